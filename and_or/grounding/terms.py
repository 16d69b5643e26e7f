"""Names as numbers, for the kernels that join."""

from collections.abc import Callable, Collection, Iterable

from ..base.errors import LimitError
from ..base.limits import GROUNDING
from ..kernels.grounding import Database

Row = tuple[str, ...]


class TermNumbers(dict[str, int]):
    """The number of each object and variable, which it gets when it is first mentioned."""

    def __init__(self, spend: Callable[[int], object], limit: int) -> None:
        def refuse() -> None:
            raise LimitError(
                f"grounding would make over {limit:,} facts, actions and methods",
                GROUNDING.remedy("use fewer objects, or a planner that needs no grounding by us"),
            )

        self.base = Database(spend, limit, refuse)
        self.names: list[str] = []
        #: By the `id` of a collection, which is kept alive here.
        self._sets: dict[int, tuple[Collection[str], int]] = {}

    def __missing__(self, name: str) -> int:
        number = self[name] = self.fresh(name)
        return number

    def fresh(self, name: str) -> int:
        """A number that `name` does not lead to."""
        self.names.append(name)
        return self.base.add_term()

    def of(self, names: Iterable[str]) -> list[int]:
        return list(map(self.__getitem__, names))

    def table(self, arity: int, rows: Iterable[Row] = ()) -> int:
        self.base.add_rows(table := self.base.add_table(arity), rows, self)
        return table

    def set_of(self, objects: Collection[str]) -> int:
        """A table with one column, for objects that never change."""
        if id(objects) not in self._sets:
            self._sets[id(objects)] = objects, self.table(1, zip(objects))
        return self._sets[id(objects)][1]

    def row(self, table: int, number: int) -> Row:
        return tuple(map(self.names.__getitem__, self.base.objects(table, number)))
