"""Which changes can make which comparisons true, and what must hold for them to help."""

from typing import NamedTuple

from ...grounding.arithmetic import Number, exact, linear
from ...grounding.intervals import range_of
from ...lifted.expressions import Expression, Operation
from .gauges import Gauge, Reading, Threshold, Values, Weights, weighted
from .metric import spelled_out
from .operators import UpdateGroup
from .problem import NumericProblem

#: The most comparisons that are made up as subgoals.
_SUBGOALS = 2000


class Varying(NamedTuple):
    """An amount that depends on the state. `weights` and `constant` say how, if that is linear."""

    read: Reading
    weights: Weights | None = None
    constant: Number = 0


class Help(NamedTuple):
    """What a change can do for comparisons. A side is a gauge and a direction."""

    gives: list[Threshold]
    fixed: list[tuple[int, Number]]
    varying: list[tuple[int, Varying]]


class _Drift(NamedTuple):
    """How a change that depends on the state moves a linear gauge."""

    #: The gauge afterwards, as weights and a constant over the state before, if that is linear.
    result: tuple[dict[int, Number], Number] | None
    #: For each sign that the move can have: when it has it, and how large it is.
    ways: dict[int, tuple[Threshold | bool, Varying]]


#: By the subgoal that must be met first, if any.
Helps = dict[Threshold | None, Help]


class Achievers:
    def __init__(self, ground: NumericProblem) -> None:
        """It makes facts of the subgoals that it makes up. `helps` goes by the `id` of a change."""
        self._numeric, self._gauges = ground, ground.gauges
        #: The gauges that some action sets anew, whatever they were.
        self.reset: set[Gauge] = set()
        self._drifts: dict[object, _Drift] = {}
        self._room = len(ground.gauges.facts) + _SUBGOALS
        changes = {
            id(change): (change, len(operator.changes) == 1)
            for operator in ground.operators
            for change in operator.changes
            if change.touches
        }
        # Subgoals may have subgoals, but those have none, so that the last round sees them all.
        for may_add in True, True, False:
            count, self._may_add = len(ground.gauges.facts), may_add
            self.helps = {key: self._helps_of(*pair) for key, pair in changes.items()}
            if count == len(ground.gauges.facts):
                break

    def _helps_of(self, change: UpdateGroup, is_alone: bool) -> Helps:
        self._numeric.grounder.deadline.spend(20_000 * len(change.touches))
        helps: Helps = {}

        def under(subgoal: Threshold | bool) -> Help:
            if (
                isinstance(subgoal, Threshold)
                and self._may_add
                and len(self._gauges.facts) < self._room
            ):
                self._gauges.fact(subgoal)
            key = (
                subgoal
                if isinstance(subgoal, Threshold) and subgoal in self._gauges.facts
                else None
            )
            return Help([], [], []) if subgoal is False else helps.setdefault(key, Help([], [], []))

        fixed, readers = dict(change.fixed), self._gauges.readers
        for gauge in dict.fromkeys([g for position in change.touches for g in readers[position]]):
            signs = dict.fromkeys(one.sign for one in gauge.thresholds)
            if gauge.weights is None:
                for sign in signs:
                    under(True).varying.append(
                        (2 * gauge.number + (sign < 0), _trial(gauge, change, sign))
                    )
                continue
            moved = [(i, weight) for i, weight in gauge.weights if i in change.amounts]
            if all(i in fixed for i, _ in moved):
                if amount := sum(weight * fixed[i] for i, weight in moved):
                    under(True).fixed.append(
                        (2 * gauge.number + (amount < 0), max(amount, -amount))
                    )
                continue
            key = gauge, tuple([(i, change.amounts[i]) for i, _ in moved])
            if key not in self._drifts:
                self._drifts[key] = self._drift(gauge, dict(key[1]))
            drift = self._drifts[key]
            if is_alone and drift.result and any(i not in drift.result[0] for i, _ in moved):
                self.reset.add(gauge)
                for one in list(gauge.thresholds):
                    under(self._regressed(one, *drift.result)).gives.append(one)
                continue
            for sign in filter(drift.ways.__contains__, signs):
                subgoal, read = drift.ways[sign]
                under(subgoal).varying.append((2 * gauge.number + (sign < 0), read))
        return helps

    def _drift(self, gauge: Gauge, amounts: dict[int, Expression]) -> _Drift:
        gauges, total = self._gauges, dict(gauge.weights or ())
        parts = (Operation("*", (spelled_out(total[i]), amount)) for i, amount in amounts.items())
        drift = Operation("+", (0, *parts))
        terms, (low, high) = linear(drift), range_of(drift, self._numeric.ranges, {})
        ways: dict[int, tuple[Threshold | bool, Varying]] = {}
        for sign in (sign for sign, most in ((1, high), (-1, -low)) if most > 0):
            if terms and (weights := gauges.weights(terms, sign)):
                constant = exact(sign * terms.constant * gauges.scale)
                amount = Varying(weighted(weights, constant), weights, constant)
                ways[sign] = gauges.threshold(weights, -constant, True), amount
            else:
                read = gauges.reading(Operation("*", (sign, drift)), gauges.scale)
                ways[sign] = True, Varying(read)
        if terms is None:
            return _Drift(None, ways)
        for position, weight in gauges.weights(terms):
            total[position] = total.get(position, 0) + weight
        return _Drift(({i: w for i, w in total.items() if w}, terms.constant * gauges.scale), ways)

    def _regressed(
        self, one: Threshold, weights: dict[int, Number], constant: Number
    ) -> Threshold | bool:
        level = one.level - one.sign * constant
        if not weights:
            return level < 0 if one.strict else level <= 0
        signed = tuple(sorted((i, weight * one.sign) for i, weight in weights.items()))
        return self._gauges.threshold(signed, level, one.strict)


def _trial(gauge: Gauge, change: UpdateGroup, sign: int) -> Varying:
    """How far the change would move the gauge, in the direction of `sign`."""

    def moved(values: Values) -> Number:
        after = list(values)
        for position, amount in change.fixed:
            after[position] += amount
        for position, read in change.varying:
            after[position] += read(values)
        return sign * (gauge.read(after) - gauge.read(values))

    return Varying(moved)
