"""A table for the nodes of hierarchical searches."""

from .native import Words, as_word, cclass, cfunc, final, i32, i64, inline
from .tables import WordTable


@final
@cclass
class Quads:
    """Numbers keys of four numbers that are not negative."""

    _table: WordTable
    _key: Words

    def __init__(self) -> None:
        self._table, self._key = WordTable(2), Words([0, 0])

    @cfunc
    @inline
    def number(self, first: i64, second: i64, third: i64, fourth: i64) -> i32:
        self._key.data[0] = as_word(first | second << 32)
        self._key.data[1] = as_word(third | fourth << 32)
        return self._table.number(self._key.data, True)

    @cfunc
    @inline
    def part(self, number: i64, position: i32) -> i32:
        word = self._table.words.data[2 * number + (position >> 1)]
        return word >> 32 * (position & 1) & 0x7FFFFFFF
