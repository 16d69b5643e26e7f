"""Links and bodies as convex pieces, between an inner and an outer bound on what PyBullet has."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from and_or.kernels.geometry import SphereTrees

from .arm import Arm
from .body import Body
from .bullet import bullet
from .convex import PRISM, Convex, Points, moved
from .geometry import Pose, Vector
from .hulls import SKIN
from .meshes import mesh_objects
from .shapes import BODY_SKIN, Shape

#: The inner skin of a piece that may be much larger than the real thing.
UNSURE = -1e6
_CORNERS = Convex.box((1, 1, 1)).vertices


class Pieces(NamedTuple):
    """Hulls of equally many points. PyBullet's shapes are thicker by `inner` to `outer`."""

    points: Points
    inner: float
    outer: float
    #: How much further out the corners of a box are, which it takes as sharp against another box.
    sharp: float = 0.0


def add_solid(space: SphereTrees, groups: Sequence[Pieces]) -> tuple[int, Pose]:
    """Its number, and where the middle of its box is."""
    points = np.concatenate([group.points.reshape(-1, 3) for group in groups])
    low, high = points.min(axis=0), points.max(axis=0)
    middle, half = (low + high) / 2, (high - low) / 2 + max(group.outer for group in groups)
    sizes, skins = list[int](), list[float]()
    for group in groups:
        count, size, _ = group.points.shape
        sizes += [size] * count
        skins += [group.inner, group.outer, group.sharp] * count
    flat: Any = (points - middle).ravel()
    return space.add(flat, sizes, skins, half.tolist()), Pose(tuple(middle.tolist()))


def body_pieces(body: Body, shape: Shape) -> list[Pieces]:
    if body.cylinder:
        return [_cylinder(*body.cylinder)]
    if body.mesh is None:
        ends = ((part.vertices.min(axis=0), part.vertices.max(axis=0)) for part in shape.parts)
        return [_moved(_box(b - a), Pose(tuple((a + b) / 2))) for a, b in ends]
    if body.movable:  # PyBullet rounds the vertices of a hull to a grid
        return [
            Pieces(part.vertices[None], -_grid(shape), _grid(shape) + SKIN) for part in shape.parts
        ]
    triangles = np.concatenate(mesh_objects(Path(body.mesh))).astype(float) * body.scale
    return [Pieces(triangles[_spatial_order(triangles.mean(axis=1))], 0.0, BODY_SKIN + SKIN)]


def link_pieces(arm: Arm, link: int, ball: int) -> list[Pieces]:
    """In its inertial frame. PyBullet prints as it lists them, so be `quiet`."""
    p, on = bullet(), {"physicsClientId": arm.client}
    rows = p.getCollisionShapeData(arm.body, link, **on)
    kinds = p.GEOM_BOX, p.GEOM_SPHERE, p.GEOM_CAPSULE, p.GEOM_CYLINDER
    found = [_moved(_primitive(*row[2:4]), Pose(*row[5:7])) for row in rows if row[2] in kinds]
    meshes = [number for number, row in enumerate(rows) if row[2] == p.GEOM_MESH]
    if len(found) == len(rows):
        return found
    points = np.array(p.getMeshData(arm.body, link, **on)[1])
    if len(found) + len(meshes) < len(rows) or link in arm.concave or not len(points):
        return [_anywhere_in(arm, link)]
    # It lists the vertices of all hulls as one, but gives a closest point for each.
    probe = {"collisionShapeA": ball, "collisionShapePositionA": (0, 0, 1e3), "linkIndexB": link}
    is_one_each = len(p.getClosestPoints(-1, arm.body, 1e6, **probe, **on)) == len(rows)
    sizes = [len(points)]
    if is_one_each and len(meshes) > 1:
        sizes = [p.getMeshData(arm.body, link, collisionShapeIndex=n, **on)[0] for n in meshes]
    if not (is_one_each and all(sizes) and sum(sizes) == len(points)):
        return [*found, Pieces(points[None], UNSURE, SKIN)]
    ends = pairwise([0, *np.cumsum(sizes)])
    return found + [Pieces(points[None, start:end], SKIN, SKIN) for start, end in ends]


def _primitive(kind: int, size: Vector) -> Pieces:
    p, (length, radius, _) = bullet(), size
    if kind == p.GEOM_SPHERE:
        return Pieces(np.zeros((1, 1, 3)), length, length)
    if kind == p.GEOM_CAPSULE:
        return Pieces(np.array([[(0, 0, -length / 2), (0, 0, length / 2)]]), radius, radius)
    return _box(np.array(size)) if kind == p.GEOM_BOX else _cylinder(radius, length)


def _box(size: Points) -> Pieces:
    """PyBullet takes its skin off a box or a cylinder and puts it on again, which rounds edges."""
    core, sharp = size / 2 - SKIN, SKIN * (math.sqrt(3) - 1)
    return Pieces((_CORNERS * core)[None], SKIN if core.min() >= 0 else UNSURE, SKIN, sharp)


def _cylinder(radius: float, height: float) -> Pieces:
    core = Convex.cylinder(radius - SKIN, height - 2 * SKIN).vertices
    outer = SKIN * math.sqrt(2) + radius * (1 - math.cos(math.pi / PRISM))
    return Pieces(core[None], SKIN if min(radius, height / 2) >= SKIN else UNSURE, outer)


def _grid(shape: Shape) -> float:
    return shape.span * 2e-4


def _moved(pieces: Pieces, pose: Pose) -> Pieces:
    return pieces._replace(points=moved(pieces.points, pose))


def _anywhere_in(arm: Arm, link: int) -> Pieces:
    """For shapes that PyBullet does not list: its box around them, as the arm stands."""
    p, (low, high) = bullet(), np.clip(arm.box(link), -1e3, 1e3)
    if link < 0:
        frame = p.getBasePositionAndOrientation(arm.body, arm.client)
    else:
        frame = p.getLinkState(arm.body, link, 0, 1, arm.client)[:2]
    corners = (low + high) / 2 + _CORNERS * (high - low) / 2
    return Pieces(moved(corners, Pose(*frame).inverse())[None], UNSURE, SKIN, SKIN)


def _spatial_order(points: Points) -> Any:
    """Along Morton's curve, so that those next to each other in it are near in space."""
    low = points.min(axis=0)
    cells = ((points - low) / max(float((points - low).max()), 1e-9) * 1023).astype(int)
    codes = sum((((cells >> bit) & 1) @ (1, 2, 4)) << 3 * bit for bit in range(10))
    return np.argsort(codes, kind="stable")
