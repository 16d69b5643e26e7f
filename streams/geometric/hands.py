"""What a gripper alone can tell of a grasp, at far less cost than inverse kinematics."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from and_or.sim.collisions import CONTACT
from and_or.sim.engine import OVERLAP, Engine, Grasp
from and_or.sim.geometry import Pose, Vector, rotated
from and_or.sim.kinematics import bearing
from and_or.sim.masses import mass_properties
from and_or.sim.symmetry import up_in
from and_or.sim.validation import GRIP

from .antipodal import pinches, suctions
from .grasps import PLAY, fitted, kind_at, tool_at
from .reaches import MARGIN

#: The sine of the most by which a tool may point upwards.
UPWARDS = 0.1
#: Radians from the vertical, away from its foot, at which an arm points most easily.
EASY = 0.2
#: Metres: how far a fitted finger is in a body's margin, and the highest bump that it yields to.
SQUEEZE, BUMP = 0.0008, 0.005
#: The most grasps that planners are offered at one pose.
BEST = 6


class Hold(NamedTuple):
    grasp: Grasp
    #: How badly it bears the body's weight.
    cost: float
    #: The tool's z axis, in the body's frame.
    approach: Vector


class Hand:
    """One robot's. The arm stays where it is, and bodies are put around it."""

    def __init__(self, engine: Engine, robot: str) -> None:
        self.robot, self._engine, self._arm = robot, engine, engine.arm(robot)
        self._holds: dict[tuple[str, tuple[float, ...]], list[Hold]] = {}
        self._fitted: dict[Grasp, Grasp | None] = {}

    def holds(self, body: str, pose: Pose) -> list[Hold]:
        """Those that its shape and its `grasps` allow as it rests at a pose, whatever its yaw."""
        key = body, tuple(round(part, 4) + 0.0 for part in up_in(pose))
        if key not in self._holds:
            self._holds[key] = list(self._found(body, pose))
        return self._holds[key]

    def best(self, body: str, pose: Pose) -> list[Grasp]:
        """A few that it can make at a pose: near the centre of mass, and easy for the wrist."""
        holds = sorted(self.holds(body, pose), key=lambda h: h.cost + self.strain(h.grasp, pose))
        found = list(islice(varied(self, holds, [pose]), BEST))
        return [hold.grasp for hold in found if hold.cost < min(one.cost for one in found) + 1]

    def fitted(self, grasp: Grasp) -> Grasp | None:
        """With the real fingers just on the body. None, if the open hand has no room around it."""
        if grasp not in self._fitted:
            with self._engine.trying({grasp.body: self._engine.poses[grasp.body]}):
                self._fitted[grasp] = self._fit(grasp)
        return self._fitted[grasp]

    def is_clear(self, grasp: Grasp, pose: Pose) -> bool:
        """Of the fixed bodies, at a grasp of a body at a pose."""
        engine, tool = self._engine, tool_at(grasp, pose)
        if rotated(tool.orientation, (0, 0, 1))[2] > UPWARDS:
            return False
        shift = self._arm.tool_pose().then(tool.inverse())
        poses = {
            name: shift.then(own)
            for name, own in engine.poses.items()
            if name not in engine.movable
            and math.dist(own.apply(engine.shapes[name].centre), tool.position)
            < engine.shapes[name].span / 2 + 0.4
        }
        with engine.trying(poses):
            return not any(any(self._points(name, MARGIN)) for name in poses)

    def strain(self, grasp: Grasp, pose: Pose) -> float:
        """Radians, roughly: how far the wrist must bend and spin from where it is at ease."""
        arm, tool = self._arm, tool_at(grasp, pose)
        x, y, z = rotated(tool.orientation, (0, 0, 1))
        ahead = math.atan2(y, x) if arm.base else bearing(arm, tool)
        outward = x * math.cos(ahead) + y * math.sin(ahead)
        bend = math.acos(max(-1, min(1, outward * math.sin(EASY) - z * math.cos(EASY))))
        home = Pose.at(0, 0, 0, ahead - bearing(arm, arm.rest)).then(arm.rest)
        _, _, sine, cosine = home.inverse().then(tool).orientation
        return bend * bend + 0.7 * math.atan2(abs(sine), abs(cosine))

    def _fit(self, grasp: Grasp) -> Grasp | None:
        """A finger may meet a bump that the rays have missed."""
        engine, arm, body = self._engine, self._arm, grasp.body
        tool = arm.tool_pose()
        for _ in range(3):
            engine.put(body, tool.then(grasp.pose))
            arm.open(arm.opening)
            if any(point[8] < CONTACT for point in self._points(body, 0)):
                return None
            arm.open(grasp.width)
            near = list(self._points(body, GRIP - 0.001))
            if not (near and {point[3] for point in near}.issuperset(arm.fingers)):
                return None
            if not (deep := [point for point in near if point[8] < 2e-4 - OVERLAP]):
                return grasp
            sides = [(tool.inverse().apply(point[6])[1] > 0, -point[8] - SQUEEZE) for point in deep]
            left, right = (max([0, *(d for s, d in sides if s == side)]) for side in (True, False))
            width = grasp.width + left + right
            if not arm.fingers or max(left, right) > BUMP or width > arm.opening - PLAY:
                return None
            grasp = grasp._replace(pose=grasp.pose.shifted(y=(right - left) / 2), width=width)
        return None

    def _found(self, body: str, pose: Pose) -> Iterator[Hold]:
        arm, shape, own = self._arm, self._engine.shapes[body], self._engine.scene.bodies[body]
        centre, up = mass_properties(own).centre, up_in(pose)
        if arm.fingers:
            grips = pinches(shape, centre, up, arm.opening - PLAY, own.friction)
        else:
            grips = suctions(shape, centre, up)
        for tool, width, cost in grips:
            if not (grasp := fitted(arm, shape, Grasp(body, tool.inverse(), width))):
                continue
            grasp = grasp._replace(kind=kind_at(grasp, pose))
            if grasp.kind in own.grasps:
                yield Hold(grasp, cost, rotated(tool.orientation, (0, 0, 1)))

    def _points(self, body: str, within: float) -> Iterator[Any]:
        engine, arm = self._engine, self._arm
        for link in arm.hand:
            yield from engine.closest(arm.body, engine.ids[body], within, link)


def varied(
    hand: Hand, holds: Iterable[Hold], poses: Sequence[Pose], alike: int = 1
) -> Iterator[Hold]:
    """Those that the hand can make at all the poses, fitted; but only so many that are `alike`."""
    seen = Counter[tuple[float, ...]]()
    for hold in holds:
        key = outline(hold.grasp, Pose())
        grasp = seen[key] < alike and hand.fitted(hold.grasp)
        if grasp and all(hand.is_clear(grasp, pose) for pose in poses):
            seen[key] += 1
            yield hold._replace(grasp=grasp)


def outline(grasp: Grasp, pose: Pose) -> tuple[float, ...]:
    """The same for grasps whose tools point alike, and are near each other."""
    tool = tool_at(grasp, pose)
    axes = rotated(tool.orientation, (0, 0, 1)) + rotated(tool.orientation, (0, 1, 0))
    return tuple(round(4 * part) for part in (*axes, *(5 * x for x in tool.position)))
