"""A script that runs an engine of Unified Planning, and behaves like any other planner.

    up_engine.py describe NAME           writes what the engine reads, as JSON, to ANSWER
    up_engine.py solve NAME SECONDS      solves DOMAIN and PROBLEM, and writes PLAN

Engines load only here, in a child process: some are GPL, and none is trusted to stop in time.
"""

import json
import sys
import time
import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .catalog import ANSWER, COST_FUNCTIONS, DOMAIN, ENGINE_CODES, PLAN, PROBLEM, PROVED, STARTED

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
    "hierarchy": ["HIERARCHICAL"],
    "method-preconditions": ["METHOD_PRECONDITIONS"],
}
#: Engines overrun their time limit. They get this share, so that a plan in hand is not lost.
_SHARE = 0.75


def _factory() -> Any:
    environment = import_module("unified_planning.environment").get_environment()
    environment.credits_stream = None
    if "aries-opt" not in environment.factory.engines and find_spec("up_aries"):
        environment.factory.add_engine("aries-opt", "up_aries.solver", "AriesOpt")
    return environment.factory


def describe(name: str) -> int:
    from unified_planning.engines import OptimalityGuarantee

    factory = _factory()
    known = [key for key in factory.engines if factory.engine(key).is_oneshot_planner()]
    answer: dict[str, Any] = {"known": known}
    if name in known:
        engine = factory.engine(name)
        features = engine.supported_kind().features
        answer["reads"] = [
            ours for ours, theirs in _FEATURES.items() if features.issuperset(theirs)
        ]
        answer["classical"] = "ACTION_BASED" in features
        answer["optimal"] = engine.satisfies(OptimalityGuarantee.SOLVED_OPTIMALLY)
    Path(ANSWER).write_text(json.dumps(answer))
    return 0


def solve(name: str, seconds: float) -> int:
    start = time.monotonic()
    from and_or.translators import load_problem, plan_from_up, save_plan, to_up

    factory = _factory()
    print(STARTED, f"{time.monotonic() - start:.6f}", flush=True)  # noqa: T201
    with warnings.catch_warnings(action="ignore"):
        problem = to_up(load_problem(DOMAIN, PROBLEM)).problem
    supported = factory.engine(name).supported_kind().features
    counts_steps = problem.quality_metrics[0].is_minimize_sequential_plan_length()
    if counts_steps and "PLAN_LENGTH" not in supported:
        problem.clear_quality_metrics()
    # An engine that is chosen by name only warns of what it lacks, and then answers wrongly.
    if not factory.engine(name).supports(problem.kind):
        print("it lacks", ", ".join(sorted(problem.kind.features - supported)))  # noqa: T201
        return ENGINE_CODES["UNSUPPORTED_PROBLEM"]
    left = max(0.1, (seconds - (time.monotonic() - start)) * _SHARE)
    with factory.OneshotPlanner(name=name) as engine:
        result = engine.solve(problem, timeout=left if left < float("inf") else None)
    for message in result.log_messages or ():
        print(message.message)  # noqa: T201
    if result.plan is None:
        return ENGINE_CODES.get(result.status.name, 1)
    save_plan(plan_from_up(result.plan), PLAN)
    if result.status.name == "SOLVED_OPTIMALLY" and problem.quality_metrics:
        print(PROVED)  # noqa: T201
    return 0


if __name__ == "__main__":
    verb, name, *rest = sys.argv[1:]
    sys.exit(describe(name) if verb == "describe" else solve(name, float(rest[0])))
