"""The facts that a lifted search has met, with indexes for its joins."""

from typing import Any

from .lists import Lists
from .native import Ints, Longs, Words, bit, cclass, cfunc, final, i32
from .state_store import StateStore
from .tables import ListTable


@final
@cclass
class FactBase:
    """A fact is a row of its predicate and its objects. One that can change has a place in states.

    A word of a state holds facts of one predicate, so that a join tests many at once.
    """

    states: StateStore
    rows: ListTable
    #: For each row its place, or -1 if it always holds; for each place its row.
    places: Ints
    rows_at: Ints
    #: The first rows stand for the functions that have these values.
    values: Longs
    #: An index has chains of entries. Each has the next one or -1, and a row that always holds, or
    #: else a word of the state and the bits in it that fit.
    links: Ints
    targets: Ints
    masks: Words
    #: For each predicate, the group of those that share words, or -1; for a group, its last place.
    _groups: Ints
    _last_places: Ints
    #: For each predicate its last row and its last index; for each of these, the one before.
    _last_rows: Ints
    _earlier_rows: Ints
    _last_indexes: Ints
    _earlier_indexes: Ints
    #: The positions in a row by which each index goes.
    _positions: Lists
    #: The chains by index and objects, with their first and last entries.
    _chains: ListTable
    _ends: Ints
    _key: Ints

    def __init__(self, symbols: Any) -> None:
        self.states, self.rows, self.values = StateStore(), ListTable(), Longs(symbols.values)
        self.places, self.rows_at, self._groups = Ints(), Ints(), Ints(symbols.groups)
        self.links, self.targets, self.masks = Ints(), Ints(), Words()
        self._last_places = Ints([63] * self._groups.size)
        self._last_rows, self._earlier_rows = Ints([-1] * self._groups.size), Ints()
        self._last_indexes, self._earlier_indexes = Ints([-1] * self._groups.size), Ints()
        self._positions, self._chains, self._ends, self._key = Lists(), ListTable(), Ints(), Ints()

    @cfunc
    def state_of(self, facts: Lists) -> i32:
        """The state that has just those of the facts that can change."""
        key = Ints()
        self.states.load(0)
        for fact in range(facts.count()):
            key.clear()
            for i in range(facts.start(fact), facts.end(fact)):
                key.append(facts.items.data[i])
            place = self.place_of(key)
            if place >= 0:
                self.states.make(2 * place)
        return self.states.save()

    @cfunc
    def place_of(self, key: Ints) -> i32:
        """The fact is added if it is new."""
        row = self.rows.number(key, True)
        if row == self.places.size:
            predicate = key.data[0]
            self.places.append(self._new_place(self._groups.data[predicate], row))
            self._earlier_rows.append(self._last_rows.data[predicate])
            self._last_rows.data[predicate] = row
            index = self._last_indexes.data[predicate]
            while index >= 0:
                self._enter(index, row)
                index = self._earlier_indexes.data[index]
        return self.places.data[row]

    @cfunc
    def index_count(self) -> i32:
        return self._positions.count()

    @cfunc
    def add_index(self, predicate: i32, positions: Ints) -> i32:
        index, rows, row = self._positions.add(positions), Ints(), self._last_rows.data[predicate]
        self._earlier_indexes.append(self._last_indexes.data[predicate])
        self._last_indexes.data[predicate] = index
        while row >= 0:
            rows.append(row)
            row = self._earlier_rows.data[row]
        while rows.size:
            self._enter(index, rows.pop())
        return 0

    @cfunc
    def first_entry(self, key: Ints) -> i32:
        """For an index and objects; or -1."""
        chain = self._chains.number(key, False)
        return self._ends.data[2 * chain] if chain >= 0 else -1

    @cfunc
    def _new_place(self, group: i32, row: i32) -> i32:
        if group < 0:
            return -1
        place = self._last_places.data[group] + 1
        if not place & 63:
            place = self.rows_at.size
            self.rows_at.resize(place + 64, -1)
            self.states.widen(self.rows_at.size >> 6)
        self._last_places.data[group], self.rows_at.data[place] = place, row
        return place

    @cfunc
    def _enter(self, index: i32, row: i32) -> i32:
        rows, positions, place = self.rows.lists, self._positions, self.places.data[row]
        self._key.reset(1, index)
        for i in range(positions.start(index), positions.end(index)):
            self._key.append(rows.items.data[rows.start(row) + positions.items.data[i]])
        chain, target = self._chains.number(self._key, True), place >> 6 if place >= 0 else row
        if 2 * chain == self._ends.size:
            self._ends.resize(2 * chain + 2, self.links.size)
        else:
            last = self._ends.data[2 * chain + 1]
            if self.targets.data[last] == target:
                self.masks.data[last] |= bit(place & 63)
                return 0
            self.links.data[last] = self.links.size
            self._ends.data[2 * chain + 1] = self.links.size
        self.links.append(-1)
        self.targets.append(target)
        self.masks.append(bit(place & 63))
        return 0
