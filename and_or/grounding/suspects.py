"""Values that were never set and divisions by zero, in the actions that are within reach.

They are likely causes if there is no plan, though no goal is out of reach by itself.
"""

from collections.abc import Iterator
from contextlib import suppress

from ..base.deadline import Deadline
from ..base.errors import LimitError
from ..lifted.conditions import (
    Atom,
    Comparison,
    binding_of,
    bound_expression,
    comparisons,
    free_variables,
)
from ..lifted.expressions import DURATION, Expression, Origin, functions_in
from ..lifted.model import Action, Problem, updates_of
from .arithmetic import divisions
from .instances import Grounder
from .intervals import result_of
from .quantities import Quantities, without_time

_SHOWN = 2


def likely_faults(problem: Problem, deadline: Deadline) -> str:
    """Clauses to append to a sentence, each after a semicolon."""
    found: dict[object, tuple[bool, str]] = {}
    with suppress(TimeoutError, LimitError):
        for subject, is_common, text in _faults(Grounder(without_time(problem), deadline)):
            found.setdefault(subject, (is_common, text))
    ranked = sorted(found.values(), key=lambda fault: fault[0])
    return "".join(f"; {text}" for common, text in ranked[:_SHOWN] if common == ranked[0][0])


def _faults(grounder: Grounder) -> Iterator[tuple[object, bool, str]]:
    """With each, whether it may be meant: a fixed value is often left out to bar an action."""
    problem = grounder.problem
    quantities = Quantities(grounder, list(grounder.actions()), is_timed=False)
    changing = {update.function.name for update in updates_of(problem.domain)}
    for name, action in problem.domain.actions.items():
        expressions = list(_expressions(action))
        for args in grounder.reachable.actions[name].rows if expressions else ():
            grounder.deadline.check()
            call, binding = Atom(name, args), binding_of(action.parameters, args)
            faults: list[tuple[object, bool, str]] = []
            for lifted, origin in expressions:
                ground, place = bound_expression(lifted, binding), f" ({origin})" if origin else ""
                for f in functions_in(ground):
                    if f == DURATION or f in problem.values:
                        continue
                    fault = f"{call} cannot be done, as {f} was never set{place}"
                    if f in grounder.changing:
                        fault = f"{call} needs {f}{place}, which has no value in :init"
                    faults.append((f.name, f.name not in changing, fault))
                for part in filter(quantities.is_set, divisions(ground)):
                    if quantities.may_hold(
                        Comparison("=", grounder.expression(part.parts[1], {}), 0)
                    ):
                        fault = f"{call} cannot be done where {part} divides by zero{place}"
                        faults.append((lifted, False, fault))
            yield from [fault for fault in faults if fault[1]] or faults


def _expressions(action: Action) -> Iterator[tuple[Expression, Origin | None]]:
    """Those without a quantifier's variable."""
    own = {parameter.name for parameter in action.parameters}
    conditions = [action.precondition, *(effect.condition for effect in action.effects)]
    for test in (test for condition in conditions for test in comparisons(condition)):
        if own.issuperset(free_variables(test)):
            yield from ((side, test.origin) for side in (test.left, test.right))
    yield from ((result_of(u), u.origin) for u in action.updates if not u.parameters)
