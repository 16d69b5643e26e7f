"""Steps with numbers. A state is its packed facts, as bytes, and a tuple of exact values.

Each comparison is a fact, which a step brings up to date if it moves what that reads.
"""

from typing import Any

from .bits import clear_bit, set_bit
from .lists import Lists
from .meter import Meter
from .native import Ints, Longs, Words, as_word, bit, ccall, cclass, cfunc, final, i32, i64, u64
from .readings import Readings
from .states import Valuation
from .successors import SuccessorTrie
from .task import GroundTask


@final
@cclass
class Stepper:
    task: GroundTask
    #: The state that was loaded last.
    state: Valuation
    readings: Readings
    meter: Meter
    #: After `list_ready`: the operators whose preconditions hold.
    ready: Ints
    _loaded: bytes
    _buffer: bytearray
    _trie: SuccessorTrie
    _touches: Lists
    _shifts: list[Any]
    _prices: list[Any]
    _change: Any
    #: The bits that are no comparisons.
    _plain: Words
    #: For each reading, the last step that measured it.
    _measured: Longs
    _steps: i64

    def __init__(self, flat: Any, readings: Readings, numbers: Any, meter: Meter) -> None:
        """`numbers` has for each operator the positions that it may change, as `Ragged`; what it
        adds to which; its price; and a function that works both out where the price is None.
        """
        self.task, self.readings, self.meter = GroundTask(flat), readings, meter
        self.state, self._trie = Valuation(self.task, meter), SuccessorTrie(self.task, meter)
        touches, self._shifts, self._prices, self._change = numbers
        self._touches, self.ready = Lists(*touches), Ints()
        self._loaded, self._buffer = b"", bytearray(8 * self.task.width)
        self._plain = Words([2**64 - 1] * self.task.width)
        for i in range(readings.facts.size):
            self._plain.data[readings.facts.data[i] >> 6] ^= bit(readings.facts.data[i] & 63)
        self._measured, self._steps = Longs([0] * (readings.of_side.count() // 2)), 0

    def initial(self, values: Any) -> bytes:
        self.state.next.assign(self.task.start)
        self.readings.load(values)
        for reading in range(self._measured.size):
            self._measure(reading)
        return self._packed()

    @cfunc
    def load(self, bits: bytes) -> i32:
        if bits != self._loaded:
            words = self.state.next.data
            for i in range(self.task.width):
                word: u64 = 0
                for j in range(8):
                    byte: i64 = bits[8 * i + j]
                    word |= as_word(byte) << 8 * j
                words[i] = word
            self._loaded = b""  # should the meter end it
            self.state.load(words, 0)
            self._loaded = bits
        return 0

    @ccall
    def holds(self, condition: i32, bits: bytes) -> bool:
        self.load(bits)
        return self.state.holds(condition)

    @ccall
    def has(self, fact: i32, bits: bytes) -> bool:
        if self.task.is_derived.data[fact]:
            self.load(bits)
            return self.state.truth.data[2 * fact] != 0
        byte: i32 = bits[fact >> 3]
        return byte >> (fact & 7) & 1 != 0

    def with_fact(self, fact: i32, value: bool, bits: bytes) -> bytes:
        """For a fact that no rule reads."""
        if self.has(fact, bits) == value:
            return bits
        changed = bytearray(bits)
        changed[fact >> 3] ^= 1 << (fact & 7)
        return bytes(changed)

    def without_comparisons(self, bits: bytes) -> bytes:
        self.load(bits)
        for i in range(self.task.width):
            self.state.next.data[i] = self.state.words.data[i] & self._plain.data[i]
        return self._packed()

    @cfunc
    def plain_word(self, place: i32) -> u64:
        return self.state.words.data[place] & self._plain.data[place]

    def unmet_goals(self, bits: bytes) -> i32:
        """How many parts of the goal do not hold."""
        self.load(bits)
        return self.state.failures(self.task.goal)

    @cfunc
    def list_ready(self, bits: bytes) -> i32:
        self.load(bits)
        return self._trie.applicable(self.state, self.ready)

    def applicable(self, bits: bytes) -> list[int]:
        self.list_ready(bits)
        return sorted(self.ready.tolist())

    @ccall
    def allows(self, operator: i32, bits: bytes) -> bool:
        return self.holds(self.task.preconditions.data[operator], bits)

    def allowed(self, operators: Any, bits: bytes) -> list[int]:
        return [operator for operator in operators if self.allows(operator, bits)]

    @ccall
    def successor(self, operator: i32, bits: bytes, values: Any) -> Any:
        """The next bits and values, and the price, if those have values. Nothing is tested."""
        price, touches = self._prices[operator], self._touches
        if price is None:
            if (changed := self._change(operator, bits, values)) is None:
                return None
            values, price = changed
        elif touches.length(operator):
            new = list(values)
            for position, amount in self._shifts[operator]:
                new[position] += amount
            values = tuple(new)
        self.load(bits)
        self.state.apply(operator)
        if touches.length(operator):
            self.readings.load(values)
            readers, self._steps = self.readings.readers, self._steps + 1
            for i in range(touches.start(operator), touches.end(operator)):
                place = touches.items.data[i]
                for j in range(readers.start(place), readers.end(place)):
                    if self._measured.data[readers.items.data[j]] != self._steps:
                        self._measure(readers.items.data[j])
        self.meter.spend(250 + 15 * self.task.width + 100 * touches.length(operator))
        return self._packed(), values, price

    @ccall
    def tried(self, operator: i32, bits: bytes, values: Any) -> Any:
        """The same, or None if the operator's precondition does not hold."""
        return self.successor(operator, bits, values) if self.allows(operator, bits) else None

    def followed(self, operators: Any, bits: bytes, values: Any) -> Any:
        """Those of the operators that can be done in a row, the last state, and their price."""
        kept, total = [], 0
        for operator in operators:
            if (made := self.tried(operator, bits, values)) is not None:
                bits, values, price = made
                total += price
                kept.append(operator)
        return kept, (bits, values), total

    @cfunc
    def _measure(self, reading: i32) -> i32:
        readings, words = self.readings, self.state.next.data
        first, last = readings.of_side.start(2 * reading), readings.of_side.end(2 * reading + 1)
        self._measured.data[reading] = self._steps
        for i in range(first, last):
            threshold = readings.of_side.items.data[i]
            fact = readings.facts.data[threshold]
            if readings.is_met(threshold):
                set_bit(words, 0, fact)
            else:
                clear_bit(words, 0, fact)
        return self.meter.spend(readings.work(reading) + 10 * (last - first))

    @cfunc
    def _packed(self) -> bytes:
        buffer, words = self._buffer, self.state.next.data
        for i in range(self.task.width):
            for j in range(8):
                byte: i32 = words[i] >> 8 * j & 255
                buffer[8 * i + j] = byte
        return bytes(buffer)
