"""A model as a Tarski problem. Tarski has no hierarchies and no time."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from tarski import fstrips, syntax
from tarski.fstrips.action import AdditiveActionCost
from tarski.syntax.builtins import BuiltinFunctionSymbol, BuiltinPredicateSymbol
from tarski.syntax.formulas import VariableBinding

from and_or.base.errors import UnsupportedError
from and_or.lifted import Action, And, Atom, Condition, Effect, Exists, Not, Or, Plan, Problem
from and_or.lifted.conditions import EQUALS, Comparison
from and_or.lifted.dependencies import cycles
from and_or.lifted.expressions import Expression, Operation
from and_or.lifted.model import Parameters, Update, is_numeric, is_temporal, universe_of

from ..compilers.costs import whole_costs
from ..compilers.encoding import Encoding, same_plans
from ..compilers.names import portable_names
from ..compilers.quantifiers import one_rule_each
from ..compilers.types import tree_types
from ..syntax.naming import CONNECTIVES
from .bridge import Bridge, Exportable, prepared
from .plain_numbers import with_plain_objective

_TAKEN = (*CONNECTIVES, "object", "total-cost", "real", "integer", "natural", "boolean", "number")
SIGNS = {"increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/"}


def to_tarski(model: Exportable) -> Bridge:
    """Give a graph, or a classical or numeric problem, to Tarski. Of a hierarchy, its `to_pddl`.

    The bridge decodes a plan as IPC text, or as a list of Tarski's ground operators or their names.
    """
    export = prepared(model, _sequential, one_rule_each, tree_types, _renamed)
    return Bridge(_Builder(export.model).build(), export.scale, export.bound, export, _plan)


def _sequential(problem: Problem) -> Encoding[Plan]:
    if problem.network is not None:
        raise UnsupportedError("Tarski has no hierarchies", "pass `to_pddl(problem)` instead")
    if is_temporal(problem):
        raise UnsupportedError("Tarski has no durative actions or timed facts", "use `to_up`")
    return (
        same_plans(with_plain_objective(problem)) if is_numeric(problem) else whole_costs(problem)
    )


def _renamed(problem: Problem) -> Encoding[Plan]:
    is_own = "total-cost" in problem.domain.functions and not problem.metric
    return portable_names(problem, {*_TAKEN} - {"total-cost"} if is_own else _TAKEN)


def _plan(plan: str | Iterable[Any]) -> Plan | str:
    if isinstance(plan, str):
        return plan
    steps = (re.findall(r"[^\s(),]+", str(getattr(step, "name", step))) or [""] for step in plan)
    return Plan(tuple(Atom(name, tuple(args)) for name, *args in steps))


class _Builder:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.domain = problem, problem.domain
        has_numbers = problem.metric or problem.domain.functions or is_numeric(problem)
        theories = ["equality", "arithmetic"] if has_numbers else ["equality"]
        self.language = fstrips.language(self.domain.name, theories)

    def build(self) -> Any:
        problem, domain, language = self.problem, self.domain, self.language
        for (name,) in cycles(domain.types, domain.types):
            language.sort(name, domain.types[name][0])
        for name, kinds in universe_of(problem).types.items():
            language.constant(name, kinds[0])
        for name, parameters in domain.predicates.items():
            language.predicate(name, *(kind for _, kind in parameters))
        result = fstrips.create_fstrips_problem(language, problem.name, domain.name)
        for name, parameters in domain.functions.items():
            language.function(name, *(kind for _, kind in parameters), language.Real)
        if (objective := problem.objective) is not None:
            way = fstrips.OptimizationType["MAXIMIZE" if objective.maximize else "MINIMIZE"]
            result.metric(self.number(objective.expression, {}), way)
        elif problem.metric:
            language.function("total-cost", language.Real)
            result.init.set(language.get("total-cost")(), 0)
            result.metric(language.get("total-cost")(), fstrips.OptimizationType.MINIMIZE)
        for rule in domain.rules:
            scope = self.variables(rule.parameters)
            result.derived(rule.predicate, list(scope.values()), self.condition(rule.body, scope))
        for name, action in domain.actions.items():
            result.action(name, *self.action(action))
        for name, args in sorted(problem.init):
            result.init.add(language.get(name), *map(language.get, args))
        for atom, value in problem.values.items():
            result.init.set(self.atom(atom, {}), self.number(value, {}))
        result.goal = self.condition(problem.goal, {})
        return result

    def variables(self, parameters: Parameters) -> dict[str, Any]:
        return {name: self.language.variable(name, kind) for name, kind in parameters}

    def atom(self, atom: Atom, scope: Mapping[str, Any]) -> Any:
        terms = [scope[term] if term in scope else self.language.get(term) for term in atom.args]
        return terms[0] == terms[1] if atom.name == EQUALS else self.language.get(atom.name)(*terms)

    def number(self, value: Expression, scope: Mapping[str, Any]) -> Any:
        if isinstance(value, Atom):
            return self.atom(value, scope)
        if not isinstance(value, Operation):
            if Decimal(repr(float(value))) != value or abs(float(value)) > 1e38:
                raise UnsupportedError(f"Tarski's floats cannot hold {value}", "round it")
            return self.language.constant(value, self.language.Real)
        is_negation = value.operator == "-" and len(value.parts) == 1
        first, *rest = (self.number(p, scope) for p in (0,) * is_negation + value.parts)
        for part in rest:
            first = self.language.get_function(BuiltinFunctionSymbol(value.operator))(first, part)
        return first

    def condition(self, condition: Condition, scope: Mapping[str, Any]) -> Any:
        if isinstance(condition, Atom):
            return self.atom(condition, scope)
        if isinstance(condition, Comparison):
            sides = (self.number(side, scope) for side in (condition.left, condition.right))
            return self.language.get_predicate(BuiltinPredicateSymbol(condition.operator))(*sides)
        if isinstance(condition, Not):
            return syntax.neg(self.condition(condition.part, scope))
        if isinstance(condition, And | Or):
            parts = [self.condition(part, scope) for part in condition.parts]
            if not parts:
                return syntax.top if isinstance(condition, And) else syntax.bot
            if len(parts) == 1:
                return parts[0]
            return (syntax.land if isinstance(condition, And) else syntax.lor)(*parts, flat=True)
        own = self.variables(condition.parameters)
        body = self.condition(condition.body, {**scope, **own})
        quantify = syntax.exists if isinstance(condition, Exists) else syntax.forall
        return quantify(*own.values(), body) if own else body

    def effect(self, effect: Effect | Update, scope: Mapping[str, Any]) -> Any:
        """As in Tarski's own reader, an increase is the assignment of a sum."""
        when = self.condition(effect.condition, scope)
        if isinstance(effect, Effect):
            kind = fstrips.AddEffect if effect.add else fstrips.DelEffect
            return kind(self.atom(effect.atom, scope), when)
        function, value = effect.function, effect.value
        if effect.operator in SIGNS:
            value = Operation(SIGNS[effect.operator], (function, value))
        return fstrips.FunctionalEffect(self.atom(function, scope), self.number(value, scope), when)

    def action(self, action: Action) -> tuple[Any, Any, list[Any], Any]:
        scope, effects, cost = self.variables(action.parameters), [], None
        changes: list[Effect | Update] = [*action.effects, *action.updates]
        for effect in changes:
            own = self.variables(effect.parameters)
            made = self.effect(effect, scope | own)
            effects.append(fstrips.UniversalEffect(list(own.values()), [made]) if own else made)
        if self.problem.metric:
            terms = action.cost or (0,)
            cost = AdditiveActionCost(self.number(Operation("+", terms), scope))
        precondition = self.condition(action.precondition, scope)
        return VariableBinding(list(scope.values())), precondition, effects, cost
