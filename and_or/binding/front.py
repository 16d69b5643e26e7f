"""`solve` and `validate` for graphs and cells alike. The solvers load only when they run."""

from typing import TYPE_CHECKING, TypeGuard, cast

from ..base.deadline import Deadline
from ..base.result import Verdict
from ..graph import validation
from ..graph.model import Graph, Sharing
from ..graph.plan import Plan
from ..graph.result import Result

if TYPE_CHECKING:
    from ..cells.model import Cell


def is_cell(model: object) -> "TypeGuard[Cell]":
    """Told without loading the cells' code, which most commands never need."""
    return hasattr(model, "entangled")


def solve(
    graph: "Graph | Cell", *, sharing: Sharing | str | None = None, timeout: float | None = None
) -> Result:
    """Find the cheapest plan and prove it so, or prove that there is none and say why.

    For a cell, that is over arcs, teams and objects together, and the plan names the objects.
    `sharing` replaces the rule of the graph and of all its sub-graphs. `timeout` bounds the
    search, in seconds; the linear passes before it always run. When it ends the search, the result
    has the best plan and bound so far.

    >>> tea = Graph("brewed")
    >>> _ = tea.add_arc("brewed", ["water", "bag"], cost=2, name="by_robot")
    >>> _ = tea.add_arc("brewed", ["water", "bag"], cost=4, name="by_human")
    >>> result = solve(tea)
    >>> print(result.status, result.cost, result.plan.steps[-1])
    optimal 2 make brewed by by_robot
    """
    from ..solver import native

    if not is_cell(graph):
        return native.solve(cast("Graph", graph), sharing=sharing, timeout=timeout)
    from ..cells.model import cell_under, index_of
    from .solving import solve_cell

    deadline, cell = Deadline(timeout), cell_under(graph, sharing)
    if index_of(cell).rule.bears:
        return solve_cell(cell, deadline)
    return native.solve(index_of(cell).whole.graph, timeout=timeout)


def validate(graph: "Graph | Cell", plan: Plan, *, sharing: Sharing | str | None = None) -> Verdict:
    """Price `plan` on a graph or a cell, or name its first bad step.

    A plan that leaves a cell's variables open is valid if some objects fit.
    """
    if not is_cell(graph):
        return validation.validate(cast("Graph", graph), plan, sharing=sharing)
    from ..cells.model import cell_under
    from .validation import checked

    return checked(cell_under(graph, sharing), plan)[0]
