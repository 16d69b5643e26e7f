"""Ground conditions and actions: without quantifiers, static facts or facts that never hold."""

from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass
from decimal import localcontext
from functools import partial
from typing import NamedTuple, TypeVar

from ..base.costs import EXACT, Cost, tidy
from ..base.deadline import Deadline
from ..base.lazy import computed_once
from ..lifted.conditions import (
    FALSE,
    TRUE,
    And,
    Atom,
    Binding,
    Comparison,
    Condition,
    Exists,
    Not,
    Or,
    all_of,
    any_of,
    binding_of,
    bound,
    comparisons,
    conjuncts,
    free_variables,
    literals,
    names_of,
    normal,
)
from ..lifted.dependencies import strata
from ..lifted.expressions import DURATION, TOTAL_COST, TOTAL_TIME, Expression, functions_in
from ..lifted.implied import plain_literals
from ..lifted.model import Action, Effect, Parameters, Problem, Update
from .arithmetic import UNDEFINED, compared, folded
from .closure import closure
from .joins import Query, Relation, Row, picker
from .reachability import Reachable

T = TypeVar("T")
#: The parts of a schema with no more instances than this are not worth keeping.
_FEW = 3


@dataclass(frozen=True, slots=True)
class GroundAction:
    call: Atom
    #: Here and in the effects, `Not` stands only around atoms.
    precondition: Condition
    effects: tuple[Effect, ...]
    #: 1, unless the metric reads the actions' costs.
    cost: Cost
    updates: tuple[Update, ...] = ()


def is_undefined(updates: Iterable[Update]) -> bool:
    """Whether one of these ground updates always takes place, and never has a value."""
    return any(update.value is UNDEFINED and update.condition == TRUE for update in updates)


class _Shared(dict[Row, T]):
    """A part of a schema, made once for each choice of objects for the variables that it has."""

    __slots__ = ("_make", "_names", "key")

    def __init__(self, make: Callable[[Binding], T], parameters: Row, terms: Container[str]):
        self._make, self._names = make, [name for name in parameters if name in terms]
        self.key = picker([parameters.index(name) for name in self._names])

    def __missing__(self, row: Row) -> T:
        made = self[row] = self._make(dict(zip(self._names, row, strict=True)))
        return made


class _Parts(NamedTuple):
    conjuncts: list[_Shared[Condition]]
    effects: list[_Shared[tuple[Effect, ...]]]
    updates: list[_Shared[tuple[Update, ...]]]
    cost: _Shared[Cost | None]


