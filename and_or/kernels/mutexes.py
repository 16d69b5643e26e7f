"""Pairs of literals that hold together in no state of any plan: h², forward and backward.

Each pass keeps only the pairs and the operators that it reaches, which may let the next one in the
other direction rule out more (Alcázar and Torralba).
"""

from .atoms import AtomNumbering, Direction
from .bits import clear_bit, has_bit, set_bit
from .lists import Lists
from .meter import Meter
from .native import (
    Ints,
    Longs,
    WordArray,
    Words,
    bit_count,
    cclass,
    cfunc,
    final,
    i32,
    i64,
    inline,
    lowest_bit,
)
from .task import GroundTask

#: With more atoms, the two tables of pairs would take over 50 MB.
_MOST_ATOMS: i32 = 14_000


@final
@cclass
class Mutexes:
    #: Whether a backward pass was made. Without one, no state that can be reached has a mutex.
    _finds_dead_ends: bool
    _task: GroundTask
    _meter: Meter
    _atoms: AtomNumbering
    _count: i32
    _width: i64
    #: For each atom, those that may hold with it; empty if nothing is known.
    _pairs: Words
    #: In a pass: the pairs so far, and after them the single atoms; when each row last grew.
    _reached: Words
    _grown: Longs
    _clock: i64
    _row: Words
    _budget: i64

    def __init__(self, task: GroundTask, meter: Meter, budget: i64) -> None:
        """It takes the operators that no plan can have out of the task, within that much work."""
        self._task, self._meter, self._budget = task, meter, budget
        self._pairs, self._reached, self._grown, self._clock = Words(), Words(), Longs(), 0
        self._finds_dead_ends = False
        self._atoms = AtomNumbering(task)
        self._count, self._width = self._atoms.count, (self._atoms.count + 63) // 64
        self._row = Words([0] * self._width)
        size = task.conditions.items.size + task.effects.items.size + task.conditionals.items.size
        if self._count <= _MOST_ATOMS and 3 * size * self._width < budget:
            self._alternate()
        self._reached = Words()

    @cfunc
    def are_mutex(self, first: i32, second: i32) -> bool:
        one, other = self._atoms.numbers.data[first], self._atoms.numbers.data[second]
        if one < 0 or other < 0 or not self._pairs.size:
            return first == second ^ 1
        return not has_bit(self._pairs.data, one * self._width, other)

    @cfunc
    def excludes(self, operator: i32, state: WordArray) -> bool:
        """Whether the state in which an operator ends has a mutex."""
        if not self._finds_dead_ends:
            return False
        effects, pairs = self._task.effects, self._pairs.data
        for i in range(effects.start(operator), effects.end(operator)):
            if not effects.items.data[i] & 1:
                row = (effects.items.data[i] >> 1) * self._width
                for j in range(self._task.width):
                    if state[j] & ~pairs[row + j]:
                        return True
        return False

    @cfunc
    def _alternate(self) -> i32:
        before, after = Lists(), Lists()
        forward, backward = Direction(before, after), Direction(after, before)
        self._atoms.describe(forward, backward, self._meter)
        start, goal, task = Ints(), Ints(), self._task
        for literal in range(2 * task.facts):
            is_true: bool = has_bit(task.start.data, 0, literal >> 1) != literal & 1
            if is_true and self._atoms.numbers.data[literal] >= 0:
                start.append(self._atoms.numbers.data[literal])
        self._atoms.gather(task.goal, goal)
        last: i64 = -1
        for number in range(40):
            self._reached.reset((self._count + 1) * self._width, 0)
            if not (self._begin(goal, False) if number & 1 else self._begin(start, True)):
                task.operators.clear()
                break
            if not self._sweep(backward if number & 1 else forward, number & 1 == 1):
                break
            self._pairs, self._reached = self._reached, self._pairs
            size: i64 = task.operators.size
            for i in range(self._pairs.size):
                size += bit_count(self._pairs.data[i])
            self._budget -= 2 * self._pairs.size
            if size == last:
                break
            self._finds_dead_ends, last = number > 0, size
        return 0

    @cfunc
    def _begin(self, atoms: Ints, is_all: bool) -> bool:
        """Reach these atoms and, unless they are all that holds, any that go with them."""
        row, width = self._row.data, self._width
        for j in range(width):
            row[j] = 0 if is_all else self._pairs.data[self._count * width + j]
        for i in range(atoms.size if is_all else 0):
            set_bit(row, 0, atoms.data[i])
        if self._pairs.size and not self._narrow(self._pairs, atoms, 0, atoms.size):
            return False
        self._grown.reset(self._count + 1, self._clock)
        for atom in range(self._count + 1):
            if atom == self._count or has_bit(row, 0, atom):
                for j in range(atom * width, atom * width + width):
                    self._reached.data[j] = row[j - atom * width]
                    if self._pairs.size:
                        self._reached.data[j] &= self._pairs.data[j]
        self._meter.spend(self._reached.size)
        return True

    @cfunc
    def _sweep(self, direction: Direction, is_backward: bool) -> bool:
        """To the fixed point; False if the budget is too small. Keeps the operators it reaches."""
        operators, needs, grown = self._task.operators, direction.needs, self._grown.data
        tried, is_reached = Longs([-1] * operators.size), Ints([0] * operators.size)
        begun: i64 = -1
        while begun < self._clock:
            begun = self._clock
            for turn in range(operators.size):
                place = operators.size - 1 - turn if is_backward else turn
                operator = operators.data[place]
                latest = 0 if needs.length(operator) else grown[self._count]
                for i in range(needs.start(operator), needs.end(operator)):
                    latest = max(latest, grown[needs.items.data[i]])
                work: i64 = 4 + needs.length(operator)
                if latest > tried.data[place]:
                    tried.data[place] = self._clock
                    if self._may_apply(needs, operator):
                        rows = needs.length(operator) + direction.leaves.length(operator)
                        work += (rows + 2 * direction.gives.length(operator)) * (
                            self._width // 2 + 6
                        )
                        is_reached.data[place] |= self._apply(direction, operator)
                self._meter.spend(work)
                self._budget -= work
                if self._budget < 0:
                    return False
        count = 0
        for place in range(operators.size):
            operators.data[count] = operators.data[place]
            count += is_reached.data[place]
        operators.resize(count, 0)
        return True

    @cfunc
    @inline
    def _may_apply(self, needs: Lists, operator: i32) -> bool:
        for i in range(needs.start(operator), needs.end(operator)):
            if not has_bit(self._reached.data, self._count * self._width, needs.items.data[i]):
                break
        else:
            return True
        return False

    @cfunc
    def _apply(self, direction: Direction, operator: i32) -> bool:
        row, reached, width = self._row.data, self._reached.data, self._width
        needs, leaves, gives = direction.needs, direction.leaves, direction.gives
        singles, takes = self._count * width, direction.takes
        for j in range(width):
            row[j] = reached[singles + j]
        if not self._narrow(self._reached, needs.items, needs.start(operator), needs.end(operator)):
            return False
        for i in range(takes.start(operator), takes.end(operator)):
            clear_bit(row, 0, takes.items.data[i])
        for i in range(gives.start(operator), gives.end(operator)):
            set_bit(row, 0, gives.items.data[i])
        if self._pairs.size and not self._narrow(
            self._pairs, leaves.items, leaves.start(operator), leaves.end(operator)
        ):
            return False
        for i in range(gives.start(operator), gives.end(operator)):
            if has_bit(row, 0, gives.items.data[i]):
                self._pair(gives.items.data[i])
        return True

    @cfunc
    def _narrow(self, table: Words, atoms: Ints, first: i32, end: i32) -> bool:
        """Keep in the row what goes with each of the atoms. False if they do not go together."""
        row, pairs, width = self._row.data, table.data, self._width
        for i in range(first, end):
            offset = atoms.data[i] * width
            for j in range(width):
                row[j] &= pairs[offset + j]
        for i in range(first, end):
            if not has_bit(row, 0, atoms.data[i]):
                break
        else:
            return True
        return False

    @cfunc
    def _pair(self, atom: i32) -> i32:
        """Reach the atom with each one in the row."""
        row, reached, width, grown = (
            self._row.data,
            self._reached.data,
            self._width,
            self._grown.data,
        )
        for j in range(width):
            new = row[j] & ~reached[atom * width + j]
            if new and self._pairs.size:
                new &= self._pairs.data[atom * width + j]
            if new:
                reached[atom * width + j] |= new
                self._clock += 1
                grown[atom] = self._clock
                self._budget -= 4 * bit_count(new)
                if not has_bit(reached, self._count * width, atom):
                    set_bit(reached, self._count * width, atom)
                    grown[self._count] = self._clock
            while new:
                other = 64 * j + lowest_bit(new)
                set_bit(reached, other * width, atom)
                grown[other] = self._clock
                new &= new - 1
        return 0
