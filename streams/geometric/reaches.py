"""The straight approach to a grasp, and the room that it takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from random import Random

import numpy as np
from numpy.typing import NDArray

from and_or.base.deadline import Deadline
from and_or.kernels.geometry import Trail
from and_or.sim.collisions import CONTACT, Checker, checking
from and_or.sim.engine import Engine, Grasp
from and_or.sim.geometry import Conf, Pose, rotated
from and_or.sim.kinematics import ik_solutions, is_in_range, refine_ik, straight
from and_or.sim.motion import plan_motion
from and_or.sim.twin import twin_of
from and_or.sim.validation import GRIP

from ..declarations import Miss, SpaceClaim
from .grasps import is_plain, kind_at, tool_at
from .insertion import STRIDE, ways_out
from .occupancy import Placement, engine_behind

#: Metres: the room kept around an arm and the most that it moves between looks; and so for a base.
MARGIN, STEP = 0.003, 0.024
DRIVING_MARGIN, DRIVING_STEP = 0.013, 0.05
#: A body that is held from the side is lifted so far, and then pulled back a little or all the way.
LIFT, BACK, OUT = 0.015, 0.05, 0.24
#: Metres between bodies that are packed side by side, at most.
NEIGHBOUR = 0.021
#: Starts for inverse kinematics in one attempt.
STARTS = 3


@dataclass(frozen=True, eq=False, slots=True)
class Reach(SpaceClaim):
    """A robot's way to a grasp of a body at `pose`, and back: to pick it, or to put it down.

    It is clear of fixed bodies and of other robots at home, with the body in hand or not.
    """

    robot: str
    grasp: Grasp
    pose: Pose
    #: From an open place to the grasp.
    path: tuple[Conf, ...] = field(repr=False)
    #: For a mobile robot, from home to the start of `path`.
    route: tuple[Conf, ...] = field(repr=False)
    #: Where it was looked at, from the grasp outwards.
    _trail: Trail = field(repr=False)

    def clashes(self, earlier: SpaceClaim) -> bool:
        """Whether a body that an earlier step has placed is in its way."""
        if not (isinstance(earlier, Placement) and earlier.places):
            return False
        return not is_clear(engine_behind(earlier), self, earlier.places, earlier)


def swept_boxes(reach: Reach) -> NDArray[np.float64]:
    """For each look, and each moving link and the body: two corners, with the margin."""
    looks = len(reach._trail.values()) // len(reach.path[0])
    return np.array(reach._trail.corners()).reshape(looks, -1, 6)


def attempt(
    engine: Engine,
    robot: str,
    grasp: Grasp,
    pose: Pose,
    random: Random,
    deadline: Deadline,
    first: bool,
) -> Reach | Miss:
    """The `first` attempt starts from home, and later ones anywhere."""
    arm, target = engine.arm(robot), tool_at(grasp, pose)
    if not is_in_range(arm, target.position):
        return Miss("it is out of the arm's range")
    homes = {name: other.home for name, other in engine.arms.items()}
    wide = grasp._replace(width=arm.opening)
    miss = Miss("no joint values put the gripper there")
    with checking(engine, robot, wide, confs=homes, without=engine.movable) as checker:
        starts = 2 * STARTS if arm.base else STARTS
        for conf in ik_solutions(arm, target, random, starts, 0 if first else STARTS):
            found = _from(checker, grasp, pose, conf, random, deadline)
            if isinstance(found, Reach):
                return found
            miss = found
    return miss


def reach_to(
    engine: Engine,
    robot: str,
    grasp: Grasp,
    pose: Pose,
    conf: Conf,
    random: Random,
    deadline: Deadline,
) -> Reach | Miss:
    """As `attempt`, with the solution that lies at `conf`."""
    arm, homes = engine.arm(robot), {name: other.home for name, other in engine.arms.items()}
    wide = grasp._replace(width=arm.opening)
    with checking(engine, robot, wide, confs=homes, without=engine.movable) as checker:
        if (exact := refine_ik(arm, tool_at(grasp, pose), conf)) is None:
            return Miss("no joint values put the gripper there")
        return _from(checker, grasp, pose, exact, random, deadline)


def is_clear(engine: Engine, reach: Reach, other: str, pose: Pose) -> bool:
    """Whether a body at a pose is out of the way."""
    twin, (held, trail) = twin_of(engine), (reach.grasp.body, reach._trail)
    if other == held:
        return True
    twin.user, arm, own = None, engine.arms[reach.robot], twin.arms[reach.robot]
    if not trail.meets(twin.space, solid := twin.place(other, pose)):
        return True
    least = room = MARGIN
    if twin.are_within(held, reach.pose, other, pose, 2 * MARGIN):
        least = CONTACT  # they stand on or against each other
    # A flange is wider than a small body, and comes straight down over neighbours as tall.
    if not arm.fingers and twin.are_within(held, reach.pose, other, pose, NEIGHBOUR):
        tops = (engine.shapes[n].box(at)[1][2] for n, at in ((other, pose), (held, reach.pose)))
        room = -CONTACT if next(tops) < next(tops) + 1e-4 else MARGIN
    own.open(arm.opening)
    own.hold(reach.grasp)
    limits = [room if link in arm.hand else MARGIN for link in arm.moving]
    return own.collider.passes(trail, solid, [*limits, least])


def pass_each_other(engine: Engine, one: Reach, two: Reach) -> bool:
    """Whether each robot can come and go while the other is at its grasp."""
    arms = engine.arms
    with engine.trying():
        for still, moving in (one, two), (two, one):
            arms[still.robot].set(still.path[-1])
            for conf in np.reshape(moving._trail.values(), (-1, len(moving.path[0])))[::2].tolist():
                arms[moving.robot].set(tuple(conf))
                if engine.closest(arms[still.robot].body, arms[moving.robot].body, 2 * MARGIN):
                    return False
    return True


def _from(
    checker: Checker, grasp: Grasp, pose: Pose, conf: Conf, random: Random, deadline: Deadline
) -> Reach | Miss:
    arm, engine = checker.arm, checker.engine
    checker.touching = engine.scene.bodies
    if obstacle := checker.hit(conf, MARGIN):
        return Miss(f"the robot or the body would hit {obstacle}")
    if not _grips(checker, grasp, pose, [conf]):
        return Miss("the gripper does not close on it")
    miss = Miss("the arm cannot approach in a straight line")
    for corners in _retreats(engine, grasp, pose):
        if (path := straight(arm, conf, corners)) is None or not _grips(checker, grasp, pose, path):
            continue
        trail, checker.touching = checker.extend(Trail(), path, MARGIN, STEP), engine.scene.bodies
        obstacle, checker.touching = checker.first_hit_on(trail), ()
        if obstacle := obstacle or checker.hit(path[-1], MARGIN):
            miss = Miss(f"the approach would hit {obstacle}")
            continue
        route = plan_motion(checker, arm.home, [path[-1]], random, deadline) if arm.base else []
        if route is None:
            return Miss("the base finds no way there")
        checker.measure(checker.extend(trail, route[::-1], DRIVING_MARGIN, DRIVING_STEP))
        return Reach(arm.name, grasp, pose, tuple(path[::-1]), tuple(route), trail)
    return miss


def _retreats(engine: Engine, grasp: Grasp, pose: Pose) -> Iterator[list[Pose]]:
    """Up and over its like, if there is room; else only a little, or out the way that it came.

    From a hole, it first goes straight out.
    """
    tool, (low, high) = tool_at(grasp, pose), engine.shapes[grasp.body].box(pose)
    up = min(0.2, max(0.08, high[2] - low[2] + 0.02))
    for (x, y, z), length in ways_out(engine, grasp.body, pose):
        lengths = [STRIDE * number for number in range(round(length / STRIDE) + 1)]
        corners = [tool.shifted(x * far, y * far, z * far) for far in lengths]
        yield [*corners, corners[-1].shifted(z=max(0.02, up - z * length))]
        yield corners
    if kind_at(grasp, pose) == "top":
        yield from ([tool, tool.shifted(z=rise)] for rise in (up, 0.05))
        return
    x, y, _ = rotated(tool.orientation, (0, 0, -1))
    lifted = tool.shifted(z=LIFT)
    back = lifted.shifted(x * BACK, y * BACK)
    yield [tool, lifted, back, back.shifted(z=up)]
    yield from ([tool, lifted, lifted.shifted(x * far, y * far)] for far in (OUT, OUT / 2))


def _grips(checker: Checker, grasp: Grasp, pose: Pose, path: Sequence[Conf]) -> bool:
    """The open hand passes the body where it stands, and the closed one touches it."""
    engine, arm = checker.engine, checker.arm
    pair = arm.body, engine.ids[grasp.body]
    engine.put(grasp.body, pose)
    for conf in path[:4] if len(path) < 10 and is_plain(engine, grasp.body, pose) else path:
        arm.set(conf)
        if any(point[8] < CONTACT for point in engine.closest(*pair, 0)):
            return False
    if len(path) > 1:
        return True
    arm.open(grasp.width)
    touched = {point[3] for point in engine.closest(*pair, GRIP - 0.001)}
    # Open fingers may pass on both sides of a thin wall, such as a drawer's.
    fixed = (name for name in engine.poses if name not in engine.movable and name != grasp.body)
    points = (p for name in fixed for p in engine.closest(arm.body, engine.ids[name], 0))
    is_pinched = any(point[3] in arm.fingers and point[8] < CONTACT for point in points)
    arm.open(arm.opening)
    return bool(touched) and touched.issuperset(arm.fingers) and not is_pinched
