"""What the searches of a classical problem share, and the tree that each of them grows."""

from collections.abc import Callable
from typing import Any

from .landmarks import LandmarkGraph
from .lists import Lists
from .meter import Meter
from .mutexes import Mutexes
from .native import Ints, WordArray, Words, bit, ccall, cclass, cfunc, final, i32, i64, inline
from .relaxation import RelaxedPlanner
from .relaxing import TaskRelaxation
from .relevance import drop_irrelevant
from .states import Valuation
from .successors import SuccessorTrie
from .tables import WordTable
from .task import GroundTask


@final
@cclass
class StateSpace:
    task: GroundTask
    meter: Meter
    mutexes: Mutexes
    trie: SuccessorTrie
    relaxation: TaskRelaxation
    #: Each operator's arc.
    arcs: Ints
    #: The facts that may hold, of those that are relevant. Only `is_hopeless` needs them.
    _relevant: Words

    def __init__(self, flat: Any, spend: Callable[[int], object], effort: i64) -> None:
        """`effort` is the most work that goes into mutexes."""
        self.task, self.meter = GroundTask(flat), Meter(spend)
        task = self.task
        drop_irrelevant(task, self.meter)
        self.mutexes = Mutexes(task, self.meter, effort)
        self.trie = SuccessorTrie(task, self.meter)
        self.relaxation, self.arcs = TaskRelaxation(task, self.meter), Ints([-1] * task.costs.size)
        for i in range(task.operators.size):
            operator = task.operators.data[i]
            self.arcs.data[operator] = self.relaxation.add_operator(operator, -1)
        self.relaxation.finish()
        self._relevant = Words()

    def size(self) -> tuple[int, int]:
        """The facts, and the operators that are left."""
        return self.task.facts, self.task.operators.size

    def is_hopeless(self, operator: i32, bits: bytes) -> bool:
        """For other searches: whether no plan needs the operator, or goes on from where it ends."""
        if self.arcs.data[operator] < 0:
            return True
        relevant, effects = self._relevant, self.task.effects.items
        if not relevant.size:
            relevant.assign(self.task.start)
            for i in range(effects.size):
                relevant.data[effects.data[i] >> 7] |= bit(effects.data[i] >> 1 & 63)
        words = Words(memoryview(bits).cast("Q"))
        for i in range(words.size):
            words.data[i] &= relevant.data[i]
        return self.mutexes.excludes(operator, words.data)

    @ccall
    def landmarks(self) -> LandmarkGraph:
        return LandmarkGraph(self.task, self.relaxation, self.planner(), self.mutexes, self.meter)

    @cfunc
    def planner(self) -> RelaxedPlanner:
        """One for which each operator counts as one step."""
        owners, weights = self.relaxation.graph.owners, Ints()
        for arc in range(owners.size):
            weights.append(1 if owners.data[arc] >= 0 else 0)
        return RelaxedPlanner(self.relaxation.graph, weights, self.meter)

    @cfunc
    def relaxed_plan(self, planner: RelaxedPlanner, state: Valuation, operators: Ints) -> bool:
        """False at a dead end."""
        operators.clear()
        if not planner.explore(self.relaxation.load(state), self.relaxation.goals):
            return False
        for i in range(planner.plan.size):
            if self.relaxation.graph.owners.data[planner.plan.data[i]] >= 0:
                operators.append(self.relaxation.graph.owners.data[planner.plan.data[i]])
        return True

    @cfunc
    @inline
    def leads_on(self, state: Valuation, operator: i32) -> bool:
        """Set the state's `next`. False if a mutex shows that to be a dead end."""
        state.apply(operator)
        return not self.mutexes.excludes(operator, state.next.data)


@final
@cclass
class SearchTree:
    """States by their numbers, from 0 for the start, and the move to each from its parent."""

    states: WordTable
    parents: Ints
    #: An operator, or `~number` for one of the `leaps`, which are several.
    moves: Ints
    leaps: Lists
    _meter: Meter

    def __init__(self, space: StateSpace) -> None:
        self.states, self.parents, self.moves = WordTable(space.task.width), Ints(), Ints()
        self.leaps, self._meter = Lists(), space.meter
        self.add(space.task.start.data, -1, 0)

    @cfunc
    def add(self, words: WordArray, parent: i32, move: i32) -> i32:
        """The state's number, or `~number` if it is not new."""
        number = self.states.number(words, True)
        self._meter.spend(60 + 3 * self.states.width)
        if number < self.parents.size:
            return ~number
        self.parents.append(parent)
        self.moves.append(move)
        return number

    @cfunc
    @inline
    def load(self, number: i32, state: Valuation) -> i32:
        return state.load(self.states.words.data, number * self.states.width)

    @cfunc
    def path(self, number: i32) -> list[int]:
        """The operators that lead to a state."""
        operators = Ints()
        while number > 0:
            move, number = self.moves.data[number], self.parents.data[number]
            if move >= 0:
                operators.append(move)
            else:
                for i in range(self.leaps.end(~move) - 1, self.leaps.start(~move) - 1, -1):
                    operators.append(self.leaps.items.data[i])
        path: list[int] = operators.tolist()
        path.reverse()
        return path
