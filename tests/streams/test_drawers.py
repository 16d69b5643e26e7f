"""Drawers and doors: their files, their plans, and altered plans that the replay must reject."""

import math
from dataclasses import replace
from functools import cache

import pytest

from and_or import InputError
from and_or.domains import example_scene
from and_or.sim import Body, Box, Goal, Joint, Plan, Pose, Region, Step, World, replay
from and_or.sim.masses import mass_properties
from and_or.sim.physics import replay_in_physics
from and_or.sim.playing import Player
from and_or.sim.world import engine_of
from and_or.streams import tamp
from and_or.translators import load_scene

SCENES = {name: example_scene(name, size=1) for name in ("drawer", "cupboard")}
DESK, CUPBOARD = SCENES.values()


def changed(scene, goal=None, regions=(), **bodies):
    goal = scene.goal if goal is None else [Goal(*one) for one in goal]
    regions = {**scene.regions, **dict(regions)}
    return replace(scene, bodies={**scene.bodies, **bodies}, regions=regions, goal=goal)


def with_joint(scene, name, **fields):
    body = scene.bodies[name]
    return changed(scene, **{name: replace(body, joint=replace(body.joint, **fields))})


def block(x, y, z, height=0.04, movable=True):
    return Body(Pose.at(x, y, z + height / 2), box=(0.04, 0.04, height), movable=movable)


def grasped(scene):
    result = tamp(scene)
    assert result.status == "solved", result.reason
    return [step.body for step in result.plan.steps if step.kind == "grasp"]


@cache
def plan(name):
    return tamp(SCENES[name]).plan


def until(name, kind):
    """The steps up to the first of a kind, and with it."""
    steps = plan(name).steps
    return steps[: [step.kind for step in steps].index(kind) + 1]


@pytest.mark.parametrize(("name", "body"), [("drawer", "drawer"), ("cupboard", "door")])
def test_it_is_opened_emptied_and_shut_in_physics_too(name, body):
    bodies = [step.body for step in plan(name).steps if step.kind == "grasp"]
    assert bodies[0] == bodies[-1] == body
    verdict = replay_in_physics(SCENES[name], plan(name))
    assert (verdict.valid, verdict.incidents) == (True, ())
    assert math.dist(verdict.bodies[body].pose.position, SCENES[name].bodies[body].pose[0]) < 0.003


def test_in_physics_the_contents_ride_by_friction_alone():
    opening, cube = Plan(until("drawer", "release")), DESK.bodies["cube1"]
    x = replay_in_physics(DESK, opening).bodies["cube1"].pose.position[0]
    assert x == pytest.approx(cube.pose.position[0] - 0.22, abs=0.003)
    assert not replay_in_physics(changed(DESK, cube1=replace(cube, friction=0)), opening)


def test_in_physics_the_joint_stops_at_its_limit():
    short = with_joint(DESK, "drawer", limits=(0, 0.1))
    verdict = replay_in_physics(short, Plan(until("drawer", "release")))
    assert not verdict
    assert verdict.bodies["drawer"].pose.position[0] == pytest.approx(0.59, abs=0.01)


def test_what_is_not_in_the_way_stays_shut():
    assert grasped(changed(DESK, [("spare", "in", "tray")])) == ["spare"]


def test_a_goal_can_ask_for_it_to_be_open():
    assert grasped(changed(DESK, [("drawer", "is", "open")])) == ["drawer"]


def test_a_body_in_front_of_it_goes_first():
    scene = changed(DESK, [("cube1", "in", "tray")], post=block(0.42, 0.1, 0, 0.08))
    assert grasped(scene) == ["post", "drawer", "cube1"]


def test_a_body_waits_outside_while_the_hand_shuts_the_drawer():
    scene = changed(DESK, [("cube1", "held"), ("drawer", "is", "shut")])
    assert grasped(scene) == ["drawer", "cube1", "drawer", "cube1"]


def test_a_drawer_that_cannot_move_is_named_with_the_cause():
    scene = changed(DESK, [("drawer", "is", "open")], stop=block(0.5, 0.1, 0, movable=False))
    result = tamp(scene)
    assert result.status == "gave-up"
    assert "no way was found to open drawer" in result.reason
    assert "it would hit stop" in result.reason


@pytest.mark.parametrize("planner", ["mr-gtamp", "lazy", "incremental"])
def test_other_planners_refuse_by_name(planner):
    assert f"{planner} cannot open or shut 'door'" in tamp(CUPBOARD, planner=planner).reason


def test_a_world_moves_what_lies_in_a_drawer_and_nothing_else():
    x, y, z = DESK.bodies["cube1"].pose.position
    with World(changed(DESK, coin=block(x, y, z + 0.02, 0.005), vase=block(0.7, 0, 0.09))) as world:
        before = world.poses
        world.set_joint("drawer", 0.1)
        moved = {n: round(before[n][0][0] - pose[0][0], 6) for n, pose in world.poses.items()}
        assert {n: by for n, by in moved.items() if by} == {
            "drawer": 0.1,
            "cube1": 0.1,
            "coin": 0.1,
        }
        assert engine_of(world).regions["inside"].pose.position == pytest.approx((0.59, 0, 0.022))
        with pytest.raises(InputError, match="beyond the limits"):
            world.set_joint("drawer", 0.3)
        with pytest.raises(InputError, match="set_joint"):
            world.place("drawer", Pose())


def test_a_door_starts_turned_about_its_hinge():
    with World(with_joint(CUPBOARD, "door", start=math.pi / 2)) as world:
        assert world.poses["door"].position == pytest.approx((0.612 - 0.18, 0.18, 0.32))


