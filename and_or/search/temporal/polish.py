"""Make a plan better without search: drop the steps that it does not need."""

from .greedy import Turns
from .space import Prefix, TimedSpace


def polished(space: TimedSpace, plan: Prefix) -> Turns:
    """It gives each better plan."""
    yield from without_needless_steps(space, plan)


def without_needless_steps(space: TimedSpace, plan: Prefix) -> Turns:
    """Leave out a step, and all that then cannot be done; keep that if the goal is still met."""
    history, position = plan.history(), 1
    while position < len(history):
        prefix = history[position - 1]
        for later in history[position + 1 :]:
            prefix = space.tried(prefix, later.step) or prefix
        yield 10 * (len(history) - position)
        shorter = space.finished(prefix)
        if (
            shorter
            and space.worth(shorter) <= space.worth(plan)
            and len(shorter.history()) < len(history)
        ):
            plan, history = shorter, shorter.history()
            yield plan
        else:
            position += 1
