"""The lifted problem, which is what PDDL and HDDL describe, and its plans."""

from .conditions import And, Atom, Condition, Exists, Forall, Not, Or, Parameter
from .model import Action, Domain, Effect, Method, Network, Problem, Rule
from .plan import Decomposition, Plan
from .solving import Progress, solve, solve_anytime
from .summary import Summary, summarize
from .validation import validate

__all__ = [
    "Action",
    "And",
    "Atom",
    "Condition",
    "Decomposition",
    "Domain",
    "Effect",
    "Exists",
    "Forall",
    "Method",
    "Network",
    "Not",
    "Or",
    "Parameter",
    "Plan",
    "Problem",
    "Progress",
    "Rule",
    "Summary",
    "solve",
    "solve_anytime",
    "summarize",
    "validate",
]
