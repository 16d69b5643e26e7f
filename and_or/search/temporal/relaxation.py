"""Relaxed plans for a prefix: the shortest, and the one in which each fact comes earliest."""

from ...kernels.numeric import EarliestPlanner, Ints
from ...lifted.conditions import Atom, comparisons, conjuncts
from ..numeric.subgoaling import NOBODY
from .footprints import LOWER, READ
from .network import NEVER
from .prefixes import Prefix
from .snaps import SnapKind
from .space import TimedSpace

#: Times are counted in this fraction of a typical duration.
GRAIN = 32
#: The steps that it counts if too little fuel is left to fetch more.
_STRANDED = 100


class TimedRelaxation:
    def __init__(self, space: TimedSpace) -> None:
        self.space, task = space, space.task
        self._task, relaxed = task, task.relaxed
        self._relaxed, self._ones = relaxed, relaxed.weights()
        alike = {snap.duration: step for step, snap in enumerate(task.snaps)}
        ticks_of = {duration: self._usual_duration(step) for duration, step in alike.items()}
        usual = [ticks_of[snap.duration] for snap in task.snaps]
        known = sorted(filter(None, usual)) or [space.ticks]
        self.typical = known[len(known) // 2]
        self._grain = max(1, self.typical // GRAIN)
        durations = [self.typical if ticks is None else ticks for ticks in usual]
        least = self._by_arc([ticks or 0 for ticks in usual])
        self._spans = [ticks // self._grain for ticks in self._by_arc(durations)]
        prices, usual_prices = [0] * len(durations), task.ground.usual_prices(task.initial[1])
        if task.time_price > 0:
            rate = task.time_price * task.ground.unit
            prices = [max(0, p) * space.ticks // rate for p in usual_prices]
        elif any(usual_prices):
            most = max(max(usual_prices), -min(usual_prices))
            prices, durations = [max(0, p) * 4 * self.typical // most for p in usual_prices], prices
            self._spans = [0] * len(self._spans)
        tolls = relaxed.by_arc([price // self._grain for price in prices])
        #: By step: what it costs, in time and otherwise, and at least 1.
        self.efforts = [1 + (a + b) // self._grain for a, b in zip(durations, prices, strict=True)]
        self._weighted = relaxed.weights([GRAIN // 4 + effort for effort in self.efforts])
        self.deadlines, arcs = self._closing_times(), range(len(relaxed.owners))
        openings = [space.times.get(owner, 0) // self._grain for owner in relaxed.owners]
        closings = [self.deadlines.get(arc, NEVER) for arc in arcs]
        by_arc = self._spans, least, tolls, self._weighted.tolist(), openings, closings
        clocks = [(v + READ, v + LOWER) for v in map(task.footprints.variable, task.ground.facts)]
        self._planner = EarliestPlanner(relaxed.graph, self._grain, by_arc, clocks)
        self._goal = Ints(relaxed.goal)

    def _usual_duration(self, step: int) -> int | None:
        """The least, in ticks; None if it depends on the state."""
        task = self._task
        if not task.is_steady[step]:
            return None
        limits = (p.right for p in comparisons(task.snaps[step].duration) if "<" not in p.operator)
        values = (task.value(limit, task.initial) or 0 for limit in limits)
        return int(max([0, *values]) * self.space.ticks)

    def _by_arc(self, durations: list[int]) -> list[int]:
        task = self._task
        weights = self._relaxed.by_arc(
            [0 if step in task.running else ticks for step, ticks in enumerate(durations)]
        )
        for step, arc in task.waiting_arcs.items():
            weights[arc] = durations[step]
        return weights

    def _closing_times(self) -> dict[int, int]:
        """By arc: when it must be over, if it needs a fact that a timed effect deletes for good."""
        task, closing = self._task, dict[Atom, int]()
        added = {
            effect.atom
            for snap in task.snaps
            for effect in snap.action.effects
            if effect.add and snap.kind is not SnapKind.TIMED
        }
        for step, time in self.space.times.items():
            for effect in task.snaps[step].action.effects[1:]:
                if effect.add or effect.atom in added:
                    closing.pop(effect.atom, None)
                else:
                    closing.setdefault(effect.atom, time // self._grain)
        found = {}
        for arc, owner in enumerate(self._relaxed.owners if closing else ()):
            if owner != NOBODY and task.kinds[owner] is not SnapKind.TIMED:
                action = task.snaps[owner].action
                whole = task.model.durative_actions.get(action.call)
                late = (*conjuncts(whole.over_all), *conjuncts(whole.at_end)) if whole else ()
                times = [
                    closing[fact] + (0 if fact in late else self._spans[arc])
                    for fact in conjuncts(action.precondition)
                    if isinstance(fact, Atom) and fact in closing
                ]
                if times:
                    found[arc] = min(times)
        return found

    def _goals(self, prefix: Prefix) -> Ints:
        ends = [self._task.ended[anchor.step] for anchor in prefix.anchors]
        return Ints(self._relaxed.goal + ends) if ends else self._goal

    def _ripening(self, prefix: Prefix, now: int) -> list[tuple[int, int]]:
        """For each running action, the node that lets it end, and in how many ticks it can."""
        running, column = self._task.running, prefix.network.columns[0]
        return [
            (2 * running[anchor.step], column[anchor.clock] + anchor.low - now)
            for anchor in reversed(prefix.anchors)
        ]

    def shortest(
        self, prefix: Prefix, weighted: bool = False, balanced: bool = False
    ) -> tuple[int, list[int]] | None:
        """The number of its steps and those, in a likely order. None at a dead end.

        If `balanced`, it makes up for the fuel that it uses up, and counts more if it cannot.
        """
        weights, goals = self._weighted if weighted else self._ones, self._goals(prefix)
        found = self._relaxed.estimate(prefix.bits, prefix.values, weights, goals, None, balanced)
        if found is None:
            return None
        size = sum(found.steps.values()) if weighted else found.cost
        return size + _STRANDED * found.is_stranded, list(found.steps)

    def earliest(self, prefix: Prefix, thrift: int) -> tuple[int, list[int]] | None:
        """When it ends, in ticks, and its steps by their starts. None if the goal comes too late.

        Work goes to whoever is free first. A fact is put off by the work that leads up to it,
        halved `thrift` times, so that a long way round does not win by a hair.
        """
        column, ripening = prefix.network.columns[0], self._ripening(prefix, 0)
        found = self._planner.plan(prefix.bits, self._goals(prefix), column, ripening, thrift)
        return None if found is None else (found[0] * self._grain, found[1])

    def least_makespan(self, prefix: Prefix) -> int | None:
        """For a prefix whose happenings are in the order of their times. None at a dead end."""
        now = prefix.makespan
        span = self._planner.least_span(
            prefix.bits, self._goals(prefix), self._ripening(prefix, now)
        )
        return None if span < 0 else now + span
