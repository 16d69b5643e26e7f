"""The planners that we can run: where each is, how to call it, and how to read its exit.

Names and settings are those of Unified Planning's engines, and the programs come from the same
packages. They are called directly, since loading a task into Unified Planning would take longer
than solving it.
"""

import shlex
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from and_or.errors import InputError, UnsupportedError, suggestion
from and_or.result import Status
from and_or.translators.classical.export import MAX_PLANNER_COST

from .process import Exit

DOMAIN, PROBLEM, PLAN = "domain.pddl", "problem.pddl", "problem.pddl.soln"


@dataclass(frozen=True, slots=True, kw_only=True)
class Planner:
    module: str
    #: The command, from the module's folder and the memory limit in megabytes.
    command: Callable[[Path, int | None], list[str]]
    #: What an exit without a plan means.
    failure: Callable[[Exit], Status]
    #: The greatest cost that it holds exactly; None if it has no costs.
    max_cost: int | None
    optimal: bool = False
    #: Java reserves far more address space than it uses, so its heap is limited instead.
    java: bool = False
    #: Its `unsolvable` is no proof, so this other planner must confirm it.
    confirmed_by: str | None = None


def _pyperplan(search: str, heuristic: str) -> Planner:
    options = ["-m", "pyperplan", "-s", search, "-H", heuristic, DOMAIN, PROBLEM]
    return Planner(
        module="pyperplan",
        command=lambda *_: [sys.executable, *options],
        failure=lambda end: _by_log(end, "No solution could be found"),
        max_cost=None,
    )


def _downward(module: str, script: str, options: list[str], optimal: bool) -> Planner:
    return Planner(
        module=module,
        command=lambda home, _: [sys.executable, str(home / script), "--plan-file", PLAN, *options],
        failure=_downward_failure,
        max_cost=MAX_PLANNER_COST,
        optimal=optimal,
    )


def _enhsp(search: str, heuristic: str, optimal: bool) -> Planner:
    def command(home: Path, memory: int | None) -> list[str]:
        java = ["java", "-XX:-UsePerfData", *([f"-Xmx{memory}m"] if memory else [])]
        files = ["-o", DOMAIN, "-f", PROBLEM, "-sp", PLAN, "-npm"]
        return [*java, "-jar", str(home / "ENHSP/enhsp.jar"), *files, "-s", search, "-h", heuristic]

    return Planner(
        module="up_enhsp",
        command=command,
        failure=lambda end: _by_log(end, "Problem unsolvable", "Unsolvable Problem"),
        max_cost=2**24,  # single-precision floats
        optimal=optimal,
        java=True,
        # h-add can overflow its floats, and every state then looks like a dead end.
        confirmed_by="enhsp-opt" if heuristic == "hadd" else None,
    )


_OUT_OF_MEMORY = (
    "MemoryError",  # Python's, and the end of Java's
    "bad_alloc",
    "Failed to allocate memory",
    "Cannot allocate memory",
    "failed to map segment",
    "Too small maximum heap",
)


def _by_log(end: Exit, *unsolvable: str) -> Status:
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


def _downward_failure(end: Exit) -> Status:
    # SymK ends an exhausted search with the code for giving up, but with an infinite lower bound.
    if end.code == 12 and "BOUND: 2147483647 < 2147483647 [0/" in end.log:
        return Status.UNSOLVABLE
    return _DOWNWARD_CODES.get(end.code or 0) or _by_log(end)


_FAST_DOWNWARD = "up_fast_downward", "downward/fast-downward.py"
_SYMK = _downward(
    "up_symk", "symk/fast-downward.py", [DOMAIN, PROBLEM, "--search", "sym_bd()"], optimal=True
)
PLANNERS = {
    "pyperplan": _pyperplan("wastar", "hadd"),
    "pyperplan-opt": _pyperplan("astar", "lmcut"),
    "fast-downward": _downward(*_FAST_DOWNWARD, ["--alias", "lama-first", DOMAIN, PROBLEM], False),
    "fast-downward-opt": _downward(
        *_FAST_DOWNWARD, [DOMAIN, PROBLEM, "--search", "astar(lmcut())"], True
    ),
    "symk": _SYMK,
    "symk-opt": _SYMK,
    "enhsp": _enhsp("gbfs", "hadd", optimal=False),
    "enhsp-opt": _enhsp("WAStar", "hrmax", optimal=True),
}


def installed_planners() -> list[str]:
    """The names that `solve_with` can run on this machine."""
    return ["native", *(name for name, planner in PLANNERS.items() if not _missing(planner))]


def find(name: str) -> Planner:
    """An installed planner."""
    if name not in PLANNERS:
        known = ["native", *PLANNERS]
        remedy = suggestion(name, known, f"choose from {', '.join(known)}")
        raise InputError(f"there is no planner {name!r}", remedy)
    planner = PLANNERS[name]
    if remedies := _missing(planner):
        raise UnsupportedError(f"{name} is not installed", " and ".join(remedies))
    return planner


def command_of(planner: Planner, memory: int | None) -> list[str]:
    return planner.command(_homes(planner)[0], memory)


def _homes(planner: Planner) -> list[Path]:
    spec = find_spec(planner.module)  # does not import it: these packages are GPL, and slow to load
    return list(map(Path, spec.submodule_search_locations or [])) if spec else []


def _missing(planner: Planner) -> list[str]:
    remedies = []
    if not _homes(planner):
        package = planner.module.replace("_", "-")
        remedies.append(f"run `{shlex.quote(sys.executable)} -m pip install {package}`")
    if planner.java and not shutil.which("java"):
        remedies.append("install Java 17 or later (`apt install default-jre-headless`)")
    return remedies
