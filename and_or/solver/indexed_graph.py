"""One graph as the algorithms see it: numbers only, whole costs, sub-graphs already priced."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

from ..base.costs import Cost, scaled
from ..graph.actions import Action
from ..graph.model import Graph, Sharing, tables_of
from ..graph.tables import LEAF, StepId, is_arc, node_of

#: The arc (or LEAF) of each node in a solution; children come before their parents.
Choice = dict[int, int]


@dataclass(frozen=True, slots=True)
class IndexedGraph:
    root: int
    sharing: Sharing
    #: None for a leaf. An empty list is a node whose arcs have all been ruled out.
    arcs_of: list[list[int] | None]
    parents: list[int]
    children: list[tuple[int, ...]]
    node_costs: list[int]
    arc_costs: list[int]

    def restricted(self, allowed: Mapping[int, list[int]]) -> "IndexedGraph":
        """This graph, with only the allowed arcs at some nodes."""
        arcs_of = self.arcs_of.copy()
        for node, arcs in allowed.items():
            arcs_of[node] = arcs
        return replace(self, arcs_of=arcs_of)

    def below(self, arc: int) -> tuple[int, ...]:
        return () if arc == LEAF else self.children[arc]

    def node_made(self, step: StepId) -> int:
        """An arc's parent, or the node that the step meets."""
        return self.parents[step] if is_arc(step) else node_of(step)

    def cost_once(self, choice: Choice) -> int:
        """The cost of a choice when each node in it is paid once."""
        nodes = sum(map(self.node_costs.__getitem__, choice))
        return nodes + sum(self.arc_costs[arc] for arc in choice.values() if arc != LEAF)

    def follow(self, picks: Sequence[int] | Mapping[int, int]) -> Choice | None:
        """The solution that takes each node's picked arc from the root down, unless it loops."""
        choice: Choice = {}
        entered = set()
        stack = [self.root]
        while stack:
            node = stack.pop()
            if node < 0:  # on the way back up; a pair would cost an object for every node
                choice[~node] = picks[~node]
            elif node not in entered:
                entered.add(node)
                stack.append(~node)
                stack += self.below(picks[node])[::-1]
            elif node not in choice:
                return None
        return choice


@dataclass(frozen=True, slots=True)
class Outcome:
    """The best solution found, if any, and a cost that none is under: None if there is none."""

    bound: int | None
    choice: Choice | None = None
    cost: int | None = None

    @property
    def proved(self) -> bool:
        return self.cost == self.bound

    def merged(self, other: "Outcome") -> "Outcome":
        """The better solution and the better bound of two attempts."""
        if self.bound is None or other.bound is None:
            return UNSOLVABLE
        better = other.cost is not None and (self.cost is None or other.cost < self.cost)
        return replace(other if better else self, bound=max(self.bound, other.bound))


UNSOLVABLE = Outcome(None)


def index_graph(graph: Graph, digits: int, inner: Mapping[int, int | None]) -> IndexedGraph:
    """Scale costs by 10 to the `digits`. `inner` prices sub-graphs by `id`; None bars them."""
    tables = tables_of(graph)
    arcs_of = [arcs or None for arcs in tables.arcs_of]
    node_costs = _whole(tables.node_costs, digits)
    arc_costs = cast("list[int]", tables.arc_costs)  # shared, like the children, if none changes
    if digits or tables.subgraphs or tables.arc_actions:
        arc_costs = _whole(tables.arc_costs, digits)
    barred = set()
    for arc, subgraph in tables.subgraphs.items():
        cost = inner.get(id(subgraph))
        if cost is None:
            barred.add(arc)
        arc_costs[arc] = cost or 0
    for node in {tables.parents[arc] for arc in barred}:
        arcs_of[node] = [arc for arc in tables.arcs_of[node] if arc not in barred]
    _add_actions(node_costs, tables.node_actions, digits)
    _add_actions(arc_costs, tables.arc_actions, digits)
    return IndexedGraph(
        tables.root, graph.sharing, arcs_of, tables.parents, tables.children, node_costs, arc_costs
    )


def prepaid(graph: IndexedGraph, paid: Collection[int], free: Collection[int]) -> IndexedGraph:
    """Hang the root and the `paid` nodes from a new root; arcs get the `free` ones for nothing."""
    children = [tuple(child for child in ends if child not in free) for ends in graph.children]
    root, arc = len(graph.arcs_of), len(children)
    return IndexedGraph(
        root,
        graph.sharing,
        [*graph.arcs_of, [arc]],
        [*graph.parents, root],
        [*children, tuple(dict.fromkeys([graph.root, *paid]))],
        [*graph.node_costs, 0],
        [*graph.arc_costs, 0],
    )


def times_needed(choice: Choice, root: int, children: Sequence[tuple[int, ...]]) -> dict[int, int]:
    """How often each node is made under ``repeat``."""
    uses = dict.fromkeys(choice, 0) | {root: 1}
    for node, arc in reversed(choice.items()):
        for child in () if arc == LEAF else children[arc]:
            uses[child] += uses[node]
    return uses


def _whole(costs: list[Cost], digits: int) -> list[int]:
    if not digits:
        return cast("list[int]", costs.copy())
    table = {cost: scaled(cost, digits) for cost in set(costs)}
    return list(map(table.__getitem__, costs))


def _add_actions(costs: list[int], actions: dict[int, tuple[Action, ...]], digits: int) -> None:
    for owner, work in actions.items():
        costs[owner] += sum(scaled(action.cheapest.cost, digits) for action in work)
