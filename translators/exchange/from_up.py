"""A Unified Planning problem as a lifted problem, under the same names."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import product
from math import lcm
from operator import add, mul, sub, truediv
from typing import Any

import unified_planning.model as up
from unified_planning.model import htn

from and_or.base.collector import collector_paused
from and_or.base.costs import Cost, as_cost
from and_or.base.errors import InputError, UnsupportedError, expect, listing
from and_or.base.limits import CONDITION_DEPTH
from and_or.base.names import free_name
from and_or.lifted.checks import check
from and_or.lifted.conditions import Atom, Binding, Not, all_of, bound, conjuncts, names_of
from and_or.lifted.expressions import TOTAL_COST, TOTAL_TIME
from and_or.lifted.model import (
    Domain,
    Method,
    Objective,
    Parameters,
    Problem,
    TaskNetwork,
    Update,
    has_time_or_numbers,
    is_temporal,
)

from ..compilers.rewriting import FreshNames, with_domain
from .decimals import decimal, decimal_factor, meant
from .refusals import unsupported
from .timed_goals import TimedGoal, with_timed_goal
from .up_actions import ActionReader, time_of
from .up_expressions import is_number, operands

#: The features of Unified Planning's problem kinds that a lifted problem can have.
_FEATURES = """
    ACTION_BASED HIERARCHICAL FLAT_TYPING HIERARCHICAL_TYPING NEGATIVE_CONDITIONS
    DISJUNCTIVE_CONDITIONS EQUALITIES EXISTENTIAL_CONDITIONS UNIVERSAL_CONDITIONS
    CONDITIONAL_EFFECTS FORALL_EFFECTS STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS
    FLUENTS_IN_BOOLEAN_ASSIGNMENTS ACTIONS_COST PLAN_LENGTH STATIC_FLUENTS_IN_ACTIONS_COST
    INT_NUMBERS_IN_ACTIONS_COST REAL_NUMBERS_IN_ACTIONS_COST UNDEFINED_INITIAL_NUMERIC
    METHOD_PRECONDITIONS TASK_NETWORK_CONSTRAINTS INITIAL_TASK_NETWORK_VARIABLES
    TASK_ORDER_TOTAL TASK_ORDER_PARTIAL BOUNDED_TYPES OBJECT_FLUENTS
    STATIC_FLUENTS_IN_OBJECT_ASSIGNMENTS FLUENTS_IN_OBJECT_ASSIGNMENTS
"""
_NUMBERS = """
    SIMPLE_NUMERIC_PLANNING GENERAL_NUMERIC_PLANNING INT_FLUENTS REAL_FLUENTS INCREASE_EFFECTS
    DECREASE_EFFECTS STATIC_FLUENTS_IN_NUMERIC_ASSIGNMENTS FLUENTS_IN_NUMERIC_ASSIGNMENTS
    FLUENTS_IN_ACTIONS_COST FINAL_VALUE
"""
_TIME = """
    CONTINUOUS_TIME TIMED_EFFECTS DURATION_INEQUALITIES STATIC_FLUENTS_IN_DURATIONS
    FLUENTS_IN_DURATIONS INT_TYPE_DURATIONS REAL_TYPE_DURATIONS MAKESPAN SELF_OVERLAPPING
    INCREASE_CONTINUOUS_EFFECTS DECREASE_CONTINUOUS_EFFECTS
