"""An acyclic graph under ``consume``, with the decisions of a search and what follows from them.

A *packing* makes each required node, and gives no node to two arcs. It may make a required node
that no arc uses. Without such strays it is a solution, and no dearer.
"""

from .lists import Lists, inverse
from .native import Ints, Longs, cclass, cfunc, final, i32, i64

OPEN: i32 = 0
BARRED: i32 = 1
CHOSEN: i32 = 2


@final
@cclass
class Packing:
    """Nodes are numbered children first, and arcs by parent. An arc's children all differ."""

    #: A node's arcs go from its entry up to the next. A leaf has none.
    firsts: Ints
    parents: Ints
    children: Lists
    users: Lists
    #: With the costs of the parent and of the children that are leaves.
    costs: Longs
    states: Ints
    #: For each node, how many of its arcs are not barred.
    alive: Ints
    #: For each node, how many reasons it has to be made.
    required: Ints
    #: The cost of the chosen arcs.
    paid: i64
    #: The arcs that are no longer open, in order.
    trail: Ints
    #: Arcs to bar and, inverted, arcs to choose.
    _due: Ints

    def __init__(self, firsts: list[int], children: Lists, costs: list[int]) -> None:
        self.firsts, self.children, self.costs = Ints(firsts), children, Longs(costs)
        self.parents, self.states, self.alive, self.required = Ints(), Ints(), Ints(), Ints()
        self.paid, self.trail, self._due = 0, Ints(), Ints()
        count: i32 = self.firsts.size - 1
        for node in range(count):
            self.parents.resize(self.firsts.data[node + 1], node)
            self.alive.append(self.firsts.data[node + 1] - self.firsts.data[node])
        self.users = inverse(children, count)
        self.states.reset(self.costs.size, OPEN)
        self.required.reset(count, 0)
        self._require(count - 1)

    @cfunc
    def is_leaf(self, node: i32) -> bool:
        return self.firsts.data[node] == self.firsts.data[node + 1]

    @cfunc
    def bar(self, arc: i32) -> i32:
        """Like `choose`, it takes effect in `propagate`."""
        self._due.append(arc)
        return 0

    @cfunc
    def choose(self, arc: i32) -> i32:
        self._due.append(~arc)
        return 0

    @cfunc
    def propagate(self) -> bool:
        """False if no packing is left."""
        while self._due.size:
            entry = self._due.pop()
            arc, state = max(entry, ~entry), BARRED if entry >= 0 else CHOSEN
            if self.states.data[arc] == OPEN:
                self.states.data[arc] = state
                self.trail.append(arc)
                if state == BARRED:
                    self._after_barring(arc)
                else:
                    self._after_choosing(arc)
            elif self.states.data[arc] != state:
                self._due.clear()
                return False
        return True

    @cfunc
    def undo(self, size: i32) -> i32:
        """Back to when the trail had that size."""
        while self.trail.size > size:
            arc = self.trail.pop()
            if self.states.data[arc] == BARRED:
                self.alive.data[self.parents.data[arc]] += 1
            else:
                self.paid -= self.costs.data[arc]
                self.required.data[self.parents.data[arc]] -= 1
                for i in range(self.children.start(arc), self.children.end(arc)):
                    self.required.data[self.children.items.data[i]] -= 1
            self.states.data[arc] = OPEN
        return 0

    @cfunc
    def _after_barring(self, arc: i32) -> i32:
        node = self.parents.data[arc]
        self.alive.data[node] -= 1
        if self.required.data[node]:
            self._force(node)
        elif not self.alive.data[node]:
            self._bar_users(node, -1)
        return 0

    @cfunc
    def _after_choosing(self, arc: i32) -> i32:
        node = self.parents.data[arc]
        self.paid += self.costs.data[arc]
        self.required.data[node] += 1
        for other in range(self.firsts.data[node], self.firsts.data[node + 1]):
            if other != arc:
                self.bar(other)
        for i in range(self.children.start(arc), self.children.end(arc)):
            self._require(self.children.items.data[i])
            self._bar_users(self.children.items.data[i], arc)
        return 0

    @cfunc
    def _require(self, node: i32) -> i32:
        self.required.data[node] += 1
        return self._force(node)

    @cfunc
    def _force(self, node: i32) -> i32:
        """Choose a required node's last arc. If it has lost them all, choosing any fails."""
        if self.alive.data[node] > 1 or self.is_leaf(node):
            return 0
        arc = self.firsts.data[node]
        while arc + 1 < self.firsts.data[node + 1] and self.states.data[arc] == BARRED:
            arc += 1
        return self.choose(arc)

    @cfunc
    def _bar_users(self, node: i32, but: i32) -> i32:
        for i in range(self.users.start(node), self.users.end(node)):
            if self.users.items.data[i] != but:
                self.bar(self.users.items.data[i])
        return 0
