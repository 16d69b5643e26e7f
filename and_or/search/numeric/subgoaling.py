"""The subgoaling relaxation: a comparison is reached by repeating an action that moves its gauge.

``subgoaling(ground).estimate(bits, values, weights)`` gives h-add, h-mrp and the relaxed plan. An
action whose effect depends on the state first needs the comparison under which it helps. No state
from which the goal can be reached is ever taken for a dead end.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...grounding.arithmetic import Number, exact
from ...kernels.numeric import Balance, Exploration, Ints, Longs, SubgoalGraph
from .achievers import Achievers, Varying
from .gauges import Values
from .logic import Bits
from .operators import NumericOperator
from .problem import NumericProblem

#: The owner of an arc that stands for no action or method.
NOBODY = -1
_HEAVIEST = (1 << 30) - 1


class Estimate(NamedTuple):
    #: The weight of the relaxed plan with its repetitions (h-mrp), and that of h-add.
    cost: int
    additive: int
    #: Whether it lacks something, and too little of that is left to fetch more.
    is_stranded: bool
    #: How often each operator is used, in an order in which they might be done.
    steps: dict[int, int]


def subgoaling(ground: NumericProblem) -> "Subgoaling":
    relaxed = Subgoaling(ground)
    relaxed.finish()
    return relaxed


class Subgoaling:
    """It finishes the ground problem. Add any arcs of your own to `graph`, then `finish`.

    An operator owns its arc by its number, and the node of a fact is twice the fact's number.
    """

    def __init__(self, ground: NumericProblem) -> None:
        achievers = Achievers(ground)
        self._ground, self._helps, self.reset = ground, achievers.helps, achievers.reset
        ground.finish()
        self.graph = SubgoalGraph(ground.stepper)
        self.nodes = {one: 2 * ground.facts[fact] for one, fact in ground.gauges.facts.items()}
        #: By node, the number of its threshold.
        self.thresholds = {node: number for number, node in enumerate(self.nodes.values())}
        self.goal = self.graph.nodes_of(ground.goal)
        self._goal = Ints(self.goal)
        #: By side: how far each operator moves it; and the sides for which the state decides that.
        self.movers: dict[int, dict[int, Number]] = {}
        self.unsure: set[int] = set()
        self._sources: dict[Varying, int] = {}
        #: By stock, as `Balance` has them: its floor, and the node that whatever raises it gives.
        self._stocks: dict[int, tuple[Number, int]] = {}
        self._supplied: set[int] = set()
        for function, position in ground.gauges.positions.items():
            for sign, limit in zip((1, -1), ground.ranges.get(function, ()), strict=False):
                if not isinstance(limit, float):
                    floor = exact(sign * limit * ground.gauges.scale)
                    self._stocks[2 * position + (sign < 0)] = floor, self.graph.add_node()
        #: The arc of each operator.
        self.arcs = [self._add_operator(*pair) for pair in enumerate(ground.operators)]

    def _add_operator(self, number: int, operator: NumericOperator) -> int:
        graph, changes, done = self.graph, operator.changes, None
        main = graph.add_operator(number)
        for change in (change for change in changes if change.touches):
            self._ground.grounder.deadline.check()
            for subgoal, help_ in self._helps[id(change)].items():
                arc = main
                if change is not changes[0] or subgoal:
                    if done is None:
                        graph.give(main, done := graph.add_node())
                    first = [self.nodes[subgoal]] if subgoal else []
                    arc = graph.add_arc([done, *first, *graph.nodes_of(change.when)], (), NOBODY)
                for one in help_.gives:
                    graph.give(arc, self.nodes[one])
                for side, amount in help_.fixed:
                    graph.move(arc, main, side, amount, -1)
                    movers = self.movers.setdefault(side, {})
                    movers[number] = movers.get(number, 0) + amount
                for side, varying in help_.varying:
                    graph.move(arc, main, side, 0, self._source(varying))
                    self.unsure.add(side)
            self._supply(main, change.touches, dict(changes[0].fixed))
        for position, amount in changes[0].fixed:
            graph.shift(main, position, amount)
        return main

    def _source(self, amount: Varying) -> int:
        if amount not in self._sources:
            positions = [position for position, _ in amount.weights or ()]
            weights = amount.weights and [weight for _, weight in amount.weights]
            add = self._ground.readings.add
            self._sources[amount] = add(amount.read, positions, weights, amount.constant)
        return self._sources[amount]

    def _supply(self, arc: int, positions: Iterable[int], fixed: dict[int, Number]) -> None:
        for position in positions:
            for stock, sign in (2 * position, 1), (2 * position + 1, -1):
                if stock in self._stocks and sign * fixed.get(position, sign) > 0:
                    self.graph.give(arc, self._stocks[stock][1])
                    self._supplied.add(stock)

    def finish(self) -> None:
        self.graph.finish()
        self.owners, self.counts = self.graph.owners(), self.graph.counts()
        #: That of the state that was explored last.
        self.found = Exploration(self.graph)
        stocks = [(stock, *pair, stock in self._supplied) for stock, pair in self._stocks.items()]
        self._balance = Balance(self.found, stocks)
        del self._helps

    def by_arc(self, of_owners: Sequence[int] = ()) -> list[int]:
        """From a number for each operator. Any other owner has 1."""
        return [
            0 if owner == NOBODY else of_owners[owner] if owner < len(of_owners) else 1
            for owner in self.owners
        ]

    def weights(self, of_owners: Sequence[int] = ()) -> Longs:
        """For `estimate`, from a weight above 0 for each operator. By default each has 1."""
        return Longs(self.by_arc([min(weight, _HEAVIEST) for weight in of_owners]))

    def estimate(
        self,
        bits: Bits,
        values: Values,
        weights: Longs,
        goals: Iterable[int] | None = None,
        counts: Ints | None = None,
        is_balanced: bool = False,
    ) -> Estimate | None:
        """None at a dead end. `goals` are nodes; by default the problem's."""
        self.found.begin(bits, values, weights, counts or self.counts)
        return self.summed(goals, is_balanced)

    def summed(self, goals: Iterable[int] | None, is_balanced: bool) -> Estimate | None:
        """For the state that was explored last. A balanced plan makes up for what it uses up."""
        sums = self._balance.summed(self._goal if goals is None else Ints(goals), is_balanced)
        return None if sums is None else Estimate._make((*sums, self.found.steps()))

    def least_cost(self, bits: Bits, goals: Iterable[int], counts: Ints) -> int | None:
        """By LM-cut. None at a dead end."""
        bound = self.graph.cut_bound(bits, Ints(goals), counts)
        return None if bound < 0 else bound << self._ground.coarseness
