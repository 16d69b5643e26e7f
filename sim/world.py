"""The queries that a user can make of a scene, with their arguments checked."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from random import Random
from typing import Self

from and_or.base.deadline import Deadline
from and_or.base.errors import InputError
from and_or.base.names import check_name

from .collisions import Checker, checking
from .engine import Engine, Grasp
from .geometry import Conf, Pose
from .joints import joint_of
from .kinematics import ik_solutions
from .motion import plan_motion
from .riding import ride, riders
from .scene import Scene
from .values import numbers


class World:
    """A scene in a PyBullet client of its own. No query changes it.

    Close it when done, or use it in a ``with``. A scene that starts in collision is refused. With
    `window`, PyBullet shows it.
    """

    def __init__(self, scene: Scene, *, window: bool = False, visuals: bool = False) -> None:
        self.scene, self._engine = scene, Engine(scene, window=window, visuals=visuals)

    @property
    def poses(self) -> dict[str, Pose]:
        return dict(self._engine.poses)

    @property
    def confs(self) -> dict[str, Conf]:
        return dict(self._engine.confs)

    @property
    def joints(self) -> dict[str, float]:
        """The value of each drawer's and each door's joint."""
        return dict(self._engine.values)

    def set_joint(self, body: str, value: float) -> None:
        """Slide a drawer or turn a door. Its regions, and what lies on it, move with it."""
        engine = self._engine
        check_name(body, engine.values, "body with a joint")
        low, high = sorted(joint_of(self.scene.bodies[body]).limits)
        if not low <= numbers(value, 1, "a joint's value")[0] <= high:
            cause = f"{value:g} is beyond the limits of {body!r}"
            raise InputError(cause, f"give {low:g} to {high:g}")
        ride(engine, body, value, riders(engine, body, engine.movable))

    def place(self, body: str, pose: Pose) -> None:
        """Put a body somewhere else."""
        check_name(body, self.scene.bodies, "body")
        if body in self._engine.values:
            raise InputError(
                f"{body!r} has a joint, so it cannot be put anywhere", "use `set_joint`"
            )
        self._engine.place(body, _copied(pose))

    def move(self, robot: str, conf: Sequence[float]) -> None:
        """Set a robot's joints."""
        self._engine.move(robot, self._conf(robot, conf))

    def tool_pose(self, robot: str, conf: Sequence[float]) -> Pose:
        """Where the robot would hold things."""
        return self._engine.tool_pose(robot, self._conf(robot, conf))

    def collision(self, robot: str, conf: Sequence[float], held: Grasp | None = None) -> str | None:
        """What the robot, with what it holds, would hit: a body, another robot, or itself."""
        return self.collisions(robot, [conf], held)[0]

    def collisions(
        self, robot: str, confs: Sequence[Sequence[float]], held: Grasp | None = None
    ) -> list[str | None]:
        """`collision` for many configurations, which is much faster than one by one."""
        with self._checking(robot, held) as checker:
            try:
                return checker.hits(confs if isinstance(confs, list) else list(confs), 0)
            except (TypeError, ValueError):
                return checker.hits([self._conf(robot, conf) for conf in confs], 0)

    def inverse_kinematics(self, robot: str, target: Pose, *, seed: int = 0) -> Conf | None:
        """Joints within their limits that hold at `target`, to a tenth of a millimetre."""
        with self._engine.trying():
            return next(ik_solutions(self._engine.arm(robot), target, Random(seed), 50), None)

    def motion(
        self,
        robot: str,
        start: Sequence[float],
        goals: Sequence[Sequence[float]],
        held: Grasp | None = None,
        *,
        seed: int = 0,
        timeout: float | None = None,
    ) -> list[Conf] | None:
        """A free path of straight segments to whichever of the goals it finds nearest."""
        first, ends = self._conf(robot, start), [self._conf(robot, goal) for goal in goals]
        try:
            with self._checking(robot, held) as checker:
                return plan_motion(checker, first, ends, Random(seed), Deadline(timeout))
        except TimeoutError:
            return None

    def close(self) -> None:
        self._engine.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _checking(self, robot: str, held: Grasp | None) -> AbstractContextManager[Checker]:
        return checking(self._engine, robot, held and held._replace(pose=_copied(held.pose)))

    def _conf(self, robot: str, conf: Sequence[float]) -> Conf:
        return numbers(conf, len(self._engine.arm(robot).joints), f"a configuration of {robot!r}")


def _copied(pose: Pose) -> Pose:
    """The collision test keeps poses, and the caller may have arrays in it that it reuses."""
    (x, y, z), (i, j, k, w) = pose
    return Pose((x, y, z), (i, j, k, w))


def engine_of(world: World) -> Engine:
    return world._engine
