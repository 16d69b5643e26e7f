"""Runs the code of a stage in the state at hand: nested loops over facts, tests, and effects.

An instruction is its operation, how far it jumps if it fails, the number of its operands, and
those. A term is a register, or `~object`. An atom is `~predicate` and terms.
"""

from .fact_base import FactBase
from .lists import Lists
from .meter import Meter
from .native import Ints, Longs, bit, cclass, cfunc, final, i32, i64, inline, lowest_bit
from .routines import Routines
from .tables import ListTable

#: Tests: of an atom, of two terms, of a set and a term; that the search is strict; that always
#: fails; and that a literal, which is 1 for a negation and then an atom, is not protected.
_HOLDS: i32 = 0
_LACKS: i32 = 1
_SAME: i32 = 2
_DIFFER: i32 = 3
_WITHIN: i32 = 4
_STRICT: i32 = 5
_FAIL: i32 = 6
_UNPROTECTED: i32 = 7
#: Loops, whose first operand is two registers for their place. `FIND` has `~index` and terms. A
#: step has pairs of a position in the row and a register, or else a set and a register.
_FIND: i32 = 8
_NEXT_FACT: i32 = 9
_NEXT_ROW: i32 = 10
_BEGIN: i32 = 11
_NEXT_OBJECT: i32 = 12
#: Parts of a result: a literal; a function's value; and terms, which end it, and fail.
_MAKE: i32 = 13
_PAY: i32 = 14
_YIELD: i32 = 15
_STOP: i32 = 16


