"""States whose facts are not known in advance. Each is a list of chunks, which states share."""

from .bits import has_bit
from .native import Ints, Words, bit, bit_count, cclass, cfunc, final, i32, inline
from .tables import ListTable, WordTable

#: The words of a chunk.
_CHUNK: i32 = 4


@final
@cclass
class StateStore:
    #: The state at hand, unpacked.
    words: Words
    _chunks: WordTable
    _states: ListTable
    #: The numbers of the state at hand and of its chunks; -1 where it has been changed.
    _number: i32
    _parts: Ints
    _key: Ints
    _chunk: Words

    def __init__(self) -> None:
        self.words, self._chunks, self._states = Words(), WordTable(_CHUNK), ListTable()
        self._parts, self._key, self._chunk = Ints(), Ints(), Words([0] * _CHUNK)
        self._chunks.number(self._chunk.data, True)
        self._number = self._states.number(self._key, True)

    @cfunc
    def widen(self, words: i32) -> i32:
        while self.words.size < words:
            self.words.resize(self.words.size + _CHUNK, 0)
            self._parts.append(0)
        return 0

    @cfunc
    @inline
    def has(self, place: i32) -> bool:
        return has_bit(self.words.data, 0, place)

    @cfunc
    @inline
    def make(self, literal: i32) -> i32:
        """Twice a fact's place, plus 1 to delete it."""
        if self.has(literal >> 1) == literal & 1:
            self.words.data[literal >> 7] ^= bit(literal >> 1 & 63)
            self._parts.data[(literal >> 7) // _CHUNK] = -1
            self._number = -1
        return 0

    @cfunc
    def load(self, state: i32) -> i32:
        if state == self._number:
            return 0
        self._number = state
        for i in range(self._parts.size):
            part = self._part(state, i)
            if part != self._parts.data[i]:
                self._parts.data[i] = part
                for j in range(_CHUNK):
                    self.words.data[_CHUNK * i + j] = self._chunks.words.data[_CHUNK * part + j]
        return 0

    @cfunc
    def save(self) -> i32:
        """The number of the state at hand."""
        if self._number < 0:
            for i in range(self._parts.size):
                if self._parts.data[i] < 0:
                    for j in range(_CHUNK):
                        self._chunk.data[j] = self.words.data[_CHUNK * i + j]
                    self._parts.data[i] = self._chunks.number(self._chunk.data, True)
            self._key.assign(self._parts)
            while self._key.size and not self._key.data[self._key.size - 1]:
                self._key.pop()
            self._number = self._states.number(self._key, True)
        return self._number

    @cfunc
    def union(self, known: i32, state: i32) -> i32:
        """`known` itself, if the state has no other fact."""
        lists, is_new = self._states.lists, False
        self._key.clear()
        for i in range(max(lists.length(known), lists.length(state))):
            part, other = self._part(known, i), self._part(state, i)
            if part != other:
                words, grows = self._chunks.words.data, False
                for j in range(_CHUNK):
                    self._chunk.data[j] = words[_CHUNK * part + j] | words[_CHUNK * other + j]
                    grows = grows or self._chunk.data[j] != words[_CHUNK * part + j]
                if grows:
                    part, is_new = self._chunks.number(self._chunk.data, True), True
            self._key.append(part)
        return self._states.number(self._key, True) if is_new else known

    @cfunc
    def common(self, first: i32, second: i32) -> i32:
        """How many facts both have."""
        words, count = self._chunks.words.data, 0
        for i in range(self._states.lists.length(first)):
            part, other = self._part(first, i), self._part(second, i)
            for j in range(_CHUNK if part else 0):
                count += bit_count(words[_CHUNK * part + j] & words[_CHUNK * other + j])
        return count

    @cfunc
    @inline
    def _part(self, state: i32, position: i32) -> i32:
        starts = self._states.lists.starts.data
        at = starts[state] + position
        return self._states.lists.items.data[at] if at < starts[state + 1] else 0
