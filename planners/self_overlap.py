"""PDDL lets a ground action overlap itself. Unified Planning does so only if a problem says it."""

from dataclasses import replace

from and_or.base.costs import Cost
from and_or.lifted import Atom, Effect, Not, Plan, Problem
from and_or.lifted.conditions import all_of, names_of
from and_or.translators.compilers.rewriting import FreshNames, with_domain


def overlapping_step(plan: Plan) -> int | None:
    """The first that starts while the same action is under way."""
    times, busy = plan.times or (), dict[Atom, Cost]()
    for step in sorted(range(len(times)), key=lambda step: times[step].start):
        if times[step].start < busy.get(plan.actions[step], 0):
            return step
        busy[plan.actions[step]] = times[step].end
    return None


def one_at_a_time(problem: Problem) -> Problem:
    """With a fact for each action that is under way, which bars its start."""
    domain, fresh = problem.domain, FreshNames(problem)
    actions, predicates = dict(domain.durative_actions), dict(domain.predicates)
    for name, action in actions.items():
        busy = Atom(fresh(f"doing-{name}"), names_of(action.parameters))
        predicates[busy.name] = action.parameters
        actions[name] = replace(
            action,
            at_start=all_of([action.at_start, Not(busy)]),
            start_effects=(*action.start_effects, Effect(busy)),
            end_effects=(*action.end_effects, Effect(busy, add=False)),
        )
    return with_domain(problem, durative_actions=actions, predicates=predicates)
