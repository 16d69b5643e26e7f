"""Compile conditions and effects to Python generator expressions over the state `s`.

No name from a model ever stands in the code. Variables become v0, v1, ..., and objects and tables
are handed over as values, under the names k0, k1, ...
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache, reduce
from operator import or_
from types import CodeType
from typing import Any

from ...base.errors import LimitError
from ...lifted.conditions import (
    EQUALS,
    TRUE,
    And,
    Atom,
    Condition,
    Exists,
    Forall,
    Not,
    Or,
    conjuncts,
    free_variables,
    normal,
)
from ...lifted.dependencies import Clause
from ...lifted.model import Effect, Parameters, Problem, universe_of
from .facts import FactBits

#: The code's name for each variable that has a value.
Scope = dict[str, str]
#: The objects that each variable may stand for, in order.
Domains = Mapping[str, Collection[str]]


class Code:
    """One function in the making."""

    def __init__(self, problem: Problem, facts: FactBits, tick: Callable[[], None]) -> None:
        self._problem, self._facts = problem, facts
        self._values: dict[str, Any] = {"tick": tick, "rows": facts.rows, "union": _union}
        self._variables = 0

    def function(self, parameters: str, expression: str) -> Callable[..., Any]:
        source = f"lambda {parameters}: {expression}"
        function: Callable[..., Any] = eval(_compiled(source), self._values)
        return function

    def value(self, value: object) -> str:
        name = f"k{len(self._values)}"
        self._values[name] = value
        return name

    def variable(self) -> str:
        self._variables += 1
        return f"v{self._variables}"

    def row(self, terms: Iterable[str], scope: Scope) -> str:
        return f"({''.join(self.term(term, scope) + ', ' for term in terms)})"

    def term(self, term: str, scope: Scope) -> str:
        return scope[term] if term[0] == "?" else self.value(term)

    def within(self, name: str, objects: Collection[str]) -> list[str]:
        everything = len(objects) == len(universe_of(self._problem).types)
        return [] if everything else [f"if {name} in {self.value(objects)}"]

    def clauses(
        self,
        scope: Scope,
        wanted: Domains,
        conditions: Iterable[Condition],
        hints: Iterable[Condition] = (),
        optional: Domains | None = None,
    ) -> list[str]:
        """Bind the `wanted` variables in all ways that meet the conditions, and extend `scope`.

        `hints` are literals that must hold too, as far as their variables get bound. An `optional`
        variable is bound only if some atom narrows it down.
        """
        domains = {**(optional or {}), **wanted}
        parts = dict.fromkeys([*(p for c in conditions for p in conjuncts(normal(c))), *hints])
        pending = [(part, free_variables(part)) for part in parts]
        found: list[str] = []
        while True:
            unbound = {name for name in domains if name not in scope}
            found += self._tests([p for p, free in pending if free.isdisjoint(unbound)], scope)
            pending = [(part, free) for part, free in pending if not free.isdisjoint(unbound)]
            atoms = [p for p, free in pending if isinstance(p, Atom) and free <= {*scope, *unbound}]
            atom = min(atoms, key=lambda atom: self._fan(atom, scope), default=None)
            left = (name for name in wanted if name in unbound)
            name = min(left, key=lambda name: len(wanted[name]), default=None)
            nested = "tick() or " if any(clause.startswith("for") for clause in found) else ""
            if name is not None and (atom is None or len(wanted[name]) < self._fan(atom, scope)):
                scope[name] = self.variable()
                found.append(f"for {scope[name]} in {nested}{self.value(wanted[name])}")
            elif atom is not None:
                pending = [entry for entry in pending if entry[0] is not atom]
                found += self._join(atom, scope, domains, nested)
            else:
                return found

    def _fan(self, atom: Atom, scope: Scope) -> float:
        """How many facts fit, to judge by the initial state."""
        relation, known = self._facts.initial(atom.name), _known(atom, scope)
        return len(relation.rows) / max(1, len(relation.index(known))) or 1

    def _matches(self, atom: Atom, scope: Scope, among: str = "s") -> str:
        """The rows of a static predicate that fit, or the bits of a fluent one."""
        known = _known(atom, scope)
        terms = [atom.args[position] for position in known]
        key = self.term(terms[0], scope) if len(terms) == 1 else self.row(terms, scope)
        if atom.name in self._facts.fluents:
            masks = self._facts.fluents[atom.name].masks(known)
            return f"{among} & {self.value(masks.get)}({key}, 0)"
        return f"{self.value(self._facts.initial(atom.name).index(known).get)}({key}, ())"

    def _join(
        self, atom: Atom, scope: Scope, domains: Domains, nested: str, among: str = "s"
    ) -> list[str]:
        source, known = self._matches(atom, scope, among), _known(atom, scope)
        source = f"rows({source})" if atom.name in self._facts.fluents else source
        targets, tests = [], []
        for position, term in enumerate(atom.args):
            targets.append("_" if position in known else self.variable())
            if position in known:
                continue
            if term in scope:
                tests.append(f"if {targets[-1]} == {scope[term]}")
            else:
                scope[term] = targets[-1]
                tests += self.within(targets[-1], domains[term])
        return [f"for {', '.join(targets)}, in {nested}{source}", *tests]

    def _tests(self, parts: list[Condition], scope: Scope) -> list[str]:
        """Ground facts are tested all at once, and quantifiers last."""
        masks, simple, hard = [0, 0], [], []
        for part in parts:
            atom = part.part if isinstance(part, Not) else part
            if not isinstance(atom, Atom):
                hard.append(self.test(part, scope))
            elif atom.name in self._facts.fluents and not free_variables(atom):
                masks[atom is part] |= 1 << self._facts.fluents[atom.name][atom.args]
            elif free_variables(atom) <= scope.keys():
                simple.append(self.test(part, scope))
            elif atom is part:
                simple.append(self._matches(atom, scope))
        if masks[0] & masks[1]:
            simple.append("False")
        elif any(masks):
            simple.insert(0, f"s & {self.value(masks[0] | masks[1])} == {self.value(masks[1])}")
        return [f"if {test}" for test in [*simple, *hard]]

    def test(self, condition: Condition, scope: Scope) -> str:
        if isinstance(condition, Atom):
            name, args = condition
            if name == EQUALS:
                return " == ".join(self.term(term, scope) for term in args)
            if name in self._facts.fluents:
                bit = f"{self.value(self._facts.fluents[name].get)}({self.row(args, scope)}, 0)"
                return f"s >> {bit} & 1"
            return f"{self.row(args, scope)} in {self.value(self._facts.initial(name).rows)}"
        if isinstance(condition, Not):
            return f"not {self.test(condition.part, scope)}"
        if isinstance(condition, And | Or):
            word, empty = (" and ", "True") if isinstance(condition, And) else (" or ", "False")
            return f"({word.join(self.test(part, scope) for part in condition.parts) or empty})"
        assert isinstance(condition, Exists | Forall), "the chart gets no problem with numbers"
        exists = isinstance(condition, Exists)
        _, loops = self.each(condition.parameters, normal(condition.body, exists), scope)
        return f"any(True {loops})" if exists else f"not any(True {loops})"

    def each(self, parameters: Parameters, condition: Condition, outer: Scope) -> tuple[Scope, str]:
        """The loops over the objects for `parameters` that meet the condition, and their scope."""
        wanted = {name: universe_of(self._problem).members(kind) for name, kind in parameters}
        scope = {name: code for name, code in outer.items() if name not in wanted}
        return scope, " ".join(["for _ in (tick(),)", *self.clauses(scope, wanted, [condition])])

    def each_new(self, clause: Clause, atom: Atom) -> tuple[Scope, str]:
        """Like `each`, where one of the clause's atoms is among the facts `new`."""
        members = universe_of(self._problem).members
        wanted = {name: members(kind) for name, kind in clause.parameters}
        scope: Scope = {}
        first = self._join(atom, scope, wanted, "", "new")
        return scope, " ".join(
            [*first, "if not tick()", *self.clauses(scope, wanted, [clause.body])]
        )

    def mask(self, facts: Iterable[Atom], scope: Scope) -> str:
        ground, parts = 0, []
        for atom in facts:
            bits = self._facts.fluents[atom.name]
            if free_variables(atom):
                parts.append(f"1 << {self.value(bits)}[{self.row(atom.args, scope)}]")
            else:
                ground |= 1 << bits[atom.args]
        return _joined([*parts, self.value(ground)] if ground or not parts else parts)

    def successor(self, effects: Iterable[Effect], scope: Scope) -> str:
        """The state after the effects."""
        masks: tuple[list[str], list[str]] = [], []
        for effect in effects:
            inner, loops = scope, ""
            if effect.parameters or effect.condition != TRUE:
                inner, loops = self.each(effect.parameters, effect.condition, scope)
            mask = self.mask([effect.atom], inner)
            masks[effect.add].append(f"union({mask} {loops})" if loops else mask)
        deleted, added = (_joined(parts) for parts in masks)
        kept = f"s & ~({deleted})" if deleted else "s"
        return f"{kept} | {added}" if added else kept


def _known(atom: Atom, scope: Scope) -> tuple[int, ...]:
    return tuple(i for i, term in enumerate(atom.args) if term in scope or term[0] != "?")


def _joined(masks: list[str]) -> str:
    """The compiler would recurse over a long chain of operators."""
    return " | ".join(masks) if len(masks) < 20 else f"union([{', '.join(masks)}])"


def _union(masks: Iterable[int]) -> int:
    return reduce(or_, masks, 0)


@lru_cache(maxsize=4096)
def _compiled(source: str) -> CodeType:
    try:
        return compile(source, "<and-or search>", "eval")
    except (SyntaxError, RecursionError) as error:
        if isinstance(error, SyntaxError) and "too many" not in error.msg:
            raise
        raise LimitError("a condition nests too deeply to be compiled") from None
