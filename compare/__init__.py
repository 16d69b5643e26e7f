"""Experiments that compare planners, and their reports."""

from .experiment import Entrant, Experiment, Family, load_experiment
from .records import Run, load_runs
from .reports import write_report
from .running import compare
from .scores import Comparison, Score

__all__ = [
    "Comparison",
    "Entrant",
    "Experiment",
    "Family",
    "Run",
    "Score",
    "compare",
    "load_experiment",
    "load_runs",
    "write_report",
]
