"""The simple temporal network of a plan's beginning, cut down to what its future can depend on.

Happenings are ordered only where they interfere. A later one can delay an earlier one in just one
way: by delaying the end, and so the start, of an action that still runs. So it is enough to keep
the earliest time of each clock, and its least distance from each such start. Times are whole ticks.
"""

from typing import NamedTuple

from ...kernels.numeric import latest, push
from .footprints import LATENESS, Footprint

#: By clock. Below 0 are the starts of running actions. What is not listed is not held back.
Clocks = dict[int, int]
NEVER = 1 << 256
#: No plan has so many steps that durations of up to this add up to `NEVER`.
LONGEST = NEVER >> 40
UNBOUND = -NEVER * 4
_BOUND = -NEVER * 2


class Anchor(NamedTuple):
    """The start of a running action, and the limits of its duration."""

    step: int
    clock: int
    low: int
    high: int


class Network(NamedTuple):
    anchors: tuple[Anchor, ...]
    #: The distances from the time 0, and then from each anchor.
    columns: tuple[Clocks, ...]


EMPTY = Network((), ({},))


def with_lone(
    column: Clocks, first: Footprint, last: Footprint, low: int, high: int, gap: int
) -> None:
    """Like `with_whole`, but in place, for the only column of a network in which nothing runs."""
    end = latest(column, last.waits, 0)
    start = latest(column, first.waits, max(end - high, 0))
    push(column, first, start, gap)
    push(column, last, max(end, start + low), gap)


def with_whole(
    network: Network, first: Footprint, last: Footprint, low: int, high: int, gap: int
) -> Network:
    """With an instant action, or with both ends of a durative one."""
    columns, floor = [], 0
    for column in network.columns:
        end = latest(column, last.waits, UNBOUND)
        start = latest(column, first.waits, floor)
        if end - high > start and high < NEVER:
            start = end - high
        if start > _BOUND or end > _BOUND:
            column = column.copy()
            if start > _BOUND:
                push(column, first, start, gap)
            push(column, last, max(end, start + low), gap)
        columns.append(column)
        floor = UNBOUND
    return Network(network.anchors, tuple(columns))


def with_start(network: Network, footprint: Footprint, anchor: Anchor, gap: int) -> Network:
    """Anchors stay in the order of their steps, and the older of two copies comes first."""
    columns, floor = [], 0
    for column in network.columns:
        if (time := latest(column, footprint.waits, floor)) > _BOUND:
            column = {**column, anchor.clock: time}
            push(column, footprint, time, gap)
        columns.append(column)
        floor = UNBOUND
    own = {anchor.clock: 0}
    push(own, footprint, 0, gap)
    place = sum(other.step <= anchor.step for other in network.anchors)
    columns.insert(place + 1, own)
    return Network((*network.anchors[:place], anchor, *network.anchors[place:]), tuple(columns))


def with_end(network: Network, footprint: Footprint, place: int, gap: int) -> Network | None:
    """With the end of the anchor at `place`. None if no times allow it."""
    _, clock, low, high = network.anchors[place]
    own = network.columns[place + 1].copy()
    if (time := latest(own, footprint.waits, low)) > high:
        return None
    push(own, footprint, time, gap)
    del own[clock]
    columns, floor = [], 0
    for number, column in enumerate(network.columns):
        if number != place + 1:
            start = column.get(clock, UNBOUND)
            if (time := latest(column, footprint.waits, max(floor, start + low))) > _BOUND:
                column = column.copy()
                column.pop(clock, None)
                push(column, footprint, time, gap)
                if high < NEVER and time - high > start:
                    for other, distance in own.items():
                        if column.get(other, UNBOUND) < time - high + distance:
                            column[other] = time - high + distance
            columns.append(column)
        floor = UNBOUND
    anchors = network.anchors[:place] + network.anchors[place + 1 :]
    if any(column[one.clock] > 0 for one, column in zip(anchors, columns[1:], strict=True)):
        return None
    return Network(anchors, tuple(columns))


def with_timed(network: Network, footprint: Footprint, time: int, gap: int) -> Network:
    """Whoever asks must see that `LATENESS` stays at 0 or below."""
    columns = []
    for column in network.columns:
        late = latest(column, footprint.waits, UNBOUND) - time
        is_later = late > column.get(LATENESS, _BOUND)
        columns.append({**column, LATENESS: late} if is_later else column)
    columns[0] = columns[0].copy()
    push(columns[0], footprint, time, gap)
    return Network(network.anchors, tuple(columns))


def dominates(one: Network, other: Network, first: int = 0) -> bool:
    """For the same anchors: whether all that can follow `other` can follow `one`, and no later.

    Columns before `first` do not count.
    """
    for number in range(first, len(one.columns)):
        theirs, floor = other.columns[number], UNBOUND if number else 0
        for clock, time in one.columns[number].items():
            if time > theirs.get(clock, floor) and (number or clock != LATENESS):
                return False
    return True
