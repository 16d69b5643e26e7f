"""A Unified Planning problem as a lifted problem, under the same names."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import unified_planning.model as up
from unified_planning.model import htn

from and_or.collector import collector_paused
from and_or.costs import Cost, as_cost
from and_or.errors import InputError, LimitError, UnsupportedError, expect, listing
from and_or.lifted import (
    Action,
    Atom,
    Condition,
    Domain,
    Effect,
    Exists,
    Forall,
    Method,
    Network,
    Not,
    Parameter,
    Problem,
)
from and_or.lifted.checks import check
from and_or.lifted.conditions import (
    EQUALS,
    FALSE,
    MAX_DEPTH,
    OBJECT,
    TRUE,
    all_of,
    any_of,
    negation,
)
from and_or.lifted.model import Parameters
from and_or.names import free_name

#: The features of Unified Planning's problem kinds that a lifted problem can have.
_FEATURES = """
    ACTION_BASED HIERARCHICAL FLAT_TYPING HIERARCHICAL_TYPING NEGATIVE_CONDITIONS
    DISJUNCTIVE_CONDITIONS EQUALITIES EXISTENTIAL_CONDITIONS UNIVERSAL_CONDITIONS
    CONDITIONAL_EFFECTS FORALL_EFFECTS STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS
    FLUENTS_IN_BOOLEAN_ASSIGNMENTS ACTIONS_COST PLAN_LENGTH STATIC_FLUENTS_IN_ACTIONS_COST
    INT_NUMBERS_IN_ACTIONS_COST REAL_NUMBERS_IN_ACTIONS_COST UNDEFINED_INITIAL_NUMERIC
    METHOD_PRECONDITIONS TASK_NETWORK_CONSTRAINTS INITIAL_TASK_NETWORK_VARIABLES
    TASK_ORDER_TOTAL TASK_ORDER_PARTIAL BOUNDED_TYPES
