"""Example problems, at any size."""

from .catalog import example, examples

__all__ = ["example", "examples"]
