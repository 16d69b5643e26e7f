"""A grasp in physics: a joint between the tool and a body, which bears only what a grip can.

The fingers must really reach the body, and it is held where it then is. Two pads that each press
with a force F bear 2 F times the friction, and that times `PAD` as a twist about their axis. A
suction cup bears its force, and that times `CUP` as a moment. Under more, the body is lost.
"""

import math

import numpy as np

from .bullet import bullet
from .dynamics import GRAVITY, DynamicWorld
from .geometry import Pose, rotated
from .motors import DrivenArm
from .validation import GRIP

#: Newtons with which a suction cup holds; and the most with which fingers press, unless stated.
SUCTION, HARDEST = 100.0, 200.0
#: Metres: the lever of a pad's friction, and the radius of a cup.
PAD, CUP = 0.015, 0.025
#: Metres by which a body may be dragged out of its place in the hand.
SLIP = 0.005
#: So many looks in a row at a twist that is too great, and the body is lost.
PATIENCE = 3


class Hold:
    def __init__(self, world: DynamicWorld, robot: str, body: str) -> None:
        p, self._world, self.robot, self.body = bullet(), world, robot, body
        self._driven = driven = world.arms[robot]
        stated = world.scene.robots[robot].grip
        #: The most newtons that it bears.
        self.strength = stated or SUCTION
        if driven.arm.fingers:
            friction = world.scene.bodies[body].friction
            self.strength = 2 * friction * (stated or _squeeze(driven))
        self._grip = driven.tool_pose().inverse().then(world.centre(body))
        self._strained = 0
        link = Pose(*driven.link_state(driven.arm.tool)[:2])
        position, turn = link.inverse().then(world.centre(body))
        ends = driven.body, driven.arm.tool, world.ids[body], world.link(body)
        frames = (0, 0, 0), position, (0, 0, 0), turn
        on = {"physicsClientId": world.client}
        #: A handle is held at one point: the joint of its body bears the moments.
        self._is_handle = world.scene.bodies[body].joint is not None
        if self._is_handle:
            points = (
                link.inverse().apply(driven.tool_pose().position),
                self._grip.inverse().position,
            )
            self._joint = p.createConstraint(*ends, p.JOINT_POINT2POINT, (0, 0, 0), *points, **on)
        else:
            self._joint = p.createConstraint(*ends, p.JOINT_FIXED, *frames, **on)
        p.changeConstraint(self._joint, maxForce=self.strength, **on)
        let_touch(world, robot, body, False)

    def end(self) -> None:
        bullet().removeConstraint(self._joint, self._world.client)

    def failure(self) -> str | None:
        """Why the grip gives way now, if it does."""
        world, tool = self._world, self._driven.tool_pose()
        centre, weight = world.centre(self.body).position, GRAVITY * world.masses[self.body].mass
        others = [name for name in world.touching(self.body) if name != self.robot]
        bears = f"the grip bears {self.strength:.3g} N"
        if self._is_handle:
            handle = world.centre(self.body).then(self._grip.inverse()).position
            cause = f"it is caught on {others[0]}" if others else "it does not follow"
            return f"{cause}, and {bears}" if math.dist(tool.position, handle) > SLIP else None
        if math.dist(tool.then(self._grip).position, centre) > SLIP:
            if others and weight < self.strength:
                return f"it is caught on {others[0]}, and {bears}"
            return f"it weighs {weight:.3g} N, and {bears}"
        twist, most = self._twist(tool, np.subtract(centre, tool.position))
        self._strained = self._strained + 1 if twist > most and not others else 0
        if self._strained >= PATIENCE:
            return f"it twists by {twist:.2g} N m, and the grip bears {most:.2g} N m"
        return None

    def _twist(self, tool: Pose, lever: object) -> tuple[float, float]:
        """The moment of what the joint bears, about the grip's weak axes; and the most for that."""
        force = bullet().getConstraintState(self._joint, self._world.client)[:3]
        moment = np.cross(np.asarray(lever), force)
        if self._driven.arm.fingers:
            return abs(float(moment @ rotated(tool.orientation, (0, 1, 0)))), self.strength * PAD
        return float(np.linalg.norm(moment)), self.strength * CUP


def reaches(world: DynamicWorld, robot: str, body: str) -> bool:
    """Whether the gripper has closed on the body, where that really is."""
    driven, on = world.arms[robot], {"physicsClientId": world.client}
    points = bullet().getClosestPoints(driven.body, world.ids[body], GRIP + 0.001, **on)
    touched = {point[3] for point in points} & driven.arm.hand
    return len(touched) >= max(1, min(2, len(driven.arm.fingers)))


def let_touch(world: DynamicWorld, robot: str, body: str, touch: bool) -> None:
    """While it is held, the joint stands for all that the hand does to a body."""
    driven = world.arms[robot]
    for link in driven.arm.hand:
        links = link, world.link(body)
        bullet().setCollisionFilterPair(driven.body, world.ids[body], *links, touch, world.client)


def _squeeze(driven: DrivenArm) -> float:
    """Newtons from the weakest finger's motor. One that turns has its lever to the tool point."""
    point, forces = driven.tool_pose().position, [HARDEST]
    for joint in driven.efforts.keys() & driven.arm.fingers:
        lever = 1.0 if joint in driven.slides else math.dist(driven.link_state(joint)[4], point)
        forces.append(driven.efforts[joint] / max(lever, 0.01))
    return min(forces)
