"""BehaviorTree.CPP's XML as a graph, whose solutions are the ways in which the tree can succeed.

The children of a sequence wait for each other, so a node of the tree is read as arcs that lead from
one node of the graph to another. A parallel node that follows other work is a sub-graph, so no node
is needed twice, and the graph means the same under every sharing rule.
"""

import re
from pathlib import Path
from typing import NamedTuple

from and_or.base.costs import Cost
from and_or.base.errors import InputError, LimitError, UnsupportedError, faults_at, suggestion
from and_or.base.limits import TREE
from and_or.base.names import free_name
from and_or.base.xmltree import XmlElement
from and_or.graph.actions import Action
from and_or.graph.model import Graph

from ..syntax.naming import claim_name
from .dialect import (
    BOOKKEEPING,
    FALLBACKS,
    KINDS,
    OTHER_CONTROLS,
    PARALLELS,
    PRECONDITIONS,
    SEQUENCES,
    SUBTREES,
)
from .document import TreeDefinition, read_library
from .model import BOUND, HAS, MADE, SPARE, USED
from .ports import Blackboard, action_of, price_of, remapped

_CONTROLS = (*SEQUENCES, *FALLBACKS, *PARALLELS)
_FLAG = rf"(?:{MADE}|{USED}|{HAS}|{BOUND})\w+"
#: The scripts by which our own trees remember their work.
_OUR_SCRIPT = re.compile(rf"(?:!?{_FLAG}(?: := (?:true|false))?(?:; | && |$))+")
_READ = "only Sequence, Fallback, Parallel, SubTree, actions and conditions are read"


class _Mention(NamedTuple):
    """One use of a tree."""

    tree: TreeDefinition
    board: Blackboard
    #: The trees that it lies within, and itself.
    path: tuple[str, ...]


class _Span(NamedTuple):
    """A node of the tree that is to lead from `start`, if there is one, to `end`."""

    element: XmlElement
    mention: _Mention
    graph: Graph
    start: tuple[str, ...]
    end: str


def read_tree(text: str, path: Path) -> Graph:
    return _TreeReader(text, path).graph()


