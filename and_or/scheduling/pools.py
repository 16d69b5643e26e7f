"""Objects in the search: a slot draws on a pool of interchangeable ones. Names come last.

A *slot* is one need for an object: a variable in one step, or a named one in one copy of its graph.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..cells.binding import BindingRule
from ..graph.actions import Variable

#: Objects that no action can tell apart.
Pool = tuple[str, ...]


class ObjectSlot(NamedTuple):
    copy: int
    #: The first activity of its step. None for a named variable.
    step: int | None
    variable: Variable


class Claim(NamedTuple):
    """On an object of a pool: for one step, for one copy, or for the whole cell."""

    pool: int
    copy: int | None = None
    step: int | None = None

    @property
    def rivals(self) -> "list[Claim]":
        """Together, these claims need an object each. A step gets what its copy leaves."""
        return [self] if self.step is None else [self, Claim(self.pool, self.copy)]


def claim_of(slot: ObjectSlot, pool: int, is_exclusive: bool) -> Claim:
    return Claim(pool) if is_exclusive else Claim(pool, slot.copy, slot.step)


def pools_of(rule: BindingRule, given: Mapping[ObjectSlot, str]) -> list[Pool]:
    """An object that some slot already has is no longer like the others."""
    taken = dict.fromkeys(given.values())
    rest = (tuple(name for name in group if name not in taken) for group in rule.classes)
    return [*filter(None, rest), *((name,) for name in taken)]


def named(
    rule: BindingRule, pools: list[Pool], chosen: Iterable[tuple[ObjectSlot, int]]
) -> dict[ObjectSlot, str]:
    """An object for each slot, from the pool of that number. There must be enough."""
    exclusive = [rule.is_exclusive(pool[0]) for pool in pools]
    gone = Counter[Claim]()
    objects = {}
    for slot, pool in sorted(chosen, key=lambda row: row[0].step is not None):
        claim = claim_of(slot, pool, exclusive[pool])
        objects[slot] = pools[pool][sum(gone[rival] for rival in claim.rivals)]
        gone[claim] += 1
    return objects
