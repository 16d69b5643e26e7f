"""The solids on a robot's joints, and how far each has moved."""

from collections.abc import Sequence

from .frames import FRAME, append_pose, compose, write_pose
from .joint_tree import JointTree
from .native import FloatArray, Floats, Ints, cclass, cfunc, f64, fabs, final, i32, inline, sqrt
from .sphere_trees import DOUBT, SphereTrees


@final
@cclass
class Rigging:
    """A part is a link or, last of all, what the robot holds. Its solid is -1 if there is none."""

    tree: JointTree
    space: SphereTrees
    solids: Ints
    joints: Ints
    _offsets: Floats
    #: For each part: the middle of its box; and a sum that grows by as much as any of its points
    #: moves, from one configuration to the next.
    centres: Floats
    odometers: Floats
    #: Whether its frame in `space` is up to date. Most are not needed most of the time.
    _is_placed: Ints
    #: For each joint: its value before, and the most that its frame has turned since.
    _before: Floats
    _turns: Floats

    def __init__(self, tree: JointTree, space: SphereTrees) -> None:
        self.tree, self.space, self.solids, self.joints = tree, space, Ints(), Ints()
        self._offsets, self.centres, self.odometers = Floats(), Floats(), Floats()
        self._is_placed, self._before, self._turns = Ints(), Floats(), Floats()
        self._before.assign(tree.values)
        self._turns.assign(tree.values)

    def add(self, solid: i32, joint: i32, offset: Sequence[Sequence[float]]) -> None:
        self.solids.append(solid)
        self.joints.append(joint)
        append_pose(self._offsets, offset)
        self.centres.resize(self.centres.size + 3, 0.0)
        self.odometers.append(0.0)
        self._is_placed.append(False)

    def hold(self, solid: i32, offset: Sequence[Sequence[float]]) -> None:
        self.solids.data[self.solids.size - 1] = solid
        write_pose(self._offsets.data, self._offsets.size - FRAME, offset)

    def stand(self, conf: Sequence[float]) -> None:
        """Put its links there, for another robot to meet."""
        values = Floats()
        self.tree.read(values, conf)
        self.move(values.data, 0)
        for part in range(self.solids.size - 1):
            self.placed(part)

    @cfunc
    def restart(self) -> i32:
        """Forget all motion so far. A grasp with a NaN in it would stay in the odometers."""
        self.odometers.reset(self.odometers.size, 0.0)
        self.centres.reset(self.centres.size, 0.0)
        self._before.reset(self._before.size, 0.0)
        return 0

    @cfunc
    @inline
    def count(self) -> i32:
        return self.solids.size - (self.solids.data[self.solids.size - 1] < 0)

    @cfunc
    def move(self, confs: FloatArray, start: i32) -> i32:
        self.tree.move(confs, start)
        f, before, turns = self.tree.frames.data, self._before.data, self._turns.data
        values, parents, slides = (
            self.tree.values.data,
            self.tree.parents.data,
            self.tree.slides.data,
        )
        for joint in range(1, self._turns.size):
            turn = 0.0 if slides[joint] else fabs(values[joint] - before[joint])
            turns[joint], before[joint] = turns[parents[joint]] + turn, values[joint]
        c, offsets, radii = self.centres.data, self._offsets.data, self.space.radii.data
        joints, solids = self.joints.data, self.solids.data
        odometers, is_placed = self.odometers.data, self._is_placed.data
        for part in range(self.count()):
            at, own = joints[part] * FRAME, part * FRAME
            u, v, w = offsets[own + 9], offsets[own + 10], offsets[own + 11]
            x = f[at] * u + f[at + 3] * v + f[at + 6] * w + f[at + 9]
            y = f[at + 1] * u + f[at + 4] * v + f[at + 7] * w + f[at + 10]
            z = f[at + 2] * u + f[at + 5] * v + f[at + 8] * w + f[at + 11]
            u, v, w = x - c[3 * part], y - c[3 * part + 1], z - c[3 * part + 2]
            c[3 * part], c[3 * part + 1], c[3 * part + 2] = x, y, z
            spin = min(2.0, turns[joints[part]]) * radii[solids[part]]
            odometers[part] += sqrt(u * u + v * v + w * w) + spin
            is_placed[part] = False
        return 0

    @cfunc
    @inline
    def placed(self, part: i32) -> i32:
        """Its solid."""
        solid = self.solids.data[part]
        if not self._is_placed.data[part]:
            self._is_placed.data[part] = True
            frames, at = self.space.frames.data, self.joints.data[part] * FRAME
            joints, offsets = self.tree.frames.data, self._offsets.data
            compose(frames, solid * FRAME, joints, at, offsets, part * FRAME)
        return solid

    @cfunc
    @inline
    def from_box(self, part: i32, other: i32) -> f64:
        """At most a part's distance from a solid: that of its sphere from the other's box."""
        c, at = self.centres.data, 3 * part
        radius = self.space.radii.data[self.solids.data[part]] + DOUBT
        return self.space.from_box(other, c[at], c[at + 1], c[at + 2]) - radius

    @cfunc
    @inline
    def lever(self, joint: i32, part: i32) -> f64:
        """The most that a part moves as the joint alone does by 1, from where all are now."""
        if self.tree.slides.data[joint]:
            return 1.0
        f, centres, at = self.tree.frames.data, self.centres.data, joint * FRAME
        x, y = centres[3 * part] - f[at + 9], centres[3 * part + 1] - f[at + 10]
        z = centres[3 * part + 2] - f[at + 11]
        a = f[at] * x + f[at + 1] * y + f[at + 2] * z
        b = f[at + 3] * x + f[at + 4] * y + f[at + 5] * z
        return sqrt(a * a + b * b) + self.space.radii.data[self.solids.data[part]]
