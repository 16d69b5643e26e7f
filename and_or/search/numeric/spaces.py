"""What the numeric searches walk through, and that for a problem without a hierarchy."""

from collections.abc import Collection, Hashable, Iterable, Iterator
from math import inf
from typing import Any, Protocol, TypeVar

from ...base.deadline import Deadline
from ...grounding.arithmetic import Number
from ...grounding.instances import Grounder
from ...kernels.numeric import Ints
from ...lifted.model import Problem
from ...lifted.plan import Plan
from .metric import priced
from .problem import NumericProblem, State
from .resources import preferences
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

    def relaxation(self, node: N) -> tuple[Collection[int], Ints]:
        """The goals and the arcs' counts, for a heuristic."""

    def surplus(self, node: N) -> int:
        """Steps that a relaxed plan does not count."""

    def least_cost(self, node: N) -> int:
        """A lower bound that is quick to find."""

    def plan(self, moves: list[Any]) -> Plan: ...


def is_bounded(ground: NumericProblem) -> bool:
    """Whether what a plan has cost so far is a lower bound on all that continue it."""
    return ground.is_monotone and ground.least_rest > -inf


class NumericStates:
    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        grounder = Grounder(problem, deadline)
        self.ground = ground = NumericProblem(grounder, *priced(grounder, list(grounder.actions())))
        self.relaxed = subgoaling(ground)
        self.start, self.stepper = ground.start, ground.stepper
        self.preferences = preferences(ground)
        compared = set(self.relaxed.nodes.values())
        #: For each operator, whether it changes only numbers, under a condition on numbers.
        self.is_repeatable = Ints(
            bool(op.changes[0].fixed)
            and not op.effects.sure
            and not compared.isdisjoint(ground.conditions[op.test])
            for op in ground.operators
        )

    def successors(self, node: State) -> Iterator[tuple[int, int, Number, State]]:
        for number in self.stepper.applicable(node[0]):
            if made := self.stepper.successor(number, *node):
                yield number, number, made[2], made[:2]

    def is_goal(self, node: State) -> bool:
        return self.stepper.holds(self.ground.goal, node[0])

    def world(self, node: State) -> State:
        return node

    def relaxation(self, node: State) -> tuple[Collection[int], Ints]:
        return self.relaxed.goal, self.relaxed.counts

    def surplus(self, node: State) -> int:
        return 0

    def least_cost(self, node: State) -> int:
        return 0

    def plan(self, moves: list[int]) -> Plan:
        return Plan(tuple(self.ground.operators[number].call for number in moves))
