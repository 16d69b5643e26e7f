"""h-add with repetitions from one state, worked out only as far as it is asked for."""

from collections.abc import Collection, Iterable
from heapq import heappop, heappush
from typing import NamedTuple

from ...grounding.arithmetic import Number
from ..ground.relaxed import NOBODY, UNREACHED, Relaxed
from .gauges import Reading, Values

#: The most repetitions that are counted, and those assumed of an action that does not help yet.
MOST, _GUESS = 1 << 20, 2


class Moves(NamedTuple):
    """How far an arc moves some sides, each time that the operator with the arc `main` is done."""

    main: int
    fixed: list[tuple[int, Number]]
    varying: list[tuple[int, Reading]]


class Exploration:
    def __init__(
        self,
        graph: Relaxed,
        gives: list[list[int]],
        moves: list[Moves | None],
        gaps: dict[int, list[tuple[int, Number]]],
        state: tuple[int, Values],
        weights: list[int],
        counts: list[int],
    ) -> None:
        """`gaps` has, by side, the nodes of comparisons that do not hold, and by how much."""
        self._graph, self._gives, self._moves, self._gaps = graph, gives, moves, gaps
        self._values, self._weights, self._counts = state[1], weights, counts[:]
        self.distance, self.supporter = [UNREACHED] * len(graph.users), [NOBODY] * len(graph.users)
        self._sums, self._times = weights[:], [1] * len(graph.users)
        self._buckets, self._levels = {0: graph.holding(state[0])}, [0]
        for node in self._buckets[0]:
            self.distance[node] = 0
        #: The arcs of the relaxed plan, each with its repetitions.
        self.used: dict[int, int] = {}
        self._supported: set[int] = set()
        #: The nodes that have been expanded.
        self.expanded = 0

    def reach(self, goals: Collection[int], spare: int = 0) -> bool:
        """Go on until all but `spare` of these nodes have their distances, if they can."""
        users, gives, moves, gaps = self._graph.users, self._gives, self._moves, self._gaps
        counts, sums, weights, values = self._counts, self._sums, self._weights, self._values
        distance, supporter, times = self.distance, self.supporter, self._times
        buckets, levels = self._buckets, self._levels
        horizon = levels[0] if levels else UNREACHED
        missing = {goal for goal in goals if distance[goal] >= horizon}
        while len(missing) > spare:
            if not levels:
                return False
            level = levels[0]
            bucket = [node for node in buckets[level] if distance[node] == level]
            missing.difference_update(bucket)
            if len(missing) <= spare:
                break
            del buckets[heappop(levels)]
            self.expanded += len(bucket)
            for node in bucket:
                for arc in users[node]:
                    counts[arc] = count = counts[arc] - 1
                    sums[arc] += level
                    if count:
                        continue
                    total = sums[arc]
                    for target in gives[arc]:
                        if total < distance[target]:
                            distance[target], supporter[target], times[target] = total, arc, 1
                            if total in buckets:
                                buckets[total].append(target)
                            else:
                                buckets[total] = [target]
                                heappush(levels, total)
                    if (move := moves[arc]) is None:
                        continue
                    main, amounts, varying = move
                    if varying:
                        amounts = amounts + [(s, read(values)) for s, read in varying if s in gaps]
                    for side, amount in amounts:
                        for target, gap in gaps.get(side, ()):
                            if total >= distance[target]:
                                continue
                            repeats = min(-(-gap // amount), MOST) if amount > 0 else _GUESS
                            far = total + (repeats - 1) * weights[main]
                            if far < distance[target]:
                                distance[target], supporter[target] = far, arc
                                times[target] = repeats
                                if far in buckets:
                                    buckets[far].append(target)
                                else:
                                    buckets[far] = [target]
                                    heappush(levels, far)
        return True

    def support(self, goals: Iterable[int]) -> None:
        """Add to the relaxed plan what these nodes need. They must have been reached."""
        used, needs, stack = self.used, self._graph.needs, list(goals)
        while stack:
            node = stack.pop()
            if (arc := self.supporter[node]) == NOBODY or node in self._supported:
                continue
            self._supported.add(node)
            move = self._moves[arc]
            for one, repeats in (arc, 1), (move.main if move else arc, self._times[node]):
                if one not in used:
                    stack += needs[one]
                used[one] = max(repeats, used.get(one, 0))

    def forget(self) -> None:
        """Begin a new relaxed plan."""
        self.used, self._supported = {}, set()

    def plan_for(self, goal: int) -> dict[int, int]:
        """The arcs that this node alone would use."""
        kept = self.used, self._supported
        self.forget()
        self.support([goal])
        own, (self.used, self._supported) = self.used, kept
        return own

    def cost(self) -> int:
        return sum([self._weights[arc] * repeats for arc, repeats in self.used.items()])

    def steps(self) -> dict[int, int]:
        """The relaxed plan's owners with their repetitions, those that need least first."""
        owners, sums, weights = self._graph.owners, self._sums, self._weights
        order = sorted(self.used, key=lambda arc: sums[arc] - weights[arc])
        return {owners[arc]: self.used[arc] for arc in order if owners[arc] != NOBODY}
