"""AND/OR graphs: the model, an exact solver and a validator.

Files and PDDL are in `and_or.translators`, external planners in `and_or.planners`, and example
problems in `and_or.domains`. Only the names in each package's ``__all__`` are public.
"""

from typing import TYPE_CHECKING

from .base import lazy, notebook
from .base.errors import AndOrError, AndOrWarning, InputError, LimitError, UnsupportedError
from .base.result import Status, Verdict
from .binding.front import solve, validate
from .graph.actions import Action, Option, Variable
from .graph.model import Arc, Graph, Node, Sharing
from .graph.paths import count_paths
from .graph.plan import Assignment, Plan, Step
from .graph.result import Reason, Result
from .graph.summary import Summary, summarize

if TYPE_CHECKING:
    from .solver.ranking import best_plans
else:
    __getattr__, __dir__ = lazy.on_first_use(__name__, {"solver.ranking": ["best_plans"]})

__version__ = "0.1.0"

notebook.DRAWERS.update(
    graph=lazy.on_first_call("and_or.translators.drawing.rendering", "svg_of"),
    schedule=lazy.on_first_call("and_or.translators.drawing.gantt", "gantt_svg"),
)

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
