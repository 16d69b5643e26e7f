"""Choose arcs, teams and times together for the least makespan, and carry the schedule out."""

from .dispatcher import Dispatcher
from .execution import Execution, execute
from .model import Round, Schedule, Scheduled, Task
from .solving import Front, best_schedules, pareto_front, random_schedule, schedule, validate

__all__ = [
    "Dispatcher",
    "Execution",
    "Front",
    "Round",
    "Schedule",
    "Scheduled",
    "Task",
    "best_schedules",
    "execute",
    "pareto_front",
    "random_schedule",
    "schedule",
    "validate",
]
