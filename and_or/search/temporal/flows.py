"""Values that depend on the times of a plan: by continuous effects, or by a chosen duration.

The search leaves them out of its states. A linear program over the happenings judges them.
"""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product
from math import inf

from ...grounding.instances import GroundAction
from ...grounding.numeric import GroundModel
from ...lifted.conditions import (
    TRUE,
    Atom,
    Condition,
    all_of,
    conjuncts,
)
from ...lifted.expressions import DURATION, functions_in
from ...lifted.model import DurativeAction, Effect, Update
from ...lifted.plan import Plan
from .compression import functions_of, mapped
from .footprints import Footprints
from .linear import NotLinear, solved, time_rows
from .schedule import Occurrence, moments_of, plan_at
from .snaps import Snap, SnapKind, fixed_duration, halves, instants
from .space import FINEST, Prefix, TimedSpace
from .task import TemporalTask
from .walk import WAYS, FlowWalk

#: Room for rounding that is left in comparisons, if none turns out too little.
_MARGINS = (0.0, 1e-5, 1e-3)


def flowing_functions(model: GroundModel) -> set[Atom]:
    found = {rate.function for action in model.durative_actions.values() for rate in action.rates}
    while True:
        count = len(found)
        for action in model.durative_actions.values():
            sources = found | {DURATION} if _is_open(action, found) else found
            found |= _fed(action.start_updates + action.end_updates, sources)
        for instant in model.actions:
            found |= _fed(instant.updates, found)
        if len(found) == count:
            return found


def _is_open(action: DurativeAction, flowing: set[Atom]) -> bool:
    """Whether the state does not tell its duration."""
    return fixed_duration(action) is None or not flowing.isdisjoint(functions_of([action.duration]))


def _fed(updates: tuple[Update, ...], sources: set[Atom]) -> set[Atom]:
    return {
        update.function
        for update in updates
        if not sources.isdisjoint([*functions_in(update.value), *functions_of([update.condition])])
    }


def flow_task(model: GroundModel, footprints: Footprints) -> TemporalTask | None:
    """Of what flows, it knows only whether it has a value.

    None if a derived fact or an effect on a fact depends on what flows.
    """
    flowing = flowing_functions(model)
    unset = flowing - model.values.keys()

    def without(condition: Condition, hidden: set[Atom] = flowing) -> Condition:
        def leaf(part: Condition) -> Condition:
            read = functions_of([part])
            return part if hidden.isdisjoint(read) else all_of(_set(f) for f in read if f in unset)

        return mapped(condition, leaf)

    def kept(updates: tuple[Update, ...]) -> tuple[Update, ...]:
        return tuple(update for update in updates if update.function not in flowing)

    def marks(updates: tuple[Update, ...]) -> tuple[Effect, ...]:
        assigned = (update.function for update in updates if update.operator == "assign")
        return tuple(Effect(_set(function)) for function in assigned if function in unset)

    snaps: list[Snap] = []
    for snap in instants(model):
        old = snap.action
        effects = old.effects + marks(old.updates)
        new = GroundAction(
            old.call, without(old.precondition), effects, old.cost, kept(old.updates)
        )
        snaps.append(replace(snap, action=new))
    for call, whole in model.durative_actions.items():
        hidden = flowing | {DURATION} if _is_open(whole, flowing) else flowing
        own = whole.start_effects + whole.end_effects
        if not hidden.isdisjoint(functions_of(effect.condition for effect in own)):
            return None
        limits = (part for part in conjuncts(whole.duration) if without(part) == part)
        plain = DurativeAction(
            duration=all_of(limits),
            at_start=without(whole.at_start, hidden),
            over_all=without(whole.over_all, hidden),
            at_end=without(whole.at_end, hidden),
            start_effects=whole.start_effects + marks(whole.start_updates),
            end_effects=whole.end_effects + marks(whole.end_updates),
            start_updates=kept(whole.start_updates),
            end_updates=kept(whole.end_updates),
        )
        snaps += halves(call, plain)
    bodies = [body for _, body in model.grounder.rules()]
    bodies += (effect.condition for action in model.actions for effect in action.effects)
    if not flowing.isdisjoint(functions_of(bodies)):
        return None
    return TemporalTask(model, snaps, footprints, without(model.goal))


