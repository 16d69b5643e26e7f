"""A model as a Unified Planning `Problem` or `HierarchicalProblem`."""

from collections.abc import Container, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import unified_planning.model as up
from unified_planning.environment import get_environment
from unified_planning.model import htn

from and_or.base.collector import collector_paused
from and_or.base.names import free_name
from and_or.lifted.conditions import conjuncts
from and_or.lifted.expressions import TOTAL_TIME, functions_in
from and_or.lifted.model import (
    Method,
    Objective,
    Problem,
    TaskNetwork,
    has_time_or_numbers,
    is_temporal,
    universe_of,
)

from ..compilers.costs import with_defined_costs
from ..compilers.encoding import same_plans
from ..compilers.names import distinct_names
from ..compilers.quantifiers import without_rules
from ..compilers.types import tree_types
from ..export.pddl_export import translation_of
from .bridge import Bridge, Exportable, prepared
from .plain_numbers import stays_whole, with_plain_objective, without_duration_terms
from .up_building import ActionBuilder, Scope, beyond_up, scope_of
from .up_plans import plan_from_up, without_arguments


@collector_paused()
def to_up(model: Exportable, *, environment: Any = None) -> Bridge:
    """Give a graph, a cell or a lifted problem to Unified Planning.

    A lifted problem keeps its kind. A graph becomes classical; `to_hddl` of it, hierarchical.
    So does a cell, which with objects is lifted: its actions have them as parameters.
    Unified Planning has no derived predicates, so they are written out, and recursive ones refused.
    Numbers and time are kept exactly, or else refused.
    `environment` is Unified Planning's; a hierarchy can only be built in its global one.
    """
    export = prepared(model)
    # In the lifted encoding, an action's own precondition says where its cost has a value.
    if not translation_of(export).encoding.notes:
        export = prepared(export, without_rules, lambda p: same_plans(with_defined_costs(p)))
    if has_time_or_numbers(export.model):
        export = prepared(export, lambda p: same_plans(with_plain_objective(p)))
    export = prepared(export, tree_types, distinct_names)
    own = export.model.domain.functions
    export = prepared(export, lambda p: same_plans(without_duration_terms(p)))
    problem = _Builder(export.model, get_environment(environment)).build(own)
    return Bridge(
        problem,
        export.scale,
        export.bound,
        export,
        lambda plan: without_arguments(plan_from_up(plan)),
    )


class _Builder(ActionBuilder):
    def __init__(self, problem: Problem, environment: Any) -> None:
        super().__init__(problem, environment)
        kind = up.Problem if problem.network is None else htn.HierarchicalProblem
        self.result: Any = kind(problem.name, environment)
        self.tasks: dict[str, Any] = {}

    def build(self, own: Container[str]) -> Any:
        """Only the model's `own` functions can lack a value."""
        problem, domain, result = self.problem, self.domain, self.result
        with _names_unchecked(result):
            for name, kinds in universe_of(problem).types.items():
                self.objects[name] = result.add_object(name, self.type(kinds[0]))
            self._add_fluents(own)
            for name, action in domain.actions.items():
                self.tasks[name] = self.action(name, action)
                result.add_action(self.tasks[name])
            for name, durative in domain.durative_actions.items():
                self.tasks[name] = self.durative(name, durative)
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
            result.set_initial_value(self.atom(atom, {}), self.number(value, {}))
        for timed in problem.timed:
            new = timed.value if isinstance(timed.value, bool) else self.number(timed.value, {})
            time = up.GlobalStartTiming(Fraction(timed.time))
            result.add_timed_effect(time, self.atom(timed.atom, {}), new)
        for part in conjuncts(problem.goal):
            result.add_goal(self.condition(part, {}))
        if (metric := self._metric()) is not None:
            result.add_quality_metric(metric)
        return result

    def _add_fluents(self, own: Container[str]) -> None:
        manager = self.environment.type_manager
        numbers = manager.IntType() if stays_whole(self.problem) else manager.RealType()
        # A classical action's precondition says where its cost has a value.
        unset = own if has_time_or_numbers(self.problem) else ()
        for table, kind, default in [
            (self.domain.predicates, manager.BoolType(), False),
            (self.domain.functions, numbers, 0),
        ]:
            for name, parameters in table.items():
                self.fluents[name] = up.Fluent(
                    name, kind, self.signature(parameters), self.environment
                )
                first = None if name in unset else default
                self.result.add_fluent(self.fluents[name], default_initial_value=first)

    def _metric(self) -> Any:
        if (objective := self.problem.objective) == Objective(TOTAL_TIME):
            return up.metrics.MinimizeMakespan(self.environment)
        if objective is not None:
            if TOTAL_TIME in functions_in(objective.expression):
                what = "a metric that has total-time and is not the least makespan"
                raise beyond_up(what, "minimise total-time alone, or leave it out")
            way = "Maximize" if objective.maximize else "Minimize"
            final = getattr(up.metrics, f"{way}ExpressionOnFinalState")
            return final(self.number(objective.expression, {}), self.environment)
        if not self.problem.metric:
            if is_temporal(self.problem):
                return None
            return up.metrics.MinimizeSequentialPlanLength(self.environment)
        costs = {self.tasks[name]: self.make.Int(0) for name in self.domain.durative_actions}
        for name, action in self.domain.actions.items():
            scope = scope_of(self.tasks[name])
            costs[self.tasks[name]] = self.make.Plus([self.number(t, scope) for t in action.cost])
        return up.metrics.MinimizeActionCosts(costs, environment=self.environment)

    def method(self, name: str, method: Method) -> Any:
        """A constant in the task becomes a parameter that must equal it."""
        signature, head, fixed = self.signature(method.parameters), [], {}
        for term in method.task.args:
            head.append(term[1:] if term[0] == "?" else free_name(term, signature))
            if term[0] != "?":
                signature[head[-1]], fixed[head[-1]] = self.objects[term].type, self.objects[term]
        made = htn.Method(name, signature, self.environment)
        made.set_task(self.tasks[method.task.name], *map(made.parameter, head))
        scope = scope_of(made)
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
