"""Seeded scenes, after the benchmarks of Karami (2022), Zhang (2024) and Faroni et al. (2023)."""
