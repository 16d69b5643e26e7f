"""The searches of a hierarchical problem: the chart, which is lifted, and ground progression."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from types import ModuleType
from typing import TYPE_CHECKING

from ..kernels import hierarchies as kernels
from ..kernels.hierarchies import ChartSearch, ProgressionSearch
from ..kernels.loading import interpreted
from ..lifted.conditions import Atom
from ..lifted.dependencies import is_totally_ordered
from ..lifted.model import Problem, is_numeric
from ..lifted.plan import Draft, Plan
from .chart.plans import chart_plan
from .chart.stages import Program
from .control.incumbent import Incumbent
from .control.time_sharing import Search, SearchThread, TimeSharing

if TYPE_CHECKING:
    from ..grounding.flat_hierarchy import FlatHierarchy

#: Compiled kernels take actions that cost less than 2 to the first, and let sums stop at 2 to the
#: second. Only a plan of more steps than any memory holds gets there.
_COST_BITS, _SUM_BITS = 33, 59
#: The least and the most work that go into each way of shortening the first plan.
_SHORTENING = 10_000_000, 100_000_000
#: The nodes of the shortest run between two restarts; and where Luby's sequence is entered.
_RUN, _FIRST_RUN = 3000, 127

Order = Callable[[ChartSearch], int]


class _Spent(Exception):
    """The work that a search was granted is done."""


class _Account:
    """Passes on a kernel's work, nodes and bound."""

    def __init__(self, incumbent: Incumbent, thread: SearchThread, proves: bool) -> None:
        self._incumbent, self._thread, self._proves = incumbent, thread, proves
        self._searches = thread.keep(list[ChartSearch | ProgressionSearch]())
        self.left = float("inf")

    def watch(self, search: ChartSearch | ProgressionSearch | None) -> None:
        """The search refers to this too, so it is let go at the end, or its memory would stay."""
        self._searches[:] = [] if search is None else [search]

    def spend(self, work: int) -> None:
        for search in self._searches:
            nodes, bound = search.counts()
            self._incumbent.nodes += nodes
            if self._proves:
                self._incumbent.bound = max(self._incumbent.bound, bound)
        self._thread.spend(work)
        self.left -= work
        if self.left < 0:
            raise _Spent


