"""How fast a robot's joints may go and speed up: by the scene, by its URDF, or by default."""

from collections.abc import Mapping, Sequence

from and_or.base.errors import InputError

#: Radians or metres a second squared: for a joint that turns, and for one that slides.
TURNING, SLIDING = 4.0, 1.0
#: For a mobile base: along x and y, and about z.
DRIVING = 0.6, 0.6, 1.5


def usual_accelerations(
    names: Sequence[str], slides: Sequence[bool], base: int, given: Mapping[str, float]
) -> tuple[float, ...]:
    """For joints by their `names`, of which the first belong to a `base`."""
    rows = zip(names[base:], slides[base:], strict=True)
    own = (given.get(name, SLIDING if is_sliding else TURNING) for name, is_sliding in rows)
    return (*DRIVING[:base], *own)


def stated_limits(
    robot: str, key: str, stated: float | Sequence[float] | None, usual: Sequence[float], base: int
) -> tuple[float, ...]:
    """The scene states one for all of the arm's joints or one for each, and perhaps the base's."""
    if stated is None:
        return tuple(usual)
    values, count = tuple(stated) if isinstance(stated, Sequence) else (stated,), len(usual) - base
    if len(values) not in (1, count, len(usual)):
        cause = f"the {key} of {robot!r} has {len(values)} values"
        raise InputError(cause, f"give one for all its joints, or {count}")
    values *= count if len(values) == 1 else 1
    return (*usual[: len(usual) - len(values)], *values)
