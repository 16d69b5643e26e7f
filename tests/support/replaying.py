"""A run of a graph, written down directly: the state is a few counters, and costs are by listing.

It shares nothing with the live graph but the meaning in the manual.
"""

from collections import Counter
from fractions import Fraction
from itertools import product

from exhaustive import optimum


class Run:
    """Of a graph whose sub-graphs are not entered."""

    def __init__(self, graph):
        self.graph, self.rule = graph, graph.sharing
        self.stock, self.ready, self.made, self.failed = Counter(), Counter(), set(), set()

    def feasible(self):
        graph, once = self.graph, self.rule != "repeat"
        if self.stock[graph.root]:
            return set()
        found = {("node", n) for n in +self.ready}
        found |= {
            ("node", n) for n in graph.nodes if not (graph.arcs_of(n) or (once and n in self.made))
        }
        for arc in graph.arcs.values():
            needs = Counter(set(arc.children) if self.rule == "reuse" else arc.children)
            barred = (once and arc.parent in self.made) or ("node", arc.parent) in self.failed
            if needs <= self.stock and not barred:
                found.add(("arc", arc.name))
        return found - self.failed

    def do(self, kind, name):
        if kind == "node":
            self.ready -= Counter([name])
            self.stock[name] += 1
            self.made.add(name)
        else:
            arc = self.graph.arcs[name]
            if self.rule != "reuse":
                self.stock -= Counter(arc.children)
            self.ready[arc.parent] += 1
            self.made.add(arc.parent)

    def solutions(self):
        """Each solution of what remains, as its cost and the steps that it could do next."""
        for tree in self._trees(self.graph.root, frozenset()):
            ways = Counter(tree)
            nodes = Counter(node for node, _ in (ways if self.rule == "reuse" else tree))
            if self.rule == "repeat":
                held = {"stock": self.stock, "ready": self.ready}
                if any(way in held and n > held[way][node] for (node, way), n in ways.items()):
                    continue
            elif max(nodes.values()) > 1:
                continue
            paid = ways if self.rule == "reuse" else tree
            steps = {("node", n) for n, way in ways if way in ("ready", "take")}
            steps |= {("arc", way[0]) for _, way in ways if isinstance(way, tuple)}
            yield sum(self._cost(*step) for step in paid), steps

    def _trees(self, node, above):
        if node in above:
            return
        works = ("node", node) not in self.failed
        if self.stock[node]:
            yield [(node, "stock")]
        if self.ready[node] and works:
            yield [(node, "ready")]
        if not works or (node in self.made and self.rule != "repeat"):
            return
        if not self.graph.arcs_of(node):
            yield [(node, "take")]
        for arc in self.graph.arcs_of(node):
            if ("arc", arc.name) not in self.failed and _arc_cost(arc) is not None:
                below = [list(self._trees(child, above | {node})) for child in arc.children]
                for parts in product(*below):
                    yield [(node, (arc.name,)), *(step for part in parts for step in part)]

    def _cost(self, node, way):
        if way == "stock":
            return 0
        own = _with_actions(self.graph.nodes[node].cost, self.graph.nodes[node].actions)
        return own + (_arc_cost(self.graph.arcs[way[0]]) if isinstance(way, tuple) else 0)


def _arc_cost(arc):
    base = optimum(arc.subgraph) if arc.subgraph else arc.cost
    return None if base is None else _with_actions(base, arc.actions)


def _with_actions(cost, actions):
    return Fraction(cost) + sum(Fraction(action.cheapest.cost) for action in actions)
