"""Static equilibrium with friction, as a linear program.

Each corner of a contact pushes along the edges of a pyramid inside its friction cone. The program
finds the least outside help that keeps all bodies still. If they need any, its dual is a way in
which they can fall.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .contacts import Patch, frame_of
from .geometry import Vector
from .polygons import THIN

#: The edges of a friction pyramid, and the most corners of a contact that bear.
EDGES, CORNERS = 8, 16
#: Metres: the lever at which a force counts as much as a moment.
LEVER = 0.05


class Load(NamedTuple):
    mass: float
    #: In the world.
    centre: Vector


class Contact(NamedTuple):
    """The patch's normal points from `one` into `two`."""

    one: str
    two: str
    patch: Patch
    friction: float


def unbalanced(loads: Mapping[str, Load], contacts: Sequence[Contact]) -> list[str]:
    """The bodies that would move. Those without a load are fixed."""
    from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

    solver = pywraplp.Solver.CreateSolver("GLOP")
    unit, cost, rows = max(load.mass for load in loads.values()), solver.Objective(), {}
    for name, load in loads.items():
        weight = load.mass / unit
        rows[name] = [solver.Constraint(own, own) for own in (0, 0, weight, 0, 0, 0)]
        for axis, row in enumerate(rows[name]):
            for sign in -1, 1:
                aid = solver.NumVar(0, math.inf, "")
                row.SetCoefficient(aid, sign * weight)
                cost.SetCoefficient(aid, 1)
            if axis > 2:  # a roller on a level floor is not to fall by rounding
                row.SetCoefficient(solver.NumVar(-1, 1, ""), weight * THIN / LEVER)
    for contact in contacts:
        points, forces = _pushes(contact)
        sizes = [solver.NumVar(0, math.inf, "") for _ in points]
        for name, sign in (contact.one, -1), (contact.two, 1):
            if name in loads:
                moments = np.cross(points - loads[name].centre, forces) / LEVER
                wrenches = (sign * np.hstack([forces, moments])).round(6)
                for row, column in zip(rows[name], wrenches.T.tolist(), strict=True):
                    for size, value in zip(sizes, column, strict=True):
                        row.SetCoefficient(size, value)
    if solver.Solve() != solver.OPTIMAL:
        return list(loads)
    if cost.Value() < 1e-4:
        return []
    speeds = {name: max(abs(row.dual_value()) for row in own) for name, own in rows.items()}
    return [name for name, speed in speeds.items() if speed > 1e-4 * max(speeds.values())]


def _pushes(contact: Contact) -> tuple[np.ndarray, np.ndarray]:
    """Each point with each direction in which it may push."""
    corners = contact.patch.points
    points = np.array(corners[:: math.ceil(len(corners) / CORNERS)])
    angles = np.arange(EDGES) * math.tau / EDGES
    cone = [(contact.friction * math.cos(a), contact.friction * math.sin(a), 1) for a in angles]
    forces = np.array(cone) @ frame_of(np.array(contact.patch.normal))
    return points.repeat(EDGES, axis=0), np.tile(forces, (len(points), 1))
