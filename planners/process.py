"""Run a command under limits on time and memory, leave no process behind, and read its exit."""

import math
import os
import subprocess
import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from and_or.base.deadline import check_memory
from and_or.base.errors import UnsupportedError, listing
from and_or.base.result import Status

LOG = "planner.log"
#: Only the end of a log is read: that is where planners give their verdict.
LOG_TAIL = 64_000
_OUT_OF_MEMORY = (
    "MemoryError",  # Python's, and the end of Java's
    "bad_alloc",
    "Failed to allocate memory",
    "Cannot allocate memory",
    "failed to map segment",
    "Too small maximum heap",
)


@dataclass(frozen=True, slots=True)
class Exit:
    #: None if time ran out; 128 + N after signal N.
    code: int | None
    log: str
    #: The files that it made in its folder, by their paths from there.
    files: tuple[str, ...] = ()

    def last_words(self) -> str:
        return "\n".join(line[-300:] for line in self.log.strip().splitlines()[-8:])

    def account(self, with_files: bool = True) -> str:
        """What it left, how it ended, and the last that it printed."""
        left = f"left {listing(self.files, 10) or 'no file'}, and " if with_files else ""
        if self.code is None:
            ending = "was stopped at the time limit"
        else:
            ending = f"exited with code {self.code}"
        said = f"saying:\n{last}" if (last := self.last_words()) else "without any output"
        return f"it {left}{ending}, {said}"


def check_limit(megabytes: int | None) -> None:
    """Raise unless a planner can be run here, with this much memory."""
    check_memory(megabytes)
    if os.name != "posix":
        raise UnsupportedError("external planners need Linux or macOS", "on Windows, use WSL")


def run(command: Sequence[str], folder: Path, seconds: float, memory_bytes: int | None) -> Exit:
    """`folder` is the command's working and temporary folder, and must be ours to delete."""
    supervisor = Path(__file__).with_name("supervisor.py")
    # A fixed hash seed makes the planners that are written in Python repeat themselves.
    environment = os.environ | {"TMPDIR": str(folder), "PYTHONHASHSEED": "0"}
    environment["OPENBLAS_NUM_THREADS"] = "1"  # each of NumPy's threads would reserve memory
    given = {LOG, *_files(folder)}
    # Both ends stay open here: a write to a supervisor that has ended must not raise SIGPIPE.
    ends = os.pipe()
    with (
        os.fdopen(ends[0], "rb") as heard,
        os.fdopen(ends[1], "wb", 0) as stop,
        (folder / LOG).open("w+b") as log,
    ):
        child = subprocess.Popen(
            [sys.executable, "-P", supervisor, str(memory_bytes or 0), folder, *command],
            stdin=heard,
            stdout=log,
            stderr=log,
            cwd=folder,
            env=environment,
            start_new_session=True,
        )
        try:
            code = child.wait(None if math.isinf(seconds) else seconds)
        except subprocess.TimeoutExpired:
            code = None
        finally:
            stop.write(b".")
            child.wait()  # while it cleans up
        log.seek(max(0, log.seek(0, os.SEEK_END) - LOG_TAIL))
        made = tuple(sorted(_files(folder) - given))
        return Exit(code, log.read().decode(errors="replace"), made)


def _files(folder: Path) -> set[str]:
    paths = (Path(parent, name) for parent, _, names in os.walk(folder) for name in names)
    return {str(p.relative_to(folder)) for p in paths if p.is_file() and not p.is_symlink()}


def by_log(end: Exit, *unsolvable: str) -> Status:
    if any(sign in end.log for sign in _OUT_OF_MEMORY):
        return Status.OUT_OF_MEMORY
    if end.code == 0 and any(sign in end.log for sign in unsolvable):
        return Status.UNSOLVABLE
    return Status.ERROR


_DOWNWARD_CODES = {
    **dict.fromkeys([10, 11], Status.UNSOLVABLE),
    **dict.fromkeys([12, 13], Status.GAVE_UP),
    **dict.fromkeys([20, 22, 24], Status.OUT_OF_MEMORY),
    **dict.fromkeys([21, 23], Status.TIMEOUT),
    **dict.fromkeys([34, 37], Status.UNSUPPORTED),
}


def downward_failure(end: Exit) -> Status:
    # SymK ends an exhausted search with the code for giving up, but with an infinite lower bound.
    if end.code == 12 and "BOUND: 2147483647 < 2147483647 [0/" in end.log:
        return Status.UNSOLVABLE
    return _DOWNWARD_CODES.get(end.code or 0) or by_log(end)


def refused_by_heuristic(end: Exit) -> Collection[str]:
    """The translator makes conditional effects and axioms of its own, even of STRIPS.

    LM-cut looks for axioms first, and the blind heuristic refuses nothing.
    """
    if end.code != 34:
        return ()
    if "does not support conditional effects" in end.log:
        return {"conditional-effects"}
    return {"derived-predicates"}
