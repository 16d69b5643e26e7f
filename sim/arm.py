"""A robot in a world: its joints, their limits, and which of its links are which."""

import math
from itertools import combinations, pairwise

from and_or.errors import InputError, listing, suggestion

from .bullet import bullet
from .geometry import Conf, Pose, Vector
from .scene import Robot
from .urdf import completed, load_urdf

Joints = set[int]

#: For a joint whose URDF gives no speed, or one that no arm has.
DEFAULT_SPEED = 2.0
#: Links that are closer than this at home touch by design.
TOUCHING = 0.004


class Arm:
    def __init__(self, name: str, robot: Robot, client: int, visuals: bool) -> None:
        p, robot = bullet(), completed(robot)
        self.name, self.client, self._p = name, client, p
        self.body = body = load_urdf(robot, client, visuals)
        info = [p.getJointInfo(body, j, client) for j in range(p.getNumJoints(body, client))]
        self.link_names = {-1: p.getBodyInfo(body, client)[0].decode()} | {
            i[0]: i[12].decode() for i in info
        }
        self._parents = {row[0]: row[16] for row in info}
        self.tool = self._find(robot.tool, self.link_names, "link") if robot.tool else len(info) - 1
        #: From the tool link to where it holds things.
        self.tcp = Pose.at(0, 0, robot.tcp or 0)
        self.joints = [j for j in self._chain(self.tool)[::-1] if info[j][2] != p.JOINT_FIXED]
        if not self.joints or any(
            info[j][2] not in (p.JOINT_REVOLUTE, p.JOINT_PRISMATIC) for j in self.joints
        ):
            raise InputError(
                f"{name!r} has no chain of turning and sliding joints to its tool",
                "name the `tool`",
            )
        self._movers = {
            link: {n for n, joint in enumerate(self.joints) if joint in self._chain(link)}
            for link in self.link_names
        }
        joint_names = {row[0]: row[1].decode() for row in info}
        self.joint_names = [joint_names[j] for j in self.joints]
        self.fingers = [self._find(finger, joint_names, "joint") for finger in robot.fingers or ()]
        if [info[j][2] for j in self.fingers] not in ([], [p.JOINT_PRISMATIC] * 2):
            cause = f"the fingers of {name!r} are not two sliding joints"
            raise InputError(cause, "leave them out, and it holds by suction")
        #: How far the fingers open; 0 for suction.
        self.opening: float = sum(info[j][9] for j in self.fingers)
        limits = [
            info[j][8:10] if info[j][8] < info[j][9] else (-math.tau, math.tau) for j in self.joints
        ]
        self.lower, self.upper = (tuple(limit[end] for limit in limits) for end in (0, 1))
        self.speeds = tuple(
            info[j][11] if 0 < info[j][11] < 10 else DEFAULT_SPEED for j in self.joints
        )
        self.axes: list[Vector] = [info[j][13] for j in self.joints]
        self.slides = [info[j][2] == p.JOINT_PRISMATIC for j in self.joints]
        #: The number of joints that belong to a mobile base.
        self.base = 0 if robot.floor is None else 3
        self.home = self._home(robot)
        self.set(self.home)
        self.open(self.opening)
        self.links = [
            link for link in self.link_names if p.getCollisionShapeData(body, link, client)
        ]
        self.moving = [link for link in self.links if self.joints[0] in self._chain(link)]
        #: The links beyond the last joint, which touch what it holds.
        self.hand = {link for link in self.links if self.joints[-1] in self._chain(link)}
        self.pairs = [pair for pair in combinations(self.links, 2) if self._may_collide(*pair)]
        self._measure()

    def set(self, conf: Conf) -> None:
        values = [[value] for value in conf]
        self._p.resetJointStatesMultiDof(
            self.body, self.joints, values, physicsClientId=self.client
        )

    def open(self, width: float) -> None:
        for finger in self.fingers:
            self._p.resetJointState(self.body, finger, width / len(self.fingers), 0, self.client)

    def tool_pose(self) -> Pose:
        """Of the point where it holds things, as the joints stand now."""
        return Pose(*self._p.getLinkState(self.body, self.tool, 0, 1, self.client)[4:6]).then(
            self.tcp
        )

    def within_limits(self, conf: Conf) -> bool:
        return all(
            a <= value <= b for a, value, b in zip(self.lower, conf, self.upper, strict=True)
        )

    def sweep(self, start: Conf, end: Conf, extra: float = 0.0) -> float:
        """The most that any of its points can move, or any point up to `extra` beyond its tool."""
        rows = zip(start, end, self._levers, self.slides, strict=True)
        return sum([abs(b - a) * (1 if slides else lever + extra) for a, b, lever, slides in rows])

    def moved_by(self, link: int) -> Joints:
        """The positions in a configuration of the joints that move a link."""
        return self._movers[link]

    def _home(self, robot: Robot) -> Conf:
        count, limits = len(self.joints) - self.base, list(zip(self.lower, self.upper, strict=True))
        home = robot.home or tuple(max(a, min(b, 0.0)) for a, b in limits[self.base :])
        if len(home) != count:
            raise InputError(f"the home of {self.name!r} has {len(home)} values", f"give {count}")
        home = (*robot.pose.position[:2], robot.pose.yaw)[: self.base] + tuple(home)
        if not self.within_limits(home):
            raise InputError(
                f"{self.name!r} starts beyond its limits", "check its `home` and its `floor`"
            )
        return home

    def _find(self, name: str, names: dict[int, str], what: str) -> int:
        for number in (number for number, own in names.items() if own == name):
            return number
        remedy = suggestion(name, names.values(), f"it has {listing(names.values(), 12)}")
        raise InputError(f"{self.name!r} has no {what} {name!r}", remedy)

    def _chain(self, link: int) -> list[int]:
        """The link and those above it, without the base."""
        chain = []
        while link != -1:
            chain.append(link)
            link = self._parents[link]
        return chain

    def _may_collide(self, one: int, two: int) -> bool:
        if len(self.moved_by(one) ^ self.moved_by(two)) < 2:
            return False
        return not self._p.getClosestPoints(
            self.body, self.body, TOUCHING, one, two, physicsClientId=self.client
        )

    def _measure(self) -> None:
        """Each joint's lever is the length of all that comes after it, however it is folded."""
        p = self._p
        origins = [state[4] for state in p.getLinkStates(self.body, self.joints, 0, 1, self.client)]
        corners = (p.getAABB(self.body, link, self.client) for link in self.hand)
        hand = max(
            (math.dist(origins[-1], corner) for box in corners for corner in box), default=0.0
        )
        lengths = [math.dist(a, b) for a, b in pairwise(origins)]
        travel = [
            (b - a) * slides
            for a, b, slides in zip(self.lower, self.upper, self.slides, strict=True)
        ]
        self._levers = [
            sum(lengths[n:]) + sum(travel[n + 1 :]) + max(hand, 0.1) for n in range(len(origins))
        ]
        #: The arm's first joint at home, and how far from there its tool can be.
        self.shoulder: Vector = origins[self.base]
        #: The tool's pose at home, and how far the hand stands out from its axis.
        self.rest = self.tool_pose()
        boxes = (p.getAABB(self.body, link, self.client) for link in self.hand)
        sides = (high[axis] - low[axis] for low, high in boxes for axis in (0, 1))
        self.girth: float = max([0.14, *sides]) / 2
        last = math.dist(origins[-1], self.rest.position)
        self.reach: float = sum(lengths[self.base :]) + sum(travel[self.base :]) + last
