"""Draw poses for bodies that goals put on each other: several under one, or several on one."""

import math
from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter
from random import Random

from and_or.sim.engine import Engine
from and_or.sim.geometry import Pose, Vector
from and_or.sim.shapes import Surface
from and_or.sim.statics import statics_of

#: Metres between bodies that stand side by side.
GAP = 0.01


class Arrangement:
    """One guess, which is still to be checked. Bodies keep the side up that they start with.

    `below` has what each body is to rest on, and `floors` a surface for each that has nothing.
    With `daring` at 0 all is in the middle, and at 1 anywhere.
    """

    def __init__(
        self,
        engine: Engine,
        below: Mapping[str, Sequence[str]],
        pinned: Mapping[str, Pose],
        floors: Mapping[str, Surface],
        random: Random,
        daring: float,
    ) -> None:
        self._engine, self._below, self._pinned, self._floors = engine, below, pinned, floors
        self._random, self._daring = random, daring
        self._upwards = list(TopologicalSorter(below).static_order())
        poses = {name: pinned.get(name) or engine.poses[name] for name in self._upwards}
        self._level = {name: engine.shapes[name].levelled(pose) for name, pose in poses.items()}
        #: The middle of each footprint, turned so that its longer side is along x.
        self._spots: dict[str, Pose] = {}
        for name in (name for name in self._upwards if name in pinned):
            shape, pose, _ = self._level[name]
            self._spots[name] = Pose.at(*shape.bottom(pose)[:2], 0, pose.yaw + self._turn(name))

    def poses(self) -> dict[str, Pose]:
        while len(self._spots) < len(self._upwards):
            self._extend()
        found: dict[str, Pose] = {}
        tops: dict[str, float] = {}
        for name in self._upwards:
            shape, _, rest = self._level[name]
            if not (pose := self._pinned.get(name)):
                heights = [tops[other] for other in self._below.get(name, ())]
                z = max(heights) if heights else self._floors[name].pose.position[2]
                spot = self._spots[name]
                pose = shape.standing(*spot.position[:2], z, spot.yaw - self._turn(name)).then(rest)
            found[name], tops[name] = pose, self._engine.shapes[name].box(pose)[1][2]
        return {name: pose for name, pose in found.items() if name in self._engine.movable}

    def _extend(self) -> None:
        """Go on from what has a place: first downwards, then upwards. Or else begin at the top."""
        spots, below = self._spots, self._below
        for name in (name for name in spots if not spots.keys() >= {*below.get(name, ())}):
            for other, slot in self._slots(name, below[name]).items():
                spots.setdefault(other, spots[name].then(slot))
            return
        left = [name for name in self._upwards if name not in spots]
        for name in left:
            if placed := [other for other in below.get(name, ()) if other in spots]:
                spots[name] = self._over(name, placed)
                return
        floor, name = next(self._floors[name] for name in left if name in self._floors), left[-1]
        x, y = (self._shift(max(0, half - self._half(name)[1]), 0.3) for half in floor.half)
        turn = self._random.randrange(4) * math.pi / 2
        spots[name] = Pose.at(*floor.pose.apply((x, y, 0))[:2], 0, floor.pose.yaw + turn)

    def _over(self, name: str, placed: list[str]) -> Pose:
        spots, first = self._spots, placed[0]
        if len(placed) < len(self._below[name]):
            turn = Pose.at(0, 0, 0, self._random.randrange(4) * math.pi / 2)
            return (
                spots[first].then(turn).then(self._slots(name, self._below[name])[first].inverse())
            )
        if len(placed) > 1:
            points = [spots[other].position for other in placed]
            x, y, _ = (sum(axis) / len(points) for axis in zip(*points, strict=True))
            yaw = _lengthwise(self._random.sample(points, len(points)))
            return Pose.at(x, y, 0, yaw).then(self._offset(name).inverse())
        fellows = [other for other, own in self._below.items() if list(own) == placed]
        if len(fellows) > 1:
            slots = self._slots(first, fellows)
            spots |= {n: spots[first].then(slot) for n, slot in slots.items() if n not in spots}
            return spots[name]
        x, y = (self._shift(half) for half in self._half(first))
        turn = Pose.at(x, y, 0, self._random.randrange(4) * math.pi / 2)
        return spots[first].then(turn).then(self._offset(name).inverse())

    def _slots(self, name: str, others: Sequence[str]) -> dict[str, Pose]:
        """Under or on a body, in its frame: in a row across its length, or in two if it is wide."""
        (length, width), others = self._half(name), self._random.sample(others, len(others))
        if len(others) == 1:
            return {others[0]: self._offset(name).shifted(self._shift(length), self._shift(width))}
        long, short = (max(axis) for axis in zip(*map(self._half, others), strict=True))
        rows = [(others, 0.0)]
        if len(others) > 2 and width > 2 * long + GAP / 2:
            y = max(width - long - GAP, long + GAP / 2)
            rows = [(others[::2], y), (others[1::2], -y)]
        slots, middle = {}, self._shift(length / 2)
        for row, y in rows:
            spread = (length - short - GAP) * (1 - self._daring * self._random.random())
            end = max(spread, (len(row) - 1) * (short + GAP / 2))
            for number, other in enumerate(row):
                x = end * (2 * number / (len(row) - 1) - 1) if len(row) > 1 else 0
                is_square = math.isclose(*self._half(other), rel_tol=0.01)
                slots[other] = Pose.at(middle + x, y, 0, 0 if is_square else math.pi / 2)
        return slots

    def _offset(self, name: str) -> Pose:
        """From the middle of its footprint to its centre of mass."""
        shape, _, rest = self._level[name]
        x, y, _ = rest.apply(statics_of(self._engine).mass(name).centre)
        away = x - shape.centre[0], y - shape.centre[1], 0.0
        return Pose(Pose.at(0, 0, 0, -self._turn(name)).apply(away))

    def _shift(self, room: float, least: float = 0.0) -> float:
        """Half of all shifts are the least, since most ways to fail are by one shift too many."""
        share = max(least, self._daring * self._random.randrange(2))
        return room * share * self._random.uniform(-1, 1)

    def _half(self, name: str) -> tuple[float, float]:
        x, y, _ = self._level[name].shape.half
        return max(x, y), min(x, y)

    def _turn(self, name: str) -> float:
        x, y, _ = self._level[name].shape.half
        return math.pi / 2 if y > x else 0.0


def _lengthwise(points: Sequence[Vector]) -> float:
    """Along the line from the first to its nearest, or across it: the way that they spread."""
    (a, b, _), (c, d, _) = points[0], min(points[1:], key=lambda p: math.dist(p, points[0]))

    def spread(yaw: float) -> float:
        along = [x * math.cos(yaw) + y * math.sin(yaw) for x, y, _ in points]
        return max(along) - min(along)

    return max((math.atan2(d - b, c - a) + turn for turn in (0, math.pi / 2)), key=spread)
