"""Moves that turn a body over: with one grasp, by way of another hand, or by way of a table.

A body's ways to rest are the nodes of a graph, and a grasp that suits two of them is an edge
(Tournassoud, Lozano-Perez and Mazer 1987). The hand alone decides the edges; the arm is asked last.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, permutations, product
from typing import NamedTuple

from and_or.sim.engine import Grasp
from and_or.sim.geometry import Pose, rotated
from and_or.sim.masses import mass_properties
from and_or.sim.resting import stable_rests, turning_table
from and_or.sim.symmetry import up_in

from .building import Move
from .grasps import kind_at
from .hands import UPWARDS, Hand, Hold, outline, varied
from .moves import Mover, Situation, Target
from .reaches import Reach, pass_each_other
from .samplers import Handover, sampling_of
from .targets import end_poses, roomy_spots

#: For each unit of effort: the reaches that are tried at one stage, and the grasps that are kept.
TRIES, KEPT = 24, 4
#: The most ways to rest that are tried, and the yaws of each.
RESTS, YAWS = 8, 12
#: Metres between two wrists in a handover.
APART = 0.12


class _Take(NamedTuple):
    """A robot's grasp, with its reach at the end that is known: the pick, or the placement."""

    hand: Hand
    grasp: Grasp
    known: Reach | None = None

    @property
    def reach(self) -> Reach:
        assert self.known is not None
        return self.known


