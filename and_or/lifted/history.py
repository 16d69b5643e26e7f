"""The states that a plan goes through, and what holds in each. Time t is after t changes.

This is the validator's own reading of conditions. It shares no code with grounding or search.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache
from operator import itemgetter

from .arithmetic import RELATIONS, NoValue, evaluated
from .conditions import (
    EQUALS,
    TRUE,
    And,
    Atom,
    Binding,
    Comparison,
    Condition,
    Exists,
    Forall,
    Not,
    Or,
    bound,
    comparisons,
    conjuncts,
    free_variables,
    negation,
    substituted,
)
from .dependencies import strata
from .derived import Stratum
from .expressions import DURATION, Expression
from .model import Parameters, Problem, universe_of
from .timeline import Timeline


class History:
    def __init__(self, problem: Problem) -> None:
        self.now = 0
        self._members = universe_of(problem).members
        self._basic = Timeline(problem.init)
        self._initial = problem.values
        #: For each function that has changed: when, and to what.
        self._values: dict[Atom, list[tuple[int, Fraction]]] = {}
        #: Each follows those that it reads.
        self._strata: dict[str, Stratum] = {}
        for rules in strata(problem.domain):
            stratum = Stratum(rules, self.bindings, self._fits)
            self._strata.update((rule.predicate, stratum) for rule in rules)
        self._negated, self._free = cache(negation), cache(free_variables)
        self._compares = cache(lambda condition: any(comparisons(condition)))

    def advance(
        self, deleted: set[Atom], added: set[Atom], values: Mapping[Atom, Fraction] | None = None
    ) -> None:
        self.now = self._basic.begin()
        if values:
            for function, value in values.items():
                self._values.setdefault(function, []).append((self.now, value))
        for atom in deleted - added:
            self._basic.set(atom, False)
        for atom in added:
            self._basic.set(atom, True)

    def facts(self) -> set[Atom]:
        """What holds now, apart from derived facts."""
        return set(self._basic.facts())

    def value(self, expression: Expression, binding: Binding, time: int) -> Fraction:
        """Raises `NoValue`. In a durative action, `binding` spells out ``?duration`` too."""

        def read(function: Atom) -> Fraction:
            if function == DURATION:
                return Fraction(binding[DURATION.name])
            function = bound(function, binding)
            changes = self._values.get(function, ())
            if count := bisect_right(changes, time, key=itemgetter(0)):
                return changes[count - 1][1]
            if function not in self._initial:
                raise NoValue(function)
            return Fraction(self._initial[function])

        return evaluated(expression, read)

    def valued(self, name: str) -> list[Atom]:
        """The functions of that name that have a value now."""
        return [function for function in (*self._initial, *self._values) if function.name == name]

    def holds(self, condition: Condition, binding: Binding, time: int) -> bool:
        if isinstance(condition, Atom):
            name, args = condition
            args = tuple(map(binding.get, args, args))
            if name == EQUALS:
                return args[0] == args[1]
            if name in self._strata:
                stratum = self._derived(name, time)
                return stratum.timeline.holds((name, args), stratum.versions[time])
            return self._basic.holds((name, args), time)
        if isinstance(condition, And):
            return all(self.holds(part, binding, time) for part in condition.parts)
        if isinstance(condition, Not):
            part = condition.part
            if isinstance(part, Atom) or not self._compares(part):
                return not self.holds(part, binding, time)
            if isinstance(part, Comparison):
                return self._compared(part, binding, time) is False
            return self.holds(self._negated(part), binding, time)
        if isinstance(condition, Or):
            return any(self.holds(part, binding, time) for part in condition.parts)
        if isinstance(condition, Comparison):
            return self._compared(condition, binding, time) is True
        if isinstance(condition, Forall) and self._compares(condition):
            # Where a value is missing the body fails, though its negation has no witness.
            return self._exception(condition, binding, time) is None
        body = condition.body if isinstance(condition, Exists) else self._negated(condition.body)
        witness = next(self.bindings(condition.parameters, body, binding, time), None)
        return (witness is not None) == isinstance(condition, Exists)

    def culprit(self, condition: Condition, binding: Binding, time: int) -> Condition:
        """The part of a false condition to show in a message."""
        part = next(p for p in conjuncts(condition) if not self.holds(p, binding, time))
        while isinstance(part, Forall) and self._compares(part):
            binding = self._exception(part, binding, time) or binding
            part = next(p for p in conjuncts(part.body) if not self.holds(p, binding, time))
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
        stack = [(outer, [(part, self._free(part)) for part in conjuncts(condition)])]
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

    def _compared(self, comparison: Comparison, binding: Binding, time: int) -> bool | None:
        try:
            left, right = (
                self.value(s, binding, time) for s in (comparison.left, comparison.right)
            )
        except NoValue:
            return None
        return RELATIONS[comparison.operator](left, right)

    def _exception(self, condition: Forall, binding: Binding, time: int) -> Binding | None:
        every = self.bindings(condition.parameters, TRUE, binding, time)
        return next((one for one in every if not self.holds(condition.body, one, time)), None)

    def _like(self, pattern: Atom, time: int) -> list[Atom]:
        if pattern.name in self._strata:
            return self._derived(pattern.name, time).timeline.like(pattern)
        return self._basic.like(pattern)

    def _fits(self, binding: Binding, parameters: Parameters) -> bool:
        members = self._members
        return all(binding[name] in members(kind) for name, kind in parameters if name in binding)

    def _derived(self, predicate: str, time: int) -> Stratum:
        """Its stratum, evaluated. While that goes on it has the facts so far, as rules need."""
        stratum = self._strata[predicate]
        stack = [] if time in stratum.versions else [stratum]
        while stack:
            top = stack[-1]
            below = {self._strata[name] for name in top.reads if name in self._strata}
            if late := [lower for lower in below if time not in lower.versions]:
                stack += late
            elif time not in stack.pop().versions:
                top.evaluate(time, [] if top.time is None else self._changes(below, top.time, time))
        return stratum

    def _changes(self, below: set[Stratum], before: int, time: int) -> list[tuple[Atom, bool]]:
        changed = self._basic.changes(before, time)
        for lower in below:
            changed += lower.timeline.changes(lower.versions[before], lower.versions[time])
        return [(fact, self.holds(fact, {}, time)) for fact in changed]
