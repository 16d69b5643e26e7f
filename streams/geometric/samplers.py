"""The ready-made samplers and tests, which all task-and-motion planners share."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count, islice
from random import Random
from typing import NamedTuple, TypeVar

from and_or.base.deadline import Deadline
from and_or.base.errors import InputError, expect, listing
from and_or.base.names import check_name, keyword
from and_or.sim.collisions import checking
from and_or.sim.engine import Engine, Grasp
from and_or.sim.geometry import Conf, Pose
from and_or.sim.kinematics import is_stiff
from and_or.sim.masses import mass_properties
from and_or.sim.motion import plan_motion
from and_or.sim.resting import nearest_rest
from and_or.sim.shapes import RESTING
from and_or.sim.statics import statics_of
from and_or.sim.world import World, engine_of

from ..declarations import Miss
from ..report import Report, Tally
from . import reaches
from .grasps import awkwardness, facing, firm, grasps, is_plain
from .guidance import PlacementGuide
from .hands import Hand
from .occupancy import placement_at
from .packing import GAPS, slots
from .placements import Site, packed, uniform
from .reaches import Reach
from .spins import spun_grasps, spun_place

T = TypeVar("T")

#: ``loose`` is guided, but without compactness.
PLACEMENTS = "guided", "loose", "uniform"
#: Metres between bodies that stand side by side.
CLEARANCE = 0.006
#: The most attempts at one reach, and at one handover.
REACHES, HANDOVERS = 6, 12
#: Radians: an arm that stands still does not take a body from further round than this.
MAX_AWKWARDNESS = 1.75


class Handover(NamedTuple):
    """Both robots' reaches for a body in the air."""

    giver: Reach
    taker: Reach


@dataclass(slots=True)
class Sampling:
    """What `Samplers` share with the planners: the world, the time, and the attempts so far."""

    engine: Engine
    deadline: Deadline
    random: Random
    tally: Tally = field(default_factory=Tally)
    reaches: dict[tuple[str, Grasp, Pose], list[Reach | Miss]] = field(default_factory=dict)
    handovers: dict[tuple[str, Grasp, str], list[Handover | Miss]] = field(default_factory=dict)
    hands: dict[str, Hand] = field(default_factory=dict)

    def hand(self, robot: str) -> Hand:
        if robot not in self.hands:
            self.hands[robot] = Hand(self.engine, robot)
        return self.hands[robot]


