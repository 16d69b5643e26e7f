"""Read a graph from a file in any of our formats, and write one."""

import re
from pathlib import Path

from and_or.collector import collector_paused
from and_or.errors import InputError, StrPath, UnsupportedError
from and_or.graph import Graph, Sharing
from and_or.hierarchy import under

from .genova.reader import read_genova
from .genova.writer import genova_files
from .graphfile.document import Document, parse_json, parse_yaml
from .graphfile.reader import read_document
from .graphfile.writer import json_text, yaml_text
from .output import write_files
from .text import line_at, read_text

SUFFIXES = {".yaml": "yaml", ".yml": "yaml", ".json": "json", ".txt": "genova"}
_FIRST_LINE = re.compile(r"^[^\S\n]*([^#\s].{0,2000})", re.MULTILINE)
_GENOVA_HEADER = re.compile(r"\S*[^:\s]\s+\d+\s+\S+\s*(#.*)?")


def load(
    path: StrPath, *, sharing: Sharing | str | None = None, actions: StrPath | None = None
) -> Graph:
    """Read a YAML, JSON or Genova file, with its sub-graphs. The content tells the format.

    `sharing` replaces the rule at every depth. `actions` is the folder of a Genova graph's action
    lists. Likely slips are reported as `AndOrWarning`s.
    """
    with collector_paused():
        opened = _open(Path(path), None if actions is None else Path(actions))
        return under(opened if isinstance(opened, Graph) else read_document(opened, _open), sharing)


def save(
    graph: Graph, path: StrPath, *, format: str | None = None, sharing: Sharing | str | None = None
) -> None:
    """Write ``yaml``, ``json`` or ``genova`` (dialect C); by default, as the suffix says.

    Genova files cannot hold everything: what is dropped is named in an `AndOrWarning`, and what
    would change the optimum raises `UnsupportedError`.
    """
    path, graph = Path(path), under(graph, sharing)
    format = format or SUFFIXES.get(path.suffix.lower())
    with collector_paused():
        if format == "genova":
            write_files(genova_files(graph, path))
        elif format in ("yaml", "json"):
            write_files({path: yaml_text(graph) if format == "yaml" else json_text(graph)})
        else:
            cause = f"{format!r} is not a graph format" if format else "the suffix names no format"
            raise InputError(cause, "choose yaml, json or genova", file=path)


def _open(path: Path, actions: Path | None = None) -> Graph | Document:
    text = read_text(path)
    format = _recognise(text, path)
    if format == "genova":
        return read_genova(path, text, actions)
    if actions is not None:
        raise InputError(
            "action lists belong to Genova files", "write the actions in this file", file=path
        )
    return parse_json(text, path) if format == "json" else parse_yaml(text, path)


def _recognise(text: str, path: Path) -> str:
    found = _FIRST_LINE.search(text)
    if found is None:
        raise InputError("the file is empty", "see `andor example table`", file=path, line=1)
    first, by_suffix = found[1], SUFFIXES.get(path.suffix.lower())
    if _GENOVA_HEADER.fullmatch(first):
        return "genova"
    if first.startswith(("(", ";")):
        raise UnsupportedError(
            "this looks like PDDL, HDDL or a plan, which cannot be read as a model",
            "give a graph in YAML, JSON or the Genova format",
            file=path,
            line=line_at(text, found.start(1)),
        )
    if first.startswith("{"):
        return "yaml" if by_suffix == "yaml" else "json"
    if re.match(r"---|%YAML|\S+\s*:(\s|$)", first):
        return "yaml"
    return by_suffix or "genova"
