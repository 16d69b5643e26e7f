"""The planners that we can run: where each is, how to call it, and what it reads.

Names and settings are those of Unified Planning's engines, and the programs come from the same
packages. They are called directly, since loading a task into Unified Planning would take longer
than solving it. Aries, and any engine that is not listed here, is run through Unified Planning.
"""

import json
import shutil
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from and_or.base.errors import InputError, UnsupportedError, install_command, suggestion
from and_or.base.names import keyword
from and_or.base.result import Status
from and_or.translators.compilers.options import MAX_PLANNER_COST

from . import process
from .plan_files import PlanSeries
from .process import Exit, by_log, downward_failure, refused_by_heuristic

DOMAIN, PROBLEM, PLAN = "domain.pddl", "problem.pddl", "problem.pddl.soln"
#: A temporal task, as `up_engine` gets it.
CELL = "cell.json"
#: How `up_engine` answers: in a file, and with Fast Downward's exit codes.
ANSWER = "answer.json"
ENGINE_CODES = {
    "UNSOLVABLE_PROVEN": 11,
    "UNSOLVABLE_INCOMPLETELY": 12,
    "MEMOUT": 22,
    "TIMEOUT": 23,
    "UNSUPPORTED_PROBLEM": 34,
}

#: Like a requirement: costs that depend on an action's arguments.
COST_FUNCTIONS = "cost-functions"
_LITERALS = frozenset({"negative-preconditions", "equality"})
_ADL = _LITERALS | {
    *("disjunctive-preconditions", "existential-preconditions", "universal-preconditions"),
    *("conditional-effects", "derived-predicates"),
}
_HDDL = _LITERALS | {"hierarchy", "method-preconditions"}
#: The requirements that no rewriting takes out, and what they are called in a message.
TIME_AND_NUMBERS = {
    "fluents": "numeric fluents",
    "durative-actions": "durative actions",
    "duration-inequalities": "duration inequalities",
    "continuous-effects": "continuous effects",
    "timed-initial-literals": "timed initial literals",
}
#: What a user's command may read, with the requirements that it then has.
INPUTS = {
    "pddl": _ADL | {COST_FUNCTIONS, *TIME_AND_NUMBERS},
    "strips": frozenset[str](),
    "hddl": _HDDL | {"universal-preconditions", COST_FUNCTIONS},
}


@dataclass(frozen=True, slots=True)
class PlannerJob:
    #: The folder of the planner's module.
    home: Path
    megabytes: int | None
    seconds: float
    #: The requirements of the task.
    needs: Collection[str]


def plan_file(folder: Path, end: Exit, actions: Collection[str]) -> list[PlanSeries]:
    """For a planner that replaces the file as a whole, so that it holds a plan however it ended."""
    return [PlanSeries([(folder / PLAN).read_text(errors="replace")])] if PLAN in end.files else []


def _final_plan_file(folder: Path, end: Exit, actions: Collection[str]) -> list[PlanSeries]:
    return plan_file(folder, end, actions) if end.code == 0 else []


@dataclass(frozen=True, slots=True, kw_only=True)
class ExternalPlanner:
    module: str
    #: What installs the module, if that has another name.
    package: str | None = None
    command: Callable[[PlannerJob], list[str]]
    #: What an exit without a plan means.
    failure: Callable[[Exit], Status]
    #: The greatest cost that it holds exactly; None if it has no costs.
    max_cost: int | None
    files: tuple[str, str] = DOMAIN, PROBLEM
    #: The plans that it has left in its folder, given the names of the task's actions.
    plans: Callable[[Path, Exit, Collection[str]], list[PlanSeries]] = _final_plan_file
    #: The requirements that a refusal shows the task to have, once the planner has translated it.
    hidden_needs: Callable[[Exit], Collection[str]] = lambda _: ()
    #: It is a user's command, so we cannot be sure what its exits mean.
    is_command: bool = False
    #: The requirements that it reads, beyond typed STRIPS and costs.
    reads: frozenset[str] = frozenset()
    #: Whether it takes problems without a hierarchy.
    classical: bool = True
    optimal: bool = False
    #: It runs through `up_engine`, so a plan is proved optimal only if the `ANSWER` says so.
    is_engine: bool = False
    #: It grounds by trying every tuple of objects of the right types.
    tries_all_tuples: bool = False
    #: It takes an action with two effects on one fact to be inapplicable.
    sets_facts_once: bool = False
    #: It has called lifted tasks unsolvable that are not, so it gets them ground.
    misreads_lifted: bool = False
    #: What it reads of a problem with numbers, if that is more than `reads`.
    reads_with_numbers: frozenset[str] = frozenset()
    #: Its heuristic is a bound only for linear conditions and changes by constants.
    simple_numbers: bool = False
    #: Java reserves far more address space than it uses, so its heap is limited instead.
    java: bool = False
    #: Its `unsolvable` is no proof, so this other planner must confirm it.
    confirmed_by: str | None = None

    def without_plan(self, end: Exit, fault: InputError | None) -> tuple[Status, tuple[str, ...]]:
        """The status and the notes of a run that gave no valid plan."""
        status = Status.TIMEOUT if end.code is None else self.failure(end)
        notes = [] if fault is None else [f"its plan is invalid: {fault}"]
        if fault is not None and status in (Status.GAVE_UP, Status.UNSUPPORTED):
            status = Status.ERROR
        if self.is_engine and status is Status.UNSUPPORTED and end.last_words():
            notes.append(end.last_words())
        elif self.is_command or status in (Status.GAVE_UP, Status.UNSUPPORTED, Status.ERROR):
            notes.append(end.account(with_files=self.is_command))
        return status, tuple(notes)


