"""Convex solids, by their vertices. Faces are worked out only for those who ask."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .geometry import Pose, Vector, rotated

Points = NDArray[np.float64]

#: A cylinder's vertices are those of a prism with so many sides.
PRISM = 48
#: Metres: the thickness that a flat solid is given.
SHEET = 1e-4


class Faces(NamedTuple):
    """A point is inside if `normals @ point <= offsets`. The largest face is first."""

    normals: Points
    offsets: Points
    areas: Points


@dataclass(frozen=True, eq=False)
class Convex:
    """The convex hull of its `vertices`, which are rows of x, y and z."""

    vertices: Points

    @staticmethod
    def around(points: Points) -> "Convex":
        """Without the points that are inside."""
        hull = _hull(points)
        return Convex(hull.points[hull.vertices])

    @staticmethod
    def box(half: Vector) -> "Convex":
        return Convex(np.array(list(product((-1.0, 1.0), repeat=3))) * half)

    @staticmethod
    def cylinder(radius: float, height: float) -> "Convex":
        angles = [number * math.tau / PRISM for number in range(PRISM)]
        rim = [(radius * math.cos(angle), radius * math.sin(angle)) for angle in angles]
        return Convex(np.array([(x, y, z) for z in (-height / 2, height / 2) for x, y in rim]))

    @cached_property
    def triangles(self) -> Points:
        """Anticlockwise, seen from outside."""
        hull = _hull(self.vertices)
        corners: Points = hull.points[hull.simplices]
        is_inward = (normals_of(corners) * hull.equations[:, :3]).sum(axis=1) < 0
        corners[is_inward] = corners[is_inward, ::-1]
        return corners

    @cached_property
    def faces(self) -> Faces:
        hull = _hull(self.vertices)
        areas = np.linalg.norm(normals_of(hull.points[hull.simplices]), axis=1) / 2
        keys = hull.equations.round(4) + 0.0
        _, first, face = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        areas = np.bincount(face.ravel(), areas)
        order = np.argsort(-areas.round(9), kind="stable")
        planes = hull.equations[first[order]]
        return Faces(planes[:, :3], -planes[:, 3], areas[order].astype(float))

    @cached_property
    def volume(self) -> float:
        return float(np.linalg.det(self.triangles - self.vertices[0]).sum() / 6)

    @cached_property
    def centroid(self) -> Points:
        corners = self.triangles - self.vertices[0]
        middle = np.average(corners.sum(axis=1) / 4, axis=0, weights=np.linalg.det(corners))
        return np.asarray(self.vertices[0] + middle)


def moved(points: Points, pose: Pose) -> Points:
    return np.asarray(points @ axes_of(pose) + pose.position)


def axes_of(pose: Pose) -> Points:
    """Its x, y and z axes, as rows."""
    return np.array([rotated(pose.orientation, axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))])


def pose_of(position: Any, axes: Points) -> Pose:
    """The inverse of `axes_of`."""
    (a, b, c), (d, e, f), (g, h, i) = axes.tolist()
    rows = [
        (1 + a - e - i, b + d, c + g, f - h),
        (b + d, 1 - a + e - i, f + h, g - c),
        (c + g, f + h, 1 - a - e + i, b - d),
        (f - h, g - c, b - d, 1 + a + e + i),
    ]
    x, y, z, w = row = rows[max(range(4), key=lambda n: rows[n][n])]
    size, (u, v, t) = math.hypot(*row), map(float, position)
    return Pose((u, v, t), (x / size, y / size, z / size, w / size))


def normals_of(triangles: Points) -> Points:
    """Each is as long as twice its triangle's area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def _hull(points: Points) -> Any:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return ConvexHull(points)
    except QhullError:
        corners = Convex.box((SHEET / 2,) * 3).vertices
        return ConvexHull((points[:, None] + corners).reshape(-1, 3), qhull_options="QJ")
