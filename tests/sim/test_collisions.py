"""The kernels' collision test and kinematics, against asking PyBullet about every pair."""

import copy
import math
import os
import pickle
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from random import Random

import numpy as np
import pytest

import arms
from and_or import InputError
from and_or.sim import Body, Box, Grasp, Joint, Pose, Robot, Scene, World
from and_or.sim.bullet import bundled
from and_or.sim.collisions import checking
from and_or.sim.geometry import between
from and_or.sim.twin import SELF_MARGIN
from and_or.sim.world import engine_of
from and_or.streams import Samplers
from scenes import cube, small

#: Random configurations for each robot and held body.
ENDS = 40
DUCK, CUBE = str(bundled("duck.obj")), str(bundled("cube.obj"))
HANDLE = Box((0.02, 0.1, 0.02), (-0.12, 0, 0))
DOOR = Joint(turns=(0, 0, 1), pivot=(0, 0.15, 0), limits=(0, 1), start=0.4, handle=HANDLE)
BODIES = {
    "box": Body(Pose.at(0.55, 0.3, 0.5, 0.3, 0.5, 0.7), box=(0.1, 0.3, 0.2)),
    "sheet": Body(Pose.at(0, 0, 1.15, 0, 0.1), box=(0.6, 0.6, 0.001)),
    "drum": Body(Pose.at(-0.55, 0.3, 0.4, 0, 1), cylinder=(0.12, 0.3)),
    "faces": Body(Pose.at(0.1, -0.6, 0.3, 1, 0, 1.5), mesh=DUCK, scale=0.15),
    "door": Body(Pose.at(-0.5, -0.4, 0.7), box=(0.2, 0.3, 0.3), hollow="+z", joint=DOOR),
    "rod": Body(Pose.at(3, 0, 0), cylinder=(0.015, 0.3), movable=True),
    "brick": Body(Pose.at(4, 0, 0), box=(0.03, 0.2, 0.06), movable=True),
    "hull": Body(Pose.at(0.5, -0.45, 0.8, 1, 1), mesh=CUBE, scale=0.12, movable=True),
}


def rods(folder, concave=""):
    """All kinds of shape, a turned inertial frame, a slide, and joints that mimic others."""
    mesh = f'<mesh filename="{CUBE}" scale=".05 .08 .05"/>'
    inertia = '<inertia ixx="1" ixy="0" ixz="0" iyy="2" iyz="0" izz="3"/>'
    links = {
        "foot": arms.solid(mesh, "0 0 .03").replace("<collision", f"<collision {concave}"),
        "boom": arms.solid('<capsule radius=".02" length=".3"/>', "0 0 .19")
        + arms.solid(mesh, ".03 0 .2")
        + f'<inertial><origin xyz=".1 0 0" rpy="1 2 3"/><mass value="1"/>{inertia}</inertial>',
        "stick": arms.solid('<cylinder radius=".02" length=".3"/>', "0 0 .16")
        + arms.solid('<sphere radius=".04"/>', "0 0 .1"),
        "flap": arms.solid('<box size=".02 .02 .25"/>', "0 0 -.12"),
    }
    follows = '<mimic joint="lift" multiplier="-.8" offset=".2"/>'
    flap = arms.joint("flap", "boom", "flap", at="0 .08 .3", axis="1 2 0", more=follows)
    twist = {"kind": "prismatic", "limits": (0, 0.15)}
    nod = {"more": '<mimic joint="bend" multiplier=".5" offset=".9"/>'}
    return arms.robot(folder, arms.urdf(flap, links, twist=twist, nod=nod))


ROBOTS = {
    "panda": lambda _: Robot("panda", Pose.at(0.02, 0, 0.01, 0.4)),
    "ur5 on a rail": lambda _: Robot("ur5", rail=(-0.2, 0.2)),
    "mobile xarm6": lambda _: Robot("xarm6", floor=(-0.2, -0.2, 0.2, 0.2)),
    "rods": rods,
    "rods on faces": lambda folder: rods(folder, 'concave="yes"'),
}


def hit_by_pybullet(engine, conf, held, margin):
    arm, ids = engine.arms["arm"], engine.ids

    def closest(one, two, limit, *links):
        """At a limit of 0, it has another way for two boxes, which misses some overlaps."""
        further = engine.closest(one, two, limit + 0.001, *links) if limit == 0 else ()
        return [*engine.closest(one, two, limit, *links), *(x for x in further if x[8] <= 0)]

    arm.set(conf)
    others = [name for name in ids if name not in ("arm", held and held.body)]
    found = {n for n in others for x in closest(arm.body, ids[n], margin) if x[3] in arm.moving}
    own = min(margin, SELF_MARGIN)
    is_own = any(closest(arm.body, arm.body, own, *pair) for pair in arm.pairs)
    if held:
        engine.put(held.body, arm.tool_pose().then(held.pose))
        found |= {name for name in others if closest(ids[held.body], ids[name], margin)}
        is_own |= any(x[3] not in arm.hand for x in closest(arm.body, ids[held.body], own))
    return found | {"arm"} if is_own else found


