"""Plans to and from Unified Planning, by the names of its problem."""

from dataclasses import replace
from typing import Any

from unified_planning import plans
from unified_planning.plans.hierarchical_plan import Decomposition, MethodInstance

from and_or.errors import InputError, UnsupportedError, expect
from and_or.lifted import Atom, Plan
from and_or.lifted.plan import Draft, Fault
from and_or.lifted.validation import carried_out

from .from_up import from_up


def plan_from_up(plan: Any) -> Plan:
    """A sequential, partial-order or hierarchical plan, as a plan for `from_up` of its problem.

    It is not validated.
    """
    expect(plan, plans.Plan, "a result of Unified Planning has its plan, if any, in `.plan`")
    if not isinstance(plan, plans.HierarchicalPlan):
        return Plan(tuple(map(_call, _sequence(plan))))
    draft = Draft()
    numbers = {id(action): draft.act(_call(action)) for action in _sequence(plan.action_plan)}
    roots: list[int] = []
    stack = [(list(plan.decomposition.subtasks.values()), roots)]
    while stack:
        instances, steps = stack.pop()
        for instance in instances:
            if not isinstance(instance, MethodInstance):
                if id(instance) not in numbers:
                    raise InputError(f"the decomposition has {instance}, which the actions do not")
                steps.append(numbers[id(instance)])
                continue
            method, args = instance.method, _names(instance.parameters)
            binding = dict(zip((p.name for p in method.parameters), args, strict=True))
            head = method.achieved_task
            task = Atom(head.task.name, tuple(binding[p.name] for p in head.parameters))
            rank = {subtask.identifier: number for number, subtask in enumerate(method.subtasks)}
            parts = instance.decomposition.subtasks
            stack.append(([parts[key] for key in sorted(parts, key=lambda k: rank.get(k, -1))], []))
            steps.append(draft.decompose(task, method.name, stack[-1][1], args))
    return draft.plan(roots)


def without_arguments(plan: Plan) -> Plan:
    """The methods' arguments are left for the validator to find."""
    return replace(plan, decompositions=tuple(replace(d, args=None) for d in plan.decompositions))


def _sequence(plan: Any) -> list[Any]:
    if isinstance(plan, plans.PartialOrderPlan):
        plan = next(plan.all_sequential_plans())
    if isinstance(plan, plans.SequentialPlan):
        return list(plan.actions)
    if isinstance(plan, plans.TimeTriggeredPlan) and not any(d for _, _, d in plan.timed_actions):
        return [action for _, action, _ in sorted(plan.timed_actions, key=lambda entry: entry[0])]
    raise UnsupportedError(f"a {type(plan).__name__} is not a sequence of actions without duration")


def _names(nodes: Any) -> tuple[str, ...]:
    return tuple(node.object().name if node.is_object_exp() else str(node) for node in nodes)


def _call(instance: Any) -> Atom:
    return Atom(instance.action.name, _names(instance.actual_parameters))


def plan_to_up(plan: Plan, problem: Any) -> Any:
    """A plan for `from_up(problem)` as a `SequentialPlan` or a `HierarchicalPlan` of `problem`.

    Raises `InputError` if it is no solution.
    """
    try:
        return as_up_plan(carried_out(from_up(problem), plan), problem)
    except Fault as fault:
        raise InputError(f"the plan is no solution: {fault.message}") from None


def as_up_plan(plan: Plan, problem: Any) -> Any:
    """For a plan that has been validated."""
    make = problem.environment.expression_manager
    objects = {item.name: make.ObjectExp(item) for item in problem.all_objects}
    actions = {action.name: action for action in problem.actions}
    steps: list[Any] = [
        plans.ActionInstance(actions[name], [objects[arg] for arg in args])
        for name, args in plan.actions
    ]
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
