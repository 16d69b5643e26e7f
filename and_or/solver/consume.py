"""The optimum under ``consume``.

Every solution is a tree, so the cheapest tree is a lower bound, and the answer if it uses no node
twice. A few conflicts are settled by branching; many are the hard case.
"""

from heapq import heappop, heappush
from itertools import count

from ..base.deadline import Deadline
from ..graph.tables import LEAF
from .cheapest import NodeValues, cheapest
from .indexed_graph import UNSOLVABLE, Choice, IndexedGraph, Outcome

#: Branching prices about this many arcs, which takes a few milliseconds.
BRANCHING_WORK = 5_000
#: On a large graph a few more passes are still far cheaper than building its model.
MIN_BRANCHES = 4


def optimum(graph: IndexedGraph, deadline: Deadline) -> Outcome:
    values = cheapest(graph)
    bound = values.costs[graph.root]
    if bound is None:
        return UNSOLVABLE
    choice = values.choice(graph)
    if not contested(graph, choice):
        return Outcome(bound, choice, bound)
    best = Outcome(bound)
    if greedy := _greedy(graph, values):
        best = Outcome(bound, greedy, graph.cost_once(greedy))
    if not best.proved:
        best = best.merged(_branch_on_conflicts(graph, bound, choice, deadline))
    if best.proved:
        return best
    from . import hard

    return hard.improve(graph, values, best, deadline)


def contested(graph: IndexedGraph, choice: Choice) -> dict[int, list[int]]:
    """The nodes that a choice needs more than once, each with the arcs that need it."""
    first: dict[int, int] = {}
    rivals: dict[int, list[int]] = {}
    for arc in choice.values():
        for child in graph.below(arc):
            if child in first:
                rivals.setdefault(child, [first[child]]).append(arc)
            else:
                first[child] = arc
    return rivals


def _greedy(graph: IndexedGraph, values: NodeValues) -> Choice | None:
    """From the root down, take the cheapest arc whose children are all still free."""
    picks: dict[int, int] = {}
    claimed, stack = {graph.root}, [graph.root]
    while stack:
        node = stack.pop()
        if graph.arcs_of[node] is None:
            picks[node] = LEAF
            continue
        for _, arc in values.ranked(graph, node):
            children = graph.children[arc]
            if claimed.isdisjoint(children) and len(set(children)) == len(children):
                picks[node] = arc
                claimed.update(children)
                stack += children
                break
        else:
            return None
    return graph.follow(picks)


def _branch_on_conflicts(
    graph: IndexedGraph, bound: int, choice: Choice, deadline: Deadline
) -> Outcome:
    """Best-first search: of two arcs that need one node, a solution lacks one or the other."""
    tie = count(0, -1)
    queue: list[tuple[int, int, dict[int, list[int]], Choice]] = [(bound, next(tie), {}, choice)]
    budget = max(MIN_BRANCHES, BRANCHING_WORK // (2 * len(graph.children)))
    while queue:
        bound, _, allowed, choice = heappop(queue)
        rivals = contested(graph, choice)
        if not rivals:
            return Outcome(bound, choice, bound)
        budget -= 1
        if budget < 0 or deadline.passed:
            return Outcome(bound)
        for arc in dict.fromkeys(next(iter(rivals.values()))[:2]):
            parent = graph.parents[arc]
            others = [a for a in allowed.get(parent, graph.arcs_of[parent]) or () if a != arc]
            branch = allowed | {parent: others}
            values = cheapest(graph.restricted(branch))
            if (value := values.costs[graph.root]) is not None:
                heappush(queue, (value, next(tie), branch, values.choice(graph)))
    return UNSOLVABLE
