"""What the compilers share: apply a change to every condition or action of a problem."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from and_or.lifted import Action, Condition, Effect, Method, Problem, Rule, Update
from and_or.lifted.conditions import TRUE, Type
from and_or.lifted.durative import with_phases
from and_or.lifted.model import universe_of

from ..syntax.naming import claim_name

#: The types of the variables in reach.
Scope = Mapping[str, Type]
Change = TypeVar("Change", Effect, Update)


def with_domain(problem: Problem, **changes: Any) -> Problem:
    return replace(problem, domain=replace(problem.domain, **changes))


def with_actions(problem: Problem, change: Callable[[Action], Action]) -> Problem:
    """Also each phase of a durative action."""
    domain = problem.domain
    return with_domain(
        problem,
        actions={name: change(old) for name, old in domain.actions.items()},
        durative_actions={
            n: with_phases(old, change) for n, old in domain.durative_actions.items()
        },
    )


def with_conditions(problem: Problem, change: Callable[[Condition, Scope], Condition]) -> Problem:
    """All but durations and the constraints of networks."""

    def effect(old: Change, scope: Scope) -> Change:
        if old.condition == TRUE:
            return old
        return replace(old, condition=change(old.condition, {**scope, **dict(old.parameters)}))

    def action(old: Action) -> Action:
        scope = dict(old.parameters)
        effects = tuple(effect(part, scope) for part in old.effects)
        updates = tuple(effect(part, scope) for part in old.updates)
        return Action(old.parameters, change(old.precondition, scope), effects, old.cost, updates)

    def method(old: Method) -> Method:
        return replace(old, precondition=change(old.precondition, dict(old.parameters)))

    def rule(old: Rule) -> Rule:
        return replace(old, body=change(old.body, dict(old.parameters)))

    domain = problem.domain
    return with_domain(
        with_actions(replace(problem, goal=change(problem.goal, {})), action),
        methods={name: method(old) for name, old in domain.methods.items()},
        rules=tuple(map(rule, domain.rules)),
    )


def with_constants(problem: Problem) -> Problem:
    """All objects as constants, so that the domain may mention them."""
    return with_domain(replace(problem, objects={}), constants=universe_of(problem).types)


class FreshNames:
    """Names that nothing in the problem has."""

    def __init__(self, problem: Problem) -> None:
        domain = problem.domain
        groups: list[Iterable[str]] = [domain.types, universe_of(problem).types, domain.predicates]
        groups += [domain.functions, domain.actions, domain.tasks, domain.methods]
        groups.append(domain.durative_actions)
        self._taken = {name for group in groups for name in group}

    def __call__(self, wish: str) -> str:
        return claim_name(wish, self._taken)
