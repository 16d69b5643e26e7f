"""The definition of a solution, written down directly: every one is listed and priced."""

from collections import Counter
from fractions import Fraction
from itertools import product


def optimum(graph):
    return min(all_costs(graph, best_inner=True), default=None)


def all_costs(graph, best_inner=False):
    """The cost of each solution, with the number of solutions that have it."""
    inner = {}
    for arc in graph.arcs.values():
        if arc.subgraph and id(arc.subgraph) not in inner:
            costs = all_costs(arc.subgraph, best_inner)
            inner[id(arc.subgraph)] = Counter([min(costs)]) if costs and best_inner else costs

    def own(node, arc):
        node = graph.nodes[node]
        actions = node.actions + (arc.actions if arc else ())
        fixed = Fraction(node.cost) + sum(min(Fraction(o.cost) for o in a.options) for a in actions)
        if arc and arc.subgraph:
            return _sums([Counter([fixed]), inner[id(arc.subgraph)]])
        return Counter([fixed + Fraction(arc.cost if arc else 0)])

    def trees(node, above):
        total = Counter()
        for arc in () if node in above else graph.arcs_of(node) or [None]:
            below = [trees(child, above | {node}) for child in _children(arc)]
            total += _sums([own(node, arc), *below])
        return total

    if graph.sharing == "repeat":
        return trees(graph.root, frozenset())
    total = Counter()
    for chosen in _selections(graph):
        uses = Counter(child for _, arc in chosen for child in _children(arc))
        if graph.sharing == "reuse" or all(count == 1 for count in uses.values()):
            total += _sums([own(node, arc) for node, arc in chosen])
    return total


def _selections(graph):
    """Each way to give one arc to every node that is used, with no node below itself."""
    found = {}
    for arcs in product(*(graph.arcs_of(node) or [None] for node in graph.nodes)):
        arc_of, used = dict(zip(graph.nodes, arcs, strict=True)), {}
        if _descend(graph.root, arc_of, used, ()):
            found[frozenset((n, a and a.name) for n, a in used.items())] = list(used.items())
    return found.values()


def _descend(node, arc_of, used, above):
    used[node] = arc_of[node]
    return node not in above and all(
        _descend(child, arc_of, used, (*above, node)) for child in _children(arc_of[node])
    )


def _children(arc):
    return arc.children if arc else ()


def _sums(parts):
    total = Counter([Fraction(0)])
    for part in parts:
        combined = Counter()
        for (one, times), (two, more) in product(total.items(), part.items()):
            combined[one + two] += times * more
        total = combined
    return total
