"""Lazy greedy search with preferred steps, look-ahead and novelty."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from heapq import heappop, heappush
from itertools import count
from math import inf
from random import Random

from ...grounding.arithmetic import Number
from ...kernels.numeric import NewFacts, latest
from ..control.time_sharing import SearchThread
from ..numeric.resources import Frontier
from .lookahead import looked_ahead
from .prefixes import Prefix
from .relaxation import TimedRelaxation
from .space import TimedSpace

#: A search gives the work that it has done since it last gave anything, or a plan.
Turns = Iterator[int | Prefix]
#: A rank, a number that breaks ties, a prefix, and the steps to try after it, last first.
_Entry = tuple[float, float, int, Prefix, list[int] | None]
#: The turns that the preferred queue gains by progress.
_BOOST = 300
#: In place of a step: the prefix itself.
_STAY = -1
#: The thrift at which only the time counts.
_ON_TIME = 30


@dataclass(frozen=True, slots=True, kw_only=True)
class Tactic:
    #: None for the shortest relaxed plans, else as in `TimedRelaxation.earliest`.
    thrift: int | None = None
    looks_ahead: bool = False
    #: How many steps of a relaxed plan a typical duration's delay is worth.
    haste: float = 0
    #: Whether the shortest relaxed plan is measured by its durations and costs.
    weighted: bool = False
    #: Whether the relaxed plan also makes up for what it uses up.
    balanced: bool = False
    #: How many steps each goal that is not met counts.
    goals: int = 0
    #: If not 0, it stirs the order in which preferred steps are tried.
    seed: int = 0


def greedy(
    relaxation: TimedRelaxation,
    tactic: Tactic,
    limit: Callable[[], float | Fraction],
    root: Prefix,
    thread: SearchThread | None = None,
) -> Turns:
    """It passes over prefixes that cost `limit()` already, and goes on after a plan."""
    space, task, serial = relaxation.space, relaxation.space.task, count()
    shuffle = Random(tactic.seed).shuffle
    #: All steps, the preferred ones, and those after a prefix that has a fact new at its estimate.
    queues: list[list[_Entry]] = [[(0, 0, 0, root, [_STAY])], [], []]
    turns, best = [0, 0, 0], inf
    seen: dict[Hashable, list[tuple[Number, ...]]] = {}
    if thread:
        thread.keep(seen)
        queues = list(map(thread.keep, queues))
    frontier = Frontier(task.ground, task.preferences, {}) if tactic.balanced else None
    new_facts, stepper, worked = NewFacts(task.stepper), task.stepper, task.ground.worked
    while any(queues):
        number = min((n for n in range(3) if queues[n]), key=turns.__getitem__)
        queue = queues[number]
        first, delay, tie, parent, steps = queue[0]
        if steps is None:
            steps = [step for step in stepper.applicable(parent.bits) if step not in task.closings]
            queue[0] = first, delay, tie, parent, steps
        if len(steps) <= 1:
            heappop(queue)
        if not steps:
            continue
        step = steps.pop()
        prefix = parent if step == _STAY else space.after(parent, step)
        yield worked(8000 + space.effort(parent))
        bound = limit()
        if prefix is None or not _is_new(space, seen, prefix, bound < inf):
            continue
        is_plain = not (task.timed or prefix.anchors)
        if step != _STAY and task.is_hopeless(step, prefix.bits):
            continue
        if frontier and is_plain and not frontier.admits((prefix.bits, prefix.values)):
            continue
        if bound < inf and space.price(prefix) >= bound:
            continue
        turns[number] += 1
        if plan := space.finished(prefix):
            yield plan
        yield worked(25_000)
        if (found := _estimated(relaxation, tactic, prefix)) is None:
            continue
        distance, delay, relaxed = found
        if distance < best:
            best, turns[1] = distance, turns[1] - _BOOST
        first = distance + tactic.haste * delay
        helpful = stepper.allowed(relaxed, prefix.bits)
        if tactic.seed:
            shuffle(relaxed if tactic.looks_ahead and prefix is root else helpful)
        heappush(queues[0], (first, delay, next(serial), prefix, None))
        heappush(queues[1], (first, delay, next(serial), prefix, helpful[::-1]))
        if new_facts.is_novel(distance, prefix.bits):
            heappush(queues[2], (first, delay, next(serial), prefix, None))
        if tactic.looks_ahead:
            ahead, work = looked_ahead(space, prefix, relaxed)
            yield worked(work)
            if ahead is not prefix and ahead.parent is not prefix:
                heappush(queues[1], (first - 1, delay, -next(serial), ahead, [_STAY]))


def _estimated(
    relaxation: TimedRelaxation, tactic: Tactic, prefix: Prefix
) -> tuple[int, float, list[int]] | None:
    """The steps that remain, the makespan in typical durations, and a relaxed plan."""
    if tactic.thrift is None:
        if (found := relaxation.shortest(prefix, tactic.weighted, tactic.balanced)) is None:
            return None
        distance, end = found[0], prefix.makespan
        if relaxation.deadlines and relaxation.earliest(prefix, _ON_TIME) is None:
            return None
    else:
        if (found := relaxation.earliest(prefix, tactic.thrift)) is None:
            return None
        distance, end = len(found[1]), max(prefix.makespan, found[0])
        if tactic.balanced and prefix.values:
            # That plan knows nothing of fuel, so another says whether to fetch some, and how.
            if (fuelled := relaxation.shortest(prefix, balanced=True)) is None:
                return None
            supplies = [step for step in fuelled[1] if step not in found[1]]
            distance, found = (distance + fuelled[0]) // 2, (end, found[1] + supplies)
    unmet = relaxation.space.task.stepper.unmet_goals(prefix.bits)
    return distance + tactic.goals * unmet, end / relaxation.typical, found[1]


def _is_new(
    space: TimedSpace, seen: dict[Hashable, list[tuple[Number, ...]]], prefix: Prefix, prices: bool
) -> bool:
    """A state is visited again only if it then leaves more time, by a rough measure."""
    task, columns = space.task, prefix.network.columns[1:] if prefix.anchors else ()
    marks: list[Number] = [
        latest(column, task.use(anchor.step).end.waits, 0)
        for anchor, column in zip(prefix.anchors, columns, strict=True)
    ]
    if task.timed or prices:
        marks.append(space.scaled(prefix.cost, prefix.makespan) if prices else prefix.makespan)
    earlier = seen.setdefault(space.key(prefix), [])
    if any(all(a <= b for a, b in zip(old, marks, strict=False)) for old in earlier):
        return False
    earlier.append(tuple(marks))
    return True
