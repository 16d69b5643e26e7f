"""The replay's own check for collisions, which uses none of the planners'.

It asks PyBullet for the distance of each pair of parts whose swept boxes meet, and looks again
before they could have closed it, down to steps of 2 mm. So nothing can pass through anything
between two looks.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .engine import OVERLAP
from .plan import Step
from .playing import Player
from .sweeps import Array, SweptBoxes

#: Metres: the finest step, how far a query looks, and the most that a point moves in one box.
FINEST, SIGHT, LONGEST = 0.002, 0.1, 0.2


class MotionFault(Exception):
    """Why a plan is invalid; with the `step` to blame, unless that is the one that began last."""

    def __init__(self, message: str, step: Step | None = None) -> None:
        super().__init__(message)
        self.step = step


class _Pairs(NamedTuple):
    """All pairs of parts that a robot's motion must keep apart. Its own come last."""

    ones: Array
    twos: Array
    #: For each of its own pairs and each joint: 1 if that moves them against each other.
    between: Array


class _Watch(NamedTuple):
    """Two parts. A moment is the number of an interval, plus a share of it."""

    robot: str
    one: int
    two: int
    #: For each interval: whether their boxes meet.
    near: list[bool]
    #: At each of the times: the most by which they can have closed.
    closed: list[float]

    def after(self, moment: float, room: float) -> float | None:
        """When to look again: once the room may be used up, or sooner, when others are due too."""
        closed, count = self.closed, len(self.near)
        n = min(int(moment), count - 1)
        now = closed[n] + (moment - n) * (closed[n + 1] - closed[n])
        if now + room >= closed[-1] or moment == count:
            return None
        then = now + max(room, FINEST)
        n = min(bisect_right(closed, then), count) - 1
        if not self.near[n]:
            return self.near.index(True, n) if True in self.near[n:] else None
        if then >= closed[-1]:
            return count
        due = n + (then - closed[n]) / (closed[n + 1] - closed[n])
        grid = math.ldexp(0.25, math.frexp(due - moment)[1])
        return due // grid * grid


class Clearance:
    def __init__(self, player: Player) -> None:
        self.player, self.engine, self._swept = player, player.engine, SweptBoxes(player)
        self._pairs: dict[object, _Pairs] = {}

    def check(self, moving: list[str], times: Sequence[float]) -> None:
        """At one time, or through several. Between two of them, every joint moves evenly."""
        player, parts, closest = self.player, self._swept.parts, self.engine.closest
        shown, due = (
            [robot for robot in moving if robot in player.moves],
            dict[float, list[_Watch]](),
        )
        times = self._divided(shown, times)
        for watch in self._watches(moving, times):
            due.setdefault(watch.near.index(True), []).append(watch)
        while due:
            n, share = divmod(moment := min(due), 1)
            start, end = times[int(n)], times[math.ceil(moment)]
            player.show(time := start + share * (end - start), shown)
            for watch in due.pop(moment):
                one, two = parts[watch.one], parts[watch.two]
                sight = min(SIGHT, watch.closed[-1] + FINEST)
                points = closest(one.body, two.body, sight, one.link, two.link)
                distance = min([point[8] for point in points]) if points else sight
                if distance < -OVERLAP:
                    move = player.moves[watch.robot] if len(times) > 1 else None
                    what = "itself" if one.name == two.name else two.name
                    raise MotionFault(f"{one.name} hits {what} at {time:.2f} s", move)
                if (later := watch.after(moment, distance + OVERLAP)) is not None:
                    due.setdefault(later, []).append(watch)

    def _divided(self, robots: list[str], times: Sequence[float]) -> list[float]:
        """Over a long interval, the boxes would be so wide as to meet everything."""
        found, counts = [times[0]], [1] * (len(times) - 1)
        for robot in robots:
            arm, confs = self.engine.arms[robot], map(self.player.moves[robot].at, times)
            needs = (math.ceil(arm.sweep(*ends) / LONGEST) for ends in pairwise(confs))
            counts = list(map(max, counts, needs))
        for (start, end), count in zip(pairwise(times), counts, strict=True):
            found += [*(start + (end - start) * n / count for n in range(1, count)), end]
        return found

    def _watches(self, moving: list[str], times: Sequence[float]) -> Iterator[_Watch]:
        lows, highs, travels, by_joint = self._swept.sweeps(moving, times)
        least, most = lows.min(axis=0), highs.max(axis=0)
        for robot in moving:
            ones, twos, between = self._pairs_of(robot)
            kept = np.flatnonzero(_meet(least, most, ones, twos))
            own = kept[kept >= len(ones) - len(between)] - len(ones)
            ones, twos = ones[kept], twos[kept]
            closing, first = travels[:, ones] + travels[:, twos], len(kept) - len(own)
            closing[:, first:] = np.minimum(closing[:, first:], by_joint[robot] @ between[own].T)
            closed = np.zeros((len(kept), len(closing) + 1))
            closed[:, 1:] = closing.cumsum(axis=0).T
            columns = ones, twos, _meet(lows, highs, ones, twos).T, closed
            watches = map(partial(_Watch, robot), *(column.tolist() for column in columns))
            yield from (watch for watch in watches if True in watch.near)

    def _pairs_of(self, robot: str) -> _Pairs:
        player, load = self.player, self._swept.load(robot)
        holders = [name for name in player.grips if load and player.held_by(name) == load[0]]
        key = robot, tuple(load), tuple(holders)
        if key not in self._pairs:
            self._pairs[key] = self._listed(robot, load, holders)
        return self._pairs[key]

    def _listed(self, robot: str, load: list[str], holders: list[str]) -> _Pairs:
        """A fixed body may touch a robot's foot."""
        arm, numbers = self.engine.arms[robot], self._swept.numbers
        links, carried = [numbers[robot, n] for n in arm.moving], [numbers[n, -1] for n in load]
        pairs = []
        for two, (name, _, _) in enumerate(self._swept.parts):
            if name != robot and name not in load[:1]:
                pairs += [(one, two) for one in links + carried[: name not in holders]]
            if name not in load:
                pairs += [(rider, two) for rider in carried[1:]]
        joints = [arm.between(*pair) for pair in arm.pairs]
        pairs += [(numbers[robot, one], numbers[robot, two]) for one, two in arm.pairs]
        if load:
            joints += [arm.between(link, arm.tool) for link in arm.links]
            pairs += [(numbers[robot, link], carried[0]) for link in arm.links]
        between = [[n in own for n in range(len(arm.joints))] for own in joints]
        ones, twos = np.array(pairs, int).reshape(-1, 2).T
        return _Pairs(
            ones.copy(), twos.copy(), np.array(between, float).reshape(-1, len(arm.joints))
        )


def _meet(lows: Array, highs: Array, ones: Array, twos: Array) -> Array:
    """For each pair, whether its boxes do."""
    both = lows.take(ones, -2) <= highs.take(twos, -2)
    both &= lows.take(twos, -2) <= highs.take(ones, -2)
    return np.asarray(both[..., 0] & both[..., 1] & both[..., 2])
