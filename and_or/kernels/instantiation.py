"""Ground operators and rules from their schemas and the reachable rows, as `FlatProblem` has them.

Quantifiers are spelled out and static facts folded away. Equal conditions and choices are one.
"""

from collections.abc import Iterable
from typing import Any

from .database import Database
from .formulas import ALL_OF, ANY_OF, FOR_EVERY, QUESTION, Formulas, Memo, add_list
from .lists import Lists
from .native import Ints, cclass, cfunc, final, i32, i64
from .tables import ListTable

#: The empty condition, and what stands for one that cannot hold.
_TRUE: i32 = 0
_FALSE: i32 = -1


@final
@cclass
class Instantiation:
    conditions: ListTable
    choices: ListTable
    preconditions: Ints
    effects: Lists
    conditionals: Lists
    rules: Ints
    #: For each operator: its table of calls, its row there, and the number of its cost.
    tables: Ints
    rows: Ints
    costs: Ints
    _base: Database
    _formulas: Formulas
    #: For each table the number of its first fact, or -1 if it is static.
    _firsts: Ints
    #: The items of the conditions and the options of the choices that are being made.
    _stack: Ints
    _key: Ints
    #: To find repeats: when each literal, choice and condition was last met.
    _met_literals: Ints
    _met_choices: Ints
    _met_conditions: Ints
    _time: i32

    def __init__(self, formulas: Formulas, firsts: Iterable[int], facts: i32) -> None:
        self._base, self._formulas, self._firsts = formulas.base, formulas, Ints(firsts)
        self.conditions, self.choices = ListTable(), ListTable()
        self.preconditions, self.effects, self.conditionals = Ints(), Lists(), Lists()
        self.rules, self.tables, self.rows, self.costs = Ints(), Ints(), Ints(), Ints()
        self._stack, self._key, self._time = Ints(), Ints(), 0
        self._met_literals, self._met_choices, self._met_conditions = Ints(), Ints(), Ints()
        self._met_literals.reset(2 * facts, 0)
        self.conditions.number(self._key, True)

    def add_operators(
        self, call: i32, precondition: i32, effects: Iterable[Iterable[int]], cost: i32
    ) -> None:
        """One for each row of the call's table. `cost` is the number of one, or `~memo` for it.

        A group of effects has a body or -1, a formula, and literals.
        """
        groups, table, base = Lists(), self._base.table_of(call), self._base
        for group in effects:
            add_list(groups, group)
        for row in range(base.table(table).count):
            base.bind(call, row)
            condition = self._condition(precondition)
            if condition != _FALSE:
                self.preconditions.append(condition)
                self.tables.append(table)
                self.rows.append(row)
                self.costs.append(cost if cost >= 0 else self._formulas.answer(~cost))
                self._add_effects(groups)

    def add_rules(self, call: i32, formula: i32, head: i32, stratum: i32) -> None:
        base, stack = self._base, self._stack
        for row in range(base.table(base.table_of(call)).count):
            base.bind(call, row)
            self._push_options(self._condition(formula))
            fact = self._firsts.data[base.table_of(head)] + base.row_of(head, False)
            for i in range(stack.size):
                self.rules.append(stack.data[i])
                self.rules.append(fact)
                self.rules.append(stratum)
            stack.clear()

    def goal(self, formula: i32) -> int:
        """A goal that cannot hold is a choice without options."""
        condition = self._condition(formula)
        if condition != _FALSE:
            return condition
        self._key.clear()
        self._key.append(~self.choices.number(self._key, True))
        return self.conditions.number(self._key, True)

    def vectors(self) -> dict[str, Any]:
        conditions, choices = self.conditions.lists, self.choices.lists
        return {
            "conditions": (conditions.starts, conditions.items),
            "choices": (choices.starts, choices.items),
            "effects": (self.effects.starts, self.effects.items),
            "conditionals": (self.conditionals.starts, self.conditionals.items),
            "operators": (self.preconditions, self.tables, self.rows, self.costs),
            "rules": (self.rules,),
        }

    @cfunc
    def _add_effects(self, groups: Lists) -> i32:
        items, first = self.effects.items, self.effects.items.size
        for group in range(groups.count()):
            body = groups.items.data[groups.start(group)]
            if body < 0:
                self._add_group(groups, group)
            else:
                join, matches = self._formulas.started(body), 0
                while join.next():
                    matches += 1
                    self._base.count(0, matches)
                    self._add_group(groups, group)
        met, count = self._met_literals.data, first
        self._time += 2
        for i in range(first, items.size):
            met[items.data[i]] = self._time - 1
        for i in range(first, items.size):
            literal = items.data[i]
            if met[literal] < self._time and not (
                literal & 1 and met[literal - 1] > self._time - 2
            ):
                met[literal], items.data[count] = self._time, literal
                count += 1
        items.resize(count, 0)
        self.conditionals.close()
        return self.effects.close()

    @cfunc
    def _add_group(self, groups: Lists, group: i32) -> i32:
        start, base = groups.start(group), self._base
        condition = self._condition(groups.items.data[start + 1])
        for i in range(start + 2, groups.end(group) if condition != _FALSE else 0):
            atom, is_deleted = groups.items.data[i] >> 1, groups.items.data[i] & 1
            row = base.row_of(atom, False)
            if row >= 0:
                literal = 2 * (self._firsts.data[base.table_of(atom)] + row) + is_deleted
                if condition == _TRUE:
                    self.effects.items.append(literal)
                else:
                    self.conditionals.items.append(condition)
                    self.conditionals.items.append(literal)
        return base.meter.spend(20 * groups.length(group))

    @cfunc
    def _condition(self, formula: i32) -> i32:
        first: i32 = self._stack.size
        return self._popped(first, self._push_items(formula))

    @cfunc
    def _popped(self, first: i32, is_possible: bool) -> i32:
        """The condition that has the items on the stack from `first` on."""
        stack, key = self._stack, self._key
        if is_possible and stack.size == first:
            return _TRUE
        self._time += 1
        self._met_choices.resize(self.choices.count(), 0)
        key.clear()
        for i in range(first, stack.size):
            item = stack.data[i]
            met = self._met_literals.data if item >= 0 else self._met_choices.data
            if item >= 0 and met[item ^ 1] == self._time:
                is_possible = False
            if met[max(item, ~item)] != self._time:
                met[max(item, ~item)] = self._time
                key.append(item)
        self._base.meter.spend(60 + 25 * (stack.size - first))
        stack.resize(first, 0)
        return self.conditions.number(key, True) if is_possible else _FALSE

    @cfunc
    def _push_items(self, formula: i32) -> bool:
        """False if it cannot hold."""
        formulas, base = self._formulas, self._base
        if formula >= 0:
            row = base.row_of(formula >> 1, False)
            first = self._firsts.data[base.table_of(formula >> 1)]
            if row < 0 or first < 0:
                return (row < 0) == (formula & 1)
            self._stack.append(2 * (first + row) + (formula & 1))
            return True
        kind = formulas.item(formula, 0)
        if kind == QUESTION:
            return formulas.holds(formula)
        if kind == ALL_OF:
            for place in range(1, formulas.nodes.length(~formula)):
                if not self._push_items(formulas.item(formula, place)):
                    break
            else:
                return True
            return False
        if kind == ANY_OF:
            return self._push_choice(formula)
        memo: Memo = formulas.memos[formulas.item(formula, 3)]
        key = memo.keys.number(base.values.data, memo.variables.data, 0, True)
        if key < memo.answers.size:
            return self._push_condition(memo.answers.data[key])
        first = self._stack.size
        is_possible = self._push_all(formula) if kind == FOR_EVERY else self._push_choice(formula)
        memo.answers.append(self._popped(first, is_possible))
        return self._push_condition(memo.answers.data[key])

    @cfunc
    def _push_all(self, formula: i32) -> bool:
        join = self._formulas.started(self._formulas.item(formula, 1))
        matches: i64 = 0
        while join.next():
            matches += 1
            self._base.count(0, matches)
            if not self._push_items(self._formulas.item(formula, 2)):
                return False
        return True

    @cfunc
    def _push_choice(self, formula: i32) -> bool:
        formulas, stack, first = self._formulas, self._stack, self._stack.size
        is_met: bool = False
        if formulas.item(formula, 0) == ANY_OF:
            for place in range(1, formulas.nodes.length(~formula)):
                is_met = is_met or self._push_options(
                    self._condition(formulas.item(formula, place))
                )
        else:
            join = formulas.started(formulas.item(formula, 1))
            while not is_met and join.next():
                self._base.count(0, stack.size - first)
                is_met = self._push_options(self._condition(formulas.item(formula, 2)))
        self._time += 1
        self._met_conditions.resize(self.conditions.count(), 0)
        key, met = self._key, self._met_conditions.data
        key.clear()
        for i in range(first, stack.size):
            if met[stack.data[i]] != self._time:
                met[stack.data[i]] = self._time
                key.append(stack.data[i])
        stack.resize(first, 0)
        if is_met or key.size == 0:
            return is_met
        if key.size == 1:
            return self._push_condition(key.data[0])
        stack.append(~self.choices.number(key, True))
        return True

    @cfunc
    def _push_options(self, condition: i32) -> bool:
        """The condition, or its options if it is just a choice. True if it always holds."""
        conditions, choices = self.conditions.lists, self.choices.lists
        if condition == _FALSE:
            return False
        start = conditions.start(condition)
        if conditions.length(condition) == 1 and conditions.items.data[start] < 0:
            choice = ~conditions.items.data[start]
            for i in range(choices.start(choice), choices.end(choice)):
                self._stack.append(choices.items.data[i])
        else:
            self._stack.append(condition)
        return condition == _TRUE

    @cfunc
    def _push_condition(self, condition: i32) -> bool:
        conditions = self.conditions.lists
        if condition == _FALSE:
            return False
        for i in range(conditions.start(condition), conditions.end(condition)):
            self._stack.append(conditions.items.data[i])
        return True
