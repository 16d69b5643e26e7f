"""The cheapest packing, by branch and bound."""

from collections.abc import Callable

from .lagrangian import TollBound
from .lists import Lists
from .meter import Meter
from .native import Floats, Ints, cclass, cfunc, f64, final, i32, i64
from .negotiation import Negotiation
from .open_part import HUGE, OpenPart
from .packing import OPEN, Packing

#: Subgradient steps for one bound. The first few levels get more.
_STEPS: i32 = 32
#: The bound is raised again, without branching, if it barred this part of the open arcs.
_AGAIN: f64 = 0.2


@final
@cclass
class PackingSearch:
    """Depth first, among the packings up to a limit on their cost. It can pause and go on.

    A *decision* is twice an arc, plus 1 if that is chosen rather than barred.
    """

    _packing: Packing
    _part: OpenPart
    _relaxed: TollBound
    _meter: Meter
    _limit: i64
    #: For each branch that waits: its decision, the trail's size, and its range of `_tolled`.
    _waiting: Ints
    #: For the same: the parent's bound, and how far the decision moves the arc's share.
    _parents: Floats
    #: The tolls of those parents.
    _tolled: Ints
    _tolls: Floats
    #: Pseudo-costs: what each decision has added to bounds, for moving shares how far. Then in all.
    _gains: Floats
    _moves: Floats
    _gain: f64
    _move: f64
    #: The trail's size and the tolls before any decision.
    _start: i32
    _root_tolls: Floats

    def __init__(
        self,
        firsts: list[int],
        starts: list[int],
        children: list[int],
        costs: list[int],
        ceiling: i64,
        report: Callable[[int], object],
    ) -> None:
        """See `Packing`. Only packings that cost less than `ceiling` count."""
        self._packing, self._meter = Packing(firsts, Lists(starts, children), costs), Meter(report)
        self._part = OpenPart(self._packing, ceiling)
        self._relaxed = TollBound(self._part, self._meter)
        self._waiting, self._tolled = Ints(), Ints()
        self._parents, self._tolls, self._root_tolls = Floats(), Floats(), Floats()
        self._gains, self._moves = Floats(), Floats()
        self._gains.reset(2 * len(costs), 0.0)
        self._moves.reset(2 * len(costs), 0.0)
        self._gain, self._move, self._limit, self._start = 1.0, 1.0, 0, 0

    def best_cost(self) -> int:
        """The ceiling, until a packing is found."""
        return self._part.best_cost

    def best_arcs(self) -> list[int]:
        return self._part.best.tolist()

    def first_bound(self) -> float:
        """Call it once, before all else."""
        part, relaxed = self._part, self._relaxed
        if not self._packing.propagate():
            return part.best_cost
        self._start = self._packing.trail.size
        part.renew()
        pace, bound = 1.0, 0.0
        for _ in range(8):
            relaxed.ascend(part.best_cost, 100, pace, 0.0, HUGE)
            pace, bound = 0.5 * pace, max(bound, relaxed.bound)
            if bound > part.best_cost - 1:
                break
        self._root_tolls.assign(relaxed.tolls)
        # A first guess at what a decision gains: the mean toll.
        for term in range(part.contested.size):
            self._gain += part.prices.data[term] / part.contested.size
        return bound

    def negotiate(self, work: i64) -> None:
        """Look for a good packing by local search, between two searches."""
        part = self._part
        self._packing.undo(self._start)
        part.renew()
        for term in range(part.contested.size):
            part.prices.data[term] = self._root_tolls.data[part.contested.data[term]]
        negotiation: Negotiation = Negotiation(part, self._meter)
        negotiation.run(work, self._gain / self._move)

    def begin(self, limit: i64) -> None:
        self._limit = limit
        self._waiting.clear()
        self._parents.clear()
        self._tolled.clear()
        self._tolls.clear()
        self._packing.undo(self._start)
        self._relaxed.tolls.assign(self._root_tolls)
        self._visit()

    def step(self) -> bool:
        """False at the end: no packing up to the limit is cheaper than the best."""
        if not self._waiting.size:
            return False
        end = self._waiting.pop()
        for i in range(self._waiting.pop(), end):
            self._relaxed.tolls.data[self._tolled.data[i]] = self._tolls.data[i]
        self._tolled.resize(end, 0)
        self._tolls.resize(end, 0.0)
        self._packing.undo(self._waiting.pop())
        decision = self._waiting.pop()
        move = self._parents.pop()
        bound = self._parents.pop()
        if decision & 1:
            self._packing.choose(decision >> 1)
        else:
            self._packing.bar(decision >> 1)
        gain: f64 = self._visit() - bound
        gain = max(gain, 1e-3)
        self._gains.data[decision] += gain
        self._moves.data[decision] += move
        self._gain += gain
        self._move += move
        return True

    @cfunc
    def _visit(self) -> f64:
        """Give a bound on what the decisions leave, and branch if that is within the limit."""
        packing, part, relaxed = self._packing, self._part, self._relaxed
        usual = self._gain / self._move
        while packing.propagate():
            self._meter.spend(6 * (packing.children.items.size + packing.costs.size))
            part.renew()
            steps: i32 = _STEPS + _STEPS // (1 + self._waiting.size // 4)
            relaxed.ascend(self._limit, steps, 0.7, 0.5 * usual, 2.0 * usual)
            self._limit = min(self._limit, part.best_cost - 1)
            if relaxed.bound > self._limit or not part.contested.size:
                break
            if relaxed.bar_needless(self._limit) > _AGAIN * part.arcs.size:
                continue
            if not packing.propagate():
                break
            place = self._most_promising(usual)
            if place >= 0:
                self._branch(place)
                return relaxed.bound
        return self._limit + 1.0

    @cfunc
    def _most_promising(self, usual: f64) -> i32:
        """The open arc whose two branches both promise to gain, and whose children are dear."""
        part, gains, moves = self._part, self._gains.data, self._moves.data
        best: i32 = -1
        most = -1.0
        for place in range(part.arcs.size):
            arc, share = part.arcs.data[place], min(1.0, self._relaxed.shares.data[place])
            if self._packing.states.data[arc] == OPEN:
                barred = (gains[2 * arc] + 2.0 * usual) / (moves[2 * arc] + 2.0)
                chosen = (gains[2 * arc + 1] + 2.0 * usual) / (moves[2 * arc + 1] + 2.0)
                score: f64 = share * barred * (1.0 - share) * chosen
                score *= self._relaxed.tolls_of(place) + 0.1 * usual
                if score > most:
                    best, most = place, score
        return best

    @cfunc
    def _branch(self, place: i32) -> i32:
        part, relaxed, start = self._part, self._relaxed, self._tolled.size
        for term in range(part.contested.size):
            self._tolled.append(part.contested.data[term])
            self._tolls.append(part.prices.data[term])
        share = min(1.0, relaxed.shares.data[place])
        for turn in range(2):
            chosen = turn if share >= 0.5 else 1 - turn  # the likelier one is taken first
            self._waiting.append(2 * part.arcs.data[place] + chosen)
            self._waiting.append(self._packing.trail.size)
            self._waiting.append(start)
            self._waiting.append(self._tolled.size)
            self._parents.append(relaxed.bound)
            self._parents.append(1.0 - share if chosen else share)
        return 0
