"""The unit for grounding and for lifted search."""

from .database import Database
from .datalog import Fixpoint
from .formulas import Formulas
from .instantiation import Instantiation
from .lifted_plans import LiftedPlanner
from .lifted_searches import LiftedUniformCost, LiftedWidthSearch
from .lifted_space import LiftedSpace
from .queries import NamedJoin

__all__ = [
    "Database",
    "Fixpoint",
    "Formulas",
    "Instantiation",
    "LiftedPlanner",
    "LiftedSpace",
    "LiftedUniformCost",
    "LiftedWidthSearch",
    "NamedJoin",
]
