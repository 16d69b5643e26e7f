"""The parts of PDDL and HDDL that a model uses, by the names of their requirements."""

from collections.abc import Iterator

from ..base.errors import UnsupportedError
from .conditions import (
    EQUALS,
    TRUE,
    And,
    Atom,
    Comparison,
    Condition,
    Exists,
    Forall,
    Not,
    Or,
    Parameter,
    comparisons,
    conjuncts,
    type_test,
    walk,
)
from .durative import all_actions, bounds_duration, conditions_in
from .expressions import TOTAL_COST, TOTAL_TIME, expression_text, functions_in
from .model import (
    Domain,
    DurativeAction,
    Problem,
    conditions_of,
    has_time_or_numbers,
    is_temporal,
    top_method,
    updates_of,
)

REQUIREMENTS = (
    *("strips", "typing", "negative-preconditions", "disjunctive-preconditions", "equality"),
    *("existential-preconditions", "universal-preconditions", "conditional-effects"),
    *("derived-predicates", "action-costs", "hierarchy", "method-preconditions"),
    *("fluents", "durative-actions", "duration-inequalities", "continuous-effects"),
    "timed-initial-literals",
)


def requirements(model: Domain | Problem) -> tuple[str, ...]:
    """In the customary order, without their colons."""
    domain = model if isinstance(model, Domain) else model.domain
    problem = model if isinstance(model, Problem) else Problem(name="", domain=domain)
    actions, methods = list(all_actions(domain)), domain.methods.values()
    durative, is_plain = domain.durative_actions.values(), not has_time_or_numbers(problem)
    conditions = [problem.goal, *(rule.body for rule in domain.rules)]
    conditional = [
        e.condition for a in actions for e in a.effects if e.parameters or e.condition != TRUE
    ]
    conditional += [
        u.condition for a in actions for u in a.updates if u.parameters or u.condition != TRUE
    ]
    conditions += [action.precondition for action in actions] + conditional
    for method in (*methods, top_method(problem)):
        constraints = conjuncts(method.network.constraints)
        conditions += [method.precondition, *(c for c in constraints if not _is_sortof(c))]
    used = {name for condition in conditions for name in _used_by(condition)}
    flags = {
        "strips": True,
        "typing": domain.types,
        "conditional-effects": conditional,
        "derived-predicates": domain.rules,
        "action-costs": has_costs(problem) or (is_plain and domain.functions),
        "hierarchy": domain.tasks or problem.network is not None,
        "method-preconditions": any(method.precondition != TRUE for method in methods),
        "fluents": not is_plain and (domain.functions or _compares(problem)),
        "durative-actions": is_temporal(problem),
        "duration-inequalities": not all(map(_has_fixed_duration, durative)),
        "continuous-effects": any(action.rates for action in durative),
        "timed-initial-literals": problem.timed,
    }
    return tuple(name for name in REQUIREMENTS if name in used or flags.get(name))


def has_costs(problem: Problem) -> bool:
    """Whether it needs the `total-cost` that is no function of its domain."""
    if problem.metric or any(action.cost for action in problem.domain.actions.values()):
        return True
    measured = functions_in(problem.objective.expression) if problem.objective else ()
    return TOTAL_COST in measured and TOTAL_COST.name not in problem.domain.functions


def metric_text(problem: Problem) -> str | None:
    """What follows ``:metric``."""
    if (objective := problem.objective) is not None:
        sense = "maximize" if objective.maximize else "minimize"
        return f"{sense} {expression_text(objective.expression)}"
    if problem.metric or is_temporal(problem):
        return f"minimize {TOTAL_COST if problem.metric else TOTAL_TIME}"
    return None


def refuse_time_and_numbers(problem: Problem, who: str, remedy: str = "") -> None:
    """For what knows only facts and costs. The error names the first part beyond them."""
    if not has_time_or_numbers(problem):
        return
    domain, objective = problem.domain, problem.objective
    tests = (found for condition in conditions_of(problem) for found in comparisons(condition))
    parts = [
        *(
            (f"durative actions, such as {n!r}", a.origin)
            for n, a in domain.durative_actions.items()
        ),
        *((f"timed facts, such as {timed.atom}", None) for timed in problem.timed),
        *((f"functions that change, such as {u.function}", u.origin) for u in updates_of(domain)),
        *([(f"the metric `{metric_text(problem)}`", objective.origin)] if objective else []),
        *((f"comparisons, such as {test}", test.origin) for test in tests),
    ]
    what, origin = parts[0]
    error = UnsupportedError(f"{who} cannot have {what}", remedy)
    raise error.at(*origin) if origin else error


def _compares(problem: Problem) -> bool:
    return any(any(comparisons(condition)) for condition in conditions_of(problem))


def _has_fixed_duration(action: DurativeAction) -> bool:
    is_equation = isinstance(action.duration, Comparison) and action.duration.operator == "="
    return is_equation and not any(map(bounds_duration, conjuncts(action.at_end)))


def _is_sortof(condition: Condition) -> bool:
    return type_test(condition.part if isinstance(condition, Not) else condition) is not None


def _used_by(condition: Condition) -> Iterator[str]:
    for part, _ in walk(condition):
        if isinstance(part, Atom):
            if part.name == EQUALS:
                yield "equality"
        elif isinstance(part, Not) and isinstance(part.part, Atom | Comparison):
            yield "negative-preconditions"
        elif isinstance(part, Not | Or):
            yield "disjunctive-preconditions"
        elif not isinstance(part, And | Comparison):
            yield f"{'existential' if isinstance(part, Exists) else 'universal'}-preconditions"


def scopes(problem: Problem) -> Iterator[list[Parameter]]:
    """For each declaration, action, method and rule, and for the problem: all of its variables."""

    def quantified(*conditions: Condition) -> list[Parameter]:
        parts = (part for condition in conditions for part, _ in walk(condition))
        return [p for part in parts if isinstance(part, Exists | Forall) for p in part.parameters]

    domain = problem.domain
    for table in (domain.predicates, domain.functions, domain.tasks):
        yield from map(list, table.values())
    for action in all_actions(domain):
        own = [*action.parameters, *(p for effect in action.effects for p in effect.parameters)]
        own += [p for update in action.updates for p in update.parameters]
        yield own + quantified(*conditions_in(action))
    for method in (*domain.methods.values(), top_method(problem)):
        yield [*method.parameters, *quantified(method.precondition, method.network.constraints)]
    for rule in domain.rules:
        yield [*rule.parameters, *quantified(rule.body)]
    yield quantified(problem.goal)
