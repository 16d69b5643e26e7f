"""First-order conditions in negation normal form, and whether they hold of the tables.

A formula is a literal, or `~node`. Functions here recurse over one, whose depth readers limit.
"""

from collections.abc import Callable, Iterable

from .database import Database
from .joins import Join
from .lists import Lists
from .native import Ints, cclass, cfunc, final, i32, inline
from .relations import RowTable, no_ints

#: A node has its kind, and then: its parts; a body, a formula and a memo; or a memo.
ALL_OF: i32 = 0
ANY_OF: i32 = 1
FOR_EVERY: i32 = 2
FOR_SOME: i32 = 3
QUESTION: i32 = 4
#: The empty conjunction.
ALWAYS: i32 = -1


@final
@cclass
class Memo:
    """A number for each choice of objects for some variables."""

    variables: Ints
    keys: RowTable
    answers: Ints
    #: What gives the number for a list of objects, if the kernels cannot.
    ask: Callable[[list[int]], int] | None

    def __init__(self, variables: Ints, ask: Callable[[list[int]], int] | None) -> None:
        self.variables, self.keys = variables, RowTable(variables.size)
        self.answers, self.ask = no_ints(), ask


@final
@cclass
class Formulas:
    base: Database
    nodes: Lists
    memos: list[Memo]
    #: For each body, which is what a `Join` solves: its literals, variables, and how many of them
    #: are wanted.
    literals: Lists
    variables: Lists
    wanted: Ints
    _joins: list[Join | None]

    def __init__(self, base: Database) -> None:
        self.base, self.nodes, self.memos, self._joins = base, Lists([0, 1], [ALL_OF]), [], []
        self.literals, self.variables, self.wanted = Lists(), Lists(), Ints()

    def add_body(self, literals: Iterable[int], variables: Iterable[int], wanted: i32) -> int:
        add_list(self.literals, literals)
        self.wanted.append(wanted)
        self._joins.append(None)
        return add_list(self.variables, variables)

    def add_memo(
        self, variables: Iterable[int], ask: Callable[[list[int]], int] | None = None
    ) -> int:
        self.memos.append(Memo(Ints(variables), ask))
        return len(self.memos) - 1

    def add_junction(self, is_any: bool, parts: Iterable[int]) -> int:
        self.nodes.items.append(ANY_OF if is_any else ALL_OF)
        return ~add_list(self.nodes, parts)

    def add_quantifier(self, is_any: bool, body: i32, formula: i32, memo: i32) -> int:
        """It ranges over the solutions of the body. The memo has its free variables."""
        return ~add_list(self.nodes, [FOR_SOME if is_any else FOR_EVERY, body, formula, memo])

    def add_question(self, memo: i32) -> int:
        return ~add_list(self.nodes, [QUESTION, memo])

    @cfunc
    @inline
    def item(self, formula: i32, place: i32) -> i32:
        return self.nodes.items.data[self.nodes.starts.data[~formula] + place]

    @cfunc
    def new_join(self, body: i32, first: i32) -> Join:
        literals, variables = copy_of(self.literals, body), copy_of(self.variables, body)
        return Join(self.base, literals, variables, self.wanted.data[body], first)

    @cfunc
    def started(self, body: i32) -> Join:
        if self._joins[body] is None:
            self._joins[body] = self.new_join(body, -1)
        join: Join = self._joins[body]  # type: ignore[assignment]
        join.start()
        return join

    @cfunc
    def answer(self, number: i32) -> i32:
        memo: Memo = self.memos[number]
        values, variables = self.base.values.data, memo.variables.data
        key = memo.keys.number(values, variables, 0, True)
        if key == memo.answers.size:
            objects = [values[variables[i]] for i in range(memo.variables.size)]
            memo.answers.append(memo.ask(objects))  # type: ignore[misc]
            self.base.meter.spend(5000)
        return memo.answers.data[key]

    @cfunc
    def holds(self, formula: i32) -> bool:
        if formula >= 0:
            self.base.meter.spend(15)
            return (self.base.row_of(formula >> 1, False) < 0) == (formula & 1)
        kind = self.item(formula, 0)
        if kind == QUESTION:
            return self.answer(self.item(formula, 1)) != 0
        is_any: bool = kind in (ANY_OF, FOR_SOME)
        if kind <= ANY_OF:
            for place in range(1, self.nodes.length(~formula)):
                if self.holds(self.item(formula, place)) == is_any:
                    return is_any
        else:
            join = self.started(self.item(formula, 1))
            while join.next():
                if self.holds(self.item(formula, 2)) == is_any:
                    return is_any
        return not is_any


@cfunc
def add_list(lists: Lists, values: Iterable[int]) -> i32:
    for value in values:
        lists.items.append(value)
    return lists.close()


@cfunc
def copy_of(lists: Lists, number: i32) -> Ints:
    values = no_ints()
    for i in range(lists.start(number), lists.end(number)):
        values.append(lists.items.data[i])
    return values