class HierarchicalPortfolio:
    """Each search returns True if nothing better is left to find."""

    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        self._problem, self._incumbent = problem, incumbent
        self._program: Program | None = None
        self._flat: FlatHierarchy | None = None
        self._put_off: list[Search] = []
        #: If not, the chart holds only the plans that do each network in the order of its sequence.
        self._is_total = is_totally_ordered(problem)
        excess = max(0, _dearest(problem, incumbent).bit_length() - _COST_BITS)
        self._unit: ModuleType = interpreted("hierarchies") if excess else kernels
        self._ceiling = 1 << _SUM_BITS + excess

    def for_any_plan(self, searches: TimeSharing) -> None:
        lifted: list[tuple[Search, float]] = [
            (partial(self.complete, _by_novelty), 1),
            (partial(self.complete, lambda search: search.depth_first()), 1),
            (partial(self.restarting, False), 1),
            (partial(self.restarting, True), 1),
            (partial(self.complete, lambda search: search.novel_first(True)), 1),
        ]
        self._add(searches, lifted, [(self.greedy, 2 if self._is_total else 5)])

    def for_the_best_plan(self, searches: TimeSharing, hurry: bool) -> None:
        """If in a `hurry` for better plans, less of the time goes into the proof."""
        while self._put_off:
            searches.add(self._put_off.pop(), 4)
        ground: list[tuple[Search, float]] = [
            (partial(self.cheapest, True), 3),
            (partial(self.cheapest, False), 1),
            (self.improving, 4 if hurry else 0.5),
        ]
        self._add(searches, [(self.cheapest_in_chart, 2)], ground)

    def _add(
        self,
        searches: TimeSharing,
        lifted: list[tuple[Search, float]],
        ground: list[tuple[Search, float]],
    ) -> None:
        def begin(
            prepare: Callable[[SearchThread], object],
            kinds: list[tuple[Search, float]],
            thread: SearchThread,
        ) -> bool:
            prepare(thread)
            for search, share in kinds:
                searches.add(search, share)
            return False

        def chart_first(thread: SearchThread) -> bool:
            """Most problems end in the chart's first turns, and then need no grounding."""
            with thread.undisturbed():
                begin(self.program, lifted, thread)
            searches.add(grounding, share)
            return False

        grounding, share = partial(begin, self.flat, ground), max(share for _, share in ground)
        # The chart knows no comparisons.
        searches.add(grounding if is_numeric(self._problem) else chart_first, share)

    def program(self, thread: SearchThread) -> Program:
        self._program = self._program or Program(
            self._problem, self._incumbent, self._ceiling, thread
        )
        return self._program

    def flat(self, thread: SearchThread) -> "FlatHierarchy":
        from ..grounding.flat_hierarchy import flat_hierarchy

        self._flat = self._flat or flat_hierarchy(self._problem, self._ceiling, thread)
        return self._flat

    def complete(self, order: Order, thread: SearchThread) -> bool:
        search, account = self._chart(thread, False)
        return (
            not self._answers(search, order(search), order is not _by_novelty, account, thread)
            and self._is_total
        )

    def restarting(self, is_strict: bool, thread: SearchThread) -> bool:
        """Nested width search: as the methods are written, and then shuffled, in Luby's runs."""
        search, account = self._chart(thread, False)
        for run in count(_FIRST_RUN):
            seed = run if run & run + 1 else 0  # the longest so far keeps the written order
            cost = search.nested(is_strict, not is_strict, seed, _RUN * _luby(run))
            if self._answers(search, cost, True, account, thread):
                break
            account.spend(20_000)
        return False

    def cheapest_in_chart(self, thread: SearchThread) -> bool:
        search, _ = self._chart(thread, self._is_total)
        self._offer(search, search.cheapest(self._incumbent, -1), thread)
        return self._is_total

    def greedy(self, thread: SearchThread) -> bool:
        return not self._progress(lambda search: search.greedy(), False, thread)

    def improving(self, thread: SearchThread) -> bool:
        """Weighted A*, begun anew with a lower weight after each plan."""
        return not all(
            self._progress(partial(self._weighted, halves), False, thread)
            for halves in (10, 6, 4, 3, 2)
        )

    def cheapest(self, is_informed: bool, thread: SearchThread) -> bool:
        self._progress(lambda s: s.cheapest(self._incumbent, 0, is_informed), True, thread)
        return True

    def _weighted(self, halves: int, search: ProgressionSearch) -> int:
        return search.cheapest(self._incumbent, halves, True)

    def _chart(self, thread: SearchThread, proves: bool) -> tuple[ChartSearch, _Account]:
        account = _Account(self._incumbent, thread, proves)
        search = self._unit.ChartSearch(self.program(thread), self._unit.Meter(account.spend))
        account.watch(search)
        return search, account

    def _offer(self, search: ChartSearch, cost: int, thread: SearchThread) -> bool:
        if not 0 <= cost < self._incumbent.limit:
            return False
        self._incumbent.offer(chart_plan(self.program(thread), search, thread), cost)
        return True

    def _answers(
        self, search: ChartSearch, cost: int, wanders: bool, account: _Account, thread: SearchThread
    ) -> bool:
        """Whether it has a plan. That is shortened, with work in proportion to what it took."""
        if cost < 0:
            return False
        least, most = _SHORTENING
        budget = min(most, least + thread.used)

        def shorten(thread: SearchThread) -> bool:
            def attempt(work: float, *orders: Order) -> None:
                account.left = work
                with suppress(_Spent):
                    for order in orders:
                        self._offer(search, order(search), thread)

            if wanders:
                attempt(budget, lambda search: search.nested(False, False, 0, 1 << 62))
                attempt(3 * budget, _by_novelty)
            attempt(budget, *(partial(self._near, radius) for radius in (0, 1, 2, 4, 8)))
            return False

        with thread.undisturbed():
            self._offer(search, cost, thread)
            if self._incumbent.is_awaited:
                self._put_off.append(shorten)
            else:
                shorten(thread)
        return True

    def _near(self, radius: int, search: ChartSearch) -> int:
        return search.cheapest(self._incumbent, radius)

    def _progress(
        self, order: Callable[[ProgressionSearch], int], proves: bool, thread: SearchThread
    ) -> bool:
        """Whether it finds a plan."""
        account, flat = _Account(self._incumbent, thread, proves), self.flat(thread)
        search = self._unit.ProgressionSearch(flat, self._unit.Meter(account.spend))
        account.watch(search)
        if (cost := order(search)) >= 0:
            self._incumbent.offer(_progression_plan(self._problem, flat, search.moves()), cost)
        account.watch(None)
        return cost >= 0


def _by_novelty(search: ChartSearch) -> int:
    return search.novel_first(False)


def _progression_plan(problem: Problem, flat: "FlatHierarchy", moves: list[int]) -> Plan:
    from ..grounding.flat_hierarchy import network_of

    draft, roots = Draft(), []
    #: For each task of the network: its atom, unless it is the root or a guard, and its place.
    slots: list[tuple[Atom | None, list[int], int]] = [(None, [0], 0)]
    for position, method, guard in zip(moves[::3], moves[1::3], moves[2::3], strict=True):
        task, siblings, index = slots.pop(position)
        if method < 0:
            siblings[index] = 0 if task is None else draft.act(task)
            continue
        source = flat.sources[method]
        steps = [0] * len(source.subtasks)
        if task is None:
            roots = steps
        else:
            siblings[index] = draft.decompose(task, source.call.name, steps, source.call.args)
        inner = [(source.subtasks[i], steps, i) for i in network_of(problem, source).sequence]
        slots[position:position] = [(None, [0], 0), *inner] if guard >= 0 else inner
    return draft.plan(roots)


def _dearest(problem: Problem, incumbent: Incumbent) -> int:
    """No action costs more."""
    costs = [action.cost for action in problem.domain.actions.values() if problem.metric]
    functions = {term.name for cost in costs for term in cost if isinstance(term, Atom)}
    values = [value for atom, value in problem.values.items() if atom.name in functions]
    values += [term for cost in costs for term in cost if not isinstance(term, Atom)]
    return incumbent.whole(max(values, default=1)) * max(map(len, costs), default=1)


def _luby(number: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, ..., from 1 on."""
    while number & number + 1:
        number -= (1 << number.bit_length() - 1) - 1
    return (number + 1) // 2
