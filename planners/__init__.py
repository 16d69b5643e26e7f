"""External planners, each run in a child process on a PDDL or HDDL export of the model."""

from typing import TYPE_CHECKING

from .catalog import installed_planners
from .external import solve_with

__all__ = ["installed_planners", "schedule_with", "solve_with"]

if TYPE_CHECKING:
    from .temporal import schedule_with
else:

    def __getattr__(name: str) -> object:
        if name != "schedule_with":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .temporal import schedule_with

        return schedule_with
