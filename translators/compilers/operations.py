"""Arithmetic and durations within PDDL 2.1's own grammar, which is all that VAL and POPF read."""

from collections.abc import Callable
from dataclasses import replace

from and_or.lifted import Action, Comparison, Condition, DurativeAction, Operation, Plan, Problem
from and_or.lifted.conditions import all_of, comparisons, rebuilt
from and_or.lifted.expressions import DURATION, Expression, functions_in, with_functions
from and_or.lifted.model import has_time_or_numbers, updates_of

from .encoding import Encoding, same_plans
from .rewriting import with_actions, with_conditions, with_domain


def standard_arithmetic(problem: Problem) -> Encoding[Plan]:
    """Each operation has two parts, and each duration has a bound, which is not strict."""
    if not has_time_or_numbers(problem):
        return same_plans(problem)

    def action(old: Action) -> Action:
        return replace(old, updates=tuple(replace(u, value=_binary(u.value)) for u in old.updates))

    changing = {update.function.name for update in updates_of(problem.domain)}
    changing.update(timed.atom.name for timed in problem.timed)
    durative = {n: _bounded(a, changing) for n, a in problem.domain.durative_actions.items()}
    problem = with_actions(with_domain(problem, durative_actions=durative), action)
    problem = with_conditions(problem, lambda condition, _: _with_sides(condition, _binary))
    if (objective := problem.objective) is not None:
        objective = replace(objective, expression=_binary(objective.expression))
    return same_plans(replace(problem, objective=objective))


def _binary(expression: Expression) -> Expression:
    if not isinstance(expression, Operation):
        return expression
    parts = [_binary(part) for part in expression.parts]
    while len(parts) > 2:  # in pairs, so that a long sum does not nest deep
        pairs = zip(parts[::2], parts[1::2], strict=False)
        odd = parts[-1:] if len(parts) % 2 else []
        parts = [*(Operation(expression.operator, pair) for pair in pairs), *odd]
    return Operation(expression.operator, tuple(parts) if parts[1:] else (0, *parts))


def _with_sides(condition: Condition, change: Callable[[Expression], Expression]) -> Condition:
    if isinstance(condition, Comparison):
        return replace(condition, left=change(condition.left), right=change(condition.right))
    return rebuilt(condition, lambda part: _with_sides(part, change))


def _bounded(action: DurativeAction, changing: set[str]) -> DurativeAction:
    """A strict bound becomes a condition. In a rate, a fixed duration stands for ``?duration``."""
    bounds = [*comparisons(action.duration)] or [Comparison(">=", DURATION, 0)]
    strict = [bound for bound in bounds if bound.operator in ("<", ">")]
    loose = [replace(b, operator=f"{b.operator}=") if b in strict else b for b in bounds]
    fixed = (bound.right for bound in bounds if bound.operator == "=")
    steady = (value for value in fixed if changing.isdisjoint(f.name for f in functions_in(value)))
    length = next(steady, DURATION)
    rates = (
        replace(rate, value=with_functions(rate.value, lambda f: length if f == DURATION else f))
        for rate in action.rates
    )
    return replace(
        action,
        duration=_with_sides(all_of(loose), _binary),
        at_start=all_of([action.at_start, *strict]),
        rates=tuple(rates),
    )
