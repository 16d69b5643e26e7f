"""The open lists of a lazy search with numbers, and the novelty of its states."""

from typing import Any

from .native import Ints, Longs, Words, as_word, bit_count, cclass, cfunc, final, i32, i64, u64
from .queues import Heap
from .stepping import Stepper
from .tables import WordTable, mixed

#: After progress, the queue of preferred moves gets this many turns more.
_MOVE_BOOST: i64 = 200


@final
@cclass
class NewFacts:
    _stepper: Stepper
    _key: Words
    _keys: WordTable
    #: For each key, the facts of all its states.
    _known: Words

    def __init__(self, stepper: Stepper) -> None:
        self._stepper, self._key, self._keys, self._known = (
            stepper,
            Words([0]),
            WordTable(1),
            Words(),
        )

    def is_novel(self, key: i64, bits: bytes) -> bool:
        """Note a state, and say whether it has a fact that none with the same key had."""
        self._stepper.load(bits)
        self._key.data[0] = as_word(key)
        words, number = self._stepper.state.words, self._keys.number(self._key.data, True)
        self._known.resize(self._keys.count() * words.size, 0)
        new: u64 = 0
        for i in range(words.size):
            new |= words.data[i] & ~self._known.data[number * words.size + i]
            self._known.data[number * words.size + i] |= words.data[i]
        return new != 0


@final
@cclass
class MoveQueues:
    """A move is the number of a state, an operator, and its repetitions.

    The queues alternate: all moves; preferred ones; those from novel states; and all moves again,
    by chance, but first from estimates that are rare.
    """

    _stepper: Stepper
    _queues: list[Any]
    _turns: Longs
    #: The queue that gave the last move.
    _last: i32
    _moves: Ints
    _is_taken: Ints
    _is_repeatable: Ints
    _kind: Words
    _kinds: WordTable
    _tries: Longs

    def __init__(self, stepper: Stepper, is_repeatable: Any) -> None:
        self._stepper, self._is_repeatable = stepper, Ints(is_repeatable)
        self._queues, self._turns, self._last = [Heap() for _ in range(4)], Longs([0] * 4), 0
        self._moves, self._is_taken = Ints(), Ints()
        self._kind, self._kinds, self._tries = Words([0, 0]), WordTable(2), Longs()

    def charge(self) -> None:
        """The last move has taken a turn."""
        self._turns.data[self._last] += 1

    def boost(self) -> None:
        turns = self._turns.data
        turns[1] = min(turns[0], turns[2], turns[3]) - _MOVE_BOOST

    def rush(self, key: i64, state: i32, operator: i32, repeats: i32) -> None:
        """A preferred move that comes before all others with its key."""
        heap: Heap = self._queues[1]
        move = self._new(state, operator, repeats)
        heap.push(key, -move, move)

    def expand(self, key: i64, state: i32, bits: bytes, favoured: Any, is_novel: bool) -> None:
        """`favoured` has operators with their repetitions. All else that can be done follows.

        A repeatable operator also comes with -1 repetitions, for as many as there can be.
        """
        stepper, first, facts = self._stepper, self._is_taken.size, 0
        for operator, repeats in favoured:
            self._new(state, operator, repeats)
        others = self._is_taken.size
        stepper.list_ready(bits)
        for i in range(stepper.ready.size):
            if self._is_repeatable.data[stepper.ready.data[i]]:
                self._new(state, stepper.ready.data[i], -1)
        for i in range(stepper.ready.size):
            self._new(state, stepper.ready.data[i], 1)
        for i in range(stepper.task.width):
            facts += bit_count(stepper.plain_word(i))
        self._kind.data[0], self._kind.data[1] = as_word(key), as_word(facts)
        kind = self._kinds.number(self._kind.data, True)
        self._tries.resize(self._kinds.count(), 0)
        self._tries.data[kind] += 1
        every: Heap = self._queues[0]
        preferred: Heap = self._queues[1]
        novel: Heap = self._queues[2]
        rare: Heap = self._queues[3]
        for move in range(first, self._is_taken.size):
            every.push(key, move, move)
            if move < others:
                preferred.push(key, move, move)
            if is_novel:
                novel.push(key, move, move)
            chance: i64 = mixed(1, as_word(move)) >> 1
            rare.push(self._tries.data[kind] + move - first, chance, move)
        stepper.meter.spend(300 + 80 * (self._is_taken.size - first))

    def pop(self) -> Any:
        """None once all moves have been taken."""
        while True:
            self._last = -1
            for number in range(4):
                heap: Heap = self._queues[number]
                if not heap.is_empty() and (
                    self._last < 0 or self._turns.data[number] < self._turns.data[self._last]
                ):
                    self._last = number
            if self._last < 0:
                return None
            heap = self._queues[self._last]
            move, moves = heap.pop(), self._moves.data
            self._stepper.meter.spend(200)
            if not self._is_taken.data[move]:
                self._is_taken.data[move] = 1
                return moves[3 * move], moves[3 * move + 1], moves[3 * move + 2]

    @cfunc
    def _new(self, state: i32, operator: i32, repeats: i32) -> i32:
        self._moves.append(state)
        self._moves.append(operator)
        self._moves.append(repeats)
        self._is_taken.append(0)
        return self._is_taken.size - 1
