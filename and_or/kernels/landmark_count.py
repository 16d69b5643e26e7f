"""The landmarks that a path has yet to reach, or to reach again (Büchner et al.)."""

from .bits import has_bit, set_bit
from .landmarks import LandmarkGraph
from .lists import Lists, inverse
from .meter import Meter
from .native import Ints, Words, bit_count, cclass, cfunc, final, i32, i64, lowest_bit
from .states import Valuation


@final
@cclass
class LandmarkCount:
    _graph: LandmarkGraph
    _meter: Meter
    #: For each literal, the landmarks that have it.
    _holders: Lists
    _width: i64
    #: For each state: the landmarks that have held, those that are still needed, and those that
    #: hold now. Before them stands the same for the time before the start.
    _sets: Words
    _negations: Ints

    def __init__(self, graph: LandmarkGraph, literals: i32, meter: Meter) -> None:
        self._graph, self._meter, self._holders = graph, meter, inverse(graph.literals, literals)
        self._width, self._negations = graph.literals.count() // 64 + 1, Ints()
        self._sets = Words([0] * (3 * self._width))
        for landmark in range(graph.literals.count()):
            set_bit(self._sets.data, self._width, landmark)
        for literal in range(1, literals, 2):
            if self._holders.length(literal):
                self._negations.append(literal)

    @cfunc
    def count(self, parent: i32, number: i32, state: Valuation) -> i32:
        """For the state of that number, after its parent, or -1."""
        width, graph = self._width, self._graph
        old, past = 3 * width * (parent + 1), 3 * width * (number + 1)
        future, now, total = past + width, past + 2 * width, 0
        self._sets.resize(max(self._sets.size, now + width), 0)
        sets, negations = self._sets.data, self._negations
        for j in range(width):
            sets[now + j] = 0
        for i in range(state.facts.size):
            self._hold(2 * state.facts.data[i], now)
        for i in range(negations.size):
            if state.truth.data[negations.data[i]]:
                self._hold(negations.data[i], now)
        for j in range(width):
            sets[past + j] = sets[old + j] | sets[now + j]
            sets[future + j] = sets[old + width + j] & (~sets[now + j] | sets[old + 2 * width + j])
        for j in range(width):
            done = sets[past + j] & ~sets[future + j]
            self._meter.spend(5 * bit_count(done))
            while done:
                landmark: i32 = 64 * j + lowest_bit(done)
                done &= done - 1
                if self._lacks(graph.follows, landmark, past) or (
                    not has_bit(sets, now, landmark)
                    and (graph.is_goal.data[landmark] or self._lacks(graph.enables, landmark, past))
                ):
                    set_bit(sets, future, landmark)
            total += bit_count(sets[future + j])
        self._meter.spend(30 + 2 * (state.facts.size + negations.size))
        return total

    @cfunc
    def _hold(self, literal: i32, offset: i64) -> i32:
        for i in range(self._holders.start(literal), self._holders.end(literal)):
            set_bit(self._sets.data, offset, self._holders.items.data[i])
        return 0

    @cfunc
    def _lacks(self, others: Lists, landmark: i32, past: i64) -> bool:
        """Whether one of the landmark's others has never held."""
        for i in range(others.start(landmark), others.end(landmark)):
            if not has_bit(self._sets.data, past, others.items.data[i]):
                break
        else:
            return False
        return True
