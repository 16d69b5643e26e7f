"""The open lists of a lazy search with numbers, and the novelty of its states."""

from typing import Any

from .native import Ints, Longs, Words, as_word, bit_count, cclass, cfunc, final, i32, i64, u64
from .queues import Heap
from .stepping import Stepper
from .tables import WordTable, mixed

#: After progress, the queue of preferred moves gets this many turns more.
_MOVE_BOOST: i64 = 200
_PREFERRED_MOVES: i32 = 1
_RARE_MOVES: i32 = 3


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
    by chance, but first from estimates that are rare. They hold batches of one state's moves.
    """

    _stepper: Stepper
    _queues: list[Any]
    _turns: Longs
    #: The queue that gave the last move.
    _last: i32
    #: Pairs of an operator and its repetitions.
    _moves: Ints
    #: For each batch: its state, its next move, where those end that are listed, and whether they
    #: are preferred; and the state's bits, until the other moves are listed too.
    _batches: Ints
    _unlisted: list[Any]
    _is_repeatable: Ints
    _kind: Words
    _kinds: WordTable
    _tries: Longs

    def __init__(self, stepper: Stepper, is_repeatable: Ints) -> None:
        self._stepper, self._is_repeatable = stepper, is_repeatable
        self._queues, self._turns, self._last = [Heap() for _ in range(4)], Longs([0] * 4), 0
        self._moves, self._batches, self._unlisted = Ints(), Ints(), []
        self._kind, self._kinds, self._tries = Words([0, 0]), WordTable(2), Longs()

    def charge(self) -> None:
        """The last move has taken a turn."""
        self._turns.data[self._last] += 1

    def boost(self) -> None:
        turns = self._turns.data
        turns[_PREFERRED_MOVES] = min(turns[0], turns[2], turns[3]) - _MOVE_BOOST

    def rush(self, key: i64, state: i32, move: Any) -> None:
        """A preferred move that comes before all others with its key."""
        batch = self._batch(state, None, [move])
        self._push(_PREFERRED_MOVES, key, -batch, batch)

    def expand(self, key: i64, state: i32, bits: bytes, favoured: Any, is_novel: bool) -> None:
        """`favoured` has operators with their repetitions. All else that can be done follows.

        A repeatable operator also comes with -1 repetitions, for as many as there can be.
        """
        stepper, batch, facts = self._stepper, self._batch(state, bits, favoured), 0
        stepper.load(bits)
        for i in range(stepper.task.width):
            facts += bit_count(stepper.plain_word(i))
        self._kind.data[0], self._kind.data[1] = as_word(key), as_word(facts)
        kind = self._kinds.number(self._kind.data, True)
        self._tries.resize(self._kinds.count(), 0)
        self._tries.data[kind] += 1
        for number in range(3 if is_novel else 2):
            self._push(number, key, batch, batch)
        self._push(_RARE_MOVES, self._tries.data[kind], mixed(1, as_word(batch)) >> 1, batch)

    def pop(self) -> Any:
        """None once all moves have been taken."""
        while self._choose():
            heap: Heap = self._queues[self._last]
            batch = heap.pop()
            cells, at = self._batches.data, 4 * batch
            if self._last == _PREFERRED_MOVES:
                if not cells[at + 3]:
                    continue
            elif cells[at + 1] == cells[at + 2] and self._unlisted[batch] is not None:
                self._list_others(batch)
            move = cells[at + 1]
            if move < cells[at + 2]:
                cells[at + 1] += 2
                if self._last == _RARE_MOVES:
                    self._push(_RARE_MOVES, heap.key + 1, mixed(2, as_word(move)) >> 1, batch)
                else:
                    self._push(self._last, heap.key, heap.tie, batch)
                return cells[at], self._moves.data[move], self._moves.data[move + 1]
        return None

    @cfunc
    def _choose(self) -> bool:
        self._last = -1
        for number in range(4):
            heap: Heap = self._queues[number]
            if not heap.is_empty() and (
                self._last < 0 or self._turns.data[number] < self._turns.data[self._last]
            ):
                self._last = number
        return self._last >= 0

    @cfunc
    def _push(self, number: i32, key: i64, tie: i64, batch: i32) -> i32:
        heap: Heap = self._queues[number]
        heap.push(key, tie, batch)
        return self._stepper.meter.spend(150)

    @cfunc
    def _batch(self, state: i32, bits: Any, moves: Any) -> i32:
        self._batches.append(state)
        self._batches.append(self._moves.size)
        for operator, repeats in moves:
            self._moves.append(operator)
            self._moves.append(repeats)
        self._batches.append(self._moves.size)
        self._batches.append(1)
        self._unlisted.append(bits)
        return len(self._unlisted) - 1

    @cfunc
    def _list_others(self, batch: i32) -> i32:
        ready, cells = self._stepper.ready, self._batches.data
        self._stepper.list_ready(self._unlisted[batch])
        self._unlisted[batch], cells[4 * batch + 1] = None, self._moves.size
        for repeats in range(-1, 2, 2):
            for i in range(ready.size):
                if repeats == 1 or self._is_repeatable.data[ready.data[i]]:
                    self._moves.append(ready.data[i])
                    self._moves.append(repeats)
        cells[4 * batch + 2], cells[4 * batch + 3] = self._moves.size, 0
        return self._stepper.meter.spend(10 * ready.size)
