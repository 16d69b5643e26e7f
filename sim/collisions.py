"""Collision checks, which are most of the time that planning takes.

Boxes around links and bodies are compared in Python, and PyBullet is asked for the distance only of
pairs whose boxes meet. Its own collision pass would work through the whole world each time.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from .bullet import bullet
from .geometry import Conf, Pose, Vector, between
from .world import Grasp, World

Box = tuple[Vector, Vector]

#: What a carried body may sink into one that it rested against, and links may near each other to.
CONTACT, SELF_MARGIN = -0.0006, 0.002


@contextmanager
def checking(
    world: World,
    robot: str,
    held: Grasp | None = None,
    *,
    poses: Mapping[str, Pose] | None = None,
    confs: Mapping[str, Conf] | None = None,
    without: Collection[str] = (),
) -> Iterator["Checker"]:
    """For a robot among bodies at `poses` and other robots at `confs`, `without` some of them."""
    moved = {name: pose for name, pose in (poses or {}).items() if pose != world._poses[name]}
    moved |= {held.body: world._poses[held.body]} if held else {}
    with world._trying(moved, confs):
        yield Checker(world, robot, held, without)


class Checker:
    def __init__(
        self, world: World, robot: str, held: Grasp | None, without: Collection[str]
    ) -> None:
        self._p, self.world, self.held = bullet(), world, held
        self.arm = arm = world._arm(robot)
        if held:
            arm.open(held.width)
            self._grip = arm.tcp.then(held.pose)
        #: How far beyond the tool the held body reaches.
        self.extra = world._shapes[held.body].span if held else 0.0
        #: Bodies that the held one may touch.
        self.touching: Collection[str] = ()
        #: The boxes of the moving links and of the held body, at the last check.
        self.boxes: list[Box] = []
        self._others: list[tuple[float, float, float, float, float, float, int, str]] = []
        for name, body in world._ids.items():
            if name != robot and name not in without and not (held and name == held.body):
                links = world._arms[name].links if name in world._arms else [-1]
                lows, highs = zip(
                    *(self._p.getAABB(body, link, arm.client) for link in links), strict=True
                )
                (x, y, z), (a, b, c) = map(min, *lows, lows[0]), map(max, *highs, highs[0])
                self._others.append((x, y, z, a, b, c, body, name))
        self._others.sort(key=lambda row: -row[5])
        still = [link for link in arm.links if link not in arm.moving]
        self._still = [self._p.getAABB(arm.body, link, arm.client) for link in still]
        self._links = [*arm.moving, *still]
        self._pairs = [(self._links.index(a), self._links.index(b), a, b) for a, b in arm.pairs]

    def hit(self, conf: Conf, margin: float) -> str | None:
        """What comes within `margin` of the robot or of what it holds."""
        p, arm = self._p, self.arm
        robot, client, near, box_of = arm.body, arm.client, p.getClosestPoints, p.getAABB
        arm.set(conf)
        self.boxes = boxes = [box_of(robot, link, client) for link in arm.moving]
        for link, ((x, y, z), (a, b, c)) in zip(arm.moving, boxes, strict=True):
            x, y, z, a, b, c = (
                x - margin,
                y - margin,
                z - margin,
                a + margin,
                b + margin,
                c + margin,
            )
            for i, j, k, u, v, w, body, name in self._others:
                if w < z:
                    break  # they are sorted by height, and most links are above most bodies
                if (
                    i < a
                    and x < u
                    and j < b
                    and y < v
                    and k < c
                    and near(robot, body, margin, link, physicsClientId=client)
                ):
                    return name
        every = boxes + self._still
        for first, second, one, two in self._pairs:
            ((x, y, z), (a, b, c)), ((i, j, k), (u, v, w)) = every[first], every[second]
            meet = k < c and z < w and i < a and x < u and j < b and y < v
            if meet and near(
                robot, robot, min(margin, SELF_MARGIN), one, two, physicsClientId=client
            ):
                return arm.name
        return self._held_hit(every, margin) if self.held else None

    def measure(self, conf: Conf) -> None:
        """Only find the `boxes`."""
        arm, box_of = self.arm, self._p.getAABB
        arm.set(conf)
        self.boxes = [box_of(arm.body, link, arm.client) for link in arm.moving]
        self.boxes += [box_of(self.carry(), -1, arm.client)] if self.held else []

    def is_free(self, start: Conf, end: Conf, margin: float, step: float) -> bool:
        """Along a straight piece, after its start. No point moves over `step` between looks."""
        count = math.ceil(self.arm.sweep(start, end, self.extra) / step)
        # Far apart first, which finds an obstacle soonest.
        order = sorted(range(1, count + 1), key=lambda n: (n != count, -(n & -n)))
        return not any(self.hit(between(start, end, n / count), margin) for n in order)

    def carry(self) -> int:
        """Put the held body where the robot has it now."""
        assert self.held is not None
        p, arm, body = self._p, self.arm, self.world._ids[self.held.body]
        tool = p.getLinkState(arm.body, arm.tool, 0, 1, arm.client)
        p.resetBasePositionAndOrientation(
            body, *p.multiplyTransforms(tool[4], tool[5], *self._grip), arm.client
        )
        return body

    def _held_hit(self, links: list[Box], margin: float) -> str | None:
        arm, held, near = self.arm, self.carry(), self._p.getClosestPoints
        self.boxes.append(self._p.getAABB(held, -1, arm.client))
        (x, y, z), (a, b, c) = self.boxes[-1]
        x, y, z, a, b, c = x - margin, y - margin, z - margin, a + margin, b + margin, c + margin
        for i, j, k, u, v, w, body, name in self._others:
            if w < z:
                break
            if i < a and x < u and j < b and y < v and k < c:
                least = CONTACT if name in self.touching else margin
                if any(
                    point[8] < least
                    for point in near(held, body, margin, physicsClientId=arm.client)
                ):
                    return name
        for link, ((i, j, k), (u, v, w)) in zip(self._links, links, strict=True):
            meet = i < a and x < u and j < b and y < v and k < c and z < w and link not in arm.hand
            if meet and near(
                arm.body, held, min(margin, SELF_MARGIN), link, physicsClientId=arm.client
            ):
                return arm.name
        return None
