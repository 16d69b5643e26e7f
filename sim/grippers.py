"""Whether the joints on a hand close on something, and how; found by moving them and measuring.

Fingers may slide or turn, alone or in a linkage, against each other or against a fixed jaw.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from .hulls import SKIN, Array, Hull, middle, moved, outline, sliced
from .mechanism import Mechanism, across, snapped, unit

#: Metres: how far fingertips go beyond where it holds, and over how much of them a width counts.
TIP, PAD = 0.01, 0.035
#: The least travel and the least length of fingers; and how far one tip may fall behind the other.
STROKE, LENGTH, LAG = 0.005, 0.008, 0.02
#: The room left on each side of a body; and more at a fixed jaw, which must slide past it.
SNUG, PASSING = 0.0003, 0.001
#: Fingers are measured at so many openings, and at levels this far apart.
OPENINGS, LEVEL = 33, 0.002


class Fit(NamedTuple):
    """The width to close to, and how far from the tool point the body's grasp then is."""

    width: float
    y: float = 0.0
    z: float = 0.0


@dataclass(frozen=True, eq=False)
class Gripper:
    """Its tables have a row for each opening, from shut to open. Lengths are in its `frame`."""

    #: In the hand's frame: z points out of it, the fingers close along y, and it holds at 0.
    frame: Array
    #: The link that the fingers are on, their joints there, and the two links that touch a body.
    palm: str
    fingers: tuple[str, ...]
    pads: tuple[str, ...]
    has_fixed_jaw: bool
    slides: bool
    widths: Array
    #: The values of all joints that move with the fingers.
    values: Mapping[str, Array]
    #: By side (+y, -y), opening and level of z: the y of that side's inner face.
    faces: Array
    levels: Array
    #: The z of the fingertips, and of the palm between them.
    tips: Array
    throat: float
    #: What PyBullet adds to each pad.
    skin: float
    #: Links whose meshes were cut, since their hulls would fill the room between the jaws.
    slices: Mapping[str, list[Hull]]
    #: The scene says how deep it holds things.
    is_pinned: bool = False

    def at(self, width: float) -> dict[str, float]:
        return {j: float(np.interp(width, self.widths, row)) for j, row in self.values.items()}

    def holding_at(self, point: Array) -> "Gripper":
        """With another tool point, given in its frame."""
        frame, (_, y, z) = self.frame.copy(), point
        frame[:3, 3] = moved(point, frame)
        own = replace(self, frame=frame, faces=self.faces - y, levels=self.levels - z)
        return replace(own, tips=self.tips - z, throat=self.throat - z, is_pinned=True)

    def fit(self, width: float, near: float, far: float) -> Fit | None:
        """For a body that would reach from `near` to `far` along z, if it is held at all."""
        shift = 0.0
        if not self.is_pinned:
            foremost = np.maximum.accumulate(self.tips[::-1])[::-1]
            shift = float(np.interp(width, self.widths, foremost)) - TIP
            shift = max(shift, self.throat + 0.004 - near)
        covered = (near + shift - LEVEL < self.levels) & (self.levels < far + shift + LEVEL)
        plus = self.faces[0].min(axis=1, where=covered, initial=np.inf)
        minus = self.faces[1].max(axis=1, where=covered, initial=-np.inf)
        rows = np.isfinite(gaps := plus - minus)
        passing = PASSING if self.has_fixed_jaw else 0.0
        wanted, gaps = width + 2 * (self.skin + SNUG) + passing, np.maximum.accumulate(gaps[rows])
        if not (rows.any() and gaps[0] - 0.003 <= wanted <= gaps[-1]):
            return None
        y = np.interp(wanted, gaps, (plus[rows] + minus[rows]) / 2) - passing / 2
        own = max(0.0, float(np.interp(wanted, gaps, self.widths[rows])))
        return Fit(own, float(y), shift)


class _Layout(NamedTuple):
    frame: Array
    #: For each motor: its values when shut and when open.
    strokes: dict[str, tuple[float, float]]
    #: The links on the side of +y, and of -y. A fixed jaw is on the second.
    sides: tuple[list[str], list[str]]
    fingers: list[str]
    has_fixed_jaw: bool


def find_gripper(
    mechanism: Mechanism, hand: str, motors: Sequence[str], *, slicing: bool = True
) -> Gripper | None:
    """What some motors below a link make of it, if that is a gripper."""
    halfway = {motor: sum(_travel(mechanism, motor)) / 2 for motor in motors}
    starts = {motor: mechanism.rest(motor) for motor in motors}, halfway
    for has_fixed_jaw, start in product([False, True] if len(motors) == 1 else [False], starts):
        layout = _layout(mechanism, hand, start, has_fixed_jaw)
        if layout and (gripper := _measured(mechanism, hand, layout, slicing)):
            return gripper
    return None


