"""Types as most planners and libraries have them: a tree, and one type for each object."""

from collections.abc import Iterator
from dataclasses import replace

from and_or.lifted.conditions import (
    OBJECT,
    TRUE,
    Atom,
    Comparison,
    Condition,
    Exists,
    Forall,
    Not,
    Parameter,
    Type,
    all_of,
    any_of,
    rebuilt,
    type_test,
)
from and_or.lifted.durative import all_actions, sides_in, with_phases
from and_or.lifted.expressions import functions_in
from and_or.lifted.features import scopes
from and_or.lifted.model import (
    Action,
    DurativeAction,
    Method,
    Parameters,
    Problem,
    Rule,
    top_method,
    universe_of,
)
from and_or.lifted.plan import Plan
from and_or.lifted.universe import Universe, alternatives

from .encoding import Encoding, same_plans
from .quantifiers import expanded, written_out
from .rewriting import Change, FreshNames, Scope, with_conditions, with_constants, with_domain


def tree_types(problem: Problem) -> Encoding[Plan]:
    """Each type and object keeps its first parent. What that loses becomes static predicates.

    A predicate's argument also gets the type ``object`` if it is used with a wider type than it
    declares, which we allow and strict readers do not.
    """
    return same_plans(_widened(_Flattener(problem).run()))


def standard_types(problem: Problem) -> Encoding[Plan]:
    """`tree_types`, if the problem has what the readers of its language refuse.

    Those of HDDL take a type with several parents.
    """
    typings = list(universe_of(problem).types.values())
    if problem.network is None:
        typings += problem.domain.types.values()
    if (
        any(len(kinds) > 1 for kinds in typings)
        or not problem.objects.keys().isdisjoint(problem.domain.constants)
        or any(not isinstance(kind, str) for scope in scopes(problem) for _, kind in scope)
    ):
        return tree_types(problem)
    return same_plans(_widened(problem) if problem.domain.types else problem)


class _Flattener:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.old, self.fresh = problem, universe_of(problem), FreshNames(problem)
        self.parents = {name: kinds[:1] for name, kinds in problem.domain.types.items()}
        self.first = {name: kinds[:1] for name, kinds in self.old.types.items()}
        self.new = Universe(self.parents, self.first)
        self.tests: dict[Type, str] = {}

    def run(self) -> Problem:
        problem = with_conditions(self.problem, lambda condition, _: self.condition(condition))
        domain = problem.domain
        actions = {name: self.action(action) for name, action in domain.actions.items()}
        durative = {name: self.durative_action(a) for name, a in domain.durative_actions.items()}
        methods = {name: self.method(method) for name, method in domain.methods.items()}
        rules = tuple(map(self.rule, domain.rules))
        top = top_method(problem)
        tests = [self.old.test(name, kind, {}) for name, kind in top.parameters if self.lost(kind)]
        constraints = expanded(problem, all_of([top.network.constraints, *tests]))
        predicates = {name: self.plain(old) for name, old in domain.predicates.items()}
        facts = (
            Atom(name, (o,)) for kind, name in self.tests.items() for o in self.old.members(kind)
        )
        problem = replace(
            problem,
            objects={
                name: self.first[name] for name in problem.objects if name not in domain.constants
            },
            init=problem.init.union(facts),
            network=problem.network and replace(problem.network, constraints=constraints),
            parameters=self.plain(problem.parameters),
        )
        problem = with_domain(
            problem,
            types=self.parents,
            constants={name: self.first[name] for name in domain.constants},
            predicates=predicates | dict.fromkeys(self.tests.values(), (Parameter("?x"),)),
            functions={name: self.plain(old) for name, old in domain.functions.items()},
            tasks={name: self.plain(old) for name, old in domain.tasks.items()},
            actions=actions,
            methods=methods,
            rules=rules,
            durative_actions=durative,
        )
        # A rate cannot have a condition, so one over a lost type has come to name the objects.
        rates = (rate for action in domain.durative_actions.values() for rate in action.rates)
        names_objects = any(self.lost(kind) for rate in rates for _, kind in rate.parameters)
        return with_constants(problem) if names_objects else problem

    def lost(self, kind: Type) -> bool:
        old, new = self.old.members, self.new.members
        return not isinstance(kind, str) or len(old(kind)) != len(new(kind))

    def plain(self, parameters: Parameters) -> Parameters:
        return tuple(Parameter(p.name) if self.lost(p.type) else p for p in parameters)

    def test(self, term: str, kind: Type) -> Atom:
        if kind not in self.tests:
            self.tests[kind] = self.fresh(f"is-{'-or-'.join(alternatives(kind))}")
        return Atom(self.tests[kind], (term,))

    def guarded(self, parameters: Parameters, *conditions: Condition) -> Condition:
        return all_of([*(self.test(*p) for p in parameters if self.lost(p.type)), *conditions])

    def condition(self, condition: Condition) -> Condition:
        if test := type_test(condition):
            return self.test(*test)
        condition = rebuilt(condition, self.condition)
        if isinstance(condition, Exists | Forall) and any(
            self.lost(p.type) for p in condition.parameters
        ):
            parameters, body = condition.parameters, condition.body
            if isinstance(condition, Exists):
                return Exists(self.plain(parameters), self.guarded(parameters, body))
            return Forall(self.plain(parameters), any_of([Not(self.guarded(parameters)), body]))
        return condition

    def action(self, action: Action) -> Action:
        precondition = self.guarded(action.parameters, action.precondition)
        return replace(self.phase(action), precondition=precondition)

    def durative_action(self, action: DurativeAction) -> DurativeAction:
        if any(self.lost(kind) for rate in action.rates for _, kind in rate.parameters):
            action = replace(action, rates=tuple(written_out(self.problem, action.rates)))
        at_start = self.guarded(action.parameters, action.at_start)
        return replace(with_phases(action, self.phase), at_start=at_start)

    def phase(self, action: Action) -> Action:
        effects, updates = map(self.effect, action.effects), map(self.effect, action.updates)
        parameters = self.plain(action.parameters)
        return Action(parameters, action.precondition, tuple(effects), action.cost, tuple(updates))

    def effect(self, effect: Change) -> Change:
        if not effect.parameters:
            return effect
        condition = self.guarded(effect.parameters, effect.condition)
        return replace(effect, condition=condition, parameters=self.plain(effect.parameters))

    def rule(self, rule: Rule) -> Rule:
        return Rule(
            rule.predicate, self.plain(rule.parameters), self.guarded(rule.parameters, rule.body)
        )

    def method(self, method: Method) -> Method:
        """Constraints that need a predicate become preconditions, which is the same if static."""
        signature = self.problem.domain.tasks[method.task.name]
        head = map(Parameter, method.task.args, (parameter.type for parameter in signature))
        network, conditions = method.network, [method.precondition]
        if (constraints := self.condition(network.constraints)) != network.constraints:
            network, conditions = replace(network, constraints=TRUE), [*conditions, constraints]
        precondition = self.guarded((*method.parameters, *head), *conditions)
        return Method(self.plain(method.parameters), method.task, network, precondition)


