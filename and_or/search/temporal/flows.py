"""Values that depend on the times of a plan: by continuous effects, or by a chosen duration.

The search leaves them out of its states. A linear program over the happenings judges them.
"""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product
from math import inf

from ...grounding.arithmetic import Number, exact
from ...grounding.instances import GroundAction
from ...grounding.numeric import GroundModel
from ...lifted.conditions import (
    TRUE,
    And,
    Atom,
    Comparison,
    Condition,
    Not,
    Or,
    all_of,
    conjuncts,
)
from ...lifted.expressions import DURATION, TOTAL_TIME, functions_in
from ...lifted.model import DurativeAction, Effect, Update
from ...lifted.plan import Plan
from .compression import functions_of, mapped, result_after
from .footprints import Footprints
from .linear import ONE, Form, NotLinear, Row, combined, form_of, solved, time_rows
from .schedule import Moment, moments_of, plan_at
from .snaps import Snap, SnapKind, fixed_duration, halves, instants
from .space import FINEST, Prefix, TimedSpace
from .task import TemporalTask

#: The most ways to meet disjunctions that are tried for one sequence.
_WAYS = 64
#: Room for rounding that is left in comparisons, if none turns out too little.
MARGINS = (0.0, 1e-5, 1e-3)
#: A function as the earlier updates of one happening have left it.
_OLD = Atom("(old)")
_SIGNS = {"<": -1, "<=": -1, "=": 1, ">=": 1, ">": 1}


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
    """With all that flows left out. None if a derived fact or an effect on a fact depends on it."""
    flowing = flowing_functions(model)
    effects: list[Effect] = [effect for action in model.actions for effect in action.effects]
    snaps: list[Snap] = []
    for snap in instants(model):
        action: GroundAction = snap.action
        needs, updates = _without(action.precondition, flowing), _kept(action.updates, flowing)
        snaps.append(replace(snap, action=replace(action, precondition=needs, updates=updates)))
    for call, whole in model.durative_actions.items():
        hidden = flowing | {DURATION} if _is_open(whole, flowing) else flowing
        own = whole.start_effects + whole.end_effects
        if not hidden.isdisjoint(functions_of(effect.condition for effect in own)):
            return None
        plain = replace(
            whole,
            duration=_without(whole.duration, flowing),
            at_start=_without(whole.at_start, hidden),
            over_all=_without(whole.over_all, hidden),
            at_end=_without(whole.at_end, hidden),
            start_updates=_kept(whole.start_updates, flowing),
            end_updates=_kept(whole.end_updates, flowing),
            rates=(),
        )
        snaps += halves(call, plain)
    bodies = [*(body for _, body in model.grounder.rules()), *(e.condition for e in effects)]
    if not flowing.isdisjoint(functions_of(bodies)):
        return None
    return TemporalTask(model, snaps, footprints, _without(model.goal, flowing))


def _without(condition: Condition, hidden: set[Atom]) -> Condition:
    return mapped(condition, lambda part: part if hidden.isdisjoint(functions_of([part])) else TRUE)


def _kept(updates: tuple[Update, ...], flowing: set[Atom]) -> tuple[Update, ...]:
    return tuple(update for update in updates if update.function not in flowing)