def _travel(mechanism: Mechanism, motor: str) -> tuple[float, float]:
    """No finger grips by more than a quarter turn."""
    (lower, upper), at = mechanism.ranges[motor], mechanism.rest(motor)
    return max(lower, at - math.pi / 2), min(upper, at + math.pi / 2)


def _layout(
    mechanism: Mechanism, hand: str, start: Mapping[str, float], has_fixed_jaw: bool
) -> _Layout | None:
    """From how the fingertips move as their motors leave these values."""
    rest, fixed = mechanism.frames(hand, start), mechanism.below(hand, rigid=True)
    moving = [link for link in rest if link not in fixed and mechanism.hulls(link)]
    inner = {own for n in moving for own in mechanism.above(mechanism.carrier(n))[:-1]}
    parts = {n: mechanism.below(mechanism.carrier(n), rigid=True) for n in moving}
    places = {n: _outer_half(mechanism.points(part, rest)) for n, part in parts.items()}
    speeds: dict[str, tuple[str, Array]] = {}
    for motor, value in start.items():
        frames = mechanism.frames(hand, {**start, motor: value + 1e-4})
        for link in (link for link in moving if mechanism.carrier(link) not in inner):
            after = moved(places[link], frames[link] @ np.linalg.inv(rest[link]))
            if np.linalg.norm(speed := (after - places[link]) / 1e-4) > 0.004:
                speeds[link] = motor, speed
    if not speeds:
        return None
    # A rotor or a short bar on the palm is no fingertip.
    reaches = {n: np.linalg.norm(mechanism.points(parts[n], rest), axis=1).max() for n in speeds}
    speeds = {n: own for n, own in speeds.items() if reaches[n] > max(reaches.values()) - 0.025}
    own, centre = mechanism.points(fixed, rest), middle(np.array([places[n] for n in speeds]))
    roots = {n: next(a for a in mechanism.above(n) if a in rest and a not in fixed) for n in moving}
    fingers = list(dict.fromkeys(roots[link] for link in speeds))
    if has_fixed_jaw:
        if not len(own):
            return None
        ahead = own @ unit(across(centre, unit(next(iter(speeds.values()))[1])))
        centre = middle(own[ahead > ahead.max() - 0.01])
    first, palm = fingers[0], mechanism.tree.parents[fingers[0]]
    axis = rest[first][:3, :3] @ mechanism.axis(first)
    axes = [*rest[palm][:3, :3].T, *np.eye(3)]
    base = mechanism.points([palm], rest)
    behind = middle(base) if len(base) and not has_fixed_jaw else np.zeros(3)
    if not (mechanism.slides(first) or has_fixed_jaw):
        behind = middle(np.array([rest[finger][:3, 3] for finger in fingers]))
    z = snapped(across(centre - behind, axis), axes, 0.55)
    y = axis if mechanism.slides(first) else np.cross(z, axis)
    y = unit(across(snapped(across(y, z), axes, 0.3), z))
    if np.linalg.norm(np.cross(y, z)) < 0.5:
        return None
    inwards = dict.fromkeys((motor for motor, _ in speeds.values()), 0.0)
    for link, (motor, speed) in speeds.items():
        inwards[motor] += (speed @ y) * ((centre - places[link]) @ y)
    strokes = {}
    for motor, rate in inwards.items():
        lower, upper = _travel(mechanism, motor)
        strokes[motor] = (upper, lower) if rate > 0 else (lower, upper)
    if has_fixed_jaw and (places[next(iter(speeds))] - centre) @ y < 0:
        y = -y
    driven = [
        n for n in moving if not strokes.keys().isdisjoint(mechanism.motors_of(mechanism.above(n)))
    ]
    plus = [n for n in driven if has_fixed_jaw or (places[n] - centre) @ y > 0]
    minus = [
        n for n in (fixed if has_fixed_jaw else driven) if n not in plus and mechanism.hulls(n)
    ]
    frame = np.eye(4)
    frame[:3, :3] = np.array([np.cross(y, z), y, z]).T
    return (
        _Layout(frame, strokes, (plus, minus), fingers, has_fixed_jaw) if plus and minus else None
    )


