"""What a robot hits, at one configuration after another.

Each pair of solids is looked at again only when it has moved enough to use up its last distance.
Along an edge, that leaves few pairs at each look. In any order, the answers are the same.
"""

from collections.abc import Callable, Iterable, Sequence

from .frames import FAR
from .lists import Lists
from .native import FloatArray, Floats, Ints, cclass, cfunc, f64, fabs, final, i32, inline, sqrt
from .rigging import Rigging
from .sphere_trees import DOUBT
from .trails import Trail, overlap

#: Metres: an answer may be too large by this, for two boxes whose edges it took to be round.
_ROUNDED: f64 = 0.002
#: Metres that a part may move before all others are gone through again.
_AHEAD: f64 = 0.1


@final
@cclass
class Collider:
    """The first `moving` parts and the held one may hit others, and pairs of parts each other.

    In doubt it calls `ask(conf, solid, solid, limit)`, for their distance or a bound above `limit`.
    """

    _rigging: Rigging
    _moving: i32
    _ask: Callable[[list[float], int, int, float], float]
    #: What the held part may sink into those that it may touch; and the most room between parts.
    _contact: f64
    _own_margin: f64
    _conf: Floats
    _others: Ints
    _may_touch: Ints
    #: The least and the greatest of each, along the world's axes.
    _corners: Floats
    #: For each part and other: the reading of the part's odometer at which they could touch, and
    #: the last axis between them.
    _dues: Floats
    _axes: Floats
    #: For each part: a reading before which only a few are due; their places, and their number.
    _horizons: Floats
    _near: Ints
    _near_counts: Ints
    #: Two parts each. Those with the held part are last.
    _pairs: Ints
    #: For each pair: the square of the distance at which its spheres part; and its axis and its
    #: distance at the last look.
    _spans: Floats
    _pair_axes: Floats
    _rooms: Floats
    #: The joints between its parts; the part that each moves, and its value and lever at that look.
    _between: Lists
    _moved: Ints
    _values: Floats
    _levers: Floats

    def __init__(
        self,
        rigging: Rigging,
        moving: i32,
        ask: Callable[[list[float], int, int, float], float],
        contact: f64,
        own_margin: f64,
    ) -> None:
        self._rigging, self._moving, self._ask = rigging, moving, ask
        self._contact, self._own_margin, self._conf = contact, own_margin, Floats()
        self._others, self._may_touch, self._pairs, self._moved = Ints(), Ints(), Ints(), Ints()
        self._dues, self._axes, self._horizons = Floats(), Floats(), Floats()
        self._near, self._near_counts, self._corners = Ints(), Ints(), Floats()
        self._spans, self._pair_axes, self._rooms = Floats(), Floats(), Floats()
        self._between, self._values, self._levers = Lists(), Floats(), Floats()

    def add_pair(self, one: i32, two: i32) -> None:
        self._pairs.extend((one, two))
        a, b = self._rigging.joints.data[one], self._rigging.joints.data[two]
        while a != b:
            if a < b:
                a, b, one, two = b, a, two, one
            self._between.items.append(a)
            self._moved.append(one)
            a = self._rigging.tree.parents.data[a]
        self._between.close()
        self._values.resize(self._moved.size, 0.0)
        self._levers.resize(self._moved.size, 0.0)

    def begin(self, others: Sequence[int]) -> None:
        """Among these solids. Call it again when one has moved, or the robot holds another."""
        self._others, rigging = Ints(others), self._rigging
        count, parts, pairs = self._others.size, rigging.solids.size, self._between.count()
        radii = rigging.space.radii.data
        rigging.restart()
        self._may_touch.reset(count, False)
        self._corners.reset(6 * count, 0.0)
        for n in range(count):
            rigging.space.bound(self._others.data[n], 0.0, self._corners.data, 6 * n)
        self._dues.reset(parts * count, -FAR)
        self._horizons.reset(parts, -FAR)
        self._near.reset(parts * count, 0)
        self._near_counts.reset(parts, 0)
        self._spans.clear()
        for pair in range(pairs):
            one = rigging.solids.data[self._pairs.data[2 * pair]]
            two = rigging.solids.data[self._pairs.data[2 * pair + 1]]
            if two >= 0:
                span = radii[one] + radii[two] + self._own_margin + DOUBT
                self._spans.append(span * span)
        self._rooms.reset(pairs, -FAR)
        _point_up(self._axes, parts * count)
        _point_up(self._pair_axes, pairs)

    def excuse(self, part: i32, other: i32) -> None:
        self._dues.data[part * self._others.size + other] = 1e300

    def let_touch(self, flags: Sequence[bool]) -> None:
        """A flag for each of the others."""
        self._may_touch = Ints(flags)

    def hits(self, confs: Iterable[Sequence[float]], margin: f64) -> list[int]:
        """For each: the first solid that is within the margin, or -1."""
        found = []
        for conf in confs:
            self._conf.clear()
            self._rigging.tree.read(self._conf, conf)
            found.append(self._look(margin))
        return found

    def first_hit(self, confs: Iterable[Sequence[float]], margin: f64) -> int:
        for conf in confs:
            self._conf.clear()
            self._rigging.tree.read(self._conf, conf)
            solid = self._look(margin)
            if solid >= 0:
                return solid
        return -1

    def first_hit_on(self, trail: Trail) -> int:
        for look in range(trail.margins.size):
            self._take(trail, look)
            solid = self._look(trail.margins.data[look])
            if solid >= 0:
                return solid
        return -1

    def is_free(
        self, start: Sequence[float], end: Sequence[float], count: i32, margin: f64
    ) -> bool:
        """At so many even steps. A few far apart come first, which finds an obstacle soonest."""
        ends, width = Floats(), self._rigging.tree.width
        self._rigging.tree.read(ends, start)
        self._rigging.tree.read(ends, end)
        self._conf.resize(width, 0.0)
        stride: i32 = max(8, count // 6)
        for turn in range(2):
            for back in range(count):
                if (back % stride == 0) == (turn == 0):
                    share: f64 = count - back
                    share /= count
                    for n in range(width):
                        first = ends.data[n]
                        self._conf.data[n] = first + (ends.data[width + n] - first) * share
                    if self._look(margin) >= 0:
                        return False
        return True

    def passes(self, trail: Trail, other: i32, limits: Sequence[float]) -> bool:
        """Whether a measured trail is clear of one solid. It needs no `begin`, and undoes one.

        At looks with the margin of the first, each moving part and the held one has its own limit.
        """
        rigging, own, count = self._rigging, Floats(limits), self._moving + 1
        box, dues, axes, margins = Floats(), Floats(), Floats(), trail.margins.data
        rigging.restart()
        box.reset(6, 0.0)
        dues.reset(count, -FAR)
        _point_up(axes, count)
        rigging.space.bound(other, 0.0, box.data, 0)
        for look in range(trail.margins.size):
            is_there: bool = False
            for n in range(count):
                if overlap(trail.boxes.data, 6 * (look * count + n), box.data):
                    if not is_there:
                        is_there = True
                        self._take(trail, look)
                        rigging.move(self._conf.data, 0)
                    part = n if n < self._moving else rigging.solids.size - 1
                    limit = own.data[n] if margins[look] == margins[0] else margins[look]
                    odometer = rigging.odometers.data[part]
                    if dues.data[n] - odometer <= max(limit, 0.0):
                        room = self._room(other, rigging.placed(part), limit, axes.data, 3 * n)
                        if room == -FAR:
                            return False
                        dues.data[n] = odometer + room
        return True

    @cfunc
    def _take(self, trail: Trail, look: i32) -> i32:
        width = self._rigging.tree.width
        self._conf.resize(width, 0.0)
        for n in range(width):
            self._conf.data[n] = trail.confs.data[look * width + n]
        return 0

    @cfunc
    def _look(self, margin: f64) -> i32:
        rigging = self._rigging
        total = 0.0
        for place in range(self._conf.size):
            total += fabs(self._conf.data[place])
        if not total < 1e6:  # it would spoil the odometers
            raise ValueError("a configuration is not within bounds")
        rigging.move(self._conf.data, 0)
        odometers, centres = rigging.odometers.data, rigging.centres.data
        held: i32 = rigging.solids.size - 1
        is_holding: bool = rigging.count() > held
        for n in range(self._moving + (1 if is_holding else 0)):
            part: i32 = n if n < self._moving else held
            if self._horizons.data[part] - odometers[part] <= margin:
                self._survey(part, margin)
            if self._near_counts.data[part]:
                solid = self._among_others(part, margin, part == held)
                if solid >= 0:
                    return solid
        margin, pairs, spans = min(margin, self._own_margin), self._pairs.data, self._spans.data
        for pair in range(self._spans.size):
            one, two = pairs[2 * pair], pairs[2 * pair + 1]
            x, y = centres[3 * one] - centres[3 * two], centres[3 * one + 1] - centres[3 * two + 1]
            z = centres[3 * one + 2] - centres[3 * two + 2]
            if x * x + y * y + z * z <= spans[pair] and self._hits_itself(pair, one, two, margin):
                return rigging.solids.data[one]
        return -1

    @cfunc
    def _survey(self, part: i32, margin: f64) -> i32:
        """List the others that it may meet soon. It counts by sums, since branches are dearer."""
        rigging, dues, near = self._rigging, self._dues.data, self._near.data
        odometer, first = rigging.odometers.data[part], part * self._others.size
        horizon = odometer + margin + _AHEAD
        end: i32 = first
        for at in range(first, first + self._others.size):
            near[end] = at
            end += 1 if dues[at] < horizon else 0
        corners, c = self._corners.data, rigging.centres.data
        x, y, z = c[3 * part], c[3 * part + 1], c[3 * part + 2]
        reading = odometer - rigging.space.radii.data[rigging.solids.data[part]] - DOUBT
        kept: i32 = first
        for n in range(first, end):
            own = near[n]
            box = 6 * (own - first)
            u = x - min(max(x, corners[box]), corners[box + 3])
            v = y - min(max(y, corners[box + 1]), corners[box + 4])
            w = z - min(max(z, corners[box + 2]), corners[box + 5])
            dues[own] = max(dues[own], reading + sqrt(u * u + v * v + w * w))
            near[kept] = own
            kept += 1 if dues[own] < horizon else 0
        self._horizons.data[part], self._near_counts.data[part] = horizon, kept - first
        return 0

    @cfunc
    @inline
    def _among_others(self, part: i32, margin: f64, is_held: bool) -> i32:
        rigging, dues, first = self._rigging, self._dues.data, part * self._others.size
        odometer, near = rigging.odometers.data[part], self._near.data
        for n in range(first, first + self._near_counts.data[part]):
            at = near[n]
            if dues[at] - odometer <= margin:
                other = self._others.data[at - first]
                room = rigging.from_box(part, other)
                if room <= margin:
                    may_touch: bool = is_held and self._may_touch.data[at - first] != 0
                    limit = self._contact if may_touch else margin
                    room = self._room(other, rigging.placed(part), limit, self._axes.data, 3 * at)
                    if room == -FAR:
                        return other
                dues[at] = odometer + room
        return -1

    @cfunc
    @inline
    def _hits_itself(self, pair: i32, one: i32, two: i32, margin: f64) -> bool:
        """Two parts move against each other only by the joints between them."""
        joints, values = self._between.items.data, self._rigging.tree.values.data
        start, end = self._between.start(pair), self._between.end(pair)
        room, levers, before = self._rooms.data[pair], self._levers.data, self._values.data
        for n in range(start, end):
            room -= levers[n] * fabs(values[joints[n]] - before[n])
        if room > margin:
            return False
        a, b = self._rigging.placed(one), self._rigging.placed(two)
        room = self._room(a, b, margin, self._pair_axes.data, 3 * pair)
        self._rooms.data[pair] = room
        for n in range(start, end):
            before[n] = values[joints[n]]
            levers[n] = self._rigging.lever(joints[n], self._moved.data[n])
        return room == -FAR

    @cfunc
    def _room(self, one: i32, two: i32, limit: f64, axes: FloatArray, at: i32) -> f64:
        """At most the distance of two solids; or `-FAR` if they are within the limit."""
        room = self._rigging.space.apart(one, two, limit, axes, at)
        if self._rigging.space.is_hit:
            return -FAR
        if room > max(limit, 0.0):
            return room
        distance: f64 = self._ask(self._conf.tolist(), one, two, limit)
        return distance - _ROUNDED if distance > limit else -FAR


@cfunc
def _point_up(axes: Floats, count: i32) -> i32:
    axes.reset(3 * count, 0.0)
    for n in range(count):
        axes.data[3 * n + 2] = 1.0
    return 0
