"""The cheapest tree below each node: the optimum under ``repeat``, and the start of the others."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from math import inf
from typing import TypeVar

from ..kernels import graphs
from ..kernels.loading import interpreted
from .indexed_graph import UNSOLVABLE, Choice, IndexedGraph, Outcome

T = TypeVar("T")

#: Two values up to this can be added in 64 bits.
MAX_VALUE = 2**62 - 1


@dataclass(frozen=True, slots=True)
class NodeValues:
    #: Each node's cost with all below it; None if it cannot be made or the root does not reach it.
    costs: list[int | None]
    picks: list[int]
    #: The reached nodes, children first; None if there is a cycle or a node that cannot be made.
    order: list[int] | None
    #: True only if no solution can need a node twice that costs anything.
    apart: bool = False

    def through(self, graph: IndexedGraph, arc: int) -> int | None:
        """The value of an arc's parent when made by that arc."""
        total = graph.node_costs[graph.parents[arc]] + graph.arc_costs[arc]
        for child in graph.children[arc]:
            value = self.costs[child]
            if value is None:
                return None
            total += value
        return total

    def ranked(self, graph: IndexedGraph, node: int) -> list[tuple[int, int]]:
        """A node's workable arcs, the pick first, each with its cost above the pick's."""
        least = self.costs[node] or 0
        values = [(self.through(graph, arc), arc) for arc in graph.arcs_of[node] or ()]
        options = [(value - least, arc) for value, arc in values if value is not None]
        return sorted(options, key=lambda option: (option[0], option[1] != self.picks[node]))

    def choice(self, graph: IndexedGraph) -> Choice:
        choice = graph.follow(self.picks)
        assert choice is not None  # a node is priced only after the children of its pick
        return choice


def optimum(graph: IndexedGraph) -> Outcome:
    """The optimum under ``repeat``."""
    values = cheapest(graph)
    cost = values.costs[graph.root]
    return UNSOLVABLE if cost is None else Outcome(cost, values.choice(graph), cost)


def cheapest(graph: IndexedGraph) -> NodeValues:
    """By one visit to each arc or, if there is a cycle, by `knuth`."""

    def depth_first(pricer: graphs.TreePricer) -> NodeValues | None:
        order = pricer.depth_first(graph.root)
        if order is None:
            return None
        return NodeValues(pricer.costs(), pricer.picks(), order, pricer.is_apart())

    return _priced(graph, depth_first) or knuth(graph)


def knuth(graph: IndexedGraph, overlapping: Container[int] = ()) -> NodeValues:
    """Knuth's generalisation of Dijkstra's algorithm, which allows cycles.

    An arc in `overlapping` pays only for its dearest child, which makes the values lower bounds
    under ``reuse``.
    """

    def upwards(pricer: graphs.TreePricer) -> NodeValues:
        pricer.knuth(graph.root, overlapping)
        return NodeValues(pricer.costs(), pricer.picks(), None)

    return _priced(graph, upwards)


def _priced(graph: IndexedGraph, run: Callable[[graphs.TreePricer], T]) -> T:
    columns = graph.arcs_of, graph.children, graph.node_costs, graph.arc_costs
    try:
        return run(graphs.TreePricer(*columns, MAX_VALUE))
    except OverflowError:
        return run(interpreted("graphs").TreePricer(*columns, inf))
