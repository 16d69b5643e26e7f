"""A Tarski problem as a lifted problem, under the same names."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from tarski import fstrips, syntax
from tarski.syntax.builtins import BuiltinPredicateSymbol

from and_or.base.costs import as_number
from and_or.base.errors import expect, warn
from and_or.base.names import free_name
from and_or.lifted.checks import check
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
    check_depth,
)
from and_or.lifted.expressions import TOTAL_COST, Expression, Operation
from and_or.lifted.model import Action, Domain, Effect, Objective, Parameters, Problem, Rule, Update

from ..compilers.rewriting import with_domain
from .bounds import NumberRange, within_bounds
from .refusals import unsupported
from .to_tarski import SIGNS

_OPERATORS = {sign: operator for operator, sign in SIGNS.items()}


def from_tarski(problem: Any) -> Problem:
    """Read a problem of Tarski. A function whose values are objects raises `UnsupportedError`."""
    expect(problem, fstrips.Problem, "give a problem of Tarski")
    if problem.constraints:
        raise unsupported("state constraints")
    language, reader = problem.language, _Reader(problem.language)
    actions = {name: reader.action(action) for name, action in problem.actions.items()}
    rules = tuple(
        Rule(str(name), reader.enter(rule.parameters), reader.condition(rule.formula))
        for name, rule in problem.derived_predicates.items()
    )
    objects = {str(c.symbol): (_type(c.sort),) for c in language.constants()}
    functions = [f for f in language.functions if not f.builtin]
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
        else:
            values[reader.atom(entry[0])] = as_number(entry[1].symbol)
    read = Problem(
        name=problem.name or "problem",
        domain=domain,
        objects=objects,
        init=frozenset(init),
        values=dict(sorted(values.items())),
        goal=reader.condition(problem.goal or syntax.top),
    )
    is_read = TOTAL_COST in reader.functions
    if (metric := problem.plan_metric) is not None:
        maximize = metric.opt_type == fstrips.OptimizationType.MAXIMIZE
        read = replace(read, objective=Objective(reader.number(metric.opt_expression), maximize))
    elif reader.costs:
        warn(
            "the problem has no metric, so each action costs 1; minimise total-cost to count costs"
        )
    return check(_with_costs(read, reader.costs, is_read))


def _with_costs(problem: Problem, costs: dict[str, Expression], is_used: bool) -> Problem:
    """`is_used` says that total-cost is more than their sum, so it must stay a function."""
    domain, actions = problem.domain, dict(problem.domain.actions)
    changing = {update.function.name for action in actions.values() for update in action.updates}
    changing |= {function.name for function, value in problem.values.items() if value < 0}
    terms = {name: _summands(cost) for name, cost in costs.items()}
    are_fixed = all(
        term.name not in changing
        if isinstance(term, Atom)
        else not isinstance(term, Operation) and term >= 0
        for some in terms.values()
        for term in some
    )
    if is_used or problem.values.get(TOTAL_COST) or not are_fixed:
        for name, cost in costs.items():
            updates = (*actions[name].updates, Update("increase", TOTAL_COST, cost))
            actions[name] = replace(actions[name], updates=updates)
        return with_domain(
            replace(problem, values={TOTAL_COST: 0, **problem.values}),
            functions={**domain.functions, TOTAL_COST.name: ()},
            actions=actions,
        )
    if problem.objective == Objective(TOTAL_COST):
        problem = replace(problem, objective=None, metric=True)
    return with_domain(
        replace(problem, values={f: n for f, n in problem.values.items() if f != TOTAL_COST}),
        functions={name: own for name, own in domain.functions.items() if name != TOTAL_COST.name},
        actions={name: replace(a, cost=tuple(terms.get(name, ()))) for name, a in actions.items()},
    )


def _summands(cost: Expression) -> list[Any]:
    stack, found = [cost], []
    while stack:
        if isinstance(part := stack.pop(), Operation) and part.operator == "+":
            stack += reversed(part.parts)
        elif part != 0:
            found.append(part)
    return found


def _ranges(language: Any) -> Iterator[tuple[str, NumberRange]]:
    """Tarski's own limits on reals and integers stand for none."""
    for function in language.functions:
        if not function.builtin and isinstance(sort := function.codomain, syntax.Interval):
            sides = sort.lower_bound, sort.upper_bound
            limits = [None if abs(side) >= 2**31 - 1 else as_number(side) for side in sides]
            if limits != [None, None]:
                yield str(function.name), NumberRange(*limits)


