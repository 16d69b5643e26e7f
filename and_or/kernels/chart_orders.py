"""Orders in which to search the chart. Each gives the cost of the plan that it finds, or -1."""

from typing import Any

from .chart import Chart
from .lists import Lists
from .meter import Meter
from .native import Ints, as_word, cclass, cfunc, final, i32, i64, u64
from .quads import Quads
from .queues import Heap
from .tables import mixed

_LAST: i64 = 1 << 61
_AFAR: i32 = 1 << 30


@final
@cclass
class ChartSearch:
    #: The items that were expanded; and, from `cheapest`, a cost that no plan in reach is below.
    nodes: i64
    bound: i64
    _chart: Chart
    _meter: Meter
    _top: i32
    #: The initial state, and one that has the goal's facts.
    _init: i32
    _goal: i32
    _queue: Heap
    _sorter: Heap
    #: For each group of items, a state with all the facts that they have had.
    _groups: Quads
    _known: Ints
    #: For each state, the fewest actions that are known to lead to it from one of the last plan.
    _distances: Ints
    _trail: Ints
    _chance: u64

    def __init__(self, program: Any, meter: Meter) -> None:
        self._chart, self._meter, self._top = Chart(program, meter), meter, program.top
        facts = self._chart.routines.facts
        self._init = self._chart.derived(program.rules, facts.state_of(Lists(*program.init)))
        self._goal, self._sorter = facts.state_of(Lists(*program.goal)), Heap()
        self.nodes, self.bound, self._distances, self._trail = 0, 0, Ints(), Ints()

    def counts(self) -> tuple[int, int]:
        """The nodes since the last call, and the bound."""
        nodes, self.nodes = self.nodes, 0
        return nodes, self.bound

    def events(self, item: i32) -> list[tuple[int, list[int], int]]:
        """As `Chart.events`; -1 stands for the solution."""
        return self._chart.events(item if item >= 0 else self._chart.solution)

    def depth_first(self) -> i64:
        chart, stack = self._begin(False, False), Ints([0])
        while stack.size and chart.solution < 0:
            if self._expand(stack.pop()):
                while chart.children.size:
                    stack.append(chart.children.pop())
        return self._end()

    def novel_first(self, is_shallow: bool) -> i64:
        """Best-first width search: first those that bring a new fact to their stage.

        Among equals, first those with more of the initial network and of the goal done, and then
        the oldest. So it finds short ways where depth-first search wanders. If it `is_shallow`,
        calls go before those that lie deeper, and a fact is new only once for all arguments.
        """
        chart, depths = self._begin(False, False), Ints([0])
        age: i64 = 0
        while not self._queue.is_empty() and chart.solution < 0:
            item = self._queue.pop()
            key = self._queue.key
            if not self._expand(item):
                continue
            depths.resize(chart.progress.size, depths.data[chart.items.part(item, 1)] + 1)
            for i in range(chart.children.size):
                child, age = chart.children.data[i], age + 1
                stage, call = chart.items.part(child, 0), chart.items.part(child, 1)
                done: i64 = (
                    chart.progress.data[call] if call else chart.routines.positions.data[stage]
                )
                reached: i64 = self._reached(child)
                rank = (depths.data[call] if is_shallow else 0) - (done << 40) - (reached << 20)
                given = 0 if is_shallow else chart.items.part(child, 2)
                if not self._is_novel(self._groups.number(stage, given, done, reached), child):
                    rank += _LAST
                self._queue.push(key if child == item else rank, age, child)
        return self._end()

    def nested(self, is_strict: bool, is_narrow: bool, seed: i32, most: i64) -> i64:
        """Depth first from call to call, but breadth first in between, and only to new facts.

        If it `is_narrow`, only to new arguments. Choices that do more of the goal come first, and
        a seed other than 0 shuffles the equals. It gives up after `most` nodes.
        """
        chart = self._begin(is_strict, False)
        age: i64 = 0
        self._chance = as_word(seed)
        while not self._queue.is_empty() and chart.solution < 0 and most:
            item, most = self._queue.pop(), most - 1
            key = self._queue.key
            if not self._expand(item):
                continue
            self._sort(chart.children, seed != 0)
            age += chart.children.size
            for i in range(chart.children.size):
                child, rank = chart.children.data[i], i - age
                if child == item:
                    rank = key
                elif not chart.is_first(child):
                    # A group lasts for a call, or until its next return.
                    span = 0 if chart.is_return(child) else 1 - key
                    stage, given = chart.items.part(child, 0), chart.items.part(child, 2)
                    group = self._groups.number(stage, given, chart.items.part(child, 1), span)
                    is_known = is_narrow and span != 0 and group < self._known.size
                    if is_known or not self._is_novel(group, child):
                        continue
                    rank = key if span else rank
                self._queue.push(rank, age - chart.children.size + i, child)
        return self._end()

    def cheapest(self, incumbent: Any, radius: i32) -> i64:
        """A*, with the least costs of the tasks that are left as its estimate.

        That is consistent, so a call's first caller is its cheapest, and each item is first taken
        at its least cost. Unless `radius` is -1, it strays only that far from the last plan found.
        """
        chart = self._begin(False, True)
        age: i64 = 0
        limit: i64 = min(incumbent.limit, chart.ceiling)
        self._distances.clear()
        for i in range(self._trail.size if radius >= 0 else 0):
            self._approach(self._trail.data[i], 0)
        while not self._queue.is_empty() and chart.solution < 0:
            item = self._queue.pop()
            if self._queue.key > self.bound:
                self.bound = self._queue.key
                limit = min(incumbent.limit, limit)
            if self.bound >= limit:
                break
            if not self._expand(item):
                continue
            for i in range(chart.children.size):
                child, age = chart.children.data[i], age - 1
                if chart.total(child) < limit and (
                    radius < 0 or self._distance(item, child) <= radius
                ):
                    self._queue.push(chart.total(child), age, child)
        return self._end()

    @cfunc
    def _begin(self, is_strict: bool, in_steps: bool) -> Chart:
        self._chart.machine.is_strict, self._chart.in_steps = is_strict, in_steps
        self._chart.begin(self._top, self._init)
        self._queue, self._groups, self._known, self.bound = Heap(), Quads(), Ints(), 0
        self._queue.push(0, 0, 0)
        return self._chart

    @cfunc
    def _expand(self, item: i32) -> bool:
        if self._chart.is_done(item):
            return False
        self.nodes += 1
        self._chart.expand(item)
        return True

    @cfunc
    def _end(self) -> i64:
        if self._chart.solution < 0:
            return -1
        self._trail = self._chart.trail()
        return self._chart.costs.data[self._chart.solution]

    @cfunc
    def _reached(self, item: i32) -> i32:
        return self._chart.states.common(self._goal, self._chart.items.part(item, 3))

    @cfunc
    def _is_novel(self, group: i32, item: i32) -> bool:
        items = self._chart.items
        self._meter.spend(250 + 3 * self._chart.states.words.size)
        if group == self._known.size:
            self._known.append(items.part(item, 3))
            return True
        known = self._known.data[group]
        self._known.data[group] = self._chart.states.union(known, items.part(item, 3))
        return self._known.data[group] != known

    @cfunc
    def _distance(self, item: i32, child: i32) -> i32:
        before, state = self._chart.items.part(item, 3), self._chart.items.part(child, 3)
        if self._chart.is_return(child):
            return self._approach(state, _AFAR)
        return self._approach(state, self._approach(before, _AFAR) + 1)

    @cfunc
    def _approach(self, state: i32, distance: i32) -> i32:
        if state >= self._distances.size:
            self._distances.resize(state + 1, _AFAR)
        self._distances.data[state] = min(self._distances.data[state], distance)
        return self._distances.data[state]

    @cfunc
    def _sort(self, items: Ints, shuffles: bool) -> i32:
        """Those with more of the goal first."""
        for i in range(items.size):
            self._chance = mixed(self._chance, 1)
            tie: i64 = self._chance >> 33 if shuffles else i
            self._sorter.push(-self._reached(items.data[i]), tie, items.data[i])
        for i in range(items.size):
            items.data[i] = self._sorter.pop()
        return 0
