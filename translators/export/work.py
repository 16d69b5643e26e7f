"""A graph or a cell as an export takes it: one graph, and the cell if its objects matter."""

from typing import TYPE_CHECKING, NamedTuple, cast

from and_or.binding.front import is_cell
from and_or.graph.hierarchy import under
from and_or.graph.model import Graph, Sharing

if TYPE_CHECKING:
    from and_or.cells.model import Cell


class WorkModel(NamedTuple):
    graph: Graph
    cell: "Cell | None" = None


def work_of(model: "Graph | Cell", sharing: Sharing | str | None) -> WorkModel:
    if not is_cell(model):
        return WorkModel(under(cast("Graph", model), sharing))
    from and_or.cells.model import cell_under, index_of

    if index_of(model).rule.bears:
        cell = cell_under(model, sharing)
        return WorkModel(index_of(cell).whole.graph, cell)
    return WorkModel(under(index_of(model).whole.graph, sharing))
