"""Where no condition reads a number, the classical searches find orders of steps much faster."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import TYPE_CHECKING, Protocol

from .problem import NumericProblem

if TYPE_CHECKING:
    from ...kernels.classical import StateSpace

#: The most work that goes into mutexes, and into shortening a plan.
_MUTEXES, _SHORTENING = 200_000_000, 15_000_000
_DEAREST = 1 << 20


class _Ordering(Protocol):
    def advance(self) -> bool: ...

    def plan(self) -> list[int] | None: ...


def classical_space(ground: NumericProblem, costs: Sequence[int]) -> "StateSpace":
    """`costs` go by operator."""
    from ...kernels.classical import StateSpace  # most problems are solved before it is needed

    rough = [min(cost, _DEAREST) for cost in costs]
    return StateSpace(ground.problem._replace(costs=rough), ground.spend, _MUTEXES)


def classical_plans(
    ground: NumericProblem, space: "StateSpace", costs: Sequence[int]
) -> Iterator[int | list[int]]:
    """Its work, and one plan after another, each cheaper than the last.

    The caller must try each, since a price or a duration may have no value. Nothing is proved.
    """
    from ...kernels import classical

    searches: list[_Ordering] = [
        classical.AlternationSearch(space, space.landmarks(), False, 0),
        classical.AlternationSearch(space, None, True, 0),
        classical.WidthSearch(space, 0),
    ]
    used = [0] * len(searches)
    while searches[turn := used.index(min(used))].advance():
        used[turn] += (work := ground.worked(1000))
        yield work
    if (plan := searches[turn].plan()) is None and turn == 2:  # that one is incomplete
        while searches[0].advance():
            yield ground.worked(1000)
        plan = searches[0].plan()
    searches.clear()
    shortener = classical.PlanShortener(space)
    for attempt in count():
        if plan is None:
            return
        yield (plan := shortener.shortened(plan, _SHORTENING))
        limit = sum(min(costs[step], _DEAREST) for step in plan)
        if not limit:
            return
        search = classical.WeightedSearch(space, max(2, 10 >> attempt))
        while search.advance(limit):
            yield ground.worked(1000)
        plan = search.plan()
