"""Goals in which bodies rest on each other, and the orders that statics asks for."""

from dataclasses import replace

import pytest

from and_or import AndOrWarning, UnsupportedError
from and_or.domains import example_scene
from and_or.sim import Body, Goal, Pose, Region, Robot, Scene, replay, replay_in_physics
from and_or.streams import tamp
from scenes import TABLE, cube

POST = Body(Pose.at(0.5, 0.2, 0.03), box=(0.06, 0.06, 0.06))
REGIONS = {
    "site": Region("table", (0.45, 0.2), (0.3, 0.3)),
    "spare": Region("table", (0.1, -0.5), (0.3, 0.25)),
}


def scene(goal, model="panda", regions=REGIONS, **bodies):
    return Scene({"arm": Robot(model)}, {"table": TABLE, **bodies}, regions, goal)


def at(body, x, y, z):
    return Goal(body, "at", Pose.at(x, y, z))


def plank(x, y, z=0.0, **fields):
    return Body(Pose.at(x, y, z + 0.01), box=(0.3, 0.05, 0.02), movable=True, **fields)


def cubes(names, **fields):
    places = ((0.42 + 0.1 * (n % 3), -0.15 - 0.12 * (n // 3)) for n in range(len(names)))
    return {name: cube(*place, **fields) for name, place in zip(names, places, strict=True)}


def picks(scene, **options):
    result = tamp(scene, motions=False, **options)
    assert result.status == "solved", result.reason
    return [step.body for step in result.plan.steps if step.kind == "grasp"]


def lever(load):
    """The plank's post is at its middle. The load at its end needs the weight near the post."""
    goal = [at("load", 0.61, 0.2, 0.105), at("weight", 0.47, 0.2, 0.105)]
    bodies = {"load": cube(0.45, -0.1, mass=load), "weight": cube(0.45, -0.3, mass=1.0)}
    return scene(goal, post=POST, plank=plank(0.5, 0.2, 0.06, mass=0.1), **bodies)


def loaded(load):
    """The lever as it ends, and the weight is wanted elsewhere."""
    built = lever(load)
    bodies = {g.body: replace(built.bodies[g.body], pose=g.target) for g in built.goal}
    return replace(built, bodies=built.bodies | bodies, goal=[Goal("weight", "in", "spare")])


def test_the_table_is_built_and_holds_in_physics():
    table = example_scene("build-table")
    plan = tamp(table).plan
    assert plan.moved[4:] == ["top"]
    assert replay_in_physics(table, plan)


@pytest.mark.parametrize("planner", ["idan", "lazy"])
def test_a_bridge_is_built_from_below_whatever_the_order_of_the_goals(planner):
    goal = [at("deck", 0.45, 0.2, 0.06), at("a", 0.35, 0.2, 0.025), at("b", 0.55, 0.2, 0.025)]
    bridge = scene(goal, regions={}, deck=plank(0.45, 0), **cubes("ab"))
    assert picks(bridge, planner=planner)[2:] == ["deck"]
    with pytest.raises(UnsupportedError, match="builds no piles"):
        tamp(bridge, planner="mr-gtamp")


@pytest.mark.parametrize("step", [1, -1])
def test_a_stack_by_poses(step):
    goal = [at(name, 0.4, 0.25, 0.025 + 0.05 * level) for level, name in enumerate("bca")]
    assert picks(scene(goal[::step], regions={}, **cubes("abc"))) == ["b", "c", "a"]


def test_a_stack_is_reversed_where_it_stands():
    bodies = {name: cube(0.45, 0.2, 0.05 * level) for level, name in enumerate("abc")}
    goal = [at(name, 0.45, 0.2, 0.025 + 0.05 * level) for level, name in enumerate("cba")]
    assert picks(scene(goal, **bodies))[-3:] == ["c", "b", "a"]


def test_two_bodies_in_one_place_are_named():
    goal = [at("a", 0.45, 0.2, 0.025), at("b", 0.46, 0.2, 0.025)]
    assert "'a' and 'b' into each other" in tamp(scene(goal, **cubes("ab"))).reason


def test_a_pyramid_by_poses():
    goal = [at("c", 0.4, 0.23, 0.075), at("a", 0.4, 0.2, 0.025), at("b", 0.4, 0.26, 0.025)]
    assert picks(scene(goal, **cubes("abc")))[2:] == ["c"]


def test_poses_are_found_for_a_pyramid_of_six():
    goal = [Goal(x, "on", y) for x, y in ["fd", "fe", "da", "db", "eb", "ec"]]
    goal += [Goal(name, "in", "site") for name in "abc"]
    assert picks(scene(goal, **cubes("abcdef")))[5:] == ["f"]


def test_poses_are_found_for_legs_under_a_top():
    top = Body(Pose.at(0.1, 0.55, 0.01), box=(0.24, 0.18, 0.02), movable=True)
    goal = [Goal("top", "on", leg) for leg in "abcd"]
    assert picks(scene(goal, "kuka", top=top, **cubes("abcd", on="site")))[-1] == "top"


def test_two_bodies_go_on_one():
    goal = [Goal(name, "on", "plank") for name in "ab"]
    assert sorted(picks(scene(goal, regions={}, plank=plank(0.45, 0.2), **cubes("ab")))) == [
        "a",
        "b",
    ]


@pytest.mark.parametrize("planner", ["idan", "lazy"])
def test_a_counterweight_goes_on_first(planner):
    assert picks(lever(load=0.3), planner=planner) == ["weight", "load"]


@pytest.mark.parametrize("planner", ["idan", "mr-gtamp", "lazy"])
def test_a_counterweight_comes_off_last(planner):
    assert picks(loaded(0.3), planner=planner) == ["load", "weight"]


def test_a_place_is_found_for_a_counterweight():
    built = lever(load=0.6)
    assert picks(replace(built, goal=[built.goal[0], Goal("weight", "on", "plank")])) == [
        "weight",
        "load",
    ]


@pytest.mark.parametrize("planner", ["idan", "mr-gtamp", "lazy"])
def test_a_heavy_load_is_refused_before_planning(planner):
    result = tamp(lever(load=2.0), planner=planner)
    assert result.status == "gave-up" and not result.report.blocked
    assert "cannot stand" in result.reason and "would topple off 'post'" in result.reason
    assert "counterweight" in result.reason


def test_a_balance_that_needs_both_weights_at_once_is_named():
    balance = replace(
        lever(1.0), goal=[at("load", 0.61, 0.2, 0.105), at("weight", 0.39, 0.2, 0.105)]
    )
    assert "in no order of putting them down" in tamp(balance).reason


def test_the_replay_names_what_topples_at_a_release_and_at_a_pick():
    light = lever(load=0.01)
    plan = tamp(light, motions=False).plan
    verdict = replay(lever(load=2.0), plan, motions=False)
    assert "releases load" in verdict.message and "would topple off 'post'" in verdict.message

    verdict = replay(loaded(0.3), tamp(loaded(0.01), motions=False).plan, motions=False)
    assert "grasps weight): without it, 'plank' and 'load' would topple" in verdict.message


def test_a_body_goes_on_another_by_its_centre_of_mass():
    hammer = plank(0.45, -0.1, centre_of_mass=(0.1, 0, 0))
    assert picks(scene([Goal("hammer", "on", "a")], a=cube(0.45, 0.2), hammer=hammer)) == ["hammer"]


def test_a_stray_body_that_would_tip_the_pile_is_taken_off():
    built = lever(load=0.02)
    stray = cube(0.55, 0.2, 0.08, mass=0.1)
    crowded = replace(
        built, bodies=built.bodies | {"stray": stray}, goal=[at("load", 0.63, 0.2, 0.105)]
    )
    assert picks(crowded) == ["stray", "load"]


@pytest.mark.parametrize("off", [0.004, -0.003])
def test_a_goal_that_hovers_or_sinks_within_the_default_tolerance_is_set_down(off):
    block = Body(Pose.at(0.45, -0.2, 0.02), box=[0.04] * 3, movable=True)
    assert picks(scene([at("block", 0.45, 0.25, 0.02 + off)], block=block)) == ["block"]


def test_a_body_that_hovers_at_the_start_is_named():
    block = Body(Pose.at(0.45, -0.2, 0.03), box=[0.04] * 3, movable=True)
    with pytest.warns(AndOrWarning, match="'block' would not stand"):
        tamp(scene([at("block", 0.45, 0.25, 0.02)], block=block))
