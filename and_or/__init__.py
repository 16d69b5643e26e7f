"""AND/OR graphs: the model, an exact solver and a validator.

Files and PDDL are in `and_or.translators`, external planners in `and_or.planners`, and example
problems in `and_or.domains`. Only the names in each package's ``__all__`` are public.
"""

from .actions import Action, Option, Variable
from .errors import AndOrError, AndOrWarning, InputError, LimitError, UnsupportedError
from .graph import Arc, Graph, Node, Sharing
from .paths import count_paths
from .plan import Assignment, Plan, Step
from .result import Reason, Result, Status
from .solver.native import solve
from .solver.ranking import best_plans
from .summary import Summary, summarize
from .validation import Verdict, validate

__version__ = "0.1.0"

__all__ = [
    "Action",
    "AndOrError",
    "AndOrWarning",
    "Arc",
    "Assignment",
    "Graph",
    "InputError",
    "LimitError",
    "Node",
    "Option",
    "Plan",
    "Reason",
    "Result",
    "Sharing",
    "Status",
    "Step",
    "Summary",
    "UnsupportedError",
    "Variable",
    "Verdict",
    "best_plans",
    "count_paths",
    "solve",
    "summarize",
    "validate",
]
