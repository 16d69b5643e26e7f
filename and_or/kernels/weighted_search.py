"""Lazy weighted A* by the cost of a relaxed plan, with preferred steps, for a cheaper plan."""

from .native import Ints, Longs, ccall, cclass, cfunc, final, i32, i64
from .queues import Heap
from .relaxation import RelaxedPlanner
from .space import SearchTree, StateSpace
from .states import Valuation


@final
@cclass
class WeightedSearch:
    """No cost may exceed 2 ** 30."""

    _space: StateSpace
    _tree: SearchTree
    _state: Valuation
    _planner: RelaxedPlanner
    _halves: i64
    #: Of edges, each a parent and an operator.
    _all: Heap
    _preferred: Heap
    _edges: Ints
    #: The turns that the preferred steps are owed.
    _credit: i64
    _best: i64
    #: For each state, the cost of the way to it.
    _paid: Longs
    _plan: Ints
    _operators: Ints
    _last_planned: Ints
    _goal: i32

    def __init__(self, space: StateSpace, halves: i32) -> None:
        """The estimate weighs that many halves."""
        graph, weights, dearest = space.relaxation.graph, Ints(), 0
        for arc in range(graph.costs.size):
            dearest = max(dearest, graph.costs.data[arc])
        for arc in range(graph.costs.size):
            is_step: bool = graph.owners.data[arc] >= 0
            weights.append(graph.costs.data[arc] // (dearest // 1000 + 1) + 1 if is_step else 0)
        self._planner = RelaxedPlanner(graph, weights, space.meter)
        self._space, self._tree, self._halves = space, SearchTree(space), halves
        self._state, self._paid = Valuation(space.task, space.meter), Longs([0])
        self._all, self._preferred, self._edges = Heap(), Heap(), Ints()
        self._plan, self._operators = Ints(), Ints()
        self._last_planned = Ints([-1] * space.task.costs.size)
        self._credit, self._best, self._goal = 0, 0, -1
        self._visit(0)

    def nodes(self) -> int:
        return self._tree.parents.size

    def plan(self) -> list[int] | None:
        return self._tree.path(self._goal) if self._goal >= 0 else None

    @ccall
    def advance(self, limit: i64) -> bool:
        """A few more steps. False once it has a plan below `limit`, or there is none."""
        space, tree, state = self._space, self._tree, self._state
        for _ in range(64):
            if self._goal >= 0 or self._all.is_empty():
                return False
            is_preferred: bool = self._credit >= 0 and not self._preferred.is_empty()
            self._credit += -1 if is_preferred else 1
            edge = self._preferred.pop() if is_preferred else self._all.pop()
            parent, operator = self._edges.data[edge], self._edges.data[edge + 1]
            paid = self._paid.data[parent] + space.task.costs.data[operator]
            space.meter.spend(150)
            if paid >= limit:
                continue
            tree.load(parent, state)
            if not space.leads_on(state, operator):
                continue
            number = tree.add(state.next.data, parent, operator)
            if number >= 0:
                self._paid.append(paid)
                self._visit(number)
            elif paid < self._paid.data[~number]:
                tree.parents.data[~number], tree.moves.data[~number] = parent, operator
                self._paid.data[~number] = paid
                self._visit(~number)
        return True

    @cfunc
    def _visit(self, number: i32) -> i32:
        space, state, costs = self._space, self._state, self._space.task.costs.data
        self._tree.load(number, state)
        if state.holds(space.task.goal):
            self._goal = number
            return 0
        if not space.relaxed_plan(self._planner, state, self._plan):
            return 0
        # Free steps count a little, or the search would not hurry through them.
        left: i64 = self._plan.size
        for i in range(self._plan.size):
            left += 2 * costs[self._plan.data[i]]
            self._last_planned.data[self._plan.data[i]] = number
        if left < self._best or not number:
            self._best, self._credit = left, self._credit + 1000
        space.trie.applicable(state, self._operators)
        for i in range(self._operators.size):
            operator, edge = self._operators.data[i], self._edges.size
            key = 4 * (self._paid.data[number] + costs[operator]) + self._halves * left
            self._edges.append(number)
            self._edges.append(operator)
            self._all.push(key, edge, edge)
            if self._last_planned.data[operator] == number:
                self._preferred.push(key, edge, edge)
        return space.meter.spend(40 * self._operators.size)
