"""A robot's chore as motion queries, each from where it is to all its goals (Algorithm 2)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count, islice
from random import Random
from typing import NamedTuple

import numpy as np

from and_or.base.deadline import Deadline
from and_or.sim.collisions import checking
from and_or.sim.engine import Grasp
from and_or.sim.figure import Array
from and_or.sim.geometry import Conf, Pose
from and_or.sim.motion import MARGINS, plan_motion, travel
from and_or.sim.plan import PACE, PAUSE
from and_or.sim.postures import Postures
from and_or.sim.separation import TICK
from and_or.sim.timing import trajectories

from ..declarations import Miss
from ..geometric.building import CARE
from ..geometric.grasps import is_plain, tool_at
from ..geometric.reaches import Reach, reach_to
from ..geometric.samplers import Samplers, sampling_of
from .chores import Chore, Shopfloor
from .places import free_places

#: Which goals a query gets: all; those of the body nearest in space; or a single one of those.
GOALS = ("all", "nearest", "single")
#: The most edges and reaches that one query tries.
QUERY = 4000
#: The most goals that are worked out for a query; those that a search around obstacles gets; and
#: the picks that are tried until the body can also be put down.
EXAMINED, SEARCHED, PICKS = 150, 5, 4


class GraspGoal(NamedTuple):
    """A body at a pose, with a grasp of it: a goal in space."""

    grasp: Grasp
    pose: Pose


class Movement(NamedTuple):
    #: To the start of the reach.
    path: list[Conf]
    reach: Reach


@dataclass(frozen=True, slots=True)
class Passage:
    """A robot's whole motion for one chore, at its planned speed."""

    robot: str
    grasp: Grasp
    #: Where the body is put; None if it stays in hand.
    pose: Pose | None
    #: A tick apart.
    confs: Array = field(repr=False)
    #: The ticks at which it begins to grasp and to release, if it does.
    grasping: int | None
    releasing: int | None

    @property
    def seconds(self) -> float:
        return (len(self.confs) - 1) * TICK

    @property
    def carrying(self) -> slice:
        return slice(self.grasping or 0, self.releasing)


