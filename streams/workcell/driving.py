"""A robot on its way through a passage, at the speed that the people near it allow."""

from itertools import pairwise

import numpy as np

from and_or.sim.collisions import checking
from and_or.sim.engine import Engine
from and_or.sim.figure import Array
from and_or.sim.geometry import Pose
from and_or.sim.motion import MARGINS
from and_or.sim.plan import PAUSE, Step
from and_or.sim.separation import GEARS, TICK, Presence, Sweep, gears

from .movements import Passage

#: The ticks that are worked out at once, on the guess that the gear stays: fewest and most.
FEW, MANY = 4, 32


def clock(tick: float) -> float:
    return round(tick * TICK, 6)


class Drive:
    def __init__(self, passage: Passage, sweep: Sweep, start: int) -> None:
        self.passage, self.sweep, self.start = passage, sweep, start
        #: At each tick so far: how far it has come, in `GEARS` to a tick of the plan.
        self.places = [0]

    @property
    def is_over(self) -> bool:
        return self.places[-1] >= len(self.sweep) * GEARS

    @property
    def has_grasped(self) -> bool:
        grasping = self.passage.grasping
        return grasping is None or self.places[-1] >= grasping * GEARS

    def ahead(self, people: Presence | None, count: int) -> list[int]:
        """Its gears for the next ticks, which are those of `people`, or until it has arrived."""
        place, end, found = self.places[-1], len(self.sweep) * GEARS, list[int]()
        gear, size = GEARS, MANY // 2
        while len(found) < count and place < end:
            size = min(size, count - len(found))
            places = place + gear * np.arange(size)
            places = places[places < end]
            if people is None:
                own = [GEARS] * len(places)
            else:
                now = Presence(*(part[len(found) : len(found) + len(places)] for part in people))
                own = gears(self.sweep, places // GEARS, now).tolist()
            same = next((n for n, other in enumerate(own) if other != gear), len(own))
            found += own[: same + 1]
            place += sum(own[: same + 1])
            gear, size = found[-1], min(MANY, 2 * size) if same == len(own) else FEW
        return found

    def advance(self, gears: list[int]) -> None:
        for gear in gears:
            self.places.append(min(self.places[-1] + gear, len(self.sweep) * GEARS))

    def confs(self) -> Array:
        """At each tick so far."""
        planned, ticks = self.passage.confs, np.array(self.places) / GEARS
        return np.stack([np.interp(ticks, range(len(planned)), own) for own in planned.T], axis=1)

    def steps(self) -> list[Step]:
        """What it has done so far. A grasp or a release lasts while it stands there."""
        passage, rows = self.passage, list(map(tuple, self.confs().tolist()))
        steps, cuts = [], [0]
        for kind, tick in ("grasp", passage.grasping), ("release", passage.releasing):
            if tick is not None and self.places[-1] > (tick + 1) * GEARS:
                first = int(np.searchsorted(self.places, tick * GEARS))
                last = int(
                    np.searchsorted(self.places, (tick + round(PAUSE / TICK)) * GEARS, "right")
                )
                cuts += [first, last - 1]
                times = clock(self.start + first), clock(self.start + last - 1)
                width = passage.grasp.width if kind == "grasp" else 0.0
                steps.append(Step(kind, passage.robot, times, passage.grasp.body, width=width))
        for first, last in list(pairwise([*cuts, len(rows) - 1]))[::2]:
            if last > first:
                kept = [first, *_bends(rows, first, last), last]
                moments = tuple(clock(self.start + tick) for tick in kept)
                steps.append(
                    Step("move", passage.robot, moments, path=tuple(rows[n] for n in kept))
                )
        return steps

    def meets(self, engine: Engine, body: str, pose: Pose) -> bool:
        """Whether the rest of its way comes near a body at a pose."""
        passage, shape, now = self.passage, engine.shapes[body], self.places[-1] // GEARS
        gaps = np.linalg.norm(self.sweep.centres - pose.apply(shape.centre), axis=-1)
        near = now + np.flatnonzero((gaps - self.sweep.radii < shape.span / 2).any(axis=1)[now:])
        if body == passage.grasp.body or not len(near):
            return False
        carrying = np.isin(near, np.arange(len(self.sweep))[passage.carrying])
        others = engine.ids.keys() - {body}
        for held, ticks in (passage.grasp, near[carrying]), (None, near[~carrying]):
            with checking(engine, passage.robot, held, poses={body: pose}, without=others) as check:
                if check.first_hit(passage.confs[ticks].tolist(), MARGINS[-1]) == body:
                    return True
        return False

    def crosses(self, other: "Drive") -> bool:
        """Whether the rest of their ways come near each other, whenever each gets there."""
        one, two = (slice(drive.places[-1] // GEARS, None, 2) for drive in (self, other))
        theirs, radii = other.sweep.centres[two].reshape(-1, 3), other.sweep.radii[two].ravel()
        return any(
            (np.linalg.norm(centres[:, None] - theirs, axis=-1) < own[:, None] + radii).any()
            for centres, own in zip(self.sweep.centres[one], self.sweep.radii[one], strict=True)
        )


def _bends(rows: list[tuple[float, ...]], first: int, last: int) -> list[int]:
    """The rows between two at which the motion is not even."""
    changes = abs(np.diff(rows[first : last + 1], 2, axis=0)).max(axis=1, initial=0)
    return [first + 1 + int(number) for number in np.flatnonzero(changes > 1e-12)]
