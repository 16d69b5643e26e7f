"""A cell as one graph, which is what its plans are plans of; and what that graph forgets."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..graph.hierarchy import all_graphs
from ..graph.model import Graph
from .joining import in_sequence, joined

if TYPE_CHECKING:
    from .index import CellIndex

#: The name under which a cell's `end` graph runs.
END = "end"


@dataclass(frozen=True, slots=True)
class Whole:
    graph: Graph
    #: The part in hand at the top of `graph`. Empty if there is none, or if it has no name.
    part: str
    #: If there are several rounds: the arcs of `graph` that stand for them, each with its part.
    _rounds: Mapping[str, str]
    #: The `id` of each graph that has several of the cell's graphs side by side.
    _joined: Collection[int]

    def part_below(self, graph: Graph, arc: str, part: str) -> str:
        """The part in hand in the sub-graph of an arc, given that in the arc's own graph."""
        return self._rounds.get(arc, part) if graph is self.graph else part

    def owner(self, graph: Graph, step: str) -> str:
        """Within one copy of `graph`, steps of one owner share their named variables."""
        return step.partition("/")[0] if id(graph) in self._joined else ""


def whole_of(index: "CellIndex") -> Whole:
    cell = index.cell
    one_round = joined(cell.graphs, index.links, cell.name)
    names = [""] * cell.parts if isinstance(cell.parts, int) else cell.parts
    parts = {f"part{number}": name for number, name in enumerate(names, 1)}
    stages = [*((arc, one_round) for arc in parts), *([(END, cell.end)] if cell.end else [])]
    graph = in_sequence(stages, cell.name)
    made = set(map(id, all_graphs(one_round))) - set(map(id, index.all_graphs()))
    if len(stages) == 1:
        return Whole(graph, next(iter(parts.values()), ""), {}, made)
    return Whole(graph, "", parts, made)
