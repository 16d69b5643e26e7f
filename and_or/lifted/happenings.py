"""Carry out a temporal plan, with the meaning that PDDL 2.1 and VAL give it.

The events of one time are a happening: all read the state before it, and none may interfere with
another. An invariant holds strictly between the start and the end of its action.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from ..base.errors import suggestion
from .arithmetic import RELATIONS, shown
from .conditions import (
    TRUE,
    And,
    Atom,
    Comparison,
    Condition,
    binding_of,
    bound_expression,
    conjuncts,
    substituted,
)
from .continuous import turning_points
from .events import (
    Change,
    Event,
    changes,
    check_arguments,
    cost_of,
    new_values,
    numeric_changes,
    require,
    value_for,
    values_in,
)
from .expressions import DURATION, Operation
from .history import History
from .model import Action, Effect, Problem, Update
from .plan import Plan, PlanFault, Timing
from .simultaneity import check_independent

START, END, THROUGHOUT = "at its start", "at its end", "throughout"


def timed_plan(problem: Problem, plan: Plan) -> Plan:
    """With a time for each step, and no duration for an instant action: planners print one."""
    if len(plan.times or ()) != len(plan.actions):
        remedy = "write each step like `0.000: (action ...) [5.000]`"
        raise PlanFault(f"the problem is temporal, but the plan's steps lack times; {remedy}", 0)
    times = (
        Timing(time.start) if call.name in problem.domain.actions else time
        for call, time in zip(plan.actions, plan.times or (), strict=True)
    )
    return replace(plan, times=tuple(times))


def run_through(
    problem: Problem, plan: Plan, history: History, tolerance: Fraction, tick: Callable[[], object]
) -> Fraction:
    """Take `history` to the end of a `timed_plan`. Gives the sum of the actions' `cost`s."""
    domain, cost, before = problem.domain, Fraction(0), Fraction(0)
    running: dict[int | None, Event] = {}
    fresh: set[int | None] = set()
    for time, events in _happenings(problem, plan, tolerance / 10):
        tick()
        ending = {event.step for event in events if event.part == END}
        if running:
            _wait(problem, history, list(running.values()), (before, time), fresh, ending)
        deleted, added, updated = set[Atom](), set[Atom](), list[Change]()
        try:
            for event in events:
                _check_conditions(problem, history, event, tolerance)
        except PlanFault:
            # What another event of this time would make true is better told as interference.
            check_independent(domain, history, events)
            raise
        check_independent(domain, history, events)
        for event in events:
            cost += sum(map(Fraction, cost_of(problem, event)))
            gone, new = changes(event.action, event.binding, history)
            deleted |= gone
            added |= new
            updated += numeric_changes(history, event, event.action.updates)
            if event.part == START:
                running[event.step] = event._replace(part=THROUGHOUT)
            elif event.part == END:
                del running[event.step]
        history.advance(deleted, added, new_values(history, updated))
        before, fresh = time, {event.step for event in events if event.part == START}
    return cost


def _happenings(
    problem: Problem, plan: Plan, window: Fraction
) -> list[tuple[Fraction, list[Event]]]:
    events = [event for step in range(len(plan.actions)) for event in _events(problem, plan, step)]
    for timed in problem.timed:
        if isinstance(timed.value, bool):
            action = Action(effects=(Effect(timed.atom, timed.value),))
        else:
            action = Action(updates=(Update("assign", timed.atom, timed.value),))
        events.append(Event(None, timed.atom, action, {}, time=Fraction(timed.time)))
    found: list[tuple[Fraction, list[Event]]] = []
    for event in sorted(events, key=lambda event: event.time or 0):
        assert event.time is not None
        if not found or (event.time > found[-1][0] and event.time - found[-1][0] >= window):
            found.append((event.time, []))
        found[-1][1].append(event)
    return found


