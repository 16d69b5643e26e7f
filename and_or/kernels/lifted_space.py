"""States as sorted lists of ground atoms, and their successors by joins, without ground actions."""

from collections.abc import Iterable

from .database import Database
from .datalog import Fixpoint
from .formulas import ALL_OF, FOR_EVERY, Formulas, add_list
from .joins import Join
from .lists import Lists
from .native import Ints, cclass, cfunc, final, i32, i64, inline
from .tables import ListTable


@final
@cclass
class LiftedSpace:
    """The tables have the facts of the state that was entered last."""

    base: Database
    #: The facts of that state, and for each atom whether it is among them.
    facts: Ints
    truth: Ints
    #: The move that `next_move` made: what it changes, as literals, and the number of its cost.
    change: Ints
    cost: i32
    #: Whether a schema has had more moves than were asked for.
    is_cut: bool
    #: Each state that was entered, with its parent and the move from there.
    states: ListTable
    _parents: Ints
    _arrivals: Ints
    #: A move has the length of its change, the change, its schema and the arguments.
    _moves: ListTable
    _formulas: Formulas
    #: What derives the derived facts, and their tables.
    _rules: Fixpoint
    _derived: Ints
    #: For each schema: its body, its test, its cost or `~memo`, and then its variables; and where
    #: its groups of effects end.
    _schemas: Lists
    _group_ends: Ints
    _groups: Lists
    #: For each literal whether the goal has it, how many those are, and the rest of the goal.
    _is_goal: Ints
    _goals: Ints
    _rest: i32
    #: The schema whose moves are being made, its join, and how many more it may make.
    _schema: i32
    _join: Join
    _left: i64
    _most: i64
    _key: Ints
    _stale: Ints
    _is_stale: Ints

    def __init__(self, formulas: Formulas, rules: Fixpoint, derived: Iterable[int]) -> None:
        self.base, self._formulas, self._rules = formulas.base, formulas, rules
        self.facts, self.truth, self.change, self._derived = Ints(), Ints(), Ints(), Ints(derived)
        self.states, self._moves, self.is_cut = ListTable(), ListTable(), False
        self._parents, self._arrivals, self._key = Ints(), Ints(), Ints()
        self._schemas, self._groups, self._group_ends = Lists(), Lists(), Ints([0])
        self._is_goal, self._goals, self._stale, self._is_stale = Ints(), Ints(), Ints(), Ints()

    def add_schema(self, head: Iterable[int], effects: Iterable[Iterable[int]]) -> None:
        """The effects are as `Instantiation` takes them."""
        add_list(self._schemas, head)
        for group in effects:
            add_list(self._groups, group)
        self._group_ends.append(self._groups.count())

    def begin(self, fluents: Iterable[int], goals: Iterable[int], rest: i32) -> None:
        """Enter the first state, whose facts the tables of the `fluents` have now."""
        base, atoms = self.base, []
        for table in fluents:
            atoms += [base.atom_of(table, row, True) for row in range(base.table(table).count)]
        self._goals, self._rest, self._key = Ints(goals), rest, Ints(sorted(atoms))
        self._is_goal.reset(2 * base.atoms.count(), 0)
        for i in range(self._goals.size):
            self._is_goal.data[self._goals.data[i]] = 1
        self._is_stale.reset(len(base.tables), 0)
        self._enter(-1, -1)

    def path(self, state: i32) -> list[list[int]]:
        """For each step its schema and its arguments."""
        steps, moves = [], self._moves.lists
        while state > 0:
            move, state = self._arrivals.data[state], self._parents.data[state]
            first = moves.start(move) + 1 + moves.items.data[moves.start(move)]
            steps.append([moves.items.data[i] for i in range(first, moves.end(move))])
        steps.reverse()
        return steps

    @cfunc
    def enter(self, parent: i32, move: i32) -> bool:
        """The state that a move leads to, unless it has been entered before."""
        states, moves, key = self.states.lists, self._moves.lists, self._key
        facts, change = states.items.data, moves.items.data
        at = moves.start(move) + 1
        end = at + change[at - 1]
        key.clear()
        for i in range(states.start(parent), states.end(parent)):
            while at < end and change[at] < 2 * facts[i]:
                key.append(change[at] >> 1)
                at += 1
            if at < end and change[at] == 2 * facts[i] + 1:
                at += 1
            else:
                key.append(facts[i])
        for i in range(at, end):
            key.append(change[i] >> 1)
        self.base.meter.spend(100 + 4 * key.size)
        return self._enter(parent, move)

    @cfunc
    def lacking(self) -> i32:
        """How many parts of the goal fail."""
        count: i32 = self._failures(self._rest)
        for i in range(self._goals.size):
            count += self.truth.data[self._goals.data[i] >> 1] == self._goals.data[i] & 1
        return count

    @cfunc
    def gain(self) -> i32:
        """How many more of the goal's plain literals hold after the move."""
        gain: i32 = 0
        for i in range(self.change.size):
            literal = self.change.data[i]
            if literal < self._is_goal.size:
                gain += self._is_goal.data[literal] - self._is_goal.data[literal ^ 1]
        return gain

    @cfunc
    def start_moves(self, most: i64) -> i32:
        """Each schema will make at most so many."""
        self._schema, self._left, self._most = -1, -1, most
        return 0

    @cfunc
    def next_move(self) -> bool:
        """Moves that change nothing are passed over."""
        while True:
            if self._left >= 0 and self._join.next():
                if self._formulas.holds(self._item(1)) and self._find_change():
                    self._left -= 1
                    if self._left >= 0:
                        cost = self._item(2)
                        self.cost = cost if cost >= 0 else self._formulas.answer(~cost)
                        return True
                    self.is_cut = True
            elif self._schema + 1 < self._schemas.count():
                self._schema, self._left = self._schema + 1, self._most
                self._join = self._formulas.started(self._item(0))
            else:
                return False

    @cfunc
    def kept_move(self) -> i32:
        """A number for the move, to `enter` by."""
        key = self._key
        key.reset(1, self.change.size)
        for i in range(self.change.size):
            key.append(self.change.data[i])
        key.append(self._schema)
        for place in range(3, self._schemas.length(self._schema)):
            key.append(self.base.values.data[self._item(place)])
        self.base.meter.spend(250)
        return self._moves.number(key, True)

    @cfunc
    @inline
    def _item(self, place: i32) -> i32:
        return self._schemas.items.data[self._schemas.start(self._schema) + place]

    @cfunc
    def _enter(self, parent: i32, move: i32) -> bool:
        """The state in `_key`. Only the tables in which it differs are filled anew."""
        if self.states.number(self._key, True) < self._parents.size:
            return False
        self._parents.append(parent)
        self._arrivals.append(move)
        base, facts, key = self.base, self.facts, self._key
        self.truth.resize(base.atoms.count(), 0)
        truth = self.truth.data
        for i in range(key.size):
            if not truth[key.data[i]]:
                self._spoil(key.data[i])
            truth[key.data[i]] = 2
        for i in range(facts.size):
            if truth[facts.data[i]] == 1:
                truth[facts.data[i]] = 0
                self._spoil(facts.data[i])
        facts.assign(key)
        work: i64 = 6 * facts.size
        for i in range(facts.size):
            truth[facts.data[i]] = 1
            if self._is_stale.data[base.table_of(facts.data[i])]:
                base.row_of(facts.data[i], True)
                work += 25
        while self._stale.size:
            self._is_stale.data[self._stale.pop()] = 0
        for i in range(self._derived.size):
            base.clear(self._derived.data[i])
        base.count(-self._rules.run(), 0)
        base.meter.spend(work)
        return True

    @cfunc
    def _spoil(self, atom: i32) -> i32:
        table = self.base.table_of(atom)
        if not self._is_stale.data[table]:
            self._is_stale.data[table] = 1
            self._stale.append(table)
            self.base.clear(table)
        return 0

    @cfunc
    def _failures(self, formula: i32) -> i32:
        formulas, count = self._formulas, 0
        if formula < 0 and formulas.item(formula, 0) == ALL_OF:
            for place in range(1, formulas.nodes.length(~formula)):
                count += self._failures(formulas.item(formula, place))
        elif formula < 0 and formulas.item(formula, 0) == FOR_EVERY:
            join = formulas.started(formulas.item(formula, 1))
            while join.next():
                count += self._failures(formulas.item(formula, 2))
        elif not formulas.holds(formula):
            count = 1
        return count

    @cfunc
    def _find_change(self) -> bool:
        """It is sorted, and has no literal that holds already."""
        groups, change = self._groups, self.change
        change.clear()
        ends = self._group_ends.data
        for group in range(ends[self._schema], ends[self._schema + 1]):
            if groups.items.data[groups.start(group)] < 0:
                self._add_group(group)
            else:
                join = self._formulas.started(groups.items.data[groups.start(group)])
                while join.next():
                    self._add_group(group)
        if change.size > 40:
            self.change = change = Ints(sorted(change.tolist()))
        literals = change.data
        for i in range(1, change.size):
            literal, at = literals[i], i
            while at and literals[at - 1] > literal:
                literals[at], at = literals[at - 1], at - 1
            literals[at] = literal
        self.truth.resize(self.base.atoms.count(), 0)
        count: i32 = 0
        last: i32 = -1
        for i in range(change.size):  # an atom's adding comes first, and beats its deleting
            if literals[i] >> 1 != last:
                last = literals[i] >> 1
                if self.truth.data[last] == literals[i] & 1:
                    literals[count] = literals[i]
                    count += 1
        change.resize(count, 0)
        return count > 0

    @cfunc
    def _add_group(self, group: i32) -> i32:
        groups = self._groups
        if self._formulas.holds(groups.items.data[groups.start(group) + 1]):
            for i in range(groups.start(group) + 2, groups.end(group)):
                is_deleted = groups.items.data[i] & 1
                atom = self.base.instance(groups.items.data[i] >> 1, not is_deleted)
                if atom >= 0:
                    self.change.append(2 * atom + is_deleted)
        return self.base.meter.spend(35 * groups.length(group))
