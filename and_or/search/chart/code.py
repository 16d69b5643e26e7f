"""Compile conditions and effects to the instructions of kernels/stage_machine.py."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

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
from ...lifted.implied import Literal
from ...lifted.model import Effect, Parameters, Problem, universe_of
from .symbols import ChartSymbols

#: The register of each variable that has a value, or `~object`.
Scope = dict[str, int]
#: The objects that each variable may stand for, in order.
Domains = Mapping[str, Collection[str]]


class Opcode(IntEnum):
    HOLDS, LACKS, SAME, DIFFER, WITHIN, STRICT, FAIL, UNPROTECTED = range(8)
    FIND, NEXT_FACT, NEXT_ROW, BEGIN, NEXT_OBJECT = range(8, 13)
    MAKE, PAY, YIELD, STOP = range(13, 17)


class Routine(NamedTuple):
    """A stage for the kernels. The values that it is given stand in its first registers."""

    code: Sequence[int] = ()
    registers: int = 0
    kind: int = 0
    next: int = 0
    callee: int = 0
    #: How many of a result's terms go to the next stage. The rest are the subtask's arguments.
    kept: int = 0
    price: int = 0
    #: For an action, the strata that it bears on. For a task, the first stage of each method.
    others: Sequence[int] = ()


class Code:
    """One routine in the making: nested loops, in which a failure goes back to the innermost."""

    def __init__(self, problem: Problem, symbols: ChartSymbols, given: int = 0) -> None:
        self._members, self._symbols = universe_of(problem).members, symbols
        self._words: list[int] = []
        self._registers = given
        #: Where each label stands; and the instructions, whose jumps are labels until the end.
        self._labels, self._instructions = [0], list[int]()
        #: The label to which a failure goes. 0 is the end.
        self.back = 0
        #: For a register, the label of the loop that fills it.
        self._loops: dict[int, int] = {}

    def finished(self) -> Routine:
        self.place(0)
        self.emit(Opcode.STOP)
        for at in self._instructions:
            self._words[at + 1] = self._labels[self._words[at + 1]] - at
        return Routine(self._words, self._registers)

    def emit(self, operation: Opcode, *operands: int, otherwise: int | None = None) -> None:
        self._instructions.append(len(self._words))
        jump = self.back if otherwise is None else otherwise
        self._words += operation, jump, len(operands), *operands

    def label(self) -> int:
        self._labels.append(0)
        return len(self._labels) - 1

    def place(self, label: int) -> None:
        self._labels[label] = len(self._words)

    def loop_of(self, registers: Iterable[int]) -> int:
        """The innermost loop that fills one of them."""
        return max((self._loops.get(register, 0) for register in registers), default=0)

    def terms(self, terms: Iterable[str], scope: Scope) -> list[int]:
        return [scope[term] if term[0] == "?" else ~self._symbols.objects[term] for term in terms]

    def atom(self, atom: Atom, scope: Scope) -> list[int]:
        return [~self._symbols.predicates[atom.name], *self.terms(atom.args, scope)]

    def literal(self, operation: Opcode, literal: Literal, scope: Scope) -> None:
        self.emit(operation, not literal[1], *self.atom(literal[0], scope))

    def receive(
        self, terms: Iterable[tuple[str, int]], scope: Scope, domains: Domains | None
    ) -> None:
        """Match terms with the values in registers. A new variable must be in its domain."""
        for term, register in terms:
            if term[0] != "?" or term in scope:
                self.emit(Opcode.SAME, register, *self.terms([term], scope))
                continue
            scope[term] = register
            if domains is not None and len(domains[term]) < len(self._symbols.objects):
                self.emit(Opcode.WITHIN, self._symbols.set_of(domains[term]), register)

    def solve(
        self,
        scope: Scope,
        wanted: Domains,
        conditions: Iterable[Condition],
        hints: Iterable[Condition] = (),
        optional: Domains | None = None,
    ) -> None:
        """Bind the `wanted` variables in all ways that meet the conditions, and extend `scope`.

        `hints` are literals that must hold too, as far as their variables get bound. An `optional`
        variable is bound only if some atom narrows it down.
        """
        domains = {**(optional or {}), **wanted}
        parts = dict.fromkeys([*(p for c in conditions for p in conjuncts(normal(c))), *hints])
        pending = [(part, free_variables(part)) for part in parts]
        while True:
            unbound = {name for name in domains if name not in scope}
            self._tests([p for p, free in pending if free.isdisjoint(unbound)], scope)
            pending = [(part, free) for part, free in pending if not free.isdisjoint(unbound)]
            atoms = [p for p, free in pending if isinstance(p, Atom) and free <= {*scope, *unbound}]
            atom = min(atoms, key=lambda atom: self._fan(atom, scope), default=None)
            left = (name for name in wanted if name in unbound)
            name = min(left, key=lambda name: len(wanted[name]), default=None)
            if name is not None and (atom is None or len(wanted[name]) < self._fan(atom, scope)):
                cursor, scope[name] = self._cursor(), self._register()
                self.emit(Opcode.BEGIN, cursor)
                self._loop(
                    Opcode.NEXT_OBJECT, cursor, self._symbols.set_of(wanted[name]), scope[name]
                )
                self._loops[scope[name]] = self.back
            elif atom is not None:
                pending = [entry for entry in pending if entry[0] is not atom]
                self.receive(self._join(atom, scope), scope, domains)
            else:
                return

    def each(self, parameters: Parameters, condition: Condition, outer: Scope) -> Scope:
        """Loop over the objects for `parameters` that meet the condition."""
        wanted = {name: self._members(kind) for name, kind in parameters}
        scope = {name: register for name, register in outer.items() if name not in wanted}
        self.solve(scope, wanted, [condition])
        return scope

    def effects(self, effects: Iterable[Effect], scope: Scope) -> None:
        """Adding beats deleting, so it comes last."""
        for effect in sorted(effects, key=lambda effect: effect.add):
            if not effect.parameters and effect.condition == TRUE:
                self.literal(Opcode.MAKE, (effect.atom, effect.add), scope)
                continue
            outer, after = self.back, self.label()
            self.back = after
            inner = self.each(effect.parameters, effect.condition, scope)
            self.literal(Opcode.MAKE, (effect.atom, effect.add), inner)
            self.emit(Opcode.FAIL)
            self.place(after)
            self.back = outer

    def test(self, condition: Condition, scope: Scope) -> None:
        """Of a condition in normal form."""
        atom, outer = condition.part if isinstance(condition, Not) else condition, self.back
        if isinstance(atom, Atom):
            if atom.name == EQUALS:
                operation = Opcode.SAME if atom is condition else Opcode.DIFFER
                self.emit(operation, *self.terms(atom.args, scope))
            else:
                operation = Opcode.HOLDS if atom is condition else Opcode.LACKS
                self.emit(operation, *self.atom(atom, scope))
            return
        if isinstance(condition, And):
            for part in condition.parts:
                self.test(part, scope)
            return
        passed = self.label()
        if isinstance(condition, Or):
            for part in condition.parts:
                self.back = self.label()
                self.test(part, scope)
                self.emit(Opcode.FAIL, otherwise=passed)
                self.place(self.back)
            self.emit(Opcode.FAIL, otherwise=outer)
        elif isinstance(condition, Exists):
            self.each(condition.parameters, condition.body, scope)
        else:
            assert isinstance(condition, Forall), "the chart gets no problem with numbers"
            self.back = passed
            self.each(condition.parameters, normal(condition.body, False), scope)
            self.emit(Opcode.FAIL, otherwise=outer)
        self.place(passed)
        self.back = outer

    def test_if_strict(self, conditions: list[Condition], scope: Scope) -> None:
        if conditions:
            self.emit(Opcode.STRICT, otherwise=(after := self.label()))
            self.test(And(tuple(conditions)), scope)
            self.place(after)

    def _tests(self, parts: list[Condition], scope: Scope) -> None:
        """Quantifiers come last. An atom with variables that stay open needs some fact to fit."""
        for part in sorted(parts, key=lambda part: not isinstance(part, Atom | Not)):
            if free_variables(part) <= scope.keys():
                self.test(part, scope)
            elif isinstance(part, Atom):
                outer = self.back
                self._join(part, scope)
                self.back = outer

    def _fan(self, atom: Atom, scope: Scope) -> float:
        return self._symbols.fan(atom.name, _known(atom, scope))

    def _join(self, atom: Atom, scope: Scope) -> list[tuple[str, int]]:
        """Loop over the facts that fit. Gives each other term with its register."""
        known, cursor = _known(atom, scope), self._cursor()
        key = self.terms([atom.args[position - 1] for position in known], scope)
        self.emit(Opcode.FIND, cursor, ~self._symbols.index(atom.name, known), *key)
        others = {i: self._register() for i in range(1, len(atom.args) + 1) if i not in known}
        step = Opcode.NEXT_FACT if atom.name in self._symbols.fluents else Opcode.NEXT_ROW
        self._loop(step, cursor, *(number for pair in others.items() for number in pair))
        self._loops |= dict.fromkeys(others.values(), self.back)
        return [(atom.args[position - 1], register) for position, register in others.items()]

    def _loop(self, step: Opcode, *operands: int) -> None:
        self.place(again := self.label())
        self.emit(step, *operands)
        self.back = again

    def _register(self) -> int:
        self._registers += 1
        return self._registers - 1

    def _cursor(self) -> int:
        self._registers += 2
        return self._registers - 2


def _known(atom: Atom, scope: Scope) -> tuple[int, ...]:
    return tuple(i for i, term in enumerate(atom.args, 1) if term in scope or term[0] != "?")
