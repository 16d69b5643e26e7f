"""LM-cut: a lower bound on the cost of a relaxed plan, as a sum over sets of arcs that it needs."""

from .lists import Lists
from .meter import Meter
from .native import Ints, Longs, ccall, cclass, cfunc, final, i32, i64, inline
from .queues import BucketQueue
from .relaxation import RelaxedGraph


@final
@cclass
class LandmarkCut:
    #: What is left of each arc's cost. A caller may take off the prices of landmarks that it knows.
    costs: Longs
    #: The cuts of the last call, and their prices.
    cuts: Lists
    prices: Longs
    _graph: RelaxedGraph
    _meter: Meter
    _unreached: i64
    _distances: Longs
    _counts: Ints
    #: Each arc's farthest need, or -1 if it is not reached.
    _critical: Ints
    _queue: BucketQueue
    #: The nodes from which the goal is free, and for each node whether it is one of them.
    _zone: Ints
    _in_zone: Ints
    _entering: Ints
    _is_entering: Ints

    def __init__(self, graph: RelaxedGraph, meter: Meter) -> None:
        self._graph, self._meter, self._unreached = graph, meter, 1
        for arc in range(graph.costs.size):
            self._unreached += graph.costs.data[arc]
        self.costs, self.cuts, self.prices = Longs(), Lists(), Longs()
        self._distances, self._counts, self._critical = Longs(), Ints(), Ints()
        self._queue, self._zone, self._entering = BucketQueue(), Ints(), Ints()
        self._in_zone, self._is_entering = Ints([0] * graph.nodes), Ints([0] * graph.costs.size)

    @ccall
    def bound(self, start: Ints, goals: Ints, counts: Ints) -> i64:
        """-1 if the goals cannot be reached. An arc whose count is 0 is not used."""
        self.costs.assign(self._graph.costs)
        return self.further(start, goals, counts)

    @cfunc
    def further(self, start: Ints, goals: Ints, counts: Ints) -> i64:
        """The same, with the `costs` that are left."""
        self.cuts.starts.resize(1, 0)
        self.cuts.items.clear()
        self.prices.clear()
        self._h_max(start, counts)
        distances = self._distances.data
        total: i64 = 0
        while goals.size:
            goal = goals.data[0]
            for i in range(1, goals.size):
                if distances[goals.data[i]] > distances[goal]:
                    goal = goals.data[i]
            if distances[goal] == self._unreached:
                return -1
            if distances[goal] == 0:
                break
            self._meter.spend(goals.size)
            total += self._pay(self._cut(goal))
        return total

    @cfunc
    def _h_max(self, start: Ints, allowed: Ints) -> i32:
        graph, queue = self._graph, self._queue
        self._counts.assign(allowed)
        self._distances.reset(graph.nodes, self._unreached)
        self._critical.reset(allowed.size, -1)
        distances, counts, critical = self._distances.data, self._counts.data, self._critical.data
        first_user, users, costs = graph.users.starts.data, graph.users.items.data, self.costs.data
        queue.clear()
        for i in range(start.size):
            distances[start.data[i]] = 0
            queue.push(0, start.data[i])
        work: i64 = (allowed.size + graph.nodes) // 2
        while not queue.is_empty():
            node = queue.pop()
            level = queue.key
            if level > distances[node]:
                continue
            work += 10 + 4 * (first_user[node + 1] - first_user[node])
            for i in range(first_user[node], first_user[node + 1]):
                arc = users[i]
                counts[arc] -= 1
                if counts[arc] == 0:
                    critical[arc] = node
                    self._reach(arc, level + costs[arc])
        return self._meter.spend(work)

    @cfunc
    @inline
    def _reach(self, arc: i32, level: i64) -> i32:
        first, gifts = self._graph.gives.starts.data, self._graph.gives.items.data
        distances = self._distances.data
        for i in range(first[arc], first[arc + 1]):
            if level < distances[gifts[i]]:
                distances[gifts[i]] = level
                self._queue.push(level, gifts[i])
        return 0

    @cfunc
    def _cut(self, goal: i32) -> i32:
        """The arcs that enter the zone from which the goal is free. Every relaxed plan has one.

        The original keeps only those whose need can be reached without the zone. Finding them takes
        a walk over the whole graph for each cut, which costs more than the smaller cut saves.
        """
        zone, entering, in_zone = self._zone, self._entering, self._in_zone.data
        first, makers = self._graph.makers.starts.data, self._graph.makers.items.data
        critical, costs, is_entering = self._critical.data, self.costs.data, self._is_entering.data
        zone.append(goal)
        in_zone[goal], done, work = 1, 0, 20
        while done < zone.size:
            node, done = zone.data[done], done + 1
            work += 4 * (first[node + 1] - first[node])
            for i in range(first[node], first[node + 1]):
                arc = makers[i]
                if critical[arc] < 0 or in_zone[critical[arc]]:
                    continue
                if costs[arc] == 0:
                    in_zone[critical[arc]] = 1
                    zone.append(critical[arc])
                elif not is_entering[arc]:
                    is_entering[arc] = 1
                    entering.append(arc)
        while entering.size:
            arc = entering.pop()
            is_entering[arc] = 0
            if not in_zone[critical[arc]]:
                self.cuts.items.append(arc)
        while zone.size:
            in_zone[zone.pop()] = 0
        self._meter.spend(work)
        return self.cuts.close()

    @cfunc
    def _pay(self, cut: i32) -> i64:
        """Take the cut's price off its arcs. Only what lies beyond them gets nearer."""
        queue, arcs, costs = self._queue, self.cuts.items.data, self.costs.data
        first_user, users = self._graph.users.starts.data, self._graph.users.items.data
        price, critical, distances = self._unreached, self._critical.data, self._distances.data
        for i in range(self.cuts.start(cut), self.cuts.end(cut)):
            price = min(price, costs[arcs[i]])
        self.prices.append(price)
        queue.clear()
        work: i64 = 15 * self.cuts.length(cut)
        for i in range(self.cuts.start(cut), self.cuts.end(cut)):
            costs[arcs[i]] -= price
            self._update(arcs[i])
        while not queue.is_empty():
            node = queue.pop()
            if queue.key > distances[node]:
                continue
            work += 10 + first_user[node + 1] - first_user[node]
            for i in range(first_user[node], first_user[node + 1]):
                if critical[users[i]] == node:
                    work += 15
                    self._update(users[i])
        self._meter.spend(work)
        return price

    @cfunc
    @inline
    def _update(self, arc: i32) -> i32:
        first, needs = self._graph.needs.starts.data, self._graph.needs.items.data
        distances, hardest = self._distances.data, self._critical.data[arc]
        for i in range(first[arc], first[arc + 1]):
            if distances[needs[i]] > distances[hardest]:
                hardest = needs[i]
        self._critical.data[arc] = hardest
        return self._reach(arc, distances[hardest] + self.costs.data[arc])
