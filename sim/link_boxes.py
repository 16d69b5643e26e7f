"""Boxes around an arm's links, as arrays for many configurations at once.

A box is a 4 by 4 matrix: its three half axes, and then its centre. At any configuration, it is the
box at all zeros, moved by each joint's screw motion in turn.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arm import Arm
from .bullet import bullet
from .geometry import Conf, Pose, Vector, rotated

Array = NDArray[Any]


def box(pose: Pose, half: Vector) -> Array:
    x, y, z = half
    axes = [rotated(pose.orientation, axis) for axis in ((x, 0, 0), (0, y, 0), (0, 0, z))]
    return np.array([*([*axis, 0] for axis in axes), [*pose.position, 1]]).T


class Screws:
    """An arm's joints as lines in space, at all zeros. Making them puts the arm there."""

    def __init__(self, arm: Arm) -> None:
        arm.set((0.0,) * len(arm.joints))
        #: The pose of the point where it holds things.
        self.tool, self._slides = arm.tool_pose(), np.array(arm.slides)
        states = bullet().getLinkStates(arm.body, arm.joints, 0, 1, arm.client)
        self.lines = [(s[4], rotated(s[5], a)) for s, a in zip(states, arm.axes, strict=True)]
        self._twists = np.array(list(map(_twist, self.lines, arm.slides)))
        self._squares = self._twists @ self._twists

    def motions(self, confs: Array) -> Array:
        """For each number of joints from the foot, and each configuration."""
        values = confs.T[:, :, None, None]
        sines = np.where(self._slides[:, None, None, None], values, np.sin(values))
        motions = np.empty((len(values) + 1, len(confs), 4, 4))
        motions[0] = _IDENTITY
        twists, squares = self._twists[:, None], self._squares[:, None]
        own = _IDENTITY + sines * twists + (1 - np.cos(values)) * squares
        for joint, motion in enumerate(own):
            np.matmul(motions[joint], motion, out=motions[joint + 1])
        return motions


class LinkBoxes:
    """Making them moves the arm: do it within `Engine.trying`."""

    def __init__(self, arm: Arm) -> None:
        screws, zero = Screws(arm), (0.0,) * len(arm.joints)
        self._arm, self._motions = arm, screws.motions
        #: The moving links come first.
        self.links = [*arm.moving, *(link for link in arm.links if link not in arm.moving)]
        self._depths = [len(arm.movers[link]) for link in self.links]
        #: The pose of the point where it holds things, at all zeros.
        self.tool = screws.tool
        # A hand may sit askew on its flange, and then its box is tighter at home.
        tries = np.array([self._measured(conf) for conf in (zero, (*zero[1:], arm.home[-1]))])
        self._boxes = tries[abs(np.linalg.det(tries)).argmin(axis=0), range(len(self.links))]

    def at(self, confs: Array, held: Array | None) -> Array:
        """For each configuration: each link's box, and then the one that is `held` at all zeros."""
        boxes, depths = self._boxes, self._depths
        if held is not None:
            boxes, depths = np.concatenate([boxes, held[None]]), [*depths, confs.shape[1]]
        return np.asarray(self._motions(confs)[depths].swapaxes(0, 1) @ boxes)

    def _measured(self, conf: Conf) -> Array:
        """PyBullet's boxes there, with the fingers open and shut, taken back to all zeros."""
        arm, corners = self._arm, []
        arm.set(conf)
        for width in np.linspace(0, arm.opening, 17 if arm.gripper else 2).tolist():
            arm.open(width)
            corners.append([arm.box(link) for link in self.links])
        low, high = np.min(corners, axis=(0, 2)), np.max(corners, axis=(0, 2))
        for link, swing in arm.swinging.items():
            origin, place = np.array(arm.origins([swing.joint])[0]), self.links.index(link)
            low[place], high[place] = origin - swing.radius, origin + swing.radius
        boxes = [box(Pose(tuple((a + b) / 2)), (b - a) / 2) for a, b in zip(low, high, strict=True)]
        return np.asarray(np.linalg.inv(self._motions(np.array([conf]))[self._depths, 0]) @ boxes)


_IDENTITY = np.eye(4)


def _twist(line: tuple[Vector, Vector], slides: bool) -> Array:
    point, axis = line
    twist, (x, y, z) = np.zeros((4, 4)), axis
    if not slides:
        twist[:3, :3] = (0, -z, y), (z, 0, -x), (-y, x, 0)
    twist[:3, 3] = axis if slides else np.cross(point, axis)
    return twist
