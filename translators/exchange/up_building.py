"""Build the types, expressions and actions of Unified Planning."""

from collections import OrderedDict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import unified_planning.model as up
from unified_planning.exceptions import UPConflictingEffectsException, UPProblemDefinitionError

from and_or.base.errors import UnsupportedError
from and_or.base.names import free_name
from and_or.lifted.conditions import (
    EQUALS,
    OBJECT,
    TRUE,
    And,
    Atom,
    Comparison,
    Condition,
    Exists,
    Not,
    Or,
    Type,
    conjuncts,
    free_variables,
    names_of,
)
from and_or.lifted.expressions import Expression, Operation
from and_or.lifted.features import scopes
from and_or.lifted.model import (
    Action,
    DurativeAction,
    Effect,
    Parameters,
    Problem,
    Update,
    universe_of,
)

from .decimals import decimal_factor

#: Unified Planning's own expressions, by our names for the variables.
Scope = Mapping[str, Any]

_COMPARISONS = {"<": "LT", "<=": "LE", "=": "Equals", ">=": "GE", ">": "GT"}
_OPERATORS = {"+": "Plus", "-": "Minus", "*": "Times", "/": "Div"}


def beyond_up(what: str, remedy: str = "") -> UnsupportedError:
    return UnsupportedError(f"the problem has {what}, which Unified Planning cannot hold", remedy)


