"""The numeric expressions of PDDL 2.1. Functions here recurse over one; readers limit its depth."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from operator import add, mul, sub, truediv
from typing import NamedTuple

from ..base.costs import Cost, spelled


class Atom(NamedTuple):
    """A predicate, function, action or task with its arguments. The predicate ``=`` is built in."""

    name: str
    args: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"({' '.join([self.name, *self.args])})"


class Origin(NamedTuple):
    """Where a part of a model stands in its file. It serves messages, and no comparison."""

    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


@dataclass(frozen=True, slots=True)
class Operation:
    """``+`` or ``*`` of two or more parts, ``/`` of two, or ``-`` of one or two."""

    operator: str
    parts: tuple["Expression", ...]

    def __str__(self) -> str:
        return expression_text(self)


#: A number, a function as an `Atom`, or an `Operation`.
Expression = Cost | Atom | Operation

OPERATORS = {"+": add, "-": sub, "*": mul, "/": truediv}

#: In a durative action: the time that it takes.
DURATION = Atom("?duration")
#: Only in files: a rate times this is written for a continuous effect.
ELAPSED = Atom("#t")
#: In a metric: the end of the plan; or, without durative actions, the number of its steps.
TOTAL_TIME = Atom("total-time")
#: In a metric, unless the domain has a function of that name: the sum of the actions' `cost`s.
TOTAL_COST = Atom("total-cost")


def expression_text(expression: Expression) -> str:
    if isinstance(expression, Operation):
        return f"({' '.join([expression.operator, *map(expression_text, expression.parts)])})"
    if isinstance(expression, Atom):
        return expression.name if expression in (DURATION, ELAPSED) else str(expression)
    return spelled(expression)


def functions_in(expression: Expression) -> Iterator[Atom]:
    """With `DURATION`, `TOTAL_TIME` and `TOTAL_COST`."""
    stack = [expression]
    while stack:
        if isinstance(part := stack.pop(), Operation):
            stack += reversed(part.parts)
        elif isinstance(part, Atom):
            yield part


def with_functions(expression: Expression, change: Callable[[Atom], Expression]) -> Expression:
    if isinstance(expression, Operation):
        parts = (with_functions(part, change) for part in expression.parts)
        return Operation(expression.operator, tuple(parts))
    return change(expression) if isinstance(expression, Atom) else expression


def constant(expression: Expression) -> Fraction | None:
    """The value of an expression without functions."""
    if not isinstance(expression, Operation):
        return None if isinstance(expression, Atom) else Fraction(expression)
    values = [value for part in expression.parts if (value := constant(part)) is not None]
    if len(values) < len(expression.parts):
        return None
    return -values[0] if len(values) == 1 else reduce(OPERATORS[expression.operator], values)
