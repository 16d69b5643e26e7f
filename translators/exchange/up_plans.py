"""Plans to and from Unified Planning, by the names of its problem."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import networkx as nx
from unified_planning import plans
from unified_planning.plans.hierarchical_plan import Decomposition, MethodInstance

from and_or.base.errors import InputError, UnsupportedError, expect
from and_or.lifted import Atom, Plan, Problem
from and_or.lifted.plan import Draft, PlanFault
from and_or.lifted.validation import carried_out

from .exact_times import exact_durations, rounded_timing
from .from_up import from_up


def plan_from_up(plan: Any) -> Plan:
    """A sequential, partial-order, timed or hierarchical plan, for `from_up` of its problem.

    It is not validated. Of the orders that a plan allows, it has one. A time that no decimal
    spells is rounded to 9 places.
    """
    expect(plan, plans.Plan, "a result of Unified Planning has its plan, if any, in `.plan`")
    if isinstance(plan, plans.TimeTriggeredPlan):
        times = tuple(rounded_timing(start, duration) for start, _, duration in _by_time(plan))
        return Plan(tuple(map(_call, action_instances(plan))), times=times)
    if not isinstance(plan, plans.HierarchicalPlan):
        return Plan(tuple(map(_call, action_instances(plan))))
    draft, actions = Draft(), action_instances(plan.action_plan)
    # A plan may use one instance twice, and `replace_action_instances` leaves only equal ones.
    same: defaultdict[int, deque[int]] = defaultdict(deque)
    equal: defaultdict[Atom, deque[int]] = defaultdict(deque)
    mentioned = {id(instance) for instance in _instances(plan)}
    for action in actions:
        places = same[id(action)] if id(action) in mentioned else equal[_call(action)]
        places.append(draft.act(_call(action)))
    roots: list[int] = []
    stack = [(instance, roots) for instance in reversed(plan.decomposition.subtasks.values())]
    while stack:
        instance, steps = stack.pop()
        if isinstance(instance, MethodInstance):
            method, args, subtasks = instance.method, _names(instance.parameters), list[int]()
            steps.append(draft.decompose(_task(method, args), method.name, subtasks, args))
            rank = {subtask.identifier: number for number, subtask in enumerate(method.subtasks)}
            parts = instance.decomposition.subtasks
            keys = sorted(parts, key=lambda key: rank.get(key, -1))
            stack += [(parts[key], subtasks) for key in reversed(keys)]
            continue
        places = same[id(instance)] or equal[_call(instance)]
        if not places or not actions[places[0]].is_semantically_equivalent(instance):
            raise InputError(f"the decomposition has {instance} more often than the actions do")
        steps.append(places.popleft())
    return draft.plan(roots)


def _task(method: Any, args: tuple[str, ...]) -> Atom:
    if len(args) != len(method.parameters):
        raise InputError(f"the method {method.name} should have {len(method.parameters)} arguments")
    binding = dict(zip((p.name for p in method.parameters), args, strict=True))
    head = method.achieved_task
    return Atom(head.task.name, tuple(binding[p.name] for p in head.parameters))


def _instances(plan: Any) -> Iterator[Any]:
    """All that a decomposition holds. Unified Planning's own walk recurses."""
    is_hierarchical = isinstance(plan, plans.HierarchicalPlan)
    stack = list(plan.decomposition.subtasks.values()) if is_hierarchical else []
    while stack:
        yield (instance := stack.pop())
        if isinstance(instance, MethodInstance):
            stack += instance.decomposition.subtasks.values()


def method_instances(plan: Any) -> list[Any]:
    return [instance for instance in _instances(plan) if isinstance(instance, MethodInstance)]


def without_arguments(plan: Plan) -> Plan:
    """The methods' arguments are left for the validator to find."""
    return replace(plan, decompositions=tuple(replace(d, args=None) for d in plan.decompositions))


def action_instances(plan: Any) -> list[Any]:
    """Those of a flat plan, in an order that it allows; always the same one."""
    if isinstance(plan, plans.PartialOrderPlan):
        graph: Any = nx.from_dict_of_lists(plan.get_adjacency_list, create_using=nx.DiGraph)
        if not nx.is_directed_acyclic_graph(graph):
            raise InputError(f"the plan orders {nx.find_cycle(graph)[0][0]} before itself")
        return list(nx.topological_sort(graph))
    if isinstance(plan, plans.SequentialPlan):
        return list(plan.actions)
    if isinstance(plan, plans.TimeTriggeredPlan):
        return [action for _, action, _ in _by_time(plan)]
    raise UnsupportedError(f"a {type(plan).__name__} is not a sequence of actions, nor a timetable")


def _by_time(plan: Any) -> list[Any]:
    return sorted(plan.timed_actions, key=lambda entry: entry[0])


def _names(nodes: Any) -> tuple[str, ...]:
    return tuple(node.object().name if node.is_object_exp() else str(node) for node in nodes)


def _call(instance: Any) -> Atom:
    return Atom(instance.action.name, _names(instance.actual_parameters))


def plan_to_up(plan: Plan, problem: Any) -> Any:
    """A plan for `from_up(problem)` as a plan of `problem`: sequential, timed or hierarchical.

    A rounded duration becomes exact. Raises `InputError` if it is no solution.
    """
    model = from_up(problem)
    try:
        return as_up_plan(carried_out(model, plan), model, problem)
    except PlanFault as fault:
        raise InputError(f"the plan is no solution: {fault.message}") from None


def as_up_plan(plan: Plan, model: Problem, problem: Any) -> Any:
    """For a plan that has been validated. `model` is `from_up(problem)`."""
    make = problem.environment.expression_manager
    objects = {item.name: make.ObjectExp(item) for item in problem.all_objects}
    actions = {action.name: action for action in problem.actions}
    steps: list[Any] = [
        plans.ActionInstance(actions[name], [objects[arg] for arg in args])
        for name, args in plan.actions
    ]
    if plan.times is not None:
        starts = (Fraction(time.start) for time in plan.times)
        entries = zip(starts, steps, exact_durations(model, plan), strict=True)
        return plans.TimeTriggeredPlan(list(entries), problem.environment)
    flat = plans.SequentialPlan(steps[:], problem.environment)
    if plan.roots is None:
        return flat
    for made in plan.decompositions:
        args = tuple(objects[arg] for arg in made.args or ())
        steps.append(MethodInstance(problem.method(made.method), args, Decomposition()))

    def parts(network: Any, numbers: tuple[int, ...]) -> dict[str, Any]:
        return {s.identifier: steps[n] for s, n in zip(network.subtasks, numbers, strict=True)}

    for instance, made in zip(steps[len(plan.actions) :], plan.decompositions, strict=True):
        instance.decomposition.subtasks.update(parts(instance.method, made.subtasks))
    return plans.HierarchicalPlan(flat, Decomposition(parts(problem.task_network, plan.roots)))
