"""The optimum under ``reuse``.

The cheapest tree, with each node paid once, is a solution. It is the optimum if it meets a lower
bound, of which there are two cheap ones. Otherwise CP-SAT starts from it.
"""

from ..deadline import Deadline
from . import cpsat
from .cheapest import Prices, cheapest, knuth
from .level import UNSOLVABLE, Level, Outcome
from .overlap import overlapping_arcs


def optimum(level: Level, deadline: Deadline) -> Outcome:
    best = _bounded(level, level)
    if not best.proved:
        best = best.merged(_bounded(level, _pay_necessary_once(level)))
    return best if best.proved else cpsat.improve(level, best, deadline)


def _bounded(level: Level, relaxed: Level) -> Outcome:
    """A bound on `relaxed`, and its cheapest tree as a solution of `level`, if it is one."""
    prices = cheapest(relaxed)
    if prices.values[relaxed.root] is None:
        return UNSOLVABLE
    bound = _lower_bound(relaxed, prices)
    choice = level.follow(prices.picks)
    return Outcome(bound, choice, None if choice is None else level.cost_once(choice))


def _lower_bound(level: Level, prices: Prices) -> int | None:
    """Add up an arc's children where they cannot share a paid node; elsewhere take the dearest."""
    overlapping = overlapping_arcs(level, prices, counted=prices.values)
    return (knuth(level, overlapping) if overlapping else prices).values[level.root]


def _pay_necessary_once(level: Level) -> Level:
    """Hang the nodes that every solution has from a new root, and let all arcs have them free."""
    necessary, seen = [level.root], {level.root}
    for node in necessary:
        if arcs := level.arcs_of[node]:
            common = set(level.children[arcs[0]]).intersection(*(level.children[a] for a in arcs))
            necessary += sorted(common - seen)
            seen |= common
    children = [tuple(child for child in ends if child not in seen) for ends in level.children]
    root, arc = len(level.arcs_of), len(children)
    return Level(
        root,
        level.sharing,
        [*level.arcs_of, [arc]],
        [*level.parents, root],
        [*children, tuple(necessary)],
        [*level.node_costs, 0],
        [*level.arc_costs, 0],
    )
