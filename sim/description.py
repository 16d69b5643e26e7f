"""What is found in a robot's file, for people and for programs."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from and_or.base.errors import AndOrWarning, StrPath
from and_or.base.quiet import quiet

from .anatomy import find_limbs
from .arm import Arm
from .bullet import bullet
from .geometry import Conf, rotated
from .homes import choose_home
from .macros import read_robot
from .mechanism import Mechanism
from .scene import Robot
from .sharing import Seat
from .solids import prepare_shapes
from .tree import LinkTree
from .urdf import completed


@dataclass(frozen=True)
class JointInfo:
    """A joint of an arm. Its `kind` is revolute, continuous, prismatic, mimic or locked."""

    name: str
    kind: str
    lower: float
    upper: float


@dataclass(frozen=True)
class ArmInfo:
    """An arm from its foot to its `tool` link, in whose frame `point` and the directions are.

    The `gripper` is sliding fingers, turning fingers, one moving jaw or suction. `pads` are the
    links that touch a body, and `touching` the pairs of links that are not checked for collisions.
    """

    joints: tuple[JointInfo, ...]
    tool: str
    gripper: str
    fingers: tuple[str, ...]
    pads: tuple[str, ...]
    point: tuple[float, ...]
    approach: tuple[float, ...]
    closing: tuple[float, ...] | None
    narrowest: float
    opening: float
    shoulder: tuple[float, ...]
    reach: float
    home: Conf
    touching: tuple[tuple[str, str], ...]


def describe_robot(robot: Robot | StrPath) -> tuple[ArmInfo, ...]:
    """The arms of a URDF or xacro file, as a scene finds them; or the one that a `Robot` names.

    In a scene, an arm takes another home if a body is in the way of this one.
    """
    robot = robot if isinstance(robot, Robot) else Robot(os.fspath(robot))
    count = 1 if completed(robot).tool or robot.fingers else max(1, _count_arms(robot))
    stem = Path(robot.model).name.partition(".")[0]
    robots = {f"{stem} {n}" if count > 1 else stem: robot for n in range(1, count + 1)}
    with quiet():
        client = bullet().connect(bullet().DIRECT)
    try:
        return tuple(_described(Arm(Seat(name, robots), client, False), robot) for name in robots)
    finally:
        with quiet():
            bullet().disconnect(client)


def _count_arms(robot: Robot) -> int:
    with TemporaryDirectory(prefix="andor-") as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", AndOrWarning)  # they come again as it is loaded
        tree = LinkTree(file := read_robot(Path(robot.model), robot.arguments))
        prepare_shapes(file, tree, Path(folder), False)
        return len(find_limbs(Mechanism(tree)))


def _described(arm: Arm, robot: Robot) -> ArmInfo:
    if completed(robot).home is None and not arm.has_fair_home:
        arm.settle(choose_home(arm, robot.pose, lambda _: False))
    names, own, turn = arm.link_names, arm.gripper, arm.tcp.orientation
    kind = "sliding fingers" if arm.fingers else "suction"
    if own and (own.has_fixed_jaw or not own.slides):
        kind = "one moving jaw" if own.has_fixed_jaw else "turning fingers"
    return ArmInfo(
        joints=tuple(_joint(arm, place) for place in range(len(arm.joints))),
        tool=names[arm.tool],
        gripper=kind,
        fingers=arm.finger_names,
        pads=tuple(names[link] for link in arm.fingers),
        point=_rounded(arm.tcp.position),
        approach=_rounded(rotated(turn, (0, 0, 1))),
        closing=_rounded(rotated(turn, (0, 1, 0))) if arm.fingers else None,
        narrowest=round(arm.coupling.narrowest, 4),
        opening=round(arm.opening, 4),
        shoulder=_rounded(arm.shoulder),
        reach=round(arm.reach, 4),
        home=arm.home[arm.base :],
        touching=tuple((names[one], names[two]) for one, two in arm.excused),
    )


def _joint(arm: Arm, place: int) -> JointInfo:
    kind = "prismatic" if arm.slides[place] else "revolute"
    if rule := arm.coupling.tied.get(place):
        kind = "mimic" if rule.multiplier else "locked"
    elif arm.joint_names[place] in arm.coupling.endless:
        kind = "continuous"
    return JointInfo(arm.joint_names[place], kind, *_rounded([arm.lower[place], arm.upper[place]]))


def _rounded(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(round(value, 4) + 0.0 for value in values)
