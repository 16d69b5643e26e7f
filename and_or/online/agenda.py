"""What a look-ahead has in store for one copy of a graph, and which objects that still needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..binding.layout import BoundChoice
from ..binding.matching import Mask, match_beside
from ..binding.ways import StepWay
from ..graph.actions import Variable
from ..graph.tables import LEAF, StepId, is_arc, node_step
from ..solver.steps import in_order
from .rest import RestOfCell


@dataclass(eq=False, slots=True)
class DueStep:
    item: StepId
    way: StepWay
    #: Without its sub-graph.
    cost: int
    times: int
    #: Whether it goes on with the open copy of its sub-graph.
    begun: bool
    #: That of its sub-graph, once the run has come to it.
    inner: "CopyAgenda | None" = None


class Given(NamedTuple):
    """The objects that a copy has had since the look-ahead."""

    named: Mapping[Variable, Mask]
    every: Mask


class CopyAgenda:
    def __init__(self, solution: BoundChoice, rest: RestOfCell, owner: str = "") -> None:
        """Of graphs that lie side by side, it has the steps of the `owner`."""
        layout = solution.layout
        self._exclusive, self.given = layout.exclusive, Given({}, 0)
        #: In an order in which they can be done.
        self.dues: list[DueStep] = []
        #: Of all its steps and their sub-graphs. It is kept up for a top graph only.
        self.cost = 0
        for node, times in in_order(layout.indexed, solution.choice):
            arc = solution.choice[node]
            for step in [node_step(node)] if arc == LEAF else [arc, node_step(node)]:
                if (found := rest.located(layout.graph, layout.origin(step), owner)) is None:
                    continue
                (graph, own), way = found, solution.ways.get(step, layout.ways_of(step)[0])
                origin = rest.origins.get(id(graph))
                if origin and own not in origin.items:
                    continue
                costs = layout.indexed
                cost = way.cost + (costs.arc_costs[arc] if is_arc(step) else costs.node_costs[node])
                self.cost += cost * times
                cost -= way.inner.cost if way.inner else 0
                item, begun = (origin.items[own], own in origin.begun) if origin else (own, False)
                self.dues.append(DueStep(item, way, cost, times, begun))

    def find(self, item: StepId) -> DueStep | None:
        """Under ``repeat`` an arc may be due several times, and its open copy comes first."""
        own = (due for due in self.dues if due.item == item)
        first = next(own, None)
        if first is None or first.way.inner is None:
            return first
        return min([first, *own], key=lambda due: (due.inner is None, not due.begun))

    def strike(self, due: DueStep) -> None:
        due.times, due.inner = due.times - 1, None
        if not due.times:
            self.dues.remove(due)

    def demands(self, given: Given, without: DueStep | None = None) -> list[Mask] | None:
        """A mask for each exclusive object that it needs. None if the others do not suffice."""
        scarce: list[Mask] = []
        named: dict[Variable, Mask] = {}
        shared, held = set(), sum(given.named.values())
        for due in self.dues:
            if due is without or (way := due.way).is_free:
                continue
            below = len(way.inner.scarce) if way.inner and due.inner else 0
            scarce += way.scarce[: len(way.scarce) - below]
            shared.add(tuple(mask & ~held for mask in way.shared))
            for variable, mask in way.named.items():
                named[variable] = named.get(variable, mask) & mask
        if not all(named.pop(variable, thing) & thing for variable, thing in given.named.items()):
            return None
        others = [mask & ~given.every for mask in named.values() if not mask & self._exclusive]
        if match_beside(others, shared) is None:
            return None
        return scarce + [mask for mask in named.values() if mask & self._exclusive]
