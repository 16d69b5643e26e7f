"""Joins for callers whose rows are tuples of names."""

from collections.abc import Iterable
from typing import Any

from .database import Database
from .joins import AS_WRITTEN, Join
from .native import Ints, cclass, final, i32


@final
@cclass
class NamedJoin:
    """Joins the literals in their order. The first is that of a table of its own, for inputs."""

    _base: Database
    _join: Join
    _inputs: i32
    _outputs: Ints
    #: The number of each name, and the name of each number.
    _numbers: Any
    _names: list[str]

    def __init__(
        self,
        terms: Any,
        literals: Iterable[int],
        variables: Iterable[int],
        wanted: i32,
        outputs: Iterable[int],
    ) -> None:
        self._base, self._numbers, self._names = terms.base, terms, terms.names
        self._outputs, order = Ints(outputs), Ints(literals)
        self._inputs = self._base.table_of(order.data[0] >> 1)
        self._join = Join(self._base, order, Ints(variables), wanted, AS_WRITTEN)

    def start(self, rows: Iterable[tuple[str, ...]]) -> None:
        self._base.clear(self._inputs)
        self._base.add_rows(self._inputs, rows, self._numbers)
        self._join.start()

    def batch(self, most: i32) -> list[tuple[str, ...]]:
        """The next solutions. There are no more if they are fewer than `most`."""
        rows: list[tuple[str, ...]] = []
        names, outputs = self._names, self._outputs
        while len(rows) < most and self._join.next():
            values = self._base.values.data
            rows.append(tuple([names[values[outputs.data[i]]] for i in range(outputs.size)]))
        self._base.meter.spend(150 * len(rows))
        return rows
