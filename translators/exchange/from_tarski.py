"""A Tarski problem as a lifted problem, under the same names."""

from collections.abc import Iterable, Iterator
from typing import Any

from tarski import fstrips, syntax
from tarski.syntax.builtins import BuiltinFunctionSymbol, BuiltinPredicateSymbol

from and_or.base.costs import Cost, as_cost
from and_or.base.errors import expect, warn
from and_or.base.names import free_name
from and_or.lifted.checks import check
from and_or.lifted.conditions import (
    EQUALS,
    FALSE,
    OBJECT,
    TRUE,
    Atom,
    Condition,
    Exists,
    Forall,
    Not,
    Parameter,
    all_of,
    any_of,
    check_depth,
)
from and_or.lifted.expressions import TOTAL_COST
from and_or.lifted.model import Action, Domain, Effect, Parameters, Problem, Rule

from .refusals import unsupported


def from_tarski(problem: Any) -> Problem:
    """Read a problem of Tarski. A function outside its costs raises `UnsupportedError`."""
    expect(problem, fstrips.Problem, "give a problem of Tarski")
    if problem.constraints:
        raise unsupported("state constraints")
    language, reader = problem.language, _Reader()
    actions = {name: reader.action(action) for name, action in problem.actions.items()}
    rules = tuple(
        Rule(str(name), reader.enter(rule.parameters), reader.condition(rule.formula))
        for name, rule in problem.derived_predicates.items()
    )
    objects = {str(c.symbol): (_type(c.sort),) for c in language.constants()}
    functions = [f for f in language.functions if not f.builtin and f.name != TOTAL_COST.name]
    for function in functions:
        if not isinstance(function.codomain, syntax.Interval):
            raise unsupported(f"the function {function.name!r}, whose values are objects")
    sorts = (sort for sort in language.sorts if not isinstance(sort, syntax.Interval))
    domain = Domain(
        name=problem.domain_name or "domain",
        types={
            s.name: (language.immediate_parent[s].name,)
            for s in sorts
            if s.name != OBJECT and not s.builtin
        },
        constants={name: objects.pop(name) for name in list(objects) if name in reader.mentioned},
        predicates={str(p.name): _signature(p.sort) for p in language.predicates if not p.builtin},
        functions={str(f.name): _signature(f.domain) for f in functions},
        rules=rules,
        actions=actions,
    )
    init, values = set(), {}
    for entry in problem.init.as_atoms():
        if not isinstance(entry, tuple):
            init.add(reader.atom(entry))
        elif entry[0].symbol.name != TOTAL_COST.name:
            values[reader.atom(entry[0])] = as_cost(entry[1].symbol)
        elif entry[1].symbol:
            raise unsupported("a cost that starts above 0")
    if problem.plan_metric is None and any(action.cost for action in actions.values()):
        warn(
            "the problem has no metric, so each action costs 1; minimise total-cost to count costs"
        )
    return check(
        Problem(
            name=problem.name or "problem",
            domain=domain,
            objects=objects,
            init=frozenset(init),
            values=dict(sorted(values.items())),
            goal=reader.condition(problem.goal or syntax.top),
            metric=_has_metric(problem.plan_metric),
        )
    )


def _has_metric(metric: Any) -> bool:
    if metric is None:
        return False
    name = getattr(getattr(metric.opt_expression, "symbol", None), "name", None)
    if name != TOTAL_COST.name or metric.opt_type != fstrips.OptimizationType.MINIMIZE:
        raise unsupported("a metric other than the least total-cost")
    return True


def _type(sort: Any) -> str:
    if isinstance(sort, syntax.Interval) or sort.builtin:
        raise unsupported(f"an argument of the sort {sort.name}")
    return str(sort.name)


def _signature(sorts: Iterable[Any]) -> Parameters:
    return tuple(Parameter(f"?x{number}", _type(sort)) for number, sort in enumerate(sorts, 1))


