"""The validator's numbers, which are exact fractions."""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from ..base.costs import MAX_DIGITS, Cost, spelled, unscaled
from .expressions import Atom, Expression, Operation

#: A value that no decimal spells is reported with this many places.
PLACES = 9

RELATIONS: dict[str, Callable[[Fraction, Fraction], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}


class NoValue(Exception):
    """An expression reads a function that was never set, or divides by zero."""

    def __init__(self, part: Atom | Operation) -> None:
        self.part = part


def evaluated(expression: Expression, read: Callable[[Atom], Fraction]) -> Fraction:
    if isinstance(expression, Atom):
        return read(expression)
    if not isinstance(expression, Operation):
        return Fraction(expression)
    first, *rest = (evaluated(part, read) for part in expression.parts)
    match expression.operator:
        case "+":
            return sum(rest, first)
        case "*":
            return math.prod(rest, start=first)
        case "-":
            return first - rest[0] if rest else -first
    if not rest[0]:
        raise NoValue(expression)
    return first / rest[0]


def as_decimal(value: Fraction) -> Cost:
    digits = PLACES if 10**MAX_DIGITS % value.denominator else MAX_DIGITS
    return unscaled(round(value * 10**digits), digits)


def shown(value: Fraction | Cost) -> str:
    number = as_decimal(Fraction(value))
    return spelled(number) if abs(value) < 10**MAX_DIGITS else f"{Decimal(number):.3e}"
