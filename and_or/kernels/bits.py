"""Sets of small numbers as the bits of words, from an offset on; and seeded chance."""

from .native import Ints, WordArray, bit, cclass, cfunc, final, i32, i64, inline, u64
from .tables import mixed


@cfunc
@inline
def has_bit(words: WordArray, offset: i64, position: i32) -> bool:
    return words[offset + (position >> 6)] & bit(position & 63) != 0


@cfunc
@inline
def set_bit(words: WordArray, offset: i64, position: i32) -> i32:
    words[offset + (position >> 6)] |= bit(position & 63)
    return 0


@cfunc
@inline
def clear_bit(words: WordArray, offset: i64, position: i32) -> i32:
    words[offset + (position >> 6)] &= ~bit(position & 63)
    return 0


@final
@cclass
class Dice:
    _seed: u64
    _throws: u64

    def __init__(self, seed: u64) -> None:
        self._seed, self._throws = mixed(1, seed), 0

    @cfunc
    def below(self, limit: i32) -> i32:
        self._throws += 1
        throw: i64 = mixed(mixed(self._seed, self._throws), 0) >> 33
        return throw % limit

    @cfunc
    def shuffle(self, values: Ints) -> i32:
        for i in range(1, values.size):
            j = self.below(i + 1)
            values.data[i], values.data[j] = values.data[j], values.data[i]
        return 0
