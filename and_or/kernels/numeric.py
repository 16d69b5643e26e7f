"""The unit for search with numbers and time."""

from .ahead import Scout
from .balancing import Balance
from .clocks import latest, push
from .earliest import EarliestPlanner
from .exploring import Exploration
from .meter import Meter
from .moves import MoveQueues, NewFacts
from .native import Ints, Longs
from .readings import Readings
from .stepping import Stepper
from .subgoals import SubgoalGraph

__all__ = [
    "Balance",
    "EarliestPlanner",
    "Exploration",
    "Ints",
    "Longs",
    "Meter",
    "MoveQueues",
    "NewFacts",
    "Readings",
    "Scout",
    "Stepper",
    "SubgoalGraph",
    "latest",
    "push",
]
