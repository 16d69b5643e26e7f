"""Find the models of an experiment, and pack each as text that any machine can solve."""

import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

from and_or.cells.model import Cell
from and_or.domains import example, example_cell, example_scene, example_scenes
from and_or.errors import AndOrError, AndOrWarning, InputError, StrPath, warn
from and_or.graph import Sharing
from and_or.hierarchy import under
from and_or.text import peek, read_text
from and_or.translators import load, load_cell
from and_or.translators.cellfile.writer import cell_text
from and_or.translators.formats import is_graph_text, is_scene_text
from and_or.translators.graphfile.writer import json_text
from and_or.translators.scenes import load_scene, portable_text

from .experiment import Family

_GRAPHS = (".yaml", ".yml", ".json", ".txt", ".graphml", ".ddl")
_DEFINE = re.compile(r"\(\s*define\s*\(\s*(domain|problem)\s+([^\s()]+)", re.IGNORECASE)
_NAMED = re.compile(r"\(\s*:domain\s+([^\s()]+)", re.IGNORECASE)


@dataclass(frozen=True)
class Model:
    name: str
    #: A graph file, or a domain and its problem; or else the family, size and seed.
    files: tuple[Path, ...] = ()
    family: str | None = None
    size: int | None = None
    seed: int = 0


@dataclass(frozen=True)
class Packed:
    #: A graph as JSON, with all its sub-graphs; or a cell, a scene, PDDL or HDDL; or nothing, after
    #: an `error`.
    texts: list[str] = field(default_factory=list)
    is_graph: bool = False
    is_scene: bool = False
    error: str = ""

    @property
    def digest(self) -> str:
        return sha256("\0".join([self.error, *self.texts]).encode(errors="replace")).hexdigest()[
            :20
        ]


def pack(model: Model, sharing: Sharing | str | None, temporal: bool) -> Packed:
    try:
        if is_scene(model):
            named = (
                example_scene(model.family, size=model.size, seed=model.seed)
                if model.family
                else None
            )
            return Packed([portable_text(named or load_scene(model.files[0]))], is_scene=True)
        if temporal:
            return Packed([cell_text(_cell(model)._under(sharing), "json")])
        if model.family is not None:
            graph = example(model.family, size=model.size, seed=model.seed)
        elif _heads(model.files[0]):
            return Packed([read_text(file) for file in model.files])
        else:
            with warnings.catch_warnings(action="ignore", category=AndOrWarning):
                graph = load(model.files[0])
        return Packed([json_text(under(graph, sharing))], is_graph=True)
    except AndOrError as error:
        error.file = error.file and Path(error.file).name  # results must not depend on the place
        return Packed(error=str(error))


def is_scene(model: Model) -> bool:
    return model.family in example_scenes() if model.family else is_scene_text(peek(model.files[0]))


def _cell(model: Model) -> Cell:
    if model.family is not None:
        return example_cell(model.family, size=model.size, seed=model.seed)
    with warnings.catch_warnings(action="ignore", category=AndOrWarning):
        return load_cell(model.files[0])


def find_models(sources: Sequence[StrPath | Family]) -> list[Model]:
    """A folder is searched at any depth. A name is a path from the folder above the one given."""
    found: dict[str, Model] = {}
    domains: list[Path] = []
    paths = [Path(source) for source in sources if not isinstance(source, Family)]
    for path in paths:
        if not os.path.lexists(path):
            raise InputError("there is no such file or folder", "check the path", file=path)
    for source in sources:
        if isinstance(source, Family):
            models = list(_members(source))
        elif Path(source).is_dir():
            if not (models := list(_in_folder(Path(source), domains))):
                remedy = "it needs graph files, or problems with their domains"
                raise InputError("this folder holds no model", remedy, file=source)
        elif [*_heads(path := Path(source))] == ["domain"]:
            domains, models = [path, *domains], []
        else:
            models = [Model(_name(path, path.absolute().parent), _with_domain(path, domains, True))]
        for model in models:
            twin = found.setdefault(model.name, model)
            if [*map(os.path.realpath, twin.files)] != [*map(os.path.realpath, model.files)]:
                name = os.path.relpath(model.files[-1])
                found[name] = Model(name, model.files)
    if not found:
        raise InputError("a domain alone has nothing to solve", "give its problems after it")
    used = {os.path.realpath(model.files[0]) for model in found.values() if model.files}
    for path in (path for path in domains if os.path.realpath(path) not in used):
        warn("no problem after it is for this domain", path)
    return list(found.values())


