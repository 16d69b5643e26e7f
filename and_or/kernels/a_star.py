"""A*, blind or by LM-cut. A state inherits the landmarks that the step to it has not met.

So a child has a bound at no cost, and gets the rest of its cuts only when its turn comes
(Pommerening and Helmert).
"""

from .lists import Lists
from .lmcut import LandmarkCut
from .native import Ints, Longs, ccall, cclass, cfunc, final, i32, i64
from .queues import Heap
from .space import SearchTree, StateSpace
from .states import Valuation


@final
@cclass
class _Inheritance:
    """Each state keeps only the cuts that were new in it, and from whom it has the others."""

    #: After `recall` or `estimate`: for each arc, the prices of the state's landmarks that have it.
    losses: Longs
    _space: StateSpace
    _lmcut: LandmarkCut
    _cuts: Lists
    _prices: Longs
    #: For each estimate: the one that it builds on, the arc in between, and its first cut.
    _sources: Ints
    _arcs: Ints
    _firsts: Ints
    #: For each arc, the last recall whose path had it.
    _met: Ints
    _recalls: i32
    _active: Ints

    def __init__(self, space: StateSpace) -> None:
        graph = space.relaxation.graph
        self._space, self._lmcut = space, LandmarkCut(graph, space.meter)
        self.losses, self._met = Longs([0] * graph.costs.size), Ints([0] * graph.costs.size)
        self._cuts, self._prices, self._active, self._recalls = Lists(), Longs(), Ints(), 0
        self._sources, self._arcs, self._firsts = Ints(), Ints(), Ints([0])

    @cfunc
    def count(self) -> i32:
        return self._sources.size

    @cfunc
    def estimate(self, state: Valuation, source: i32, arc: i32) -> i64:
        """-1 at a dead end. Otherwise the estimate gets the old `count` as its number."""
        total, lmcut, relaxation = self.recall(source, arc), self._lmcut, self._space.relaxation
        lmcut.costs.assign(relaxation.graph.costs)
        for i in range(self._active.size):
            cut = self._active.data[i]
            for j in range(self._cuts.start(cut), self._cuts.end(cut)):
                lmcut.costs.data[self._cuts.items.data[j]] -= self._prices.data[cut]
        more = lmcut.further(relaxation.load(state), relaxation.goals, relaxation.graph.counts)
        if more < 0:
            return -1
        for cut in range(lmcut.prices.size):
            for j in range(lmcut.cuts.start(cut), lmcut.cuts.end(cut)):
                self._cuts.items.append(lmcut.cuts.items.data[j])
            self._prices.append(lmcut.prices.data[cut])
            self._activate(self._cuts.close())
        self._sources.append(source)
        self._arcs.append(arc)
        self._firsts.append(self._cuts.count())
        return total + more

    @cfunc
    def recall(self, source: i32, arc: i32) -> i64:
        """The price of the landmarks of an estimate that are left after the arc, if not -1."""
        cuts, met, work = self._cuts, self._met.data, 0
        while self._active.size:
            cut = self._active.pop()
            for j in range(cuts.start(cut), cuts.end(cut)):
                self.losses.data[cuts.items.data[j]] = 0
        self._recalls += 1
        total: i64 = 0
        while source >= 0:
            if arc >= 0:
                met[arc] = self._recalls
            for cut in range(self._firsts.data[source], self._firsts.data[source + 1]):
                work += 10 + 3 * cuts.length(cut)
                for j in range(cuts.start(cut), cuts.end(cut)):
                    if met[cuts.items.data[j]] == self._recalls:
                        break
                else:
                    total += self._activate(cut)
            source, arc, work = self._sources.data[source], self._arcs.data[source], work + 20
        self._space.meter.spend(work)
        return total

    @cfunc
    def _activate(self, cut: i32) -> i64:
        self._active.append(cut)
        for j in range(self._cuts.start(cut), self._cuts.end(cut)):
            self.losses.data[self._cuts.items.data[j]] += self._prices.data[cut]
        return self._prices.data[cut]


