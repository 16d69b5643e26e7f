"""Better plans by greedy searches from a part of a plan, with weights that are off by chance."""

from collections.abc import Generator, Iterator, Sequence
from itertools import cycle
from random import Random

from .cheapest import Cheapest, Record
from .greedy import Greedy, Style
from .problem import State
from .shortening import record_of, shorten
from .spaces import NumericStates

#: The work of the shortest search. Most succeed soon or never, so few get much more.
_RUN = 5_000_000


def restarts(
    space: NumericStates, cheapest: Cheapest[State], styles: Sequence[Style]
) -> Iterator[int]:
    """For ever. It gives its work, lowers the record, and moves on to any plan that is no worse."""
    chance, record, current = Random(0), cheapest.record, Record()
    for attempt, style in enumerate(cycle(styles), 1):
        if record.cost < current.cost:
            current = Record(record.moves, record.cost)
        kept, state, _ = space.stepper.followed(
            _part(space, current.moves or [], chance), *space.start
        )
        noise = chance.choices(range(4, 9), k=len(cheapest.usual))
        weights = space.relaxed.weights([a * b for a, b in zip(cheapest.usual, noise, strict=True)])
        yield space.ground.worked(100_000 + 500 * len(noise) + 500 * len(kept))
        search = Greedy(space, weights, style, lambda store: store).search(state)
        if (rest := (yield from _within(_RUN * (attempt & -attempt), search))) is None:
            continue
        yield from shorten(space, cheapest, own := record_of(space, cheapest, kept + rest))
        if own.cost <= current.cost:
            current = own
        record.lower(own)


def _within(
    budget: int, search: Generator[int, None, list[int] | None]
) -> Generator[int, None, list[int] | None]:
    try:
        while budget > 0:
            budget -= (work := next(search))
            yield work
    except StopIteration as end:
        found: list[int] | None = end.value
        return found
    return None


def _part(space: NumericStates, steps: list[int], chance: Random) -> list[int]:
    """The steps up to some point; and perhaps those after it that do not name some objects."""
    cut = len(steps) * chance.choice([0, 0, 1, 2, 3, 4, 5, 6, 7, 8]) // 10
    if not steps or chance.random() < 0.5:
        return steps[:cut]
    operators, objects = space.ground.operators, set[str]()
    for step in chance.choices(steps[cut:], k=chance.randint(1, 3)):
        objects.update(chance.sample(args, 1) if (args := operators[step].call.args) else ())
    later = (step for step in steps[cut:] if objects.isdisjoint(operators[step].call.args))
    return [*steps[:cut], *later] if objects else steps[:cut]
