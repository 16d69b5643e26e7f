"""What a ground search needs to know of its problem, and that for a classical one."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from typing import Any, Protocol, TypeVar

from ...base.deadline import Deadline
from ...grounding.instances import Grounder
from ...lifted.model import Problem
from ...lifted.plan import Plan
from ..control.incumbent import Incumbent
from .masks import bits_of, passes
from .problem import GroundOperator, GroundProblem
from .relaxed import Relaxed

N = TypeVar("N", bound=Hashable)


class Space(Protocol[N]):
    """A step is an action or a method, under its owner's number in `relaxed`."""

    start: N
    relaxed: Relaxed
    ground: GroundProblem

    def successors(self, node: N) -> Iterable[tuple[int, Any, int, N]]:
        """Each step, what `plan` needs to know of it, its cost, and where it leads."""

    def is_goal(self, node: N) -> bool: ...

    def state(self, node: N) -> int: ...

    def relaxation(self, node: N) -> tuple[int, Collection[int], list[int]]:
        """The state, the goals and the arcs' counts, for a heuristic."""

    def surplus(self, node: N) -> int:
        """Steps that a relaxed plan does not count."""

    def least_cost(self, node: N) -> int:
        """A lower bound that is quick to find."""

    def plan(self, moves: list[Any]) -> Plan: ...


def waiting_lists(
    operators: Sequence[GroundOperator], deadline: Deadline
) -> tuple[dict[int, list[tuple[int, int, int]]], int]:
    """Each operator's number and masks, under the needed fact that the fewest others need.

    Those that need none stand under -1. The facts in use come as a mask too.
    """
    waiting: dict[int, list[tuple[int, int, int]]] = {-1: []}
    demand = Counter(bit for op in operators for bit in bits_of(op.test[1]))
    for number, operator in enumerate(operators):
        deadline.check()
        key = min(bits_of(operator.test[1]), key=demand.__getitem__, default=-1)
        waiting.setdefault(key, []).append((number, *operator.test[:2]))
    return waiting, sum(1 << key for key in waiting if key >= 0)


class States:
    """A node is a state."""

    def __init__(self, problem: Problem, incumbent: Incumbent, deadline: Deadline) -> None:
        grounder = Grounder(problem, deadline)
        self.ground = ground = GroundProblem(grounder, incumbent)
        self._operators = list(map(ground.operator, grounder.actions()))
        self.start, self.relaxed = ground.start(), Relaxed(ground)
        for number, operator in enumerate(self._operators):
            deadline.check()
            self.relaxed.add_operator(operator, number)
        self.relaxed.finish()
        self._waiting, self._keys = waiting_lists(self._operators, deadline)

    def successors(self, node: int) -> Iterator[tuple[int, int, int, int]]:
        for key in (-1, *bits_of(node & self._keys)):
            for number, mask, wanted in self._waiting[key]:
                if node & mask == wanted:
                    operator = self._operators[number]
                    if not operator.test[2] or passes(operator.test, node):
                        yield number, number, operator.cost, self.ground.after(operator, node)

    def is_goal(self, node: int) -> bool:
        return passes(self.ground.goal, node)

    def state(self, node: int) -> int:
        return node

    def relaxation(self, node: int) -> tuple[int, Collection[int], list[int]]:
        return node, self.relaxed.goal, self.relaxed.counts

    def surplus(self, node: int) -> int:
        return 0

    def least_cost(self, node: int) -> int:
        return 0

    def plan(self, moves: list[int]) -> Plan:
        return Plan(tuple(self._operators[number].call for number in moves))
