"""Which links of a file are an arm, and where and how it holds things. No name has a say."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from and_or.base.errors import InputError, listing, suggestion

from .geometry import Pose
from .grippers import Gripper, find_gripper
from .hulls import SKIN, Array, middle, moved
from .mechanism import Mechanism, across, snapped, unit
from .scene import Robot

#: The fewest motors of an arm; with a gripper or a sliding joint, one less will do.
MOTORS = 4
#: Metres. A finger's joints span less than this.
FINGER = 0.2
#: A point is on the face of a hand if the hand ends no further before it, or after it.
BEFORE, AFTER = 0.003, 0.0006


class Limb(NamedTuple):
    #: The link that the arm's last joint moves.
    hand: str
    gripper: Gripper | None


class Tooling(NamedTuple):
    """What an arm holds with."""

    tool: str
    #: From the tool link to where it holds things: z points outwards, and fingers close along y.
    tcp: Pose
    #: Two joints that are each shut at 0, and slide by half of the width...
    even: Sequence[str] = ()
    #: ... or else fingers as they were measured. With neither, it holds by suction.
    gripper: Gripper | None = None
    #: The links that touch what it holds, if they are not those of the `even` joints.
    pads: Sequence[str] = ()
    #: The scene, or the file's last link, says how it holds; so its zeros are a fair home.
    is_stated: bool = True


def find_limbs(mechanism: Mechanism) -> list[Limb]:
    """All arms; those with grippers first, and otherwise in the file's order."""
    limbs, todo = [], [mechanism.tree.root]
    while todo:
        link = todo.pop()
        count, branches = len(_motors(mechanism, link)), _driven_branches(mechanism, link)
        gripper = _gripper_on(mechanism, link) if count >= MOTORS - 1 else None
        depths = sorted(_depth(mechanism, branch) for branch in branches)
        is_a_hand = (
            count >= MOTORS and len(depths) > 1 and depths[-2] >= depths[-1] - (len(depths) > 2)
        )
        is_a_hand = is_a_hand and all(_is_a_finger(mechanism, branch) for branch in branches)
        is_a_hand |= count >= 6 and depths == [1] and _outreaches(mechanism, link, branches[0])
        if gripper or is_a_hand or not (onwards := branches or mechanism.branches(link)):
            slides = any(
                mechanism.slides(n) for n in mechanism.above(link) if n in mechanism.motors
            )
            if count >= MOTORS - bool(gripper or slides):
                limbs.append(Limb(link, gripper))
        else:
            todo += onwards[::-1]
    limbs.sort(key=lambda limb: (not limb.gripper, -len(_motors(mechanism, limb.hand))))
    arms: list[Limb] = []
    for limb in limbs:  # what branches off late, as a camera does, is no arm of its own
        own = set(_motors(mechanism, limb.hand))
        if all(len(own - {*_motors(mechanism, other.hand)}) >= MOTORS - 1 for other in arms):
            arms.append(limb)
    tops = mechanism.branches(mechanism.tree.root)
    return [] if len(arms) > 2 and all(_is_a_finger(mechanism, top) for top in tops) else arms


