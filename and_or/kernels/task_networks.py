"""Ground task networks as linked lists, which share their tails."""

from typing import Any

from .lists import Lists
from .native import Ints, Longs, cclass, cfunc, final, i32, i64, inline
from .quads import Quads
from .tables import ListTable


@final
@cclass
class TaskNetworks:
    """A network is 0, or a task, how far ahead the tasks that wait for it lie, and the rest."""

    #: For each network, the least that its tasks cost.
    least: Longs
    #: For each method, its subtasks, in an order in which they may be done.
    subtasks: Lists
    _cells: Quads
    _orders: ListTable
    #: For each method, where the orders of its subtasks begin in `_method_orders`.
    _shapes: Ints
    _method_orders: Ints
    _task_costs: Longs
    _ceiling: i64
    _is_total: bool
    _before: Ints
    _key: Ints

    def __init__(self, flat: Any) -> None:
        self.subtasks, self._shapes = Lists(*flat.subtasks), Ints(flat.shapes)
        self._task_costs, self._ceiling = Longs(flat.least), flat.ceiling
        self._cells, self._orders, self._is_total = Quads(), ListTable(), flat.is_total
        self._before, self._key, self._method_orders = Ints(), Ints(), Ints()
        self.least = Longs([0])
        self._cells.number(0, 0, 0, 1)
        self._orders.number(self._key, True)
        for offsets in flat.orders:
            self._method_orders.append(self._orders.number(Ints(offsets), True))

    @cfunc
    @inline
    def task(self, network: i32) -> i32:
        return self._cells.part(network, 0)

    @cfunc
    @inline
    def rest(self, network: i32) -> i32:
        return self._cells.part(network, 2)

    @cfunc
    def joined(self, task: i32, order: i32, rest: i32) -> i32:
        network = self._cells.number(task, 0 if self._is_total else order, rest, 0)
        if network == self.least.size:
            least = self.least.data[rest] + self._task_costs.data[task]
            self.least.append(min(least, self._ceiling))
        return network

    @cfunc
    def free(self, network: i32, found: Ints) -> i32:
        """The position and the task of each that waits for none. Gives how many were looked at."""
        waits, orders, position = self._key, self._orders.lists, 0
        found.clear()
        waits.clear()
        while network:
            if position >= waits.size or not waits.data[position]:
                found.append(position)
                found.append(self.task(network))
            order = self._cells.part(network, 1)
            for i in range(orders.start(order), orders.end(order)):
                waits.resize(max(waits.size, position + orders.items.data[i] + 1), 0)
                waits.data[position + orders.items.data[i]] = 1
            network, position = 0 if self._is_total else self.rest(network), position + 1
        return position

    @cfunc
    def replaced(self, network: i32, position: i32, method: i32, guard: i32) -> i32:
        """With a guard and a method's subtasks in a free task's place. Either may be -1."""
        self._before.clear()
        for _ in range(position):
            self._before.append(network)
            network = self.rest(network)
        order, network = self._cells.part(network, 1), self.rest(network)
        count = self.subtasks.length(method) if method >= 0 else 0
        for i in range(count - 1, -1, -1):
            own = self._method_orders.data[self._shapes.data[method] + i]
            task = self.subtasks.items.data[self.subtasks.start(method) + i]
            network = self.joined(task, own or self._shifted(order, 0, count - 1 - i), network)
        if guard >= 0:
            self._key.clear()
            for i in range(count):
                self._key.append(i + 1)
            order = self._orders.number(self._key, True) if count else order
            network, count = self.joined(guard, order, network), count + 1
        for i in range(position):
            cell = self._before.pop()
            order = self._shifted(self._cells.part(cell, 1), i + 1, count - 1)
            network = self.joined(self.task(cell), order, network)
        return network

    @cfunc
    def _shifted(self, order: i32, beyond: i32, by: i32) -> i32:
        orders = self._orders.lists
        if not order or not by or orders.items.data[orders.end(order) - 1] <= beyond:
            return order
        self._key.clear()
        for i in range(orders.start(order), orders.end(order)):
            offset = orders.items.data[i]
            self._key.append(offset + by if offset > beyond else offset)
        return self._orders.number(self._key, True)
