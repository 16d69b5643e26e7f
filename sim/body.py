"""A body of a scene: its shape, its mass, and perhaps a joint."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

from and_or.base.errors import InputError, check_fields, excerpt, expect, listing
from and_or.base.names import keyword

from .geometry import Pose
from .values import check_known, check_pose, keep_numbers, numbers

GRASPS = ("top", "side")
#: Where a hollow box may be open.
SIDES = ("+x", "-x", "+y", "-y", "+z", "-z")
#: PyBullet makes a body of at most 16, and one may be a handle.
MAX_BOXES = 15
#: A body's coefficient of friction, unless it has its own.
FRICTION = 0.6


def _orders(symmetry: Any) -> tuple[int, ...]:
    orders = numbers(symmetry, 3, "a symmetry", 0)
    if any(order % 1 or order > 24 for order in orders):
        raise InputError(f"{excerpt(symmetry)} is not a symmetry", "give whole numbers up to 24")
    if sum(order not in (1, 2) for order in orders) > 1 and not {*orders} <= {1, 2, 4}:
        remedy = "give 1 or 2 for two of the axes, or [4, 4, 4] for a cube"
        raise InputError(f"only a ball has the symmetry {[*map(int, orders)]}", remedy)
    return tuple(map(int, orders))


@dataclass(frozen=True)
class Box:
    """A part of a body: its `size` (x, y, z), and where its centre is `at` in the body's frame."""

    size: Sequence[float]
    at: Sequence[float] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", numbers(self.size, 3, "a box", 1e-3))
        object.__setattr__(self, "at", numbers(self.at, 3, "a position"))


@dataclass(frozen=True, kw_only=True)
class Joint:
    """A body `slides` along an axis, or `turns` about one through `pivot`, by its `handle`.

    All are in the body's frame. At 0 the body has its pose. It is shut at the first of the
    `limits` and open at the second, and it starts shut unless it has a `start`.
    """

    limits: Sequence[float]
    handle: Box
    slides: Sequence[float] | None = None
    turns: Sequence[float] | None = None
    pivot: Sequence[float] | None = None
    start: float | None = None

    def __post_init__(self) -> None:
        expect(self.handle, Box, "write Box(size, at) for the handle")
        if (self.slides is None) == (self.turns is None):
            raise InputError("a joint has one axis", "give `slides` or `turns`, such as [0, 0, 1]")
        axis = "turns" if self.slides is None else "slides"
        check_fields({axis: partial(self._check_axis, axis), "pivot": self._check_pivot})
        check_fields({"limits": self._check_limits, "start": self._check_start})

    def _check_axis(self, key: str) -> None:
        object.__setattr__(self, key, axis := numbers(getattr(self, key), 3, "an axis"))
        if math.hypot(*axis) < 1e-6:
            raise InputError("this axis has no direction", "give one such as [0, 0, 1]")
        if self.turns and self.pivot is None:
            raise InputError("a joint that turns lacks its `pivot`", "give a point on the hinge")

    def _check_pivot(self) -> None:
        keep_numbers(self, "pivot", 3)
        if self.slides and self.pivot:
            raise InputError("a joint that slides has no `pivot`", "leave it out, or write `turns`")

    def _check_limits(self) -> None:
        object.__setattr__(self, "limits", numbers(self.limits, 2, "a pair of limits"))
        shut, wide = self.limits
        if abs(wide - shut) < 0.01:
            raise InputError("these limits leave no room to move", "give [shut, open]")
        if self.turns and abs(wide - shut) > 6:
            raise InputError("these limits are a whole turn or more apart", "give them in radians")

    def _check_start(self) -> None:
        low, high = sorted(self.limits)
        if self.start is not None and not low <= numbers(self.start, 1, "a start")[0] <= high:
            cause = f"the joint starts at {self.start:g}, beyond its limits"
            raise InputError(cause, f"give {low:g} to {high:g}")


