"""The searches of a classical problem, which all run in the kernels."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import count
from math import inf
from typing import TYPE_CHECKING, Protocol

from ..base.deadline import Deadline
from ..base.errors import LimitError
from ..grounding.flat import flat_problem
from ..kernels import classical as kernels
from ..kernels.classical import (
    AlternationSearch,
    PlanShortener,
    StateSpace,
    WeightedSearch,
    WidthSearch,
)
from ..kernels.flat import FlatProblem
from ..kernels.loading import interpreted
from ..lifted.model import Problem
from ..lifted.plan import Plan
from .control.incumbent import Incumbent
from .control.time_sharing import SearchThread, TimeSharing

if TYPE_CHECKING:
    from .lifted_search import LiftedGuide

#: The most work that goes into mutexes, and the least and the most into shortening a plan.
_MUTEXES, _SHORTENING = 400_000_000, (6_000_000, 300_000_000)
#: The work of the shortest run between restarts. Every other one is longer.
_RESTART = 60_000_000
#: The bits of a cost that the greedy searches take, and of any sum that A* makes, if compiled.
_COST_BITS, _SUM_BITS = 30, 61
#: The work of grounding's joins after which the lifted searches get turns too.
_LIFTED = 400_000_000


class _Alarm(Deadline):
    """Passes the kernels' work on, and rings once, when that has come to `_LIFTED`."""

    def __init__(self, thread: SearchThread, ring: Callable[[], None]) -> None:
        super().__init__()
        self._thread, self._work, self.ring = thread, 0, cache(ring)

    def check(self) -> None:
        self._thread.check()

    def spend(self, work: int) -> None:
        self._work += work
        if self._work > _LIFTED:
            self.ring()
        self._thread.spend(work)


