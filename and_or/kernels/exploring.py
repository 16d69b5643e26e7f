"""h-add with repetitions from one state, worked out only as far as it is asked for."""

from typing import Any

from .native import Floats, Ints, Longs, ccall, cclass, cfunc, f64, final, i32, i64, inline
from .queues import BucketQueue, Heap
from .subgoals import SubgoalGraph

#: Sums stop here, so that they cannot overflow. Weights are below 2 ** 30.
BEYOND: i64 = 1 << 60
#: The most repetitions that are counted, and those assumed of an action that does not help yet.
_MOST_REPEATS: i32 = 1 << 20
_GUESS: i32 = 2


@cfunc
def times_in(whole: f64, part: f64) -> i32:
    """How many parts it takes: at least 1."""
    if part <= 0:
        return _GUESS
    if whole >= part * _MOST_REPEATS:
        return _MOST_REPEATS
    ratio = max(whole / part, 1.0)
    count: i32 = int(ratio)
    return count + 1 if count < ratio else count


@final
@cclass
class Exploration:
    subgoals: SubgoalGraph
    #: For each node: its distance, the arc that gives it, or -1, and that arc's repetitions.
    distances: Longs
    supporters: Ints
    times: Ints
    #: The arcs of the relaxed plan; and for each arc its repetitions there, or 0.
    plan: Ints
    used: Ints
    _weights: Longs
    _counts: Ints
    _sums: Longs
    #: For each node: 1 while it is sought, and 2 once its distance is final.
    _marks: Ints
    _queue: BucketQueue
    #: For each side that was moved, where its comparisons that do not hold stand in the next two.
    _spans: Ints
    _open: Ints
    _gaps: Floats
    #: The nodes that the plan supports, and for each node whether it is one.
    _supported: Ints
    _is_supported: Ints
    _stack: Ints
    _order: Heap

    def __init__(self, subgoals: SubgoalGraph) -> None:
        nodes, arcs = subgoals.graph.nodes, subgoals.graph.counts.size
        self.subgoals, self._queue, self._order = subgoals, BucketQueue(), Heap()
        self.distances, self.supporters, self.times = Longs(), Ints(), Ints([1] * nodes)
        self._counts, self._sums, self._marks, self._stack = Ints(), Longs(), Ints(), Ints()
        self._spans, self._open, self._gaps = Ints(), Ints(), Floats()
        self.plan, self.used = Ints(), Ints([0] * arcs)
        self._supported, self._is_supported = Ints(), Ints([0] * nodes)

    def begin(self, bits: bytes, values: Any, weights: Longs, allowed: Ints) -> None:
        """`allowed` has the number of needs of each arc, or 0 for one that may not be used."""
        subgoals, nodes = self.subgoals, self.subgoals.graph.nodes
        start = subgoals.load(bits, allowed, self._counts)
        subgoals.stepper.readings.load(values)
        self._weights = weights
        self._sums.assign(weights)
        self.distances.reset(nodes, BEYOND + 1)
        self.supporters.reset(nodes, -1)
        self._marks.reset(nodes, 0)
        self._spans.reset(2 * subgoals.stepper.readings.of_side.count(), -1)
        self._open.clear()
        self._gaps.clear()
        self._queue.clear()
        self.forget()
        for i in range(start.size - 1, -1, -1):
            self.distances.data[start.data[i]] = 0
            self._queue.push(0, start.data[i])
        subgoals.stepper.meter.spend(200 + nodes + weights.size // 2)

    @ccall
    def reach(self, goals: Ints) -> bool:
        """Go on until these nodes have their distances, if they can."""
        subgoals, queue, graph, missing = self.subgoals, self._queue, self.subgoals.graph, 0
        marks, counts, sums = self._marks.data, self._counts.data, self._sums.data
        first_user, users = graph.users.starts.data, graph.users.items.data
        first_gift, gifts = graph.gives.starts.data, graph.gives.items.data
        last_gift, mains = subgoals.sure_ends.data, subgoals.mains.data
        distances = self.distances.data
        for i in range(goals.size):
            if not marks[goals.data[i]]:
                marks[goals.data[i]], missing = 1, missing + 1
        work: i64 = 50
        while missing and not queue.is_empty():
            node = queue.pop()
            if marks[node] == 2:
                continue
            level, missing = distances[node], missing - marks[node]
            marks[node] = 2
            work += 15 + 2 * (first_user[node + 1] - first_user[node])
            for i in range(first_user[node], first_user[node + 1]):
                arc = users[i]
                total: i64 = min(sums[arc] + level, BEYOND)
                sums[arc] = total
                counts[arc] -= 1
                if counts[arc] == 0:
                    work += 10
                    for j in range(first_gift[arc], last_gift[arc]):
                        if total < distances[gifts[j]]:
                            self._improve(gifts[j], total, arc, 1)
                    if mains[arc] >= 0:
                        work += self._repeat(arc, total)
        for i in range(goals.size):
            marks[goals.data[i]] &= 2
        subgoals.stepper.meter.spend(work)
        return missing == 0

    @cfunc
    @inline
    def _improve(self, node: i32, distance: i64, arc: i32, times: i32) -> i32:
        self.distances.data[node], self.supporters.data[node] = distance, arc
        self.times.data[node] = times
        return self._queue.push(distance, node)

    @cfunc
    def _repeat(self, arc: i32, total: i64) -> i64:
        """Reach the comparisons that the arc helps. Gives the work."""
        subgoals, spans, distances = self.subgoals, self._spans.data, self.distances.data
        readings, weight = subgoals.stepper.readings, self._weights.data[subgoals.mains.data[arc]]
        work: i64 = 0
        for i in range(subgoals.moves.start(arc), subgoals.moves.end(arc)):
            move = subgoals.moves.items.data[i]
            side, source = subgoals.sides.data[move], subgoals.sources.data[move]
            if spans[2 * side] < 0:
                work += self._list_gaps(side)
            work += 5
            for j in range(spans[2 * side], spans[2 * side + 1]):
                node, work = self._open.data[j], work + 3
                if total < distances[node]:
                    amount = subgoals.amounts.data[move]
                    if source >= 0:
                        amount, work = readings.read(source), work + readings.work(source)
                    times = times_in(self._gaps.data[j], amount)
                    far: i64 = min(total + (times - 1) * weight, BEYOND)
                    if far < distances[node]:
                        self._improve(node, far, arc, times)
        return work

    @cfunc
    def _list_gaps(self, side: i32) -> i64:
        readings, truth = self.subgoals.stepper.readings, self.distances.data
        self._spans.data[2 * side] = self._open.size
        for i in range(readings.of_side.start(side), readings.of_side.end(side)):
            threshold = readings.of_side.items.data[i]
            if truth[2 * readings.facts.data[threshold]]:
                self._open.append(2 * readings.facts.data[threshold])
                self._gaps.append(readings.gap(threshold) + readings.strict.data[threshold])
        self._spans.data[2 * side + 1] = self._open.size
        return readings.work(side >> 1) + 5 * readings.of_side.length(side)

    @cfunc
    def support(self, goal: i32) -> i32:
        """Add to the relaxed plan what the node needs. It must have been reached."""
        self._stack.append(goal)
        while self._stack.size:
            node = self._stack.pop()
            arc = self.supporters.data[node]
            if arc >= 0 and not self._is_supported.data[node]:
                self._is_supported.data[node] = 1
                self._supported.append(node)
                self._use(arc, 1)
                if self.subgoals.mains.data[arc] >= 0:
                    self._use(self.subgoals.mains.data[arc], self.times.data[node])
        return 0

    @cfunc
    def _use(self, arc: i32, times: i32) -> i32:
        needs = self.subgoals.graph.needs
        if not self.used.data[arc]:
            self.plan.append(arc)
            for i in range(needs.start(arc), needs.end(arc)):
                self._stack.append(needs.items.data[i])
        self.used.data[arc] = max(self.used.data[arc], times)
        return 0

    @ccall
    def forget(self) -> i32:
        """Begin a new relaxed plan."""
        while self.plan.size:
            self.used.data[self.plan.pop()] = 0
        while self._supported.size:
            self._is_supported.data[self._supported.pop()] = 0
        return 0

    @cfunc
    def weight(self) -> i64:
        total: i64 = 0
        for i in range(self.plan.size):
            arc = self.plan.data[i]
            total = min(total + self._weights.data[arc] * self.used.data[arc], BEYOND)
        return total

    def distances_of(self, nodes: Any) -> list[int]:
        return [self.distances.data[node] for node in nodes]

    def steps(self) -> dict[int, int]:
        """The relaxed plan's owners with their repetitions, those that need least first."""
        owners, steps = self.subgoals.graph.owners.data, {}
        for i in range(self.plan.size):
            arc = self.plan.data[i]
            if owners[arc] >= 0:
                self._order.push(self._sums.data[arc] - self._weights.data[arc], i, arc)
        while not self._order.is_empty():
            arc = self._order.pop()
            steps[owners[arc]] = self.used.data[arc]
        self.subgoals.stepper.meter.spend(120 * self.plan.size)
        return steps
