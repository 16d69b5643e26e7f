"""Read the types, expressions and effects of Unified Planning.

A fluent whose values are objects becomes a predicate with the value as its last argument.
"""

from collections.abc import Container, Iterable, Iterator
from itertools import combinations_with_replacement
from typing import Any

import unified_planning.model as up

from and_or.base.names import free_name
from and_or.lifted.conditions import (
    EQUALS,
    FALSE,
    OBJECT,
    TRUE,
    Atom,
    Comparison,
    Condition,
    Exists,
    Forall,
    Not,
    Parameter,
    all_of,
    any_of,
    apart,
    bound,
    check_depth,
    negation,
    substituted,
)
from and_or.lifted.expressions import Expression, Operation
from and_or.lifted.model import Effect, Parameters, Update

from .decimals import constant, meant
from .refusals import unsupported

#: Variables for the values of fluents, each with the atom that says so.
Lookups = dict[Parameter, Atom]
OPERATORS = {"PLUS": "+", "MINUS": "-", "TIMES": "*", "DIV": "/"}


class Expressions:
    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self.types: dict[Any, str] = {}
        self.parents: dict[str, tuple[str, ...]] = {}
        roots = [kind for kind in problem.user_types if kind.father is None]
        if len(roots) == 1 and roots[0].name == OBJECT:
            self.types[roots[0]] = OBJECT
        for kind in problem.user_types:
            self.type(kind)
        self.mentioned: set[str] = set()
        #: The parameters of the action or method being read, and its quantified variables.
        self.scope: set[str] = set()
        self.quantified: dict[Any, str] = {}
        #: A function with values that no decimal spells holds them times this whole number.
        self.factors: dict[str, int] = {}

    def type(self, kind: Any) -> str:
        if not kind.is_user_type():
            raise unsupported(f"a parameter of the type {kind}")
        for line in reversed(list(kind.ancestors)):
            if line not in self.types:
                name = self.types[line] = free_name(line.name, {OBJECT, *self.parents})
                self.parents[name] = (self.types.get(line.father, OBJECT),)
        return self.types[kind]

    def parameters(self, items: Iterable[Any]) -> Parameters:
        return tuple(Parameter(self.variable(item), self.type(item.type)) for item in items)

    def variable(self, item: Any) -> str:
        """A quantified variable is not the parameter of the same name, nor one of another type."""
        if not isinstance(item, up.Variable):
            return f"?{item.name}"
        if item not in self.quantified:
            self.quantified[item] = free_name(
                f"?{item.name}", {*self.scope, *self.quantified.values()}
            )
        return self.quantified[item]

    def enter(self, parameters: Iterable[Any]) -> Parameters:
        self.scope, self.quantified = {f"?{item.name}" for item in parameters}, {}
        return self.parameters(parameters)

    def term(self, node: Any, lookups: Lookups | None = None) -> str:
        """A fluent stands for a new variable, which `lookups` then ties to its value."""
        if node.is_object_exp():
            self.mentioned.add(node.object().name)
            return str(node.object().name)
        if node.is_parameter_exp() or node.is_variable_exp():
            return self.variable(node.parameter() if node.is_parameter_exp() else node.variable())
        if lookups is None or not node.is_fluent_exp():
            raise unsupported(f"the argument {node}")
        name, args = self.atom(node, lookups)
        value = self.fresh(node.type)
        lookups[value] = Atom(name, (*args, value.name))
        return value.name

    def fresh(self, kind: Any) -> Parameter:
        name = free_name("?value", {*self.scope, *self.quantified.values()})
        self.scope.add(name)
        return Parameter(name, self.type(kind))

    def atom(self, node: Any, lookups: Lookups | None = None) -> Atom:
        name = EQUALS if node.is_equals() else node.fluent().name
        return Atom(name, tuple(self.term(arg, lookups) for arg in node.args))

    def factor(self, function: Any) -> int:
        return self.factors.get(function.name, 1)

    def number(self, node: Any, lookups: Lookups | None = None, depth: int = 0) -> Expression:
        if node.is_constant():
            return constant(meant(node.constant_value()))
        if node.is_fluent_exp():
            atom = self.atom(node, lookups)
            return atom if self.factor(atom) == 1 else Operation("/", (atom, self.factor(atom)))
        if (sign := OPERATORS.get(node.node_type.name)) is None:
            raise unsupported(f"the number {node}")
        check_depth(depth)
        nodes = operands(node) if sign in "+*" else node.args
        parts = tuple(self.number(part, lookups, depth + 1) for part in nodes)
        return Operation(sign, parts[1:] if sign == "-" and parts[0] == 0 else parts)

    def comparison(self, node: Any) -> Condition:
        lookups: Lookups = {}
        left, right = (self.number(side, lookups) for side in node.args)
        sign = "=" if node.is_equals() else "<" if node.is_lt() else "<="
        if sign != "=" and node.arg(0).is_constant():  # it was most likely written the other way
            return _some(lookups, Comparison(sign.replace("<", ">"), right, left))
        return _some(lookups, Comparison(sign, left, right))

    def update(self, effect: Any) -> Update:
        """A continuous effect gives its rate."""
        lookups: Lookups = {}
        function, value = self.atom(effect.fluent), self.number(effect.value, lookups)
        if self.factor(function) != 1:
            value = Operation("*", (self.factor(function), value))
        when = all_of([self.condition(effect.condition, 0), *lookups.values()])
        operator = effect.kind.name.lower().removeprefix("continuous_")
        each = (*self.parameters(effect.forall), *lookups)
        return Update(operator, function, value, TRUE if when == TRUE else when, each)

    def test(self, node: Any) -> Condition:
        lookups: Lookups = {}
        if node.is_equals() and any(side.is_fluent_exp() for side in node.args):
            fluent, value = sorted(node.args, key=lambda side: not side.is_fluent_exp())
            name, args = self.atom(fluent, lookups)
            return _some(lookups, Atom(name, (*args, self.term(value, lookups))))
        return _some(lookups, self.atom(node, lookups))

    def conjunction(self, nodes: Iterable[Any]) -> Condition:
        return all_of(self.condition(node, 0) for node in nodes)

    def condition(self, node: Any, depth: int) -> Condition:
        if node.is_le() or node.is_lt() or (node.is_equals() and is_number(node.arg(0))):
            return self.comparison(node)
        if node.is_fluent_exp() or node.is_equals():
            return self.test(node)
        if node.is_bool_constant():
            return TRUE if node.is_true() else FALSE
        check_depth(depth)
        if node.is_and() or node.is_or():
            join = all_of if node.is_and() else any_of
            return join(self.condition(part, depth + 1) for part in operands(node))
        if node.node_type.name not in ("NOT", "IMPLIES", "IFF", "EXISTS", "FORALL"):
            raise unsupported(f"the condition {node}")
        first, *rest = (self.condition(part, depth + 1) for part in node.args)
        if node.is_not():
            return Not(first)
        if node.is_implies():
            return any_of([Not(first), *rest])
        if node.is_iff():
            return all_of([any_of([Not(first), *rest]), any_of([first, Not(*rest)])])
        return (Exists if node.is_exists() else Forall)(self.parameters(node.variables()), first)

    def effects(self, effect: Any) -> Iterator[Effect]:
        lookups: Lookups = {}
        atom, when = self.atom(effect.fluent, lookups), self.condition(effect.condition, 0)
        cases: list[tuple[Atom, bool, Condition, Parameters]]
        if effect.fluent.type.is_bool_type():
            value = self.condition(effect.value, 0)
            cases = [(atom, True, value, ()), (atom, False, negation(value), ())]
        else:
            new, old = self.term(effect.value, lookups), self.fresh(effect.fluent.type)
            cases = [(Atom(atom.name, (*atom.args, new)), True, TRUE, ())]
            # Not every planner lets an add win over a delete, so the new value is spared.
            other = Not(Atom(EQUALS, (old.name, new)))
            cases.append((Atom(atom.name, (*atom.args, old.name)), False, other, (old,)))
        each = (*self.parameters(effect.forall), *lookups)
        for target, add, case, more in cases:
            if (both := all_of([when, *lookups.values(), case])) != FALSE:
                yield Effect(target, add, TRUE if both == TRUE else both, each + more)

    def consistent(self, effects: Iterable[Effect], valued: Container[str]) -> Iterator[Condition]:
        """An action that would give a fluent two values is not applicable."""
        setting = [effect for effect in effects if effect.add and effect.atom.name in valued]
        for one, two in combinations_with_replacement(setting, 2):
            if one.atom.name == two.atom.name and (one is not two or one.parameters):
                taken = {name: name for name in (*self.scope, *self.quantified.values())}
                others, renaming = apart(two.parameters, taken)
                *args, values = (
                    Atom(EQUALS, pair)
                    for pair in zip(one.atom.args, bound(two.atom, renaming).args, strict=True)
                )
                clash = all_of(
                    [one.condition, substituted(two.condition, renaming), *args, Not(values)]
                )
                both = one.parameters + others
                yield Not(Exists(both, clash) if both else clash)


def is_number(item: Any) -> bool:
    """Of an expression or a fluent."""
    return bool(item.type.is_int_type() or item.type.is_real_type())


def _some(lookups: Lookups, atom: Condition) -> Condition:
    return Exists(tuple(lookups), all_of([*lookups.values(), atom])) if lookups else atom


def operands(node: Any) -> Iterator[Any]:
    """Of an operator that may be nested in itself, to any depth."""
    stack = [node]
    while stack:
        part = stack.pop()
        if part.node_type == node.node_type:
            stack += reversed(part.args)
        else:
            yield part
