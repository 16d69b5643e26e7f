"""Why a temporal problem has no plan."""

from ...base.deadline import Deadline
from ...graph.result import Reason
from .space import TimedSpace


def why_no_plan(space: TimedSpace, deadline: Deadline) -> Reason | None:
    return None
