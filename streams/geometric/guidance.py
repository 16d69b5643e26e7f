"""Guided placement, after Zhang (2024, chapter 4): cells are drawn by their weights.

To rate all cells would cost more than most plans do. So cells are put in order by the maps that
are cheap and by a guess at the others, and the arm's maps are made for a few at a time.
"""

import math
from collections.abc import Iterator
from random import Random

import numpy as np

from and_or.sim.engine import Engine
from and_or.sim.geometry import Pose
from and_or.sim.link_boxes import Array
from and_or.sim.shapes import RESTING

from .cost_maps import ALPHA, CLIP, CostMaps, Solutions
from .footprints import TURNS
from .grasps import facing
from .placements import Site, uniform
from .reaches import swept_boxes

#: How many cells are rated at a time; and how many are given that a map speaks against.
BATCHES, DOUBTFUL = (6, 24, 48, 96), 16
#: How much a handy rotation is preferred: a quarter turn from it divides a chance by e to this.
HANDY = 16
#: Metres: how far behind a body that it holds from the side an arm stays low.
WRIST = 0.22


class PlacementGuide:
    """The sampler for one world. It keeps the inverse kinematics that it has done."""

    def __init__(self, compact: bool = True) -> None:
        self._compact, self._known = compact, Solutions()

    def __call__(self, engine: Engine, site: Site, random: Random) -> Iterator[Pose]:
        """Cells by their weights, each once; then uniform samples, so no place is ruled out."""
        if site.surface not in engine.single:
            maps = CostMaps(engine, site, self._known, self._compact)
            yield from map(maps.pose, _drawn(maps, random))
        yield from uniform(engine, site, random)


def _drawn(maps: CostMaps, random: Random) -> Iterator[int]:
    if not len(free := np.flatnonzero(~maps.body & ~maps.out_of_range())):
        return
    # The order of logarithms with Gumbel noise is that of drawing without replacement.
    noise = np.random.default_rng(random.getrandbits(32)).gumbel(size=len(free))
    doubts = _cramped(maps).astype(int) + _swept(maps)
    costs = math.log(ALPHA) * maps.compactness - math.log(CLIP) * doubts + _unhandy(maps)
    costs = costs.ravel()[free] - noise
    best = np.argpartition(costs, min(sum(BATCHES), len(free) - 1))[: sum(BATCHES)]
    order, doubtful = free[best[costs[best].argsort()]], list[tuple[int, int]]()
    if not doubts.flat[order[0] % doubts.size]:
        yield int(order[0])  # an easy placement ends here, and does not pay for the arm's maps
        order = order[1:]
    for cells in np.split(order, np.cumsum(BATCHES)[:-1]):
        cells = cells[~maps.reach(cells)]
        for cell, hits in zip(cells.tolist(), maps.robot(cells).tolist(), strict=True):
            if hits:
                doubtful.append((0, cell))
            elif maps.avoid(np.array([cell]))[0]:
                doubtful.append((1, cell))
            else:
                yield cell
    # A body that the arm would hit may yet be moved away.
    yield from (cell for _, cell in sorted(doubtful, key=lambda row: row[0])[:DOUBTFUL])


def _unhandy(maps: CostMaps) -> Array:
    """By rotation and cell: how far the wrist must turn, which makes motions long."""
    arm, grasp = maps.arm, maps.site.grasp
    if arm is None or grasp is None or arm.base:
        return np.zeros(maps.size)
    x, y, _ = arm.shoulder
    best = facing(arm, grasp, x + 1, y) + np.arctan2(maps.y - y, maps.x - x)
    return np.asarray(HANDY * (1 - np.cos(maps.surface.pose.yaw + TURNS[:, None, None] - best)))


def _cramped(maps: CostMaps) -> Array:
    """By cell, a guess at the arm's maps: it is far or near, or the hand has no room."""
    arms = [maps.arm] if maps.arm else list(maps.engine.arms.values())
    grasp, shape, (x, y) = maps.site.grasp, maps.shape, maps.lattice.points()
    is_side, able = grasp is not None and grasp.kind == "side", np.zeros(maps.x.shape, bool)
    least, most = (0.5, 0.88) if is_side else (0.25, 0.74)
    for arm in arms:
        share = np.hypot(maps.x - arm.shoulder[0], maps.y - arm.shoulder[1]) / arm.reach
        able |= bool(arm.base) | ((least < share) & (share < most))
    if not arms:
        return able

    def near(x: Array, y: Array, low: float, high: float, room: float) -> Array:
        hit = np.zeros(able.shape, bool)
        for one in maps.obstacles:
            if one.bottom < high and one.top > low + RESTING:
                within = one.outline.distances(x - one.x, y - one.y, one.yaw) < room
                hit |= within.reshape(-1, *able.shape).any(axis=0)
        return hit

    arm, top = arms[0], 2 * shape.half[2]
    hit = ~able | near(x, y, 0, top, arm.opening / 2 + 0.015) if arm.fingers else ~able
    if not is_side or arm.base:
        return hit | near(x, y, top + 0.01, top + 0.2, arm.girth)
    a, b, _ = maps.surface.pose.inverse().apply(arm.shoulder)
    shares = np.linspace(0.1, WRIST, 3)[:, None, None] / (np.hypot(a - x, b - y) + 1e-9)
    return hit | near(x + shares * (a - x), y + shares * (b - y), top - 0.06, top, 0.85 * arm.girth)


def _swept(maps: CostMaps) -> Array:
    """By cell, a guess at the map of later configurations, from the boxes around their links."""
    x, y, hit = maps.x[..., None], maps.y[..., None], np.zeros(maps.x.shape, bool)
    radius, bottom = maps.shape.radius, maps.surface.pose.position[2]
    most = x.max() + radius, y.max() + radius, bottom + 2 * maps.shape.half[2] - 0.02
    least = x.min() - radius, y.min() - radius, bottom
    for reach in maps.site.avoid:
        boxes = swept_boxes(reach)[::4].reshape(-1, 6)
        boxes = boxes[((boxes[:, :3] < most) & (boxes[:, 3:] > least)).all(axis=1)]
        # A box around a slanted link is too large, so only its middle counts.
        (a, b), (u, v) = (boxes[:, 3:5] + boxes[:, :2]).T / 2, (boxes[:, 3:5] - boxes[:, :2]).T
        hit |= ((abs(x - a) < 0.4 * u + radius) & (abs(y - b) < 0.4 * v + radius)).any(axis=2)
    return hit
