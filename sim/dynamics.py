"""A scene with gravity, masses, contacts and motors, in a PyBullet client of its own."""

import math
from collections.abc import Mapping
from itertools import product

from and_or.base.quiet import quiet

from .bullet import bullet
from .engine import Engine
from .geometry import Pose
from .masses import mass_properties
from .motors import DrivenArm
from .mountings import mount
from .shapes import RESTING, create

GRAVITY = 9.81
#: Seconds of one step.
STEP = 1 / 240
#: The most for the contacts of one step. With PyBullet's 50, a tower of ten creeps by itself.
ITERATIONS = 200
#: Metres or radians a second. A body that is slower for 2 s is skipped until something nears it.
STILL = 0.005
#: Metres of resistance to rolling. Without it, PyBullet's lying cylinder speeds off unpushed.
ROLLING = 5e-4
#: Metres: a drawer or a door that starts so near to a fixed body runs on it.
RUNNING = 0.0005


class DynamicWorld:
    """It starts as the kinematic `engine` stands."""

    def __init__(self, engine: Engine) -> None:
        p, self.scene = bullet(), engine.scene
        with quiet():
            self.client: int = p.connect(p.DIRECT)
        self.ids: dict[str, int] = {}
        loose = [*engine.movable, *engine.values]
        self.masses = {name: mass_properties(self.scene.bodies[name]) for name in loose}
        try:
            self._load(engine)
        except BaseException:
            self.close()
            raise
        self.names = {number: name for name, number in self.ids.items()}
        self.match_friction()

    def close(self) -> None:
        with quiet():
            bullet().disconnect(self.client)

    def step(self) -> None:
        bullet().stepSimulation(self.client)

    def link(self, body: str) -> int:
        """PyBullet's number for it: a drawer or a door is the one link of a fixed base."""
        return 0 if self.scene.bodies[body].joint else -1

    def centre(self, body: str) -> Pose:
        """The frame of its centre of mass."""
        if self.link(body) == 0:
            return Pose(*bullet().getLinkState(self.ids[body], 0, 0, 1, self.client)[:2])
        return Pose(*bullet().getBasePositionAndOrientation(self.ids[body], self.client))

    def pose(self, body: str) -> Pose:
        return self.centre(body).then(Pose(self.masses[body].centre).inverse())

    def put(self, body: str, pose: Pose) -> None:
        centre = pose.then(Pose(self.masses[body].centre))
        bullet().resetBasePositionAndOrientation(self.ids[body], *centre, self.client)

    def wake(self, body: str) -> None:
        p = bullet()
        awake = {"activationState": p.ACTIVATION_STATE_WAKE_UP}
        p.changeDynamics(self.ids[body], -1, **awake, physicsClientId=self.client)

    def show(self, engine: Engine) -> None:
        """Make a kinematic world look like this one."""
        for name in self.masses:
            engine.put(name, self.pose(name))
        for name, driven in self.arms.items():
            engine.arms[name].forget()
            for joint, value in zip(driven.joints, driven.values(), strict=True):
                bullet().resetJointState(engine.ids[name], joint, value, 0, engine.client)

    def touching(self, name: str) -> list[str]:
        """What presses on a body or a robot, hardest first."""
        points = bullet().getContactPoints(self.ids[name], physicsClientId=self.client)
        pressing = sorted((point for point in points if point[9] > 0), key=lambda point: -point[9])
        return list(dict.fromkeys(self.names[point[2]] for point in pressing))

    def match_friction(self) -> None:
        """Of two bodies' coefficients the lesser counts, but PyBullet takes their product.

        So each movable body gets the factor that is right for what it lies on.
        """
        p, bodies, on = bullet(), self.scene.bodies, {"physicsClientId": self.client}
        factors = {name: math.sqrt(body.friction) for name, body in bodies.items()}
        if len(set(factors.values())) > 1:
            for name in sorted(self.masses, key=lambda name: self.centre(name).position[2]):
                if (below := self._below(name, factors)) and factors[below]:
                    least = min(bodies[name].friction, bodies[below].friction)
                    factors[name] = least / factors[below]
        for name, factor in factors.items():
            p.changeDynamics(self.ids[name], self.link(name), lateralFriction=factor, **on)

    def _below(self, name: str, bodies: Mapping[str, float]) -> str | None:
        for other in (other for other in bodies if other != name):
            pair = self.ids[name], self.ids[other]
            points = bullet().getClosestPoints(*pair, RESTING, physicsClientId=self.client)
            if any(point[7][2] > 0.3 for point in points):
                return other
        return None

    def _load(self, engine: Engine) -> None:
        p, scene, on = bullet(), self.scene, {"physicsClientId": self.client}
        p.setGravity(0, 0, -GRAVITY, **on)
        p.setPhysicsEngineParameter(
            fixedTimeStep=STEP,
            numSolverIterations=ITERATIONS,
            deterministicOverlappingPairs=1,
            **on,
        )
        for name, body in scene.bodies.items():
            own = self.masses.get(name)
            if own and body.joint:
                self.ids[name] = mount(body, own, engine.values[name], GRAVITY, self.client)
                continue
            self.ids[name], _ = create(body, self.client, False, own)
            if own:
                self.put(name, engine.poses[name])
                calm = {"linearDamping": 0, "angularDamping": 0.04}
                calm["rollingFriction"] = ROLLING if body.cylinder else 0
                p.changeDynamics(self.ids[name], -1, localInertiaDiagonal=own.inertia, **calm, **on)
                dozing = {"activationState": p.ACTIVATION_STATE_ENABLE_SLEEPING}
                p.changeDynamics(self.ids[name], -1, sleepThreshold=STILL**2, **dozing, **on)
        self.arms = {name: DrivenArm(arm, self.client) for name, arm in engine.arms.items()}
        self.ids |= {name: driven.body for name, driven in self.arms.items()}
        fixed = [self.ids[name] for name in scene.bodies if name not in self.masses]
        for name, number in product(engine.values, fixed):  # the joint stands for its runners
            if p.getClosestPoints(self.ids[name], number, RUNNING, **on):
                p.setCollisionFilterPair(self.ids[name], number, 0, -1, 0, **on)
        for one in self.arms.values():  # two arms of a file each have the links that they share
            for two in (self.arms[name] for name in one.arm.partners):
                for links in product(set(one.arm.links) - one.arm.own, two.arm.links):
                    p.setCollisionFilterPair(one.body, two.body, *links, 0, **on)
        for driven in self.arms.values():  # a fixed body may run into a robot's foot
            for link in set(driven.arm.links).difference(driven.arm.moving):
                for number in fixed:
                    p.setCollisionFilterPair(driven.body, number, link, -1, 0, **on)
