"""The cheapest tree below each node of an AND/OR graph.

These passes read the graph's own lists: one visit to each arc costs less than packing them would.
"""

from collections.abc import Container

from .lists import grouped
from .native import Ints, Longs, cclass, cfunc, final, i32, i64
from .queues import Heap

#: In place of a value: the node has not been reached, or waits for a child.
_UNSEEN: i64 = -1
_WAITING: i64 = -2
#: The pick of a node that has no arcs.
_LEAF: i32 = -1
_NO_MARK: i32 = 0x7FFFFFFF


@final
@cclass
class TreePricer:
    """For one pass. A sum above `limit` raises `OverflowError`, as does a cost beyond 64 bits."""

    _arcs_of: list[list[int] | None]
    _children: list[tuple[int, ...]]
    _node_costs: list[int]
    _arc_costs: list[int]
    _limit: i64
    _values: Longs
    _picks: Ints
    #: The lowest nodes that cost anything are numbered. These are the first and last below a node.
    _spans: Ints
    _marks: i32
    _apart: bool
    _stack: Ints

    def __init__(
        self,
        arcs_of: list[list[int] | None],
        children: list[tuple[int, ...]],
        node_costs: list[int],
        arc_costs: list[int],
        limit: i64,
    ) -> None:
        self._arcs_of, self._children, self._limit = arcs_of, children, limit
        self._node_costs, self._arc_costs = node_costs, arc_costs
        self._values, self._picks, self._spans, self._stack = Longs(), Ints(), Ints(), Ints()
        self._values.reset(len(arcs_of), _UNSEEN)
        self._picks.reset(len(arcs_of), _LEAF)
        self._marks, self._apart = 0, False

    def costs(self) -> list[int | None]:
        values = self._values.data
        return [None if values[node] < 0 else values[node] for node in range(self._values.size)]

    def picks(self) -> list[int]:
        return self._picks.tolist()

    def is_apart(self) -> bool:
        """If true, no two children of an arc have a node below them both that costs anything."""
        return self._apart

    def depth_first(self, root: i32) -> list[int] | None:
        """Gives the nodes, children first; None at a cycle or at a node that cannot be made."""
        stack, values, order = self._stack, self._values.data, Ints()
        # For a waiting node: its place among its arcs, and the least of the earlier ones.
        places, least = Ints(), Longs()
        places.reset(self._values.size, 0)
        least.reset(self._values.size, 0)
        self._spans.reset(2 * self._values.size, _NO_MARK)
        self._apart = True
        stack.append(root)
        while stack.size:
            node: i32 = stack.pop()
            if values[node] >= 0:
                continue
            arcs = self._arcs_of[node]
            if arcs is not None:
                if not arcs:
                    return None
                values[node] = _WAITING
                places.data[node] = self._scan(node, arcs, places.data[node], least)
                if places.data[node] < len(arcs):
                    if not self._wait(node, arcs[places.data[node]]):
                        return None
                    continue
            values[node] = self._sum(least.data[node], self._node_costs[node])
            if values[node] and self._spans.data[2 * node] == _NO_MARK:
                self._spans.data[2 * node] = self._marks
                self._spans.data[2 * node + 1] = -self._marks
                self._marks += 1
            order.append(node)
        return order.tolist()

    @cfunc
    def _scan(self, node: i32, arcs: list[int], start: i32, least: Longs) -> i32:
        """Price arcs from a place on, up to the first with a child that has no value yet."""
        values, spans, limit = self._values.data, self._spans.data, self._limit
        children, costs = self._children, self._arc_costs
        child: i32
        for place in range(start, len(arcs)):
            arc: i32 = arcs[place]
            value: i64 = costs[arc]
            if value > limit:
                raise OverflowError
            # The last mark is kept negated, so that `min` serves both ends.
            first, last = _NO_MARK, _NO_MARK
            ends: tuple[int, ...] = children[arc]
            for child in ends:
                if values[child] < 0:
                    return place
                value += values[child]
                if value > limit:
                    raise OverflowError
                if spans[2 * child] <= -last and first <= -spans[2 * child + 1]:
                    self._apart = False
                first, last = min(first, spans[2 * child]), min(last, spans[2 * child + 1])
            spans[2 * node] = min(spans[2 * node], first)
            spans[2 * node + 1] = min(spans[2 * node + 1], last)
            if not place or value < least.data[node]:
                least.data[node], self._picks.data[node] = value, arc
        return len(arcs)

    @cfunc
    def _wait(self, node: i32, arc: i32) -> bool:
        """Put the arc's children before the node. False if one of them waits for it."""
        child: i32
        self._stack.append(node)
        for child in self._children[arc]:
            if self._values.data[child] == _WAITING:
                return False
            self._stack.append(child)
        return True

    @cfunc
    def _sum(self, value: i64, more: i64) -> i64:
        if more > self._limit or value + more > self._limit:
            raise OverflowError
        return value + more

    def knuth(self, root: i32, overlapping: Container[int]) -> None:
        """Dijkstra's algorithm for trees. An `overlapping` arc pays only for its dearest child."""
        values, picks, count = self._values.data, self._picks.data, self._values.size
        # By an arc's place among those that the root reaches.
        arcs, parents, missing, totals = Ints(), Ints(), Ints(), Longs()
        used, by, queue, offers = Ints(), Ints(), Heap(), Longs()
        offers.reset(count, -1)
        arc: i32
        child: i32
        self._stack.append(root)
        values[root] = _WAITING
        while self._stack.size:
            node: i32 = self._stack.pop()
            own: i64 = self._sum(0, self._node_costs[node])
            if self._arcs_of[node] is None:
                queue.push(own, node, _LEAF)
            for arc in self._arcs_of[node] or ():
                ends: tuple[int, ...] = self._children[arc]
                total = self._sum(own, self._arc_costs[arc])
                if not ends and (offers.data[node] < 0 or total < offers.data[node]):
                    offers.data[node] = total
                    queue.push(total, node, arc)
                for child in ends:
                    used.append(child)
                    by.append(arcs.size)
                    if values[child] == _UNSEEN:
                        values[child] = _WAITING
                        self._stack.append(child)
                arcs.append(~arc if overlapping and arc in overlapping else arc)
                parents.append(node)
                missing.append(len(ends))
                totals.append(total)
        users = grouped(used, by, count)
        while not queue.is_empty():
            pick = queue.pop()
            node = queue.tie
            if values[node] >= 0:
                continue
            values[node], picks[node] = queue.key, pick
            for i in range(users.start(node), users.end(node)):
                user = users.items.data[i]
                arc, parent = arcs.data[user], parents.data[user]
                missing.data[user] -= 1
                # Nodes leave the queue in order of value, so an arc's last child is its dearest.
                if arc >= 0 or not missing.data[user]:
                    totals.data[user] = self._sum(totals.data[user], values[node])
                total = totals.data[user]
                if not missing.data[user] and not 0 <= offers.data[parent] <= total:
                    offers.data[parent] = total
                    queue.push(total, parent, max(arc, ~arc))
