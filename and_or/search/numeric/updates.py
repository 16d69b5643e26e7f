"""What ground updates read, and when they have no meaning."""

from collections.abc import Sequence

from ...grounding.arithmetic import compared, constant_of, divisions
from ...grounding.instances import GroundAction, Grounder
from ...grounding.intervals import (
    result_of,
)
from ...lifted.conditions import (
    FALSE,
    TRUE,
    Condition,
    all_of,
    comparisons,
)
from ...lifted.expressions import Atom, Expression, functions_in
from ...lifted.model import Update
from .metric import Tariff

ADDITIVE = ("increase", "decrease")


def divisors(expression: Expression) -> list[Expression]:
    return [part.parts[1] for part in divisions(expression) if not constant_of(part.parts[1])]


def clashes(updates: Sequence[Update]) -> list[tuple[Condition, Condition]]:
    """When two updates of one function take place that do not add up, and when they agree."""
    by_function: dict[Atom, list[Update]] = {}
    found = []
    for update in updates:
        for other in by_function.setdefault(update.function, []):
            if (adding := (update.operator in ADDITIVE) + (other.operator in ADDITIVE)) < 2:
                same = FALSE if adding else compared("=", result_of(update), result_of(other), True)
                found.append((all_of([update.condition, other.condition]), same))
        by_function[update.function].append(update)
    return found


def relevant(
    grounder: Grounder, actions: Sequence[GroundAction], watched: list[Atom], tariff: Tariff
) -> dict[Atom, None]:
    """The functions that a condition or a price depends on."""
    conditions = [grounder.condition(grounder.problem.goal, {})]
    conditions += (body for _, body in grounder.rules())
    found, sources = list(watched), dict[Atom, list[Atom]]()
    for action in actions:
        grounder.deadline.check()
        conditions += [action.precondition, *(effect.condition for effect in action.effects)]
    for updates in dict.fromkeys(action.updates for action in actions):
        grounder.deadline.check()
        conditions += (agreement for _, agreement in clashes(updates))
        for update in updates:
            conditions.append(update.condition)
            reads = (
                found
                if update.function in tariff.rates
                else sources.setdefault(update.function, [])
            )
            reads += functions_in(update.value)
            found += (f for part in divisors(result_of(update)) for f in functions_in(part))
    for condition in conditions:
        for part in comparisons(condition) if condition is not TRUE else ():
            found += (*functions_in(part.left), *functions_in(part.right))
    for function in found:
        found += sources.pop(function, ())
    return dict.fromkeys(found)
