"""Look ahead along a relaxed plan, and repair it on the way, as YAHSP does."""

from collections.abc import Iterator
from itertools import chain

from ..ground.masks import passes
from .space import Prefix, TimedSpace
from .task import TemporalTask


def looked_ahead(space: TimedSpace, prefix: Prefix, steps: list[int]) -> tuple[Prefix, int]:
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
