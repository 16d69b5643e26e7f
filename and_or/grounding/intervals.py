"""Bounds that each function keeps in every state that instant actions can reach."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from math import inf
from typing import NamedTuple

from ..base.deadline import Deadline
from ..lifted.conditions import Comparison, Condition, conjuncts
from ..lifted.expressions import Atom, Expression, Operation, functions_in
from ..lifted.model import Update
from .arithmetic import Number, exact, linear
from .instances import GroundAction

#: Only the infinities are floats.
Limit = Number | float
#: A bound that still moves after so many rounds is given up.
_ROUNDS = 4


class Range(NamedTuple):
    low: Limit = -inf
    high: Limit = inf


#: Ranges of weighted sums. The weights of each are divided by the first.
Known = dict[tuple[tuple[Atom, Number], ...], Range]


def change_of(update: Update) -> Expression:
    """What the update adds to its function."""
    if update.operator == "increase":
        return update.value
    if update.operator == "decrease":
        return Operation("-", (update.value,))
    return Operation("-", (result_of(update), update.function))


def result_of(update: Update) -> Expression:
    if update.operator == "assign":
        return update.value
    sign = {"increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/"}[update.operator]
    return Operation(sign, (update.function, update.value))


def known_from(conditions: Iterable[Condition]) -> Known:
    """What the linear comparisons among these conjuncts say."""
    known: Known = {}
    for part in conditions:
        if not isinstance(part, Comparison):
            continue
        terms = linear(Operation("-", (part.left, part.right)))
        if terms and any(terms.weights.values()):
            key, first = _normal(terms.weights)
            side = Range(-inf if "<" in part.operator else 0, inf if ">" in part.operator else 0)
            side = _product(_sum(side, _point(-terms.constant)), _point(_ratio(1, first)))
            known[key] = _meet(known.get(key, Range()), side)
    return known


def range_of(expression: Expression, ranges: Mapping[Atom, Range], known: Known) -> Range:
    """The values that it can have, where it has one."""
    if terms := linear(expression):
        total = Range(0, 0)
        for function, weight in terms.weights.items():
            own = _meet(ranges.get(function, Range()), known.get(((function, 1),), Range()))
            total = _sum(total, _product(own, _point(weight)))
        if sum(map(bool, terms.weights.values())) > 1:
            key, first = _normal(terms.weights)
            total = _meet(total, _product(known.get(key, Range()), _point(first)))
        return _sum(total, _point(terms.constant))
    assert isinstance(expression, Operation)
    parts = [range_of(part, ranges, known) for part in expression.parts]
    low, high = parts[-1]
    if expression.operator == "*" and expression.parts == (expression.parts[0],) * 2:
        return _meet(_product(parts[0], parts[1]), Range(0, inf))
    if expression.operator == "-":
        parts[-1] = Range(-high, -low)
    elif expression.operator == "/":
        parts[-1] = Range() if low <= 0 <= high else Range(_ratio(1, high), _ratio(1, low))
    return reduce(_sum if expression.operator in "+-" else _product, parts)


def may_hold(comparison: Comparison, ranges: Mapping[Atom, Range]) -> bool:
    low, high = range_of(Operation("-", (comparison.left, comparison.right)), ranges, {})
    verdicts = {"<": low < 0, "<=": low <= 0, "=": low <= 0 <= high, ">=": high >= 0, ">": high > 0}
    return verdicts[comparison.operator]


def reachable_ranges(
    actions: Sequence[GroundAction], values: Mapping[Atom, Number], deadline: Deadline
) -> dict[Atom, Range]:
    """A function that is not listed may have any value."""
    cases: dict[tuple[Update, tuple[Comparison, ...], bool], None] = {}
    for action in actions:
        deadline.check()
        targets = [update.function for update in action.updates]
        for update in action.updates:
            given = (*conjuncts(action.precondition), *conjuncts(update.condition))
            tests = tuple([part for part in given if isinstance(part, Comparison)])
            cases[update, tests, targets.count(update.function) == 1] = None
    ranges = {function: _point(value) for function, value in values.items()}
    due = [case for case in cases if case[0].function in ranges]
    readers = [(case, set(functions_in(case[0].value))) for case in due]
    rounds = 0
    while due:
        moved, rounds = set(), rounds + 1
        for update, tests, is_alone in due:
            deadline.check()
            if (old := ranges[update.function]) == (-inf, inf):
                continue
            # However often it is repeated, only its own condition holds it back.
            ranges[update.function], known = Range(), known_from(tests)
            change = range_of(change_of(update), ranges, known)
            result = range_of(result_of(update), ranges, known) if is_alone else Range()
            low = min(old.low, result.low) if change.low < 0 else old.low
            high = max(old.high, result.high) if change.high > 0 else old.high
            if rounds > _ROUNDS:
                low, high = low if low == old.low else -inf, high if high == old.high else inf
            ranges[update.function] = Range(low, high)
            if (low, high) != old:
                moved.add(update.function)
        due = [case for case, reads in readers if not moved.isdisjoint(reads)]
    return ranges


def _normal(weights: Mapping[Atom, Number]) -> tuple[tuple[tuple[Atom, Number], ...], Number]:
    terms = sorted(pair for pair in weights.items() if pair[1])
    first = terms[0][1]
    return tuple([(function, _ratio(weight, first)) for function, weight in terms]), first


def _ratio(above: Number, below: Limit) -> Number:
    if isinstance(below, float):
        return 0
    return above * below if below in (1, -1) else exact(Fraction(above, below))


def _point(value: Number) -> Range:
    return Range(value, value)


def _meet(first: Range, second: Range) -> Range:
    return Range(max(first.low, second.low), min(first.high, second.high))


def plus(first: Limit, second: Limit) -> Limit:
    """Python would turn the number beside an infinity into a float, which may overflow."""
    if isinstance(first, float):
        return first
    return second if isinstance(second, float) else first + second


def _times(first: Limit, second: Limit) -> Limit:
    if not (first and second):
        return 0
    if isinstance(first, float) or isinstance(second, float):
        return inf if (first > 0) == (second > 0) else -inf
    return first * second


def _sum(first: Range, second: Range) -> Range:
    return Range(plus(first.low, second.low), plus(first.high, second.high))


def _product(first: Range, second: Range) -> Range:
    corners = [_times(x, y) for x in first for y in second]
    return Range(min(corners), max(corners))