def _widened(problem: Problem) -> Problem:
    domain, universe = problem.domain, universe_of(problem)
    tables = dict(domain.predicates), dict(domain.functions)
    for is_function, atom, scope in _uses(problem):
        if atom.name in tables[is_function]:
            table = tables[is_function]
            for position, (term, (name, kind)) in enumerate(
                zip(atom.args, table[atom.name], strict=True)
            ):
                if kind != OBJECT and universe.test(term, kind, scope) != TRUE:
                    old = table[atom.name]
                    table[atom.name] = (*old[:position], Parameter(name), *old[position + 1 :])
    return with_domain(problem, predicates=tables[0], functions=tables[1])


def _uses(problem: Problem) -> Iterator[tuple[bool, Atom, Scope]]:
    """Each atom, whether it is a function's, and the variables in reach."""
    found: list[tuple[bool, Atom, Scope]] = []

    def note(condition: Condition, scope: Scope) -> Condition:
        if isinstance(condition, Atom):
            found.append((False, condition, scope))
        elif isinstance(condition, Comparison):
            found.extend(
                (True, f, scope) for side in sides_in(condition) for f in functions_in(side)
            )
        elif isinstance(condition, Exists | Forall):
            scope = {**scope, **dict(condition.parameters)}
        return rebuilt(condition, lambda part: note(part, scope))

    with_conditions(problem, note)
    for durative in problem.domain.durative_actions.values():
        note(durative.duration, dict(durative.parameters))
    yield from found
    yield from ((not isinstance(timed.value, bool), timed.atom, {}) for timed in problem.timed)
    if problem.objective:
        yield from ((True, f, {}) for f in functions_in(problem.objective.expression))
    yield from ((False, atom, {}) for atom in problem.init)
    yield from ((True, atom, {}) for atom in problem.values)
    for rule in problem.domain.rules:
        yield False, Atom(rule.predicate, tuple(dict(rule.parameters))), dict(rule.parameters)
    for action in all_actions(problem.domain):
        for update in action.updates:
            scope = dict(action.parameters + update.parameters)
            yield from ((True, f, scope) for f in (update.function, *functions_in(update.value)))
        yield from ((False, e.atom, dict(action.parameters + e.parameters)) for e in action.effects)
        yield from ((True, t, dict(action.parameters)) for t in action.cost if isinstance(t, Atom))
