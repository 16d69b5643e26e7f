"""Greedy search for any plan, with jumps and look-ahead along the relaxed plan."""

from collections.abc import Callable, Generator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from ...kernels.numeric import Ints, Longs, MoveQueues, NewFacts
from .leaps import Leap
from .problem import State
from .resources import Frontier
from .spaces import NumericStates

#: How many of the relaxed plan's later steps are pursued.
_PURSUITS = 4
#: How many leaps in a row are taken on trust after progress.
_CREDIT = 6
#: In place of an operator, a look-ahead; and in place of its repetitions, as many as there can be.
_AHEAD = _TO_THE_LIMIT = -1

#: A key has whether a state seems stranded, the goals that still wait, and the estimate.
_STRANDED, _STAGE = 1 << 62, 1 << 36


class Style(NamedTuple):
    #: Whether the estimate counts costs, rather than steps.
    by_cost: bool = False
    #: Whether it is h-add, rather than h-mrp.
    additive: bool = False
    #: Whether it makes up for what the relaxed plan uses up.
    balanced: bool = False
    looks_ahead: bool = False
    #: Whether it goes for one goal at a time, the nearest first.
    serial: bool = False
    #: Whether it leaps to steps of the relaxed plan that cannot be done yet.
    pursues: bool = False


class GoalAgenda(NamedTuple):
    """Where a serial search stands. In its second round, the goals that it has met must stay."""

    waiting: tuple[int, ...]
    aims: tuple[int, ...] = ()
    is_second: bool = False


class Arrival(NamedTuple):
    state: State
    parent: "Arrival | None"
    steps: Sequence[int]
    agenda: GoalAgenda
    #: Its relaxed plan, once it has one.
    plan: dict[int, int]
    #: How many more leaps follow at once, even if this one seems to have made things worse.
    credit: int = 0


class Greedy:
    """A successor is made only when it leaves a queue."""

    def __init__(
        self, space: NumericStates, weights: Longs, style: Style, keep: Callable[[Any], Any]
    ) -> None:
        """`keep` is told of each container that may grow large."""
        self._space, self._weights, self._style = space, weights, style
        self._queues = MoveQueues(space.stepper, space.is_repeatable)
        self._expanded: list[Arrival] = keep([])
        self._seen: set[State] = keep(set())
        self._frontier = Frontier(space.ground, space.preferences, keep({}))
        self._new_facts, self._best = NewFacts(space.stepper), 2 * _STRANDED - 1

    def search(self, start: State) -> Generator[int, None, list[int] | None]:
        """Yields the work that it does. Returns a plan's operators, or None if there is no plan."""
        space, relaxed = self._space, self._space.relaxed
        relaxed.found.begin(*start, self._weights, relaxed.counts)
        agenda = GoalAgenda(tuple(self._open(relaxed.goal)))
        visit = Arrival(start, None, (), agenda, {})
        while not space.is_goal(visit.state):
            if visit.state not in self._seen:
                self._seen.add(visit.state)
                if self._frontier.admits(visit.state):
                    self._queues.charge()
                    self._visit(visit)
                    yield space.ground.worked(12_000)
            if (move := self._queues.pop()) is None:
                return None
            parent = self._expanded[move[0]]
            leap = self._leap(parent, *move[1:])
            credit = parent.credit - 1 if len(leap.steps) > 1 else 0
            visit = Arrival(leap.state, parent, leap.steps, parent.agenda, {}, credit)
            yield space.ground.worked(leap.work)
        return _steps(visit)

    def _leap(self, parent: Arrival, number: int, repeats: int) -> Leap:
        leap = Leap(self._space, parent.state)
        if number == _AHEAD:
            leap.follow(parent.plan)
        elif repeats == _TO_THE_LIMIT:
            leap.exhaust(number)
        elif not leap.jump(number, repeats) and self._style.pursues:
            if not leap.pursue(number, repeats, self._weights):
                leap.state = parent.state
                return leap
            # What else has become possible on the way is done while we are here.
            space, ground = self._space, self._space.ground
            before = {number, *leap.steps, *space.stepper.applicable(parent.state[0])}
            needs = ground.conditions[ground.operators[number].test]
            for other, due in parent.plan.items():
                if other not in before and not space.is_repeatable[other]:
                    leap.work += 1000
                    if not any(2 * fact in needs for fact in ground.operators[other].deletes):
                        leap.jump(other, due)
        return leap

    def _visit(self, visit: Arrival) -> None:
        """Estimate a state, and put its steps into the queues."""
        relaxed, style, agenda = self._space.relaxed, self._style, visit.agenda
        relaxed.found.begin(*visit.state, self._weights, relaxed.counts)
        goals, is_stranded = None, False
        if style.serial:
            if not self._open(agenda.aims):
                if (whole := relaxed.summed(None, style.balanced)) is None:
                    return
                agenda, is_stranded = self._advanced(agenda), whole.is_stranded
                relaxed.found.forget()
            goals = agenda.aims
        if estimate := relaxed.summed(goals, style.balanced):
            stage = len(agenda.waiting) + (not agenda.is_second) * len(relaxed.goal)
            key = stage * _STAGE + min(
                estimate.additive if style.additive else estimate.cost, _STAGE - 1
            )
            key += _STRANDED * (is_stranded or estimate.is_stranded)
            self._expand(visit._replace(agenda=agenda, plan=estimate.steps), key)

    def _open(self, goals: Sequence[int]) -> dict[int, int]:
        """Those that do not hold in the state that was explored last, with their distances."""
        found = self._space.relaxed.found
        found.reach(Ints(goals))
        pairs = zip(goals, found.distances_of(goals), strict=True)
        return {goal: distance for goal, distance in pairs if distance}

    def _advanced(self, agenda: GoalAgenda) -> GoalAgenda:
        goals = self._space.relaxed.goal
        distances = self._open(goals)
        waiting, is_second = (
            [goal for goal in agenda.waiting if goal in distances],
            agenda.is_second,
        )
        if is_second or not waiting:
            waiting, is_second = list(distances), True
        if not waiting:  # only what the relaxation overlooks is missing
            return GoalAgenda((), tuple(goals), True)
        waiting.remove(nearest := min(waiting, key=distances.__getitem__))
        kept = [goal for goal in goals if goal not in distances] if is_second else []
        return GoalAgenda(tuple(waiting), (nearest, *kept), is_second)

    def _expand(self, visit: Arrival, key: int) -> None:
        bits, plan, place = visit.state[0], visit.plan, len(self._expanded)
        if is_progress := key < self._best:
            self._best, visit = key, visit._replace(credit=_CREDIT)
            self._queues.boost()
        self._expanded.append(visit)
        is_novel = self._new_facts.is_novel(key, bits)
        preferred = self._space.stepper.allowed(plan, bits)
        moves = []
        if self._style.looks_ahead and (is_progress or len(visit.steps) == 1):
            moves.append((_AHEAD, 1))
        if self._style.pursues:
            later = (pair for pair in plan.items() if pair[0] not in preferred)
            moves += islice(later, _PURSUITS if is_progress or is_novel else 1)
        if moves and visit.credit > 0 and key < _STRANDED:
            self._queues.rush(self._best, place, moves[0])
        moves += [(number, plan[number]) for number in preferred if plan[number] > 1]
        moves += [(number, 1) for number in preferred]
        self._queues.expand(key, place, bits, moves, is_novel)


def _steps(last: Arrival) -> list[int]:
    parts, visit = [], last
    while visit.parent:
        parts.append(visit.steps)
        visit = visit.parent
    return [number for part in reversed(parts) for number in part]
