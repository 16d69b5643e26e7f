"""The kinds of problem, in Unified Planning's terms, that our engines take and make."""

from typing import Any

from unified_planning.model import ProblemKind
from unified_planning.model.problem_kind_versioning import LATEST_PROBLEM_KIND_VERSION

from and_or.translators.exchange.from_up import FEATURES, NUMBERS, TIME

_HIERARCHY = {
    *("HIERARCHICAL", "METHOD_PRECONDITIONS", "TASK_NETWORK_CONSTRAINTS"),
    *("INITIAL_TASK_NETWORK_VARIABLES", "TASK_ORDER_TOTAL", "TASK_ORDER_PARTIAL"),
}
_CLASSICAL = {
    *("ACTION_BASED", "FLAT_TYPING", "HIERARCHICAL_TYPING"),
    *("ACTIONS_COST", "INT_NUMBERS_IN_ACTIONS_COST"),
}
_CONDITIONS = {name for name in FEATURES if name.endswith(("_CONDITIONS", "EQUALITIES"))}

#: What the engines take, and the optimal planner. Unified Planning lets steps that
#: interfere share a time, and PDDL does not, so our proofs about time do not carry over.
TAKEN = FEATURES | NUMBERS | TIME
PROVED = (FEATURES | NUMBERS) - {"FINAL_VALUE", "FLUENTS_IN_ACTIONS_COST"}


def is_within(problem_kind: Any, features: frozenset[str]) -> bool:
    """A hierarchy cannot have time."""
    is_hierarchy = "HIERARCHICAL" in problem_kind.features
    return bool(problem_kind <= kind_with(features - TIME if is_hierarchy else features))


def kind_with(features: Any) -> Any:
    return ProblemKind(set(features), version=LATEST_PROBLEM_KIND_VERSION)


def flattened_kind(problem_kind: Any) -> Any:
    """What a problem may have once its hierarchy is compiled away."""
    gone = {name for name in FEATURES if "ASSIGNMENTS" in name or name == "OBJECT_FLUENTS"}
    new = set(_CLASSICAL)
    if gone & problem_kind.features:
        new |= _CONDITIONS | {name for name in FEATURES if name.endswith("_EFFECTS")}
    if "TASK_NETWORK_CONSTRAINTS" in problem_kind.features:
        new |= _CONDITIONS
    return kind_with(problem_kind.features - _HIERARCHY - gone | new)
