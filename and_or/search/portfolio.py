"""Which searches run on a problem. Only its shape decides."""

from typing import TYPE_CHECKING

from ..base.deadline import Deadline
from ..lifted.model import Problem, is_temporal, updates_of
from .control.incumbent import Incumbent

if TYPE_CHECKING:
    from .classical import ClassicalPortfolio
    from .hierarchical import HierarchicalPortfolio
    from .numeric.planner import NumericPortfolio
    from .temporal.planner import TemporalPortfolio


def portfolio_for(
    problem: Problem, incumbent: Incumbent, deadline: Deadline
) -> "HierarchicalPortfolio | ClassicalPortfolio | NumericPortfolio | TemporalPortfolio":
    """Numbers that never change are gone after grounding, so the classical searches serve."""
    if is_temporal(problem):
        from .temporal.planner import TemporalPortfolio

        return TemporalPortfolio(problem, incumbent, deadline)
    if problem.objective or any(updates_of(problem.domain)):
        from .numeric.planner import NumericPortfolio

        return NumericPortfolio(problem, incumbent, deadline)
    if problem.network is None:
        from .classical import ClassicalPortfolio

        return ClassicalPortfolio(problem, incumbent)
    from .hierarchical import HierarchicalPortfolio

    return HierarchicalPortfolio(problem, incumbent)
