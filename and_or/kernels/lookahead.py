"""Do as much of a relaxed plan as can be done, as YAHSP does."""

from .native import Ints, cclass, cfunc, final, i32
from .space import StateSpace
from .states import Valuation


@final
@cclass
class PlanLookAhead:
    #: After `leap`: the operators that were done, and where they led.
    steps: Ints
    state: Valuation
    _space: StateSpace
    _left: Ints
    #: For each literal, the last repair at which a step that was left needed it.
    _wanted: Ints
    _repairs: i32

    def __init__(self, space: StateSpace) -> None:
        self._space, self.state = space, Valuation(space.task, space.meter)
        self.steps, self._left, self._repairs = Ints(), Ints(), 0
        self._wanted = Ints([0] * (2 * space.task.facts))

    @cfunc
    def leap(self, start: Valuation, plan: Ints) -> i32:
        left, state, preconditions = self._left, self.state, self._space.task.preconditions.data
        state.load(start.words.data, 0)
        left.assign(plan)
        self.steps.clear()
        while left.size:
            count = 0
            self._space.meter.spend(10 * left.size)
            for i in range(left.size):
                operator = left.data[i]
                if not (state.holds(preconditions[operator]) and self._do(operator)):
                    left.data[count] = operator
                    count += 1
            if count < left.size:
                left.resize(count, 0)
            elif not self._repair():
                break
        return self.steps.size

    @cfunc
    def _do(self, operator: i32) -> bool:
        if not self._space.leads_on(self.state, operator):
            return False
        self.state.advance()
        self.steps.append(operator)
        return True

    @cfunc
    def _repair(self) -> bool:
        """In place of a step that is left, do another that gives what is wanted of it."""
        task, left, wanted = self._space.task, self._left, self._wanted.data
        self._repairs += 1
        for i in range(left.size):
            self._want(task.preconditions.data[left.data[i]])
        self._want(task.goal)
        self._space.meter.spend(20 * left.size + task.conditions.length(task.goal))
        for i in range(left.size):
            for j in range(task.effects.start(left.data[i]), task.effects.end(left.data[i])):
                literal = task.effects.items.data[j]
                if wanted[literal] != self._repairs or self.state.truth.data[literal]:
                    continue
                if self._give(literal):
                    for later in range(i + 1, left.size):
                        left.data[later - 1] = left.data[later]
                    left.pop()
                    return True
        return False

    @cfunc
    def _give(self, literal: i32) -> bool:
        graph, preconditions = self._space.relaxation.graph, self._space.task.preconditions.data
        self._space.meter.spend(8 * graph.makers.length(literal))
        for i in range(graph.makers.start(literal), graph.makers.end(literal)):
            other = graph.owners.data[graph.makers.items.data[i]]
            if other >= 0 and self.state.holds(preconditions[other]) and self._do(other):
                return True
        return False

    @cfunc
    def _want(self, condition: i32) -> i32:
        conditions = self._space.task.conditions
        for i in range(conditions.start(condition), conditions.end(condition)):
            if conditions.items.data[i] >= 0:
                self._wanted.data[conditions.items.data[i]] = self._repairs
        return 0
