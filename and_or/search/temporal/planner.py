"""The temporal searches. They take turns by the work done, so a problem always gets one plan."""

from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import repeat
from math import inf

from ...base.deadline import Deadline
from ...base.lazy import computed_once
from ...grounding.numeric import ground_model
from ...grounding.suspects import likely_faults
from ...lifted.model import Problem
from ..control.incumbent import Incumbent
from ..control.time_sharing import SearchThread, TimeSharing
from ..numeric.sequential import classical_plans, classical_space, share_of
from .complete import CompleteSearch, Price
from .doubts import CUT, FLOWING, NOT_LINEAR, OVERLAP
from .flows import FlowSpace, flow_task
from .footprints import Footprints
from .greedy import Tactic, greedy
from .keeper import GAPS, Keeper, Precision, precision_of
from .polish import replanned, shortened
from .prefixes import Prefix
from .reasons import why_no_plan
from .relaxation import TimedRelaxation
from .snaps import Compressor, duration_readers, halves, instants, is_flowing
from .space import TimedSpace
from .task import TemporalTask
from .together import mutual_calls
from .untimed import has_no_order

#: Work is counted in nanoseconds. This much goes into one turn, and into the quick searches before
#: the classical and the complete ones join them.
_TURN, _HEAD_START = 5_000_000, 100_000_000
#: And this much into a better plan before the first is given: for each of its steps, and at most.
_PER_STEP, _REFINING = 12_000_000, 700_000_000
#: About the work of splitting one action.
_SPLITTING = 200_000
#: Turns for which plans are still improved once it is clear that there will be no proof.
_LAST_CHANCE = 40
#: Seconds before the limit at which the first plan is given out as it is.
_MARGIN = 0.3
#: The most copies of one action that the complete search lets run at once.
_COPIES = 2
#: A gap this much smaller than a tick stands for any gap at all: no plan adds them up to a tick.
_FINER = 10**9
_FOR_ANY = (
    (Tactic(thrift=2, looks_ahead=True, goals=2, balanced=True), 2),
    (Tactic(), 1),
    (Tactic(looks_ahead=True, balanced=True), 1),
)
_FOR_BETTER = (
    Tactic(thrift=3, haste=1),
    Tactic(thrift=2, haste=0.3, looks_ahead=True),
    Tactic(weighted=True, haste=1),
)

#: A search that gives its work and hands its plans to the keeper; and its share of all work.
Entrant = tuple[Iterator[int], float]