def _polish(thread: SearchThread) -> int:
    """The work that may go into a better plan: a quarter of what it took to find one."""
    least, most = _SHORTENING
    return min(most, least + int(thread.used) // 4)


def _give_up() -> None:
    raise LimitError("even the steps of one plan take long to ground", "keep the plan as it is")


class _Kernel(Protocol):
    def nodes(self) -> int: ...

    def plan(self) -> list[int] | None: ...


class ClassicalPortfolio:
    #: These three are set by `ground`.
    _flat: FlatProblem
    #: Its costs lack their last `_excess` bits, if they have too many.
    _space: StateSpace
    _excess: int

    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        self._problem, self._incumbent = problem, incumbent
        self._is_ground = self._is_too_large = False

    def for_any_plan(self, searches: TimeSharing) -> None:
        def go_lifted() -> None:
            from .lifted_search import GUIDES

            for guide in GUIDES:
                searches.add(partial(self.lifted, guide), 0.5)

        def begin(thread: SearchThread) -> bool:
            alarm = _Alarm(thread, go_lifted)
            try:
                self.ground(thread, alarm)
            except LimitError:
                self._is_too_large = True
                alarm.ring()
                raise
            searches.add(self.by_landmarks, 2)  # first, since its plans are the shorter
            for search in self.looking_ahead, self.by_width, self.restarting:
                searches.add(search)
            return False

        searches.add(begin)

    def for_the_best_plan(self, searches: TimeSharing, hurry: bool) -> None:
        """If in a `hurry` for better plans, less of the time goes into the proof."""

        def add_ground() -> None:
            searches.add(partial(self.cheapest, True), 6)
            searches.add(partial(self.cheapest, False), 2)
            searches.add(self.improving, 8 if hurry else 0.5)

        def begin(thread: SearchThread) -> bool:
            self.ground(thread)
            add_ground()
            return False

        if self._is_ground:
            add_ground()
            return
        from .lifted_search import lifted_cheapest

        searches.add(partial(lifted_cheapest, self._problem, self._incumbent))
        if not self._is_too_large:
            searches.add(begin)

    def ground(
        self, thread: SearchThread, watched: Deadline | None = None, effort: int = _MUTEXES
    ) -> None:
        self._flat = flat = flat_problem(self._problem, watched or thread)
        excess = max(0, max(flat.costs, default=0).bit_length() - _COST_BITS)
        if excess:
            flat = flat._replace(costs=[cost >> excess for cost in flat.costs])
        self._space, self._excess = StateSpace(flat, thread.spend, effort), excess
        self._is_ground = True

    def by_landmarks(self, thread: SearchThread) -> bool:
        search = AlternationSearch(self._space, self._space.landmarks(), False, 0)
        return not self._first(search, thread)

    def looking_ahead(self, thread: SearchThread) -> bool:
        search = AlternationSearch(self._space, None, True, 0)
        return not self._first(search, thread)

    def by_width(self, thread: SearchThread) -> bool:
        search = WidthSearch(self._space, 0)
        self._first(search, thread)
        return False

    def restarting(self, thread: SearchThread) -> bool:
        """Those two again and again, with ties broken by lot. One bad start can cost them hours."""
        for seed in count(1):
            for kind in range(2):
                search = (
                    WidthSearch(self._space, seed)
                    if kind
                    else AlternationSearch(self._space, None, True, seed)
                )
                end = thread.used + _RESTART * (seed & -seed)
                if self._first(search, thread, end):
                    return False
        return False

    def lifted(self, guide: "LiftedGuide | None", thread: SearchThread) -> bool:
        """Its plan is shortened in the small problem that has only the plan's own steps."""
        from .lifted_search import lifted_by_width, within

        is_proof = lifted_by_width(self._problem, self._incumbent, thread, guide)
        if (plan := self._incumbent.plan) is not None:
            small = ClassicalPortfolio(within(self._problem, plan), self._incumbent)
            with thread.undisturbed(), suppress(LimitError):
                small.ground(thread, _Alarm(thread, _give_up), 0)
                numbers = {small._flat.call(n): n for n in range(len(small._flat.costs))}
                small._shorten([numbers[call] for call in plan.actions], thread)
        return is_proof

    def improving(self, thread: SearchThread) -> bool:
        """Begun anew with a lower weight after each plan."""
        for halves in (10, 6, 4, 3, 2):
            search = WeightedSearch(self._space, halves)
            if not self._run(search, partial(self._advance_below_limit, search), thread):
                return not self._excess
        return False

    def cheapest(self, is_informed: bool, thread: SearchThread) -> bool:
        incumbent, unit, space = self._incumbent, kernels, self._space
        if self._excess:
            if (incumbent.limit + sum(self._flat.costs)) > 2**_SUM_BITS:
                unit = interpreted("classical")
            space = unit.StateSpace(self._flat, thread.spend, _MUTEXES)
        search, nodes = unit.AStarSearch(space, is_informed), 0
        while search.advance(int(incumbent.limit)):
            incumbent.bound = max(incumbent.bound, search.bound())
            incumbent.nodes, nodes = incumbent.nodes + search.nodes() - nodes, search.nodes()
        if (operators := search.plan()) is not None:
            self._offer(operators)
        return True

    def _advance_below_limit(self, search: WeightedSearch) -> bool:
        return search.advance(int(self._incumbent.limit) >> self._excess)

    def _first(
        self, search: AlternationSearch | WidthSearch, thread: SearchThread, end: float = inf
    ) -> bool:
        """Those searches pay no heed to costs, so if these differ, one that does gets a moment."""
        if not self._run(search, search.advance, thread, end):
            return False
        if len(set(self._flat.costs)) > 1:
            with thread.undisturbed():
                better, end = WeightedSearch(self._space, 10), thread.used + _polish(thread)
                self._run(better, partial(self._advance_below_limit, better), thread, end)
        return True

    def _run(
        self, search: _Kernel, advance: Callable[[], bool], thread: SearchThread, end: float = inf
    ) -> bool:
        """Whether it has a plan, when it ends or the thread's work reaches `end`."""
        incumbent, nodes = self._incumbent, 0
        while advance() and thread.used < end:
            incumbent.nodes, nodes = incumbent.nodes + search.nodes() - nodes, search.nodes()
        if (operators := search.plan()) is None:
            return False
        self._offer(operators)  # in case the time ends now
        with thread.undisturbed():
            self._shorten(operators, thread)
        return True

    def _shorten(self, operators: list[int], thread: SearchThread) -> None:
        self._offer(PlanShortener(self._space).shortened(operators, _polish(thread)))

    def _offer(self, operators: list[int]) -> None:
        cost, best = sum(map(self._flat.costs.__getitem__, operators)), self._incumbent
        if (cost, len(operators)) < (best.limit, len(best.plan.actions) if best.plan else 0):
            best.plan, best.limit = Plan(tuple(map(self._flat.call, operators))), cost
