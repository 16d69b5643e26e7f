"""The native solver's front door."""

from ..base.collector import collector_paused
from ..base.costs import unscaled
from ..base.deadline import Deadline, validating
from ..base.result import Status
from ..graph.hierarchy import under
from ..graph.model import Graph, Sharing
from ..graph.plan import Plan
from ..graph.result import Result
from ..graph.validation import certified
from .explain import explain
from .nested import solve_nested
from .steps import plan_of


def solve(
    graph: Graph, *, sharing: Sharing | str | None = None, timeout: float | None = None
) -> Result:
    """What `and_or.solve` does for a graph."""
    deadline = Deadline(timeout)
    try:
        with collector_paused():
            return _solve(under(graph, sharing), deadline)
    except MemoryError:
        return Result(status=Status.OUT_OF_MEMORY, seconds=deadline.elapsed)


def _solve(graph: Graph, deadline: Deadline) -> Result:
    nested = solve_nested(graph, deadline)
    top = nested.top
    if top.bound is None:
        reason = explain(nested, deadline)
        return Result(status=Status.UNSOLVABLE, reason=reason, seconds=deadline.elapsed)
    bound = unscaled(top.bound, nested.digits)
    if top.cost is None:
        return Result(status=Status.TIMEOUT, bound=bound, seconds=deadline.elapsed)
    plans: dict[int, Plan] = {}
    for part in nested.graphs:
        if choice := nested.outcomes[id(part)].choice:
            plans[id(part)] = plan_of(part, nested.indexed[id(part)], choice, plans)
    with validating():
        plan = certified(graph, plans[id(graph)], unscaled(top.cost, nested.digits))
    status = Status.OPTIMAL if top.proved else Status.SOLVED
    return Result(status=status, plan=plan, bound=bound, seconds=deadline.elapsed)
