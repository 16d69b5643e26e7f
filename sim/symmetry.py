"""The turns that leave a body as it was, for a goal."""

import math
from dataclasses import dataclass
from functools import cached_property

from .geometry import Pose, Vector, gap, rotated

AXES: tuple[Vector, ...] = (1, 0, 0), (0, 1, 0), (0, 0, 1)


@dataclass(frozen=True)
class Symmetry:
    """In how many positions it is alike about each of its axes; 0 is in all."""

    orders: tuple[int, ...] = (1, 1, 1)
    #: Where those axes meet.
    centre: Vector = (0.0, 0.0, 0.0)

    @property
    def axis(self) -> Vector | None:
        """The one about which any turn is no matter."""
        return AXES[self.orders.index(0)] if 0 in self.orders else None

    @cached_property
    def turns(self) -> list[Pose]:
        """All but those about `axis`. The first is no turn."""
        rows = zip(AXES, self.orders, strict=True)
        steps = [self.about(axis, math.tau / order) for axis, order in rows if order > 1]
        found = [Pose()]
        for turn in found:
            for new in map(turn.then, steps):
                if all(gap(new, old)[1] > 1e-4 for old in found):
                    found.append(new)
        return found

    def about(self, axis: Vector, angle: float) -> Pose:
        x, y, z = (math.sin(angle / 2) * part for part in axis)
        turn = Pose(self.centre, (x, y, z, math.cos(angle / 2)))
        return turn.then(Pose(self.centre).inverse())

    def gap(self, pose: Pose, target: Pose) -> tuple[float, float]:
        """The distance and the angle to the pose that is like the target, and turned least."""
        return gap(pose, self.nearest(pose, target))

    def nearest(self, pose: Pose, target: Pose) -> Pose:
        alike = [target.then(turn) for turn in self.turns] if len(self.turns) > 1 else [target]
        if axis := self.axis:
            alike = [one.then(self.about(axis, _twist(one, pose, axis))) for one in alike]
        return min(alike, key=lambda one: gap(pose, one)[1])


def up_in(pose: Pose) -> Vector:
    """The vertical, in a body's own frame. It tells how the body rests, whatever its yaw."""
    x, y, z, w = pose.orientation
    return rotated((-x, -y, -z, w), AXES[2])


def _twist(start: Pose, end: Pose, axis: Vector) -> float:
    *vector, scalar = start.inverse().then(end).orientation
    return 2 * math.atan2(sum(a * b for a, b in zip(vector, axis, strict=True)), scalar)
