"""The solutions of a conjunction of literals, one at a time, by nested loops over hash indexes."""

from .database import Database
from .join_orders import JoinOrder, columns_of
from .lists import Lists
from .native import IntArray, Ints, cclass, cfunc, final, i32, i64, inline
from .relations import RowIndex, RowTable, no_ints

#: A step goes through all rows or those of a key; needs a row to be there or not; or lets the
#: values that still matter pass only once, which is early projection.
_SCAN: i32 = 0
_LOOKUP: i32 = 1
_PRESENT: i32 = 2
_ABSENT: i32 = 3
_DISTINCT: i32 = 4
#: In place of a first literal: all are joined in the order in which they stand.
AS_WRITTEN: i32 = -2


@final
@cclass
class JoinStep:
    kind: i32
    #: That of its literal, or -1.
    position: i32
    table: RowTable
    index: RowIndex
    #: The terms to look up. For each column, the term to set, or `~term` if it must be equal.
    key: Ints
    targets: Ints
    #: Only rows from `low` up to `high` count. The table had `planned` when the order was chosen.
    low: i32
    high: i32
    planned: i32
    row: i32
    #: The step to go back to if no row matches at all, and after the last one that does.
    culprit: i32
    previous: i32

    @cfunc
    @inline
    def enter(self, values: IntArray) -> bool:
        if self.kind == _SCAN:
            self.row = self.low
            return self._match(values)
        if self.kind == _LOOKUP:
            key = self.index.keys.number(values, self.key.data, 0, False)
            self.row = self.index.firsts.data[key] if key >= 0 else -1
            return self._match(values)
        count = self.table.count
        self.row = self.table.number(values, self.key.data, 0, self.kind == _DISTINCT)
        if self.kind == _PRESENT:
            return self.low <= self.row < self.high
        return self.row < 0 if self.kind == _ABSENT else self.row == count

    @cfunc
    @inline
    def advance(self, values: IntArray) -> bool:
        self.row = self.row + 1 if self.kind == _SCAN else self.index.links.data[self.row]
        return self._match(values)

    @cfunc
    def _match(self, values: IntArray) -> bool:
        cells, arity, targets = self.table.cells.data, self.table.arity, self.targets.data
        while 0 <= self.row < self.high:
            for column in range(arity):
                if targets[column] >= 0:
                    values[targets[column]] = cells[self.row * arity + column]
                elif values[~targets[column]] != cells[self.row * arity + column]:
                    break
            else:
                return True
            self.row = self.row + 1 if self.kind == _SCAN else self.index.links.data[self.row]
        return False


