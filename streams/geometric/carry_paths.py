"""Paths for a body that two arms carry, and the joints with which one arm follows such a path."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

from and_or.sim.arm import Arm
from and_or.sim.box_paths import Cuboid, box_path, pose_between
from and_or.sim.geometry import Conf, Pose, between, gap
from and_or.sim.kinematics import refine_ik
from and_or.sim.shapes import Shape

#: Metres: the most that a point of the body moves between two rows; and the room of a detour.
STRIDE, BERTH = 0.01, 0.03
#: Metres by which it is lifted, beyond what its turn needs. High up, wrists are bent less.
LIFTS = 0.03, 0.12, 0.3, 0.45, 0.6
#: Metres by which a tool may leave its line between two rows. Two hands may sag opposite ways.
SAG = 0.00015
#: In the joints, for one row: the longest step, and the most by which one shies from its limit.
LEAP, SHYNESS = 0.2, 0.06


@dataclass(frozen=True, eq=False, slots=True)
class BodyPath:
    #: The body's poses on its way up, over and down. Each leg is without its start.
    legs: Sequence[Sequence[Pose]]


def body_paths(
    shape: Shape, start: Pose, end: Pose, obstacles: Sequence[Cuboid], searches: int
) -> Iterator[BodyPath]:
    """Straight over, ever higher and turning either way round; and then around things, by RRT*."""
    angle, radius = gap(start, end)[1], shape.span / 2
    ways = [1.0, 1 - math.tau / angle] if angle > math.pi / 2 else [1.0]
    floor = max(shape.box(pose)[0][2] for pose in (start, end))

    def straight_over(lift: float, way: float) -> list[Pose]:
        turned = [pose_between(start, end, way * number / 16) for number in range(17)]
        height = floor + lift + max(pose.position[2] - shape.box(pose)[0][2] for pose in turned)
        first, last = (pose.shifted(z=height - pose.position[2]) for pose in (start, end))
        return [first, Pose(pose_between(first, last, 0.5).position, turned[8].orientation), last]

    def by_way_of(corners: Sequence[Pose]) -> BodyPath:
        legs = [start, corners[0]], corners, [corners[-1], end]
        return BodyPath(
            [[p for two in pairwise(leg) for p in _steps(*two, radius)] for leg in legs]
        )

    for lift, way in product(LIFTS, ways):
        yield by_way_of(straight_over(lift, way))
    first, _, last = (pose.then(Pose(shape.centre)) for pose in straight_over(LIFTS[0], 1.0))
    for seed in range(searches):
        found = box_path(shape.half, first, last, obstacles, margin=BERTH, samples=300, seed=seed)
        if found is None or len(found) == 2:
            return
        yield by_way_of([pose.then(Pose(shape.centre).inverse()) for pose in found])


def following(arm: Arm, start: Conf, tools: Sequence[Pose]) -> list[Conf] | None:
    """An arm with a joint to spare uses that to keep away from its limits."""
    path = [start]
    for tool in tools:
        limits = enumerate(zip(arm.lower, path[-1], arm.upper, strict=True))
        shy = tuple(
            value - SHYNESS * ((2 * value - low - high) / (high - low)) ** 5
            if number >= arm.base and high > low
            else value
            for number, (low, value, high) in limits
        )
        conf = refine_ik(arm, tool, shy)
        if conf is None or math.dist(conf, path[-1]) > LEAP:
            return None
        arm.set(path[-1])
        halfway = between(tool.position, arm.tool_pose().position, 0.5)
        arm.set(between(path[-1], conf, 0.5))
        if math.dist(arm.tool_pose().position, halfway) > SAG:
            return None
        path.append(conf)
    return path


def _steps(start: Pose, end: Pose, radius: float) -> list[Pose]:
    """Evenly from one pose to another, without the first."""
    distance, angle = gap(start, end)
    count = math.ceil((distance + angle * radius) / STRIDE)
    return [pose_between(start, end, number / count) for number in range(1, count + 1)]
