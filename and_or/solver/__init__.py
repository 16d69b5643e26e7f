"""The native solver. Nothing here is public; `docs/solver.md` explains the methods."""
