"""Why a temporal problem has no plan: a goal out of reach, a bad duration, or too little time."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice

from ...base.deadline import Deadline
from ...base.errors import LimitError
from ...graph.result import Reason
from ...grounding.arithmetic import Number, evaluated, exact
from ...grounding.explanation import NO_METRIC, why_unsolvable
from ...grounding.instances import Grounder
from ...grounding.suspects import likely_faults
from ...lifted.arithmetic import shown
from ...lifted.conditions import (
    TRUE,
    Atom,
    Comparison,
    Condition,
    Not,
    all_of,
    binding_of,
    bound_expression,
    comparisons,
    names_of,
    normal,
    rebuilt,
)
from ...lifted.expressions import expression_text, functions_in
from ...lifted.model import Action, Effect, Problem, is_numeric, updates_of
from .space import TimedSpace


def why_no_plan(space: TimedSpace, deadline: Deadline) -> Reason:
    """For the space of a complete search that has ended."""
    problem = space.task.model.grounder.problem
    patience = Deadline(min(deadline.left, 1 + deadline.elapsed))
    with suppress(TimeoutError, LimitError):
        if reason := _out_of_reach(problem, patience):
            return reason
    reason = why_unsolvable(problem, patience) if is_numeric(problem) else None
    if reason and (reason.node or reason.text.startswith(NO_METRIC)):
        return reason
    text = "no order of the actions' starts and ends reaches the goal"
    if is_numeric(problem):
        text += " with the numbers that they need"
    if space.has_refused:
        limits = "durations and timed effects" if problem.timed else "durations"
        text += f", in the time that the {limits} allow"
    negative = ((step, value) for step, value in space.bad_durations.items() if value is not None)
    for step, value in islice(negative, 1):
        call = space.task.snaps[step].action.call
        limit = next(comparisons(problem.domain.durative_actions[call.name].duration))
        text += f"; {call} could not start where its duration{_at(limit)} {_fault(value)}"
    text += likely_faults(problem, patience)
    return Reason(text=text, graph=problem.name, node="", arcs=())


def _out_of_reach(problem: Problem, deadline: Deadline) -> Reason | None:
    """If that is so without time and numbers, or for the sake of a duration that never changes."""
    if any(any(comparisons(rule.body)) for rule in problem.domain.rules):
        return None
    timeless = _timeless(problem)
    reason = why_unsolvable(timeless, deadline)
    if reason and reason.node:
        return reason
    faults = _bad_durations(problem, Grounder(timeless, deadline))
    actions, predicates = dict(timeless.domain.actions), dict(timeless.domain.predicates)
    for name in {call.name for call in faults}:
        action = actions[name]
        allowed = Not(_barred(Atom(name, names_of(action.parameters))))
        actions[name] = replace(action, precondition=all_of([allowed, action.precondition]))
        predicates[_barred(Atom(name)).name] = action.parameters
    domain = replace(timeless.domain, actions=actions, predicates=predicates)
    barred = replace(timeless, domain=domain, init=problem.init.union(map(_barred, faults)))
    reason = why_unsolvable(barred, deadline) if faults else None
    if not (reason and reason.node):
        return None
    call = next((call for call in faults if str(call) in reason.arcs), next(iter(faults)))
    text = f"the goal {reason.node} cannot be reached: {call} cannot be done, as {faults[call]}"
    return replace(reason, text=text)


def _barred(call: Atom) -> Atom:
    return Atom(f"(barred {call.name})", call.args)


def _timeless(problem: Problem) -> Problem:
    """A classical problem whose delete relaxation reaches all that a plan for this one can."""

    def plain(effects: tuple[Effect, ...], also: Condition = TRUE) -> tuple[Effect, ...]:
        return tuple(replace(e, condition=_on_facts(all_of([also, e.condition]))) for e in effects)

    domain, actions = problem.domain, {}
    for name, action in domain.actions.items():
        actions[name] = Action(
            action.parameters, _on_facts(action.precondition), plain(action.effects)
        )
    for name, whole in domain.durative_actions.items():
        last = plain(whole.end_effects, all_of([whole.over_all, whole.at_end]))
        actions[name] = Action(
            whole.parameters, _on_facts(whole.at_start), plain(whole.start_effects) + last
        )
    timed = (Effect(t.atom, t.value) for t in problem.timed if isinstance(t.value, bool))
    actions["(timed)"] = Action(effects=tuple(timed))
    domain = replace(domain, actions=actions, durative_actions={})
    goal = _on_facts(problem.goal)
    return replace(problem, domain=domain, goal=goal, timed=(), objective=None, metric=False)


def _on_facts(condition: Condition) -> Condition:
    """With each comparison taken to hold. It recurses over the condition."""

    def relaxed(part: Condition) -> Condition:
        inner = part.part if isinstance(part, Not) else part
        return TRUE if isinstance(inner, Comparison) else rebuilt(part, relaxed)

    return relaxed(normal(condition))


def _bad_durations(problem: Problem, grounder: Grounder) -> dict[Atom, str]:
    changing = {update.function.name for update in updates_of(problem.domain)}
    changing.update(timed.atom.name for timed in problem.timed)
    values = {function: exact(value) for function, value in problem.values.items()}
    faults = {}
    for name, action in problem.domain.durative_actions.items():
        for part in comparisons(action.duration):
            if any(function.name in changing for function in functions_in(part.right)):
                continue
            for args in grounder.reachable.actions[name].rows:
                grounder.deadline.check()
                limit = bound_expression(part.right, binding_of(action.parameters, args))
                value = evaluated(limit, values.get)
                if value is None or (value < 0 and ">" not in part.operator):
                    text = f"its duration {expression_text(limit)}{_at(part)} {_fault(value)}"
                    if unset := [f for f in functions_in(limit) if f not in values]:
                        text += f": {unset[0]} was never set (give it a value in :init)"
                    elif value is None:
                        text += ": it divides by zero"
                    faults[Atom(name, args)] = text
    return faults


def _at(limit: Comparison) -> str:
    return f" ({limit.origin})" if limit.origin else ""


def _fault(value: Number | None) -> str:
    return "has no value" if value is None else f"is negative, {shown(value)}"
