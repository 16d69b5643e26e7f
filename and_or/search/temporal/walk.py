"""The conditions of a sequence of happenings, as rows over its times. It recurses over each."""

from itertools import islice, product

from ...grounding.arithmetic import Number, exact
from ...grounding.instances import GroundAction
from ...lifted.conditions import (
    And,
    Atom,
    Comparison,
    Condition,
    Not,
    Or,
    conjuncts,
)
from ...lifted.expressions import DURATION, TOTAL_TIME
from ...lifted.model import DurativeAction, Update
from .compression import result_after
from .linear import ONE, Form, NotLinear, TimeRow, combined, form_of
from .prefixes import Prefix
from .schedule import Occurrence
from .snaps import SnapKind
from .space import TimedSpace

#: The most ways to meet disjunctions that are tried for one sequence.
WAYS = 64
#: A function as the earlier updates of one happening have left it.
_OLD = Atom("(old)")
_SIGNS = {"<": -1, "<=": -1, "=": 1, ">=": 1, ">": 1}


class FlowWalk:
    """Follows a sequence with each value as a linear form over the times of its happenings."""

    def __init__(self, space: TimedSpace, moments: list[Occurrence], last: Prefix) -> None:
        self._space, self._moments, self._model = space, moments, space.task.model
        self._states = [*(moment.before.bits for moment in moments), last.bits]
        self._values: dict[Atom, Form] = {f: {ONE: v} for f, v in self._model.values.items()}
        self._ends = {m.start: number for number, m in enumerate(moments) if m.start is not None}
        #: For each condition, the ways to meet it.
        self.choices: list[list[list[TimeRow]]] = []
        self.order: list[TimeRow] = []

    def run(self, actions: list[GroundAction], touching: list[bool], goal: Condition) -> None:
        """`actions` has each step with all that flows; `touching`, the moments that bear on it."""
        running: dict[int, DurativeAction] = {}
        previous = None
        for number, moment in enumerate(self._moments):
            action, own = actions[moment.step], moment.start
            if touching[number]:
                # No time passes among joined moments, so no invariant has to hold there.
                if previous is not None and not all(
                    later.is_joined for later in self._moments[previous + 1 : number + 1]
                ):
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
        self.order.append(TimeRow(span, ">="))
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
    ) -> list[list[TimeRow]]:
        """To make it hold before a moment, for `each` set of values alike."""
        if isinstance(condition, And):
            parts = product(*(self._ways(part, number, each) for part in condition.parts))
            return [[row for rows in way for row in rows] for way in islice(parts, WAYS)]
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
                rows.append(TimeRow(form, condition.operator.replace("<", ">")))
            if not all(row.may_hold() for row in rows):
                return []
            return [[row for row in rows if row.form.keys() - {ONE}]]
        fact = condition.part if isinstance(condition, Not) else condition
        assert isinstance(fact, Atom)
        holds = self._space.task.ground.has(self._states[number], fact)
        return [[]] if holds == (fact is condition) else []