def _measured(mechanism: Mechanism, hand: str, layout: _Layout, slicing: bool) -> Gripper | None:
    rest, sides, inverse = mechanism.frames(hand), layout.sides, np.linalg.inv(layout.frame)
    fixed = mechanism.below(hand, rigid=True)
    hulls = {link: mechanism.hulls(link) for link in (*fixed, *sides[0], *sides[1])}
    for link in (*sides[0], *sides[1]) if slicing else ():
        along = rest[link][:3, :3].T @ layout.frame[:3, 2]
        hulls[link] = [part for hull in hulls[link] for part in sliced(hull, along)]
    settings = _settings(layout.strokes)
    rows = [{n: inverse @ f for n, f in mechanism.frames(hand, own).items()} for own in settings]
    ends = np.array([[mechanism.points(own, row)[:, 2].max() for own in sides] for row in rows])
    tips = ends.max(axis=1)
    levels = (tips.max() - LEVEL / 4 - np.arange(100) * LEVEL)[::-1]

    def face(side: int, links: Sequence[str], row: Mapping[str, Array]) -> Array:
        """Turned so that less is further in, on either side."""
        edges = [outline(hull, row[link], levels)[side] for link in links for hull in hulls[link]]
        return np.asarray(np.min(np.array(edges) * (1 - 2 * side), axis=0))

    still = face(1, sides[1], rows[0]) if layout.has_fixed_jaw else None
    plus = np.array([face(0, sides[0], row) for row in rows])
    minus = np.array([face(1, sides[1], row) if still is None else still for row in rows])
    length = min(PAD, 0.6 * float(np.ptp(mechanism.points(sides[0], rows[0])[:, 2])))
    zone = levels > tips[:, None] - length
    inner = [own.min(axis=1, where=zone, initial=np.inf) for own in (plus, minus)]
    widths = inner[0] + inner[1]
    kept = _opening_rows(widths, np.isfinite(widths) & (np.ptp(ends, axis=1) < LAG))
    if len(kept) < 2 or widths[kept[-1]] - max(0, widths[kept[0]]) < STROKE:
        return None
    half = min(
        kept, key=lambda n: abs(widths[n] - (max(0, widths[kept[0]]) + widths[kept[-1]]) / 2)
    )
    y, throat = (inner[0][half] - inner[1][half]) / 2, levels[0]
    for least, most in (outline(hull, rows[0][n], levels) for n in fixed for hull in hulls[n]):
        throat = levels.max(where=(least <= y) & (y <= most), initial=throat)
    pads = [
        next(n for n in own if face(side, [n], rows[half])[zone[half]].min() < near[half] + 0.001)
        for side, (own, near) in enumerate(zip(sides, inner, strict=True))
    ]
    fronts = [mechanism.points(own, rows[half]) for own in sides]
    spans = np.array([_span(own[own[:, 2] > own[:, 2].max() - length, 0]) for own in fronts])
    least, most = spans[:, 0].max(), spans[:, 1].min()
    if ends[half].min() - throat < LENGTH or least > most:
        return None
    gripper = Gripper(
        frame=layout.frame,
        palm=mechanism.tree.parents[layout.fingers[0]],
        fingers=tuple(mechanism.joint_names[link] for link in _outermost(mechanism, layout, pads)),
        pads=tuple(pads),
        has_fixed_jaw=layout.has_fixed_jaw,
        slides=all(map(mechanism.slides, layout.fingers)),
        widths=widths[kept],
        values={
            name: np.array([mechanism.value(name, settings[n]) for n in kept])
            for name, joint in mechanism.tree.joints.items()
            if joint.leader in layout.strokes
        },
        faces=np.array([plus[kept], -minus[kept]]),
        levels=levels,
        tips=tips[kept],
        throat=float(throat) + LEVEL,
        skin=SKIN * any(hull.mesh is not None for link in pads for hull in hulls[link]),
        slices={n: own for n, own in hulls.items() if len(own) > len(mechanism.hulls(n))},
    )
    point = np.array([(least + most) / 2, y, tips[half] - TIP])
    return replace(gripper.holding_at(point), is_pinned=False)


def _settings(strokes: Mapping[str, tuple[float, float]]) -> list[dict[str, float]]:
    shares = np.linspace(0, 1, OPENINGS).tolist()
    return [{motor: a + share * (b - a) for motor, (a, b) in strokes.items()} for share in shares]


def _opening_rows(widths: Array, is_sound: Array) -> list[int]:
    """The run over which it opens the most, from where the fingers last touch."""
    runs: list[list[int]] = [[]]
    for row in np.flatnonzero(is_sound).tolist():
        run = runs[-1]
        if run and run[-1] == row - 1 and widths[row] > max(0, widths[row - 1]) + 1e-5:
            run.append(row)
        else:
            runs.append([row])
    return max(runs, key=lambda run: widths[run[-1]] - widths[run[0]] if run else -1)


def _outermost(mechanism: Mechanism, layout: _Layout, pads: Sequence[str]) -> list[str]:
    """The fingers that carry the pads. A linkage has further bars on the palm."""
    return [n for n in layout.fingers if any(n in mechanism.above(pad) for pad in pads)]


def _outer_half(points: Array) -> Array:
    """Where a finger ends. Its root may well reach across to the other side."""
    distances = np.linalg.norm(points, axis=1)
    return middle(points[distances >= (distances.min() + distances.max()) / 2])


def _span(values: Array) -> tuple[float, float]:
    return values.min(), values.max()
