"""In which order to join literals: greedily, by the sizes that the tables have now."""

from .database import Database
from .lists import Lists
from .native import Floats, Ints, cclass, cfunc, f64, final, i32
from .relations import no_ints

#: A literal that shares no bound variable multiplies all later work, so it has to wait.
_APART: f64 = 8.0
#: So many literals, at most, are tried as the first.
_STARTS: i32 = 12


@final
@cclass
class JoinOrder:
    """Estimates are those of System R: columns are taken to be independent."""

    _columns: Lists
    _literals: Ints
    _sizes: Floats
    #: How many objects each column has; and each variable so far, or 0 while it is unbound.
    _spreads: Floats
    _bound: Floats
    _is_placed: Ints
    _variables: i32

    def __init__(self, base: Database, literals: Ints, columns: Lists, variables: i32) -> None:
        self._columns, self._literals, self._variables = columns, literals, variables
        self._sizes, self._spreads, self._bound = Floats(), Floats(), Floats()
        self._is_placed = no_ints()
        for i in range(literals.size):
            atom = literals.data[i] >> 1
            self._sizes.append(base.table(base.table_of(atom)).count)
            for column in range(base.arity(atom)):
                self._spreads.append(base.spread(base.table_of(atom), column))
        base.meter.spend(3000 + 10 * self._spreads.size * variables)

    @cfunc
    def best(self, first: i32) -> Ints:
        """The positions of the literals. The `first` to bind anything is given, unless it is -1."""
        best, order, tries = no_ints(), no_ints(), 0
        least = self._greedy(first, best)
        for start in range(self._literals.size if first < 0 and least > 200 else 0):
            if not self._literals.data[start] & 1 and self._columns.length(start) > 1:
                cost = self._greedy(start, order)
                if cost < least:
                    least = cost
                    best.assign(order)
                tries += 1
                if tries == _STARTS:
                    break
        return best

    @cfunc
    def _greedy(self, first: i32, order: Ints) -> f64:
        """Gives the number of partial solutions that are to be expected."""
        self._bound.reset(self._variables, 0)
        self._is_placed.reset(self._literals.size, 0)
        order.clear()
        rows: f64 = 1
        cost: f64 = 0
        while True:
            chosen: i32 = -1
            least: f64 = 0
            for i in range(self._literals.size):
                if self._is_placed.data[i]:
                    continue
                if self._unbound(i) == 0:
                    cost += rows
                    rows *= 1.0 if self._literals.data[i] & 1 else min(1.0, self._fan(i))
                    self._place(i, order)
                elif not self._literals.data[i] & 1:
                    score: f64 = -1.0 if i == first else self._fan(i)
                    if score > 1 and self._unbound(i) == self._columns.length(i):
                        score *= _APART
                    if chosen < 0 or score < least:
                        chosen, least = i, score
            if chosen < 0:
                return cost
            cost += rows
            rows = min(rows * self._fan(chosen), 1e100)
            cost += rows
            self._place(chosen, order)

    @cfunc
    def _unbound(self, position: i32) -> i32:
        count: i32 = 0
        for i in range(self._columns.start(position), self._columns.end(position)):
            variable = self._columns.items.data[i]
            if variable >= 0 and self._bound.data[variable] == 0:
                count += 1
        return count

    @cfunc
    def _fan(self, position: i32) -> f64:
        """How many rows match one partial solution."""
        fan = self._sizes.data[position]
        for i in range(self._columns.start(position), self._columns.end(position)):
            variable = self._columns.items.data[i]
            if variable < 0:
                fan /= self._spreads.data[i]
            elif self._bound.data[variable] > 0:
                fan /= max(self._spreads.data[i], self._bound.data[variable])
        return fan

    @cfunc
    def _place(self, position: i32, order: Ints) -> i32:
        self._is_placed.data[position] = 1
        order.append(position)
        if not self._literals.data[position] & 1:
            bound = self._bound.data
            for i in range(self._columns.start(position), self._columns.end(position)):
                variable = self._columns.items.data[i]
                if variable >= 0 and not 0 < bound[variable] < self._spreads.data[i]:
                    bound[variable] = self._spreads.data[i]
        return 0


@cfunc
def columns_of(base: Database, literals: Ints, variables: Ints) -> Lists:
    """For each literal and column: its term's place among the variables, or -1 if it is known."""
    columns = Lists()
    for i in range(variables.size):
        base.marks.data[variables.data[i]] = i + 1
    for i in range(literals.size):
        atom = literals.data[i] >> 1
        for column in range(base.arity(atom)):
            columns.items.append(base.marks.data[base.term(atom, column)] - 1)
        columns.close()
    for i in range(variables.size):
        base.marks.data[variables.data[i]] = 0
    return columns
