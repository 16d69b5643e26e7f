"""External planners, each run in a child process on a PDDL or HDDL export of the model."""

from .catalog import installed_planners
from .external import solve_with

__all__ = ["installed_planners", "solve_with"]
