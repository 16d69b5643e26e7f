"""The unit for AND/OR graphs."""

from .branching import PackingSearch
from .cheapest_trees import TreePricer

__all__ = ["PackingSearch", "TreePricer"]
