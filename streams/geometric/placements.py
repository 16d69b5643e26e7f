"""Poses at which a body stands on a region or on another body."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from random import Random

from and_or.sim.geometry import Pose
from and_or.sim.shapes import Surface
from and_or.sim.world import Grasp, World

from .grasps import facing
from .reaches import Reach

#: Metres that a placed body keeps from the edge of a region, if there is room.
EDGE = 0.003


@dataclass(frozen=True, slots=True)
class Site:
    """Where a body is to go, and what is known of the occasion."""

    body: str
    surface: str
    #: Of the movable bodies that count.
    poses: Mapping[str, Pose]
    robot: str | None = None
    grasp: Grasp | None = None
    #: Motions that are still to come.
    avoid: Sequence[Reach] = ()


def uniform(world: World, site: Site, random: Random) -> Iterator[Pose]:
    """Ends only if the surface has one place, or none."""
    surface = world._surface(site.surface, site.poses)
    if site.surface in world._single:
        yield from centred(world, site, surface)
    elif _quarters(world, site, surface):
        while True:
            yield standing(
                world, site, surface, random.uniform(-1, 1), random.uniform(-1, 1), random
            )


def centred(world: World, site: Site, surface: Surface) -> list[Pose]:
    """With each quarter turn that fits, the handiest first."""
    shape, (x, y, z) = world._shapes[site.body], surface.pose.position
    yaws = _quarters(world, site, surface)
    if site.robot and site.grasp:
        best = facing(world._arms[site.robot], site.grasp, x, y)
        yaws = (
            [best + turn for turn in (0, 0.6, -0.6, 1.57, -1.57)]
            if yaws and shape.is_round
            else yaws
        )
        yaws.sort(key=lambda yaw: -math.cos(yaw - best))
    return [shape.standing(x, y, z, yaw) for yaw in yaws]


def standing(
    world: World, site: Site, surface: Surface, across: float, along: float, random: Random
) -> Pose:
    """At shares of the room that there is, from -1 to 1; turned to suit the grasp."""
    shape = world._shapes[site.body]
    yaw = random.uniform(-math.pi, math.pi)
    if site.robot and site.grasp and not world._arms[site.robot].base:
        x, y, _ = surface.pose.apply((across * surface.half[0], along * surface.half[1], 0))
        yaw = facing(world._arms[site.robot], site.grasp, x, y) + random.gauss(0, 0.15)
    if not shape.is_round and 1.5 * shape.radius > min(surface.half):
        yaw = max(_quarters(world, site, surface), key=lambda turn: math.cos(turn - yaw))
    extent = shape.extent(yaw - surface.pose.yaw)
    a, b = (max(0.0, half - own - EDGE) for half, own in zip(surface.half, extent, strict=True))
    return shape.standing(*surface.pose.apply((across * a, along * b, 0)), yaw)


def _quarters(world: World, site: Site, surface: Surface) -> list[float]:
    """In a region, all of the footprint must fit."""
    shape, (width, depth) = world._shapes[site.body], surface.half
    turns = (quarter * math.pi / 2 for quarter in range(4))
    return [
        surface.pose.yaw + turn
        for turn in turns
        for x, y in [shape.extent(turn)]
        if site.surface not in world._surfaces or (x <= width + 1e-4 and y <= depth + 1e-4)
    ]
