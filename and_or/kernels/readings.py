"""A state's exact values in floats: good enough for estimates, and to settle most comparisons."""

from typing import Any

from .lists import Lists, grouped
from .meter import Meter
from .native import Floats, Ints, Longs, ccall, cclass, cfunc, f64, fabs, final, i32, i64

#: Larger numbers count as this, and settle nothing.
_HUGE: f64 = 1e100
#: Far more than the share of a sum's terms that rounding can cost.
_DOUBT: f64 = 1e-9
#: The work of asking Python.
_PYTHON_CALL: i64 = 900


@cfunc
def rough(number: Any) -> f64:
    try:
        value: f64 = float(number)
    except OverflowError:
        return _HUGE if number > 0 else -_HUGE
    return max(-_HUGE, min(value, _HUGE))


@final
@cclass
class Readings:
    """Add readings and thresholds, then `finish`. A side is twice a reading, plus 1 if negated."""

    #: Those of the state that was loaded last.
    values: Floats
    #: For each threshold: its fact, its side and level, and whether it must pass that.
    facts: Ints
    sides: Ints
    levels: Floats
    strict: Ints
    #: The thresholds of each side; for each position, the readings with thresholds that have it.
    of_side: Lists
    readers: Lists
    _meter: Meter
    _exact: Any
    _decide: Any
    #: For each reading: its positions, their weights and a constant; or else a function.
    _terms: Lists
    _weights: Floats
    _constants: Floats
    _functions: list[Any]
    #: For each reading: its value, the size of its terms, and the load for which those hold.
    _results: Floats
    _sizes: Floats
    _stamps: Longs
    _stamp: i64

    def __init__(self, positions: i32, decide: Any, meter: Meter) -> None:
        """`decide` says exactly whether a threshold holds for some values."""
        self.values, self._exact = Floats([0.0] * positions), (None,) * positions
        self._decide, self._meter, self._functions, self._stamp = decide, meter, [], 0
        self.facts, self.sides, self.levels, self.strict = Ints(), Ints(), Floats(), Ints()
        self._terms, self._weights, self._constants = Lists(), Floats(), Floats()
        self._results, self._sizes, self._stamps = Floats(), Floats(), Longs()

    def add(self, function: Any, positions: Any, weights: Any, constant: Any) -> i32:
        """Gives the reading's number. `weights` is None if it is not linear."""
        for place, position in enumerate(positions):
            self._terms.items.append(position)
            self._weights.append(0.0 if weights is None else rough(weights[place]))
            if fabs(self._weights.data[self._weights.size - 1]) >= _HUGE:
                weights = None
        self._functions.append(function if weights is None else None)
        self._constants.append(rough(constant))
        self._results.append(0.0)
        self._sizes.append(0.0)
        self._stamps.append(-1)
        return self._terms.close()

    def add_threshold(self, fact: i32, side: i32, level: Any, is_strict: bool) -> None:
        self.facts.append(fact)
        self.sides.append(side)
        self.levels.append(rough(level))
        self.strict.append(1 if is_strict else 0)

    def finish(self) -> None:
        terms, positions, readings = self._terms, Ints(), Ints()
        self.of_side = grouped(self.sides, Ints(range(self.sides.size)), 2 * terms.count())
        for reading in range(terms.count()):
            if self.of_side.start(2 * reading) < self.of_side.end(2 * reading + 1):
                for i in range(terms.start(reading), terms.end(reading)):
                    positions.append(terms.items.data[i])
                    readings.append(reading)
        self.readers = grouped(positions, readings, self.values.size)

    @cfunc
    def load(self, values: Any) -> i32:
        old: tuple[Any, ...] = self._exact
        new: tuple[Any, ...] = values
        if new is not old:
            self._exact, self._stamp = new, self._stamp + 1
            for position in range(self.values.size):
                if new[position] is not old[position]:
                    self.values.data[position] = rough(new[position])
        return self._meter.spend(3 * self.values.size)

    @cfunc
    def read(self, reading: i32) -> f64:
        """0 if it has no value."""
        if self._stamps.data[reading] != self._stamp:
            total: f64 = self._constants.data[reading]
            size: f64 = fabs(total)
            if self._functions[reading] is None:
                for i in range(self._terms.start(reading), self._terms.end(reading)):
                    term = self._weights.data[i] * self.values.data[self._terms.items.data[i]]
                    total, size = total + term, size + fabs(term)
            else:
                try:
                    total = rough(self._functions[reading](self._exact))
                except ZeroDivisionError:
                    total = 0.0
                size = _HUGE
            self._results.data[reading], self._sizes.data[reading] = total, size
            self._stamps.data[reading] = self._stamp
        return self._results.data[reading]

    @cfunc
    def work(self, reading: i32) -> i64:
        return (
            5 + 2 * self._terms.length(reading)
            if self._functions[reading] is None
            else 3 * _PYTHON_CALL
        )

    @cfunc
    def gap(self, threshold: i32) -> f64:
        """By how much it is missed."""
        side = self.sides.data[threshold]
        value = self.read(side >> 1)
        return self.levels.data[threshold] - (-value if side & 1 else value)

    @cfunc
    def is_met(self, threshold: i32) -> bool:
        """Exactly. Weights are whole here, so a value that was too large shows in the size."""
        gap = self.gap(threshold)
        size = self._sizes.data[self.sides.data[threshold] >> 1] + fabs(self.levels.data[threshold])
        if size < _HUGE and fabs(gap) > _DOUBT * size + _DOUBT:
            return gap < 0
        self._meter.spend(_PYTHON_CALL)
        is_met: bool = self._decide(threshold, self._exact)
        return is_met

    @ccall
    def shortfall(self, thresholds: Ints, values: Any) -> f64:
        """The sum of their gaps."""
        total: f64 = 0.0
        self.load(values)
        for i in range(thresholds.size):
            total += max(0.0, self.gap(thresholds.data[i]) + self.strict.data[thresholds.data[i]])
        return total
