"""Guided placement, after Zhang (2024, chapter 4): cost maps over a surface, as one sampler.

His maps of collisions come from a learned model. Ours come from plain geometry over a grid.
"""

from collections.abc import Iterator, Mapping
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from and_or.sim.body import Box
from and_or.sim.boxes import boxes_of, corners
from and_or.sim.engine import Engine
from and_or.sim.geometry import Pose
from and_or.sim.shapes import RESTING, Surface

from .placements import EDGE, Site, standing, uniform
from .reaches import swept_boxes

Map = NDArray[Any]

#: The grid: metres between cells, and the most cells along a side.
CELL, CELLS = 0.01, 28
#: What is left of a cell's chance for each map that speaks against it. The maps are estimates.
DOUBT = 1e-3
#: A cell's chance falls by e with every so many metres to its nearest neighbour, or from the back.
NEAR, DEEP = 0.1, 0.1
#: Metres: how far behind a body that it holds from the side an arm stays low.
WRIST = 0.22


def guided(engine: Engine, site: Site, random: Random) -> Iterator[Pose]:
    """Cells by their chances, each once; then uniform samples, so that no place is ruled out."""
    surface = engine.surface(site.surface, site.poses)
    plain = uniform(engine, site, random)
    if site.surface not in engine.single and next(plain, None):
        maps = CostMaps(engine, site, surface)
        noise = np.random.default_rng(random.getrandbits(32)).gumbel(size=len(maps.shares))
        for cell in np.argsort(-np.log(maps.chances()) - noise).tolist():
            across, along = maps.shares[cell].tolist()
            yield standing(engine, site, surface, across, along, random)
    yield from plain


