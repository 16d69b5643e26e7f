"""Load a robot's URDF file, as it is or on a planar base."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from xml.etree import ElementTree

from and_or.base.errors import InputError, faults_at, listing
from and_or.base.quiet import quiet

from .anatomy import Tooling, find_tooling, hand_of
from .bullet import bullet, bundled
from .geometry import Pose
from .inertials import joint_accelerations, link_masses, put_masses
from .macros import read_robot
from .mechanism import Mechanism
from .scene import Robot
from .sharing import Seat, part_from
from .solids import mesh_file, prepare_shapes
from .tree import LinkTree, UrdfJoint
from .xmlfile import XmlFile

#: The bundled models: their files, and their settings.
_FILES = {
    "panda": "franka_panda/panda.urdf",
    "kuka": "kuka_iiwa/model.urdf",
    "xarm6": "xarm/xarm6_robot.urdf",
}
_PRESETS: dict[str, dict[str, Any]] = {
    "panda": {"tool": "panda_hand", "tcp": 0.105, "home": (0, -0.6, 0, -2.1, 0, 1.5, 0.785)},
    "kuka": {"tool": "lbr_iiwa_link_7", "tcp": 0.047, "home": (0, -0.1, 0, -1.5, 0, 1.74, 0)},
    "xarm6": {"tool": "link6", "tcp": 0.0025, "home": (0, -0.3, -0.9, 0, 1.2, 0)},
    "ur5": {"tool": "cup", "tcp": 0.1225, "home": (0, -1.9, 1.7, -1.3708, -1.5708, 0)},
}
_PRESETS["panda"]["fingers"] = "panda_finger_joint1", "panda_finger_joint2"
#: The base of a mobile robot: its width and height, and its speeds along and about.
BASE_WIDTH, BASE_HEIGHT, BASE_SPEED, BASE_TURN = 0.4, 0.25, 0.6, 1.0
#: The height of a rail's carriage, and its speed.
RAIL_HEIGHT, RAIL_SPEED = 0.06, 0.5
MAX_LINKS = 128
_JOINT_PARTS = "parent", "child", "origin", "axis", "limit", "mimic"


def completed(robot: Robot) -> Robot:
    """With a file for its model, and a bundled model's own settings where it has none."""
    if robot.model not in _PRESETS:
        return robot
    missing = {k: value for k, value in _PRESETS[robot.model].items() if getattr(robot, k) is None}
    if robot.rail and "home" in missing:
        missing["home"] = (0, *missing["home"])
    own = Path(__file__).with_name(f"{robot.model}.urdf")
    file = bundled(_FILES[robot.model]) if robot.model in _FILES else own
    return replace(robot, model=str(file), **missing)


class LoadedRobot(NamedTuple):
    body: int
    link_names: dict[int, str]
    #: Those that turn or slide.
    joints: Mapping[str, UrdfJoint]
    #: The limits that the file gives.
    accelerations: Mapping[str, float]
    tooling: Tooling
    #: The robots that are other arms of the same file, and the links that only this one moves.
    partners: Sequence[str]
    own: Collection[str]
    #: The links with a mesh that PyBullet is told to take as its faces.
    concave: Collection[str]


def load_urdf(seat: Seat, client: int, visuals: bool, masses: bool = False) -> LoadedRobot:
    """With `masses` it is for physics, and PyBullet's axes and boxes are in inertial frames."""
    given = seat.robots[seat.name]
    p, robot, pose = bullet(), completed(given), given.pose
    file = read_robot(path := Path(robot.model), robot.arguments)
    tree = LinkTree(file)
    inertials, accelerations = link_masses(file.root), joint_accelerations(file.root)
    meshes = {
        name: [mesh.get("filename", "") for mesh in link.iterfind("collision/geometry/mesh")]
        for name, link in tree.links.items()
    }
    flags = 0 if visuals else p.URDF_IGNORE_VISUAL_SHAPES
    told = given.tool, given.fingers, given.approach
    is_preset = given.model in _PRESETS and told == (None, None, None)
    tooling = Tooling(robot.tool or "", Pose.at(0, 0, robot.tcp or 0), robot.fingers or ())
    partners, own = list[str](), set[str]()
    with TemporaryDirectory(prefix="andor-") as folder:
        source = path
        if not is_preset:
            _prepare(file, tree, Path(folder), visuals)
            with faults_at(path):
                tooling, partners, own = _fit_out(Mechanism(tree), seat, Path(folder))
            tree = LinkTree(file) if partners else tree
        if robot.floor or robot.rail:
            for mesh in file.root.iterfind("link/*/geometry/mesh"):
                mesh.set("filename", str(mesh_file(file, mesh)))
        if robot.rail:
            _put_on_a_rail(file.root, tree.root, robot.rail)
            tree = LinkTree(file)
        if robot.floor is not None:
            pose = Pose.at(0, 0, pose.position[2])
            _put_on_a_base(file.root, tree.root, robot.floor)
            tree = LinkTree(file)
        if masses and not is_preset:
            put_masses(file.root, inertials)
        if robot.floor or robot.rail or not is_preset:
            source = Path(folder, "robot.urdf")
            source.write_bytes(ElementTree.tostring(file.root, "utf-8"))
        try:
            with quiet():
                body: int = p.loadURDF(
                    str(source), *pose, useFixedBase=True, flags=flags, physicsClientId=client
                )
        except p.error:
            remedy = "check it and its meshes"
            if len(tree.links) > MAX_LINKS:
                remedy = f"it takes up to {MAX_LINKS} links, so merge some that are fixed"
            raise InputError("PyBullet cannot load this URDF", remedy, file=path) from None
    names = {-1: p.getBodyInfo(body, client)[0].decode()}
    for joint in range(p.getNumJoints(body, client)):
        names[joint] = p.getJointInfo(body, joint, client)[12].decode()
    for number, name in names.items():
        is_solid = name in tree.links and tree.links[name].find("collision") is not None
        if is_solid and meshes.get(name) and not p.getCollisionShapeData(body, number, client):
            cause = f"PyBullet cannot load {listing(meshes[name])}, the shape of {name!r}"
            raise file.error(tree.links[name], cause, "export it again")
    concave = [name for name, link in tree.links.items() if link.findall("collision[@concave]")]
    return LoadedRobot(body, names, tree.joints, accelerations, tooling, partners, own, concave)


