"""A scene in a PyBullet client of its own: what is inside a `World`, and what planners work on."""

import math
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

from and_or.base.errors import InputError, UnsupportedError, blame, expect
from and_or.base.names import check_name
from and_or.base.quiet import quiet

from .arm import Arm
from .boxes import inner_floor
from .bullet import bullet
from .geometry import Conf, Pose, Vector
from .homes import find_homes
from .joints import carried, joint_of, pose_at, start_of, stays_level
from .scene import Scene
from .shapes import RESTING, Shape, Surface, create
from .sharing import apart_from_shared, seat_of

#: Things overlap if they are this far into each other. Less is the noise of resting contact.
OVERLAP = 0.0015


class Grasp(NamedTuple):
    """How a robot holds a body. `Samplers.grasps` lists those that a body allows."""

    body: str
    #: The body's pose in the frame of the point where the robot holds it.
    pose: Pose
    #: How far the fingers are apart.
    width: float = 0.0
    #: ``top`` or ``side``.
    kind: str = "top"


class Engine:
    def __init__(self, scene: Scene, *, window: bool = False, visuals: bool = False) -> None:
        expect(scene, Scene, "build one, or read a file with `load_scene`")
        p, self.scene = bullet(), scene
        if window and sys.platform == "linux" and not os.environ.get("DISPLAY"):
            raise UnsupportedError("there is no display for a window", "draw a GIF instead")
        with quiet():
            self.client: int = p.connect(p.GUI if window else p.DIRECT)
        #: The points of two bodies within a distance; after that, perhaps a link of each.
        self.closest: Callable[..., Any] = partial(p.getClosestPoints, physicsClientId=self.client)
        self.poses = {name: body.pose for name, body in scene.bodies.items()}
        self.movable = dict.fromkeys(scene.movable)
        #: The value of each drawer's and each door's joint.
        self.values = dict.fromkeys(scene.jointed, 0.0)
        #: In a picture: PyBullet's numbers for the patches that show the regions.
        self.marks: dict[str, int] = {}
        #: PyBullet's numbers for the bodies, and then for the robots.
        self.ids: dict[str, int] = {}
        self.shapes: dict[str, Shape] = {}
        #: Where PyBullet has the bodies. Within `trying`, that may be elsewhere than `poses`.
        self.shown = dict(self.poses)
        self._boxes: dict[str, tuple[Pose, tuple[Vector, Vector]]] = {}
        #: What `twin_of` keeps here.
        self.twin: object = None
        try:
            self._load(visuals or window)
            self.reset_joints()
            self._refuse_collisions()
        except BaseException as error:
            self.close()
            if isinstance(error, InputError):
                blame(error, "scene")
            raise

    def close(self) -> None:
        if self.client >= 0:
            with quiet():
                bullet().disconnect(self.client)
            self.client = -1

    def arm(self, robot: str) -> Arm:
        check_name(robot, self.arms, "robot")
        return self.arms[robot]

    def movable_poses(self) -> dict[str, Pose]:
        return {name: self.poses[name] for name in self.movable}

    def place(self, body: str, pose: Pose) -> None:
        self.poses[body] = pose
        self.put(body, pose)

    def set_joint(self, body: str, value: float) -> None:
        """Its regions move with it, but not what lies there."""
        old, new = self.poses[body], pose_at(self.scene.bodies[body], value)
        own = {n: self.regions[n].pose for n, r in self.scene.regions.items() if r.on == body}
        for name, pose in carried(old, new, own):
            self.regions[name] = Surface(pose, self.regions[name].half)
            if name in self.marks:
                bullet().resetBasePositionAndOrientation(self.marks[name], *pose, self.client)
        self.values[body] = value
        self.place(body, new)

    def reset_joints(self) -> None:
        for name in self.values:
            self.set_joint(name, start_of(joint_of(self.scene.bodies[name])))

    def move(self, robot: str, conf: Conf) -> None:
        self.confs[robot] = conf
        self.arms[robot].set(conf)

    def put(self, body: str, pose: Pose) -> None:
        """In PyBullet only, as within `trying`."""
        self.shown[body] = pose
        bullet().resetBasePositionAndOrientation(self.ids[body], *pose, self.client)

    @contextmanager
    def trying(
        self, poses: Mapping[str, Pose] | None = None, confs: Mapping[str, Conf] | None = None
    ) -> Iterator[None]:
        """Afterwards these bodies, and all robots, are as they were. It is not to be nested."""
        if self.client < 0:
            raise InputError("this world is closed")
        poses = poses or {}
        try:
            for name, pose in poses.items():
                self.put(name, pose)
            for name, conf in (confs or {}).items():
                self.arms[name].set(conf)
            yield
        finally:
            for name in poses:
                self.put(name, self.poses[name])
            for name, arm in self.arms.items():
                if arm.conf != self.confs[name]:
                    arm.set(self.confs[name])
                if arm.width != arm.opening:
                    arm.open(arm.opening)

    def tool_pose(self, robot: str, conf: Conf) -> Pose:
        with self.trying(confs={robot: conf}):
            return self.arms[robot].tool_pose()

    def surface(self, name: str, poses: Mapping[str, Pose]) -> Surface:
        """A region, or the top of a body."""
        return self.regions.get(name) or self.shapes[name].top(poses.get(name) or self.poses[name])

    def touches(self, body: str, point: Vector) -> bool:
        """Whether something at that point would rest on the body."""
        ball = {"collisionShapeA": self.ball, "collisionShapePositionA": point}
        return bool(self.closest(-1, self.ids[body], RESTING, **ball))

    def box(self, body: str, pose: Pose) -> tuple[Vector, Vector]:
        """`Shape.box`. Most bodies stand still, so the last for each is kept."""
        known = self._boxes.get(body)
        if known is None or known[0] is not pose:
            known = self._boxes[body] = pose, self.shapes[body].box(pose)
        return known[1]

    def _load(self, visuals: bool) -> None:
        p, scene, client = bullet(), self.scene, self.client
        self.arms = {n: Arm(seat_of(n, scene.robots), client, visuals) for n in scene.robots}
        for name, body in scene.bodies.items():
            self.ids[name], self.shapes[name] = create(body, client, visuals)
        self.ids |= {name: arm.body for name, arm in self.arms.items()}
        arms = self.arms
        if own := {(a.body, arms[n].body): a.own for a in arms.values() for n in a.partners}:
            self.closest = apart_from_shared(self.closest, own)
        find_homes(self.arms, self.ids, scene, self.closest)
        self.confs = {name: arm.home for name, arm in self.arms.items()}
        #: A tiny shape, to probe with.
        self.ball = p.createCollisionShape(p.GEOM_SPHERE, 1e-4, physicsClientId=client)
        self.regions = {name: self._region(name) for name in scene.regions}
        #: The surfaces that take one body, in their middle: it would be tight for two.
        self.single = {
            name
            for body in self.movable
            for name in scene.surfaces(body)
            if name in self.movable
            or max(self.surface(name, {}).half) < 2 * min(self.shapes[body].half[:2])
        }

    def _region(self, name: str) -> Surface:
        region = self.scene.regions[name]
        top = self.shapes[region.on].top(self.poses[region.on])
        body = self.scene.bodies[region.on]
        if (floor := inner_floor(body)) and region.height is None:
            top = Surface(body.pose.then(floor[0]), floor[1])
        if body.joint and not stays_level(body):
            cause = f"the region {name!r} would tip as {region.on!r} turns"
            raise InputError(cause, "put it on another body, or let that turn about z")
        if top.pose.tilt > 0.01:
            cause = f"the region {name!r} is not level"
            raise InputError(cause, f"turn {region.on!r} about z only")
        x, y = region.centre or top.pose.position[:2]
        z = top.pose.position[2] if region.height is None else region.height
        if not self.touches(region.on, (x, y, z)):
            cause = f"the middle of the region {name!r} is not on {region.on!r}"
            raise InputError(cause, "check its `centre`; in a hollow mesh, give its `height`")
        pose = Pose.at(x, y, z, top.pose.yaw if region.yaw is None else region.yaw)
        width, depth = (side / 2 for side in region.size) if region.size else top.half
        return Surface(pose, (width, depth))

    def _refuse_collisions(self) -> None:
        """Fixed bodies may run into each other, and into the foot of a robot."""
        bodies = self.scene.bodies
        fixed = {name for name, body in bodies.items() if not (body.movable or body.joint)}
        middles = {name: self.poses[name].apply(self.shapes[name].centre) for name in bodies}
        radii = {name: shape.span / 2 for name, shape in self.shapes.items()}
        for one, two in combinations(self.ids, 2):
            if two in bodies and (
                {one, two} <= fixed
                or math.dist(middles[one], middles[two]) > radii[one] + radii[two]
            ):
                continue
            arm = self.arms.get(two)
            for point in self.closest(self.ids[one], self.ids[two], 0):
                if point[8] < -OVERLAP and not (
                    one in fixed and arm and point[4] not in arm.moving
                ):
                    overlap = f"{one!r} and {two!r} overlap by {-point[8] * 1000:.0f} mm"
                    cause = f"the scene starts in collision: {overlap}"
                    remedy = "move one; a position is of the centre"
                    raise InputError(
                        cause, f"give {two!r} another `home`, or {remedy}" if arm else remedy
                    )
