"""Best-first searches of a ground space. Each returns True if nothing better is left to find."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any

from ..control.incumbent import Incumbent
from ..control.time_sharing import SearchThread
from .lmcut import LmCut
from .spaces import N, Space

#: The moves that led to a node, last first.
Path = tuple[Any, Any] | None
#: After progress, the queue of preferred steps gets this many turns more.
BOOST = 1000


def greedy(space: Space[N], incumbent: Incumbent, thread: SearchThread) -> bool:
    """Lazy search by the FF heuristic. Three queues alternate: all, preferred, and novel first.

    A step is preferred if it is in the relaxed plan. A node is novel if it has a fact that none
    with the same estimate had, which leads off plateaus.
    """
    queues: tuple[list[tuple[Any, ...]], ...] = tuple(thread.keep([]) for _ in range(3))
    queues[0].append((0, 0, space.start, None, 0))
    turns, best, ties = [0, 0, 0], None, count()
    seen: set[N] = thread.keep(set())
    known: dict[int, int] = {}
    while queues[0]:
        thread.check()
        which = min((i for i in range(3) if queues[i]), key=turns.__getitem__)
        turns[which] += 1
        _, _, node, path, cost = heappop(queues[which])
        if node in seen:
            continue
        seen.add(node)
        if space.is_goal(node):
            incumbent.offer(space.plan(moves_of(path)), cost)
            return False
        incumbent.nodes += 1
        steps = space.relaxed.relaxed_plan(*space.relaxation(node))
        if steps is None:
            continue
        estimate = len(steps) + space.surplus(node)
        if best is None or estimate < best:
            best, turns[1] = estimate, min(turns[0], turns[2]) - BOOST
        facts = known.get(estimate, 0)
        for step, move, price, child in space.successors(node):
            thread.tick()
            if child not in seen:
                entry = estimate, next(ties), child, (move, path), cost + price
                heappush(queues[0], entry)
                if step in steps:
                    heappush(queues[1], entry)
                if space.state(child) & ~facts:
                    facts |= space.state(child)
                    heappush(queues[2], entry)
        known[estimate] = facts
    return True


def improving(space: Space[N], incumbent: Incumbent, thread: SearchThread) -> bool:
    """Weighted A* by the cost of a relaxed plan, begun anew with a lower weight after each plan."""
    costs = dict(zip(space.relaxed.owners, space.relaxed.costs, strict=True))

    def estimate(node: N) -> int | None:
        steps = space.relaxed.relaxed_plan(*space.relaxation(node))
        if steps is None:
            return None
        # Free steps count a little, or the search would not hurry through them.
        return max(space.least_cost(node), sum(map(costs.__getitem__, steps))) + len(steps) // 2

    return any(_a_star(space, incumbent, thread, estimate, weight) for weight in (5, 3, 2, 1.5, 1))


def optimal(space: Space[N], incumbent: Incumbent, thread: SearchThread, informed: bool) -> bool:
    """A* by LM-cut if `informed`. Otherwise it is nearly blind, and a hundred times as fast."""
    lmcut = LmCut(space.relaxed, thread.check)

    def estimate(node: N) -> int | None:
        bound = lmcut(*space.relaxation(node))
        return None if bound is None else max(bound, space.least_cost(node))

    _a_star(space, incumbent, thread, estimate if informed else space.least_cost, None)
    return True


def _a_star(
    space: Space[N],
    incumbent: Incumbent,
    thread: SearchThread,
    estimate: Callable[[N], int | None],
    weight: float | None,
) -> bool:
    """Without a `weight`, the estimate is a lower bound. True if there is no plan below the limit.

    A node enters the queue by its parent's estimate, and gets its own when it first comes out.
    """
    queue: list[tuple[float, int, int, N, Path, int]] = thread.keep(
        [(0, 0, 0, space.start, None, 0)]
    )
    cheapest, ties = thread.keep({space.start: 0}), count(0, -1)
    estimates: dict[N, int | None] = thread.keep({})
    while queue:
        thread.tick()
        total, assumed, _, node, path, cost = heappop(queue)
        if weight is None:
            if total >= incumbent.limit:
                return True
            incumbent.bound = max(incumbent.bound, int(total))
        if cost > cheapest[node] or cost + space.least_cost(node) >= incumbent.limit:
            continue
        if space.is_goal(node):
            incumbent.offer(space.plan(moves_of(path)), cost)
            return False
        if node not in estimates:
            thread.check()
            incumbent.nodes += 1
            estimates[node] = estimate(node)
        if (left := estimates[node]) is None:
            continue
        if left > assumed:
            heappush(queue, (cost + left * (weight or 1), left, next(ties), node, path, cost))
            continue
        for _, move, price, child in space.successors(node):
            thread.tick()
            if (paid := cost + price) < cheapest.get(child, incumbent.limit):
                cheapest[child] = paid
                rest = max(0, (left if weight else assumed) - price)
                heappush(
                    queue,
                    (paid + rest * (weight or 1), rest, next(ties), child, (move, path), paid),
                )
    return True


def moves_of(path: Path) -> list[Any]:
    moves = []
    while path is not None:
        move, path = path
        moves.append(move)
    return moves[::-1]
