"""Draw a model, with a solution marked."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from and_or import lifted
from and_or.base.costs import spelled
from and_or.base.errors import InputError, StrPath, warn
from and_or.base.output import write_files
from and_or.base.quiet import quiet
from and_or.binding.front import is_cell, validate
from and_or.graph.model import Graph
from and_or.graph.plan import Plan
from and_or.lifted.checks import check
from and_or.lifted.model import is_temporal
from and_or.lifted.plan import PlanFault
from and_or.lifted.validation import carried_out

from .dot import dot_text
from .view import marks_of, panels_of

if TYPE_CHECKING:
    from and_or.cells.model import Cell

FORMATS = {".svg": "svg", ".png": "png", ".pdf": "pdf", ".dot": "dot", ".gv": "dot"}
#: The nodes and arcs that one picture can hold and still be read.
LIMIT = 150


def draw(
    model: "Graph | Cell | lifted.Problem",
    path: StrPath,
    *,
    plan: Plan | lifted.Plan | None = None,
    depth: int | None = 0,
    limit: int | None = LIMIT,
) -> None:
    """Write a picture as SVG, PNG, PDF or DOT, as the suffix says, with `plan` marked.

    A temporal plan is drawn as its Gantt chart, except in DOT.

    Sub-graphs are opened `depth` levels deep; None opens all. Past `limit` nodes and arcs the
    picture is folded, which it and an `AndOrWarning` then say.
    """
    format = FORMATS.get(Path(path).suffix.lower())
    if format is None:
        raise InputError("the suffix names no picture", "use .svg, .png, .pdf or .dot", file=path)
    if (depth is not None and depth < 0) or (limit is not None and limit < 3):
        raise InputError("the depth must be 0 or more, and the limit 3 or more")
    is_timed = isinstance(model, lifted.Problem) and is_temporal(model) and format != "dot"
    if is_timed and isinstance(plan, lifted.Plan):
        write_files({Path(path): _gantt(cast("lifted.Problem", model), plan, format)})
        return
    text, note = _picture(model, plan, depth, limit)
    write_files({Path(path): text if format == "dot" else _rendered(text, format)})
    if note:
        warn(note, path)


def to_dot(graph: Graph) -> str:
    """The whole graph in Graphviz's DOT language. Each sub-graph stands once."""
    return _picture(graph, None, None, None)[0]


def svg_of(graph: Graph, plan: Plan | None) -> str:
    """For a plan that was validated, on the graph or on its cell."""
    return _rendered(_picture(graph, plan, None, LIMIT, check_plan=False)[0], "svg").decode()


def _gantt(problem: lifted.Problem, plan: lifted.Plan, format: str) -> bytes:
    from .gantt import plan_gantt

    try:
        return plan_gantt(carried_out(check(problem), plan), format)
    except PlanFault as fault:
        raise InputError(f"the plan is no solution: {fault.message}") from None


def _picture(
    model: "Graph | Cell | lifted.Problem",
    plan: Plan | lifted.Plan | None,
    depth: int | None,
    limit: int | None,
    check_plan: bool = True,
) -> tuple[str, str]:
    cost = None if plan is None else plan.cost
    if plan is not None and check_plan:
        judge: Any = lifted.validate if isinstance(model, lifted.Problem) else validate
        verdict = judge(model, plan)
        if not verdict:
            raise InputError(f"the plan is no solution: {verdict.message}")
        cost = verdict.cost
    if is_cell(model):
        from and_or.cells.model import index_of

        model = index_of(model).whole.graph
    if isinstance(model, Graph):
        graph, about = model, str(model.sharing)
        marks = marks_of(model, plan) if isinstance(plan, Plan) else {}
    else:
        from .problems import outline

        graph, own, about = outline(
            check(cast("lifted.Problem", model)), plan if isinstance(plan, lifted.Plan) else None
        )
        marks = {id(graph): own}
    panels, note = panels_of(graph, marks, *(math.inf if n is None else n for n in (depth, limit)))
    caption = f"{graph.name} ({about})"
    if cost is not None:
        caption += f"; in blue, a plan of cost {spelled(cost)}"
    return dot_text(panels, [caption, *filter(None, [note])], plan is not None), note


def _rendered(text: str, format: str) -> bytes:
    import pygraphviz

    with quiet():  # the bundled font library complains of a newer system's settings
        graph = pygraphviz.AGraph(string=text)
        if format == "png":  # sharper, but never past what the renderer can hold
            graph.graph_attr.update(dpi=110, size="120,120")
        return bytes(graph.draw(format=format, prog="dot"))
