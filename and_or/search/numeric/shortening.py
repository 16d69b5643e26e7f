"""Take needless steps out of a plan."""

from collections.abc import Iterator, Sequence

from ...grounding.arithmetic import Number
from .cheapest import Cheapest, Record
from .problem import State
from .spaces import NumericStates


def record_of(space: NumericStates, cheapest: Cheapest[State], steps: Sequence[int]) -> Record:
    kept, cost = _followed(space, cheapest, space.start, steps)
    assert cost is not None
    return Record(kept, cost)


def shorten(space: NumericStates, cheapest: Cheapest[State], record: Record) -> Iterator[int]:
    """Improve the record's plan, and yield the work. A change stays unless the plan gets dearer.

    A step goes together with all that cannot be done without it, or with one that undoes it.
    """
    shifts = [op.changes[0].fixed for op in space.ground.operators]
    is_shorter = True
    while is_shorter:
        is_shorter, position, state = False, 0, space.start
        paid: Number = 0
        while record.moves and position < len(record.moves):
            steps, number = record.moves, record.moves[position]
            tails = []
            # Of a run of equal steps, it makes no difference which one goes.
            if steps[position - 1 : position] != [number]:
                later = steps[position + 1 :]
                undoing = {(place, -amount) for place, amount in shifts[number]}
                opposite = [i for i, n in enumerate(later) if undoing and undoing == {*shifts[n]}]
                tails = [later, *(later[:i] + later[i + 1 :] for i in opposite[:1])]
            for tail in tails:
                kept, cost = _followed(space, cheapest, state, tail)
                yield space.ground.effort * len(tail)
                if cost is not None and paid + cost <= record.cost:
                    record.moves, record.cost = steps[:position] + kept, paid + cost
                    is_shorter = True
                    break
            else:
                made = space.after(number, state)
                assert made is not None
                state, paid, position = made[0], paid + made[1], position + 1


def _followed(
    space: NumericStates, cheapest: Cheapest[State], state: State, steps: Sequence[int]
) -> tuple[list[int], Number | None]:
    """Those of the steps that can be done and, if they reach the goal, their cost."""
    kept = []
    cost: Number = 0
    for number in steps:
        if made := space.after(number, state):
            state, cost = made[0], cost + made[1]
            kept.append(number)
    return kept, cost + cheapest.final(state) if space.is_goal(state) else None
