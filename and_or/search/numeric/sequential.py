"""The classical searches on a problem's facts alone, with each comparison taken to hold.

They are much faster, and find what needs landmarks or width. Their plans serve if no condition
reads a number, or if there is enough of everything.
"""

from collections.abc import Generator, Iterator, Sequence
from itertools import count
from math import inf
from typing import TYPE_CHECKING, Protocol

from .problem import NumericProblem

if TYPE_CHECKING:
    from ...kernels.classical import StateSpace

#: The most work that goes into mutexes, and into shortening a plan.
_MUTEXES, _SHORTENING = 200_000_000, 15_000_000
_DEAREST = 1 << 20
#: The work of the shortest run between restarts. Every other one is longer.
_RESTART = 60_000_000


class _Ordering(Protocol):
    def advance(self) -> bool: ...

    def plan(self) -> list[int] | None: ...


def share_of(ground: NumericProblem) -> int:
    """Of the work, where the other searches have about 5."""
    return 2 if ground.gauges.facts else 12


def classical_space(ground: NumericProblem, costs: Sequence[int]) -> "StateSpace":
    """`costs` go by operator."""
    from ...kernels.classical import StateSpace  # most problems are solved before it is needed

    rough = [min(cost, _DEAREST) for cost in costs]
    init = [*ground.problem.init, *map(ground.fact, ground.gauges.facts.values())]
    return StateSpace(ground.problem._replace(init=init, costs=rough), ground.spend, _MUTEXES)


def classical_plans(
    ground: NumericProblem, space: "StateSpace", costs: Sequence[int]
) -> Iterator[int | list[int]]:
    """Its work, and one plan after another, each cheaper than the last.

    The caller must try each. Nothing is proved.
    """
    from ...kernels import classical

    plan = yield from _first_plan(ground, space)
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


def _first_plan(
    ground: NumericProblem, space: "StateSpace"
) -> Generator[int, None, list[int] | None]:
    """Four searches take turns. The last is begun anew now and then, with ties broken by lot."""
    from ...kernels.classical import AlternationSearch, WidthSearch

    searches: list[_Ordering] = [
        AlternationSearch(space, space.landmarks(), False, 0),
        AlternationSearch(space, None, True, 0),
        WidthSearch(space, 0),
        WidthSearch(space, 1),
    ]
    used, runs, restart = [0.0] * len(searches), 2, float(_RESTART)
    while True:
        turn = used.index(min(used))
        if not searches[turn].advance():
            # Search by width is incomplete, so its end says nothing.
            if (plan := searches[turn].plan()) is not None or turn < 2:
                return plan
            used[turn] = inf
        work = ground.worked(2000)
        used[turn] += work if turn else work / 2
        if restart < used[-1] < inf:
            seed, runs = (runs + 1) // 2, runs + 1
            searches[-1] = (
                WidthSearch(space, seed)
                if runs % 2 == 0
                else AlternationSearch(space, None, True, seed)
            )
            restart = used[-1] + _RESTART * (seed & -seed)
        yield work
