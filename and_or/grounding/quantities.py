"""Which comparisons can never hold and which updates can never be made, and why, in words."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..lifted.arithmetic import shown
from ..lifted.conditions import (
    TRUE,
    Binding,
    Comparison,
    Condition,
    Not,
    all_of,
    bound,
    bound_expression,
)
from ..lifted.expressions import (
    DURATION,
    TOTAL_COST,
    TOTAL_TIME,
    Expression,
    Origin,
    functions_in,
)
from ..lifted.model import Action, Effect, Problem, Update
from .arithmetic import UNDEFINED, divisions, exact
from .instances import GroundAction, Grounder
from .intervals import Range, may_hold, reachable_ranges, result_of


def without_time(problem: Problem) -> Problem:
    """With instant actions that can do all that its durative actions and timed effects can."""
    actions = dict(problem.domain.actions)
    for name, action in problem.domain.durative_actions.items():
        later = [action.over_all, action.at_end]
        ends = (replace(e, condition=all_of([*later, e.condition])) for e in action.end_effects)
        actions[name] = Action(
            action.parameters,
            all_of([action.at_start, action.duration]),
            (*action.start_effects, *ends),
            updates=action.start_updates + action.end_updates + action.rates,
        )
    for number, timed in enumerate(problem.timed, 1):
        if isinstance(timed.value, bool):
            made = Action(effects=(Effect(timed.atom, timed.value),))
        else:
            made = Action(updates=(Update("assign", timed.atom, timed.value),))
        actions[f"timed effect {number}"] = made
    domain = replace(problem.domain, actions=actions, durative_actions={})
    return replace(problem, domain=domain, timed=())


class Quantities:
    def __init__(self, grounder: Grounder, actions: Sequence[GroundAction], is_timed: bool) -> None:
        """If the actions only stand for timed ones, nothing is inferred about how far values go."""
        self._grounder, problem = grounder, grounder.problem
        assigned = (u.function for a in actions for u in a.updates if u.operator == "assign")
        self._set = {*problem.values, *assigned, DURATION}
        self._set.update(
            f for f in (TOTAL_TIME, TOTAL_COST) if f.name not in problem.domain.functions
        )
        values = {function: exact(value) for function, value in problem.values.items()}
        if is_timed:
            values = {f: value for f, value in values.items() if f not in grounder.changing}
        self._ranges = reachable_ranges(actions, values, grounder.deadline)

    def is_set(self, ground: Expression) -> bool:
        return self._set.issuperset(functions_in(ground))

    def may_hold(self, ground: Comparison) -> bool:
        is_set = self.is_set(ground.left) and self.is_set(ground.right)
        return is_set and may_hold(ground, self._ranges)

    def update_fault(self, updates: Sequence[Update], binding: Binding) -> str:
        """Why an action with these updates can never be done, if that is so."""
        for update in updates:
            if update.condition == TRUE and not update.parameters:
                result = bound_expression(result_of(update), binding)
                if lack := self.lack(result, update.origin):
                    return f"cannot {update.operator} {bound(update.function, binding)}: {lack}"
        return ""

    def lack(self, expression: Expression, origin: Origin | None) -> str:
        """Why the expression never has a value, if that is so."""
        place = f" ({origin})" if origin else ""
        for function in functions_in(expression):
            if function not in self._set:
                return f"{function} was never set{place}; give it a value in :init"
        for part in reversed(divisions(expression)):
            if self._grounder.expression(part, {}) is UNDEFINED:
                return f"{part} divides by zero{place}"
        return ""

    def why_not(self, condition: Condition) -> str:
        """For a comparison, or its negation, that never holds."""
        part = condition.part if isinstance(condition, Not) else condition
        assert isinstance(part, Comparison)
        if lack := self.lack(part.left, part.origin) or self.lack(part.right, part.origin):
            return lack
        functions = dict.fromkeys([*functions_in(part.left), *functions_in(part.right)])
        facts = [
            f"{f} {_extent(self._ranges[f])}"
            for f in functions
            if _extent(self._ranges.get(f, Range()))
        ]
        return " and ".join(facts) or f"{condition} is false"


def _extent(extent: Range) -> str:
    low, high = (None if isinstance(end, float) else shown(Fraction(end)) for end in extent)
    if low and high:
        return (
            f"is always {low}" if extent.low == extent.high else f"stays between {low} and {high}"
        )
    return f"is never below {low}" if low else f"is never above {high}" if high else ""
