"""Find a way to move one body, with as few others in the way as can be."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from and_or.sim.engine import Grasp
from and_or.sim.geometry import Pose
from and_or.sim.kinematics import is_in_range
from and_or.sim.resting import turns_over
from and_or.sim.shapes import is_upright

from .building import Move
from .grasps import facing, firm
from .reaches import Reach
from .samplers import Handover, Samplers, sampling_of

#: Regions and bodies, any of which will do; a pose; or None, to keep the body in hand.
Target = Sequence[str] | Pose | None

#: For one grasp and one surface: the most poses that are drawn, and the most that the arm tries.
SAMPLES, TRIES = 60, 12
#: Once there is a way with something in it, so many more picks are tried for a better one.
PICKS = 3
#: Radians from its handiest yaw, at which a cylinder is tried at a pose.
TURNS = 0, 0.4, -0.4, 0.8, -0.8


class ReachOption(NamedTuple):
    reach: Reach
    #: The bodies in its way.
    blockers: list[str]


class MoveOption(NamedTuple):
    move: Move
    blockers: list[str]


@dataclass(frozen=True, slots=True)
class Situation:
    #: The bodies that can be in the way.
    poses: Mapping[str, Pose]
    #: Those of them that must stay, and motions to come that the body must not get in the way of.
    fixed: Collection[str] = ()
    avoid: Sequence[Reach] = ()
    accept: Callable[[Pose], bool] = lambda _: True
    #: For a robot, its grasp and a surface: the poses to try, in place of the samplers' own.
    places: Callable[[str, Grasp, str], Iterator[Pose]] | None = None


class Mover:
    def __init__(self, samplers: Samplers) -> None:
        sampling = sampling_of(samplers)
        self.samplers, self.engine, self._tally = samplers, sampling.engine, sampling.tally
        #: How often a reach has come to nothing. Each time counts like two bodies in its way.
        self.failures: Counter[Reach] = Counter()
        #: Attempts at each reach. More are made when all else has failed.
        self.effort = 1

    def picks(self, body: str, robots: Sequence[str], now: Situation) -> list[ReachOption]:
        """Those with the fewest bodies in their way come first."""
        pose, found = now.poses[body], list[ReachOption]()
        for robot in robots:
            before, grasps = len(found), self.samplers.grasps(robot, body, pose)
            enough, sure = before + self.effort, firm(self.engine, robot, grasps, pose)
            for grasp in sure + [grasp for grasp in grasps if grasp not in sure]:
                has_sure = len(found) > before and found[before].reach.grasp in sure
                if has_sure and self.effort == 1 and grasp not in sure:
                    break  # a grasp that may twist out is a last resort
                found += self._options(self._reaches(robot, grasp, pose), now)
                if self.engine.arms[robot].base and len(found) > enough:
                    break  # a base can stand anywhere, so all grasps are alike, and each is dear
        return sorted(found, key=self.price)

    def best(
        self, picks: Sequence[ReachOption], target: Target, now: Situation, hand_over: bool
    ) -> MoveOption | None:
        found: list[MoveOption] = []
        for pick in picks:
            if len(found) > PICKS or any(self.price(one) <= self.price(pick) for one in found):
                break
            found += islice(self.endings(pick, target, now, hand_over), 1)
        return min(found, key=self.price, default=None)

    def endings(
        self, pick: ReachOption, target: Target, now: Situation, hand_over: bool
    ) -> Iterator[MoveOption]:
        """Moves that begin with a pick."""
        reach = pick.reach
        if target is None:
            yield MoveOption(Move(reach), pick.blockers)
        elif not hand_over:
            if place := self.place(reach.robot, reach.grasp, target, now):
                yield MoveOption(Move(reach, place.reach), _union(pick, place))
        elif self.engine.scene.handovers:
            for taker in self.engine.arms:
                if taker != reach.robot and self.may_reach(taker, target, now.poses):
                    yield from self.handed(pick, taker, target, now)

    def options(self, robot: str, grasp: Grasp, pose: Pose, now: Situation) -> list[ReachOption]:
        return list(self._options(self._reaches(robot, grasp, pose), now))

    def price(self, option: ReachOption | MoveOption) -> int:
        reaches = [option.reach] if isinstance(option, ReachOption) else option.move.reaches
        return len(option.blockers) + 2 * sum([self.failures.get(one, 0) for one in reaches])

    def blockers(self, moves: Iterable[Move], poses: Mapping[str, Pose]) -> list[str]:
        reaches = (reach for move in moves for reach in move.reaches)
        return list(dict.fromkeys(b for one in reaches for b in self.samplers.blockers(one, poses)))

    def may_reach(self, robot: str, target: Target, poses: Mapping[str, Pose]) -> bool:
        """If not, it cannot."""
        arm = self.engine.arms[robot]
        if target is None or isinstance(target, Pose):
            return target is None or is_in_range(arm, target.position, 0.15)
        surfaces = (self.engine.surface(name, poses) for name in target)
        return any(is_in_range(arm, one.nearest(arm.shoulder), 0.1) for one in surfaces)

    def _options(self, reaches: Iterable[Reach], now: Situation) -> Iterator[ReachOption]:
        """Without those that have a body in their way that must stay."""
        for reach in reaches:
            blockers = self.samplers.blockers(reach, now.poses)
            if not any(name in now.fixed for name in blockers):
                yield ReachOption(reach, blockers)

    def place(self, robot: str, grasp: Grasp, target: Target, now: Situation) -> ReachOption | None:
        """The first placement with nothing in the way, or else the one with least."""
        found = []
        for option in self._options(self._placings(robot, grasp, target, now), now):
            if not self.price(option):
                return option
            found.append(option)
        return min(found, key=self.price, default=None)

    def handed(
        self, pick: ReachOption, taker: str, target: Target, now: Situation
    ) -> Iterator[MoveOption]:
        handovers = self.samplers.handovers(pick.reach.robot, pick.reach.grasp, taker)
        for handover in islice(handovers, 4 * self.effort):
            if isinstance(handover, Handover) and not any(self.failures[one] for one in handover):
                if len(both := list(self._options(handover, now))) < 2:
                    continue
                if target is None:
                    yield MoveOption(Move(pick.reach, None, handover), _union(pick, *both))
                    continue
                if not (place := self.place(taker, handover.taker.grasp, target, now)):
                    return
                move = Move(pick.reach, place.reach, handover)
                yield MoveOption(move, _union(pick, *both, place))

    def _placings(
        self, robot: str, grasp: Grasp, target: Target, now: Situation
    ) -> Iterator[Reach]:
        tries = TRIES // 4 if self.engine.arms[robot].base else TRIES
        for poses in self._poses(robot, grasp, target, now):
            wanted = (
                pose
                for pose in (poses if now.places else self._roomy_first(grasp.body, poses, now))
                if all(self.samplers.clears(reach, grasp.body, pose) for reach in now.avoid)
                and now.accept(pose)
            )
            for pose in islice(wanted, tries * self.effort):
                yield from self._reaches(robot, grasp, pose)

    def _roomy_first(self, body: str, poses: Iterator[Pose], now: Situation) -> Iterator[Pose]:
        crowded = []
        for pose in poses:
            if all(self.samplers.fits(body, pose, *other) for other in now.poses.items()):
                yield pose
            else:
                crowded.append(pose)
        yield from crowded[:3]

    def _poses(
        self, robot: str, grasp: Grasp, target: Target, now: Situation
    ) -> Iterator[Iterator[Pose]]:
        """Those of each surface in turn."""
        if isinstance(target, Pose):
            symmetry = self.engine.shapes[grasp.body].symmetry
            alike = [target, *(target.then(turn) for turn in symmetry.turns[1:])]
            alike = [pose for pose in alike if not turns_over(pose, target)]
            if symmetry.axis == (0, 0, 1) and is_upright(target):
                yaw = facing(self.engine.arms[robot], grasp, *target.position[:2]) - target.yaw
                alike += [target.then(symmetry.about((0, 0, 1), yaw + turn)) for turn in TURNS]
            yield iter(alike)
            return
        for surface in target or ():
            if not self.may_reach(robot, [surface], now.poses):
                where = [robot, grasp.body, surface]
                self._tally.note("placement", where, "it is out of the arm's range")
            elif now.places:
                yield now.places(robot, grasp, surface)
            else:
                poses = self.samplers.placements(
                    grasp.body, surface, now.poses, robot=robot, grasp=grasp, avoid=now.avoid
                )
                yield islice(poses, SAMPLES * self.effort)

    def _reaches(self, robot: str, grasp: Grasp, pose: Pose) -> Iterator[Reach]:
        attempts = islice(self.samplers.reaches(robot, grasp, pose), self.effort)
        return (reach for reach in attempts if isinstance(reach, Reach))


def _union(*options: ReachOption) -> list[str]:
    return list(dict.fromkeys(name for option in options for name in option.blockers))
