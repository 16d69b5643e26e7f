"""The unit for AND/OR graphs."""

from .cheapest_trees import TreePricer

__all__ = ["TreePricer"]
