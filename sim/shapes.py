"""Bodies in PyBullet, and what their shapes say of where they stand, in any pose."""

import math
import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from and_or.base.errors import InputError
from and_or.base.quiet import quiet

from .body import Body
from .boxes import boxes_of, corners, create_boxes
from .bullet import bullet
from .convex import Convex, Points, moved, pose_of
from .decomposition import convex_parts
from .geometry import Pose, Vector, rotated
from .masses import MassProperties, mass_properties
from .meshes import mesh_objects, readable_mesh
from .symmetry import Symmetry, up_in
from .values import MAX_LENGTH

#: A body stands on another if the gap is no wider than this.
RESTING = 0.003
#: Radians by which a body that stands may lean.
UPRIGHT = 0.02
#: Metres by which PyBullet thickens the mesh of a body.
BODY_SKIN = 1e-4
FIXED_COLOUR, MOVABLE_COLOUR = (0.78, 0.72, 0.62), (0.85, 0.55, 0.2)
_CORNERS = Convex.box((1, 1, 1)).vertices


@dataclass(frozen=True, eq=False)
class Shape:
    """A body's box and its convex parts, in its own frame. A fixed mesh has its hull for a part."""

    half: Vector
    centre: Vector
    is_round: bool
    parts: tuple[Convex, ...]
    symmetry: Symmetry = Symmetry()  # noqa: RUF009
    is_mesh: bool = False

    @cached_property
    def vertices(self) -> Points:
        return np.vstack([part.vertices for part in self.parts])

    @property
    def radius(self) -> float:
        """Of its footprint."""
        return self.half[0] if self.is_round else math.hypot(*self.half[:2])

    @property
    def span(self) -> float:
        return 2 * math.hypot(*self.half)

    def box(self, pose: Pose) -> tuple[Vector, Vector]:
        """Its least and its greatest corner along the world's axes."""
        x, y, z = pose.apply(self.centre)
        if self.is_mesh:
            points = moved(self.vertices, pose)
            return tuple(points.min(axis=0).tolist()), tuple(points.max(axis=0).tolist())
        if is_upright(pose):
            (a, b), c = self.extent(0 if self.is_round else pose.yaw), self.half[2]
        elif self.is_round:
            radius, _, length = self.half
            axis = rotated(pose.orientation, (0, 0, 1))
            a, b, c = (length * abs(u) + radius * math.sqrt(max(0, 1 - u * u)) for u in axis)
        else:
            i, j, k = self.half
            edges = [rotated(pose.orientation, edge) for edge in ((i, 0, 0), (0, j, 0), (0, 0, k))]
            a, b, c = (sum(abs(edge[axis]) for edge in edges) for axis in range(3))
        return (x - a, y - b, z - c), (x + a, y + b, z + c)

    def gap(self, pose: Pose, target: Pose) -> tuple[float, float]:
        """The distance and the angle to a target. Its symmetries are no matter."""
        return self.symmetry.gap(pose, target)

    def lowest(self, pose: Pose, within: float = 5e-4) -> Points:
        """Its vertices that are no higher than this above the lowest, in the world."""
        points = moved(self.vertices, pose)
        return np.asarray(points[points[:, 2] <= points[:, 2].min() + within])

    def bottom(self, pose: Pose) -> Vector:
        """The middle of the underside of its box."""
        shape, level, _ = self.levelled(pose)
        return level.apply((*shape.centre[:2], shape.centre[2] - shape.half[2]))

    def top(self, pose: Pose) -> "Surface":
        """The side of its box that faces up the most."""
        if not is_upright(pose):
            up = up_in(pose)
            axis = max(range(3), key=lambda n: abs(up[n]))
            if axis == 2 or not self.is_round:
                x, y, z = (math.copysign(n == axis, up[n]) for n in range(3))
                rest = rest_of((x, y, z))
                return self.turned(rest).top_of_box(pose.then(rest.inverse()))
        return self.top_of_box(pose)

    def top_of_box(self, pose: Pose) -> "Surface":
        middle = Pose((*self.centre[:2], self.centre[2] + self.half[2]))
        return Surface(pose.then(middle), self.half[:2])

    def levelled(self, pose: Pose) -> "Levelled":
        if is_upright(pose):
            return Levelled(self, pose, Pose())
        rest = rest_of(up_in(pose), self.is_round)
        return Levelled(self.turned(rest), pose.then(rest.inverse()), rest)

    def turned(self, rest: Pose) -> "Shape":
        """Its box when it is turned so, as a shape."""
        low, high = map(np.array, self.box(rest))
        half, centre = (high - low) / 2, (high + low) / 2
        is_round = self.is_round and abs(up_in(rest)[2]) > 1 - 1e-6
        parts = (Convex(_CORNERS * half + centre),)
        return Shape(tuple(half.tolist()), tuple(centre.tolist()), is_round, parts)

    def standing(self, x: float, y: float, z: float, yaw: float) -> Pose:
        """The pose at which the middle of its underside is there."""
        a, b, c = self.centre
        return Pose.at(x, y, z, yaw).then(Pose((-a, -b, self.half[2] - c)))

    def extent(self, yaw: float) -> tuple[float, float]:
        """Half of its footprint's box when it is turned by `yaw`."""
        x, y, _ = self.half
        cosine, sine = abs(math.cos(yaw)), abs(math.sin(yaw))
        return (x, y) if self.is_round else (x * cosine + y * sine, x * sine + y * cosine)


