"""The examples by name."""

from collections.abc import Callable
from random import Random
from typing import NamedTuple

from and_or import Graph, InputError, LimitError
from and_or.collector import collector_paused
from and_or.errors import suggestion

from .chains import chain, tower
from .hard import scarce_parts, set_cover
from .tables import nested_table, table


class _Example(NamedTuple):
    build: Callable[[int, Random], Graph]
    size: int
    #: About ten million arcs or actions.
    max_size: int
    summary: str


_EXAMPLES = {
    "table": _Example(
        lambda size, _: table(size), 4, 10**6, "a robot and a person mount SIZE legs on a plate"
    ),
    "nested-table": _Example(
        lambda size, _: nested_table(size), 4, 10**7, "the same, with a sub-graph for each leg"
    ),
    "chain": _Example(chain, 6, 400, "join a row of SIZE parts in any order (182: a million arcs)"),
    "tower": _Example(tower, 10, 5 * 10**6, "stack SIZE blocks: a graph as deep as it is large"),
    "set-cover": _Example(set_cover, 12, 2 * 10**6, "buy tools for SIZE jobs: hard under reuse"),
    "scarce-parts": _Example(
        scarce_parts, 8, 2 * 10**6, "SIZE products compete for parts: hard under consume"
    ),
}


def examples() -> dict[str, str]:
    """Each example's name, with a line about it."""
    return {name: f"{entry.summary}; default {entry.size}" for name, entry in _EXAMPLES.items()}


def example(name: str, *, size: int | None = None, seed: int = 0) -> Graph:
    """Build an example. The same size and seed always give the same graph."""
    size = check_example(name, size)
    with collector_paused():
        return _EXAMPLES[name].build(size, Random(seed))


def check_example(name: str, size: int | None) -> int:
    """The size, or the default one."""
    if name not in _EXAMPLES:
        remedy = suggestion(name, _EXAMPLES, f"choose from {', '.join(_EXAMPLES)}")
        raise InputError(f"there is no example {name!r}", remedy)
    entry = _EXAMPLES[name]
    size = entry.size if size is None else size
    if size < 1:
        raise InputError(f"{size} is not a size", "give 1 or more")
    if size > entry.max_size:
        raise LimitError(f"{name} of size {size} is too large", f"give {entry.max_size} at most")
    return size
