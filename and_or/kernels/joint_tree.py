"""Forward kinematics."""

from collections.abc import Sequence

from .frames import FRAME, append_pose, compose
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
        frames, origins, parents = self.frames.data, self._origins.data, self.parents.data
        for joint in range(1, self.parents.size):
            value = self.multipliers.data[joint] * confs[at + self.places.data[joint]]
            value += self.offsets.data[joint]
            self.values.data[joint] = value
            own = joint * FRAME
            compose(frames, own, frames, parents[joint] * FRAME, origins, own)
            if self.slides.data[joint]:
                for n in range(own, own + 3):
                    frames[n + 9] += value * frames[n + 6]
            else:
                cosine, sine = cos(value), sin(value)
                for n in range(own, own + 3):
                    x, y = frames[n], frames[n + 3]
                    frames[n], frames[n + 3] = cosine * x + sine * y, cosine * y - sine * x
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