class Levelled(NamedTuple):
    """A body at `pose.then(rest)` takes the room of the upright `shape` at `pose`."""

    shape: Shape
    pose: Pose
    rest: Pose


def is_upright(pose: Pose) -> bool:
    return abs(pose.orientation[0]) + abs(pose.orientation[1]) < 1e-3


def rest_of(up: Vector, is_round: bool = False) -> Pose:
    """The turn that makes a direction in a body the vertical, and lays an axis of it along x."""
    z = np.array(up) / math.hypot(*up)
    axis = 2 if is_round and abs(z[2]) < 0.99 else int(np.argmin(abs(z).round(2)))
    x = np.eye(3)[axis] - z[axis] * z
    x /= np.linalg.norm(x)
    return pose_of((0, 0, 0), np.array([x, np.cross(z, x), z]).T)


@dataclass(frozen=True, slots=True)
class Surface:
    """A level rectangle."""

    pose: Pose
    half: tuple[float, float]

    def nearest(self, point: Vector) -> Vector:
        x, y, _ = self.pose.inverse().apply(point)
        a, b = self.half
        return self.pose.apply((max(-a, min(a, x)), max(-b, min(b, y)), 0))

    def carries(self, shape: Shape, pose: Pose, wholly: bool) -> bool:
        """Whether a body stands on it: with all of its footprint, or at least with its middle."""
        shape, pose, _ = shape.levelled(pose)
        x, y, z = self.pose.inverse().apply(shape.bottom(pose))
        dx, dy = shape.extent(pose.yaw - self.pose.yaw) if wholly else (0, 0)
        inside = abs(x) + dx <= self.half[0] + 1e-3 and abs(y) + dy <= self.half[1] + 1e-3
        return inside and abs(z) <= RESTING


def create(
    body: Body, client: int, visuals: bool, mass: MassProperties | None = None
) -> tuple[int, Shape]:
    """With a `mass` it is free to fall, and PyBullet gives the pose of its centre of mass."""
    if boxes := boxes_of(body):
        parts = tuple(Convex(np.array(corners(box))) for box in boxes)
        points = np.vstack([part.vertices for part in parts])
        low, high = points.min(axis=0), points.max(axis=0)
        half, centre = tuple(((high - low) / 2).tolist()), tuple(((high + low) / 2).tolist())
        colour = body.colour or (MOVABLE_COLOUR if body.movable or body.joint else FIXED_COLOUR)
        kilograms, middle = (mass.mass, mass.centre) if mass else (0, (0, 0, 0))
        made = create_boxes(body, client, list(colour) if visuals else None, kilograms, middle)
        return made, Shape(half, centre, False, parts, _symmetry(body), is_mesh=True)
    if body.mesh is None:
        return _create(body, None, client, visuals, mass)
    if not (path := Path(body.mesh)).is_file():
        raise InputError("this mesh file is missing", "check the path", file=path)
    with TemporaryDirectory(prefix="andor-") as folder:
        return _create(body, Path(folder), client, visuals, mass)


