"""Replay must reject each kind of altered plan."""

from dataclasses import replace
from functools import cache
from random import Random

import pytest

from and_or.sim import Body, Goal, Plan, Pose, Process, Region, Step, World, replay
from and_or.sim.playing import Player
from and_or.sim.world import engine_of
from and_or.streams import tamp
from scenes import cube, small, wall

SCENE = small(wall=wall())


@cache
def steps():
    """Move, approach, grasp, retreat, carry, approach, release, retreat."""
    return tamp(SCENE).plan.steps


def altered(number, **fields):
    return Plan((*steps()[:number], replace(steps()[number], **fields), *steps()[number + 1 :]))


def test_a_plan_as_it_was_found_is_valid():
    assert replay(SCENE, Plan(steps())).cost == 1


def test_through_an_obstacle():
    carry = steps()[4]
    verdict = replay(
        SCENE,
        altered(
            4, path=carry.path[:: len(carry.path) - 1], times=carry.times[:: len(carry.path) - 1]
        ),
    )
    assert (verdict.step, "hits wall" in verdict.message) == (5, True)


def test_a_needle_anywhere_on_the_way_is_found():
    random, carry = Random(0), steps()[4]
    for _ in range(8):
        with World(SCENE) as world:
            Player(engine_of(world), Plan(steps())).advance(
                random.uniform(carry.times[0], carry.times[-1])
            )
            needle = Body(Pose(world.poses["cube"].position), box=(0.004,) * 3)
        assert "hits needle" in replay(small(wall=wall(), needle=needle), Plan(steps())).message


def test_jumps_and_limits():
    carry = steps()[4]
    start, end = carry.times[0], carry.times[-1]
    assert "it jumps" in replay(SCENE, Plan(steps()[:4] + steps()[5:])).message
    bent = (*carry.path[:-1], (*carry.path[-1][:-1], 3.2))
    assert "beyond its limits" in replay(SCENE, altered(4, path=bent)).message
    hurried = tuple(start + (time - start) / 2 for time in carry.times)
    assert "speed limit" in replay(SCENE, altered(4, times=hurried)).message
    jumping = altered(4, kind="jump", path=(carry.path[0], carry.path[-1]), times=(start, end))
    assert "was not planned" in replay(SCENE, jumping).message
    assert replay(SCENE, jumping, motions=False)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (lambda: altered(2, width=0.075), "does not touch it"),
        (lambda: altered(2, width=0.03), "arm hits cube"),
        (lambda: altered(2, body="wall"), "needs a movable body"),
        (lambda: altered(2, by="nobody"), "no such robot"),
        (lambda: altered(2, times=(0, 1)), "starts before the last step"),
        (lambda: altered(4, path=steps()[4].path[1:]), "joint values for each"),
        (lambda: Plan(steps()[:5] + steps()[6:7]), "nothing supports it"),
        (lambda: Plan(steps()[:2] + steps()[3:]), "does not hold that"),
        (lambda: Plan(steps()[:6]), "without reaching the goal cube in tray"),
    ],
)
def test_other_faults(plan, message):
    assert message in replay(SCENE, plan()).message


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        (small(cube=cube(0.45, -0.25, grasps="side")), "may not be grasped from the top"),
        (small(goal=[Goal("cube", "in", "bench")]), "without reaching the goal"),
        (replace(SCENE, regions={"tray": Region("table", (0, 1), (0.2, 0.2))}), "may not be put"),
    ],
)
def test_the_scenes_rules(scene, message):
    assert message in replay(scene, Plan(steps())).message


def test_a_body_is_not_taken_from_under_another_or_out_of_a_process():
    plank = Body(Pose.at(0.62, -0.25, 0.055), box=(0.3, 0.02, 0.01), movable=True)
    assert "plank stands on it" in replay(small(plank=plank), Plan(steps())).message
    scene = replace(SCENE, processes={"dried": Process("bench")})
    for seconds, valid in (0.1, True), (100, False):
        plan = Plan((Step("process", "dried", (0, seconds), "cube"), *steps()))
        assert replay(scene, plan).valid == valid


def test_goals_for_a_kind_are_matched_in_any_order():
    goals = [Goal("$k", "in", "all"), Goal("$k", "in", "bench")]
    scene = small(cube=cube(0.45, -0.25, kind="k"), other=cube(0.3, 0.5, kind="k"))
    scene = replace(scene, regions={**scene.regions, "all": Region("table")})
    assert all(replay(replace(scene, goal=order), Plan(())) for order in (goals, goals[::-1]))
    assert not replay(replace(scene, goal=goals[1:] * 2), Plan(()))


@pytest.mark.parametrize("number", [0, 4])
def test_a_grain_beside_the_way_is_hit_just_when_dense_looks_say_so(number):
    """For the free arm, and for the one that carries."""
    random, move, answers = Random(number), steps()[number], set()
    plan, grain = Plan(steps()[: number + 1]), Body(Pose.at(2, 2, 2), box=(0.004,) * 3)
    with World(small(wall=wall(), grain=grain)) as world:
        engine = engine_of(world)
        player, arm, ids = Player(engine, plan), engine.arms["arm"], engine.ids
        player.advance(start := move.times[0])
        span, solids = move.times[-1] - start, [ids["arm"], *[ids["cube"]] * (number > 0)]
        for _ in range(8):
            player.show(start + span * random.uniform(0.3, 0.7))
            near = arm.tool_pose().shifted(*(random.gauss(0, 0.15) for _ in range(3)))
            engine.put("grain", near)
            points = [x for one in solids for x in engine.closest(one, ids["grain"], 1)]
            point, depth = min(points, key=lambda x: x[8]), random.uniform(-0.03, 0.004)
            pose = Pose(tuple(a + depth * n for a, n in zip(point[5], point[7], strict=True)))
            engine.put("grain", pose)
            least = 0.01
            for look in range(601):
                player.show(start + span * look / 600)
                points = [x for one in solids for x in engine.closest(one, ids["grain"], 0.01)]
                least = min([least, *(x[8] for x in points)])
            if not -0.003 < least < 0:
                verdict = replay(small(wall=wall(), grain=replace(grain, pose=pose)), plan)
                assert ("hits grain" in verdict.message) == (least < 0)
                answers.add(least < 0)
    assert True in answers
