"""Example problems, at any size."""

from .catalog import example, example_cell, examples

__all__ = ["example", "example_cell", "examples"]
