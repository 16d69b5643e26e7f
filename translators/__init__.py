"""Readers, writers and encodings: graphs and plans to and from files and PDDL."""

from .classical.export import PddlExport, to_pddl
from .files import load, save
from .graphfile.writer import graph_schema
from .plans.reader import load_plan, validate_file
from .plans.writer import save_plan

__all__ = [
    "PddlExport",
    "graph_schema",
    "load",
    "load_plan",
    "save",
    "save_plan",
    "to_pddl",
    "validate_file",
]
