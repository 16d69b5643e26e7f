"""Read the folder of a PDDL or HDDL export as the graph or the cell that it was made of."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from and_or.base.deadline import Deadline
from and_or.base.errors import InputError, UnsupportedError, slips, too_new, warn
from and_or.base.text import in_any_case, read_text
from and_or.graph.model import Graph
from and_or.lifted import Problem

from ..compilers.costs import without_costs
from ..compilers.encoding import NAMES_VERSION
from ..compilers.names import standard_names
from ..compilers.options import DETAILS, ENCODINGS, LIFTED
from ..graphfile.reader import read_data
from ..hierarchical.from_graph import GraphHierarchy
from ..hierarchical.read_back import is_export_of, read_back
from ..pddl.reader import load_problem, read_model
from ..syntax.document import parse_yaml
from ..syntax.jsontext import from_json
from .exporting import graph_export
from .work import work_of

if TYPE_CHECKING:
    from and_or.cells.model import Cell


def exported_model(folder: Path, pair: list[Path]) -> "Graph | Cell":
    problem = load_problem(*pair)
    if (model := original_model(problem, folder)) is not None:
        return model
    if problem.network is None:
        cause = "this folder holds PDDL, but no graph or cell in a names.json that fits it"
        remedy = "give the graph or cell itself, or export it again; `andor solve` takes any PDDL"
        raise UnsupportedError(cause, remedy, file=folder)
    if (found := read_back(problem, Deadline())) is None:
        remedy = "read it with `load_problem`, and ground it with `to_graph`"
        raise InputError("this HDDL is not the export of a graph", remedy, file=folder)
    return found.top.graph


def original_model(problem: Problem, folder: Path) -> "Graph | Cell | None":
    """What ``names.json`` holds, with all that the text lacks, if it is still this one."""
    path = in_any_case(folder / "names.json")
    if not path.is_file():
        return None
    try:
        names = from_json(read_text(path))
    except (ValueError, RecursionError):
        warn("this is damaged, so the graph's own names and actions are not restored", path)
        return None
    if not isinstance(names, dict) or names.get("format") != "and-or-pddl-names":
        return None
    if isinstance(names.get("version"), int) and names["version"] > NAMES_VERSION:
        raise too_new(names["version"], NAMES_VERSION).at(path)
    for key, remedy in slips(names, ["graph", "detail", "cell"]):
        raise InputError(f"there is no key {key!r}", remedy, file=path)
    if "graph" not in names and "cell" not in names:
        return None
    model = read_data(names["graph"], path) if "graph" in names else _cell(names["cell"], path)
    if _encodes_to(model, names, problem):
        return model
    form = "PDDL" if problem.network is None else "HDDL"
    warn(
        f"the {form} has changed since, so the graph's own names and actions are not restored", path
    )
    return None


def _cell(data: object, path: Path) -> "Cell":
    from ..cellfile.reader import read_cell

    def refuse(other: Path) -> Graph:
        raise InputError(f"its cell names the file {other.name}", "export it again", file=path)

    if not (isinstance(data, list) and all(isinstance(line, str) for line in data)):
        raise InputError("its cell is not the lines of a cell's file", "export it again", file=path)
    return read_cell(parse_yaml("\n".join(data), path), refuse)


def _encodes_to(model: "Graph | Cell", names: dict[str, Any], problem: Problem) -> bool:
    work = work_of(model, None)
    if problem.network is None:
        encoding, detail = names.get("encoding"), names.get("detail", DETAILS[0])
        if encoding not in ENCODINGS or detail not in DETAILS:
            return False
        again = graph_export(work, encoding, detail, names.get("scale") is None, False, Deadline())
        return problem == read_model([(again.domain, Path()), (again.problem, Path())], Deadline())
    if names.get("encoding") == LIFTED:
        export = graph_export(work, LIFTED, DETAILS[0], not problem.metric, True, Deadline()).model
        return is_export_of(problem, export) and problem.values == export.values
    hierarchy = GraphHierarchy(work.graph, names.get("detail") == "action", Deadline())
    export = hierarchy.encoding().problem
    export = export if problem.metric else without_costs(export)
    return is_export_of(problem, export) or is_export_of(problem, standard_names(export).problem)
