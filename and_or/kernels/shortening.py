"""Take needless steps and detours out of a plan (Nakhost and Müller)."""

from collections.abc import Iterable

from .native import Ints, Longs, Words, cclass, cfunc, final, i32, i64
from .queues import Heap
from .space import SearchTree, StateSpace
from .states import Valuation

#: With this many words of states, only those on the plan are still expanded; with twice, none.
_NEIGHBOURHOOD_ROOM: i64 = 4_000_000


@final
@cclass
class PlanShortener:
    """No cost may exceed 2 ** 30."""

    _space: StateSpace
    _state: Valuation
    _plan: Ints
    _operators: Ints
    #: The work that is left.
    _budget: i64
    #: The states round the plan. For each: where its edges begin and end, or -1 until it is
    #: expanded; whether it meets the goal; and the last walk that met it.
    _tree: SearchTree
    _marks: Ints
    _edges: Ints
    _walks: i32

    def __init__(self, space: StateSpace) -> None:
        self._space, self._state = space, Valuation(space.task, space.meter)
        self._operators, self._edges, self._walks = Ints(), Ints(), 0
        self._tree, self._marks = SearchTree(space), Ints([-1, -1, 0, 0])

    def shortened(self, plan: Iterable[int], budget: i64) -> list[int]:
        self._plan = Ints([step for step in plan if self._space.arcs.data[step] >= 0])
        self._budget = 4 * budget
        self._eliminate()
        self._budget, reach, failures = budget, 1, 0
        while self._budget > 0 and failures < 4 and self._plan.size:
            if not self._surround(reach):
                break
            if self._cut_across():
                self._eliminate()
                failures = 0
            else:
                reach, failures = 4 * reach, failures + 1
        return self._plan.tolist()

    @cfunc
    def _eliminate(self) -> i32:
        """Drop each step, with those that then cannot be done, if the goal still holds."""
        task, state, plan, kept = self._space.task, self._state, self._plan, Ints()
        before, first = Words(task.start), 0
        pace = 30 + 3 * task.width + (4 * task.rules.size)
        while first < plan.size and self._budget > 0:
            state.load(before.data, 0)
            kept.clear()
            for i in range(first + 1, plan.size):
                if state.holds(task.preconditions.data[plan.data[i]]):
                    state.apply(plan.data[i])
                    state.advance()
                    kept.append(plan.data[i])
            self._budget -= 15 * (plan.size - first) + pace * (kept.size + 2)
            if state.holds(task.goal):
                plan.resize(first, 0)
                plan.extend(kept)
            else:
                state.load(before.data, 0)
                state.apply(plan.data[first])
                before.assign(state.next)
                first += 1
        return 0

    @cfunc
    def _surround(self, reach: i32) -> bool:
        """Expand that many states, breadth first, from each one of the plan, if there is room."""
        number, queue = 0, Ints()
        for step in range(self._plan.size + 1):
            self._walks += 1
            queue.reset(1, number)
            done = 0
            while done < min(reach if self._budget > 0 else 1, queue.size):
                node, done = queue.data[done], done + 1
                if not self._expand(node):
                    return False
                marks = self._marks.data
                self._budget -= 3 * (marks[4 * node + 1] - marks[4 * node])
                for edge in range(marks[4 * node], marks[4 * node + 1], 2):
                    child = self._edges.data[edge]
                    if marks[4 * child + 3] != self._walks:
                        marks[4 * child + 3] = self._walks
                        queue.append(child)
            if step < self._plan.size:
                number = self._after(number, self._plan.data[step])
        return True

    @cfunc
    def _after(self, number: i32, operator: i32) -> i32:
        edge = self._marks.data[4 * number]
        while self._edges.data[edge + 1] != operator:
            edge += 2
        return self._edges.data[edge]

    @cfunc
    def _expand(self, node: i32) -> bool:
        space, state, operators = self._space, self._state, self._operators
        if self._marks.data[4 * node] >= 0:
            return True
        self._tree.load(node, state)
        space.trie.applicable(state, operators)
        words = self._tree.states.words.size + operators.size * self._tree.states.width
        if words > 2 * _NEIGHBOURHOOD_ROOM:
            return False
        self._marks.data[4 * node] = self._edges.size
        for i in range(operators.size):
            if space.leads_on(state, operators.data[i]):
                child = self._tree.add(state.next.data, node, operators.data[i])
                self._edges.append(max(child, ~child))
                self._edges.append(operators.data[i])
                if child >= 0:
                    self._marks.resize(4 * child + 2, -1)
                    self._marks.resize(4 * child + 4, 0)
        self._marks.data[4 * node + 1] = self._edges.size
        self._marks.data[4 * node + 2] = state.holds(space.task.goal)
        self._budget -= (operators.size + 4) * (100 + 5 * space.task.width) + space.task.rules.size
        if self._tree.states.words.size > _NEIGHBOURHOOD_ROOM:
            self._budget = 0
        return True

    @cfunc
    def _cut_across(self) -> bool:
        """Take the cheapest way through the expanded states, and of those the shortest."""
        tree, marks, costs = self._tree, self._marks.data, self._space.task.costs.data
        paid, steps, queue, node = Longs(), Ints(), Heap(), 0
        paid.reset(tree.parents.size, -1)
        steps.reset(tree.parents.size, 0)
        paid.data[0] = 0
        queue.push(0, 0, 0)
        while not marks[4 * node + 2]:
            node = queue.pop()
            if queue.key != paid.data[node] or queue.tie != steps.data[node]:
                continue
            for edge in range(marks[4 * node], marks[4 * node + 1], 2):
                child, operator = self._edges.data[edge], self._edges.data[edge + 1]
                total, length = queue.key + costs[operator], queue.tie + 1
                old = paid.data[child]
                if marks[4 * child] >= 0 and (
                    old < 0 or total < old or (total == old and length < steps.data[child])
                ):
                    paid.data[child], steps.data[child] = total, length
                    tree.parents.data[child], tree.moves.data[child] = node, operator
                    queue.push(total, length, child)
            work = 60 + 5 * (marks[4 * node + 1] - marks[4 * node])
            self._budget -= work
            self._space.meter.spend(work)
        total = 0
        for i in range(self._plan.size):
            total += costs[self._plan.data[i]]
        if paid.data[node] == total and steps.data[node] == self._plan.size:
            return False
        self._plan = Ints(tree.path(node))
        return True
