"""The `andor` command: the only code that prints or exits."""

from .app import main

__all__ = ["main"]
