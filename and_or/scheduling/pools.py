"""Objects in the search: it picks a pool of interchangeable ones for each slot, and names come last.

A *slot* is one need for an object: a variable in one step, or a named one in one copy of its graph.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..cells.binding import BindingRule
from ..graph.actions import Variable

#: Objects that no action can tell apart.
Pool = tuple[str, ...]


class Slot(NamedTuple):
    copy: int
    #: The first activity of its step. None for a named variable.
    step: int | None
    variable: Variable


def pools_of(rule: BindingRule, given: Mapping[Slot, str]) -> list[Pool]:
    """An object that some slot already has is no longer like the others."""
    taken = dict.fromkeys(given.values())
    rest = (tuple(name for name in group if name not in taken) for group in rule.classes)
    return [*filter(None, rest), *((name,) for name in taken)]


def named(
    rule: BindingRule, pools: list[Pool], chosen: Iterable[tuple[Slot, int]]
) -> dict[Slot, str]:
    """An object for each slot, from the pool of that number. There must be enough."""
    exclusive = [rule.is_exclusive(pool[0]) for pool in pools]
    gone = Counter[tuple[int, int | None, int | None]]()
    objects = {}
    for slot, pool in sorted(chosen, key=lambda row: row[0].step is not None):
        if exclusive[pool]:
            key, first = (pool, None, None), 0
        else:  # a step's own variables get what the named ones of its copy leave
            key = pool, slot.copy, slot.step
            first = 0 if slot.step is None else gone[pool, slot.copy, None]
        objects[slot] = pools[pool][first + gone[key]]
        gone[key] += 1
    return objects
