"""What is forgiven in a temporal plan, whose times and durations a planner has rounded."""

from collections.abc import Callable
from functools import cache

from ..base.costs import Cost
from .conditions import Comparison, Condition, Not, all_of, comparisons, normal, rebuilt
from .expressions import DURATION, Operation, functions_in
from .model import Domain, updates_of

#: From a condition to the one that will do in its place.
Leniency = Callable[[Condition], Condition]
_NEGATED = {"<": ">=", ">": "<="}


def leniency(domain: Domain, tolerance: Cost) -> Leniency:
    """``<=``, ``=`` and ``>=`` may miss by the tolerance, where their values rest on durations."""
    rounded = _rounded(domain)

    def loosened(part: Condition) -> Condition:
        if isinstance(part, Not):
            if not (isinstance(inner := part.part, Comparison) and inner.operator in _NEGATED):
                return part
            part = Comparison(_NEGATED[inner.operator], inner.left, inner.right)
        if not isinstance(part, Comparison):
            return rebuilt(part, loosened)
        gap = Operation("-", (part.left, part.right))
        if "=" not in part.operator or rounded.isdisjoint(f.name for f in functions_in(gap)):
            return part
        low = Comparison(">=", gap, Operation("-", (tolerance,)))
        high = Comparison("<=", gap, tolerance)
        return {">=": low, "<=": high}.get(part.operator) or all_of([low, high])

    return cache(lambda part: loosened(normal(part)) if any(comparisons(part)) else part)


def _rounded(domain: Domain) -> set[str]:
    """The functions whose values a duration bears on."""
    rates = (rate for action in domain.durative_actions.values() for rate in action.rates)
    found = {DURATION.name, *(rate.function.name for rate in rates)}
    reads = [(u.function.name, {f.name for f in functions_in(u.value)}) for u in updates_of(domain)]
    while more := {name for name, read in reads if read & found} - found:
        found |= more
    return found
