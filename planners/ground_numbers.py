"""A numeric problem with ground actions, whose costs replace its metric where they can."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import lcm

from and_or.base.deadline import Deadline
from and_or.grounding.arithmetic import constant_of, linear
from and_or.grounding.numeric import ground_model
from and_or.lifted import Action, Atom, Plan, Problem
from and_or.lifted.conditions import FALSE, TRUE
from and_or.lifted.expressions import TOTAL_COST, TOTAL_TIME
from and_or.lifted.features import has_costs
from and_or.lifted.model import Objective
from and_or.translators.compilers.encoding import Encoding
from and_or.translators.compilers.rewriting import FreshNames, with_constants, with_domain


def ground_numbers(problem: Problem, deadline: Deadline) -> Encoding[Plan]:
    """For a problem without time or derived predicates. Its best plans stay the best."""
    model, fresh = ground_model(problem, deadline), FreshNames(problem)
    calls, actions = {}, {}
    for action in model.actions:
        name = fresh("_".join([action.call.name, *(action.call.args or ["ground"])]))
        cost = (action.cost,) if has_costs(problem) else ()
        calls[name] = action.call
        actions[name] = Action((), action.precondition, action.effects, cost, action.updates)
    values = {function: problem.values[function] for function in model.values}
    ground = replace(with_constants(problem), goal=model.goal, objective=model.objective)
    if model.objective is not None:
        steps = _step_costs(problem, model.objective, list(actions.values()))
        if steps is not None:
            priced = zip(actions.items(), steps, strict=True)
            actions = {name: replace(action, cost=(cost,)) for (name, action), cost in priced}
            ground = replace(ground, objective=None, metric=True)
    predicates = dict(problem.domain.predicates)
    if model.goal == FALSE:  # which not every planner reads
        ground = replace(ground, goal=Atom(never := fresh("never")))
        predicates[never] = ()
    return Encoding(
        with_domain(replace(ground, values=values), actions=actions, predicates=predicates),
        lambda plan: Plan(tuple(calls[step.name] for step in plan.actions)),
    )


def _step_costs(
    problem: Problem, objective: Objective, actions: Sequence[Action]
) -> list[int] | None:
    """By how much each action makes the metric worse, if that is fixed and never below 0."""
    metric = linear(objective.expression)
    if metric is None:
        return None
    weights, costs = metric[0], []
    is_counted = TOTAL_COST.name not in problem.domain.functions
    for action in actions:
        cost = Fraction(weights.get(TOTAL_TIME, 0))
        if is_counted:
            cost += weights.get(TOTAL_COST, 0) * sum(Fraction(str(term)) for term in action.cost)
        for update in (update for update in action.updates if update.function in weights):
            amount = constant_of(update.value)
            sign = {"increase": 1, "decrease": -1}.get(update.operator)
            if amount is None or sign is None or update.condition != TRUE:
                return None
            cost += sign * amount * weights[update.function]
        costs.append(-cost if objective.maximize else cost)
    unit = lcm(*(cost.denominator for cost in costs))
    return None if any(cost < 0 for cost in costs) else [int(cost * unit) for cost in costs]
