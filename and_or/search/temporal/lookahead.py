"""Look ahead along a relaxed plan, and repair it on the way, as YAHSP does."""

from collections.abc import Iterator

from .prefixes import Prefix
from .space import TimedSpace


def looked_ahead(space: TimedSpace, prefix: Prefix, steps: list[int]) -> tuple[Prefix, int]:
    """Do as much of a relaxed plan as can be done, and give the work.

    A step that spoils no other comes first. When none is left that can be done, another action
    stands in for one, if it adds something for which that was wanted.
    """
    task, due, work = space.task, list(steps), 0

    def options() -> Iterator[tuple[int, int]]:
        yield from ((step, step) for step in task.scout.ready(due, prefix.bits))
        yield from task.scout.stand_ins(due, prefix.bits)

    while due:
        for step, replaced in options():
            work += space.effort(prefix)
            if (after := space.after(prefix, step)) and not task.is_hopeless(step, after.bits):
                prefix = after
                due.remove(replaced)
                break
        else:
            break
    return prefix, work
