"""Whether any order of starts and ends reaches the goal, however long the actions may take.

Copies of an action are counted as one or several, so the search ends even if they can pile up.
"""

from collections.abc import Generator
from heapq import heappop, heappush
from itertools import count

from ...grounding.arithmetic import Number
from ..numeric.logic import Bits
from .doubts import Doubts
from .snaps import SnapKind
from .space import TimedSpace

#: Bits, values, and the starts of the running actions: twice for those with several copies.
_Situation = tuple[Bits, tuple[Number, ...], tuple[int, ...]]


def has_no_order(space: TimedSpace) -> Generator[int, None, bool]:
    """Gives its work as it goes. True proves that there is no plan."""
    task, doubts, serial = space.task, Doubts(space), count(0, -1)
    relaxed, weights = task.relaxed, task.relaxed.weights()
    first: _Situation = (*task.initial, ())
    queue, seen = [(0, 0, first)], {first}
    stepper = task.stepper
    while queue:
        bits, values, running = heappop(queue)[2]
        if not running and task.is_goal(bits) and all(task.has_passed(t, bits) for t in task.timed):
            return False
        steps = stepper.applicable(bits)
        yield task.ground.worked(8000 + 5000 * len(steps))
        goals = [*relaxed.goal, *(task.ended[start] for start in running)]
        if (estimate := relaxed.estimate(bits, values, weights, goals)) is None:
            continue
        for step in steps:
            kind = task.kinds[step]
            if task.has_passed(step, bits):
                continue
            if (made := stepper.successor(step, bits, values)) is None:
                continue
            if kind is SnapKind.START:
                if not task.is_steady[step] and step in running:  # one duration is remembered
                    return False
                if not space.has_duration(step, (bits, values)):
                    continue
            for after in _running_after(running, step, kind):
                if broken := [one for one in after if not task.is_kept(one, made[0])]:
                    if doubts.about_invariants(step, broken):
                        return False
                    continue
                marks, start = made[0], step - (kind is SnapKind.END)
                if start in task.running:
                    marks = stepper.with_fact(task.running[start], start in after, marks)
                if (situation := (marks, made[1], after)) not in seen:
                    seen.add(situation)
                    heappush(queue, (estimate.cost, next(serial), situation))
    return True


def _running_after(running: tuple[int, ...], step: int, kind: SnapKind) -> list[tuple[int, ...]]:
    if kind is SnapKind.START and running.count(step) < 2:
        return [tuple(sorted([*running, step]))]
    if kind is not SnapKind.END:
        return [running]
    place = running.index(step - 1)
    fewer = running[:place] + running[place + 1 :]
    return [fewer, running] if step - 1 in fewer else [fewer]
