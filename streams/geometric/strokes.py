"""A stroke: the hand takes a drawer or a door by its handle, follows the joint, and lets go."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, permutations, product
from random import Random

import numpy as np

from and_or.base.deadline import Deadline
from and_or.sim.arm import Arm
from and_or.sim.body import Box
from and_or.sim.collisions import CONTACT, Checker, checking
from and_or.sim.convex import pose_of
from and_or.sim.engine import Engine, Grasp
from and_or.sim.following import holds_handle
from and_or.sim.geometry import Conf, Pose, between, gap, rotated
from and_or.sim.joints import carried, joint_of, pose_at, values_between
from and_or.sim.kinematics import bearing, ik_solutions, refine_ik, straight
from and_or.sim.riding import riders, unsteady
from and_or.sim.validation import GRIP

from ..declarations import Miss

#: Metres: the room kept around the arm and the body, and how far the hand backs off a handle.
ROOM, BACKS = 0.004, (0.08, 0.04)
#: Metres: how far fingers go over a handle, and the room that open fingers need in all.
OVER, SPARE = 0.012, 0.006
#: Radians: the tool also comes at a slant, which keeps the wrist off a table or a front.
SLANTS = 0, math.pi / 4, -math.pi / 4
#: In the joints: the longest step between two places on the way.
LEAP = 0.2
#: Starts for inverse kinematics, for each grasp and each degree of effort.
TRIES = 2


@dataclass(frozen=True, eq=False, slots=True)
class Stroke:
    """It is clear of fixed bodies, of the other drawers and doors, and of robots at home."""

    robot: str
    grasp: Grasp
    #: Those of the joint, for each row of `path`.
    values: Sequence[float] = field(repr=False)
    path: Sequence[Conf] = field(repr=False)
    #: From an open place to the start of `path`, and from its end to an open place.
    approach: Sequence[Conf] = field(repr=False)
    retreat: Sequence[Conf] = field(repr=False)


def strokes(
    engine: Engine,
    robot: str,
    body: str,
    end: float,
    random: Random,
    deadline: Deadline,
    effort: int,
) -> Iterator[Stroke | Miss]:
    """From where the joint is now, with the handiest grasps first."""
    arm, own = engine.arms[robot], engine.scene.bodies[body]
    values = values_between(joint_of(own), engine.values[body], end)
    if obstacle := _jammed(engine, body, values):
        yield Miss(f"it would hit {obstacle}")
        return
    middle = pose_at(own, values[len(values) // 2])
    grasps = list(_grasps(arm, body, joint_of(own).handle))
    if not grasps:
        yield Miss("the gripper cannot close on a handle of that size")
    grasps.sort(key=lambda grasp: round(_strain(arm, middle.then(grasp.pose.inverse())), 3))
    grasps = [grasp for grasp in grasps if not _comes_through(engine, grasp)]
    homes = {name: other.home for name, other in engine.arms.items()}
    for grasp in grasps:
        deadline.check()
        found: Stroke | Miss = Miss("no joint values put the gripper on its handle")
        poses, without = {body: engine.poses[body]}, [body, *engine.movable]
        with engine.trying(poses), checking(engine, robot, confs=homes, without=without) as checker:
            target = poses[body].then(grasp.pose.inverse())
            for conf in ik_solutions(arm, target, random, TRIES * effort * (3 if arm.base else 1)):
                if isinstance(found := _from(checker, grasp, values, conf), Stroke):
                    break
        yield found


def in_the_way(
    engine: Engine, body: str, end: float, poses: Mapping[str, Pose], stroke: Stroke | None = None
) -> list[str]:
    """Those of the bodies at `poses` that keep a joint from going to `end`, or the hand on it.

    A body that rides is in the way if it would hit something, or fall.
    """
    own, start, ids = engine.scene.bodies[body], engine.poses[body], engine.ids
    values = stroke.values if stroke else values_between(joint_of(own), engine.values[body], end)
    with engine.trying({**poses, body: start}):
        riding = {name: poses[name] for name in riders(engine, body, poses)}
        staying = [name for name in poses if name not in riding]
        fixed = [name for name in engine.poses if name != body and name not in engine.movable]
        found = unsteady(engine, body, riding, staying + fixed)
        for number, value in enumerate(values):
            engine.put(body, pose := pose_at(own, value))
            for name, moved in carried(start, pose, riding):
                engine.put(name, moved)
            # What stands close beside it at first must not stop it from moving away.
            room = ROOM * min(1, number / 8) + CONTACT
            found += [n for n in staying if any(_near(engine, n, b, room) for b in (body, *riding))]
            found += [n for n in riding if any(_near(engine, n, b, room / 2) for b in fixed)]
            for conf in _looks(stroke, number) if stroke else ():
                assert stroke is not None
                (arm := engine.arms[stroke.robot]).set(conf)
                found += [name for name in poses if engine.closest(arm.body, ids[name], ROOM)]
    return list(dict.fromkeys(found))


def _near(engine: Engine, one: str, two: str, room: float) -> bool:
    points = engine.closest(engine.ids[one], engine.ids[two], max(0, room))
    return any(point[8] < room for point in points)


def _looks(stroke: Stroke, number: int) -> list[Conf]:
    """Where the arm is while the joint has one of its values."""
    ends = {0: stroke.approach, len(stroke.path) - 1: stroke.retreat}
    return _halved(ends[number]) if number in ends else [stroke.path[number]]


def _halved(path: Sequence[Conf]) -> list[Conf]:
    return [path[0], *(conf for a, b in pairwise(path) for conf in (between(a, b, 0.5), b))]


def _jammed(engine: Engine, body: str, values: Sequence[float]) -> str | None:
    """What it would hit, of the things that no robot can take away."""
    others = [name for name in engine.poses if name != body and name not in engine.movable]
    with engine.trying({body: engine.poses[body]}):
        for value in values:
            engine.put(body, pose_at(engine.scene.bodies[body], value))
            for name in (name for name in others if _near(engine, body, name, 2 * CONTACT)):
                return name
    return None


def _grasps(arm: Arm, body: str, handle: Box) -> Iterator[Grasp]:
    """At each face of the handle, with the fingers closing along either of its sides."""
    for (ahead, across), sign, spin in product(permutations(range(3), 2), (1, -1), (1, -1)):
        z, y = sign * np.eye(3)[ahead], spin * np.eye(3)[across]
        width, half = handle.size[across], handle.size[ahead] / 2
        if arm.fingers and not arm.coupling.narrowest <= width <= arm.opening - SPARE:
            continue
        point = handle.at - z * (max(0.0, half - OVER) if arm.fingers else half)
        tool = pose_of(point, np.array([np.cross(y, z), y, z]))
        for slant in SLANTS if arm.fingers else SLANTS[:1]:
            pose = tool.then(Pose.at(0, 0, 0, pitch=slant)).inverse()
            yield Grasp(body, pose, width if arm.fingers else 0.0, "side")


def _comes_through(engine: Engine, grasp: Grasp) -> bool:
    """Whether the hand would have to reach the handle through its own body."""
    tool = engine.poses[grasp.body].then(grasp.pose.inverse())
    behind = (tool.apply((0, 0, -depth / 100)) for depth in range(3, 12))
    return any(engine.touches(grasp.body, point) for point in behind)


def _strain(arm: Arm, tool: Pose) -> float:
    """How far the tool turns from home, and from pointing down and away from the arm."""
    ahead = bearing(arm, tool)
    rest = Pose.at(0, 0, 0, ahead - bearing(arm, arm.rest)).then(arm.rest)
    easy = 0.7 * math.cos(ahead), 0.7 * math.sin(ahead), -0.7
    return gap(rest, tool)[1] / 2 + math.dist(rotated(tool.orientation, (0, 0, 1)), easy)


def _from(checker: Checker, grasp: Grasp, values: Sequence[float], conf: Conf) -> Stroke | Miss:
    engine, arm = checker.engine, checker.arm
    poses = [pose_at(engine.scene.bodies[grasp.body], value) for value in values]
    if isinstance(approach := _backing(checker, grasp, poses[0], conf), Miss):
        return approach
    arm.set(conf)
    arm.open(grasp.width)
    holds = holds_handle(engine, arm.name, grasp.body, GRIP - 0.001)
    is_clear = not _near(engine, arm.name, grasp.body, 2 * CONTACT)
    arm.open(arm.opening)
    if not (holds and is_clear):
        return Miss("the gripper does not close on its handle")
    path = [conf]
    for pose in poses[1:]:
        found = refine_ik(arm, pose.then(grasp.pose.inverse()), path[-1])
        if found is None or math.dist(found, path[-1]) > LEAP:
            return Miss("the arm cannot follow its joint")
        path.append(found)
        if obstacle := _struck(checker, grasp.body, pose, [found]):
            return Miss(f"the robot would hit {obstacle} on the way")
    if isinstance(retreat := _backing(checker, grasp, poses[-1], path[-1]), Miss):
        return retreat
    return Stroke(arm.name, grasp, values, path, approach[::-1], retreat)


def _backing(checker: Checker, grasp: Grasp, pose: Pose, conf: Conf) -> list[Conf] | Miss:
    """Straight back from the handle, to where the hand is well clear of the body."""
    tool = pose.then(grasp.pose.inverse())
    if obstacle := _struck(checker, grasp.body, pose, [conf]):
        return Miss(f"at its handle the robot would hit {obstacle}")
    for back in BACKS:
        path = straight(checker.arm, conf, [tool, tool.then(Pose((0, 0, -back)))])
        is_free = path and not _struck(checker, grasp.body, pose, _halved(path))
        if path and is_free and not _near(checker.engine, checker.arm.name, grasp.body, ROOM):
            return path
    return Miss("the arm cannot approach its handle in a straight line")


def _struck(checker: Checker, body: str, pose: Pose, confs: Sequence[Conf]) -> str | None:
    """Only the hand may come close to the body. The arm is left at the last configuration."""
    engine, arm = checker.engine, checker.arm
    if obstacle := checker.first_hit(confs, ROOM):
        return obstacle
    engine.put(body, pose)
    for conf in confs:
        arm.set(conf)
        for point in engine.closest(arm.body, engine.ids[body], ROOM):
            if point[8] < CONTACT or point[3] not in arm.hand:
                return body
    return None
