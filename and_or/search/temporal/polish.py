"""Make a plan better: drop the steps that it does not need, and plan its rest anew."""

from collections.abc import Callable, Generator
from fractions import Fraction
from itertools import count
from math import inf
from operator import itemgetter
from random import Random

from .greedy import Tactic, Turns, greedy
from .prefixes import Prefix
from .relaxation import TimedRelaxation
from .schedule import earliest_times, moments_of
from .space import TimedSpace

#: The work of the shortest search for the rest of a plan, and the share that go by objects.
_RUN, _BY_OBJECTS = 4_000_000, 0.7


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


def replanned(relaxation: TimedRelaxation, best: Callable[[], Prefix | None]) -> Turns:
    """For ever: keep a part of a plan, and find the rest by a tactic drawn at random.

    `best` gives the best plan of the relaxation's space. The search moves on to any plan that is
    no worse. Most attempts succeed soon or never, so few get long.
    """
    space, random, plan = relaxation.space, Random(0), None
    for attempt in count(1):
        if (record := best()) and (plan is None or space.worth(record) < space.worth(plan)):
            plan = record
        tactic = Tactic(
            thrift=random.choice([None, 1, 2, 3, 5]),
            looks_ahead=random.random() < 0.6,
            haste=random.choice([0, 0.3, 1, 2]),
            weighted=True,
            balanced=True,
            goals=random.choice([0, 1, 2]),
            seed=random.randrange(1 << 30),
        )
        root = _part(space, plan, random) if plan else space.root
        yield space.task.ground.worked(50_000 + 15_000 * len(plan.history() if plan else ()))
        left = _RUN * (attempt & -attempt)
        for found in greedy(relaxation, tactic, lambda: inf, root):
            if isinstance(found, Prefix):
                found = yield from shortened(space, found)
                if plan is None or space.worth(found) <= space.worth(plan):
                    plan = found
                    yield found
                break
            yield found
            if (left := left - found) < 0:
                break


def _part(space: TimedSpace, plan: Prefix, random: Random) -> Prefix:
    """Without the steps from some time on: all, or those that name some objects of a late step.

    What is planned anew may still begin early, since steps wait only for those that interfere.
    """
    moments = moments_of(space, plan) or []
    times, snaps = earliest_times(space, moments) or [], space.task.snaps
    starts = [
        (moment.step, time)
        for moment, time in zip(moments, times, strict=False)
        if moment.start is None or moments[moment.start].step != moment.step
    ]
    cut, objects = Fraction(random.choice([0, 1, 3, 5, 7]), 10) * plan.makespan, set[str]()
    if starts and random.random() < _BY_OBJECTS:
        for _ in range(random.randint(1, 3)):
            step, _ = max(random.choices(starts, k=random.choice([1, 8])), key=itemgetter(1))
            objects.update(random.sample(args, 1) if (args := snaps[step].action.call.args) else ())
    kept = (
        step
        for step, time in starts
        if time < cut or (objects and objects.isdisjoint(snaps[step].action.call.args))
    )
    return space.followed(space.root, kept)
