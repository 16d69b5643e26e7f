"""The optimum under ``reuse``.

The cheapest tree, with each node paid once, is a solution. It is the optimum if it meets a lower
bound, of which there are two cheap ones. Otherwise a few shared nodes are settled by branching;
many are the hard case.
"""

from heapq import heappop, heappush
from itertools import count

from ..base.deadline import Deadline
from .cheapest import NodeValues, cheapest, knuth
from .indexed_graph import UNSOLVABLE, IndexedGraph, Outcome, prepaid
from .overlap import overlapping_arcs, shareable_nodes

#: With more shared nodes than this, it is the hard case.
MAX_SHARED = 16
#: Branching prices about this many arcs, or makes this many passes if that is more.
BRANCHING_WORK = 20_000
MIN_PASSES = 128


def optimum(graph: IndexedGraph, deadline: Deadline) -> Outcome:
    values = cheapest(graph)
    best = _bounded(graph, graph, values)
    if not best.proved:
        relaxed = _pay_necessary_once(graph)
        best = best.merged(_bounded(graph, relaxed, cheapest(relaxed)))
    if best.proved:
        return best
    try:
        shareable = shareable_nodes(graph, deadline)
    except TimeoutError:
        return best
    best = _branch(graph, values, shareable, best, deadline)
    if best.proved:
        return best
    from . import hard

    return hard.improve(graph, values, best, deadline, shareable)


def _bounded(graph: IndexedGraph, relaxed: IndexedGraph, values: NodeValues) -> Outcome:
    """A bound on `relaxed`, and its cheapest tree as a solution of `graph`, if it is one."""
    if values.costs[relaxed.root] is None:
        return UNSOLVABLE
    bound = _lower_bound(relaxed, values)
    choice = graph.follow(values.picks)
    return Outcome(bound, choice, None if choice is None else graph.cost_once(choice))


def _lower_bound(graph: IndexedGraph, values: NodeValues) -> int | None:
    """Add up an arc's children where they cannot share a paid node; elsewhere take the dearest."""
    overlapping = () if values.apart else overlapping_arcs(graph, values, counted=values.costs)
    return (knuth(graph, overlapping) if overlapping else values).costs[graph.root]


def _pay_necessary_once(graph: IndexedGraph) -> IndexedGraph:
    """Pay in advance for the nodes that every solution has."""
    necessary, seen = [graph.root], {graph.root}
    for node in necessary:
        if arcs := graph.arcs_of[node]:
            common = set(graph.children[arcs[0]]).intersection(*(graph.children[a] for a in arcs))
            necessary += sorted(common - seen)
            seen |= common
    return prepaid(graph, necessary, seen)


def _branch(
    graph: IndexedGraph, base: NodeValues, shareable: set[int], best: Outcome, deadline: Deadline
) -> Outcome:
    """Best-first search, in which a shared node is paid for once, barred, or so far free.

    No other node is needed twice, so the cheapest tree of each such graph is a lower bound. `base`
    holds the values of `graph` itself.
    """
    open_nodes = {node for node in shareable if base.costs[node]} - {graph.root}
    if len(open_nodes) > MAX_SHARED:
        return best
    makeable = {node for node in shareable if base.costs[node] is not None}
    tie = count()
    queue: list[tuple[int, int, dict[int, bool]]] = [(best.bound or 0, next(tie), {})]
    for _ in range(max(MIN_PASSES, BRANCHING_WORK // len(graph.children))):
        if not queue or best.proved or deadline.passed:
            break
        bound, _, wanted = queue[0]
        barred = {node: list[int]() for node, has in wanted.items() if not has}
        paid = [node for node, has in wanted.items() if has]
        relaxed = prepaid(graph.restricted(barred), paid, makeable - barred.keys())
        values = cheapest(relaxed)
        value = values.costs[relaxed.root]
        undecided = None
        if value is not None:
            choice = graph.follow(_picks(values, base))
            if choice is None:
                break  # the free nodes hide a cycle, which is for CP-SAT
            bound = max(bound, value)
            best = best.merged(Outcome(0, choice, graph.cost_once(choice)))
            if bound < (best.cost or 0):
                undecided = next((n for n in choice if n in open_nodes and n not in wanted), None)
                if undecided is None:
                    break
        heappop(queue)
        if undecided is not None:
            for has in True, False:
                heappush(queue, (bound, next(tie), wanted | {undecided: has}))
        least = min(best.cost or 0, queue[0][0]) if queue else best.cost
        best = best.merged(Outcome(least))
    return best


def _picks(values: NodeValues, base: NodeValues) -> list[int]:
    """A node that was had for nothing is made in its cheapest way."""
    rows = zip(values.costs, values.picks, base.picks, strict=False)
    return [fallback if value is None else pick for value, pick, fallback in rows]
