"""What lies on a drawer or a door, and so goes where that goes."""

from collections.abc import Collection, Mapping

from .engine import Engine
from .geometry import Pose
from .joints import carried, pose_at, stays_level
from .shapes import RESTING

#: A contact bears weight if its normal is at least this near to the vertical, as a cosine.
BEARING = 0.7


def riders(engine: Engine, body: str, among: Collection[str]) -> list[str]:
    """Those that lie on it, or on one that does, as PyBullet has them now."""
    found = [body]
    for lower in found:
        found += [name for name in among if name not in found and _lies_on(engine, name, lower)]
    return found[1:]


def unsteady(
    engine: Engine, body: str, riding: Collection[str], others: Collection[str]
) -> list[str]:
    """The riders that it would tip, or pull from under: they also lie on something that stays."""
    if not stays_level(engine.scene.bodies[body]):
        return list(riding)
    staying = [name for name in others if name != body and name not in riding]
    return [name for name in riding if any(_lies_on(engine, name, other) for other in staying)]


def shift(engine: Engine, body: str, value: float, riding: Mapping[str, Pose]) -> dict[str, Pose]:
    """Set a joint for good. The riders' new poses are only returned."""
    moved = dict(carried(engine.poses[body], pose_at(engine.scene.bodies[body], value), riding))
    engine.set_joint(body, value)
    return moved


def ride(engine: Engine, body: str, value: float, riding: Collection[str]) -> None:
    """Set a joint, and move the riders with it."""
    for name, pose in shift(engine, body, value, {n: engine.poses[n] for n in riding}).items():
        engine.place(name, pose)


def _lies_on(engine: Engine, upper: str, lower: str) -> bool:
    points = engine.closest(engine.ids[upper], engine.ids[lower], RESTING)
    return any(point[7][2] > BEARING for point in points)
