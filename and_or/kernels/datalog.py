"""The least fixed point of Datalog clauses, stratum by stratum, by semi-naive evaluation."""

from collections.abc import Iterable

from .database import Database
from .formulas import ALWAYS, Formulas, add_list
from .joins import Join
from .lists import Lists, grouped, inverse
from .native import Ints, ccall, cclass, cfunc, final, i32


@final
@cclass
class Fixpoint:
    """Add clauses, `close` each stratum, and `run`. A negated table is that of a lower stratum."""

    _base: Database
    _formulas: Formulas
    #: For each clause: ground atoms that it waits for, its body or -1, a formula that each
    #: solution must meet, and the atoms that it adds. If the first is not new, neither is the rest.
    _grounds: Lists
    _bodies: Ints
    _tests: Ints
    _heads: Lists
    #: For each stratum: where its clauses end, and whether a test reads what they add.
    _ends: Ints
    _repeats: Ints
    #: The clauses that join each table; those that wait for each atom; whether any for a table's.
    _readers: Lists
    _waiters: Lists
    _is_awaited: Ints
    #: For each clause, how many atoms it still waits for, and whether it has been joined.
    _missing: Ints
    _is_started: Ints
    #: For each literal of a body: how many rows it has been joined with, and the join for new ones.
    _seen: Ints
    _joins: list[Join | None]
    #: The clauses to apply next. The tables that have grown, and from which row on, or -1.
    _due: Ints
    _is_due: Ints
    _grown: Ints
    _news: Ints
    _sizes: Ints
    #: If tracing: the table whose first row ends a run, or else -1; the clause and the objects of
    #: each derivation; and for each table and row where that begins, or -1.
    _stop: i32
    _trace: Ints
    _origins: list[Ints]

    def __init__(self, formulas: Formulas) -> None:
        self._base, self._formulas = formulas.base, formulas
        self._grounds, self._bodies, self._tests, self._heads = Lists(), Ints(), Ints(), Lists()
        self._ends, self._repeats, self._missing, self._is_started = Ints(), Ints(), Ints(), Ints()
        self._due, self._is_due, self._grown, self._news = Ints(), Ints(), Ints(), Ints()
        self._seen, self._sizes, self._is_awaited = Ints(), Ints(), Ints()
        self._stop, self._trace, self._origins = -1, Ints(), []

    def add(self, body: i32, test: i32, heads: Iterable[int]) -> None:
        """The body is the last that was made. Its ground atoms are taken out, to be waited for."""
        base, literals, variables = self._base, self._formulas.literals, self._formulas.variables
        for i in range(variables.start(body), variables.end(body)):
            base.marks.data[variables.items.data[i]] = 1
        count = literals.start(body)
        for i in range(literals.start(body), literals.end(body)):
            literal = literals.items.data[i]
            is_joined = literal & 1
            for column in range(base.arity(literal >> 1)):
                is_joined |= base.marks.data[base.term(literal >> 1, column)]
            if is_joined:
                literals.items.data[count] = literal
                count += 1
            else:
                self._grounds.items.append(literal >> 1)
        for i in range(variables.start(body), variables.end(body)):
            base.marks.data[variables.items.data[i]] = 0
        literals.starts.data[body + 1] = count
        literals.items.resize(count, 0)
        self._grounds.close()
        add_list(self._heads, heads)
        self._bodies.append(body if literals.length(body) else -1)
        self._tests.append(test)

    def close(self, repeats: bool) -> None:
        self._ends.append(self._bodies.size)
        self._repeats.append(repeats)

    @cfunc
    def trace_until(self, table: i32) -> i32:
        self._stop, self._origins = table, [Ints() for _ in self._base.tables]
        return 0

    @cfunc
    def is_derived(self, table: i32, row: i32) -> bool:
        origins: Ints = self._origins[table]
        return row < origins.size and origins.data[row] >= 0

    @cfunc
    def supports(self, table: i32, row: i32, found: Ints) -> i32:
        """Append the table and the row of each atom from which a row was derived."""
        base, literals, variables = self._base, self._formulas.literals, self._formulas.variables
        origins: Ints = self._origins[table]
        at, atoms = origins.data[row], self._sizes
        clause = self._trace.data[at]
        body = self._bodies.data[clause]
        atoms.clear()
        for i in range(self._grounds.start(clause), self._grounds.end(clause)):
            atoms.append(self._grounds.items.data[i])
        if body >= 0:
            for i in range(variables.length(body)):
                variable = variables.items.data[variables.start(body) + i]
                base.values.data[variable] = self._trace.data[at + 1 + i]
            for i in range(literals.start(body), literals.end(body)):
                if not literals.items.data[i] & 1:
                    atoms.append(literals.items.data[i] >> 1)
        for i in range(atoms.size):
            found.append(base.table_of(atoms.data[i]))
            found.append(base.row_of(atoms.data[i], False))
        return 0

    @ccall
    def run(self) -> i32:
        """Gives the number of new rows. It may run again after tables have changed in any way."""
        if self._missing.size < self._bodies.size:
            self._link()
        origins: Ints
        for origins in self._origins:
            origins.clear()
        self._trace.clear()
        total: i32 = 0
        for stratum in range(self._ends.size):
            first = self._ends.data[stratum - 1] if stratum else 0
            while True:
                added = self._saturate(first, self._ends.data[stratum])
                total += added
                if not added or not self._repeats.data[stratum]:
                    break
        return total

    @cfunc
    def _link(self) -> i32:
        base, literals, tables, clauses = self._base, self._formulas.literals, Ints(), Ints()
        for clause in range(self._bodies.size):
            body = self._bodies.data[clause]
            if body >= 0:
                for i in range(literals.start(body), literals.end(body)):
                    if not literals.items.data[i] & 1:
                        tables.append(base.table_of(literals.items.data[i] >> 1))
                        clauses.append(clause)
        self._readers = grouped(tables, clauses, len(base.tables))
        self._waiters = inverse(self._grounds, base.atoms.count())
        self._is_awaited.reset(len(base.tables), 0)
        for i in range(self._grounds.items.size):
            self._is_awaited.data[base.table_of(self._grounds.items.data[i])] = 1
        self._news.reset(len(base.tables), -1)
        self._missing.reset(self._bodies.size, 0)
        self._is_started.reset(self._bodies.size, 0)
        self._is_due.reset(self._bodies.size, 0)
        self._seen.reset(literals.items.size, 0)
        self._joins = [None] * literals.items.size
        return 0

    @cfunc
    def _saturate(self, first: i32, end: i32) -> i32:
        """In rounds: all clauses that are due, and then all that read what has grown."""
        grounds, added = self._grounds, 0
        for clause in range(first, end):
            self._missing.data[clause], self._is_started.data[clause] = 0, 0
            for i in range(grounds.start(clause), grounds.end(clause)):
                self._missing.data[clause] += self._base.row_of(grounds.items.data[i], False) < 0
            self._wake(clause)
            self._base.meter.spend(10 + 20 * grounds.length(clause))
        while self._due.size:
            for i in range(self._due.size):
                self._is_due.data[self._due.data[i]] = 0
                if self._stop < 0 or not self._base.table(self._stop).count:
                    self._apply(self._due.data[i])
            self._due.clear()
            for i in range(self._grown.size):
                added += self._announce(self._grown.data[i], first, end)
            self._grown.clear()
        return added

    @cfunc
    def _wake(self, clause: i32) -> i32:
        if not self._missing.data[clause] and not self._is_due.data[clause]:
            self._is_due.data[clause] = 1
            self._due.append(clause)
        return 0

    @cfunc
    def _announce(self, table: i32, first: i32, end: i32) -> i32:
        readers, waiters, base = self._readers, self._waiters, self._base
        old, count = self._news.data[table], base.table(table).count
        self._news.data[table] = -1
        for i in range(readers.start(table), readers.end(table)):
            if first <= readers.items.data[i] < end:
                self._wake(readers.items.data[i])
        for row in range(old, count if self._is_awaited.data[table] else 0):
            atom = base.atom_of(table, row, False)
            if 0 <= atom < waiters.count():
                for i in range(waiters.start(atom), waiters.end(atom)):
                    if first <= waiters.items.data[i] < end:
                        self._missing.data[waiters.items.data[i]] -= 1
                        self._wake(waiters.items.data[i])
        base.meter.spend(20 + 3 * readers.length(table))
        return count - old

    @cfunc
    def _apply(self, clause: i32) -> i32:
        """Each solution is met once: new rows of a literal meet those that the others have seen."""
        body, base, literals = self._bodies.data[clause], self._base, self._formulas.literals
        if body < 0:
            return self._fire(clause)
        start, sizes = literals.start(body), self._sizes
        base.meter.spend(20 + 5 * literals.length(body))
        sizes.clear()
        for i in range(start, literals.end(body)):
            literal = literals.items.data[i]
            sizes.append(0 if literal & 1 else base.table(base.table_of(literal >> 1)).count)
            if not literal & 1 and not sizes.data[i - start]:
                return 0
        seen = self._seen.data
        if not self._is_started.data[clause]:
            self._is_started.data[clause] = 1
            for i in range(sizes.size):
                seen[start + i] = sizes.data[i]
            return self._drain(clause, self._formulas.started(body))
        for i in range(sizes.size):
            low = seen[start + i]
            if sizes.data[i] > low:
                seen[start + i] = sizes.data[i]
                if self._joins[start + i] is None:
                    self._joins[start + i] = self._formulas.new_join(body, i)
                join: Join = self._joins[start + i]  # type: ignore[assignment]
                join.start()
                join.restrict(seen, start, low)
                self._drain(clause, join)
        return 0

    @cfunc
    def _drain(self, clause: i32, join: Join) -> i32:
        while join.next():
            self._fire(clause)
        return 0

    @cfunc
    def _fire(self, clause: i32) -> i32:
        base, heads, test = self._base, self._heads, self._tests.data[clause]
        if test != ALWAYS and not self._formulas.holds(test):
            return 0
        for i in range(heads.start(clause), heads.end(clause)):
            table = base.table_of(heads.items.data[i])
            count = base.table(table).count
            if base.row_of(heads.items.data[i], True) == count:
                base.count(1, 0)
                if self._stop >= 0:
                    self._note(clause, table, count)
                if self._news.data[table] < 0:
                    self._news.data[table] = count
                    self._grown.append(table)
            elif i == heads.start(clause):
                return base.meter.spend(20)
        return base.meter.spend(70 * heads.length(clause))

    @cfunc
    def _note(self, clause: i32, table: i32, row: i32) -> i32:
        origins: Ints = self._origins[table]
        origins.resize(row, -1)
        origins.append(self._trace.size)
        self._trace.append(clause)
        body, variables = self._bodies.data[clause], self._formulas.variables
        if body >= 0:
            for i in range(variables.start(body), variables.end(body)):
                self._trace.append(self._base.values.data[variables.items.data[i]])
        return 0
