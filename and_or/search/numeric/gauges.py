"""Functions as positions in a tuple of scaled values, and comparisons as facts of a state.

A gauge is an expression that some comparisons read, and a threshold is one of those comparisons.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import gcd, lcm
from operator import itemgetter
from typing import NamedTuple

from ...grounding.arithmetic import LinearSum, Number, applied, exact, linear
from ...kernels.numeric import Meter, Readings
from ...lifted.expressions import Atom, Expression, Operation, functions_in

Values = Sequence[Number]
#: It raises `ZeroDivisionError` if it has no value.
Reading = Callable[[Values], Number]
Weights = tuple[tuple[int, Number], ...]


@dataclass(slots=True, eq=False)
class Gauge:
    number: int
    read: Reading
    positions: tuple[int, ...]
    #: None if it is not linear.
    weights: Weights | None
    thresholds: list["Threshold"] = field(default_factory=list)


class Threshold(NamedTuple):
    """It holds if `sign` times the gauge reaches `level` or, if `strict`, passes it."""

    gauge: Gauge
    sign: int
    level: Number
    strict: bool

    @property
    def side(self) -> int:
        return 2 * self.gauge.number + (self.sign < 0)

    def holds(self, values: Values) -> bool:
        try:
            value = self.sign * self.gauge.read(values)
        except ZeroDivisionError:
            return False
        return value > self.level if self.strict else value >= self.level


def weighted(weights: Weights, constant: Number = 0) -> Reading:
    if len(weights) == 1:
        ((i, a),) = weights
        return itemgetter(i) if a == 1 and not constant else lambda v: a * v[i] + constant
    if len(weights) == 2:
        (i, a), (j, b) = weights
        return lambda v: a * v[i] + b * v[j] + constant
    return lambda v: sum([weight * v[i] for i, weight in weights], constant)


def quotient(above: Number, below: Number) -> Number:
    whole, rest = divmod(above, below)
    return Fraction(above, below) if rest else whole


class Gauges:
    def __init__(
        self, functions: Iterable[Atom], scale: int, number: Callable[[Atom], int]
    ) -> None:
        """A state has each function's value times `scale`. `number` numbers the facts."""
        self.positions = {function: number for number, function in enumerate(functions)}
        self.scale, self._number = scale, number
        self.all: dict[Weights | Expression, Gauge] = {}
        #: By position: the gauges that read it.
        self.readers: list[list[Gauge]] = [[] for _ in self.positions]
        #: The fact that stands for each threshold.
        self.facts: dict[Threshold, Atom] = {}

    def weights(self, terms: LinearSum, factor: Number = 1) -> Weights:
        pairs = terms.weights.items()
        return tuple(sorted((self.positions[f], exact(w * factor)) for f, w in pairs if w))

    def reading(self, expression: Expression, factor: int) -> Reading:
        """For the expression's value times `factor`."""
        read, unit = self._scaled(expression)
        if unit == factor:
            return read
        above, below = Fraction(factor, unit).as_integer_ratio()
        return lambda values: quotient(read(values) * above, below)

    def _scaled(self, expression: Expression) -> tuple[Reading, int]:
        """A reading that stays whole as far as it can, and by what it is too large."""
        if terms := linear(expression):
            numbers = (*terms.weights.values(), terms.constant * self.scale)
            extra = lcm(*(number.denominator for number in numbers))
            unit = extra * self.scale
            return weighted(self.weights(terms, extra), exact(terms.constant * unit)), unit
        assert isinstance(expression, Operation)
        operator, parts = expression.operator, list(map(self._scaled, expression.parts))
        if operator == "/":
            (above, unit), (below, factor) = parts
            return lambda values: quotient(above(values) * factor, below(values)), unit
        units = [unit for _, unit in parts]
        unit = int(applied("*", units) or 1) if operator == "*" else lcm(*units)
        scaled = [(read, 1 if operator == "*" else unit // own) for read, own in parts]
        return lambda v: applied(operator, [read(v) * times for read, times in scaled]) or 0, unit

    def threshold(self, weights: Weights, level: Number, strict: bool) -> Threshold:
        """That the weighted sum of a state's values reaches `level`. Not yet a fact."""
        common = lcm(*(weight.denominator for _, weight in weights))
        divisor = gcd(*(int(weight * common) for _, weight in weights))
        sign = 1 if weights[0][1] > 0 else -1
        key = tuple([(i, int(weight * common) * sign // divisor) for i, weight in weights])
        if key not in self.all:
            self.all[key] = Gauge(len(self.all), weighted(key), tuple(i for i, _ in key), key)
        return Threshold(self.all[key], sign, quotient(level * common, divisor), strict)

    def at_least_zero(self, expression: Expression, sign: int, strict: bool) -> Threshold | bool:
        """That `sign` times the expression is; or the answer, if its functions cancel out."""
        if terms := linear(expression):
            level = exact(-sign * terms.constant * self.scale)
            if weights := self.weights(terms, sign):
                return self.threshold(weights, level, strict)
            return level < 0 if strict else level <= 0
        if expression not in self.all:
            positions = tuple(dict.fromkeys(self.positions[f] for f in functions_in(expression)))
            self.all[expression] = Gauge(
                len(self.all), self._scaled(expression)[0], positions, None
            )
        return Threshold(self.all[expression], sign, 0, strict)

    def fact(self, threshold: Threshold) -> Atom:
        if threshold not in self.facts:
            gauge = threshold.gauge
            self.facts[threshold] = Atom("(threshold)", (str(len(self.facts)),))
            self._number(self.facts[threshold])
            for position in () if gauge.thresholds else gauge.positions:
                self.readers[position].append(gauge)
            gauge.thresholds.append(threshold)
        return self.facts[threshold]

    def readings(self, meter: Meter) -> Readings:
        """Once all thresholds have their facts. Gauges and thresholds keep their order."""
        thresholds = list(self.facts)
        found = Readings(len(self.positions), lambda n, values: thresholds[n].holds(values), meter)
        for gauge in self.all.values():
            weights = gauge.weights and [weight for _, weight in gauge.weights]
            found.add(gauge.read, gauge.positions, weights, 0)
        for one, fact in self.facts.items():
            found.add_threshold(self._number(fact), one.side, one.level, one.strict)
        found.finish()
        return found


def consequences(gauges: Gauges, given: Sequence[Threshold], most: int) -> list[Threshold]:
    """Sums of these in which a function cancels out: a < b and b < c give a < c.

    A relaxation meets each comparison by itself, so it learns from those that follow from several.
    """
    given = [one for one in given if one.gauge.weights and len(one.gauge.weights) > 1]
    known, found = {(one.gauge, one.sign) for one in given}, list(given)
    sides: dict[tuple[int, bool], list[tuple[Threshold, Number]]] = {}
    for one in given:
        for position, weight in one.gauge.weights or ():
            sides.setdefault((position, weight * one.sign > 0), []).append(
                (one, max(weight, -weight))
            )
    tries = 20 * most
    for first in found:
        own = first.gauge.weights or ()
        for position, weight in own:
            size = max(weight, -weight)
            for second, factor in sides.get((position, weight * first.sign < 0), ()):
                if (tries := tries - 1) < 0 or len(found) >= len(given) + most:
                    return found[len(given) :]
                total = {i: w * first.sign * factor for i, w in own}
                for i, w in second.gauge.weights or ():
                    total[i] = total.get(i, 0) + w * second.sign * size
                weights = tuple(sorted(pair for pair in total.items() if pair[1]))
                if 0 < len(weights) <= len(own):
                    level = first.level * factor + second.level * size
                    new = gauges.threshold(weights, level, first.strict or second.strict)
                    if (new.gauge, new.sign) not in known:
                        known.add((new.gauge, new.sign))
                        found.append(new)
    return found[len(given) :]
