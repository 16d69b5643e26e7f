"""The relaxed AND/OR graph of a problem, and the FF heuristic on it.

An arc needs some nodes and gives others, and nothing is ever deleted.
"""

from collections.abc import Iterable

from .lists import Lists, inverse
from .meter import Meter
from .native import Ints, Longs, ccall, cclass, cfunc, final, i32, i64
from .queues import BucketQueue

#: Sums of distances stop here, so that they cannot overflow.
_FAR: i32 = 1_000_000_000


@final
@cclass
class RelaxedGraph:
    """Add nodes and arcs, then `finish`. Each arc needs a node, and none twice."""

    nodes: i32
    needs: Lists
    gives: Lists
    costs: Longs
    #: The action or method that each arc stands for, or -1.
    owners: Ints
    #: For each node, the arcs that need it, and those that give it.
    users: Lists
    makers: Lists
    #: The number of needs of each arc.
    counts: Ints

    def __init__(self, nodes: i32) -> None:
        self.nodes, self.needs, self.gives = nodes, Lists(), Lists()
        self.costs, self.owners, self.counts = Longs(), Ints(), Ints()

    @ccall
    def add_node(self) -> i32:
        self.nodes += 1
        return self.nodes - 1

    @ccall
    def add_arc(self, needs: Ints, gives: Ints, cost: i64, owner: i32) -> i32:
        self.gives.add(gives)
        self.costs.append(cost)
        self.owners.append(owner)
        self.counts.append(needs.size)
        return self.needs.add(needs)

    @ccall
    def finish(self) -> i32:
        self.users, self.makers = inverse(self.needs, self.nodes), inverse(self.gives, self.nodes)
        return 0


@final
@cclass
class RelaxedPlanner:
    """Finds relaxed plans by h-add, in which each arc has a weight."""

    #: After `explore`: each node's distance and the arc that gives it, or -1; the plan's arcs, each
    #: after those that it needs.
    distances: Ints
    supporters: Ints
    plan: Ints
    _graph: RelaxedGraph
    _meter: Meter
    _weights: Ints
    #: For each arc, the needs that it still lacks, and its weight plus the others' distances.
    _fresh: Ints
    _cells: Ints
    _is_goal: Ints
    _is_taken: Ints
    _stack: Ints
    _queue: BucketQueue

    def __init__(self, graph: RelaxedGraph, weights: Iterable[int], meter: Meter) -> None:
        """The weights are at most a million."""
        self._graph, self._weights, self._meter = graph, Ints(weights), meter
        self.distances, self.supporters, self.plan = Ints(), Ints(), Ints()
        self._fresh, self._cells, self._stack, self._queue = Ints(), Ints(), Ints(), BucketQueue()
        self._is_goal, self._is_taken = Ints([0] * graph.nodes), Ints([0] * graph.counts.size)
        self.allow(graph.counts)

    @ccall
    def allow(self, counts: Ints) -> i32:
        """From now on, use only the arcs whose count is their number of needs, and not 0."""
        self._fresh.reset(2 * counts.size, 0)
        for arc in range(counts.size):
            self._fresh.data[2 * arc] = counts.data[arc]
            self._fresh.data[2 * arc + 1] = self._weights.data[arc]
        return self._meter.spend(counts.size)

    @ccall
    def explore(self, start: Ints, goals: Ints) -> bool:
        """Whether the goals can be reached. `start` has no node twice."""
        for i in range(self.plan.size):
            self._is_taken.data[self.plan.data[i]] = 0
        self.plan.clear()
        missing = 0
        for i in range(goals.size):
            missing += 1 - self._is_goal.data[goals.data[i]]
            self._is_goal.data[goals.data[i]] = 1
        is_reached = self._spread(start, missing)
        for i in range(goals.size):
            self._is_goal.data[goals.data[i]] = 0
            if is_reached:
                self._support(goals.data[i])
        return is_reached

    def owners(self) -> set[int]:
        """The actions and methods of the plan."""
        return {self._graph.owners.data[self.plan.data[i]] for i in range(self.plan.size)} - {-1}

    @cfunc
    def _spread(self, start: Ints, missing: i32) -> bool:
        graph, queue = self._graph, self._queue
        self._cells.assign(self._fresh)
        self.distances.reset(graph.nodes, _FAR + 1)
        self.supporters.reset(graph.nodes, -1)
        cells, distances, supporters = self._cells.data, self.distances.data, self.supporters.data
        first_user, users = graph.users.starts.data, graph.users.items.data
        first_gift, gifts = graph.gives.starts.data, graph.gives.items.data
        queue.clear()
        for i in range(start.size):
            distances[start.data[i]] = 0
            queue.push(0, start.data[i])
        work: i64 = (self._cells.size + graph.nodes) // 4
        while missing and not queue.is_empty():
            node = queue.pop()
            level = distances[node]
            if queue.key > level:
                continue
            missing -= self._is_goal.data[node]
            work += 10 + 2 * (first_user[node + 1] - first_user[node])
            for i in range(first_user[node], first_user[node + 1]):
                arc = users[i]
                total: i32 = min(cells[2 * arc + 1] + level, _FAR)
                cells[2 * arc + 1] = total
                cells[2 * arc] -= 1
                if cells[2 * arc] == 0:
                    work += 6
                    for j in range(first_gift[arc], first_gift[arc + 1]):
                        if total < distances[gifts[j]]:
                            distances[gifts[j]], supporters[gifts[j]] = total, arc
                            queue.push(total, gifts[j])
        self._meter.spend(work)
        return missing == 0

    @cfunc
    def _support(self, goal: i32) -> i32:
        """Add what the goal needs to the plan. The stack has ~arc for one whose needs are in."""
        stack, needs, is_taken = self._stack, self._graph.needs, self._is_taken.data
        if self.supporters.data[goal] >= 0:
            stack.append(self.supporters.data[goal])
        while stack.size:
            arc = stack.pop()
            if arc < 0:
                self.plan.append(~arc)
            elif not is_taken[arc]:
                is_taken[arc] = 1
                stack.append(~arc)
                for i in range(needs.start(arc), needs.end(arc)):
                    if self.supporters.data[needs.items.data[i]] >= 0:
                        stack.append(self.supporters.data[needs.items.data[i]])
        return 0