class Grounder:
    def __init__(
        self,
        problem: Problem,
        deadline: Deadline,
        actions: Iterable[str] | None = None,
    ) -> None:
        """Only the named `actions` are ever done; by default, all."""
        self.problem, self.deadline = problem, deadline
        self.reachable = Reachable(problem, deadline)
        self.reachable.explore(self.reachable.actions if actions is None else actions)
        self._fluents = set(self.reachable.fluents)
        read = functions_in(problem.objective.expression) if problem.objective else ()
        self._has_costs = problem.metric or TOTAL_COST in read
        #: By the `id` of a condition, which is kept alive here.
        self._queries: dict[tuple[int, Parameters], tuple[Condition, tuple[str, ...], Query]] = {}
        self._parts: dict[str, _Parts] = {}
        for rules in strata(problem.domain):
            derived = {rule.predicate for rule in rules}
            reads = {atom.name for rule in rules for atom, _ in literals(rule.body)}
            compares = any(any(comparisons(rule.body)) for rule in rules)
            if self._fluents.isdisjoint(reads - derived) and not (compares and self.changing):
                self._settle(derived)

    def _settle(self, derived: set[str]) -> None:
        """Rules that read nothing that changes are applied once, and leave static facts."""
        true = closure([], [(body, [fact]) for fact, body in self._rules(derived)], self.deadline)
        for name in derived:
            rows = self.reachable.facts[name].rows
            self.reachable.facts[name] = Relation(row for row in rows if Atom(name, row) in true)
        self._fluents -= derived

    @computed_once
    def changing(self) -> dict[Atom, None]:
        """The ground functions that something might change, in a fixed order.

        One that has no first value and is never assigned cannot change.
        """
        domain, timed = self.problem.domain, self.problem.timed
        found = dict.fromkeys(effect.atom for effect in timed if not isinstance(effect.value, bool))
        assigned = set(found)
        schemas = [(name, a.parameters, a.updates) for name, a in domain.actions.items()]
        for name, a in domain.durative_actions.items():
            schemas.append((name, a.parameters, a.start_updates + a.end_updates + a.rates))
        for name, parameters, updates in schemas:
            for args in self.reachable.actions[name].rows if updates else ():
                self.deadline.check()
                binding = binding_of(parameters, args)
                for update in updates:
                    for inner in self.matches(update.parameters, update.condition, True, binding):
                        found[function := bound(update.function, inner)] = None
                        if update.operator == "assign":
                            assigned.add(function)
        return {f: None for f in found if f in assigned or f in self.problem.values}

    def actions(self) -> Iterator[GroundAction]:
        """The instant ones."""
        for name in self.problem.domain.actions:
            calls = self.reachable.actions[name]
            yield from filter(None, (self.action(Atom(name, args)) for args in calls.rows))

    def rules(self) -> Iterator[tuple[Atom, Condition]]:
        """Each derived fact that can change, with a condition that derives it."""
        return self._rules(self._fluents)

    def _rules(self, predicates: set[str]) -> Iterator[tuple[Atom, Condition]]:
        for rule, calls in zip(self.problem.domain.rules, self.reachable.rules, strict=True):
            for args in calls.rows if rule.predicate in predicates else ():
                binding = binding_of(rule.parameters, args)
                if (body := self.condition(rule.body, binding)) != FALSE:
                    yield Atom(rule.predicate, args), body

    def action(self, call: Atom) -> GroundAction | None:
        """None if it can never be done."""
        self.deadline.check()
        if call.args not in self.reachable.actions[call.name].rows:
            return None
        action = self.problem.domain.actions[call.name]
        if (parts := self._parts.get(call.name)) is None:
            parts = self._parts_of(call.name, action)
        args = call.args
        precondition = all_of([part[part.key(args)] for part in parts.conjuncts])
        if precondition == FALSE or (cost := parts.cost[parts.cost.key(args)]) is None:
            return None
        updates = tuple([one for part in parts.updates for one in part[part.key(args)]])
        if updates and is_undefined(updates):
            return None
        effects = tuple([one for part in parts.effects for one in part[part.key(args)]])
        return GroundAction(call, precondition, effects, cost, updates)

    def _parts_of(self, name: str, action: Action) -> _Parts:
        names = names_of(action.parameters)

        def shared(make: Callable[[Binding], T], *terms: Iterable[str]) -> _Shared[T]:
            return _Shared(make, names, set().union(*terms))

        def terms(expression: Expression) -> list[str]:
            return [term for function in functions_in(expression) for term in function.args]

        cost = shared(partial(self._cost, action), *map(terms, action.cost))
        if len(self.reachable.actions[name].rows) <= _FEW:
            return _Parts(
                [shared(partial(self.condition, action.precondition), names)],
                [shared(partial(self.effects, action.effects), names)],
                [shared(partial(self.updates, action.updates), names)] if action.updates else [],
                cost,
            )
        self._parts[name] = _Parts(
            [
                shared(partial(self.condition, part), free_variables(part))
                for part in conjuncts(action.precondition)
            ],
            [
                shared(partial(self.effects, [e]), e.atom.args, free_variables(e.condition))
                for e in action.effects
            ],
            [
                shared(
                    partial(self.updates, [u]),
                    *(u.function.args, terms(u.value), free_variables(u.condition)),
                )
                for u in action.updates
            ],
            cost,
        )
        return self._parts[name]

    def _cost(self, action: Action, binding: Binding) -> Cost | None:
        values = self.problem.values
        costs = [values.get(bound(t, binding)) if isinstance(t, Atom) else t for t in action.cost]
        if None in costs:
            return None
        if not self._has_costs:
            return 1
        with localcontext(EXACT):
            return tidy(sum(filter(None, costs)))

    def effects(self, lifted: Iterable[Effect], binding: Binding) -> tuple[Effect, ...]:
        effects = []
        for effect in lifted:
            for inner in self.matches(effect.parameters, effect.condition, True, binding):
                self.deadline.check()
                atom, when = bound(effect.atom, inner), self.condition(effect.condition, inner)
                if when != FALSE and atom.args in self.reachable.facts[atom.name].rows:
                    effects.append(Effect(atom, effect.add, when))
        return tuple(effects)

    def updates(self, lifted: Iterable[Update], binding: Binding) -> tuple[Update, ...]:
        updates = []
        for update in lifted:
            for inner in self.matches(update.parameters, update.condition, True, binding):
                self.deadline.check()
                if (when := self.condition(update.condition, inner)) != FALSE:
                    function, value = (
                        bound(update.function, inner),
                        self.expression(update.value, inner),
                    )
                    if function not in self.changing:
                        value = UNDEFINED
                    updates.append(
                        Update(update.operator, function, value, when, origin=update.origin)
                    )
        return tuple(updates)

    def expression(self, expression: Expression, binding: Binding) -> Expression:
        """Ground, with the functions that never change folded away."""
        problem, changing = self.problem, self.changing

        def value(function: Atom) -> Expression:
            if (function := bound(function, binding)) in changing:
                return function
            is_built_in = function in (DURATION, TOTAL_TIME, TOTAL_COST)
            if is_built_in and function.name not in problem.domain.functions:
                return function
            return problem.values.get(function, UNDEFINED)

        return folded(expression, value)

    def condition(self, condition: Condition, binding: Binding, positive: bool = True) -> Condition:
        if isinstance(condition, Atom):
            atom = bound(condition, binding)
            known = atom.args in self.reachable.facts[atom.name].rows
            if known and atom.name in self._fluents:
                return atom if positive else Not(atom)
            return TRUE if known == positive else FALSE
        self.deadline.check()
        if isinstance(condition, Not):
            return self.condition(condition.part, binding, not positive)
        if isinstance(condition, Comparison):
            left, right = (self.expression(x, binding) for x in (condition.left, condition.right))
            return compared(condition.operator, left, right, positive)
        if isinstance(condition, And | Or):
            if not condition.parts:
                return TRUE if isinstance(condition, And) == positive else FALSE
            join = all_of if isinstance(condition, And) == positive else any_of
            return join(self.condition(part, binding, positive) for part in condition.parts)
        # Only possible witnesses and counterexamples matter.
        exists = isinstance(condition, Exists)
        matches = self.matches(condition.parameters, condition.body, exists, binding)
        join = any_of if exists == positive else all_of
        return join(self.condition(condition.body, inner, positive) for inner in matches)

    def matches(
        self, parameters: Parameters, body: Condition, positive: bool, binding: Binding
    ) -> list[Binding]:
        """`binding` with each choice for `parameters` under which `body` might be as wanted."""
        if not parameters:
            return [binding]
        names, key = names_of(parameters), (id(body) * (1 if positive else -1), parameters)
        if key not in self._queries:
            inputs = tuple(sorted(free_variables(body).difference(names)))
            tests = self.reachable.body(parameters, plain_literals(normal(body, positive)))
            self._queries[key] = body, inputs, Query(tests, inputs, names)
        _, inputs, query = self._queries[key]
        rows = self.reachable.solutions(query, [tuple(binding[name] for name in inputs)])
        return [{**binding, **dict(zip(names, row, strict=True))} for row in rows]