@final
@cclass
class AStarSearch:
    _space: StateSpace
    _tree: SearchTree
    _state: Valuation
    _inheritance: _Inheritance
    _is_informed: bool
    _open: Heap
    #: For each state: the cost of the way to it; a bound on the rest, or -1 at a dead end; the
    #: number of its estimate, or -1.
    _paid: Longs
    _left: Longs
    _estimates: Ints
    _operators: Ints
    _bound: i64
    _nodes: i64
    _goal: i32

    def __init__(self, space: StateSpace, is_informed: bool) -> None:
        self._space, self._tree = space, SearchTree(space)
        self._state, self._is_informed = Valuation(space.task, space.meter), is_informed
        if is_informed:
            self._inheritance = _Inheritance(space)
        self._paid, self._left, self._estimates = Longs([0]), Longs([0]), Ints([-1])
        self._open, self._operators = Heap(), Ints()
        self._bound, self._nodes, self._goal = 0, 0, -1
        self._open.push(0, 0, 0)

    def nodes(self) -> int:
        return self._nodes

    def bound(self) -> int:
        """No plan costs less."""
        return self._bound

    def plan(self) -> list[int] | None:
        return self._tree.path(self._goal) if self._goal >= 0 else None

    @ccall
    def advance(self, limit: i64) -> bool:
        """A few more steps. False once it has the best plan, or none costs less than `limit`."""
        for _ in range(32):
            if self._goal >= 0 or self._open.is_empty():
                return False
            number = self._open.pop()
            total = self._open.key
            if total >= limit:
                return False
            self._bound = max(self._bound, total)
            self._space.meter.spend(150)
            left = self._left.data[number]
            if left >= 0 and total == self._paid.data[number] + left:
                self._visit(number, limit)
        return True

    @cfunc
    def _visit(self, number: i32, limit: i64) -> i32:
        self._tree.load(number, self._state)
        if self._state.holds(self._space.task.goal):
            self._goal = number
            return 0
        if not self._is_informed:
            return self._expand(number, 0, limit)
        if self._estimates.data[number] >= 0:
            known = self._inheritance.recall(self._estimates.data[number], -1)
            return self._expand(number, known, limit)
        self._estimates.data[number], source, arc = self._inheritance.count(), -1, -1
        if number:
            source = self._estimates.data[self._tree.parents.data[number]]
            arc = self._space.arcs.data[self._tree.moves.data[number]]
        known = self._inheritance.estimate(self._state, source, arc)
        if 0 <= known <= self._left.data[number]:
            return self._expand(number, known, limit)
        self._left.data[number] = known
        return self._push(number, limit) if known >= 0 else 0

    @cfunc
    def _expand(self, parent: i32, known: i64, limit: i64) -> i32:
        """`known` is the price of the state's landmarks."""
        space, state, tree = self._space, self._state, self._tree
        space.trie.applicable(state, self._operators)
        self._nodes += 1
        for i in range(self._operators.size):
            operator = self._operators.data[i]
            paid = self._paid.data[parent] + space.task.costs.data[operator]
            left = max(0, self._left.data[parent] - space.task.costs.data[operator])
            if self._is_informed:
                left = max(left, known - self._inheritance.losses.data[space.arcs.data[operator]])
            if paid + left >= limit or not space.leads_on(state, operator):
                continue
            number = tree.add(state.next.data, parent, operator)
            if number >= 0:
                self._paid.append(paid)
                self._left.append(left)
                self._estimates.append(-1)
                self._push(number, limit)
            elif paid < self._paid.data[~number] and self._left.data[~number] >= 0:
                number = ~number
                tree.parents.data[number], tree.moves.data[number] = parent, operator
                self._paid.data[number] = paid
                self._left.data[number] = max(left, self._left.data[number])
                self._push(number, limit)
        return 0

    @cfunc
    def _push(self, number: i32, limit: i64) -> i32:
        left = self._left.data[number]
        if self._paid.data[number] + left < limit:
            self._open.push(self._paid.data[number] + left, left, number)
        return self._space.meter.spend(40)
