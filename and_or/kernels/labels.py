"""For each node of a relaxed graph, the literals that every way to it needs (Keyder et al.)."""

from .bits import has_bit, set_bit
from .meter import Meter
from .native import Ints, Words, cclass, cfunc, final, i32, i64
from .relaxation import RelaxedGraph

#: The labels take at most about this many words.
_ROOM: i64 = 4_000_000


@final
@cclass
class CausalLabels:
    _graph: RelaxedGraph
    #: For each node, its bit in a label, or -1; and whether it can be reached.
    _places: Ints
    _is_reached: Ints
    _width: i64
    _labels: Words
    _union: Words

    def __init__(self, graph: RelaxedGraph, start: Ints, candidates: Ints, meter: Meter) -> None:
        """Only the `candidates` are looked for."""
        self._graph, self._places = graph, Ints([-1] * graph.nodes)
        self._width = min(candidates.size // 64, _ROOM // graph.nodes) + 1
        for i in range(min(candidates.size, 64 * self._width)):
            self._places.data[candidates.data[i]] = i
        self._is_reached, self._union = Ints([0] * graph.nodes), Words([0] * self._width)
        self._labels = Words()
        self._labels.reset(graph.nodes * self._width, 0)
        self._spread(start, meter)

    @cfunc
    def needs(self, node: i32, literal: i32) -> bool:
        place = self._places.data[literal]
        return place >= 0 and has_bit(self._labels.data, node * self._width, place)

    @cfunc
    def can_precede(self, arc: i32, literal: i32) -> bool:
        """Whether the arc can be reached without the literal."""
        needs = self._graph.needs
        for i in range(needs.start(arc), needs.end(arc)):
            node = needs.items.data[i]
            if not self._is_reached.data[node] or self.needs(node, literal):
                break
        else:
            return True
        return False

    @cfunc
    def _spread(self, start: Ints, meter: Meter) -> i32:
        """In rounds. Each takes up the arcs that need a node whose label has changed."""
        graph, changed, arcs, counts = self._graph, Ints(), Ints(), Ints(self._graph.counts)
        is_due, is_counted = Ints([0] * counts.size), Ints([0] * graph.nodes)
        for i in range(start.size):
            self._meet(start.data[i], changed)
        while changed.size:
            while changed.size:
                node = changed.pop()
                for i in range(graph.users.start(node), graph.users.end(node)):
                    arc = graph.users.items.data[i]
                    counts.data[arc] -= 1 - is_counted.data[node]
                    if not counts.data[arc] and not is_due.data[arc]:
                        is_due.data[arc] = 1
                        arcs.append(arc)
                is_counted.data[node] = 1
                meter.spend(3 * graph.users.length(node))
            while arcs.size:
                arc = arcs.pop()
                is_due.data[arc] = 0
                self._unite(arc)
                for i in range(graph.gives.start(arc), graph.gives.end(arc)):
                    self._meet(graph.gives.items.data[i], changed)
                meter.spend((graph.needs.length(arc) + graph.gives.length(arc)) * (self._width + 5))
        return 0

    @cfunc
    def _unite(self, arc: i32) -> i32:
        needs, labels = self._graph.needs, self._labels.data
        self._union.reset(self._width, 0)
        for i in range(needs.start(arc), needs.end(arc)):
            for j in range(self._width):
                self._union.data[j] |= labels[needs.items.data[i] * self._width + j]
        return 0

    @cfunc
    def _meet(self, node: i32, changed: Ints) -> i32:
        """There is a way to the node that needs only the union, and the node itself."""
        labels, union, offset = self._labels.data, self._union.data, node * self._width
        is_new: bool = not self._is_reached.data[node]
        is_changed: bool = is_new
        self._is_reached.data[node], place = 1, self._places.data[node]
        for j in range(self._width):
            old = labels[offset + j]
            labels[offset + j] = union[j] if is_new else old & union[j]
            if place >> 6 == j:
                set_bit(labels, offset, place)
            is_changed = is_changed or labels[offset + j] != old
        if is_changed:
            changed.append(node)
        return 0
