"""A robot in a world: its joints, their limits, and which of its links are which."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import combinations, pairwise, product
from typing import Any, NamedTuple

from and_or.base.errors import InputError, faults_at, warn

from .bullet import bullet
from .coupling import Coupling
from .geometry import Conf, Pose, Vector, rotated
from .joint_limits import stated_limits, usual_accelerations
from .scene import MODELS, Robot
from .sharing import Seat
from .urdf import completed, load_urdf

Joints = set[int]

#: For a joint whose URDF gives no speed, or one that no arm has.
DEFAULT_SPEED = 2.0
#: Links that are closer than this at home touch by design.
TOUCHING = 0.004


class Swing(NamedTuple):
    """A link stays within `radius` of the origin of a joint above it."""

    joint: int
    radius: float


class Arm:
    def __init__(self, seat: Seat, client: int, visuals: bool) -> None:
        name, given = seat.name, seat.robots[seat.name]
        p, robot, self._is_bundled = bullet(), completed(given), given.model in MODELS
        self.name, self.seat, self.client, self._p = name, seat, client, p
        loaded = load_urdf(seat, client, visuals)
        self.body = body = loaded.body
        links = loaded.link_names
        info = [p.getJointInfo(body, j, client) for j in range(p.getNumJoints(body, client))]
        self._parents = {row[0]: row[16] for row in info}
        tooling, self.link_names = loaded.tooling, links
        indices = {link: number for number, link in links.items()}
        self.tool = indices[tooling.tool]
        #: From the tool link to where it holds things, with z outwards and fingers along y.
        self.tcp = tooling.tcp
        #: The other arms of its file, and the links that are not theirs too.
        self.partners, self.own = loaded.partners, {indices[link] for link in loaded.own}
        self.joints = [j for j in self._chain(self.tool)[::-1] if info[j][2] != p.JOINT_FIXED]
        kinds = {info[j][2] for j in self.joints}
        if not (kinds and kinds <= {p.JOINT_REVOLUTE, p.JOINT_PRISMATIC}):
            cause = f"{name!r} has no chain of turning and sliding joints to its tool"
            raise InputError(cause, "name the `tool`")
        #: For each link, the positions in a configuration of the joints that it is below.
        self.movers = {
            link: {n for n, joint in enumerate(self.joints) if joint in self._chain(link)}
            for link in links
        }
        joint_names = {row[0]: row[1].decode() for row in info}
        self.joint_names = [joint_names[j] for j in self.joints]
        #: Fingers that were measured; those that are shut at 0 and slide evenly need not be.
        self.gripper, fingers = tooling.gripper, tooling.even
        self.finger_names = self.gripper.fingers if self.gripper else tuple(fingers)
        measured = self.gripper.values if self.gripper else {}
        coupled = {joint: own for joint, own in loaded.joints.items() if joint not in measured}
        with faults_at(robot.model):
            self.coupling = coupling = Coupling(coupled, self.joint_names, fingers)
        numbers = {joint: number for number, joint in joint_names.items()}
        sliders = [numbers[finger] for finger in fingers]
        #: The two links that touch what it holds; none for suction.
        self.fingers = [indices[pad] for pad in tooling.pads] or sliders
        self.fingers.sort()
        self._measured = {numbers[joint]: values for joint, values in measured.items()}
        if self.gripper:
            coupling.narrowest = max(0.0, float(self.gripper.widths[0]))
            coupling.opening = float(self.gripper.widths[-1])
        #: The rules of the joints that follow the chain, but are not on it.
        self.beside = {numbers[joint]: rule for joint, rule in coupling.beside.items()}
        self._gripping = {numbers[joint]: rule for joint, rule in coupling.gripping.items()}
        for joint, value in coupling.still.items():
            p.resetJointState(body, numbers[joint], value, 0, client)
        self._driven = [*self.joints, *self.beside]
        #: How far the fingers open; 0 for suction.
        self.opening = min(coupling.opening, robot.opening or math.inf)
        if self.fingers and self.opening <= coupling.narrowest:
            cause = f"the fingers of {name!r} do not close to its `opening`"
            raise InputError(cause, f"give more than {coupling.narrowest:.3g}", file=robot.model)
        self.lower, self.upper = tuple(coupling.lower), tuple(coupling.upper)
        speeds = [info[j][11] if 0 < info[j][11] < 10 else DEFAULT_SPEED for j in self.joints]
        for number, rule in self.beside.items():
            if info[number][11] > 0:
                most = info[number][11] / abs(rule.multiplier)
                speeds[rule.place] = min(speeds[rule.place], most)
        self.speeds = tuple(speeds)
        self.axes: list[Vector] = [info[j][13] for j in self.joints]
        self.slides = [info[j][2] == p.JOINT_PRISMATIC for j in self.joints]
        #: The number of joints that belong to a mobile base.
        self.base = 0 if robot.floor is None else 3
        usual = usual_accelerations(self.joint_names, self.slides, self.base, loaded.accelerations)
        self.accelerations = stated_limits(
            name, "acceleration", robot.acceleration, usual, self.base
        )
        self.speeds = stated_limits(name, "speed", robot.speed, self.speeds, self.base)
        #: Whether it keeps the home that it has now, if that is free.
        self.has_fair_home = tooling.is_stated
        self.links = [n for n in links if p.getCollisionShapeData(body, n, client)]
        self.moving = [n for n in self.links if not {*self._driven}.isdisjoint(self._chain(n))]
        if not self.moving:
            cause = f"collision shapes are missing for all the moving links of {name!r}"
            raise InputError(cause, "give them a <collision>", file=robot.model)
        #: The links beyond the last joint, which touch what it holds.
        self.hand = {link for link in self.links if self.joints[-1] in self._chain(link)}
        closing = {*self._gripping, *self._measured}
        #: The links that move as it opens.
        self.jaws = {link for link in self.links if not closing.isdisjoint(self._chain(link))}
        self._followers = self.beside.keys() | self._gripping.keys() - {*sliders}
        self._sliding = {row[0] for row in info if row[2] == p.JOINT_PRISMATIC}
        self._movable_pairs = [pair for pair in combinations(self.links, 2) if self._bends(*pair)]
        #: The links whose meshes count as their faces, not their hulls.
        self.concave = {indices[link] for link in loaded.concave}
        #: How it was last set and opened.
        self.conf: Conf = ()
        self.width = math.nan
        self.settle(self._home(robot))

    def settle(self, home: Conf) -> None:
        """Take a home, and measure itself there."""
        self.home = home
        self.set(home)
        self.open(self.opening)
        touching = set(self.touching())
        self.pairs = [pair for pair in self._movable_pairs if pair not in touching]
        #: The pairs of links that are not checked, though two joints or more are between them.
        self.excused = sorted(touching)
        self._measure()
        #: The links below a joint that follows another.
        self.swinging: dict[int, Swing] = {}
        self._side_levers: dict[int, float] = {}
        self._known_levers: dict[float, list[float]] = {}
        if not self._is_bundled:  # those are slim chains
            self._measure_branches(self._sliding)

    def touching(self) -> list[tuple[int, int]]:
        """The pairs of its links that touch as the joints stand now, but for neighbours."""
        near = partial(self._p.getClosestPoints, self.body, self.body, TOUCHING)
        return [pair for pair in self._movable_pairs if near(*pair, physicsClientId=self.client)]

    def set(self, conf: Conf) -> None:
        self.conf, values = conf, [[value] for value in conf]
        for rule in self.beside.values():
            values.append([rule.at(conf)])
        self._p.resetJointStatesMultiDof(
            self.body, self._driven, values, physicsClientId=self.client
        )

    def open(self, width: float) -> None:
        self.width = width
        for joint, value in self.finger_values(width).items():
            self._p.resetJointState(self.body, joint, value, 0, self.client)

    def forget(self) -> None:
        """Its joints are set by other means, so `conf` and `width` no longer hold."""
        self.conf, self.width = (), math.nan

    def finger_values(self, width: float) -> dict[int, float]:
        """Of all joints that move as it opens."""
        values = {joint: rule.at([width]) for joint, rule in self._gripping.items()}
        if self.gripper:
            values.update(zip(self._measured, self.gripper.at(width).values(), strict=True))
        return values

    def tool_pose(self) -> Pose:
        """Of the point where it holds things, as the joints stand now."""
        state = self._p.getLinkState(self.body, self.tool, 0, 1, self.client)
        return Pose(state[4], state[5]).then(self.tcp)

    def origins(self, links: Sequence[int]) -> list[Vector]:
        return [state[4] for state in self._p.getLinkStates(self.body, links, 0, 1, self.client)]

    def box(self, link: int) -> Any:
        """Its least and its greatest corner along the world's axes, as the joints stand now."""
        return self._p.getAABB(self.body, link, self.client)

    def within_limits(self, conf: Conf) -> bool:
        """And with each locked or mimicking joint where it must be."""
        return not self.coupling.broken(conf) and all(
            a <= value <= b for a, value, b in zip(self.lower, conf, self.upper, strict=True)
        )

    def sweep(self, start: Conf, end: Conf, extra: float = 0.0) -> float:
        """The most that any of its points can move, or any point up to `extra` beyond its tool."""
        rows = zip(start, end, self.levers(extra), strict=True)
        return sum([abs(b - a) * lever for a, b, lever in rows])

    def levers(self, extra: float) -> list[float]:
        """`sweep`, as each joint alone moves by 1."""
        if extra not in self._known_levers:
            self._known_levers[extra] = [
                (1 if slides else lever + extra) + self._side_levers.get(place, 0)
                for place, (lever, slides) in enumerate(zip(self._levers, self.slides, strict=True))
            ]
        return self._known_levers[extra]

    def between(self, one: int, two: int) -> Joints:
        """The positions in a configuration of the joints that move two links against each other."""
        places = self.movers[one] ^ self.movers[two]
        if self.beside:
            places |= {self.beside[joint].place for joint in self._followers_between(one, two)}
        return places

    def _followers_between(self, one: int, two: int) -> Joints:
        return self.beside.keys() & ({*self._chain(one)} ^ {*self._chain(two)})

    def _home(self, robot: Robot) -> Conf:
        count, limits = len(self.joints) - self.base, list(zip(self.lower, self.upper, strict=True))
        home = robot.home or tuple(max(a, min(b, 0.0)) for a, b in limits[self.base :])
        if len(home) != count:
            raise InputError(f"the home of {self.name!r} has {len(home)} values", f"give {count}")
        home = (*robot.pose.position[:2], robot.pose.yaw)[: self.base] + tuple(home)
        if robot.home and (broken := self.coupling.broken(home)):
            warn(f"the home of {self.name!r} is corrected: {broken}")
        home = self.coupling.kept(home)
        if not self.within_limits(home):
            cause = f"{self.name!r} starts beyond its limits"
            raise InputError(cause, "check its `home` and its `floor`")
        return home

    def _chain(self, link: int) -> list[int]:
        """The link and those above it, without the base."""
        chain = []
        while link != -1:
            chain.append(link)
            link = self._parents[link]
        return chain

    def _bends(self, one: int, two: int) -> bool:
        joints = self.movers[one] ^ self.movers[two]
        return len(joints) + len(self._followers_between(one, two)) >= 2

    def _measure(self) -> None:
        """Each joint's lever is the length of all that comes after it, however it is folded."""
        origins, boxes = self.origins(self.joints), [self.box(link) for link in self.hand]
        hand = max([0.1, *(math.dist(origins[-1], corner) for box in boxes for corner in box)])
        lengths = [math.dist(a, b) for a, b in pairwise(origins)]
        rows = zip(self.lower, self.upper, self.slides, strict=True)
        travel = [b - a if slides else 0.0 for a, b, slides in rows]
        self._levers = [sum(lengths[n:]) + sum(travel[n + 1 :]) + hand for n in range(len(origins))]
        #: The arm's first joint at home, and how far from there its tool can be.
        self.shoulder: Vector = origins[self.base]
        upwards = rotated(
            self._p.getLinkState(self.body, self.joints[0], 0, 1, self.client)[5], self.axes[0]
        )[2]
        #: 1 or -1, as its first joint turns it about z or against it; 0 if that does neither.
        self.swivel = 0 if self.slides[0] else round(upwards)
        #: The tool's pose at home, and how far the hand stands out from its axis.
        self.rest = self.tool_pose()
        sides = (high[axis] - low[axis] for low, high in boxes for axis in (0, 1))
        self.girth: float = max([0.14, *sides]) / 2
        last = math.dist(origins[-1], self.rest.position)
        self.reach: float = sum(lengths[self.base :]) + sum(travel[self.base :]) + last

    def _measure_branches(self, sliding: Joints) -> None:
        """A link may stand out further than all after it, or swing by a joint of its own."""
        ranges = [max(b, 0) - min(a, 0) for a, b in zip(self.lower, self.upper, strict=True)]
        travel = dict(zip(self.joints, ranges, strict=True))
        travel |= {j: abs(r.multiplier) * ranges[r.place] for j, r in self.beside.items()}
        travel |= {j: abs(r.multiplier) * self.opening for j, r in self._gripping.items()}
        travel |= {j: float(values.max() - values.min()) for j, values in self._measured.items()}
        travel = {joint: travel[joint] for joint in sliding & travel.keys()}
        for link in self.moving:
            chain, rates = self._chain(link)[::-1], dict[int, float]()
            for start, joint in enumerate(chain):
                lever = self._span(chain[start:], travel)
                if joint in self.joints:
                    place = self.joints.index(joint)
                    self._levers[place] = max(self._levers[place], lever)
                if joint in self._followers:
                    self.swinging.setdefault(link, Swing(joint, lever))
                if rule := self.beside.get(joint):
                    rate = abs(rule.multiplier) * (1 if joint in sliding else lever)
                    rates[rule.place] = rates.get(rule.place, 0) + rate
            for place, rate in rates.items():
                self._side_levers[place] = max(self._side_levers.get(place, 0), rate)

    def _span(self, links: Sequence[int], travel: Mapping[int, float]) -> float:
        """How far the last of a chain of links can be from the first's origin.

        That holds however their joints turn, and while each slides by no more than its `travel`.
        """
        origins, corners = self.origins(links), product(*zip(*self.box(links[-1]), strict=True))
        length = sum(math.dist(a, b) for a, b in pairwise(origins))
        length += sum(travel.get(link, 0.0) for link in links)
        return length + max(math.dist(origins[-1], corner) for corner in corners)
