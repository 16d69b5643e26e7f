"""Which happening can follow a prefix, and what a prefix costs at least."""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from math import ceil, floor, inf, lcm

from ...grounding.arithmetic import Number
from ...kernels.numeric import latest
from ...lifted.conditions import Comparison, comparisons
from ..numeric.logic import Bits
from ..numeric.problem import State
from .footprints import HOLD, LATENESS, Footprint
from .network import (
    EMPTY,
    LONGEST,
    NEVER,
    UNBOUND,
    Anchor,
    Network,
    with_end,
    with_start,
    with_timed,
    with_whole,
)
from .prefixes import Prefix
from .snaps import SnapKind
from .task import TemporalTask

INSTANT, WHOLE, START, END, TIMED = SnapKind
#: Ticks in a unit of time, to which a duration that no decimal spells is rounded.
FINEST = 10**6


class TimedSpace:
    def __init__(
        self, task: TemporalTask, ticks: int, gap: int, copies: int = 1, rounds_up: bool = True
    ) -> None:
        """`ticks` make a unit of time, and `gap` of them part happenings that interfere.

        An action may run that many `copies` of itself at once.
        """
        self.task, self.ticks, self.gap, self.copies = task, ticks, gap, copies
        self._rounded = {"<": floor, ">": ceil, "=": ceil if rounds_up else floor}
        self.root = Prefix(None, -1, *task.initial, 0, EMPTY)
        rates = (
            task.ground.tariff.first,
            Fraction(1, task.ground.unit),
            Fraction(task.time_price, ticks),
        )
        self._scale = lcm(*(rate.denominator for rate in rates))
        self._rates = [int(rate * self._scale) for rate in rates]
        self._limits: dict[int, tuple[int, int] | None] = {}
        self.times = {step: int(task.snaps[step].time * ticks) for step in task.timed}
        #: Whether a duration was rounded; whether a step was refused for lack of time; and whether
        #: an action that could take no time was made to take some.
        self.has_rounded = self.has_refused = self.has_stretched = False
        #: The steps that could take no time in some state, and would then need no invariant.
        self.timeless: set[int] = set()
        #: The steps whose duration was negative or had no value, with that value.
        self.bad_durations: dict[int, Number | None] = {}

    def key(self, prefix: Prefix) -> Hashable:
        """Prefixes with one key differ only in their times and costs."""
        return prefix.bits, prefix.values, prefix.anchors

    def effort(self, prefix: Prefix) -> int:
        """The nanoseconds of one step after the prefix."""
        return 6000 + 12_000 * (len(prefix.anchors) + bool(self.task.timed))

    def most_copies(self, step: int) -> int:
        """Copies end in the order of their starts, which loses nothing if their limits agree."""
        return self.copies if self.task.is_steady[step] else 1

    def limits(self, step: int, state: State) -> tuple[int, int] | None:
        """The least and the most ticks that it may take. None if no duration is allowed."""
        if step in self._limits:
            return self._limits[step]
        found = self._worked_out(step, state)
        if self.task.is_steady[step]:
            self._limits[step] = found
        return found

    def has_duration(self, step: int, state: State) -> bool:
        """False only if a limit is negative or has no value."""
        self.limits(step, state)  # it notes an action that takes no time
        return all(
            self._limit(step, p, state) is not None
            for p in comparisons(self.task.snaps[step].duration)
        )

    def _limit(self, step: int, part: Comparison, state: State) -> Number | None:
        value = self.task.value(part.right, state)
        if value is None or (value < 0 and ">" not in part.operator):
            self.bad_durations.setdefault(step, value)
            return None
        return value

    def _worked_out(self, step: int, state: State) -> tuple[int, int] | None:
        low, high = 0, 0 if self.task.kinds[step] is INSTANT else NEVER
        for part in comparisons(self.task.snaps[step].duration):
            if (value := self._limit(step, part, state)) is None:
                return None
            ticks = value * self.ticks
            if ticks.denominator != 1:
                self.has_rounded = True
                rounded = self._rounded[part.operator[0]]
                ticks = rounded(value * FINEST) * (self.ticks // FINEST)
            margin = 0 if "=" in part.operator else self.gap
            if "<" not in part.operator:
                low = max(low, int(ticks) + margin)
            if ">" not in part.operator:
                high = min(high, int(ticks) - margin)
        if not low:
            self.timeless.add(step)
            self.has_stretched |= high > 0
            low = min(self.gap, high)
        if self.task.use(step).is_tied:
            # Compressed, an action may be shorter than the gap that all else keeps.
            is_whole = self.task.kinds[step] is WHOLE
            low = max(low, min(self.gap, max(high, 1)) if is_whole else self.gap)
        if low > LONGEST:
            self.task.ground.is_cut = True
            return None
        self.has_refused |= low > high
        return (low, high) if 0 <= low <= high else None

    def after(self, prefix: Prefix, step: int) -> Prefix | None:
        """For a step whose test passes. None if an invariant or the times forbid it."""
        task, kind = self.task, self.task.kinds[step]
        if kind is TIMED and task.has_passed(step, prefix.bits):
            return None
        if task.joint and not self._mends(prefix, step):
            return None
        made = task.stepper.successor(step, prefix.bits, prefix.values)
        if made is None:
            return None
        bits, values, cost = made
        use, anchors = task.use(step), prefix.anchors
        if kind <= WHOLE and not anchors and not task.timed:
            if (limits := self.limits(step, (prefix.bits, prefix.values))) is None:
                return None
            lone = use.start, use.end, *limits, self.gap
            return Prefix(prefix, step, bits, values, prefix.cost + cost, lone)
        network, place = prefix.network, -1
        if kind is END:
            place = next(n for n, anchor in enumerate(anchors) if anchor.step == step - 1)
            if sum(anchor.step == step - 1 for anchor in anchors) == 1:
                bits = task.stepper.with_fact(task.running[step - 1], False, bits)
        elif kind is START:
            copies = sum(anchor.step == step for anchor in anchors)
            if copies >= self.most_copies(step):
                return None
            if not task.is_kept(step, bits) and step not in task.joint:
                return None
            bits = task.stepper.with_fact(task.running[step], True, bits)
        first, last = use.start, use.end
        for number, anchor in enumerate(anchors):
            if number == place:
                continue
            if not task.is_kept(anchor.step, bits) and not (
                step in task.joint and anchor.step + (kind is END) in task.joint
            ):
                return None
            theirs = task.use(anchor.step)
            if kind is WHOLE and not theirs.guarded.isdisjoint(first.writes):
                # The state in between is not at hand, so it must be like one of the two that are.
                twice = not theirs.entangled.isdisjoint(last.writes)
                if twice or not theirs.guarded.isdisjoint(first.writes & last.writes):
                    return None
            if theirs.entangled:
                first, last = (self.within(theirs.entangled, part) for part in (first, last))
        after: Network | None
        if kind is END:
            after = with_end(network, last, place, self.gap)
        elif kind is TIMED:
            after = with_timed(network, first, self.times[step], self.gap)
        elif (limits := self.limits(step, (prefix.bits, prefix.values))) is None:
            return None
        elif kind is START:
            taken = {anchor.clock for anchor in anchors}
            clocks = range(-1 - step, -NEVER, -len(task.kinds))
            anchor = Anchor(step, next(c for c in clocks if c not in taken), *limits)
            after = with_start(network, first, anchor, self.gap)
        else:
            after = with_whole(network, first, last, *limits, self.gap)
        if after is None or ((after.anchors or task.timed) and self._is_late(after, bits)):
            self.has_refused = True
            return None
        return Prefix(prefix, step, bits, values, prefix.cost + cost, after)

    def broken(self, prefix: Prefix) -> list[int]:
        """The running actions whose invariants fail. The next step must come at the same time."""
        task = self.task
        running = (anchor.step for anchor in prefix.anchors) if task.joint else ()
        return [step for step in running if not task.is_kept(step, prefix.bits)]

    def _mends(self, prefix: Prefix, step: int) -> bool:
        """Whether it ends an action whose invariant fails, or may restore that; if there is one."""
        task, broken = self.task, self.broken(prefix)
        if not broken:
            return True
        if step not in task.joint or task.kinds[step] is not task.kinds[prefix.step]:
            return False
        if task.kinds[step] is END:
            return step - 1 in broken
        return any(task.use(one).guarded & task.use(step).start.writes for one in broken)

    @staticmethod
    def within(entangled: frozenset[int], footprint: Footprint) -> Footprint:
        """While an invariant relates several variables, their changes keep their order."""
        if entangled.isdisjoint(footprint.writes):
            return footprint
        return footprint._replace(waits=(*footprint.waits, *(one + HOLD for one in entangled)))

    def _is_late(self, network: Network, bits: Bits) -> bool:
        """Whether an end or a timed effect that is still to come cannot be on time."""
        task, earliest = self.task, network.columns[0]
        if earliest.get(LATENESS, 0) > 0:
            return True
        for anchor, column in zip(network.anchors, network.columns[1:], strict=True):
            if latest(column, task.use(anchor.step).end.waits, UNBOUND) > anchor.high:
                return True
        return any(
            not task.stepper.has(passed, bits)
            and latest(earliest, task.use(step).start.waits, UNBOUND) > self.times[step]
            for step, passed in task.timed.items()
        )

    def tried(self, prefix: Prefix, step: int) -> Prefix | None:
        """Like `after`, for any step."""
        is_applicable = self.task.stepper.allows(step, prefix.bits)
        return self.after(prefix, step) if is_applicable else None

    def followed(self, prefix: Prefix, steps: Iterable[int]) -> Prefix:
        """With those of the steps that can be done."""
        for step in steps:
            prefix = self.tried(prefix, step) or prefix
        return prefix

    def finished(self, prefix: Prefix) -> Prefix | None:
        """With the timed effects that are still to come, if it is then a plan."""
        task = self.task
        if prefix.anchors:
            return None
        if due := [step for step in task.timed if not task.has_passed(step, prefix.bits)]:
            state = prefix.bits, prefix.values
            for step in due:
                made = task.stepper.successor(step, *state)
                state = made[:2] if made else state
            if not task.is_goal(state[0]):
                return None
            for step in due:
                if (later := self.after(prefix, step)) is None:
                    return None
                prefix = later
        return prefix if task.is_goal(prefix.bits) else None

    def price(self, prefix: Prefix, makespan: int | None = None) -> float | Fraction:
        """No plan that begins so, and lasts that long, has a lower metric."""
        task, ground = self.task, self.task.ground
        if not (task.is_linear and ground.is_monotone) or isinstance(ground.least_rest, float):
            return -inf
        return self.metric(prefix.cost + ground.least_rest, makespan or prefix.makespan)

    def worth(self, plan: Prefix) -> Fraction:
        """The metric, to be minimised. If that is not linear in the makespan, only roughly."""
        return self.metric(plan.cost + self.task.ground.rest(plan.values), plan.makespan)

    def metric(self, cost: Number, makespan: int) -> Fraction:
        """For what steps cost, in the ground problem's unit, and a makespan in ticks."""
        return Fraction(self.scaled(cost, makespan), self._scale)

    def scaled(self, cost: Number, makespan: int) -> Number:
        """The same, times a number that keeps it whole if the cost is."""
        first, per_cost, per_tick = self._rates
        return first + per_cost * cost + per_tick * makespan
