"""Zhang's cost maps (2024, section 4.3), over x, y and the rotation of a body on a surface.

The maps of the body and of compactness are convolutions, and are made whole. Those of the arm are
dear, so they answer for the cells that are asked about. Cells are numbered as in a flat map.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from and_or.sim.batch_kinematics import BatchIk, has_free_joints, matrix
from and_or.sim.collisions import checking
from and_or.sim.engine import Engine
from and_or.sim.geometry import Pose
from and_or.sim.link_boxes import Array
from and_or.sim.shapes import RESTING, Shape

from .footprints import (
    ROTATIONS,
    TURNS,
    Imprint,
    Lattice,
    Silhouette,
    colliding,
    destroyed,
    footprints,
    outline_of,
    outside,
)
from .placements import Site
from .reaches import MARGIN, is_clear

#: The weight's base for compactness, which runs from 0 to 1; and where its divisors are clipped.
ALPHA, CLIP = 1e4, 1e-3
#: Metres around a surface within which bodies matter.
AROUND = 0.25
#: The most shapes of bodies still to move that are looked at; the commonest count.
SHAPES = 3


@dataclass(slots=True)
class Solutions:
    """Inverse kinematics that is kept: for a robot, a shape, a grasp and a surface, by cell."""

    solvers: dict[str, BatchIk] = field(default_factory=dict)
    confs: dict[object, dict[int, Array]] = field(default_factory=dict)
    #: For each cell that has no solution yet.
    starts: int = 1


class CostMaps:
    """Each map is true where it speaks against a cell."""

    def __init__(self, engine: Engine, site: Site, known: Solutions, compact: bool = True) -> None:
        self.engine, self.site, self._known, self._compact = engine, site, known, compact
        self.shape, self.surface = site.shape(engine), engine.surface(site.surface, site.poses)
        self.lattice = Lattice.over(self.surface, self.shape)
        self.size = (ROTATIONS, *self.lattice.size)
        (x, y), frame = self.lattice.points(), self.surface.pose
        cos, sin = math.cos(frame.yaw), math.sin(frame.yaw)
        #: Of the cells, in the world.
        self.x: Array = frame.position[0] + x * cos - y * sin
        self.y: Array = frame.position[1] + x * sin + y * cos
        self.arm = engine.arms[site.robot] if site.robot else None
        #: Whether the maps have the arm's joints. If not, they know only its range.
        self.has_ik = bool(self.arm and site.grasp and has_free_joints(self.arm))

    @cached_property
    def obstacles(self) -> list[Imprint]:
        engine, site = self.engine, self.site
        poses = {n: pose for n, pose in engine.poses.items() if n not in engine.movable}
        poses |= site.poses
        poses.pop(site.body, None)
        region = engine.scene.regions.get(site.surface)
        if region and engine.scene.bodies[region.on].mesh:
            poses.pop(region.on, None)  # its box would cover a floor inside it
        return footprints(engine, poses, self.surface, AROUND)

    def pose(self, cell: int) -> Pose:
        turn, i, j = np.unravel_index(cell, self.size)
        x, y, frame = float(self.x[i, j]), float(self.y[i, j]), self.surface.pose
        return self.shape.standing(x, y, frame.position[2], frame.yaw + float(TURNS[turn]))

    @cached_property
    def body(self) -> Array:
        """The body would touch another, or stand out over an edge."""
        return _at_all_rotations(self._blocked(self.shape))

    @cached_property
    def compactness(self) -> Array:
        """The placements of the bodies still to move that a cell destroys, averaged over them.

        It is scaled from 0 for the best cell that is free to 1 for the worst.
        """
        total, own = np.zeros(self.size), outline_of(self.shape)
        if not self._compact or self.body.all():
            return total
        for shape, count in self._to_come():
            feasible = ~self._blocked(shape)
            lost = destroyed(self.lattice, own, outline_of(shape), feasible)
            total += count * _at_all_rotations(lost) / max(1, feasible.sum())
        free = total[~self.body]
        return np.asarray(((total - free.min()) / (np.ptp(free) or 1)).clip(0, 1))

    def reach(self, cells: Array) -> Array:
        """No joint values put the gripper there."""
        if self.has_ik:
            return np.asarray(np.isnan(self.confs(cells)[:, 0]))
        return np.asarray(self.out_of_range().ravel()[cells % self.x.size])

    def out_of_range(self) -> Array:
        """By x and y alone."""
        far, z = np.ones(self.x.shape, bool), self.surface.pose.position[2] + self.shape.half[2]
        for arm in [self.arm] if self.arm else self.engine.arms.values():
            a, b, c = arm.shoulder
            distances = np.sqrt((self.x - a) ** 2 + (self.y - b) ** 2 + (z - c) ** 2)
            far &= (distances > arm.reach + self.shape.span / 2) & (not arm.base)
        return far

    def robot(self, cells: Array) -> Array:
        """The arm would hit something, with the joint values that put the gripper there."""
        hit, engine, site = np.zeros(len(cells), bool), self.engine, self.site
        if not self.has_ik or not len(rows := np.flatnonzero(~self.reach(cells))):
            return hit
        confs, homes = self.confs(cells[rows]), {n: arm.home for n, arm in engine.arms.items()}
        poses = {name: pose for name, pose in site.poses.items() if name != site.body}
        gone = [site.body, *(name for name in engine.movable if name not in poses)]
        with checking(engine, str(site.robot), poses=poses, confs=homes, without=gone) as checker:
            hit[rows] = [name is not None for name in checker.hits(confs.tolist(), MARGIN)]
        return hit

    def avoid(self, cells: Array) -> Array:
        """The body would be in the way of a configuration that is still to come."""
        engine, site = self.engine, self.site
        poses = (self.pose(cell).then(site.rest) for cell in cells.tolist())
        clear = [all(is_clear(engine, r, site.body, pose) for r in site.avoid) for pose in poses]
        return ~np.array(clear, bool)

    def weights(self, cells: Array, robot: Array, avoid: Array) -> Array:
        """Zhang's weight, scaled so that it is 1 at most, given those two maps at the cells."""
        able = ~self.reach(cells) & ~self.body.ravel()[cells]
        divisor = np.maximum(robot, CLIP) * np.maximum(avoid, CLIP) / CLIP**2
        return np.asarray(able * ALPHA ** -self.compactness.ravel()[cells] / divisor)

    def confs(self, cells: Array) -> Array:
        """A row for each cell, of NaN if there is no solution. It needs `has_ik`."""
        arm, grasp, known = self.arm, self.site.grasp, self._known
        assert arm is not None
        assert grasp is not None
        key = arm.name, self.shape.half, self.shape.centre, grasp.pose, self.surface
        confs = known.confs.setdefault(key, {})
        if new := [cell for cell in cells.tolist() if cell not in confs]:
            if arm.name not in known.solvers:
                with self.engine.trying():
                    known.solvers[arm.name] = BatchIk(arm)
            turn, i, j = np.unravel_index(new, self.size)
            yaws, frames = self.surface.pose.yaw + TURNS[turn], np.tile(np.eye(4), (len(new), 1, 1))
            frames[:, 0, 0] = frames[:, 1, 1] = np.cos(yaws)
            frames[:, 1, 0], frames[:, 0, 1] = np.sin(yaws), -np.sin(yaws)
            frames[:, 0, 3], frames[:, 1, 3] = self.x[i, j], self.y[i, j]
            middle = self.shape.standing(0, 0, self.surface.pose.position[2], 0)
            tools = frames @ matrix(middle.then(grasp.pose.inverse()))
            confs.update(zip(new, known.solvers[arm.name].solve(tools, known.starts), strict=True))
        return np.array([confs[cell] for cell in cells.tolist()]).reshape(-1, len(arm.home))

    def _blocked(self, shape: Shape) -> Array:
        outline, height = outline_of(shape), 2 * shape.half[2]
        beside = (one for one in self.obstacles if one.bottom < height and one.top > RESTING)
        met = colliding(self.lattice, outline, beside)
        if self.site.surface in self.engine.regions:
            met |= outside(self.lattice, outline, self.surface)
        return met

    def _to_come(self) -> list[tuple[Shape, int]]:
        """Bodies that the goal brings here, or that can be put nowhere else; by their shapes."""
        engine, site, scene = self.engine, self.site, self.engine.scene
        wanted = {goal.body for goal in scene.goal if goal.target == site.surface}
        shapes, counts = dict[Silhouette, Shape](), Counter[Silhouette]()
        for name in (name for name in engine.movable if name != site.body):
            shape, pose = engine.shapes[name], site.poses.get(name) or engine.poses[name]
            if (name in wanted and not self.surface.carries(shape, pose, wholly=True)) or (
                name not in wanted and list(scene.surfaces(name)) == [site.surface]
            ):
                shape = shape.levelled(pose).shape
                shapes[outline_of(shape)] = shape
                counts[outline_of(shape)] += 1
        return [(shapes[outline], count) for outline, count in counts.most_common(SHAPES)]


def _at_all_rotations(values: Array) -> Array:
    return np.tile(values, (ROTATIONS // len(values), 1, 1))
