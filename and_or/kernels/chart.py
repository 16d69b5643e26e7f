"""The AND/OR graph of a totally ordered problem, built as it is searched.

A task in a state is an OR node, a *call*, and is expanded once. It remembers who waits for it and
the states in which it can end. That cuts every cycle, left recursion too, so the search ends.
"""

from typing import Any

from .lists import Lists
from .meter import Meter
from .native import Ints, Longs, cclass, cfunc, final, i32, i64, inline
from .quads import Quads
from .routines import Routines
from .stage_machine import StageMachine
from .stage_rules import StageRules
from .state_store import StateStore
from .tables import ListTable

#: The kinds of stages; and what an answer has in place of a stage.
_ACT: i32 = 0
_CALL: i32 = 1
_JUMP: i32 = 2
_END: i32 = 3
_ENTER: i32 = 4
_ANSWER: i32 = 0x7FFFFFFF
#: A stage may have billions of results, so an expansion makes only this many.
_BATCH: i32 = 256
#: In place of an item's frame.
_FRESH: i32 = -1
_DONE: i32 = -2


@final
@cclass
class Chart:
    """An item is a stage that is due, its call, the values that it is given, and the state."""

    routines: Routines
    states: StateStore
    items: Quads
    #: For each item, the cost since its call began.
    costs: Longs
    #: For each call and its first caller: the least cost of all else; the initial tasks done.
    outsides: Longs
    progress: Ints
    #: The items that the last expansion led to and that are not yet expanded.
    children: Ints
    #: The answer of the initial network, or -1.
    solution: i32
    #: Whether each method's start is an item, so that none makes its first call out of turn.
    in_steps: bool
    #: Costs stop here, so that they cannot overflow. No plan that fits in memory gets there.
    ceiling: i64
    machine: StageMachine
    _rules: StageRules
    _meter: Meter
    _rows: ListTable
    _row: Ints
    #: For each item: the one before it, the stage between them, its arguments and its answer.
    _traces: Ints
    #: For each item, its list in `_saved`, with registers and a place in the code, or a mark.
    _frames: Ints
    _saved: Lists
    _calls: Quads
    #: For each call: its first item, and the first and last link of its waiters and its answers.
    _heads: Ints
    #: A link has the next one, and an answer, or an item, its stage, kept values and arguments.
    _links: Ints

    def __init__(self, program: Any, meter: Meter) -> None:
        self.routines, self._meter, self.ceiling = Routines(program), meter, program.ceiling
        self.machine, self._rules = (
            StageMachine(self.routines, meter),
            StageRules(self.routines, meter),
        )
        self.states = self.routines.facts.states
        self._rows, self._row, self.children = ListTable(), Ints(), Ints()
        self._rows.number(self._row, True)

    @cfunc
    def begin(self, stage: i32, state: i32) -> i32:
        """Forget all items, and make the first, whose number is 0."""
        self.items, self.costs, self._traces, self._frames = Quads(), Longs(), Ints(), Ints()
        self._calls, self.outsides, self.progress = Quads(), Longs(), Ints()
        self._heads, self._links, self._saved, self.solution = Ints(), Ints(), Lists(), -1
        return self._open(stage, self._calls.number(stage, 0, state, 0), 0, 0)

    @cfunc
    def derived(self, stage: i32, state: i32) -> i32:
        self.routines.need(stage)
        self.states.load(state)
        self._rules.derive(stage)
        return self.states.save()

    @cfunc
    @inline
    def is_done(self, item: i32) -> bool:
        return self._frames.data[item] == _DONE

    @cfunc
    @inline
    def is_first(self, item: i32) -> bool:
        return self._traces.data[4 * item] < 0

    @cfunc
    @inline
    def is_return(self, item: i32) -> bool:
        return self._traces.data[4 * item + 3] >= 0

    @cfunc
    def total(self, item: i32) -> i64:
        """The least that a plan through the item and the first callers costs."""
        outside = self.outsides.data[self.items.part(item, 1)]
        rest = self.routines.rests.data[self.items.part(item, 0)]
        return min(outside + self.costs.data[item] + rest, self.ceiling)

    @cfunc
    def expand(self, item: i32) -> i32:
        """If it has more to give, it is the last of its own `children`."""
        routines, stage = self.routines, self.items.part(item, 0)
        self.children.clear()
        routines.need(stage)
        if routines.kinds.data[stage] != _ENTER:
            return self._run(item, stage)
        self._frames.data[item], starts = _DONE, routines.lists.data[stage]
        for i in range(routines.others.start(starts), routines.others.end(starts)):
            if self.in_steps:
                self._start(item, routines.others.items.data[i])
            else:
                self._run(item, routines.others.items.data[i])
        return 0

    def events(self, item: i32) -> list[tuple[int, list[int], int]]:
        """Since its call began, last first: each stage, its arguments, and its answer or -1."""
        found, traces, rows = [], self._traces.data, self._rows.lists
        while traces[4 * item] >= 0:
            row, objects = traces[4 * item + 2], []
            for i in range(rows.start(row), rows.end(row)):
                objects.append(rows.items.data[i])
            found.append((traces[4 * item + 1], objects, traces[4 * item + 3]))
            item = traces[4 * item]
        return found

    @cfunc
    def trail(self) -> Ints:
        """The states that the solution passes through."""
        states, due, is_met = Ints(), Ints([self.solution]), Ints()
        is_met.reset(self.costs.size, 0)
        while due.size:
            item = due.pop()
            if item >= 0 and not is_met.data[item]:
                is_met.data[item] = 1
                states.append(self.items.part(item, 3))
                due.append(self._traces.data[4 * item])
                due.append(self._traces.data[4 * item + 3])
        return states

    @cfunc
    def _start(self, item: i32, stage: i32) -> i32:
        """An item for one of the methods, with the trace of that for their task."""
        call, given = self.items.part(item, 1), self.items.part(item, 2)
        start = self.items.number(stage, call, given, self.items.part(item, 3))
        self._reach(start, self.costs.data[item], -1, 0, 0, -1)
        for i in range(4):
            self._traces.data[4 * start + i] = self._traces.data[4 * item + i]
        return start

    @cfunc
    def _run(self, item: i32, stage: i32) -> i32:
        machine, frame = self.machine, self._frames.data[item]
        self.routines.need(stage)
        self.states.load(self.items.part(item, 3))
        machine.protection = self._calls.part(self.items.part(item, 1), 3)
        if frame >= 0:
            machine.start(stage, self._saved, frame)
            at = self._saved.items.data[self._saved.end(frame + 1) - 1]
        else:
            at = machine.start(stage, self._rows.lists, self.items.part(item, 2))
        self._frames.data[item] = _DONE
        at = machine.run(at, _BATCH)
        for result in range(machine.prices.size):
            self._follow(item, stage, result)
        if at >= 0:
            if stage == self.items.part(item, 0):
                self.children.append(item)
            else:
                item = self._start(item, stage)
            self._frames.data[item] = self._saved.add(machine.registers)
            self._saved.items.append(at)
            self._saved.close()
        return self._meter.spend(200 + self.states.words.size // 2)

    @cfunc
    def _follow(self, item: i32, stage: i32, result: i32) -> i32:
        routines, terms = self.routines, self.machine.terms
        call, state = self.items.part(item, 1), self.items.part(item, 3)
        middle, kind = terms.start(result) + routines.kept.data[stage], routines.kinds.data[stage]
        kept = self._number(terms.start(result), middle)
        args, cost = self._number(middle, terms.end(result)), self.costs.data[item]
        if kind == _ACT:
            state = self._after(state, stage, result)
            if state >= 0:
                cost += routines.prices.data[stage] + self.machine.prices.data[result]
                child = self.items.number(routines.nexts.data[stage], call, kept, state)
                self._reach(child, cost, item, stage, args, -1)
        elif kind == _JUMP:
            child = self.items.number(routines.callees.data[stage], call, args, state)
            self._reach(child, cost, item, stage, args, -1)
        elif kind == _CALL:
            self._call(item, stage, kept, args, self.machine.protection_with(result))
        else:
            answer = self.items.number(_ANSWER, call, args, state)
            if answer == self.costs.size:
                self._reach(answer, cost, item, stage, args, -1)
                self._answer(call, self.children.pop())
        return self._meter.spend(450)

    @cfunc
    def _after(self, state: i32, stage: i32, result: i32) -> i32:
        """The next state, or -1 if it lacks something that is protected. Deletes come first."""
        literals, states = self.machine.literals, self.states
        states.load(state)
        for i in range(literals.start(result), literals.end(result)):
            states.make(literals.items.data[i])
        for i in range(literals.start(result), literals.end(result)):
            literal = literals.items.data[i]
            if states.has(literal >> 1) != literal & 1 and self.machine.protects(literal ^ 1):
                return -1
        self._rules.derive(stage)
        self._meter.spend(200 + states.words.size)
        return states.save()

    @cfunc
    def _call(self, item: i32, stage: i32, kept: i32, args: i32, protection: i32) -> i32:
        routines, owner = self.routines, self.items.part(item, 1)
        callee = routines.callees.data[stage]
        call = self._calls.number(callee, args, self.items.part(item, 3), protection)
        if call == self.outsides.size:
            outside = self.outsides.data[owner] + self.costs.data[item]
            outside = min(outside + routines.rests.data[routines.nexts.data[stage]], self.ceiling)
            progress = self.progress.data[owner] if owner else routines.positions.data[stage]
            self._open(callee, call, outside, progress)
        elif not self.is_done(self._heads.data[5 * call]):
            self.children.append(self._heads.data[5 * call])
        waiter = self._link(5 * call + 1, item)
        self._links.append(stage)
        self._links.append(kept)
        self._links.append(args)
        link = self._heads.data[5 * call + 3]
        while link >= 0:
            self._resume(waiter, self._links.data[link + 1])
            link = self._links.data[link]
        return 0

    @cfunc
    def _open(self, stage: i32, call: i32, outside: i64, progress: i32) -> i32:
        first = self.items.number(stage, call, self._calls.part(call, 1), self._calls.part(call, 2))
        self.outsides.append(outside)
        self.progress.append(progress)
        self._heads.append(first)
        self._heads.resize(self._heads.size + 4, -1)
        return self._reach(first, 0, -1, 0, 0, -1)

    @cfunc
    def _answer(self, call: i32, answer: i32) -> i32:
        if not call:
            self.solution = answer
        self._link(5 * call + 3, answer)
        waiter = self._heads.data[5 * call + 1]
        while waiter >= 0:
            self._resume(waiter, answer)
            waiter = self._links.data[waiter]
        return 0

    @cfunc
    def _resume(self, waiter: i32, answer: i32) -> i32:
        links, rows, outputs = self._links.data, self._rows.lists, self.items.part(answer, 2)
        item, stage, given = links[waiter + 1], links[waiter + 2], links[waiter + 3]
        if outputs:
            self._row.clear()
            for i in range(rows.start(given), rows.end(given)):
                self._row.append(rows.items.data[i])
            for i in range(rows.start(outputs), rows.end(outputs)):
                self._row.append(rows.items.data[i])
            given = self._rows.number(self._row, True)
        call, state = self.items.part(item, 1), self.items.part(answer, 3)
        child = self.items.number(self.routines.nexts.data[stage], call, given, state)
        cost = self.costs.data[item] + self.costs.data[answer]
        self._reach(child, cost, item, stage, links[waiter + 4], answer)
        return self._meter.spend(150)

    @cfunc
    def _reach(self, item: i32, cost: i64, before: i32, stage: i32, args: i32, answer: i32) -> i32:
        """An item takes the cheapest way to it that is found before it is expanded."""
        if item == self.costs.size:
            self.costs.append(self.ceiling + 1)
            self._frames.append(_FRESH)
            self._traces.resize(4 * item + 4, 0)
        if self._frames.data[item] == _FRESH:
            self.children.append(item)
            if min(cost, self.ceiling) < self.costs.data[item]:
                self.costs.data[item], traces = min(cost, self.ceiling), self._traces.data
                traces[4 * item], traces[4 * item + 1] = before, stage
                traces[4 * item + 2], traces[4 * item + 3] = args, answer
        return 0

    @cfunc
    def _link(self, head: i32, value: i32) -> i32:
        link, heads = self._links.size, self._heads.data
        self._links.append(-1)
        self._links.append(value)
        if heads[head] < 0:
            heads[head] = link
        else:
            self._links.data[heads[head + 1]] = link
        heads[head + 1] = link
        return link

    @cfunc
    def _number(self, first: i32, end: i32) -> i32:
        """Of a row among the terms of the results."""
        self._row.clear()
        for i in range(first, end):
            self._row.append(self.machine.terms.items.data[i])
        return self._rows.number(self._row, True) if first < end else 0
