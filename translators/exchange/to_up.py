"""A model as a Unified Planning `Problem` or `HierarchicalProblem`."""

from collections import OrderedDict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import unified_planning.model as up
from unified_planning.environment import get_environment
from unified_planning.model import htn

from and_or.base.collector import collector_paused
from and_or.base.costs import Cost
from and_or.base.names import free_name
from and_or.lifted.conditions import (
    EQUALS,
    OBJECT,
    And,
    Atom,
    Condition,
    Exists,
    Not,
    Or,
    Type,
    conjuncts,
)
from and_or.lifted.features import scopes
from and_or.lifted.model import Action, Method, Parameters, Problem, TaskNetwork, universe_of

from ..compilers.costs import with_defined_costs
from ..compilers.encoding import same_plans
from ..compilers.names import distinct_names
from ..compilers.quantifiers import without_rules
from ..compilers.types import tree_types
from ..export.pddl_export import translation_of
from .bridge import Bridge, Exportable, prepared
from .up_plans import plan_from_up, without_arguments

#: Unified Planning's own expressions, by our names for the variables.
Scope = Mapping[str, Any]


@collector_paused()
def to_up(model: Exportable, *, environment: Any = None) -> Bridge:
    """Give a graph, a cell or a lifted problem to Unified Planning.

    A lifted problem keeps its kind. A graph becomes classical; `to_hddl` of it, hierarchical.
    So does a cell, which with objects is lifted: its actions have them as parameters.
    Unified Planning has no derived predicates, so they are written out, and recursive ones refused.
    `environment` is Unified Planning's; a hierarchy can only be built in its global one.
    """
    export = prepared(model)
    # In the lifted encoding, an action's own precondition says where its cost has a value.
    if not translation_of(export).encoding.notes:
        export = prepared(export, without_rules, lambda p: same_plans(with_defined_costs(p)))
    export = prepared(export, tree_types, distinct_names)
    problem = _Builder(export.model, get_environment(environment)).build()
    return Bridge(
        problem,
        export.scale,
        export.bound,
        export,
        lambda plan: without_arguments(plan_from_up(plan)),
    )


class _Builder:
    def __init__(self, problem: Problem, environment: Any) -> None:
        self.problem, self.domain = problem, problem.domain
        self.environment = environment
        self.make = self.environment.expression_manager
        kind = up.Problem if problem.network is None else htn.HierarchicalProblem
        self.result: Any = kind(problem.name, environment)
        kinds = [kind for scope in scopes(problem) for _, kind in scope]
        kinds += [kinds[0] for kinds in universe_of(problem).types.values()]
        self.has_root = OBJECT in kinds
        self.types: dict[Type, Any] = {}
        self.objects: dict[str, Any] = {}
        self.fluents: dict[str, Any] = {}
        self.tasks: dict[str, Any] = {}

    def build(self) -> Any:
        problem, domain, result = self.problem, self.domain, self.result
        with _names_unchecked(result):
            for name, kinds in universe_of(problem).types.items():
                self.objects[name] = result.add_object(name, self.type(kinds[0]))
            self._add_fluents()
            for name, action in domain.actions.items():
                self.tasks[name] = self.action(name, action)
                result.add_action(self.tasks[name])
            if problem.network:
                for name, parameters in domain.tasks.items():
                    task = htn.Task(name, self.signature(parameters), self.environment)
                    self.tasks[name] = result.add_task(task)
                for name, method in domain.methods.items():
                    result.add_method(self.method(name, method))
                add, types = result.task_network.add_variable, self.signature(problem.parameters)
                scope = {f"?{name}": add(name, kind) for name, kind in types.items()}
                self._fill(result.task_network, problem.network, scope)
        for atom in sorted(problem.init):
            result.set_initial_value(self.atom(atom, {}), True)
        for atom, value in problem.values.items():
            result.set_initial_value(self.atom(atom, {}), self.number(value))
        for part in conjuncts(problem.goal):
            result.add_goal(self.condition(part, {}))
        result.add_quality_metric(self._metric())
        return result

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

    def number(self, value: Cost) -> Any:
        return self.make.Int(value) if isinstance(value, int) else self.make.Real(Fraction(value))

    def _add_fluents(self) -> None:
        manager = self.environment.type_manager
        whole = all(isinstance(value, int) for value in self.problem.values.values())
        for table, kind, default in [
            (self.domain.predicates, manager.BoolType(), False),
            (self.domain.functions, manager.IntType() if whole else manager.RealType(), 0),
        ]:
            for name, parameters in table.items():
                self.fluents[name] = up.Fluent(
                    name, kind, self.signature(parameters), self.environment
                )
                self.result.add_fluent(self.fluents[name], default_initial_value=default)

    def _metric(self) -> Any:
        if not self.problem.metric:
            return up.metrics.MinimizeSequentialPlanLength(self.environment)
        costs = {}
        for name, action in self.domain.actions.items():
            scope = {f"?{p.name}": p for p in self.tasks[name].parameters}
            terms = [
                self.atom(t, scope) if isinstance(t, Atom) else self.number(t) for t in action.cost
            ]
            costs[self.tasks[name]] = self.make.Plus(terms)
        return up.metrics.MinimizeActionCosts(costs, environment=self.environment)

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
        scope = {f"?{parameter.name}": parameter for parameter in made.parameters}
        for part in conjuncts(action.precondition):
            made.add_precondition(self.condition(part, scope))
        for effect in action.effects:
            own = self.variables(effect.parameters, scope)
            inner = scope | own
            # A variable that nothing mentions would be dropped, even if its type has no object.
            if all(universe_of(self.problem).members(kind) for _, kind in effect.parameters):
                when = self.condition(effect.condition, inner)
                made.add_effect(
                    self.atom(effect.atom, inner), effect.add, when, forall=own.values()
                )
        return made

    def method(self, name: str, method: Method) -> Any:
        """A constant in the task becomes a parameter that must equal it."""
        signature, head, fixed = self.signature(method.parameters), [], {}
        for term in method.task.args:
            head.append(term[1:] if term[0] == "?" else free_name(term, signature))
            if term[0] != "?":
                signature[head[-1]], fixed[head[-1]] = self.objects[term].type, self.objects[term]
        made = htn.Method(name, signature, self.environment)
        made.set_task(self.tasks[method.task.name], *map(made.parameter, head))
        scope = {f"?{parameter.name}": parameter for parameter in made.parameters}
        for key, value in fixed.items():
            made.add_constraint(self.make.Equals(made.parameter(key), value))
        for part in conjuncts(method.precondition):
            made.add_precondition(self.condition(part, scope))
        self._fill(made, method.network, scope)
        return made

    def _fill(self, made: Any, network: TaskNetwork, scope: Scope) -> None:
        subtasks = [
            made.add_subtask(self.tasks[task.name], *self.terms(task, scope), ident=f"task{number}")
            for number, task in enumerate(network.tasks)
        ]
        for first, second in sorted(network.order):
            made.set_strictly_before(subtasks[first], subtasks[second])
        for part in conjuncts(network.constraints):
            made.add_constraint(self.condition(part, scope))


@contextmanager
def _names_unchecked(problem: Any) -> Iterator[None]:
    """Our names are distinct. Unified Planning would compare each with all before it."""
    check = problem._has_name_method
    problem.has_name = problem._has_name_method = lambda _: False
    yield
    del problem.has_name
    problem._has_name_method = check