class ActionBuilder:
    def __init__(self, problem: Problem, environment: Any) -> None:
        self.problem, self.domain = problem, problem.domain
        self.environment = environment
        self.make = self.environment.expression_manager
        kinds = [kind for scope in scopes(problem) for _, kind in scope]
        kinds += [kinds[0] for kinds in universe_of(problem).types.values()]
        self.has_root = OBJECT in kinds
        self.types: dict[Type, Any] = {}
        self.objects: dict[str, Any] = {}
        self.fluents: dict[str, Any] = {}

    def type(self, kind: Type) -> Any:
        line = []
        while kind not in self.types and (kind != OBJECT or self.has_root) and kind not in line:
            line.append(kind)
            kind = self.domain.types[str(kind)][0] if kind != OBJECT else kind
        father = self.types.get(kind)
        for name in reversed(line):
            father = self.types[name] = self.environment.type_manager.UserType(str(name), father)
        return father

    def signature(self, parameters: Parameters) -> OrderedDict[str, Any]:
        return OrderedDict((name[1:], self.type(kind)) for name, kind in parameters)

    def number(self, value: Expression, scope: Scope) -> Any:
        match value:
            case Atom():
                return self.atom(value, scope)
            case Operation("/", [_, 0]):
                raise beyond_up(f"a division by zero in {value}")
            case Operation("/", [int(a), int(b)]) if decimal_factor(Fraction(a, b)) > 1:
                return self.make.Real(Fraction(a, b))
            case Operation(operator, parts):
                parts = (0, *parts) if operator == "-" and len(parts) == 1 else parts
                combine = getattr(self.make, _OPERATORS[operator])
                return combine(*(self.number(part, scope) for part in parts))
        return self.make.Int(value) if isinstance(value, int) else self.make.Real(Fraction(value))

    def terms(self, atom: Atom, scope: Scope) -> list[Any]:
        return [scope[term] if term in scope else self.objects[term] for term in atom.args]

    def atom(self, atom: Atom, scope: Scope) -> Any:
        terms = self.terms(atom, scope)
        if atom.name != EQUALS:
            return self.make.FluentExp(self.fluents[atom.name], terms)
        first, second = (term.type for term in terms)
        related = first in second.ancestors or second in first.ancestors
        return self.make.Equals(*terms) if related else self.make.FALSE()

    def variables(self, parameters: Parameters, scope: Scope) -> dict[str, Any]:
        taken = {term.name for term in scope.values()}
        return {
            name: up.Variable(free_name(name[1:], taken), self.type(kind), self.environment)
            for name, kind in parameters
        }

    def condition(self, condition: Condition, scope: Scope) -> Any:
        if isinstance(condition, Atom):
            return self.atom(condition, scope)
        if isinstance(condition, Comparison):
            compare = getattr(self.make, _COMPARISONS[condition.operator])
            return compare(self.number(condition.left, scope), self.number(condition.right, scope))
        if isinstance(condition, Not):
            return self.make.Not(self.condition(condition.part, scope))
        if isinstance(condition, And | Or):
            parts = [self.condition(part, scope) for part in condition.parts]
            return self.make.And(parts) if isinstance(condition, And) else self.make.Or(parts)
        own = self.variables(condition.parameters, scope)
        body = self.condition(condition.body, {**scope, **own})
        quantify = self.make.Exists if isinstance(condition, Exists) else self.make.Forall
        return quantify(body, *own.values()) if own else body

    def action(self, name: str, action: Action) -> Any:
        made = up.InstantaneousAction(name, self.signature(action.parameters), self.environment)
        scope = scope_of(made)
        for part in conjuncts(action.precondition):
            made.add_precondition(self.condition(part, scope))
        self._add_effects(made, (), [*action.effects, *action.updates])
        return made

    def durative(self, name: str, action: DurativeAction) -> Any:
        made = up.DurativeAction(name, self.signature(action.parameters), self.environment)
        scope, start, end = scope_of(made), up.StartTiming(), up.EndTiming()
        try:
            made.set_duration_constraint(self._duration(name, action.duration, scope))
        except UPProblemDefinitionError:
            raise beyond_up(f"an action, {name!r}, whose duration can have no value") from None
        spans = start, up.OpenTimeInterval(start, end), end
        for span, needs in zip(
            spans, (action.at_start, action.over_all, action.at_end), strict=True
        ):
            for part in conjuncts(needs):
                made.add_condition(span, self.condition(part, scope))
        self._add_effects(made, (start,), [*action.start_effects, *action.start_updates])
        self._add_effects(made, (end,), [*action.end_effects, *action.end_updates])
        for rate in action.rates:
            if rate.parameters or rate.condition != TRUE:
                raise beyond_up(f"a continuous effect under forall or when, in {name!r}")
            add = getattr(made, f"add_{rate.operator}_continuous_effect")
            span = up.ClosedTimeInterval(start, end)
            add(span, self.atom(rate.function, scope), self.number(rate.value, scope))
        return made

    def _duration(self, name: str, duration: Condition, scope: Scope) -> Any:
        parts = [part for part in conjuncts(duration) if isinstance(part, Comparison)]
        lower = [part for part in parts if part.operator[0] != "<"]
        upper = [part for part in parts if part.operator[0] != ">"]
        if not upper:
            raise beyond_up(f"a duration without an upper bound, in {name!r}", "give it one")
        if len(lower) > 1 or len(upper) > 1:
            raise beyond_up(f"a duration with several bounds on one side, in {name!r}", "keep one")
        return up.DurationInterval(
            self.number(lower[0].right if lower else 0, scope),
            self.number(upper[0].right, scope),
            not lower or lower[0].operator == ">",
            upper[0].operator == "<",
        )

    def _add_effects(self, made: Any, at: tuple[Any, ...], all: Iterable[Effect | Update]) -> None:
        scope, members = scope_of(made), universe_of(self.problem).members
        for effect in all:
            # A variable that nothing mentions would be dropped, even if its type has no object.
            if any(not members(kind) for _, kind in effect.parameters):
                continue
            own = self.variables(effect.parameters, scope)
            inner = {**scope, **own}
            when, add = self.condition(effect.condition, inner), made.add_effect
            if isinstance(effect, Effect):
                add(*at, self.atom(effect.atom, inner), effect.add, when, forall=own.values())
                continue
            function, value = effect.function, effect.value
            used = free_variables(And((effect.condition, Comparison("=", function, value))))
            if not used.issuperset(names_of(effect.parameters)):
                raise beyond_up(f"a change of {function} for each value of an unused variable")
            if effect.operator in ("increase", "decrease"):
                add = getattr(made, f"add_{effect.operator}_effect")
            elif effect.operator != "assign":
                value = Operation("*" if effect.operator == "scale-up" else "/", (function, value))
            try:
                add(*at, self.atom(function, inner), self.number(value, inner), when, own.values())
            except UPConflictingEffectsException:
                raise beyond_up(f"effects on {function} that conflict, in {made.name!r}") from None


def scope_of(made: Any) -> dict[str, Any]:
    return {f"?{parameter.name}": parameter for parameter in made.parameters}
