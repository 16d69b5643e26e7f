"""A tree as the XML of BehaviorTree.CPP, version 4."""

from collections.abc import Mapping
from typing import NamedTuple

from and_or.base.costs import Cost, spelled
from and_or.base.digraphs import reached
from and_or.base.errors import listing, warn
from and_or.cells.model import Cell
from and_or.graph.actions import Variable
from and_or.graph.model import Graph

from ..syntax.naming import claim_name, slug
from .building import tree_of
from .dialect import BUILT_IN, TEAM_PORT
from .model import (
    BOUND,
    HAS,
    MADE,
    USED,
    ActionLeaf,
    ControlNode,
    FlagChange,
    FlagCheck,
    Flow,
    SubTree,
    TreeNode,
    below,
    depth_of,
)

#: The XML parser of BehaviorTree.CPP 4.8 refuses a few more levels than this.
_DEEPEST = 490
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})


class _Definition(NamedTuple):
    id: str
    #: The blackboard entries that its actions read, and the flags that it shares.
    keys: tuple[str, ...]


def tree_text(model: Graph | Cell) -> str:
    tree = tree_of(model)
    if depth_of(tree) > _DEEPEST:
        warn(f"the tree is {depth_of(tree)} levels deep; BehaviorTree.CPP may refuse it")
    return _TreeWriter(tree).text()


class _TreeWriter:
    def __init__(self, top: SubTree) -> None:
        self._top = top
        self._nodes: Mapping[TreeNode, None] = reached(top, below)
        self._taken = set(BUILT_IN)
        self._ids: dict[str, str] = {}
        self._ports: dict[str, dict[str, None]] = {}
        self._trees: dict[SubTree, _Definition] = {}
        self._bodies: dict[tuple[str, str], _Definition] = {}

    def text(self) -> str:
        names = dict.fromkeys(n.work.action for n in self._nodes if isinstance(n, ActionLeaf))
        for name in sorted(names, key=lambda name: _identifier(name) != name):
            self._ids[name] = claim_name(_identifier(name), self._taken)
        if changed := [f"{name} as {id}" for name, id in self._ids.items() if name != id]:
            warn(f"BehaviorTree.CPP needs other names for some actions: {listing(changed)}")
        stack = [self._top]
        while stack:
            inner = reached(stack[-1].body, lambda n: () if isinstance(n, SubTree) else below(n))
            waiting = [n for n in inner if isinstance(n, SubTree) and n not in self._trees]
            stack += waiting
            if not waiting:
                self._define(stack.pop())
        main = self._trees[self._top].id
        lines = ['<?xml version="1.0" encoding="UTF-8"?>']
        lines.append(_tag("root", {"BTCPP_format": "4", "main_tree_to_execute": main}, ">"))
        for (_, body), (id, _) in sorted(self._bodies.items(), key=lambda x: x[1].id != main):
            lines += [f'  <BehaviorTree ID="{id}">', body, "  </BehaviorTree>"]
        return "\n".join([*lines, *self._models(main), "</root>", ""])

    def _define(self, tree: SubTree) -> None:
        """Copies that come out the same share their definition."""
        lines: list[str] = []
        keys: dict[str, None] = {}
        stack: list[tuple[TreeNode | str, int]] = [(tree.body, 2)]
        while stack:
            node, level = stack.pop()
            if isinstance(node, ControlNode) and node.children:
                line = _tag(node.flow, _control_attributes(node), ">")
                stack.append((f"</{node.flow}>", level))
                stack += ((child, level + 1) for child in reversed(node.children))
            else:
                line = node if isinstance(node, str) else self._leaf(node, keys)
            lines.append("  " * level + line)
        if (content := (tree.name, "\n".join(lines))) not in self._bodies:
            id = claim_name(_identifier(tree.name), self._taken)
            self._bodies[content] = _Definition(id, tuple(keys))
        self._trees[tree] = self._bodies[content]

    def _leaf(self, node: TreeNode, keys: dict[str, None]) -> str:
        match node:
            case ActionLeaf():
                return self._action(node, keys)
            case SubTree():
                id, own = self._trees[node]
                keys |= dict.fromkeys(own)
                return _tag("SubTree", {"ID": id} | {key: f"{{{key}}}" for key in own})
            case FlagCheck(on, off):
                keys |= {flag: None for flag in off if flag.startswith(BOUND)}
                code = " && ".join([*on, *(f"!{flag}" for flag in off)])
                return _tag("ScriptCondition", {"code": code})
            case FlagChange(flags, value):
                keys |= {flag: None for flag in flags if flag.startswith(BOUND)}
                code = "; ".join(f"{flag} := {str(value).lower()}" for flag in flags)
                return _tag("Script", {"code": code})
            case ControlNode():
                return _tag("AlwaysSuccess", _control_attributes(node))

    def _action(self, leaf: ActionLeaf, keys: dict[str, None]) -> str:
        ports = {}
        for number, (arg, text) in enumerate(zip(leaf.action.args, leaf.work.args, strict=True), 1):
            ports[f"arg{number}"] = text
            if isinstance(arg, Variable) and text == str(arg):
                key = _identifier(arg.name)
                key += "_" * (key in ("name", "ID"))  # no sub-tree may have such a port
                key = f"v_{key}" if key.startswith((MADE, USED, HAS, BOUND)) else key
                keys[key], ports[f"arg{number}"] = None, f"{{{key}}}"
        if leaf.work.team:
            ports[TEAM_PORT] = "+".join(leaf.work.team)
        id = self._ids[leaf.work.action]
        self._ports.setdefault(id, {}).update(dict.fromkeys(ports))
        return _tag(id, ports | {"_description": _price(leaf.option.cost, leaf.option.duration)})

    def _models(self, main: str) -> list[str]:
        """Groot2 learns the nodes and their ports from these."""
        models = [("Action", id, sorted(ports)) for id, ports in self._ports.items()]
        models += [("SubTree", id, list(k)) for id, k in self._bodies.values() if k and id != main]
        lines = ["  <TreeNodesModel>"]
        for kind, id, ports in models:
            lines.append(f'    <{kind} ID="{id}">')
            for port in ports:
                if port.startswith(BOUND):
                    lines.append(f'      <inout_port name="{port}"/>')
                else:
                    lines.append(f'      <input_port name="{port}" type="std::string"/>')
            lines.append(f"    </{kind}>")
        return [*lines, "  </TreeNodesModel>"]


def _control_attributes(node: ControlNode) -> dict[str, str]:
    found = {"name": node.name, "_successIf": node.unless}
    if node.flow is Flow.PARALLEL:
        found |= {"success_count": "-1", "failure_count": "1"}
    if node.cost:
        found["_description"] = _price(node.cost, None)
    return {key: value for key, value in found.items() if value}


def _price(cost: Cost, duration: tuple[Cost, Cost] | None) -> str:
    """It goes into a description, which any node may have without declaring a port."""
    text = f"cost {spelled(cost)}"
    if duration:
        text += ", duration " + " to ".join(map(spelled, dict.fromkeys(duration)))
    return text


def _identifier(name: str) -> str:
    word = slug(name)
    return word if word[0].isalpha() else f"n{word}"


def _tag(name: str, attributes: Mapping[str, str], end: str = "/>") -> str:
    pairs = (f' {key}="{value.translate(_ESCAPES)}"' for key, value in attributes.items())
    return f"<{name}{''.join(pairs)}{end}"
