"""A body's mass, centre of mass and inertia: as given, or from its shape."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .body import Body
from .boxes import boxes_of
from .geometry import Vector
from .meshes import mesh_triangles

#: Kilograms in a cubic metre of a body whose mass is not given: that of wood.
DENSITY = 600.0


@dataclass(frozen=True, slots=True)
class MassProperties:
    mass: float
    #: In the body's frame.
    centre: Vector
    #: The moments about the body's own axes, for an even density.
    inertia: Vector


def mass_properties(body: Body) -> MassProperties:
    volume, centre, (a, b, c) = _solid(body)
    mass = DENSITY * volume if body.mass is None else float(body.mass)
    x, y, z = body.centre_of_mass or centre
    return MassProperties(mass, (x, y, z), (mass * (b + c), mass * (a + c), mass * (a + b)))


def _solid(body: Body) -> tuple[float, Vector, Vector]:
    """The volume, its middle, and its variance along each axis."""
    if boxes := boxes_of(body):
        sizes, places = np.array([box.size for box in boxes]), np.array([box.at for box in boxes])
        shares = sizes.prod(axis=1) / (whole := float(sizes.prod(axis=1).sum()))
        about = shares @ (sizes**2 / 12 + (places - shares @ places) ** 2)
        return whole, tuple((shares @ places).tolist()), tuple(about.tolist())
    if body.box:
        x, y, z = body.box
        return x * y * z, (0.0, 0.0, 0.0), (x * x / 12, y * y / 12, z * z / 12)
    if body.cylinder:
        radius, height = body.cylinder
        across = radius**2 / 4
        return math.pi * radius**2 * height, (0.0, 0.0, 0.0), (across, across, height**2 / 12)
    triangles = mesh_triangles(Path(str(body.mesh))) * body.scale
    low, high = triangles.min((0, 1)), triangles.max((0, 1))
    middle, size = (low + high) / 2, np.maximum(high - low, 1e-3)
    corners = triangles - middle
    # Each triangle makes a signed tetrahedron with the middle.
    volumes, sums = np.linalg.det(corners) / 6, corners.sum(1)
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    is_closed = np.linalg.norm(areas.sum(0)) < 0.01 * np.linalg.norm(areas, axis=1).sum()
    volume, shift, spread = size.prod(), np.zeros(3), size**2 / 12
    if is_closed and abs(total := volumes.sum()) > 1e-4 * volume:
        mean = volumes @ sums / (4 * total)
        variance = volumes @ ((corners**2).sum(1) + sums**2) / (20 * total) - mean**2
        if (variance > 0).all() and (abs(mean) < size / 2).all():
            volume, shift, spread = abs(total), mean, variance
    return float(volume), tuple((middle + shift).tolist()), tuple(spread.tolist())