@final
@cclass
class StageMachine:
    #: The terms, literals and price of each result of the last run.
    terms: Lists
    literals: Lists
    prices: Longs
    #: Sorted lists of literals that must go on holding, and the one that is in force.
    protections: ListTable
    protection: i32
    is_strict: bool
    registers: Ints
    _routines: Routines
    _facts: FactBase
    _meter: Meter
    _key: Ints

    def __init__(self, routines: Routines, meter: Meter) -> None:
        self._routines, self._facts, self._meter = routines, routines.facts, meter
        self.terms, self.literals, self.prices = Lists(), Lists(), Longs()
        self.registers, self._key, self.protections = Ints(), Ints(), ListTable()
        self.protection, self.is_strict = self.protections.number(self._key, True), False

    @cfunc
    def start(self, stage: i32, lists: Lists, number: i32) -> i32:
        """Put a list's values in the first registers. Gives where the code begins."""
        self.registers.resize(self._routines.registers.data[stage], 0)
        for i in range(lists.length(number)):
            self.registers.data[i] = lists.items.data[lists.start(number) + i]
        return self._routines.entries.data[stage]

    @cfunc
    def run(self, at: i32, most: i32) -> i32:
        """Gives -1, or where to go on, with the same registers, after `most` results."""
        code, registers, facts = self._routines.code.data, self.registers.data, self._facts
        self.terms.starts.resize(1, 0)
        self.terms.items.clear()
        self.literals.starts.resize(1, 0)
        self.literals.items.clear()
        self.prices.clear()
        price: i64 = 0
        while code[at] != _STOP:
            operation, first, end, passes = code[at], at + 3, at + 3 + code[at + 2], True
            if operation <= _LACKS:
                passes = self._holds(self._row(first, end)) == (operation == _HOLDS)
            elif operation <= _DIFFER:
                passes = (self._value(first) == self._value(first + 1)) == (operation == _SAME)
            elif operation == _WITHIN:
                passes = self._routines.is_member(code[first], self._value(first + 1))
            elif operation <= _FAIL:
                passes = operation == _STRICT and self.is_strict
            elif operation == _UNPROTECTED:
                row = self._row(first + 1, end) if self.protection else -1
                passes = row < 0 or not self.protects(2 * facts.places.data[row] + code[first])
            elif operation == _FIND:
                registers[code[first]] = facts.first_entry(self._values(first + 1, end))
                registers[code[first] + 1] = 0
            elif operation <= _NEXT_ROW:
                row = self._step(code[first], operation == _NEXT_FACT)
                passes, rows = row >= 0, facts.rows.lists
                for i in range(first + 1, end if passes else 0, 2):
                    registers[code[i + 1]] = rows.items.data[rows.start(row) + code[i]]
            elif operation == _BEGIN:
                registers[code[first]] = 0
            elif operation == _NEXT_OBJECT:
                sets, done = self._routines.sets, registers[code[first]]
                passes = done < sets.length(code[first + 1])
                if passes:
                    registers[code[first + 2]] = sets.items.data[sets.start(code[first + 1]) + done]
                    registers[code[first]] = done + 1
            elif operation == _MAKE:
                place = facts.place_of(self._values(first + 1, end))
                self.literals.items.append(2 * place + code[first])
            elif operation == _PAY:
                price += facts.values.data[self._row(first, end)]
            else:
                self.terms.add(self._values(first, end))
                self.literals.close()
                self.prices.append(price)
                price, passes = 0, False
                if self.prices.size == most:
                    return at + code[at + 1]
            at = end if passes else at + code[at + 1]
            self._meter.spend(8)
        return -1

    @cfunc
    def protects(self, literal: i32) -> bool:
        lists = self.protections.lists
        low, high = lists.start(self.protection), lists.end(self.protection)
        while low < high:
            middle = (low + high) >> 1
            if lists.items.data[middle] == literal:
                return True
            if lists.items.data[middle] < literal:
                low = middle + 1
            else:
                high = middle
        return False

    @cfunc
    def protection_with(self, result: i32) -> i32:
        """The one in force, with the literals of a result."""
        if not self.literals.length(result):
            return self.protection
        key, lists = self._key, self.protections.lists
        key.clear()
        for i in range(lists.start(self.protection), lists.end(self.protection)):
            key.append(lists.items.data[i])
        for i in range(self.literals.start(result), self.literals.end(result)):
            literal, at = self.literals.items.data[i], key.size
            if not self.protects(literal):
                key.append(literal)
                while at and key.data[at - 1] > literal:
                    key.data[at] = key.data[at - 1]
                    at -= 1
                key.data[at] = literal
                self._meter.spend(key.size - at)
        self._meter.spend(50 + 4 * key.size)
        return self.protections.number(key, True)

    @cfunc
    @inline
    def _value(self, at: i32) -> i32:
        term = self._routines.code.data[at]
        return self.registers.data[term] if term >= 0 else ~term

    @cfunc
    def _values(self, first: i32, end: i32) -> Ints:
        self._key.clear()
        for at in range(first, end):
            self._key.append(self._value(at))
        self._meter.spend(20)
        return self._key

    @cfunc
    @inline
    def _row(self, first: i32, end: i32) -> i32:
        return self._facts.rows.number(self._values(first, end), False)

    @cfunc
    @inline
    def _holds(self, row: i32) -> bool:
        if row < 0:
            return False
        return self._facts.places.data[row] < 0 or self._facts.states.has(
            self._facts.places.data[row]
        )

    @cfunc
    def _step(self, cursor: i32, is_fluent: bool) -> i32:
        """The next row of a join, or -1. The cursor has an entry and its next bit."""
        facts, registers = self._facts, self.registers.data
        entry, done = registers[cursor], registers[cursor + 1]
        while entry >= 0:
            target = facts.targets.data[entry]
            if not is_fluent:
                registers[cursor] = facts.links.data[entry]
                return target
            word = facts.masks.data[entry] & facts.states.words.data[target]
            if done < 64 and word >= bit(done):
                done += lowest_bit(word >> done)
                registers[cursor], registers[cursor + 1] = entry, done + 1
                return facts.rows_at.data[64 * target + done]
            entry, done = facts.links.data[entry], 0
            self._meter.spend(3)
        return -1
