"""The temporal searches. They take turns by the work done, so a problem always gets one plan."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial
from math import inf

from ...base.deadline import Deadline
from ...grounding.numeric import ground_model
from ...lifted.model import Problem
from ..control.incumbent import Incumbent
from ..control.time_sharing import SearchThread, TimeSharing
from .complete import CompleteSearch, Price
from .doubts import FLOWING, OVERLAP
from .footprints import Footprints
from .greedy import Tactic, greedy
from .keeper import Keeper, Precision, precision_of
from .polish import polished
from .reasons import why_no_plan
from .relaxation import TimedRelaxation
from .snaps import Compressor, halves, instants, is_flowing
from .space import Prefix, TimedSpace
from .task import TemporalTask

#: Work is counted in units of about a microsecond. This much goes into one turn, into the quick
#: searches before the complete one joins them, and into a better plan before the first is given.
_TURN, _HEAD_START, _REFINING = 5_000, 1_000_000, 600_000
#: Seconds before the limit at which the first plan is given out as it is.
_MARGIN = 0.3
#: The most copies of one action that the complete search lets run at once.
_COPIES = 3
FIRST = [
    (Tactic(thrift=2, looks_ahead=True), 1.0),
    (Tactic(), 1.0),
    (Tactic(looks_ahead=True), 1.0),
]
BETTER = [Tactic(thrift=3, haste=1), Tactic(thrift=2, haste=0.3), Tactic(weighted=True, haste=1)]

#: A search that gives its work and hands its plans to the keeper; and its share of all work.
Entrant = tuple[Iterator[int], float]


class TemporalPortfolio:
    def __init__(self, problem: Problem, incumbent: Incumbent, deadline: Deadline) -> None:
        self._problem, self._incumbent, self._deadline = problem, incumbent, deadline
        self._keeper = Keeper(problem)
        self._is_proved = False
        incumbent.bound = -inf
        incumbent.unit = Fraction(self._keeper.sign)

    def for_any_plan(self, searches: TimeSharing) -> None:
        searches.add(self._first)

    def for_the_best_plan(self, searches: TimeSharing, hurry: bool) -> None:
        searches.add(partial(self._best, hurry))

    def _first(self, thread: SearchThread) -> bool:
        self._model = model = ground_model(self._problem, thread)
        self._footprints, self._precision = Footprints(model), precision_of(model)
        self._flows = any(map(is_flowing, model.durative_actions.values()))
        task = TemporalTask(model, Compressor(model).snaps(), self._footprints)
        self._space = TimedSpace(task, *self._precision)
        self._relaxation = TimedRelaxation(self._space)
        quick = [(self._greedy(tactic), share) for tactic, share in FIRST]
        keeper, spent = self._keeper, 0
        for spent in self._turns([*quick, (self._verdict(), 0.3)], thread, 0.3 * _HEAD_START):  # noqa: B007
            if keeper.plan or self._is_proved:
                break
        if keeper.plan is None:
            return self._is_proved
        self._spend([(self._polish(), 1)], 3 * _REFINING, thread)
        self._spend(
            [(self._greedy(tactic), 1) for tactic in BETTER],
            min(_REFINING, 20 * spent + 50_000),
            thread,
        )
        self._spend([(self._polish(), 1)], _REFINING, thread)
        self._incumbent.offer(keeper.plan, keeper.price)
        return False

    def _best(self, hurry: bool, thread: SearchThread) -> bool:
        keeper = self._keeper
        entrants: list[Entrant] = [(self._improving(), 3 if hurry else 0.5), (self._proof(), 1)]
        for _ in self._turns(entrants, thread):
            if keeper.plan and keeper.price < self._incumbent.limit:
                self._incumbent.offer(keeper.plan, keeper.price)
                thread.pause()
            if self._is_proved:
                break
        return self._is_proved

    def _turns(
        self, entrants: Sequence[Entrant], thread: SearchThread, lag: float = 0
    ) -> Iterator[int]:
        """Gives all the work so far, after each turn. The last entrant starts `lag` behind."""
        used = dict.fromkeys(range(len(entrants)), 0.0)
        used[len(entrants) - 1] = lag
        spent, keeper = 0, self._keeper
        while used:
            number = min(used, key=used.__getitem__)
            (search, share), work, price = entrants[number], 0, keeper.price
            for more in search:
                thread.check()
                self._incumbent.nodes += 1
                if (work := work + more) > _TURN or keeper.price < price:
                    used[number] += work / share
                    break
            else:
                del used[number]
            yield (spent := spent + work)

    def _spend(self, entrants: Sequence[Entrant], most: int, thread: SearchThread) -> None:
        for spent in self._turns(entrants, thread):
            if spent > most or self._deadline.left < _MARGIN:
                return

    def _kept(self, space: TimedSpace, turns: Iterator[int | Prefix]) -> Iterator[int]:
        for found in turns:
            yield self._keeper.consider(space, found) if isinstance(found, Prefix) else found

    def _limit(self) -> Price:
        return self._keeper.price

    def _greedy(self, tactic: Tactic) -> Iterator[int]:
        return self._kept(self._space, greedy(self._space, self._relaxation, tactic, self._limit))

    def _polish(self) -> Iterator[int]:
        space, prefix = self._keeper.source
        return self._kept(space, polished(space, prefix))

    def _improving(self) -> Iterator[int]:
        searches = [self._greedy(tactic) for tactic in BETTER]
        while searches:
            price = self._keeper.price
            if (work := next(searches[0], None)) is None:
                del searches[0]
                continue
            yield work
            searches.append(searches.pop(0))
            if self._keeper.price < price:
                yield from self._polish()

    @cached_property
    def _split(self) -> TemporalTask | None:
        """With every action in halves."""
        model = self._model
        if self._flows:
            from .flows import flow_task

            return flow_task(model, self._footprints)
        snaps = instants(model)
        for call, action in model.durative_actions.items():
            model.grounder.deadline.check()
            snaps += halves(call, action)
        return TemporalTask(model, snaps, self._footprints)

    def _searched(self, precision: Precision, is_priced: bool) -> Iterator[int]:
        """The complete search, with more and more copies of an action while that might help."""
        doubts = [FLOWING]
        for copies in range(1, _COPIES + 1) if self._split else ():
            assert self._split
            if self._flows:
                from .flows import FlowSpace

                space: TimedSpace = FlowSpace(self._split, *precision, copies)
            else:
                space = TimedSpace(self._split, *precision, copies)
            self._complete_space = space
            search = CompleteSearch(space, self._limit if is_priced else None)
            is_sure = not self._flows and self._split.is_linear
            for work in self._kept(space, search.turns()):
                if is_priced and is_sure and not self._keeper.faults:
                    self._incumbent.bound = max(
                        self._incumbent.bound,
                        min(search.bound(), self._incumbent.limit, self._keeper.price),
                    )
                yield work
            doubts = [*search.doubts(), *self._keeper.faults]
            if self._flows and (is_priced or space.has_refused):
                doubts.insert(0, FLOWING)
            elif is_priced and not is_sure:
                doubts.insert(0, "the metric is not linear in the makespan, or rewards it")
            if OVERLAP not in doubts:
                break
        self._is_proved = not doubts
        if doubts:
            self._incumbent.doubt = f"the search ended without a proof: {doubts[0]}"

    def _verdict(self) -> Iterator[int]:
        ticks, gap = self._precision
        # A gap too small for any plan to add up to a tick stands for any gap above 0.
        yield from self._searched(
            Precision(ticks, gap) if self._flows else Precision(ticks * 10**9, 1), False
        )
        if self._keeper.plan is None and self._split:
            reason = why_no_plan(self._complete_space, self._deadline)
            if self._is_proved:
                self._incumbent.reason = reason

    def _proof(self) -> Iterator[int]:
        self._incumbent.doubt = None
        ticks = self._precision.ticks
        yield from self._searched(
            Precision(ticks, min(self._precision.gap, int(self._keeper.gap * ticks))), True
        )
