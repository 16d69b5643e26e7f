"""Starts that may need each other for their invariants, and ends that may break each other's."""

from collections.abc import Iterable, Mapping

from ...grounding.numeric import GroundModel
from ...lifted.conditions import Atom, literals
from ...lifted.model import Update
from .compression import functions_of

Literal = tuple[Atom, bool]


def mutual_calls(model: GroundModel, with_numbers: bool) -> tuple[set[Atom], set[Atom]]:
    """The actions whose starts may have to come at one time, and those whose ends may."""

    def moved(updates: tuple[Update, ...]) -> set[Literal]:
        return {(update.function, True) for update in updates if with_numbers}

    kept, gives, harms = {}, {}, {}
    for call, action in model.durative_actions.items():
        model.grounder.deadline.check()
        compared = ((function, True) for function in functions_of([action.over_all]))
        kept[call] = {*literals(action.over_all), *compared}
        gives[call] = {(e.atom, e.add) for e in action.start_effects} | moved(action.start_updates)
        harms[call] = {(e.atom, not e.add) for e in action.end_effects} | moved(action.end_updates)
    return _circular(gives, kept), _circular(harms, kept)


def _circular(acts: Mapping[Atom, set[Literal]], kept: Mapping[Atom, set[Literal]]) -> set[Atom]:
    """At least all actions on a circle of those that act on what another one keeps."""
    left = set(acts)

    def owners(sets: Mapping[Atom, set[Literal]]) -> dict[Literal, set[Atom]]:
        found: dict[Literal, set[Atom]] = {}
        for call in left:
            for literal in sets[call]:
                found.setdefault(literal, set()).add(call)
        return found

    def has_other(call: Atom, own: Iterable[Literal], others: dict[Literal, set[Atom]]) -> bool:
        return any(other != call for literal in own for other in others.get(literal, ()))

    while True:
        actors, keepers = owners(acts), owners(kept)
        core = {s for s in left if has_other(s, acts[s], keepers) and has_other(s, kept[s], actors)}
        if core == left:
            return core
        left = core
