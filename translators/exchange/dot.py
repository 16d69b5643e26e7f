"""A graph in Graphviz's DOT language."""

from collections.abc import Iterator

from and_or.actions import Action, argument_texts
from and_or.costs import Cost, spelled
from and_or.graph import Graph
from and_or.hierarchy import all_graphs


def to_dot(graph: Graph) -> str:
    """Nodes are boxes, and an arc is an oval that joins its children. A sub-graph stands once."""
    graphs = all_graphs(graph)[::-1]
    numbers = {id(part): number for number, part in enumerate(graphs)}
    lines = [f"digraph {_quoted(graph.name)} {{", "  node [shape=box];"]
    for part in graphs:
        body = [f"label={_quoted(f'{part.name} ({part.sharing})')};", *_statements(part, numbers)]
        if part is not graph:
            body = [f"subgraph cluster{numbers[id(part)]} {{", *(f"  {line}" for line in body), "}"]
        lines += [f"  {line}" for line in body]
    for part in graphs:
        for arc, inner in part._tables.subgraphs.items():
            ends = f"g{numbers[id(part)]}a{arc} -> g{numbers[id(inner)]}n{inner._root}"
            lines.append(f"  {ends} [style=dashed];")
    return "\n".join([*lines, "}", ""])


def _statements(graph: Graph, numbers: dict[int, int]) -> Iterator[str]:
    tables, prefix = graph._tables, f"g{numbers[id(graph)]}"
    for number, node in enumerate(graph.nodes.values()):
        root = ", peripheries=2" * (number == graph._root)
        yield f"{prefix}n{number} [label={_label(node.name, node.cost, node.actions)}{root}];"
    for number, arc in enumerate(graph.arcs.values()):
        label = _label(arc.name, 0 if arc.subgraph else arc.cost, arc.actions)
        yield f"{prefix}a{number} [shape=oval, label={label}];"
        yield f"{prefix}n{tables.parents[number]} -> {prefix}a{number} [arrowhead=none];"
        yield from (f"{prefix}a{number} -> {prefix}n{child};" for child in tables.children[number])


def _label(name: str, cost: Cost, actions: tuple[Action, ...]) -> str:
    work = (" ".join([action.name, *argument_texts(action)]) for action in actions)
    return _quoted(name, *[f"cost {spelled(cost)}"] * bool(cost), *work)


def _quoted(*lines: str) -> str:
    escaped = (
        line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines
    )
    return '"' + "\\n".join(escaped) + '"'
