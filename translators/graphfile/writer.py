"""Write a graph as YAML or JSON: a node or an arc to a line, sub-graphs in the same file."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from and_or.graph import Graph
from and_or.hierarchy import all_graphs
from and_or.names import free_name

from ..jsontext import to_json
from .actions import action_data
from .reader import FORMAT, VERSION

_PLAIN = re.compile(r"[^\W\d][\w.+/-]*|\$\w+")
#: Other YAML readers would take these for booleans or null.
_KEYWORDS = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}
#: YAML allows no longer key without a `?` before it.
_MAX_KEY = 1000


def graph_schema() -> dict[str, Any]:
    """The JSON Schema of our graph files, for editors and other tools."""
    schema: dict[str, Any] = json.loads(Path(__file__).with_name("graph.schema.json").read_bytes())
    return schema


def yaml_text(graph: Graph) -> str:
    return "\n".join(_yaml_lines(_file_data(graph), "")) + "\n"


def json_text(graph: Graph) -> str:
    return _json_block(_file_data(graph), "") + "\n"


def plain_data(graph: Graph) -> dict[str, Any]:
    """The content of a graph file as `json` can write it: with decimals as text."""
    data: dict[str, Any] = json.loads(json_text(graph), parse_float=str)
    return data


class _Block(dict[str, Any]):
    """A mapping that is written an entry to a line."""


class _Lines(list[Any]):
    """A list that is written an item to a line."""


def _file_data(top: Graph) -> _Block:
    inner = all_graphs(top)[-2::-1]
    keys: dict[int, str] = {}
    taken: set[str] = set()
    for graph in inner:
        keys[id(graph)] = free_name(graph.name, taken)
        taken.add(keys[id(graph)])
    data = _Block(format=FORMAT, version=VERSION, name=top.name, sharing=top.sharing.value)
    data |= _graph_data(top, keys)
    for graph in inner:
        body = data.setdefault("subgraphs", _Block()).setdefault(keys[id(graph)], _Block())
        if graph.name != keys[id(graph)]:
            body["name"] = graph.name
        if graph.sharing is not top.sharing:
            body["sharing"] = graph.sharing.value
        body |= _graph_data(graph, keys)
    # A required key comes last, so that a file that is cut short anywhere is refused.
    data["root"] = data.pop("root")
    return data


def _graph_data(graph: Graph, keys: dict[int, str]) -> dict[str, Any]:
    nodes, arcs = _Block(), _Lines()
    for node in graph.nodes.values():
        actions = list(map(action_data, node.actions))
        nodes[node.name] = {"cost": node.cost, "actions": actions} if actions else node.cost
    for arc in graph.arcs.values():
        data: dict[str, Any] = {"name": arc.name, "parent": arc.parent, "children": arc.children}
        if arc.cost or not (arc.subgraph or arc.actions):
            data["cost"] = arc.cost
        if arc.subgraph:
            data["subgraph"] = keys[id(arc.subgraph)]
        if arc.actions:
            data["actions"] = _Lines(map(action_data, arc.actions))
        arcs.append(_Block(data) if arc.actions else data)
    return {"root": graph.root, "nodes": nodes, "arcs": arcs or []}


def _json_block(value: object, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, _Block):
        items = (f"{inner}{to_json(key)}: {_json_block(v, inner)}" for key, v in value.items())
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(value, _Lines):
        return "[\n" + ",\n".join(inner + _json_block(v, inner) for v in value) + f"\n{indent}]"
    return to_json(value)


def _yaml_lines(block: _Block, indent: str) -> Iterator[str]:
    for key, value in block.items():
        head = _yaml_flow(key)
        head = f"{indent}{head}:" if len(head) < _MAX_KEY else f"{indent}? {head}\n{indent}:"
        if isinstance(value, _Block):
            yield head
            yield from _yaml_lines(value, indent + "  ")
        elif isinstance(value, _Lines):
            yield head
            for item in value:
                if isinstance(item, _Block):
                    first, *rest = _yaml_lines(item, indent + "    ")
                    yield from (f"{indent}  - {first.lstrip()}", *rest)
                else:
                    yield f"{indent}  - {_yaml_flow(item)}"
        else:
            yield f"{head} {_yaml_flow(value)}"


def _yaml_flow(value: object) -> str:
    if isinstance(value, dict):
        pairs = ((_yaml_flow(key), _yaml_flow(item)) for key, item in value.items())
        return "{" + ", ".join(f"{'? ' * (len(k) >= _MAX_KEY)}{k}: {v}" for k, v in pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_yaml_flow, value)) + "]"
    if isinstance(value, str) and _PLAIN.fullmatch(value) and value.lower() not in _KEYWORDS:
        return value
    return to_json(value)