class _TreeReader:
    def __init__(self, text: str, path: Path) -> None:
        self._library, self._main = read_library(text, path)
        self._graphs: dict[tuple[str, Blackboard], Graph] = {}
        self._names: set[str] = set()
        self._todo: list[_Span] = []

    def graph(self) -> Graph:
        with faults_at(self._main.file, self._main.element.line):
            top = self._graph_of(_Mention(self._main, Blackboard(), (self._main.id,)))
        left = TREE.value
        while self._todo:
            span, count = self._todo.pop(), len(self._todo)
            with faults_at(span.mention.tree.file, span.element.line):
                if (left := left - 1) < 0:
                    cause = f"the tree has over {TREE.value:,} nodes"
                    raise LimitError(cause, TREE.remedy("read a part of it"))
                self._read(span)
            self._todo[count:] = reversed(self._todo[count:])  # so arcs keep the file's order
        return top

    def _graph_of(self, mention: _Mention) -> Graph:
        tree = mention.tree
        if (key := (tree.id, mention.board)) not in self._graphs:
            if len(nodes := tree.element.children) != 1:
                cause = f"the tree {tree.id!r} has {len(nodes)} top nodes"
                remedy = "give it one, such as a Sequence"
                raise InputError(cause, remedy, file=tree.file, line=tree.element.line)
            self._graphs[key] = self._subgraph(tree.id, nodes[0], mention)
        return self._graphs[key]

    def _subgraph(self, name: str, element: XmlElement, mention: _Mention) -> Graph:
        graph = Graph("done", name=claim_name(name, self._names))
        self._todo.append(_Span(element, mention, graph, (), graph.root))
        return graph

    def _read(self, span: _Span) -> None:
        element, kind = span.element, _kind(span.element)
        for key in PRECONDITIONS:
            code = element.get(key, "").strip()
            is_ours = (kind, key) == ("Sequence", "_successIf") and re.fullmatch(_FLAG, code)
            if code and not is_ours:
                cause = f"{key} on {kind} has no meaning in a graph"
                raise UnsupportedError(cause, "use a condition in a Sequence or a Fallback")
        if kind not in _CONTROLS and not _is_our_attempt(element):
            self._leaf(span, kind)
            return
        if not (children := element.children):
            raise InputError(f"{kind} has no children", "give it some, or remove it")
        if element.get("name") == SPARE and any(map(_is_our_script, children)):
            _dead_end(span)  # without its flags, it would give objects out twice
            return
        if cost := price_of(element, 0).cost:
            worked = _node(span.graph, element, "worked")
            _arc(span._replace(start=(worked,)), cost)
            span = span._replace(end=worked)
        if kind in PARALLELS:
            self._parallel(span, _threshold(element, kind))
        elif kind in FALLBACKS:
            self._fallback(span)
        else:
            steps = [child for child in children if not _is_our_script(child)] or children[:1]
            for child in steps:
                end = span.end if child is steps[-1] else _node(span.graph, child, "done")
                self._todo.append(span._replace(element=child, end=end))
                span = span._replace(start=(end,), end=span.end)

    def _fallback(self, span: _Span) -> None:
        """The same action by several teams is one action."""
        children = span.element.children
        actions = [self._action(child, span.mention) for child in children]
        if all(actions):
            found = list(filter(None, actions))
            options = [action.options[0] for action in found]
            teams = {frozenset(option.team) for option in options if option.team}
            if len({(a.name, a.args) for a in found}) == 1 and len(teams) == len(found):
                _arc(span, actions=[Action(found[0].name, found[0].args, by=options)])
                return
        self._todo += (span._replace(element=child) for child in children)

    def _parallel(self, span: _Span, needed: int) -> None:
        children = span.element.children
        if needed == 1:
            self._todo += (span._replace(element=child) for child in children)
            return
        if span.start:
            name = claim_name(_title(span.element), self._names)
            _arc(span, subgraph=(inner := Graph("done", name=name)))
            span = span._replace(graph=inner, start=(), end=inner.root)
        graph, ends = span.graph, [_node(span.graph, child, "done") for child in children]
        self._todo += (span._replace(element=c, end=e) for c, e in zip(children, ends, strict=True))
        if needed == len(children):
            _arc(span._replace(start=tuple(ends)))
            return
        if needed * (len(ends) - needed + 1) > TREE.value:
            cause = f"choosing {needed} of {len(ends)} takes over {TREE.value:,} nodes"
            raise LimitError(cause, TREE.remedy("split the Parallel"))
        # `reach[count]` is the node for that many successes among the children so far.
        reach: dict[int, tuple[str, ...]] = {0: ()}
        for seen, end in enumerate(ends, 1):
            earlier, reach = reach, {0: ()}
            for count in range(max(1, needed - len(ends) + seen), min(seen, needed) + 1):
                is_last = seen == len(ends)
                node = span.end if is_last else _node(graph, span.element, f"{count} of {seen}")
                _arc(span._replace(start=(*earlier[count - 1], end), end=node))
                if count in earlier:
                    _arc(span._replace(start=earlier[count], end=node))
                reach[count] = (node,)

    def _leaf(self, span: _Span, kind: str) -> None:
        element, mention = span.element, span.mention
        if action := self._action(element, mention):
            _arc(span, actions=[action])
        elif self._is_call(element):
            tree = self._library.tree(_called(element), mention.tree.file, element.line)
            if tree.id in mention.path:
                raise InputError(f"the tree {tree.id!r} includes itself", "remove this mention")
            model = self._library.models.get(tree.id)
            board = remapped(element, model, mention.board, mention.tree.version)
            inner = self._graph_of(_Mention(tree, board, (*mention.path, tree.id)))
            _arc(span, subgraph=inner)
        elif kind == "AlwaysFailure":
            _dead_end(span)
        else:
            _arc(span, price_of(element, 0).cost)

    def _is_call(self, element: XmlElement) -> bool:
        model = self._library.models.get(element.name)
        is_tree = element.name in self._library.trees and (not model or model.kind in SUBTREES)
        return element.name in SUBTREES or (is_tree and element.name not in KINDS)

    def _action(self, element: XmlElement, mention: _Mention) -> Action | None:
        """None for any other node that is read."""
        with faults_at(mention.tree.file, element.line):
            kind = _kind(element)
            if kind in _CONTROLS or _is_our_attempt(element):
                return None
            model = self._library.models.get(kind)
            role = model.kind if model and element.name not in KINDS else element.name
            if len(element) and role in ("Action", "Condition", *SUBTREES):
                raise InputError(f"the {role} {_title(element)!r} has children", "move them out")
            if len(element) or kind in OTHER_CONTROLS or role in ("Control", "Decorator"):
                is_slip = kind not in OTHER_CONTROLS and len(element) > 1 and not model
                close = [one for one in _CONTROLS if is_slip and abs(len(one) - len(kind)) < 2]
                cause = f"the node {kind} has no meaning in a graph"
                raise UnsupportedError(cause, suggestion(kind, close, _READ))
            is_plain = not any(element.get(key, "").strip() for key in PRECONDITIONS)
            if kind in ("AlwaysSuccess", "AlwaysFailure") or _is_our_script(element):
                return None
            if self._is_call(element) or not is_plain:
                return None
            is_free = role == "Condition" or kind in BOOKKEEPING
            return action_of(kind, element, model, mention.board, 0 if is_free else 1)


