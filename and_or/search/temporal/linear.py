"""Linear programs over the times of happenings. Functions here recurse over an expression."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ...grounding.arithmetic import RELATIONS, Number, exact
from ...lifted.expressions import Atom, Expression, Operation
from .network import NEVER
from .schedule import Occurrence
from .space import FINEST, TimedSpace

#: Weights by variable. A happening's number stands for its time, and no variable is negative.
Form = dict[int, Number]
#: The variable that is 1.
ONE = -1
#: What a strict comparison is met by, and how much an early time counts beside the metric.
_STRICT, _EARLY = 1e-4, 1e-4
#: How often a row that rounding breaks is tightened, and by how much time.
_NUDGES, _NUDGE = 12, 0.6 / FINEST


class NotLinear(Exception):
    """An expression is not linear in the times, or has no value."""


class TimeRow(NamedTuple):
    """The form is ``=``, ``>=`` or ``>`` zero."""

    form: Form
    relation: str

    def may_hold(self) -> bool:
        return bool(self.form.keys() - {ONE}) or RELATIONS[self.relation](self.form.get(ONE, 0), 0)


def combined(first: Form, second: Form, factor: Number = 1) -> Form:
    total = dict(first)
    for variable, weight in second.items():
        total[variable] = total.get(variable, 0) + factor * weight
    return {variable: weight for variable, weight in total.items() if weight}


def form_of(expression: Expression, values: Mapping[Atom, Form]) -> Form:
    if isinstance(expression, Atom):
        if expression not in values:
            raise NotLinear
        return values[expression]
    if not isinstance(expression, Operation):
        return {ONE: exact(expression)}
    total, *others = (form_of(part, values) for part in expression.parts)
    if not others:
        return combined({}, total, -1)
    for other in others:
        if expression.operator in "+-":
            total = combined(total, other, 1 if expression.operator == "+" else -1)
            continue
        if expression.operator == "*" and other.keys() - {ONE}:
            total, other = other, total
        factor = other.get(ONE, 0)
        if other.keys() - {ONE} or (expression.operator == "/" and not factor):
            raise NotLinear
        total = combined({}, total, factor if expression.operator == "*" else Fraction(1, factor))
    return total


def time_rows(space: TimedSpace, moments: Sequence[Occurrence]) -> Iterator[TimeRow]:
    """The temporal network. The variable after the moments is the makespan."""
    gap = Fraction(space.gap, space.ticks)
    pushers: dict[int, list[tuple[int, Number]]] = {}
    for number, (_, step, footprint, start, low, high, is_joined) in enumerate(moments):
        earlier = {pair for clock in footprint.waits for pair in pushers.get(clock, ())}
        for other, distance in sorted(earlier):
            yield TimeRow({number: 1, other: -1, ONE: -distance}, ">=")
        for clocks, distance in (footprint.strict, gap), (footprint.weak, 0):
            for clock in clocks:
                pushers.setdefault(clock, []).append((number, distance))
        if is_joined:
            yield TimeRow({number: 1, number - 1: -1}, "=")
        if step in space.times:
            yield TimeRow({number: 1, ONE: -Fraction(space.times[step], space.ticks)}, "=")
        else:
            yield TimeRow({len(moments): 1, number: -1}, ">=")
        if start is not None:
            yield TimeRow({number: 1, start: -1, ONE: -Fraction(low, space.ticks)}, ">=")
            if high < NEVER:
                yield TimeRow({number: -1, start: 1, ONE: Fraction(high, space.ticks)}, ">=")


def solved(
    count: int,
    network: Sequence[TimeRow],
    rows: Sequence[TimeRow],
    metric: Form,
    margin: float,
    is_plan: bool,
) -> list[float] | None:
    """The first `count` variables, such that the inequalities of `rows` hold by `margin`.

    For a plan, a row that rounding would break gets the room that it needs, if there is any.
    """
    from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

    solver = pywraplp.Solver.CreateSolver("GLOP")
    variables: dict[int, Any] = {}

    def variable(number: int) -> Any:
        if number not in variables:
            variables[number] = solver.NumVar(0, solver.infinity(), "")
        return variables[number]

    inequalities = []
    for some, room in (network, 0.0), (rows, margin):
        for form, relation in some:
            level = -float(form.get(ONE, 0))
            if relation == "=":
                constraint = solver.Constraint(level, level)
            else:
                steepest = max(abs(float(w)) for number, w in form.items() if number != ONE)
                least = level + steepest * (room + _STRICT * (relation == ">"))
                constraint = solver.Constraint(least, solver.infinity())
                inequalities.append((form, constraint, steepest))
            for number in sorted(form.keys() - {ONE}):
                constraint.SetCoefficient(variable(number), float(form[number]))
    # A metric that rewards waiting may have no least value.
    for wanted in (metric, {}) if metric else ({},):
        for number in range(count + 1):
            solver.Objective().SetCoefficient(
                variable(number), float(wanted.get(number, 0)) + _EARLY
            )
        times = None
        for _ in range(_NUDGES):
            if solver.Solve() != solver.OPTIMAL:
                break
            times = [variable(number).solution_value() for number in range(count)]
            if not is_plan:
                break
            ticks = {n: round(v.solution_value() * FINEST) for n, v in variables.items()}
            ticks[ONE] = FINEST
            broken = [i for i in inequalities if sum(w * ticks[n] for n, w in i[0].items()) < 0]
            if not broken:
                break
            for _form, constraint, steepest in broken:
                constraint.SetLb(constraint.lb() + steepest * _NUDGE)
        if times is not None:
            return times
    return None
