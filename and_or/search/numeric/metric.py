"""A metric to minimise: a first value, a price for each step, and a rest at the end."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...grounding.arithmetic import Number, exact, linear
from ...grounding.instances import GroundAction, Grounder
from ...grounding.numeric import ground_objective
from ...lifted.expressions import TOTAL_COST, TOTAL_TIME, Atom, Expression, Operation, functions_in
from ...lifted.model import Update


@dataclass(frozen=True, slots=True)
class Tariff:
    first: Number = 0
    #: What it costs to raise each of these functions by 1. They need not be part of a state.
    rates: Mapping[Atom, Number] = field(default_factory=dict)
    #: To be worked out in the last state.
    rest: Expression = 0


def spelled_out(number: Number) -> Expression:
    above, below = number.as_integer_ratio()
    return above if below == 1 else Operation("/", (above, below))


def priced(
    grounder: Grounder, actions: Sequence[GroundAction], counts_steps: bool = True
) -> tuple[list[GroundAction], dict[Atom, Number], Tariff]:
    """The actions and first values, with ``total-time`` and ``total-cost`` as functions.

    A step takes one unit of time if it `counts_steps`, and otherwise none.
    """
    problem, objective = grounder.problem, ground_objective(grounder)
    values = {f: exact(problem.values[f]) for f in grounder.changing if f in problem.values}
    metric: Expression = TOTAL_COST if problem.metric else TOTAL_TIME
    if objective:
        metric = (
            Operation("-", (objective.expression,)) if objective.maximize else objective.expression
        )
    clocks = [f for f in (TOTAL_TIME, TOTAL_COST) if f in functions_in(metric)]
    clocks = [f for f in clocks if f not in grounder.changing]
    values |= dict.fromkeys(clocks, 0)
    counted, clocks = [], [f for f in clocks if counts_steps or f != TOTAL_TIME]
    for action in actions:
        more = [Update("increase", f, 1 if f == TOTAL_TIME else action.cost) for f in clocks]
        counted.append(replace(action, updates=(*action.updates, *more)) if more else action)
    if (terms := linear(metric)) is None:
        return counted, values, Tariff(rest=metric)
    updates = (update for action in actions for update in action.updates)
    reset = {u.function for u in updates if u.operator not in ("increase", "decrease")}
    rates = {f: w for f, w in terms.weights.items() if f in values and f not in reset}
    rest = [Operation("*", (spelled_out(w), f)) for f, w in terms.weights.items() if f not in rates]
    first = terms.constant + sum(rate * values[function] for function, rate in rates.items())
    return counted, values, Tariff(first, rates, Operation("+", (0, *rest)) if rest else 0)
