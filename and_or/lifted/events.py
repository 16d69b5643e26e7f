"""What happens at one instant: an action, an end of a durative one, or a timed effect."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from ..base.costs import Cost
from ..base.errors import LimitError
from .arithmetic import NoValue, shown
from .conditions import (
    TRUE,
    Atom,
    Binding,
    Condition,
    bound,
    bound_expression,
    comparisons,
    conjuncts,
    free_variables,
    type_text,
)
from .expressions import Expression, Origin, expression_text, functions_in
from .history import History
from .model import Action, Parameters, Problem, Update, universe_of
from .plan import PlanFault
from .tolerance import Leniency

ADDITIVE = ("increase", "decrease")
#: Repeated squaring would fill the memory.
_MOST_BITS = 1_000_000


class Event(NamedTuple):
    #: Its number in the plan, and what that calls. None for a timed effect.
    step: int | None
    call: Atom
    action: Action
    binding: Binding
    #: For messages: "at its start", "at its end" or "throughout", and the time.
    part: str = ""
    time: Fraction | None = None

    def __str__(self) -> str:
        if self.step is None:
            return f"the timed effect on {self.call}"
        return f"step {self.step + 1} {self.call}" + (f", {self.part}," if self.part else "")

    def fault(self, text: str) -> PlanFault:
        when = "" if self.time is None else f"at time {shown(self.time)}, "
        return PlanFault(f"{when}{self} {text}", self.step)


class WorkedUpdate(NamedTuple):
    """An update, worked out: `amount` is added to the function, or else is its new value."""

    function: Atom
    amount: Fraction
    is_added: bool


def check_arguments(problem: Problem, call: Atom, parameters: Parameters, step: int) -> None:
    if len(call.args) != len(parameters):
        raise PlanFault(f"{call} should have {len(parameters)} arguments", step)
    universe = universe_of(problem)
    for value, (_, kind) in zip(call.args, parameters, strict=True):
        if value not in universe.members(kind):
            what = f"of the type {type_text(kind)}" if value in universe.types else "an object"
            raise PlanFault(f"in {call}, {value!r} is not {what}", step)


def unmet_part(
    history: History, condition: Condition, binding: Binding, lenient: Leniency | None
) -> Condition | None:
    """What to show of a condition that does not hold now."""
    if not history.holds(condition, binding, history.now):
        for part in conjuncts(condition):
            if not history.holds(lenient(part) if lenient else part, binding, history.now):
                return history.culprit(part, binding, history.now)
    return None


def require(
    history: History, event: Event, condition: Condition, lenient: Leniency | None = None
) -> None:
    if (unmet := unmet_part(history, condition, event.binding, lenient)) is not None:
        why = explained(history, unmet, event.binding)
        raise event.fault(f"needs {unmet}, which does not hold{why}")


def explained(history: History, condition: Condition, binding: Binding) -> str:
    """The values in a false condition, to follow it in a message."""
    parts = list(comparisons(condition))
    sides = [side for p in parts if not free_variables(p) for side in (p.left, p.right)]
    return values_in(history, sides, binding) + (cited(parts[0].origin) if parts else "")


def cited(origin: Origin | None) -> str:
    return f" (see {origin})" if origin else ""


def values_in(history: History, expressions: list[Expression], binding: Binding) -> str:
    notes = []
    for expression in expressions:
        for part in expression, *functions_in(expression):
            try:
                value = history.value(part, binding, history.now)
            except NoValue as error:
                notes.append(lack(error, binding))
            else:
                if isinstance(part, Atom):
                    notes.append(f"{expression_text(bound(part, binding))} is {shown(value)}")
    return f": {', '.join(dict.fromkeys(notes))}" if notes else ""


def lack(error: NoValue, binding: Binding) -> str:
    text = expression_text(bound_expression(error.part, binding))
    if isinstance(error.part, Atom):
        return f"{text} was never set, in :init or since"
    return f"{text} divides by zero"


def value_for(
    history: History, event: Event, expression: Expression, what: str, origin: Origin | None
) -> Fraction:
    """`what` names the thing that cannot be worked out without it."""
    try:
        return history.value(expression, event.binding, history.now)
    except NoValue:
        why = values_in(history, [expression], event.binding)
        raise event.fault(f"has no value for {what}{why}{cited(origin)}") from None


def cost_of(problem: Problem, event: Event) -> Iterator[Cost]:
    for term in event.action.cost:
        if isinstance(term, Atom):
            function = bound(term, event.binding)
            if function not in problem.values:
                raise event.fault(f"costs {function}, which is unset")
            yield problem.values[function]
        else:
            yield term


def changes(action: Action, binding: Binding, history: History) -> tuple[set[Atom], set[Atom]]:
    """What the action would delete now, and what it would add."""
    deleted: set[Atom] = set()
    added: set[Atom] = set()
    for effect in action.effects:
        changed = added if effect.add else deleted
        if effect.condition is TRUE and not effect.parameters:
            changed.add(bound(effect.atom, binding))
        else:
            matches = history.bindings(effect.parameters, effect.condition, binding, history.now)
            changed.update(bound(effect.atom, match) for match in matches)
    return deleted, added


def due_updates(
    history: History, event: Event, updates: Iterable[Update]
) -> Iterator[tuple[Update, Binding]]:
    for update in updates:
        matches = history.bindings(update.parameters, update.condition, event.binding, history.now)
        for match in {frozenset(match.items()): match for match in matches}.values():
            yield update, match


def numeric_changes(
    history: History, event: Event, updates: Iterable[Update]
) -> list[WorkedUpdate]:
    found: list[WorkedUpdate] = []
    first: dict[Atom, WorkedUpdate] = {}
    for update, match in due_updates(history, event, updates):
        change = _worked_out(history, event._replace(binding=match), update)
        other = first.setdefault(change.function, change)
        if other != change and not (other.is_added and change.is_added):
            raise event.fault(f"changes {change.function} in two ways{cited(update.origin)}")
        found.append(change)
    return found


def _worked_out(history: History, event: Event, update: Update) -> WorkedUpdate:
    function = bound(update.function, event.binding)
    what = f"its {update.operator} of {function}"
    amount = value_for(history, event, update.value, what, update.origin)
    if update.operator == "assign":
        return WorkedUpdate(function, amount, is_added=False)
    old = value_for(history, event, function, what, update.origin)
    if update.operator in ADDITIVE:
        return WorkedUpdate(
            function, amount if update.operator == "increase" else -amount, is_added=True
        )
    if update.operator == "scale-up":
        return WorkedUpdate(function, old * amount, is_added=False)
    if not amount:
        raise event.fault(f"divides by zero in {what}{cited(update.origin)}")
    return WorkedUpdate(function, old / amount, is_added=False)


def new_values(history: History, found: Iterable[WorkedUpdate]) -> dict[Atom, Fraction]:
    values: dict[Atom, Fraction] = {}
    for function, amount, is_added in found:
        if is_added and function not in values:
            values[function] = history.value(function, {}, history.now)
        value = values[function] = values[function] + amount if is_added else amount
        if value.numerator.bit_length() + value.denominator.bit_length() > _MOST_BITS:
            cause = f"the plan gives {function} a value of over {_MOST_BITS:,} bits"
            raise LimitError(cause, "keep the model's numbers within bounds")
    return values
