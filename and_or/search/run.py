"""The solver's front door: first any plan, then better ones, within limits on time and memory."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from ..base.collector import collector_paused
from ..base.costs import Cost, spelled
from ..base.deadline import Deadline, check_memory, validating
from ..base.errors import LimitError
from ..base.result import Status
from ..graph.result import Result
from ..lifted.checks import check
from ..lifted.model import Problem
from ..lifted.plan import Plan
from ..lifted.validation import certified
from .control.incumbent import Incumbent
from .control.memory import is_exhausted
from .control.time_sharing import TURN, TimeSharing, time_sharing
from .portfolio import portfolio_for

#: Seconds between two reports of progress, and between two looks at the memory.
REPORT_EVERY, MEMORY_EVERY = 1.0, 0.2
#: Seconds past the time limit that are not worth a note.
_LATE = 0.5


@dataclass(frozen=True, slots=True, kw_only=True)
class Progress:
    """How far a search has got."""

    seconds: float
    #: Search nodes so far.
    nodes: int
    #: The best plan's cost, and what no plan is better than, if that is known.
    cost: Cost | None
    bound: Cost | None

    def __str__(self) -> str:
        text = f"{self.seconds:.0f} s: {self.nodes:,} nodes"
        if self.cost is not None:
            text += f", best cost {spelled(self.cost)}"
            text += "" if self.bound is None else f", bound {spelled(self.bound)}"
        return text


def solve(
    problem: Problem,
    *,
    optimal: bool = False,
    timeout: float | None = None,
    memory: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result[Plan]:
    """Find a plan or, if `optimal`, the cheapest; or prove that there is none.

    `timeout` is in seconds, and `memory` is in megabytes for the whole process. When either ends
    the search, the result has the best plan and bound so far. `progress` is called once a second.
    """
    *_, last = SolverRun(problem, timeout, memory, progress).results(optimal, hurry=False)
    return last


def solve_anytime(
    problem: Problem,
    *,
    timeout: float | None = None,
    memory: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Iterator[Result[Plan]]:
    """A result for each plan that is cheaper than the last, and then that of an optimal `solve`."""
    return SolverRun(problem, timeout, memory, progress).results(optimal=True, hurry=True)


def solve_for(problem: Problem, work: float, *, optimal: bool, timeout: float) -> Result[Plan]:
    """`solve`, for a caller that goes on after so much `work`, and must do so alike each time."""
    *_, last = SolverRun(problem, timeout, None, None, work).results(optimal, hurry=False)
    return last


class SolverRun:
    def __init__(
        self,
        problem: Problem,
        timeout: float | None,
        memory: int | None,
        progress: Callable[[Progress], object] | None,
        work: float = math.inf,
    ) -> None:
        self.deadline = Deadline(timeout)
        #: A limit that load does not change: the work that is left, in seconds of a typical core.
        self.work = work
        check_memory(memory)
        self.problem, self.memory, self.progress = check(problem), memory, progress
        self.incumbent = Incumbent(problem)
        self.best: Plan | None = None
        self.notes: list[str] = []
        self._limit = self.deadline.elapsed + self.deadline.left
        self._reported = self._measured = self._validated = 0.0

    def results(self, optimal: bool, hurry: bool) -> Iterator[Result[Plan]]:
        self.incumbent.is_awaited = hurry
        portfolio, end = portfolio_for(self.problem, self.incumbent, self.deadline), None
        try:
            with collector_paused(age=True), time_sharing() as searches:
                portfolio.for_any_plan(searches)
                end = self._play(searches)
            if end is None and optimal:
                with time_sharing() as searches:
                    portfolio.for_the_best_plan(searches, hurry)
                    while end is None:
                        if hurry and self.incumbent.bound < self.incumbent.limit:
                            yield self._result(Status.SOLVED)
                        with collector_paused(age=True):
                            end = self._play(searches)
        except MemoryError:
            end = Status.OUT_OF_MEMORY
        except TimeoutError:
            end = Status.TIMEOUT
        if end is Status.OUT_OF_MEMORY and self.incumbent.plan and not self.best:
            with suppress(MemoryError):  # the searches have given their room back by now
                self._accept(lambda: None)
        yield self._result(end or Status.SOLVED)

    def _play(self, searches: TimeSharing) -> Status | None:
        """Until there is a better plan, or a verdict. UNSOLVABLE means that none is better."""
        incumbent, limit = self.incumbent, self.incumbent.limit
        while searches.running:
            if incumbent.bound >= limit:
                return Status.UNSOLVABLE
            if self.deadline.passed or self.work <= 0:
                return Status.TIMEOUT
            self.work -= TURN / 1e9
            outcome = searches.play(self.deadline, self._watch)
            if isinstance(outcome, LimitError):
                self.notes.append(str(outcome))
            elif isinstance(outcome, BaseException):
                raise outcome
            if incumbent.limit < limit:
                self._accept(self._watch)
            if outcome is True:
                return Status.UNSOLVABLE
            if incumbent.limit < limit:
                return None
        if incumbent.doubt is None:
            return Status.OUT_OF_MEMORY
        self.notes.append(incumbent.doubt)
        return Status.GAVE_UP

    def _accept(self, watch: Callable[[], None]) -> None:
        assert self.incumbent.plan is not None
        with validating():
            plan = certified(self.problem, self.incumbent.plan, watch)
        if plan.cost != self.incumbent.metric(self.incumbent.limit):
            raise RuntimeError("the search priced its plan wrongly, which is a bug")
        self.best, self._validated = plan, self.deadline.elapsed

    def _watch(self) -> None:
        now = self.deadline.elapsed
        if now > self._measured + MEMORY_EVERY:
            self._measured = now
            if is_exhausted(self.memory):
                raise MemoryError
        if self.progress and now > self._reported + REPORT_EVERY:
            self._reported = now
            cost = self.best.cost if self.best else None
            self.progress(
                Progress(seconds=now, nodes=self.incumbent.nodes, cost=cost, bound=self._bound())
            )

    def _bound(self) -> Cost | None:
        return self.incumbent.metric(min(self.incumbent.bound, self.incumbent.limit))

    def _result(self, end: Status) -> Result[Plan]:
        plan, seconds = self.best, self.deadline.elapsed
        if plan is None and end is Status.UNSOLVABLE:
            from ..grounding.explanation import why_unsolvable

            reason = self.incumbent.reason or why_unsolvable(self.problem, self.deadline)
            return Result(status=end, seconds=self.deadline.elapsed, reason=reason)
        if plan is None:
            notes = tuple(dict.fromkeys(self.notes))
            return Result(status=end, seconds=seconds, notes=notes)
        notes = ()
        if self._validated > self._limit + _LATE:
            notes += ("the plan was found in time, but validating it went past the limit",)
        is_met = self.incumbent.bound >= self.incumbent.limit and plan.cost == self._bound()
        if end is Status.UNSOLVABLE or is_met:
            return Result(
                status=Status.OPTIMAL, plan=plan, bound=plan.cost, seconds=seconds, notes=notes
            )
        if end is Status.OUT_OF_MEMORY:
            notes += ("the memory ran out before the proof",)
        if end is Status.TIMEOUT:
            notes += ("the time ran out before the proof, so there may be a better plan",)
        if end is Status.GAVE_UP:
            notes += (self.notes[-1],)
        bound = None if end is Status.SOLVED and not self.incumbent.bound else self._bound()
        return Result(status=Status.SOLVED, plan=plan, bound=bound, seconds=seconds, notes=notes)
