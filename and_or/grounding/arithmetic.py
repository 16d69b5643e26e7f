"""Exact arithmetic on ground expressions. Functions here recurse over one."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from math import prod
from operator import eq, ge, gt, le, lt
from typing import NamedTuple

from ..lifted.conditions import FALSE, TRUE, Comparison, Condition, Or
from ..lifted.expressions import Atom, Expression, Operation

Number = int | Fraction
#: What an expression folds to if it has no value in any state.
UNDEFINED = Operation("/", (0, 0))
RELATIONS: dict[str, Callable[[Number, Number], bool]] = {
    "<": lt,
    "<=": le,
    "=": eq,
    ">=": ge,
    ">": gt,
}
_OPPOSITES = {"<": ">=", "<=": ">", ">=": "<", ">": "<="}


class LinearSum(NamedTuple):
    #: A weight is 0 if the function is read, and so must have a value, but cancels out.
    weights: dict[Atom, Number]
    constant: Number


def exact(value: Number | Decimal) -> Number:
    """An `int` if it is whole."""
    if type(value) is int:
        return value
    ratio = Fraction(value)
    return ratio.numerator if ratio.denominator == 1 else ratio


def constant_of(expression: Expression) -> Number | None:
    """The value of a folded expression that reads no function."""
    if isinstance(expression, Atom):
        return None
    if not isinstance(expression, Operation):
        return exact(expression)
    match expression:
        case Operation("/", (int(above), int(below))) if below:
            return exact(Fraction(above, below))
    return None


def applied(operator: str, values: Sequence[Number]) -> Number | None:
    """None for a division by zero."""
    if operator == "+":
        return sum(values)
    if operator == "*":
        return prod(values)
    if operator == "-":
        return values[0] - values[1] if len(values) > 1 else -values[0]
    return exact(Fraction(values[0], values[1])) if values[1] else None


def evaluated(expression: Expression, value_of: Callable[[Atom], Number | None]) -> Number | None:
    """None if it reads a function without a value, or divides by zero."""
    if isinstance(expression, Atom):
        return value_of(expression)
    if not isinstance(expression, Operation):
        return exact(expression)
    values = [v for part in expression.parts if (v := evaluated(part, value_of)) is not None]
    return applied(expression.operator, values) if len(values) == len(expression.parts) else None


def folded(expression: Expression, change: Callable[[Atom], Expression]) -> Expression:
    """With `change` applied to its functions, and each part worked out that then reads none."""
    if not isinstance(expression, Operation):
        return change(expression) if isinstance(expression, Atom) else expression
    parts = tuple([folded(part, change) for part in expression.parts])
    if any(part is UNDEFINED for part in parts) or (expression.operator == "/" and parts[1] == 0):
        return UNDEFINED
    values = [value for value in map(constant_of, parts) if value is not None]
    if len(values) < len(parts):
        return Operation(expression.operator, parts)
    value = applied(expression.operator, values)
    if value is None:
        return UNDEFINED
    above, below = value.as_integer_ratio()
    return above if below == 1 else Operation("/", (above, below))


def divisions(expression: Expression) -> list[Operation]:
    """Each stands before those within it."""
    found, stack = [], [expression]
    while stack:
        if isinstance(part := stack.pop(), Operation):
            stack += part.parts
            if part.operator == "/":
                found.append(part)
    return found


def compared(operator: str, left: Expression, right: Expression, positive: bool) -> Condition:
    """The comparison of folded sides, or its negation, without `Not`."""
    if left is UNDEFINED or right is UNDEFINED:
        return FALSE
    if (first := constant_of(left)) is not None and (second := constant_of(right)) is not None:
        return TRUE if RELATIONS[operator](first, second) == positive else FALSE
    if positive or operator != "=":
        return Comparison(operator if positive else _OPPOSITES[operator], left, right)
    return Or((Comparison("<", left, right), Comparison(">", left, right)))


def linear(expression: Expression) -> LinearSum | None:
    """A folded expression as a weighted sum of functions, if it is one."""
    if isinstance(expression, Atom):
        return LinearSum({expression: 1}, 0)
    if not isinstance(expression, Operation):
        return LinearSum({}, exact(expression))
    parts = [part for part in map(linear, expression.parts) if part is not None]
    if len(parts) < len(expression.parts):
        return None
    factors: Sequence[Number]
    if expression.operator == "+":
        factors = [1] * len(parts)
    elif expression.operator == "-":
        factors = [1, -1][-len(parts) :]
    elif expression.operator == "/":
        if parts[1].weights or not parts[1].constant:
            return None
        parts, factors = parts[:1], [Fraction(1, parts[1].constant)]
    else:
        parts.sort(key=lambda part: not part.weights)
        if parts[1].weights:
            return None
        parts, factors = parts[:1], [prod(part.constant for part in parts[1:])]
    weights: dict[Atom, Number] = {}
    constant: Number = 0
    for part, factor in zip(parts, factors, strict=True):
        constant += factor * part.constant
        for function, weight in part.weights.items():
            weights[function] = exact(weights.get(function, 0) + factor * weight)
    return LinearSum(weights, exact(constant))
