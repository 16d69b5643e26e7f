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
from .cases import cases_of
from .compression import functions_of, mapped
from .footprints import Footprints
from .linear import NotLinear, solved, time_rows
from .prefixes import Prefix
from .schedule import Occurrence, moments_of, plan_at
from .snaps import Snap, SnapKind, fixed_duration, halves, instants
from .space import FINEST, TimedSpace
from .task import TemporalTask
from .together import mutual_calls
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

    None if a derived fact depends on what flows, or too many effects of one happening do.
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

    def plain(action: GroundAction, hidden: set[Atom]) -> GroundAction:
        needs, effects = (
            without(action.precondition, hidden),
            action.effects + marks(action.updates),
        )
        return GroundAction(action.call, needs, effects, action.cost, kept(action.updates))

    grounder, snaps = model.grounder, list[Snap]()
    for snap in instants(model):
        if not (cases := cases_of(grounder, snap.action, flowing)):
            return None
        snaps += (
            replace(snap, action=plain(c.action, flowing), original=c.in_full()) for c in cases
        )
    starts, ends = mutual_calls(model, with_numbers=True)
    for call, whole in model.durative_actions.items():
        hidden = flowing | {DURATION} if _is_open(whole, flowing) else flowing
        opening = GroundAction(call, whole.at_start, whole.start_effects, 0, whole.start_updates)
        closing = GroundAction(call, whole.at_end, whole.end_effects, 0, whole.end_updates)
        pairs = list(product(*(cases_of(grounder, half, hidden) for half in (opening, closing))))
        if not pairs:
            return None
        limits = all_of(part for part in conjuncts(whole.duration) if without(part) == part)
        for number, pair in enumerate(pairs):
            first, last = (plain(case.action, hidden) for case in pair)
            action = DurativeAction(
                duration=limits,
                at_start=first.precondition,
                over_all=without(whole.over_all, hidden),
                at_end=last.precondition,
                start_effects=first.effects,
                end_effects=last.effects,
                start_updates=first.updates,
                end_updates=last.updates,
            )
            start, end = halves(call, action, (call in starts, call in ends), number)
            first, last = (case.in_full() for case in pair)
            first = replace(first, precondition=all_of([whole.duration, first.precondition]))
            snaps += (replace(start, original=first), replace(end, original=last))
    if not flowing.isdisjoint(functions_of(body for _, body in grounder.rules())):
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
        self._originals = [snap.original or snap.action for snap in task.snaps]
        self._touches = [_reads_or_sets(action, flowing) for action in self._originals]
        for step in task.running:
            whole = model.durative_actions[task.snaps[step].action.call]
            first, last = self._originals[step : step + 2]
            needs = [
                part
                for part in conjuncts(first.precondition)
                if part not in conjuncts(whole.duration)
            ]
            read = functions_of([*needs, whole.over_all, last.precondition])
            touches = any(self._touches[step : step + 2]) or not (flowing | {DURATION}).isdisjoint(
                read
            )
            self._touches[step : step + 2] = [touches or bool(whole.rates)] * 2

    def touches(self, before: Prefix, step: int) -> bool:
        use = self.task.use(step)
        writes = use.end.writes if self.task.kinds[step] is SnapKind.END else use.start.writes
        return self._touches[step] or any(
            self._touches[anchor.step] and self.task.use(anchor.step).entangled & writes
            for anchor in before.anchors
        )

    def key(self, prefix: Prefix) -> Hashable:
        """With each step that bears on what flows, and the values that it may have read."""
        moves = zip(prefix.history(), prefix.steps(), strict=False)
        bearing = ((step, before.values) for before, step in moves if self.touches(before, step))
        return super().key(prefix), *bearing

    def price(self, prefix: Prefix, makespan: int | None = None) -> float | Fraction:
        """Only the makespan is known without the program."""
        return -inf if self._is_priced_by_flows else super().price(prefix, makespan)

    def effort(self, prefix: Prefix) -> int:
        return 300_000 + 60_000 * len(prefix.history())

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
            if (times := solved(len(moments), fixed, rows, metric, margin, is_plan)) is not None:
                return moments, times
        return None


def _reads_or_sets(action: GroundAction, flowing: set[Atom]) -> bool:
    named = [*functions_of([action.precondition]), *(update.function for update in action.updates)]
    return not flowing.isdisjoint(named)
