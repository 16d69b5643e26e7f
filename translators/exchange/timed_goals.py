"""A literal that must hold at a time or between two, by timed literals and without new steps.

A new fact follows the literal until the first time, and can only be lost until the second. It is
then a goal like any other.
"""

from dataclasses import dataclass, replace

from and_or.base.costs import Cost
from and_or.lifted.conditions import (
    FALSE,
    TRUE,
    Atom,
    Condition,
    Exists,
    all_of,
    any_of,
    negation,
)
from and_or.lifted.model import Effect, Problem, TimedEffect

from ..compilers.rewriting import FreshNames, with_domain
from .bounds import same_arguments


@dataclass(frozen=True, slots=True)
class TimedGoal:
    fact: Atom
    value: bool
    start: Cost
    #: None if it must hold for good.
    end: Cost | None
    #: Whether what happens at `start` itself is still in time.
    is_open: bool


def with_timed_goal(problem: Problem, goal: TimedGoal) -> Problem:
    fresh, domain = FreshNames(problem), problem.domain
    met, early, due = (Atom(fresh(f"{goal.fact.name}-{w}")) for w in ("met", "early", "due"))

    def followed(effects: tuple[Effect, ...]) -> tuple[Effect, ...]:
        adds = _sets(effects, goal.fact, True)
        deletes = all_of([_sets(effects, goal.fact, False), negation(adds)])
        gains, loses = (adds, deletes) if goal.value else (deletes, adds)
        more = Effect(met, True, all_of([gains, early])), Effect(met, False, all_of([loses, due]))
        return (*effects, *(effect for effect in more if effect.condition != FALSE))

    timed = [*problem.timed, TimedEffect(goal.start, early, False)]
    if goal.end is not None:
        timed.append(TimedEffect(goal.end, due, False))
    for effect in (effect for effect in problem.timed if effect.atom == goal.fact):
        if effect.value == goal.value:
            counts = effect.time < goal.start or (goal.is_open and effect.time == goal.start)
        else:
            counts = goal.end is None or effect.time < goal.end
        timed += [TimedEffect(effect.time, met, effect.value == goal.value)] if counts else []
    holds = (goal.fact in problem.init) == goal.value
    return with_domain(
        replace(
            problem,
            init=problem.init.union([early, due], [met] if holds else []),
            goal=all_of([problem.goal, met]),
            timed=tuple(sorted(timed, key=lambda effect: effect.time)),
        ),
        predicates={**domain.predicates, met.name: (), early.name: (), due.name: ()},
        actions={n: replace(a, effects=followed(a.effects)) for n, a in domain.actions.items()},
        durative_actions={
            n: replace(
                a, start_effects=followed(a.start_effects), end_effects=followed(a.end_effects)
            )
            for n, a in domain.durative_actions.items()
        },
    )


def _sets(effects: tuple[Effect, ...], fact: Atom, value: bool) -> Condition:
    cases = []
    for effect in (e for e in effects if e.atom.name == fact.name and e.add == value):
        case = all_of([effect.condition, same_arguments(effect.atom, fact)])
        cases.append(Exists(effect.parameters, case) if effect.parameters else case)
    return TRUE if TRUE in cases else any_of(cases)
