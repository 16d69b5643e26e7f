"""Best-first width search (Lipovetzky and Geffner), which needs hardly any relaxed plans.

A state's kind is the number of goals that it lacks, with the number of facts of the last relaxed
plan that its path has reached. States that are novel within their kind come first. Of the others
it keeps only so many, so this search proves nothing.
"""

from .bits import Dice, set_bit
from .native import Ints, Words, bit_count, ccall, cclass, cfunc, final, i32
from .novelty import NoveltyTable
from .queues import OpenList
from .relaxation import RelaxedPlanner
from .space import SearchTree, StateSpace
from .states import Valuation
from .tables import WordTable

_MOST_STALE: i32 = 500_000


@final
@cclass
class WidthSearch:
    _space: StateSpace
    _tree: SearchTree
    _state: Valuation
    _child: Valuation
    _planner: RelaxedPlanner
    _novelty: NoveltyTable
    _kinds: WordTable
    _dice: Dice
    _shuffles: bool
    _open: OpenList
    #: For each entry of the open list: its parent, its operator, and its kind.
    _edges: Ints
    #: For each state: the goals that it lacks, the facts reached, and those that are not yet.
    _lacking: Ints
    _reached: Ints
    _ahead: Words
    _nothing: Words
    _operators: Ints
    _goal: i32

    def __init__(self, space: StateSpace, seed: i32) -> None:
        task, meter = space.task, space.meter
        self._space, self._tree, self._planner = space, SearchTree(space), space.planner()
        self._state, self._child = Valuation(task, meter), Valuation(task, meter)
        self._novelty, self._kinds = NoveltyTable(task.width, meter), WordTable(1)
        self._dice, self._shuffles, self._open = Dice(seed), seed != 0, OpenList()
        self._edges, self._lacking, self._reached, self._operators = Ints(), Ints(), Ints(), Ints()
        self._ahead, self._nothing, self._goal = Words(), Words([0] * task.width), -1
        self._expand(0, -1)

    def nodes(self) -> int:
        return self._tree.parents.size

    def plan(self) -> list[int] | None:
        return self._tree.path(self._goal) if self._goal >= 0 else None

    @ccall
    def advance(self) -> bool:
        """A few more steps. False once there is a plan, or no state is left."""
        for _ in range(16):
            if self._goal >= 0 or not self._open.count:
                return False
            edge = self._open.pop()
            parent, operator = self._edges.data[edge], self._edges.data[edge + 1]
            self._tree.load(parent, self._state)
            self._state.apply(operator)
            number = self._tree.add(self._state.next.data, parent, operator)
            if number >= 0:
                self._expand(number, self._edges.data[edge + 2])
        return True

    @cfunc
    def _expand(self, number: i32, kind: i32) -> i32:
        space, state, child, operators = self._space, self._state, self._child, self._operators
        self._tree.load(number, state)
        if not self._take_stock(number):
            return 0
        space.trie.applicable(state, operators)
        if self._shuffles:
            self._dice.shuffle(operators)
        width, goals = space.task.width, space.task.conditions.length(space.task.goal)
        child.load(state.words.data, 0)
        for i in range(operators.size):
            if not space.leads_on(state, operators.data[i]):
                continue
            child.change_to(state.next.data)
            lacking, reached = child.failures(space.task.goal), self._reached.data[number]
            for j in range(width):
                reached += bit_count(state.next.data[j] & self._ahead.data[number * width + j])
            if lacking < self._lacking.data[number]:
                reached = 0
            own = self._kinds.pair(lacking, reached, True)
            known = state.words if own == kind else self._nothing
            novelty = self._novelty.measure(own, state.next.data, known.data) if lacking else 1
            space.meter.spend(40 + 2 * width)
            if novelty < 3 or self._open.count < _MOST_STALE:
                self._open.push(lacking + (novelty - 1) * (goals + 1), self._edges.size)
                self._edges.append(number)
                self._edges.append(operators.data[i])
                self._edges.append(own)
        return 0

    @cfunc
    def _take_stock(self, number: i32) -> bool:
        """False at the goal or a dead end. A state with more goals gets a relaxed plan."""
        task, state, parent = self._space.task, self._state, self._tree.parents.data[number]
        lacking, width = state.failures(task.goal), task.width
        offset, reached = self._ahead.size, 0
        self._ahead.resize(offset + width, 0)
        self._lacking.append(lacking)
        self._reached.append(0)
        ahead, words = self._ahead.data, state.words.data
        if not lacking:
            self._goal = number
            return False
        if parent >= 0 and lacking >= self._lacking.data[parent]:
            for j in range(width):
                reached += bit_count(ahead[parent * width + j] & words[j])
                ahead[offset + j] = ahead[parent * width + j] & ~words[j]
            self._reached.data[number] = self._reached.data[parent] + reached
            return True
        if not self._space.relaxed_plan(self._planner, state, self._operators):
            return False
        gives, plan = self._space.relaxation.graph.gives, self._planner.plan
        for i in range(plan.size):
            for j in range(gives.start(plan.data[i]), gives.end(plan.data[i])):
                node = gives.items.data[j]
                if node < 2 * task.facts and not node & 1 and not state.truth.data[node]:
                    set_bit(ahead, offset, node >> 1)
        return True