def _set(function: Atom) -> Atom:
    return Atom("(given)", (function.name, *function.args))


class FlowSpace(TimedSpace):
    """For a `flow_task`. A step that has to do with what flows must leave the program feasible."""

    def __init__(self, task: TemporalTask, ticks: int, gap: int, copies: int = 1) -> None:
        super().__init__(task, ticks, gap, copies)
        model = task.model
        flowing = flowing_functions(model)
        priced = functions_in(model.objective.expression) if model.objective else ()
        self._is_priced_by_flows = not flowing.isdisjoint(priced)
        self._originals = [snap.action for snap in instants(model)]
        self._touches = [_reads_or_sets(action, flowing) for action in self._originals]
        for call, whole in model.durative_actions.items():
            needs = all_of([whole.duration, whole.at_start])
            first = GroundAction(call, needs, (), 0, whole.start_updates)
            last = GroundAction(call, whole.at_end, (), 0, whole.end_updates)
            self._originals += (first, last)
            during = GroundAction(
                call, all_of([whole.at_start, whole.over_all, whole.at_end]), (), 0
            )
            touches = bool(whole.rates) or _reads_or_sets(during, flowing | {DURATION})
            self._touches += [
                touches or _reads_or_sets(first, flowing) or _reads_or_sets(last, flowing)
            ] * 2

    def touches(self, before: Prefix, step: int) -> bool:
        use = self.task.use(step)
        writes = use.end.writes if self.task.kinds[step] is SnapKind.END else use.start.writes
        return self._touches[step] or any(
            self._touches[anchor.step] and self.task.use(anchor.step).entangled & writes
            for anchor in before.network.anchors
        )

    def key(self, prefix: Prefix) -> Hashable:
        return super().key(prefix), *(step for step in prefix.steps() if self._touches[step])

    def price(self, prefix: Prefix, makespan: int | None = None) -> float | Fraction:
        """Only the makespan is known without the program."""
        return -inf if self._is_priced_by_flows else super().price(prefix, makespan)

    def effort(self, prefix: Prefix) -> int:
        return 300 + 60 * len(prefix.history())

    def after(self, prefix: Prefix, step: int) -> Prefix | None:
        child = super().after(prefix, step)
        if child and self.touches(prefix, step) and self.timed(child, TRUE) is None:
            self.has_refused = True
            return None
        return child

    def plans(self, last: Prefix) -> Iterator[Plan]:
        """Rounding may spoil the first ones, so the caller must validate them."""
        self.has_refused = True
        for margin in _MARGINS:
            if (found := self.timed(last, self.task.model.goal, margin, True)) is None:
                return
            ticks = [round(time * FINEST) * (self.ticks // FINEST) for time in found[1]]
            yield plan_at(self, found[0], ticks)

    def timed(
        self, last: Prefix, goal: Condition, margin: float = 0, is_plan: bool = False
    ) -> tuple[list[Occurrence], list[float]] | None:
        if (moments := moments_of(self, last)) is None:
            return None
        walk = FlowWalk(self, moments, last)
        try:
            walk.run(self._originals, [self.touches(m.before, m.step) for m in moments], goal)
            metric = walk.metric() if is_plan else {}
        except NotLinear:
            return None
        fixed = [*time_rows(self, moments), *walk.order]
        for choice in islice(product(*walk.choices), WAYS):
            self.task.model.grounder.deadline.check()
            rows = [row for some in choice for row in some]
            if (times := solved(len(moments), fixed, rows, metric, margin)) is not None:
                return moments, times
        return None


def _reads_or_sets(action: GroundAction, flowing: set[Atom]) -> bool:
    named = [*functions_of([action.precondition]), *(update.function for update in action.updates)]
    return not flowing.isdisjoint(named)
