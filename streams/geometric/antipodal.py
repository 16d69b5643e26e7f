"""Grasps on a body's real shape, found by casting rays through its convex parts.

Fingers need two opposite contacts whose normals are within the cone of friction (Nguyen 1988).
Suction needs one that faces it. Whether the rest of the hand has room is for `Hand` to say.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from and_or.sim.convex import Convex, Points, pose_of
from and_or.sim.geometry import Pose, Vector
from and_or.sim.shapes import Shape

#: Metres: how far fingers go over a body, at best and at least; and half of a pad's side.
DEPTH, SHALLOW, PAD = 0.025, 0.012, 0.006
#: Parts of a body with less room than this between them are held together.
FINGER = 0.015
#: Radians from the vertical at which fingers come. Up to 45 degrees counts as from the top.
PITCHES = [math.radians(degrees) for degrees in (0, 22, -22, 44, -44, 67, -67, 90, -90)]
#: The most parts that are tried, and for each the most directions.
PARTS, DIRECTIONS = 24, 9
#: Radians: the most that a face may slant against a finger, whatever its friction.
SLANT = 0.4
#: Metres between a grip and the centre of mass that cost as much as a radian of the wrist's turn.
LEVER = 0.03


class Grip(NamedTuple):
    #: In the body's frame.
    tool: Pose
    width: float
    #: It grows with the lever that the body's weight has, and where fingers hold by their tips.
    cost: float


class _Span(NamedTuple):
    """Where a line is inside, and the cosines of its angles to the normals at both ends."""

    start: float
    end: float
    squareness: tuple[float, float]


class _Solid:
    def __init__(self, parts: tuple[Convex, ...]) -> None:
        self._normals = np.vstack([part.faces.normals for part in parts])
        self._offsets = np.concatenate([part.faces.offsets for part in parts])
        self._firsts = np.cumsum([0, *(len(part.faces.offsets) for part in parts[:-1])])

    def spans(self, points: Points, direction: Points) -> list[list[_Span]]:
        """For the line through each point, in their order along it."""
        slopes = self._normals @ direction
        slopes[abs(slopes) < 1e-9] = 1e-9
        lengths = (self._offsets - points @ self._normals.T) / slopes
        entries, exits = np.where(slopes < 0, lengths, -1e9), np.where(slopes > 0, lengths, 1e9)
        starts = np.maximum.reduceat(entries, self._firsts, axis=1)
        ends = np.minimum.reduceat(exits, self._firsts, axis=1)
        found: list[list[_Span]] = [[] for _ in points]
        for line, part in np.argwhere(starts < ends).tolist():
            start, end = starts[line, part], ends[line, part]
            one, two = (entries[line] == start).argmax(), (exits[line] == end).argmax()
            found[line].append(_Span(float(start), float(end), (-slopes[one], slopes[two])))
        return [sorted(spans) for spans in found]


def pinches(shape: Shape, centre: Vector, up: Vector, widest: float, friction: float) -> list[Grip]:
    """From above and from the side, when the direction `up` in the body is the vertical."""
    solid, cone = _Solid(shape.parts), math.cos(max(0.07, min(SLANT, 0.75 * math.atan(friction))))
    found: dict[tuple[float, ...], Grip] = {}
    for seed, closing in _lines(shape, np.array(centre), np.array(up)):
        if not any(_held([spans], widest, 0) for spans in solid.spans(seed[None], closing)):
            continue
        for approach in _approaches(closing, np.array(up)):
            aside = np.cross(closing, approach)
            pad = PAD * np.array([0 * aside, aside, -aside, approach, -approach])
            depth = max((span.end for span in solid.spans(seed[None], -approach)[0]), default=0)
            backs = {max(0.0, depth - DEPTH): 0.0, max(PAD, depth - SHALLOW): 0.4}
            for back, flimsiness in backs.items():
                point = seed - back * approach
                for start, end, slant in _held(solid.spans(point + pad, closing), widest, cone):
                    middle = point + closing * (start + end) / 2
                    cost = flimsiness + 2 * slant + math.dist(middle, centre) / LEVER
                    for spin in 1, -1:
                        axes = np.array([spin * aside, spin * closing, approach])
                        key = *(middle * 200).round().tolist(), *axes[1:].round(1).ravel().tolist()
                        if key not in found:
                            found[key] = Grip(pose_of(middle, axes), end - start, cost)
    return list(found.values())


def suctions(shape: Shape, centre: Vector, up: Vector) -> list[Grip]:
    solid, found = _Solid(shape.parts), dict[tuple[float, ...], Grip]()
    lines = [*_lines(shape, np.array(centre), np.array(up)), (np.array(centre), np.array(up))]
    for seed, outward in ((seed, side * axis) for seed, axis in lines for side in (1, -1)):
        spans = solid.spans(seed[None], outward)[0]
        last = max(spans, key=lambda span: span.end, default=None)
        if last and last.squareness[1] > 0.99 and outward @ up > -0.1:
            point, first = seed + last.end * outward, _across(outward)
            cost = float(np.linalg.norm(np.cross(point - centre, outward))) / LEVER
            second = np.cross(outward, first)
            for number, x in enumerate((first, second, -first, -second)):
                key = *(point * 200).round().tolist(), *outward.round(1).tolist(), number
                tool = pose_of(point, np.array([x, np.cross(-outward, x), -outward]))
                found.setdefault(key, Grip(tool, 0.0, cost))
    return list(found.values())


def _held(rays: list[list[_Span]], widest: float, cone: float) -> list[Vector]:
    """What pads would close on: the part at their middle, and all that is on their line.

    Each has its start, its end, and the angle of the face that slants more.
    """
    groups: list[list[_Span]] = []
    for span in sorted(span for spans in rays for span in spans) if rays[0] else ():
        if groups and span.start < max(other.end for other in groups[-1]) + FINGER:
            groups[-1].append(span)
        else:
            groups.append([span])
    near = [group for group in groups if group[0].start < 0 < max(span.end for span in group)]
    found = []
    for group in near + ([[span for one in groups for span in one]] if len(groups) > 1 else []):
        first, last = group[0], max(group, key=lambda span: span.end)
        cosine = min(first.squareness[0], last.squareness[1], 1)
        if cosine >= cone and last.end - first.start <= widest:
            found.append((first.start, last.end, math.acos(cosine)))
    return found


def _lines(shape: Shape, centre: Points, up: Points) -> Iterator[tuple[Points, Points]]:
    """Points along each part, with directions that are square to its faces or level."""
    parts = sorted(shape.parts, key=lambda part: -round(part.volume, 12))
    for part in parts[:: math.ceil(len(parts) / PARTS)]:
        points = part.vertices - part.centroid
        axes = np.linalg.eigh(points.T @ points)[1].T if shape.is_mesh else np.eye(3)
        along = axes[np.ptp(points @ axes.T, axis=0).argmax()]
        least, most = (points @ along).min() + SHALLOW, (points @ along).max() - SHALLOW
        places = [0.0]
        if least < -SHALLOW and most > SHALLOW:
            nearest = float(np.clip((centre - part.centroid) @ along, least, most))
            places = [nearest, *np.linspace(least, most, 7 if len(parts) < 5 else 3)]
        seeds = [part.centroid + place * along for place in places]
        normals = part.faces.normals
        level: list[Points] = list(np.cross(axes, up)) if len(normals) > 12 else []
        directions: list[Points] = []
        for direction in *level, *normals:
            if (size := np.linalg.norm(direction)) > 0.5 and len(directions) < DIRECTIONS:
                unit = direction / size
                directions += [unit] * all(abs(unit @ other) < 0.94 for other in directions)
        if len(parts) > 4:
            directions = directions[:4]
        yield from product(seeds, directions)
        if part is parts[0] and shape.is_mesh:
            yield from product([centre], directions)
    if len(parts) > 4:  # a lumpy shape, whose parts' faces say little
        x = _across(up)
        for angle in np.linspace(0, math.pi, 12, endpoint=False):
            yield centre, math.cos(angle) * x + math.sin(angle) * np.cross(up, x)


def _approaches(closing: Points, up: Points) -> list[Points]:
    down = closing * (up @ closing) - up
    if (size := np.linalg.norm(down)) > 0.3:
        down, angles = down / size, PITCHES
    else:
        down, angles = _across(closing), [number * math.pi / 2 for number in range(4)]
    aside = np.cross(closing, down)
    return [math.cos(angle) * down + math.sin(angle) * aside for angle in angles]


def _across(direction: Points) -> Points:
    across = np.cross(direction, np.eye(3)[abs(direction).round(3).argmin()])
    return np.asarray(across / np.linalg.norm(across))
