"""An acyclic graph as the kernel for packings takes it. There, ``reuse`` becomes ``consume``."""

from collections.abc import Collection, Iterable
from itertools import accumulate, chain
from math import gcd

from ..base.deadline import Deadline
from ..graph.tables import LEAF
from .indexed_graph import Choice, IndexedGraph


class PackedGraph:
    """A shareable node gets a *ticket*, a leaf, for each parent, whose arcs take that instead.

    A new root needs one more node for it, which either makes it or else takes all its tickets.
    """

    def __init__(
        self, graph: IndexedGraph, order: list[int], shareable: Collection[int], deadline: Deadline
    ) -> None:
        """`order` has the nodes that can be made, children first, and so the root last."""
        self.graph = graph
        self.firsts = [0]
        self.children: list[list[int]] = []
        self.costs: list[int] = []
        #: The graph's arc for each one here; LEAF if there is none.
        self.origins: list[int] = []
        #: No packing costs more.
        self.total = 0
        self._numbers: dict[int, int] = {}
        self._tickets: dict[int, list[int]] = {node: [] for node in order if node in shareable}
        for node in order:
            deadline.check()
            if (arcs := self._arcs(node)) or graph.arcs_of[node] is None:
                self._numbers[node] = self._node(arcs)
        #: False if each tree has an arc that lists a child twice.
        self.has_root = graph.root in self._numbers
        tops = [self._numbers[graph.root]] if self.has_root else []
        for node, tickets in self._tickets.items():
            made = LEAF, [self._numbers[node]], self._leaf_cost(node)
            tops.append(self._node([(LEAF, tickets, 0), made]))
        self._node([(LEAF, tops, self._leaf_cost(graph.root))])
        #: Costs here count in this unit, which lets bounds be rounded further.
        self.unit = gcd(*self.costs) or 1
        self.costs = [cost // self.unit for cost in self.costs]
        self.total //= self.unit

    def columns(self) -> tuple[list[int], list[int], list[int], list[int]]:
        starts = [0, *accumulate(map(len, self.children))]
        return self.firsts, starts, list(chain.from_iterable(self.children)), self.costs

    def choice(self, arcs: Iterable[int]) -> Choice:
        own = (arc for arc in map(self.origins.__getitem__, arcs) if arc != LEAF)
        picks = dict.fromkeys(self._numbers, LEAF) | {self.graph.parents[arc]: arc for arc in own}
        choice = self.graph.follow(picks)
        assert choice is not None
        return choice

    def _arcs(self, node: int) -> list[tuple[int, list[int], int]]:
        graph, arcs = self.graph, []
        tickets: dict[int, int] = {}
        for arc in graph.arcs_of[node] or ():
            shared = dict.fromkeys(c for c in graph.children[arc] if c in self._tickets)
            own = [child for child in graph.children[arc] if child not in shared]
            if len(set(own)) < len(own) or not all(child in self._numbers for child in own):
                continue
            for child in shared:
                if child not in tickets:
                    tickets[child] = self._node([])
                    self._tickets[child].append(tickets[child])
            children = [*map(self._numbers.__getitem__, own), *map(tickets.__getitem__, shared)]
            cost = graph.node_costs[node] + graph.arc_costs[arc] + sum(map(self._leaf_cost, own))
            arcs.append((arc, children, cost))
        return arcs

    def _leaf_cost(self, node: int) -> int:
        return self.graph.node_costs[node] if self.graph.arcs_of[node] is None else 0

    def _node(self, arcs: list[tuple[int, list[int], int]]) -> int:
        for origin, children, cost in arcs:
            self.origins.append(origin)
            self.children.append(children)
            self.costs.append(cost)
        self.total += max((cost for _, _, cost in arcs), default=0)
        self.firsts.append(len(self.costs))
        return len(self.firsts) - 2
