"""One graph for one part, with the ways of its steps; and a solution of that."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..base.deadline import Deadline
from ..graph.actions import Variable
from ..graph.model import Graph, Sharing
from ..graph.tables import LEAF, StepId, is_arc, node_of, node_step
from ..solver.indexed_graph import Choice, IndexedGraph
from ..solver.overlap import is_tree_like
from ..solver.residual import ResidualProblem, unfolded
from .matching import Mask, match, match_beside
from .ways import StepWay

#: The way of a step that has neither actions nor a sub-graph.
IDLE = StepWay(0, (), {}, (), (), {})


class Named(NamedTuple):
    """A named variable. The graphs of a cell that lie side by side each have their own."""

    owner: str
    variable: Variable


@dataclass(frozen=True, eq=False)
class BindingLayout:
    graph: Graph
    part: str
    #: Its costs are those of the cheapest teams, and leave out the sub-graphs.
    residual: ResidualProblem
    #: These three go by the graph's own steps, of which the residual may have several copies.
    ways: Mapping[StepId, Sequence[StepWay]]
    owners: Mapping[StepId, str]
    #: The sub-graphs with too many solutions to list as ways.
    opened: "Mapping[int, BindingLayout]"
    exclusive: Mask

    @property
    def indexed(self) -> IndexedGraph:
        return self.residual.indexed

    @cached_property
    def is_free(self) -> bool:
        """Whether each step can be staffed by itself."""
        return not self.opened and all(way.is_free for way in self.all_ways())

    @cached_property
    def has_named(self) -> bool:
        return any(way.named for way in self.all_ways())

    @cached_property
    def is_scarce(self) -> bool:
        """Whether it may take an exclusive object, and so bears on other copies."""
        masks = (mask for way in self.all_ways() for mask in (*way.scarce, *way.named.values()))
        return bool(self.opened) or any(mask & self.exclusive for mask in masks)

    def all_ways(self) -> Iterable[StepWay]:
        return (way for ways in self.ways.values() for way in ways)

    def origin(self, step: StepId) -> StepId:
        if is_arc(step):
            return self.residual.arc_origins[step]
        return node_step(self.residual.node_origins[node_of(step)])

    def ways_of(self, step: StepId) -> Sequence[StepWay]:
        return self.ways.get(self.origin(step), (IDLE,))

    def owner(self, step: StepId) -> str:
        return self.owners.get(self.origin(step), "")

    def priced(self, price: Callable[[StepWay], int] = lambda way: way.cost) -> IndexedGraph:
        """As if each step could have its cheapest way."""
        least = {step: min(map(price, ways), default=0) for step, ways in self.ways.items()}
        indexed, residual = self.indexed, self.residual
        nodes = zip(indexed.node_costs, residual.node_origins, strict=True)
        arcs = zip(indexed.arc_costs, residual.arc_origins, strict=True)
        return replace(
            indexed,
            node_costs=[cost + least.get(node_step(node), 0) for cost, node in nodes],
            arc_costs=[cost + least.get(arc, 0) for cost, arc in arcs],
        )

    def with_each_use(self, deadline: Deadline) -> "BindingLayout":
        """Under ``repeat``, each making of a node may have to go its own way."""
        if self.indexed.sharing is not Sharing.REPEAT or self.is_free:
            return self
        if is_tree_like(self.indexed, deadline):
            residual = ResidualProblem.of(replace(self.indexed, sharing=Sharing.CONSUME))
        else:
            residual = unfolded(self.residual)
        return replace(self, residual=residual)


def steps_of(choice: Choice) -> Iterable[StepId]:
    for node, arc in choice.items():
        if arc != LEAF:
            yield arc
        yield node_step(node)


@dataclass(frozen=True, eq=False)
class BoundChoice:
    """A solution of one copy, in which all but the exclusive objects are known to suffice."""

    layout: BindingLayout
    choice: Choice
    #: In the order of the steps; those with nothing to do are left out.
    ways: Mapping[StepId, StepWay]
    cost: int

    @staticmethod
    def of(layout: BindingLayout, choice: Choice, ways: Mapping[StepId, StepWay]) -> "BoundChoice":
        """Each node is paid once. Of the `ways`, those of the choice count."""
        own = {step: ways[step] for step in steps_of(choice) if ways.get(step, IDLE) is not IDLE}
        cost = layout.indexed.cost_once(choice) + sum(way.cost for way in own.values())
        return BoundChoice(layout, choice, own, cost)

    @cached_property
    def named(self) -> dict[Named, Mask]:
        found: dict[Named, Mask] = {}
        for step, way in self.ways.items():
            for variable, mask in way.named.items():
                key = Named(self.layout.owner(step), variable)
                found[key] = found.get(key, mask) & mask
        return found

    @cached_property
    def scarce(self) -> tuple[Mask, ...]:
        """One mask for each exclusive object that it takes: the named variables' first."""
        named = (mask for mask in self.named.values() if mask & self.layout.exclusive)
        return *named, *(mask for way in self.ways.values() for mask in way.scarce)

    def shared_objects(self) -> dict[Named, Mask] | None:
        """For the named variables that take no exclusive one. None if there are too few."""
        rest = {key: mask for key, mask in self.named.items() if not mask & self.layout.exclusive}
        found: dict[Named, Mask] = {}
        for owner in dict.fromkeys(key.owner for key in rest):
            keys = [key for key in rest if key.owner == owner]
            steps = {w.shared for step, w in self.ways.items() if self.layout.owner(step) == owner}
            if (given := match_beside([rest[key] for key in keys], steps)) is None:
                return None
            found.update(zip(keys, given, strict=True))
        return found

    def is_feasible(self) -> bool:
        return match(self.scarce) is not None and self.shared_objects() is not None


class BestFound(NamedTuple):
    """The best solution found, if any, and a cost that none is under: None if there is none."""

    bound: int | None
    best: BoundChoice | None = None

    @property
    def proved(self) -> bool:
        return self.bound == (self.best and self.best.cost)
