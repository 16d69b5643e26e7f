"""Solve a model with a named planner."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast, overload

from and_or import solve
from and_or.base.deadline import Deadline
from and_or.base.errors import InputError
from and_or.base.names import keyword
from and_or.base.result import Status
from and_or.binding.front import is_cell
from and_or.graph.model import Graph, Sharing
from and_or.graph.plan import Plan
from and_or.graph.result import Result
from and_or.translators.compilers.options import (
    DETAILS,
    ENCODINGS,
    UNCHOSEN,
    refuse_for_graphs,
    refuse_for_problems,
)
from and_or.translators.export.work import WorkModel, work_of

from .catalog import PLANNERS, find, optimal_variant, planner_name
from .process import check_limit

if TYPE_CHECKING:
    from and_or import lifted
    from and_or.cells.model import Cell


@overload
def solve_with(
    graph: Graph | Cell,
    planner: str,
    *,
    sharing: Sharing | str | None = None,
    timeout: float | None = None,
    memory: int | None = None,
    optimal: bool = False,
    encoding: str = UNCHOSEN,
    detail: str = "arc",
    strips: bool = False,
) -> Result[Plan]: ...
@overload
def solve_with(
    graph: lifted.Problem,
    planner: str,
    *,
    timeout: float | None = None,
    memory: int | None = None,
    optimal: bool = False,
    strips: bool = False,
    bound: int | None = None,
) -> Result[lifted.Plan]: ...
def solve_with(
    graph: Graph | Cell | lifted.Problem,
    planner: str,
    *,
    sharing: Sharing | str | None = None,
    timeout: float | None = None,
    memory: int | None = None,
    optimal: bool = False,
    encoding: str = UNCHOSEN,
    detail: str = "arc",
    strips: bool = False,
    bound: int | None = None,
) -> Result[Any]:
    """Solve a graph, a cell or a lifted problem with ``native``, or with an engine by its name.

    `timeout` is in seconds and `memory` in megabytes. `optimal` takes the planner's ``-opt``
    variant. The other options are those of `to_pddl`; without a `bound`, it is doubled until there
    is a plan. A planner's failure is a status; an unknown or missing planner raises an error that
    says how to get it.
    """
    deadline, planner = Deadline(timeout), planner_name(planner)
    named, detail = keyword(encoding, ENCODINGS), keyword(detail, DETAILS)
    model: WorkModel | lifted.Problem
    if isinstance(graph, Graph) or is_cell(graph):
        refuse_for_graphs(bound)
        model = work_of(graph, sharing)
    else:
        from and_or.lifted.checks import check

        model = check(cast("lifted.Problem", graph))
        refuse_for_problems(model, sharing, named, detail, bound)
    if planner == "native":
        if strips or (named, detail, bound) != ("depth-first", "arc", None):
            cause = "encoding, detail, strips and bound apply to external planners only"
            raise InputError(cause, "name a planner, or leave them out")
        if not isinstance(model, WorkModel):
            from and_or import lifted

            return lifted.solve(model, optimal=optimal, timeout=deadline.left, memory=memory)
        if memory:
            cause = "for a graph, memory applies to external planners only"
            raise InputError(cause, "name a planner, or leave it out")
        return solve(cast("Graph | Cell", graph), sharing=sharing, timeout=timeout)
    check_limit(memory)
    engine = find(planner)
    if optimal and not engine.optimal:
        planner = optimal_variant(planner)
        engine = find(planner)
        if planner in PLANNERS and not engine.optimal:
            note = f"{planner} gives its first plan, and cannot prove it the best"
            return Result(status=Status.UNSUPPORTED, planner=planner, notes=(note,))
    from .runner import Runner
    from .solving import ExternalSolver

    solver = ExternalSolver(planner, engine, Runner(deadline, memory), optimal, strips)
    return solver.solve(model, encoding, detail, bound)
