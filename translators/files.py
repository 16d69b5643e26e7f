"""Read a model from files in any of our formats, and write a graph."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

from and_or.base.collector import collector_paused
from and_or.base.deadline import Deadline
from and_or.base.errors import InputError, StrPath, UnsupportedError, faults_at, warn
from and_or.base.names import keyword
from and_or.base.output import write_files
from and_or.base.text import in_any_case
from and_or.binding.front import is_cell
from and_or.graph.hierarchy import under
from and_or.graph.model import Graph, Sharing

from .formats import (
    GENOVA,
    JSON,
    YAML,
    Format,
    Options,
    either,
    format_of,
    syntax_of,
    writer_for,
    writers,
)
from .syntax.document import Document
from .syntax.source import Source

if TYPE_CHECKING:
    from and_or.cells.model import Cell
    from and_or.lifted import Domain, Problem

T = TypeVar("T")


def load(
    path: StrPath, *, sharing: Sharing | str | None = None, actions: StrPath | None = None
) -> Graph:
    """Read a YAML, JSON, Genova or GraphML file, with its sub-graphs. The content tells the format.

    `sharing` replaces the rule at every depth. `actions` is the folder of a Genova graph's action
    lists. Likely slips are reported as `AndOrWarning`s. The folder of a PDDL or HDDL export is read
    as its graph, and a cell as the one graph of all its work, without its objects.
    """
    return as_model(_file_or_export(path, sharing, actions), path)


def _file_or_export(
    path: StrPath, sharing: Sharing | str | None, actions: StrPath | None
) -> "Graph | Cell":
    if os.path.isdir(path):  # noqa: PTH112
        from .export.legend import exported_model

        if actions is not None:
            raise InputError("this is a folder", "name the Genova file itself", file=path)
        return _with_rule(exported_model(Path(path), _pair_in(Path(path))), sharing)
    return _graph_or_cell(Source.of(path), sharing, actions)


def load_model(
    *paths: StrPath, sharing: Sharing | str | None = None, actions: StrPath | None = None
) -> "Graph | Problem | Domain":
    """Read whatever a command takes: a graph, a PDDL or HDDL domain, or a domain and its problem.

    A folder stands for the ``domain`` and ``problem`` files in it.
    """
    return as_model(read_any(paths, sharing, actions), paths[0])


def as_model(read: "T | Cell", path: StrPath) -> "T | Graph":
    """A cell as the one graph of its work."""
    model = with_objects(read, path)
    if not is_cell(model):
        return cast("T | Graph", model)
    from and_or.cells.model import index_of, warn_of_objects

    warn_of_objects(model, "one graph", path)
    return index_of(model).whole.graph


def with_objects(read: "T | Cell", path: StrPath) -> "T | Graph | Cell":
    """What has a cheapest plan: a cell if it has objects to name, or else the graph of its work."""
    if not is_cell(read):
        return read
    from and_or.cells.model import index_of, warn_of_timing

    warn_of_timing(read, "one graph", path)
    with faults_at(path):
        graph = index_of(read).whole.graph
    return read if index_of(read).rule.bears else graph


def read_any(
    paths: Sequence[StrPath],
    sharing: Sharing | str | None,
    actions: StrPath | None,
    deadline: Deadline | None = None,
) -> "Graph | Cell | Problem | Domain":
    """As `load_model`, but a cell stays one. The `deadline` holds for PDDL and HDDL."""
    if len(paths) == 1 and os.path.isdir(paths[0]):  # noqa: PTH112 (Path.is_dir raises on a long name)
        paths = _pair_in(Path(paths[0]))
    if len(paths) not in (1, 2):
        raise InputError(
            f"a model is not {len(paths)} files", "give a graph, or a domain and a problem"
        )
    first, *others = sources = list(map(Source.of, paths))
    with collector_paused():
        format, *_ = formats = list(map(format_of, sources))
        if format.kind != "lifted" and not others:
            return _graph_or_cell(first, sharing, actions)
    options = Options(_open, None, deadline or Deadline(), tuple(others))
    if format.kind != "lifted" and format.part and formats[-1] is format:
        return _with_rule(_read(format, first, options), sharing)
    for source, found in zip(sources, formats, strict=True):
        if found.kind != "lifted":
            remedy = "give a graph alone, or a domain and a problem"
            raise InputError("this is not PDDL or HDDL", remedy, file=source.path, line=1)
    if sharing is not None or actions is not None:
        raise InputError(
            "sharing and action lists are for graphs, and this is PDDL or HDDL", "leave them out"
        )
    return cast("Problem | Domain", _read(format, first, options))


def _pair_in(folder: Path) -> list[Path]:
    pairs = [
        [in_any_case(folder / f"{name}.{kind}") for name in ("domain", "problem")]
        for kind in ("pddl", "hddl")
    ]
    found = [pair for pair in pairs if all(path.is_file() for path in pair)]
    if len(found) != 1:
        cause = "this folder holds both PDDL and HDDL" if found else "this is a folder"
        raise InputError(cause, "name a graph file, or a domain and a problem", file=folder)
    return found[0]


def load_cell(
    path: StrPath, *, sharing: Sharing | str | None = None, actions: StrPath | None = None
) -> "Cell":
    """Read a cell. Any graph that `load` reads gives a cell with that graph alone."""
    from and_or.cells.model import Cell

    model = _file_or_export(path, sharing, actions)
    return Cell.of(model) if isinstance(model, Graph) else model


@collector_paused()
def _graph_or_cell(
    source: Source, sharing: Sharing | str | None, actions: StrPath | None
) -> "Graph | Cell":
    format = format_of(source)
    if format.kind == "lifted" or actions is not None:
        _check_is_graph_file(source)
    if actions is not None and format is not GENOVA and format.kind != "other":
        remedy = "write the actions in this file"
        raise InputError("action lists belong to Genova files", remedy, file=source.path)
    if format.kind == "scene":
        remedy = "plan in it with `andor tamp`"
        raise UnsupportedError("this is a scene", remedy, file=source.path, line=1)
    if format.is_keyed and format.read is None:
        format = syntax_of(source)  # its reader says what a graph would have instead
    model = _read(format, source, Options(_open, None if actions is None else Path(actions)))
    if format.kind == "product":
        from and_or.assembly import assemble

        with faults_at(source.path):
            model = assemble(model)
    return _with_rule(model, sharing)


def _with_rule(model: "Graph | Cell", sharing: Sharing | str | None) -> "Graph | Cell":
    if not is_cell(model):
        return under(cast("Graph", model), sharing)
    from and_or.cells.model import cell_under

    return cell_under(model, sharing)


def _read(format: Format, source: Source, options: Options) -> Any:
    if format.read is None:
        raise _no_graph_file(source, f"{format} is only written")
    model = format.read(source, options)
    source.release()
    return model


def _open(path: Path) -> Graph | Document:
    """A sub-graph. The reader of our own files takes another such as a document."""
    source = Source(path)
    format = format_of(source)
    _check_is_graph_file(source)
    if syntax_of(source) in (YAML, JSON):
        return source.document
    return cast("Graph", _read(format, source, Options(_open)))


def _check_is_graph_file(source: Source) -> None:
    kind = syntax_of(source).kind
    if kind == "lifted":
        raise _no_graph_file(source, "read a problem with `load_problem`")
    if kind not in ("graph", "other"):
        cause = "timelines and products are no sub-graphs, and have no action lists"
        raise UnsupportedError(cause, "convert the file first", file=source.path, line=1)


def _no_graph_file(source: Source, remedy: str) -> UnsupportedError:
    cause = f"this looks like {syntax_of(source)}, not a graph file"
    return UnsupportedError(cause, remedy, file=source.path, line=source.head_line)


def save(
    graph: "Graph | Cell",
    path: StrPath,
    *,
    format: str | None = None,
    sharing: Sharing | str | None = None,
) -> None:
    """Write ``yaml``, ``json``, ``genova``, ``graphml``, ``bt`` or ``dot``, or as the suffix says.

    Genova files (dialect C) cannot hold everything: what is dropped is named in an `AndOrWarning`,
    and what would change the optimum raises `UnsupportedError`. DOT is a picture, and is not read.
    A cell is written whole as YAML or JSON, with its objects as a behaviour tree, and in the other
    formats as the one graph of its work.
    """
    path, known = Path(path), writers()
    chosen = known.get(keyword(format, known)) if format else writer_for(path)
    if chosen is None or chosen.write is None:
        cause = f"{format!r} is not a graph format" if format else "the suffix names no format"
        raise InputError(cause, f"choose {either(known)}", file=path)
    model = _with_rule(graph, sharing)
    if is_cell(model) and not chosen.holds_cells:
        warn(f"{chosen.name} holds the work of a cell as one graph: no objects, branches or timing")
        from and_or.cells.model import index_of, warn_of_objects

        warn_of_objects(model, "that graph")
        model = under(index_of(model).whole.graph, sharing)
    with collector_paused():
        write_files(chosen.write(model, path))
