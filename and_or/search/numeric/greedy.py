"""Greedy search for any plan, with jumps and look-ahead along the relaxed plan."""

from collections import Counter
from collections.abc import Callable, Generator, Sequence
from heapq import heappop, heappush
from itertools import count
from random import Random
from typing import Any, NamedTuple

from .leaps import Leap
from .problem import State
from .resources import Frontier
from .spaces import NumericStates

#: After progress, the queue of preferred steps gets this many turns more.
_BOOST = 200
#: How many of the relaxed plan's later steps are pursued.
_PURSUITS = 4
#: How many leaps in a row are taken on trust after progress.
_CREDIT = 6
#: In place of an operator, a look-ahead; and in place of its repetitions, as many as there can be.
_AHEAD = _TO_THE_LIMIT = -1

#: Whether a state seems stranded, the goals that still wait, and the estimate.
Key = tuple[bool, int, int]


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
    """A successor is made only when it leaves a queue.

    The queues alternate: all steps; preferred ones; those from states with a bit that none with the
    same estimate had; and all steps again, by chance, but first from estimates that are rare.
    """

    def __init__(
        self, space: NumericStates, weights: list[int], style: Style, keep: Callable[[Any], Any]
    ) -> None:
        """`keep` is told of each container that may grow large."""
        self._space, self._weights, self._style = space, weights, style
        self._queues: list[list[tuple[Any, ...]]] = [keep([]) for _ in range(4)]
        self._seen: set[State] = keep(set())
        self._frontier = Frontier(space.ground, keep({}))
        self._turns, self._ties = [0] * len(self._queues), count()
        self._known: dict[Key, int] = {}
        self._tried = Counter[tuple[Key, int]]()
        self._best: Key | None = None
        operators = space.ground.operators
        #: Those that change only numbers, under a condition on numbers.
        compared = sum(map(space.ground.mask, space.ground.gauges.facts.values()))
        self._facts, self._random = ~compared, Random(0).random
        self._repeatable = {
            number
            for number, op in enumerate(operators)
            if op.keeps == -1 and not op.adds and op.test[0] & compared and op.changes[0].fixed
        }

    def search(self) -> Generator[int, None, list[int] | None]:
        """Yields the work that it does. Returns a plan's operators, or None if there is no plan."""
        space, queues, turns = self._space, self._queues, self._turns
        holding = set(space.relaxed.holding(space.start[0]))
        agenda = GoalAgenda(tuple(goal for goal in space.relaxed.goal if goal not in holding))
        visit, which = Arrival(space.start, None, (), agenda, {}), 0
        while not space.is_goal(visit.state):
            if visit.state not in self._seen:
                self._seen.add(visit.state)
                if self._frontier.admits(visit.state):
                    turns[which] += 1
                    yield self._visit(visit)
            if not queues[0]:
                return None
            which = min((i for i, queue in enumerate(queues) if queue), key=turns.__getitem__)
            _, _, parent, number, repeats = heappop(queues[which])
            leap = self._leap(parent, number, repeats)
            credit = parent.credit - 1 if len(leap.steps) > 1 else 0
            visit = Arrival(leap.state, parent, leap.steps, parent.agenda, {}, credit)
            yield leap.work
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
            before = {number, *leap.steps, *self._space.applicable(parent.state[0])}
            operators, before = self._space.ground.operators, before | self._repeatable
            for other, due in parent.plan.items():
                if other not in before and not operators[number].test[1] & ~operators[other].keeps:
                    leap.jump(other, due)
        return leap

    def _visit(self, visit: Arrival) -> int:
        """Estimate a state, and put its steps into the queues. Returns the work."""
        relaxed, style, agenda = self._space.relaxed, self._style, visit.agenda
        found, goals = relaxed.explore(*visit.state, self._weights), relaxed.goal
        stocks, is_stranded = visit.state[1] if style.balanced else None, False
        if style.serial:
            if not any(found.distance[goal] for goal in agenda.aims):
                if (whole := relaxed.summed(found, goals, stocks)) is None:
                    return relaxed.work(found)
                agenda, is_stranded = self._advanced(agenda, found.distance), whole.is_stranded
                found.forget()
            goals = list(agenda.aims)
        if estimate := relaxed.summed(found, goals, stocks):
            stage = len(agenda.waiting) - agenda.is_second * len(relaxed.goal)
            distance = estimate.additive if style.additive else estimate.cost
            key = is_stranded or estimate.is_stranded, stage, distance
            return relaxed.work(found) + self._expand(
                visit._replace(agenda=agenda, plan=estimate.steps), key
            )
        return relaxed.work(found)

    def _advanced(self, agenda: GoalAgenda, distance: list[int]) -> GoalAgenda:
        goals = self._space.relaxed.goal
        waiting, is_second = [goal for goal in agenda.waiting if distance[goal]], agenda.is_second
        if is_second or not waiting:
            waiting, is_second = [goal for goal in goals if distance[goal]], True
        if not waiting:  # only what the relaxation overlooks is missing
            return GoalAgenda((), tuple(goals), True)
        waiting.remove(nearest := min(waiting, key=distance.__getitem__))
        kept = [goal for goal in goals if not distance[goal]] if is_second else []
        return GoalAgenda(tuple(waiting), (nearest, *kept), is_second)

    def _expand(self, visit: Arrival, key: Key) -> int:
        queues, turns, ties, bits = self._queues, self._turns, self._ties, visit.state[0]
        if is_progress := self._best is None or key < self._best:
            self._best, turns[1] = key, min(turns[0], *turns[2:]) - _BOOST
            visit = visit._replace(credit=_CREDIT)
        is_novel = bits & ~self._known.get(key, 0)
        self._known[key] = self._known.get(key, 0) | bits
        applicable, plan = self._space.applicable(bits), visit.plan
        preferred = [number for number in plan if number in applicable]
        moves = []
        if self._style.looks_ahead and (is_progress or len(visit.steps) == 1):
            moves.append((_AHEAD, 1))
        if self._style.pursues:
            later = [pair for pair in plan.items() if pair[0] not in preferred]
            moves += later[: _PURSUITS if is_progress or is_novel else 1]
        if moves and visit.credit > 0 and not key[0]:
            heappush(queues[1], (self._best, -next(ties), visit, *moves[0]))
        moves += [(number, plan[number]) for number in preferred if plan[number] > 1]
        moves += [(number, 1) for number in preferred]
        favoured = len(moves)
        moves += [(number, _TO_THE_LIMIT) for number in applicable if number in self._repeatable]
        moves += [(number, 1) for number in applicable if number not in plan]
        kind = key, (visit.state[0] & self._facts).bit_count()
        self._tried[kind] += 1
        for position, (number, repeats) in enumerate(moves):
            heappush(
                queues[3], (self._tried[kind] + position, self._random(), visit, number, repeats)
            )
            entry = key, next(ties), visit, number, repeats
            heappush(queues[0], entry)
            if position < favoured:
                heappush(queues[1], entry)
            if is_novel:
                heappush(queues[2], entry)
        return 50 + 6 * len(moves)


def _steps(last: Arrival) -> list[int]:
    parts, visit = [], last
    while visit.parent:
        parts.append(visit.steps)
        visit = visit.parent
    return [number for part in reversed(parts) for number in part]
