"""Random piles, and what PyBullet's gravity does to them."""

import math
from contextlib import closing, contextmanager
from dataclasses import replace

import pybullet as p

from and_or.sim import Body, Pose, Robot, Scene
from and_or.sim.engine import Engine
from and_or.sim.geometry import gap
from and_or.sim.statics import statics_of
from scenes import TABLE


@contextmanager
def judging(bodies):
    """The statics of these bodies, and their poses. They start apart, so none counts as fixed."""
    poses = {name: body.pose for name, body in bodies.items() if body.movable}
    apart = {n: replace(bodies[n], pose=Pose.at(5 + i, 5, 5)) for i, n in enumerate(poses)}
    scene = Scene({"arm": Robot("xarm6", Pose.at(-3, 0, 0))}, {"table": TABLE} | bodies | apart)
    with closing(Engine(scene)) as engine:
        yield statics_of(engine), poses


def random_pile(random):
    """Posts, and then planks and drums that are lowered until they touch. Some are on a ramp."""
    bodies, tops = {}, []
    for number in range(random.randint(1, 3)):
        x, y = 0.09 * number, random.uniform(-0.02, 0.02)
        form = random.choice([{"box": (0.06, 0.06, 0.05)}, {"cylinder": (0.03, 0.05)}])
        bodies[f"post{number}"] = _body(random, Pose.at(x, y, 0.025, random.random()), form)
        tops.append((x, y))
    for level in range(random.randint(1, 3)):
        x, y = (sum(axis) / len(tops) + random.gauss(0, 0.018) for axis in zip(*tops, strict=True))
        form = random.choice([{"box": (0.24, 0.07, 0.02)}] * 2 + [{"cylinder": (0.06, 0.02)}])
        pose = Pose.at(x, y, 0.06 + 0.02 * level, random.gauss(0, 0.4))
        bodies[f"layer{level}"], tops = _body(random, pose, form), [(x, y)]
    if random.random() < 0.4:
        ramp = Pose.at(0, 0, 0.4, random.random(), random.uniform(0.05, 0.5))
        bodies = {name: replace(body, pose=ramp.then(body.pose)) for name, body in bodies.items()}
        bodies["ramp"] = Body(ramp.then(Pose.at(0, 0, -0.01)), box=(0.8, 0.8, 0.02))
    return bodies


def random_ladder(random):
    """A plank that leans on a wall."""
    lean, length, thick = random.uniform(0.15, 1.2), 0.3, 0.02
    sine, cosine = math.sin(lean), math.cos(lean)
    x, z = -(length * sine + thick * cosine) / 2, (length * cosine + thick * sine) / 2
    ladder = _body(random, Pose.at(x, 0, z, pitch=lean), {"box": (thick, 0.1, length)})
    return {"wall": Body(Pose.at(0.05, 0, 0.25), box=(0.1, 0.5, 0.5)), "ladder": ladder}


def with_friction(bodies, factor):
    """One coefficient for all, since PyBullet multiplies two where we take the lesser."""
    friction = factor * min(body.friction for body in bodies.values())
    return {n: replace(b, friction=friction) for n, b in ({"table": TABLE} | bodies).items()}


def drift(bodies, seconds=1.0):
    """The furthest that any moves, with a tenth of a metre for each radian."""
    client, made = p.connect(p.DIRECT), {}
    on = {"physicsClientId": client}
    p.setGravity(0, 0, -9.81, **on)
    p.setPhysicsEngineParameter(fixedTimeStep=0.001, numSolverIterations=100, **on)
    for name, body in bodies.items():
        if body.box:
            solid = p.createCollisionShape(p.GEOM_BOX, halfExtents=[s / 2 for s in body.box], **on)
        else:
            radius, height = body.cylinder
            solid = p.createCollisionShape(p.GEOM_CYLINDER, radius=radius, height=height, **on)
        centre = body.centre_of_mass or (0, 0, 0)
        made[name] = p.createMultiBody(body.mass or 0, solid, -1, *body.pose, centre, **on)
        p.changeDynamics(made[name], -1, lateralFriction=math.sqrt(body.friction), **on)
    before = [Pose(*p.getBasePositionAndOrientation(one, **on)) for one in made.values()]
    for _ in range(round(1000 * seconds)):
        p.stepSimulation(**on)
    after = [Pose(*p.getBasePositionAndOrientation(one, **on)) for one in made.values()]
    p.disconnect(client)
    return max(far + 0.1 * angle for far, angle in map(gap, before, after))


def clear_verdict(bodies):
    """Whether it stands; or None if a little more or less friction or overhang changes that."""
    with judging(with_friction(bodies, 0.8)) as (statics, poses):
        if not statics.collapse(poses) and statics.is_steady(poses, list(poses), 0.004):
            return True
    for x, y in (0, 0), (0.004, 0), (-0.004, 0), (0, 0.004), (0, -0.004):
        shifted = {
            name: replace(body, centre_of_mass=Pose((x, y, 0)).apply(_centre(body)))
            for name, body in with_friction(bodies, 1.25).items()
        }
        with judging(shifted) as (statics, poses):
            if not statics.collapse(poses):
                return None
    return False


def _centre(body):
    return body.centre_of_mass or (0, 0, 0)


def _body(random, pose, form):
    centre = (random.uniform(-0.008, 0.008), random.uniform(-0.015, 0.015), 0)
    fields = {"mass": random.uniform(0.1, 0.8), "friction": random.uniform(0.15, 1.2)}
    return Body(pose, movable=True, centre_of_mass=centre, **form, **fields)
