"""Load a robot's URDF file, as it is or on a planar base."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree import ElementTree

from and_or.errors import InputError
from and_or.quiet import quiet
from and_or.text import read_text

from .bullet import bullet, bundled
from .geometry import Pose
from .meshes import is_plain, readable_mesh
from .scene import Robot

_FINGERS = "panda_finger_joint1", "panda_finger_joint2"
_PRESETS = {
    "panda": (
        "franka_panda/panda.urdf",
        "panda_hand",
        0.105,
        _FINGERS,
        (0, -0.6, 0, -2.1, 0, 1.5, 0.785),
    ),
    "kuka": ("kuka_iiwa/model.urdf", "lbr_iiwa_link_7", 0.047, (), (0, -0.1, 0, -1.5, 0, 1.74, 0)),
    "xarm6": ("xarm/xarm6_robot.urdf", "link6", 0.0025, (), (0, -0.3, -0.9, 0, 1.2, 0)),
}
#: The base of a mobile robot: its width and height, and its speeds along and about.
BASE_WIDTH, BASE_HEIGHT, BASE_SPEED, BASE_TURN = 0.4, 0.25, 0.6, 1.0
BASE_JOINTS = "andor_x", "andor_y", "andor_heading"


def completed(robot: Robot) -> Robot:
    """With a file for its model, and a bundled model's own settings where it has none."""
    if robot.model not in _PRESETS:
        return robot
    file, *values = _PRESETS[robot.model]
    own: dict[str, Any] = dict(zip(("tool", "tcp", "fingers", "home"), values, strict=True))
    missing = {key: value for key, value in own.items() if getattr(robot, key) is None}
    return replace(robot, model=str(bundled(file)), **missing)


def load_urdf(robot: Robot, client: int, visuals: bool) -> int:
    p, path = bullet(), Path(robot.model)
    if not path.is_file():
        raise InputError("this URDF file is missing", "check the path", file=path)
    flags = 0 if visuals else p.URDF_IGNORE_VISUAL_SHAPES
    with TemporaryDirectory(prefix="andor-") as folder:
        file, pose = path, robot.pose
        own = not path.is_relative_to(bundled(""))
        if robot.floor is not None or (own and not _is_fit(path, Path(folder))):
            top = _movable(path, Path(folder))
            if robot.floor is not None:
                pose = Pose.at(0, 0, pose.position[2])
                _put_on_a_base(top, robot.floor)
            file = Path(folder, "robot.urdf")
            file.write_bytes(ElementTree.tostring(top))
        try:
            with quiet():
                body: int = p.loadURDF(
                    str(file), *pose, useFixedBase=True, flags=flags, physicsClientId=client
                )
        except p.error:
            raise InputError(
                "PyBullet cannot load this URDF", "check it and its meshes", file=path
            ) from None
    return body


def _mesh_file(urdf: Path, name: str) -> Path | None:
    paths = (folder / name.removeprefix("package://") for folder in urdf.resolve().parents)
    return next((path for path in paths if os.path.isfile(path)), None)  # noqa: PTH113 (long names)


def _is_fit(path: Path, folder: Path) -> bool:
    """Whether PyBullet can read the file and its meshes as they are."""
    names = re.findall(r"""filename\s*=\s*["']([^"']+)""", read_text(path))
    meshes = [mesh for name in names if (mesh := _mesh_file(path, name))]
    return is_plain(path.read_bytes()) and all(readable_mesh(m, folder) == m for m in meshes)


def _movable(path: Path, folder: Path) -> ElementTree.Element:
    """The file's content, with the full paths of meshes that PyBullet can read."""
    try:
        top = ElementTree.fromstring(read_text(path))
    except ElementTree.ParseError as error:
        raise InputError("this is not XML", file=path, line=error.position[0]) from None
    for mesh in top.iter("mesh"):
        if file := _mesh_file(path, mesh.get("filename", "")):
            mesh.set("filename", str(readable_mesh(file, folder)))
    return top


def _put_on_a_base(top: ElementTree.Element, floor: Sequence[float]) -> None:
    """Below three more joints, so that all else can treat the robot as a longer arm."""
    children = {child.get("link") for child in top.iterfind("joint/child")}
    root = next((n.get("name") for n in top.iterfind("link") if n.get("name") not in children), "")
    west, south, east, north = floor
    inertia = '<inertia ixx="1" ixy="0" ixz="0" iyy="1" iyz="0" izz="1"/>'
    mass = f'<inertial><mass value="1"/>{inertia}</inertial>'
    size = f"{BASE_WIDTH} {BASE_WIDTH} {BASE_HEIGHT - 0.03}"
    box = f'<origin xyz="0 0 {BASE_HEIGHT / 2 + 0.015}"/><geometry><box size="{size}"/></geometry>'
    grey = '<material name="andor_base"><color rgba="0.3 0.3 0.35 1"/></material>'
    parts = [f'<link name="andor_link{n}">{mass}</link>' for n in range(3)]
    looks = f"<collision>{box}</collision><visual>{box}{grey}</visual>"
    parts.append(f'<link name="andor_link3">{mass}{looks}</link>')
    for number, (kind, axis, least, most, speed) in enumerate(
        [
            ("prismatic", "1 0 0", west, east, BASE_SPEED),
            ("prismatic", "0 1 0", south, north, BASE_SPEED),
            ("revolute", "0 0 1", -6.3, 6.3, BASE_TURN),
        ]
    ):
        parts.append(
            f'<joint name="{BASE_JOINTS[number]}" type="{kind}"><axis xyz="{axis}"/>'
            f'<parent link="andor_link{number}"/><child link="andor_link{number + 1}"/>'
            f'<limit lower="{least}" upper="{most}" velocity="{speed}" effort="1"/></joint>'
        )
    parts.append(
        f'<joint name="andor_mount" type="fixed"><origin xyz="0 0 {BASE_HEIGHT}"/>'
        f'<parent link="andor_link3"/><child link="{root}"/></joint>'
    )
    top[:0] = map(ElementTree.fromstring, parts)
