"""The room that a robot takes along a path."""

from collections.abc import Sequence

from .frames import FAR
from .native import FloatArray, Floats, cclass, cfunc, f64, final, i32, inline
from .rigging import Rigging
from .sphere_trees import SphereTrees


@final
@cclass
class Trail:
    """Configurations, each with a margin. They are its looks."""

    confs: Floats
    margins: Floats
    #: Once it is measured: for each look and each moving part, the least and the greatest corner
    #: along the world's axes, with the margin; and those of the whole.
    boxes: Floats
    whole: Floats

    def __init__(self) -> None:
        self.confs, self.margins, self.boxes, self.whole = Floats(), Floats(), Floats(), Floats()

    def __reduce__(self) -> tuple[object, ...]:
        """A `Reach` has one, and programs copy and pickle those."""
        state = self.confs.tolist(), self.margins.tolist(), self.boxes.tolist(), self.whole.tolist()
        return Trail, (), state

    def __setstate__(self, state: Sequence[Sequence[float]]) -> None:
        self.confs, self.margins = Floats(state[0]), Floats(state[1])
        self.boxes, self.whole = Floats(state[2]), Floats(state[3])

    def extend(self, start: Sequence[float], end: Sequence[float], count: i32, margin: f64) -> None:
        """By so many even steps. The last is at the end."""
        first, last = Floats(start), Floats(end)
        for look in range(1, count + 1):
            share: f64 = look
            share /= count
            for n in range(min(first.size, last.size)):
                self.confs.append(first.data[n] + (last.data[n] - first.data[n]) * share)
            self.margins.append(margin)

    def measure(self, rigging: Rigging, moving: i32) -> None:
        """Around the first so many parts, and what is held."""
        held = rigging.solids.size - 1
        self.whole = Floats((FAR, FAR, FAR, -FAR, -FAR, -FAR))
        self.boxes.reset(6 * self.margins.size * (moving + 1), 0.0)
        boxes, whole = self.boxes.data, self.whole.data
        at: i32 = 0
        for look in range(self.margins.size):
            rigging.move(self.confs.data, look * rigging.tree.width)
            for part in range(moving + 1):
                solid = rigging.placed(part if part < moving else held)
                rigging.space.bound(solid, self.margins.data[look], boxes, at)
                for n in range(3):
                    whole[n] = min(whole[n], boxes[at + n])
                    whole[n + 3] = max(whole[n + 3], boxes[at + n + 3])
                at += 6

    def values(self) -> Floats:
        return self.confs

    def corners(self) -> Floats:
        return self.boxes

    def meets(self, space: SphereTrees, solid: i32) -> bool:
        """Whether any of its boxes meets that of a solid."""
        box = Floats()
        box.reset(6, 0.0)
        space.bound(solid, 0.0, box.data, 0)
        if overlap(self.whole.data, 0, box.data):
            for at in range(0, self.boxes.size, 6):
                if overlap(self.boxes.data, at, box.data):
                    return True
        return False


@cfunc
@inline
def overlap(boxes: FloatArray, at: i32, box: FloatArray) -> bool:
    if boxes[at] >= box[3] or boxes[at + 1] >= box[4] or boxes[at + 2] >= box[5]:
        return False
    return boxes[at + 3] > box[0] and boxes[at + 4] > box[1] and boxes[at + 5] > box[2]