def _pyperplan(search: str, heuristic: str, optimal: bool) -> ExternalPlanner:
    options = ["-m", "pyperplan", "-s", search, "-H", heuristic, DOMAIN, PROBLEM]
    return ExternalPlanner(
        module="pyperplan",
        command=lambda _: [sys.executable, *options],
        failure=lambda end: by_log(end, "No solution could be found"),
        max_cost=None,
        optimal=optimal,
        tries_all_tuples=True,
    )


def _downward(
    module: str, script: str, options: Callable[[PlannerJob], list[str]], optimal: bool
) -> ExternalPlanner:
    def command(job: PlannerJob) -> list[str]:
        return [sys.executable, str(job.home / script), "--plan-file", PLAN, *options(job)]

    return ExternalPlanner(
        module=module,
        command=command,
        failure=downward_failure,
        max_cost=MAX_PLANNER_COST,
        reads=_ADL | {COST_FUNCTIONS},
        optimal=optimal,
    )


def _astar(job: PlannerJob) -> list[str]:
    """LM-cut has no conditional effects, and h-max is not admissible with axioms."""
    beyond = (_ADL - _LITERALS).intersection(job.needs)
    heuristic = "lmcut" if not beyond else "hmax" if beyond == {"conditional-effects"} else "blind"
    return [DOMAIN, PROBLEM, "--search", f"astar({heuristic}())"]


def _enhsp(search: str, heuristic: str, optimal: bool) -> ExternalPlanner:
    def command(job: PlannerJob) -> list[str]:
        java = ["java", "-XX:-UsePerfData", *([f"-Xmx{job.megabytes}m"] if job.megabytes else [])]
        options = ["-o", DOMAIN, "-f", PROBLEM, "-sp", PLAN, "-npm", "-s", search, "-h", heuristic]
        return [*java, "-jar", str(job.home / "ENHSP/enhsp.jar"), *options]

    return ExternalPlanner(
        module="up_enhsp",
        command=command,
        failure=lambda end: by_log(end, "Problem unsolvable", "Unsolvable Problem"),
        max_cost=2**24,  # single-precision floats
        misreads_lifted=True,
        reads_with_numbers=_ADL - {"derived-predicates"} | {COST_FUNCTIONS, "fluents"},
        simple_numbers=True,
        optimal=optimal,
        java=True,
        # h-add can overflow its floats, and every state then looks like a dead end.
        confirmed_by="enhsp-opt" if heuristic == "hadd" else None,
    )


def _kairos(job: PlannerJob) -> list[str]:
    """Its first plan, on one thread. Left to itself, it takes all the cores and all the time."""
    from importlib import metadata

    files = metadata.files("kairos-planner") or ()
    program = next((str(file.locate()) for file in files if file.name == "kairos"), "kairos")
    limits = ["--timeout", str(min(job.seconds + 1, 10**8))]
    limits += ["--memory", str(job.megabytes)] if job.megabytes else []
    return [program, DOMAIN, PROBLEM, "--no-anytime", "--threads", "1", "--output", PLAN, *limits]


_KAIROS_CODES = {
    10: Status.UNSOLVABLE,
    11: Status.TIMEOUT,
    12: Status.OUT_OF_MEMORY,
    13: Status.UNSUPPORTED,
    14: Status.GAVE_UP,
}
ENGINE = [sys.executable, "-P", "-m", "and_or.planners.up_engine"]


