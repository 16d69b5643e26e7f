"""The numeric searches. They take turns by the work done, so a problem always gets one plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import repeat
from math import inf
from typing import Any

from ...base.deadline import Deadline
from ...base.errors import LimitError
from ...lifted.model import Problem
from ..control.incumbent import Incumbent
from ..control.time_sharing import SearchThread, TimeSharing
from .cheapest import Cheapest, Record
from .greedy import Greedy, Style
from .problem import MOST_BITS
from .progression import NumericProgression
from .restarts import restarts
from .sequential import classical_plans, classical_space, share_of
from .shortening import record_of, shorten
from .spaces import NumericSpace, NumericStates

#: Work is counted in nanoseconds. This much goes into one turn, into
#: shortening the first plan, and, for each share, into finding a cheaper one in its place.
_TURN, _SHORTENING, _POLISH = 4_000_000, 1_000_000_000, 40_000_000
#: And this much into restarts before it is given: for each of its steps, and at most.
_PER_STEP, _REFINING = 6_000_000, 400_000_000
#: The work that the others get before the classical searches join them.
_HEAD_START = 100_000_000
#: Seconds before the limit at which the first plan is given out as it is.
_MARGIN = 0.3
#: Each with its share of the work.
_STYLES = {
    Style(by_cost=True, balanced=True, pursues=True): 2,
    Style(balanced=True, serial=True, pursues=True): 1,
    Style(additive=True, pursues=True): 1,
    Style(balanced=True): 1,
    Style(by_cost=True, balanced=True, looks_ahead=True): 0.5,
}

#: A search that yields its work, and its share of all work.
Entrant = tuple[Iterator[int], float]


class NumericPortfolio:
    def __init__(self, problem: Problem, incumbent: Incumbent, deadline: Deadline) -> None:
        self._problem, self._incumbent, self._deadline = problem, incumbent, deadline
        self._record = Record()
        incumbent.bound = -inf

    def for_any_plan(self, searches: TimeSharing) -> None:
        searches.add(self._first)

    def for_the_best_plan(self, searches: TimeSharing, hurry: bool) -> None:
        searches.add(partial(self._best, hurry))

    def _prepare(self, thread: SearchThread) -> None:
        problem, incumbent = self._problem, self._incumbent
        self._space: NumericSpace[Any]
        if problem.network is None:
            self._space = NumericStates(problem, thread)
        else:
            self._space = NumericProgression(problem, thread)
        self._cheapest, ground = Cheapest[Any](self._space, self._record), self._space.ground
        sign = -1 if problem.objective and problem.objective.maximize else 1
        incumbent.unit = Fraction(sign, ground.unit)
        incumbent.offset = sign * ground.tariff.first + self._cheapest.least_rest * incumbent.unit

    def _first(self, thread: SearchThread) -> bool:
        self._prepare(thread)
        space, record, cheapest = self._space, self._record, self._cheapest
        entrants: list[Entrant]
        if isinstance(space, NumericStates):
            entrants = [(self._greedy(space, s, thread), share) for s, share in _STYLES.items()]
            entrants.append((self._sequences(space), share_of(space.ground)))
        else:  # a recursion can lead a greedy search on for ever
            entrants = [(cheapest.improving(thread, (f,)), 1) for f in (inf, 3)]
        for _ in self._turns(entrants):
            if record.moves is not None:
                break
        if record.moves is None:
            return self._is_proved()
        self._shorten()
        first = replace(record)
        # The quickest search seldom has the best plan, so the others get a little longer.
        if isinstance(space, NumericStates) and space.ground.gauges.facts:
            entrants.pop()
        for search, share in [*entrants, (cheapest.improving(thread, (3, 2, 1.5)), 2)]:
            before = record.cost
            if record.bound < before:
                self._spend(int(_POLISH * share), search)
            if record.cost < before:
                self._shorten()
        if isinstance(space, NumericStates) and record.bound < record.cost:
            budget = min(_REFINING, _PER_STEP * len(record.moves))
            self._spend(budget, restarts(space, cheapest, [*_STYLES]))
        # If more steps can earn more, there may be no end to it. That is for `optimal` to pursue.
        if not cheapest.is_bounded and len(record.moves) > 2 * len(first.moves or ()):
            record.moves, record.cost = first.moves, first.cost
        self._offer()
        return False

    def _greedy(self, space: NumericStates, style: Style, thread: SearchThread) -> Iterator[int]:
        weights = self._cheapest.weights if style.by_cost else space.relaxed.weights()
        steps = yield from Greedy(space, weights, style, thread.keep).search(space.start)
        if steps is not None:
            self._record.lower(record_of(space, self._cheapest, steps))

    def _sequences(self, space: NumericStates) -> Iterator[int]:
        """It never ends, since that would count as a proof."""
        yield _HEAD_START
        ground, costs = space.ground, self._cheapest.usual
        for found in classical_plans(ground, classical_space(ground, costs), costs):
            if isinstance(found, int):
                yield found
            elif space.is_goal(space.stepper.followed(found, *space.start)[1]):
                self._record.lower(record_of(space, self._cheapest, found))
            else:
                break
        yield from repeat(_HEAD_START)

    def _best(self, hurry: bool, thread: SearchThread) -> bool:
        cheapest, record = self._cheapest, self._record
        entrants: list[Entrant] = [(cheapest.improving(thread, (3, 2, 1.5, 1)), 4 if hurry else 1)]
        if isinstance(self._space, NumericStates):
            entrants.append((restarts(self._space, cheapest, [*_STYLES]), 4 if hurry else 0.5))
        if cheapest.is_bounded:
            entrants += [(cheapest.proving(thread, informed), 2) for informed in (True, False)]
        for _ in self._turns(entrants):
            self._share_bound()
            if record.cost < self._incumbent.limit:
                self._shorten()
                self._offer()
                thread.pause()
        self._offer()
        return self._is_proved()

    def _is_proved(self) -> bool:
        """Once a search has ended."""
        if self._space.ground.is_cut:
            raise LimitError(
                f"some steps were left out, since they make numbers of over {MOST_BITS} bits",
                "bound the functions in the actions' preconditions",
            )
        return True

    def _turns(self, entrants: Sequence[Entrant]) -> Iterator[None]:
        """Yields after each turn, until one of the searches ends. A better plan ends a turn."""
        used, record = [0.0] * len(entrants), self._record
        while True:
            turn = used.index(min(used))
            (search, share), spent, before = entrants[turn], 0, record.cost
            while spent < _TURN and record.cost is before:
                if (work := next(search, None)) is None:
                    return
                spent += work
                self._incumbent.nodes += 1
            used[turn] += spent / share
            yield

    def _shorten(self) -> None:
        if isinstance(self._space, NumericStates):
            self._spend(_SHORTENING, shorten(self._space, self._cheapest, self._record))

    def _spend(self, budget: int, search: Iterator[int]) -> None:
        for work in search:
            if (budget := budget - work) < 0 or self._deadline.left < _MARGIN:
                break

    def _offer(self) -> None:
        record = self._record
        assert record.moves is not None
        self._share_bound()
        self._incumbent.offer(self._space.plan(record.moves), record.cost)

    def _share_bound(self) -> None:
        if not self._space.ground.is_cut:
            self._incumbent.bound = self._record.bound
