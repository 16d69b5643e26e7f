"""A world as the collision kernels see it. It follows PyBullet's, and asks that when in doubt."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from and_or.base.quiet import quiet
from and_or.kernels.geometry import Collider, Rigging, SphereTrees

from .arm import Arm
from .bullet import bullet
from .engine import Engine, Grasp
from .geometry import Pose
from .hulls import SKIN
from .pieces import add_solid, body_pieces, link_pieces
from .skeleton import Skeleton

#: What a carried body may sink into one that it rested against, and links may near each other to.
CONTACT, SELF_MARGIN = -0.0006, 0.002
#: How far beyond a limit PyBullet looks, so that it need not be asked again at once.
SIGHT = 0.02


class Owner(NamedTuple):
    """Whose a solid is: a robot's or a body's."""

    name: str
    link: int | None = None


class Twin:
    def __init__(self, engine: Engine) -> None:
        self.engine, self.space = engine, SphereTrees()
        self.owners: list[Owner] = []
        #: For each body: its solid, and the middle of that in the body's frame.
        self.solids: dict[str, int] = {}
        self.middles: dict[str, Pose] = {}
        #: Where the solids of bodies are. One that a robot has carried about is missing.
        self.poses: dict[str, Pose] = {}
        #: The checker for which all is set up.
        self.user: object = None
        alike = {}
        for name, body in engine.scene.bodies.items():
            key = (body.box, body.cylinder) if not engine.shapes[name].is_mesh else name
            if key not in alike:
                alike[key] = body_pieces(body, engine.shapes[name])
            self.solids[name], self.middles[name] = add_solid(self.space, alike[key])
            self.owners.append(Owner(name))
        with quiet():
            self.arms = {name: TwinArm(self, arm) for name, arm in engine.arms.items()}

    def place(self, body: str, pose: Pose) -> int:
        """Its solid, which is then there."""
        solid = self.solids[body]
        if self.poses.get(body) is not pose:
            self.poses[body], middle = pose, self.middles[body]
            self.space.place(solid, pose.then(middle) if any(middle.position) else pose)
        return solid

    def are_within(self, one: str, first: Pose, two: str, second: Pose, limit: float) -> bool:
        """Whether two bodies at those poses are."""
        self.user, engine = None, self.engine
        gap = self.space.gap(self.place(one, first), self.place(two, second), limit)
        if not -math.inf < gap <= limit:
            return gap <= limit
        with engine.trying({one: first, two: second}):
            return bool(engine.closest(engine.ids[one], engine.ids[two], limit))


class TwinArm:
    def __init__(self, twin: Twin, arm: Arm) -> None:
        self._twin, self._arm, self._skeleton = twin, arm, Skeleton(arm)
        skeleton, space = self._skeleton, twin.space
        self.rigging = Rigging(skeleton.tree, space)
        #: The moving ones come first. The kernels know them by their places here.
        self.links = [*arm.moving, *(link for link in arm.links if link not in arm.moving)]
        self.solids = []
        for link in self.links:
            solid, middle = add_solid(space, link_pieces(arm, link, twin.engine.ball))
            self.rigging.add(solid, skeleton.joints[link], skeleton.offsets[link].then(middle))
            self.solids.append(solid)
            twin.owners.append(Owner(arm.name, link))
        self.rigging.add(-1, skeleton.joints[arm.tool], Pose())
        self.collider = Collider(
            self.rigging, len(arm.moving), self._distance, CONTACT, SELF_MARGIN
        )
        for pair in arm.pairs:
            self.collider.add_pair(*map(self.links.index, pair))
        for part, link in enumerate(self.links):
            if link not in arm.hand:
                self.collider.add_pair(part, len(self.links))
        self._held: Grasp | None = None
        self._width = math.nan

    def open(self, width: float) -> None:
        if width != self._width:
            self._width, skeleton = width, self._skeleton
            for link, value in self._arm.finger_values(width).items():
                skeleton.tree.drive(skeleton.joints[link], 0, 0.0, value)

    def hold(self, held: Grasp | None) -> None:
        twin = self._twin
        if held:
            twin.poses.pop(held.body, None)
        if held is not self._held:
            self._held, tool = held, self._skeleton.tool
            if held:
                offset = tool.then(held.pose).then(twin.middles[held.body])
                self.rigging.hold(twin.solids[held.body], offset)
            else:
                self.rigging.hold(-1, tool)

    def _distance(self, conf: Sequence[float], one: int, two: int, limit: float) -> float:
        """PyBullet's, for two solids as the twin has them. It leaves all as it was."""
        twin, arm, held = self._twin, self._arm, self._held
        engine, sight = twin.engine, max(limit, 0) + SIGHT
        owners = twin.owners[one], twin.owners[two]
        if owners[0].name != arm.name:
            owners = owners[::-1]
        links = zip(("linkIndexA", "linkIndexB"), (owner.link for owner in owners), strict=True)
        before, width, moved = arm.conf, arm.width, []
        arm.set(tuple(conf))
        if width != self._width:
            arm.open(self._width)
        for name, link in owners:
            if link is None:
                is_held = held and name == held.body
                pose = arm.tool_pose().then(held.pose) if held and is_held else twin.poses[name]
                if pose is not engine.shown[name]:
                    bullet().resetBasePositionAndOrientation(engine.ids[name], *pose, arm.client)
                    moved.append(name)
        named = {key: link for key, link in links if link is not None}
        closest = partial(engine.closest, *(engine.ids[owner.name] for owner in owners), **named)
        distance: float = min([point[8] for point in closest(sight)], default=sight)
        # Its answer depends a little on how far it looks. At 0, it gives boxes sharp edges.
        if 0 <= limit < distance < limit + (1e-4 if limit else 2 * SKIN) and closest(limit):
            distance = limit
        for name in moved:
            engine.put(name, engine.shown[name])
        arm.set(before)
        if width != self._width:
            arm.open(width)
        return distance


def twin_of(engine: Engine) -> Twin:
    if not isinstance(engine.twin, Twin):
        engine.twin = Twin(engine)
    return engine.twin
