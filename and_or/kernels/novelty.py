"""A state is novel if it is the first of its kind to have some fact, or some pair of facts."""

from .bits import set_bit
from .meter import Meter
from .native import WordArray, Words, bit_count, cclass, cfunc, final, i32, i64, lowest_bit
from .tables import WordTable

#: When the rows have this many words, all is forgotten. The kinds in use then fill them again.
_NOVELTY_ROOM: i64 = 5_000_000


@final
@cclass
class NoveltyTable:
    _meter: Meter
    _width: i64
    #: For each kind of state and fact: the facts that such a state had with it.
    _keys: WordTable
    _rows: Words

    def __init__(self, width: i32, meter: Meter) -> None:
        self._meter, self._width, self._keys, self._rows = meter, width, WordTable(1), Words()

    @cfunc
    def measure(self, kind: i32, state: WordArray, known: WordArray) -> i32:
        """1 for a new fact, 2 for a new pair, or else 3. The state is then no longer new.

        The facts of `known` were together in a state of this kind, or else it is empty.
        """
        if self._rows.size + 4 * self._keys.count() > _NOVELTY_ROOM:
            self._keys = WordTable(1)
            self._rows.clear()
        width, novelty, work, facts = self._width, 3, self._width, 0
        for i in range(width if 64 * width * width > _NOVELTY_ROOM else 0):
            facts += bit_count(state[i])
        if facts * width > _NOVELTY_ROOM:
            return self._measure_singly(kind, state)
        for i in range(width):
            fresh = state[i] & ~known[i]
            while fresh:
                fact: i32 = 64 * i + lowest_bit(fresh)
                fresh &= fresh - 1
                size, row = self._rows.size, self._row(kind, fact)
                novelty, work = 1 if row == size else novelty, work + 25 + width
                for j in range(width):
                    new = state[j] & ~self._rows.data[row + j]
                    if new:
                        novelty = min(novelty, 2)
                        self._rows.data[row + j] |= new
                        new &= known[j]
                    while new:
                        other = self._row(kind, 64 * j + lowest_bit(new))
                        set_bit(self._rows.data, other, fact)
                        new, work = new & (new - 1), work + 20
        self._meter.spend(work)
        return novelty

    @cfunc
    def _measure_singly(self, kind: i32, state: WordArray) -> i32:
        """For a state whose pairs alone would not fit. It takes the row of no real fact."""
        row, novelty = self._row(kind, 64 * self._width), 3
        for j in range(self._width):
            if state[j] & ~self._rows.data[row + j]:
                self._rows.data[row + j] |= state[j]
                novelty = 1
        self._meter.spend(25 + 2 * self._width)
        return novelty

    @cfunc
    def _row(self, kind: i32, fact: i32) -> i64:
        row = self._keys.pair(kind, fact, True) * self._width
        if row == self._rows.size:
            self._rows.resize(row + self._width, 0)
        return row
