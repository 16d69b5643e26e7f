"""Give each sequence that reaches the goal its times, and keep the best plan."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from math import inf
from typing import NamedTuple

from ...base.costs import places
from ...grounding.arithmetic import constant_of
from ...grounding.numeric import GroundModel
from ...lifted.conditions import comparisons
from ...lifted.model import Problem
from ...lifted.plan import Plan, PlanFault
from ...lifted.validation import carried_out, carried_out_exactly
from .flows import FlowSpace
from .prefixes import Prefix
from .schedule import earliest_times, moments_of, plan_at
from .space import FINEST, TimedSpace

#: Between happenings that interfere: the first that the problem's own times allow.
GAPS = tuple(Fraction(1, 10**digits) for digits in range(3, 10))
_NARROW = Fraction(1, 1000)
_TOO_CLOSE = "a plan needs its happenings closer together than can be written"


class Precision(NamedTuple):
    #: In a unit of time, and between happenings that interfere.
    ticks: int
    gap: int


def precision_of(model: GroundModel) -> Precision:
    """Ticks that spell the problem's own times, and a gap that fits into each action."""
    limits = (part for a in model.durative_actions.values() for part in comparisons(a.duration))
    durations = {constant_of(part.right) or 0 for part in limits if ">" not in part.operator}
    digits = [places(timed.time) for timed in model.timed]
    for duration in durations:
        digits.append(next((n for n in range(13) if 10**n % duration.denominator == 0), 0))
    shortest = min((duration for duration in durations if duration > 0), default=1)
    gap = next((gap for gap in GAPS if gap <= shortest), GAPS[-1])
    ticks = max(FINEST, gap.denominator, 10 ** max(digits, default=0))
    return Precision(ticks, int(gap * ticks))


class _Written(NamedTuple):
    plan: Plan
    price: Fraction
    gap: Fraction
    #: Whether its conditions hold without the validator's tolerance.
    is_exact: bool


class Keeper:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.sign = -1 if problem.objective and problem.objective.maximize else 1
        #: The best plan; its metric, times `sign`; and the gap between its happenings.
        self.plan: Plan | None = None
        self.price: float | Fraction = inf
        self.gap, self._is_exact = GAPS[0], False
        #: The sequence that it came from.
        self.source: tuple[TimedSpace, Prefix]
        #: Why sequences that seemed to be plans were not.
        self.faults: dict[str, None] = {}

    def consider(self, space: TimedSpace, last: Prefix) -> int:
        """Gives the work that it took."""
        if space.price(last) > self.price or (
            space.price(last) == self.price and len(last.history()) >= len(self.source[1].history())
        ):
            return space.task.ground.worked(20_000)
        if found := self._written(space, last):
            plan, price, gap, is_exact = found
            is_shorter = self.plan is not None and len(plan.actions) < len(self.plan.actions)
            # What a plan gains by missing a condition narrowly is no gain.
            due = price + (_NARROW if self._is_exact and not is_exact else 0)
            if due < self.price or (due == self.price and is_shorter):
                self.plan, self.price, self.gap, self.source = plan, price, gap, (space, last)
                self._is_exact = is_exact
        return space.task.ground.worked(150_000 * len(last.history()))

    def _written(self, space: TimedSpace, last: Prefix) -> _Written | None:
        """The first rounding that meets all conditions exactly; else, the first valid one."""
        fault, tick = _TOO_CLOSE, space.task.model.grounder.deadline.check
        tried = []
        for plan, gap in _scheduled(space, last):
            durations = (time.duration or 1 for time in plan.times or ())
            is_fine = gap < GAPS[1] or any(0 < duration < GAPS[1] for duration in durations)
            tolerance = Decimal("1e-9" if is_fine else "0.0001")
            tried.append((plan, gap, tolerance))
            with suppress(PlanFault):
                checked = carried_out_exactly(self._problem, plan, tick, tolerance)
                return _Written(plan, self._price_of(checked), gap, True)
        for plan, gap, tolerance in tried:
            try:
                checked = carried_out(self._problem, plan, tick, tolerance=tolerance)
                return _Written(plan, self._price_of(checked), gap, False)
            except PlanFault as error:
                fault = f"a plan failed once its times were written out: {error.message}"
        self.faults[fault] = None
        return None

    def _price_of(self, checked: Plan) -> Fraction:
        assert checked.cost is not None
        return self.sign * Fraction(checked.cost)


def _scheduled(space: TimedSpace, last: Prefix) -> Iterator[tuple[Plan, Fraction]]:
    """Plans to try in turn: a duration that an effect reads may be rounded the wrong way."""
    if isinstance(space, FlowSpace):
        yield from ((plan, Fraction(space.gap, space.ticks)) for plan in space.plans(last))
        return
    for gap in (gap for gap in GAPS if gap * space.ticks >= 1):
        for rounds_up in True, False:
            spaced = TimedSpace(
                space.task, space.ticks, int(gap * space.ticks), rounds_up=rounds_up
            )
            if (moments := moments_of(spaced, last)) is None:
                break
            if (times := earliest_times(spaced, moments)) is None:
                break
            yield plan_at(spaced, moments, times), gap
            if not (spaced.has_rounded and rounds_up):
                return
