"""Inverse kinematics by damped least squares, within the limits of the joints."""

from collections.abc import Sequence

from .frames import FAR, FRAME, append_pose, compose, write_pose
from .joint_tree import JointTree
from .native import Floats, atan2, cclass, cfunc, f64, fabs, final, i32, sqrt

#: Metres that a radian counts for; and the most that a joint moves in one step.
_LEVER: f64 = 0.3
_LEAP: f64 = 0.6
_PI: f64 = 3.141592653589793


@final
@cclass
class DampedSquares:
    """The tool is at `offset` from the `last` joint. The first `fixed` values do not change."""

    _tree: JointTree
    _last: i32
    _fixed: i32
    _lower: Floats
    _upper: Floats
    #: The tool's offset, its frame, and the target.
    _frames: Floats
    _conf: Floats
    #: The shift and the turn that are still to be made.
    _wanted: Floats
    #: Six numbers for each value of a configuration.
    _jacobian: Floats
    _system: Floats
    _step: Floats

    def __init__(
        self,
        tree: JointTree,
        last: i32,
        offset: Sequence[Sequence[float]],
        fixed: i32,
        lower: Sequence[float],
        upper: Sequence[float],
    ) -> None:
        self._tree, self._last, self._fixed = tree, last, fixed
        self._lower, self._upper, self._frames = Floats(lower), Floats(upper), Floats()
        for _ in range(3):
            append_pose(self._frames, offset)
        self._conf, self._wanted, self._jacobian = Floats(), Floats([0.0] * 6), Floats()
        self._system, self._step = Floats([0.0] * 42), Floats(lower)

    def solve(
        self,
        target: Sequence[Sequence[float]],
        start: Sequence[float],
        near: f64,
        aligned: f64,
        steps: i32,
        any_spin: bool,
    ) -> list[float] | None:
        """The solution near `start`. Values that drive no joint are left as they are."""
        self._conf.clear()
        self._tree.read(self._conf, start)
        frames, wanted = self._frames.data, self._wanted.data
        write_pose(frames, 2 * FRAME, target)
        least, stalls = FAR, 0
        for _ in range(steps):
            self._tree.move(self._conf.data, 0)
            compose(frames, FRAME, self._tree.frames.data, self._last * FRAME, frames, 0)
            for n in range(3):
                wanted[n] = frames[2 * FRAME + 9 + n] - frames[FRAME + 9 + n]
            distance = sqrt(wanted[0] * wanted[0] + wanted[1] * wanted[1] + wanted[2] * wanted[2])
            angle = self._turn(any_spin)
            if distance < near and angle < aligned:
                return self._conf.tolist()
            error = distance + _LEVER * angle
            stalls = stalls + 1 if error > 0.97 * least else 0
            least = min(least, error)
            if stalls > 3 or not error < FAR:
                break
            self._differentiate(any_spin)
            self._advance(1e-6 + 0.05 * error * error)
        return None

    @cfunc
    def _turn(self, any_spin: bool) -> f64:
        """The angle to the target, or only to its z axis. The turn itself goes into `_wanted`."""
        f, wanted = self._frames.data, self._wanted.data
        x = y = z = cosine = 0.0
        for i in range(FRAME + (6 if any_spin else 0), FRAME + 9, 3):
            j = i + FRAME
            x += f[i + 1] * f[j + 2] - f[i + 2] * f[j + 1]
            y += f[i + 2] * f[j] - f[i] * f[j + 2]
            z += f[i] * f[j + 1] - f[i + 1] * f[j]
            cosine += f[i] * f[j] + f[i + 1] * f[j + 1] + f[i + 2] * f[j + 2]
        size = sqrt(x * x + y * y + z * z)
        angle = atan2(size, cosine if any_spin else cosine - 1)
        if size < 1e-9 and angle > _PI / 2:  # half a turn, about what lies between the axes
            for i in range(FRAME, FRAME + 9, 3):
                j = i + FRAME
                a, b, c = f[i] + f[j], f[i + 1] + f[j + 1], f[i + 2] + f[j + 2]
                if sqrt(a * a + b * b + c * c) > size:
                    x, y, z, size = a, b, c, sqrt(a * a + b * b + c * c)
        scale = _LEVER * angle / size if size > 0 else 0.0
        wanted[3], wanted[4], wanted[5] = x * scale, y * scale, z * scale
        return angle

    @cfunc
    def _differentiate(self, any_spin: bool) -> i32:
        tree, joint = self._tree, self._last
        self._jacobian.reset(6 * tree.width, 0.0)
        rows, f, tool = self._jacobian.data, tree.frames.data, self._frames.data
        while joint:
            at, row, rate = joint * FRAME, 6 * tree.places.data[joint], tree.multipliers.data[joint]
            i, j, k = rate * f[at + 6], rate * f[at + 7], rate * f[at + 8]
            if tree.slides.data[joint]:
                rows[row] += i
                rows[row + 1] += j
                rows[row + 2] += k
            else:
                a, b = tool[FRAME + 9] - f[at + 9], tool[FRAME + 10] - f[at + 10]
                c = tool[FRAME + 11] - f[at + 11]
                rows[row] += j * c - k * b
                rows[row + 1] += k * a - i * c
                rows[row + 2] += i * b - j * a
                a, b, c = tool[FRAME + 6], tool[FRAME + 7], tool[FRAME + 8]
                spin = i * a + j * b + k * c if any_spin else 0.0
                rows[row + 3] += _LEVER * (i - spin * a)
                rows[row + 4] += _LEVER * (j - spin * b)
                rows[row + 5] += _LEVER * (k - spin * c)
            joint = tree.parents.data[joint]
        return 0

    @cfunc
    def _advance(self, damping: f64) -> i32:
        conf, step, width = self._conf.data, self._step.data, self._tree.width
        lower, upper, is_stuck = self._lower.data, self._upper.data, False
        self._find_step(damping)
        for n in range(self._fixed, width):
            if (conf[n] <= lower[n] and step[n] < 0) or (conf[n] >= upper[n] and step[n] > 0):
                is_stuck = True
                for i in range(6):
                    self._jacobian.data[6 * n + i] = 0.0
        if is_stuck:  # the other joints must do it all
            self._find_step(damping)
        excess = 1.0
        for n in range(self._fixed, width):
            excess = max(excess, fabs(step[n]) / _LEAP)
        for n in range(self._fixed, width):
            conf[n] = min(max(conf[n] + step[n] / excess, lower[n]), upper[n])
        return 0

    @cfunc
    def _find_step(self, damping: f64) -> i32:
        """The system has six rows of seven. It is positive definite, so it needs no pivots."""
        rows, system, width = self._jacobian.data, self._system.data, self._tree.width
        for i in range(6):
            for j in range(i, 6):
                total = damping if i == j else 0.0
                for n in range(self._fixed, width):
                    total += rows[6 * n + i] * rows[6 * n + j]
                system[7 * i + j] = total
            system[7 * i + 6] = self._wanted.data[i]
        for i in range(6):
            for j in range(i + 1, 6):
                share = system[7 * i + j] / system[8 * i]
                for k in range(j, 7):
                    system[7 * j + k] -= share * system[7 * i + k]
        for i in range(5, -1, -1):
            for j in range(i + 1, 6):
                system[7 * i + 6] -= system[7 * i + j] * system[7 * j + 6]
            system[7 * i + 6] /= system[8 * i]
        for n in range(self._fixed, width):
            total = 0.0
            for i in range(6):
                total += rows[6 * n + i] * system[7 * i + 6]
            self._step.data[n] = total
        return 0