def find_tooling(mechanism: Mechanism, robot: Robot, name: str, number: int = 0) -> Tooling:
    """All that the robot does not say itself. If it names no link, it is arm `number`."""
    hand, gripper = _limb(mechanism, robot, name, number)
    rest, fixed = mechanism.frames(hand), mechanism.below(hand, rigid=True)
    last = mechanism.below(mechanism.tree.root)[-1]
    tool = robot.tool or (last if last in fixed else None)
    if tool and not robot.fingers and robot.approach is None:
        is_told = robot.tcp is not None and (robot.tool or not gripper)
        if is_told or (robot.tcp is None and _is_on_the_face(mechanism, hand, tool, bool(gripper))):
            return Tooling(tool, Pose.at(0, 0, robot.tcp or 0))
    if robot.fingers and not gripper:
        if not _are_two_slides(mechanism, robot.fingers):
            cause = f"{listing(robot.fingers)} of {name!r} close on nothing"
            raise InputError(cause, "check `fingers` and their shapes; with [] it holds by suction")
        frame = _framed(np.array(robot.approach or (0, 0, 1), float), np.eye(3)[1])
        frame[:3, 3] = frame[:3, 2] * (robot.tcp or 0)
        return Tooling(tool or hand, _pose(frame), robot.fingers)
    if gripper:
        tool = tool if tool and (robot.tool or robot.fingers) else gripper.palm
        frame = gripper.frame
    else:
        frame, foremost = _suction_frame(mechanism, hand, robot, rest[tool or hand])
        tool = robot.tool or foremost
    frame = _as_told(np.linalg.inv(rest[tool]) @ frame, robot)
    if not gripper:
        return Tooling(tool, _pose(frame), is_stated=False)
    origin = moved(rest[tool][:3, 3], np.linalg.inv(gripper.frame))
    furthest = gripper.tips.max() + (0.02 if robot.fingers else 0)
    is_between = np.hypot(*origin[:2]) < 0.005 and gripper.throat < origin[2] < furthest
    if robot.tcp is not None or ((robot.tool or robot.fingers) and is_between):
        frame[:3, 3] = frame[:3, 2] * (robot.tcp or 0)
        point = moved(frame[:3, 3], np.linalg.inv(gripper.frame) @ rest[tool])
        gripper = gripper.holding_at(point)
    if robot.fingers and _opens_evenly(mechanism, robot.fingers, gripper):
        return Tooling(tool, _pose(frame), robot.fingers, pads=gripper.pads)
    if frame[:3, 1] @ rest[tool][:3, :3].T @ gripper.frame[:3, 1] < 0:
        frame[:3, :2] *= -1  # its tables tell one side from the other
    return Tooling(tool, _pose(frame), (), gripper, gripper.pads, is_stated=False)


def hand_of(mechanism: Mechanism, robot: Robot, name: str, number: int) -> str:
    return _limb(mechanism, robot, name, number).hand


def _no_arm(mechanism: Mechanism, name: str) -> InputError:
    most = max(len(_motors(mechanism, link)) for link in mechanism.tree.links)
    why = f"its longest chain has {most} joint(s) that move, and an arm has {MOTORS} or more"
    cause = f"{name!r} has no arm: {why if most < MOTORS else 'its chains are fingers'}"
    remedy = "give the file of the whole robot, or name the `tool` at the end of a shorter chain"
    return InputError(cause, remedy)


def _limb(mechanism: Mechanism, robot: Robot, name: str, number: int) -> Limb:
    links = {joint: link for link, joint in mechanism.joint_names.items()}
    _check_names([robot.tool] if robot.tool else [], mechanism.tree.links, name, "link")
    _check_names(robot.fingers or (), links, name, "joint")
    if robot.fingers:
        fingers = [links[finger] for finger in robot.fingers]
        palm = mechanism.tree.parents[min(fingers, key=lambda link: len(mechanism.above(link)))]
        if robot.tool and not {*fingers}.isdisjoint(mechanism.above(robot.tool)):
            raise InputError(f"the tool of {name!r} is on one of its fingers", "name the `tool`")
        hand, motors = mechanism.carrier(robot.tool or palm), mechanism.motors_of(fingers)
        if not {*motors}.isdisjoint(_motors(mechanism, hand)):
            return Limb(hand, None)
        whole = find_gripper(mechanism, hand, motors, slicing=False)
        is_even = whole and _opens_evenly(mechanism, robot.fingers, whole)
        return Limb(hand, whole if is_even else find_gripper(mechanism, hand, motors))
    if robot.tool:
        hand = mechanism.carrier(robot.tool)
        return Limb(hand, _gripper_on(mechanism, hand) if robot.fingers is None else None)
    if not (limbs := find_limbs(mechanism)):
        last = mechanism.below(mechanism.tree.root)[-1]
        hand = mechanism.carrier(last)
        is_chain = len(_motors(mechanism, hand)) == len({*mechanism.motors.values()}) > 0
        is_told = robot.tcp is not None or robot.home is not None
        if is_told or (is_chain and _is_on_the_face(mechanism, hand, last, False)):
            return Limb(hand, None)
        raise _no_arm(mechanism, name)
    limb = limbs[number % len(limbs)]
    return limb if robot.fingers is None else Limb(limb.hand, None)


