"""Hash tables that number their keys in the order in which they came."""

from .lists import Lists
from .native import (
    Ints,
    WordArray,
    Words,
    as_word,
    cclass,
    cfunc,
    final,
    i32,
    i64,
    inline,
    u64,
    wrapped,
)

_GOLDEN: u64 = 0x9E3779B97F4A7C15


@cfunc
@inline
def mixed(code: u64, word: u64) -> u64:
    """A step of a hash function. The high bits are the good ones."""
    code = wrapped((code ^ word) * _GOLDEN)
    return code ^ code >> 29


@final
@cclass
class _Slots:
    """Open addressing. A slot has 31 bits of a key's hash, over its number plus one."""

    cells: Words
    mask: i64
    count: i32

    def __init__(self) -> None:
        self.cells, self.mask, self.count = Words([0] * 16), 15, 0

    @cfunc
    def fill(self, slot: i64, tag: i64) -> i32:
        """Gives the new key's number."""
        self.count += 1
        self.cells.data[slot] = as_word(tag << 32 | self.count)
        if self.count > self.mask - (self.mask >> 2):
            old, cells, mask = self.cells, Words(), 2 * self.mask + 1
            cells.reset(mask + 1, 0)
            for i in range(old.size):
                if old.data[i]:
                    slot = old.data[i] >> 32 & mask
                    while cells.data[slot]:
                        slot = slot + 1 & mask
                    cells.data[slot] = old.data[i]
            self.cells, self.mask = cells, mask
        return self.count - 1


@final
@cclass
class WordTable:
    """Keys of `width` words each, such as packed states. Key `n` begins at `words[n * width]`."""

    width: i64
    words: Words
    _slots: _Slots
    _pair: Words

    def __init__(self, width: i32) -> None:
        self.width, self.words, self._slots, self._pair = width, Words(), _Slots(), Words([0])

    @cfunc
    @inline
    def count(self) -> i32:
        return self._slots.count

    @cfunc
    def number(self, key: WordArray, adding: bool) -> i32:
        """If the key is new, that is the old `count`, or -1 unless `adding`."""
        code: u64 = 1
        for i in range(self.width):
            code = mixed(code, key[i])
        tag: i64 = mixed(code, 0) >> 33
        cells, words, slot = self._slots.cells.data, self.words.data, tag & self._slots.mask
        while cells[slot]:
            cell: i64 = cells[slot]
            if cell >> 32 == tag:
                found: i32 = cell - (tag << 32) - 1
                for i in range(self.width):
                    if words[found * self.width + i] != key[i]:
                        break
                else:
                    return found
            slot = slot + 1 & self._slots.mask
        if not adding:
            return -1
        for i in range(self.width):
            self.words.append(key[i])
        return self._slots.fill(slot, tag)

    @cfunc
    @inline
    def pair(self, first: i64, second: i64, adding: bool) -> i32:
        """In a table of width 1, `number` for two numbers from 0 to 2 ** 31."""
        self._pair.data[0] = as_word(first << 32 | second)
        return self.number(self._pair.data, adding)


@final
@cclass
class ListTable:
    """Keys of any length, which stand in `lists`."""

    lists: Lists
    _slots: _Slots

    def __init__(self) -> None:
        self.lists, self._slots = Lists(), _Slots()

    @cfunc
    @inline
    def count(self) -> i32:
        return self._slots.count

    @cfunc
    def number(self, key: Ints, adding: bool) -> i32:
        """If the key is new, that is the old `count`, or -1 unless `adding`."""
        code: u64 = 1
        for i in range(key.size):
            code = mixed(code, as_word(key.data[i]))
        tag: i64 = mixed(code, 0) >> 33
        cells, items, slot = self._slots.cells.data, self.lists.items.data, tag & self._slots.mask
        while cells[slot]:
            cell: i64 = cells[slot]
            found: i32 = cell - (cell >> 32 << 32) - 1
            if cell >> 32 == tag and self.lists.length(found) == key.size:
                for i in range(key.size):
                    if items[self.lists.start(found) + i] != key.data[i]:
                        break
                else:
                    return found
            slot = slot + 1 & self._slots.mask
        if not adding:
            return -1
        self.lists.add(key)
        return self._slots.fill(slot, tag)
