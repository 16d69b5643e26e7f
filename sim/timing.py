"""From a path of straight segments to motions that keep limits of speed and acceleration.

Corners become parabolas where there is room, and elsewhere the arm stops. Each piece then has a top
speed and a top acceleration along it, and one pass each way gives the speeds between the pieces.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .geometry import Conf

Array = NDArray[np.float64]

#: The most seconds between two rows, unless the motion between them is even.
ROW = 0.08
#: Radians. A path that turns by less is a curve that was sampled, and has no corner there.
GENTLE = 0.3
#: In the joints: how far before a corner its blend may begin; and the shares of that to try.
WIDEST, SHARES = 0.5, (1.0, 0.3)
#: The share of a joint's acceleration that a bend may take. The rest is for changing speed.
BENDING = 0.7


class Trajectory(NamedTuple):
    """From rest to rest, and from the time 0."""

    times: tuple[float, ...]
    path: tuple[Conf, ...]


@dataclass(frozen=True, slots=True)
class _Piece:
    """A parabola whose direction goes evenly from `first` to `last`; a line if they are equal."""

    start: Array
    first: Array
    last: Array
    length: float

    @property
    def bend(self) -> Array:
        return (self.last - self.first) / self.length

    def at(self, along: Array) -> Array:
        return self.start + np.outer(along, self.first) + np.outer(along**2 / 2, self.bend)


class _Phase(NamedTuple):
    """A stretch of a piece with one acceleration along it."""

    piece: _Piece
    seconds: float
    along: float
    speed: float
    acceleration: float


def trajectories(
    path: Sequence[Conf],
    speeds: Sequence[float],
    accelerations: Sequence[float],
    is_free: Callable[[Sequence[Conf]], bool] | None = None,
    row: float = ROW,
) -> list[Trajectory]:
    """One for each stretch between two stops.

    `is_free` is asked of each blend. Without it, the path is a sampled curve that must be kept to:
    it is only smoothed, and the arm stops at its corners.
    """
    path = [path[0], *(conf for last, conf in pairwise(path) if conf != last)]
    if len(path) < 2:
        return []
    found, limits = [], (np.array(speeds), np.array(accelerations))
    lowest, highest = np.min(path, axis=0), np.max(path, axis=0)
    for pieces, start, end in _stretches(path, is_free):
        times, rows = _sampled(_phases(pieces, *limits), start, end, row)
        rows = rows.clip(lowest, highest)  # rounding must not take a joint past its limit
        found.append(Trajectory(tuple(times.tolist()), tuple(map(tuple, rows.tolist()))))
    return found


def _stretches(
    path: Sequence[Conf], is_free: Callable[[Sequence[Conf]], bool] | None
) -> list[tuple[list[_Piece], Conf, Conf]]:
    """The pieces between each two stops, with those."""
    points = np.array(path)
    lengths = [math.dist(a, b) for a, b in pairwise(path)]
    directions = np.diff(points, axis=0) / np.array(lengths)[:, None]
    stretches, pieces, origin, used = [], [], path[0], 0.0
    for number, (direction, length) in enumerate(zip(directions, lengths, strict=True)):
        blend, corner = None, number + 1
        if corner < len(lengths):
            room = min(length / 2, lengths[corner] / 2, WIDEST)
            blend = _blend(points[corner], direction, directions[corner], room, is_free)
        cut = blend.length / 2 if blend else 0.0
        if (straight := length - used - cut) > 1e-9 * length:
            pieces.append(_Piece(points[number] + used * direction, direction, direction, straight))
        if blend:
            pieces.append(blend)
        else:
            stretches.append((pieces, origin, path[corner]))
            pieces, origin = [], path[corner]
        used = cut
    return stretches


def _blend(
    corner: Array,
    first: Array,
    last: Array,
    room: float,
    is_free: Callable[[Sequence[Conf]], bool] | None,
) -> _Piece | None:
    blends = (
        _Piece(corner - room * share * first, first, last, 2 * room * share) for share in SHARES
    )
    if is_free is None:
        return next(blends) if first @ last > math.cos(GENTLE) else None
    for blend in blends:
        if is_free(list(map(tuple, blend.at(np.linspace(0, blend.length, 7)).tolist()))):
            return blend
    return None


def _phases(pieces: list[_Piece], speeds: Array, accelerations: Array) -> list[_Phase]:
    """The quickest way along the pieces, under a top speed and acceleration for each."""
    tops, pushes = [], []  # speeds are squared throughout
    for piece in pieces:
        rates = np.maximum(np.maximum(abs(piece.first), abs(piece.last)), 1e-12)
        bend = np.maximum(abs(piece.bend), 1e-12)
        top = min((speeds / rates).min() ** 2, (BENDING * accelerations / bend).min())
        tops.append(float(top))
        pushes.append(float(((accelerations - bend * top) / rates).min()))
    gains = [2 * push * piece.length for piece, push in zip(pieces, pushes, strict=True)]
    ends = [0.0, *map(min, pairwise(tops)), 0.0]
    for number, gain in enumerate(gains):
        ends[number + 1] = min(ends[number + 1], ends[number] + gain)
    for number, gain in reversed(list(enumerate(gains))):
        ends[number] = min(ends[number], ends[number + 1] + gain)
    phases = []
    for piece, top, push, (entry, leaving) in zip(
        pieces, tops, pushes, pairwise(ends), strict=True
    ):
        peak = max(entry, leaving, min(top, (entry + leaving) / 2 + push * piece.length))
        rising, falling = (peak - entry) / (2 * push), (peak - leaving) / (2 * push)
        first, most, last = map(math.sqrt, (entry, peak, leaving))
        phases += [
            _Phase(piece, (most - first) / push, 0, first, push),
            _Phase(piece, (piece.length - rising - falling) / most, rising, most, 0),
            _Phase(piece, (most - last) / push, piece.length - falling, most, -push),
        ]
    return [phase for phase in phases if phase.seconds > 0]


def _sampled(phases: list[_Phase], start: Conf, end: Conf, row: float) -> tuple[Array, Array]:
    """Times and rows at even intervals, but for those in the midst of even motion."""
    starts = np.cumsum([0, *(phase.seconds for phase in phases)])
    seconds = max(starts[-1], ROW / 4)  # a tiny motion is drawn out
    times = np.linspace(0, starts[-1], max(2, math.ceil(seconds / row)) + 1)
    rows, firsts = np.empty((len(times), len(start))), np.searchsorted(times, starts)
    for phase, begin, (first, last) in zip(phases, starts, pairwise(firsts), strict=False):
        if last > first:
            since = times[first:last] - begin
            along = phase.along + phase.speed * since + phase.acceleration * since**2 / 2
            rows[first:last] = phase.piece.at(along)
    rows[0], rows[-1] = start, end
    kept = [True, *(abs(np.diff(rows, 2, axis=0)).max(axis=1) > 1e-12), True]
    return times[kept] * (seconds / starts[-1]), rows[kept]
