"""Arcs, ways and objects as one integer program, solved by CP-SAT.

Objects that no step tells apart are counted, not named, so they add no symmetry.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from ..base.deadline import Deadline
from ..base.errors import LimitError
from ..base.limits import SCHEDULED
from ..graph.model import Sharing
from ..graph.tables import StepId, is_arc, node_step
from ..solver.cpsat import GraphProgram, least_sum, minimize, weighted
from ..solver.overlap import shareable_nodes
from .layout import BestFound, BindingLayout, BoundChoice, Named, steps_of
from .matching import Mask, classes_of
from .ways import StepWay

MAX_UNIONS = 32

#: For each mask, a literal for each object that may be wanted from it.
Demand = dict[Mask, list[Any]]


@dataclass(slots=True)
class _ProgramCopy:
    layout: BindingLayout
    program: GraphProgram
    #: A literal for each way of each step.
    ways: dict[StepId, list[tuple[Any, StepWay]]] = field(default_factory=dict)
    inner: "dict[int, _ProgramCopy]" = field(default_factory=dict)


def by_program(layout: BindingLayout, found: BestFound, deadline: Deadline) -> BestFound:
    """Go on from what was `found` to a proof, or to the deadline."""
    try:
        program = _BindingProgram(layout, found.best, deadline)
    except TimeoutError:
        return found
    bound = least_sum(program.model, program.costs, program.minimize)
    return BestFound(None if bound is None else max(bound, found.bound or 0), program.best)


class _BindingProgram:
    def __init__(self, top: BindingLayout, best: BoundChoice | None, deadline: Deadline) -> None:
        self.best, self._deadline, self._exclusive = best, deadline, top.exclusive
        self._shareable: dict[BindingLayout, set[int]] = {}
        self._copies = [self._copy(top, None, None)]
        self.model = self._copies[0].program.model
        self.costs: list[tuple[Any, int]] = []
        size = 0
        for copy in self._copies:
            self._add_steps(copy)
            if (size := size + len(copy.ways)) > SCHEDULED.value:
                cause = f"spelled out, the model has over {SCHEDULED.value:,} steps that compete"
                raise LimitError(cause, SCHEDULED.remedy("solve fewer parts at a time"))
        self._classes = classes_of(
            mask
            for layout in self._shareable
            for way in layout.all_ways()
            for mask in (*way.scarce, *way.shared, *way.named.values())
        )
        #: For each class of exclusive objects, the named variables that may take one.
        self._held: Demand = {}
        scarce: Demand = {}
        for copy in self._copies:
            self._add_objects(copy)
            for literal, way in (pair for pairs in copy.ways.values() for pair in pairs):
                for mask in way.scarce:
                    scarce.setdefault(mask, []).append(literal)
        self._supply(scarce, self._held)

    def _copy(self, layout: BindingLayout, model: Any, active: Any) -> _ProgramCopy:
        graph = layout.indexed
        if layout not in self._shareable:
            reuses = graph.sharing is Sharing.REUSE
            self._shareable[layout] = shareable_nodes(graph, self._deadline) if reuses else set()
        program = GraphProgram(graph, self._shareable[layout], self._deadline, model, active)
        return _ProgramCopy(layout, program)

    def _add_steps(self, copy: _ProgramCopy) -> None:
        layout, program = copy.layout, copy.program
        self.costs += program.costs()
        steps = {node_step(node): used for node, used in program.nodes.items()} | program.arcs
        for step, used in steps.items():
            ways = layout.ways_of(step)
            literals = [used]
            if len(ways) != 1:
                literals = [self.model.new_bool_var("") for _ in ways]
                self.model.add_exactly_one([~used, *literals])
            copy.ways[step] = list(zip(literals, ways, strict=True))
            self.costs += ((literal, way.cost) for literal, way in copy.ways[step] if way.cost)
            if is_arc(step) and (inner := layout.opened.get(layout.origin(step))):
                copy.inner[step] = self._copy(inner, self.model, used)
                self._copies.append(copy.inner[step])

    def _add_objects(self, copy: _ProgramCopy) -> None:
        """The named variables, and the others that they may be in the way of."""
        layout = copy.layout
        rivals: dict[Named, dict[object, Demand]] = {}
        for step, pairs in copy.ways.items():
            for place, (literal, way) in product(self._places(layout, step), pairs):
                for variable, mask in way.named.items():
                    places = rivals.setdefault(Named(layout.owner(step), variable), {})
                    places.setdefault(place, {}).setdefault(mask, []).append(literal)
        held: dict[str, Demand] = {}
        for key, places in rivals.items():
            for group, literal in self._named(list(places.values())).items():
                own = self._held if group & self._exclusive else held.setdefault(key.owner, {})
                own.setdefault(group, []).append(literal)
        for own in held.values():
            self._supply({}, own)
        for step, pairs in copy.ways.items():
            demand: Demand = {}
            for literal, way in pairs:
                for mask in way.shared:
                    demand.setdefault(mask, []).append(literal)
            if demand:
                self._supply(demand, held.get(layout.owner(step), {}))

    def _places(self, layout: BindingLayout, step: StepId) -> list[object]:
        """Steps with a place in common exclude each other, so one row serves them: a tighter LP."""
        if not is_arc(step):
            return [step]
        graph, shareable = layout.indexed, self._shareable[layout]
        used_up = (child for child in dict.fromkeys(graph.children[step]) if child not in shareable)
        return [("makes", graph.parents[step]), *(("uses", child) for child in used_up)]

    def _named(self, places: Sequence[Demand]) -> dict[Mask, Any]:
        """A literal for each class that the variable may take its object from."""
        self._deadline.check()
        widest = _union(mask for demand in places for mask in demand)
        takes = {group: self.model.new_bool_var("") for group in self._classes if group & widest}
        self.model.add_at_most_one(takes.values())
        for demand in places:
            for mask in _unions(demand):
                asking = [literal for own in demand if not own & ~mask for literal in demand[own]]
                fitting = [literal for group, literal in takes.items() if group & mask]
                self.model.add(_count(asking) <= _count(fitting))
        return takes

    def _supply(self, demand: Demand, held: Mapping[Mask, list[Any]]) -> None:
        """Each class serves as many as it has objects, those that are `held` among them."""
        self._deadline.check()
        served = {group: list(literals) for group, literals in held.items()}
        for mask, literals in demand.items():
            groups = [group for group in self._classes if group & mask]
            shares = [self.model.new_int_var(0, group.bit_count(), "") for group in groups]
            self.model.add(_count(shares) == _count(literals))
            for group, share in zip(groups, shares, strict=True):
                served.setdefault(group, []).append(share)
        for group, shares in served.items():
            self.model.add(_count(shares) <= group.bit_count())

    def minimize(self, objective: Any) -> tuple[int | None, bool]:
        attempt = minimize(self.model, objective, self._deadline)
        if attempt.solver is not None:
            found = self._solution(attempt.solver)
            self.best = found if self.best is None or found.cost < self.best.cost else self.best
        return attempt.bound, attempt.proved

    def _solution(self, solver: Any) -> BoundChoice:
        found: dict[int, BoundChoice] = {}
        for copy in reversed(self._copies):
            if not solver.value(copy.program.nodes[copy.layout.indexed.root]):
                continue
            choice, ways = copy.program.choice(solver), {}
            assert choice is not None
            for step in steps_of(choice):
                way = next(way for literal, way in copy.ways[step] if solver.value(literal))
                ways[step] = way.around(found[id(copy.inner[step])]) if step in copy.inner else way
            found[id(copy)] = BoundChoice.of(copy.layout, choice, ways)
        return found[id(self._copies[0])]


def _count(terms: Iterable[Any]) -> Any:
    return weighted([(term, 1) for term in terms])


def _unions(masks: Collection[Mask]) -> list[Mask]:
    """Each mask, which is enough to be right; and unions, whose rows are Hall's condition."""
    found = dict.fromkeys(masks)
    for mask in masks:
        if len(found) < MAX_UNIONS:
            found |= dict.fromkeys([mask | other for other in found])
    return list(found)


def _union(masks: Iterable[Mask]) -> Mask:
    union = 0
    for mask in masks:
        union |= mask
    return union
