"""A link's shapes as the convex hulls that collision checks see, to be measured and cut."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, pairwise, product
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from .geometry import Pose, rotated
from .meshes import mesh_objects

Array = NDArray[Any]

#: Metres by which PyBullet thickens a mesh.
SKIN = 0.001
#: A hollow mesh is cut into slices about this thick, and at most so many.
SLICE, MAX_SLICES = 0.01, 12


class Hull(NamedTuple):
    points: Array
    #: Three numbers of points each.
    faces: Array
    volume: float
    #: The triangles of the mesh that it is around. A primitive has none.
    mesh: Array | None = None

    def moved(self, frame: Array) -> "Hull":
        mesh = None if self.mesh is None else moved(self.mesh, frame)
        return self._replace(points=moved(self.points, frame), mesh=mesh)


def moved(points: Array, frame: Array) -> Array:
    return np.asarray(points @ frame[:3, :3].T + frame[:3, 3])


def origin_of(element: Element) -> Array:
    """Its <origin>, whose numbers have been checked, as a matrix."""
    origin = element.find("origin")
    xyz, rpy = (_numbers(origin, key, "0 0 0") for key in ("xyz", "rpy"))
    turn, frame = Pose.at(0, 0, 0, *rpy[::-1]).orientation, np.eye(4)
    frame[:3] = np.array([*(rotated(turn, axis) for axis in _AXES), xyz]).T
    return frame


def hulls_of(collision: Element) -> list[Hull]:
    """In the frame of its link."""
    shape = collision.findall("geometry/*")[0]
    if shape.tag == "mesh":
        scale = _numbers(shape, "scale", "1 1 1")
        meshes = [own * scale for own in mesh_objects(Path(shape.attrib["filename"]))]
        hulls = [_around(mesh.reshape(-1, 3))._replace(mesh=mesh) for mesh in meshes]
    else:
        points = _primitive(shape)
        hulls = [_around(points)] if np.ptp(points) else []
    return [hull.moved(origin_of(collision)) for hull in hulls]


def sliced(hull: Hull, direction: Array) -> list[Hull]:
    """Slices across a direction, if they fit its mesh much better; as they do a hooked jaw."""
    heights = hull.points @ direction
    count = min(MAX_SLICES, math.ceil(np.ptp(heights) / SLICE))
    if hull.mesh is None or count < 2:
        return [hull]
    starts, ends = hull.mesh.reshape(-1, 3), np.roll(hull.mesh, 1, axis=1).reshape(-1, 3)
    first, last = starts @ direction, ends @ direction

    def cut(level: float) -> Array:
        over = (first < level) != (last < level)
        shares = (level - first[over]) / (last[over] - first[over])
        return np.asarray(starts[over] + shares[:, None] * (ends[over] - starts[over]))

    slices = []
    for low, high in pairwise(np.linspace(heights.min(), heights.max(), count + 1)):
        within = starts[(low - 1e-9 <= first) & (first <= high + 1e-9)]
        if len(points := np.concatenate([within, cut(low), cut(high)])):
            part = _around(points)
            slices.append(part._replace(mesh=part.points[part.faces]))
    return slices if sum(part.volume for part in slices) < 0.9 * hull.volume else [hull]


def outline(hull: Hull, frame: Array, levels: Array) -> tuple[Array, Array]:
    """In a frame: its least and its greatest y at each level of z. Infinite where it is not."""
    _, y, z = moved(hull.points, frame).T
    least, most = np.full(len(levels), np.inf), np.full(len(levels), -np.inf)
    within = (z.min() <= levels) & (levels <= z.max())
    if not within.any():
        return least, most
    one, two = hull.faces.ravel(), np.roll(hull.faces, 1, axis=1).ravel()
    is_met = np.searchsorted(levels, z[one]) != np.searchsorted(levels, z[two])
    one, two = one[is_met], two[is_met]
    rise = z[two] - z[one]
    shares = (levels[within, None] - z[one]) / np.where(abs(rise) < 1e-12, 1e-12, rise)
    across, is_cut = y[one] + shares * (y[two] - y[one]), (shares >= 0) & (shares <= 1)
    least[within] = across.min(axis=1, where=is_cut, initial=np.inf)
    most[within] = across.max(axis=1, where=is_cut, initial=-np.inf)
    return least, most


def middle(points: Array) -> Array:
    return np.asarray((points.min(axis=0) + points.max(axis=0)) / 2)


def as_obj(hulls: Sequence[Hull]) -> str:
    """With an object for each."""
    lines, first = [], 1
    for number, hull in enumerate(hulls):
        lines += [f"o part{number}", *(f"v {x:.7f} {y:.7f} {z:.7f}" for x, y, z in hull.points)]
        lines += [f"f {a} {b} {c}" for a, b, c in hull.faces + first]
        first += len(hull.points)
    return "\n".join([*lines, ""])


def _around(points: Array) -> Hull:
    """A mesh lists each point many times, and the same robot is loaded again and again."""
    _, firsts = np.unique(points @ (1, math.e, math.pi), return_index=True)
    return _hull(points[np.sort(firsts)].astype(float).tobytes())


@lru_cache(256)
def _hull(data: bytes) -> Hull:
    from scipy.spatial import ConvexHull, QhullError

    points: Array = np.frombuffer(data).reshape(-1, 3)
    try:
        hull = ConvexHull(points)
    except QhullError:  # it is flat
        try:
            hull = ConvexHull(points := np.concatenate([points + d for d in _CORNERS * 1e-5]))
        except QhullError:  # and too far away for that to tell
            return Hull(middle(points) + _CORNERS, np.array([*combinations(range(8), 3)]), 0.0)
    kept, faces = np.unique(hull.simplices, return_inverse=True)
    return Hull(points[kept], faces.reshape(-1, 3), float(hull.volume))


def _primitive(shape: Element) -> Array:
    if shape.tag == "box":
        return np.asarray(_CORNERS * _numbers(shape, "size", "") / 2)
    radius, half = _numbers(shape, "radius", "0")[0], _numbers(shape, "length", "0")[0] / 2
    tilts = [0.0] if shape.tag == "cylinder" else np.linspace(0, math.pi / 2, 5).tolist()
    rings = [(radius * math.cos(tilt), half + radius * math.sin(tilt)) for tilt in tilts]
    rows = product(rings, np.linspace(0, math.tau, 24, endpoint=False), (-1, 1))
    return np.array([(r * math.cos(a), r * math.sin(a), side * z) for (r, z), a, side in rows])


def _numbers(element: Element | None, key: str, default: str) -> Array:
    return np.array((default if element is None else element.get(key, default)).split(), float)


_AXES = (1, 0, 0), (0, 1, 0), (0, 0, 1)
_CORNERS = np.array([*product((-1.0, 1.0), repeat=3)])