class FlowSpace(TimedSpace):
    """For a `flow_task`. A step that has to do with what flows must leave the program feasible."""

    def __init__(self, task: TemporalTask, ticks: int, gap: int, copies: int = 1) -> None:
        super().__init__(task, ticks, gap, copies)
        model = task.model
        flowing = flowing_functions(model)
        priced = functions_in(model.objective.expression) if model.objective else ()
        self._is_priced_by_flows = not flowing.isdisjoint(priced)
        self.originals = [snap.action for snap in instants(model)]
        self._touches = [_reads_or_sets(action, flowing) for action in self.originals]
        for call, whole in model.durative_actions.items():
            needs = all_of([whole.duration, whole.at_start])
            first = GroundAction(call, needs, (), 0, whole.start_updates)
            last = GroundAction(call, whole.at_end, (), 0, whole.end_updates)
            self.originals += (first, last)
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
        for margin in MARGINS:
            if (found := self.timed(last, self.task.model.goal, margin, True)) is None:
                return
            ticks = [round(time * FINEST) * (self.ticks // FINEST) for time in found[1]]
            yield plan_at(self, found[0], ticks)

    def timed(
        self, last: Prefix, goal: Condition, margin: float = 0, is_plan: bool = False
    ) -> tuple[list[Moment], list[float]] | None:
        if (moments := moments_of(self, last)) is None:
            return None
        walk = _Walk(self, moments, last)
        try:
            walk.run(goal)
            metric = walk.metric() if is_plan else {}
        except NotLinear:
            return None
        fixed = [*time_rows(self, moments), *walk.order]
        for choice in islice(product(*walk.choices), _WAYS):
            self.task.model.grounder.deadline.check()
            rows = [row for some in choice for row in some]
            if (times := solved(len(moments), fixed, rows, metric, margin)) is not None:
                return moments, times
        return None


def _reads_or_sets(action: GroundAction, flowing: set[Atom]) -> bool:
    named = [*functions_of([action.precondition]), *(update.function for update in action.updates)]
    return not flowing.isdisjoint(named)


class _Walk:
    """Follows a sequence with each value as a linear form over the times of its happenings."""

    def __init__(self, space: FlowSpace, moments: list[Moment], last: Prefix) -> None:
        self._space, self._moments, self._model = space, moments, space.task.model
        self._states = [*(moment.before.bits for moment in moments), last.bits]
        self._values: dict[Atom, Form] = {f: {ONE: v} for f, v in self._model.values.items()}
        self._ends = {m.start: number for number, m in enumerate(moments) if m.start is not None}
        #: For each condition, the ways to meet it.
        self.choices: list[list[list[Row]]] = []
        self.order: list[Row] = []

    def run(self, goal: Condition) -> None:
        running: dict[int, DurativeAction] = {}
        previous = None
        for number, moment in enumerate(self._moments):
            action, own = self._space.originals[moment.step], moment.start
            if self._space.touches(moment.before, moment.step):
                if previous is not None:
                    self._wait(running, previous, number)
                previous = number
            values = self._with_duration(number if own is None else own, self._values)
            self.choices.append(self._ways(action.precondition, number, [values]))
            self._update(action.updates, number, values)
            if own is not None:
                del running[own]
            elif self._space.task.kinds[moment.step] is SnapKind.START:
                running[number] = self._model.durative_actions[action.call]
        self.choices.append(self._ways(goal, len(self._moments), [self._values]))

    def metric(self) -> Form:
        """To be minimised, with the makespan as the variable after the moments."""
        objective, makespan = self._model.objective, {len(self._moments): exact(1)}
        if objective is None:
            return makespan
        try:
            form = form_of(objective.expression, {**self._values, TOTAL_TIME: makespan})
        except NotLinear:
            return makespan
        return combined({}, form, -1 if objective.maximize else 1)

    def _with_duration(self, start: int, values: dict[Atom, Form]) -> dict[Atom, Form]:
        """While its end is still to come, the duration is a variable of its own."""
        end = self._ends.get(start)
        return {**values, DURATION: {-2 - start: 1} if end is None else {end: 1, start: -1}}

    def _wait(self, running: dict[int, DurativeAction], since: int, until: int) -> None:
        span: Form = {until: 1, since: -1}
        self.order.append(Row(span, ">="))
        before = dict(self._values)
        for start, action in running.items():
            for rate in action.rates:
                if self._holds(rate.condition, since + 1, before):
                    speed = form_of(rate.value, self._with_duration(start, before))
                    if speed.keys() - {ONE} or rate.function not in before:
                        raise NotLinear
                    factor: Number = speed.get(ONE, 0) * (1 if rate.operator == "increase" else -1)
                    self._values[rate.function] = combined(
                        self._values[rate.function], span, factor
                    )
        for start, action in running.items():
            ends = [self._with_duration(start, values) for values in (before, self._values)]
            for part in conjuncts(action.over_all):
                self.choices.append(self._ways(part, until, ends))

    def _update(self, updates: tuple[Update, ...], number: int, before: dict[Atom, Form]) -> None:
        for update in updates:
            if self._holds(update.condition, number, before):
                old = (
                    {_OLD: self._values[update.function]} if update.function in self._values else {}
                )
                self._values[update.function] = form_of(result_after(update, _OLD), before | old)

    def _holds(self, condition: Condition, number: int, values: dict[Atom, Form]) -> bool:
        """For a condition that must not depend on the times."""
        ways = self._ways(condition, number, [values])
        if ways and [] not in ways:
            raise NotLinear
        return bool(ways)

    def _ways(
        self, condition: Condition, number: int, each: list[dict[Atom, Form]]
    ) -> list[list[Row]]:
        """To make it hold before a moment, for `each` set of values alike."""
        if isinstance(condition, And):
            parts = product(*(self._ways(part, number, each) for part in condition.parts))
            return [[row for rows in way for row in rows] for way in islice(parts, _WAYS)]
        if isinstance(condition, Or):
            ways = [way for part in condition.parts for way in self._ways(part, number, each)]
            return [[]] if [] in ways else ways
        if isinstance(condition, Comparison):
            rows = []
            for values in each:
                try:
                    left, right = form_of(condition.left, values), form_of(condition.right, values)
                except NotLinear:
                    return []
                form = combined({}, combined(left, right, -1), _SIGNS[condition.operator])
                rows.append(Row(form, condition.operator.replace("<", ">")))
            if not all(row.may_hold() for row in rows):
                return []
            return [[row for row in rows if row.form.keys() - {ONE}]]
        fact = condition.part if isinstance(condition, Not) else condition
        assert isinstance(fact, Atom)
        bit = self._space.task.ground.bits.get(fact)
        init = self._model.grounder.problem.init
        holds = fact in init if bit is None else bool(self._states[number] >> bit & 1)
        return [[]] if holds == (fact is condition) else []
