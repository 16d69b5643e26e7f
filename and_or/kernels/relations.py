"""Relations as rows of numbers, with hash indexes."""

from .native import IntArray, Ints, as_word, cclass, cfunc, final, i32, i64, inline, u64
from .tables import mixed


@cfunc
@inline
def no_ints() -> Ints:
    """`Ints()`, without a call through Python."""
    return Ints.__new__(Ints)


@final
@cclass
class RowTable:
    """A set of rows, numbered as they came. Row `n` begins at `cells[n * arity]`."""

    arity: i64
    count: i32
    cells: Ints
    #: Open addressing: a row's number, or -1. There are none until a row comes.
    _slots: Ints

    def __init__(self, arity: i32) -> None:
        self.arity, self.count, self.cells, self._slots = arity, 0, no_ints(), no_ints()

    @cfunc
    def number(self, values: IntArray, places: IntArray, first: i64, adding: bool) -> i32:
        """That of the row of `values` at the `places` from `first` on.

        If it is new, that is the old `count`, or -1 unless `adding`.
        """
        if adding and 2 * self.count + 2 > self._slots.size:
            self._grow()
        elif not self.count and not adding:
            return -1
        code: u64 = 1
        for i in range(self.arity):
            code = mixed(code, as_word(values[places[first + i]]))
        slots, cells, mask = self._slots.data, self.cells.data, self._slots.size - 1
        slot: i64 = code >> 33 & mask
        while slots[slot] >= 0:
            for i in range(self.arity):
                if cells[slots[slot] * self.arity + i] != values[places[first + i]]:
                    break
            else:
                return slots[slot]
            slot = slot + 1 & mask
        if not adding:
            return -1
        for i in range(self.arity):
            self.cells.append(values[places[first + i]])
        slots[slot] = self.count
        self.count += 1
        return self.count - 1

    @cfunc
    def clear(self) -> i32:
        """It keeps room for about as many rows as it had."""
        if self.count:
            size = self._slots.size
            self._slots.reset(size // 2 if 8 * self.count < size else size, -1)
            self.cells.clear()
            self.count = 0
        return 0

    @cfunc
    def _grow(self) -> i32:
        self._slots.reset(max(4, 2 * self._slots.size), -1)
        slots, cells, mask = self._slots.data, self.cells.data, self._slots.size - 1
        for row in range(self.count):
            code: u64 = 1
            for i in range(self.arity):
                code = mixed(code, as_word(cells[row * self.arity + i]))
            slot: i64 = code >> 33 & mask
            while slots[slot] >= 0:
                slot = slot + 1 & mask
            slots[slot] = row
        return 0


@final
@cclass
class RowIndex:
    """The rows that agree in some columns, chained in their order. A chain ends with -1."""

    keys: RowTable
    #: The first row of each key, and the one after each row.
    firsts: Ints
    links: Ints
    _lasts: Ints
    _columns: Ints
    _places: Ints

    def __init__(self, columns: Ints) -> None:
        self.keys, self._columns, self._places = RowTable(columns.size), no_ints(), no_ints()
        self.firsts, self.links, self._lasts = no_ints(), no_ints(), no_ints()
        self._columns.assign(columns)
        self._places.assign(columns)

    @cfunc
    def update(self, table: RowTable) -> i32:
        """Gives the number of rows that were new to it."""
        known: i32 = self.links.size
        for row in range(known, table.count):
            for i in range(self._columns.size):
                self._places.data[i] = row * table.arity + self._columns.data[i]
            key = self.keys.number(table.cells.data, self._places.data, 0, True)
            self.links.append(-1)
            if key == self.firsts.size:
                self.firsts.append(row)
                self._lasts.append(row)
            else:
                self.links.data[self._lasts.data[key]] = row
                self._lasts.data[key] = row
        return table.count - known

    @cfunc
    def clear(self) -> i32:
        self.firsts.clear()
        self.links.clear()
        self._lasts.clear()
        return self.keys.clear()
