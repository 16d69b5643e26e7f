"""A ground problem in vectors. `FlatProblem` says what they mean."""

from typing import Any

from .bits import set_bit
from .lists import Lists
from .native import Ints, Longs, Words, cclass, cfunc, final, i32


@final
@cclass
class GroundTask:
    facts: i32
    #: The words of a packed state, which has a bit for each fact that is not derived.
    width: i32
    predicates: Ints
    start: Words
    goal: i32
    conditions: Lists
    choices: Lists
    preconditions: Ints
    effects: Lists
    conditionals: Lists
    costs: Longs
    rules: Ints
    is_derived: Ints
    #: The operators that a plan may need. Preprocessing takes others out.
    operators: Ints
    #: For each choice, the last call of `gather` that met it.
    _gathered: Ints
    _gatherings: i32

    def __init__(self, flat: Any) -> None:
        self.predicates, self.goal, self.rules = Ints(flat.predicates), flat.goal, Ints(flat.rules)
        self.conditions, self.choices = Lists(*flat.conditions), Lists(*flat.choices)
        self.effects, self.conditionals = Lists(*flat.effects), Lists(*flat.conditionals)
        self.preconditions, self.costs = Ints(flat.preconditions), Longs(flat.costs)
        self.operators, self.facts = Ints(range(self.costs.size)), self.predicates.size
        self.width = self.facts // 64 + 1
        self.start, self.is_derived = Words([0] * self.width), Ints([0] * self.facts)
        self._gathered, self._gatherings = Ints([0] * self.choices.count()), 0
        init = Ints(flat.init)
        for i in range(init.size):
            set_bit(self.start.data, 0, init.data[i])
        for i in range(1, self.rules.size, 3):
            self.is_derived.data[self.rules.data[i]] = 1

    @cfunc
    def gather(self, condition: i32, literals: Ints) -> i32:
        """Append the condition's literals, with those in its choices."""
        self._gatherings += 1
        return self.gather_new(condition, literals, self._gathered, self._gatherings)

    @cfunc
    def gather_new(self, condition: i32, literals: Ints, marks: Ints, mark: i32) -> i32:
        """The same, but only from choices that lack the mark, which they then get.

        Nested quantifiers share their choices, so there are exponentially many ways to one.
        """
        for i in range(self.conditions.start(condition), self.conditions.end(condition)):
            item = self.conditions.items.data[i]
            if item >= 0:
                literals.append(item)
            elif marks.data[~item] != mark:
                marks.data[~item] = mark
                for j in range(self.choices.start(~item), self.choices.end(~item)):
                    self.gather_new(self.choices.items.data[j], literals, marks, mark)
        return 0
