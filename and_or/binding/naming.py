"""Turn a solution into a plan that names its objects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from ..cells.binding import Binding, assigned
from ..graph.model import tables_of
from ..graph.plan import Assignment, Plan, Step
from ..graph.tables import LEAF, StepId, node_step
from ..solver.steps import in_order
from .layout import BoundChoice, Named
from .matching import Mask, match
from .ways import StepWay, Stock


@dataclass(slots=True)
class _NamedCopy:
    solution: BoundChoice
    #: One for each of its `scarce` masks.
    objects: Sequence[Mask]
    work: dict[StepId, tuple[Assignment, ...]] = field(default_factory=dict)
    inner: "dict[int, _NamedCopy]" = field(default_factory=dict)
    plan: Plan | None = None


def plan_of(solution: BoundChoice, stock: Stock) -> Plan:
    """Copies that take no exclusive object share one plan."""
    top = _NamedCopy(solution, _found(match(solution.scarce)))
    alike: dict[BoundChoice, _NamedCopy] = {}
    stack = [(top, False)]
    while stack:
        copy, is_named = stack.pop()
        if is_named:
            copy.plan = _plan(copy)
        elif copy.plan is None:
            _name(copy, stock, alike)
            stack += [(copy, True), *((inner, False) for inner in copy.inner.values())]
    assert top.plan is not None
    return top.plan


def _name(copy: _NamedCopy, stock: Stock, alike: dict[BoundChoice, _NamedCopy]) -> None:
    solution, objects = copy.solution, iter(copy.objects)
    layout, named = solution.layout, solution.shared_objects()
    assert named is not None
    named |= {key: next(objects) for key in solution.named if key not in named}
    held: dict[str, Mask] = {}
    for key, thing in named.items():
        held[key.owner] = held.get(key.owner, 0) | thing
    for step, way in solution.ways.items():
        owner, actions = (
            layout.owner(step),
            tables_of(layout.graph).step_actions(layout.origin(step)),
        )
        binding = stock.rule.in_hand(actions, layout.part)
        binding |= {v: stock.name(named[Named(owner, v)]) for v in way.named}
        binding |= _passing(way, objects, held.get(owner, 0), stock)
        pairs = zip(actions, way.options, strict=True)
        copy.work[step] = tuple(assigned(action, option.team, binding) for action, option in pairs)
        if way.inner is not None:
            inner = _NamedCopy(way.inner, list(islice(objects, len(way.inner.scarce))))
            copy.inner[step] = inner if inner.objects else alike.setdefault(way.inner, inner)


def _passing(way: StepWay, objects: Iterator[Mask], held: Mask, stock: Stock) -> Binding:
    """The objects of the variables that have no name of their own."""
    masks = {variable: mask for variable, mask in way.masks.items() if variable not in way.named}
    things = {v: next(objects) for v, mask in masks.items() if mask & stock.exclusive}
    rest = [variable for variable in masks if variable not in things]
    things.update(zip(rest, _found(match([masks[v] & ~held for v in rest])), strict=True))
    return {variable: stock.name(thing) for variable, thing in things.items()}


def _plan(copy: _NamedCopy) -> Plan:
    layout, choice = copy.solution.layout, copy.solution.choice
    name = tables_of(layout.graph).step_name

    def step(node: int, times: int) -> Step:
        arc, own = choice[node], node_step(node)
        made, work = name(layout.origin(own)), copy.work.get(own, ())
        if arc == LEAF:
            return Step(made, None, work, None, times)
        inner = copy.inner[arc].plan if arc in copy.inner else None
        return Step(made, name(layout.origin(arc)), copy.work.get(arc, ()) + work, inner, times)

    return Plan(tuple(step(*row) for row in in_order(layout.indexed, choice)))


def _found(objects: list[Mask] | None) -> list[Mask]:
    assert objects is not None  # the search has made sure that they suffice
    return objects
