"""Where each task stands in the tree, and what the tree must remember about it.

A task is ``Sequence(before, Fallback(Sequence(own, its arc), other), its node)``. Each task stands
once, in the innermost of these slots that holds all who build on it. So children that are common to
alternatives come before the fallback, and a chain of choices stays a chain.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from and_or.base.digraphs import reached
from and_or.graph.model import Sharing

from ..syntax.naming import claim_name, slug
from .routes import Routes, TreeTask


@dataclass(eq=False, slots=True)
class TreeSlot:
    task: TreeTask
    outer: "TreeSlot | None"
    depth: int
    #: In an order in which they can be done.
    members: list[TreeTask] = field(default_factory=list)


class TaskSlots(NamedTuple):
    before: TreeSlot
    own: TreeSlot
    other: TreeSlot


class TreeLayout:
    def __init__(self, routes: Routes) -> None:
        self.routes, self.graph = routes, routes.graph
        #: Each after all that it needs.
        self.tasks = _needed_first(routes.root)
        self.slots: dict[TreeTask, TaskSlots] = {}
        self._place()
        #: In the order in which their arcs are tried.
        self.in_turn = self._in_turn()
        self._words: dict[object, str] = {}
        self._taken: set[str] = set()
        #: Those that may fail while the work goes on, since some alternative does without them.
        self.optional = self._optional()
        counts = Counter(self.word(task) for task in self.tasks if not task.replaces)
        #: Those whose node other alternatives make too.
        self.repeated = {
            task for task in self.tasks if counts[self.word(task)] > 1 and not task.replaces
        }
        #: Their work may count even if the alternative that they stand in is given up.
        self._kept = {t for one in self.repeated for t in reached(one, TreeTask.needs)}
        #: For a task, its children that an earlier step may have used up.
        self.contested: dict[TreeTask, dict[TreeTask, None]] = {}
        #: For a task, its children that a later step may ask for.
        self.spent: dict[TreeTask, dict[TreeTask, None]] = {}
        if self.graph.sharing is not Sharing.REUSE:
            self._find_contests()

    def is_at_hand(self, task: TreeTask) -> bool:
        """A leaf without actions cannot fail."""
        return task.arc is None and not self.graph.nodes[task.step.node].actions

    def word(self, task: TreeTask) -> str:
        """For the names of flags. Only under ``repeat`` do two tasks make a node twice."""
        key = task.first if self.graph.sharing is Sharing.REPEAT else task.step.node
        if key not in self._words:
            self._words[key] = claim_name(slug(task.step.node).replace("-", "_"), self._taken)
        return self._words[key]

    def parting(self, earlier: TreeSlot, later: TreeSlot) -> TreeTask | None:
        """The task whose arc has `earlier` and whose alternative has `later`, if that keeps any
        plan from having the work of both."""
        one, two = _below_meeting(earlier, later)
        _, own, other = self.slots[one.task]
        is_given_up = earlier is own or earlier.task not in self._kept
        return one.task if one is own and two is other and is_given_up else None

    def _place(self) -> None:
        homes: dict[TreeTask, TreeSlot] = {}
        for task in reversed(self.tasks):
            home = homes.get(task)
            depth = home.depth + 1 if home else 0
            before = TreeSlot(task, home, depth)
            own, other = (TreeSlot(task, before, depth + 1) for _ in range(2))
            self.slots[task] = TaskSlots(before, own, other)
            for child in task.children:
                homes[child] = _meeting(homes.get(child, own), own)
            if task.alternative:
                homes[task.alternative] = other
        for task in self.tasks[:-1]:
            homes[task].members.append(task)

    def _in_turn(self) -> list[TreeTask]:
        order, stack = [], [(self.routes.root, False)]
        while stack:
            task, is_due = stack.pop()
            if is_due:
                order.append(task)
                continue
            before, own, other = ([(m, False) for m in slot.members] for slot in self.slots[task])
            stack += reversed([*before, *own, (task, True), *other])
        return order

    def _optional(self) -> set[TreeTask]:
        found: set[TreeTask] = set()
        vital: dict[TreeTask, int] = {}  # the tasks without which it fails
        for task in self.tasks:
            by_arc = 0
            for child in task.children:
                by_arc |= vital[child] | child.bit
            vital[task] = by_arc & vital[task.alternative] if task.alternative else by_arc
            before, own, _ = self.slots[task]
            found.update(member for member in before.members if not vital[task] & member.bit)
            found.update(member for member in own.members if not by_arc & member.bit)
        return found

    def _find_contests(self) -> None:
        users: dict[str, list[TreeTask]] = {}
        is_plenty = self.graph.sharing is Sharing.REPEAT
        for task in self.in_turn:
            for child in task.children:
                if is_plenty and self.is_at_hand(child):
                    continue
                earlier = users.setdefault(self.word(child), [])
                for rival in (rival for rival in earlier if not self._rules_out(rival, task)):
                    self.contested.setdefault(task, {})[child] = None
                    self.spent.setdefault(rival, {})[child] = None
                earlier.append(task)

    def _rules_out(self, earlier: TreeTask, later: TreeTask) -> bool:
        """Whether `later` is only tried if the arc of `earlier` has failed."""
        return self.parting(self.slots[earlier].own, self.slots[later].own) is earlier


def _needed_first(root: TreeTask) -> list[TreeTask]:
    order, seen, stack = [], {root}, [(root, iter(root.needs()))]
    while stack:
        task = next(stack[-1][1], None)
        if task is None:
            order.append(stack.pop()[0])
        elif task not in seen:
            seen.add(task)
            stack.append((task, iter(task.needs())))
    return order


def _below_meeting(one: TreeSlot, two: TreeSlot) -> tuple[TreeSlot, TreeSlot]:
    """Their outer slots that stand side by side; twice the same if one holds the other."""
    while one.outer and one.depth > two.depth:
        one = one.outer
    while two.outer and two.depth > one.depth:
        two = two.outer
    while one.outer and two.outer and one.outer is not two.outer:
        one, two = one.outer, two.outer
    return one, two


def _meeting(one: TreeSlot, two: TreeSlot) -> TreeSlot:
    one, two = _below_meeting(one, two)
    return one if one is two or one.outer is None else one.outer
