"""Relaxed plans for a prefix: the shortest, and the one in which each fact comes earliest."""

from heapq import heappop, heappush

from ...lifted.conditions import Atom, comparisons, conjuncts
from ..ground.masks import bits_of
from ..ground.relaxed import NOBODY, UNREACHED
from .footprints import LOWER, READ
from .snaps import SnapKind
from .space import Prefix, TimedSpace

#: Times are counted in this fraction of a typical duration.
GRAIN = 32
#: The steps that it counts if too little fuel is left to fetch more.
_STRANDED = 100


class TimedRelaxation:
    def __init__(self, space: TimedSpace) -> None:
        self.space, task = space, space.task
        self._task, relaxed = task, task.relaxed
        self._relaxed, self._ones = relaxed, relaxed.weights()
        #: The work of one relaxed plan.
        self.effort = 30 + sum(relaxed.counts) // 6
        usual = [self._usual_duration(step) for step in range(len(task.kinds))]
        known = sorted(filter(None, usual)) or [space.ticks]
        self.typical = known[len(known) // 2]
        self._grain = max(1, self.typical // GRAIN)
        durations = [self.typical if ticks is None else ticks for ticks in usual]
        self._least = self._by_arc([ticks or 0 for ticks in usual])
        self._spans = [ticks // self._grain for ticks in self._by_arc(durations)]
        prices = [0] * len(durations)
        if task.time_price > 0:
            scale = space.ticks / (task.time_price * task.ground.unit)
            prices = [int(max(0, p) * scale) for p in task.ground.usual_prices(task.initial[1])]
        elif any(usual_prices := task.ground.usual_prices(task.initial[1])):
            scale = 4 * self.typical / max(max(usual_prices), -min(usual_prices))
            prices, durations = [int(max(0, p) * scale) for p in usual_prices], prices
            self._spans = [0] * len(self._spans)
        self._tolls = relaxed.weights([price // self._grain for price in prices])
        #: By step: what it costs, in time and otherwise, and at least 1.
        self.efforts = [1 + (a + b) // self._grain for a, b in zip(durations, prices, strict=True)]
        self._weighted = relaxed.weights([GRAIN // 4 + effort for effort in self.efforts])
        variable = task.footprints.variable
        self._clocks = {bit: variable(f) for f, bit in task.ground.bits.items()}
        #: By fact: the arcs that use it up, and so must wait for those who still rely on it.
        self._consumers: dict[int, list[int]] = {}
        for step, arc in relaxed.arcs.items():
            for bit in bits_of(task.deletes[step] & task.operators[step].test[1]):
                self._consumers.setdefault(bit, []).append(arc)
        self._openings = {
            arc: space.times[owner] // self._grain
            for arc, owner in enumerate(relaxed.owners)
            if owner in space.times
        }
        self.deadlines = self._closing_times()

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
        weights = self._relaxed.weights(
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

    def _goals(self, prefix: Prefix) -> list[int]:
        ended = self._task.ended
        return [*self._relaxed.goal, *(ended[anchor.step] for anchor in prefix.network.anchors)]

    def _counts(self, prefix: Prefix) -> list[int]:
        """A timed effect that has passed does not come again."""
        counts, owners = self._relaxed.counts[:], self._relaxed.owners
        for arc in self._openings:
            if prefix.bits & self._task.timed[owners[arc]]:
                counts[arc] = 0
        return counts

    def shortest(
        self, prefix: Prefix, weighted: bool = False, balanced: bool = False
    ) -> tuple[int, list[int]] | None:
        """The number of its steps and those, in a likely order. None at a dead end.

        If `balanced`, it makes up for the fuel that it uses up, and counts more if it cannot.
        """
        relaxed, weights = self._relaxed, self._weighted if weighted else self._ones
        reached = relaxed.explore(prefix.bits, prefix.values, weights, self._counts(prefix))
        found = relaxed.summed(reached, self._goals(prefix), prefix.values if balanced else None)
        if found is None:
            return None
        size = sum(found.steps.values()) if weighted else found.cost
        return size + _STRANDED * found.is_stranded, list(found.steps)

    def earliest(self, prefix: Prefix, thrift: int) -> tuple[int, list[int]] | None:
        """When it ends, in ticks, and its steps by their starts. None if the goal comes too late.

        Work goes to whoever is free first. A fact is put off by the work that leads up to it,
        halved `thrift` times, so that a long way round does not win by a hair.
        """
        relaxed, grain, column = self._relaxed, self._grain, prefix.network.columns[0]
        users, gives, counts = relaxed.users, relaxed.gives, self._counts(prefix)
        spans, tolls, efforts = self._spans, self._tolls, self._weighted
        openings, deadlines = self._openings, self.deadlines
        size = len(users)
        rank, supporter = [UNREACHED] * size, [NOBODY] * size
        time, work = [0] * size, [0] * size
        starts, sums = [0] * len(counts), efforts[:]
        for arc, opening in openings.items():
            starts[arc] = opening
        holding, clocks = relaxed.holding(prefix.bits), self._clocks
        for node in holding:
            if node in clocks:
                time[node] = column.get(clocks[node] + READ, 0) // grain
                if (free := column.get(clocks[node] + LOWER, 0) // grain) > time[node]:
                    for arc in self._consumers.get(node, ()):
                        starts[arc] = max(starts[arc], free)
        for anchor in prefix.network.anchors:
            node = self._task.running[anchor.step].bit_length() - 1
            time[node] = (column[anchor.clock] + anchor.low) // grain
        # What holds is there from its own time on: no relaxed plan brings it about earlier.
        for node in holding:
            rank[node] = 0
        buckets, levels = {0: holding}, [0]
        goals = self._goals(prefix)
        missing = set(goals)
        while missing:
            if not levels:
                return None
            level = heappop(levels)
            bucket = [node for node in buckets.pop(level) if rank[node] == level]
            missing.difference_update(bucket)
            for node in bucket if missing else ():
                ready, done = time[node], work[node]
                for arc in users[node]:
                    counts[arc] = count = counts[arc] - 1
                    if ready > starts[arc]:
                        starts[arc] = ready
                    if count:
                        sums[arc] += done
                        continue
                    end, total = starts[arc] + spans[arc], sums[arc] + done
                    if deadlines and end > deadlines.get(arc, end):
                        continue
                    score = end + tolls[arc] + (total >> thrift)
                    if score <= level:
                        score = level + 1
                    for target in gives[arc]:
                        if score < rank[target]:
                            rank[target], supporter[target] = score, arc
                            time[target], work[target] = end, total
                            if score in buckets:
                                buckets[score].append(target)
                            else:
                                buckets[score] = [target]
                                heappush(levels, score)
        arcs, stack, owners = {NOBODY: 0}, list(goals), relaxed.owners
        while stack:
            if (arc := supporter[node := stack.pop()]) not in arcs:
                arcs[arc] = rank[node]
                stack += relaxed.needs[arc]
        del arcs[NOBODY]
        order = sorted(arcs, key=lambda arc: (starts[arc], arcs[arc]))
        steps = [owners[arc] for arc in order if owners[arc] != NOBODY]
        return max(map(time.__getitem__, goals), default=0) * grain, steps

    def least_makespan(self, prefix: Prefix) -> int | None:
        """For a prefix whose happenings are in the order of their times. None at a dead end."""
        relaxed, now, weights = self._relaxed, prefix.makespan, self._least
        users, gives, counts = relaxed.users, relaxed.gives, self._counts(prefix)
        time, column = [UNREACHED << 200] * len(users), prefix.network.columns[0]
        for node in (holding := relaxed.holding(prefix.bits)):
            time[node] = now
        for anchor in reversed(prefix.network.anchors):
            (node,) = bits_of(self._task.running[anchor.step])
            time[node] = max(now, column[anchor.clock] + anchor.low)
        queue = sorted((time[node], node) for node in holding)
        missing, level = set(self._goals(prefix)), now
        while missing:
            if not queue:
                return None
            level, node = heappop(queue)
            if level == time[node]:
                missing.discard(node)
                for arc in users[node]:
                    counts[arc] -= 1
                    if not counts[arc]:
                        for target in gives[arc]:
                            if level + weights[arc] < time[target]:
                                time[target] = level + weights[arc]
                                heappush(queue, (time[target], target))
        return level
