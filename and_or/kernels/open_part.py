"""What is still open in a packing, numbered anew, for the loops that price it over and over."""

from .lists import Lists
from .native import Floats, Ints, cclass, cfunc, f64, final, i32, i64, inline
from .packing import CHOSEN, OPEN, Packing

#: Values and counts stop here, since a tree can be exponential. That only lowers a bound.
HUGE: f64 = 1e60


@final
@cclass
class OpenPart:
    """An arc's value is its cost plus the prices of its *terms*.

    The terms are, in this order: a toll for each contested node; a blank, which fills an arc up to
    two; and the value of each node to make. A required node is paid apart, so no arc has its value.
    """

    packing: Packing
    #: The packing's number for each contested node, each node to make and each open arc.
    contested: Ints
    nodes: Ints
    arcs: Ints
    #: The first term that is a node's value.
    base: i32
    firsts: Ints
    costs: Floats
    terms: Lists
    #: 1 for a required node, else 0.
    needs: Floats
    prices: Floats
    values: Floats
    picks: Ints
    #: The arcs of the cheapest packing so far, and its cost.
    best: Ints
    best_cost: i64
    #: By the packing's nodes: their terms, or -1.
    _toll_terms: Ints
    _node_terms: Ints

    def __init__(self, packing: Packing, ceiling: i64) -> None:
        self.packing, self.best, self.best_cost, self.base = packing, Ints(), ceiling, 0
        self.contested, self.nodes, self.arcs = Ints(), Ints(), Ints()
        self.firsts, self.picks, self.terms = Ints(), Ints(), Lists()
        self.costs, self.needs, self.prices, self.values = Floats(), Floats(), Floats(), Floats()
        self._toll_terms, self._node_terms = Ints(), Ints()

    @cfunc
    @inline
    def size(self) -> i64:
        return self.terms.items.size + self.arcs.size + self.prices.size

    @cfunc
    def renew(self) -> i32:
        packing, count = self.packing, self.packing.alive.size
        self._find_contested()
        self._node_terms.reset(count, -1)
        self.nodes.clear()
        self.arcs.clear()
        self.costs.clear()
        self.needs.clear()
        self.firsts.reset(1, 0)
        self.terms.starts.reset(1, 0)
        self.terms.items.clear()
        for node in range(count):
            for arc in range(packing.firsts.data[node], packing.firsts.data[node + 1]):
                if packing.states.data[arc] == OPEN:
                    self._add(arc)
            if self.arcs.size > self.firsts.data[self.nodes.size]:
                if not packing.required.data[node]:
                    self._node_terms.data[node] = self.base + self.nodes.size
                self.needs.append(1.0 if packing.required.data[node] else 0.0)
                self.firsts.append(self.arcs.size)
                self.nodes.append(node)
        self.prices.reset(self.base + self.nodes.size, 0.0)
        self.values.resize(self.arcs.size, 0.0)
        self.picks.resize(self.nodes.size, 0)
        return 0

    @cfunc
    def _find_contested(self) -> i32:
        """The arcs of one parent exclude each other, so it takes two parents."""
        packing, users = self.packing, self.packing.users
        self._toll_terms.reset(packing.alive.size, -1)
        self.contested.clear()
        for node in range(packing.alive.size):
            first: i32 = -1
            for i in range(users.start(node), users.end(node)):
                if packing.states.data[users.items.data[i]] == OPEN:
                    parent = packing.parents.data[users.items.data[i]]
                    if first >= 0 and first != parent:
                        self._toll_terms.data[node] = self.contested.size
                        self.contested.append(node)
                        break
                    first = parent
        self.base = self.contested.size + 1
        return 0

    @cfunc
    def _add(self, arc: i32) -> i32:
        children, items = self.packing.children, self.terms.items
        for i in range(children.start(arc), children.end(arc)):
            child = children.items.data[i]
            if self._toll_terms.data[child] >= 0:
                items.append(self._toll_terms.data[child])
            if self._node_terms.data[child] >= 0:
                items.append(self._node_terms.data[child])
        while items.size < self.terms.start(self.arcs.size) + 2:
            items.append(self.contested.size)
        self.arcs.append(arc)
        self.costs.append(self.packing.costs.data[arc])
        return self.terms.close()

    @cfunc
    def price(self, start: i32, end: i32) -> f64:
        """Pick the cheapest arc of each node in that range. Give the sum for the required ones."""
        prices, costs, values = self.prices.data, self.costs.data, self.values.data
        firsts, starts, terms = self.firsts.data, self.terms.starts.data, self.terms.items.data
        total = 0.0
        for node in range(start, end):
            least: f64 = HUGE
            pick: i32 = firsts[node]
            for arc in range(firsts[node], firsts[node + 1]):
                at: i64 = starts[arc]
                value: f64 = costs[arc] + prices[terms[at]] + prices[terms[at + 1]]
                for i in range(at + 2, starts[arc + 1]):
                    value += prices[terms[i]]
                pick += (value < least) * (arc - pick)  # a branch here would be mispredicted
                least, values[arc] = min(least, value), value
            prices[self.base + node], self.picks.data[node] = least, pick
            total += self.needs.data[node] * least
        return total

    @cfunc
    def offer(self, picked: Ints) -> i32:
        """These arcs here complete the packing."""
        packing, cost = self.packing, self.packing.paid
        for i in range(picked.size):
            cost += packing.costs.data[self.arcs.data[picked.data[i]]]
        if cost < self.best_cost:
            self.best_cost = cost
            self.best.clear()
            for i in range(picked.size):
                self.best.append(self.arcs.data[picked.data[i]])
            for i in range(packing.trail.size):
                if packing.states.data[packing.trail.data[i]] == CHOSEN:
                    self.best.append(packing.trail.data[i])
        return 0
