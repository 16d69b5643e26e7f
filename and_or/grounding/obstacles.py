"""What keeps an action, a rule or a method from being used, even if nothing is ever deleted."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice

from ..lifted.conditions import (
    EQUALS,
    TRUE,
    Atom,
    Binding,
    Condition,
    Not,
    all_of,
    binding_of,
    bound,
    comparisons,
    conjuncts,
    free_variables,
    literals,
    names_of,
    normal,
    substituted,
    type_text,
)
from ..lifted.model import Parameters, Update, fluents_of, universe_of
from .closure import closure, follows
from .instances import GroundAction, Grounder
from .joins import Conjunction, Pattern, Query, Relation
from .quantities import Quantities

#: How many choices of objects are looked at, for one action, rule or method.
_SAMPLE = 30


@dataclass(frozen=True, slots=True)
class Obstacle:
    """Under `binding`, a condition that never holds, or else a fault in words."""

    binding: Binding
    condition: Condition | None = None
    fault: str = ""
    ill_typed: bool = False


class Relaxation:
    """All literals that some of the actions can make true."""

    def __init__(
        self, grounder: Grounder, actions: Iterable[GroundAction], is_timed: bool = False
    ) -> None:
        self.grounder, self.problem = grounder, grounder.problem
        problem, reachable = grounder.problem, grounder.reachable
        rules: list[tuple[Condition, Sequence[Condition]]] = []
        actions = list(actions)
        self.quantities = Quantities(grounder, actions, is_timed)
        for action in actions:
            if self.quantities.update_fault(action.updates, {}):
                continue
            for effect in action.effects:
                literal = effect.atom if effect.add else Not(effect.atom)
                rules.append((all_of([action.precondition, effect.condition]), [literal]))
        rules += [(body, [fact]) for fact, body in grounder.rules()]
        facts = (
            Atom(n, row) for n in fluents_of(problem.domain) for row in reachable.facts[n].rows
        )
        false = [Not(fact) for fact in facts if fact not in problem.init]
        tests = (part for body, _ in rules for part in comparisons(body))
        possible = filter(self.quantities.may_hold, tests)
        self._true = closure([*problem.init, *false, *possible], rules, grounder.deadline)
        self._relation = cache(self._possible_facts)
        effects = (
            effect for action in problem.domain.actions.values() for effect in action.effects
        )
        self._given = {effect.atom.name for effect in effects if effect.add}
        self._given.update(rule.predicate for rule in problem.domain.rules)

    def may_hold(self, condition: Condition, binding: Binding) -> bool:
        ground = self.grounder.condition(condition, binding)
        self._true.update(part for part in comparisons(ground) if self.quantities.may_hold(part))
        return follows(ground, self._true)

    def obstacles(
        self,
        parameters: Parameters,
        known: Binding,
        condition: Condition = TRUE,
        cost: Sequence[object] = (),
        updates: Sequence[Update] = (),
    ) -> Iterator[Obstacle]:
        """For the choices of objects that come closest. An empty obstacle means that one works."""
        members = universe_of(self.problem).members
        for name, kind in parameters:
            if name in known and known[name] not in members(kind):
                lack = f", which {known[name]} is not"
            elif not members(kind):
                lack = ", and there is none"
            else:
                continue
            yield Obstacle(
                known, None, f"needs an object of the type {type_text(kind)}{lack}", True
            )
            return
        free = tuple(parameter for parameter in parameters if parameter.name not in known)
        # What no action gives says best which objects are meant.
        parts = sorted(conjuncts(normal(condition)), key=self._is_given)
        values = [term for term in cost if isinstance(term, Atom)]
        present, absent = list[Pattern](), list[Pattern]()
        for part in parts:
            atom = part.part if isinstance(part, Not) else part
            if isinstance(atom, Atom) and (atom is part or not self._is_given(atom)):
                group = present if atom is part else absent
                group.append((self._relation(atom.name), bound(atom, known).args))
                if not self._sample(free, present, absent):
                    group.pop()
        for term in values:
            rows = (atom.args for atom in self.problem.values if atom.name == term.name)
            present.append((Relation(rows), bound(term, known).args))
            if not self._sample(free, present, absent):
                present.pop()
        for choice in self._sample(free, present, absent):
            found = self._obstacle({**known, **choice}, parts, values, present, known)
            if found.condition is None and not found.fault:
                found = Obstacle(
                    found.binding, fault=self.quantities.update_fault(updates, found.binding)
                )
            yield found

    def _obstacle(
        self,
        binding: Binding,
        parts: list[Condition],
        values: list[Atom],
        met: list[Pattern],
        known: Binding,
    ) -> Obstacle:
        for part in parts:
            if not self.may_hold(part, binding):
                # A variable that nothing has narrowed down stays, if no value would do.
                narrowed = {*known, *(term for _, args in met for term in args)}
                if isinstance(part, Atom) and free_variables(part).isdisjoint(narrowed - {*known}):
                    binding = {name: value for name, value in binding.items() if name in narrowed}
                return Obstacle(binding, substituted(part, binding))
        for term in values:
            if bound(term, binding) not in self.problem.values:
                return Obstacle(binding, fault=f"costs {bound(term, binding)}, which has no value")
        return Obstacle(binding)

    def _is_given(self, condition: Condition) -> bool:
        return any(atom.name in self._given for atom, _ in literals(condition))

    def _possible_facts(self, name: str) -> Relation:
        rows = self.grounder.reachable.facts[name].rows
        return Relation(row for row in rows if name == EQUALS or self.may_hold(Atom(name, row), {}))

    def _sample(
        self, free: Parameters, present: list[Pattern], absent: list[Pattern]
    ) -> list[Binding]:
        members = universe_of(self.problem).members
        domains = {name: members(kind) for name, kind in free}
        body = Conjunction(self.grounder.reachable.terms, domains, present, absent)
        batches = Query(body, (), names_of(free)).run([()])
        rows = islice((row for batch in batches for row in batch), _SAMPLE)
        return [binding_of(free, row) for row in rows]
