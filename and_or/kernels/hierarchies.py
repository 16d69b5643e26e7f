"""The unit for hierarchical search."""

from .chart_orders import ChartSearch
from .meter import Meter
from .progression_search import ProgressionSearch

__all__ = ["ChartSearch", "Meter", "ProgressionSearch"]