@pytest.mark.parametrize("kind", ROBOTS)
def test_the_fast_test_says_what_pybullet_says_even_at_the_edge_of_contact(kind, tmp_path):
    random, seen = Random(0), set()
    robots = {"arm": ROBOTS[kind](tmp_path), "other": Robot("kuka", Pose.at(0, 0.75, 0, 1))}
    with World(Scene(robots, BODIES)) as world:
        engine = engine_of(world)
        arm = engine.arms["arm"]
        for body, margin in (None, 0), ("rod", 0.003), ("brick", 0), ("hull", 0.012):
            grip = Pose.at(0, 0, 0.1, *(random.uniform(-1, 1) for _ in range(3)))
            held = body and Grasp(body, grip, random.uniform(0, arm.opening))
            confs = {"other": tuple(random.uniform(-0.6, 0.6) for _ in range(7))}
            with checking(engine, "arm", held, confs=confs) as checker:

                def is_hit(conf, held=held, margin=margin):
                    hit = checker.hit(conf, margin)
                    assert hit in (hit_by_pybullet(engine, conf, held, margin) or {None})
                    seen.add(hit)
                    return hit is not None

                ends = [tuple(map(random.uniform, arm.lower, arm.upper)) for _ in range(ENDS)]
                for (free, one), (hit, two) in pairwise((end, is_hit(end)) for end in ends):
                    for _ in range(13 * (one != two)):  # halving ends within 0.1 mm of contact
                        middle = between(free, hit, 0.5)
                        free, hit = (middle, hit) if is_hit(middle) == one else (free, middle)
    assert len(seen) >= 6


def test_an_edge_is_free_if_each_look_is_and_the_checker_follows_the_world():
    random = Random(1)
    with World(Scene({"arm": Robot("panda")}, BODIES)) as world:
        engine, answers = engine_of(world), set()
        arm = engine.arms["arm"]
        with checking(engine, "arm") as checker:
            for _ in range(25):
                end = between(arm.home, tuple(map(random.uniform, arm.lower, arm.upper)), 0.4)
                engine.put("brick", Pose.at(random.uniform(0.3, 0.5), random.gauss(0, 0.2), 0.5))
                arm.open(random.uniform(0, arm.opening))
                count = math.ceil(arm.sweep(arm.home, end) / 0.1)
                looks = (between(arm.home, end, n / count) for n in range(1, count + 1))
                is_free = not any(hit_by_pybullet(engine, look, None, 0.01) for look in looks)
                assert checker.is_free(arm.home, end, 0.01, 0.1) == is_free
                answers.add(is_free)
    assert answers == {True, False}


@pytest.mark.parametrize("conf", [[0] * 6, [0] * 8, [math.nan] * 7, ["a"] * 7, [math.inf] * 7])
def test_a_bad_configuration_is_refused_and_spoils_nothing(conf):
    with World(Scene({"arm": Robot("panda")}, {"box": BODIES["box"]})) as world:
        with pytest.raises(InputError, match="a configuration of 'arm'"):
            world.collisions("arm", [world.confs["arm"], conf])
        assert world.collision("arm", world.confs["arm"]) is None


@pytest.mark.parametrize("spoilt", [{"pose": Pose((math.nan, 0, 0))}, {"width": math.nan}])
def test_a_grasp_that_is_not_a_number_spoils_no_later_answer(spoilt):
    with World(small(other=cube(0.3, 0.4))) as world:
        home, held = world.confs["arm"], Grasp("cube", Pose.at(0, 0, 0.15), 0.05)
        tool = world.tool_pose("arm", home)
        for offset in held.pose, Pose.at(0, 0.05, 0.02):  # at the body, and at a finger
            world.place("other", tool.then(offset))
            world.collision("arm", home, held._replace(**spoilt))
            assert world.collision("arm", home, held) == "other"


def test_a_caller_may_reuse_the_array_in_a_pose():
    with World(small(other=cube(0.3, 0.4))) as world:
        home, pose = world.confs["arm"], Pose(np.array([2.0, 2, 2]))
        tool, held = world.tool_pose("arm", home), Grasp("cube", Pose(np.array([0, 0, 0.1])), 0.05)
        for offset, hit in (0.2, None), (-0.08, "other"), (0.2, None):
            pose.position[:] = tool.apply((0, 0, offset))
            world.place("other", pose)
            assert world.collision("arm", home, held) == hit
        held.pose.position[2] = 0.2
        assert world.collision("arm", home, held) == "other"


def test_a_reach_can_be_copied_and_pickled():
    with World(small(other=cube(0.3, 0.4))) as world:
        samplers, poses = Samplers(world), world.poses
        grasp = samplers.grasps("arm", "cube", poses["cube"])[0]
        reach = next(filter(None, samplers.reaches("arm", grasp, poses["cube"])))
        for twin in copy.deepcopy(reach), pickle.loads(pickle.dumps(reach)):
            assert twin.path == reach.path
            assert samplers.clears(twin, "other", poses["other"])
            assert not samplers.clears(twin, "other", poses["cube"].shifted(0, 0, 0.1))


PLAN = """
from and_or.streams import tamp
from scenes import small, wall
print([(s.kind, s.times, s.path) for s in tamp(small(wall=wall(0.3))).plan.steps])
"""


def test_compiled_or_not_and_with_any_hash_seed_the_plan_is_the_same():
    ways = {"PYTHONHASHSEED": "1"}, {"PYTHONHASHSEED": "2", "ANDOR_KERNELS": "python"}
    command = [sys.executable, "-c", PLAN]
    folder = Path(arms.__file__).parent
    one, two = (subprocess.check_output(command, cwd=folder, env=os.environ | way) for way in ways)
    assert one == two
