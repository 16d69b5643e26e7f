"""What must hold in physics does, and what cannot is found, with its cause."""

import math
from dataclasses import replace
from functools import cache

import pytest

from and_or import InputError
from and_or.domains import example_scene
from and_or.sim import Body, Plan, Pose, Robot, Step, replay_in_physics
from and_or.sim.bullet import bundled
from and_or.streams import tamp
from scenes import cube, small

WAIT = Plan(())


@cache
def plan_for(model="panda"):
    return tamp(small(Robot(model))).plan


def kinds(run):
    return {(one.kind, one.name) for one in run.incidents}


@pytest.mark.parametrize(
    "scene",
    [
        small(Robot("xarm6")),
        small(Robot("panda", floor=(-1, -1, 1, 1))),
        example_scene("roof-bolting", size=1, seed=1),
        example_scene("tool-transfer", size=3, seed=1),
    ],
    ids=["suction", "mobile", "handover", "bowls"],
)
def test_plans_hold(scene):
    run = replay_in_physics(scene, tamp(scene).plan)
    assert (run.valid, run.incidents) == (True, ()) and run.error < 0.002


def test_a_grip_bears_its_friction_and_no_more():
    """Two fingers of 20 N with a friction of 0.6 bear 24 N."""

    def run(robot=None, **fields):
        return replay_in_physics(small(robot, cube=cube(0.45, -0.25, **fields)), plan_for())

    assert run(mass=1.8)
    assert "it weighs 25.5 N, and the grip bears 24 N" in run(mass=2.6).message
    assert ("dropped", "cube") in kinds(run(mass=1, friction=0.2))
    assert run(Robot("panda", grip=70), mass=2.6)


def test_a_grip_far_from_the_centre_of_mass_twists_out():
    bar = Body(Pose.at(0.45, -0.25, 0.02), box=(0.2, 0.04, 0.04), movable=True, mass=1)
    scene = small(cube=bar, tray=(0.45, 0.25))
    scene = replace(scene, regions={"tray": replace(scene.regions["tray"], size=(0.3, 0.3))})
    plan, lopsided = tamp(scene).plan, replace(bar, centre_of_mass=(0.08, 0, 0))
    assert replay_in_physics(scene, plan)
    run = replay_in_physics(replace(scene, bodies={**scene.bodies, "cube": lopsided}), plan)
    assert "it twists by" in run.message


def test_a_body_too_heavy_for_the_arm():
    scene = small(Robot("panda", grip=1000), cube=cube(0.45, -0.25, mass=30))
    run = replay_in_physics(scene, plan_for())
    assert not run and ("lagged", "arm") in kinds(run)


def test_a_urdfs_own_masses_and_efforts_count(tmp_path):
    source = bundled("kuka_iiwa/model.urdf")
    text = source.read_text().replace('filename="', f'filename="{source.parent}/')
    robot = Robot(str(tmp_path / "arm.urdf"), home=(0, -0.1, 0, -1.5, 0, 1.74, 0))
    for old, new, sags in [("", "", False), ('"300"', '"3"', True), ('"0.3"', '"300"', True)]:
        (tmp_path / "arm.urdf").write_text(text.replace(old, new))
        assert (replay_in_physics(small(robot), WAIT).lags["arm"] > 0.01) == sags


def test_a_body_that_is_not_there_is_missed():
    run = replay_in_physics(small(cube=cube(0.45, -0.45)), plan_for())
    assert not run and ("missed", "cube") in kinds(run)


def test_what_is_knocked_over_is_named():
    carry = max((step for step in plan_for().steps[3:] if step.path), key=lambda s: len(s.path))
    post = Body(Pose.at(0.5, 0, 0.15), box=(0.2, 0.02, 0.3), movable=True)
    run = replay_in_physics(small(post=post), plan_for())
    assert (run.valid, run.disturbed) == (False, ["post"])
    assert plan_for().steps[3].times[0] < run.incidents[0].time < carry.times[-1] + 3


@pytest.mark.parametrize(("centre", "stands"), [(-0.02, True), (0.02, False)])
def test_the_centre_of_mass_decides_what_topples(centre, stands):
    edge = Body(Pose.at(0.9, 0.5, 0.05), box=(0.2, 0.2, 0.1))
    scene = small(edge=edge, cube=cube(1.0, 0.5, 0.1, centre_of_mass=(centre, 0, 0)))
    assert replay_in_physics(scene, WAIT).valid == stands


@pytest.mark.parametrize(("own", "ramps", "stays"), [(0.4, 0.9, 1), (0.3, 0.9, 0), (0.9, 0.3, 0)])
def test_the_lesser_friction_decides_what_slides(own, ramps, stays):
    slope = Pose.at(1, 0.5, 0.3, pitch=math.atan(0.35))
    block = Body(slope.then(Pose.at(0, 0, 0.02)), box=(0.1, 0.1, 0.02), movable=True, friction=own)
    scene = small(ramp=Body(slope, box=(0.6, 0.3, 0.02), friction=ramps), cube=block)
    assert replay_in_physics(scene, WAIT).valid == stays


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (Step("release", "arm", (0, 1), "cube"), "does not hold that"),
        (Step("move", "arm", (0, 1), path=((0.0,), (1.0,))), "needs 7 joint values"),
        (Step("grasp", "other", (0, 1), "cube"), "no such robot"),
        (Step("grasp", "arm", (), "cube"), "times do not go forwards"),
    ],
)
def test_a_plan_that_cannot_be_attempted_is_refused(step, cause):
    with pytest.raises(InputError, match=cause):
        replay_in_physics(small(), Plan((step,)))
