"""Functions that get used up: what a relaxed plan lacks of them, and which states have more."""

from operator import ge
from typing import NamedTuple

from ...grounding.arithmetic import Number, exact, linear
from ...lifted.expressions import functions_in
from ..ground.masks import Test
from ..ground.relaxed import NOBODY
from .exploration import MOST, Exploration
from .gauges import Values
from .problem import NumericOperator, NumericProblem, State

#: How often supplies are added for what earlier supplies use up.
_ROUNDS = 3
#: How many states with the same facts a new one is compared with.
_RIVALS = 40


class _Stock(NamedTuple):
    """A position whose value, times a sign, never falls below `floor`."""

    floor: Number
    #: The node that whatever raises it gives.
    supply: int


class Balance:
    """A relaxed plan spends the same fuel again and again. This adds the refuelling."""

    def __init__(self, ground: NumericProblem, first_node: int) -> None:
        """It takes `count` nodes, from `first_node` on."""
        self._stocks: dict[tuple[int, int], _Stock] = {}
        for function, position in ground.gauges.positions.items():
            for sign, limit in zip((1, -1), ground.ranges.get(function, ()), strict=False):
                if not isinstance(limit, float):
                    floor = exact(sign * limit * ground.gauges.scale)
                    self._stocks[position, sign] = _Stock(floor, first_node + len(self._stocks))
        self._given: set[int] = set()
        self.count = len(self._stocks)
        self._shifts: dict[int, dict[int, Number]] = {}

    def supplies(self, arc: int, operator: NumericOperator) -> list[int]:
        """Note an operator's arc, and give the nodes that it reaches."""
        fixed = self._shifts[arc] = dict(operator.changes[0].fixed)
        loose = [i for c in operator.changes for i in c.touches if i not in fixed]
        keys = [(i, 1 if amount > 0 else -1) for i, amount in fixed.items() if amount]
        keys += ((i, sign) for i in loose for sign in (1, -1))
        nodes = [self._stocks[key].supply for key in keys if key in self._stocks]
        self._given.update(nodes)
        return nodes

    def settle(self, found: Exploration, values: Values) -> tuple[int, bool]:
        """Extend the relaxed plan.

        Returns how many of its steps still cannot be paid for, and whether the way to some supply
        takes more than is left.
        """
        is_stranded = False
        unpaid, seen = 0, set[tuple[int, int]]()
        for _ in range(_ROUNDS):
            net, turnover, steps = dict[int, Number](), dict[int, Number](), dict[int, int]()
            for arc, repeats in found.used.items():
                for i, amount in self._shifts.get(arc, {}).items():
                    net[i] = net.get(i, 0) + amount * repeats
                    turnover[i] = turnover.get(i, 0) + max(amount, -amount) * repeats
                    steps[i] = steps.get(i, 0) + repeats
            before = len(seen)
            for i, change in net.items():
                sign = 1 if change < 0 else -1
                if not change or (i, sign) in seen or not (stock := self._stocks.get((i, sign))):
                    continue
                if (lack := stock.floor - sign * (values[i] + change)) <= 0:
                    continue
                seen.add((i, sign))
                found.reach([stock.supply])
                if (arc := found.supporter[stock.supply]) == NOBODY:
                    unpaid += -(-lack * steps[i] // turnover[i])
                    is_stranded |= stock.supply in self._given
                    continue
                way = (pair for pair in found.plan_for(stock.supply).items() if pair[0] != arc)
                fare = sum(self._shifts.get(one, {}).get(i, 0) * times for one, times in way)
                is_stranded |= sign * (values[i] + fare) < stock.floor
                earlier = found.used.get(arc, 0)
                found.support([stock.supply])
                if amount := sign * self._shifts[arc].get(i, 0):
                    found.used[arc] = min(earlier - (-lack // amount), MOST)
            if len(seen) == before:
                break
        return unpaid, is_stranded


class Frontier:
    """The states seen, and with them all that differ only by having less of a good thing."""

    def __init__(self, ground: NumericProblem, store: dict[object, list[Values]]) -> None:
        signs = _preferences(ground)
        self._ordered = [(i, sign) for i, sign in enumerate(signs) if sign]
        self._others = [i for i, sign in enumerate(signs) if not sign]
        self._facts = ~sum(map(ground.mask, ground.gauges.facts.values()))
        self._store = store

    def admits(self, state: State) -> bool:
        """Note the state, unless one that was noted can do all that it can."""
        if not self._ordered:
            return True
        bits, values = state
        key = bits & self._facts, *[values[i] for i in self._others]
        own, rivals = (
            [sign * values[i] for i, sign in self._ordered],
            self._store.setdefault(key, []),
        )
        if any(all(map(ge, rival, own)) for rival in rivals):
            return False
        rivals[:] = [own, *[r for r in rivals[:_RIVALS] if not all(map(ge, own, r))]]
        return True


def _preferences(ground: NumericProblem) -> list[int]:
    """By position: 1 if more of it never keeps a plan from working, -1 if less never does, or 0."""
    gauges, changes = ground.gauges, [c for op in ground.operators for c in op.changes]
    wanted = _bits(
        [ground.goal, *(op.test for op in ground.operators), *(c.needs for c in changes)]
    )
    switches = [test for op in ground.operators for test, _, _ in op.conditional]
    switches += (test for stratum in ground.strata for test, _ in stratum.rules)
    either = _bits([*switches, *(change.when for change in changes)])
    signs: list[set[int]] = [set() for _ in gauges.positions]
    for one, fact in gauges.facts.items():
        mask, weights = ground.mask(fact), one.gauge.weights
        if mask & either or (mask & wanted and weights is None):
            for position in one.gauge.positions:
                signs[position] |= {1, -1}
        elif mask & wanted:
            for position, weight in weights or ():
                signs[position].add(1 if weight * one.sign > 0 else -1)
    for change in changes:
        for position, _ in change.varying:
            terms = linear(change.amounts[position])
            for function in functions_in(change.amounts[position]):
                is_refill = (
                    terms
                    and gauges.positions[function] == position
                    and terms.weights[function] == -1
                )
                signs[gauges.positions[function]] |= set() if is_refill else {1, -1}
    return [sum(some) for some in signs]


def _bits(tests: list[Test]) -> int:
    bits = 0
    while tests:
        mask, _, choices = tests.pop()
        bits |= mask
        tests += (one for choice in choices for one in choice)
    return bits
