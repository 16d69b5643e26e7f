"""Example problems, at any size."""

from .catalog import example, example_cell, example_product, examples

__all__ = ["example", "example_cell", "example_product", "examples"]
