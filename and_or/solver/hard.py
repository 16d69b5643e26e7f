"""The hard cases of ``consume`` and ``reuse``: a branch and bound, in turns with CP-SAT."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from math import ceil

from ..base.deadline import Deadline
from ..base.digraphs import children_first
from ..kernels.graphs import PackingSearch
from . import cpsat
from .cheapest import NodeValues
from .indexed_graph import UNSOLVABLE, IndexedGraph, Outcome
from .packed import PackedGraph

#: The first turns: in about nanoseconds, and in CP-SAT's deterministic seconds.
SEARCH_WORK = 1_500_000_000
CP_SAT_WORK = 0.5
#: With dearer packings, a bound's rounding error would exceed the unit of cost.
MAX_TOTAL = 2**40


def improve(
    graph: IndexedGraph,
    values: NodeValues,
    best: Outcome,
    deadline: Deadline,
    shareable: Collection[int] = (),
) -> Outcome:
    """Go on from `best` to a proof, or to the deadline. Only `shareable` nodes feed two arcs.

    Turns are measured in work, and grow faster for the method that has the better bound.
    """
    try:
        deadline.check()
        order = values.order or _acyclic_order(graph, values)
        packed = PackedGraph(graph, order, shareable, deadline) if order else None
    except TimeoutError:
        return best
    if packed and not packed.has_root:
        return UNSOLVABLE
    if packed is None or packed.total > MAX_TOTAL:
        return cpsat.improve(graph, best, deadline, shareable)
    search = _Deepening(packed, best, deadline)
    ours, theirs = SEARCH_WORK, CP_SAT_WORK
    while True:
        own = search.run(ours)
        best = best.merged(own)
        if best.proved or deadline.passed:
            return best
        start = Outcome(0, best.choice, best.cost)
        other = cpsat.improve(graph, start, deadline, shareable, theirs)
        best = best.merged(other)
        if best.proved or deadline.passed:
            return best
        leads = (own.bound or 0) > (other.bound or 0)
        ours, theirs = (4 * ours, 2 * theirs) if leads else (2 * ours, 4 * theirs)


def _acyclic_order(graph: IndexedGraph, values: NodeValues) -> list[int] | None:
    """Without the arcs that need a node that cannot be made."""
    usable = [
        [arc for arc in arcs or () if values.through(graph, arc) is not None]
        for arcs in graph.arcs_of
    ]
    return children_first(graph.root, usable, graph.children)


class _Deepening:
    """Searches up to ever higher costs. A low limit bars many arcs, and each end is a bound."""

    def __init__(self, packed: PackedGraph, best: Outcome, deadline: Deadline) -> None:
        self._packed, self._deadline = packed, deadline
        self._spent = self._bound = 0
        ceiling = packed.total + 1
        if best.cost is not None:
            ceiling = min(ceiling, -(-best.cost // packed.unit))
        self._search = PackingSearch(*packed.columns(), ceiling, self._spend)
        self._steps = self._rounds()

    def run(self, work: int) -> Outcome:
        packed, search, end = self._packed, self._search, self._spent + work
        with suppress(TimeoutError):
            for _ in self._steps:
                if self._spent > end:
                    break
        if self._bound > packed.total:
            return UNSOLVABLE
        if arcs := search.best_arcs():
            choice = packed.choice(arcs)
            return Outcome(self._bound * packed.unit, choice, packed.graph.cost_once(choice))
        return Outcome(self._bound * packed.unit)

    def _spend(self, work: int) -> None:
        self._spent += work
        self._deadline.spend(work)

    def _rounds(self) -> Iterator[None]:
        """The limit rises so that each round takes about four times the work of the last."""
        search = self._search
        self._bound = min(max(0, ceil(search.first_bound())), search.best_cost())
        rise = 1 + (search.best_cost() - self._bound) // 1024
        last = negotiated = 0
        while self._bound < search.best_cost():
            # Local search starts anew each time, so it waits until it can go much further.
            work = self._spent // (8 if search.best_cost() <= self._packed.total else 2)
            if work > 2 * negotiated:
                search.negotiate(negotiated := work)
            limit = self._bound + rise - 1
            if limit + rise >= search.best_cost() - 1:
                limit = search.best_cost() - 1
            start = self._spent
            search.begin(limit)
            yield
            while search.step():
                yield
            self._bound = min(limit + 1, search.best_cost())
            work = self._spent - start
            if work <= 3 * last:
                rise += rise // 2 + 1
            elif last and work > 8 * last:
                rise -= rise // 3
            last = work
