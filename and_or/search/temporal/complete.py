"""Best-first search over all sequences of starts and ends, which can prove what it finds."""

from collections.abc import Callable, Hashable
from fractions import Fraction
from heapq import heappop, heappush
from itertools import count
from math import inf

from ..control.time_sharing import SearchThread
from .doubts import Doubts
from .greedy import Turns
from .network import dominates
from .prefixes import Prefix
from .relaxation import TimedRelaxation
from .space import TimedSpace

Price = float | Fraction


class CompleteSearch:
    """It drops a prefix only for one with the same state, whose network allows at least as much.

    With a `limit` it goes by the least price, and looks only for plans below `limit()`.
    """

    def __init__(
        self, space: TimedSpace, thread: SearchThread, limit: Callable[[], Price] | None = None
    ) -> None:
        self._space, self._limit = space, limit
        self._relaxation, self._doubts = TimedRelaxation(space), Doubts(space)
        self._seen: dict[Hashable, list[Prefix]] = thread.keep({})
        self._queue: list[tuple[Price, int, int, Prefix]] = thread.keep([])
        #: Why plans may have been missed, each with the least price that such a plan can have.
        self._missed: dict[str, Price] = {}
        self._frontier: Price = -inf

    def doubts(self) -> list[str]:
        """What stands in the way of a proof, once the search has ended."""
        limit = self._limit() if self._limit else inf
        found = [doubt for doubt, price in self._missed.items() if price < limit]
        general = self._doubts.about_all(self._limit is not None or self._space.has_refused)
        return [general, *found] if general else found

    def bound(self) -> Price:
        """No plan costs less, unless it has been given out."""
        return (
            -inf if self._doubts.about_all(True) else min([self._frontier, *self._missed.values()])
        )

    def turns(self) -> Turns:
        space, serial = self._space, count(0, -1)
        worked = space.task.ground.worked
        queue = self._queue
        self._is_new(space.root)
        if (found := self._rank(space.root, 0)) is not None:
            queue.append((found, 0, 0, space.root))
        while queue:
            rank, _, depth, prefix = heappop(queue)
            if self._limit:
                self._frontier = rank
                if rank >= self._limit():
                    break
            if not any(prefix is other for other in self._seen[space.key(prefix)]):
                continue
            if plan := space.finished(prefix):
                yield plan
            for step in space.task.stepper.applicable(prefix.bits):
                if self._doubts.is_needless(prefix, step):
                    continue
                child = space.after(prefix, step)
                yield worked(3000 + space.effort(prefix))
                # The network cannot tie two times together, so it proves nothing about such steps.
                if child is None or space.broken(child):
                    if not (doubt := self._doubts.about(prefix, step)):
                        continue
                    self._missed.setdefault(doubt, rank if self._limit else -inf)
                if child and self._is_new(child):
                    yield worked(20_000 + 3000 * len(self._seen[space.key(child)]))
                    if (found := self._rank(child, depth + 1)) is not None:
                        least = max(found, rank) if self._limit else found
                        heappush(queue, (least, next(serial), depth + 1, child))
        self._frontier = inf

    def _rank(self, prefix: Prefix, depth: int) -> Price | None:
        if self._limit is None:
            # The depth counts, or an endless plateau could hold the search for ever.
            found = self._relaxation.shortest(prefix)
            return None if found is None else depth + 3 * found[0]
        makespan = self._relaxation.least_makespan(prefix)
        return None if makespan is None else self._space.price(prefix, makespan)

    def _is_new(self, prefix: Prefix) -> bool:
        # Without deadlines or a price, it does not matter how late it is.
        first = 0 if self._limit or self._space.task.timed else 1

        def covers(one: Prefix, other: Prefix) -> bool:
            is_cheaper = self._limit is None or one.cost <= other.cost
            return is_cheaper and dominates(one.network, other.network, first)

        rivals = self._seen.setdefault(self._space.key(prefix), [])
        if any(covers(rival, prefix) for rival in rivals):
            return False
        rivals[:] = [*(rival for rival in rivals if not covers(prefix, rival)), prefix]
        return True
