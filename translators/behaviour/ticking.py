"""A tree as py_trees behaviours."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from and_or.base.errors import LimitError, UnsupportedError, install_command
from and_or.cells.model import Cell, cell_under
from and_or.graph.hierarchy import under
from and_or.graph.model import Graph, Sharing
from and_or.graph.plan import Assignment

from .building import tree_of
from .model import depth_of

if TYPE_CHECKING:
    from py_trees.behaviour import Behaviour

#: py_trees ticks and stops by recursion, with two frames to a level.
_DEEPEST = 400


def to_py_trees(
    model: Graph | Cell,
    act: Callable[[Assignment], object],
    *,
    halt: Callable[[Assignment], object] | None = None,
    sharing: Sharing | str | None = None,
) -> "Behaviour":
    """The root of the behaviour tree that ``save(model, path, format="bt")`` writes, in py_trees.

    `act` is called at each tick of an action, and returns ``"running"``, ``"success"`` or
    ``"failure"``; a `py_trees.common.Status`, True or False will do too. `halt` is told of a
    running action that the tree gives up, as when work beside it has failed.
    """
    try:
        from .behaviours import behaviour_of
    except ModuleNotFoundError as error:
        if not (error.name or "").startswith("py_trees"):
            raise
        raise UnsupportedError("py_trees is not installed", install_command("py-trees")) from None
    tree = tree_of(cell_under(model, sharing) if isinstance(model, Cell) else under(model, sharing))
    if depth_of(tree) > _DEEPEST:
        cause = f"the tree is {depth_of(tree)} levels deep, and py_trees can tick {_DEEPEST}"
        raise LimitError(cause, "carry the model out with `andor run`")
    return behaviour_of(tree, act, halt)
