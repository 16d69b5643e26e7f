"""Searches of a lifted space. A state is made, and judged, only when it is taken from the queue."""

from collections.abc import Callable

from .bits import has_bit, set_bit
from .lifted_plans import LiftedPlanner
from .lifted_space import LiftedSpace
from .native import Ints, Longs, Words, as_word, ccall, cclass, cfunc, final, i32, i64, u64
from .queues import Heap
from .tables import mixed

#: Novelty is approximate (Singh et al.): what was seen is a bit, by its hash, in so many words.
_SEEN_WORDS: i64 = 1 << 19
#: A new fact is paired with so many of the state's, those that became known last.
_PARTNERS: i64 = 12
_CREDIT: i32 = 200


@final
@cclass
class LiftedWidthSearch:
    """Best-first width search. Moves that follow a planner's plan also have a queue of their own.

    A state's kind is the number of goals that it lacks, with what is left of the relaxed plan.
    """

    #: The state in which the goal holds, or -1. Whether no move has been left out.
    _goal: i32
    _is_whole: bool
    _space: LiftedSpace
    _planner: LiftedPlanner | None
    #: The most moves that a schema makes in a state, and that wait though they are not novel.
    _breadth: i64
    #: A goal that is lacking counts as so many facts of the relaxed plan.
    _weight: i64
    _all: Heap
    _preferred: Heap
    #: Parent and move of each entry.
    _edges: Ints
    _seen: Words
    _set_bits: i64
    _least: i64
    #: While this is positive, the preferred moves have the turn.
    _credit: i32

    def __init__(
        self, space: LiftedSpace, planner: LiftedPlanner | None, weight: i64, breadth: i64
    ) -> None:
        self._weight = weight
        self._space, self._planner, self._breadth = space, planner, breadth
        self._all, self._preferred, self._edges, self._seen = Heap(), Heap(), Ints(), Words()
        self._goal, self._is_whole, self._least, self._credit = -1, True, -1, 0
        self._seen.reset(_SEEN_WORDS, 0)
        self._set_bits = 0
        self._expand()

    def nodes(self) -> int:
        return self._space.states.count()

    def end(self) -> int | None:
        return self._goal if self._goal >= 0 else None

    def is_exhaustive(self) -> bool:
        return self._is_whole and not self._space.is_cut

    @ccall
    def advance(self) -> bool:
        """One more state. False once there is a plan, or no state is left."""
        while self._goal < 0 and not self._all.is_empty():
            is_preferred: bool = self._credit > 0 and not self._preferred.is_empty()
            edge = self._preferred.pop() if is_preferred else self._all.pop()
            if self._space.enter(self._edges.data[edge], self._edges.data[edge + 1]):
                self._credit = self._credit - 1 if is_preferred else max(1, self._credit)
                self._expand()
                return True
        return False

    @cfunc
    def _expand(self) -> i32:
        space, planner = self._space, self._planner
        state, lacking = space.states.count() - 1, space.lacking()
        if not lacking:
            self._goal = state
            return 0
        distance: i32 = 0 if planner is None else planner.explore(space.facts)
        if distance < 0:
            return 0
        if self._least < 0 or distance + self._weight * lacking < self._least:
            self._least, self._credit = distance + self._weight * lacking, _CREDIT
        space.start_moves(self._breadth)
        while space.next_move():
            progress: i32 = 0 if planner is None else planner.progress(space.change)
            left: i64 = max(0, lacking - space.gain())
            estimate: i64 = self._weight * left + max(0, distance - progress)
            novelty: i64 = self._novelty(mixed(mixed(1, as_word(left)), as_word(estimate)))
            novelty = 1 if left < lacking else novelty
            # Of thousands of ways to a fact of the plan, only the best are preferred.
            is_preferred: bool = planner is not None and planner.is_record(estimate)
            if novelty == 3 and not is_preferred and self._edges.size > 100 * self._breadth:
                self._is_whole = False
                continue
            edge: i32 = self._edges.size
            self._all.push(novelty << 40 | estimate, edge, edge)
            if is_preferred or left < lacking:
                self._preferred.push(estimate, edge, edge)
            self._edges.append(state)
            self._edges.append(space.kept_move())
        return 0

    @cfunc
    def _novelty(self, kind: u64) -> i32:
        """1 if the move gives a fact that is new for the kind, 2 if a pair, and else 3."""
        change, facts, novelty = self._space.change, self._space.facts, 3
        if self._set_bits > 8 * _SEEN_WORDS:
            self._seen.reset(_SEEN_WORDS, 0)
            self._set_bits = 0
        for i in range(change.size):
            if not change.data[i] & 1:
                code = mixed(kind, as_word(change.data[i]))
                if self._is_new(code):
                    novelty = 1
                for j in range(max(0, facts.size - _PARTNERS), facts.size if novelty > 1 else 0):
                    if self._is_new(mixed(code, as_word(facts.data[j]))):
                        novelty = 2
        self._space.base.meter.spend(30 if novelty == 1 else 20 * _PARTNERS)
        return novelty

    @cfunc
    def _is_new(self, code: u64) -> bool:
        place: i64 = code >> 32 & 64 * _SEEN_WORDS - 1
        if has_bit(self._seen.data, 0, place):
            return False
        set_bit(self._seen.data, 0, place)
        self._set_bits += 1
        return True


@final
@cclass
class LiftedUniformCost:
    _goal: i32
    _space: LiftedSpace
    #: What gives a cost by its number, and those that are known.
    _price: Callable[[int], int]
    _prices: Longs
    _open: Heap
    _edges: Ints
    _cost: i64

    def __init__(self, space: LiftedSpace, price: Callable[[int], int]) -> None:
        self._space, self._price, self._prices = space, price, Longs()
        self._goal, self._open, self._edges, self._cost = -1, Heap(), Ints(), 0

    def nodes(self) -> int:
        return self._space.states.count()

    def end(self) -> int | None:
        return self._goal if self._goal >= 0 else None

    def bound(self) -> int:
        """No plan below the limit costs less."""
        return self._cost

    @ccall
    def advance(self, limit: i64) -> bool:
        """One more state. False at the goal, or once no state below the limit is left."""
        space, state = self._space, self._space.states.count() - 1
        lacking = space.lacking()
        if not lacking:
            self._goal = state
            return False
        space.start_moves(1 << 62)
        while space.next_move():
            while space.cost >= self._prices.size:
                self._prices.append(self._price(self._prices.size))
            cost = self._cost + self._prices.data[space.cost]
            if cost < limit:
                self._open.push(cost, lacking - space.gain(), self._edges.size)
                self._edges.append(state)
                self._edges.append(space.kept_move())
        while not self._open.is_empty():
            edge = self._open.pop()
            if self._open.key >= limit:
                break
            if space.enter(self._edges.data[edge], self._edges.data[edge + 1]):
                self._cost = self._open.key
                return True
        return False
