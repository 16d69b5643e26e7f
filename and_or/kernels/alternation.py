"""Lazy greedy search, in which several open lists take turns: LAMA's, and one by novelty."""

from .bits import Dice
from .landmark_count import LandmarkCount
from .landmarks import LandmarkGraph
from .lookahead import PlanLookAhead
from .native import Ints, Longs, Words, ccall, cclass, cfunc, final, i32
from .novelty import NoveltyTable
from .queues import OpenList
from .relaxation import RelaxedPlanner
from .space import SearchTree, StateSpace
from .states import Valuation

#: The open lists: by the FF heuristic, by landmarks, each also for preferred steps; by novelty.
_FF: i32 = 0
_FF_PREFERRED: i32 = 1
_COUNT: i32 = 2
_COUNT_PREFERRED: i32 = 3
_NOVEL: i32 = 4
#: After progress, the lists of preferred steps get this many turns more.
_BOOST: i32 = 1000


@final
@cclass
class AlternationSearch:
    """A state is evaluated when it is reached, and then waits in the lists with all its steps."""

    _space: StateSpace
    _tree: SearchTree
    _state: Valuation
    _loaded: i32
    _planner: RelaxedPlanner
    _landmarks: LandmarkCount
    _lookahead: PlanLookAhead
    _novelty: NoveltyTable
    _dice: Dice
    _lists: list[OpenList]
    _turns: Longs
    #: The steps of all states, the preferred ones first. For each state: the next that has not been
    #: tried, where the preferred ones end, where all end, and its kind for novelty.
    _steps: Ints
    _marks: Ints
    _plan: Ints
    _applicable: Ints
    _last_planned: Ints
    _known: Words
    _best_ff: i32
    _best_count: i32
    _goal: i32
    _counts: bool
    _leaps: bool
    _shuffles: bool

    def __init__(
        self, space: StateSpace, landmarks: LandmarkGraph | None, looks_ahead: bool, seed: i32
    ) -> None:
        """With a `seed` other than 0, a state's steps are shuffled."""
        task, meter = space.task, space.meter
        self._space, self._tree, self._state = space, SearchTree(space), Valuation(task, meter)
        self._planner, self._novelty = space.planner(), NoveltyTable(task.width, meter)
        if landmarks is not None:
            self._landmarks = LandmarkCount(landmarks, 2 * task.facts, meter)
        if looks_ahead:
            self._lookahead = PlanLookAhead(space)
        self._counts, self._leaps, self._shuffles = landmarks is not None, looks_ahead, seed != 0
        self._dice, self._lists = Dice(seed), [OpenList() for _ in range(_NOVEL + 1)]
        self._turns, self._known = Longs([0] * (_NOVEL + 1)), Words([0] * task.width)
        self._steps, self._marks, self._plan, self._applicable = Ints(), Ints(), Ints(), Ints()
        self._last_planned = Ints([-1] * task.costs.size)
        self._loaded, self._goal, self._best_ff, self._best_count = -1, -1, -1, -1
        self._follow(0)

    def nodes(self) -> int:
        return self._tree.parents.size

    def plan(self) -> list[int] | None:
        return self._tree.path(self._goal) if self._goal >= 0 else None

    @ccall
    def advance(self) -> bool:
        """A few more steps. False once there is a plan, or all states have been seen."""
        for _ in range(64):
            if self._goal >= 0 or not self._lists[_FF].count:
                return False
            self._take_turn()
        return True

    @cfunc
    def _take_turn(self) -> i32:
        which, turns = _FF, self._turns.data
        for other in range(1, _NOVEL + 1):
            if self._lists[other].count and turns[other] < turns[which]:
                which = other
        waiting: OpenList = self._lists[which]
        parent = waiting.first()
        step = self._marks.data[4 * parent]
        if step >= self._marks.data[4 * parent + (1 if which & 1 else 2)]:
            return waiting.pop()
        self._marks.data[4 * parent] += 1
        turns[which] += 1
        if self._loaded != parent:
            self._loaded = parent
            self._tree.load(parent, self._state)
        operator = self._steps.data[step]
        if self._space.leads_on(self._state, operator):
            self._follow(self._tree.add(self._state.next.data, parent, operator))
        return 0

    @cfunc
    def _follow(self, number: i32) -> i32:
        while number >= 0:
            number = self._visit(number)
        return 0

    @cfunc
    def _visit(self, number: i32) -> i32:
        """Evaluate a new state. Gives the new state that a look ahead reaches, or less than 0."""
        space, state, parent = self._space, self._state, self._tree.parents.data[number]
        self._marks.resize(4 * number + 4, 0)
        self._loaded = number
        self._tree.load(number, state)
        if state.holds(space.task.goal):
            self._goal = number
            return -1
        if not space.relaxed_plan(self._planner, state, self._plan):
            return -1
        ff: i32 = self._plan.size
        count = self._landmarks.count(parent, number, state) if self._counts else ff
        has_preferred = self._list_steps(number)
        self._enter(_FF, ff, number, has_preferred)
        if self._counts:
            self._enter(_COUNT, count, number, has_preferred)
        novelty = self._measure(number, count)
        self._enter(_NOVEL, min(count, 4095) + 4096 * (novelty - 1), number, False)
        if ff < self._best_ff or count < self._best_count:
            self._turns.data[_FF_PREFERRED] -= _BOOST
            self._turns.data[_COUNT_PREFERRED] -= _BOOST
        self._best_ff = min(ff, self._best_ff) if number else ff
        self._best_count = min(count, self._best_count) if number else count
        if not self._leaps or self._lookahead.leap(state, self._plan) < 2:
            return -1
        found = self._tree.add(self._lookahead.state.words.data, number, ~self._tree.leaps.count())
        if found >= 0:
            self._tree.leaps.add(self._lookahead.steps)
        return found

    @cfunc
    def _enter(self, which: i32, key: i32, number: i32, has_preferred: bool) -> i32:
        for other in range(which, which + (2 if has_preferred else 1)):
            waiting: OpenList = self._lists[other]
            waiting.push(key, number)
        return 0

    @cfunc
    def _list_steps(self, number: i32) -> bool:
        """A step is preferred if the relaxed plan has it. Whether there is such a one."""
        steps, applicable, planned = self._steps, self._applicable, self._last_planned.data
        for i in range(self._plan.size):
            planned[self._plan.data[i]] = number
        self._space.trie.applicable(self._state, applicable)
        if self._shuffles:
            self._dice.shuffle(applicable)
        marks = self._marks.data
        marks[4 * number] = steps.size
        for i in range(applicable.size):
            if planned[applicable.data[i]] == number:
                steps.append(applicable.data[i])
        marks[4 * number + 1] = steps.size
        for i in range(applicable.size):
            if planned[applicable.data[i]] != number:
                steps.append(applicable.data[i])
        marks[4 * number + 2] = steps.size
        self._space.meter.spend(150 + 6 * applicable.size + 20 * self._plan.size)
        return marks[4 * number + 1] > marks[4 * number]

    @cfunc
    def _measure(self, number: i32, kind: i32) -> i32:
        parent, states, known = self._tree.parents.data[number], self._tree.states, self._known
        self._marks.data[4 * number + 3] = kind
        is_alike: bool = parent >= 0 and self._marks.data[4 * parent + 3] == kind
        for j in range(known.size):
            known.data[j] = states.words.data[parent * states.width + j] if is_alike else 0
        return self._novelty.measure(kind, self._state.words.data, known.data)