def _members(family: Family) -> Iterator[Model]:
    for size in family.sizes:
        for seed in family.seeds:
            yield Model(
                f"{family.name}-{size}{f'-seed{seed}' * bool(seed)}", (), family.name, size, seed
            )


def _in_folder(top: Path, domains: list[Path]) -> Iterator[Model]:
    for path in sorted(_files(top), key=naturally):
        if path.suffix.lower() in (".pddl", ".hddl"):
            try:
                if "problem" in (heads := _heads(path)):
                    yield Model(_name(path, top), _with_domain(path, domains, False))
                elif not heads and not re.search(r"\(\s*stream\b|==>", peek(path)):
                    raise InputError("it defines no domain or problem")
            except InputError as error:
                warn(f"left out: {error.cause}", path)
        elif path.suffix.lower() in _GRAPHS and is_graph_text(peek(path), path):
            yield Model(_name(path, top), (path,))


def _files(top: Path) -> Iterator[Path]:
    """Through links too, but each folder once. Hidden ones are left out."""
    seen = {os.path.realpath(top)}
    for folder, folders, files in os.walk(top, followlinks=True):
        inner = {os.path.realpath(Path(folder, n)): n for n in sorted(folders) if n[0] != "."}
        folders[:] = [name for real, name in inner.items() if real not in seen]
        seen.update(inner)
        yield from (Path(folder, name) for name in files if name[0] != ".")


def _name(path: Path, top: Path) -> str:
    base = Path(os.path.abspath(top)).parent  # noqa: PTH100 (links keep their own names)
    return Path(os.path.relpath(path, base)).as_posix()


def naturally(path: StrPath) -> list[tuple[int, str]]:
    """p2 before p10."""
    return [(int(p), "") if p.isdecimal() else (-1, p) for p in re.split(r"(\d{1,18})", str(path))]


def _with_domain(problem: Path, given: list[Path], insist: bool) -> tuple[Path, ...]:
    """A given domain, or else one by the layouts of the IPC sets; first one of the right name.

    If the caller does not `insist`, a given domain of another name is not for this problem.
    """
    if [*_heads(problem)] != ["problem"]:
        return (problem,)
    named = _NAMED.search(_uncommented(problem))

    def fitting(paths: Iterable[Path]) -> list[Path]:
        return [p for p in paths if named and _heads(p).get("domain") == named[1].lower()]

    stem, first = problem.stem.lower(), re.split(r"[-_.]", problem.stem.lower())[0]
    own = [
        f"{stem}-domain",
        f"{stem}_domain",
        f"domain-{stem}",
        f"domain_{stem}",
        f"{first}-domain",
    ]
    own.append(re.sub("instance|problem", "domain", stem))
    given = sorted(given, key=lambda path: path.stem.lower() not in own)
    if chosen := fitting(given) or given * insist:
        return chosen[0], problem
    folders = problem.parent, problem.parent / "..", problem.parent / "../domains"
    near = [p for folder in folders for p in sorted(folder.glob("*.[pPhH][dD][dD][lL]"))]
    usual = [p for p in near if p.stem.lower() in own and "domain" in _heads(p)]
    usual += [p for p in near if p.stem.lower() == "domain" and "domain" in _heads(p)]
    # One of its own comes before the folder's, and the folder's before those further away.
    usual.sort(key=lambda path: path.parent != problem.parent)
    if chosen := fitting(usual):
        return chosen[0], problem
    others = fitting(p for p in near if p.parent == problem.parent) or fitting(near)
    if chosen := (others if len(others) == 1 else usual):
        return chosen[0], problem
    cause = f"{'several domains fit' if others else 'no domain lies beside'} this problem"
    raise InputError(cause, "give the domain before it", file=problem)


def _heads(path: Path) -> dict[str, str]:
    """The names of the domain and the problem that a file defines."""
    text = _uncommented(path)
    is_lisp = text.lstrip().startswith("(") or path.suffix.lower() in (".pddl", ".hddl")
    return {kind.lower(): name.lower() for kind, name in _DEFINE.findall(text * is_lisp)}


def _uncommented(path: Path) -> str:
    return re.sub(";.*", "", peek(path))
