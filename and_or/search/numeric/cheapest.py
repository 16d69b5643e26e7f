"""Searches for cheaper plans. Each yields the work that it does, and ends when none is left."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import Any, Generic

from ...grounding.arithmetic import Number
from ..control.time_sharing import SearchThread
from .gauges import quotient
from .spaces import N, NumericSpace, is_bounded

#: One of the cheaper steps weighs this much more than a free one, which weighs 1.
_CHEAP = 4
#: The moves that led to a node, last first.
_Path = tuple[Any, Any] | None


@dataclass(slots=True)
class Record:
    """The best plan so far. Costs are in the problem's `unit`, above its least `rest`."""

    moves: list[Any] | None = None
    cost: Number | float = inf
    bound: Number | float = -inf

    def lower(self, other: "Record") -> None:
        if other.cost < self.cost:
            self.moves, self.cost = other.moves, other.cost


class Cheapest(Generic[N]):
    def __init__(self, space: NumericSpace[N], record: Record) -> None:
        self.space, self.record, ground = space, record, space.ground
        self.is_bounded = is_bounded(ground)
        self.least_rest = 0 if isinstance(ground.least_rest, float) else ground.least_rest
        record.bound = 0 if self.is_bounded else -inf
        prices = [max(0, price) for price in ground.usual_prices(space.world(space.start)[1])]
        paid = sorted(price for price in prices if price)
        #: The cost that one unit of weight stands for.
        self._worth = quotient(paid[len(paid) // 8], _CHEAP) if paid else 1
        #: By operator, and by arc. If all steps cost the same, each weighs 1.
        self._is_even = len(set(prices)) <= 1
        self.usual = [1 if self._is_even else 1 + price // self._worth for price in prices]
        self.weights = space.relaxed.weights(self.usual)
        self._step = max(prices, default=0) or 1

    def final(self, node: N) -> Number:
        return self.space.ground.rest(self.space.world(node)[1]) - self.least_rest

    def improving(self, thread: SearchThread, factors: tuple[float, ...]) -> Iterator[int]:
        """Weighted A*, begun anew with the next factor after each plan. The last one stays."""
        space, relaxed = self.space, self.space.relaxed
        weights, worth = self.weights, self._step if self._is_even else self._worth

        def estimate(node: N) -> tuple[Number, Any] | None:
            found = relaxed.estimate(*space.world(node), weights, *space.relaxation(node))
            return found and ((found.cost + space.surplus(node)) * worth, found.steps)

        for factor in factors:
            before = self.record.cost
            for work in self._best_first(thread, estimate, factor):
                if self.record.cost < before and factor != factors[-1]:
                    break
                yield work
            else:
                return

    def proving(self, thread: SearchThread, informed: bool) -> Iterator[int]:
        """A*, by LM-cut and repetitions if `informed`. The problem must be bounded."""
        space, repetitions = self.space, _repetitions(self.space)

        def estimate(node: N) -> tuple[Number, Any] | None:
            bits = space.world(node)[0]
            cut = space.relaxed.least_cost(bits, *space.relaxation(node)) if informed else 0
            if cut is None:
                return None
            return max(cut, repetitions(node), space.least_cost(node)), ()

        return self._best_first(thread, estimate, None)

    def _best_first(
        self,
        thread: SearchThread,
        estimate: Callable[[N], tuple[Number, Any] | None],
        factor: float | None,
    ) -> Iterator[int]:
        """Without a `factor`, the estimate is a lower bound. An infinite one ignores the costs.

        A node is opened again whenever a cheaper way to it turns up, so steps may be negative.
        """
        space, record, ties = self.space, self.record, count(0, -1)
        queue: list[tuple[Any, ...]] = thread.keep([(0, 0, 0, space.start, None, 0)])
        cheapest: dict[N, Number] = thread.keep({space.start: 0})
        estimates: dict[N, tuple[Number, Any] | None] = thread.keep({})
        # Whole numbers in the queue, since costs may be too large for floats.
        back, forth = (0, 1) if factor == inf else (2, int(2 * (factor or 1)))
        worked = space.ground.worked
        path: _Path
        while queue:
            total, assumed, _, node, path, cost = heappop(queue)
            if factor is None and not space.ground.is_cut:
                record.bound = max(record.bound, min(quotient(total, 2), record.cost))
            if record.bound >= record.cost:
                return
            if cost > cheapest[node] or (
                self.is_bounded and cost + space.least_cost(node) >= record.cost
            ):
                continue
            if space.is_goal(node) and (whole := cost + self.final(node)) < record.cost:
                record.moves, record.cost = _moves_of(path), whole
                yield worked(100 * len(record.moves))
            if node not in estimates:
                estimates[node] = estimate(node)
                yield worked(8000)
            if (found := estimates[node]) is None:
                continue
            left, preferred = found
            if left > assumed:
                heappush(queue, (back * cost + forth * left, left, next(ties), node, path, cost))
                continue
            work = 3000
            for step, move, price, child in space.successors(node):
                work += 2000
                paid = cost + price
                if paid < cheapest.get(child, inf) and (back or child not in cheapest):
                    cheapest[child] = paid
                    rest = assumed if factor is None else left
                    if factor is None or step in preferred:
                        rest = max(0, rest - max(price, 0 if factor is None else 1))
                    entry = back * paid + forth * rest, rest, next(ties), child, (move, path), paid
                    heappush(queue, entry)
            yield worked(work)


def _moves_of(path: _Path) -> list[Any]:
    moves = []
    while path is not None:
        move, path = path
        moves.append(move)
    return moves[::-1]


def _repetitions(space: NumericSpace[N]) -> Callable[[N], Number]:
    """A lower bound: the gaps of goals that share no operator, each at its best price."""
    relaxed, goals = space.relaxed, set(space.relaxed.goal)
    ways, unsure, operators = relaxed.movers, relaxed.unsure, space.ground.operators
    terms = []
    for one, node in relaxed.nodes.items():
        side = one.side
        if node in goals and side in ways and side not in unsure and one.gauge not in relaxed.reset:
            rate = min(quotient(operators[n].cost, amount) for n, amount in ways[side].items())
            terms.append((one, rate.as_integer_ratio(), sum(1 << n for n in ways[side])))

    def bound(node: N) -> Number:
        values, total, used = space.world(node)[1], 0, 0
        space.ground.spend(700 * len(terms))
        costs = [
            ((one.level - one.sign * one.gauge.read(values)) * above // below, movers)
            for one, (above, below), movers in terms
        ]
        for cost, movers in sorted(costs, reverse=True):
            if cost > 0 and not movers & used:
                total, used = total + cost, used | movers
        return total

    return bound
