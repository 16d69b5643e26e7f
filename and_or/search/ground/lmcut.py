"""LM-cut: a lower bound on the cost of a relaxed plan."""

from collections.abc import Callable, Collection
from heapq import heappop, heappush

from .relaxed import UNREACHED, Relaxed


class LmCut:
    def __init__(self, graph: Relaxed, check: Callable[[], None]) -> None:
        self._graph, self._check = graph, check
        self._makers: list[list[int]] = [[] for _ in graph.users]
        for arc, targets in enumerate(graph.gives):
            for node in targets:
                self._makers[node].append(arc)

    def __call__(self, state: int, goals: Collection[int], counts: list[int]) -> int | None:
        """None if the goals cannot be reached."""
        graph, costs = self._graph, self._graph.costs[:]
        users, gives, needs = graph.users, graph.gives, graph.needs
        start = graph.holding(state)
        distance, critical = self._h_max(start, counts[:])
        total, far = 0, distance.__getitem__
        while True:
            goal = max(goals, key=far, default=graph.free)
            if distance[goal] in (0, UNREACHED):
                return None if distance[goal] else total
            self._check()
            cut = self._cut(goal, costs, critical)
            price = min(map(costs.__getitem__, cut))
            total += price
            # Only what lies beyond the cut gets nearer.
            queue: list[tuple[int, int]] = []
            for arc in cut:
                costs[arc] -= price
                critical[arc] = max(needs[arc], key=far)
                reach = distance[critical[arc]] + costs[arc]
                for target in gives[arc]:
                    if reach < distance[target]:
                        distance[target] = reach
                        heappush(queue, (reach, target))
            while queue:
                level, node = heappop(queue)
                if level > distance[node]:
                    continue
                for arc in users[node]:
                    if critical[arc] == node:
                        critical[arc] = hardest = max(needs[arc], key=far)
                        reach = distance[hardest] + costs[arc]
                        for target in gives[arc]:
                            if reach < distance[target]:
                                distance[target] = reach
                                heappush(queue, (reach, target))

    def _h_max(self, start: list[int], counts: list[int]) -> tuple[list[int], list[int]]:
        """Each node's distance, and each arc's farthest need; -1 if it is not reached."""
        graph = self._graph
        users, gives, costs = graph.users, graph.gives, graph.costs
        distance, critical = [UNREACHED] * len(users), [-1] * len(counts)
        for node in start:
            distance[node] = 0
        queue = [(0, node) for node in sorted(start)]
        while queue:
            level, node = heappop(queue)
            if level > distance[node]:
                continue
            for arc in users[node]:
                counts[arc] = count = counts[arc] - 1
                if not count:
                    critical[arc], reach = node, level + costs[arc]
                    for target in gives[arc]:
                        if reach < distance[target]:
                            distance[target] = reach
                            heappush(queue, (reach, target))
        return distance, critical

    def _cut(self, goal: int, costs: list[int], critical: list[int]) -> set[int]:
        """The arcs that enter the zone from which the goal is free. Every relaxed plan has one.

        The original keeps only those whose need can be reached without the zone. Finding them takes
        a walk over the whole graph for each cut, which costs more than the smaller cut saves.
        """
        zone, stack, entering = {goal}, [goal], []
        while stack:
            for arc in self._makers[stack.pop()]:
                need = critical[arc]
                if need < 0 or need in zone:
                    continue
                if costs[arc]:
                    entering.append(arc)
                else:
                    zone.add(need)
                    stack.append(need)
        return {arc for arc in entering if critical[arc] not in zone}
