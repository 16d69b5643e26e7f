"""The kernels' copy of a hierarchy's program, which is compiled stage by stage, on demand."""

from typing import Any

from .fact_base import FactBase
from .lists import Lists
from .native import Ints, Longs, Words, bit, cclass, cfunc, final, i32, inline


@final
@cclass
class Routines:
    """`Routine`, in search/chart/code.py, says what a stage has."""

    facts: FactBase
    #: For each stage, even if it is not loaded: the least cost of its method's rest; its position.
    rests: Longs
    positions: Ints
    #: For each stage, once it is loaded. Its code begins at `entries`, which is -1 before that.
    entries: Ints
    kinds: Ints
    nexts: Ints
    callees: Ints
    kept: Ints
    registers: Ints
    prices: Longs
    #: The number of a list in `others`.
    lists: Ints
    others: Lists
    code: Ints
    #: Sets of objects, as lists, and as `_width` words each.
    sets: Lists
    _members: Words
    _width: i32
    _program: Any

    def __init__(self, program: Any) -> None:
        self._program, self.facts = program, FactBase(program.symbols)
        self.rests, self.positions, self.entries, self.kinds = Longs(), Ints(), Ints(), Ints()
        self.nexts, self.callees, self.kept, self.registers = Ints(), Ints(), Ints(), Ints()
        self.prices, self.lists, self.others, self.code = Longs(), Ints(), Lists(), Ints()
        self.sets, self._members = Lists(), Words()
        self._width = len(program.symbols.objects) // 64 + 1
        self._catch_up()

    @cfunc
    @inline
    def need(self, stage: i32) -> i32:
        return self._load(stage) if self.entries.data[stage] < 0 else 0

    @cfunc
    @inline
    def is_member(self, number: i32, value: i32) -> bool:
        return self._members.data[number * self._width + (value >> 6)] & bit(value & 63) != 0

    @cfunc
    def _load(self, stage: i32) -> i32:
        routine = self._program.routine(stage)
        self._catch_up()
        self.entries.data[stage], self.kinds.data[stage] = self.code.size, routine.kind
        self.nexts.data[stage], self.callees.data[stage] = routine.next, routine.callee
        self.kept.data[stage], self.registers.data[stage] = routine.kept, routine.registers
        self.prices.data[stage] = routine.price
        self.lists.data[stage] = self.others.add(Ints(routine.others))
        self.code.extend(routine.code)
        return 0

    @cfunc
    def _catch_up(self) -> i32:
        """With the stages, sets and indexes that the program has now."""
        program, symbols = self._program, self._program.symbols
        for stage in program.stages[self.rests.size : len(program.stages)]:
            self.rests.append(min(stage.rest, program.ceiling))
            self.positions.append(stage.index)
            self.entries.append(-1)
            self.prices.append(0)
        column: Ints
        for column in (self.kinds, self.nexts, self.callees, self.kept, self.registers, self.lists):
            column.resize(self.rests.size, 0)
        for objects in symbols.sets[self.sets.count() : len(symbols.sets)]:
            values, first = Ints(objects), self._members.size
            self.sets.add(values)
            self._members.resize(first + self._width, 0)
            for i in range(values.size):
                self._members.data[first + (values.data[i] >> 6)] |= bit(values.data[i] & 63)
        for index in symbols.indexes[self.facts.index_count() : len(symbols.indexes)]:
            self.facts.add_index(index[0], Ints(index[1]))
        return 0
