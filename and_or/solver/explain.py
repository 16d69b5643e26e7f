"""Say why a graph has no solution."""

from ..base.costs import Cost, spelled, unscaled
from ..base.deadline import Deadline
from ..base.errors import listing
from ..graph.hierarchy import under
from ..graph.model import Graph, Sharing, tables_of
from ..graph.result import Reason
from .cheapest import NodeValues, cheapest
from .consume import contested
from .indexed_graph import IndexedGraph, index_graph
from .nested import Nested, solve_nested

#: The verdict is already proved, so each further search for the reason gets this long at most.
SECONDS = 5.0


def explain(nested: Nested, deadline: Deadline) -> Reason:
    top = graph = nested.graphs[-1]
    bounds = {key: outcome.bound for key, outcome in nested.outcomes.items()}
    while True:
        indexed = index_graph(graph, nested.digits, bounds)
        values = cheapest(indexed)
        if values.costs[indexed.root] is not None:
            node, arcs, text = _competition(graph, indexed, values, deadline)
            break
        blocker = _blocker(graph, values, bounds)
        if not isinstance(blocker, Graph):
            node, arcs, text = blocker
            break
        graph = blocker
    if graph is not top:
        text = f"in the sub-graph {graph.name!r}, {text}"
    other_rules: dict[Sharing, Cost] = {}
    for rule in Sharing:
        if all(part.sharing is rule for part in nested.graphs):
            continue
        other = solve_nested(under(top, rule), Deadline(min(SECONDS, deadline.left)))
        if other.top.cost is not None:
            other_rules[rule] = unscaled(other.top.cost, other.digits)
            about = "" if other.top.proved else "at most "
            text += f"; under {rule} it costs {about}{spelled(other_rules[rule])}"
    return Reason(text=text, graph=graph.name, node=node, arcs=arcs, other_rules=other_rules)


def _competition(
    graph: Graph, indexed: IndexedGraph, values: NodeValues, deadline: Deadline
) -> tuple[str, tuple[str, ...], str]:
    """Show the choice with the fewest contested nodes: the cheapest may have avoidable ones."""
    tables = tables_of(graph)
    choice = values.choice(indexed)
    if len(contested(indexed, choice)) > 1:
        from . import cpsat

        choice = cpsat.fewest_conflicts(indexed, choice, Deadline(min(SECONDS, deadline.left)))
    (first, rivals), *others = contested(indexed, choice).items()
    node = tables.node_names[first]
    arcs = tuple(tables.arc_names[arc] for arc in dict.fromkeys(rivals))
    text = "under consume a node feeds one arc, but every solution needs some node twice: "
    if len(arcs) == 1:
        text += f"the arc {arcs[0]!r} lists {node!r} more than once"
    else:
        text += f"the arcs {listing(arcs)} compete for {node!r}"
    if others:
        text += f" (also contested: {listing(tables.node_names[n] for n, _ in others)})"
    return node, arcs, text


def _blocker(
    graph: Graph, values: NodeValues, bounds: dict[int, int | None]
) -> Graph | tuple[str, tuple[str, ...], str]:
    """Follow what cannot be made down to an unsolvable sub-graph, or round a cycle."""
    tables = tables_of(graph)
    trail: dict[int, int] = {}
    node = tables.root
    while node not in trail:
        for arc in tables.arcs_of[node]:
            if arc in tables.subgraphs and bounds[id(tables.subgraphs[arc])] is None:
                return tables.subgraphs[arc]
        trail[node] = tables.arcs_of[node][0]
        node = next(c for c in tables.children[trail[node]] if values.costs[c] is None)
    cycle = list(trail.values())[list(trail).index(node) :]
    name, arcs = tables.node_names[node], tuple(tables.arc_names[arc] for arc in cycle)
    if arcs == (f"no way to {name}",):  # how readers keep a node without arcs from being a leaf
        return name, arcs, f"there is no way to {name!r}"
    return name, arcs, f"{name!r} cannot be made: it needs itself, through {listing(arcs)}"
