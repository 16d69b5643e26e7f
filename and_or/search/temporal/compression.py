"""A durative action as one operator: its start, its continuous effects and its end in a row.

Functions here recurse over a condition.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from ...grounding.arithmetic import compared, folded, linear
from ...grounding.instances import GroundAction
from ...lifted.conditions import (
    FALSE,
    TRUE,
    And,
    Atom,
    Comparison,
    Condition,
    Not,
    Or,
    all_of,
    any_of,
    conjuncts,
    walk,
)
from ...lifted.expressions import DURATION, Expression, Operation, functions_in
from ...lifted.model import DurativeAction, Effect, Update

ADDITIVE = ("increase", "decrease")
_OPERATORS = {"increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/"}


class _Entangled(Exception):
    """What follows a step depends on it in a way that no plain condition says."""


def mapped(
    condition: Condition, change: Callable[[Atom | Not | Comparison], Condition]
) -> Condition:
    """A ground condition with `change` applied to its literals and comparisons."""
    if isinstance(condition, And | Or):
        join = all_of if isinstance(condition, And) else any_of
        return (
            join([mapped(part, change) for part in condition.parts])
            if condition.parts
            else condition
        )
    assert isinstance(condition, Atom | Not | Comparison)
    return change(condition)


def rewritten(
    action: GroundAction,
    for_function: Callable[[Atom], Expression],
    for_fact: Callable[[Atom], bool | None] = lambda _: None,
) -> GroundAction:
    """With what it reads replaced. For a fact, None means that it stays."""

    def leaf(part: Atom | Not | Comparison) -> Condition:
        if isinstance(part, Comparison):
            left, right = folded(part.left, for_function), folded(part.right, for_function)
            return compared(part.operator, left, right, True)
        fact = part.part if isinstance(part, Not) else part
        assert isinstance(fact, Atom)
        value = for_fact(fact)
        return part if value is None else TRUE if value == (fact is part) else FALSE

    effects = (
        e if e.condition is TRUE else replace(e, condition=mapped(e.condition, leaf))
        for e in action.effects
    )
    updates = (
        Update(u.operator, u.function, folded(u.value, for_function), mapped(u.condition, leaf))
        for u in action.updates
    )
    return GroundAction(
        action.call,
        mapped(action.precondition, leaf),
        tuple([effect for effect in effects if effect.condition != FALSE]),
        action.cost,
        tuple([update for update in updates if update.condition != FALSE]),
    )


def result_after(update: Update, old: Expression) -> Expression:
    operator = _OPERATORS.get(update.operator)
    return Operation(operator, (old, update.value)) if operator else update.value


def lasting(action: GroundAction, duration: Expression | None) -> GroundAction:
    if duration is None:
        return action
    return rewritten(action, lambda function: duration if function == DURATION else function)


def reads_duration(action: DurativeAction) -> bool:
    """Whether what it needs or does depends on how long it takes."""
    updates = (*action.start_updates, *action.end_updates)
    parts: tuple[Effect | Update, ...] = (*action.start_effects, *action.end_effects, *updates)
    conditions = [action.at_start, action.over_all, action.at_end, *(p.condition for p in parts)]
    read = [f for update in updates for f in functions_in(update.value)]
    return bool(action.rates) or DURATION in read or DURATION in functions_of(conditions)


def functions_of(conditions: Iterable[Condition]) -> list[Atom]:
    found = (
        part for whole in conditions for part, _ in walk(whole) if isinstance(part, Comparison)
    )
    return [f for part in found for side in (part.left, part.right) for f in functions_in(side)]


def compressed(
    call: Atom, action: DurativeAction, duration: Expression | None, derived: Collection[str]
) -> GroundAction | None:
    """None if no one operator does the same. `duration` is given if the action reads it.

    `derived` has the predicates that rules derive from something that its start changes.
    """
    first = GroundAction(call, action.at_start, action.start_effects, 0, action.start_updates)
    during = all_of([action.over_all, action.at_end])
    last = GroundAction(call, during, action.end_effects, 0, action.end_updates)
    try:
        if action.rates:
            if not _is_convex(action, derived):
                return None
            flows = [replace(u, value=Operation("*", (u.value, DURATION))) for u in action.rates]
            last = _in_a_row(
                GroundAction(call, action.over_all, (), 0, tuple(flows)), last, derived
            )
        return lasting(_in_a_row(first, last, derived), duration)
    except _Entangled:
        return None


def _is_convex(action: DurativeAction, derived: Collection[str]) -> bool:
    """Whether the invariant holds all along if it does at both ends."""
    flowing = {update.function for update in action.rates}
    for part in conjuncts(action.over_all):
        if any(isinstance(inner, Atom) and inner.name in derived for inner, _ in walk(part)):
            return False
        if not flowing.isdisjoint(functions_of([part])) and not (
            isinstance(part, Comparison) and linear(Operation("-", (part.left, part.right)))
        ):
            return False
    return True


def _in_a_row(first: GroundAction, second: GroundAction, derived: Collection[str]) -> GroundAction:
    facts: dict[Atom, bool] = {}
    unsure: set[Atom] = set()
    for effect in first.effects:
        if effect.condition == TRUE:
            facts[effect.atom] = effect.add or facts.get(effect.atom, False)
        else:
            unsure.add(effect.atom)
    changes: dict[Atom, list[Update]] = {}
    for update in first.updates:
        changes.setdefault(update.function, []).append(update)

    def for_fact(fact: Atom) -> bool | None:
        if fact in unsure or fact.name in derived:
            raise _Entangled
        return facts.get(fact)

    def for_function(function: Atom) -> Expression:
        value: Expression = function
        for update in changes.get(function, ()):
            if update.condition != TRUE:
                raise _Entangled
            value = result_after(update, value)
        return value

    second = rewritten(second, for_function, for_fact)
    settled = {effect.atom for effect in second.effects if effect.condition == TRUE}
    effects = [effect for effect in first.effects if effect.atom not in settled]
    added = {effect.atom for effect in effects if effect.add}
    if any(not effect.add and effect.atom in added for effect in second.effects):
        raise _Entangled
    updates = list(first.updates)
    for update in second.updates:
        operators = {earlier.operator for earlier in changes.get(update.function, ())}
        if not operators or operators.union([update.operator]).issubset(ADDITIVE):
            updates.append(update)
            continue
        if (
            update.condition != TRUE
            or sum(u.function == update.function for u in second.updates) > 1
        ):
            raise _Entangled
        is_set = update.operator == "assign"
        value = update.value if is_set else result_after(update, for_function(update.function))
        updates = [earlier for earlier in updates if earlier.function != update.function]
        updates.append(Update("assign", update.function, value))
    needs = all_of([first.precondition, second.precondition])
    return GroundAction(first.call, needs, (*effects, *second.effects), 0, tuple(updates))
