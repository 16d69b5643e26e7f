"""The unit for classical search."""

from .lmcut import LandmarkCut
from .meter import Meter
from .relaxing import TaskRelaxation
from .successors import SuccessorTrie

__all__ = ["LandmarkCut", "Meter", "SuccessorTrie", "TaskRelaxation"]
