"""An arm's joints as the kernels take them, measured from PyBullet wherever the arm stands."""

import math

from and_or.kernels.geometry import JointTree

from .arm import Arm
from .bullet import bullet
from .coupling import JointRule
from .geometry import Pose, Vector


class Skeleton:
    """With `tied`, a joint that mimics another does so whatever a configuration says of it."""

    def __init__(self, arm: Arm, tied: bool = False) -> None:
        p, on = bullet(), (arm.client,)
        self.tree = JointTree(len(arm.joints))
        rules = {joint: JointRule(place, 1.0, 0.0) for place, joint in enumerate(arm.joints)}
        if tied:
            rules |= {arm.joints[place]: rule for place, rule in arm.coupling.tied.items()}
        rules |= arm.beside
        fingers = arm.finger_values(arm.opening)
        #: For each link: the tree's joint that it is fixed to; and its inertial frame, seen from
        #: that joint. PyBullet gives axes and shapes in that frame.
        self.joints = {-1: 0}
        self.offsets = {-1: Pose(*p.getBasePositionAndOrientation(arm.body, *on))}
        #: The point where it holds things, seen from the tool's joint.
        self.tool = Pose()
        inverses = [Pose()]
        for link in range(p.getNumJoints(arm.body, *on)):
            info, state = (
                p.getJointInfo(arm.body, link, *on),
                p.getLinkState(arm.body, link, 0, 1, *on),
            )
            inertial, joint = Pose(*state[:2]), self.joints[info[16]]
            own = inertial.then(Pose(*state[2:4]).inverse())
            if link in rules or link in fingers:
                frame = Pose(own.position, inertial.orientation).then(_along(info[13]))
                value, slides = (
                    p.getJointState(arm.body, link, *on)[0],
                    info[2] == p.JOINT_PRISMATIC,
                )
                back = Pose.at(0, 0, -value) if slides else Pose.at(0, 0, 0, -value)
                joint = self.tree.add(joint, inverses[joint].then(frame).then(back), slides)
                rule = rules.get(link) or JointRule(0, 0.0, value)
                self.tree.drive(joint, rule.place, rule.multiplier, rule.offset)
                inverses.append(frame.inverse())
            self.joints[link], self.offsets[link] = joint, inverses[joint].then(inertial)
            if link == arm.tool:
                self.tool = inverses[joint].then(own).then(arm.tcp)


def _along(axis: Vector) -> Pose:
    """A turn that takes z there."""
    x, y, z = axis
    return Pose.at(0, 0, 0, math.atan2(y, x), math.atan2(math.hypot(x, y), z))
