"""Progression: a node is a state with the ground tasks that are left, in any partial order.

If some free task is compound, the first such is decomposed; only otherwise is an action chosen. A
method's precondition that does not hold yet waits in the network as an action without effects.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

from ...base.deadline import Deadline
from ...base.digraphs import plain_components, tree_costs
from ...grounding.arithmetic import Number
from ...grounding.decomposition import ROOT, GroundMethod, ground_hierarchy
from ...kernels.numeric import Ints
from ...lifted.conditions import TRUE, Atom, comparisons
from ...lifted.dependencies import is_totally_ordered
from ...lifted.expressions import functions_in
from ...lifted.model import Problem, TaskNetwork, predecessors, top_method
from ...lifted.plan import Draft, Plan
from .logic import Test
from .metric import priced
from .problem import NumericProblem, State
from .subgoaling import Subgoaling

#: The state; the tasks, in an order in which they may be done; and for each the positions that come
#: before it, as bits. In a totally ordered problem that is empty.
Node = tuple[State, tuple[int, ...], tuple[int, ...]]
#: The position of a task, and what replaces it: a way, one that waits for its test, or nothing.
Event = tuple[int, "_NumericMethod | None", bool]


@dataclass(frozen=True, slots=True, eq=False)
class _NumericMethod:
    number: int
    source: GroundMethod
    network: TaskNetwork
    test: Test
    #: In the order of the network's sequence.
    tasks: tuple[int, ...]
    before: tuple[int, ...]
    #: The action that stands for the precondition, if it has one and may have to wait.
    guard: int | None


class NumericProgression:
    """Tasks are numbered: first the actions, then the guards, then the compound ones."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        hierarchy = ground_hierarchy(problem, deadline)
        self._is_total = is_totally_ordered(problem)
        methods = [method for ways in hierarchy.methods.values() for method in ways]
        sides = (x for m in methods for c in comparisons(m.precondition) for x in (c.left, c.right))
        watched = [function for side in sides for function in functions_in(side)]
        parts = priced(hierarchy.grounder, list(hierarchy.actions.values()))
        self.ground = NumericProblem(hierarchy.grounder, *parts, watched)
        #: The test of each action and guard.
        self._tests = [operator.test for operator in self.ground.operators]
        tests, guards = {}, {}
        self._actions = len(self._tests)
        for method in methods:
            deadline.check()
            test = tests[method] = self.ground.test(method.precondition)
            if not self._is_total and method.precondition != TRUE and test not in guards:
                guards[test] = len(self._tests)
                self._tests.append(test)
        ids = {call: number for number, call in enumerate(hierarchy.actions)}
        compound = dict.fromkeys([ROOT, *hierarchy.methods])
        ids |= {task: number for number, task in enumerate(compound, len(self._tests))}
        self._ways: list[list[_NumericMethod]] = [
            [] for _ in range(len(self._tests) + len(compound))
        ]
        orders: dict[str, tuple[int, ...]] = {}
        for number, method in enumerate(methods, len(self._tests)):
            deadline.check()
            network = problem.domain.methods.get(method.call.name, top_method(problem)).network
            if method.call.name not in orders:
                orders[method.call.name] = () if self._is_total else _masks(network)
            tasks = tuple([ids[method.subtasks[position]] for position in network.sequence])
            test = tests[method]
            way = _NumericMethod(
                number, method, network, test, tasks, orders[method.call.name], guards.get(test)
            )
            self._ways[ids[method.task]].append(way)
        self.relaxed = Subgoaling(self.ground)
        self._holds = self.ground.stepper.holds
        self.start: Node = self.ground.start, (ids[ROOT],), () if self._is_total else (0,)
        self._relax(deadline)
        self._least = self._least_costs(deadline)
        self._counts = lru_cache(maxsize=64)(self._counts_within)

    def _step(self, task: int, state: State) -> tuple[State, Number] | None:
        """The next state and the cost, if the action or guard can be done."""
        if task >= self._actions:
            return (state, 0) if self._holds(self._tests[task], state[0]) else None
        made = self.ground.stepper.tried(task, *state)
        return None if made is None else (made[:2], made[2])

    def _relax(self, deadline: Deadline) -> None:
        """A task is reached by its action, or by a method's subtasks."""
        graph, root = self.relaxed.graph, self.start[1][0]
        self._nodes = [graph.add_node() for _ in self._ways]
        #: The arcs of each task.
        self._arcs: list[list[int]] = [[] for _ in self._ways]
        for task, arc in enumerate(self.relaxed.arcs):
            graph.give(arc, self._nodes[task])
            self._arcs[task].append(arc)
        for task in range(self._actions, len(self._tests)):
            needs = graph.nodes_of(self._tests[task])
            self._arcs[task].append(graph.add_arc(needs, [self._nodes[task]], task))
        for task, ways in enumerate(self._ways):
            for way in ways:
                deadline.check()
                needs = [*graph.nodes_of(way.test), *map(self._nodes.__getitem__, way.tasks)]
                self._arcs[task].append(graph.add_arc(needs, [self._nodes[task]], way.number))
        self.relaxed.finish()
        below = [tuple({task for way in ways for task in way.tasks}) for ways in self._ways]
        #: For each task, as bits, those that it can lead to.
        self._reach = [0] * len(below)
        for group in plain_components([root], below):
            deadline.check()
            reach = sum(1 << task for task in group) if group[0] >= len(self._tests) else 0
            for child in {child for task in group for child in below[task]}:
                reach |= self._reach[child] or 1 << child
            for task in group:
                self._reach[task] = reach
        self._shared = self.relaxed.counts.tolist()
        for arcs in self._arcs:
            for arc in arcs:
                self._shared[arc] = 0

    def _counts_within(self, reach: int) -> Ints:
        counts, full = self._shared[:], self.relaxed.counts
        for task, digit in enumerate(bin(reach)[:1:-1]):
            for arc in self._arcs[task] if digit == "1" else ():
                counts[arc] = full[arc]
        self.ground.spend(100 * len(counts))
        return Ints(counts)

    def _least_costs(self, deadline: Deadline) -> list[int]:
        """The optimum of the decomposition graph below each task."""
        costs = [op.cost for op in self.ground.operators] + [0] * (len(self._tests) - self._actions)
        actions = ((task, (), cost) for task, cost in enumerate(costs))
        methods = ((task, way.tasks, 0) for task, ways in enumerate(self._ways) for way in ways)
        least = tree_costs(chain(actions, methods), deadline.check)
        return [least.get(task, 0) for task in range(len(self._ways))]

    def successors(self, node: Node) -> Iterator[tuple[int, list[Event], Number, Node]]:
        state, tasks, _ = node
        free = _free(node)
        position = next((p for p in free if tasks[p] >= len(self._tests)), None)
        if position is None:
            for position in free:
                if made := self._step(tasks[position], state):
                    after = made[0], *_replaced(node, position, (), ())
                    yield from self._settled(
                        tasks[position], (position, None, False), made[1], after
                    )
            return
        for way in self._ways[tasks[position]]:
            inner, before, waits = way.tasks, way.before, not self._holds(way.test, state[0])
            if waits:
                if way.guard is None or len(free) == 1:
                    continue
                inner, before = (way.guard, *inner), (0, *(mask << 1 | 1 for mask in before))
            after = state, *_replaced(node, position, inner, before)
            yield from self._settled(way.number, (position, way, waits), 0, after)

    def _settled(
        self, step: int, event: Event, cost: Number, node: Node
    ) -> Iterator[tuple[int, list[Event], Number, Node]]:
        """Go on while there is no choice. Gives nothing at a dead end."""
        events = [event]
        while node[1]:
            state, tasks, _ = node
            free = _free(node)
            guards = (p for p in free if self._actions <= tasks[p] < len(self._tests))
            position = next(
                (p for p in guards if self._holds(self._tests[tasks[p]], state[0])), None
            )
            if position is None:
                if len(free) > 1 or tasks[free[0]] >= len(self._tests):
                    break
                position = free[0]
            self.ground.spend(4000)
            if not (made := self._step(tasks[position], state)):
                return
            node = made[0], *_replaced(node, position, (), ())
            events.append((position, None, False))
            cost += made[1]
        yield step, events, cost, node

    def is_goal(self, node: Node) -> bool:
        return not node[1] and self._holds(self.ground.goal, node[0][0])

    def world(self, node: Node) -> State:
        return node[0]

    def relaxation(self, node: Node) -> tuple[Collection[int], Ints]:
        """Only what the tasks that are left can lead to may be used."""
        reach, tasks = 0, set(node[1])
        for task in tasks:
            reach |= self._reach[task] or 1 << task
        return (
            [*self.relaxed.goal, *map(self._nodes.__getitem__, tasks)],
            self._counts(reach),
        )

    def surplus(self, node: Node) -> int:
        return len(node[1]) - len(set(node[1]))

    def least_cost(self, node: Node) -> int:
        return sum(map(self._least.__getitem__, node[1]))

    def plan(self, moves: list[list[Event]]) -> Plan:
        draft, roots = Draft(), []
        #: For each task of the network: its atom, and where its number goes.
        slots: list[tuple[Atom, list[int], int]] = [(ROOT, [0], 0)]
        for position, way, waits in (event for events in moves for event in events):
            task, siblings, index = slots.pop(position)
            if way is None:
                siblings[index] = 0 if task == ROOT else draft.act(task)
                continue
            call, subtasks, steps = way.source.call, way.source.subtasks, [0] * len(way.tasks)
            if task == ROOT:
                roots = steps
            else:
                siblings[index] = draft.decompose(task, call.name, steps, call.args)
            inner = [(subtasks[i], steps, i) for i in way.network.sequence]
            slots[position:position] = [(ROOT, [0], 0), *inner] if waits else inner
        return draft.plan(roots)


def _masks(network: TaskNetwork) -> tuple[int, ...]:
    rank = {position: number for number, position in enumerate(network.sequence)}
    return tuple(sum(1 << rank[p] for p in predecessors(network)[position]) for position in rank)


def _free(node: Node) -> list[int]:
    """The positions of the tasks that nothing precedes."""
    _, tasks, before = node
    if tasks and not before:
        return [0]
    return [position for position, mask in enumerate(before) if not mask]


def _replaced(
    node: Node, position: int, inner: tuple[int, ...], order: tuple[int, ...]
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The network with `inner` in the place of a free task."""
    _, tasks, before = node
    tasks = tasks[:position] + inner + tasks[position + 1 :]
    if not before:
        return tasks, ()
    low, end = (1 << position) - 1, position + len(inner)
    block = (1 << end) - 1 - low
    later = (
        m & low | (m >> position & 1) * block | m >> position + 1 << end
        for m in before[position + 1 :]
    )
    return tasks, (*before[:position], *(mask << position for mask in order), *later)
