"""A durative action seen as plain ones, for code to which it is all one when a part is due."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from .conditions import Comparison, Condition, comparisons
from .expressions import DURATION, Expression
from .model import Action, Domain, DurativeAction


def phases(action: DurativeAction) -> tuple[Action, Action, Action]:
    """Its start, the time between, whose updates are rates, and its end. None has the duration."""
    parameters = action.parameters
    return (
        Action(parameters, action.at_start, action.start_effects, (), action.start_updates),
        Action(parameters, action.over_all, (), (), action.rates),
        Action(parameters, action.at_end, action.end_effects, (), action.end_updates),
    )


def with_phases(action: DurativeAction, change: Callable[[Action], Action]) -> DurativeAction:
    start, between, end = map(change, phases(action))
    return replace(
        action,
        parameters=start.parameters,
        at_start=start.precondition,
        over_all=between.precondition,
        at_end=end.precondition,
        start_effects=start.effects,
        end_effects=end.effects,
        start_updates=start.updates,
        end_updates=end.updates,
        rates=between.updates,
    )


def parts_as_actions(action: DurativeAction) -> tuple[Action, ...]:
    """The `phases`, after an action whose precondition is the duration."""
    return (Action(action.parameters, action.duration), *phases(action))


def all_actions(domain: Domain) -> Iterator[Action]:
    """The instant ones, and the parts of the durative ones."""
    yield from domain.actions.values()
    for action in domain.durative_actions.values():
        yield from parts_as_actions(action)


def conditions_in(action: Action) -> list[Condition]:
    effects, updates = action.effects, action.updates
    return [action.precondition, *(e.condition for e in effects), *(u.condition for u in updates)]


def sides_in(condition: Condition) -> Iterator[Expression]:
    return (side for found in comparisons(condition) for side in (found.left, found.right))


def bounds_duration(condition: Condition) -> bool:
    return isinstance(condition, Comparison) and condition.left == DURATION
