"""A relaxed plan for a lifted state, from the derivations of a Datalog program (Corrêa et al.)."""

from collections.abc import Iterable

from .database import Database
from .datalog import Fixpoint
from .formulas import add_list
from .lists import Lists
from .native import Ints, Longs, cclass, cfunc, final, i32, i64
from .tables import WordTable


@final
@cclass
class LiftedPlanner:
    """The program has tables of its own, in which each fact of the state leaves its images."""

    _base: Database
    _program: Fixpoint
    _goal: i32
    _tables: Ints
    #: For each table of the state: an atom that has only variables, and then its images.
    _images: Lists
    #: The tables and rows that the plan has to reach; for each, the least estimate of a move that
    #: does; and those that the last change reaches.
    _needed: WordTable
    _records: Longs
    _hits: Ints
    _due: Ints

    def __init__(
        self,
        base: Database,
        program: Fixpoint,
        goal: i32,
        tables: Iterable[int],
        images: Iterable[Iterable[int]],
    ) -> None:
        """The `goal` is a table without columns. Those after it only serve the program."""
        self._base, self._program, self._goal, self._tables = base, program, goal, Ints(tables)
        self._images, self._due, self._records, self._hits = Lists(), Ints(), Longs(), Ints()
        for atoms in images:
            add_list(self._images, atoms)
        program.trace_until(goal)

    @cfunc
    def explore(self, facts: Ints) -> i32:
        """How many facts the plan has to reach, or -1 at a dead end."""
        base, images, due = self._base, self._images, self._due
        for i in range(self._tables.size):
            base.clear(self._tables.data[i])
        for i in range(facts.size):
            table = self._bind(facts.data[i])
            for j in range(images.start(table) + 1, images.end(table)):
                base.row_of(images.items.data[j], True)
        base.meter.spend(50 * facts.size + 10 * self._tables.size)
        base.count(-self._program.run(), 0)
        if not base.table(self._goal).count:
            return -1
        self._needed = WordTable(1)
        distance: i32 = 0
        self._program.supports(self._goal, 0, due)
        while due.size:
            row = due.pop()
            table, count = due.pop(), self._needed.count()
            if (
                self._program.is_derived(table, row)
                and self._needed.pair(table, row, True) == count
            ):
                self._program.supports(table, row, due)
                distance += table < self._goal
                base.meter.spend(200)
        self._records.reset(self._needed.count(), 1 << 62)
        return distance

    @cfunc
    def progress(self, change: Ints) -> i32:
        """How many of those facts the change reaches."""
        base, images, hits = self._base, self._images, self._hits
        hits.clear()
        for i in range(change.size):
            if not change.data[i] & 1:
                table = self._bind(change.data[i] >> 1)
                for j in range(images.start(table) + 1, images.end(table)):
                    image = images.items.data[j]
                    row = base.row_of(image, False)
                    hit = self._needed.pair(base.table_of(image), row, False) if row >= 0 else -1
                    if hit >= 0:
                        hits.append(hit)
        base.meter.spend(20 * change.size)
        return hits.size

    @cfunc
    def is_record(self, estimate: i64) -> bool:
        """Whether the last change is the best way so far to one of the facts that it reaches."""
        is_record: bool = False
        for i in range(self._hits.size):
            if self._records.data[self._hits.data[i]] > estimate:
                self._records.data[self._hits.data[i]], is_record = estimate, True
        return is_record

    @cfunc
    def _bind(self, fact: i32) -> i32:
        """Gives its table."""
        base, table = self._base, self._base.table_of(fact)
        pattern = self._images.items.data[self._images.start(table)]
        for column in range(base.arity(fact)):
            base.values.data[base.term(pattern, column)] = base.term(fact, column)
        return table
