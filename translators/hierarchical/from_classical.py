"""A classical problem as a hierarchy that allows every sequence of actions."""

from dataclasses import replace

from and_or.lifted import Atom, Method, Plan, Problem, TaskNetwork
from and_or.lifted.conditions import names_of
from and_or.lifted.features import refuse_time_and_numbers
from and_or.lifted.model import is_temporal

from ..compilers.encoding import Encoding
from ..compilers.rewriting import FreshNames, with_domain


def any_sequence(problem: Problem) -> Encoding[Plan]:
    """One task does an action and then itself, or nothing. The goal stays a state goal."""
    if is_temporal(problem):
        refuse_time_and_numbers(problem, "a hierarchy", "write this problem as PDDL")
    fresh = FreshNames(problem)
    task = Atom(fresh("achieve-goal"))
    methods = {fresh("stop"): Method((), task)}
    for name, action in problem.domain.actions.items():
        step = Atom(name, names_of(action.parameters))
        methods[fresh(f"go-on-with-{name}")] = Method(
            action.parameters, task, TaskNetwork.ordered(step, task)
        )
    problem = replace(problem, network=TaskNetwork.ordered(task), parameters=())
    return Encoding(
        with_domain(problem, tasks={task.name: ()}, methods=methods),
        lambda plan: Plan(plan.actions),
    )
