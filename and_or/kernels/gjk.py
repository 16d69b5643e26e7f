"""Bounds on the distance of two convex hulls, after Gilbert, Johnson and Keerthi.

The lower bound is the gap along an axis, and the upper one the distance of two points in the
hulls. So both hold however soon the search ends, and however flat its simplex gets.
"""

from .frames import FAR
from .native import FloatArray, Floats, cclass, cfunc, f64, fabs, final, i32, inline, sqrt
from .polytopes import Polytopes

_ROUNDS: i32 = 24
#: Metres between the bounds, at which they are good enough.
_SETTLED: f64 = 2e-5


@final
@cclass
class Gjk:
    _hulls: Polytopes
    upper: f64
    #: Up to four differences of points. The newest is first.
    _simplex: Floats
    #: Its point that is nearest to the origin, the square of that, and a bit for each corner used.
    _x: f64
    _y: f64
    _z: f64
    _square: f64
    _used: i32

    def __init__(self, hulls: Polytopes) -> None:
        self._hulls, self._simplex = hulls, Floats([0.0] * 12)

    @cfunc
    def lower(
        self, one: i32, two: i32, frame: FloatArray, axes: FloatArray, at: i32, near: f64, far: f64
    ) -> f64:
        """It ends once they are nearer than `near`, or further than `far`. It sets `upper` too.

        The second hull is at `frame` in the first's. The three numbers `at` a place of `axes` are
        a guess at the unit vector towards it, and become a better one.
        """
        hulls, s, f = self._hulls, self._simplex.data, frame
        x, y, z = axes[at], axes[at + 1], axes[at + 2]
        lower, self.upper = -FAR, FAR
        size: i32 = 0
        for turn in range(_ROUNDS):
            i = hulls.furthest(one, x, y, z)
            a, b = f[0] * x + f[1] * y + f[2] * z, f[3] * x + f[4] * y + f[5] * z
            j = hulls.furthest(two, -a, -b, -(f[6] * x + f[7] * y + f[8] * z))
            p = hulls.points.data
            a, b, c = p[j], p[j + 1], p[j + 2]
            s[0] = f[0] * a + f[3] * b + f[6] * c + f[9] - p[i]
            s[1] = f[1] * a + f[4] * b + f[7] * c + f[10] - p[i + 1]
            s[2] = f[2] * a + f[5] * b + f[8] * c + f[11] - p[i + 2]
            gap = s[0] * x + s[1] * y + s[2] * z
            if gap > lower:
                lower = gap
                axes[at], axes[at + 1], axes[at + 2] = x, y, z
            # An axis that barely parts them would have to be found again at once.
            if lower > far and (turn == 0 or 2 * lower > self.upper + far):
                break
            size = self._reduce(size)
            distance = sqrt(self._square)
            if not distance < self.upper:
                break
            self.upper = distance
            if distance < near or distance < _SETTLED or distance - lower < _SETTLED:
                break
            x, y, z = self._x / distance, self._y / distance, self._z / distance
        return lower

    @cfunc
    def _reduce(self, size: i32) -> i32:
        """With the newest corner and `size` older ones. Those still used become the older ones."""
        s = self._simplex.data
        self._square, self._used = 1e300, 0
        if size == 0:
            self._offer(s[0], s[1], s[2], 0)
        elif size == 1:
            self._edge(3)
        elif size == 2:
            self._triangle(3, 6)
        else:
            self._tetrahedron()
        kept: i32 = 1
        for corner in range(1, size + 1):
            if self._used >> corner & 1:
                for n in range(3):
                    s[3 * kept + n] = s[3 * corner + n]
                kept += 1
        for n in range(3):
            s[3 * kept + n] = s[n]
        return kept

    @cfunc
    @inline
    def _offer(self, x: f64, y: f64, z: f64, used: i32) -> i32:
        square = x * x + y * y + z * z
        if square < self._square:
            self._x, self._y, self._z, self._square, self._used = x, y, z, square, used
        return 0

    @cfunc
    def _edge(self, i: i32) -> i32:
        s = self._simplex.data
        x, y, z = s[i] - s[0], s[i + 1] - s[1], s[i + 2] - s[2]
        along = -(s[0] * x + s[1] * y + s[2] * z)
        if along <= 0:
            return self._offer(s[0], s[1], s[2], 0)
        share = along / max(along, x * x + y * y + z * z)
        return self._offer(s[0] + share * x, s[1] + share * y, s[2] + share * z, 1 << i // 3)

    @cfunc
    def _triangle(self, i: i32, j: i32) -> i32:
        s = self._simplex.data
        a, b, c = s[i] - s[0], s[i + 1] - s[1], s[i + 2] - s[2]
        x, y, z = s[j] - s[0], s[j + 1] - s[1], s[j + 2] - s[2]
        first, both, second = a * a + b * b + c * c, a * x + b * y + c * z, x * x + y * y + z * z
        p, q = -(s[0] * a + s[1] * b + s[2] * c), -(s[0] * x + s[1] * y + s[2] * z)
        area, u, v = first * second - both * both, p * second - q * both, q * first - p * both
        if u > 0 and v > 0 and u + v <= area:
            u, v, used = u / area, v / area, 1 << i // 3 | 1 << j // 3
            x, y, z = u * a + v * x, u * b + v * y, u * c + v * z
            return self._offer(s[0] + x, s[1] + y, s[2] + z, used)
        self._edge(i)
        return self._edge(j)

    @cfunc
    def _tetrahedron(self) -> i32:
        u, v, w = self._volume(0, 9, 6), self._volume(0, 3, 9), self._volume(0, 6, 3)
        rest = self._volume(3, 6, 9)
        whole = u + v + w + rest
        is_flat: bool = fabs(whole) < 1e-14
        if not is_flat and min(u * whole, v * whole, w * whole, rest * whole) >= 0:
            return self._offer(0.0, 0.0, 0.0, 0)
        if is_flat or u * whole < 0:
            self._triangle(6, 9)
        if is_flat or v * whole < 0:
            self._triangle(3, 9)
        if is_flat or w * whole < 0:
            self._triangle(3, 6)
        return 0

    @cfunc
    @inline
    def _volume(self, i: i32, j: i32, k: i32) -> f64:
        """Six times that between three corners and the origin, with a sign."""
        s = self._simplex.data
        x = s[i] * (s[j + 1] * s[k + 2] - s[j + 2] * s[k + 1])
        y = s[i + 1] * (s[j + 2] * s[k] - s[j] * s[k + 2])
        return x + y + s[i + 2] * (s[j] * s[k + 1] - s[j + 1] * s[k])