class Regrasper:
    """For one body, target and situation."""

    def __init__(self, mover: Mover, body: str, target: Target, now: Situation) -> None:
        self._mover, self._engine, self._body = mover, mover.engine, body
        self._target, self._now, self._start = target, now, now.poses[body]
        self._sampling = sampling_of(mover.samplers)
        self._shape = self._engine.shapes[body]
        self._tries, self._kept = TRIES * mover.effort, KEPT * mover.effort
        centre = mass_properties(self._engine.scene.bodies[body]).centre
        self._rests = stable_rests(self._shape, centre)[:RESTS]
        self._hands: list[Hand] = []
        self._may_be_blocked = False

    def moves(self, robots: Sequence[str]) -> list[Move]:
        """As few as are found, and rather with no other body in their way. None, if it fails."""
        self._hands = [self._sampling.hand(robot) for robot in robots]
        for may_be_blocked in (False, True) if len(self._now.poses) > 1 else (False,):
            self._may_be_blocked = may_be_blocked
            if found := self._direct() or self._handed() or self._set_down():
                return found
        self._sampling.tally.note("regrasp", [self._body], "no grasps suit it at both ends")
        return []

    def _direct(self) -> list[Move]:
        for hand, grasp, place in self._endings(self._start, is_there=True):
            if pick := self._reach(hand, grasp, self._start):
                return [Move(pick, place)]
        return []

    def _handed(self) -> list[Move]:
        if len(self._hands) < 2 or not self._engine.scene.handovers:
            return []
        allowed = self._engine.scene.bodies[self._body].grasps
        rows: list[tuple[float, int, _Take, _Take]] = []
        rests = [self._shape.levelled(self._start).rest, *self._rests]
        givers = [take for hand in self._hands for take in self._picks(hand, None, 3 * self._kept)]
        takers = [take for rest in rests for take in islice(self._endings(rest), 2 * self._kept)]
        for giver, taker in product(givers, takers):
            wrists = (take.grasp.pose.inverse().apply((0, 0, -0.1)) for take in (giver, taker))
            grips = (take.grasp.pose.inverse().position for take in (giver, taker))
            if giver.hand is not taker.hand and math.dist(*wrists) > APART:
                apart = min(0.08, math.dist(*grips))
                if apart > 0.02 or not self._engine.arms[taker.hand.robot].fingers:
                    rows.append((-round(apart, 2), len(rows), giver, taker))
        for _, _, giver, taker in sorted(rows)[: self._tries]:
            one, two = (self._engine.arms[take.hand.robot] for take in (giver, taker))
            share = one.reach / (one.reach + two.reach)
            x, y, z = (a + share * (b - a) for a, b in zip(one.shoulder, two.shoulder, strict=True))
            z += self._sampling.random.uniform(-0.05, 0.15)
            poses = (
                Pose.at(x, y, z, yaw).then(rest).then(Pose(self._shape.centre).inverse())
                for rest in rests
                for yaw in _yaws()
            )
            poses = (pose for pose in poses if kind_at(taker.grasp, pose) in allowed)
            for _, given, taken in self._meetings([giver], [taker], list(poses), 2):
                if pass_each_other(self._engine, given.reach, taken.reach):
                    return [Move(giver.reach, taker.reach, Handover(given.reach, taken.reach))]
        return []

    def _set_down(self) -> list[Move]:
        """Once, or else twice."""
        scene = self._engine.scene
        names = [*scene.surfaces(self._body), *turning_table(self._engine, self._body)]
        names = [name for name in names if name not in self._engine.movable]
        robots = [hand.robot for hand in self._hands]
        spots = roomy_spots(self._engine, self._body, names, robots, self._now.poses)
        places = {}
        for rest in self._rests:
            shape = self._shape.turned(rest)
            poses = [
                pose.then(rest)
                for surface, point in spots
                for pose in (shape.standing(*point, surface.pose.yaw + yaw) for yaw in _yaws())
                if surface.carries(shape, pose, wholly=True)
            ]
            if poses := [pose for pose in poses if self._is_free(pose)]:
                places[rest] = poses
        firsts = {
            rest: [take for hand in self._hands for take in self._picks(hand, poses[0], self._kept)]
            for rest, poses in places.items()
        }
        lasts: dict[Pose, list[_Take]] = {}

        def finish(takes: list[_Take], rest: Pose) -> list[Move]:
            if rest not in lasts:
                lasts[rest] = list(islice(self._endings(places[rest][0], True), 2 * self._kept))
            for (one, two), down, up in self._meetings(takes, lasts[rest], places[rest]):
                return [Move(one.reach, down.reach), Move(up.reach, two.reach)]
            return []

        for rest in (rest for rest in places if firsts[rest]):
            if found := finish(firsts[rest], rest):
                return found
        for first, second in permutations(places, 2):
            if firsts[first] and (links := self._links(places[first][0], places[second][0])):
                if second not in lasts:
                    finish([], second)
                meetings = self._meetings(firsts[first], links, places[first])
                for (one, _), down, up in islice(meetings, 2 if lasts[second] else 0):
                    if found := finish([up], second):
                        return [Move(one.reach, down.reach), *found]
        return []

    def _picks(self, hand: Hand, then: Pose | None, most: int) -> Iterator[_Take]:
        """Where it is now, of grasps with which the hand can also put it down at `then`."""
        grasps = self._suiting(hand, self._start, then)
        reaches = (self._reach(hand, grasp, self._start) for grasp in islice(grasps, 2 * most))
        return islice((_Take(hand, reach.grasp, reach) for reach in reaches if reach), most)

    def _links(self, one: Pose, two: Pose) -> list[_Take]:
        own = {hand: islice(self._suiting(hand, one, two), 2 * self._kept) for hand in self._hands}
        return [_Take(hand, grasp) for hand, grasps in own.items() for grasp in grasps]

    def _suiting(self, hand: Hand, pose: Pose, then: Pose | None) -> Iterator[Grasp]:
        def cost(hold: Hold) -> float:
            rise = rotated(then.orientation, hold.approach)[2] + 1 if then else 0
            return hold.cost + hand.strain(hold.grasp, pose) + 2 * rise * rise

        holds = [h for h in hand.holds(self._body, pose) if not (then and _is_upwards(h, then))]
        poses = [pose, *filter(None, [then])]
        return (h.grasp for h in varied(hand, sorted(holds, key=cost), poses, self._mover.effort))

    def _endings(self, pose: Pose, is_there: bool = False) -> Iterator[_Take]:
        """Grasps of the body as it rests at a pose, with which it can be put at its target."""
        rows: list[tuple[float, int, Hand, Grasp, Pose]] = []
        for hand in self._hands:
            if not self._mover.may_reach(hand.robot, self._target, self._now.poses):
                continue
            ends = end_poses(self._mover, hand.robot, self._body, self._target, self._now)
            for hold in hand.holds(self._body, pose):
                cost = hold.cost + (hand.strain(hold.grasp, pose) if pose is self._start else 0)
                for end in (end for end in ends(hold) if not _is_upwards(hold, end)):
                    strain = hand.strain(hold.grasp, end)
                    rows.append((cost + strain, len(rows), hand, hold.grasp, end))
        seen, tries = Counter[object](), self._tries
        for _, _, hand, rough, end in sorted(rows):
            self._sampling.deadline.check()
            key = hand, outline(rough, pose), outline(rough, end)
            if seen[key] >= self._mover.effort or not (grasp := hand.fitted(rough)):
                continue
            if (is_there and not hand.is_clear(grasp, pose)) or not hand.is_clear(grasp, end):
                continue
            seen[key] += 1
            if self._is_free(end, is_final=True) and (place := self._reach(hand, grasp, end)):
                yield _Take(hand, grasp, place)
            if not (tries := tries - 1):
                return

    def _meetings(
        self, ins: Iterable[_Take], outs: Sequence[_Take], poses: Sequence[Pose], most: int = 0
    ) -> Iterator[tuple[tuple[_Take, _Take], _Take, _Take]]:
        """A pair that can leave and take the body at one of the poses, with their reaches there."""

        def easiest(takes: Iterable[_Take], pose: Pose) -> list[tuple[float, _Take]]:
            rows = [(take.hand.strain(take.grasp, pose), take) for take in takes]
            return sorted(rows, key=lambda row: row[0])[:2]

        rows = [
            (first + second, pose, one, two)
            for pose in poses
            for (first, one), (second, two) in product(easiest(ins, pose), easiest(outs, pose))
        ]
        rows.sort(key=lambda row: row[0])
        clear = (r for r in rows if all(take.hand.is_clear(take.grasp, r[1]) for take in r[2:]))
        for _, pose, one, two in islice(clear, most or self._tries):
            down = self._reach(one.hand, one.grasp, pose)
            if down and (up := self._reach(two.hand, two.grasp, pose)):
                yield (one, two), one._replace(known=down), two._replace(known=up)

    def _reach(self, hand: Hand, grasp: Grasp, pose: Pose) -> Reach | None:
        options = self._mover.options(hand.robot, grasp, pose, self._now)
        for reach, blockers in options:
            if not self._mover.failures[reach] and (self._may_be_blocked or not blockers):
                return reach
        return None

    def _is_free(self, pose: Pose, is_final: bool = False) -> bool:
        """Of motions that are to come."""
        samplers, now = self._mover.samplers, self._now
        is_clear = all(samplers.clears(reach, self._body, pose) for reach in now.avoid)
        return is_clear and (not is_final or now.accept(pose))


def _yaws() -> list[float]:
    return [number * math.tau / YAWS for number in range(YAWS)]


def _is_upwards(hold: Hold, pose: Pose) -> bool:
    return sum(a * b for a, b in zip(hold.approach, up_in(pose), strict=True)) > UPWARDS
