"""Whether any order of starts and ends reaches the goal, however long the actions may take.

Copies of an action are counted as one or several, so the search ends even if they can pile up.
"""

from collections.abc import Generator
from heapq import heappop, heappush
from itertools import count

from ...grounding.arithmetic import Number
from ..ground.masks import passes
from .doubts import Doubts
from .snaps import SnapKind
from .space import TimedSpace

#: Bits, values, and the starts of the running actions: twice for those with several copies.
_Situation = tuple[int, tuple[Number, ...], tuple[int, ...]]


def has_no_order(space: TimedSpace) -> Generator[int, None, bool]:
    """Gives its work as it goes. True proves that there is no plan."""
    task, doubts, serial = space.task, Doubts(space), count(0, -1)
    relaxed, weights = task.relaxed, task.relaxed.weights()
    first: _Situation = (*task.initial, ())
    queue, seen = [(0, 0, first)], {first}
    passed = sum(task.timed.values())
    while queue:
        bits, values, running = heappop(queue)[2]
        if not running and bits & passed == passed and passes(task.ground.goal, bits):
            return False
        yield 50 + sum(relaxed.counts) // 6
        goals = [*relaxed.goal, *(task.ended[start] for start in running)]
        if (estimate := relaxed.estimate(bits, values, weights, goals)) is None:
            continue
        for step in task.applicable(bits):
            kind = task.kinds[step]
            if kind is SnapKind.TIMED and bits & task.timed[step]:
                continue
            if (made := task.ground.successor(task.operators[step], bits, values)) is None:
                continue
            if kind is SnapKind.START:
                if not task.is_steady[step] and step in running:  # one duration is remembered
                    return False
                if not space.has_duration(step, (bits, values)):
                    continue
            for after in _running_after(running, step, kind):
                if broken := [one for one in after if not passes(task.invariants[one], made[0])]:
                    if doubts.about_invariants(step, broken):
                        return False
                    continue
                marks = made[0] | task.running.get(step, 0)
                if kind is SnapKind.END and step - 1 not in after:
                    marks &= ~task.running[step - 1]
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
