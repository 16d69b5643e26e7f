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
    shifts = {n: {*space.ground.operators[n].changes[0].fixed} for n in record.moves or ()}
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
                opposite = [i for i, n in enumerate(later) if undoing and undoing == shifts[n]]
                tails = [later, *(later[:i] + later[i + 1 :] for i in opposite[:1])]
            for tail in tails:
                kept, cost = _followed(space, cheapest, state, tail)
                yield space.ground.worked(2000 + 60 * len(tail))
                if cost is not None and paid + cost <= record.cost:
                    record.moves, record.cost = steps[:position] + kept, paid + cost
                    is_shorter = True
                    break
            else:
                made = space.stepper.successor(number, *state)
                state, paid, position = made[:2], paid + made[2], position + 1


def _followed(
    space: NumericStates, cheapest: Cheapest[State], state: State, steps: Sequence[int]
) -> tuple[list[int], Number | None]:
    """Those of the steps that can be done and, if they reach the goal, their cost."""
    kept, state, cost = space.stepper.followed(steps, *state)
    return kept, cost + cheapest.final(state) if space.is_goal(state) else None