@final
@cclass
class Join:
    """`start`, and then each true `next` has bound the variables. Each is in a positive literal.

    Of solutions that agree in the first `wanted` variables, some may be left out. Rows that come
    after `start` are not seen.
    """

    _base: Database
    _literals: Ints
    _variables: Ints
    _wanted: i32
    #: The literal whose rows are gone through first, or -1.
    _first: i32
    _steps: list[JoinStep]
    _is_planned: bool
    #: The step that `next` goes on from, and whether afresh; the last to bind what is wanted.
    _depth: i32
    _is_fresh: bool
    _resume: i32

    def __init__(self, base: Database, literals: Ints, variables: Ints, wanted: i32, first: i32):
        self._base, self._literals, self._variables = base, literals, variables
        self._wanted, self._first, self._steps, self._is_planned = wanted, first, [], False

    @cfunc
    def start(self) -> i32:
        step: JoinStep
        for step in self._steps:
            if step.kind < _ABSENT and step.table.count > 2 * step.planned + 4:
                self._is_planned = self._first == AS_WRITTEN
        if not self._is_planned:
            self._plan()
        work: i64 = 0
        self._depth, self._is_fresh = 0, True
        for step in self._steps:
            step.low, step.high = 0, step.table.count
            if step.kind < _ABSENT and not step.high:
                self._depth = -1
        for step in self._steps:
            if step.kind == _DISTINCT:
                step.table.clear()
            elif step.kind == _LOOKUP and self._depth == 0:
                work += step.index.update(step.table)
        return self._base.meter.spend(20 * work + 10 * len(self._steps))

    @cfunc
    def restrict(self, highs: IntArray, offset: i32, low: i32) -> i32:
        """After `start`: each literal sees so many rows, and the first none below `low`."""
        step: JoinStep
        for step in self._steps:
            if step.kind < _ABSENT:
                step.high = highs[offset + step.position]
                step.low = low if step.position == self._first else 0
        return 0

    @cfunc
    def next(self) -> bool:
        values, steps, depth = self._base.values.data, self._steps, self._depth
        is_fresh: bool = self._is_fresh
        count: i32 = len(steps)
        work: i64 = 0
        while 0 <= depth < count:
            step: JoinStep = steps[depth]
            if step.enter(values) if is_fresh else step.advance(values):
                depth, is_fresh = depth + 1, True
            else:
                depth, is_fresh = step.culprit if is_fresh else step.previous, False
            work += 18
            if work > 50_000:
                self._base.meter.spend(work)
                values, work = self._base.values.data, 0
        self._depth, self._is_fresh = self._resume if depth >= 0 else -1, False
        self._base.meter.spend(work)
        return depth >= 0

    @cfunc
    def row(self, position: i32) -> i32:
        """That which a positive literal matches in the solution."""
        step: JoinStep
        for step in self._steps:
            if step.position == position:
                return step.row
        return -1

    @cfunc
    def _plan(self) -> i32:
        columns, order = columns_of(self._base, self._literals, self._variables), no_ints()
        if self._first == AS_WRITTEN:
            order.extend(range(self._literals.size))
        else:
            order = JoinOrder(self._base, self._literals, columns, self._variables.size).best(
                self._first
            )
        # For each variable: the step that binds it, and the last place in the order that needs it.
        binders, lasts = no_ints(), no_ints()
        binders.reset(self._variables.size, -1)
        lasts.reset(self._variables.size, 0)
        for place in range(order.size):
            for i in range(columns.start(order.data[place]), columns.end(order.data[place])):
                if columns.items.data[i] >= 0:
                    lasts.data[columns.items.data[i]] = place
        for variable in range(self._wanted):
            lasts.data[variable] = order.size
        self._steps, self._is_planned, self._resume = [], True, -1
        previous: i32 = -1
        projected: i32 = 0
        for place in range(order.size):
            step = self._step(order.data[place], columns, binders)
            if step.kind <= _LOOKUP:
                if self._project(binders, lasts, projected, place):
                    projected = place
                step.previous, previous = previous, len(self._steps)
                for i in range(columns.start(step.position), columns.end(step.position)):
                    variable = columns.items.data[i]
                    if variable >= 0 and binders.data[variable] < 0:
                        binders.data[variable] = previous
                        self._resume = previous if variable < self._wanted else self._resume
            self._steps.append(step)
        return self._base.meter.spend(400 * order.size)

    @cfunc
    def _step(self, position: i32, columns: Lists, binders: Ints) -> JoinStep:
        base, literal, known = self._base, self._literals.data[position], no_ints()
        step = _new_step(position, base.table(base.table_of(literal >> 1)))
        # An index has no way to skip the rows below `low`.
        is_scan: bool = position == self._first
        for column in range(step.table.arity):
            term = base.term(literal >> 1, column)
            variable = columns.items.data[columns.start(position) + column]
            if variable < 0 or binders.data[variable] >= 0:
                known.append(column)
                step.key.append(term)
                step.culprit = max(step.culprit, binders.data[variable] if variable >= 0 else -1)
                term = ~term if is_scan else term
            else:
                for i in range(column):
                    term = ~term if step.targets.data[i] == term >= 0 else term
            step.targets.append(term)
        if known.size == step.table.arity:
            step.kind = _ABSENT if literal & 1 else _PRESENT
        elif known.size and not is_scan:
            step.kind, step.index = _LOOKUP, base.index(base.table_of(literal >> 1), known)
        return step

    @cfunc
    def _project(self, binders: Ints, lasts: Ints, since: i32, place: i32) -> bool:
        """Add a step that does so, if a variable has ceased to matter since the last one."""
        alive = no_ints()
        has_died: bool = False
        for variable in range(binders.size):
            if binders.data[variable] >= 0:
                if lasts.data[variable] >= place:
                    alive.append(self._variables.data[variable])
                elif lasts.data[variable] >= since:
                    has_died = True
        if has_died:
            step = _new_step(-1, RowTable(alive.size))
            step.kind, step.key = _DISTINCT, alive
            # Until a variable that matters changes, all would be repeats.
            for variable in range(binders.size):
                if lasts.data[variable] >= place:
                    step.culprit = max(step.culprit, binders.data[variable])
            self._steps.append(step)
        return has_died


@cfunc
def _new_step(position: i32, table: RowTable) -> JoinStep:
    step: JoinStep = JoinStep.__new__(JoinStep)
    step.kind, step.position, step.table, step.planned = _SCAN, position, table, table.count
    step.key, step.targets, step.culprit, step.previous = no_ints(), no_ints(), -1, -1
    return step
