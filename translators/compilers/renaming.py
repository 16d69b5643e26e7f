"""Give everything in a problem another name."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

from and_or.lifted.conditions import Atom, Comparison, Condition, Exists, Forall, Parameter, rebuilt
from and_or.lifted.durative import with_phases
from and_or.lifted.expressions import Expression, with_functions
from and_or.lifted.model import (
    Action,
    Domain,
    DurativeAction,
    Effect,
    Method,
    Parameters,
    Problem,
    Rule,
    TaskNetwork,
    TimedEffect,
)
from and_or.lifted.plan import Decomposition, Plan

from .encoding import Encoding


@dataclass(frozen=True)
class Renaming:
    """For each role, the names that change."""

    titles: Mapping[str, str] = field(default_factory=dict)
    types: Mapping[str, str] = field(default_factory=dict)
    #: Objects and variables.
    terms: Mapping[str, str] = field(default_factory=dict)
    predicates: Mapping[str, str] = field(default_factory=dict)
    functions: Mapping[str, str] = field(default_factory=dict)
    #: Tasks and actions.
    tasks: Mapping[str, str] = field(default_factory=dict)
    methods: Mapping[str, str] = field(default_factory=dict)

    def roles(self) -> dict[str, Mapping[str, str]]:
        return {role.name: getattr(self, role.name) for role in fields(self)}

    def inverse(self) -> "Renaming":
        swapped = {role: {b: a for a, b in names.items()} for role, names in self.roles().items()}
        return Renaming(**swapped)

    def encode(self, problem: Problem) -> Encoding[Plan]:
        back = self.inverse()
        changed = {
            role: {new.lower(): old for new, old in names.items()}
            for role, names in back.roles().items()
            if names
        }
        return Encoding(self.problem(problem), back.plan, legend=lambda: {"renamed": changed})

    def plan(self, plan: Plan) -> Plan:
        made = tuple(
            Decomposition(
                self._atom(old.task, self.tasks),
                self.methods.get(old.method, old.method),
                old.subtasks,
                old.args and self._terms(old.args),
            )
            for old in plan.decompositions
        )
        actions = tuple(self._atom(action, self.tasks) for action in plan.actions)
        return replace(plan, actions=actions, decompositions=made)

    def problem(self, problem: Problem) -> Problem:
        if not any(self.roles().values()):
            return problem
        return Problem(
            name=self.titles.get(problem.name, problem.name),
            domain=self._domain(problem.domain),
            objects=self._typing(problem.objects, self.terms),
            init=frozenset(self._atom(atom, self.predicates) for atom in problem.init),
            values={self._atom(a, self.functions): value for a, value in problem.values.items()},
            goal=self._condition(problem.goal),
            network=problem.network and self._network(problem.network),
            parameters=self._parameters(problem.parameters),
            metric=problem.metric,
            objective=problem.objective
            and replace(problem.objective, expression=self._value(problem.objective.expression)),
            timed=tuple(map(self._timed, problem.timed)),
        )

    def _timed(self, timed: TimedEffect) -> TimedEffect:
        names = self.predicates if isinstance(timed.value, bool) else self.functions
        return replace(timed, atom=self._atom(timed.atom, names))

    def _domain(self, domain: Domain) -> Domain:
        def signatures(
            old: Mapping[str, Parameters], names: Mapping[str, str]
        ) -> dict[str, Parameters]:
            return {names.get(name, name): self._parameters(old[name]) for name in old}

        return Domain(
            name=self.titles.get(domain.name, domain.name),
            types=self._typing(domain.types, self.types),
            constants=self._typing(domain.constants, self.terms),
            predicates=signatures(domain.predicates, self.predicates),
            functions=signatures(domain.functions, self.functions),
            rules=tuple(
                Rule(
                    self.predicates.get(rule.predicate, rule.predicate),
                    self._parameters(rule.parameters),
                    self._condition(rule.body),
                )
                for rule in domain.rules
            ),
            actions={self.tasks.get(n, n): self._action(a) for n, a in domain.actions.items()},
            tasks=signatures(domain.tasks, self.tasks),
            methods={self.methods.get(n, n): self._method(m) for n, m in domain.methods.items()},
            durative_actions={
                self.tasks.get(n, n): self._durative(a) for n, a in domain.durative_actions.items()
            },
        )

    def _action(self, action: Action) -> Action:
        effects = tuple(
            Effect(
                self._atom(effect.atom, self.predicates),
                effect.add,
                self._condition(effect.condition),
                self._parameters(effect.parameters),
            )
            for effect in action.effects
        )
        cost = tuple(
            self._atom(t, self.functions) if isinstance(t, Atom) else t for t in action.cost
        )
        updates = tuple(
            replace(
                update,
                function=self._atom(update.function, self.functions),
                value=self._value(update.value),
                condition=self._condition(update.condition),
                parameters=self._parameters(update.parameters),
            )
            for update in action.updates
        )
        parameters = self._parameters(action.parameters)
        return Action(parameters, self._condition(action.precondition), effects, cost, updates)

    def _durative(self, action: DurativeAction) -> DurativeAction:
        return replace(with_phases(action, self._action), duration=self._condition(action.duration))

    def _value(self, expression: Expression) -> Expression:
        return with_functions(expression, lambda function: self._atom(function, self.functions))

    def _method(self, method: Method) -> Method:
        return Method(
            self._parameters(method.parameters),
            self._atom(method.task, self.tasks),
            self._network(method.network),
            self._condition(method.precondition),
        )

    def _network(self, network: TaskNetwork) -> TaskNetwork:
        tasks = tuple(self._atom(task, self.tasks) for task in network.tasks)
        return TaskNetwork(tasks, network.order, self._condition(network.constraints))

    def _condition(self, condition: Condition) -> Condition:
        if isinstance(condition, Atom):
            return self._atom(condition, self.predicates)
        if isinstance(condition, Comparison):
            left, right = self._value(condition.left), self._value(condition.right)
            return replace(condition, left=left, right=right)
        if isinstance(condition, Exists | Forall):
            condition = replace(condition, parameters=self._parameters(condition.parameters))
        return rebuilt(condition, self._condition)

    def _atom(self, atom: Atom, names: Mapping[str, str]) -> Atom:
        return Atom(names.get(atom.name, atom.name), self._terms(atom.args))

    def _terms(self, terms: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(self.terms.get, terms, terms))

    def _kinds(self, kinds: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(self.types.get, kinds, kinds))

    def _parameters(self, parameters: Parameters) -> Parameters:
        return tuple(
            Parameter(
                self.terms.get(name, name),
                self.types.get(kind, kind) if isinstance(kind, str) else self._kinds(kind),
            )
            for name, kind in parameters
        )

    def _typing(
        self, old: Mapping[str, tuple[str, ...]], names: Mapping[str, str]
    ) -> dict[str, tuple[str, ...]]:
        return {
            names.get(name, name): self._kinds(kinds or ("object",)) for name, kinds in old.items()
        }
