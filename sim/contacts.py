"""Where two bodies touch: for each pair of their convex pieces, a normal and a polygon.

The normal is the axis that separates the pieces best, and the polygon is what their nearest faces,
edges or corners have in common when seen along it. PyBullet gives only one point of that.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .body import Body
from .boxes import boxes_of, corners
from .convex import Convex, Points, axes_of, moved, normals_of
from .geometry import Pose, Vector
from .meshes import mesh_triangles
from .polygons import Point, common, outline
from .shapes import RESTING, UPRIGHT, Shape

#: Metres. Gravity closes a gap of `RESTING` under a body, but beside it only this much counts.
BESIDE = 5e-4
#: A contact bears a body if its normal rises by more than this.
BEARING = 0.2
#: The most pairs of edges that are tried for an axis.
CROSSINGS = 4000
_AXES = np.eye(3)
_RIM = np.array([(math.cos(a), math.sin(a), 0) for a in np.arange(48) * math.tau / 48])


class Patch(NamedTuple):
    #: From the first body into the second.
    normal: Vector
    points: list[Vector]
    #: Negative if they overlap.
    gap: float


@dataclass(frozen=True, slots=True, eq=False)
class ConvexPiece:
    """All that is within `radius` of its vertices' hull, across its first edge.

    So a cylinder is the two ends of its axis, and is exactly round.
    """

    vertices: Points
    normals: Points
    edges: Points
    radius: float = 0.0

    def at(self, pose: Pose) -> "ConvexPiece":
        axes = axes_of(pose)
        vertices = self.vertices @ axes + pose.position
        return ConvexPiece(vertices, self.normals @ axes, self.edges @ axes, self.radius)

    def reach(self, directions: Points) -> Points:
        """How far it goes in each direction."""
        far: Points = (directions @ self.vertices.T).max(axis=1)
        if self.radius:
            far += self.radius * np.sqrt(np.maximum(0, 1 - (directions @ self.edges[0]) ** 2))
        return far

    def facing(self, direction: Points) -> Points:
        """Its face, edge or corner that is furthest in a direction."""
        points = self.vertices
        if self.radius:
            across = direction - (direction @ self.edges[0]) * self.edges[0]
            if (size := np.linalg.norm(across)) < UPRIGHT:
                end = points[np.argmax(points @ direction)]
                return np.asarray(end + self.radius * _RIM @ frame_of(self.edges[0]))
            points = points + self.radius * across / size
        offsets = points[np.argmax(points @ direction)] - points
        slack = np.minimum(UPRIGHT * np.linalg.norm(offsets, axis=1), RESTING) + 1e-5
        return np.asarray(points[offsets @ direction <= slack])


class Solid:
    """A body's pieces. Those of a fixed mesh are its triangles, so that it keeps its hollows."""

    def __init__(self, body: Body, shape: Shape) -> None:
        self._triangles = np.empty((0, 3, 3))
        self._pieces: list[ConvexPiece] = []
        if boxes := boxes_of(body):
            self._pieces = [ConvexPiece(np.array(corners(box)), _AXES, _AXES) for box in boxes]
        elif body.box:
            self._pieces = [ConvexPiece(shape.vertices, _AXES, _AXES)]
        elif body.cylinder:
            ends = np.outer((-1, 1), _AXES[2]) * shape.half[2]
            self._pieces = [ConvexPiece(ends, _AXES[2:], _AXES[2:], shape.half[0])]
        elif body.movable:
            self._pieces = [_polyhedron(part) for part in shape.parts]
        else:
            self._triangles = mesh_triangles(Path(str(body.mesh))) * body.scale

    def near(self, pose: Pose, box: tuple[Vector, Vector]) -> list[ConvexPiece]:
        """In the world: its pieces that may touch what is in a box."""
        low, high = np.array(box[0]) - RESTING, np.array(box[1]) + RESTING
        pieces = [piece.at(pose) for piece in self._pieces]
        if len(pieces) > 1:
            pieces = [p for p in pieces if _meets(_bounds(p), low, high)]
        if len(self._triangles):
            triangles = moved(self._triangles, pose)
            is_near = ((triangles.min(1) < high) & (triangles.max(1) > low)).all(axis=1)
            for triangle in triangles[is_near]:
                if len(normal := _units(normals_of(triangle[None]))):
                    pieces.append(
                        ConvexPiece(triangle, normal, _units(triangle - triangle[[1, 2, 0]]))
                    )
        return pieces


