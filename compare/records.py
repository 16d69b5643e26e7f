"""The results file: one JSON line for each run, only ever appended to."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, fields
from decimal import Decimal
from pathlib import Path
from typing import Any

from and_or.base.costs import Cost, as_number
from and_or.base.errors import InputError, StrPath, slips, too_new, warn
from and_or.base.limits import RAISE
from and_or.base.result import Status
from and_or.base.text import read_text
from and_or.translators.syntax.jsontext import from_json
from and_or.translators.syntax.recordfile import RecordFile, is_torn

FORMAT, VERSION, FILE = "and-or-run", 1, "results.jsonl"
PHASES = ("start-up", "reading", "translation", "search", "validation")


@dataclass(frozen=True, kw_only=True)
class Run:
    """One planner on one model, once: a line of ``results.jsonl``."""

    model: str
    planner: str
    repeat: int = 0
    status: Status
    #: The validated plan's cost on the original model, and what no plan is better than.
    cost: Cost | None = None
    bound: Cost | None = None
    #: Whether the cost is a metric of which more is better.
    maximize: bool = False
    #: Wall and CPU seconds of the whole process tree, and the wall seconds of each phase.
    seconds: float = 0.0
    cpu_seconds: float | None = None
    phases: Mapping[str, float] = field(default_factory=dict)
    #: The peak of the largest process.
    megabytes: float | None = None
    #: The form in which the planner got the model.
    encoding: str | None = None
    #: A timed plan's ``makespan``; in a scene also the bodies ``moved``, joint ``travel`` and
    #: ``placement samples``.
    measures: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    #: The family and its size; for a file, the number of arcs or objects.
    family: str | None = None
    size: int | None = None
    timeout: float = 0.0
    settings: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    machine: Mapping[str, Any] = field(default_factory=dict)
    started: str = ""
    #: Digests of the model, and of the model with all settings.
    digest: str = ""
    key: str = ""
    _refused: bool = field(default=False, repr=False, compare=False)


_KEYS = [entry.name for entry in fields(Run) if entry.name != "_refused"]


def was_refused(run: Run) -> bool:
    """Whether a limit on size ended it, which the user can raise."""
    return run._refused


def load_runs(path: StrPath) -> list[Run]:
    """The current runs in a results file or its folder.

    Of those for one model, planner and repeat, that is the last; and only if it is for the model's
    last version.
    """
    return current_runs(all_runs(path))


def current_runs(runs: list[Run]) -> list[Run]:
    latest = {(run.model, run.planner, run.repeat): run for run in runs}
    digests = {run.model: run.digest for run in runs}
    return [run for run in latest.values() if run.digest == digests[run.model]]


def all_runs(path: StrPath) -> list[Run]:
    path = Path(path, FILE) if Path(path).is_dir() else Path(path)
    *lines, last = read_text(path).split("\n")
    runs = [_parsed(line, path, n) for n, line in enumerate(lines, 1) if line.strip()]
    if last.strip():
        try:
            runs.append(_parsed(last, path, len(lines) + 1))
        except InputError:
            if not is_torn(last.encode(), FORMAT):
                raise
            warn("this line was cut short, so its run does not count", path, len(lines) + 1)
    return runs


def _parsed(line: str, path: Path, number: int) -> Run:
    try:
        data = from_json(line, parse_float=Decimal)
        if data["format"] != FORMAT:
            raise ValueError
        if data["version"] > VERSION:
            raise too_new(data["version"], VERSION).at(path, number)
        for key, remedy in slips(data, [*_KEYS, "refused", "format", "version"]):
            raise InputError(f"a run has no key {key!r}", remedy)
        return run_of(data)
    except InputError as error:
        raise error.at(path, number) from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        remedy = "mend or remove the line, or choose another folder"
        raise InputError(
            "this is not the record of a run", remedy, file=path, line=number
        ) from None


def run_of(data: Mapping[str, Any]) -> Run:
    known = {key: data[key] for key in _KEYS if data.get(key) is not None}
    kinds: dict[str, Callable[[Any], object]] = {
        "status": Status,
        "cost": _cost,
        "bound": _cost,
        "maximize": bool,
        "repeat": int,
        "size": int,
        **dict.fromkeys(["seconds", "cpu_seconds", "megabytes", "timeout"], float),
        **dict.fromkeys(
            ["model", "planner", "family", "encoding", "digest", "key", "started"], str
        ),
        **dict.fromkeys(["settings", "versions", "machine"], dict),
        **dict.fromkeys(["phases", "measures"], lambda own: {k: float(v) for k, v in own.items()}),
        "notes": lambda notes: tuple(map(str, notes)),
    }
    values: dict[str, Any] = {key: kinds[key](value) for key, value in known.items()}
    # A run that has just ended, or that an earlier release recorded, says so only in a note.
    refused = data.get("refused") or any(RAISE in note for note in values.get("notes", ()))
    return Run(**values, _refused=bool(refused))


def _cost(value: object) -> Cost:
    return value if type(value) is int else as_number(value, "cost")


@contextmanager
def appending(folder: Path) -> Iterator[tuple[list[Run], Callable[[Run], None]]]:
    """The runs so far, and a function that adds one for good. A folder has one writer."""
    with closing(RecordFile(folder / FILE, FORMAT, VERSION, "comparison")) as file:
        yield all_runs(folder), lambda run: file.append(_data(run))


def _data(run: Run) -> dict[str, Any]:
    # Only where it matters, so that earlier releases open all other records.
    data = {key: getattr(run, key) for key in _KEYS if key != "maximize" or run.maximize}
    return data | {"refused": True} if was_refused(run) else data
