"""Other libraries' numbers as ours, which are decimal. No fraction is rounded."""

from fractions import Fraction

from and_or.base.costs import Cost, as_number
from and_or.lifted.expressions import Expression, Operation


def meant(number: int | float | Fraction) -> Fraction:
    """A float, or the exact fraction of one, means its shortest spelling."""
    value = Fraction(number)
    is_float = value.denominator > 2**20 and abs(value) < 2**53 and float(value) == value
    return Fraction(repr(float(value))) if is_float else value


def decimal_factor(value: Fraction) -> int:
    """The least whole number that, multiplied by `value`, gives a decimal."""
    rest = value.denominator
    for prime in (2, 5):
        while rest % prime == 0:
            rest //= prime
    return rest


def decimal(value: Fraction) -> Cost:
    return int(value) if value.denominator == 1 else as_number(value)


def constant(value: Fraction) -> Expression:
    """One that no decimal spells is a quotient."""
    if decimal_factor(value) == 1:
        return decimal(value)
    return Operation("/", (value.numerator, value.denominator))
