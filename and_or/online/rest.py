"""The remaining problem of one copy of a graph, as a level that the solvers take.

Under ``consume`` and ``reuse``, what has been made becomes a leaf. Under ``repeat`` a node can be
made again, and each piece in stock serves once. Each is therefore a *token*, a leaf of its own.
Where two arcs of a solution could want one token, the graph is unfolded into one under ``consume``.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..components import components, cycle_numbers
from ..errors import LimitError
from ..graph import Sharing
from ..solver.cheapest import cheapest
from ..solver.level import Level
from ..solver.overlap import overlapping_arcs
from ..tables import LEAF
from .bench import Bench
from .layout import Item

MAX_UNFOLDED = 200_000


@dataclass(frozen=True, slots=True)
class Rest:
    level: Level
    #: The graph's node that each node here stands for, and the same for arcs; LEAF if none.
    node_of: Sequence[int]
    arc_of: Sequence[int]
    #: The nodes here that take no step.
    paid: Collection[int]
    #: The arcs here that go on with the open copy of a sub-graph.
    begun: Collection[int]
    tokens: Collection[int] = field(default=frozenset())

    def steps(self, node: int, arc: int) -> Iterator[Item]:
        """What it takes to have `node` by `arc`, or as a leaf."""
        if arc != LEAF and self.arc_of[arc] != LEAF:
            yield self.arc_of[arc]
        if node not in self.paid:
            yield ~self.node_of[node]

    def standing_for(self, item: Item) -> tuple[list[int], list[int]]:
        """The nodes and arcs here that are the next doing of `item`."""
        if isinstance(self.node_of, range):
            return ([], [item]) if item >= 0 else ([~item], [])
        if item >= 0:
            arcs = [arc for arc, origin in enumerate(self.arc_of) if origin == item]
            return [], [arc for arc in arcs if arc in self.begun] or arcs
        nodes = [n for n, of in enumerate(self.node_of) if of == ~item and n not in self.paid]
        return [node for node in nodes if node in self.tokens] or nodes, []


def rest_of(
    bench: Bench, costs: Mapping[Item, int | None], begun: Mapping[int, int | None]
) -> Rest:
    """`costs` has the items whose cost has changed, and `begun` those of begun sub-graphs.

    A cost of None bars the item.
    """
    start = bench.layout.level
    level = replace(
        start,
        arcs_of=start.arcs_of.copy(),
        node_costs=start.node_costs.copy(),
        arc_costs=start.arc_costs.copy(),
    )
    repeats = bench.rule is Sharing.REPEAT
    barred = set()
    for item, cost in (costs if repeats else {**costs, **begun}).items():
        if cost is None:
            barred.add(item)
        elif item >= 0:
            level.arc_costs[item] = cost
        else:
            level.node_costs[~item] = cost
    for node in {level.parents[item] if item >= 0 else ~item for item in barred}:
        arcs = () if ~node in barred else level.arcs_of[node] or ()
        level.arcs_of[node] = [arc for arc in arcs if arc not in barred]
    if repeats:
        return _with_tokens(bench, level, begun)
    for node in bench.pieces:
        usable = node in bench.stock or (node in bench.ready and ~node not in barred)
        level.arcs_of[node] = None if usable else []
        if node in bench.stock:
            level.node_costs[node] = 0
    return Rest(level, range(len(level.arcs_of)), range(len(level.parents)), bench.stock, begun)


class _Builder:
    def __init__(self, level: Level, node_of: list[int], arc_of: list[int]) -> None:
        self.level, self.node_of, self.arc_of = level, node_of, arc_of
        self.paid: set[int] = set()
        self.begun: set[int] = set()
        self.tokens: set[int] = set()

    def node(self, origin: int, cost: int, *, paid: bool, leaf: bool, token: bool = False) -> int:
        node = len(self.node_of)
        self.node_of.append(origin)
        self.level.node_costs.append(cost)
        self.level.arcs_of.append(None if leaf else [])
        self.paid.update([node] * paid)
        self.tokens.update([node] * token)
        return node

    def arc(self, origin: int, parent: int, children: tuple[int, ...], cost: int = 0) -> int:
        level, arc = self.level, len(self.arc_of)
        self.arc_of.append(origin)
        level.parents.append(parent)
        level.children.append(children)
        level.arc_costs.append(cost)
        arcs = level.arcs_of[parent]
        assert arcs is not None
        arcs.append(arc)
        return arc

    def rest(self, root: int) -> Rest:
        level = replace(self.level, root=root)
        return Rest(level, self.node_of, self.arc_of, self.paid, self.begun, self.tokens)


def _with_tokens(bench: Bench, level: Level, begun: Mapping[int, int | None]) -> Rest:
    """A node in stock gets a hub above it, which takes either a token or a new making."""
    level = replace(level, parents=level.parents.copy(), children=level.children.copy())
    made = _Builder(level, list(range(len(level.arcs_of))), list(range(len(level.parents))))
    waiting = [node for node in bench.ready if ~node not in bench.failed]
    hubs = {
        node: made.node(node, 0, paid=True, leaf=False)
        for node in dict.fromkeys([*bench.stock, *waiting])
    }
    for arc in {arc for node in hubs for arc in bench.layout.users[node]}:
        level.children[arc] = tuple(hubs.get(child, child) for child in level.children[arc])
    for node, hub in hubs.items():
        unmet = bench.ready[node] if node in waiting else ()
        for piece in (*bench.stock.get(node, ()), *unmet):
            cost = 0 if piece.met else level.node_costs[node]
            made.arc(LEAF, hub, (made.node(node, cost, paid=piece.met, leaf=True, token=True),))
        made.arc(LEAF, hub, (node,))
    for arc, left in begun.items():
        parent = level.parents[arc]
        arcs = level.arcs_of[parent] or []
        if left is not None and ~parent not in bench.failed:
            token = made.node(parent, 0, paid=True, leaf=True, token=True)
            level.arcs_of[parent] = []  # its own list, in which the open copy comes first
            twin = made.arc(arc, parent, (*level.children[arc], token), left)
            level.arcs_of[parent] = [twin, *arcs]
            made.begun.add(twin)
    return made.rest(hubs.get(level.root, level.root))


def settled(rest: Rest) -> Rest:
    """`rest`, unfolded if its rule alone would let a token serve twice."""
    if not rest.tokens:
        return rest
    level = rest.level
    above = _above(level, rest.tokens)
    contested = overlapping_arcs(level, cheapest(level), above)
    return unfolded(rest) if contested else rest


def _above(level: Level, tokens: Collection[int]) -> list[bool]:
    """For each node, whether a token lies below it."""
    above = [node in tokens for node in range(len(level.arcs_of))]
    for group in components(level.root, level.arcs_of, level.children):
        arcs = [arc for node in group for arc in level.arcs_of[node] or ()]
        if any(above[child] for arc in arcs for child in level.children[arc]):
            for node in group:
                above[node] = True
    return above


def unfolded(rest: Rest) -> Rest:
    """The same problem under ``consume``: a copy of each node for each place that can need it.

    An arc's first child stays in its parent's place, which keeps chains of stages small. On a
    cycle, a copy also knows the nodes above it, so that none comes below itself.
    """
    old = rest.level
    cycle = cycle_numbers(components(old.root, old.arcs_of, old.children))
    made = _Builder(Level(0, Sharing.CONSUME, [], [], [], [], []), [], [])
    places: dict[tuple[int, int, int], int] = {}
    copies: dict[tuple[int, int, frozenset[int]], int] = {}
    todo: list[tuple[int, int, frozenset[int]]] = []

    def copy(node: int, place: int, above: frozenset[int]) -> int:
        token = node in rest.tokens
        key = (node, 0, frozenset[int]()) if token else (node, place, above)
        if key not in copies:
            copies[key] = made.node(
                rest.node_of[node],
                old.node_costs[node],
                paid=node in rest.paid,
                leaf=old.arcs_of[node] is None,
                token=token,
            )
            todo.append(key)
        return copies[key]

    root = copy(old.root, 0, frozenset())
    for key in todo:
        node, place, above = key
        above |= {node}
        for arc in old.arcs_of[node] or ():
            if not above.isdisjoint(old.children[arc]):
                continue
            children = tuple(
                copy(
                    child,
                    places.setdefault((place, node, index), len(places) + 1) if index else place,
                    above if cycle.get(child, -1) == cycle.get(node) else frozenset(),
                )
                for index, child in enumerate(old.children[arc])
            )
            twin = made.arc(rest.arc_of[arc], copies[key], children, old.arc_costs[arc])
            if arc in rest.begun:
                made.begun.add(twin)
        if len(made.arc_of) > MAX_UNFOLDED:
            raise LimitError(
                f"under repeat, what remains unfolds to over {MAX_UNFOLDED:,} arcs",
                "make the shared parts sub-graphs, which have a copy for each mention",
            )
    return made.rest(root)
