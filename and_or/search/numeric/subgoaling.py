"""The subgoaling relaxation: a comparison is reached by repeating an action that moves its gauge.

``subgoaling(ground).estimate(bits, values, weights)`` gives h-add, h-mrp and the relaxed plan. An
action whose effect depends on the state first needs the comparison under which it helps. No state
from which the goal can be reached is ever taken for a dead end.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ...grounding.arithmetic import Number
from ..ground.masks import bits_of
from ..ground.problem import GroundOperator
from ..ground.relaxed import NOBODY, Relaxed
from .achievers import Achievers
from .exploration import Exploration, Moves
from .gauges import Reading, Threshold, Values
from .problem import NumericOperator, NumericProblem
from .resources import Balance


class Estimate(NamedTuple):
    #: The weight of the relaxed plan with its repetitions (h-mrp), and that of h-add.
    cost: int
    additive: int
    #: How often each operator is used, in an order in which they might be done.
    steps: dict[int, int]
    #: Whether it lacks something, and too little of that is left to fetch more.
    is_stranded: bool = False


class Want(NamedTuple):
    """A comparison: `sign` times the reading must reach `level`."""

    read: Reading
    side: int
    sign: int
    level: Number


def subgoaling(ground: NumericProblem) -> "Subgoaling":
    """With each operator under its position. Call it before ``ground.initial()``."""
    relaxed = Subgoaling(ground)
    for number, operator in enumerate(ground.operators):
        ground.grounder.deadline.check()
        relaxed.add_operator(operator, number)
    relaxed.finish()
    return relaxed


class Subgoaling(Relaxed):
    """As a plain `Relaxed`, one step reaches each comparison that it helps. That suits LM-cut."""

    def __init__(self, ground: NumericProblem) -> None:
        achievers = Achievers(ground)
        self._helps, self.reset = achievers.helps, achievers.reset
        super().__init__(ground)
        self.nodes = {one: ground.bits[fact] for one, fact in ground.gauges.facts.items()}
        self._compared = sum(1 << bit for bit in self.nodes.values())
        self.wants = {
            bit: Want(one.gauge.read, side_of(one), one.sign, one.level + one.strict)
            for one, bit in self.nodes.items()
        }
        self._numeric_arcs: dict[int, Moves] = {}
        #: The arc of each operator.
        self.arcs: dict[int, int] = {}
        self._balance = Balance(ground, len(self.users))
        for _ in range(self._balance.count):
            self.add_node()

    def add_operator(self, operator: GroundOperator, owner: int, also: Sequence[int] = ()) -> int:
        changes = operator.changes if isinstance(operator, NumericOperator) else ()
        cases = [(c, *pair) for c in changes for pair in self._helps[id(c)].items()]
        is_plain = all(change is changes[0] and subgoal is None for change, subgoal, _ in cases)
        done = [] if is_plain else [self.add_node()]
        main = super().add_operator(operator, owner, [*also, *done])
        self.arcs[owner] = main
        if isinstance(operator, NumericOperator):
            self.gives[main] += self._balance.supplies(main, operator)
        for change, subgoal, help_ in cases:
            arc = main
            if change is not changes[0] or subgoal:
                first = [self.nodes[subgoal]] if subgoal else []
                arc = self.add_arc([*done, *first, *self.nodes_of(change.when)], [])
            self.gives[arc] += [self.nodes[one] for one in help_.gives]
            if help_.fixed or help_.varying:
                self._numeric_arcs[arc] = Moves(main, help_.fixed, help_.varying)
        return main

    def finish(self) -> None:
        super().finish()
        self._surely = [list(nodes) for nodes in self.gives]
        self.moves = list(map(self._numeric_arcs.get, range(len(self.gives))))
        sides: dict[int, list[int]] = {}
        for one, node in self.nodes.items():
            sides.setdefault(side_of(one), []).append(node)
        for arc, move in self._numeric_arcs.items():
            for side, _ in (*move.fixed, *move.varying):
                self.gives[arc] += sides.get(side, ())

        #: About the work of one estimate.
        self.effort = 100 + 2 * sum(self.counts) + sum(map(len, self.gives)) + 4 * len(self.nodes)
        self.effort += 8 * sum(len(move.varying) for move in self._numeric_arcs.values())

    def work(self, found: Exploration) -> int:
        return 150 + len(self.nodes) + self.effort * (found.expanded + 5) // len(self.users)

    def weights(self, of_owners: Sequence[int] | None = None) -> list[int]:
        """For `estimate`, from a weight above 0 for each operator. By default each has 1."""
        known = dict(enumerate(of_owners or ()))
        return [0 if owner == NOBODY else known.get(owner, 1) for owner in self.owners]

    def estimate(
        self,
        bits: int,
        values: Values,
        weights: list[int],
        goals: Collection[int] | None = None,
        counts: list[int] | None = None,
    ) -> Estimate | None:
        """None at a dead end. `goals` are nodes, as from `nodes_of`; by default the problem's."""
        goals = self.goal if goals is None else goals
        return self.summed(self.explore(bits, values, weights, counts), goals)

    def explore(
        self, bits: int, values: Values, weights: list[int], counts: list[int] | None = None
    ) -> Exploration:
        gaps, counts = self._gaps(bits, values), counts or self.counts
        return Exploration(self, self._surely, self.moves, gaps, (bits, values), weights, counts)

    def summed(
        self, found: Exploration, goals: Collection[int], stocks: Values | None = None
    ) -> Estimate | None:
        """Given the state's values as `stocks`, the plan also makes up for what it uses up."""
        if not found.reach(goals):
            return None
        found.support(goals)
        cost, additive = found.cost(), sum(map(found.distance.__getitem__, goals))
        more, is_stranded = 0, False
        if stocks is not None and self._balance.count and found.used:
            unpaid, is_stranded = self._balance.settle(found, stocks)
            more = found.cost() - cost + 2 * unpaid * max(1, cost // sum(found.used.values()))
        return Estimate(cost + more, additive + more, found.steps(), is_stranded)

    def _gaps(self, bits: int, values: Values) -> dict[int, list[tuple[int, Number]]]:
        """By side: the comparisons that do not hold, and by how much."""
        gaps: dict[int, list[tuple[int, Number]]] = {}
        for bit in bits_of(self._compared & ~bits):
            want = self.wants[bit]
            gaps.setdefault(want.side, []).append((bit, gap_of(want, values)))
        return gaps


def gap_of(want: Want, values: Values) -> Number:
    read, _, sign, level = want
    try:
        return level - sign * read(values)
    except ZeroDivisionError:
        return 1


def side_of(threshold: Threshold) -> int:
    return 2 * threshold.gauge.number + (threshold.sign < 0)
