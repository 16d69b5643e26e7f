"""From a sequence of happenings to a plan with times."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from ...base.costs import Cost, unscaled
from ...kernels.numeric import latest, push
from ...lifted.plan import Plan, Timing
from .footprints import Footprint
from .network import Clocks
from .prefixes import Prefix
from .snaps import SnapKind
from .space import TimedSpace


class Occurrence(NamedTuple):
    """One happening of a sequence."""

    #: The prefix before its step, and the step.
    before: Prefix
    step: int
    footprint: Footprint
    #: For an end: the number of its start, and the limits of the duration in ticks.
    start: int | None = None
    low: int = 0
    high: int = 0
    #: Whether it must come at the time of the one before it.
    is_joined: bool = False


def moments_of(space: TimedSpace, last: Prefix) -> list[Occurrence] | None:
    """None if a duration is impossible with this space's gap."""
    task, found = space.task, list[Occurrence]()
    running: dict[int, list[tuple[int, int, int]]] = {}
    for before, step in zip(last.history(), last.steps(), strict=False):
        kind, use = task.kinds[step], task.use(step)
        first, second = use.start, use.end
        for anchor in before.anchors:
            entangled = task.use(anchor.step).entangled
            first, second = space.within(entangled, first), space.within(entangled, second)
        is_joined = bool(space.broken(before))
        if kind is SnapKind.END:
            found.append(Occurrence(before, step, second, *running[step - 1].pop(0), is_joined))
            continue
        found.append(Occurrence(before, step, first, is_joined=is_joined))
        if kind in (SnapKind.START, SnapKind.WHOLE):
            if (limits := space.limits(step, (before.bits, before.values))) is None:
                return None
            if kind is SnapKind.WHOLE:
                found.append(Occurrence(before, step, second, len(found) - 1, *limits))
            else:
                running.setdefault(step, []).append((len(found) - 1, *limits))
    return found


def earliest_times(space: TimedSpace, moments: Sequence[Occurrence]) -> list[int] | None:
    """In ticks. None if there are none. Each round lets the ends pull their starts along."""
    times = [space.times.get(moment.step, 0) for moment in moments]
    for _ in range(len(moments) + 1):
        space.task.model.grounder.deadline.check()
        clocks: Clocks = {}
        is_settled = True
        for number, (_, step, footprint, start, low, high, is_joined) in enumerate(moments):
            is_whole = space.task.kinds[step] is SnapKind.WHOLE
            if is_whole and start is None:  # its end keeps no gap from its own start
                times[number + 1] = latest(
                    clocks, moments[number + 1].footprint.waits, times[number + 1]
                )
            time = (
                times[number]
                if is_whole and start is not None
                else latest(clocks, footprint.waits, times[number])
            )
            if time > space.times.get(step, time):
                return None
            if is_joined:
                time = max(time, times[number - 1])
            if start is not None:
                time = max(time, times[start] + low)
                if time - high > times[start]:
                    times[start], is_settled = time - high, False
            if is_joined and time > times[number - 1]:
                times[number - 1], is_settled = time, False
            times[number] = time
            push(clocks, footprint, time, space.gap)
        if is_settled:
            return times
    return None


def plan_at(space: TimedSpace, moments: Sequence[Occurrence], times: Sequence[int]) -> Plan:
    """Its steps are in the order of their starts."""

    def spelled(ticks: int) -> Cost:
        return unscaled(ticks, Decimal(space.ticks).adjusted())

    ends = {m.start: time for m, time in zip(moments, times, strict=True) if m.start is not None}
    steps = [n for n, m in enumerate(moments) if m.start is None and m.step not in space.times]
    steps.sort(key=times.__getitem__)
    return Plan(
        tuple(space.task.snaps[moments[n].step].action.call for n in steps),
        times=tuple(
            Timing(spelled(times[n]), spelled(ends[n] - times[n]) if n in ends else None)
            for n in steps
        ),
    )
