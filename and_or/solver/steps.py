"""Turn a solver's choice into the steps of a plan."""

from collections.abc import Iterable, Mapping
from itertools import repeat, starmap

from ..graph.model import Graph, Sharing, tables_of
from ..graph.plan import Plan, Step, assign
from ..graph.tables import LEAF
from .indexed_graph import Choice, IndexedGraph, times_needed

#: Under ``repeat``, a tree with more steps than this lists each node once, with its `times`.
MAX_UNFOLDED = 10_000


def step_of(graph: Graph, node: int, arc: int, inner: Plan | None, times: int = 1) -> Step:
    tables = tables_of(graph)
    return Step(
        tables.node_names[node],
        None if arc == LEAF else tables.arc_names[arc],
        tuple(map(assign, tables.actions(node, arc))),
        inner,
        times,
    )


def plan_of(graph: Graph, indexed: IndexedGraph, choice: Choice, inner: Mapping[int, Plan]) -> Plan:
    """`inner` holds the plans of sub-graphs, by `id`."""
    subgraphs = tables_of(graph).subgraphs

    def step(node: int, times: int) -> Step:
        subgraph = subgraphs.get(choice[node])
        return step_of(graph, node, choice[node], inner[id(subgraph)] if subgraph else None, times)

    return Plan(tuple(starmap(step, in_order(indexed, choice))))


def in_order(graph: IndexedGraph, choice: Choice) -> Iterable[tuple[int, int]]:
    """The nodes as a plan lists them, each with its `times`."""
    if graph.sharing is not Sharing.REPEAT:
        return zip(choice, repeat(1))
    uses = times_needed(choice, graph.root, graph.children)
    if sum(uses.values()) > MAX_UNFOLDED:
        return uses.items()
    backwards, stack = [], [graph.root]
    while stack:
        backwards.append(stack.pop())
        stack += graph.below(choice[backwards[-1]])
    return zip(reversed(backwards), repeat(1))
