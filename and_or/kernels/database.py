"""Tables, and the atoms that speak of them.

Objects and variables are terms, and share one numbering. `values` has an object for each term:
itself, or that to which the variable is bound. A literal is `2 * atom`, plus 1 for its negation.
"""

from collections.abc import Callable, Iterable
from typing import Any

from .meter import Meter
from .native import Ints, ccall, cclass, cfunc, final, i32, i64, inline
from .relations import RowIndex, RowTable, no_ints
from .tables import ListTable


@final
@cclass
class Database:
    values: Ints
    tables: list[RowTable]
    #: A table and then its terms.
    atoms: ListTable
    meter: Meter
    #: For each term a number, which whoever uses it sets back to 0.
    marks: Ints
    #: How many more rows may be made, and what raises the error beyond that.
    _room: i64
    _refuse: Callable[[], object]
    #: Each index, by its table and columns; the last of each table, and the one before each.
    _indexes: list[RowIndex]
    _index_keys: ListTable
    _last_index: Ints
    _index_links: Ints
    #: For each table, where `_spreads` has its size when it was measured and then its columns.
    _spread_starts: Ints
    _spreads: Ints
    _key: Ints

    def __init__(self, spend: Callable[[int], object], room: i64, refuse: Callable[[], object]):
        self.values, self.marks, self.tables, self.atoms = Ints(), Ints(), [], ListTable()
        self.meter, self._room, self._refuse, self._key = Meter(spend), room, refuse, Ints()
        self._indexes, self._index_keys = [], ListTable()
        self._last_index, self._index_links = Ints(), Ints()
        self._spread_starts, self._spreads = Ints(), Ints()

    def add_term(self) -> int:
        self.values.append(self.values.size)
        self.marks.append(0)
        return self.values.size - 1

    def add_table(self, arity: i32) -> int:
        self.tables.append(RowTable(arity))
        self._last_index.append(-1)
        self._spread_starts.append(self._spreads.size)
        self._spreads.resize(self._spreads.size + arity + 1, 0)
        return len(self.tables) - 1

    def add_atom(self, number: i32, terms: Iterable[int]) -> int:
        self._key.reset(1, number)
        for term in terms:
            self._key.append(term)
        return self.atoms.number(self._key, True)

    @ccall
    def add_rows(self, number: i32, rows: Iterable[Any], numbers: Any) -> i32:
        """They have names, and `numbers` has the term for each."""
        table, cells, work = self.table(number), no_ints(), 0
        for row in rows:
            cells.clear()
            for name in row:
                cells.append(numbers[name])
            table.number(self.values.data, cells.data, 0, True)
            work += 50 + 40 * cells.size
        return self.meter.spend(work)

    def size(self, number: i32) -> int:
        return self.table(number).count

    def keys(self, number: i32, columns: Iterable[int]) -> int:
        """How many rows differ in these columns."""
        index = self.index(number, Ints(columns))
        index.update(self.table(number))
        return index.keys.count

    def objects(self, number: i32, row: i32) -> list[int]:
        table = self.table(number)
        return [table.cells.data[row * table.arity + i] for i in range(table.arity)]

    @ccall
    def count(self, kept: i64, passing: i64) -> i32:
        """Towards the limit: what stays in memory, and what is there only for now."""
        self._room -= kept
        if passing > self._room:
            self._refuse()
        return 0

    @cfunc
    @inline
    def table(self, number: i32) -> RowTable:
        return self.tables[number]

    @cfunc
    @inline
    def table_of(self, atom: i32) -> i32:
        return self.atoms.lists.items.data[self.atoms.lists.starts.data[atom]]

    @cfunc
    @inline
    def term(self, atom: i32, column: i64) -> i32:
        return self.atoms.lists.items.data[self.atoms.lists.starts.data[atom] + 1 + column]

    @cfunc
    @inline
    def arity(self, atom: i32) -> i32:
        return self.atoms.lists.starts.data[atom + 1] - self.atoms.lists.starts.data[atom] - 1

    @cfunc
    @inline
    def row_of(self, atom: i32, adding: bool) -> i32:
        """`RowTable.number` for the atom, as its variables are bound."""
        items, start = self.atoms.lists.items.data, self.atoms.lists.starts.data[atom]
        table: RowTable = self.tables[items[start]]
        return table.number(self.values.data, items, start + 1, adding)

    @cfunc
    def bind(self, atom: i32, row: i32) -> i32:
        """Give the atom's variables the objects of a row of its table."""
        table = self.table(self.table_of(atom))
        for column in range(table.arity):
            self.values.data[self.term(atom, column)] = table.cells.data[row * table.arity + column]
        return 0

    @cfunc
    def atom_of(self, number: i32, row: i32, adding: bool) -> i32:
        """The ground atom for a row, or -1."""
        table = self.table(number)
        self._key.reset(1, number)
        for i in range(row * table.arity, (row + 1) * table.arity):
            self._key.append(table.cells.data[i])
        return self.atoms.number(self._key, adding)

    @cfunc
    def instance(self, atom: i32, adding: bool) -> i32:
        """The ground atom for an atom as its variables are bound, or -1."""
        self._key.reset(1, self.table_of(atom))
        for column in range(self.arity(atom)):
            self._key.append(self.values.data[self.term(atom, column)])
        return self.atoms.number(self._key, adding)

    @cfunc
    def index(self, number: i32, columns: Ints) -> RowIndex:
        self._key.assign(columns)
        self._key.append(number)
        index = self._index_keys.number(self._key, True)
        if index == self._index_links.size:
            self._indexes.append(RowIndex(columns))
            self._index_links.append(self._last_index.data[number])
            self._last_index.data[number] = index
        return self._indexes[index]

    @cfunc
    def clear(self, number: i32) -> i32:
        link = self._last_index.data[number]
        while link >= 0:
            index: RowIndex = self._indexes[link]
            index.clear()
            link = self._index_links.data[link]
        return self.table(number).clear()

    @cfunc
    def spread(self, number: i32, column: i64) -> i32:
        """About how many objects the column has, and at least 1."""
        table, start = self.table(number), self._spread_starts.data[number]
        measured = self._spreads.data[start]
        if table.count > measured + measured // 2 or table.count < measured // 2:
            self._spreads.data[start] = table.count
            cells, marks, met = table.cells.data, self.marks.data, no_ints()
            for place in range(table.arity):
                for row in range(table.count):
                    value = cells[row * table.arity + place]
                    if not marks[value]:
                        marks[value] = 1
                        met.append(value)
                self._spreads.data[start + 1 + place] = met.size
                while met.size:
                    marks[met.pop()] = 0
        return max(1, self._spreads.data[start + 1 + column])