@dataclass(frozen=True)
class Body:
    """A `box` (x, y, z) or a `cylinder` (radius, height) about its centre, or a `mesh` file.

    A movable body is grasped from the `top` or the `side`. It may be put `on` these regions and
    bodies; by default, on every region. Bodies of one `kind` are alike to a goal.
    """

    pose: Pose
    _: KW_ONLY
    box: Sequence[float] | None = None
    cylinder: Sequence[float] | None = None
    mesh: str | None = None
    scale: float = 1.0
    movable: bool = False
    grasps: Sequence[str] = GRASPS
    on: Sequence[str] | None = None
    kind: str | None = None
    colour: Sequence[float] | None = None
    #: Instead of one shape: several boxes.
    boxes: Sequence[Box] | None = None
    #: The side, such as ``+z``, at which its `box` is open; the others are then as thick as `wall`.
    hollow: str | None = None
    wall: float = 0.01
    #: It makes the body a drawer or a door.
    joint: Joint | None = None
    #: Kilograms; by default that of wood.
    mass: float | None = None
    #: In its own frame, in metres; by default the middle of its volume.
    centre_of_mass: Sequence[float] | None = None
    #: Between two bodies, the lesser counts.
    friction: float = FRICTION
    #: In how many positions it is alike to a goal, about its x, y and z axes; 0 is in all.
    symmetry: Sequence[float] | None = None

    def __post_init__(self) -> None:
        check_pose(self.pose)
        if (
            sum(shape is not None for shape in (self.box, self.boxes, self.cylinder, self.mesh))
            != 1
        ):
            raise InputError("a body has one shape", "give `box`, `boxes`, `cylinder` or `mesh`")
        keep_numbers(self, "box", 3, 1e-3)
        keep_numbers(self, "cylinder", 2, 1e-3)
        keep_numbers(self, "colour", 3, 0)
        numbers(self.scale, 1, "a scale", 1e-6)
        if self.mass is not None:
            numbers(self.mass, 1, "a mass in kilograms", 1e-6)
        keep_numbers(self, "centre_of_mass", 3)
        numbers(self.friction, 1, "a coefficient of friction", 0)
        if self.symmetry is not None:
            object.__setattr__(self, "symmetry", _orders(self.symmetry))
        for key in "grasps", "on":
            value = getattr(self, key)
            if value is not None:
                object.__setattr__(self, key, (value,) if isinstance(value, str) else tuple(value))
        object.__setattr__(self, "grasps", tuple(keyword(g, GRASPS) for g in self.grasps))
        check_known(self.grasps, GRASPS, "grasp")
        if not self.grasps:
            raise InputError("a body allows no grasp", "give top or side, or make it fixed")
        checks = {"boxes": self._check_boxes, "hollow": self._check_hollow}
        checks |= {"wall": self._check_wall, "joint": self._check_joint}
        check_fields(checks | {"movable": self._check_movable})

    def _check_boxes(self) -> None:
        if self.boxes is not None:
            object.__setattr__(self, "boxes", tuple(self.boxes))
            for box in self.boxes:
                expect(box, Box, "write Box(size, at)")
            if not 0 < len(self.boxes) <= MAX_BOXES:
                cause = f"a body has {len(self.boxes)} boxes"
                raise InputError(cause, f"give 1 to {MAX_BOXES}, or use a mesh")

    def _check_hollow(self) -> None:
        if self.hollow is not None:
            if self.hollow not in SIDES:
                cause = f"a box has no side {excerpt(self.hollow)}"
                raise InputError(cause, f"name the open one: {listing(SIDES, 6)}")
            if not self.box:
                raise InputError("only a `box` can be hollow", "leave out `hollow`")

    def _check_wall(self) -> None:
        numbers(self.wall, 1, "the thickness of a wall", 1e-3)
        if self.hollow and self.box and 2 * self.wall + 1e-3 > min(self.box):
            raise InputError("its walls leave no room inside", "give a thinner `wall`")

    def _check_movable(self) -> None:
        if self.joint and self.movable:
            raise InputError("a body with a joint cannot be carried", "leave out `movable`")

    def _check_joint(self) -> None:
        if self.joint is not None:
            expect(self.joint, Joint, "write Joint(slides=..., limits=..., handle=...)")
            if not (self.box or self.boxes):
                raise InputError("a body with a joint is made of boxes", "give `box` or `boxes`")
