"""Heuristic search over ground states, with or without a network of tasks."""
