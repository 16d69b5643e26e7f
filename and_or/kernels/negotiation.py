"""Good packings by local search, as routers for circuits negotiate for wires (PathFinder).

Each required node in turn gives up its tree and takes the cheapest one. A node that another tree
has costs a fine, which grows for as long as the two fight over it.
"""

from .lists import Lists
from .meter import Meter
from .native import Floats, Ints, cclass, cfunc, f64, final, i32, i64
from .open_part import OpenPart

#: A tree pays this part of each toll in any case, and the rest for each other tree that is there.
_FIXED: f64 = 0.5
#: After each sweep, fines fade, and fights become dearer.
_FADE: f64 = 0.999
_GROWTH: f64 = 1.002


@final
@cclass
class Negotiation:
    _part: OpenPart
    _meter: Meter
    #: For each required node, the nodes that its tree can have: itself last, and children first.
    _regions: Lists
    #: In step with the regions' items: the arc that the tree has there, or -1.
    _held: Ints
    #: By term: the toll, the fine on top, and how many trees have it.
    _tolls: Floats
    _fines: Floats
    _loads: Ints

    def __init__(self, part: OpenPart, meter: Meter) -> None:
        """The part's prices are good tolls."""
        self._part, self._meter, self._regions, self._held = part, meter, Lists(), Ints()
        self._tolls, self._fines, self._loads = Floats(), Floats(), Ints()
        self._tolls.assign(part.prices)
        self._fines.reset(part.prices.size, 0.0)
        self._loads.reset(part.prices.size, 0)

    @cfunc
    def run(self, work: i64, unit: f64) -> i32:
        """`unit` is about what it costs to settle one conflict."""
        part, fines, loads = self._part, self._fines.data, self._loads.data
        sweep = self._find_regions(work)
        picked = Ints()
        rise: f64 = 0.2 * unit
        for _ in range(work // sweep):
            self._meter.spend(sweep)
            for region in range(self._regions.count()):
                self._release(region)
                self._take(region)
            conflicts: i32 = 0
            for term in range(part.contested.size):
                conflicts += loads[term] > 1
                fines[term] = fines[term] * _FADE + rise * (loads[term] > 1)
                self._reprice(term)
            rise = min(rise * _GROWTH, 1e6 * unit)
            if not conflicts:
                picked.clear()
                for i in range(self._held.size):
                    if self._held.data[i] >= 0:
                        picked.append(self._held.data[i])
                part.offer(picked)
                rise *= 0.7  # now look for a cheaper one, with less care
                for term in range(part.contested.size):
                    fines[term] *= 0.3
        return 0

    @cfunc
    def _find_regions(self, work: i64) -> i64:
        """Give the work of one sweep over them. It stops early if that is above `work`."""
        part, terms, items = self._part, self._part.terms, self._regions.items
        seen, stack = Ints(), Ints()
        seen.reset(part.nodes.size, -1)
        sweep: i64 = 4 * part.prices.size
        for top in range(part.nodes.size):
            if part.needs.data[top] and sweep <= work:
                stack.append(top)
            while stack.size:
                node = stack.pop()
                if node < 0:
                    items.append(~node)
                    if ~node == top:
                        self._regions.close()
                elif seen.data[node] != top:
                    seen.data[node] = top
                    stack.append(~node)
                    first, end = part.firsts.data[node], part.firsts.data[node + 1]
                    sweep += 30 + 3 * (terms.start(end) - terms.start(first))
                    for i in range(terms.start(first), terms.start(end)):
                        if terms.items.data[i] >= part.base:
                            stack.append(terms.items.data[i] - part.base)
        self._held.reset(items.size, -1)
        return sweep

    @cfunc
    def _release(self, region: i32) -> i32:
        for i in range(self._regions.start(region), self._regions.end(region)):
            if self._held.data[i] >= 0:
                self._load(self._held.data[i], -1)
                self._held.data[i] = -1
        return 0

    @cfunc
    def _take(self, region: i32) -> i32:
        part, nodes, loads = self._part, self._regions.items.data, self._loads.data
        start, top = self._regions.start(region), self._regions.end(region) - 1
        for i in range(start, top + 1):
            part.price(nodes[i], nodes[i] + 1)
            loads[part.base + nodes[i]] = 0
        for i in range(top, start - 1, -1):
            if i == top or loads[part.base + nodes[i]]:
                self._held.data[i] = part.picks.data[nodes[i]]
                self._load(self._held.data[i], 1)
        return 0

    @cfunc
    def _load(self, arc: i32, change: i32) -> i32:
        terms = self._part.terms
        for i in range(terms.start(arc), terms.end(arc)):
            term = terms.items.data[i]
            if term < self._part.contested.size:
                self._loads.data[term] += change
                self._reprice(term)
            else:
                self._loads.data[term] = 1
        return 0

    @cfunc
    def _reprice(self, term: i32) -> i32:
        toll, load = self._tolls.data[term], self._loads.data[term]
        fine: f64 = self._fines.data[term] + (1.0 - _FIXED) * toll
        self._part.prices.data[term] = _FIXED * toll + load * fine
        return 0
