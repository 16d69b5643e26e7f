"""A schedule as the solvers hold it, in terms of a network, and the order that it rests on."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import pairwise

from ..costs import Cost, total
from .network import Mode, Network, Step


@dataclass(frozen=True, slots=True)
class Past:
    """What a new schedule has to take as it is. Its time 0 is the present."""

    #: Tasks that have begun, each with its mode and the time that it still needs.
    begun: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    #: Tasks, each with a mode that is out of the question.
    refused: Collection[tuple[int, int]] = ()
    #: The time that has gone from the deadlines.
    elapsed: int = 0
    #: The points whose deadlines do not count.
    dropped: Collection[int] = ()

    def length(self, point: int, mode: Mode) -> int:
        return self.begun[point][1] if point in self.begun else mode.length

    def deadline(self, network: Network, point: int) -> int | None:
        time = network.points[point].deadline
        if time is None or point in self.dropped:
            return None
        return max(0, time - self.elapsed)


@dataclass(frozen=True, slots=True)
class Picks:
    """What is done, and by whom."""

    steps: frozenset[Step]
    #: The mode of each task in it.
    modes: Mapping[int, int]

    def mode(self, network: Network, point: int) -> Mode:
        return network.points[point].modes[self.modes[point]]

    def order(self, network: Network) -> dict[int, list[int]]:
        """Its points, each with those that the model puts directly before it."""
        there = {n: point for n, point in enumerate(network.points) if point.step in self.steps}
        return {n: [m for m in point.earlier if m in there] for n, point in there.items()}

    def cost(self, network: Network) -> Cost:
        actions = (self.mode(network, point).terms.cost for point in self.modes)
        return total(*map(own_cost, self.steps), *actions)


def own_cost(step: Step) -> Cost:
    tables = step.graph._tables
    if step.item < 0:
        return tables.node_costs[~step.item]
    return 0 if step.needs else tables.arc_costs[step.item]


@dataclass(frozen=True, slots=True)
class Solution:
    picks: Picks
    #: Of each point in it.
    starts: Mapping[int, int]
    ends: Mapping[int, int]

    @property
    def makespan(self) -> int:
        return max(self.ends.values(), default=0)

    def synergy(self, network: Network) -> Cost:
        pairs = _pairs(network, self.picks)
        starts, ends = self.starts, self.ends
        return total(*(v for a, b, v in pairs if max(starts[a], starts[b]) < min(ends[a], ends[b])))


def _pairs(network: Network, picks: Picks) -> list[tuple[int, int, Cost]]:
    modes = picks.modes
    return [
        (a, b, v) for a, i, b, j, v in network.synergy if (modes.get(a), modes.get(b)) == (i, j)
    ]


def partial_order(
    network: Network, picks: Picks, starts: Mapping[int, Cost], ends: Mapping[int, Cost]
) -> dict[int, list[int]]:
    """Each point with those that it waits for, earlier ones first.

    Tasks that share an agent or an area keep their order, and so do those that were kept apart for
    their synergy. So any durations keep all of that.
    """
    order = picks.order(network)
    users: dict[str, list[int]] = {}
    for task in sorted(picks.modes, key=lambda task: starts[task]):
        if ends[task] > starts[task]:
            for resource in picks.mode(network, task).resources:
                users.setdefault(resource, []).append(task)
    for tasks in users.values():
        for first, second in pairwise(tasks):
            order[second].append(first)
    for one, two, value in _pairs(network, picks):
        first, second = sorted((one, two), key=lambda task: starts[task])
        if value > 0 and starts[first] < ends[first] <= starts[second] < ends[second]:
            order[second].append(first)
    return {point: order[point] for point in TopologicalSorter(order).static_order()}


def earliest(
    network: Network, picks: Picks, order: Mapping[int, list[int]], past: Past
) -> Solution:
    """Everything as soon as its `order` allows."""
    starts: dict[int, int] = {}
    ends: dict[int, int] = {}
    for point, before in order.items():
        starts[point] = ends[point] = max((ends[other] for other in before), default=0)
        if point in picks.modes:
            ends[point] += past.length(point, picks.mode(network, point))
    return Solution(picks, starts, ends)


def tightened(network: Network, solution: Solution, past: Past) -> Solution:
    """Without needless waiting, unless that is what makes tasks overlap to advantage."""
    order = partial_order(network, solution.picks, solution.starts, solution.ends)
    tight = earliest(network, solution.picks, order, past)
    return tight if tight.synergy(network) <= solution.synergy(network) else solution
