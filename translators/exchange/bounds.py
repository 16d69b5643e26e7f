"""Other libraries' bounded numbers, as conditions under which an action keeps the bounds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from and_or.lifted.conditions import (
    EQUALS,
    FALSE,
    TRUE,
    Atom,
    Comparison,
    Condition,
    Forall,
    all_of,
    any_of,
    is_variable,
    names_of,
    negation,
)
from and_or.lifted.expressions import Expression, Operation
from and_or.lifted.model import Update

from .refusals import unsupported

#: Each subset of the updates that may meet in one fluent gets a condition.
_MOST_RIVALS = 8


@dataclass(frozen=True, slots=True)
class NumberRange:
    lower: Expression | None
    upper: Expression | None

    def around(self, value: Expression, falls: bool = True, rises: bool = True) -> Condition:
        sides = [(">=", self.lower if falls else None), ("<=", self.upper if rises else None)]
        return all_of(Comparison(sign, value, limit) for sign, limit in sides if limit is not None)


def within_bounds(
    updates: Sequence[Update], ranges: Mapping[str, NumberRange]
) -> Iterator[Condition]:
    """What must hold before `updates`, which happen together, if the ranges are to hold after."""
    for position, update in enumerate(updates):
        if (limits := ranges.get(update.function.name)) is None:
            continue
        if update.operator == "assign":
            if not _surely_within(update.value, limits):
                yield _whenever(update, TRUE, limits.around(update.value))
            continue
        rivals = [
            other
            for number, other in enumerate(updates)
            if number != position and other.operator != "assign" and _meets(update, other) != FALSE
        ]
        repeats = not set(names_of(update.parameters)) <= set(update.function.args)
        if repeats or (rivals and update.parameters) or len(rivals) > _MOST_RIVALS:
            name = update.function.name
            raise unsupported(f"many effects at once that add to the bounded fluent {name!r}")
        for size in range(len(rivals) + 1):
            for chosen in combinations(range(len(rivals)), size):
                case = all_of(
                    _meets(update, other) if number in chosen else negation(_meets(update, other))
                    for number, other in enumerate(rivals)
                )
                yield _whenever(update, case, _kept([update, *(rivals[n] for n in chosen)], limits))


def _surely_within(value: Expression, limits: NumberRange) -> bool:
    lower, upper = (value if side is None else side for side in (limits.lower, limits.upper))
    if isinstance(lower, Atom | Operation) or isinstance(upper, Atom | Operation):
        return False
    return not isinstance(value, Atom | Operation) and lower <= value <= upper


def _meets(update: Update, other: Update) -> Condition:
    """Where the other update happens too, and to the same fluent."""
    if update.function.name != other.function.name:
        return FALSE
    if update.parameters or other.parameters:
        return TRUE
    return all_of([other.condition, same_arguments(update.function, other.function)])


def same_arguments(one: Atom, other: Atom) -> Condition:
    pairs = [pair for pair in zip(one.args, other.args, strict=True) if pair[0] != pair[1]]
    return all_of(Atom(EQUALS, pair) if any(map(is_variable, pair)) else FALSE for pair in pairs)


def _kept(updates: list[Update], limits: NumberRange) -> Condition:
    value: Expression = updates[0].function
    falls = rises = False
    for update in updates:
        adds = update.operator == "increase"
        value = Operation("+" if adds else "-", (value, update.value))
        if isinstance(update.value, Atom | Operation):
            falls = rises = True
        elif (update.value > 0) == adds:
            rises = True
        else:
            falls = True
    return limits.around(value, falls, rises)


def _whenever(update: Update, case: Condition, kept: Condition) -> Condition:
    body = any_of([negation(all_of([update.condition, case])), kept])
    return Forall(update.parameters, body) if update.parameters and body != TRUE else body
