"""A ground action with numbers, as the searches have it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ...grounding.arithmetic import Number
from ...lifted.conditions import Condition
from ...lifted.expressions import Atom, Expression
from ...lifted.model import Effect
from .gauges import Reading
from .logic import FactChanges, Test


@dataclass(frozen=True, slots=True)
class UpdateGroup:
    """The updates of one operator that have one condition. Each adds something to a position."""

    #: If the first passes and the second does not, a value is missing and the step is impossible.
    when: Test
    needs: Test
    fixed: tuple[tuple[int, Number], ...]
    varying: tuple[tuple[int, Reading], ...]
    #: The same as expressions.
    amounts: dict[int, Expression]
    price: Number
    surcharge: Reading | None
    #: The positions that it changes, and those of them that it sets, whatever else has.
    touches: tuple[int, ...]
    resets: tuple[int, ...]
    #: Whether it is not linear, so that a few steps may make a number fill the memory.
    explodes: bool


class SharedUpdates(NamedTuple):
    """What all actions with the same updates share."""

    needs: Condition
    changes: tuple[UpdateGroup, ...]
    effects: list[Effect]
    #: For each group, its condition and its price.
    prices: list[tuple[Condition, Expression | Fraction]]


@dataclass(frozen=True, slots=True)
class NumericOperator:
    call: Atom
    test: Test
    effects: FactChanges
    #: Only a lower bound, and never negative.
    cost: int
    #: The first is unconditional.
    changes: tuple[UpdateGroup, ...]

    @property
    def deletes(self) -> list[int]:
        return [literal >> 1 for literal in self.effects.sure if literal & 1]
