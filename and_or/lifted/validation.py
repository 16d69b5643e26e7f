"""Check a plan by carrying it out."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import groupby

from ..base.collector import collector_paused
from ..base.costs import EXACT, Cost, CostLike, as_cost, places, tidy
from ..base.errors import expect, suggestion
from ..base.result import Verdict
from .arithmetic import NoValue, as_decimal, evaluated
from .checks import check
from .conditions import Atom, Binding, binding_of
from .derivation import derived_plan
from .events import (
    Event,
    changes,
    check_arguments,
    cited,
    cost_of,
    explained,
    lack,
    new_values,
    numeric_changes,
    require,
    unmet_part,
)
from .expressions import TOTAL_COST, TOTAL_TIME
from .happenings import TimedRun, timed_plan
from .history import History
from .model import Action, Problem, is_temporal
from .plan import Plan, PlanFault
from .simultaneity import check_independent
from .tolerance import leniency

#: Planners print durations with three places or more.
TOLERANCE = Decimal("0.001")
#: For plans whose times lie closer, as ours do where the problem's own times need it.
_FINER = Decimal("0.0001"), Decimal("1e-9")


def validate(problem: Problem, plan: Plan, *, tolerance: CostLike | None = None) -> Verdict:
    """Price `plan`, or name its first fault. The verdict counts the plan's steps from 1.

    A hierarchical plan must also come from the initial network by the methods that it names, keep
    their order, and meet their preconditions and constraints.

    In a temporal plan a duration, and a value that rests on one, may be off by `tolerance`, and
    times within a tenth of it are one. All else is exact. By default it is 0.001, or less for a
    plan that is valid only if closer times are told apart.
    """
    try:
        checked = carried_out(check(problem), plan, tolerance=tolerance)
    except PlanFault as fault:
        step = None if fault.step is None else fault.step + 1
        return Verdict(valid=False, step=step, message=fault.message)
    return Verdict(valid=True, cost=checked.cost)


def certified(problem: Problem, plan: Plan, tick: Callable[[], object] = bool) -> Plan:
    """One of our own plans with its cost, once the validator agrees."""
    try:
        return carried_out(problem, plan, tick)
    except PlanFault as fault:
        raise RuntimeError(f"our plan failed validation, which is a bug: {fault.message}") from None


def carried_out(
    problem: Problem,
    plan: Plan,
    tick: Callable[[], object] = bool,
    *,
    tolerance: CostLike | None = None,
) -> Plan:
    """The plan with its cost and its methods' arguments. Raises `PlanFault` if it is no solution.

    `tick` is called for each step, and may raise to stop the work.
    """
    expect(plan, Plan, "a result has its plan, if any, in `.plan`")
    if tolerance is not None:
        return _carried_out(problem, plan, tick, as_cost(tolerance, "tolerance"))
    try:
        return _carried_out(problem, plan, tick, TOLERANCE)
    except PlanFault:
        times = [t for time in plan.times or () for t in (time.start, time.end)]
        if any(places(time) > 3 for time in (*times, *(timed.time for timed in problem.timed))):
            for finer in _FINER:
                with suppress(PlanFault):
                    return _carried_out(problem, plan, tick, finer)
        raise


def carried_out_exactly(
    problem: Problem, plan: Plan, tick: Callable[[], object], tolerance: Cost
) -> Plan:
    """Like `carried_out`, but only durations may be off: each condition must hold as it stands."""
    return _carried_out(problem, plan, tick, tolerance, forgives=False)


def _carried_out(
    problem: Problem, plan: Plan, tick: Callable[[], object], slack: Cost, forgives: bool = True
) -> Plan:
    if (plan.roots is None) != (problem.network is None):
        lacks = "has no decomposition, which a hierarchical problem needs"
        extra = "has a decomposition, but the problem has no initial network"
        raise PlanFault(f"the plan {lacks if plan.roots is None else extra}")
    history, lenient = History(problem), None
    with localcontext(EXACT), collector_paused():
        spent: Cost = 0
        if is_temporal(problem):
            plan, lenient = (
                timed_plan(problem, plan),
                leniency(problem.domain, slack if forgives else 0),
            )
            spent = as_decimal(TimedRun(problem, history, slack, lenient).run(plan, tick))
        else:
            plan = plan if plan.times is None else replace(plan, times=None)
            for action in plan.actions:
                tick()
                spent += apply(problem, history, action)
        if plan.roots is not None:
            for step, made in enumerate(plan.decompositions, len(plan.actions)):
                tick()
                if made.task.name not in problem.domain.tasks:
                    raise PlanFault(f"{made.task} is no task of the domain", step)
                check_arguments(problem, made.task, problem.domain.tasks[made.task.name], step)
            plan = derived_plan(problem, plan, history, tick)
    if (unmet := unmet_part(history, problem.goal, {}, lenient)) is not None:
        why = explained(history, unmet, {})
        raise PlanFault(f"the plan ends without reaching the goal {unmet}{why}", misses_goal=True)
    return replace(plan, cost=_metric(problem, plan, history, tidy(spent)))


def _metric(problem: Problem, plan: Plan, history: History, spent: Cost) -> Cost:
    length = len(plan.actions) if plan.makespan is None else plan.makespan
    if problem.objective is None:
        return spent if problem.metric else length

    def read(function: Atom) -> Fraction:
        if function == TOTAL_TIME:
            return Fraction(length)
        if function == TOTAL_COST and function.name not in problem.domain.functions:
            return Fraction(spent)
        return history.value(function, {}, history.now)

    try:
        return as_decimal(evaluated(problem.objective.expression, read))
    except NoValue as error:
        why = lack(error, {}) + cited(problem.objective.origin)
        raise PlanFault(f"the metric has no value after the plan: {why}") from None


def apply(problem: Problem, history: History, call: Atom) -> Cost:
    """Do an instant action. Gives its cost, or 1 if the problem has no metric."""
    step, values = history.now, None
    action, binding = _called(problem, call, step)
    cost: Cost = 0
    # Most steps need no `Event`, which would slow a classical plan by a tenth.
    if not history.holds(action.precondition, binding, step):
        require(history, Event(step, call, action, binding), action.precondition)
    if action.cost or action.updates:
        event = Event(step, call, action, binding)
        cost = sum(cost_of(problem, event))
        if action.updates:
            values = new_values(history, numeric_changes(history, event, action.updates))
    deleted, added = changes(action, binding, history)
    history.advance(deleted, added, values)
    return cost if problem.metric or problem.objective else 1


def _called(problem: Problem, call: Atom, step: int) -> tuple[Action, Binding]:
    action = problem.domain.actions.get(call.name)
    if action is None:
        remedy = suggestion(call.name, problem.domain.actions, "is the plan for another domain?")
        raise PlanFault(f"step {step + 1} {call} is no action of the domain; {remedy}", step)
    check_arguments(problem, call, action.parameters, step)
    return action, binding_of(action.parameters, call.args)


def check_simultaneous(problem: Problem, plan: Plan, times: Sequence[object]) -> None:
    """For a plan that is valid as a sequence. Raises `PlanFault` if steps of one time interfere."""
    history = History(problem)
    for _, group in groupby(range(len(times)), times.__getitem__):
        calls = ((step, plan.actions[step]) for step in group)
        events = [Event(step, call, *_called(problem, call, step)) for step, call in calls]
        check_independent(problem.domain, history, events)
        for event in events:
            apply(problem, history, event.call)
