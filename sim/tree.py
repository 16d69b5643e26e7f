"""A URDF's links and joints. PyBullet crashes unless they are one tree, and ignores `mimic`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from and_or.base.errors import listing, suggestion

from .spelling import check_spelling
from .xmlfile import XmlFile

_MOVING = "revolute", "continuous", "prismatic"
_KINDS = (*_MOVING, "fixed", "floating", "planar", "spherical")
#: Bytes in a name. PyBullet has room for 1,024.
MAX_NAME = 1000


@dataclass(frozen=True, slots=True)
class UrdfJoint:
    """One that turns or slides. Its value is `multiplier` times its `leader`'s, plus `offset`.

    The leader is at the end of all its `mimic` rules; without one, it is the joint itself.
    """

    lower: float
    upper: float
    leader: str
    multiplier: float = 1.0
    offset: float = 0.0


class LinkTree:
    def __init__(self, file: XmlFile) -> None:
        self._file = file
        if file.root.tag != "robot" or file.root.find("link") is None:
            raise file.error(file.root, "this is no <robot> with links", "give a URDF file")
        self.links, self._joints = self._by_name("link"), self._by_name("joint")
        #: For each link but the root: the joint that leads to it, and the link above that.
        self.inward: dict[str, Element] = {}
        self.parents: dict[str, str] = {}
        for joint in self._joints.values():
            self._connect(joint)
        below = self._from_the_root()
        self.root = below[0]
        #: For each link, the highest that is fixed to it.
        self.rigid = {self.root: self.root}
        for link in below[1:]:
            is_fixed = self.inward[link].get("type") == "fixed"
            self.rigid[link] = self.rigid[self.parents[link]] if is_fixed else link
        self.joints: Mapping[str, UrdfJoint] = {
            name: self._moving(name)
            for name, joint in self._joints.items()
            if joint.get("type") in _MOVING
        }

    def _by_name(self, tag: str) -> dict[str, Element]:
        found: dict[str, Element] = {}
        for element in self._file.root.findall(tag):
            check_spelling(self._file, element)
            if not (name := element.get("name")):
                raise self._file.error(element, f"this {tag} has no name", "give it one")
            if len(name.encode()) > MAX_NAME:
                raise self._file.error(element, f"this {tag}'s name is too long", "shorten it")
            if name in found:
                raise self._file.error(element, f"there is a second {tag} {name!r}", "rename one")
            found[name] = element
        return found

    def _connect(self, joint: Element) -> None:
        file, name, kind = self._file, joint.get("name"), joint.get("type", "")
        if kind not in _KINDS:
            remedy = suggestion(kind, _KINDS, f"use one of {listing(_KINDS[:4])}")
            raise file.error(joint, f"the joint {name!r} has the unknown type {kind!r}", remedy)
        if kind == "floating":
            file.warn(joint, f"the floating joint {name!r} is taken as fixed")
            joint.set("type", "fixed")
        parent, child = self._end(joint, "parent"), self._end(joint, "child")
        if child in self.inward:
            both = listing([str(self.inward[child].get("name")), str(name)])
            cause = f"the joints {both} both lead to the link {child!r}"
            raise file.error(joint, cause, "a URDF is a tree: take one out")
        self.inward[child], self.parents[child] = joint, parent
        check_origin(file, joint)

    def _end(self, joint: Element, tag: str) -> str:
        end, name = self._file.single(joint, tag), joint.get("name")
        if end is None or not (link := end.get("link")):
            raise self._file.error(joint, f"the joint {name!r} has no {tag} link", "name one")
        if link not in self.links:
            cause = f"the joint {name!r} names the link {link!r}, which is missing"
            raise self._file.error(end, cause, suggestion(link, self.links, "add it"))
        return link

    def _from_the_root(self) -> list[str]:
        """All links, each after its parent."""
        children: dict[str, list[str]] = {}
        for child, parent in self.parents.items():
            children.setdefault(parent, []).append(child)
        trees = [[link] for link in self.links if link not in self.parents]
        for tree in trees:
            for link in tree:
                tree += children.get(link, [])
        reached = {link for tree in trees for link in tree}
        if len(reached) < len(self.links):
            link, seen = next(link for link in self.links if link not in reached), set()
            while link not in seen:
                seen.add(link)
                link = self.parents[link]
            joint = self.inward[link]
            cause = f"the joint {joint.get('name')!r} closes a loop through the link {link!r}"
            raise self._file.error(joint, cause, "a URDF is a tree: take a joint out")
        main, *strays = sorted(trees, key=len, reverse=True)
        if strays:
            cause = f"no joint leads from {main[0]!r} to {listing(tree[0] for tree in strays)}"
            raise self._file.error(self.links[strays[0][0]], cause, "add a joint, or take it out")
        return main

    def _moving(self, name: str) -> UrdfJoint:
        file, joint = self._file, self._joints[name]
        if (axis := file.single(joint, "axis")) is not None:
            direction = file.numbers(axis, "xyz", 3, "1 0 0")
            if not (length := math.hypot(*direction)):
                raise file.error(axis, f"the axis of {name!r} has no length", "give a direction")
            axis.set("xyz", " ".join(repr(part / length) for part in direction))
        leader, multiplier, offset, seen = name, 1.0, 0.0, {name}
        while (mimic := file.single(self._joints[leader], "mimic")) is not None:
            follower, leader = leader, mimic.get("joint", "")
            if leader not in self._joints:
                cause = f"{follower!r} mimics the joint {leader!r}, which is missing"
                raise file.error(mimic, cause, suggestion(leader, self._joints, "check the name"))
            if leader in seen:
                raise file.error(mimic, f"{leader!r} mimics itself in the end", "take a rule out")
            seen.add(leader)
            offset += multiplier * file.numbers(mimic, "offset", 1, "0")[0]
            multiplier *= file.numbers(mimic, "multiplier", 1, "1")[0]
            if self._joints[leader].get("type") not in _MOVING:
                leader, multiplier = name, 0.0
                break
        lower, upper = self._limits(joint)
        return UrdfJoint(lower, upper, leader, multiplier, offset)

    def _limits(self, joint: Element) -> tuple[float, float]:
        file, name, limit = self._file, joint.get("name"), self._file.single(joint, "limit")
        is_endless = joint.get("type") == "continuous"
        if limit is None:
            if is_endless:
                return -math.inf, math.inf
            raise file.error(joint, f"the joint {name!r} has no <limit>", "give it one")
        is_given = "lower" in limit.attrib or "upper" in limit.attrib
        lower, upper = (file.numbers(limit, key, 1, "0")[0] for key in ("lower", "upper"))
        if is_endless:
            return (lower, upper) if lower < upper else (-math.inf, math.inf)
        # From 0 to -1 is how PyBullet says that there are no limits.
        if (lower, upper) == (0, -1) or (not is_given and joint.find("mimic") is not None):
            return -math.inf, math.inf
        if not is_given:
            file.warn(limit, f"{name!r} is locked at 0; give `lower` and `upper` if it moves")
        if lower > upper:
            file.warn(limit, f"the limits of {name!r} are read as from {upper:g} to {lower:g}")
        return min(lower, upper), max(lower, upper)


def check_origin(file: XmlFile, parent: Element) -> None:
    """PyBullet takes what is not a number for 0."""
    if (origin := file.single(parent, "origin")) is not None:
        for key in "xyz", "rpy":
            file.numbers(origin, key, 3, "0 0 0")
