"""Rewritings that take out of a numeric or temporal problem what other libraries cannot say."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from and_or.base.errors import UnsupportedError
from and_or.lifted.conditions import (
    Atom,
    Comparison,
    Condition,
    comparisons,
    conjuncts,
    names_of,
    rebuilt,
)
from and_or.lifted.expressions import (
    DURATION,
    TOTAL_COST,
    TOTAL_TIME,
    Expression,
    Operation,
    functions_in,
    with_functions,
)
from and_or.lifted.model import (
    Action,
    DurativeAction,
    Effect,
    Problem,
    Update,
    is_temporal,
    updates_of,
)

from ..compilers.rewriting import FreshNames, with_domain


def stays_whole(
    problem: Problem, others: Iterable[Expression] = (), below: int | None = None
) -> bool:
    """Whether its functions, and the `others`, have whole values in every state.

    The numbers that they are made of must also lie `below` a limit, if one is given.
    """
    updates = list(updates_of(problem.domain))
    if any(action.rates for action in problem.domain.durative_actions.values()):
        return False
    stack = [*others, *problem.values.values(), *(timed.value for timed in problem.timed)]
    stack += (update.value for update in updates)
    while stack:
        if isinstance(part := stack.pop(), Operation) and part.operator != "/":
            stack += part.parts
        elif not isinstance(part, Atom) and not (
            isinstance(part, int) and (below is None or abs(part) < below)
        ):
            return False
    return all(update.operator != "scale-down" for update in updates)


def with_plain_objective(problem: Problem) -> Problem:
    """A function counts the actions' costs, or the steps, where the objective is more than that."""
    if problem.objective is None:
        return problem
    used = set(functions_in(problem.objective.expression))
    if TOTAL_COST in used and TOTAL_COST.name not in problem.domain.functions:
        problem = _counted(problem, TOTAL_COST, TOTAL_COST, lambda action: action.cost)
    if TOTAL_TIME in used and not is_temporal(problem):
        counter = Atom(FreshNames(problem)("total-steps"))
        problem = _counted(problem, TOTAL_TIME, counter, lambda _: (1,))
    return problem


def _counted(
    problem: Problem, term: Atom, counter: Atom, amounts: Callable[[Action], tuple[Expression, ...]]
) -> Problem:
    assert problem.objective is not None
    actions = {
        name: replace(
            action,
            cost=() if term == TOTAL_COST else action.cost,
            updates=(*action.updates, *(Update("increase", counter, n) for n in amounts(action))),
        )
        for name, action in problem.domain.actions.items()
    }
    expression = with_functions(problem.objective.expression, lambda f: counter if f == term else f)
    objective = replace(problem.objective, expression=expression)
    return with_domain(
        replace(problem, objective=objective, values={**problem.values, counter: 0}),
        functions={**problem.domain.functions, counter.name: ()},
        actions=actions,
    )


def without_duration_terms(problem: Problem) -> Problem:
    """``?duration`` gives way to its value, which a new function keeps if it may change."""
    if not problem.domain.durative_actions:
        return problem
    domain, fresh = problem.domain, FreshNames(problem)
    changing = {update.function.name for update in updates_of(domain)}
    changing |= {timed.atom.name for timed in problem.timed}
    actions, functions = dict(domain.durative_actions), dict(domain.functions)
    for name, action in actions.items():
        if _with_duration(action, 0, 0) == action:
            continue
        parts = [c for part in conjuncts(action.duration) for c in comparisons(part)]
        value = next((part.right for part in parts if part.operator == "="), None)
        if value is None:
            raise UnsupportedError(
                f"{name!r} chooses its duration and uses ?duration, which Unified Planning cannot",
                "fix the duration, or use a continuous effect",
            )
        if _with_duration(action, DURATION, 0) == action or changing.isdisjoint(
            function.name for function in functions_in(value)
        ):
            actions[name] = _with_duration(action, value, value)
            continue
        kept = Atom(fresh(f"duration-of-{name}"), names_of(action.parameters))
        functions[kept.name], action = action.parameters, _with_duration(action, value, kept)
        keeping = Update("assign", kept, value)
        actions[name] = replace(action, start_updates=(*action.start_updates, keeping))
    return with_domain(problem, durative_actions=actions, functions=functions)


def _with_duration(action: DurativeAction, first: Expression, later: Expression) -> DurativeAction:
    """With `first` for ``?duration`` at its start, and with `later` after that."""

    def number(expression: Expression, value: Expression) -> Expression:
        return with_functions(expression, lambda atom: value if atom == DURATION else atom)

    def test(old: Condition, value: Expression) -> Condition:
        if isinstance(old, Comparison):
            return Comparison(old.operator, number(old.left, value), number(old.right, value))
        sides = (side for part in comparisons(old) for side in (part.left, part.right))
        if not any(DURATION in functions_in(side) for side in sides):
            return old
        return rebuilt(old, lambda part: test(part, value))

    def effects(old: tuple[Effect, ...], value: Expression) -> tuple[Effect, ...]:
        return tuple(replace(e, condition=test(e.condition, value)) for e in old)

    def updates(old: tuple[Update, ...], value: Expression) -> tuple[Update, ...]:
        return tuple(
            replace(u, condition=test(u.condition, value), value=number(u.value, value))
            for u in old
        )

    return replace(
        action,
        at_start=test(action.at_start, first),
        over_all=test(action.over_all, later),
        at_end=test(action.at_end, later),
        start_effects=effects(action.start_effects, first),
        end_effects=effects(action.end_effects, later),
        start_updates=updates(action.start_updates, first),
        end_updates=updates(action.end_updates, later),
        rates=updates(action.rates, later),
    )
