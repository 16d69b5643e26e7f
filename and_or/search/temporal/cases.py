"""Effects whose conditions depend on the times: the search picks a case, and the times follow."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

from ...grounding.instances import GroundAction, Grounder
from ...lifted.conditions import TRUE, Atom, Condition, all_of
from ...lifted.model import Effect, Update
from .compression import functions_of

#: The most such conditions in one happening. Each doubles its cases.
_MOST = 4


class EffectCase(NamedTuple):
    #: With the conditions that hold in its precondition, and their effects unconditional.
    action: GroundAction
    #: That the other conditions do not hold.
    otherwise: Condition

    def in_full(self) -> GroundAction:
        return replace(self.action, precondition=all_of([self.action.precondition, self.otherwise]))


def cases_of(grounder: Grounder, action: GroundAction, hidden: set[Atom]) -> list[EffectCase]:
    """One for each way that the conditions on `hidden` functions can fall. Empty if too many."""
    parts: tuple[Effect | Update, ...] = (*action.effects, *action.updates)
    conditions = dict.fromkeys(part.condition for part in parts)
    unknown = [when for when in conditions if not hidden.isdisjoint(functions_of([when]))]
    if not unknown or len(unknown) > _MOST:
        return [] if unknown else [EffectCase(action, TRUE)]
    found = []
    for truths in product((True, False), repeat=len(unknown)):
        met = [when for when, holds in zip(unknown, truths, strict=True) if holds]
        unmet = [when for when in unknown if when not in met]
        effects = (e for e in action.effects if e.condition not in unmet)
        updates = (u for u in action.updates if u.condition not in unmet)
        case = replace(
            action,
            precondition=all_of([action.precondition, *met]),
            effects=tuple(replace(e, condition=TRUE) if e.condition in met else e for e in effects),
            updates=tuple(replace(u, condition=TRUE) if u.condition in met else u for u in updates),
        )
        found.append(EffectCase(case, all_of(grounder.condition(c, {}, False) for c in unmet)))
    return found