def _check_names(names: Iterable[str], known: Iterable[str], robot: str, what: str) -> None:
    for name in (name for name in names if name not in known):
        remedy = suggestion(name, known, f"it has {listing(known, 12)}")
        raise InputError(f"{robot!r} has no {what} {name!r}", remedy)


def _motors(mechanism: Mechanism, link: str) -> list[str]:
    return mechanism.motors_of(mechanism.above(link))


def _driven_branches(mechanism: Mechanism, link: str) -> list[str]:
    """Without the rods that only follow the arm."""
    known = set(_motors(mechanism, link))
    return [
        b for b in mechanism.branches(link) if {*mechanism.motors_of(mechanism.below(b))} - known
    ]


def _depth(mechanism: Mechanism, branch: str) -> int:
    most = max(len(_motors(mechanism, link)) for link in mechanism.below(branch))
    return most - len(_motors(mechanism, mechanism.tree.parents[branch]))


def _is_a_finger(mechanism: Mechanism, branch: str) -> bool:
    span = max(np.linalg.norm(frame[:3, 3]) for frame in mechanism.frames(branch).values())
    return bool(span < FINGER)


def _outreaches(mechanism: Mechanism, link: str, branch: str) -> bool:
    """Whether a link's fixed parts stand out beyond a branch, which is then only a lever on it."""
    frames, groups = (
        mechanism.frames(link),
        (mechanism.below(link, rigid=True), mechanism.below(branch)),
    )
    own, other = (
        np.linalg.norm(mechanism.points(g, frames), axis=1).max(initial=0) for g in groups
    )
    return bool(own > other + 0.02 > 0.02)


def _gripper_on(mechanism: Mechanism, hand: str) -> Gripper | None:
    branches = [b for b in _driven_branches(mechanism, hand) if _is_a_finger(mechanism, b)]
    if len(branches) == 1 and _depth(mechanism, branches[0]) > 1:
        return None
    if any(_depth(mechanism, branch) > MOTORS for branch in branches):
        return None
    if len(branches) < len(_driven_branches(mechanism, hand)):
        return None
    motors = [m for m in mechanism.motors_of(branches) if m not in _motors(mechanism, hand)]
    return find_gripper(mechanism, hand, motors) if motors else None


def _are_two_slides(mechanism: Mechanism, fingers: Sequence[str]) -> bool:
    links = [link for link, joint in mechanism.joint_names.items() if joint in fingers]
    return len(links) == 2 and all(map(mechanism.slides, links))


def _opens_evenly(mechanism: Mechanism, fingers: Sequence[str], gripper: Gripper) -> bool:
    """Whether named fingers are shut at 0, as near as a grasp needs."""
    if not _are_two_slides(mechanism, fingers):
        return False
    if not {*fingers} <= gripper.values.keys():
        return True  # one is locked, which its coupling reports
    one, two = (mechanism.tree.joints[finger] for finger in fingers)
    is_alike = (
        np.isclose(abs(one.multiplier), abs(two.multiplier)) and one.offset == two.offset == 0
    )
    if one.leader == two.leader and not is_alike:
        return False
    travel = sum(abs(gripper.values[finger][-1]) for finger in fingers)
    return bool(-0.004 <= gripper.widths[-1] - travel <= 0.008)


def _is_on_the_face(mechanism: Mechanism, hand: str, tool: str, has_fingers: bool) -> bool:
    """Whether the hand, as it rests, would touch a flat thing at the link's origin, across z."""
    rest = mechanism.frames(hand)
    inverse, skin = np.linalg.inv(rest[tool]), np.array([0, 0, SKIN])
    clouds = [
        moved(hull.points, inverse @ frame) + skin * (hull.mesh is not None)
        for link, frame in rest.items()
        for hull in mechanism.hulls(link)
    ]
    points = np.concatenate([np.empty((0, 3)), *clouds])
    front = points[points[:, 2] >= -BEFORE]
    if not len(front) or front[:, 2].max() > AFTER:
        return False
    if has_fingers:
        return bool(np.hypot(*front[:, :2].T).min() < 0.02)
    # The back of a hand is flat too, but the wrist is there.
    before = mechanism.carrier(mechanism.tree.parents.get(hand, hand))
    frames = mechanism.frames(before)
    wrist = mechanism.points(mechanism.below(before, rigid=True), frames)
    return not len(wrist) or bool(moved(middle(wrist), np.linalg.inv(frames[tool]))[2] < 0)


