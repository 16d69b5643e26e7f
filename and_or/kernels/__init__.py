"""The inner loops: typed Python that `setup.py` also compiles. docs/kernels.md has the rules."""

from .loading import choose_way

choose_way()