def patches(ones: Sequence[ConvexPiece], twos: Sequence[ConvexPiece]) -> Iterator[Patch]:
    boxes = [_bounds(two) for two in twos] if len(ones) > 1 and len(twos) > 1 else None
    for one in ones:
        near = twos
        if boxes:
            low, high = _bounds(one)
            pairs = zip(twos, boxes, strict=True)
            near = [two for two, box in pairs if _meets(box, low - RESTING, high + RESTING)]
        yield from filter(None, (_patch(one, two) for two in near))


def frame_of(normal: Points) -> Points:
    """Two tangents and the normal, as rows. On a slope the first points straight uphill."""
    x, y, z = normal.tolist()
    level = math.hypot(x, y)
    a, b = (x / level, y / level) if level > 1e-9 else (1.0, 0.0)
    return np.array([(-a * z, -b * z, level), (b, -a, 0), (x, y, z)])


def _patch(one: ConvexPiece, two: ConvexPiece) -> Patch | None:
    normal, gap = _separation(one, two)
    if gap > (RESTING if abs(normal[2]) > BEARING else BESIDE):
        return None
    frame, axes = frame_of(normal), np.vstack([one.normals, two.normals])
    across = axes[abs(axes @ normal) < BEARING]
    if gap > -RESTING and len(across) and _best(one, two, across)[1] > -BESIDE:
        return None  # they only graze each other's edges
    faces = [one.facing(normal) @ frame.T, two.facing(-normal) @ frame.T]
    first, second = (outline([(x, y) for x, y, _ in face.tolist()]) for face in faces)
    shared: list[Point] = common(first, second)
    if not shared and gap > -RESTING:
        return None
    height = faces[0][:, 2].max() + gap / 2
    points = np.array([(x, y, height) for x, y in shared]).reshape(-1, 3) @ frame
    return Patch(tuple(normal.tolist()), [(x, y, z) for x, y, z in points.tolist()], gap)


def _separation(one: ConvexPiece, two: ConvexPiece) -> tuple[Points, float]:
    normal, gap = _best(one, two, np.vstack([one.normals, two.normals]))
    # A triangle's rim is mostly inside a larger face, where it is no obstacle.
    for flat in (piece for piece in (one, two) if len(piece.vertices) == 3):
        if (own := _best(one, two, flat.normals))[1] > -RESTING and gap <= RESTING:
            return own
    if gap > RESTING or (abs(normal[2]) > 1 - 1e-9 and abs(gap) < 1e-6):
        return normal, gap
    others = []
    if len(one.edges) * len(two.edges) <= CROSSINGS:
        others.append(np.cross(one.edges[:, None], two.edges).reshape(-1, 3))
    for rod, other in (one, two), (two, one):
        if rod.radius:
            spokes = other.vertices - rod.vertices[0]
            others.append(spokes - np.outer(spokes @ rod.edges[0], rod.edges[0]))
            # Where its rim meets an edge, there is no short formula for the axis.
            others += [_RIM @ frame_of(edge) for edge in other.edges[:3]]
    if others and len(directions := _units(np.vstack(others))):
        better = _best(one, two, directions)
        if better[1] > gap + 1e-4:
            return better
    return normal, gap


def _best(one: ConvexPiece, two: ConvexPiece, axes: Points) -> tuple[Points, float]:
    axes = np.vstack([axes, -axes])
    gaps = -two.reach(-axes) - one.reach(axes)
    best = np.argmax(gaps)
    return axes[best], float(gaps[best])


def _polyhedron(part: Convex) -> ConvexPiece:
    edges = _units((part.triangles - part.triangles[:, [1, 2, 0]]).reshape(-1, 3))
    edges *= np.where(edges @ (1, math.e, math.pi) < 0, -1, 1)[:, None]
    return ConvexPiece(part.vertices, part.faces.normals, np.unique(edges.round(6), axis=0))


def _units(vectors: Points) -> Points:
    sizes = np.linalg.norm(vectors, axis=1)
    return np.asarray(vectors[sizes > 1e-9] / sizes[sizes > 1e-9, None])


def _bounds(piece: ConvexPiece) -> tuple[Points, Points]:
    return -piece.reach(-_AXES), piece.reach(_AXES)


def _meets(box: tuple[Points, Points], low: Points, high: Points) -> bool:
    return bool((box[0] < high).all() and (box[1] > low).all())