def _events(problem: Problem, plan: Plan, step: int) -> Iterator[Event]:
    assert plan.times is not None
    domain, call, timing = problem.domain, plan.actions[step], plan.times[step]
    action = domain.actions.get(call.name) or domain.durative_actions.get(call.name)
    if action is None:
        names = [*domain.actions, *domain.durative_actions]
        remedy = suggestion(call.name, names, "is the plan for another domain?")
        raise PlanFault(f"step {step + 1} {call} is no action of the domain; {remedy}", step)
    check_arguments(problem, call, action.parameters, step)
    binding, start = binding_of(action.parameters, call.args), Fraction(timing.start)
    event = Event(step, call, Action(), binding, time=start)
    if start < 0:
        raise event.fault("starts before the time 0")
    if isinstance(action, Action):
        yield event._replace(action=action)
        return
    if timing.duration is None:
        raise event.fault("lacks its duration; write it after the step, like `[5.000]`")
    if timing.duration < 0:
        raise event.fault(f"has the negative duration {shown(timing.duration)}")
    binding[DURATION.name] = str(Fraction(timing.duration))
    # The duration is among what the start reads.
    needs = And((action.duration, action.at_start))
    first = Action((), needs, action.start_effects, updates=action.start_updates)
    last = Action((), action.at_end, action.end_effects, updates=action.end_updates)
    yield event._replace(action=first, part=START)
    yield event._replace(action=last, part=END, time=start + Fraction(timing.duration))


def _check_conditions(
    problem: Problem, history: History, event: Event, tolerance: Fraction
) -> None:
    if event.part != START:
        require(history, event, event.action.precondition)
        return
    action = problem.domain.durative_actions[event.call.name]
    require(history, event, action.at_start)
    for part in conjuncts(action.duration):
        _check_duration(history, event._replace(part=""), part, tolerance)


def _check_duration(history: History, event: Event, part: Condition, tolerance: Fraction) -> None:
    if not isinstance(part, Comparison):
        require(history, event, part)
        return
    taken, due = (value_for(history, event, s, "its duration") for s in (part.left, part.right))
    if RELATIONS[part.operator](taken, due) or (due >= 0 and abs(taken - due) <= tolerance):
        return
    why = values_in(history, [part.right], event.binding)
    if due < 0:
        source = bound_expression(part.right, event.binding)
        raise event.fault(f"would have a negative duration, as {source} is {shown(due)}{why}")
    needed = f"{substituted(part, event.binding)}"
    if isinstance(part.right, Operation):
        needed += f", where that is {shown(due)}"
    raise event.fault(f"lasts {shown(taken)}, but needs {needed}{why}")


def _wait(
    problem: Problem,
    history: History,
    running: list[Event],
    between: tuple[Fraction, Fraction],
    fresh: set[int | None],
    ending: set[int | None],
) -> None:
    """From one happening, in which the `fresh` steps started, to the next."""
    since, until = between
    actions = problem.domain.durative_actions
    rates: dict[Atom, Fraction] = {}
    for event in running:
        if flows := actions[event.call.name].rates:
            for function, rate, _ in numeric_changes(history, event._replace(time=since), flows):
                rates[function] = rates.get(function, 0) + rate
    guarded = [(e, kept) for e in running if (kept := actions[e.call.name].over_all) is not TRUE]
    if not rates:
        for event, kept in guarded:
            require(history, event._replace(time=since), kept)
        return
    span, points = until - since, {Fraction(0)}
    for event, kept in guarded:
        points |= turning_points(problem, history, kept, event.binding, rates, span)
    origin = {function: history.value(function, {}, history.now) for function in rates}

    def check(delay: Fraction, exempt: set[int | None]) -> None:
        history.advance(set(), set(), {f: origin[f] + rate * delay for f, rate in rates.items()})
        for event, kept in guarded:
            if event.step not in exempt:
                require(history, event._replace(time=since + delay), kept)

    check(Fraction(0), fresh)
    for low, high in pairwise([*sorted(points), span]):
        try:
            check((low + high) / 2, set())
        except PlanFault as fault:
            fault.message += f"; it fails from time {shown(since + low)} on"
            raise
        check(high, ending if high == span else set())
