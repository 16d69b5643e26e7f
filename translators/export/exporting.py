"""Any model as a classical or a hierarchical problem: the encodings that this takes, in order."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

from and_or import lifted
from and_or.base.collector import collector_paused
from and_or.base.deadline import Deadline
from and_or.base.errors import InputError, excerpt, warn
from and_or.base.names import keyword
from and_or.binding.front import is_cell
from and_or.graph.model import Graph, Sharing
from and_or.graph.plan import Plan
from and_or.lifted.checks import check

from ..classical.encode import graph_as_classical
from ..compilers.comparisons import static_comparisons
from ..compilers.costs import standard_costs, whole_costs
from ..compilers.encoding import Encoding, same_plans
from ..compilers.names import portable_names, readable_names, standard_names
from ..compilers.operations import standard_arithmetic
from ..compilers.options import (
    DEFAULT_BOUND,
    DETAILS,
    ENCODINGS,
    LIFTED,
    UNCHOSEN,
    encoding_for,
    refuse_for_graphs,
    refuse_for_problems,
)
from ..compilers.strips import ground_strips
from ..compilers.types import standard_types, tree_types
from ..graphfile.writer import plain_data
from ..hierarchical.from_classical import any_sequence
from ..hierarchical.from_graph import GraphHierarchy
from ..hierarchical.to_classical import progression
from ..syntax.naming import HDDL_KEYWORDS, PDDL_KEYWORDS
from .pddl_export import PddlExport, export_of
from .translation import Translation
from .work import WorkModel, work_of

if TYPE_CHECKING:
    from and_or.cells.model import Cell


@overload
def to_pddl(
    graph: "Graph | Cell",
    *,
    sharing: Sharing | str | None = None,
    encoding: str = UNCHOSEN,
    detail: str = "arc",
    strips: bool = False,
) -> PddlExport[Plan]: ...
@overload
def to_pddl(
    graph: lifted.Problem, *, strips: bool = False, bound: int | None = None
) -> PddlExport[lifted.Plan]: ...
@collector_paused()
def to_pddl(
    graph: "Graph | Cell | lifted.Problem",
    *,
    sharing: Sharing | str | None = None,
    encoding: str = UNCHOSEN,
    detail: str = "arc",
    strips: bool = False,
    bound: int | None = None,
) -> PddlExport[Any]:
    """A graph, a cell or a lifted problem as classical PDDL, with the same optimum and solvability.

    For a graph, `encoding` is ``depth-first`` (the one that planners solve best) or ``any-order``
    (the one that keeps every interleaving), and `detail` is ``arc``, or ``action`` for an operator
    for each action and team. The encoding ``lifted`` has the user's own actions, with objects and
    agents as parameters; a cell with objects gets it unless another is named. For a hierarchy
    whose recursion is not all at the end of its methods, `bound` is the number of recursive calls
    that may be open at once; the export's `bound` says if that left plans out. `strips` gives
    ground STRIPS without costs, which every planner reads. A problem with time or numbers keeps
    them, as PDDL 2.2; if it only compares functions that never change, it becomes classical.
    """
    deadline, detail = Deadline(), keyword(detail, DETAILS)
    if not isinstance(graph, lifted.Problem):
        refuse_for_graphs(bound)
        return _announced(graph, sharing, encoding, detail, strips, False)
    refuse_for_problems(graph, sharing, keyword(encoding, ENCODINGS), detail, bound)
    if graph.network is None and not strips:
        return _as_it_is(graph)
    steps, limit = same_plans(check(graph)), DEFAULT_BOUND if bound is None else bound
    if graph.network is not None:
        steps = progression(graph, limit, deadline)
    if strips:
        steps = steps.then(lambda problem: ground_strips(problem, deadline))
    steps = for_planners(steps)
    header = [_title(graph, "classical PDDL"), _costs(steps, strips)]
    if steps.bound is not None:
        header.append(
            f"Bounded: it lacks plans with over {steps.bound} recursive calls open at once."
        )
    return PddlExport(graph, steps, strips, header, {"bound": steps.bound})


@overload
def to_hddl(
    graph: "Graph | Cell",
    *,
    sharing: Sharing | str | None = None,
    encoding: str = UNCHOSEN,
    detail: str = "arc",
    strips: bool = False,
) -> PddlExport[Plan]: ...
@overload
def to_hddl(graph: lifted.Problem, *, strips: bool = False) -> PddlExport[lifted.Plan]: ...
@collector_paused()
def to_hddl(
    graph: "Graph | Cell | lifted.Problem",
    *,
    sharing: Sharing | str | None = None,
    encoding: str = UNCHOSEN,
    detail: str = "arc",
    strips: bool = False,
) -> PddlExport[Any]:
    """A graph, a cell or a lifted problem as HDDL, with the same optimum and solvability.

    A classical problem gets a hierarchy that allows every sequence of actions. `strips` leaves out
    the costs, which not every HTN planner reads. The `encoding` is ``lifted``, as in `to_pddl`, or
    ``depth-first``, with a task for each node and a method for each arc.
    """
    detail = keyword(detail, DETAILS)
    if not isinstance(graph, lifted.Problem):
        return _announced(graph, sharing, encoding, detail, strips, True)
    refuse_for_problems(graph, sharing, keyword(encoding, ENCODINGS), detail, None)
    if graph.network is not None:
        return _as_it_is(graph, strips)
    steps = _standard(any_sequence(check(graph)))
    return PddlExport(graph, steps, strips, [_title(graph, "HDDL"), _costs(steps, strips)])


def _announced(
    model: "Graph | Cell",
    sharing: Sharing | str | None,
    encoding: str,
    detail: str,
    strips: bool,
    hierarchical: bool,
) -> PddlExport[Plan]:
    """It warns of what it leaves out of a cell."""
    work = work_of(model, sharing)
    if is_cell(model):
        from and_or.cells.model import warn_of_timing

        warn_of_timing(model, "this export")
    encoding = encoding_for(encoding, work.cell is not None)
    export = graph_export(work, encoding, detail, strips, hierarchical, Deadline())
    if work.cell is not None and encoding != LIFTED:
        warn(
            f"the encoding {encoding} leaves out the cell's objects, so a planner's plan may cost "
            f"more in the cell, or not fit it; the encoding {LIFTED} keeps them"
        )
    return export


def graph_export(
    work: WorkModel,
    encoding: str,
    detail: str,
    strips: bool,
    hierarchical: bool,
    deadline: Deadline,
) -> PddlExport[Plan]:
    graph = work.graph
    if detail not in DETAILS:
        raise InputError(
            f"{excerpt(detail)} is not a level of detail", f"use {' or '.join(DETAILS)}"
        )
    if encoding == LIFTED:
        return _lifted_export(work, strips, hierarchical, deadline)
    if not hierarchical:
        steps = _with_source(
            graph_as_classical(graph, encoding, detail == "action", deadline), graph
        )
    elif encoding == ENCODINGS[0]:
        steps = _with_source(GraphHierarchy(graph, detail == "action", deadline).encoding(), graph)
    else:
        raise InputError(f"the encoding {encoding} is for PDDL", f"use {ENCODINGS[0]} or {LIFTED}")
    if _has_keywords(steps.problem):
        steps = steps.then(standard_names)
    options = {
        "sharing": graph.sharing.value,
        "encoding": "hierarchy" if hierarchical else encoding,
        "detail": detail,
    }
    header = [
        f"The AND/OR graph {json.dumps(graph.name)}, exported by up-and-or.",
        f"Sharing: {graph.sharing}. Encoding: {options['encoding']}, by {detail}.",
        _costs(steps, strips, "graph"),
    ]
    translation = Translation(graph, steps, strips, header, work.cell, detail == "action")
    return export_of(translation, options)


def _lifted_export(
    work: WorkModel, strips: bool, hierarchical: bool, deadline: Deadline
) -> PddlExport[Plan]:
    from and_or.cells.model import Cell

    from ..firstorder.encode import cell_as_lifted

    cell = work.cell or Cell({"main": work.graph}, name=work.graph.name)
    steps = cell_as_lifted(cell, hierarchical, deadline)
    steps = _with_source(steps, work.cell or work.graph)
    if strips and not hierarchical:
        steps = steps.then(lambda problem: ground_strips(problem, deadline)).then(standard_names)
        steps = replace(steps, notes={})
    owner = "cell" if work.cell else "graph"
    header = [f"The actions of a {owner}, exported by up-and-or."]
    if steps.notes:
        header += [
            "Each takes the work ?from one stage ?to the next. The problem's `may-` facts say",
            "which action leads where, and who may do it: they are the graph.",
            "Add preconditions of your own as you like. A plan still maps back.",
        ]
    header.append(_costs(steps, strips, owner))
    options = {"sharing": work.graph.sharing.value, "encoding": LIFTED}
    return export_of(Translation(work.graph, steps, strips, header, work.cell), options)


def _with_source(steps: Encoding[Plan], source: "Graph | Cell") -> Encoding[Plan]:
    """With this in names.json, the folder is read back with its durations and spellings."""

    def legend() -> dict[str, Any]:
        if isinstance(source, Graph):
            return steps.legend() | {"graph": plain_data(source)}
        from ..cellfile.writer import cell_text

        return steps.legend() | {"cell": cell_text(source, "yaml").split("\n")}

    return replace(steps, legend=legend)


def for_planners(steps: Encoding[lifted.Plan]) -> Encoding[lifted.Plan]:
    """Without what we read and many planners do not: tangled types, decimal costs and odd names."""
    steps = steps.then(static_comparisons).then(tree_types)
    return (
        steps.then(standard_arithmetic).then(whole_costs).then(portable_names).then(standard_names)
    )


def _as_it_is(problem: lifted.Problem, strips: bool = False) -> PddlExport[lifted.Plan]:
    return PddlExport(problem, _standard(same_plans(check(problem))), strips)


def _standard(steps: Encoding[lifted.Plan]) -> Encoding[lifted.Plan]:
    """Changed only where the field's own checkers would refuse the text, or misread it."""
    steps = steps.then(static_comparisons).then(standard_types).then(standard_costs)
    steps = steps.then(standard_arithmetic)
    return steps.then(lambda problem: readable_names(problem).encode(problem)).then(standard_names)


def _has_keywords(problem: lifted.Problem) -> bool:
    """In a graph's export, which may be large, and has no other fault that a name can have."""
    domain = problem.domain
    names = [domain.name, *domain.constants, *domain.tasks, *domain.methods]
    keywords = PDDL_KEYWORDS if problem.network is None else HDDL_KEYWORDS
    return not keywords.isdisjoint(map(str.lower, names))


def _title(problem: lifted.Problem, form: str) -> str:
    return f"The problem {json.dumps(problem.name)} as {form}, exported by up-and-or."


def _costs(steps: Encoding[Any], strips: bool, owner: str = "problem") -> str:
    if strips:
        return "Costs are left out: the shortest plan need not be the cheapest."
    factor = f" times {10**steps.digits}" if steps.digits else ""
    return f"Costs are the {owner}'s{factor}."