"""
FEATURES = frozenset(_FEATURES.split())


@collector_paused()
def from_up(problem: Any) -> Problem:
    """A `Problem` or `HierarchicalProblem` with Boolean fluents, and numeric ones only in costs.

    Anything beyond that raises `UnsupportedError`, which names it.
    """
    expect(problem, up.AbstractProblem, "give a problem of Unified Planning")
    if beyond := sorted(problem.kind.features - FEATURES):
        raise _unsupported(listing(beyond, 12))
    return check(_Reader(problem).read())


def _unsupported(what: object) -> UnsupportedError:
    return UnsupportedError(f"the problem has {what}, which a lifted problem cannot hold")


class _Reader:
    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self.types: dict[Any, str] = {}
        self.parents: dict[str, tuple[str, ...]] = {}
        roots = [kind for kind in problem.user_types if kind.father is None]
        if len(roots) == 1 and roots[0].name == OBJECT:
            self.types[roots[0]] = OBJECT
        for kind in problem.user_types:
            self.type(kind)
        self.mentioned: set[str] = set()
        #: The parameters of the action or method being read, and its quantified variables.
        self.scope: set[str] = set()
        self.quantified: dict[Any, str] = {}

    def read(self) -> Problem:
        problem = self.problem
        if len(problem.quality_metrics) > 1:
            raise _unsupported("several metrics")
        metric = next((m for m in problem.quality_metrics if m.is_minimize_action_costs()), None)
        hierarchical = isinstance(problem, htn.HierarchicalProblem)
        actions = {action.name: self.action(action, metric) for action in problem.actions}
        methods = {m.name: self.method(m) for m in problem.methods} if hierarchical else {}
        objects = {item.name: (self.type(item.type),) for item in problem.all_objects}
        tables: tuple[dict[str, Parameters], ...] = ({}, {})
        for fluent in problem.fluents:
            tables[not fluent.type.is_bool_type()][fluent.name] = self.parameters(fluent.signature)
        domain = Domain(
            name=problem.name or "domain",
            types=self.parents,
            constants={name: objects.pop(name) for name in list(objects) if name in self.mentioned},
            predicates=tables[0],
            functions=tables[1],
            actions=actions,
            tasks={t.name: self.parameters(t.parameters) for t in problem.tasks}
            if hierarchical
            else {},
            methods=methods,
        )
        self.enter(problem.task_network.variables if hierarchical else ())
        start = dict(self.initial_values())
        return Problem(
            name=problem.name or "problem",
            domain=domain,
            objects=objects,
            init=frozenset(atom for atom, value in start.items() if value.is_true()),
            values={
                a: self.number(value) for a, value in start.items() if not value.is_bool_constant()
            },
            goal=self.conjunction(problem.goals),
            network=self.network(problem.task_network) if hierarchical else None,
            parameters=self.parameters(problem.task_network.variables) if hierarchical else (),
            metric=metric is not None,
        )

    def type(self, kind: Any) -> str:
        if not kind.is_user_type():
            raise _unsupported(f"a parameter of the type {kind}")
        for line in reversed(list(kind.ancestors)):
            if line not in self.types:
                name = self.types[line] = free_name(line.name, {OBJECT, *self.parents})
                self.parents[name] = (self.types.get(line.father, OBJECT),)
        return self.types[kind]

    def parameters(self, items: Iterable[Any]) -> Parameters:
        return tuple(Parameter(self.variable(item), self.type(item.type)) for item in items)

    def variable(self, item: Any) -> str:
        """A quantified variable is not the parameter of the same name, nor one of another type."""
        if not isinstance(item, up.Variable):
            return f"?{item.name}"
        if item not in self.quantified:
            self.quantified[item] = free_name(
                f"?{item.name}", {*self.scope, *self.quantified.values()}
            )
        return self.quantified[item]

    def enter(self, parameters: Iterable[Any]) -> Parameters:
        self.scope, self.quantified = {f"?{item.name}" for item in parameters}, {}
        return self.parameters(parameters)

    def initial_values(self) -> Iterator[tuple[Atom, Any]]:
        problem = self.problem
        for fluent, default in problem.fluents_defaults.items():
            if not default.is_false():
                domains = ([o.name for o in problem.objects(p.type)] for p in fluent.signature)
                yield from ((Atom(fluent.name, row), default) for row in product(*domains))
        yield from (
            (self.atom(key), value) for key, value in problem.explicit_initial_values.items()
        )

    def number(self, node: Any) -> Cost:
        value = node.constant_value()
        try:
            # A float arrives as its exact fraction, and means its shortest spelling.
            is_float = value.denominator > 2**20 and abs(value) < 2**53 and float(value) == value
            return as_cost(float(value) if is_float else value)
        except InputError as error:
            raise _unsupported(f"a cost of {node} ({error.cause})") from None

    def term(self, node: Any) -> str:
        if node.is_object_exp():
            self.mentioned.add(node.object().name)
            return str(node.object().name)
        if node.is_parameter_exp() or node.is_variable_exp():
            return self.variable(node.parameter() if node.is_parameter_exp() else node.variable())
        raise _unsupported(f"the argument {node}")

    def atom(self, node: Any) -> Atom:
        return Atom(node.fluent().name, tuple(map(self.term, node.args)))

    def conjunction(self, nodes: Iterable[Any]) -> Condition:
        return all_of(self.condition(node, 0) for node in nodes)

    def condition(self, node: Any, depth: int) -> Condition:
        if node.is_fluent_exp():
            return self.atom(node)
        if node.is_bool_constant():
            return TRUE if node.is_true() else FALSE
        if node.is_equals():
            return Atom(EQUALS, tuple(map(self.term, node.args)))
        if depth > MAX_DEPTH:
            raise LimitError(f"conditions nest over {MAX_DEPTH} deep", "flatten them")
        if node.is_and() or node.is_or():
            join = all_of if node.is_and() else any_of
            return join(self.condition(part, depth + 1) for part in _operands(node))
        if not (
            node.is_not()
            or node.is_implies()
            or node.is_iff()
            or node.is_exists()
            or node.is_forall()
        ):
            raise _unsupported(f"the condition {node}")
        first, *rest = (self.condition(part, depth + 1) for part in node.args)
        if node.is_not():
            return Not(first)
        if node.is_implies():
            return any_of([Not(first), *rest])
        if node.is_iff():
            return all_of([any_of([Not(first), *rest]), any_of([first, Not(*rest)])])
        return (Exists if node.is_exists() else Forall)(self.parameters(node.variables()), first)

    def action(self, action: Any, metric: Any) -> Action:
        if not isinstance(action, up.InstantaneousAction) or action.simulated_effect is not None:
            raise _unsupported(f"the action {action.name!r} of the class {type(action).__name__}")
        parameters, effects = self.enter(action.parameters), []
        for effect in action.effects:
            if not effect.fluent.type.is_bool_type():
                raise _unsupported(f"the effect {effect}")
            when, value = self.condition(effect.condition, 0), self.condition(effect.value, 0)
            for add, case in [(True, value), (False, negation(value))]:
                if case != FALSE:
                    both = all_of([when, case])
                    both = TRUE if both == TRUE else both
                    effects.append(
                        Effect(self.atom(effect.fluent), add, both, self.parameters(effect.forall))
                    )
        cost = self.cost(action, metric.get_action_cost(action)) if metric else ()
        return Action(parameters, self.conjunction(action.preconditions), tuple(effects), cost)

    def cost(self, action: Any, node: Any) -> tuple[Cost | Atom, ...]:
        if node is None:
            raise InputError(f"the action {action.name!r} has no cost", "give the metric a default")
        terms: list[Cost | Atom] = []
        for part in _operands(node) if node.is_plus() else [node]:
            if not (part.is_fluent_exp() or part.is_constant()):
                raise _unsupported(f"the cost {node}, which is not a sum of numbers and fluents")
            terms.append(self.atom(part) if part.is_fluent_exp() else self.number(part))
        return tuple(filter(None, terms))

    def method(self, method: Any) -> Method:
        parameters, head = self.enter(method.parameters), method.achieved_task
        task = Atom(head.task.name, tuple(map(self.variable, head.parameters)))
        return Method(
            parameters, task, self.network(method), self.conjunction(method.preconditions)
        )

    def network(self, network: Any) -> Network:
        positions = {subtask.identifier: number for number, subtask in enumerate(network.subtasks)}
        tasks = tuple(
            Atom(s.task.name, tuple(map(self.term, s.parameters))) for s in network.subtasks
        )
        order = frozenset((positions[a], positions[b]) for a, b in network.partial_order())
        return Network(tasks, order, self.conjunction(network.non_temporal_constraints()))


def _operands(node: Any) -> Iterator[Any]:
    """Of an operator that may be nested in itself, to any depth."""
    stack = [node]
    while stack:
        part = stack.pop()
        if part.node_type == node.node_type:
            stack += reversed(part.args)
        else:
            yield part
