"""Best-first searches by progression. Each gives the cost of the plan that it finds, or -1."""

from typing import Any

from .composition import RelaxedComposition
from .lmcut import LandmarkCut
from .meter import Meter
from .native import Ints, Longs, Words, cclass, cfunc, final, i32, i64
from .progression import ProgressionSpace
from .queues import Heap, OpenList
from .relaxation import RelaxedPlanner
from .tables import WordTable

#: After progress, the queue of preferred steps gets this many turns more.
_PREFERRED_TURNS: i32 = 1000
#: In place of an estimate.
_DEAD_END: i64 = -1
_UNRATED: i64 = -2
_EXPANDED: i64 = -3


@final
@cclass
class ProgressionSearch:
    _nodes: i64
    _bound: i64
    _space: ProgressionSpace
    _meter: Meter
    _ceiling: i64
    _relaxed: RelaxedComposition
    _planner: RelaxedPlanner
    _cut: LandmarkCut
    #: For each node: its cost; its estimate; and its parent, with the position and step from there.
    _costs: Longs
    _estimates: Longs
    _parents: Ints
    _goal: i32
    #: For each step, the last node whose relaxed plan had it; that plan's steps and cost.
    _preferred: Ints
    _steps: i32
    _price: i64
    #: For each estimate, the facts that have been seen with it.
    _levels: WordTable
    _known: Words

    def __init__(self, flat: Any, meter: Meter) -> None:
        self._space, self._meter, self._ceiling = ProgressionSpace(flat, meter), meter, flat.ceiling
        self._nodes, self._bound, self._levels, self._known = 0, 0, WordTable(1), Words()

    def counts(self) -> tuple[int, int]:
        """The nodes since the last call, and a cost that no plan is below."""
        nodes, self._nodes = self._nodes, 0
        return nodes, self._bound

    def moves(self) -> list[int]:
        """Of the plan: the position, the method or -1, and the guard or -1 of each."""
        nodes, node, parents = Ints(), self._goal, self._parents.data
        while node:
            nodes.append(node)
            node = parents[3 * node]
        found: list[int] = []
        while nodes.size:
            at = 3 * nodes.pop()
            found += self._space.moves(parents[at], parents[at + 1], parents[at + 2]).tolist()
        return found

    def greedy(self) -> i64:
        """Lazy search by the FF heuristic. Three queues alternate: all, preferred, and novel first.

        A step is preferred if it is in the relaxed plan. A node is novel if it has a fact that
        none with the same estimate had, which leads off plateaus.
        """
        space, every, preferred, novel = self._begin(True), OpenList(), OpenList(), OpenList()
        every.push(0, 0)
        turn, boost, best = 0, 0, -1
        while every.count:
            turn = (turn + 1) % 3
            if preferred.count and (boost or turn == 1):
                node, boost = preferred.pop(), max(boost - 1, 0)
            else:
                node = novel.pop() if novel.count and turn else every.pop()
            if self._estimates.data[node] == _EXPANDED:
                continue
            self._estimates.data[node] = _EXPANDED
            space.load(node)
            if space.is_goal(node):
                return self._end(node)
            if not self._relax(node):
                continue
            estimate = self._steps + self._relaxed.repeats
            if best < 0 or estimate < best:
                best, boost = estimate, _PREFERRED_TURNS
            space.expand(node)
            for i in range(space.prices.size):
                child = space.children.data[3 * i]
                if child < self._costs.size and self._estimates.data[child] == _EXPANDED:
                    continue
                self._reach(node, i)
                every.push(estimate, child)
                if self._preferred.data[space.children.data[3 * i + 2]] == node:
                    preferred.push(estimate, child)
                if self._is_novel(estimate, child):
                    novel.push(estimate, child)
        return -1

    def cheapest(self, incumbent: Any, halves: i64, is_informed: bool) -> i64:
        """A* by LM-cut, or nearly blind; or, with a weight in `halves`, by a relaxed plan's cost.

        A node enters the queue by its parent's estimate, and gets its own when it first comes out.
        """
        space, queue, factor = self._begin(is_informed), Heap(), halves or 2
        limit: i64 = min(incumbent.limit, self._ceiling)
        queue.push(0, 0, 0)
        while not queue.is_empty():
            node = queue.pop()
            cost, assumed = self._costs.data[node], queue.tie
            if not halves and queue.key > 2 * self._bound:
                self._bound, limit = queue.key >> 1, min(incumbent.limit, limit)
                if self._bound >= limit:
                    break
            if queue.key != 2 * cost + factor * assumed or cost + space.least(node) >= limit:
                continue
            space.load(node)
            if space.is_goal(node):
                return self._end(node)
            if self._estimates.data[node] == _UNRATED:
                self._estimates.data[node] = self._estimate(node, halves != 0, is_informed)
            left = self._estimates.data[node]
            if left > assumed:
                queue.push(2 * cost + factor * left, left, node)
            elif left != _DEAD_END:
                space.expand(node)
                for i in range(space.prices.size):
                    if self._reach(node, i):
                        child = space.children.data[3 * i]
                        rest = (left if halves else assumed) - space.prices.data[i]
                        rest = max(rest, space.least(child))
                        queue.push(2 * self._costs.data[child] + factor * rest, rest, child)
        return -1

    @cfunc
    def _begin(self, is_informed: bool) -> ProgressionSpace:
        space = self._space
        self._costs, self._estimates, self._parents = Longs([0]), Longs([_UNRATED]), Ints([0] * 3)
        if is_informed:
            self._relaxed, weights = RelaxedComposition(space, self._meter), Ints()
            graph = self._relaxed.graph
            for arc in range(graph.owners.size):
                weights.append(1 if graph.owners.data[arc] >= 0 else 0)
            self._planner = RelaxedPlanner(graph, weights, self._meter)
            self._cut = LandmarkCut(graph, self._meter)
            self._preferred = Ints([-1] * (space.task.costs.size + space.conditions.size))
        return space

    @cfunc
    def _end(self, node: i32) -> i64:
        """A way to an ancestor may have got cheaper since, so the cost is added up anew."""
        self._goal, parents = node, self._parents.data
        cost: i64 = 0
        while node:
            self._space.moves(parents[3 * node], parents[3 * node + 1], parents[3 * node + 2])
            cost, node = cost + self._space.price, parents[3 * node]
        return cost

    @cfunc
    def _reach(self, node: i32, number: i32) -> bool:
        """Whether that is the cheapest way so far to the node's child of that number."""
        children = self._space.children.data
        child, cost = children[3 * number], self._costs.data[node] + self._space.prices.data[number]
        if child >= self._costs.size:
            self._costs.resize(child + 1, self._ceiling)
            self._estimates.resize(child + 1, _UNRATED)
            self._parents.resize(3 * child + 3, 0)
        if cost >= self._costs.data[child]:
            return False
        self._costs.data[child], self._parents.data[3 * child] = cost, node
        self._parents.data[3 * child + 1] = children[3 * number + 1]
        self._parents.data[3 * child + 2] = children[3 * number + 2]
        return True

    @cfunc
    def _estimate(self, node: i32, is_rough: bool, is_informed: bool) -> i64:
        least = self._space.least(node)
        if is_rough:
            # Free steps count a little, or the search would not hurry through them.
            return max(least, self._price) + self._steps // 2 if self._relax(node) else _DEAD_END
        self._nodes += 1
        if not is_informed:
            return least
        self._relaxed.load(node)
        bound = self._cut.bound(self._relaxed.start, self._relaxed.goals, self._relaxed.counts)
        return _DEAD_END if bound < 0 else max(least, bound)

    @cfunc
    def _relax(self, node: i32) -> bool:
        """Whether there is a relaxed plan."""
        relaxed, plan = self._relaxed, self._planner.plan
        self._nodes, self._steps, self._price = self._nodes + 1, 0, 0
        relaxed.load(node)
        self._planner.allow(relaxed.counts)
        if not self._planner.explore(relaxed.start, relaxed.goals):
            return False
        for i in range(plan.size):
            if relaxed.graph.owners.data[plan.data[i]] >= 0:
                self._preferred.data[relaxed.graph.owners.data[plan.data[i]]] = node
                self._steps += 1
                self._price += relaxed.graph.costs.data[plan.data[i]]
        return True

    @cfunc
    def _is_novel(self, estimate: i32, node: i32) -> bool:
        states, is_novel = self._space.states, False
        level = self._levels.pair(estimate, 0, True)
        self._known.resize(self._levels.count() * states.width, 0)
        for i in range(states.width):
            word = states.words.data[self._space.nodes.part(node, 0) * states.width + i]
            if word & ~self._known.data[level * states.width + i]:
                self._known.data[level * states.width + i] |= word
                is_novel = True
        return is_novel
