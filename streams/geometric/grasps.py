"""Grasps from the top and from the side, on an upright box or cylinder.

The tool's z axis points at the body, and its fingers close along y.
"""

import math
from collections.abc import Iterator

from and_or.sim.arm import Arm
from and_or.sim.engine import Engine, Grasp
from and_or.sim.geometry import Pose, gap, rotated
from and_or.sim.grips import grip_strength
from and_or.sim.kinematics import bearing
from and_or.sim.masses import mass_properties
from and_or.sim.shapes import Shape, is_upright

#: Metres: how far fingers go over a body, and how far above its underside their middle stays.
DEPTH, ABOVE_FOOT = 0.025, 0.016
#: Open fingers pass a body with this much room in all.
PLAY = 0.006
#: A body that is longer than twice this is also held at its ends, or lower down.
LONG = 0.06
#: A round body is grasped from so many sides.
SIDES = 16
#: Newtons on a kilogram that is carried: its weight, and its inertia as the arm speeds up.
LOAD = 13.0


def grasps(engine: Engine, robot: str, body: str) -> list[Grasp]:
    arm, shape, kinds = engine.arm(robot), engine.shapes[body], engine.scene.bodies[body].grasps
    makers = {"top": _from_above(arm, shape), "side": _from_the_side(arm, shape)}
    found = (
        fitted(arm, shape, Grasp(body, Pose(shape.centre).then(tool).inverse(), width, kind))
        for kind in kinds
        for tool, width in makers[kind]
    )
    return [grasp for grasp in found if grasp]


def fitted(arm: Arm, shape: Shape, grasp: Grasp) -> Grasp | None:
    """As this gripper takes it: a fixed jaw holds off centre, and a linkage at its own depth."""
    if not arm.fingers:
        return grasp._replace(width=0.0)
    if arm.gripper:
        least, most = shape.box(grasp.pose)
        if not (fit := arm.gripper.fit(grasp.width, least[2], most[2])):
            return None
        grasp = grasp._replace(pose=grasp.pose.shifted(y=fit.y, z=fit.z), width=fit.width)
    return grasp if arm.coupling.narrowest <= grasp.width <= arm.opening - PLAY else None


def tool_at(grasp: Grasp, pose: Pose) -> Pose:
    return pose.then(grasp.pose.inverse())


def kind_at(grasp: Grasp, pose: Pose) -> str:
    """In the world's frame: as a body turns, a grasp from the top becomes one from the side."""
    return "top" if tool_at(grasp, pose).tilt > 0.75 * math.pi else "side"


def is_plain(engine: Engine, body: str, pose: Pose) -> bool:
    """Whether it is an upright box or cylinder of even weight, which is all `grasps` knows."""
    is_even = not any(engine.scene.bodies[body].centre_of_mass or ())
    return is_even and not engine.shapes[body].is_mesh and is_upright(pose)


def awkwardness(arm: Arm, grasp: Grasp, pose: Pose) -> float:
    """The angle by which the tool must turn from home, once the arm points at the body."""
    tool = tool_at(grasp, pose)
    turn = Pose.at(0, 0, 0, bearing(arm, pose) - bearing(arm, arm.rest))
    if grasp.kind == "side":
        x, y, _ = rotated(tool.orientation, (0, 0, 1))
        return abs(math.remainder(math.atan2(y, x) - bearing(arm, pose), math.tau))
    return gap(turn.then(arm.rest), tool)[1] / 2


def firm(engine: Engine, robot: str, found: list[Grasp], pose: Pose) -> list[Grasp]:
    """Of a body's grasps, those out of which its weight would not twist it."""
    if not found:
        return found
    name, scene = found[0].body, engine.scene
    strength = grip_strength(engine.arms[robot], scene.robots[robot], scene.bodies[name])
    own = mass_properties(scene.bodies[name])
    if LOAD * own.mass * engine.shapes[name].span <= strength.moment:
        return found
    load = pose.apply(own.centre), (0.0, 0.0, LOAD * own.mass)
    return [one for one in found if strength.twist(tool_at(one, pose), *load) <= strength.moment]


def facing(arm: Arm, grasp: Grasp, x: float, y: float) -> float:
    """The yaw of a body at a place that lets the arm hold it with ease."""
    tool, ahead = grasp.pose.inverse(), bearing(arm, Pose((x, y, 0)))
    a, b, _ = tool.apply((0, 0, -0.1))
    if math.hypot(a, b) > 0.03:
        return ahead - math.atan2(-b, -a)
    return ahead - bearing(arm, arm.rest) + arm.rest.yaw - tool.yaw


def _from_above(arm: Arm, shape: Shape) -> Iterator[tuple[Pose, float]]:
    x, y, z = shape.half
    height = z - (max(0.0, min(DEPTH, 2 * z - ABOVE_FOOT)) if arm.fingers else 0)
    ends = [(side * (x - DEPTH), 0.0) for side in (-1, 1) if x > max(LONG, y)]
    ends += [(0.0, side * (y - DEPTH)) for side in (-1, 1) if y > max(LONG, x)]
    for a, b in [(0.0, 0.0), *ends]:
        for quarter in range(4):
            tool = Pose.at(a, b, height, quarter * math.pi / 2, roll=math.pi)
            yield tool, 2 * (x if quarter % 2 else y)


def _from_the_side(arm: Arm, shape: Shape) -> Iterator[tuple[Pose, float]]:
    x, y, z = shape.half
    # The tool is tipped up from how it hangs at home, so that the wrist need not spin.
    is_forward = math.cos(arm.rest.yaw - bearing(arm, arm.rest)) > 0
    spin, count = Pose.at(0, 0, 0, math.pi if is_forward else 0), SIDES if shape.is_round else 4
    top = max(0.0, z - DEPTH)
    for height in [top, top - 0.05] if z > LONG * (1 if arm.fingers else 1.5) else [top]:
        for number in range(count):
            along, across = (y, x) if number % 2 and not shape.is_round else (x, y)
            back = max(0.0, along - DEPTH) if arm.fingers else along
            tool = Pose.at(0, 0, height, number * math.tau / count, math.pi / 2)
            yield tool.then(Pose((0, 0, -back))).then(spin), 2 * across
