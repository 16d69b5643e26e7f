"""Inverse kinematics by damped least squares, which keeps the limits and checks its own result.

PyBullet's solver does neither. Only `spin_needed` moves the arm: call it within `Engine.trying`.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random
from weakref import WeakKeyDictionary

from and_or.kernels.geometry import DampedSquares

from .arm import Arm
from .geometry import Conf, Pose, rotated
from .skeleton import Skeleton

#: Metres and radians.
TOLERANCE, TURN_TOLERANCE = 2e-5, 2e-4
MAX_ITERATIONS = 40
#: Straight lines are followed through points this far apart, at most this far apart in the joints.
SPACING, MAX_JUMP = 0.03, 0.5
#: Solutions keep this far from the limits, which leaves room for an approach.
_SLACK = 0.01
_SOLVERS = WeakKeyDictionary[Arm, DampedSquares]()


def refine_ik(arm: Arm, target: Pose, start: Conf, *, any_spin: bool = False) -> Conf | None:
    """The solution near `start`, if there is one. A mobile base stays where it is.

    With `any_spin`, the tool may end up turned about its own axis.
    """
    if (solver := _SOLVERS.get(arm)) is None:
        solver = _SOLVERS[arm] = _solver(arm)
    values = solver.solve(target, start, TOLERANCE, TURN_TOLERANCE, MAX_ITERATIONS, any_spin)
    conf = values and arm.coupling.kept(values)
    return conf if conf and arm.within_limits(conf) else None


def is_in_range(arm: Arm, position: Sequence[float], slack: float = 0.0) -> bool:
    """If not, there is no solution within `slack` of it."""
    if not arm.base:
        return math.dist(arm.shoulder, position) <= arm.reach + slack
    beyond = (max(arm.lower[n] - position[n], position[n] - arm.upper[n], 0) for n in (0, 1))
    return math.hypot(*beyond, position[2] - arm.shoulder[2]) <= arm.reach + slack


def ik_solutions(
    arm: Arm,
    target: Pose,
    random: Random,
    attempts: int,
    skipped: int = 0,
    *,
    any_spin: bool = False,
) -> Iterator[Conf]:
    """From home turned towards the target, and then from ever more random starts."""
    if not is_in_range(arm, target.position):
        return
    for attempt in range(skipped, skipped + attempts):
        start = list(arm.home)
        if arm.base:
            start[:3] = _stance(arm, target, random)
        else:
            turn = math.remainder(bearing(arm, target) - bearing(arm, arm.rest), math.tau)
            start[0] += arm.swivel * turn
        spread = min(1.0, attempt / (24 if arm.base else 4))
        for joint in range(arm.base, len(start)):
            anywhere = random.uniform(arm.lower[joint], arm.upper[joint])
            start[joint] += spread * (anywhere - start[joint])
        start = [max(a, min(b, v)) for a, v, b in zip(arm.lower, start, arm.upper, strict=True)]
        if conf := refine_ik(arm, target, tuple(start), any_spin=any_spin):
            yield conf


def straight(arm: Arm, start: Conf, corners: Sequence[Pose]) -> list[Conf] | None:
    """The joints that take the tool from the first corner, where it is, along straight lines."""
    path = [start]
    for first, second in pairwise(corners):
        offset = [b - a for a, b in zip(first.position, second.position, strict=True)]
        count = math.ceil(math.hypot(*offset) / SPACING)
        for number in range(1, count + 1):
            target = first.shifted(*(part * number / count for part in offset))
            conf = refine_ik(arm, target, path[-1])
            if conf is None or math.dist(conf, path[-1]) > MAX_JUMP:
                return None
            path.append(conf)
    return path


def bearing(arm: Arm, pose: Pose) -> float:
    return math.atan2(pose.position[1] - arm.shoulder[1], pose.position[0] - arm.shoulder[0])


def is_stiff(arm: Arm) -> bool:
    """Whether it has too few joints to take every pose within its reach."""
    return not arm.base and len(arm.joints) - len(arm.coupling.tied) < 6


def spin_needed(arm: Arm, target: Pose) -> float:
    """By which the target must turn about its z axis, for an arm that cannot spin its tool."""
    for conf in ik_solutions(arm, target, Random(0), 6, any_spin=True):
        if refine_ik(arm, target, conf):
            break
        arm.set(conf)
        spin = target.inverse().then(arm.tool_pose()).yaw
        nearby = (
            target.then(Pose.at(0, 0, 0, spin + 0.05)),
            target.then(Pose.at(0, 0, 0, spin - 0.05)),
        )
        return 0.0 if any(refine_ik(arm, own, conf) for own in nearby) else spin
    return 0.0


def _solver(arm: Arm) -> DampedSquares:
    skeleton, limits = Skeleton(arm, tied=True), zip(arm.lower, arm.upper, strict=True)
    slacks = [(low, high, min(_SLACK, (high - low) / 4)) for low, high in limits]
    lower, upper = [a + slack for a, _, slack in slacks], [b - slack for _, b, slack in slacks]
    last = skeleton.joints[arm.tool]
    return DampedSquares(skeleton.tree, last, skeleton.tool, arm.base, lower, upper)


def _stance(arm: Arm, target: Pose, random: Random) -> list[float]:
    """A place for the base, facing the target. Those on the side of its home are the likelier."""
    ahead = rotated(target.orientation, (0, 0, 1))
    is_level = abs(ahead[2]) < 0.5
    heading = math.atan2(ahead[1], ahead[0]) if is_level else bearing(arm, target)
    heading = math.remainder(heading + random.gauss(0, 0.4 if is_level else 0.9), math.tau)
    distance = arm.reach * random.uniform(0.4, 0.55 + (0.1 if is_level else 0))
    x, y, _ = target.position
    return [x - distance * math.cos(heading), y - distance * math.sin(heading), heading]