def _suction_frame(mechanism: Mechanism, hand: str, robot: Robot, tool: Array) -> tuple[Array, str]:
    """At the middle of the hand's foremost face, in its frame; and its last jointed link."""
    rest, fixed = mechanism.frames(hand), mechanism.below(hand, rigid=True)
    z = _outwards(mechanism, hand) if hand in mechanism.motors else np.eye(3)[2]
    if robot.approach is not None:
        z = (tool if robot.tool else np.eye(4))[:3, :3] @ unit(np.array(robot.approach))
    frame = _framed(z, np.eye(3)[1])
    inverse = np.linalg.inv(frame)
    parts = [(n, h.moved(inverse @ rest[n])) for n in rest for h in mechanism.hulls(n)]
    if not parts:
        return frame, hand
    link, foremost = max(parts, key=lambda part: part[1].points[:, 2].max())
    front = foremost.points[:, 2].max()
    point = middle(foremost.points[foremost.points[:, 2] > front - 0.001])
    point[:2] *= np.hypot(*point[:2]) > 0.003  # on the axis, but for a screw's head
    point[2] = front + 0.001 + (0 if foremost.mesh is None else SKIN)
    frame[:3, 3] = moved(point, frame)
    # Locked joints on the way there count as the arm's.
    way = [n for n in mechanism.above(link) if n in fixed[1:] and robot.approach is None]
    locked = [n for n in way if mechanism.joint_names[n] in mechanism.tree.joints]
    return frame, locked[-1] if locked else hand


def _outwards(mechanism: Mechanism, hand: str) -> Array:
    """Along the last joint's axis, away from the wrist; or away from that axis, if it nods."""
    world, axis = mechanism.frames(mechanism.tree.root), mechanism.axis(hand)
    frames = {link: np.linalg.inv(world[hand]) @ frame for link, frame in world.items()}
    chain = [link for link in mechanism.above(hand) if link in mechanism.motors]
    turning = [world[n][:3, :3] @ mechanism.axis(n) for n in chain if not mechanism.slides(n)]
    if all(abs(own[2]) > 0.999 for own in turning):  # it cannot tilt, so it works downwards
        return np.asarray(-world[hand][2, :3])
    links = mechanism.below(hand)
    points = mechanism.points(links, frames)
    own = middle(points if len(points) else np.array([frames[n][:3, 3] for n in links]))
    before = mechanism.below(mechanism.carrier(mechanism.tree.parents[hand]), rigid=True)
    wrist = mechanism.points(before, frames)
    along = (own - (middle(wrist) if len(wrist) else frames[before[0]][:3, 3])) @ axis
    aside = across(own, axis)
    if not mechanism.slides(hand) and np.linalg.norm(aside) > max(0.01, 0.7 * abs(along)):
        return snapped(aside, np.eye(3), 0.5)
    return axis if along >= 0 else -axis


def _as_told(frame: Array, robot: Robot) -> Array:
    """In the tool link's frame: with the given approach, and its own axes if they are near."""
    z = frame[:3, 2] if robot.approach is None else unit(np.array(robot.approach))
    y = frame[:3, 1]
    if robot.approach is None and robot.fingers and z[2] > 0.85:
        z = np.eye(3)[2]
    told = _framed(z, np.eye(3)[1] if abs(y[1]) > 0.996 else y)
    told[:3, 3] = frame[:3, 3] if robot.tcp is None else z * robot.tcp
    return told


def _framed(z: Array, y: Array) -> Array:
    z, frame = unit(z), np.eye(4)
    y = unit(across(y if abs(y @ z) < 0.9 else np.roll(y, 1), z))
    frame[:3, :3] = np.array([np.cross(y, z), y, z]).T
    return frame


def _pose(frame: Array) -> Pose:
    from scipy.spatial.transform import Rotation

    x, y, z, w = Rotation.from_matrix(frame[:3, :3]).as_quat().tolist()
    a, b, c = frame[:3, 3].tolist()
    return Pose((a, b, c), (x, y, z, w))