def test_a_hollow_box_weighs_as_its_walls():
    body = Body(Pose(), box=(0.3, 0.2, 0.1), hollow="+z")
    inside = 0.28 * 0.18 * 0.09
    assert mass_properties(body).mass == pytest.approx(600 * (0.006 - inside))
    assert mass_properties(body).centre == pytest.approx((0, 0, -inside * 0.005 / (0.006 - inside)))


def test_a_hand_that_cuts_the_arc_is_rejected():
    before, (*_, last, _) = until("cupboard", "grasp"), until("cupboard", "release")
    start = before[-1].times[-1]
    chord = Step("move", "arm", (start, start + 9), path=(before[-2].path[-1], last.path[-1]))
    assert "does not follow the joint of door" in replay(CUPBOARD, Plan((*before, chord))).message


@pytest.mark.parametrize(
    ("name", "scene", "message"),
    [
        ("drawer", with_joint(DESK, "drawer", limits=(0, 0.15)), "beyond its limits"),
        ("cupboard", with_joint(CUPBOARD, "door", limits=(0, 0.5)), "beyond its limits"),
        ("drawer", with_joint(DESK, "drawer", slides=(-1, 0, 0.03)), "does not follow"),
        ("cupboard", with_joint(CUPBOARD, "door", pivot=(0, 0.17, 0)), "does not follow"),
        ("drawer", changed(DESK, post=block(0.4, 0.19, 0)), "drawer hits post"),
        ("drawer", changed(DESK, lip=block(0.53, 0.15, 0.075, movable=False)), "the plan ends"),
        (
            "drawer",
            changed(
                DESK,
                lip=block(0.53, 0.15, 0.075, movable=False),
                jar=block(0.7, 0.15, 0.022, 0.057),
            ),
            "jar hits lip",
        ),
    ],
)
def test_the_opening_is_judged_in_another_scene(name, scene, message):
    found = replay(scene, Plan(until(name, "release"))).message
    assert message in found


def test_a_grasp_beside_the_handle_is_rejected():
    """The knob that the plan takes is now a part like any other."""
    old, elsewhere = CUPBOARD.bodies["door"], Box((0.01, 0.02, 0.02), (-0.01, 0.1, 0.15))
    joint = replace(old.joint, handle=elsewhere)
    door = Body(old.pose, boxes=[Box(old.box), old.joint.handle], joint=joint)
    assert "not on its handle" in replay(changed(CUPBOARD, door=door), plan("cupboard")).message


def test_a_plan_that_leaves_it_open_is_rejected():
    steps = plan("drawer").steps
    last = max(number for number, step in enumerate(steps) if step.kind == "grasp")
    assert "without reaching the goal drawer is shut" in replay(DESK, Plan(steps[:last])).message


def test_a_plan_that_does_not_grasp_the_handle_is_rejected():
    steps = tuple(step for step in plan("drawer").steps if step.body != "drawer")
    assert "grasps cube1): the gripper does not touch it" in replay(DESK, Plan(steps)).message


def test_a_body_that_would_be_pulled_off_is_rejected():
    plank = Body(Pose.at(0.65, 0.15, 0.495), box=(0.1, 0.04, 0.01), movable=True)
    message = replay(changed(CUPBOARD, plank=plank), plan("cupboard")).message
    assert "plank lies on door, and would fall" in message


def test_a_played_plan_shows_the_drawer_and_its_contents_moved():
    with World(DESK) as world:
        Player(engine_of(world), plan("drawer")).advance(until("drawer", "release")[-1].times[-1])
        assert world.joints == {"drawer": pytest.approx(0.22, abs=1e-3)}
        assert world.poses["cube1"].position[0] == pytest.approx(0.43, abs=0.01)


def test_a_region_cannot_lie_on_what_tips():
    lid = Joint(turns=(0, 1, 0), pivot=(0, 0, 0), limits=(0, 1), handle=Box((0.01,) * 3))
    body = Body(Pose.at(0, 1, 1), box=(0.2, 0.2, 0.01), joint=lid)
    with pytest.raises(InputError, match="would tip"):
        World(changed(DESK, None, {"top": Region("lid")}, lid=body))


FILE = """version: 1
robots: {arm: {model: panda}}
bodies:
  drawer:
    at: [0.7, 0, 0.1]
    box: [0.2, 0.2, 0.1]
    hollow: +z
    joint:
      slides: [-1, 0, 0]
      limits: [0, 0.2]
      start: 0.1
      handle: {box: [0.04, 0.02, 0.03], at: [-0.12, 0, 0]}
goal:
  - {body: drawer, is: shut}
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("start: 0.1", "start: 0.3", 11, "beyond its limits; give 0 to 0.2"),
        ("[0, 0.2]", "[0.1, 0.1]", 10, "no room to move"),
        ("[0, 0.2]", "[0.2]", 10, "is not a pair of limits"),
        ("[-1, 0, 0]", "[0, 0, 0]", 9, "has no direction"),
        ("slides", "turns", 9, "lacks its `pivot`"),
        ("slides", "slide", 9, "did you mean"),
        ("      handle:", "      #", 8, "lacks 'handle'"),
        ("+z", "top", 7, "no side 'top'"),
        ("hollow: +z", "movable: true", 7, "leave out `movable`"),
        ("hollow: +z", "hollow: +z\n    wall: 0.06", 8, "thinner `wall`"),
        ("is: shut", "is: closed", 13, "write `is: open` or `is: shut`"),
    ],
)
def test_bad_input_is_named_with_its_line(old, new, line, words, tmp_path):
    (file := tmp_path / "scene.yaml").write_text(FILE.replace(old, new))
    with pytest.raises(InputError) as caught:
        load_scene(file)
    assert f"scene.yaml:{line}:" in str(caught.value)
    assert words in str(caught.value)
