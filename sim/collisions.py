"""Collision checks for planners. The answers are PyBullet's, but kernels find nearly all."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise

from and_or.kernels.geometry import Collider, Trail

from .engine import Engine, Grasp
from .geometry import Conf, Pose
from .twin import CONTACT, twin_of

__all__ = ["CONTACT", "Checker", "checking"]

#: The most configurations that a kernel gets at once. Ctrl-C is heard in between.
BATCH = 4096


@contextmanager
def checking(
    engine: Engine,
    robot: str,
    held: Grasp | None = None,
    *,
    poses: Mapping[str, Pose] | None = None,
    confs: Mapping[str, Conf] | None = None,
    without: Collection[str] = (),
) -> Iterator["Checker"]:
    """For a robot among bodies at `poses` and other robots at `confs`, `without` some of them."""
    now = engine.poses
    moved = {n: pose for n, pose in (poses or {}).items() if pose is not now[n] and pose != now[n]}
    moved |= {held.body: now[held.body]} if held else {}
    with engine.trying(moved, confs):
        yield Checker(engine, robot, held, without)


class Checker:
    """It follows the world as that changes, and the robot's fingers too."""

    def __init__(
        self, engine: Engine, robot: str, held: Grasp | None, without: Collection[str]
    ) -> None:
        self.engine, self.held, self.arm = engine, held, engine.arm(robot)
        self._twin = twin_of(engine)
        self._own = self._twin.arms[robot]
        #: Bodies that the held one may touch.
        self.touching: Collection[str] = ()
        left_out = {robot, *without, held.body} if held else {robot, *without}
        self._bodies = [name for name in engine.poses if name not in left_out]
        self._arms = [arm for name, arm in engine.arms.items() if name not in left_out]
        #: What the kernels were last told.
        self._told: object = None
        self._others: list[int] = []
        self._touching: Collection[str] = ()
        #: How far beyond the tool the held body reaches.
        self.extra = engine.shapes[held.body].span if held else 0.0
        if held:
            self.arm.open(held.width)

    def hit(self, conf: Conf, margin: float) -> str | None:
        """What comes within `margin` of the robot or of what it holds."""
        return self.first_hit([conf], margin)

    def first_hit(self, confs: Sequence[Conf], margin: float) -> str | None:
        return self._name(self._collider().first_hit(confs, margin))

    def first_hit_on(self, trail: Trail) -> str | None:
        return self._name(self._collider().first_hit_on(trail))

    def hits(self, confs: Sequence[Sequence[float]], margin: float) -> list[str | None]:
        """`hit` for each."""
        collider, found = self._collider(), list[str | None]()
        names = [*(owner.name for owner in self._twin.owners), None]
        for start in range(0, len(confs), BATCH):
            found += [names[n] for n in collider.hits(confs[start : start + BATCH], margin)]
        return found

    def is_free(self, start: Conf, end: Conf, margin: float, step: float) -> bool:
        """Along a straight segment, after its start. No point moves over `step` between looks."""
        count = math.ceil(self.arm.sweep(start, end, self.extra) / step)
        return self._collider().is_free(start, end, count, margin)

    def extend(self, trail: Trail, path: Sequence[Conf], margin: float, step: float) -> Trail:
        """By the start of a path, and looks along it as in `is_free`."""
        for start in path[:1]:
            trail.extend(start, start, 1, margin)
        for start, end in pairwise(path):
            trail.extend(
                start, end, math.ceil(self.arm.sweep(start, end, self.extra) / step), margin
            )
        return trail

    def measure(self, trail: Trail) -> None:
        """Give it the boxes of the moving links, and of the body, which must be held."""
        assert self.held is not None
        self._collider()
        trail.measure(self._own.rigging, len(self.arm.moving))

    def _name(self, solid: int) -> str | None:
        return None if solid < 0 else self._twin.owners[solid].name

    def _collider(self) -> Collider:
        twin, own, shown = self._twin, self._own, self.engine.shown
        state = [shown[n] for n in self._bodies], [(arm.conf, arm.width) for arm in self._arms]
        if twin.user is not self or state != self._told:
            twin.user, self._told, self._touching = self, state, ()
            self._begin()
        if self.touching is not self._touching:
            self._touching = self.touching
            own.collider.let_touch([twin.owners[n].name in self.touching for n in self._others])
        own.open(self.arm.width)
        return own.collider

    def _begin(self) -> None:
        twin, own, shown = self._twin, self._own, self.engine.shown
        self._others = others = [twin.place(name, shown[name]) for name in self._bodies]
        excused = []
        for arm in self._arms:
            other = twin.arms[arm.name]
            other.open(arm.width)
            other.rigging.stand(arm.conf)
            if arm.name in self.arm.partners:  # each minds the links that they share itself
                excused += [
                    (part, len(others) + number)
                    for part, link in enumerate(own.links)
                    for number, theirs in enumerate(other.links)
                    if link not in self.arm.own or theirs not in arm.own
                ]
            others += other.solids
        own.hold(self.held)
        own.collider.begin(others)
        for pair in excused:
            own.collider.excuse(*pair)
