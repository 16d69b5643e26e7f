"""The states that a plan goes through, and what holds in each. Time t is after t actions.

This is the validator's own reading of conditions. It shares no code with grounding or search.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator

from .conditions import (
    EQUALS,
    And,
    Atom,
    Binding,
    Condition,
    Exists,
    Not,
    Or,
    bound,
    conjuncts,
    free_variables,
    names_of,
    negation,
    opened,
    substituted,
)
from .dependencies import strata
from .model import Parameters, Problem


class History:
    def __init__(self, problem: Problem) -> None:
        self.now = 0
        self._members = problem._universe.members
        self._strata = strata(problem.domain)
        self._is_derived = {rule.predicate for rule in problem.domain.rules}
        self._derived: tuple[int, set[Atom]] = (-1, set())
        #: The times at which each atom turns true, then false, and so on.
        self._flips: dict[tuple[str, tuple[str, ...]], list[int]] = {a: [0] for a in problem.init}
        self._known: dict[str, list[Atom]] = {name: [] for name in problem.domain.predicates}
        for atom in problem.init:
            self._known[atom.name].append(atom)
        #: For a predicate and a position: how many of its atoms are indexed, and the index.
        self._indexes: dict[tuple[str, int], tuple[int, dict[str, list[Atom]]]] = {}
        self._negations: dict[Condition, Condition] = {}

    def advance(self, deleted: set[Atom], added: set[Atom]) -> None:
        self.now += 1
        for atom in deleted - added:
            if len(self._flips.get(atom, ())) % 2:
                self._flips[atom].append(self.now)
        for atom in added:
            if atom not in self._flips:
                self._known[atom.name].append(atom)
                self._flips[atom] = [self.now]
            elif not len(self._flips[atom]) % 2:
                self._flips[atom].append(self.now)

    def facts(self) -> set[Atom]:
        """What holds now, apart from derived facts."""
        return {Atom(*atom) for atom, flips in self._flips.items() if len(flips) % 2}

    def holds(self, condition: Condition, binding: Binding, time: int) -> bool:
        if isinstance(condition, Atom):
            name, args = condition
            args = tuple(map(binding.get, args, args))
            if name == EQUALS:
                return args[0] == args[1]
            if name in self._is_derived:
                return (name, args) in self._derive(time)
            return bisect_right(self._flips.get((name, args), ()), time) % 2 == 1
        if isinstance(condition, And):
            return all(self.holds(part, binding, time) for part in condition.parts)
        if isinstance(condition, Not):
            return not self.holds(condition.part, binding, time)
        if isinstance(condition, Or):
            return any(self.holds(part, binding, time) for part in condition.parts)
        body = condition.body if isinstance(condition, Exists) else self._negated(condition.body)
        witness = next(self.bindings(condition.parameters, body, binding, time), None)
        return (witness is not None) == isinstance(condition, Exists)

    def culprit(self, condition: Condition, binding: Binding, time: int) -> Condition:
        """The part of a false condition to show in a message."""
        part = next(p for p in conjuncts(condition) if not self.holds(p, binding, time))
        return substituted(part, binding)

    def bindings(
        self, parameters: Parameters, condition: Condition, binding: Binding, time: int
    ) -> Iterator[Binding]:
        """`binding` with each choice of objects for `parameters` that makes the condition true."""
        if not parameters:
            if self.holds(condition, binding, time):
                yield binding
            return
        members = {name: self._members(kind) for name, kind in parameters}
        outer = {name: value for name, value in binding.items() if name not in members}
        stack = [(outer, [(part, free_variables(part)) for part in conjuncts(condition)])]
        while stack:
            known, parts = stack.pop()
            ready = (part for part, free in parts if free <= known.keys())
            if not all(self.holds(part, known, time) for part in ready):
                continue
            rest = [(part, free) for part, free in parts if not free <= known.keys()]
            atoms = [bound(p, known) for p, _ in rest if isinstance(p, Atom) and p.name != EQUALS]
            choices: Iterable[Binding]
            if atoms:
                atom, facts = min(
                    ((a, self._like(a, time)) for a in atoms), key=lambda c: len(c[1])
                )
                pairs = (zip(atom.args, fact.args, strict=True) for fact in facts)
                # A choice that does not fit the atom fails when the atom is tested.
                found = dict.fromkeys(tuple(p for p in row if p[0] in members) for row in pairs)
                choices = map(dict, found)
            elif (name := next((name for name in members if name not in known), None)) is not None:
                choices = ({name: value} for value in members[name])
            else:
                yield known
                continue
            for choice in choices:
                if all(value in members[name] for name, value in choice.items()):
                    stack.append(({**known, **choice}, rest))

    def _like(self, pattern: Atom, time: int) -> list[Atom]:
        """All the atoms that fit the pattern and hold, and maybe others."""
        if pattern.name in self._is_derived:
            return [atom for atom in self._derive(time) if atom.name == pattern.name]
        best = known = self._known[pattern.name]
        for position, term in enumerate(pattern.args):
            if term[0] != "?":
                count, index = self._indexes.get((pattern.name, position), (0, {}))
                for atom in known[count:]:
                    index.setdefault(atom.args[position], []).append(atom)
                self._indexes[pattern.name, position] = len(known), index
                best = min(best, index.get(term, []), key=len)
        return best

    def _negated(self, condition: Condition) -> Condition:
        if condition not in self._negations:
            self._negations[condition] = negation(condition)
        return self._negations[condition]

    def _derive(self, time: int) -> set[Atom]:
        """The derived atoms. While they are being found, those so far: rules ask for no more."""
        if self._derived[0] != time:
            found: set[Atom] = set()
            self._derived = time, found
            for rules in self._strata:
                count = -1
                while count < len(found):
                    count = len(found)
                    for rule in rules:
                        head = Atom(rule.predicate, names_of(rule.parameters))
                        matches = list(self.bindings(*opened(rule.parameters, rule.body), {}, time))
                        found.update(bound(head, match) for match in matches)
        return self._derived[1]
