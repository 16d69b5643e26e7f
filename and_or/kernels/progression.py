"""Progression: a node is a state with the ground tasks that are left, in any partial order.

If some free task is compound, the first such is decomposed; only otherwise is an action chosen. A
method's precondition that does not hold yet waits in the network as a guard, which has no effects.
"""

from typing import Any

from .meter import Meter
from .native import Ints, Longs, Words, cclass, cfunc, final, i32, i64, inline
from .quads import Quads
from .states import Valuation
from .tables import WordTable
from .task import GroundTask
from .task_networks import TaskNetworks


@final
@cclass
class ProgressionSpace:
    """`FlatHierarchy` says how tasks are numbered. Steps are operators, and then methods."""

    task: GroundTask
    state: Valuation
    states: WordTable
    networks: TaskNetworks
    #: Each has a state and a network. The first is the start.
    nodes: Quads
    #: For each task, its first method; for each method, its condition.
    methods: Ints
    conditions: Ints
    #: After `expand`: the node, the position and the step for each child, and what it costs.
    children: Ints
    prices: Longs
    _actions: i32
    _operators: i32
    _guards: Ints
    _meter: Meter
    _parent: Words
    _choices: Ints
    _free: Ints
    #: What the last moves cost.
    price: i64
    #: The position, the method or -1, and the guard or -1 of each of them.
    _moves: Ints

    def __init__(self, flat: Any, meter: Meter) -> None:
        self.task, self.networks, self._meter = GroundTask(flat.problem), TaskNetworks(flat), meter
        self.state, self.states = Valuation(self.task, meter), WordTable(self.task.width)
        self.methods, self.conditions = Ints(flat.methods), Ints(flat.conditions)
        self._actions, self._operators = flat.actions, self.task.costs.size
        self._guards, self._parent, self._choices = Ints(flat.guards), Words(), Ints()
        self.nodes, self.children, self.prices = Quads(), Ints(), Longs()
        self._free, self._moves = Ints(), Ints()
        start = self.states.number(self.task.start.data, True)
        self.nodes.number(start, self.networks.joined(self._operators, 0, 0), 0, 0)

    @cfunc
    @inline
    def network(self, node: i32) -> i32:
        return self.nodes.part(node, 1)

    @cfunc
    @inline
    def least(self, node: i32) -> i64:
        return self.networks.least.data[self.network(node)]

    @cfunc
    def load(self, node: i32) -> i32:
        self.state.load(self.states.words.data, self.states.width * self.nodes.part(node, 0))
        self._parent.assign(self.state.words)
        return 0

    @cfunc
    def is_goal(self, node: i32) -> bool:
        """Of the node that is loaded, as is the next."""
        return not self.network(node) and self.state.holds(self.task.goal)

    @cfunc
    def expand(self, node: i32) -> i32:
        choices = self._choices
        self.children.clear()
        self.prices.clear()
        self.networks.free(self.network(node), choices)
        for i in range(0, choices.size, 2):
            task = choices.data[i + 1]
            if task >= self._operators:
                for method in range(self.methods.data[task], self.methods.data[task + 1]):
                    self._meter.spend(15)
                    may_wait = choices.size > 2 and self._guards.data[method] >= 0
                    if may_wait or self.state.holds(self.conditions.data[method]):
                        self._add_child(node, choices.data[i], self._operators + method)
                return 0
        for i in range(0, choices.size, 2):
            if self._is_possible(choices.data[i + 1]):
                self._add_child(node, choices.data[i], choices.data[i + 1])
        return 0

    @cfunc
    def moves(self, node: i32, position: i32, step: i32) -> Ints:
        self.load(node)
        self._after(node, position, step)
        return self._moves

    @cfunc
    def _add_child(self, node: i32, position: i32, step: i32) -> i32:
        network = self._after(node, position, step)
        if network >= 0:
            state = self.states.number(self.state.words.data, True)
            self.children.append(self.nodes.number(state, network, 0, 0))
            self.children.append(position)
            self.children.append(step)
            self.prices.append(self.price)
        self.state.change_to(self._parent.data)
        return self._meter.spend(300 + 3 * self.task.width)

    @cfunc
    def _after(self, node: i32, position: i32, step: i32) -> i32:
        """Take the step, and go on while there is no choice. Gives the network, or -1."""
        self._moves.clear()
        self.price = 0
        network, free = self._take(self.network(node), position, step), self._free
        while network:
            self._meter.spend(15 * self.networks.free(network, free))
            chosen = 0 if free.size == 2 and free.data[1] < self._operators else -1
            for i in range(0, free.size, 2):
                task = free.data[i + 1]
                if self._actions <= task < self._operators and self._is_possible(task):
                    chosen = i
                    break
            if chosen < 0:
                break
            if not self._is_possible(free.data[chosen + 1]):
                return -1
            network = self._take(network, free.data[chosen], free.data[chosen + 1])
        return network

    @cfunc
    def _take(self, network: i32, position: i32, step: i32) -> i32:
        method, guard, size = max(step - self._operators, -1), -1, position
        if method >= 0:
            size += self.networks.subtasks.length(method)
            if not self.state.holds(self.conditions.data[method]):
                guard = self._guards.data[method]
        elif step < self._actions:
            self.price += self.task.costs.data[step]
            self.state.apply(step)
            self.state.advance()
        self._moves.append(position)
        self._moves.append(method)
        self._moves.append(guard)
        self._meter.spend(50 + 60 * size)
        return self.networks.replaced(network, position, method, guard)

    @cfunc
    @inline
    def _is_possible(self, operator: i32) -> bool:
        return self.state.holds(self.task.preconditions.data[operator])
