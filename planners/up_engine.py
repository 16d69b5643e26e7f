"""A script that runs an engine of Unified Planning, and behaves like any other planner.

    up_engine.py describe NAME           writes what the engine reads, as JSON, to ANSWER
    up_engine.py solve NAME SECONDS      solves DOMAIN and PROBLEM, and writes PLAN
    up_engine.py schedule NAME SECONDS   solves the temporal export of CELL, and writes PLAN
    up_engine.py improve NAME SECONDS    the same, and writes each better plan

The last three write to ANSWER the seconds of `start-up`, and whether the optimum is `proved`.
Engines load only here, in a child process: some are GPL, and none is trusted to stop in time.
"""

import json
import os
import sys
import time
import warnings
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from and_or.base.errors import UnsupportedError
from and_or.base.output import write_files

from .catalog import (
    ANSWER,
    CELL,
    COST_FUNCTIONS,
    DOMAIN,
    ENGINE_CODES,
    PLAN,
    PROBLEM,
    engine_answer,
)

#: Our names for the features that an engine may lack, and theirs.
_FEATURES = {
    "negative-preconditions": ["NEGATIVE_CONDITIONS"],
    "disjunctive-preconditions": ["DISJUNCTIVE_CONDITIONS", "NEGATIVE_CONDITIONS"],
    "equality": ["EQUALITIES"],
    "existential-preconditions": ["EXISTENTIAL_CONDITIONS"],
    "universal-preconditions": ["UNIVERSAL_CONDITIONS"],
    "conditional-effects": ["CONDITIONAL_EFFECTS", "FORALL_EFFECTS"],
    "action-costs": ["ACTIONS_COST"],
    COST_FUNCTIONS: ["STATIC_FLUENTS_IN_ACTIONS_COST"],
    "fluents": ["INT_FLUENTS"],
    "durative-actions": ["CONTINUOUS_TIME"],
    "duration-inequalities": ["DURATION_INEQUALITIES"],
    "continuous-effects": ["INCREASE_CONTINUOUS_EFFECTS", "DECREASE_CONTINUOUS_EFFECTS"],
    "timed-initial-literals": ["TIMED_EFFECTS"],
    "hierarchy": ["HIERARCHICAL"],
    "method-preconditions": ["METHOD_PRECONDITIONS"],
}
#: Engines overrun their time limit. They get this share, so that a plan in hand is not lost.
_SHARE = 0.75
#: Aries looks only for plans that end by a fixed time: 10,000, unless it is told, up to this.
_LONGEST = 2 * 10**7
_ARIES_LINK = "./aries-server"


def _factory() -> Any:
    environment = import_module("unified_planning.environment").get_environment()
    environment.credits_stream = None
    if "aries-opt" not in environment.factory.engines and find_spec("up_aries"):
        environment.factory.add_engine("aries-opt", "up_aries.solver", "AriesOpt")
    _link_aries()
    return environment.factory


def _link_aries() -> None:
    """`up_aries` splits its command at spaces, so it gets a link in the working folder to run."""
    solver: Any = sys.modules.get("up_aries.solver")
    if solver is not None and " " in solver.__file__:
        Path(_ARIES_LINK).unlink(missing_ok=True)
        Path(_ARIES_LINK).symlink_to(solver._find_executable())
        solver._find_executable = lambda: _ARIES_LINK


def describe(name: str) -> int:
    from unified_planning.engines import OptimalityGuarantee

    factory = _factory()
    known = [key for key in factory.engines if factory.engine(key).is_oneshot_planner()]
    answer: dict[str, Any] = {"known": known}
    if name in known:
        engine = factory.engine(name)
        features = engine.supported_kind().features
        answer["engine"] = {
            "reads": [ours for ours, theirs in _FEATURES.items() if features.issuperset(theirs)],
            "classical": "ACTION_BASED" in features,
            "optimal": engine.satisfies(OptimalityGuarantee.SOLVED_OPTIMALLY),
        }
    _answer(answer)
    return 0


