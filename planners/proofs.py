"""When a planner's ``optimal`` or ``unsolvable`` is no proof for a problem with time or numbers."""

from and_or.base.deadline import Deadline
from and_or.grounding.arithmetic import constant_of, linear
from and_or.grounding.numeric import ground_model
from and_or.lifted.conditions import FALSE, TRUE, comparisons
from and_or.lifted.model import (
    Problem,
    conditions_of,
    has_time_or_numbers,
    is_temporal,
    updates_of,
)
from and_or.translators.exchange.plain_numbers import stays_whole

from .catalog import ExternalPlanner


def is_out_of_reach(problem: Problem, deadline: Deadline) -> bool:
    """Whether nothing makes the goal true, even if nothing is ever undone. That needs no search."""
    return ground_model(problem, deadline).goal == FALSE


def doubt(planner: ExternalPlanner, task: Problem, of_optimum: bool) -> str | None:
    """Why it proves nothing about the `task` that it got. A user's command is taken at its word."""
    if planner.is_command or not has_time_or_numbers(task):
        return None
    if is_temporal(task):
        return "it does not try every way in which actions may overlap or follow each other closely"
    tests = [found for condition in conditions_of(task) for found in comparisons(condition)]
    sides = [side for test in tests for side in (test.left, test.right)]
    if not stays_whole(task, sides, below=planner.max_cost):
        return "it rounds numbers that are not whole, or are very large"
    if of_optimum and task.objective is not None:
        return "it cannot bound a metric that is not a sum of fixed costs from 0 up"
    if planner.simple_numbers:
        changes = list(updates_of(task.domain))
        is_simple = all(
            change.operator in ("increase", "decrease")
            and change.condition == TRUE
            and constant_of(change.value) is not None
            and change.function in task.values
            for change in changes
        )
        if not is_simple or not all(map(linear, sides)):
            return "its bounds hold only where conditions are linear and values change by constants"
    return None