class Samplers:
    """Samplers for one world, which they leave unchanged. The same seed gives the same samples.

    Generators give a `Miss` for an attempt that failed. Past the `timeout`, all raise
    `TimeoutError`.
    """

    def __init__(
        self,
        world: World,
        *,
        seed: int = 0,
        placement: str = "guided",
        timeout: float | None = None,
    ) -> None:
        expect(world, World, "write World(scene)")
        if (placement := keyword(placement, PLACEMENTS)) not in PLACEMENTS:
            raise InputError(f"there is no placement {placement!r}", f"use {listing(PLACEMENTS)}")
        self.world, self._random = world, Random(seed)
        self._place = uniform if placement == "uniform" else PlacementGuide(placement == "guided")
        self._sampling = own = Sampling(engine_of(world), Deadline(timeout), self._random)
        self._engine, self._deadline, self._tally = own.engine, own.deadline, own.tally
        self._grasps: dict[tuple[str, str], list[Grasp]] = {}
        self._handy: dict[tuple[str, str, Pose], list[Grasp]] = {}
        self._rests: dict[tuple[str, Pose], Pose] = {}
        self._slots = {region: slots(self._engine, region) for region in self._engine.regions}
        #: The poses that were given out for a tight region.
        self._packed: set[tuple[str, Pose]] = set()
        self._clear: dict[tuple[Reach, str, Pose], bool] = {}
        #: For each reach: where each body was when it was last found to be out of the way.
        self._passed: dict[Reach, dict[str, Pose]] = {}

    def grasps(self, robot: str, body: str, pose: Pose | None = None) -> list[Grasp]:
        """From the top and the side, as the body allows. For a `pose`: the handiest first."""
        check_name(body, self._engine.scene.bodies, "body")
        if not is_plain(self._engine, body, pose or self._engine.poses[body]):
            return self._shaped(robot, body, pose or self._engine.poses[body])
        if (robot, body) not in self._grasps:
            is_ajar = self._engine.arm(robot).coupling.narrowest > 0
            miss = Miss(f"it is too wide {'or too thin ' if is_ajar else ''}for the gripper")
            find = partial(grasps, self._engine, robot, body)
            found = self._counted("grasp", [robot, body], lambda: find() or miss)
            self._grasps[robot, body] = [] if isinstance(found, Miss) else found
        found, arm = self._grasps[robot, body], self._engine.arms[robot]
        if pose is None:
            return list(found)
        if (robot, body, pose) not in self._handy:
            found = spun_grasps(self._engine, robot, found, pose)
            rows = sorted((awkwardness(arm, grasp, pose), n) for n, grasp in enumerate(found))
            handy = [
                found[n]
                for angle, n in rows
                if arm.base or is_stiff(arm) or angle < MAX_AWKWARDNESS
            ]
            first = firm(self._engine, robot, handy, pose)
            self._handy[robot, body, pose] = list(dict.fromkeys(first + handy))
        return list(self._handy[robot, body, pose])

    def placements(
        self,
        body: str,
        surface: str,
        poses: Mapping[str, Pose] | None = None,
        *,
        robot: str | None = None,
        grasp: Grasp | None = None,
        avoid: Sequence[Reach] = (),
    ) -> Iterator[Pose]:
        """On a region or a body. The rest only guides: `poses` of the movable bodies, and so on.

        Each pose is a `SpaceClaim`, so a plan with streams puts no two bodies into each other.
        """
        engine = self._engine
        check_name(surface, {**engine.regions, **engine.poses}, "region or body")
        start = engine.movable_poses() if poses is None else {}
        poses = start if poses is None else poses
        rest = self._rest(body, poses.get(body) or engine.poses[body])
        site = Site(body, surface, poses, robot, grasp, avoid).resting(rest)
        if places := self._slots.get(surface):
            for place in packed(engine, site, places):
                self._packed.add((body, place.then(rest)))
                yield placement_at(engine, body, place.then(rest), start)
        found = self._place(engine, site, self._random)
        for number in count():
            self._deadline.check()
            if (pose := self._tally.timed("placement", partial(next, found, None))) is None:
                failure = None if number else "it does not fit"
                self._tally.note("placement", [body, surface], failure)
                return
            pose = pose.then(rest)
            pose = spun_place(engine, robot, grasp, pose, surface) if robot and grasp else pose
            yield placement_at(engine, body, pose, start)

    def reaches(self, robot: str, grasp: Grasp, pose: Pose) -> Iterator[Reach | Miss]:
        """Inverse kinematics, with a straight approach and retreat."""
        engine, known = self._engine, self._sampling.reaches.setdefault((robot, grasp, pose), [])
        attempt = partial(reaches.attempt, engine, robot, grasp, pose, self._random, self._deadline)
        body = grasp.body if pose == engine.poses[grasp.body] else f"{grasp.body} elsewhere"
        return self._cached(known, REACHES, "reach", [robot, body], lambda: attempt(not known))

    def handovers(self, giver: str, grasp: Grasp, taker: str) -> Iterator[Handover | Miss]:
        """Places in the air at which the `taker` can grasp what the `giver` holds."""
        known = self._sampling.handovers.setdefault((giver, grasp, taker), [])
        attempt = partial(self._meet, giver, grasp, taker)
        return self._cached(known, HANDOVERS, "handover", [giver, grasp.body, taker], attempt)

    def motion(
        self,
        robot: str,
        start: Conf,
        goals: Sequence[Conf],
        held: Grasp | None = None,
        poses: Mapping[str, Pose] | None = None,
        confs: Mapping[str, Conf] | None = None,
    ) -> list[Conf] | Miss:
        """To the nearest of the goals, among bodies at `poses` and other robots at `confs`."""

        def search() -> list[Conf] | Miss:
            with checking(self._engine, robot, held, poses=poses, confs=confs) as checker:
                if path := plan_motion(checker, start, goals, self._random, self._deadline):
                    return path
                near = checker.hit(start, reaches.MARGIN) or checker.hit(goals[0], reaches.MARGIN)
                return Miss(f"an end of it touches {near}" if near else "no path was found")

        return self._counted("motion", [robot, *([held.body] if held else [])], search)

    def fits(self, body: str, pose: Pose, other: str, other_pose: Pose) -> bool:
        """Whether two bodies stand clear of each other, or one on the other."""
        engine = self._engine
        one, two = engine.box(body, pose), engine.box(other, other_pose)
        gaps = [max(a - d, c - b) for a, b, c, d in zip(*one, *two, strict=True)]
        if body == other or max(gaps[:2]) > CLEARANCE or gaps[2] > -RESTING:
            return True
        with engine.trying({body: pose, other: other_pose}):
            room = GAPS[-1] / 2 if (body, pose) in self._packed else CLEARANCE
            return not engine.closest(engine.ids[body], engine.ids[other], room)

    def clears(self, reach: Reach, other: str, pose: Pose) -> bool:
        """Whether a body at a pose is out of the way of a reach."""
        if (known := self._clear.get((reach, other, pose))) is None:
            test = partial(reaches.is_clear, self._engine, reach, other, pose)
            known = self._clear[reach, other, pose] = self._tally.timed("collision", test)
            if not known:
                objects = [reach.robot, reach.grasp.body]
                self._tally.note("collision", objects, f"{other} is in the way")
        return known

    def blockers(self, reach: Reach, poses: Mapping[str, Pose]) -> list[str]:
        """The bodies among `poses` that are in the way of a reach, or would fall at its pick."""
        self._deadline.check()
        passed, found = self._passed.setdefault(reach, {}), []
        for name in [name for name, pose in poses.items() if passed.get(name) is not pose]:
            if self.clears(reach, name, poses[name]):
                passed[name] = poses[name]
            else:
                found.append(name)
        if poses.get(body := reach.grasp.body) == reach.pose:
            for name in (n for n in statics_of(self._engine).before(body, poses) if n not in found):
                self._tally.note("statics", [body], f"{name} would not stand without it")
                found.append(name)
        return found

    def report(self) -> Report:
        return self._tally.report()

    def _shaped(self, robot: str, body: str, pose: Pose) -> list[Grasp]:
        if (robot, body, pose) not in self._handy:
            hand = self._sampling.hand(robot)
            miss = Miss("the gripper finds no place on it to hold, with room around")
            found = self._counted("grasp", [robot, body], lambda: hand.best(body, pose) or miss)
            self._handy[robot, body, pose] = [] if isinstance(found, Miss) else found
        return list(self._handy[robot, body, pose])

    def _rest(self, body: str, pose: Pose) -> Pose:
        if (body, pose) not in self._rests:
            centre = mass_properties(self._engine.scene.bodies[body]).centre
            self._rests[body, pose] = nearest_rest(self._engine.shapes[body], centre, pose)
        return self._rests[body, pose]

    def _counted(self, stream: str, objects: Sequence[str], work: Callable[[], T]) -> T:
        self._deadline.check()
        found = self._tally.timed(stream, work)
        self._tally.note(stream, objects, found.reason if isinstance(found, Miss) else None)
        return found

    def _cached(
        self, known: list[T], limit: int, stream: str, objects: list[str], attempt: Callable[[], T]
    ) -> Iterator[T]:
        for number in range(limit):
            if number == len(known):
                known.append(self._counted(stream, objects, attempt))
            yield known[number]

    def _meet(self, giver: str, grasp: Grasp, taker: str) -> Handover | Miss:
        engine, random, body = self._engine, self._random, grasp.body
        one, two = engine.arm(giver), engine.arm(taker)
        is_far = math.dist(one.shoulder, two.shoulder) > one.reach + two.reach
        if is_far and not (one.base or two.base):
            return Miss("the robots are too far apart")
        share, aside = one.reach / (one.reach + two.reach), random.gauss(0, 0.25)
        dx, dy, dz = (b - a for a, b in zip(one.shoulder, two.shoulder, strict=True))
        length, rise = math.hypot(dx, dy) or 1.0, random.uniform(-0.1, 0.3)
        x = one.shoulder[0] + (share * dx - aside * dy / length)
        y = one.shoulder[1] + (share * dy + aside * dx / length)
        z = one.shoulder[2] + (share * dz + rise)
        rest = self._rest(body, engine.poses[body])
        level = grasp._replace(pose=grasp.pose.then(rest.inverse()))
        pose = Pose.at(x, y, z, facing(one, level, *two.shoulder[:2])).then(rest)
        tool = grasp.pose.inverse()

        def apart(other: Grasp) -> float:
            return math.dist(*(t.apply((0, 0, -0.1)) for t in (tool, other.pose.inverse())))

        others = [other for other in self.grasps(taker, body, pose) if apart(other) > 0.12]
        if not others:
            return Miss("there is no room on it for a second gripper")
        if not isinstance(given := next(self.reaches(giver, grasp, pose)), Reach):
            return given
        for other in islice(sorted(others, key=lambda other: -round(apart(other), 2)), 4):
            taken = next(self.reaches(taker, other, pose))
            if isinstance(taken, Reach) and reaches.pass_each_other(engine, given, taken):
                return Handover(given, taken)
        return Miss("the robots would hit each other, or one cannot reach")


def sampling_of(samplers: Samplers) -> Sampling:
    return samplers._sampling
