"""The solutions of a layout, cheapest first, by A* from the root down. For small graphs."""

from collections.abc import Iterator
from functools import cache
from heapq import heappop, heappush
from itertools import count, product
from typing import NamedTuple

from ..base.deadline import Deadline
from ..base.digraphs import components, cycle_numbers
from ..graph.model import Sharing
from ..graph.tables import LEAF, StepId, node_step
from ..solver.cheapest import cheapest
from ..solver.overlap import shareable_nodes
from .layout import BindingLayout, BoundChoice, Named
from .matching import Mask, match
from .ways import StepWay

#: The search looks at about this many states, which takes less time than loading CP-SAT.
WORK = 10_000


class TooManySolutionsError(Exception):
    pass


class _Partial(NamedTuple):
    """All that the rest of a solution depends on."""

    #: The nodes to make, the next one last. A negative number marks where a node is finished.
    agenda: tuple[int, ...]
    #: Of the nodes that two arcs may need.
    used: frozenset[int] = frozenset()
    scarce: tuple[Mask, ...] = ()
    named: frozenset[tuple[Named, Mask]] = frozenset()
    shared: frozenset[tuple[str, tuple[Mask, ...]]] = frozenset()


class _Trail(NamedTuple):
    node: int
    arc: int
    ways: dict[StepId, StepWay]
    before: "_Trail | None"


def solutions(layout: BindingLayout, deadline: Deadline) -> Iterator[BoundChoice]:
    """One for each set of demands on the objects. Raises `TooManySolutionsError` past `WORK`."""
    graph = layout.indexed
    values = cheapest(layout.priced()).costs
    cycles = cycle_numbers(components(graph.root, graph.arcs_of, graph.children))
    watched = shareable_nodes(graph, deadline) | cycles.keys()
    reuses = graph.sharing is Sharing.REUSE and bool(watched)
    suffice = cache(lambda masks: match(masks) is not None)
    tie, work = count(0, -1), 0.0
    start = _Partial((graph.root,))
    paid = {start: 0}
    queue: list[tuple[int, int, int, _Partial, _Trail | None]] = [(0, 0, 0, start, None)]
    while queue and values[graph.root] is not None:
        deadline.check()
        _, _, cost, state, trail = heappop(queue)
        if cost > paid[state] or not suffice(state.scarce):
            continue
        agenda = list(state.agenda)
        while agenda and (agenda[-1] < 0 or (reuses and agenda[-1] in state.used)):
            agenda.pop()
        if not agenda:
            if (found := _solution(layout, trail)).is_feasible():
                yield found
            continue
        if (node := agenda.pop()) in state.used:
            continue
        if reuses and node in cycles:
            agenda.append(~node)
        used = state.used | {node} if node in watched else state.used
        for arc in graph.arcs_of[node] or [LEAF]:
            below = graph.below(arc)
            if any(c == node or values[c] is None or (c in cycles and ~c in agenda) for c in below):
                continue
            opened = state._replace(agenda=(*agenda, *below[::-1]), used=used)
            to_come = 0 if reuses else sum(values[n] or 0 for n in opened.agenda)
            own = graph.node_costs[node] + (0 if arc == LEAF else graph.arc_costs[arc])
            steps = [node_step(node), *([] if arc == LEAF else [arc])]
            for ways in product(*map(layout.ways_of, steps)):
                work += 1 + (len(agenda) + len(used) + len(state.scarce) + len(state.named)) / 20
                if work > WORK:
                    raise TooManySolutionsError
                chosen = dict(zip(steps, ways, strict=True))
                after, price = (
                    _after(layout, opened, chosen),
                    cost + own + sum(w.cost for w in ways),
                )
                if after is not None and price < paid.get(after, price + 1):
                    paid[after] = price
                    more = _Trail(node, arc, chosen, trail)
                    heappush(queue, (price + to_come, next(tie), price, after, more))


def _after(layout: BindingLayout, state: _Partial, ways: dict[StepId, StepWay]) -> _Partial | None:
    for step, way in ways.items():
        if way.is_free:
            continue
        owner, named = layout.owner(step), dict(state.named)
        for variable, mask in way.named.items():
            key = Named(owner, variable)
            named[key] = named.get(key, mask) & mask
        if not all(named.values()):
            return None
        state = state._replace(
            scarce=tuple(sorted(state.scarce + way.scarce)),
            named=frozenset(named.items()),
            shared=state.shared | {(owner, way.shared)} if way.shared else state.shared,
        )
    return state


def _solution(layout: BindingLayout, trail: _Trail | None) -> BoundChoice:
    picks: dict[int, int] = {}
    ways: dict[StepId, StepWay] = {}
    while trail is not None:
        picks[trail.node] = trail.arc
        ways |= trail.ways
        trail = trail.before
    choice = layout.indexed.follow(picks)
    assert choice is not None
    return BoundChoice.of(layout, choice, ways)