"""
FEATURES = frozenset(_FEATURES.split())
#: A hierarchy can have numbers, but no time.
NUMBERS, TIME = frozenset(_NUMBERS.split()), frozenset(_TIME.split())
#: These are read where they can be kept exactly, which a problem's kind does not show.
_SOMETIMES = {"TIMED_GOALS", "INTERMEDIATE_CONDITIONS_AND_EFFECTS"}
#: How far apart our plans keep happenings that interfere.
_SEPARATION = Fraction(1, 1000)

_ARITHMETIC = {"PLUS": add, "MINUS": sub, "TIMES": mul, "DIV": truediv}


@collector_paused()
def from_up(problem: Any) -> Problem:
    """Read a `Problem` or `HierarchicalProblem` of Unified Planning.

    It may have numbers and, without a hierarchy, time. What cannot be kept exactly raises
    `UnsupportedError`.
    """
    expect(problem, up.AbstractProblem, "give a problem of Unified Planning")
    features = problem.kind.features
    if beyond := sorted(features - FEATURES - NUMBERS - TIME - _SOMETIMES):
        raise unsupported(listing(beyond, 12))
    if "HIERARCHICAL" in features and (beyond := sorted(features - FEATURES - NUMBERS)):
        raise unsupported(f"a hierarchy with {listing(beyond, 12)}")
    if "CONTINUOUS_TIME" in features and meant(problem.epsilon or 0) > _SEPARATION:
        raise unsupported(f"an epsilon of {problem.epsilon}, above {_SEPARATION}")
    return check(_Reader(problem).read())


class _Reader(ActionReader):
    def __init__(self, problem: Any) -> None:
        super().__init__(problem)
        self.predicates: dict[str, Parameters] = {}
        self.functions: dict[str, Parameters] = {}
        for fluent in problem.fluents:
            signature = self.enter(fluent.signature)
            if fluent.name in self.valued:
                self.predicates[fluent.name] = (*signature, self.fresh(fluent.type))
            elif fluent.type.is_bool_type():
                self.predicates[fluent.name] = signature
            else:
                self.functions[fluent.name] = signature
        self.init: set[Atom] = set()
        self.numbers: dict[Atom, Fraction] = {}
        self.values: dict[Atom, Cost] = {}
        for atom, value in dict(self.initial_values()).items():
            if value.is_object_exp():
                self.init.add(Atom(atom.name, (*atom.args, value.object().name)))
            elif not value.is_bool_constant():
                self.numbers[atom] = _exact(value)
            elif value.is_true():
                self.init.add(atom)
        self.negative = {atom.name for atom, value in self.numbers.items() if value < 0}
        self._find_factors()
        self.mentioned.clear()

    def _find_factors(self) -> None:
        values = [(atom.name, value) for atom, value in self.numbers.items()]
        for effect in (one for each in self.problem.timed_effects.values() for one in each):
            if is_number(effect.fluent) and effect.value.is_constant():
                values.append((effect.fluent.fluent().name, _exact(effect.value)))
        for name, value in values:
            self.factors[name] = lcm(self.factors.get(name, 1), decimal_factor(value))

    def read(self) -> Problem:
        if len(metrics := self.problem.quality_metrics) > 1:
            raise unsupported("several metrics")
        read = self._with_timed_goals(self._without_metric())
        read = self._with_metric(read, metrics[0]) if metrics else read
        domain = read.domain
        used = {t.name for a in domain.actions.values() for t in a.cost if isinstance(t, Atom)}
        used = set(self.functions) if has_time_or_numbers(read) else used
        values = {a: decimal(n * self.factor(a)) for a, n in self.numbers.items() if a.name in used}
        objects = {item.name: (self.type(item.type),) for item in self.problem.all_objects}
        return with_domain(
            replace(read, objects=objects, values=values | self.values),
            constants={name: objects.pop(name) for name in list(objects) if name in self.mentioned},
            functions={name: own for name, own in self.functions.items() if name in used},
        )

    def _without_metric(self) -> Problem:
        problem = self.problem
        hierarchical = isinstance(problem, htn.HierarchicalProblem)
        lasting = {a.name: a for a in problem.actions if isinstance(a, up.DurativeAction)}
        actions = {a.name: self.action(a) for a in problem.actions if a.name not in lasting}
        durative_actions = {name: self.durative(action) for name, action in lasting.items()}
        methods = {m.name: self.method(m) for m in problem.methods} if hierarchical else {}
        tasks = (
            {t.name: self.parameters(t.parameters) for t in problem.tasks} if hierarchical else {}
        )
        domain = Domain(
            name=problem.name or "domain",
            types=self.parents,
            predicates=self.predicates,
            functions=self.functions,
            actions=actions,
            tasks=tasks,
            methods=methods,
            durative_actions=durative_actions,
        )
        in_domain = set(self.mentioned)
        parameters = self.enter(problem.task_network.variables if hierarchical else ())
        read = Problem(
            name=problem.name or "problem",
            domain=domain,
            objects={item.name: (self.type(item.type),) for item in problem.all_objects},
            init=frozenset(self.init),
            goal=self.conjunction(problem.goals),
            network=self.network(problem.task_network) if hierarchical else None,
            parameters=parameters,
            timed=tuple(sorted(self.timed_effects(), key=lambda effect: effect.time)),
        )
        self.mentioned = in_domain
        return read

    def _with_timed_goals(self, read: Problem) -> Problem:
        for span, goals in self.problem.timed_goals.items():
            goal = self.conjunction(goals)
            if all(map(self.is_static, goals)) or (
                span.lower == span.upper and span.lower.is_from_end() and not span.lower.delay
            ):
                read = replace(read, goal=all_of([read.goal, goal]))
                continue
            is_endless = span.upper.is_from_end() and not span.upper.delay
            times = (
                decimal(time_of(span.lower)),
                None if is_endless else decimal(time_of(span.upper)),
            )
            for part in conjuncts(goal):
                fact = part.part if isinstance(part, Not) else part
                if not isinstance(fact, Atom) or fact.name not in self.predicates:
                    raise unsupported(f"TIMED_GOALS that are not literals ({part})")
                read = with_timed_goal(
                    read, TimedGoal(fact, fact is part, *times, span.is_left_open())
                )
        return read

    def _with_metric(self, read: Problem, metric: Any) -> Problem:
        if metric.is_minimize_makespan():
            return replace(read, objective=Objective(TOTAL_TIME))
        if metric.is_minimize_sequential_plan_length():
            if not is_temporal(read):
                return read
            one = self.problem.environment.expression_manager.Int(1)
            return self._with_costs(read, {action.name: one for action in self.problem.actions})
        if metric.is_minimize_action_costs():
            costs = {a.name: metric.get_action_cost(a) for a in self.problem.actions}
            paid = {n: c for n, c in costs.items() if c is not None and not _is_zero(c)}
            return self._with_costs(read, paid)
        in_domain, maximize = set(self.mentioned), metric.is_maximize_expression_on_final_state()
        objective = Objective(self.number(metric.expression), maximize)
        self.mentioned = in_domain
        return replace(read, objective=objective)

    def _with_costs(self, read: Problem, costs: dict[str, Any]) -> Problem:
        """Where an action's `cost` cannot hold them, a function adds them up."""
        actions, lasting = dict(read.domain.actions), dict(read.domain.durative_actions)
        theirs = {action.name: action for action in self.problem.actions}
        is_taken = TOTAL_COST.name in self.functions and has_time_or_numbers(read)
        if lasting.keys().isdisjoint(costs) and not is_taken:
            with suppress(UnsupportedError):
                fixed = {name: self.cost(theirs[name], cost) for name, cost in costs.items()}
                actions |= {name: replace(actions[name], cost=cost) for name, cost in fixed.items()}
                return with_domain(replace(read, metric=True), actions=actions)
        total = Atom(FreshNames(read)(TOTAL_COST.name))
        self.functions[total.name], self.values[total] = (), 0
        for name, cost in costs.items():
            self.enter(theirs[name].parameters)
            paying = Update("increase", total, self.number(cost))
            if name in actions:
                actions[name] = replace(actions[name], updates=(*actions[name].updates, paying))
            else:
                updates = (*lasting[name].start_updates, paying)
                lasting[name] = replace(lasting[name], start_updates=updates)
        read = replace(read, objective=Objective(total))
        return with_domain(read, actions=actions, durative_actions=lasting)

    def initial_values(self) -> Iterator[tuple[Atom, Any]]:
        problem = self.problem
        for fluent, default in problem.fluents_defaults.items():
            if not default.is_false():
                domains = ([o.name for o in problem.objects(p.type)] for p in fluent.signature)
                yield from ((Atom(fluent.name, row), default) for row in product(*domains))
        yield from (
            (self.atom(key), value) for key, value in problem.explicit_initial_values.items()
        )

    def cost(self, action: Any, node: Any) -> tuple[Cost | Atom, ...]:
        """Any arithmetic but a sum is worked out beforehand, as a function of its own."""
        if not self.is_static(node):
            raise unsupported(f"the cost {node}")
        self.enter(action.parameters)
        parts = list(operands(node)) if node.is_plus() else [node]
        if all(map(self._is_plain_cost, parts)):
            summands = (self.atom(p) if p.is_fluent_exp() else _cost(_exact(p)) for p in parts)
            return tuple(filter(None, summands))
        fluents = self.problem.environment.free_vars_extractor.get(node)
        terms = {term for fluent in fluents for term in self.atom(fluent).args}
        used = [parameter for parameter in action.parameters if self.variable(parameter) in terms]
        name = free_name(f"cost-of-{action.name}", self.functions)
        head = self.functions[name] = self.parameters(used)
        for row in product(*([o.name for o in self.problem.objects(p.type)] for p in used)):
            with suppress(KeyError, ZeroDivisionError):  # then it has no value
                value = self.evaluated(node, dict(zip(names_of(head), row, strict=True)), 0)
                self.values[Atom(name, row)] = _cost(value)
        return (Atom(name, names_of(head)),)

    def _is_plain_cost(self, node: Any) -> bool:
        if node.is_fluent_exp():
            return self.factor(node.fluent()) == 1 and node.fluent().name not in self.negative
        return bool(node.is_constant() and _exact(node) >= 0)

    def evaluated(self, node: Any, binding: Binding, depth: int) -> Fraction:
        if node.is_constant():
            return _exact(node)
        if node.is_fluent_exp():
            return self.numbers[bound(self.atom(node), binding)]
        if node.node_type.name not in _ARITHMETIC or depth > CONDITION_DEPTH.value:
            raise unsupported(f"the cost {node}")
        values = (self.evaluated(part, binding, depth + 1) for part in node.args)
        return reduce(_ARITHMETIC[node.node_type.name], values)

    def method(self, method: Any) -> Method:
        parameters, head = self.enter(method.parameters), method.achieved_task
        task = Atom(head.task.name, tuple(map(self.variable, head.parameters)))
        return Method(
            parameters, task, self.network(method), self.conjunction(method.preconditions)
        )

    def network(self, network: Any) -> TaskNetwork:
        positions = {subtask.identifier: number for number, subtask in enumerate(network.subtasks)}
        tasks = tuple(
            Atom(s.task.name, tuple(map(self.term, s.parameters))) for s in network.subtasks
        )
        order = frozenset((positions[a], positions[b]) for a, b in network.partial_order())
        return TaskNetwork(tasks, order, self.conjunction(network.non_temporal_constraints()))


def _exact(node: Any) -> Fraction:
    return meant(node.constant_value())


def _is_zero(node: Any) -> bool:
    return bool(node.is_constant() and not node.constant_value())


def _cost(value: Fraction) -> Cost:
    try:
        return as_cost(value)
    except InputError:
        raise unsupported(f"a cost of {value}, not a decimal number from 0 up") from None
