"""The one tree that is written as XML and built in py_trees."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from and_or.base.costs import Cost
from and_or.graph.actions import Action, Option
from and_or.graph.plan import Assignment

#: How flags begin. All copies of graphs share those that tell of a bound exclusive object.
MADE, USED, HAS, BOUND = "made_", "used_", "has_", "bound_"
#: The name of a sequence that tries other objects, if its flags leave them free.
SPARE = "spare objects"


class Flow(StrEnum):
    SEQUENCE = "Sequence"
    FALLBACK = "Fallback"
    PARALLEL = "Parallel"
    #: Its one child may fail.
    ATTEMPT = "ForceSuccess"


@dataclass(frozen=True, slots=True, eq=False)
class ActionLeaf:
    action: Action
    option: Option
    work: Assignment


@dataclass(frozen=True, slots=True, eq=False)
class FlagCheck:
    """Fails unless the flags are so. They start out off, and each copy of a graph has its own."""

    on: tuple[str, ...]
    off: tuple[str, ...]


@dataclass(frozen=True, slots=True, eq=False)
class FlagChange:
    flags: tuple[str, ...]
    value: bool = True


@dataclass(frozen=True, slots=True, eq=False)
class ControlNode:
    flow: Flow
    children: "tuple[TreeNode, ...]"
    name: str = ""
    #: Of an arc or a node itself, without its actions.
    cost: Cost = 0
    #: If this flag is on, it succeeds at once.
    unless: str = ""
    depth: int = field(init=False)
    size: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "depth", 1 + max(map(depth_of, self.children), default=0))
        object.__setattr__(self, "size", 1 + sum(map(size_of, self.children)))


@dataclass(frozen=True, slots=True, eq=False)
class SubTree:
    """A copy of a graph. The whole tree is one too."""

    name: str
    body: "TreeNode"


TreeNode = ActionLeaf | FlagCheck | FlagChange | ControlNode | SubTree


def depth_of(node: TreeNode) -> int:
    inner, levels = _unwrapped(node)
    return levels + (inner.depth if isinstance(inner, ControlNode) else 1)


def size_of(node: TreeNode) -> int:
    """With each mention of a sub-tree counted, since an executor builds it anew."""
    inner, levels = _unwrapped(node)
    return levels + (inner.size if isinstance(inner, ControlNode) else 1)


def _unwrapped(node: TreeNode) -> tuple[TreeNode, int]:
    levels = 0
    while isinstance(node, SubTree):
        node, levels = node.body, levels + 1
    return node, levels


NOTHING = ControlNode(Flow.SEQUENCE, ())


def combined(
    flow: Flow, parts: Iterable[TreeNode], name: str = "", cost: Cost = 0, unless: str = ""
) -> TreeNode:
    """A control node without needless levels, which keeps a long chain of work shallow."""
    children: list[TreeNode] = []
    for part in parts:
        if isinstance(part, ControlNode) and part.flow is flow and not (part.cost or part.unless):
            is_whole = flow is Flow.SEQUENCE and part.name
            children += [part] if is_whole else part.children
        elif part is not NOTHING or flow is Flow.FALLBACK:
            children.append(part)
    if len(children) > 1 or cost or unless:
        return ControlNode(flow, tuple(children), name, cost, unless)
    return children[0] if children else NOTHING


def below(node: TreeNode) -> tuple[TreeNode, ...]:
    if isinstance(node, SubTree):
        return (node.body,)
    return node.children if isinstance(node, ControlNode) else ()
