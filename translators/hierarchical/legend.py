"""Read the folder of a graph's HDDL export as that graph."""

import json
from pathlib import Path

from and_or.deadline import Deadline
from and_or.errors import InputError, warn
from and_or.graph import Graph
from and_or.lifted import Problem
from and_or.text import read_text

from ..compilers.costs import without_costs
from ..graphfile.reader import read_data
from ..pddl.reader import load_problem
from .from_graph import GraphHierarchy
from .read_back import is_export_of, read_back


def exported_graph(folder: Path) -> Graph:
    problem = load_problem(folder / "domain.hddl", folder / "problem.hddl")
    if (graph := original_graph(problem, folder)) is not None:
        return graph
    if (found := read_back(problem, Deadline())) is None:
        remedy = "read it with `load_problem`, and ground it with `to_graph`"
        raise InputError("this HDDL is not the export of a graph", remedy, file=folder)
    return found.top.graph


def original_graph(problem: Problem, folder: Path) -> Graph | None:
    """The graph in ``names.json``, with all that HDDL has no place for, if it is still this one."""
    path = folder / "names.json"
    if problem.network is None or not path.is_file():
        return None
    try:
        names = json.loads(read_text(path))
    except (ValueError, RecursionError):
        warn("this is damaged, so the graph's own names and actions are not restored", path)
        return None
    if (
        not isinstance(names, dict)
        or names.get("format") != "and-or-pddl-names"
        or "graph" not in names
    ):
        return None
    graph = read_data(names["graph"], path)
    export = GraphHierarchy(graph, names.get("detail") == "action", Deadline()).encoding().problem
    if is_export_of(problem, export if problem.metric else without_costs(export)):
        return graph
    warn("the HDDL has changed since, so the graph's own names and actions are not restored", path)
    return None
