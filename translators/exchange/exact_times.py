"""Times as Unified Planning has them: fractions, with no tolerance for a rounded duration."""

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from and_or.lifted.arithmetic import RELATIONS, as_decimal
from and_or.lifted.conditions import comparisons
from and_or.lifted.happenings import TimedRun
from and_or.lifted.history import History
from and_or.lifted.model import Problem
from and_or.lifted.plan import Plan, PlanFault, Timing
from and_or.lifted.tolerance import leniency

from .decimals import meant

#: Under continuous effects, mending one duration shifts the values that later ones depend on.
_ROUNDS = 20
#: How far a duration that a planner has rounded may be off.
_TOLERANCE = Decimal("0.001")
#: How far a rounded duration may be off.


def rounded_timing(start: Any, duration: Any) -> Timing:
    """Each end is rounded by itself, so that those that coincide still do."""
    first = as_decimal(meant(start))
    if duration is None:
        return Timing(first)
    last = as_decimal(meant(start) + meant(duration))
    return Timing(first, as_decimal(Fraction(last) - Fraction(first)))


def exact_durations(problem: Problem, plan: Plan) -> list[Fraction | None]:
    """For a valid plan. Where a duration was rounded past its bound, it is that bound."""
    assert plan.times is not None
    durations = [None if t.duration is None else Fraction(t.duration) for t in plan.times]
    for _ in range(_ROUNDS):
        if not (mended := _missed_bounds(problem, plan, durations)):
            break
        durations = [mended.get(step, duration) for step, duration in enumerate(durations)]
    return durations


def _missed_bounds(problem: Problem, plan: Plan, durations: list[Any]) -> dict[int, Fraction]:
    history, missed = History(problem), {}
    times = (Timing(t.start, d) for t, d in zip(plan.times or (), durations, strict=True))
    execution = TimedRun(problem, history, _TOLERANCE, leniency(problem.domain, _TOLERANCE))
    with suppress(PlanFault):
        execution.run(replace(plan, times=tuple(times)), bool)
    for event, before in execution.starts:
        for part in comparisons(problem.domain.durative_actions[event.call.name].duration):
            taken, due = (history.value(s, event.binding, before) for s in (part.left, part.right))
            if "=" in part.operator and not RELATIONS[part.operator](taken, due):
                missed[event.step or 0] = due
    return missed
