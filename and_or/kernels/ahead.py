"""Which step of a relaxed plan to try next, and what may stand in for one, as in YAHSP."""

from typing import Any

from .native import Ints, cclass, cfunc, final, i32
from .queues import Heap
from .stepping import Stepper


@final
@cclass
class Scout:
    _stepper: Stepper
    #: For each literal: how many of the steps at hand need it, and whether the goal does.
    _demand: Ints
    _is_goal: Ints
    _order: Heap

    def __init__(self, stepper: Stepper) -> None:
        task, conditions = stepper.task, stepper.task.conditions
        self._stepper, self._order = stepper, Heap()
        self._demand, self._is_goal = Ints([0] * 2 * task.facts), Ints([0] * 2 * task.facts)
        for i in range(conditions.start(task.goal), conditions.end(task.goal)):
            if conditions.items.data[i] >= 0 and not conditions.items.data[i] & 1:
                self._is_goal.data[conditions.items.data[i]] = 1

    def ready(self, due: Any, bits: bytes) -> list[int]:
        """Those of the steps that can be done; first those that spoil no other."""
        steps, harmless, harmful = Ints(), [], []
        for step in due:
            if self._stepper.allows(step, bits):
                steps.append(step)
        self._count(steps, 1)
        for i in range(steps.size):
            self._ask(steps.data[i], -1)
            if self._harm(steps.data[i], self._demand):
                harmful.append(steps.data[i])
            else:
                harmless.append(steps.data[i])
            self._ask(steps.data[i], 1)
        self._count(steps, -1)
        self._stepper.meter.spend(300 + 25 * len(due) + 80 * steps.size)
        return harmless + harmful

    def stand_ins(self, due: Any, bits: bytes) -> list[tuple[int, int]]:
        """Pairs of a step that can be done, and one that is due whose wanted facts it adds."""
        steps, stepper, able, gain, pairs = Ints(due), self._stepper, Ints(), Ints(), []
        stepper.list_ready(bits)
        self._count(steps, 1)
        for i in range(stepper.ready.size):
            step = stepper.ready.data[i]
            if self._gain(step, gain) and not self._harm(step, self._is_goal):
                self._order.push(self._harm(step, self._demand), step, step)
        while not self._order.is_empty():
            able.append(self._order.pop())
        for i in range(steps.size):
            if self._gain(steps.data[i], gain):
                for j in range(able.size):
                    if self._adds(able.data[j], gain):
                        pairs.append((able.data[j], steps.data[i]))
        self._count(steps, -1)
        stepper.meter.spend(500 + 30 * stepper.ready.size + steps.size * (60 + 8 * able.size))
        return pairs

    @cfunc
    def _count(self, steps: Ints, change: i32) -> i32:
        for i in range(steps.size):
            self._ask(steps.data[i], change)
        return 0

    @cfunc
    def _ask(self, step: i32, change: i32) -> i32:
        conditions, test = (
            self._stepper.task.conditions,
            self._stepper.task.preconditions.data[step],
        )
        for i in range(conditions.start(test), conditions.end(test)):
            if conditions.items.data[i] >= 0 and not conditions.items.data[i] & 1:
                self._demand.data[conditions.items.data[i]] += change
        return 0

    @cfunc
    def _harm(self, step: i32, wanted: Ints) -> i32:
        """How many wanted facts it deletes."""
        effects, count = self._stepper.task.effects, 0
        for i in range(effects.start(step), effects.end(step)):
            if wanted.data[effects.items.data[i] ^ 1]:
                count += 1
        return count

    @cfunc
    def _gain(self, step: i32, gain: Ints) -> i32:
        """The goals that it would bring about, or else the needs. Gives their number."""
        effects, truth = self._stepper.task.effects, self._stepper.state.truth.data
        gain.clear()
        for i in range(effects.start(step), effects.end(step)):
            if self._is_goal.data[effects.items.data[i]] and not truth[effects.items.data[i]]:
                gain.append(effects.items.data[i])
        if not gain.size:
            for i in range(effects.start(step), effects.end(step)):
                if self._demand.data[effects.items.data[i]] and not truth[effects.items.data[i]]:
                    gain.append(effects.items.data[i])
        return gain.size

    @cfunc
    def _adds(self, step: i32, literals: Ints) -> bool:
        effects, count = self._stepper.task.effects, 0
        for i in range(effects.start(step), effects.end(step)):
            for j in range(literals.size):
                if effects.items.data[i] == literals.data[j]:
                    count += 1
        return count == literals.size
