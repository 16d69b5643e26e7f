"""What an operator of a graph's export needs, adds and deletes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from and_or.lifted import Action, And, Atom, Effect

#: A predicate and its one argument. With 0-ary predicates, Fast Downward's search for invariants
#: does not end on graphs of fifty arcs.
Fact = tuple[str, str]


@dataclass(frozen=True, slots=True)
class Change:
    """What must hold, and what is then added and deleted."""

    pre: tuple[Fact, ...] = ()
    add: tuple[Fact, ...] = ()
    delete: tuple[Fact, ...] = ()

    def __add__(self, other: "Change") -> "Change":
        return Change(self.pre + other.pre, self.add + other.add, self.delete + other.delete)


def together(changes: Sequence[Change]) -> Change:
    """The sum of many changes, in linear time."""
    return Change(
        tuple(fact for change in changes for fact in change.pre),
        tuple(fact for change in changes for fact in change.add),
        tuple(fact for change in changes for fact in change.delete),
    )


def needs(*facts: Fact) -> Change:
    return Change(pre=facts)


def gives(*facts: Fact) -> Change:
    return Change(add=facts)


def takes(*facts: Fact) -> Change:
    return Change(pre=facts, delete=facts)


@lru_cache(maxsize=2**16)
def as_atom(fact: Fact) -> Atom:
    return Atom(fact[0], fact[1:])


def as_action(change: Change, cost: int) -> Action:
    needed, added = tuple(map(as_atom, dict.fromkeys(change.pre))), dict.fromkeys(change.add)
    deleted = (fact for fact in dict.fromkeys(change.delete) if fact not in added)
    effects = [*(Effect(as_atom(f), False) for f in deleted), *(Effect(as_atom(f)) for f in added)]
    return Action((), needed[0] if len(needed) == 1 else And(needed), tuple(effects), (cost,))
