"""A URDF's links as they move, without PyBullet: for working out what they are."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import SubElement

import numpy as np

from .hulls import Array, Hull, as_obj, hulls_of, moved, origin_of
from .tree import LinkTree


class Mechanism:
    """A link stands for the joint that leads to it too. A motor is a joint that mimics no other."""

    def __init__(self, tree: LinkTree) -> None:
        self.tree, self._hulls = tree, dict[str, list[Hull]]()
        self.children: dict[str, list[str]] = {link: [] for link in tree.links}
        for link, parent in tree.parents.items():
            self.children[parent].append(link)
        self.joint_names = {link: joint.attrib["name"] for link, joint in tree.inward.items()}
        self._origins = {link: origin_of(joint) for link, joint in tree.inward.items()}
        #: For each motor: the range that keeps all its joints within their limits.
        self.ranges: dict[str, tuple[float, float]] = {}
        for joint in (joint for joint in tree.joints.values() if joint.multiplier):
            ends = [(end - joint.offset) / joint.multiplier for end in (joint.lower, joint.upper)]
            lower, upper = self.ranges.get(joint.leader, (-math.inf, math.inf))
            self.ranges[joint.leader] = max(lower, min(ends)), min(upper, max(ends))
        for motor, (lower, upper) in self.ranges.items():
            # Makers often give a linkage's followers limits of the wrong sign.
            least, most = tree.joints[motor].lower, tree.joints[motor].upper
            if upper - lower < 0.25 * (most - least) < math.inf:
                self.ranges[motor] = least, most
        #: For each link whose joint can move.
        self.motors = {
            link: own.leader
            for link, name in self.joint_names.items()
            if (own := tree.joints.get(name)) and own.multiplier
            if self.ranges[own.leader][0] < self.ranges[own.leader][1]
        }

    def rest(self, motor: str) -> float:
        lower, upper = self.ranges.get(motor, (0.0, 0.0))
        return max(lower, min(upper, 0.0))

    def value(self, joint: str, motors: Mapping[str, float]) -> float:
        """Motors that are not given are at rest."""
        own = self.tree.joints[joint]
        return own.multiplier * motors.get(own.leader, self.rest(own.leader)) + own.offset

    def slides(self, link: str) -> bool:
        return self.tree.inward[link].get("type") == "prismatic"

    def axis(self, link: str) -> Array:
        axis = self.tree.inward[link].find("axis")
        return np.array(("1 0 0" if axis is None else axis.attrib["xyz"]).split(), float)

    def above(self, link: str) -> list[str]:
        """From the root to the link itself."""
        links = [link]
        while links[-1] in self.tree.parents:
            links.append(self.tree.parents[links[-1]])
        return links[::-1]

    def below(self, link: str, *, rigid: bool = False) -> list[str]:
        """The link, and all after it or only those that are fixed to it; in PyBullet's order."""
        links, todo = [], [link]
        while todo:
            links.append(todo.pop())
            todo += [c for c in self.children[links[-1]][::-1] if not (rigid and c in self.motors)]
        return links

    def carrier(self, link: str) -> str:
        """The highest link that it cannot move against."""
        return next((own for own in self.above(link)[::-1] if own in self.motors), self.tree.root)

    def branches(self, link: str) -> list[str]:
        """The links that move on it, or on what is fixed to it."""
        fixed = self.below(link, rigid=True)
        return [child for own in fixed for child in self.children[own] if child in self.motors]

    def motors_of(self, links: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(self.motors[link] for link in links if link in self.motors))

    def frames(self, top: str, motors: Mapping[str, float] | None = None) -> dict[str, Array]:
        """Of the links from `top` on, in its frame."""
        frames = {top: np.eye(4)}
        for link in self.below(top)[1:]:
            frame = frames[self.tree.parents[link]] @ self._origins[link]
            if (joint := self.joint_names[link]) in self.tree.joints:
                frame = frame @ self._motion(link, self.value(joint, motors or {}))
            frames[link] = frame
        return frames

    def hulls(self, link: str) -> list[Hull]:
        if link not in self._hulls:
            parts = self.tree.links[link].findall("collision")
            self._hulls[link] = [hull for part in parts for hull in hulls_of(part)]
        return self._hulls[link]

    def points(self, links: Iterable[str], frames: Mapping[str, Array]) -> Array:
        clouds = [moved(hull.points, frames[link]) for link in links for hull in self.hulls(link)]
        return np.concatenate([np.empty((0, 3)), *clouds])

    def reshape(self, link: str, hulls: Sequence[Hull], file: Path) -> None:
        """Give a link these in place of its meshes, by way of a new OBJ file."""
        element, self._hulls[link] = self.tree.links[link], list(hulls)
        for part in element.findall("collision"):
            if part.find("geometry/mesh") is not None:
                element.remove(part)
        file.write_text(as_obj([hull for hull in hulls if hull.mesh is not None]), encoding="utf-8")
        geometry = SubElement(SubElement(element, "collision"), "geometry")
        SubElement(geometry, "mesh", filename=str(file))

    def _motion(self, link: str, value: float) -> Array:
        motion, (x, y, z) = np.eye(4), self.axis(link)
        if self.slides(link):
            motion[:3, 3] = x * value, y * value, z * value
        else:
            cross = np.array([(0, -z, y), (z, 0, -x), (-y, x, 0)])
            motion[:3, :3] += math.sin(value) * cross + (1 - math.cos(value)) * cross @ cross
        return motion


def unit(vector: Array) -> Array:
    return np.asarray(vector / max(float(np.linalg.norm(vector)), 1e-12))


def across(vector: Array, axis: Array) -> Array:
    """Its part at right angles to a unit vector."""
    return np.asarray(vector - (vector @ axis) * axis)


def snapped(direction: Array, axes: Iterable[Array], angle: float) -> Array:
    """The first of the axes, either way round, that is within an angle of it; or else itself."""
    for axis in axes:
        if abs(cosine := axis @ unit(direction)) > math.cos(angle):
            return np.asarray(axis * np.sign(cosine))
    return unit(direction)
