"""A lower bound on packings: a contested node may serve many arcs, but each pays a toll for it.

The cheapest trees, less one toll for each such node, cost no more than any packing. Subgradient
steps move the tolls towards the best such bound, which is that of the linear program.
"""

from .meter import Meter
from .native import Floats, Ints, cclass, cfunc, f64, fabs, final, i32, i64
from .open_part import HUGE, OpenPart

#: Twice the relative error of one addition.
_ROUNDING: f64 = 2.3e-16
#: The newest subgradient's part in the direction. The rest is momentum.
_BLEND: f64 = 0.3
#: A step that does not raise the bound shortens the later ones by this.
_DECAY: f64 = 0.96


@final
@cclass
class TollBound:
    part: OpenPart
    #: By the packing's nodes. They are kept from one open part to the next.
    tolls: Floats
    #: For each open arc, about how often the cheapest trees had it.
    shares: Floats
    #: It is already less by as much as rounding can have added.
    bound: f64
    _error: f64
    _meter: Meter
    #: By term.
    _uses: Floats
    _direction: Floats
    _best_tolls: Floats
    _picked: Ints

    def __init__(self, part: OpenPart, meter: Meter) -> None:
        self.part, self._meter, self.bound, self._error = part, meter, 0.0, 0.0
        self.tolls, self.shares, self._picked = Floats(), Floats(), Ints()
        self._uses, self._direction, self._best_tolls = Floats(), Floats(), Floats()
        self.tolls.reset(part.packing.alive.size, 0.0)

    @cfunc
    def ascend(self, limit: i64, steps: i32, pace: f64, beyond: f64, reach: f64) -> i32:
        """Raise the bound, at most until it is above `limit` or shows the best packing optimal.

        Polyak's steps aim `beyond` that, but at no more than `reach` above the bound.
        """
        part, count = self.part, self.part.contested.size
        self._uses.resize(part.prices.size, 0.0)
        self._direction.reset(count, 0.0)
        self._best_tolls.resize(count, 0.0)
        self.shares.reset(part.arcs.size, 0.0)
        prices, direction, best = part.prices.data, self._direction.data, self._best_tolls.data
        for term in range(count):
            prices[term] = self.tolls.data[part.contested.data[term]]
        self.bound = -HUGE
        weight, weights = 1.0, 0.0
        for number in range(steps):
            self._meter.spend(part.size())
            bound = self._price()
            if bound > self.bound:
                self.bound = bound
                for term in range(count):
                    best[term] = prices[term]
            else:
                pace *= _DECAY
            weight += 1.0
            weights += weight
            self._count_uses(weight)
            norm = self._turn(_BLEND if number else 2.0 * _BLEND)
            gap = min(limit, part.best_cost - 1) - self.bound
            if gap < 0.0 or norm < 1e-9:
                break
            half = 0.5 * pace * min(reach, gap + 1.0 + beyond) / (norm + 4.0 + 0.005 * count)
            for term in range(count):
                toll = 0.5 * prices[term] + half * direction[term]
                prices[term] = toll + fabs(toll)  # not below 0, without a branch
        for term in range(count):
            prices[term] = best[term]
            self.tolls.data[part.contested.data[term]] = best[term]
        for arc in range(part.arcs.size):
            self.shares.data[arc] /= weights
        return 0

    @cfunc
    def _price(self) -> f64:
        """Find the cheapest trees under the tolls, and give their bound."""
        part = self.part
        trees: f64 = part.packing.paid + part.price(0, part.nodes.size)
        tolls = 0.0
        for term in range(part.contested.size):
            tolls += part.prices.data[term]
        self._error = (trees + tolls) * _ROUNDING * (part.size() + 4)
        return trees - tolls - self._error

    @cfunc
    def _count_uses(self, weight: f64) -> i32:
        part, uses, shares = self.part, self._uses.data, self.shares.data
        starts, terms = part.terms.starts.data, part.terms.items.data
        for term in range(part.prices.size):
            uses[term] = 0.0
        for node in range(part.nodes.size - 1, -1, -1):
            times: f64 = min(uses[part.base + node] + part.needs.data[node], HUGE)
            if times:
                arc = part.picks.data[node]
                shares[arc] += weight * times
                uses[terms[starts[arc]]] += times
                uses[terms[starts[arc] + 1]] += times
                for i in range(starts[arc] + 2, starts[arc + 1]):
                    uses[terms[i]] += times
        return 0

    @cfunc
    def _turn(self, blend: f64) -> f64:
        """Give the new direction's squared length. Trees that use no node twice are a packing."""
        part, uses, direction = self.part, self._uses.data, self._direction.data
        prices = part.prices.data
        most, norm = 0.0, 0.0
        for term in range(part.contested.size):
            most = max(most, uses[term])
            slope: f64 = direction[term] + blend * (uses[term] - 1.0 - direction[term])
            slope = max(slope, -HUGE * prices[term])  # a toll of 0 cannot fall
            direction[term] = slope
            norm += slope * slope
        if most <= 1.0:
            self._picked.clear()
            for node in range(part.nodes.size):
                if uses[part.base + node] or part.needs.data[node]:
                    self._picked.append(part.picks.data[node])
            part.offer(self._picked)
        return norm

    @cfunc
    def bar_needless(self, limit: i64) -> i32:
        """Bar the arcs that would raise the bound above `limit`, and those that are dominated."""
        part, terms = self.part, self.part.terms
        room: f64 = limit - self._price()
        # A detour may be far dearer than the trees, and so may its rounding error.
        room += 2.0 * self._error + limit * _ROUNDING * (part.size() + 4)
        # For each node, the least that it adds to have it in a tree.
        self._uses.reset(part.prices.size, HUGE)
        detours, barred = self._uses.data, 0
        for node in range(part.nodes.size - 1, -1, -1):
            detour: f64 = 0.0 if part.needs.data[node] else detours[part.base + node]
            harmless = self._harmless_arc(node)
            for arc in range(part.firsts.data[node], part.firsts.data[node + 1]):
                extra: f64 = detour + (part.values.data[arc] - part.prices.data[part.base + node])
                beaten: bool = harmless >= 0 and part.costs.data[arc] >= part.costs.data[harmless]
                if extra > room or (beaten and arc != harmless):
                    part.packing.bar(part.arcs.data[arc])
                    barred += 1
                else:
                    for i in range(terms.start(arc), terms.end(arc)):
                        detours[terms.items.data[i]] = min(detours[terms.items.data[i]], extra)
        return barred

    @cfunc
    def _harmless_arc(self, node: i32) -> i32:
        """Its cheapest arc with only blank terms, or -1."""
        part, costs = self.part, self.part.costs.data
        best: i32 = -1
        for arc in range(part.firsts.data[node], part.firsts.data[node + 1]):
            is_blank: bool = part.terms.items.data[part.terms.start(arc)] == part.contested.size
            if is_blank and (best < 0 or costs[arc] < costs[best]):
                best = arc
        return best

    @cfunc
    def tolls_of(self, arc: i32) -> f64:
        part, total = self.part, 0.0
        for i in range(part.terms.start(arc), part.terms.end(arc)):
            if part.terms.items.data[i] < part.base:
                total += part.prices.data[part.terms.items.data[i]]
        return total
