"""The registry of formats. To add one, give it an entry in `FORMATS`: nothing else lists them."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, NoReturn

from and_or.base.collector import collector_paused
from and_or.base.deadline import Deadline
from and_or.base.errors import InputError, StrPath, UnsupportedError
from and_or.base.text import peek
from and_or.graph.model import Graph

from . import recognition
from .recognition import Role
from .syntax.document import Document
from .syntax.source import YAML_SUFFIXES, Source

Kind = Literal["graph", "cell", "product", "scene", "lifted", "schedule", "experiment", "other"]
#: The roles of files that are a model by themselves.
WHOLE_MODELS = ("graph", "cell", "product", "scene", "domain and problem")


@dataclass(frozen=True)
class Options:
    """What a reader may need besides its file."""

    #: Opens a file that is named as a sub-graph.
    open_file: Callable[[Path], Graph | Document] | None = None
    actions: Path | None = None
    deadline: Deadline | None = None
    #: The other file of a pair, if two were given.
    others: tuple[Source, ...] = ()


@dataclass(frozen=True)
class Format:
    #: For ``--to``, or after ``format: and-or-``.
    name: str
    #: What `read` gives.
    kind: Kind
    matches: Callable[[Source], bool]
    #: A reader or writer imports its module when it is called.
    read: Callable[[Source, Options], object] | None = None
    #: The text of each file, for a graph.
    write: Callable[[Any, Path], Mapping[Path, str]] | None = None
    suffixes: tuple[str, ...] = ()
    #: For messages, if the name will not do.
    title: str = ""
    #: It is written in YAML or JSON, and `matches` is asked only about such files.
    is_keyed: bool = False
    #: `write` takes a cell too.
    holds_cells: bool = False
    #: Whether a file that matches, and lies among other programs' files, is surely meant as this.
    is_certain: Callable[[Source], bool] = lambda _: True
    #: If a model may be two files, a domain and a problem: which of them a file is.
    part: Callable[[Source], Role] | None = None

    def __str__(self) -> str:
        return self.title or self.name


def _in(module: str) -> Any:
    return import_module(f".{module}", __package__)


def _texts(source: Source, options: Options) -> list[tuple[str, Path]]:
    return [(one.text, one.path) for one in (source, *options.others)]


def _read_graph(source: Source, options: Options) -> object:
    return _in("graphfile.reader").read_document(source.document, options.open_file)


def data_text(model: object, name: str) -> Any:
    """A graph or a cell as ``yaml`` or ``json``."""
    if isinstance(model, Graph):
        writer = _in("graphfile.writer")
        return writer.yaml_text(model) if name == "yaml" else writer.json_text(model)
    return _in("cellfile.writer").cell_text(model, name)


def _has_graph_keys(source: Source) -> bool:
    return len(source.keys.keys() & {"root", "nodes", "arcs"}) > 1


def _has_version(source: Source) -> bool:
    return "version" in source.keys


def _refuse_xml(source: Source, _: Options) -> NoReturn:
    cause = f"this is {recognition.other_xml(source)}, which is not read as a model"
    remedy = "of XML, GraphML, behaviour trees and Costa's products are"
    raise UnsupportedError(cause, remedy, file=source.path, line=source.head_line)


#: The first that matches counts, so a format stands before any that would take its files too.
FORMATS = [
    Format(
        "timelines",
        "cell",
        recognition.is_timelines,
        lambda source, options: _in("importers.timelines").read_timelines(_texts(source, options)),
        suffixes=recognition.TIMELINE_SUFFIXES,
        part=recognition.timeline_part,
    ),
    Format(
        "pddl",
        "lifted",
        recognition.is_pddl,
        lambda source, o: _in("pddl.reader").read_model(_texts(source, o), o.deadline),
        suffixes=(".pddl", ".hddl"),
        title="PDDL, HDDL or a plan",
        part=recognition.pddl_part,
    ),
    YAML := Format(
        "yaml",
        "graph",
        lambda source: recognition.is_data(source) and not source.is_json,
        _read_graph,
        lambda model, path: {path: data_text(model, "yaml")},
        suffixes=YAML_SUFFIXES,
        title="YAML",
        holds_cells=True,
        is_certain=_has_graph_keys,
    ),
    JSON := Format(
        "json",
        "graph",
        recognition.is_data,
        _read_graph,
        lambda model, path: {path: data_text(model, "json")},
        suffixes=(".json",),
        title="JSON",
        holds_cells=True,
        is_certain=_has_graph_keys,
    ),
    GENOVA := Format(
        "genova",
        "graph",
        recognition.is_genova,
        lambda source, o: _in("genova.reader").read_genova(source.path, source.text, o.actions),
        lambda graph, path: _in("genova.writer").genova_files(graph, path),
        suffixes=(".txt",),
        title="Genova",
        is_certain=lambda source: _in("genova.records").begins_graph(source.text),
    ),
    Format(
        "graphml",
        "graph",
        recognition.is_graphml,
        lambda source, _: _in("exchange.graphml_reader").read_graphml(source.text, source.path),
        lambda graph, path: {path: _in("exchange.networks").graphml_text(graph)},
        suffixes=(".graphml",),
        title="GraphML",
    ),
    Format(
        "costa",
        "product",
        recognition.is_costa,
        lambda source, _: _in("importers.costa").read_costa(source.text, source.path),
    ),
    Format(
        "bt",
        "graph",
        recognition.is_behaviour_tree,
        lambda source, _: _in("behaviour.reader").read_tree(source.text, source.path),
        lambda model, path: {path: _in("behaviour.writer").tree_text(model)},
        suffixes=(".xml",),
        title="a behaviour tree",
        holds_cells=True,
        is_certain=recognition.has_main_tree,
    ),
    Format("xml", "other", lambda source: source.opens_as_xml, _refuse_xml),
    Format(
        "dot",
        "other",
        recognition.is_dot,
        write=lambda graph, path: {path: _in("drawing.rendering").to_dot(graph)},
        suffixes=(".dot", ".gv"),
        title="DOT",
    ),
    Format(
        "cell",
        "cell",
        lambda source: "graphs" in source.keys,
        lambda source, o: _in("cellfile.reader").read_cell(source.document, o.open_file),
        is_keyed=True,
        is_certain=_has_version,
    ),
    Format(
        "scene",
        "scene",
        lambda source: "robots" in source.keys,
        lambda source, _: _in("scenes").read_scene(source.document),
        is_keyed=True,
        is_certain=lambda source: _has_version(source) or "bodies" in source.keys,
    ),
    Format(
        "product",
        "product",
        lambda source: "components" in source.keys,
        lambda source, _: _in("products").read_product(source.document),
        is_keyed=True,
        is_certain=_has_version,
    ),
    Format(
        "actions",
        "cell",
        lambda source: "root" not in source.keys and "people" in source.keys,
        lambda source, _: _in("importers.grammar").read_actions(source.document),
        is_keyed=True,
        is_certain=_has_version,
    ),
    Format(
        "experiment",
        "experiment",
        lambda source: "root" not in source.keys and "models" in source.keys,
        is_keyed=True,
    ),
    Format(
        "task tree",
        "graph",
        lambda source: _in("importers.task_trees").is_task_tree(source.keys),
        lambda source, _: _in("importers.task_trees").read_task_tree(source.document),
        is_keyed=True,
    ),
    Format("schedule", "schedule", lambda _: False, is_keyed=True),  # it always states its format
]


def syntax_of(source: Source) -> Format:
    """The format of the text, by its content and else its suffix, without a look at any keys."""
    texts = [format for format in FORMATS if not format.is_keyed]
    by_suffix = next((format for format in texts if source.suffix in format.suffixes), GENOVA)
    return next((format for format in texts if format.matches(source)), by_suffix)


def identify(source: Source) -> Format | None:
    """By a stated `format:`, then by content, then by suffix. An empty file has none."""
    if not source.head:
        return None
    if (syntax := syntax_of(source)) not in (YAML, JSON):
        return syntax
    keyed = (format for format in FORMATS if format.is_keyed)
    if (stated := source.stated) is not None:
        return next((format for format in keyed if format.name == stated), syntax)
    return next((format for format in keyed if format.matches(source)), syntax)


def format_of(source: Source) -> Format:
    """As `identify`, for a file that is to be read: one that is empty or malformed is refused."""
    if source.head and syntax_of(source) in (YAML, JSON):
        source.document  # noqa: B018 (raises at once, which spares a slow search for its keys)
    if (format := identify(source)) is None:
        is_lifted = syntax_of(source).kind == "lifted"
        remedy = "give PDDL or HDDL" if is_lifted else "see `andor example table`"
        raise InputError("the file is empty", remedy, file=source.path, line=1)
    return format


def read_as(kind: Kind, path: StrPath) -> Any:
    """A file of another kind goes to the reader that can best say what it lacks."""
    source, own = Source.of(path), [format for format in FORMATS if format.kind == kind]
    alike = (format for format in own if format.is_keyed != source.opens_as_xml)
    format = found if (found := identify(source)) and found in own else next(alike, own[-1])
    assert format.read is not None
    return format.read(source, Options())


def role_of(source: Source) -> Role:
    """For a format of ours that has no entry, the kind is the word that the file states."""
    format = identify(source)
    if format is None or format.kind == "other":
        return Role(None)
    if format.part:
        return format.part(source)
    if syntax_of(source) in (YAML, JSON) and source.stated is not None:
        return Role(format.kind if format.is_keyed else source.stated)
    return Role(format.kind if format.is_certain(source) else None)


def glance(path: Path) -> Role:
    """The role of a file that may never be read: its faults and slips are not told."""
    with warnings.catch_warnings(action="ignore"), collector_paused():
        return role_of(Source(path, peek(path)))


def writers() -> dict[str, Format]:
    return {format.name: format for format in FORMATS if format.write}


def writer_for(path: Path) -> Format | None:
    """By the suffix."""
    return next((f for f in writers().values() if path.suffix.lower() in f.suffixes), None)


def either(words: Iterable[object]) -> str:
    """For a message: ``a, b or c``."""
    *rest, last = map(str, words)
    return f"{', '.join(rest)} or {last}" if rest else last
