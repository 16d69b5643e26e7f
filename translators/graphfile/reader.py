"""Build a graph from a YAML or JSON document, and from the files that it names."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from and_or.base.costs import as_cost
from and_or.base.errors import (
    AndOrError,
    AndOrWarning,
    InputError,
    excerpt,
    listing,
    suggestion,
    warn,
)
from and_or.base.names import free_name
from and_or.graph.hierarchy import SelfInclusionError, all_graphs
from and_or.graph.model import Graph, Sharing, as_sharing, tables_of
from and_or.graph.summary import unreachable

from ..syntax.document import Document, Place
from ..syntax.fields import (
    Misplaced,
    check_version,
    each,
    get,
    is_blank,
    mapping,
    name,
    priced,
    reading,
    record,
    submapping,
    within,
)
from .actions import read_actions
from .bulk import BATCH, add_plain_arcs

FORMAT = "and-or-graph"
VERSION = 1

_GRAPH_KEYS = ("name", "root", "sharing", "nodes", "arcs")
_FILE_KEYS = ("$schema", "format", "version", *_GRAPH_KEYS, "subgraphs")
_ARC_KEYS = ("name", "parent", "children", "cost", "actions", "subgraph")


@dataclass(slots=True)
class Namespace:
    """A file, with its default rule and its `subgraphs`."""

    document: Document
    sharing: Sharing
    local: dict[str, Graph]


@dataclass(slots=True)
class WrittenGraph:
    """A graph that is still empty, and where its nodes and arcs are written."""

    graph: Graph
    scope: Namespace
    place: Place
    data: dict[str, Any]


def read_document(document: Document, open_file: Callable[[Path], Graph | Document]) -> Graph:
    """`open_file` opens a file that an arc names as its sub-graph."""
    reader = Reader(open_file)
    top = reader.declare_file(document)
    reader.finish([top])
    return top


def read_data(data: object, file: Path) -> Graph:
    """A graph from the content of a graph file that stands inside something else.

    It may name no other file, and unreachable nodes in it are no news.
    """

    def refuse(path: Path) -> Graph:
        raise InputError(f"the sub-graph {path.name!r} is missing", "define it under `subgraphs`")

    with warnings.catch_warnings(action="ignore", category=AndOrWarning):
        try:
            return read_document(Document(file, data, lambda: iter(())), refuse)
        except AndOrError as error:
            error.line = None
            raise


class Reader:
    def __init__(self, open_file: Callable[[Path], Graph | Document]) -> None:
        self.open_file = open_file
        self.files: dict[str, Graph] = {}
        self.sources: list[WrittenGraph] = []
        self.mentions: dict[tuple[int, int], tuple[WrittenGraph, int]] = {}

    def declare_file(self, document: Document) -> Graph:
        with reading(document, ()):
            check_version(document.data, FORMAT, VERSION, "a graph")
            data = record(document.data, "a graph file", _FILE_KEYS, ("root", "nodes"))
            top = _empty_graph(data, None, Sharing.CONSUME)
        self.files[os.path.realpath(document.file)] = top
        scope = Namespace(document, top.sharing, {})
        self.sources.append(WrittenGraph(top, scope, (), data))
        self.declare_subgraphs(scope)
        return top

    def declare_subgraphs(self, scope: Namespace) -> None:
        with reading(scope.document, ()):
            inline = submapping(scope.document.data, "subgraphs", "sub-graphs by name")
        for key, body in inline.items():
            scope.local[key] = self.declare(scope, ("subgraphs", key), body, key, "a sub-graph")

    def declare(self, scope: Namespace, place: Place, body: object, key: str, what: str) -> Graph:
        with reading(scope.document, place):
            data = record(body, what, _GRAPH_KEYS, ("root", "nodes"))
            graph = _empty_graph(data, key, scope.sharing)
        self.sources.append(WrittenGraph(graph, scope, place, data))
        return graph

    def finish(self, tops: list[Graph]) -> None:
        """Fill all that was declared."""
        for source in self.sources:  # grows as files are named
            with reading(source.scope.document, source.place):
                self.fill(source)
        try:
            used = {id(graph) for top in tops for graph in all_graphs(top)}
        except SelfInclusionError as error:
            source, index = self.mentions[id(error.outer), id(error.inner)]
            document = source.scope.document
            line = document.line((*source.place, "arcs", index, "subgraph"))
            raise error.at(document.file, line) from None
        if unused := [source for source in self.sources if id(source.graph) not in used]:
            document = unused[0].scope.document
            more = f" (nor {len(unused) - 1} more)" if len(unused) > 1 else ""
            text = f"no arc uses the sub-graph {unused[0].graph.name!r}{more}"
            warn(text, document.file, document.line(unused[0].place))

    def fill(self, source: WrittenGraph) -> None:
        graph, data = source.graph, source.data
        declared = within("nodes", _add_nodes, graph, data["nodes"])
        if graph.root not in declared:
            raise Misplaced(_undeclared(graph.root, declared), "root")
        within("arcs", self._add_arcs, source, data.get("arcs", []), declared)
        if lost := unreachable(graph):
            document = source.scope.document
            line = document.line((*source.place, "nodes", lost[0]))
            text = f"the root does not reach {listing(lost)}; is an arc missing?"
            warn(text, document.file, line)

    def _add_arcs(self, source: WrittenGraph, arcs: object, declared: set[str]) -> None:
        if not isinstance(arcs, list):
            raise InputError(f"expected a list of arcs, found {excerpt(arcs)}", "begin each with -")
        arcs = _named_apart(arcs)
        for start in range(0, len(arcs), BATCH):
            batch = arcs[start : start + BATCH]
            if not add_plain_arcs(tables_of(source.graph), batch):
                for index, arc in enumerate(batch, start):
                    within(index, self._add_arc, source, index, arc, declared)

    def _add_arc(self, source: WrittenGraph, index: int, data: object, declared: set[str]) -> None:
        def node(value: object) -> str:
            if name(value) not in declared:
                raise _undeclared(name(value), declared)
            return name(value)

        def children(value: object) -> list[str]:
            is_one = value != "" and isinstance(value, str | int)
            return [node(value)] if is_one else each(value, node)

        graph = source.graph
        arc = record(data, "an arc", _ARC_KEYS, ("parent", "children"))
        subgraph = get(
            arc, "subgraph", lambda key: self.named(source.scope, name(key), graph.sharing), None
        )
        if subgraph is not None:
            self.mentions.setdefault((id(graph), id(subgraph)), (source, index))
        graph.add_arc(
            within("parent", node, arc["parent"]),
            within("children", children, arc["children"]),
            get(arc, "cost", as_cost, 0),
            name=get(arc, "name", name, None),
            actions=get(arc, "actions", read_actions, []),
            subgraph=subgraph,
        )

    def named(self, scope: Namespace, key: str, sharing: Sharing) -> Graph:
        """One of the file's `subgraphs`, or another file. `sharing` is the rule expected."""
        if key in scope.local:
            return scope.local[key]
        path = scope.document.file.parent / key
        real = os.path.realpath(path)
        if real not in self.files:
            if not os.path.isfile(real):  # noqa: PTH113 (Path.is_file raises on a long name)
                remedy = "define it under `subgraphs`, or give a path from this file's folder"
                raise InputError(
                    f"the sub-graph {key!r} is missing", suggestion(key, scope.local, remedy)
                )
            opened = self.open_file(path)
            self.files[real] = opened if isinstance(opened, Graph) else self.declare_file(opened)
            stated = isinstance(opened, Document) and "sharing" in opened.data
            if not stated and self.files[real].sharing is not sharing:
                rules = f"under {self.files[real].sharing}, not {sharing}"
                warn(f"a file keeps its own rule, so this sub-graph is {rules}", path)
        return self.files[real]