def _engine(
    name: str, module: str, reads: Collection[str], classical: bool, optimal: bool
) -> ExternalPlanner:
    return ExternalPlanner(
        module=module,
        command=lambda job: [*ENGINE, "solve", name, str(job.seconds)],
        failure=downward_failure,
        max_cost=MAX_PLANNER_COST if "action-costs" in reads else None,
        reads=frozenset(reads),
        classical=classical,
        optimal=optimal,
        is_engine=True,
        sets_facts_once=module == "up_aries",
    )


_FAST_DOWNWARD = "up_fast_downward", "downward/fast-downward.py"
_SYMK = _downward(
    "up_symk", "symk/fast-downward.py", lambda _: [DOMAIN, PROBLEM, "--search", "sym_bd()"], True
)
#: It also declares disjunctions and costs from functions, but fails on some and on all.
_ARIES = _HDDL | {"action-costs"}
PLANNERS = {
    "pyperplan": _pyperplan("wastar", "hadd", optimal=False),
    "pyperplan-opt": _pyperplan("astar", "lmcut", optimal=True),
    "fast-downward": _downward(
        *_FAST_DOWNWARD, lambda _: ["--alias", "lama-first", DOMAIN, PROBLEM], optimal=False
    ),
    "fast-downward-opt": replace(
        _downward(*_FAST_DOWNWARD, _astar, optimal=True), hidden_needs=refused_by_heuristic
    ),
    "symk": _SYMK,
    "symk-opt": _SYMK,
    "enhsp": _enhsp("gbfs", "hadd", optimal=False),
    "enhsp-opt": _enhsp("WAStar", "hrmax", optimal=True),
    "aries": replace(
        _engine("aries", "up_aries", _ARIES, classical=True, optimal=False),
        reads_with_numbers=frozenset(
            {"disjunctive-preconditions", *TIME_AND_NUMBERS} - {"continuous-effects"}
        ),
    ),
    "aries-opt": _engine("aries-opt", "up_aries", _ARIES, classical=False, optimal=True),
    "kairos": ExternalPlanner(
        module="kairos",
        package="kairos-planner",
        command=_kairos,
        failure=lambda end: _KAIROS_CODES.get(end.code or 0) or by_log(end),
        max_cost=2**53,  # double-precision floats
        reads=INPUTS["pddl"],
    ),
}


def installed_planners() -> list[str]:
    """The planners that we know and `solve_with` can run on this machine."""
    return ["native", *(name for name, planner in PLANNERS.items() if not _missing(planner))]


def planner_name(name: str) -> str:
    """One that we know may be in any letter case. Another engine's name is as it was registered."""
    return keyword(name, ["native", *PLANNERS])


def optimal_variant(name: str) -> str:
    """A planner that we know to have none stands for itself."""
    variant = name.removesuffix("-opt") + "-opt"
    return name if name == "native" or (name in PLANNERS and variant not in PLANNERS) else variant


def find(name: str) -> ExternalPlanner:
    """An installed planner."""
    if name not in PLANNERS:
        answer = _describe(name)
        if "engine" in answer:
            return _engine(name, "unified_planning", **answer["engine"])
        others = (other for other in answer.get("known", ()) if "[" not in other)
        known = list(dict.fromkeys(["native", *PLANNERS, *others]))
        remedy = suggestion(name, known, f"choose from {', '.join(known)}")
        raise InputError(f"there is no planner {name!r}", remedy)
    planner = PLANNERS[name]
    if remedies := _missing(planner):
        raise UnsupportedError(f"{name} is not installed", " and ".join(remedies))
    return planner


@cache
def _describe(name: str) -> dict[str, Any]:
    """What Unified Planning knows of an engine."""
    with TemporaryDirectory(prefix="andor-") as folder:
        if name.isprintable():
            process.run([*ENGINE, "describe", name], Path(folder), 120, None)
        return engine_answer(Path(folder))


def engine_answer(folder: Path) -> dict[str, Any]:
    path = folder / ANSWER
    return dict(json.loads(path.read_text())) if path.exists() else {}


def homes_of(planner: ExternalPlanner) -> list[Path]:
    spec = find_spec(planner.module)  # does not import it: these packages are GPL, and slow to load
    return list(map(Path, spec.submodule_search_locations or [])) if spec else []


def _missing(planner: ExternalPlanner) -> list[str]:
    remedies = []
    if not homes_of(planner):
        remedies.append(install_command(planner.package or planner.module.replace("_", "-")))
    if planner.java and not shutil.which("java"):
        remedies.append("install Java 17 or later (`apt install default-jre-headless`)")
    return remedies
