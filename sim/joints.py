"""Drawers and doors: where a joint puts its body, and what moves with it."""

import math
from collections.abc import Iterator, Mapping, Sequence

from .body import Body, Joint
from .geometry import Pose, Vector, rotated

#: Metres and radians: so near to its first limit it is shut.
SHUT_SLIDING, SHUT_TURNING = 0.003, 0.01
#: It is open from this share of the way to its second limit.
OPEN = 0.9


def joint_of(body: Body) -> Joint:
    assert body.joint is not None
    return body.joint


def axis_of(joint: Joint) -> Vector:
    """Of length 1, in the body's frame."""
    x, y, z = joint.slides or joint.turns or ()
    length = math.hypot(x, y, z)
    return x / length, y / length, z / length


def pivot_of(joint: Joint) -> Vector:
    x, y, z = joint.pivot or (0, 0, 0)
    return x, y, z


def start_of(joint: Joint) -> float:
    return joint.limits[0] if joint.start is None else joint.start


def pose_at(body: Body, value: float) -> Pose:
    """The body's pose when its joint has that value."""
    joint = joint_of(body)
    (x, y, z), pivot = axis_of(joint), Pose(pivot_of(joint))
    if joint.slides:
        return body.pose.then(Pose((x * value, y * value, z * value)))
    sine = math.sin(value / 2)
    turn = Pose(orientation=(x * sine, y * sine, z * sine, math.cos(value / 2)))
    return body.pose.then(pivot).then(turn).then(pivot.inverse())


def value_at(body: Body, pose: Pose) -> float:
    """The value that comes nearest to a pose, whatever the limits."""
    joint, moved = joint_of(body), body.pose.inverse().then(pose)
    if joint.slides:
        return _dot(axis_of(joint), moved.position)
    *vector, w = moved.orientation
    angle = 2 * math.atan2(_dot(axis_of(joint), vector), w)
    middle = sum(joint.limits) / 2
    return middle + math.remainder(angle - middle, math.tau)


def play(joint: Joint) -> float:
    """Values that differ by less count as the same."""
    return SHUT_SLIDING if joint.slides else SHUT_TURNING


def is_in_state(joint: Joint, value: float, state: object) -> bool:
    """Whether it is ``open``, or ``shut``."""
    shut, wide = joint.limits
    if state == "shut":
        return abs(value - shut) <= min(play(joint), abs(wide - shut) / 2)
    return (value - shut) / (wide - shut) >= OPEN


def stays_level(body: Body) -> bool:
    joint = joint_of(body)
    return bool(joint.slides) or abs(rotated(body.pose.orientation, axis_of(joint))[2]) > 0.9999


def values_between(joint: Joint, start: float, end: float) -> list[float]:
    """With both ends, so close that a straight line between two is as good as the arc."""
    count = max(1, math.ceil(abs(end - start) / (0.01 if joint.slides else 0.025)))
    return [start + (end - start) * number / count for number in range(count + 1)]


def carried(old: Pose, new: Pose, poses: Mapping[str, Pose]) -> Iterator[tuple[str, Pose]]:
    """Where bodies come to be, if what they lie on goes from one pose to another."""
    shift = new.then(old.inverse())
    return ((name, shift.then(pose)) for name, pose in poses.items())


def _dot(one: Sequence[float], two: Sequence[float]) -> float:
    return sum(a * b for a, b in zip(one, two, strict=True))
