"""The unit for grounding and for lifted search."""

from .database import Database
from .datalog import Fixpoint
from .formulas import Formulas
from .instantiation import Instantiation
from .queries import NamedJoin

__all__ = ["Database", "Fixpoint", "Formulas", "Instantiation", "NamedJoin"]
