"""Forward kinematics."""

from collections.abc import Sequence

from .frames import FRAME, append_pose
from .native import FloatArray, Floats, Ints, cclass, cfunc, cos, f64, final, i32, sin


@final
@cclass
class JointTree:
    """A robot's joints, each after its parent. Each turns about its own z, or slides along it.

    Joint 0 is the world, which stands still.
    """

    parents: Ints
    slides: Ints
    #: A joint is at a multiple of the value at its place in a configuration, plus an offset.
    places: Ints
    multipliers: Floats
    offsets: Floats
    #: In the parent's frame, at the value 0.
    _origins: Floats
    #: Where they are now.
    values: Floats
    frames: Floats
    #: The length of a configuration.
    width: i32

    def __init__(self, width: i32) -> None:
        self.parents, self.slides, self.places = Ints(), Ints(), Ints()
        self.multipliers, self.offsets, self._origins = Floats(), Floats(), Floats()
        self.values, self.frames, self.width = Floats(), Floats(), width
        self.add(0, ((0, 0, 0), (0, 0, 0, 1)), False)

    def add(self, parent: i32, origin: Sequence[Sequence[float]], slides: bool) -> int:
        self.parents.append(parent)
        self.slides.append(slides)
        self.places.append(0)
        self.multipliers.append(0.0)
        self.offsets.append(0.0)
        self.values.append(0.0)
        append_pose(self._origins, origin)
        append_pose(self.frames, origin)
        return self.parents.size - 1

    def drive(self, joint: i32, place: i32, multiplier: f64, offset: f64) -> None:
        self.places.data[joint], self.multipliers.data[joint] = place, multiplier
        self.offsets.data[joint] = offset

    @cfunc
    def move(self, confs: FloatArray, at: i32) -> i32:
        """To the configuration that begins there."""
        f, o, parents = self.frames.data, self._origins.data, self.parents.data
        values, slides, places = self.values.data, self.slides.data, self.places.data
        multipliers, offsets = self.multipliers.data, self.offsets.data
        for joint in range(1, self.parents.size):
            value = multipliers[joint] * confs[at + places[joint]] + offsets[joint]
            values[joint], own, above = value, joint * FRAME, parents[joint] * FRAME
            cosine, sine, shift = 1.0, 0.0, value
            if not slides[joint]:
                cosine, sine, shift = cos(value), sin(value), 0.0
            for n in range(3):
                a, b, c = f[above + n], f[above + 3 + n], f[above + 6 + n]
                x = a * o[own] + b * o[own + 1] + c * o[own + 2]
                y = a * o[own + 3] + b * o[own + 4] + c * o[own + 5]
                z = a * o[own + 6] + b * o[own + 7] + c * o[own + 8]
                w = a * o[own + 9] + b * o[own + 10] + c * o[own + 11] + f[above + 9 + n]
                f[own + n], f[own + 3 + n] = cosine * x + sine * y, cosine * y - sine * x
                f[own + 6 + n], f[own + 9 + n] = z, w + shift * z
        return 0

    @cfunc
    def read(self, out: Floats, conf: Sequence[float]) -> i32:
        """Append a configuration that comes from outside."""
        size = out.size + self.width
        for value in conf:
            out.append(value)
        if out.size != size:
            raise ValueError(f"a configuration has {self.width} values")
        return 0
