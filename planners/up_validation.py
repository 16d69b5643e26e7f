"""Judge a plan of Unified Planning: a sequence, a partial order, or steps at times."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise, product
from typing import Any

from unified_planning import plans
from unified_planning.engines import plan_validator, results

from and_or import lifted
from and_or.base.costs import Cost
from and_or.base.errors import InputError, LimitError, UnsupportedError
from and_or.lifted.conditions import FALSE, conjuncts
from and_or.lifted.model import is_numeric, is_temporal
from and_or.lifted.plan import PlanFault
from and_or.lifted.simultaneity import Interference
from and_or.lifted.validation import carried_out, check_simultaneous
from and_or.translators.exchange.decimals import decimal_factor, meant
from and_or.translators.exchange.up_plans import action_instances, method_instances, plan_from_up

from .every_order import MAX_STEPS, critical_orders, reordered
from .ground_steps import StepGrounder, is_true
from .partial_order import PartialOrder
from .self_overlap import overlapping_step

_Status, _Reason = results.ValidationResultStatus, results.FailedValidationReason
_DISPUTE = (
    "steps that share a time interfere, which Unified Planning's validator allows and PDDL does not"
)


class _Rejection(Exception):
    """Without an `action` to blame, it is the goal or the task network that is not achieved."""

    def __init__(self, message: str, action: Any = None) -> None:
        self.message, self.action = message, action


class _Disputed(Exception):
    """A solution by Unified Planning's reading of simultaneous steps, but not by PDDL's."""


def validation_result(problem: Any, model: lifted.Problem, plan: Any, engine: str) -> Any:
    """`model` is `from_up(problem)`. Raises `UnsupportedError` for other kinds of plan."""
    try:
        cost = _cost(problem, model, plan)
    except _Rejection as rejection:
        action = rejection.action
        return results.ValidationResult(
            _Status.INVALID,
            engine,
            [results.LogMessage(results.LogLevel.INFO, rejection.message)],
            reason=_Reason.UNSATISFIED_GOALS if action is None else _Reason.INAPPLICABLE_ACTION,
            inapplicable_action=action,
        )
    except (LimitError, _Disputed) as error:
        log = [results.LogMessage(results.LogLevel.WARNING, str(error))]
        return results.ValidationResult(_Status.UNKNOWN, engine, log)
    value = cost if isinstance(cost, int) else Fraction(cost)
    values = dict.fromkeys(problem.quality_metrics, value) or None
    return results.ValidationResult(_Status.VALID, engine, [], values)


def _cost(problem: Any, model: lifted.Problem, plan: Any) -> Cost:
    flat = plan.action_plan if isinstance(plan, plans.HierarchicalPlan) else plan
    try:
        instances = action_instances(flat)
        _check_ownership(problem, plan, instances)
        ours = plan_from_up(plan)
    except InputError as error:
        raise _Rejection(str(error)) from None
    if is_temporal(model):
        return _timed_cost(problem, model, plan, ours, instances)
    if isinstance(flat, plans.TimeTriggeredPlan) and any(d for _, _, d in flat.timed_actions):
        raise UnsupportedError("the plan is not a sequence of actions without duration")
    if isinstance(flat, plans.SequentialPlan):
        return _checked(model, ours, instances).cost or 0
    shares_times = False
    if isinstance(flat, plans.PartialOrderPlan):
        numbers = {id(instance): number for number, instance in enumerate(instances)}
        successors = flat.get_adjacency_list.items()
        pairs = [(numbers[id(a)], numbers[id(b)]) for a, later in successors for b in later]
    else:
        times = sorted(time for time, _, _ in flat.timed_actions)
        groups = [list(group) for _, group in groupby(range(len(times)), times.__getitem__)]
        pairs = [pair for one, two in pairwise(groups) for pair in product(one, two)]
        if is_numeric(model):
            with _judged(problem, plan, instances):
                check_simultaneous(model, ours, times)
        shares_times = len(groups) < len(times)
        if shares_times and not is_numeric(model):
            _check_together(model, ours, instances, groups)
    order = list(range(len(instances)))
    try:
        valid = _checked(model, ours, instances)
        for order in _orders(model, valid, PartialOrder(len(instances), pairs)):
            _checked(model, reordered(ours, order), [instances[step] for step in order])
    except _Rejection as rejection:
        shown = ", ".join(str(instances[step]) for step in order[:20])
        message = f"in the order {shown}{', ...' if len(order) > 20 else ''}: {rejection.message}"
        if shares_times and _flat_fault(model, reordered(ours, order)) is not None:
            raise _Disputed(f"{_DISPUTE}; {message}; give them different times") from None
        raise _Rejection(message, rejection.action) from None
    return valid.cost or 0


def _orders(model: lifted.Problem, plan: lifted.Plan, order: PartialOrder) -> Iterator[list[int]]:
    if not is_numeric(model):
        yield from critical_orders(model, plan, order)
        return
    for count, each in enumerate(order.orders()):
        if count * order.end > MAX_STEPS:
            raise LimitError("too many orders bear on the numbers", "order more of the steps")
        yield each


def _timed_cost(
    problem: Any, model: lifted.Problem, plan: Any, ours: lifted.Plan, instances: Sequence[Any]
) -> Cost:
    if not isinstance(plan, plans.TimeTriggeredPlan):
        raise _Rejection("the problem is temporal, so its plan must be a TimeTriggeredPlan")
    if not problem.self_overlapping and (step := overlapping_step(ours)) is not None:
        message = f"{instances[step]} overlaps itself, and the problem's self_overlapping is off"
        raise _Rejection(message, instances[step])
    times = (time or 0 for start, _, duration in plan.timed_actions for time in (start, duration))
    is_rounded = any(decimal_factor(meant(time)) > 1 for time in times)
    with _judged(problem, plan, instances):
        cost = carried_out(model, ours, tolerance="2e-9" if is_rounded else 0).cost or 0
    if any(metric.is_minimize_makespan() for metric in problem.quality_metrics):
        return max([cost, *(timed.time for timed in model.timed)])  # as Unified Planning counts it
    return cost


@contextmanager
def _judged(problem: Any, plan: Any, instances: Sequence[Any]) -> Iterator[None]:
    try:
        yield
    except PlanFault as fault:
        theirs = plan_validator.TimeTriggeredPlanValidator(environment=problem.environment)
        if isinstance(fault, Interference) and (
            not theirs.supports(problem.kind) or theirs.validate(problem, plan)
        ):
            raise _Disputed(f"{_DISPUTE}; {fault.message}") from None
        blamed = None if fault.step is None else instances[fault.step]
        raise _Rejection(fault.message, blamed) from None


def _check_ownership(problem: Any, plan: Any, instances: Sequence[Any]) -> None:
    """From here on we go by names, so each must stand for what it does in the problem."""
    actions = {action.name: action for action in problem.actions}
    objects = {item.name: item for item in problem.all_objects}
    methods = {method.name: method for method in getattr(problem, "methods", ())}

    def is_own(item: Any, known: dict[str, Any]) -> bool:
        return item is known.get(item.name) or item == known.get(item.name)

    def check_objects(what: object, nodes: Any, action: Any) -> None:
        for node in nodes:
            if not (node.is_object_exp() and is_own(node.object(), objects)):
                raise _Rejection(f"in {what}, {node} is not an object of the problem", action)

    for instance in instances:
        if instance.agent is not None or not is_own(instance.action, actions):
            like = ", though it has one of that name" if instance.action.name in actions else ""
            raise _Rejection(f"{instance} is not an action of the problem{like}", instance)
        check_objects(instance, instance.actual_parameters, instance)
    for instance in method_instances(plan):
        name = instance.method.name
        if not is_own(instance.method, methods):
            like = ", though it has one of that name" if name in methods else ""
            raise _Rejection(f"{name} is not a method of the problem{like}")
        check_objects(f"the method {name}", instance.parameters, None)


def _check_together(
    model: lifted.Problem, plan: lifted.Plan, instances: Sequence[Any], groups: list[list[int]]
) -> None:
    """As in Unified Planning, the steps of a time all see the state before it."""
    grounder, state = StepGrounder(model), set(model.init)
    for group in groups:
        changes: dict[lifted.Atom, bool] = {}
        for number in group:
            step, instance = grounder.step(plan.actions[number]), instances[number]
            for part in conjuncts(step.precondition):
                if not is_true(part, state):
                    need = "a precondition" if part == FALSE else part
                    message = f"{instance} needs {need}, which does not hold before its time"
                    raise _Rejection(message, instance)
            own = step.changes(state)
            if twice := own.keys() & changes.keys():
                message = f"{instance} sets {min(twice)}, as does another step at the same time"
                raise _Rejection(message, instance)
            changes |= own
        state.difference_update(changes)
        state.update(fact for fact, value in changes.items() if value)
    if not is_true(grounder.condition(model.goal, {}), state):
        raise _Rejection(f"the plan ends without reaching the goal {model.goal}")


def _checked(model: lifted.Problem, plan: lifted.Plan, instances: Sequence[Any]) -> lifted.Plan:
    try:
        return carried_out(model, plan)
    except PlanFault as fault:
        flat = _flat_fault(model, plan)
        if flat is not None and flat.step is not None:
            raise _Rejection(flat.message, instances[flat.step]) from None
        raise _Rejection(fault.message) from None


def _flat_fault(model: lifted.Problem, plan: lifted.Plan) -> PlanFault | None:
    """What is wrong with the actions, whatever the hierarchy."""
    try:
        carried_out(replace(model, network=None, parameters=()), lifted.Plan(plan.actions))
    except PlanFault as fault:
        return fault
    return None
