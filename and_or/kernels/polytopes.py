"""Convex hulls of points, and the point of each that lies furthest in a direction.

Directions are sorted into cells on the faces of a cube. A cell, when it is first asked for, keeps
the few points that can be furthest there. So no faces are needed, and inner points cost nothing.
"""

from .native import Floats, Ints, cclass, cfunc, f64, fabs, final, i32, inline

#: Cells along a side of the cube. Fine ones choose from what the coarse ones have kept.
_COARSE: i32 = 2
_FINE: i32 = 8
#: So few points are simply all tried.
_FEW: i32 = 8


@final
@cclass
class Polytopes:
    #: Three numbers each. A point is known by the position of its first.
    points: Floats
    #: Runs of points, as their starts and ends: two numbers for each hull, and for each cell.
    runs: Ints
    _cells: Ints
    #: For each hull: where its cells are, or -1.
    _tables: Ints
    #: The corners and the middle of a cell, and the point that is furthest towards each.
    _directions: Floats
    _leaders: Ints

    def __init__(self) -> None:
        self.points, self.runs, self._cells, self._tables = Floats(), Ints(), Ints(), Ints()
        self._directions, self._leaders = Floats([0.0] * 15), Ints([0] * 5)

    @cfunc
    def add(self, points: Floats, start: i32, end: i32) -> i32:
        self.runs.append(self.points.size)
        for n in range(start, end):
            self.points.append(points.data[n])
        self.runs.append(self.points.size)
        self._tables.append(-1)
        return self._tables.size - 1

    @cfunc
    @inline
    def furthest(self, hull: i32, x: f64, y: f64, z: f64) -> i32:
        """The direction must not be zero. This may make `points` grow."""
        start, end = self.runs.data[2 * hull], self.runs.data[2 * hull + 1]
        if end - start > 3 * _FEW:
            cell = self._cell(hull, x, y, z)
            start, end = self._cells.data[cell], self._cells.data[cell + 1]
        return self._scan(start, end, x, y, z)

    @cfunc
    @inline
    def _scan(self, start: i32, end: i32, x: f64, y: f64, z: f64) -> i32:
        points, best, most = self.points.data, start, -1e300
        for n in range(start, end, 3):
            height = points[n] * x + points[n + 1] * y + points[n + 2] * z
            if height > most:
                best, most = n, height
        return best

    @cfunc
    @inline
    def _cell(self, hull: i32, x: f64, y: f64, z: f64) -> i32:
        axis: i32 = 0
        if fabs(y) > fabs(x) and fabs(y) >= fabs(z):
            axis, x, y, z = 1, y, z, x
        elif fabs(z) > fabs(x):
            axis, x, y, z = 2, z, x, y
        face: i32 = 2 * axis + (x < 0)
        scale = _FINE / (2.0 * fabs(x))
        i: i32 = int(y * scale + _FINE / 2.0)
        j: i32 = int(z * scale + _FINE / 2.0)
        i, j = max(0, min(i, _FINE - 1)), max(0, min(j, _FINE - 1))
        if self._tables.data[hull] < 0:
            self._tables.data[hull] = self._cells.size
            self._cells.resize(self._cells.size + 12 * (_FINE * _FINE + _COARSE * _COARSE), -1)
        cells, table = self._cells.data, self._tables.data[hull]
        cell = table + 2 * ((face * _FINE + i) * _FINE + j)
        if cells[cell] < 0:
            a, b = i * _COARSE // _FINE, j * _COARSE // _FINE
            wide = table + 12 * _FINE * _FINE + 2 * ((face * _COARSE + a) * _COARSE + b)
            if cells[wide] < 0:
                self._aim(face, a, b, _COARSE)
                self._fill(wide, self.runs.data[2 * hull], self.runs.data[2 * hull + 1])
            self._aim(face, i, j, _FINE)
            self._fill(cell, cells[wide], cells[wide + 1])
        return cell

    @cfunc
    def _aim(self, face: i32, i: i32, j: i32, count: i32) -> i32:
        directions, axis = self._directions.data, face // 2
        for n in range(5):
            u: f64 = n % 2 if n < 4 else 0.5
            v: f64 = n // 2 if n < 4 else 0.5
            directions[3 * n + axis] = -1.0 if face % 2 else 1.0
            directions[3 * n + (axis + 1) % 3] = 2 * (i + u) / count - 1
            directions[3 * n + (axis + 2) % 3] = 2 * (j + v) / count - 1
        return 0

    @cfunc
    def _fill(self, cell: i32, start: i32, end: i32) -> i32:
        d, leaders = self._directions.data, self._leaders.data
        for n in range(5):
            leaders[n] = self._scan(start, end, d[3 * n], d[3 * n + 1], d[3 * n + 2])
        self._cells.data[cell] = self.points.size
        for point in range(start, end, 3):
            if not self._is_behind(point):
                for n in range(point, point + 3):
                    self.points.append(self.points.data[n])
        self._cells.data[cell + 1] = self.points.size
        return 0

    @cfunc
    def _is_behind(self, point: i32) -> bool:
        """A leader is at least as far towards all four corners, and so throughout the cell."""
        points, d, leaders = self.points.data, self._directions.data, self._leaders.data
        for n in range(5):
            if leaders[n] == point:
                return False
        for n in range(4, -1, -1):
            at = leaders[n]
            x, y = points[at] - points[point], points[at + 1] - points[point + 1]
            z = points[at + 2] - points[point + 2]
            for k in range(0, 12, 3):
                if x * d[k] + y * d[k + 1] + z * d[k + 2] < 0:
                    break
            else:
                return True
        return False
