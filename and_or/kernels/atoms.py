"""A task as h² sees it, forward and backward: without disjunctions or derived facts."""

from .lists import Lists
from .meter import Meter
from .native import Ints, cclass, cfunc, final, i32, inline
from .task import GroundTask


@final
@cclass
class Direction:
    """For each operator, the atoms that hold before it, that hold after it, that it may make true,
    and that it makes false. Backward, before and after change places."""

    needs: Lists
    leaves: Lists
    gives: Lists
    takes: Lists

    def __init__(self, needs: Lists, leaves: Lists) -> None:
        self.needs, self.leaves, self.gives, self.takes = needs, leaves, Lists(), Lists()


@final
@cclass
class AtomNumbering:
    """An atom is a fact, with its own number, or a negation that a condition has."""

    #: For each literal its atom, or -1.
    numbers: Ints
    count: i32
    _task: GroundTask

    def __init__(self, task: GroundTask) -> None:
        self._task = task
        self.numbers, self.count = Ints([-1] * (2 * task.facts)), 64 * task.width
        for fact in range(task.facts):
            if not task.is_derived.data[fact]:
                self.numbers.data[2 * fact] = fact
        for i in range(task.operators.size + 1):
            condition = task.preconditions.data[task.operators.data[i - 1]] if i else task.goal
            for j in range(task.conditions.start(condition), task.conditions.end(condition)):
                item = task.conditions.items.data[j]
                if item >= 0 and self.numbers.data[item] < 0 <= self.numbers.data[item ^ 1]:
                    self.numbers.data[item] = self.count
                    self.count += 1

    @cfunc
    def gather(self, condition: i32, atoms: Ints) -> i32:
        conditions = self._task.conditions
        for i in range(conditions.start(condition), conditions.end(condition)):
            if conditions.items.data[i] >= 0:
                self._note(conditions.items.data[i], atoms)
        return 0

    @cfunc
    @inline
    def _note(self, literal: i32, atoms: Ints) -> i32:
        if self.numbers.data[literal] >= 0:
            atoms.append(self.numbers.data[literal])
        return 0

    @cfunc
    def describe(self, forward: Direction, backward: Direction, meter: Meter) -> i32:
        task, effects, pairs = self._task, self._task.effects, self._task.conditionals
        # For each atom, the last operator that may make it false.
        threats, made = Ints([-1] * self.count), Ints()
        for operator in range(task.costs.size):
            made.clear()
            for i in range(effects.start(operator), effects.end(operator)):
                made.append(effects.items.data[i])
                self._note(effects.items.data[i] ^ 1, forward.takes.items)
            for i in range(pairs.start(operator), pairs.end(operator), 2):
                made.append(pairs.items.data[i + 1])
            for i in range(made.size):
                self._note(made.data[i], forward.gives.items)
                self._note(made.data[i], backward.gives.items)
                self._note(made.data[i] ^ 1, backward.gives.items)
                if self.numbers.data[made.data[i] ^ 1] >= 0:
                    threats.data[self.numbers.data[made.data[i] ^ 1]] = operator
            self.gather(task.preconditions.data[operator], forward.needs.items)
            forward.needs.close()
            sure = forward.leaves.items
            for i in range(effects.start(operator), effects.end(operator)):
                atom = self.numbers.data[effects.items.data[i]]
                if atom >= 0 and threats.data[atom] != operator:
                    sure.append(atom)
            for i in range(forward.needs.start(operator), forward.needs.end(operator)):
                if threats.data[forward.needs.items.data[i]] != operator:
                    sure.append(forward.needs.items.data[i])
            forward.leaves.close()
            forward.gives.close()
            forward.takes.close()
            backward.gives.close()
            backward.takes.close()
            meter.spend(100 + 20 * made.size)
        return 0
