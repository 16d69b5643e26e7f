"""Example problems, at any size."""

from .catalog import example, example_cell, example_product, examples
from .scenes.catalog import example_scene, example_scenes

__all__ = [
    "example",
    "example_cell",
    "example_product",
    "example_scene",
    "example_scenes",
    "examples",
]
