"""Solve a cell whose objects bear on the answer."""

from ..base.collector import collector_paused
from ..base.costs import unscaled
from ..base.deadline import Deadline, validating
from ..base.result import Status
from ..cells.model import Cell, index_of
from ..graph.result import Reason, Result
from ..solver.explain import SECONDS
from ..solver.native import solve
from .explanation import shortage
from .naming import plan_of
from .search import BindingSearch
from .validation import checked


def solve_cell(cell: Cell, deadline: Deadline) -> Result:
    try:
        with collector_paused():
            return _solve(cell, deadline)
    except MemoryError:
        return Result(status=Status.OUT_OF_MEMORY, seconds=deadline.elapsed)


def _solve(cell: Cell, deadline: Deadline) -> Result:
    index = index_of(cell)
    search = BindingSearch(index.whole, index.rule, deadline)
    found, digits = search.best(), search.stock.digits
    if found.bound is None:
        reason = why_unsolvable(cell, deadline)
        return Result(status=Status.UNSOLVABLE, reason=reason, seconds=deadline.elapsed)
    bound = unscaled(found.bound, digits)
    if found.best is None:
        return Result(status=Status.TIMEOUT, bound=bound, seconds=deadline.elapsed)
    with validating():
        verdict, plan = checked(cell, plan_of(found.best, search.stock))
    if verdict.cost != (cost := unscaled(found.best.cost, digits)):
        fault = verdict.message or f"it costs {verdict.cost}, not {cost}"
        raise RuntimeError(f"the solver's plan failed validation, which is a bug: {fault}")
    status = Status.OPTIMAL if found.proved else Status.SOLVED
    return Result(status=status, plan=plan, bound=bound, seconds=deadline.elapsed)


def why_unsolvable(cell: Cell, deadline: Deadline) -> Reason:
    """For a cell that is proved to have no solution."""
    whole = index_of(cell).whole
    if reason := solve(whole.graph, timeout=min(SECONDS, deadline.left)).reason:
        return Reason(text=reason.text, graph=reason.graph, node=reason.node, arcs=reason.arcs)
    found = shortage(whole, index_of(cell).rule, deadline)
    node = next(iter([*found.types, *found.properties]), whole.graph.root)
    return Reason(text=found.text, graph=cell.name, node=node, arcs=())