def _empty_graph(data: dict[str, Any], key: str | None, sharing: Sharing) -> Graph:
    return Graph(
        within("root", name, data["root"]),
        name=get(data, "name", name, key),
        sharing=get(data, "sharing", as_sharing, sharing),
    )


def _add_nodes(graph: Graph, nodes: object) -> set[str]:
    def add(key: object, body: object) -> str:
        if isinstance(body, dict):
            record(body, "a node", ("cost", "actions"))
            actions = get(body, "actions", read_actions, [])
            graph.add_node(name(key), get(body, "cost", as_cost, 0), actions=actions)
        else:
            graph.add_node(name(key), 0 if is_blank(body) else as_cost(body))
        return name(key)

    if not isinstance(nodes, list):
        return set(priced(mapping(nodes, "nodes with their costs"), add))
    if any(isinstance(item, dict) for item in nodes):
        raise InputError("nodes with costs are not a list", "write `name: cost`, without the dash")
    return set(each(nodes, lambda key: add(key, None)))


def _named_apart(arcs: list[Any]) -> list[Any]:
    """Where only some arcs have names, give the others names that no later arc claims."""
    unnamed = [i for i, arc in enumerate(arcs) if isinstance(arc, dict) and "name" not in arc]
    if len(unnamed) in (0, len(arcs)):
        return arcs
    taken = {str(arc.get("name")) for arc in arcs if isinstance(arc, dict)}
    named = arcs.copy()
    for index in unnamed:
        named[index] = arcs[index] | {"name": free_name(f"arc{index + 1}", taken)}
    return named


def _undeclared(node: str, declared: set[str]) -> InputError:
    remedy = suggestion(node, sorted(declared), "add it under `nodes`")
    return InputError(f"the node {node!r} is not declared", remedy)