def _fit_out(mechanism: Mechanism, seat: Seat, folder: Path) -> tuple[Tooling, list[str], set[str]]:
    """Find its arm, and shape the links to suit."""
    robots = {name: completed(robot) for name, robot in seat.robots.items()}
    numbers = {name: number for number, name in enumerate(robots)}
    tooling = find_tooling(mechanism, robots[seat.name], seat.name, numbers[seat.name])
    for link, hulls in tooling.gripper.slices.items() if tooling.gripper else ():
        mechanism.reshape(link, hulls, folder / f"{os.urandom(8).hex()}.obj")
    hand = mechanism.carrier(tooling.tool)
    hands = {n: hand_of(mechanism, r, n, numbers[n]) for n, r in robots.items() if n != seat.name}
    hands = {
        name: other
        for name, other in hands.items()
        if other not in mechanism.above(hand) and hand not in mechanism.above(other)
    }
    return tooling, [*hands], part_from(mechanism, hand, [*hands.values()]) if hands else set()


def _prepare(file: XmlFile, tree: LinkTree, folder: Path, visuals: bool) -> None:
    """Leave only what a kinematic model needs, in a form that PyBullet reads rightly."""
    top = file.root
    prepare_shapes(file, tree, folder, visuals)
    kept = ("link", "joint", "material") if visuals else ("link", "joint")
    top[:] = [part for part in top if part.tag in kept]
    top.set("name", top.get("name") or "robot")
    for joint in top.iterfind("joint"):
        joint[:] = [part for part in joint if part.tag in _JOINT_PARTS]


def _put_on_a_rail(top: ElementTree.Element, root: str, rail: Sequence[float]) -> None:
    """Below one more joint. The rail shows in pictures, but nothing collides with it."""
    least, most = rail
    inertia = '<inertia ixx="1" ixy="0" ixz="0" iyy="1" iyz="0" izz="1"/>'
    middle = f'<origin xyz="0 {(least + most) / 2} {RAIL_HEIGHT / 2}"/>'
    box = f'<geometry><box size="0.16 {most - least + 0.2} {RAIL_HEIGHT}"/></geometry>'
    grey = '<material name="andor_rail"><color rgba="0.3 0.3 0.35 1"/></material>'
    link = ElementTree.fromstring(
        f'<link name="andor_track"><inertial><mass value="1"/>{inertia}</inertial>'
        f"<visual>{middle}{box}{grey}</visual></link>"
    )
    joint = ElementTree.fromstring(
        f'<joint name="andor_rail" type="prismatic"><origin xyz="0 0 {RAIL_HEIGHT}"/>'
        f'<limit lower="{least}" upper="{most}" velocity="{RAIL_SPEED}" effort="2000"/>'
        '<axis xyz="0 1 0"/><parent link="andor_track"/><child/></joint>'
    )
    joint[-1].set("link", root)
    top[:0] = link, joint


def _put_on_a_base(top: ElementTree.Element, root: str, floor: Sequence[float]) -> None:
    """Below three more joints, so that all else can treat the robot as a longer arm."""
    west, south, east, north = floor
    inertia = '<inertia ixx="1" ixy="0" ixz="0" iyy="1" iyz="0" izz="1"/>'
    mass = f'<inertial><mass value="1"/>{inertia}</inertial>'
    size = f"{BASE_WIDTH} {BASE_WIDTH} {BASE_HEIGHT - 0.03}"
    box = f'<origin xyz="0 0 {BASE_HEIGHT / 2 + 0.015}"/><geometry><box size="{size}"/></geometry>'
    grey = '<material name="andor_base"><color rgba="0.3 0.3 0.35 1"/></material>'
    parts = [f'<link name="andor_link{n}">{mass}</link>' for n in range(3)]
    looks = f"<collision>{box}</collision><visual>{box}{grey}</visual>"
    parts.append(f'<link name="andor_link3">{mass}{looks}</link>')
    joints = [
        ("andor_x", "prismatic", "1 0 0", west, east, BASE_SPEED),
        ("andor_y", "prismatic", "0 1 0", south, north, BASE_SPEED),
        ("andor_heading", "revolute", "0 0 1", -6.3, 6.3, BASE_TURN),
    ]
    for number, (name, kind, axis, least, most, speed) in enumerate(joints):
        parts.append(
            f'<joint name="{name}" type="{kind}"><axis xyz="{axis}"/>'
            f'<parent link="andor_link{number}"/><child link="andor_link{number + 1}"/>'
            f'<limit lower="{least}" upper="{most}" velocity="{speed}" effort="1"/></joint>'
        )
    parts.append(
        f'<joint name="andor_mount" type="fixed"><origin xyz="0 0 {BASE_HEIGHT}"/>'
        '<parent link="andor_link3"/><child/></joint>'
    )
    elements = [ElementTree.fromstring(part) for part in parts]
    elements[-1][-1].set("link", root)
    top[:0] = elements
