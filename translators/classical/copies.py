"""A graph laid out flat for PDDL: one copy of a sub-graph for each arc that mentions it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from and_or.base.deadline import Deadline
from and_or.base.errors import LimitError
from and_or.base.limits import EXPANSION
from and_or.graph.hierarchy import needed_graphs
from and_or.graph.model import Graph, Sharing, tables_of
from and_or.graph.tables import LEAF

from ..syntax.naming import Namer, slug

#: A copy's names begin with the arcs that lead to it, or with its number if those are longer.
MAX_PREFIX = 40


@dataclass(eq=False, slots=True)
class Copy:
    graph: Graph
    number: int
    prefix: str
    #: The copy and the arc that it stands in.
    outer: "tuple[Copy, int] | None"
    #: It can be run more than once, because a graph above it is under ``repeat``.
    rerun: bool
    #: The PDDL constant of each node that the root reaches.
    constants: dict[int, str] = field(default_factory=dict)
    inner: dict[int, "Copy"] = field(default_factory=dict)

    @property
    def root(self) -> str:
        return self.constants[tables_of(self.graph).root]

    def children(self, arc: int) -> tuple[int, ...]:
        return () if arc == LEAF else tables_of(self.graph).children[arc]

    def is_free(self, node: int) -> bool:
        """A leaf with nothing to pay or do. It is there from the start, without a step."""
        tables = tables_of(self.graph)
        has_work = tables.arcs_of[node] or tables.node_costs[node] or node in tables.node_actions
        return not has_work and node != tables.root

    @property
    def resets(self) -> bool:
        """It must forget what it made and used up. Under ``repeat`` there is nothing to forget."""
        return self.rerun and self.graph.sharing is not Sharing.REPEAT

    def label(self, node: int, arc: int) -> str:
        """The stem of the names of a step's operators."""
        if arc == LEAF:
            return self.constants[node]
        return self.prefix + slug(tables_of(self.graph).arc_names[arc])

    def ways(self) -> Iterator[tuple[int, int]]:
        """Each (node, arc or LEAF) that needs a step, without arcs that no solution can have."""
        consume = self.graph.sharing is Sharing.CONSUME
        for node in self.constants:
            if self.is_free(node):
                continue
            for arc in tables_of(self.graph).arcs_of[node] or [LEAF]:
                children = self.children(arc)
                if node not in children and not (consume and len(set(children)) < len(children)):
                    yield node, arc


def copies_of(top: Graph, namer: Namer, deadline: Deadline) -> list[Copy]:
    """The top graph's copy first."""
    check_expansion(top)
    copies = [Copy(top, 0, "", None, False)]
    for copy in copies:
        tables = tables_of(copy.graph)
        for node in tables.reachable():
            deadline.check()
            copy.constants[node] = namer(copy.prefix + slug(tables.node_names[node]))
        rerun = copy.rerun or copy.graph.sharing is Sharing.REPEAT
        for _, arc in copy.ways():
            if arc in tables.subgraphs:
                prefix = f"{copy.prefix}{slug(tables.arc_names[arc])}-"
                if len(prefix) > MAX_PREFIX:
                    prefix = f"copy{len(copies)}-"
                copy.inner[arc] = Copy(
                    tables.subgraphs[arc], len(copies), prefix, (copy, arc), rerun
                )
                copies.append(copy.inner[arc])
    return copies


def check_expansion(top: Graph) -> None:
    sizes: dict[int, int] = {}
    for graph in needed_graphs(top):
        inner = (sizes.get(id(subgraph), 0) for subgraph in tables_of(graph).subgraphs.values())
        sizes[id(graph)] = len(graph.nodes) + len(graph.arcs) + sum(inner)
        if sizes[id(graph)] > EXPANSION.value:
            raise LimitError(
                "with a copy of each sub-graph for each mention, "
                f"the PDDL would have over {EXPANSION.value:,} nodes and arcs",
                EXPANSION.remedy("solve it natively, export a sub-graph"),
            )
