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
from ...grounding.decomposition import ROOT, GroundMethod, Hierarchy, ground_hierarchy
from ...lifted.conditions import TRUE, Atom
from ...lifted.dependencies import is_totally_ordered
from ...lifted.model import Problem, TaskNetwork, predecessors, top_method
from ...lifted.plan import Draft, Plan
from ..control.incumbent import Incumbent
from .masks import Test, bits_of, passes
from .problem import GroundOperator, GroundProblem
from .relaxed import Relaxed

#: The state; the tasks, in an order in which they may be done; and for each the positions that come
#: before it, as bits. In a totally ordered problem that is empty.
Node = tuple[int, tuple[int, ...], tuple[int, ...]]
#: The position of a task, and what replaces it: a way, one that waits for its test, or nothing.
Event = tuple[int, "_PreparedMethod | None", bool]


@dataclass(frozen=True, slots=True, eq=False)
class _PreparedMethod:
    number: int
    source: GroundMethod
    network: TaskNetwork
    test: Test
    #: In the order of the network's sequence.
    tasks: tuple[int, ...]
    before: tuple[int, ...]
    #: The action that stands for the precondition, if it has one and may have to wait.
    guard: int | None


class Progression:
    """Tasks are numbered: first the actions, then the guards, then the compound ones."""

    def __init__(self, problem: Problem, incumbent: Incumbent, deadline: Deadline) -> None:
        hierarchy = ground_hierarchy(problem, deadline)
        self._operators = self.compiled(hierarchy, incumbent)
        self._is_total = is_totally_ordered(problem)
        methods = [method for ways in hierarchy.methods.values() for method in ways]
        tests, guards = {}, {}
        self._actions = len(self._operators)
        for method in methods:
            deadline.check()
            test = tests[method] = self.ground.test(method.precondition)
            if not self._is_total and method.precondition != TRUE and test not in guards:
                guards[test] = len(self._operators)
                self._operators.append(GroundOperator(ROOT, test, -1, 0, (), 0))
        ids = {call: number for number, call in enumerate(hierarchy.actions)}
        compound = dict.fromkeys([ROOT, *hierarchy.methods])
        ids |= {task: number for number, task in enumerate(compound, len(self._operators))}
        self._ways: list[list[_PreparedMethod]] = [
            [] for _ in range(len(self._operators) + len(compound))
        ]
        orders: dict[str, tuple[int, ...]] = {}
        for number, method in enumerate(methods, len(self._operators)):
            deadline.check()
            network = problem.domain.methods.get(method.call.name, top_method(problem)).network
            if method.call.name not in orders:
                orders[method.call.name] = () if self._is_total else _masks(network)
            tasks = tuple([ids[method.subtasks[position]] for position in network.sequence])
            test = tests[method]
            way = _PreparedMethod(
                number, method, network, test, tasks, orders[method.call.name], guards.get(test)
            )
            self._ways[ids[method.task]].append(way)
        self.start: Node = self.first_state(), (ids[ROOT],), () if self._is_total else (0,)
        self._relax(deadline)
        self._least = self._least_costs(deadline)
        self._counts = lru_cache(maxsize=64)(self._counts_within)

    def compiled(self, hierarchy: Hierarchy, incumbent: Incumbent) -> list[GroundOperator]:
        """The actions. It sets `ground`. This and the next two differ where there are numbers."""
        self.ground = GroundProblem(hierarchy.grounder, incumbent)
        operators = []
        for action in hierarchy.actions.values():
            hierarchy.grounder.deadline.check()
            operators.append(self.ground.operator(action))
        return operators

    def first_state(self) -> int:
        """Once all tests are made. It sets `relaxed`."""
        self.relaxed = Relaxed(self.ground)
        return self.ground.start()

    def step(self, operator: GroundOperator, state: int) -> tuple[int, int] | None:
        """The next state and the cost, for an operator whose test passes."""
        return self.ground.after(operator, state), operator.cost

    def _relax(self, deadline: Deadline) -> None:
        """A task is reached by its action, or by a method's subtasks."""
        graph, root = self.relaxed, self.start[1][0]
        self._nodes = [graph.add_node() for _ in self._ways]
        #: The arcs of each task.
        self._arcs: list[list[int]] = [[] for _ in self._ways]
        for number, operator in enumerate(self._operators):
            deadline.check()
            self._arcs[number].append(graph.add_operator(operator, number, [self._nodes[number]]))
        for task, ways in enumerate(self._ways):
            for way in ways:
                deadline.check()
                needs = [*graph.nodes_of(way.test), *map(self._nodes.__getitem__, way.tasks)]
                self._arcs[task].append(graph.add_arc(needs, [self._nodes[task]], 0, way.number))
        graph.finish()
        below = [tuple({task for way in ways for task in way.tasks}) for ways in self._ways]
        #: For each task, as bits, those that it can lead to.
        self._reach = [0] * len(below)
        for group in plain_components([root], below):
            deadline.check()
            reach = sum(1 << task for task in group) if group[0] >= len(self._operators) else 0
            for child in {child for task in group for child in below[task]}:
                reach |= self._reach[child] or 1 << child
            for task in group:
                self._reach[task] = reach
        self._shared = graph.counts[:]
        for arcs in self._arcs:
            for arc in arcs:
                self._shared[arc] = 0

    def _counts_within(self, reach: int) -> list[int]:
        counts, full = self._shared[:], self.relaxed.counts
        for task in bits_of(reach):
            for arc in self._arcs[task]:
                counts[arc] = full[arc]
        return counts

    def _least_costs(self, deadline: Deadline) -> list[int]:
        """The optimum of the decomposition graph below each task."""
        actions = ((task, (), operator.cost) for task, operator in enumerate(self._operators))
        methods = ((task, way.tasks, 0) for task, ways in enumerate(self._ways) for way in ways)
        least = tree_costs(chain(actions, methods), deadline.check)
        return [least.get(task, 0) for task in range(len(self._ways))]

    def successors(self, node: Node) -> Iterator[tuple[int, list[Event], int, Node]]:
        state, tasks, _ = node
        free = _free(node)
        position = next((p for p in free if tasks[p] >= len(self._operators)), None)
        if position is None:
            for position in free:
                operator = self._operators[tasks[position]]
                if passes(operator.test, state) and (made := self.step(operator, state)):
                    after = made[0], *_replaced(node, position, (), ())
                    yield from self._settled(
                        tasks[position], (position, None, False), made[1], after
                    )
            return
        for way in self._ways[tasks[position]]:
            inner, before, waits = way.tasks, way.before, not passes(way.test, state)
            if waits:
                if way.guard is None or len(free) == 1:
                    continue
                inner, before = (way.guard, *inner), (0, *(mask << 1 | 1 for mask in before))
            after = state, *_replaced(node, position, inner, before)
            yield from self._settled(way.number, (position, way, waits), 0, after)

    def _settled(
        self, step: int, event: Event, cost: int, node: Node
    ) -> Iterator[tuple[int, list[Event], int, Node]]:
        """Go on while there is no choice. Gives nothing at a dead end."""
        events = [event]
        while node[1]:
            state, tasks, _ = node
            free = _free(node)
            guards = (p for p in free if self._actions <= tasks[p] < len(self._operators))
            position = next(
                (p for p in guards if passes(self._operators[tasks[p]].test, state)), None
            )
            if position is None:
                if len(free) > 1 or tasks[free[0]] >= len(self._operators):
                    break
                position = free[0]
            operator = self._operators[tasks[position]]
            if not passes(operator.test, state) or not (made := self.step(operator, state)):
                return
            node = made[0], *_replaced(node, position, (), ())
            events.append((position, None, False))
            cost += made[1]
        yield step, events, cost, node

    def is_goal(self, node: Node) -> bool:
        return not node[1] and passes(self.ground.goal, node[0])

    def state(self, node: Node) -> int:
        return node[0]

    def relaxation(self, node: Node) -> tuple[int, Collection[int], list[int]]:
        """Only what the tasks that are left can lead to may be used."""
        reach, tasks = 0, set(node[1])
        for task in tasks:
            reach |= self._reach[task] or 1 << task
        return (
            node[0],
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