def _is_number(term: Any) -> bool:
    return isinstance(term.sort, syntax.Interval)


def _type(sort: Any) -> str:
    if isinstance(sort, syntax.Interval) or sort.builtin:
        raise unsupported(f"an argument of the sort {sort.name}")
    return str(sort.name)


def _signature(sorts: Iterable[Any]) -> Parameters:
    return tuple(Parameter(f"?x{number}", _type(sort)) for number, sort in enumerate(sorts, 1))


class _Reader:
    def __init__(self, language: Any) -> None:
        self.ranges = dict(_ranges(language))
        #: The objects and the functions that have been met, and the costs of the actions.
        self.mentioned: set[str] = set()
        self.functions: set[Atom] = set()
        self.costs: dict[str, Expression] = {}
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

    def number(self, term: Any, depth: int = 0) -> Expression:
        if isinstance(term, syntax.Constant | int | float):
            return as_number(getattr(term, "symbol", term))
        if not isinstance(term, syntax.CompoundTerm) or not _is_number(term):
            raise unsupported(
                f"the term {term}, which is neither a number nor a function of objects"
            )
        if not term.symbol.builtin:
            self.functions.add(function := self.atom(term))
            return function
        if (sign := str(term.symbol.name)) not in _OPERATORS:
            raise unsupported(f"the function {sign!r} in {term}")
        check_depth(depth)
        parts = tuple(self.number(part, depth + 1) for part in term.subterms)
        return Operation(sign, parts[1:] if sign == "-" and parts[0] == 0 else parts)

    def comparison(self, formula: Any) -> Condition:
        sign, (left, right) = str(formula.symbol.name), map(self.number, formula.subterms)
        return Not(Comparison("=", left, right)) if sign == "!=" else Comparison(sign, left, right)

    def update(self, effect: Any, when: Condition, each: Parameters) -> Update:
        """Tarski's reader writes an increase as the assignment of a sum."""
        function, value, operator = self.number(effect.lhs), self.number(effect.rhs), "assign"
        if not isinstance(function, Atom):
            raise unsupported(f"the effect {effect}")
        if isinstance(effect, fstrips.IncreaseEffect):
            operator = "increase"
        elif isinstance(value, Operation) and value.parts[:-1] == (function,):
            operator, value = _OPERATORS[value.operator], value.parts[1]
        if operator.startswith("scale") and function.name in self.ranges:
            operator, value = "assign", Operation(SIGNS[operator], (function, value))
        return Update(operator, function, value, when, each)

    def condition(self, formula: Any, depth: int = 0) -> Condition:
        if isinstance(formula, syntax.Tautology | syntax.Contradiction):
            return TRUE if isinstance(formula, syntax.Tautology) else FALSE
        if isinstance(formula, syntax.Atom):
            if formula.symbol.builtin and _is_number(formula.subterms[0]):
                return self.comparison(formula)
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
        changes = list(self.effects(action.effects, (), TRUE))
        effects = tuple(change for change in changes if isinstance(change, Effect))
        updates = tuple(change for change in changes if isinstance(change, Update))
        if action.cost and (cost := self.number(action.cost.addend)) != 0:
            self.costs[action.name] = cost
        precondition = self.condition(action.precondition)
        if kept := list(within_bounds(updates, self.ranges)):
            precondition = all_of([precondition, *kept])
        return Action(parameters, precondition, effects, (), updates)

    def effects(
        self, effects: Iterable[Any], each: Parameters, outer: Condition
    ) -> Iterator[Effect | Update]:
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
            elif isinstance(effect, fstrips.FunctionalEffect):
                yield self.update(effect, when, each)
            else:
                raise unsupported(f"the effect {effect}")
