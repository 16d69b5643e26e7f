"""Lazy greedy search with preferred steps, look-ahead and novelty."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from heapq import heappop, heappush
from itertools import chain, count
from math import inf
from random import Random

from ..control.time_sharing import SearchThread
from ..ground.masks import passes
from ..numeric.resources import Frontier
from .network import latest
from .relaxation import TimedRelaxation
from .space import Prefix, TimedSpace
from .task import TemporalTask

#: A search gives the work that it has done since it last gave anything, or a plan.
Turns = Iterator[int | Prefix]
#: A rank, a number that breaks ties, a prefix, and the steps to try after it, last first.
_Entry = tuple[float, float, int, Prefix, list[int] | None]
#: The turns that the preferred queue gains by progress.
_BOOST = 300


@dataclass(frozen=True, slots=True, kw_only=True)
class Tactic:
    #: None for the shortest relaxed plans, else as in `TimedRelaxation.earliest`.
    thrift: int | None = None
    looks_ahead: bool = False
    #: How many steps of a relaxed plan a typical duration's delay is worth.
    haste: float = 0
    #: Whether the shortest relaxed plan is measured by its durations and costs.
    weighted: bool = False
    #: Whether it also makes up for what it uses up.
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
    effort = relaxation.effort
    #: All steps, the preferred ones, and those after a prefix that has a fact new at its estimate.
    queues: list[list[_Entry]] = [[(0, 0, 0, root, [-1])], [], []]
    turns, best = [0, 0, 0], inf
    seen: dict[Hashable, list[tuple[float, ...]]] = {}
    if thread:
        thread.keep(seen)
        queues = list(map(thread.keep, queues))
    frontier = Frontier(task.ground, {}) if tactic.balanced else None
    known: dict[int, int] = {}
    while any(queues):
        number = min((n for n in range(3) if queues[n]), key=turns.__getitem__)
        queue = queues[number]
        *rank, parent, steps = queue[0]
        if steps is None:
            steps = list(task.applicable(parent.bits))
            queue[0] = rank[0], rank[1], int(rank[2]), parent, steps
        if len(steps) <= 1:
            heappop(queue)
        if not steps:
            continue
        step = steps.pop()
        prefix = parent if step < 0 else space.after(parent, step)
        yield 15
        while prefix is not None:
            bound = limit()
            if not _is_new(space, seen, prefix, bound < inf):
                break
            is_plain = not (task.timed or prefix.network.anchors)
            if frontier and is_plain and not frontier.admits((prefix.bits, prefix.values)):
                break
            if bound < inf and space.price(prefix) >= bound:
                break
            turns[number] += 1
            if plan := space.finished(prefix):
                yield plan
            yield effort
            end = prefix.makespan
            if tactic.thrift is None:
                if (found := relaxation.shortest(prefix, tactic.weighted, tactic.balanced)) is None:
                    break
                distance, relaxed = found
            else:
                if (found := relaxation.earliest(prefix, tactic.thrift)) is None:
                    break
                end, relaxed = max(end, found[0]), found[1]
                distance = len(relaxed)
            distance += tactic.goals * (task.ground.goal[1] & ~prefix.bits).bit_count()
            if distance < best:
                best, turns[1] = distance, turns[1] - _BOOST
            delay = end / relaxation.typical
            first = distance + tactic.haste * delay
            helpful = [s for s in relaxed if passes(task.operators[s].test, prefix.bits)]
            if tactic.seed:
                shuffle(relaxed if tactic.looks_ahead and prefix is root else helpful)
            heappush(queues[0], (first, delay, next(serial), prefix, None))
            heappush(queues[1], (first, delay, next(serial), prefix, helpful[::-1]))
            if prefix.bits & ~known.get(distance, 0):
                known[distance] = known.get(distance, 0) | prefix.bits
                heappush(queues[2], (first, delay, next(serial), prefix, None))
            if not tactic.looks_ahead:
                break
            ahead, tries = _looked_ahead(space, prefix, relaxed)
            yield 15 * tries
            if ahead.parent is not prefix:
                heappush(queues[1], (first - 1, delay, -next(serial), ahead, [-1]))
            break


def _is_new(
    space: TimedSpace, seen: dict[Hashable, list[tuple[float, ...]]], prefix: Prefix, prices: bool
) -> bool:
    """A state is visited again only if it then leaves more time, by a rough measure."""
    network, task = prefix.network, space.task
    marks: list[float] = [
        latest(column, task.use(anchor.step).end.waits, 0)
        for anchor, column in zip(network.anchors, network.columns[1:], strict=True)
    ]
    if task.timed or prices:
        marks.append(float(space.worth(prefix)) if prices else prefix.makespan)
    earlier = seen.setdefault(space.key(prefix), [])
    if any(all(a <= b for a, b in zip(old, marks, strict=False)) for old in earlier):
        return False
    earlier.append(tuple(marks))
    return True


def _looked_ahead(space: TimedSpace, prefix: Prefix, steps: list[int]) -> tuple[Prefix, int]:
    """Do as much of a relaxed plan as can be done, and give the number of steps that were tried.

    A step that spoils no other comes first. When none is left that can be done, another action
    stands in for one, if it adds something for which that was wanted.
    """
    task, due, tries = space.task, list(steps), 0
    operators, deletes, goal = task.operators, task.deletes, task.ground.goal[1]
    while due:
        bits, needed, twice = prefix.bits, 0, 0
        ready = [step for step in due if passes(operators[step].test, bits)]
        for step in ready:
            twice |= needed & operators[step].test[1]
            needed |= operators[step].test[1]
        ready.sort(key=lambda s: bool(deletes[s] & (twice | needed & ~operators[s].test[1])))
        tries += 1 + len(due) // 16
        for step, replaced in chain(
            zip(ready, ready, strict=True), _stand_ins(task, bits, due, goal)
        ):
            tries += 1
            if after := space.after(prefix, step):
                prefix = after
                due.remove(replaced)
                break
        else:
            break
    return prefix, tries


def _stand_ins(
    task: TemporalTask, bits: int, due: list[int], goal: int
) -> Iterator[tuple[int, int]]:
    operators, wanted = task.operators, goal
    for step in due:
        wanted |= operators[step].test[1]
    # What is wanted of a step most is a goal, if it adds one.
    possible = [
        s
        for s in task.applicable(bits)
        if operators[s].adds & wanted & ~bits and not task.deletes[s] & goal
    ]
    for replaced in due:
        if (
            gain := operators[replaced].adds & goal & ~bits
            or operators[replaced].adds & wanted & ~bits
        ):
            able = [step for step in possible if operators[step].adds & gain == gain]
            able.sort(key=lambda step: (task.deletes[step] & wanted).bit_count())
            yield from ((step, replaced) for step in able)
