"""What has been done in one copy of a graph, and so what can be done next. No costs here.

The tests of feasibility spell out `is_arc`, `node_of` and `node_step`: they run for every offer of
every event, where the calls add measurably to the time.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field
from itertools import chain

from ..graph.model import Sharing
from ..graph.tables import LEAF, StepId, is_arc, node_of, node_step
from .prepared_graph import PreparedGraph


@dataclass(eq=False, slots=True)
class NodeInstance:
    """One making of a node. A leaf, and a node that a branch merged at, have the arc LEAF."""

    node: int
    arc: int
    parts: "tuple[NodeInstance, ...]" = ()
    #: The instances that it went into.
    users: "list[NodeInstance]" = field(default_factory=list)
    met: bool = False
    undone: bool = False


class GraphState:
    def __init__(self, prepared: PreparedGraph, failed: set[StepId]) -> None:
        self.prepared, self.failed = prepared, failed
        self.tables, self.rule = prepared.tables, prepared.graph.sharing
        self.repeats = self.rule is Sharing.REPEAT
        #: By node: all instances; those that are made but not yet met; those that an arc can use.
        self.made: dict[int, list[NodeInstance]] = {}
        self.ready: dict[int, list[NodeInstance]] = {}
        self.stock: dict[int, list[NodeInstance]] = {}
        #: The nodes that have been met, whether used up or not.
        self.met: set[int] = set()
        self._lacking = prepared.lacking.copy()
        #: The arcs whose children are all at hand.
        self._near = {arc: None for arc, count in enumerate(self._lacking) if not count}
        self._leaves = {node: None for node, arcs in enumerate(self.tables.arcs_of) if not arcs}
        self._handy = self._leaves.keys() - self.tables.node_actions.keys()
        self.review(failed)

    @property
    def finished(self) -> bool:
        return self.prepared.indexed.root in self.stock

    def is_feasible(self, item: StepId) -> bool:
        if item >= 0:
            return self.wanting(item) == []
        return item not in self.failed and (~item in self.ready or ~item in self._leaves)

    def has_failed(self, node: int) -> bool:
        return node_step(node) in self.failed

    def review(self, items: Iterable[StepId]) -> None:
        """These steps have failed, or may be tried again."""
        for item in items:
            if not is_arc(item):
                self._look_at(node_of(item))

    def wanting(self, arc: int) -> list[int] | None:
        """The nodes without actions that, once met, make the arc feasible. None if more is due."""
        if arc not in self._near or not self.is_open(arc):
            return None
        children, wanting = self.tables.children[arc], []
        for child, count in Counter(children).items():
            short = (1 if self.rule is Sharing.REUSE else count) - len(self.stock.get(child, ()))
            if count > 1 and self.rule is Sharing.CONSUME:
                return None
            if short > 0:
                enough = child in self._leaves or short <= len(self.ready.get(child, ()))
                if not enough or ~child in self.failed or child in self.tables.node_actions:
                    return None
                wanting += [child] * short
        return wanting

    def candidates(self, nodes: bool = True) -> Iterator[StepId]:
        """The feasible nodes, and the arcs for which `wanting` gives a list."""
        waiting = chain(self.ready, self._leaves) if nodes else ()
        yield from (~node for node in waiting if ~node not in self.failed)
        yield from (arc for arc in self._near if self.wanting(arc) is not None)

    def meet(self, node: int) -> NodeInstance:
        instance = _take(self.ready, node) if node in self.ready else self._add(node, LEAF, ())
        instance.met = True
        self.met.add(node)
        self.stock.setdefault(node, []).append(instance)
        self._look_at(node)
        return instance

    def make(self, node: int, arc: int, children: tuple[int, ...]) -> NodeInstance:
        """Make a node that has yet to be met, from children in stock."""
        if self.rule is Sharing.REUSE:
            parts = tuple(self.stock[child][0] for child in dict.fromkeys(children))
        else:
            parts = tuple(_take(self.stock, child) for child in children)
        instance = self._add(node, arc, parts)
        self.ready.setdefault(node, []).append(instance)
        for changed in node, *children:
            self._look_at(changed)
        return instance

    def after(self, item: StepId) -> "GraphState":
        """As it would be once a feasible step is done. That state cannot undo anything."""
        state = copy(self)
        state.made, state.ready, state.stock = (
            {
                node: [NodeInstance(node, m.arc, met=m.met) for m in own]
                for node, own in shelf.items()
            }
            for shelf in (self.made, self.ready, self.stock)
        )
        state.met, state._handy, state._lacking = {*self.met}, {*self._handy}, [*self._lacking]
        state._near, state._leaves = dict(self._near), dict(self._leaves)
        if is_arc(item):
            state.make(self.tables.parents[item], item, self.tables.children[item])
        else:
            state.meet(node_of(item))
        return state

    def undo(self, first: list[NodeInstance]) -> None:
        """Undo instances, with all that was built on them. Their other parts are free again."""
        undone = list(first)
        for instance in undone:
            instance.undone = True
        for instance in undone:
            for user in instance.users:
                if not user.undone:
                    user.undone = True
                    undone.append(user)
        for instance in undone:
            for shelf in self.made, self.ready, self.stock:
                if instance in shelf.get(instance.node, ()):
                    _take(shelf, instance.node, instance)
            for part in instance.parts:
                if not part.undone:
                    part.users.remove(instance)
                    if self.rule is not Sharing.REUSE:
                        self.stock.setdefault(part.node, []).append(part)
            if not any(other.met for other in self.made.get(instance.node, ())):
                self.met.discard(instance.node)
            if not self.tables.arcs_of[instance.node]:
                self._leaves[instance.node] = None
        for instance in undone:
            for changed in instance, *instance.parts:
                self._look_at(changed.node)

    def _look_at(self, node: int) -> None:
        """Bring the near arcs up to date with a node that has changed."""
        is_free = node not in self.tables.node_actions
        handy = node in self.stock or (is_free and self.is_feasible(~node))
        if handy == (node in self._handy):
            return
        self._handy ^= {node}
        lacking, near = self._lacking, self._near
        for arc in self.prepared.users[node]:
            lacking[arc] += -1 if handy else 1
            if not lacking[arc]:
                near[arc] = None
            elif arc in near:
                del near[arc]

    def is_open(self, arc: int) -> bool:
        """Whether the arc may still be solved, given its children."""
        parent = self.tables.parents[arc]
        if arc in self.failed or ~parent in self.failed:
            return False
        return self.repeats or parent not in self.made

    def _add(self, node: int, arc: int, parts: tuple[NodeInstance, ...]) -> NodeInstance:
        instance = NodeInstance(node, arc, parts)
        self.made.setdefault(node, []).append(instance)
        for part in parts:
            part.users.append(instance)
        if not self.repeats:
            self._leaves.pop(node, None)
        return instance


def _take(
    shelf: dict[int, list[NodeInstance]], node: int, instance: NodeInstance | None = None
) -> NodeInstance:
    """Remove an instance, by default the latest."""
    own = shelf[node]
    instance = own.pop(-1 if instance is None else own.index(instance))
    if not own:
        del shelf[node]
    return instance
