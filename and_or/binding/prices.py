"""Many steps that compete for exclusive objects: put a price on the objects.

With any prices, the graph's optimum less the price of all objects is a lower bound (Lagrangian
relaxation). Given the arcs, who gets which object is a transportation problem, whose dual values
are the next prices. On assembly work the bound mostly meets the cost in the second round.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from ..base.deadline import Deadline
from ..graph.tables import LEAF, StepId, node_step
from ..solver.indexed_graph import Choice
from ..solver.nested import optimum
from .layout import IDLE, BestFound, BindingLayout, BoundChoice
from .matching import Mask, classes_of
from .ways import StepWay

ROUNDS = 4
#: Stands for a class of objects, where a way takes none.
NOTHING = 0

#: What it costs to serve one demand from each class that can.
Costs = tuple[tuple[Mask, int], ...]


class _Alternative(NamedTuple):
    step: StepId
    way: StepWay
    cost: int


def by_prices(layout: BindingLayout, deadline: Deadline) -> BestFound:
    """For a layout without named variables and opened sub-graphs. It may end without a proof."""
    classes = classes_of(mask for way in layout.all_ways() for mask in way.scarce)
    prices, found = dict.fromkeys([NOTHING, *classes], 0), BestFound(0)
    for _ in range(ROUNDS):
        market = _Market(layout, prices)
        outcome = optimum(layout.priced(market.price), deadline)
        if outcome.bound is None:
            return BestFound(None)
        bound = outcome.bound - sum(prices[group] * group.bit_count() for group in classes)
        found = found._replace(bound=max(bound, found.bound or 0))
        if found.proved or outcome.choice is None:
            break
        if (cleared := market.cleared(outcome.choice, deadline)) is None:
            break
        solution, prices = cleared
        if found.best is None or solution.cost < found.best.cost:
            found = found._replace(best=solution)
        if found.proved:
            break
    return found


class _Market:
    def __init__(self, layout: BindingLayout, prices: Mapping[Mask, int]) -> None:
        self.layout, self.prices = layout, prices
        self._within = cache(lambda mask: [group for group in prices if group & mask])

    def price(self, way: StepWay) -> int:
        least = (min(map(self.prices.__getitem__, self._within(mask))) for mask in way.scarce)
        return way.cost + sum(least)

    def cleared(
        self, choice: Choice, deadline: Deadline
    ) -> tuple[BoundChoice, dict[Mask, int]] | None:
        """The best use of the objects by these arcs or their twins, and the prices that it sets."""
        ways: dict[StepId, StepWay] = {}
        demands: list[dict[Mask, _Alternative]] = []
        for alternatives in self._alternatives(choice):
            best = min(alternatives, key=lambda a: a.cost - a.way.cost + self.price(a.way))
            if len(best.way.scarce) > 1:  # a flow cannot weigh a bundle against another
                demands += (dict.fromkeys(self._within(mask), best) for mask in best.way.scarce)
            elif any(alternative.way.scarce for alternative in alternatives):
                demands.append(self._offers(alternatives))
            else:
                ways[best.step] = best.way
        rows = [tuple((group, offer.cost) for group, offer in row.items()) for row in demands]
        flows = _transport(Counter(rows), deadline)
        if flows is None:
            return None
        prices, picks = _dual(flows, dict.fromkeys(self.prices, 0)), dict(choice)
        served = {row: flow.elements() for row, flow in flows.items()}
        for offers, row in zip(demands, rows, strict=True):
            offer = offers[next(served[row])]
            ways[offer.step] = offer.way
        graph = self.layout.indexed
        picks |= {graph.parents[step]: step for step in ways if step >= 0}
        return BoundChoice.of(self.layout, picks, ways), prices

    def _alternatives(self, choice: Choice) -> Iterator[list[_Alternative]]:
        """Arcs with the same parent and children can stand in for each other."""
        layout, graph = self.layout, self.layout.indexed
        for node, arc in choice.items():
            if arc != LEAF:
                ends = sorted(graph.children[arc])
                twins = (a for a in graph.arcs_of[node] or () if sorted(graph.children[a]) == ends)
                yield [
                    _Alternative(twin, way, graph.arc_costs[twin] + way.cost)
                    for twin in twins
                    for way in layout.ways_of(twin)
                ]
            if (own := layout.ways_of(node_step(node)))[0] is not IDLE:
                yield [_Alternative(node_step(node), way, way.cost) for way in own]

    def _offers(self, alternatives: Sequence[_Alternative]) -> dict[Mask, _Alternative]:
        offers: dict[Mask, _Alternative] = {}
        for alternative in sorted(alternatives, key=lambda alternative: alternative.cost):
            if len(masks := alternative.way.scarce) <= 1:
                for group in self._within(masks[0]) if masks else [NOTHING]:
                    offers.setdefault(group, alternative)
        return offers


def _transport(demands: Counter[Costs], deadline: Deadline) -> dict[Costs, Counter[Mask]] | None:
    """How many of each demand each class serves, at least cost, by successive shortest paths."""
    flows: dict[Costs, Counter[Mask]] = {row: Counter() for row in demands}
    spare = {group: group.bit_count() for row in demands for group, _ in row}
    spare[NOTHING] = demands.total()
    #: For each class, the demands that it serves, each with its cost there.
    serves: dict[Mask, dict[Costs, int]] = {group: {} for group in spare}
    for row, wanted in demands.items():
        while wanted:
            deadline.check()
            distance, came = _distances(row, serves)
            end = min(filter(spare.__getitem__, distance), key=distance.__getitem__, default=None)
            if end is None:
                return None
            moves: list[tuple[Costs, Mask, Mask]] = []
            group = end
            while group in came:
                moves.append((*came[group], group))
                group = came[group][1]
            amount = min(wanted, spare[end], *(flows[moved][old] for moved, old, _ in moves))
            changes = [(row, group, amount)]
            for moved, old, new in moves:
                changes += (moved, old, -amount), (moved, new, amount)
            for changed, group, more in changes:
                flows[changed][group] += more
                serves[group][changed] = dict(changed)[group]
                if not flows[changed][group]:
                    del serves[group][changed], flows[changed][group]
            wanted, spare[end] = wanted - amount, spare[end] - amount
    return flows


def _distances(
    row: Costs, serves: Mapping[Mask, Mapping[Costs, int]]
) -> tuple[dict[Mask, int], dict[Mask, tuple[Costs, Mask]]]:
    """What one more such demand costs by way of each class, and which demand makes room whence."""
    distance = dict(row)
    came: dict[Mask, tuple[Costs, Mask]] = {}
    changed = list(distance)
    while changed:
        sources, changed = dict.fromkeys(changed), []
        for group in sources:
            for moved, now in serves[group].items():
                for other, cost in moved:
                    through = distance[group] - now + cost
                    if through < distance.get(other, through + 1):
                        distance[other], came[other] = through, (moved, group)
                        changed.append(other)
    return distance, came


def _dual(flows: Mapping[Costs, Counter[Mask]], prices: dict[Mask, int]) -> dict[Mask, int]:
    """The least prices at which no demand would rather have another class."""
    rising = True
    while rising:
        rising = False
        for row, flow in flows.items():
            paid = max(cost + prices[group] for group, cost in row if group in flow)
            for group, cost in row:
                if prices[group] < paid - cost:
                    prices[group], rising = paid - cost, True
    return prices
