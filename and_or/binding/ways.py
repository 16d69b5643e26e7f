"""The ways to do one step: who does its actions, and which objects would then do.

A way names no object, only the set that each variable may take. So there are as many ways for a
hundred legs as for four.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING

from ..base.costs import scaled
from ..cells.binding import Binding, BindingRule, Scope, parts_of, read_binding, variables
from ..graph.actions import Action, Option, Team, Variable
from ..graph.plan import Assignment
from .matching import Mask, asks_no_more, match

if TYPE_CHECKING:
    from .layout import BoundChoice


@dataclass(frozen=True, slots=True)
class Staffing:
    cost: int
    options: tuple[Option, ...] = ()
    #: For each variable of the step.
    masks: tuple[Mask, ...] = ()


@dataclass(frozen=True, slots=True)
class StepWay:
    #: Beyond the cheapest teams' costs, and with the sub-graph's.
    cost: int
    options: tuple[Option, ...]
    #: For each variable, either exclusive objects or others.
    masks: Mapping[Variable, Mask]
    #: One mask for each exclusive object that it takes, those of `inner` last.
    scarce: tuple[Mask, ...]
    #: The same for other objects, where a named variable of its graph may be in their way.
    shared: tuple[Mask, ...]
    named: Mapping[Variable, Mask]
    inner: "BoundChoice | None" = None

    @property
    def is_free(self) -> bool:
        """Whether it has no bearing on other steps."""
        return not (self.scarce or self.shared or self.named)

    def beats(self, other: "StepWay") -> bool:
        return (
            self.cost <= other.cost
            and all(not other.named[variable] & ~mask for variable, mask in self.named.items())
            and asks_no_more(self.scarce, other.scarce)
            and asks_no_more(self.shared, other.shared)
        )

    def around(self, inner: "BoundChoice") -> "StepWay":
        """With this solution of its arc's sub-graph."""
        scarce = self.scarce + inner.scarce
        return replace(self, cost=self.cost + inner.cost, scarce=scarce, inner=inner)


def unbeaten(ways: Iterable[StepWay]) -> list[StepWay]:
    """Cheapest first."""
    kept: list[StepWay] = []
    for way in sorted(ways, key=lambda way: way.cost):
        if not any(other.beats(way) for other in kept):
            kept = [*(other for other in kept if not way.beats(other)), way]
    return kept


class Stock:
    """A cell's objects as bits, and what the rule says of them."""

    def __init__(self, rule: BindingRule, digits: int) -> None:
        self.rule, self.digits = rule, digits
        self._bits = {name: 1 << number for number, name in enumerate(rule.knowledge.objects)}
        self._names = list(self._bits)
        self.exclusive = self.mask(filter(rule.is_exclusive, self._bits))
        self._fitting: dict[object, Mask] = {}
        self._ways: dict[object, list[StepWay]] = {}

    def mask(self, names: Iterable[str]) -> Mask:
        return sum({self._bits.get(name, 0) for name in names})

    def name(self, thing: Mask) -> str:
        return self._names[thing.bit_length() - 1]

    def ways(
        self,
        actions: tuple[Action, ...],
        part: str,
        within: Mapping[Variable, Mask],
        named: bool,
        failed: Collection[Assignment] = (),
    ) -> list[StepWay]:
        """`within` narrows some variables. `named` tells whether the graph has named ones."""
        in_hand = self.rule.in_hand(actions, part)
        key = actions, *in_hand.values(), *within.items(), named, frozenset(failed)
        if key not in self._ways:
            free = self.rule.to_bind(actions)
            others = ~self.mask(in_hand.values())
            start = Staffing(0, (), tuple(within.get(v, -1) & others for v in free))
            staffings = [start]
            for action in actions:
                staffings = self._extended(staffings, action, free, in_hand, failed)
            self._ways[key] = unbeaten(
                self._way(staffing, dict(zip(free, masks, strict=True)), named)
                for staffing in staffings
                for masks in product(*map(self._by_kind, staffing.masks))
                if match(masks) is not None
            )
        return self._ways[key]

    def _extended(
        self,
        staffings: list[Staffing],
        action: Action,
        free: Sequence[Variable],
        fixed: Binding,
        failed: Collection[Assignment],
    ) -> list[Staffing]:
        own, least = variables([action]), scaled(action.cheapest.cost, self.digits)
        options = [o for o in action.options if self.rule.allows(action, o.team, fixed)]
        found: dict[tuple[Mask, ...], Staffing] = {}
        for before in staffings:
            # Where it makes no odds, the arm that grasps is the arm that carries.
            last = before.options[-1].team if before.options else None
            for option in sorted(options, key=lambda option: option.team != last):
                masks = tuple(
                    mask & self._fit(action, option.team, variable) if variable in own else mask
                    for variable, mask in zip(free, before.masks, strict=True)
                )
                cost = before.cost + scaled(option.cost, self.digits) - least
                tried = (
                    read_binding(action, w, self.rule) for w in failed if w.team == option.team
                )
                for own_masks in self._avoiding(masks, free, tried) if failed else [masks]:
                    if all(own_masks) and (own_masks not in found or cost < found[own_masks].cost):
                        found[own_masks] = Staffing(cost, (*before.options, option), own_masks)
        return list(found.values())

    def _avoiding(
        self, masks: tuple[Mask, ...], free: Sequence[Variable], tried: Iterable[Binding | None]
    ) -> Iterable[tuple[Mask, ...]]:
        """Each binding that was tried is avoided by any one of its variables."""
        found = {masks: None}
        for binding in (binding for binding in tried if binding is not None):
            bits = {n: self.mask([binding[v]]) for n, v in enumerate(free) if v in binding}
            found = {
                (*old[:n], old[n] & ~bit, *old[n + 1 :]): None
                for old in found
                for n, bit in bits.items()
            }
        return found

    def _fit(self, action: Action, team: Team, variable: Variable) -> Mask:
        """Variables of one type in the same place fit the same objects, whatever their names."""
        places = tuple(
            tuple(None if part == variable else part for part in parts_of(arg))
            for arg in action.args
            if variable in parts_of(arg)
        )
        key = action.name, team, variable.type, places
        if key not in self._fitting:
            alone = Action(action.name, [a for a in action.args if variable in parts_of(a)])
            names = self.rule.candidates(variable)
            allowed = (name for name in names if self.rule.allows(alone, team, {variable: name}))
            self._fitting[key] = self.mask(allowed)
        return self._fitting[key]

    def _by_kind(self, mask: Mask) -> list[Mask]:
        return [side for side in (mask & ~self.exclusive, mask & self.exclusive) if side]

    def _way(self, staffing: Staffing, masks: dict[Variable, Mask], beside_named: bool) -> StepWay:
        named = {v: mask for v, mask in masks.items() if self.rule.scope(v) is Scope.COPY}
        passing = [mask for variable, mask in masks.items() if variable not in named]
        scarce = tuple(mask for mask in passing if mask & self.exclusive)
        shared = tuple(mask for mask in passing if beside_named and not mask & self.exclusive)
        return StepWay(staffing.cost, staffing.options, masks, scarce, shared, named)
