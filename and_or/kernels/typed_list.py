"""An open list that draws a type by lot, and then one of its entries (Xie et al.)."""

from .bits import Dice
from .native import Ints, cclass, cfunc, final, i32
from .tables import WordTable


@final
@cclass
class TypedList:
    _numbers: WordTable
    _entries: list[Ints]
    #: The types that have entries.
    _filled: Ints
    #: Where the last draw fell, in `_filled` and in that type's entries.
    _type: i32
    _entry: i32

    def __init__(self) -> None:
        self._numbers, self._entries, self._filled = WordTable(1), [], Ints()

    @cfunc
    def is_empty(self) -> bool:
        return self._filled.size == 0

    @cfunc
    def push(self, estimate: i32, depth: i32, value: i32) -> i32:
        number = self._numbers.pair(estimate, depth, True)
        if number == len(self._entries):
            self._entries.append(Ints())
        entries: Ints = self._entries[number]
        if not entries.size:
            self._filled.append(number)
        entries.append(value)
        return 0

    @cfunc
    def draw(self, dice: Dice) -> i32:
        """The entry stays until it is dropped."""
        self._type = dice.below(self._filled.size)
        entries: Ints = self._entries[self._filled.data[self._type]]
        self._entry = dice.below(entries.size)
        return entries.data[self._entry]

    @cfunc
    def drop(self) -> i32:
        """The entry that was drawn last."""
        entries: Ints = self._entries[self._filled.data[self._type]]
        entries.data[self._entry] = entries.data[entries.size - 1]
        entries.pop()
        if not entries.size:
            self._filled.data[self._type] = self._filled.data[self._filled.size - 1]
            self._filled.pop()
        return 0
