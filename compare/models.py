"""Find the models of an experiment, and pack each as text that any machine can solve."""

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

from and_or.domains import example
from and_or.errors import AndOrError, AndOrWarning, InputError, StrPath, warn
from and_or.graph import Sharing
from and_or.hierarchy import under
from and_or.translators import load
from and_or.translators.files import is_graph_text
from and_or.translators.graphfile.writer import json_text
from and_or.translators.text import read_text

from .experiment import Family

_GRAPHS = (".yaml", ".yml", ".json", ".txt", ".graphml")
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
    #: A graph as JSON, with all its sub-graphs; or PDDL or HDDL; or nothing, after an `error`.
    texts: list[str] = field(default_factory=list)
    is_graph: bool = False
    error: str = ""

    @property
    def digest(self) -> str:
        return sha256("\0".join([self.error, *self.texts]).encode(errors="replace")).hexdigest()[
            :20
        ]


def pack(model: Model, sharing: Sharing | str | None) -> Packed:
    try:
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


def find_models(sources: Sequence[StrPath | Family]) -> list[Model]:
    """A folder is searched at any depth. A name is a path from the folder above the one given."""
    found: dict[str, Model] = {}
    domain: Path | None = None
    paths = [Path(source) for source in sources if not isinstance(source, Family)]
    for path in paths:
        if not os.path.lexists(path):
            raise InputError("there is no such file or folder", "check the path", file=path)
    for source in sources:
        if isinstance(source, Family):
            models = list(_members(source))
        elif Path(source).is_dir():
            if not (models := list(_in_folder(Path(source)))):
                remedy = "it needs graph files, or problems with their domains"
                raise InputError("this folder holds no model", remedy, file=source)
        elif [*_heads(path := Path(source))] == ["domain"]:
            domain, models = path, []
        else:
            models = [Model(_name(path, path.absolute().parent), _with_domain(path, domain))]
        for model in models:
            twin = found.setdefault(model.name, model)
            if [*map(os.path.realpath, twin.files)] != [*map(os.path.realpath, model.files)]:
                name = os.path.relpath(model.files[-1])
                found[name] = Model(name, model.files)
    if not found:
        raise InputError("a domain alone has nothing to solve", "give its problems after it")
    return list(found.values())


def _members(family: Family) -> Iterator[Model]:
    for size in family.sizes:
        for seed in family.seeds:
            yield Model(
                f"{family.name}-{size}{f'-seed{seed}' * bool(seed)}", (), family.name, size, seed
            )


def _in_folder(top: Path) -> Iterator[Model]:
    for path in sorted(top.rglob("*"), key=naturally):
        if not path.is_file() or any(part.startswith(".") for part in path.relative_to(top).parts):
            continue
        if path.suffix.lower() in (".pddl", ".hddl") and "problem" in _heads(path):
            try:
                yield Model(_name(path, top), _with_domain(path, None))
            except InputError as error:
                warn(f"left out: {error.cause}", path)
        elif path.suffix.lower() in _GRAPHS and is_graph_text(_peek(path), path):
            yield Model(_name(path, top), (path,))


def _name(path: Path, top: Path) -> str:
    base = Path(os.path.abspath(top)).parent  # noqa: PTH100 (links keep their own names)
    return Path(os.path.relpath(path, base)).as_posix()


def naturally(path: StrPath) -> list[tuple[int, str]]:
    """p2 before p10."""
    return [(int(p), "") if p.isdecimal() else (-1, p) for p in re.split(r"(\d{1,18})", str(path))]


def _with_domain(problem: Path, given: Path | None) -> tuple[Path, ...]:
    """By the layouts of the IPC sets: its own domain, the folder's, or the one that it names."""
    if [*_heads(problem)] != ["problem"]:
        return (problem,)
    if given is not None:
        return given, problem
    stem, first = problem.stem, re.split(r"[-_.]", problem.stem)[0]
    names = [
        f"{stem}-domain",
        f"{stem}_domain",
        f"domain-{stem}",
        f"domain_{stem}",
        f"{first}-domain",
    ]
    folders = problem.parent, problem.parent / "..", problem.parent / "../domains"
    names += [re.sub("instance|problem", "domain", stem), "domain"]
    for folder in folders:
        for name in names:
            if (path := folder / f"{name}{problem.suffix}").is_file() and "domain" in _heads(path):
                return path, problem
    wanted = _NAMED.search(_uncommented(problem))
    others = (path for folder in folders[:2] for path in sorted(folder.glob(f"*{problem.suffix}")))
    fitting = [
        path for path in others if wanted and _heads(path).get("domain") == wanted[1].lower()
    ]
    if len(fitting) != 1:
        cause = f"{'several domains fit' if fitting else 'no domain lies beside'} this problem"
        raise InputError(cause, "give the domain before it", file=problem)
    return fitting[0], problem


def _heads(path: Path) -> dict[str, str]:
    """The names of the domain and the problem that a file defines."""
    text = _uncommented(path)
    found = _DEFINE.findall(text) if text.lstrip().startswith("(") else []
    return {kind.lower(): name.lower() for kind, name in found}


def _uncommented(path: Path) -> str:
    return re.sub(";.*", "", _peek(path))


def _peek(path: Path) -> str:
    try:
        with warnings.catch_warnings(action="ignore", category=AndOrWarning):
            return read_text(path, used=False)
    except AndOrError:
        return ""