class _Reader:
    def __init__(self) -> None:
        self.mentioned: set[str] = set()
        self._variables: dict[tuple[str, str], str] = {}

    def enter(self, variables: Iterable[Any]) -> Parameters:
        """Begin an action or a rule."""
        self._variables.clear()
        return self.parameters(variables)

    def parameters(self, variables: Iterable[Any]) -> Parameters:
        return tuple(Parameter(self.variable(item), _type(item.sort)) for item in variables)

    def variable(self, item: Any) -> str:
        """Variables of one name and different sorts are different variables."""
        key = "?" + str(item.symbol).removeprefix("?"), item.sort.name
        if key not in self._variables:
            self._variables[key] = free_name(key[0], self._variables.values())
        return self._variables[key]

    def term(self, term: Any) -> str:
        if isinstance(term, syntax.Variable):
            return self.variable(term)
        if not isinstance(term, syntax.Constant) or term.sort.builtin:
            raise unsupported(f"the numeric or compound term {term}")
        self.mentioned.add(str(term.symbol))
        return str(term.symbol)

    def atom(self, atom: Any) -> Atom:
        return Atom(str(atom.symbol.name), tuple(map(self.term, atom.subterms)))

    def condition(self, formula: Any, depth: int = 0) -> Condition:
        if isinstance(formula, syntax.Tautology | syntax.Contradiction):
            return TRUE if isinstance(formula, syntax.Tautology) else FALSE
        if isinstance(formula, syntax.Atom):
            atom, name = self.atom(formula), formula.symbol.name
            if not formula.symbol.builtin:
                return atom
            if name not in (BuiltinPredicateSymbol.EQ, BuiltinPredicateSymbol.NE):
                raise unsupported(f"the comparison {formula}")
            equal = Atom(EQUALS, atom.args)
            return equal if name == BuiltinPredicateSymbol.EQ else Not(equal)
        check_depth(depth)
        if isinstance(formula, syntax.QuantifiedFormula):
            kind = Exists if formula.quantifier == syntax.Quantifier.Exists else Forall
            return kind(
                self.parameters(formula.variables), self.condition(formula.formula, depth + 1)
            )
        if formula.connective == syntax.Connective.Not:
            return Not(self.condition(formula.subformulas[0], depth + 1))
        parts, stack = [], [formula]
        while stack:  # Tarski nests its connectives in pairs
            part = stack.pop()
            if getattr(part, "connective", None) == formula.connective:
                stack += reversed(part.subformulas)
            else:
                parts.append(self.condition(part, depth + 1))
        return all_of(parts) if formula.connective == syntax.Connective.And else any_of(parts)

    def action(self, action: Any) -> Action:
        if not isinstance(action, fstrips.Action):
            raise unsupported(f"the ground operator {action}")
        parameters = self.enter(action.parameters)
        effects = tuple(self.effects(action.effects, (), TRUE))
        cost = tuple(self.cost(action.cost.addend)) if action.cost else ()
        return Action(parameters, self.condition(action.precondition), effects, cost)

    def effects(
        self, effects: Iterable[Any], each: Parameters, outer: Condition
    ) -> Iterator[Effect]:
        for effect in effects:
            when = all_of([outer, self.condition(effect.condition)])
            when = TRUE if when == TRUE else when
            if isinstance(effect, fstrips.UniversalEffect):
                yield from self.effects(
                    effect.effects, each + self.parameters(effect.variables), when
                )
            elif isinstance(effect, fstrips.AddEffect | fstrips.DelEffect):
                yield Effect(
                    self.atom(effect.atom), isinstance(effect, fstrips.AddEffect), when, each
                )
            else:
                raise unsupported(f"the effect {effect}")

    def cost(self, term: Any) -> Iterator[Cost | Atom]:
        stack = [term]
        while stack:
            term = stack.pop()
            if not isinstance(term, syntax.CompoundTerm):
                yield from filter(None, [as_cost(getattr(term, "symbol", term))])
            elif term.symbol.name == BuiltinFunctionSymbol.ADD:
                stack += reversed(term.subterms)
            elif term.symbol.builtin:
                raise unsupported(f"the cost {term}, which is not a sum")
            else:
                yield self.atom(term)
