"""Make a plan better: drop the steps that it does not need, and plan its rest anew."""

from collections.abc import Callable, Generator
from math import inf
from random import Random

from .greedy import Tactic, Turns, greedy
from .relaxation import TimedRelaxation
from .schedule import earliest_times, moments_of
from .space import Prefix, TimedSpace


def shortened(space: TimedSpace, plan: Prefix) -> Generator[int, None, Prefix]:
    """Leave out a step, and all that then cannot be done; keep that if the goal is still met."""
    history, position, task = plan.history(), 1, space.task
    worked = task.ground.worked
    while position < len(history):
        # Most attempts fail on the facts alone, which is much quicker to see.
        before, steps = history[position - 1], [later.step for later in history[position + 1 :]]
        yield worked(2000 + 60 * len(steps))
        position += 1
        if not task.running and not task.reaches_goal((before.bits, before.values), steps):
            continue
        before = space.followed(before, steps)
        yield worked(space.effort(before) * len(steps) // 2)
        shorter = space.finished(before)
        if (
            shorter
            and len(shorter.history()) < len(history)
            and space.worth(shorter) <= space.worth(plan)
        ):
            plan, history, position = shorter, shorter.history(), position - 1
    return plan


def replanned(relaxation: TimedRelaxation, best: Callable[[], Prefix | None], budget: int) -> Turns:
    """For ever: keep a plan up to some time, and find the rest by a tactic drawn at random.

    `best` gives the best plan of the relaxation's space. A search gets `budget` work, and more
    after each failure.
    """
    space, random = relaxation.space, Random(0)
    while True:
        tactic = Tactic(
            thrift=random.choice([None, 1, 2, 3, 5]),
            looks_ahead=random.random() < 0.6,
            haste=random.choice([0, 0.3, 1, 2]),
            weighted=True,
            balanced=True,
            goals=random.choice([0, 1, 2]),
            seed=random.randrange(1 << 30),
        )
        root, left = _cut(space, best(), random.choice([0, 0.1, 0.25, 0.5, 0.7])), budget
        yield space.task.ground.worked(50_000 + 30_000 * len(root.history()))
        for found in greedy(relaxation, tactic, lambda: inf, root):
            if isinstance(found, Prefix):
                found = yield from shortened(space, found)
                yield found
                break
            yield found
            if (left := left - found) < 0:
                budget += budget // 8
                break


def _cut(space: TimedSpace, plan: Prefix | None, share: float) -> Prefix:
    """The steps that start within that share of the makespan."""
    prefix = space.root
    if plan and share and (moments := moments_of(space, plan)):
        times = earliest_times(space, moments) or []
        for moment, time in zip(moments, times, strict=False):
            is_own_end = moment.start is not None and moments[moment.start].step == moment.step
            if time < share * plan.makespan and not is_own_end:
                prefix = space.tried(prefix, moment.step) or prefix
    return prefix