class TemporalPortfolio:
    def __init__(self, problem: Problem, incumbent: Incumbent, deadline: Deadline) -> None:
        self._problem, self._incumbent, self._deadline = problem, incumbent, deadline
        self._keeper = Keeper(problem)
        self._is_proved = False
        incumbent.bound, incumbent.unit = -inf, Fraction(self._keeper.sign)

    def for_any_plan(self, searches: TimeSharing) -> None:
        searches.add(self._first)

    def for_the_best_plan(self, searches: TimeSharing, hurry: bool) -> None:
        searches.add(partial(self._best, hurry))

    def _first(self, thread: SearchThread) -> bool:
        self._model = model = ground_model(self._problem, thread)
        self._footprints, self._precision = Footprints(model), precision_of(model)
        reading, actions = duration_readers(model), model.durative_actions.items()
        self._flows = any(call.name in reading and is_flowing(action) for call, action in actions)
        task = TemporalTask(model, Compressor(model).snaps(), self._footprints)
        ticks = self._precision.ticks
        self._space = TimedSpace(task, ticks, int(GAPS[0] * ticks))
        self._relaxation = TimedRelaxation(self._space)
        entrants: list[Entrant] = [(self._greedy(t, thread), share) for t, share in _FOR_ANY]
        self._sequential = self._sequences()
        entrants += [(self._sequential, share_of(task.ground)), (self._verdict(thread), 0.5)]
        waits = [0] * len(_FOR_ANY) + [
            _HEAD_START // 6,
            2 * _HEAD_START + _SPLITTING * len(task.kinds),
        ]
        keeper = self._keeper
        for _ in self._turns(entrants, waits):
            if keeper.plan or self._is_proved:
                break
        if keeper.plan is None:
            return self._is_proved
        self._incumbent.doubt = None
        self._spend(self._polish(), _REFINING)
        self._spend(self._improving(thread), min(_REFINING, _PER_STEP * len(keeper.plan.actions)))
        self._incumbent.offer(keeper.plan, keeper.price)
        return False

    def _best(self, hurry: bool, thread: SearchThread) -> bool:
        keeper, share = self._keeper, 3 if hurry else 0.5
        for _ in self._turns([(self._proof(thread), 1), (self._improving(thread), share)]):
            if keeper.plan and keeper.price < self._incumbent.limit:
                self._incumbent.offer(keeper.plan, keeper.price)
                thread.pause()
            if self._is_proved or self._incumbent.doubt:
                break
        return self._is_proved

    def _turns(self, entrants: Sequence[Entrant], waits: Sequence[float] = ()) -> Iterator[int]:
        """Gives all the work so far, after each turn. `waits` count as work had, per share."""
        used = dict(enumerate(waits or [0.0] * len(entrants)))
        spent, keeper = 0, self._keeper
        while used:
            number = min(used, key=used.__getitem__)
            (search, share), work, price = entrants[number], 0, keeper.price
            for more in search:
                self._incumbent.nodes += 1
                if (work := work + more) > _TURN or keeper.price < price:
                    used[number] += work / share
                    break
            else:
                del used[number]
            yield (spent := spent + work)

    def _spend(self, search: Iterator[int], most: int) -> None:
        for spent in self._turns([(search, 1)]):
            if spent > most or self._deadline.left < _MARGIN:
                return

    def _kept(self, space: TimedSpace, turns: Iterator[int | Prefix]) -> Iterator[int]:
        for found in turns:
            yield self._keeper.consider(space, found) if isinstance(found, Prefix) else found

    def _limit(self) -> Price:
        return self._keeper.price

    def _greedy(self, tactic: Tactic, thread: SearchThread) -> Iterator[int]:
        search = greedy(self._relaxation, tactic, self._limit, self._space.root, thread)
        return self._kept(self._space, search)

    def _sequences(self) -> Iterator[int]:
        """If each action is one operator, any order of them can be given times."""
        space, task = self._space, self._space.task
        if task.running or task.timed:
            return
        classical = classical_space(task.ground, costs := self._relaxation.efforts)
        if task.ground.is_monotone and not task.ground.gauges.positions:  # it ignores numbers
            task.is_hopeless = classical.is_hopeless
        for found in classical_plans(task.ground, classical, costs):
            if isinstance(found, int):
                yield found
            elif plan := space.finished(space.followed(space.root, found)):
                yield self._keeper.consider(space, plan)
            else:
                return

    def _polish(self) -> Iterator[int]:
        space, prefix = self._keeper.source
        if not isinstance(space, FlowSpace):
            prefix = yield from shortened(space, prefix)
            yield self._keeper.consider(space, prefix)

    def _best_prefix(self) -> Prefix | None:
        space, prefix = self._keeper.source
        return prefix if space is self._space else None

    def _improving(self, thread: SearchThread) -> Iterator[int]:
        """Restarts, and searches that pass over all that costs as much as the best plan."""
        restarts = replanned(self._relaxation, self._best_prefix)
        entrants: list[Entrant] = [(self._kept(self._space, restarts), 8)]
        entrants += [(self._greedy(tactic, thread), 1) for tactic in _FOR_BETTER]
        entrants.append((self._sequential, 1))
        price, before = self._keeper.price, 0
        for spent in self._turns(entrants):
            yield spent - before
            if self._keeper.price < price:
                yield from self._polish()
            price, before = self._keeper.price, spent

    @computed_once
    def _split(self) -> TemporalTask | None:
        """With every action in halves."""
        model = self._model
        if self._flows:
            return flow_task(model, self._footprints)
        snaps, (starts, ends) = instants(model), mutual_calls(model, with_numbers=True)
        for call, action in model.durative_actions.items():
            model.grounder.deadline.check()
            snaps += halves(call, action, (call in starts, call in ends))
        return TemporalTask(model, snaps, self._footprints)

    def _verdict(self, thread: SearchThread) -> Iterator[int]:
        """A plan that compression has lost, or the proof that there is none."""
        if (task := self._split) is None:
            self._conclude([FLOWING])
            return
        ticks, gap = self._precision if self._flows else (self._precision.ticks * _FINER, 1)
        space, doubts = TimedSpace(task, ticks, gap), [OVERLAP]
        if (yield from has_no_order(space)):
            doubts, space.has_refused = [], False
        for copies in range(1, _COPIES + 1):
            if OVERLAP in doubts:
                space = (FlowSpace if self._flows else TimedSpace)(task, ticks, gap, copies)
                doubts = yield from self._exhausted(space, CompleteSearch(space, thread))
        if self._keeper.plan is None:
            if not doubts:
                self._incumbent.reason = why_no_plan(space, self._deadline)
            self._conclude(doubts)

    def _proof(self, thread: SearchThread) -> Iterator[int]:
        """The best plan, of those that keep the usual gap or that of the plan at hand."""
        if (task := self._split) is None:
            self._conclude([FLOWING])
            return
        ticks, gap = self._precision
        precision = Precision(ticks, max(1, min(gap, int(self._keeper.gap * ticks))))
        doubts = [OVERLAP]
        for copies in range(1, _COPIES + 1):
            if OVERLAP in doubts:
                space = (FlowSpace if self._flows else TimedSpace)(task, *precision, copies)
                search = CompleteSearch(space, thread, self._limit)
                doubts = yield from self._exhausted(space, search, is_priced=True)
        if doubts or not task.is_linear:  # the other searches get a last chance
            yield from repeat(_TURN, _LAST_CHANCE)
        self._conclude(doubts if task.is_linear else [NOT_LINEAR])

    def _exhausted(
        self, space: TimedSpace, search: CompleteSearch, is_priced: bool = False
    ) -> Generator[int, None, list[str]]:
        """Gives what stands in the way of a proof."""
        incumbent, keeper = self._incumbent, self._keeper
        for work in self._kept(space, search.turns()):
            if is_priced and not (self._flows or keeper.faults or space.task.ground.is_cut):
                incumbent.bound = max(incumbent.bound, min(search.bound(), keeper.price))
            yield work
        flows = self._flows and (is_priced or space.has_refused)
        return [*([FLOWING] if flows else []), *search.doubts(), *keeper.faults]

    def _conclude(self, doubts: list[str]) -> None:
        if self._split and self._split.ground.is_cut:
            doubts = [CUT]
        self._is_proved = not doubts
        if doubts:
            self._incumbent.doubt = f"the search ended without a proof: {doubts[0]}"
        if doubts and self._keeper.plan is None:
            hints = likely_faults(self._problem, Deadline(min(self._deadline.left, 1)))
            self._incumbent.doubt = f"{self._incumbent.doubt}{hints}"