def _kind(element: XmlElement) -> str:
    return _called(element) if element.name in KINDS else element.name


def _called(element: XmlElement) -> str:
    if element.name not in (*KINDS, *SUBTREES):
        return element.name
    if not (id := element.get("ID", "").strip()):
        raise InputError(f"<{element.name}> has no ID", "say by ID which one it is")
    return id


def _title(element: XmlElement) -> str:
    words = (element.get("name") or element.get("ID") or "").split()
    return " ".join(words) if words and "".join(words).isprintable() else element.name


def _is_our_script(element: XmlElement) -> bool:
    is_script = element.name in ("Script", "ScriptCondition")
    return is_script and _OUR_SCRIPT.fullmatch(element.get("code", "")) is not None


def _is_our_attempt(element: XmlElement) -> bool:
    """Work that is always tried, and notes its success for the alternatives that need it."""
    if element.name != "ForceSuccess" or len(element) != 1:
        return False
    work = element.children[0]
    return _is_our_script((work.children or [work])[-1])


def _threshold(element: XmlElement, kind: str) -> int:
    """How many children must succeed. A negative number counts back from all of them."""
    keys = ("success_count", "success_threshold", "threshold") if kind == "Parallel" else ()
    key, count = next((key for key in keys if key in element.attrib), ""), len(element)
    text = element.get(key, "-1").strip()
    if not re.fullmatch(r"[-+]?[0-9]{1,9}", text):
        raise InputError(f"the {key} {text!r} is not a whole number", "write one, or -1 for all")
    if not 0 < (needed := int(text) + (count + 1) * (int(text) < 0)) <= count:
        cause = f"the {key} is {text}, and {kind} has {count} children"
        raise InputError(cause, f"use 1 to {count}, or -1 for all")
    return needed


def _node(graph: Graph, element: XmlElement, state: str) -> str:
    graph.add_node(name := free_name(f"{_title(element)} {state}", graph.nodes))
    return name


def _dead_end(span: _Span) -> None:
    """An arc that is in no solution, since none has a cycle."""
    wish = f"the success of {_title(span.element)} in line {span.element.line}"
    span.graph.add_node(never := free_name(wish, span.graph.nodes))
    span.graph.add_arc(never, [never], name=free_name(f"no way to {never}", span.graph.arcs))
    _arc(span._replace(start=(*span.start, never)))


def _arc(
    span: _Span, cost: Cost = 0, actions: list[Action] | None = None, subgraph: Graph | None = None
) -> None:
    name = free_name(_title(span.element), span.graph.arcs)
    span.graph.add_arc(
        span.end, span.start, cost, name=name, actions=actions or (), subgraph=subgraph
    )
