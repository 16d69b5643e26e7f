"""The plan of one graph, with the ways round each of its steps.

The *tasks* of a plan form a block. If the arc of a task fails, its alternative is another block:
the cheapest way to that node by an arc not yet tried. It builds on tasks that are there already,
and leaves alone what the rest of the plan needs. Its own tasks have alternatives in turn.

Sets of tasks are the bits of an integer.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import NamedTuple

from and_or.base.costs import Cost, total
from and_or.base.digraphs import children_first, reached
from and_or.base.errors import LimitError
from and_or.base.limits import TREE
from and_or.graph.model import Arc, Graph, Sharing, tables_of
from and_or.graph.plan import Plan, Step
from and_or.solver.native import solve

#: Alternatives may add this many tasks, and `_GROWTH` for each node and arc of the graph.
_ROOM, _GROWTH = 300, 4

PlanOf = Callable[[Graph], Plan | None]


@dataclass(eq=False, slots=True)
class TreeTask:
    """Make a node by an arc, or take a leaf."""

    number: int
    step: Step
    arc: Arc | None
    children: "list[TreeTask]"
    #: It and all that its arc builds on.
    below: int
    cost: Cost
    #: Whether the plan that was given has it.
    is_planned: bool
    alternative: "TreeTask | None" = None
    #: The task whose alternative it is.
    replaces: "TreeTask | None" = None
    users: "list[TreeTask]" = field(default_factory=list)

    @property
    def bit(self) -> int:
        return 1 << self.number

    @property
    def first(self) -> "TreeTask":
        """Of the tasks that are alternatives to each other."""
        task = self
        while task.replaces:
            task = task.replaces
        return task

    def needs(self) -> "list[TreeTask]":
        return [*self.children, *filter(None, [self.alternative])]


class _Setting(NamedTuple):
    """What an alternative finds."""

    #: It may build on these.
    offered: int
    #: The rest of the plan uses these up.
    reserved: int
    #: The number of alternatives that it lies within.
    level: int


class _Clash(Exception):
    """An alternative would use up a task twice."""


def too_large(what: str) -> LimitError:
    remedy = TREE.remedy("carry the model out with `andor run`")
    return LimitError(f"the behaviour tree would have over {TREE.value:,} {what}", remedy)


class Routes:
    """`plan_of` gives the best plan of a sub-graph."""

    def __init__(self, graph: Graph, plan: Plan, plan_of: PlanOf) -> None:
        self.graph, self._plan_of = graph, plan_of
        self.tasks: list[TreeTask] = []
        self._named: dict[str, list[TreeTask]] = {}
        self._most = TREE.value
        tables = tables_of(graph)
        self._has_cycle = children_first(tables.root, tables.arcs_of, tables.children) is None
        self.root = self._follow(plan)
        #: Whether alternatives were left out for their number.
        self.is_cut = self._add_alternatives()

    def _follow(self, plan: Plan) -> TreeTask:
        if any(step.times > 1 for step in plan.steps):
            steps = {step.node: step for step in plan.steps}
            return self._unfold(self.graph.root, steps, lambda _: None, is_planned=True)
        made: dict[str, list[TreeTask]] = {}
        stays = self.graph.sharing is Sharing.REUSE
        for step in plan.steps:
            names = self.graph.arcs[step.arc].children if step.arc else ()
            used = [made[name][-1] if stays else made[name].pop() for name in reversed(names)]
            made.setdefault(step.node, []).append(self._task(step, used[::-1], is_planned=True))
        return self.tasks[-1]

    def _task(self, step: Step, children: list[TreeTask], is_planned: bool) -> TreeTask:
        number, arc = len(self.tasks), self.graph.arcs[step.arc] if step.arc else None
        if number >= self._most:
            raise too_large("steps")
        below = 1 << number
        for child in children:
            below |= child.below
        cost = total(self._price(step.node, arc) or 0, *(child.cost for child in children))
        self.tasks.append(TreeTask(number, step, arc, children, below, cost, is_planned))
        return self.tasks[-1]

    def _price(self, name: str, arc: Arc | None) -> Cost | None:
        """Of a step by its cheapest teams. None if its sub-graph has no solution."""
        node, own = self.graph.nodes[name], arc.cost if arc else 0
        if arc and arc.subgraph:
            if (inner := self._plan_of(arc.subgraph)) is None:
                return None
            own = inner.cost or 0
        actions = node.actions + (arc.actions if arc else ())
        return total(node.cost, own, *(action.cheapest.cost for action in actions))

    def _add_alternatives(self) -> bool:
        """Those that fewer failures lead to come first."""
        room = len(self.tasks) + _ROOM + _GROWTH * (len(self.graph.nodes) + len(self.graph.arcs))
        queue: list[tuple[int, int, TreeTask, _Setting]] = []

        def enter(start: int, setting: _Setting) -> None:
            root = self.tasks[-1]
            for task in self.tasks[start:]:
                self._named.setdefault(task.step.node, []).append(task)
                for child in task.children:
                    child.users.append(task)
                if len(self.graph.arcs_of(task.step.node)) > 1:
                    level = setting.level - (task.replaces is not None)
                    heappush(queue, (level, task.number, root, setting._replace(level=level)))

        enter(0, _Setting(0, 0, 0))
        while queue and len(self.tasks) < room:
            level, number, root, outer = heappop(queue)
            task, start = self.tasks[number], len(self.tasks)
            if self.graph.sharing is Sharing.REUSE:
                setting = _Setting(outer.offered | root.below, 0, level + 1)
            else:
                offered = (task.below | outer.offered & ~root.below) & ~task.bit
                setting = _Setting(offered, outer.reserved | root.below & ~task.below, level + 1)
            if found := self._alternative(task, setting):
                task.alternative, found.replaces = found, task
                found.users.append(task)
                enter(start, setting)
        return bool(queue)

    def _alternative(self, task: TreeTask, setting: _Setting) -> TreeTask | None:
        rule, name, start = self.graph.sharing, task.step.node, len(self.tasks)
        failed = reached(task, lambda t: filter(None, [t.replaces]))
        tried, near = {one.step.arc for one in failed}, {c for one in failed for c in one.children}
        arcs = [arc for arc in self.graph.arcs_of(name) if arc.name not in tried]
        if not arcs:
            return None
        looks_up = self._has_cycle or rule is Sharing.REUSE
        above = {one.step.node for one in reached(task, lambda t: t.users)} if looks_up else {name}

        def offered(node: str) -> Iterator[TreeTask]:
            """Its own children come first: no finished step can have used those up."""
            for one in sorted(self._named.get(node, ()), key=lambda t: (t not in near, -t.number)):
                is_free = setting.offered & one.bit and not setting.reserved & one.below
                if is_free and not one.replaces and not (looks_up and above & _names_within(one)):
                    yield one

        def is_barred(node: str) -> bool:
            return node in above or (
                rule is Sharing.CONSUME
                and any(setting.reserved & one.bit for one in self._named.get(node, ()))
            )

        # Tasks that are there mostly serve as leaves, which keeps the search small.
        for offer, opened in (offered, False), (offered, True), (lambda _: iter(()), True):
            steps = self._search(name, arcs, offer, is_barred, opened)
            if steps is None:
                return None
            try:
                found = self._unfold(name, steps, self._taker(offer), is_planned=False)
                if not (self._has_cycle and any(map(_is_made_from_itself, self.tasks[start:]))):
                    return found
            except _Clash:
                pass
            del self.tasks[start:]
        return None

    def _search(
        self,
        root: str,
        arcs: list[Arc],
        offered: Callable[[str], Iterator[TreeTask]],
        is_barred: Callable[[str], bool],
        opened: bool,
    ) -> dict[str, Step] | None:
        """The cheapest steps to `root` by one of `arcs`. Offered tasks are leaves, or `opened`."""
        rest = Graph(root, sharing=self.graph.sharing)
        order, seen, given = [root], {root}, set()
        for name in order:
            ways = arcs if name == root else list(self.graph.arcs_of(name))
            if name != root and (task := next(offered(name), None)):
                if not opened:
                    rest.add_node(name, 0 if rest.sharing is Sharing.REUSE else task.cost)
                    given.add(name)
                    continue
                ways = [task.arc] if task.arc else []
            if not ways:
                rest.add_node(name, self._price(name, None) or 0)
                continue
            for arc in ways:
                price = self._price(name, arc)
                if price is not None and not any(map(is_barred, arc.children)):
                    rest.add_arc(name, arc.children, price, name=arc.name)
                    order += (child for child in dict.fromkeys(arc.children) if child not in seen)
                    seen.update(arc.children)
            if not rest.arcs_of(name):  # or else it would be a leaf
                rest.add_arc(name, [name], name=ways[0].name)
        if (plan := solve(rest).plan) is None:
            return None
        return {step.node: step for step in plan.steps if step.node not in given}

    def _taker(
        self, offered: Callable[[str], Iterator[TreeTask]]
    ) -> Callable[[str], TreeTask | None]:
        used = 0

        def take(node: str) -> TreeTask | None:
            nonlocal used
            for task in offered(node):
                if self.graph.sharing is Sharing.REUSE or not used & task.below:
                    used |= task.below
                    return task
                if self.graph.sharing is Sharing.CONSUME:
                    raise _Clash
            return None

        return take

    def _unfold(
        self,
        root: str,
        steps: Mapping[str, Step],
        take: Callable[[str], TreeTask | None],
        is_planned: bool,
    ) -> TreeTask:
        """New tasks for `steps`, children first, down to those that `take` gives."""
        made: dict[str, TreeTask] = {}
        stack: list[tuple[Step, list[TreeTask]]] = [(steps[root], [])]
        while True:
            step, children = stack[-1]
            names = self.graph.arcs[step.arc].children if step.arc else ()
            if len(children) == len(names):
                task = self._task(stack.pop()[0], children, is_planned)
                if not stack:
                    return task
                if self.graph.sharing is Sharing.REUSE:
                    made[step.node] = task
                stack[-1][1].append(task)
            elif there := made.get(name := names[len(children)]) or take(name):
                children.append(there)
            elif name in steps:
                stack.append((steps[name], []))
            else:
                raise _Clash


def _names_within(task: TreeTask) -> set[str]:
    return {one.step.node for one in reached(task, TreeTask.needs)}


def _is_made_from_itself(task: TreeTask) -> bool:
    return any(task.step.node in _names_within(child) for child in task.children)
