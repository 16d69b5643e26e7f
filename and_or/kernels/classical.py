"""The unit for classical search."""

from .a_star import AStarSearch
from .alternation import AlternationSearch
from .shortening import PlanShortener
from .space import StateSpace
from .weighted_search import WeightedSearch
from .width_search import WidthSearch

__all__ = [
    "AStarSearch",
    "AlternationSearch",
    "PlanShortener",
    "StateSpace",
    "WeightedSearch",
    "WidthSearch",
]
