"""A drawer or a door in physics: a link on a real joint, with limits and some friction."""

import math

from .body import Body
from .boxes import solid_of
from .bullet import bullet
from .geometry import Pose, rotated
from .joints import axis_of, joint_of, pivot_of
from .masses import MassProperties

#: The joint's own friction: newtons if it slides, and newton metres if it turns.
SLIDING, TURNING = 2.0, 0.2
#: Where its weight would move it, the friction is that much more, so that it stays as it is left.
SPARE = 1.2


def mount(body: Body, mass: MassProperties, value: float, gravity: float, client: int) -> int:
    """The body is link 0 of a base that is fixed at the pivot."""
    p, joint, on = bullet(), joint_of(body), {"physicsClientId": client}
    pivot, axis, unturned = Pose(pivot_of(joint)), axis_of(joint), [(0, 0, 0, 1)]
    centre, base = pivot.inverse().apply(mass.centre), body.pose.then(pivot)
    made: int = p.createMultiBody(
        0,
        basePosition=base.position,
        baseOrientation=base.orientation,
        linkMasses=[mass.mass],
        linkCollisionShapeIndices=[solid_of(body, client, pivot.inverse())],
        linkVisualShapeIndices=[-1],
        linkPositions=[(0, 0, 0)],
        linkOrientations=unturned,
        linkInertialFramePositions=[centre],
        linkInertialFrameOrientations=unturned,
        linkParentIndices=[0],
        linkJointTypes=[p.JOINT_PRISMATIC if joint.slides else p.JOINT_REVOLUTE],
        linkJointAxis=[axis],
        **on,
    )
    low, high = sorted(joint.limits)
    p.changeDynamics(made, 0, jointLowerLimit=low, jointUpperLimit=high, **on)
    p.changeDynamics(made, 0, localInertiaDiagonal=mass.inertia, **on)
    p.resetJointState(made, 0, value, 0, client)
    upward, weight = abs(rotated(body.pose.orientation, axis)[2]), gravity * mass.mass
    if joint.slides:
        friction = SLIDING + SPARE * weight * upward
    else:
        friction = TURNING + SPARE * weight * math.hypot(*centre) * math.sqrt(abs(1 - upward**2))
    p.setJointMotorControl2(made, 0, p.VELOCITY_CONTROL, targetVelocity=0, force=friction, **on)
    return made