class MovementPlanner:
    """Inverse kinematics and approaches are kept from query to query."""

    def __init__(self, samplers: Samplers) -> None:
        self._samplers, self._engine = samplers, sampling_of(samplers).engine
        with self._engine.trying():
            self._postures = {name: Postures(arm) for name, arm in self._engine.arms.items()}
        self._reaches: dict[tuple[str, GraspGoal, Conf], Reach | Miss] = {}
        self.goals, self.random = GOALS[0], Random(0)

    def passage(self, chore: Chore, floor: Shopfloor) -> Passage | str:
        """Or the reason why there is none. The `floor` stays as it is."""
        if len(chore.agents) > 1:
            return f"carrying {chore.what} with two arms is not simulated"
        if isinstance(bodies := floor.choices(chore), str):
            return bodies
        robot = chore.agent
        if held := floor.held.get(robot):
            return self._ending(chore, floor, held, None)
        if self.goals != "all":
            tool = self._engine.tool_pose(robot, floor.confs[robot]).position
            bodies = [min(bodies, key=lambda body: math.dist(tool, floor.poses[body].position))]
        holds = [
            GraspGoal(g, floor.poses[b]) for b in bodies for g in self._grasps(robot, b, floor)
        ]
        reason = f"the gripper cannot hold {chore.what}"
        for number in range(min(PICKS, len(holds))):
            pick = self._query(robot, floor.confs[robot], holds, floor, None)
            if isinstance(pick, str):
                return reason if number else f"it cannot reach {chore.what}: {pick}"
            if not isinstance(found := self._ending(chore, floor, pick.reach.grasp, pick), str):
                return found
            reason, holds = found, [hold for hold in holds if hold.grasp != pick.reach.grasp]
        return reason

    def _grasps(self, robot: str, body: str, floor: Shopfloor) -> list[Grasp]:
        """Not only the handy ones, since another posture may suit the others."""
        engine, pose = self._engine, floor.poses[body]
        handy = self._samplers.grasps(robot, body, pose)
        if is_plain(engine, body, pose) and is_plain(engine, body, engine.poses[body]):
            return list(dict.fromkeys(handy + self._samplers.grasps(robot, body)))
        return handy

    def _ending(
        self, chore: Chore, floor: Shopfloor, grasp: Grasp, pick: Movement | None
    ) -> Passage | str:
        robot, arm, place = chore.agent, self._engine.arms[chore.agent], None
        conf = pick.reach.path[0] if pick else floor.confs[robot]
        if chore.surfaces:
            places = free_places(self._samplers, grasp.body, chore.surfaces, floor, robot, grasp)
            holds = [GraspGoal(grasp, pose) for pose in places]
            found = self._query(robot, conf, holds, floor, grasp) if holds else "there is no room"
            if isinstance(found, str):
                where = " or ".join(map(repr, chore.surfaces))
                return f"it cannot put {grasp.body!r} on {where}: {found}"
            place, conf = found, found.reach.path[0]
        rows, ticks = [np.array([floor.confs[robot]])], list[int | None]()
        for movement in pick, place:
            if movement:
                approach = movement.reach.path
                rows += self._timed(robot, movement.path, 1) + self._timed(robot, approach, CARE)
            ticks.append(sum(map(len, rows)) - 1 if movement else None)
            if movement:
                rows.append(np.tile(approach[-1], (round(PAUSE / TICK), 1)))
                rows += self._timed(robot, approach[::-1], CARE)
        pose = place.reach.pose if place else None
        if len(floor.confs) > 1:  # approaches are only known to be clear of robots at home
            after = floor.poses | ({grasp.body: pose} if pose else {})
            home = self._path(robot, conf, [arm.home], after, None if pose else grasp)
            if home is None:
                return "it finds no way home"
            rows += self._timed(robot, home, 1)
        return Passage(robot, grasp, pose, np.concatenate(rows), *ticks)

    def _query(
        self,
        robot: str,
        start: Conf,
        holds: Sequence[GraspGoal],
        floor: Shopfloor,
        held: Grasp | None,
    ) -> Movement | str:
        """A straight way to the nearest goal is the shortest, so the others then need no work."""
        deadline, misses = _Tries(), list[str]()
        try:
            goals = self._free(robot, start, holds, floor, deadline, misses)
            if not (reaches := list(islice(goals, 1))):
                return min(misses, key=_is_vague, default="it is out of the arm's range")
            if not self._is_straight(robot, start, reaches[0].path[0], floor, held):
                reaches += islice(goals, 0 if self.goals == "single" else SEARCHED - 1)
                ends = [reach.path[0] for reach in reaches]
                if (path := self._path(robot, start, ends, floor.poses, held, deadline)) is None:
                    return "no path was found"
                return Movement(path, reaches[ends.index(path[-1])])
        except TimeoutError:
            return f"no path was found in {QUERY} tries"
        return Movement([start, reaches[0].path[0]], reaches[0])

    def _free(
        self,
        robot: str,
        start: Conf,
        holds: Sequence[GraspGoal],
        floor: Shopfloor,
        deadline: Deadline,
        misses: list[str],
    ) -> Iterator[Reach]:
        standing = floor.standing()
        for found in self._approaches(robot, start, holds, deadline):
            deadline.check()
            if isinstance(found, Miss):
                misses.append(found.reason)
            elif blockers := self._samplers.blockers(found, standing):
                misses.append(f"{blockers[0]!r} is in the way")
            else:
                yield found

    def _approaches(
        self, robot: str, start: Conf, holds: Sequence[GraspGoal], deadline: Deadline
    ) -> Iterator[Reach | Miss]:
        """The nearest in the joints first; at last those of the samplers, which suit any robot."""
        engine = self._engine
        goals = [] if engine.arms[robot].base else self._goals(robot, start, holds)
        for hold, conf in islice(goals, EXAMINED):
            if (robot, hold, conf) not in self._reaches:
                found = reach_to(engine, robot, *hold, conf, self.random, deadline)
                self._reaches[robot, hold, conf] = found
            yield self._reaches[robot, hold, conf]
        for hold in holds[: 4 * SEARCHED]:
            yield from islice(self._samplers.reaches(robot, *hold), 1)

    def _goals(
        self, robot: str, start: Conf, holds: Sequence[GraspGoal]
    ) -> Iterator[tuple[GraspGoal, Conf]]:
        postures, targets = self._postures[robot], [tool_at(*hold) for hold in holds]
        rows = postures.of(targets)
        if self.goals != "single":
            both = zip(rows, postures.near(targets, start), strict=True)
            rows = list(map(np.concatenate, both))
        owners, confs = np.repeat(range(len(rows)), list(map(len, rows))), np.concatenate(rows)
        if self.goals == "single":  # in space they are all as near, so any one is taken
            order = self.random.sample(range(len(confs)), len(confs))
        else:
            confs = postures.turned(confs, start)
            order = np.linalg.norm(confs - start, axis=1).argsort().tolist()
        return ((holds[owners[n]], tuple(confs[n].round(6).tolist())) for n in order)

    def _is_straight(
        self, robot: str, start: Conf, end: Conf, floor: Shopfloor, held: Grasp | None
    ) -> bool:
        with checking(self._engine, robot, held, poses=floor.poses) as checker:
            return not checker.arm.base and checker.is_free(start, end, MARGINS[0], 2 * MARGINS[0])

    def _path(
        self,
        robot: str,
        start: Conf,
        ends: Sequence[Conf],
        poses: dict[str, Pose],
        held: Grasp | None,
        deadline: Deadline | None = None,
    ) -> list[Conf] | None:
        with checking(self._engine, robot, held, poses=poses) as checker:
            search = partial(plan_motion, checker, start, ends, self.random)
            return search(deadline or Deadline())

    def _timed(self, robot: str, path: Sequence[Conf], care: float) -> list[Array]:
        """Rows a tick apart, after the first. Each stretch is drawn out to a whole tick."""
        arm, rows = self._engine.arms[robot], []
        speeds = [care * PACE * speed for speed in arm.speeds]
        pushes = [care * acceleration for acceleration in arm.accelerations]
        for times, confs in trajectories(path, speeds, pushes) if travel(path) else ():
            ticks = np.linspace(0, times[-1], math.ceil(times[-1] / TICK) + 1)[1:]
            columns = [np.interp(ticks, times, own) for own in zip(*confs, strict=True)]
            rows.append(np.stack(columns, axis=1))
        return rows


class _Tries(Deadline):
    """It counts the checks, so that a query ends alike under any load."""

    def __init__(self) -> None:
        super().__init__()
        self._count = count(1)

    def check(self) -> None:
        if next(self._count) > QUERY:
            raise TimeoutError


def _is_vague(reason: str) -> bool:
    return "in the way" not in reason