class CostMaps:
    """Each map has a value for each cell: whether it speaks against the cell."""

    def __init__(self, engine: Engine, site: Site, surface: Surface) -> None:
        self._engine, self._site = engine, site
        self._shape = shape = site.shape(engine)
        room = np.maximum(np.subtract(surface.half, shape.radius + EDGE), 0)
        sides = (np.linspace(-1, 1, int(min(CELLS, 2 * half / CELL + 2))) for half in room)
        self.shares: Map = np.stack(np.meshgrid(*sides), axis=-1).reshape(-1, 2)
        cosine, sine = np.cos(surface.pose.yaw), np.sin(surface.pose.yaw)
        turn = np.array([[cosine, sine], [-sine, cosine]])
        self.cells: Map = (self.shares * room) @ turn + surface.pose.position[:2]
        self._bottom = surface.pose.position[2]
        self._top = self._bottom + 2 * shape.half[2]
        fixed = {n: pose for n, pose in engine.poses.items() if n not in engine.movable}
        self._low, self._high = self.cells.min(axis=0), self.cells.max(axis=0)
        self._footprints = self._near(fixed | dict(site.poses))
        self._arms = [engine.arms[site.robot]] if site.robot else list(engine.arms.values())
        self._clearance = self._distances(self.cells, self._bottom, self._top) - shape.radius

    def chances(self) -> Map:
        against = np.sum([self.reach(), self.objects(), self.robot(), self.motions()], 0, float)
        return np.asarray(DOUBT**against * np.exp(-self.compactness()))

    def reach(self) -> Map:
        """Too far for the arm, or too near."""
        is_side = self._site.grasp is not None and self._site.grasp.kind == "side"
        able = np.zeros(len(self.cells), bool)
        for arm in self._arms:
            share = np.linalg.norm(self.cells - arm.shoulder[:2], axis=1) / arm.reach
            least, most = (0.5, 0.88) if is_side else (0.25, 0.74)
            able |= bool(arm.base) | ((least < share) & (share < most))
        return ~able

    def objects(self) -> Map:
        """The body would touch another."""
        return self._clearance < 2 * EDGE

    def robot(self) -> Map:
        """The hand, or the wrist behind it, would."""
        arm, grasp = self._arms[0], self._site.grasp
        if grasp is None or grasp.kind == "top" or arm.base:
            beside = self._distances(self.cells, self._top + 0.01, self._top + 0.2) < arm.girth
            return beside | (self._clearance < arm.opening / 2 - self._shape.radius + 0.015)
        towards = arm.shoulder[:2] - self.cells
        towards /= np.linalg.norm(towards, axis=1, keepdims=True) + 1e-9
        hit = self._clearance < arm.opening / 2 - self._shape.radius + 0.02
        for back in np.linspace(0.1, WRIST, 3):
            points = self.cells + back * towards
            hit |= self._distances(points, self._top - 0.06, self._top) < 0.85 * arm.girth
        return hit

    def motions(self) -> Map:
        """The body would stand where a motion is still to pass."""
        cells, hit, radius = self.cells, np.zeros(len(self.cells), bool), self._shape.radius
        most = (*(self._high + radius), self._top - 0.02)
        least = (*(self._low - radius), self._bottom)
        for reach in self._site.avoid:
            boxes = swept_boxes(reach)[::4].reshape(-1, 6)
            boxes = boxes[((boxes[:, :3] < most) & (boxes[:, 3:] > least)).all(axis=1)]
            # A box around a slanted link is too large, so only its middle counts.
            middle, half = (boxes[:, 3:5] + boxes[:, :2]) / 2, (boxes[:, 3:5] - boxes[:, :2]) * 0.4
            x, y = (abs(cells[:, n, None] - middle[:, n]) < half[:, n] + radius for n in (0, 1))
            hit |= (x & y).any(axis=1)
        return hit

    def compactness(self) -> Map:
        """How much room it wastes: away from its neighbours, and in front of places beyond it."""
        waste: Map = np.clip(self._clearance, 0, 2 * NEAR) / NEAR
        if self._site.grasp and self._site.grasp.kind == "side" and not self._arms[0].base:
            distances = np.linalg.norm(self.cells - self._arms[0].shoulder[:2], axis=1)
            waste += np.minimum(distances.max() - distances, 4 * DEEP) / DEEP
        return waste

    def _near(self, poses: Mapping[str, Pose]) -> Map:
        """The heights and footprints of the bodies that can matter, as boxes with round corners."""
        rows, (west, south), (east, north) = [], self._low - 2 * WRIST, self._high + 2 * WRIST
        for name, pose in poses.items():
            shape = self._engine.shapes[name]
            (x, y, bottom), (a, b, top) = shape.box(pose)
            if name != self._site.body and x < east and west < a and y < north and south < b:
                if boxes := boxes_of(self._engine.scene.bodies[name]):
                    rows += [_footprint(box, pose) for box in boxes]
                    continue
                shape, pose, _ = shape.levelled(pose)
                x, y, _ = pose.apply(shape.centre)
                half = (0, 0, shape.radius) if shape.is_round else (*shape.half[:2], 0)
                rows.append((bottom, top, x, y, pose.yaw, *half))
        return np.array(rows).reshape(-1, 8)

    def _distances(self, points: Map, low: float, high: float) -> Map:
        """To the nearest footprint of the bodies that reach between two heights."""
        rows = self._footprints
        rows = rows[(rows[:, 0] < high) & (rows[:, 1] > low + RESTING)]
        if not len(rows):
            return np.ones(len(points))
        x, y, yaw, width, depth, radius = rows[:, 2:].T
        dx, dy = points[:, :1] - x, points[:, 1:] - y
        across = np.maximum(abs(dx * np.cos(yaw) + dy * np.sin(yaw)) - width, 0)
        along = np.maximum(abs(dy * np.cos(yaw) - dx * np.sin(yaw)) - depth, 0)
        return np.asarray((np.sqrt(across**2 + along**2) - radius).min(axis=1))


def _footprint(box: Box, pose: Pose) -> tuple[float, ...]:
    """Of a part of a body: so the room inside a drawer counts as free."""
    points = np.array([pose.apply(corner) for corner in corners(box)])
    x, y, _ = points.mean(axis=0)
    turn = np.array([[np.cos(pose.yaw), -np.sin(pose.yaw)], [np.sin(pose.yaw), np.cos(pose.yaw)]])
    half = np.ptp(points[:, :2] @ turn, axis=0) / 2
    return points[:, 2].min(), points[:, 2].max(), x, y, pose.yaw, *half, 0