def _create(
    body: Body, folder: Path | None, client: int, visuals: bool, mass: MassProperties | None
) -> tuple[int, Shape]:
    p, on = bullet(), {"physicsClientId": client}
    form: dict[str, object]
    if body.box:
        x, y, z = (side / 2 for side in body.box)
        shape, kind = Shape((x, y, z), (0, 0, 0), False, (Convex.box((x, y, z)),)), p.GEOM_BOX
        form = {"halfExtents": (x, y, z)}
        solid = p.createCollisionShape(kind, **form, **on)
    elif body.cylinder:
        radius, height = body.cylinder
        parts = (Convex.cylinder(radius, height),)
        shape, kind = Shape((radius, radius, height / 2), (0, 0, 0), True, parts), p.GEOM_CYLINDER
        solid = p.createCollisionShape(kind, radius=radius, height=height, **on)
        form = {"radius": radius, "length": height}
    else:
        assert folder is not None
        mesh = str(readable_mesh(Path(str(body.mesh)), folder))
        kind, form = p.GEOM_MESH, {"fileName": mesh, "meshScale": [body.scale] * 3}
        solid, shape = _mesh(body, form, folder, client)
    look = -1
    if visuals:
        colour = body.colour or (MOVABLE_COLOUR if body.movable else FIXED_COLOUR)
        paint = {"rgbaColor": [*colour, 1], "specularColor": [0.1] * 3}
        with quiet():
            look = p.createVisualShape(kind, **form, **paint, **on)
    kilograms, middle = (mass.mass, mass.centre) if mass else (0, (0, 0, 0))
    made = p.createMultiBody(kilograms, solid, look, *body.pose, middle, **on)
    if body.mesh:  # PyBullet would make it a millimetre larger
        p.changeDynamics(made, -1, collisionMargin=BODY_SKIN, **on)
    return made, replace(shape, symmetry=_symmetry(body))


def _symmetry(body: Body) -> Symmetry:
    if body.symmetry is None:
        return Symmetry((1, 1, 0 if body.cylinder else 1))
    centre = mass_properties(replace(body, centre_of_mass=None)).centre
    return Symmetry(tuple(map(int, body.symmetry)), centre)


def _mesh(body: Body, form: dict[str, object], folder: Path, client: int) -> tuple[int, Shape]:
    """A movable mesh counts as its convex parts, and a fixed one as its faces."""
    p, path = bullet(), Path(str(body.mesh))
    objects = [triangles.astype(float) * body.scale for triangles in mesh_objects(path)]
    points = np.concatenate(objects).reshape(-1, 3)
    if body.movable:
        if abs(points).max() > MAX_LENGTH:
            raise InputError("this mesh is too large to move", "give it a `scale`", file=path)
        parts = convex_parts(objects, path)
        form = {"fileName": str(_as_obj(parts, folder))}
    else:
        parts = (Convex(np.unique(points, axis=0)),)
        form = form | {"flags": p.GEOM_FORCE_CONCAVE_TRIMESH}
    try:
        with quiet():
            solid = p.createCollisionShape(p.GEOM_MESH, **form, physicsClientId=client)
    except p.error:
        raise InputError("PyBullet cannot load this mesh", "export it again", file=path) from None
    low, high = points.min(axis=0), points.max(axis=0)
    half, centre = ((high - low) / 2).tolist(), ((high + low) / 2).tolist()
    return solid, Shape(tuple(half), tuple(centre), False, parts, is_mesh=True)


def _as_obj(parts: tuple[Convex, ...], folder: Path) -> Path:
    """PyBullet takes each object for a convex part, and remembers files by their names."""
    lines, count = [], 0
    for number, part in enumerate(parts):
        lines.append(f"o part{number}")
        for triangle in part.triangles.tolist():
            lines += [f"v {x:.9f} {y:.9f} {z:.9f}" for x, y, z in triangle]
            lines.append(f"f {count + 1} {count + 2} {count + 3}")
            count += 3
    file = folder / f"{os.urandom(8).hex()}.obj"
    file.write_text("\n".join(lines) + "\n", encoding="ascii")
    return file
