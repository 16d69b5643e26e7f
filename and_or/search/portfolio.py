"""Which searches run on a problem, and with what share of the time. Only its shape decides."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from ..base.deadline import Deadline
from ..lifted.dependencies import is_totally_ordered
from ..lifted.model import Problem, is_numeric, is_temporal, updates_of
from .chart.orders import cheapest_first, depth_first, novel_first
from .control.incumbent import Incumbent
from .control.time_sharing import Search, SearchThread, TimeSharing
from .ground.best_first import greedy, improving, optimal
from .ground.progression import Progression
from .ground.spaces import Space, States

if TYPE_CHECKING:
    from .classical import ClassicalPortfolio
    from .numeric.planner import NumericPortfolio
    from .temporal.planner import TemporalPortfolio

GroundSearch = Callable[[Space[Any], Incumbent, SearchThread], bool]


def portfolio_for(
    problem: Problem, incumbent: Incumbent, deadline: Deadline
) -> "Portfolio | ClassicalPortfolio | NumericPortfolio | TemporalPortfolio":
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
    return Portfolio(problem, incumbent)


class Portfolio:
    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        self._problem, self._incumbent = problem, incumbent
        self._space: Space[Any] | None = None
        #: If not, the chart holds only the plans that do each network in the order of its sequence.
        self._is_total = is_totally_ordered(problem)
        #: The chart knows no comparisons.
        self._has_chart = problem.network is not None and not is_numeric(problem)

    def for_any_plan(self, searches: TimeSharing) -> None:
        if self._has_chart:
            searches.add(self._lifted(novel_first))  # first, since its plans are the shorter
            searches.add(self._lifted(depth_first))
        self._add_ground(searches, [(greedy, 2)])

    def for_the_best_plan(self, searches: TimeSharing, hurry: bool) -> None:
        """If in a `hurry` for better plans, less of the time goes into the proof."""
        if self._has_chart:
            searches.add(self._lifted(partial(cheapest_first, proves=self._is_total)), 2)
        informed, blind = (partial(optimal, informed=flag) for flag in (True, False))
        self._add_ground(searches, [(informed, 3), (blind, 1), (improving, 4 if hurry else 0.5)])

    def _lifted(self, order: Callable[[Problem, Incumbent, SearchThread], bool]) -> Search:
        return lambda thread: order(self._problem, self._incumbent, thread) and self._is_total

    def _add_ground(self, searches: TimeSharing, kinds: list[tuple[GroundSearch, float]]) -> None:
        def build(thread: SearchThread) -> bool:
            if self._space is None:
                kind = States if self._problem.network is None else Progression
                self._space = kind(self._problem, self._incumbent, thread)
            for search, share in kinds:
                searches.add(partial(search, self._space, self._incumbent), share)
            return False

        searches.add(build, max(share for _, share in kinds))
