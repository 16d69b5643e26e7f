"""Pictures in Jupyter. This is the one place where the core reaches down to the translators."""

from importlib import import_module


def picture(graph: object, plan: object = None) -> str:
    """As SVG."""
    return str(import_module("and_or.translators.drawing.rendering").svg_of(graph, plan))


def gantt(schedule: object) -> str:
    """As SVG."""
    return str(import_module("and_or.translators.drawing.gantt").gantt(schedule, "svg").decode())
