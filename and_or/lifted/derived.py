"""The validator's derived facts, which are kept up to date by deleting and rederiving (DRed).

A stratum is evaluated only at the times at which it is asked about. From the last such time, it
drops the facts that may have rested on what has changed, and derives what follows from the rest.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from .conditions import (
    And,
    Atom,
    Binding,
    Condition,
    Exists,
    Forall,
    Not,
    Or,
    all_of,
    apart,
    bound,
    comparisons,
    literals,
    negation,
    substituted,
    unified,
)
from .dependencies import Clause, clauses_of
from .model import Parameters, Rule
from .timeline import Timeline

#: `History.bindings`.
Solve = Callable[[Parameters, Condition, Binding, int], Iterator[Binding]]


class Trigger(NamedTuple):
    """A place in a clause at which a fact is read."""

    clause: Clause
    pattern: Atom
    #: Whether the fact helps the clause by being true.
    positive: bool


class Stratum:
    def __init__(
        self, rules: list[Rule], solve: Solve, fits: Callable[[Binding, Parameters], bool]
    ):
        self.timeline, self._solve, self._fits = Timeline(), solve, fits
        #: The version of the timeline for each time that it has been evaluated at.
        self.versions: dict[int, int] = {}
        self._clauses = [clause for rule in rules for clause in clauses_of(rule)]
        self._triggers: dict[str, list[Trigger]] = {}
        own = {rule.predicate for rule in rules}
        for clause in self._clauses:
            for trigger in _triggers(clause, own):
                self._triggers.setdefault(trigger.pattern.name, []).append(trigger)
        self.reads = self._triggers.keys() - own
        #: No trigger tells of a number's change, so such a stratum is derived afresh each time.
        self._compares = any(any(comparisons(rule.body)) for rule in rules)

    @property
    def time(self) -> int | None:
        """That of the last evaluation."""
        return next(reversed(self.versions), None)

    def evaluate(self, time: int, changes: Iterable[tuple[Atom, bool]]) -> None:
        """`changes` has the facts below that differ from the last time, with their new values."""
        before = self.time
        self.versions[time] = self.timeline.begin()
        if before is None or self._compares:
            for fact in self.timeline.facts():
                self.timeline.set(fact, False)
            new = [head for clause in self._clauses for head in self._heads(clause, {}, time)]
        else:
            changes = [(fact, value) for fact, value in changes if fact.name in self.reads]
            doubted = (h for fact, value in changes for h in self._fed_by(fact, not value, before))
            lost = self._spread(list(doubted), False, before)
            new = [fact for fact in lost if self._is_derivable(fact, time)]
            new += [head for fact, value in changes for head in self._fed_by(fact, value, time)]
        self._spread(new, True, time)

    def _spread(self, facts: list[Atom], value: bool, time: int) -> list[Atom]:
        """Give the value to the facts, and to all that rests on them at that time."""
        changed = [fact for fact in facts if self.timeline.set(fact, value)]
        for fact in changed:
            heads = self._fed_by(fact, True, time)
            changed += [head for head in heads if self.timeline.set(head, value)]
        return changed

    def _fed_by(self, fact: Atom, value: bool, time: int) -> list[Atom]:
        """What is derived at that time with the help of the fact's having the value, and more."""
        heads = []
        for clause, pattern, positive in self._triggers.get(fact.name, ()):
            if positive == value and (binding := unified(pattern, fact)) is not None:
                heads += self._heads(clause, binding, time)
        return heads

    def _is_derivable(self, fact: Atom, time: int) -> bool:
        for clause in self._clauses:
            binding = unified(clause.head, fact)
            if binding is not None and next(self._matches(clause, binding, time), None) is not None:
                return True
        return False

    def _heads(self, clause: Clause, binding: Binding, time: int) -> list[Atom]:
        return [bound(clause.head, match) for match in self._matches(clause, binding, time)]

    def _matches(self, clause: Clause, binding: Binding, time: int) -> Iterator[Binding]:
        if not self._fits(binding, clause.parameters):
            return iter(())
        free = tuple([p for p in clause.parameters if p.name not in binding])
        return self._solve(free, clause.body, binding, time)


def _is_literal(part: Condition) -> bool:
    return isinstance(part.part if isinstance(part, Not) else part, Atom)


def _triggers(clause: Clause, recursive: set[str]) -> Iterator[Trigger]:
    """Each has the variables of the quantifiers above its place, and the literals beside it.

    Those lead from a fact to the few heads that it bears on. A `recursive` fact has no bearing
    where a lower literal makes its disjunction true.
    """
    stack = [(clause.body, clause.parameters, list[Condition](), list[Condition]())]
    while stack:
        part, parameters, beside, unless = stack.pop()
        if _is_literal(part):
            ((atom, positive),) = literals(part)
            guards = [*beside, *unless] if atom.name in recursive else beside
            body = all_of([*guards, clause.body])
            yield Trigger(Clause(clause.head, parameters, body), atom, positive)
        elif isinstance(part, And | Or):
            plain = [inner for inner in part.parts if _is_literal(inner)]
            lower = [inner for inner in plain if next(literals(inner))[0].name not in recursive]
            if isinstance(part, And):
                beside = [*beside, *lower]
            else:
                unless = [*unless, *map(negation, lower)]
            stack += [(inner, parameters, beside, unless) for inner in part.parts]
        elif isinstance(part, Exists | Forall):
            more, renaming = apart(part.parameters, {name: name for name, _ in parameters})
            stack.append((substituted(part.body, renaming), parameters + more, beside, unless))