def solve(name: str, seconds: float) -> int:
    start = time.monotonic()
    from unified_planning.engines import OptimalityGuarantee

    from and_or.lifted.model import is_temporal
    from and_or.translators import load_problem, plan_from_up, save_plan, to_up

    factory = _started(start)
    with warnings.catch_warnings(action="ignore"):
        model = load_problem(DOMAIN, PROBLEM)
    if not factory.engine(name).satisfies(OptimalityGuarantee.SOLVED_OPTIMALLY):
        model = replace(model, objective=None)  # it has no bearing on a first plan
    try:
        problem = to_up(model).problem
    except UnsupportedError as error:
        print(error.cause)  # noqa: T201
        return ENGINE_CODES["UNSUPPORTED_PROBLEM"]
    supported = factory.engine(name).supported_kind().features
    counts_steps = any(m.is_minimize_sequential_plan_length() for m in problem.quality_metrics)
    if counts_steps and "PLAN_LENGTH" not in supported:
        problem.clear_quality_metrics()
    if is_temporal(model):
        os.environ["ARIES_PLANNING_HORIZON"] = str(_LONGEST // 20)
        # It may merge facts that can hold together into one variable, and crash or miss all plans.
        os.environ["ARIES_PLANNING_PREPRO_STATE_VARS"] = "false"
    _check_supported(factory.engine(name), problem)
    with factory.OneshotPlanner(name=name) as engine:
        result = engine.solve(problem, timeout=_left(seconds, start, _SHARE))
    for message in result.log_messages or ():
        print(message.message)  # noqa: T201
    if result.plan is None:
        return ENGINE_CODES.get(result.status.name, 1)
    save_plan(plan_from_up(result.plan), PLAN)
    if result.status.name == "SOLVED_OPTIMALLY" and problem.quality_metrics:
        _answer({"proved": True})
    return 0


def schedule(name: str, seconds: float, improve: bool) -> int:
    start = time.monotonic()
    from and_or.translators import load_cell
    from and_or.translators.temporal.export import encoding_of, plan_text, to_temporal

    factory = _started(start)
    with warnings.catch_warnings(action="ignore"):
        export = to_temporal(load_cell(CELL))
    problem = export.to_up()
    actions = encoding_of(export).operators
    horizon = sum(int((action.duration or 0) * export.scale) + 1 for action in actions)
    os.environ["ARIES_PLANNING_HORIZON"] = str(max(10_000, min(horizon, _LONGEST)))
    _check_supported(factory.engine(name), problem)
    with (factory.AnytimePlanner if improve else factory.OneshotPlanner)(name=name) as engine:
        left = _left(seconds, start, 1)
        if improve:
            results = engine.get_solutions(problem, timeout=left)
        else:
            results = [engine.solve(problem, timeout=left)]
        for result in results:
            if result.plan is not None:
                write_files({Path(PLAN): plan_text(result.plan, export.scale)})
    return 0 if Path(PLAN).exists() else ENGINE_CODES.get(result.status.name, 1)


def _started(start: float) -> Any:
    factory = _factory()
    _answer({"start-up": time.monotonic() - start})
    return factory


def _answer(fields: dict[str, Any]) -> None:
    """The file is replaced as a whole, since this process may be stopped at any time."""
    write_files({Path(ANSWER): json.dumps(engine_answer(Path()) | fields)})


def _check_supported(engine: Any, problem: Any) -> None:
    """An engine that is chosen by name only warns of what it lacks, and then answers wrongly."""
    if not engine.supports(problem.kind):
        missing = problem.kind.features - engine.supported_kind().features
        print("it lacks", ", ".join(sorted(missing)))  # noqa: T201
        sys.exit(ENGINE_CODES["UNSUPPORTED_PROBLEM"])


def _left(seconds: float, start: float, share: float) -> float | None:
    left = max(0.1, (seconds - (time.monotonic() - start)) * share)
    return left if left < float("inf") else None


def _run(verb: str, name: str, seconds: float) -> int:
    """If Aries's server crashes, the exception says only that it is gone. Its log says why."""
    try:
        return (
            solve(name, seconds) if verb == "solve" else schedule(name, seconds, verb == "improve")
        )
    except Exception:
        if not (crash := _aries_crash()):
            raise
    print(f"Aries crashed, and its log says:\n{crash}")  # noqa: T201
    return 1


def _aries_crash() -> str:
    """What its logs in the working folder say of one."""
    lines: list[str] = []
    for log in Path().glob("aries-[0-9]*"):
        lines += log.read_text(errors="replace").splitlines()
    signs = "panicked at", "memory allocation of", "fatal runtime error"
    first = next((n for n, line in enumerate(lines) if any(sign in line for sign in signs)), None)
    return "" if first is None else "\n".join(lines[first : first + 2])


if __name__ == "__main__":
    verb, name, *rest = sys.argv[1:]
    sys.exit(describe(name) if verb == "describe" else _run(verb, name, float(rest[0])))
