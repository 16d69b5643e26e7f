"""The straight ways out of a hole or a slot, which are also the ways in."""

from collections.abc import Iterator
from itertools import count

from and_or.sim.collisions import CONTACT
from and_or.sim.engine import Engine
from and_or.sim.geometry import Pose, Vector, rotated
from and_or.sim.symmetry import AXES

#: Metres: a body is in a hole if a wall is this near; and it is out when nothing is this near.
SNUG, CLEAR = 0.005, 0.012
#: Metres between looks along a way, and between the corners that keep the arm on it.
STRIDE = 0.01


def ways_out(engine: Engine, body: str, pose: Pose) -> Iterator[tuple[Vector, float]]:
    """Directions, upwards first, with how far the body must go. None if no wall is near it.

    It moves the body: call it within `Engine.trying`.
    """
    fixed = [engine.ids[name] for name in engine.poses if name not in engine.movable]

    def contacts(place: Pose, within: float) -> list[tuple[float, float]]:
        """How far each is, and how much it faces up."""
        engine.put(body, place)
        points = (p for other in fixed for p in engine.closest(engine.ids[body], other, within))
        return [(point[8], point[7][2]) for point in points]

    # Lifted off the floor, whose triangles would give normals of all kinds.
    if all(upwards > 0.95 for _, upwards in contacts(pose.shifted(z=5e-4), SNUG)):
        return
    own = [rotated(pose.orientation, (s * x, s * y, s * z)) for x, y, z in AXES for s in (1, -1)]
    slanted = sorted((one for one in own if -0.1 < one[2] < 1 - 1e-6), key=lambda one: -one[2])
    longest = engine.shapes[body].span + 0.2
    for x, y, z in AXES[2], *slanted:
        for length in count(STRIDE, STRIDE):
            near = contacts(pose.shifted(x * length, y * length, z * length), CLEAR)
            if length > longest or any(distance < CONTACT for distance, _ in near):
                break
            if all(upwards > 0.95 for _, upwards in near) and (not near or z < 0.1):
                yield (x, y, z), length
                break
