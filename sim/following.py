"""The replay's checks of a hand on a drawer or a door, which use none of the planner's."""

import math

from .clearance import FINEST, MotionFault
from .engine import Engine
from .geometry import between, gap
from .joints import joint_of, play, pose_at, value_at
from .playing import Player
from .riding import unsteady

#: Metres and radians by which a hand may stray from where the joint takes the handle.
STRAY, TWIST = 0.002, 0.02


def holds_handle(engine: Engine, robot: str, body: str, reach: float) -> bool:
    """Whether each finger, or else the hand, is within `reach` of the handle."""
    arm, handle = engine.arms[robot], joint_of(engine.scene.bodies[body]).handle
    inward, touching = engine.poses[body].inverse(), set()
    for point in engine.closest(arm.body, engine.ids[body], reach):
        rows = zip(inward.apply(point[6]), handle.at, handle.size, strict=True)
        if all(abs(own - at) <= size / 2 + 1e-4 for own, at, size in rows):
            touching.add(point[3])
    return touching.issuperset(arm.fingers) and not touching.isdisjoint(arm.hand)


def check_following(player: Player, robot: str, start: float, end: float) -> None:
    """For a robot that moves evenly between two times, if it holds a handle."""
    engine, name = player.engine, player.held_by(robot)
    if name not in engine.values:
        return
    arm, move, body = engine.arms[robot], player.moves[robot], engine.scene.bodies[name]
    if move.kind != "move":
        raise MotionFault(f"it jumps while it holds {name}", move)
    for other in unsteady(engine, name, player.riders[name], engine.poses):
        raise MotionFault(f"{other} lies on {name}, and would fall if that moved", move)
    joint, grip = joint_of(body), player.grips[robot].pose
    first, last, (low, high) = move.at(start), move.at(end), sorted(joint.limits)
    count = max(1, math.ceil(arm.sweep(first, last) / (2 * FINEST)))
    for look in range(1, count + 1):
        arm.set(between(first, last, look / count))
        tool, when = arm.tool_pose(), f"at {start + (end - start) * look / count:.2f} s"
        value = value_at(body, tool.then(grip))
        distance, angle = gap(tool, pose_at(body, value).then(grip.inverse()))
        if distance > STRAY or angle > TWIST:
            off = f"{distance * 1000:.0f} mm and {angle:.2f} rad off"
            raise MotionFault(f"the hand does not follow the joint of {name} {when}: {off}", move)
        if not low - play(joint) / 2 <= value <= high + play(joint) / 2:
            raise MotionFault(f"{name} is at {value:.3f} {when}, beyond its limits", move)
    arm.set(first)
