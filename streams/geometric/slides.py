"""How an arm slides a body along a course.

The hand presses squarely on a side, in line with the centre of friction, so low that nothing tips.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from and_or.sim.collisions import CONTACT, Checker, checking
from and_or.sim.contacts import BEARING
from and_or.sim.convex import Points, pose_of
from and_or.sim.geometry import Conf, Pose, between, gap, rotated
from and_or.sim.kinematics import bearing, ik_solutions, is_in_range, straight
from and_or.sim.polygons import contains, outline
from and_or.sim.statics import statics_of

from ..declarations import Miss
from .courses import Course
from .samplers import Sampling

#: Metres: the room kept around the arm and the body, and that between the hand and the body.
ROOM, GAP = 0.004, 0.0003
#: Metres: how far the hand backs off, the heights at which it presses, and between two looks.
BACK, HEIGHTS, STRIDE = 0.015, (0.02, 0.035, 0.012, 0.055, 0.08), 0.008
#: Radians from the vertical. A slant keeps the palm off a tall body.
SLANTS = 0.0, 0.5, 0.9, 1.25, math.pi / 2
#: A push must not tip a body even if friction is so many times as great.
SAFETY = 1.25
#: The share of a body's half width that stays between the fingers. At one point it would slew.
SPREAD = 0.6
#: Starts for inverse kinematics.
STARTS = 2


@dataclass(frozen=True, eq=False, slots=True)
class Slide:
    """One straight push. It is clear of fixed bodies, and of other robots at home."""

    start: Pose
    end: Pose
    #: From an open place to the body, with the body, and from there to an open place.
    approach: Sequence[Conf] = field(repr=False)
    path: Sequence[Conf] = field(repr=False)
    retreat: Sequence[Conf] = field(repr=False)


class Push(NamedTuple):
    """One slide, or two around a corner. The `blockers` must go first."""

    robot: str
    body: str
    #: How far the fingers are apart.
    width: float
    slides: tuple[Slide, ...]
    blockers: tuple[str, ...] = ()

    @property
    def end(self) -> Pose:
        return self.slides[-1].end


class Pusher:
    """For one robot, and one body that lies at a pose."""

    def __init__(self, sampling: Sampling, robot: str, body: str, pose: Pose) -> None:
        self._random, self._engine = sampling.random, sampling.engine
        self._arm, self._body, self._pose = sampling.engine.arm(robot), body, pose
        shape = sampling.engine.shapes[body].levelled(pose).shape
        apart = min(self._arm.opening, SPREAD * min(shape.half[:2]))
        self._width = max(self._arm.coupling.narrowest, apart) if self._arm.fingers else 0.0
        self._tools: dict[tuple[float, ...], list[Pose]] = {}

    def along(self, course: Course, poses: Mapping[str, Pose]) -> Push | Miss:
        slides, blockers = [], []
        for start, end in pairwise(course):
            found, miss = [], Miss("the hand cannot press on it low enough, and squarely")
            for slide in self._slides(start, end):
                if isinstance(slide, Miss):
                    miss = slide
                    continue
                found.append((slide, self.blockers(slide, poses)))
                if not found[-1][1] or len(found) > 2:
                    break
            if not found:
                return miss
            slide, others = min(found, key=lambda row: len(row[1]))
            slides.append(slide)
            blockers += others
        return Push(self._arm.name, self._body, self._width, tuple(slides), tuple(blockers))

    def _slides(self, start: Pose, end: Pose) -> Iterator[Slide | Miss]:
        engine, arm, body = self._engine, self._arm, self._body
        way = np.subtract(end.position, start.position)
        key = tuple((way / np.linalg.norm(way)).round(5).tolist())
        if key not in self._tools:
            self._tools[key] = sorted(self._pressing(key), key=self._strain)
        homes = {name: other.home for name, other in engine.arms.items()}
        starts = STARTS * (1 if arm.fingers and not arm.base else 4)
        for grip in self._tools[key]:
            tools = start.then(grip), end.then(grip)
            if not all(is_in_range(arm, tool.position) for tool in tools):
                yield Miss("it is out of the arm's range")
                continue
            found: Slide | Miss = Miss("no joint values put the hand there")
            with (
                engine.trying({body: start}),
                checking(engine, arm.name, confs=homes, without=engine.movable) as checker,
            ):
                for conf in ik_solutions(arm, tools[0], self._random, starts):
                    if isinstance(found := self._from(checker, conf, start, end, grip), Slide):
                        break
            yield found

    def _pressing(self, way: Sequence[float]) -> Iterator[Pose]:
        """Poses of the tool in the body's frame: for each slant, at the first height that suits."""
        engine, pose, statics = self._engine, self._pose, statics_of(self._engine)
        ahead, aside = np.array(way), np.array([-way[1], way[0], 0])
        centre = np.array(pose.apply(statics.mass(self._body).centre))
        every = statics.contacts(self._body, {self._body: pose})
        below = [contact for contact in every if contact.patch.normal[2] > BEARING]
        feet = [point for contact in below for point in contact.patch.points]
        base, floor = outline((x, y) for x, y, _ in feet), min(z for _, _, z in feet)
        friction = SAFETY * max(contact.friction for contact in below)
        slants = SLANTS if self._arm.fingers else SLANTS[1:]  # a flange is round
        for slant, spin in product(slants, (1, -1)):
            y, z = spin * aside, ahead * math.sin(slant) - (0, 0, math.cos(slant))
            for height in HEIGHTS:
                point = (
                    *(centre - ahead * (engine.shapes[self._body].span + 0.2))[:2],
                    floor + height,
                )
                tool = pose_of(point, np.array([np.cross(y, z), y, z]))
                if not (touch := self._touch(tool, ahead)):
                    continue
                tool, points = touch
                tips = centre + ahead * friction * (points[:, 2].max() - floor)
                offsets = (points - centre) @ aside
                is_central = offsets.min() < 0.001 and offsets.max() > -0.001
                is_central = is_central or self._covers(tool, points[0] - aside * offsets[0])
                if is_central and contains(base, tips[:2]) and self._is_above(tool):
                    yield pose.inverse().then(tool)
                    break

    def _touch(self, tool: Pose, ahead: Points) -> tuple[Pose, Points] | None:
        """The hand goes ahead until it meets the body. The arm stays, and the body is moved."""
        engine, arm, body = self._engine, self._arm, self._body
        with engine.trying({body: self._pose}):
            arm.open(self._width)
            for _ in range(12):
                frame = tool.then(arm.tool_pose().inverse())
                engine.put(body, frame.inverse().then(self._pose))
                near = [
                    p for n in arm.hand for p in engine.closest(arm.body, engine.ids[body], 9, n)
                ]
                if not near:  # the hand has no solid to push with
                    return None
                if (distance := min(point[8] for point in near)) < GAP + 1e-4:
                    near = [point for point in near if point[8] < 0.0025]
                    if not {point[3] for point in near}.issuperset(arm.fingers):
                        return None  # a palm is round
                    normals = np.array([rotated(frame.orientation, point[7]) for point in near])
                    askew = normals @ (-ahead[1], ahead[0], 0)
                    is_square = askew.min() < 0.05 and askew.max() > -0.05
                    if not is_square or (normals @ ahead).max() > -0.85:
                        return None
                    return tool, np.array([frame.apply(point[6]) for point in near])
                tool = tool.shifted(*(ahead * (distance - GAP)).tolist())
        return None

    def _covers(self, tool: Pose, point: Points) -> bool:
        with self._engine.trying():
            self._arm.open(self._width)
            there = self._arm.tool_pose().then(tool.inverse()).apply(tuple(point.tolist()))
            return self._engine.touches(self._arm.name, there)

    def _is_above(self, tool: Pose) -> bool:
        """Whether the hand is clear of what the body rests on."""
        engine, arm = self._engine, self._arm
        frame = arm.tool_pose().then(tool.inverse())
        below = statics_of(engine).supports(self._body, {self._body: self._pose})
        with engine.trying({name: frame.then(engine.poses[name]) for name in below}):
            arm.open(self._width)
            pairs = product(below, arm.hand)
            return not any(engine.closest(arm.body, engine.ids[n], ROOM, k) for n, k in pairs)

    def _strain(self, grip: Pose) -> float:
        arm, tool = self._arm, self._pose.then(grip)
        rest = Pose.at(0, 0, 0, bearing(arm, tool) - bearing(arm, arm.rest)).then(arm.rest)
        if not arm.fingers and abs(tool.tilt - math.pi / 2) < 0.01:
            return -1.0  # the face of a tip steers better than its rim
        return round(gap(rest, tool)[1] + math.pi - tool.tilt, 3)

    def _from(
        self, checker: Checker, conf: Conf, start: Pose, end: Pose, grip: Pose
    ) -> Slide | Miss:
        self._arm.open(self._width)
        if (path := straight(self._arm, conf, [start.then(grip), end.then(grip)])) is None:
            return Miss("the arm cannot follow it in a straight line")
        if obstacle := self._struck(checker, path, grip):
            return Miss(f"the robot would hit {obstacle}")
        x, y, _ = np.subtract(start.position, end.position).tolist()
        back = BACK * x / math.hypot(x, y), BACK * y / math.hypot(x, y)
        approach = self._backing(checker, conf, start, grip, back)
        retreat = approach and self._backing(checker, path[-1], end, grip, back)
        if not (approach and retreat):
            return Miss("the arm cannot approach it in a straight line")
        return Slide(start, end, approach[::-1], path, retreat)

    def _backing(
        self, checker: Checker, conf: Conf, pose: Pose, grip: Pose, back: tuple[float, float]
    ) -> list[Conf] | None:
        """A little back, and then up or out, to where the hand can open."""
        engine, arm, tool = self._engine, self._arm, pose.then(grip)
        off, top = tool.shifted(*back), engine.shapes[self._body].box(pose)[1][2]
        rise = min(0.2, max(0.06, top + 0.03 - tool.position[2]))
        engine.put(self._body, pose)
        for last in off.shifted(z=rise), off.then(Pose((0, 0, -0.06))), off.shifted(*back):
            arm.open(self._width)
            if (path := straight(arm, conf, [tool, off, last])) and not self._struck(checker, path):
                arm.open(arm.opening)
                is_free = not checker.hit(path[-1], ROOM)
                arm.set(path[-1])
                if is_free and not engine.closest(arm.body, engine.ids[self._body], ROOM):
                    return path
        return None

    def _struck(self, checker: Checker, path: list[Conf], grip: Pose | None = None) -> str | None:
        """Only the hand may come close to the body, which goes along if there is a `grip`."""
        engine, arm, confs = self._engine, self._arm, self._finely(path)
        if obstacle := checker.first_hit(confs, ROOM):
            return obstacle
        for conf in confs[::2]:
            arm.set(conf)
            if grip:
                engine.put(self._body, arm.tool_pose().then(grip.inverse()))
            for point in engine.closest(arm.body, engine.ids[self._body], ROOM):
                if point[8] < CONTACT or point[3] not in arm.hand:
                    return self._body
        return None

    def blockers(self, slide: Slide, poses: Mapping[str, Pose]) -> list[str]:
        engine, arm = self._engine, self._arm
        others = {name: pose for name, pose in poses.items() if name != self._body}
        confs = self._finely([*slide.approach, *slide.path, *slide.retreat])
        found: list[str] = []
        while True:
            gone = [n for n in engine.ids if n not in others or n in found]
            with checking(engine, arm.name, poses=others, without=gone) as checker:
                hit = checker.first_hit([confs[0], confs[-1]], ROOM)
                arm.open(self._width)
                hit = hit or checker.first_hit(confs, ROOM)
            if hit not in others:
                return found
            found.append(hit)

    def _finely(self, path: Sequence[Conf]) -> list[Conf]:
        confs = [path[0]]
        for start, end in pairwise(path):
            count = math.ceil(self._arm.sweep(start, end) / (3 * STRIDE))
            confs += [between(start, end, n / count) for n in range(1, count + 1)]
        return confs
