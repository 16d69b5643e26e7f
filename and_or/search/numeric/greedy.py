"""Greedy search for any plan, with jumps and look-ahead along the relaxed plan."""

from collections.abc import Generator, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple

from ...grounding.arithmetic import Number
from ..control.time_sharing import SearchThread
from .problem import State
from .spaces import NumericStates

#: After progress, the queue of preferred steps gets this many turns more.
_BOOST = 200
#: The most steps that one jump or one look-ahead takes.
_LEAP = 5000


class Style(NamedTuple):
    #: Whether the estimate counts costs, rather than steps.
    by_cost: bool
    #: Whether it is h-add, rather than h-mrp.
    additive: bool
    looks_ahead: bool


class Visit(NamedTuple):
    state: State
    cost: Number
    parent: "Visit | None"
    steps: Sequence[int]


def greedy(
    space: NumericStates, weights: list[int], style: Style, thread: SearchThread
) -> Generator[int, None, list[int] | None]:
    """Yields the work that it does. Returns a plan's operators, or None if there is no plan.

    A successor is made only when it leaves a queue. Three queues alternate: all steps, preferred
    ones, and those from states with a bit that no state with the same estimate had.
    """
    relaxed, ties = space.relaxed, count()
    queues: tuple[list[tuple[Any, ...]], ...] = tuple(thread.keep([]) for _ in range(3))
    seen: set[State] = thread.keep(set())
    turns, best, known = [0, 0, 0], None, dict[int, int]()
    visit: Visit | None = Visit(space.start, 0, None, ())
    while visit or queues[0]:
        if visit is None:
            which = min((i for i in range(3) if queues[i]), key=turns.__getitem__)
            _, _, parent, number, repeats = heappop(queues[which])
            visit = _jump(space, parent, number, repeats)
            turns[which] += visit is not None and visit.state not in seen
        if visit is None or visit.state in seen:
            visit = None
            yield 10
            continue
        seen.add(state := visit.state)
        if space.is_goal(state):
            return _steps(visit)
        estimate = relaxed.estimate(*state, weights)
        yield relaxed.effort + 10 * len(visit.steps)
        if estimate is None:
            visit = None
            continue
        distance = estimate.additive if style.additive else estimate.cost
        if is_progress := best is None or distance < best:
            best, turns[1] = distance, min(turns[0], turns[2]) - _BOOST
        is_novel = state[0] & ~known.get(distance, 0)
        known[distance] = known.get(distance, 0) | state[0]
        applicable = space.applicable(state[0])
        preferred = [number for number in estimate.steps if number in applicable]
        jumps = [(n, estimate.steps[n]) for n in preferred if estimate.steps[n] > 1]
        for number, repeats in (*jumps, *((n, 1) for n in preferred)):
            entry = distance, next(ties), visit, number, repeats
            heappush(queues[0], entry)
            heappush(queues[1], entry)
        for number in applicable:
            entry = distance, next(ties), visit, number, 1
            if number not in estimate.steps:
                heappush(queues[0], entry)
            if is_novel:
                heappush(queues[2], entry)
        is_fresh = is_progress or len(visit.steps) == 1
        visit = (
            _look_ahead(space, visit, estimate.steps) if style.looks_ahead and is_fresh else None
        )
    return None


def _jump(space: NumericStates, parent: Visit, number: int, repeats: int) -> Visit | None:
    """Do the operator that often, or as often as it can be done."""
    state, cost, done = parent.state, parent.cost, 0
    while done < min(repeats, _LEAP) and (made := space.after(number, state)):
        state, cost, done = made[0], cost + made[1], done + 1
        if space.is_goal(state):
            break
    return Visit(state, cost, parent, [number] * done) if done else None


def _look_ahead(space: NumericStates, parent: Visit, plan: dict[int, int]) -> Visit | None:
    """Do as much of the relaxed plan as can be done."""
    state, cost, steps, left = parent.state, parent.cost, list[int](), dict(plan)
    before = -1
    while before < len(steps) < _LEAP:
        before = len(steps)
        for number in list(left):
            while left[number] and len(steps) < _LEAP and (made := space.after(number, state)):
                state, cost = made[0], cost + made[1]
                steps.append(number)
                left[number] -= 1
                if space.is_goal(state):
                    return Visit(state, cost, parent, steps)
            if not left[number]:
                del left[number]
    return Visit(state, cost, parent, steps) if len(steps) > 1 else None


def _steps(last: Visit) -> list[int]:
    parts, visit = [], last
    while visit.parent:
        parts.append(visit.steps)
        visit = visit.parent
    return [number for part in reversed(parts) for number in part]
