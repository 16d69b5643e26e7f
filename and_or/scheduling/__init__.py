"""Choose arcs, teams, objects and times for the least makespan, and carry the schedule out."""

from .dispatcher import Dispatcher
from .execution import Execution, execute
from .model import Round, Schedule, ScheduleResult, Task
from .solving import ParetoFront, best_schedules, pareto_front, random_schedule, schedule, validate

#: Earlier names, which keep working.
Scheduled = ScheduleResult
Front = ParetoFront

__all__ = [
    "Dispatcher",
    "Execution",
    "Front",
    "ParetoFront",
    "Round",
    "Schedule",
    "ScheduleResult",
    "Scheduled",
    "Task",
    "best_schedules",
    "execute",
    "pareto_front",
    "random_schedule",
    "schedule",
    "validate",
]
