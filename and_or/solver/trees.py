"""All solutions under ``repeat``, cheapest first: best-first search over partial trees."""

from collections.abc import Iterator
from functools import cache
from heapq import heappop, heappush
from itertools import count
from typing import Any

from ..components import components, cycle_numbers
from ..deadline import Deadline
from ..errors import LimitError
from ..tables import LEAF
from .cheapest import cheapest
from .level import Level

#: Trees are spelled out here, so one may have at most this many steps.
MAX_STEPS = 1_000_000

#: A linked list, `(head, rest)` or None. Partial trees share their tails.
Linked = Any


def trees(level: Level, deadline: Deadline) -> Iterator[tuple[int, list[tuple[int, int]]]]:
    """Yield each tree's cost and its (node, arc) steps, children first.

    A partial tree's bound is the optimum plus what each of its arcs costs above the cheapest
    alternative. Completing it with cheapest arcs keeps that bound, unless a cycle stops it.
    """
    prices = cheapest(level)
    best = prices.values[level.root]
    if best is None:
        return
    cycle = cycle_numbers(components(level.root, level.arcs_of, level.children))

    @cache
    def options(node: int) -> list[tuple[int, int]]:
        return [(0, LEAF)] if level.arcs_of[node] is None else prices.ranked(level, node)

    tie = count(0, -1)
    start = ((level.root, None), None)
    queue: list[tuple[int, int, Linked, int, Linked, int]] = [(best, next(tie), None, 0, start, 0)]
    while queue:
        cost, _, done, size, todo, rank = heappop(queue)
        while todo is not None:
            if deadline.passed:
                raise TimeoutError
            if size > MAX_STEPS:
                raise LimitError(f"a plan of over {MAX_STEPS:,} steps cannot be ranked")
            (node, above), rest = todo
            extra, arc = options(node)[rank]
            if rank + 1 < len(options(node)):
                dearer = cost - extra + options(node)[rank + 1][0]
                heappush(queue, (dearer, next(tie), done, size, todo, rank + 1))
            above = node, (above if node in cycle else None)
            if _returns(level.below(arc), above):
                break
            for child in level.below(arc):
                same = cycle.get(child) == cycle.get(node)
                rest = (child, above if same else None), rest
            done, size, todo, rank = ((node, arc), done), size + 1, rest, 0
        else:
            yield cost, list(_items(done))


def _returns(children: tuple[int, ...], above: Linked) -> bool:
    return any(node in children for node in _items(above))


def _items(linked: Linked) -> Iterator[Any]:
    while linked is not None:
        head, linked = linked
        yield head
