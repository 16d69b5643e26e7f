"""Relaxed plans with times: the one in which each fact comes earliest, and the least makespan."""

from typing import Any

from .exploring import BEYOND
from .lists import Lists, grouped
from .native import Ints, Longs, cclass, cfunc, final, i32, i64
from .queues import BucketQueue, Heap
from .subgoals import SubgoalGraph


@cfunc
def capped(number: Any) -> i64:
    """Rounding down keeps a lower bound one."""
    small: i64 = min(number, BEYOND)
    return small


@final
@cclass
class EarliestPlanner:
    """Its times are in grains, but for `least_span`."""

    _subgoals: SubgoalGraph
    _grain: Any
    #: For each arc: how long it takes, and at least how many ticks; what else it costs; its effort;
    #: and when it can start and must be over.
    _spans: Longs
    _least: Longs
    _tolls: Longs
    _efforts: Longs
    _openings: Longs
    _deadlines: Longs
    #: For each fact: the clocks of its next reading and deletion, if any; the arcs that use it up.
    _clocks: list[Any]
    _consumers: Lists
    _counts: Ints
    _starts: Longs
    _sums: Longs
    #: For each node: its place in the queue, its time, the effort that leads up to it, and its arc.
    _ranks: Longs
    _times: Longs
    _works: Longs
    _supporters: Ints
    _is_goal: Ints
    _queue: BucketQueue
    _order: Heap

    def __init__(self, subgoals: SubgoalGraph, grain: Any, by_arc: Any, clocks: Any) -> None:
        """`by_arc` has the six lists about arcs, in their order above."""
        self._subgoals, self._grain, self._clocks = subgoals, grain, clocks
        vectors = [Longs([capped(number) for number in numbers]) for numbers in by_arc]
        self._spans, self._least, self._tolls = vectors[:3]
        self._efforts, self._openings, self._deadlines = vectors[3:]
        self._counts, self._starts, self._sums = Ints(), Longs(), Longs()
        self._ranks, self._supporters, self._is_goal = Longs(), Ints(), Ints()
        self._times, self._works = Longs([0] * subgoals.graph.nodes), Longs()
        self._queue, self._order = BucketQueue(), Heap()
        graph, task, facts, arcs = subgoals.graph, subgoals.stepper.task, Ints(), Ints()
        for arc in range(graph.owners.size):
            owner = graph.owners.data[arc]
            if owner >= 0:
                for i in range(task.effects.start(owner), task.effects.end(owner)):
                    literal = task.effects.items.data[i]
                    for j in range(graph.needs.start(arc), graph.needs.end(arc)):
                        if literal & 1 and graph.needs.items.data[j] == literal - 1:
                            facts.append(literal >> 1)
                            arcs.append(arc)
        self._consumers = grouped(facts, arcs, task.facts)

    def plan(self, bits: bytes, goals: Ints, column: Any, ripening: Any, thrift: i32) -> Any:
        """When it ends, and its steps by their starts. None if the goals come too late.

        `column` has the clocks, and `ripening` pairs of a node that holds and its time, in ticks.
        """
        start, state = self._begin(bits, goals), self._subgoals.stepper.state
        self._starts.assign(self._openings)
        self._sums.assign(self._efforts)
        self._supporters.reset(self._ranks.size, -1)
        self._works.reset(self._ranks.size, 0)
        times, starts, consumers = self._times.data, self._starts.data, self._consumers
        clocks: dict[Any, Any] = column
        for i in range(start.size - 1, -1, -1):
            self._ranks.data[start.data[i]] = times[start.data[i]] = 0
            self._queue.push(0, start.data[i])
        work: i64 = 80 * state.facts.size
        for i in range(state.facts.size):
            fact = state.facts.data[i]
            if (pair := self._clocks[fact]) is not None:
                if (ticks := clocks.get(pair[0])) is not None:
                    times[2 * fact] = capped(ticks // self._grain)
                if consumers.length(fact) and (ticks := clocks.get(pair[1])) is not None:
                    free, work = capped(ticks // self._grain), work + consumers.length(fact)
                    for j in range(consumers.start(fact), consumers.end(fact)):
                        starts[consumers.items.data[j]] = max(starts[consumers.items.data[j]], free)
        for node, ticks in ripening:
            times[node] = capped(ticks // self._grain)
        self._subgoals.stepper.meter.spend(work + self._sums.size)
        if not self._spread(thrift):
            return None
        end: i64 = 0
        for i in range(goals.size):
            end = max(end, times[goals.data[i]])
        return end, self._steps(goals)

    @cfunc
    def _begin(self, bits: bytes, goals: Ints) -> Ints:
        graph = self._subgoals.graph
        self._ranks.reset(graph.nodes, 3 * BEYOND + 1)
        self._is_goal.reset(graph.nodes + 1, 0)
        for i in range(goals.size):  # the last place has the number of those that are missing
            self._is_goal.data[graph.nodes] += 1 - self._is_goal.data[goals.data[i]]
            self._is_goal.data[goals.data[i]] = 1
        self._queue.clear()
        self._subgoals.stepper.meter.spend(300 + graph.nodes)
        return self._subgoals.load(bits, graph.counts, self._counts)

    @cfunc
    def _spread(self, thrift: i32) -> bool:
        graph, queue, counts = self._subgoals.graph, self._queue, self._counts.data
        first_user, users = graph.users.starts.data, graph.users.items.data
        first_gift, gifts = graph.gives.starts.data, graph.gives.items.data
        ranks, times, works = self._ranks.data, self._times.data, self._works.data
        starts, sums, missing = self._starts.data, self._sums.data, self._is_goal.data[graph.nodes]
        work: i64 = 0
        while missing and not queue.is_empty():
            node = queue.pop()
            level, ready, done = ranks[node], times[node], works[node]
            if queue.key > level:
                continue
            missing -= self._is_goal.data[node]
            work += 20 + 3 * (first_user[node + 1] - first_user[node])
            for i in range(first_user[node], first_user[node + 1]):
                arc = users[i]
                starts[arc], sums[arc] = max(starts[arc], ready), min(sums[arc] + done, BEYOND)
                counts[arc] -= 1
                if counts[arc]:
                    continue
                end: i64 = min(starts[arc] + self._spans.data[arc], BEYOND)
                if end > self._deadlines.data[arc]:
                    continue
                score: i64 = max(end + self._tolls.data[arc] + (sums[arc] >> thrift), level + 1)
                score, work = min(score, 3 * BEYOND), work + 12
                for j in range(first_gift[arc], first_gift[arc + 1]):
                    if score < ranks[gifts[j]]:
                        ranks[gifts[j]], self._supporters.data[gifts[j]] = score, arc
                        times[gifts[j]], works[gifts[j]] = end, sums[arc]
                        queue.push(score, gifts[j])
        self._subgoals.stepper.meter.spend(work)
        return missing == 0

    @cfunc
    def _steps(self, goals: Ints) -> list[int]:
        graph, stack, steps = self._subgoals.graph, Ints(), []
        stack.assign(goals)
        while stack.size:
            node = stack.pop()
            arc = self._supporters.data[node]
            if arc >= 0 and self._counts.data[arc] == 0:
                self._counts.data[arc] = 1
                if graph.owners.data[arc] >= 0:
                    owner = graph.owners.data[arc]
                    self._order.push(self._starts.data[arc], self._ranks.data[node], owner)
                for i in range(graph.needs.start(arc), graph.needs.end(arc)):
                    stack.append(graph.needs.items.data[i])
        while not self._order.is_empty():
            steps.append(self._order.pop())
        self._subgoals.stepper.meter.spend(80 * len(steps))
        return steps

    def least_span(self, bits: bytes, goals: Ints, ripening: Any) -> i64:
        """No plan takes fewer ticks from now on; -1 at a dead end. `ripening` counts from now."""
        start, graph, queue = self._begin(bits, goals), self._subgoals.graph, self._queue
        times, counts, missing = (
            self._ranks.data,
            self._counts.data,
            self._is_goal.data[graph.nodes],
        )
        for i in range(start.size):
            times[start.data[i]] = 0
        for running, ticks in ripening:
            times[running] = capped(max(ticks, 0))
        for i in range(start.size):
            queue.push(times[start.data[i]], start.data[i])
        level: i64 = 0
        while missing and not queue.is_empty():
            node = queue.pop()
            if queue.key > times[node]:
                continue
            level, missing = queue.key, missing - self._is_goal.data[node]
            self._subgoals.stepper.meter.spend(30 + 5 * graph.users.length(node))
            for i in range(graph.users.start(node), graph.users.end(node)):
                arc = graph.users.items.data[i]
                counts[arc] -= 1
                if counts[arc] == 0:
                    end: i64 = min(level + self._least.data[arc], BEYOND)
                    for j in range(graph.gives.start(arc), graph.gives.end(arc)):
                        if end < times[graph.gives.items.data[j]]:
                            times[graph.gives.items.data[j]] = end
                            queue.push(end, graph.gives.items.data[j])
        return -1 if missing else level
