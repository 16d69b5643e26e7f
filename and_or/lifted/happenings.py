"""Carry out a temporal plan, with the meaning that PDDL 2.1 and VAL give it.

The events of one time are a happening: all read the state before it, and none may interfere with
another. An invariant holds strictly between the start and the end of its action.
"""

from collections.abc import Callable, Container, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from ..base.costs import Cost
from ..base.errors import suggestion
from .arithmetic import RELATIONS, shown
from .conditions import (
    And,
    Atom,
    Comparison,
    Condition,
    binding_of,
    conjuncts,
    substituted,
)
from .continuous import turning_points
from .doers import doers
from .events import (
    Event,
    WorkedUpdate,
    changes,
    check_arguments,
    cited,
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
from .plan import Plan, PlanFault, Timing, with_doers
from .simultaneity import check_independent
from .tolerance import Leniency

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
    return with_doers(replace(plan, times=tuple(times)), doers(problem, plan.actions))


class TimedRun:
    """A `timed_plan` under way, which takes `history` along."""

    def __init__(self, problem: Problem, history: History, tolerance: Cost, lenient: Leniency):
        self._problem, self._history, self._lenient = problem, history, lenient
        self._tolerance, self._actions = Fraction(tolerance), problem.domain.durative_actions
        self._running: dict[int | None, Event] = {}
        #: The start of each durative step, with the time in `history` of the state before it.
        self.starts: list[tuple[Event, int]] = []
        #: The time of the last happening, and the steps that started in it.
        self._now, self._fresh = Fraction(0), set[int | None]()

    def run(self, plan: Plan, tick: Callable[[], object]) -> Fraction:
        """Gives the sum of the actions' `cost`s."""
        cost = Fraction(0)
        for time, events in _happenings(self._problem, plan, self._tolerance / 10):
            tick()
            self._wait(time, {event.step for event in events if event.part == END})
            self._check(events)
            cost += sum(Fraction(c) for event in events for c in cost_of(self._problem, event))
            self._apply(events)
            self._now, self._fresh = time, {event.step for event in events if event.part == START}
        return cost

    def _check(self, events: list[Event]) -> None:
        # First, so that what another event of this time would make true is told as interference.
        check_independent(self._problem.domain, self._history, events)
        for event in events:
            if event.part != START:
                require(self._history, event, event.action.precondition, self._lenient)
                continue
            action = self._actions[event.call.name]
            require(self._history, event, action.at_start, self._lenient)
            for part in conjuncts(action.duration):
                self._check_duration(event._replace(part=""), part)

    def _check_duration(self, event: Event, part: Condition) -> None:
        history, binding = self._history, event.binding
        if not isinstance(part, Comparison):
            require(history, event, part, self._lenient)
            return
        sides = part.left, part.right
        taken, due = (value_for(history, event, s, "its duration", part.origin) for s in sides)
        if RELATIONS[part.operator](taken, due) or abs(taken - due) <= self._tolerance:
            return
        why = values_in(history, [part.right], binding) + cited(part.origin)
        needed = str(substituted(part, binding))
        if isinstance(part.right, Operation):
            needed += f", which comes to {shown(due)}"
        if due < 0:
            raise event.fault(f"would have a negative duration, as it needs {needed}{why}")
        raise event.fault(f"lasts {shown(taken)}, but needs {needed}{why}")

    def _apply(self, events: list[Event]) -> None:
        history = self._history
        deleted, added, updated = set[Atom](), set[Atom](), list[WorkedUpdate]()
        for event in events:
            gone, new = changes(event.action, event.binding, history)
            deleted |= gone
            added |= new
            updated += numeric_changes(history, event, event.action.updates)
            if event.part == START:
                self.starts.append((event, history.now))
                self._running[event.step] = event._replace(part=THROUGHOUT)
            elif event.part == END:
                del self._running[event.step]
        history.advance(deleted, added, new_values(history, updated))

    def _wait(self, until: Fraction, ending: set[int | None]) -> None:
        """Let the time pass from the last happening to the next."""
        history, since = self._history, self._now
        rates: dict[Atom, Fraction] = {}
        invariants: list[tuple[Event, Condition]] = []
        for event in self._running.values():
            action, event = self._actions[event.call.name], event._replace(time=since)
            for function, rate, _ in numeric_changes(history, event, action.rates):
                rates[function] = rates.get(function, 0) + rate
            invariants.append((event, action.over_all))
        if not rates:
            for event, kept in invariants:
                require(history, event, kept, self._lenient)
            return
        span, exact, loose = until - since, {Fraction(0)}, set[Fraction]()
        for event, kept in invariants:
            for points, form in (exact, kept), (loose, self._lenient(kept)):
                points |= turning_points(self._problem, history, form, event.binding, rates, span)
        origin = {function: history.value(function, {}, history.now) for function in rates}

        def check(delay: Fraction, exempt: Container[int | None] = ()) -> None:
            history.advance(set(), set(), {f: origin[f] + r * delay for f, r in rates.items()})
            for event, kept in invariants:
                if event.step not in exempt:
                    require(history, event._replace(time=since + delay), kept, self._lenient)

        check(Fraction(0), self._fresh)
        for low, high in pairwise([*sorted(exact | loose), span]):
            try:
                check((low + high) / 2)
            except PlanFault as fault:
                first = since + max(point for point in exact if point <= low)
                fault.message += f"; it fails from time {shown(first)} on"
                raise
            check(high, ending if high == span else ())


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
        if not found or event.time - found[-1][0] > window:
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
