"""For the replay: where the parts of a world go in a stretch of time, by PyBullet's own boxes."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arm import Arm
from .bullet import bullet
from .geometry import Pose
from .playing import Player

Array = NDArray[Any]


class Member(NamedTuple):
    """A body, or a link of a robot; with PyBullet's numbers for it."""

    name: str
    body: int
    link: int


class Sweeps(NamedTuple):
    """Each has a row for each interval, and in it an entry for each part or joint."""

    #: The corners of a box that the part stays in.
    lows: Array
    highs: Array
    #: The most that any of its points travels; and, pro rata, in any share of the interval.
    travels: Array
    #: By robot: the most that each joint alone moves a point of it, or of its load.
    by_joint: dict[str, Array]


class SweptBoxes:
    def __init__(self, player: Player) -> None:
        self._player, engine = player, player.engine
        self.parts = [Member(name, engine.ids[name], -1) for name in engine.poses]
        for name, arm in engine.arms.items():
            self.parts += [Member(name, arm.body, link) for link in arm.links]
        self.numbers = {(part.name, part.link): n for n, part in enumerate(self.parts)}
        #: The box of each part when it was last seen still, and the pose of each body then.
        self._boxes = np.zeros((len(self.parts), 2, 3))
        self._poses: list[Pose | None] = [None] * len(engine.poses)

    def load(self, robot: str) -> list[str]:
        """What it holds, and what rides on that."""
        held = self._player.held_by(robot)
        return [held, *self._player.riders.get(held, ())] if held else []

    def sweeps(self, robots: Sequence[str], times: Sequence[float]) -> Sweeps:
        """Of all parts, as these robots move. Between two of the times, each joint moves evenly."""
        player, engine = self._player, self._player.engine
        shown = [robot for robot in robots if robot in player.moves]
        loads = {robot: self.load(robot) for robot in robots}
        own = {
            robot: [self.numbers[robot, link] for link in engine.arms[robot].moving]
            + [self.numbers[name, -1] for name in loads[robot]]
            for robot in robots
        }
        seen: dict[str, list[list[float]]] = {robot: [] for robot in robots}
        confs: dict[str, list[Sequence[float]]] = {robot: [] for robot in robots}
        for time in times:
            player.show(time, shown)
            for robot in robots:
                seen[robot].append(self._seen(engine.arms[robot], loads[robot]))
                confs[robot].append(engine.confs[robot])
        boxes = np.repeat(self._still()[None], max(1, len(times) - 1), axis=0)
        found = Sweeps(boxes[:, :, 0], boxes[:, :, 1], np.zeros(boxes.shape[:2]), {})
        for robot in robots:
            twice = 2 if len(times) == 1 else 1
            rows = np.array(seen[robot] * twice).reshape(-1, len(own[robot]), 13)
            self._add(found, robot, own[robot], rows, np.array(confs[robot] * twice))
        return found

    def _seen(self, arm: Arm, load: list[str]) -> list[float]:
        """For each part that it moves: a position, an orientation and two corners."""
        p, engine, row = bullet(), self._player.engine, list[Sequence[float]]()
        body, client, box = arm.body, arm.client, p.getAABB
        for link, state in zip(
            arm.moving, p.getLinkStates(body, arm.moving, 0, 0, client), strict=True
        ):
            row += state[:2] + box(body, link, client)
        for name in load:
            row += engine.poses[name] + box(engine.ids[name], -1, client)
        return list(chain.from_iterable(row))

    def _still(self) -> Array:
        engine, box = self._player.engine, bullet().getAABB
        for number, pose in enumerate(engine.poses.values()):
            if pose is not self._poses[number]:
                self._poses[number] = pose
                self._boxes[number] = box(self.parts[number].body, -1, engine.client)
        links = self.parts[len(self._poses) :]
        self._boxes[len(self._poses) :] = [
            box(body, link, engine.client) for _, body, link in links
        ]
        return self._boxes

    def _add(self, found: Sweeps, robot: str, own: list[int], rows: Array, confs: Array) -> None:
        """A point travels no further than its chord, and half of the most that it accelerates."""
        player, engine, load = self._player, self._player.engine, self.load(robot)
        arm, changes = engine.arms[robot], abs(confs[1:] - confs[:-1])
        by_joint = changes * arm.levers(sum(engine.shapes[name].span for name in load))
        found.by_joint[robot], most = by_joint, by_joint.sum(axis=1, keepdims=True)
        lows, highs = rows[..., 7:10], rows[..., 10:]
        is_rigid = not load or (load[0] not in engine.values and player.holders(load[0]) == 1)
        if is_rigid and not arm.beside:
            turns = changes * np.logical_not(arm.slides)
            bend = (by_joint * (turns.cumsum(axis=1) - turns / 2)).sum(axis=1, keepdims=True)
            places, orientations = rows[..., :3], rows[..., 3:7]
            radii = _length(np.maximum(highs - places, places - lows)[1:])
            cosines = (orientations[1:] * orientations[:-1]).sum(axis=-1)
            chords = 2 * np.sqrt(abs(1 - cosines**2)) * radii + _length(places[1:] - places[:-1])
            travels = np.minimum(most, chords + bend)
            bulges = np.minimum(travels / 2, bend / 4)[..., None]
        else:
            travels, bulges = most, most[..., None] / 2
        # Two robots may move one body.
        found.travels[:, own] = travels = np.maximum(found.travels[:, own], travels)
        if not is_rigid:
            bulges = travels[..., None] / 2
        found.lows[:, own] = np.minimum(lows[1:], lows[:-1]) - bulges
        found.highs[:, own] = np.maximum(highs[1:], highs[:-1]) + bulges


def _length(vectors: Array) -> Array:
    return np.asarray(np.sqrt((vectors * vectors).sum(axis=-1)))
