"""Solids: convex pieces under a tree of spheres, within a box; and how far two are apart."""

from collections.abc import Sequence

from .frames import FAR, FRAME, append_pose, relate, write_pose
from .gjk import Gjk
from .native import FloatArray, Floats, Ints, cclass, cfunc, f64, fabs, final, i32, inline, sqrt
from .polytopes import Polytopes

#: Metres by which another engine's distances may be off. So near to a limit nothing is certain.
DOUBT: f64 = 1e-4
#: Spheres that are further apart than the limit by this are not opened.
_ROOMY: f64 = 0.01


@final
@cclass
class SphereTrees:
    """A solid's frame is in the middle of its box, and along its sides."""

    frames: Floats
    halves: Floats
    radii: Floats
    #: After `apart`: whether the two are certainly within the limit.
    is_hit: bool
    _roots: Ints
    #: A sphere has a centre and a radius; and two children, or else -1 and a piece.
    _spheres: Floats
    _children: Ints
    _hulls: Polytopes
    #: For each piece: the least and the most by which it is thicker than its hull; and by how much
    #: more it may be, against another for which that is not 0.
    _skins: Floats
    _gjk: Gjk
    _relative: Floats
    _stack: Ints

    def __init__(self) -> None:
        self.frames, self.halves, self.radii, self._roots = Floats(), Floats(), Floats(), Ints()
        self._spheres, self._children, self._skins = Floats(), Ints(), Floats()
        self._hulls, self._relative, self._stack = Polytopes(), Floats([0.0] * FRAME), Ints()
        self._gjk = Gjk(self._hulls)

    def add(
        self,
        points: Sequence[float],
        sizes: Sequence[int],
        skins: Sequence[float],
        half: Sequence[float],
    ) -> int:
        """Each piece has so many of the points, and three skins. List neighbours together."""
        every, level = Floats(points), Ints()
        self._skins.extend(skins)
        self.halves.extend(half)
        start: i32 = 0
        size: i32
        radius = 0.0
        for size in sizes:
            piece = self._hulls.add(every, start, start + 3 * size)
            start += 3 * size
            level.append(self._around(piece))
            radius = max(radius, self._reach(piece, 0.0, 0.0, 0.0))
        while level.size > 1:
            for n in range(0, level.size, 2):
                last = min(n + 1, level.size - 1)
                level.data[n // 2] = self._joined(level.data[n], level.data[last])
            level.resize((level.size + 1) // 2, 0)
        self._roots.append(level.data[0])
        self.radii.append(radius)
        append_pose(self.frames, ((0, 0, 0), (0, 0, 0, 1)))
        return self._roots.size - 1

    def place(self, solid: i32, pose: Sequence[Sequence[float]]) -> None:
        write_pose(self.frames.data, solid * FRAME, pose)

    def gap(self, one: i32, two: i32, limit: f64) -> float:
        """At most their distance, as `apart` gives it; or minus infinity if `is_hit`."""
        axis = Floats((0.0, 0.0, 1.0))
        lower = self.apart(one, two, limit, axis.data, 0)
        return float("-inf") if self.is_hit else lower

    @cfunc
    @inline
    def from_box(self, solid: i32, x: f64, y: f64, z: f64) -> f64:
        """The distance of a point in the world from a solid's box."""
        f, at = self.frames.data, solid * FRAME
        x, y, z = x - f[at + 9], y - f[at + 10], z - f[at + 11]
        a = f[at] * x + f[at + 1] * y + f[at + 2] * z
        b = f[at + 3] * x + f[at + 4] * y + f[at + 5] * z
        return self._outside(solid, a, b, f[at + 6] * x + f[at + 7] * y + f[at + 8] * z)

    @cfunc
    def bound(self, solid: i32, margin: f64, out: FloatArray, at: i32) -> i32:
        """Its least and its greatest corner along the world's axes."""
        f, half = self.frames.data, self.halves.data
        x, y, z = half[3 * solid], half[3 * solid + 1], half[3 * solid + 2]
        for n in range(3):
            own = solid * FRAME + n
            size = x * fabs(f[own]) + y * fabs(f[own + 3]) + z * fabs(f[own + 6]) + margin
            out[at + n], out[at + 3 + n] = f[own + 9] - size, f[own + 9] + size
        return 0

    @cfunc
    def apart(self, one: i32, two: i32, limit: f64, axes: FloatArray, at: i32) -> f64:
        """At most their distance. If that is not above 0 and the limit, and not `is_hit`, it is in
        doubt. `axes` is as for `Gjk.lower`.
        """
        relate(self._relative.data, self.frames.data, one * FRAME, two * FRAME)
        stack, spheres, children = self._stack, self._spheres.data, self._children.data
        clear, least = max(limit, 0.0) + DOUBT, FAR
        self.is_hit = False
        stack.clear()
        a, b = self._roots.data[one], self._roots.data[two]
        while True:
            are_pieces: bool = children[2 * a] < 0 and children[2 * b] < 0
            gap = -FAR if are_pieces and least == FAR else self._between(one, a, two, b)
            if gap > clear + _ROOMY:
                least = min(least, gap)
            elif are_pieces:
                gap = self._pieces(children[2 * a + 1], children[2 * b + 1], limit, axes, at)
                least = min(least, gap)
                if least <= clear and (self.is_hit or limit < 0):
                    return -FAR
            elif children[2 * b] < 0 or (
                children[2 * a] >= 0 and spheres[4 * a + 3] > spheres[4 * b + 3]
            ):
                stack.append(children[2 * a + 1])
                stack.append(b)
                a = children[2 * a]
                continue
            else:
                stack.append(a)
                stack.append(children[2 * b + 1])
                b = children[2 * b]
                continue
            if not stack.size:
                return least - DOUBT
            b = stack.pop()
            a = stack.pop()

    @cfunc
    @inline
    def _pieces(self, one: i32, two: i32, limit: f64, axes: FloatArray, at: i32) -> f64:
        skins = self._skins.data
        thickest = skins[3 * one + 1] + skins[3 * two + 1]
        if skins[3 * one + 2] > 0 and skins[3 * two + 2] > 0:
            thickest += skins[3 * one + 2] + skins[3 * two + 2]
        near = limit - DOUBT + skins[3 * one] + skins[3 * two]
        far = max(limit, 0.0) + DOUBT + thickest
        lower = self._gjk.lower(one, two, self._relative.data, axes, at, near, far)
        self.is_hit = self._gjk.upper < near
        return lower - thickest

    @cfunc
    def _between(self, one: i32, a: i32, two: i32, b: i32) -> f64:
        """Of a sphere of each solid: the most of their gap, and of each one's to the other box."""
        s, f, i, j = self._spheres.data, self._relative.data, 4 * a, 4 * b
        x = f[0] * s[j] + f[3] * s[j + 1] + f[6] * s[j + 2] + f[9]
        y = f[1] * s[j] + f[4] * s[j + 1] + f[7] * s[j + 2] + f[10]
        z = f[2] * s[j] + f[5] * s[j + 1] + f[8] * s[j + 2] + f[11]
        gap = self._outside(one, x, y, z) - s[j + 3]
        x, y, z = x - s[i], y - s[i + 1], z - s[i + 2]
        gap = max(gap, sqrt(x * x + y * y + z * z) - s[i + 3] - s[j + 3])
        x, y, z = s[i] - f[9], s[i + 1] - f[10], s[i + 2] - f[11]
        u, v = f[0] * x + f[1] * y + f[2] * z, f[3] * x + f[4] * y + f[5] * z
        return max(gap, self._outside(two, u, v, f[6] * x + f[7] * y + f[8] * z) - s[i + 3])

    @cfunc
    @inline
    def _outside(self, solid: i32, x: f64, y: f64, z: f64) -> f64:
        half = self.halves.data
        x, y = fabs(x) - half[3 * solid], fabs(y) - half[3 * solid + 1]
        z = fabs(z) - half[3 * solid + 2]
        x, y, z = x + fabs(x), y + fabs(y), z + fabs(z)  # twice what is above 0, with no branch
        return sqrt(x * x + y * y + z * z) / 2

    @cfunc
    def _around(self, piece: i32) -> i32:
        points, at = self._hulls.points.data, self._spheres.size
        start, end = self._hulls.runs.data[2 * piece], self._hulls.runs.data[2 * piece + 1]
        for axis in range(3):
            low, high = FAR, -FAR
            for n in range(start + axis, end, 3):
                low, high = min(low, points[n]), max(high, points[n])
            self._spheres.append((low + high) / 2)
        s = self._spheres.data
        self._spheres.append(self._reach(piece, s[at], s[at + 1], s[at + 2]))
        self._children.append(-1)
        self._children.append(piece)
        return at // 4

    @cfunc
    def _reach(self, piece: i32, x: f64, y: f64, z: f64) -> f64:
        points, runs, most = self._hulls.points.data, self._hulls.runs.data, 0.0
        for n in range(runs[2 * piece], runs[2 * piece + 1], 3):
            a, b, c = points[n] - x, points[n + 1] - y, points[n + 2] - z
            most = max(most, a * a + b * b + c * c)
        return sqrt(most) + self._skins.data[3 * piece + 1] + self._skins.data[3 * piece + 2]

    @cfunc
    def _joined(self, a: i32, b: i32) -> i32:
        """The least sphere around two."""
        if a == b:
            return a
        s, i, j = self._spheres.data, 4 * a, 4 * b
        x, y, z = s[j] - s[i], s[j + 1] - s[i + 1], s[j + 2] - s[i + 2]
        distance = sqrt(x * x + y * y + z * z)
        radius = max(s[i + 3], s[j + 3], (distance + s[i + 3] + s[j + 3]) / 2)
        share = min(1.0, (radius - s[i + 3]) / distance) if distance > 0 else 0.0
        x, y, z = s[i] + share * x, s[i + 1] + share * y, s[i + 2] + share * z
        self._spheres.append(x)
        self._spheres.append(y)
        self._spheres.append(z)
        self._spheres.append(radius)
        self._children.append(a)
        self._children.append(b)
        return self._spheres.size // 4 - 1
