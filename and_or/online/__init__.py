"""Carry a graph out with people and robots: the live graph, and the task manager above it."""

from ..cells.knowledge import Knowledge
from ..cells.model import Branch, Cell, Goal
from .agents import simulate
from .choice import Simulator
from .live import LiveGraph, Offer
from .manager import TaskManager
from .messages import Message

__all__ = [
    "Branch",
    "Cell",
    "Goal",
    "Knowledge",
    "LiveGraph",
    "Message",
    "Offer",
    "Simulator",
    "TaskManager",
    "simulate",
]
