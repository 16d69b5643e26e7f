"""A whole problem with numbers or time, ground: ``ground_model(problem, deadline)``.

The parts are the model's own records, without parameters or quantifiers. `Not` stands only around
atoms: a negated comparison is turned round. Facts and functions that never change are folded away,
and `arithmetic` reads what is left: `constant_of`, `linear` and `evaluated`. ``?duration`` and
``total-time`` stay as atoms. What can never have a value is `UNDEFINED`: a comparison with it is
FALSE, an action that must use it is dropped, and only a conditional update or the objective has it.
"""

from dataclasses import dataclass

from ..base.deadline import Deadline
from ..lifted.conditions import FALSE, Atom, Condition, binding_of
from ..lifted.model import DurativeAction, Objective, Problem, TimedEffect
from .arithmetic import Number, exact
from .instances import GroundAction, Grounder, is_undefined


@dataclass(frozen=True, slots=True, kw_only=True)
class GroundModel:
    grounder: Grounder
    actions: tuple[GroundAction, ...]
    #: By their calls.
    durative_actions: dict[Atom, DurativeAction]
    #: By their times.
    timed: tuple[TimedEffect, ...]
    goal: Condition
    #: The first values of the functions that can change. One that is not listed has none yet.
    values: dict[Atom, Number]
    objective: Objective | None


def ground_model(problem: Problem, deadline: Deadline) -> GroundModel:
    """The initial facts are the problem's own; ``grounder.rules()`` has the derived ones."""
    grounder = Grounder(problem, deadline)
    durative = {}
    for name in problem.domain.durative_actions:
        for args in grounder.reachable.actions[name].rows:
            if action := _durative(grounder, Atom(name, args)):
                durative[Atom(name, args)] = action
    return GroundModel(
        grounder=grounder,
        actions=tuple(grounder.actions()),
        durative_actions=durative,
        timed=tuple(sorted(problem.timed, key=lambda effect: effect.time)),
        goal=grounder.condition(problem.goal, {}),
        values={f: exact(problem.values[f]) for f in grounder.changing if f in problem.values},
        objective=ground_objective(grounder),
    )


def ground_objective(grounder: Grounder) -> Objective | None:
    if (objective := grounder.problem.objective) is None:
        return None
    return Objective(grounder.expression(objective.expression, {}), objective.maximize)


def _durative(grounder: Grounder, call: Atom) -> DurativeAction | None:
    grounder.deadline.check()
    action = grounder.problem.domain.durative_actions[call.name]
    binding = binding_of(action.parameters, call.args)
    conditions = []
    for condition in action.duration, action.at_start, action.over_all, action.at_end:
        conditions.append(grounder.condition(condition, binding))
        if conditions[-1] == FALSE:
            return None
    lifted = action.start_updates, action.end_updates, action.rates
    updates = [grounder.updates(some, binding) for some in lifted]
    if any(map(is_undefined, updates)):
        return None
    return DurativeAction(
        duration=conditions[0],
        at_start=conditions[1],
        over_all=conditions[2],
        at_end=conditions[3],
        start_effects=grounder.effects(action.start_effects, binding),
        end_effects=grounder.effects(action.end_effects, binding),
        start_updates=updates[0],
        end_updates=updates[1],
        rates=updates[2],
    )
