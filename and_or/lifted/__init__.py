"""The lifted problem, which is what PDDL and HDDL describe, and its plans."""

from typing import TYPE_CHECKING

from ..base.lazy import on_first_use
from .conditions import And, Atom, Comparison, Condition, Exists, Forall, Not, Or, Parameter
from .expressions import Expression, Operation
from .model import (
    Action,
    Domain,
    DurativeAction,
    Effect,
    Method,
    Objective,
    Problem,
    Rule,
    TaskNetwork,
    TimedEffect,
    Update,
)
from .plan import Decomposition, Plan, Timing
from .summary import Summary, summarize
from .validation import validate

if TYPE_CHECKING:
    from ..search.run import Progress, solve, solve_anytime

#: Earlier names, which keep working.
Network = TaskNetwork

__all__ = [
    "Action",
    "And",
    "Atom",
    "Comparison",
    "Condition",
    "Decomposition",
    "Domain",
    "DurativeAction",
    "Effect",
    "Exists",
    "Expression",
    "Forall",
    "Method",
    "Network",
    "Not",
    "Objective",
    "Operation",
    "Or",
    "Parameter",
    "Plan",
    "Problem",
    "Progress",
    "Rule",
    "Summary",
    "TaskNetwork",
    "TimedEffect",
    "Timing",
    "Update",
    "solve",
    "solve_anytime",
    "summarize",
    "validate",
]

if not TYPE_CHECKING:
    _HOMES = {".search.run": ["Progress", "solve", "solve_anytime"]}
    __getattr__, __dir__ = on_first_use(__name__, _HOMES)
