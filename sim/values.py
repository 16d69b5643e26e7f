"""Checks of the numbers, poses and names that a scene is made of."""

import math
from collections.abc import Collection, Iterable
from numbers import Real
from typing import Any

from and_or.base.errors import InputError, excerpt, expect, listing, suggestion

from .geometry import Pose

#: Metres. Far beyond this, PyBullet's distances are noise.
MAX_LENGTH = 1000


def numbers(
    values: Any, count: int | None, what: str, least: float = -MAX_LENGTH
) -> tuple[float, ...]:
    is_several = isinstance(values, Collection) and not isinstance(values, str)
    rows = list(values) if is_several else [values]
    good = all(
        isinstance(v, Real) and not isinstance(v, bool) and least <= float(v) <= MAX_LENGTH
        for v in rows
    )
    if not good or count not in (None, len(rows)):
        wanted = f"{count or 'some'} number(s) from {least:g} to {MAX_LENGTH}"
        raise InputError(f"{excerpt(values)} is not {what}", f"give {wanted}")
    return tuple(float(value) for value in rows)


def check_pose(pose: Any) -> None:
    expect(pose, Pose, "write Pose.at(x, y, z, yaw)")
    numbers(pose.position, 3, "a position")
    if not math.isclose(math.hypot(*numbers(pose.orientation, 4, "a quaternion")), 1, abs_tol=1e-3):
        raise InputError(f"the quaternion {pose.orientation} does not have length 1")


def keep_numbers(owner: object, key: str, count: int | None, least: float = -MAX_LENGTH) -> None:
    """Check a field, if it is given, and make it a tuple."""
    if (values := getattr(owner, key)) is not None:
        object.__setattr__(
            owner, key, numbers(values, count, f"{'an' if key[0] in 'aeiou' else 'a'} {key}", least)
        )


def check_known(names: Iterable[object], known: Collection[str], what: str) -> None:
    for name in (name for name in names if not isinstance(name, str) or name not in known):
        otherwise = f"choose from {listing(known)}" if known else "add one"
        remedy = suggestion(str(name), known, otherwise)
        raise InputError(f"there is no {what} {excerpt(name)}", remedy)
