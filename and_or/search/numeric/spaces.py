"""What the numeric searches walk through: states, or states with the tasks that are left."""

from collections.abc import Collection, Hashable, Iterable, Iterator
from math import inf
from typing import Any, Protocol, TypeVar

from ...base.deadline import Deadline
from ...grounding.arithmetic import Number
from ...grounding.decomposition import Hierarchy
from ...grounding.instances import Grounder
from ...lifted.conditions import comparisons
from ...lifted.expressions import functions_in
from ...lifted.model import Problem
from ...lifted.plan import Plan
from ..control.incumbent import Incumbent
from ..ground.masks import bits_of, passes
from ..ground.problem import GroundOperator
from ..ground.progression import Node, Progression
from ..ground.spaces import waiting_lists
from .metric import priced
from .problem import NumericOperator, NumericProblem, State
from .subgoaling import Subgoaling, subgoaling

N = TypeVar("N", bound=Hashable)


class NumericSpace(Protocol[N]):
    start: N

    @property
    def ground(self) -> NumericProblem: ...

    @property
    def relaxed(self) -> Subgoaling: ...

    def successors(self, node: N) -> Iterable[tuple[int, Any, Number, N]]:
        """Each step's owner in `relaxed`, what `plan` needs of it, its cost, and where it leads."""

    def is_goal(self, node: N) -> bool: ...

    def world(self, node: N) -> State: ...

    def relaxation(self, node: N) -> tuple[int, Collection[int], list[int]]: ...

    def surplus(self, node: N) -> int: ...

    def least_cost(self, node: N) -> int: ...

    def plan(self, moves: list[Any]) -> Plan: ...


def is_bounded(ground: NumericProblem) -> bool:
    """Whether what a plan has cost so far is a lower bound on all that continue it."""
    return ground.is_monotone and ground.least_rest > -inf


class NumericStates:
    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        grounder = Grounder(problem, deadline)
        self.ground = ground = NumericProblem(grounder, *priced(grounder, list(grounder.actions())))
        self.relaxed = subgoaling(ground)
        self.start = ground.initial()
        self._waiting, self._keys = waiting_lists(ground.operators, deadline)

    def applicable(self, bits: int) -> list[int]:
        operators, waiting = self.ground.operators, self._waiting
        return [
            number
            for key in (-1, *bits_of(bits & self._keys))
            for number, mask, wanted in waiting[key]
            if bits & mask == wanted
            and (not operators[number].test[2] or passes(operators[number].test, bits))
        ]

    def after(self, number: int, state: State) -> tuple[State, Number] | None:
        """With the cost. None if the operator cannot be done there."""
        operator = self.ground.operators[number]
        if passes(operator.test, state[0]) and (made := self.ground.successor(operator, *state)):
            return made[:2], made[2]
        return None

    def successors(self, node: State) -> Iterator[tuple[int, int, Number, State]]:
        successor, operators = self.ground.successor, self.ground.operators
        for number in self.applicable(node[0]):
            if made := successor(operators[number], *node):
                yield number, number, made[2], made[:2]

    def is_goal(self, node: State) -> bool:
        return passes(self.ground.goal, node[0])

    def world(self, node: State) -> State:
        return node

    def relaxation(self, node: State) -> tuple[int, Collection[int], list[int]]:
        return node[0], self.relaxed.goal, self.relaxed.counts

    def surplus(self, node: State) -> int:
        return 0

    def least_cost(self, node: State) -> int:
        return 0

    def plan(self, moves: list[int]) -> Plan:
        return Plan(tuple(self.ground.operators[number].call for number in moves))


class NumericProgression(Progression):
    """Above the bits of a node's state stands the number of its values."""

    ground: NumericProblem
    relaxed: Subgoaling

    def compiled(self, hierarchy: Hierarchy, incumbent: Incumbent) -> list[GroundOperator]:
        tests = (method.precondition for ways in hierarchy.methods.values() for method in ways)
        sides = (x for test in tests for c in comparisons(test) for x in (c.left, c.right))
        watched = [function for side in sides for function in functions_in(side)]
        parts = priced(hierarchy.grounder, list(hierarchy.actions.values()))
        self.ground = NumericProblem(hierarchy.grounder, *parts, watched)
        return list(self.ground.operators)

    def first_state(self) -> int:
        self.relaxed = Subgoaling(self.ground)
        bits, values = self.ground.initial()
        self._width, self._values, self._numbers = len(self.ground.bits), [values], {values: 0}
        return bits

    def step(self, operator: GroundOperator, state: int) -> tuple[int, Any] | None:
        if not isinstance(operator, NumericOperator):  # a method's precondition
            return state, 0
        if (made := self.ground.successor(operator, *self._split(state))) is None:
            return None
        bits, values, cost = made
        if (number := self._numbers.setdefault(values, len(self._values))) == len(self._values):
            self._values.append(values)
        return bits | number << self._width, cost

    def world(self, node: Node) -> State:
        return self._split(node[0])

    def relaxation(self, node: Node) -> tuple[int, Collection[int], list[int]]:
        return self.world(node)[0], *super().relaxation(node)[1:]

    def _split(self, state: int) -> State:
        return state & (1 << self._width) - 1, self._values[state >> self._width]
