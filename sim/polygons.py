"""Convex polygons in a plane, anticlockwise. A segment and a point count as polygons too."""

import math
from collections.abc import Iterable, Iterator, Sequence

Point = tuple[float, float]

#: Metres by which a segment or a point is widened, so that another can meet it.
THIN = 1e-4


def outline(points: Iterable[Point]) -> list[Point]:
    """The convex hull, by Andrew's monotone chain."""
    ordered = sorted({(round(x, 7), round(y, 7)) for x, y in points})
    if len(ordered) < 3:
        return ordered
    hull: list[Point] = []
    for run in ordered, ordered[::-1]:
        chain: list[Point] = []
        for x, y in run:
            while len(chain) > 1:
                (a, b), (c, d) = chain[-2:]
                if (c - a) * (y - b) - (d - b) * (x - a) > 1e-12:
                    break
                chain.pop()
            chain.append((x, y))
        hull += chain[:-1]
    return hull


def common(one: Sequence[Point], two: Sequence[Point]) -> list[Point]:
    """Their intersection, by Sutherland and Hodgman's clipping."""
    if min(len(one), 3) > min(len(two), 3) or 2 < len(one) < len(two):
        one, two = two, one
    points = list(one)
    for u, v, offset in _sides(two):
        depths = [u * x + v * y - offset for x, y in points]
        if min(depths, default=0) >= 0:
            continue
        kept = []
        for number, (x, y) in enumerate(points):
            (a, b), last, depth = points[number - 1], depths[number - 1], depths[number]
            if (last < 0) != (depth < 0):
                share = last / (last - depth)
                kept.append((a + share * (x - a), b + share * (y - b)))
            if depth >= 0:
                kept.append((x, y))
        points = kept
    return outline(points) if points != one else points


def contains(polygon: Sequence[Point], point: Point) -> bool:
    return all(u * point[0] + v * point[1] >= offset for u, v, offset in _sides(polygon))


def _sides(polygon: Sequence[Point]) -> Iterator[tuple[float, float, float]]:
    """A point is inside if `u * x + v * y >= offset` for each."""
    if len(polygon) < 3:
        (a, b), (c, d) = polygon[0], polygon[-1]
        x, y = math.cos(angle := math.atan2(d - b, c - a)), math.sin(angle)
        for u, v in (x, y), (-x, -y), (-y, x), (y, -x):
            yield u, v, min(u * a + v * b, u * c + v * d) - THIN
        return
    for (a, b), (c, d) in zip(polygon, [*polygon[1:], polygon[0]], strict=True):
        length = math.hypot(c - a, d - b)
        u, v = (b - d) / length, (c - a) / length
        yield u, v, u * a + v * b
