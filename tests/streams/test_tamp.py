"""The task-and-motion planners on small scenes. Every plan is replayed again here."""

import runpy
import warnings
from collections import Counter
from dataclasses import replace
from itertools import islice

import pytest

from and_or import InputError, UnsupportedError, solve
from and_or.domains import example, example_cell, example_scene, example_scenes
from and_or.online import TaskManager, simulate
from and_or.sim import Body, Goal, Pose, Robot, World, replay
from and_or.sim.bullet import bundled
from and_or.sim.world import engine_of
from and_or.streams import ArmSimulator, Samplers, tamp
from and_or.streams.geometric.building import MotionPlanBuilder
from and_or.streams.geometric.moves import Mover, Situation
from and_or.streams.planners.allocation import allocate
from and_or.streams.planners.standing import is_met, target_of
from and_or.translators import to_pddl
from outside import PROJECT
from scenes import cube, small, wall

SMALL = {
    "pick-and-place": 2,
    "clutter": 6,
    "two-arm-clutter": 3,
    "hanoi": 3,
    "blocks": 3,
    "sort": 1,
    "non-monotonic": 1,
    "kitchen": 1,
    "packaging": 3,
    "box-moving": 3,
    "retrieval": 3,
    "tool-transfer": 3,
    "roof-bolting": 2,
    "mosaic-cell": 3,
}
FOR_IDAN = "hanoi", "blocks", "non-monotonic", "kitchen", "two-arm-clutter"
MONOTONE = [name for name in SMALL if name not in FOR_IDAN]


def planned(scene, **options):
    result = tamp(scene, **options)
    assert result.status == "solved", result.reason
    assert replay(scene, result.plan, motions=options.get("motions", True)).cost == result.cost
    return result


def grasps(plan):
    return Counter(step.body for step in plan.steps if step.kind == "grasp")


def test_a_hand_without_a_solid_does_not_try_to_push():
    benchmark = runpy.run_path(str(PROJECT / "benchmarks/arms.py"))
    (baxter,) = (path for path in benchmark["files"]() if path.name == "baxter.urdf")
    with warnings.catch_warnings(action="ignore"):
        planned(benchmark["scene_for"](baxter))


@pytest.mark.parametrize("seed", [1, 4])
def test_a_block_whose_own_pile_fills_its_tray_goes_aside_first(seed):
    scene = example_scene("blocks", size=10, seed=seed)
    assert scene.bodies["a"].pose.position[1] < 0, "it begins over the tray that it must end in"
    assert grasps(planned(scene).plan)["a"] == 2


@pytest.mark.parametrize(
    ("name", "planner"),
    [
        *((name, "idan") for name in SMALL),
        *((name, "mr-gtamp") for name in MONOTONE),
        *((name, "lazy") for name in ("pick-and-place", "hanoi", "sort", "kitchen", "mosaic-cell")),
        ("pick-and-place", "incremental"),
    ],
)
def test_a_small_instance_of_each_scene(name, planner):
    assert (
        SMALL.keys()
        | {"build-table", "table-cell", "drawer", "cupboard", "mosaic-line"}
        | {"hrc-table-station", "hrc-shelf-station", "turn-table-top"}
        == example_scenes().keys()
    )
    plan = planned(example_scene(name, size=SMALL[name]), planner=planner).plan
    if (name, planner) == ("hanoi", "idan"):
        assert plan.cost == 2**3 - 1
    if name in ("packaging", "roof-bolting"):
        assert grasps(plan).total() > plan.cost, "there is a handover"


@pytest.mark.parametrize("name", [n for n in SMALL if n not in ("tool-transfer", "mosaic-cell")])
def test_the_direct_plan_is_blocked(name):
    """Some body of the goal cannot go to its place, by any robot, unless another moves first."""
    scene = example_scene(name, size=SMALL[name], seed=1)
    with World(scene) as world:
        mover, poses = Mover(Samplers(world)), {body: world.poses[body] for body in scene.movable}
        now = Situation(poses, fixed=poses)
        goals = [
            g
            for g in scene.goal
            if g.relation != "is" and not is_met(engine_of(world), g, g.body, poses)
        ]
        ways = (
            mover.best(mover.picks(goal.body, list(scene.robots), now), target_of(goal), now, False)
            for goal in goals
        )
        assert None in ways


def test_the_non_monotonic_scene_needs_a_body_moved_twice():
    """The red stick blocks every grasp of the green one, and must end where it began."""
    scene = example_scene("non-monotonic", size=1)
    with World(scene) as world:
        use, poses = Samplers(world), world.poses
        tries = (
            use.reaches("arm", grasp, poses["green1"]) for grasp in use.grasps("arm", "green1")
        )
        reaches = [reach for found in tries for reach in islice(found, 2) if reach]
        assert reaches and not any(use.clears(reach, "red1", poses["red1"]) for reach in reaches)
    assert Goal("red1", "at", poses["red1"]) in scene.goal
    assert grasps(planned(scene).plan)["red1"] == 2
    assert tamp(scene, planner="mr-gtamp").status == "gave-up"


@pytest.mark.parametrize("planner", ["idan", "mr-gtamp", "lazy"])
def test_the_same_seed_gives_the_same_plan(planner):
    scene = example_scene("pick-and-place")
    one, two, other = (tamp(scene, planner=planner, seed=seed).plan for seed in (4, 4, 5))
    assert one == two != other


@pytest.mark.parametrize("planner", ["idan", "mr-gtamp", "lazy", "incremental"])
def test_an_unreachable_goal_names_the_stream_and_the_object(planner):
    result = tamp(small(cube=cube(1.6, 0)), planner=planner, timeout=1.5)
    assert result.status in ("gave-up", "timeout") and result.plan is None
    assert "reach for arm, cube: it is out of the arm's range" in result.reason


@pytest.mark.parametrize("model", ["panda", "kuka", "xarm6"])
def test_each_robot_and_each_kind_of_goal(model):
    other = cube(0.35, -0.35)
    goal = [
        Goal("cube", "at", Pose.at(0.4, 0.2, 0.025, 0.5)),
        Goal("other", "on", "cube"),
        Goal("third", "held"),
    ]
    scene = small(Robot(model), goal, other=other, third=cube(0.5, -0.1))
    for planner in "idan", "lazy":
        assert planned(scene, planner=planner).cost >= 3
    with pytest.raises(UnsupportedError, match="moves each body once"):
        tamp(scene, planner="mr-gtamp")


@pytest.mark.parametrize("planner", ["idan", "mr-gtamp"])
def test_a_body_with_a_goal_of_its_own_is_not_used_for_its_kind(planner):
    goal = [Goal("$k", "in", "tray"), Goal("cube", "in", "bench")]
    scene = small(goal=goal, cube=cube(0.45, 0.05, kind="k"), other=cube(0.3, -0.55, kind="k"))
    assert planned(scene, planner=planner).cost == 2


def test_a_goal_in_the_air_is_given_up():
    result = tamp(small(goal=[Goal("cube", "at", Pose.at(0.4, 0, 0.3))]))
    assert (result.status, "nothing supports it" in result.reason) == ("gave-up", True)


def test_a_mesh_is_picked():
    block = Body(
        Pose.at(0.45, -0.25, 0.025), mesh=str(bundled("cube.obj")), scale=0.05, movable=True
    )
    assert planned(small(cube=block, wall=wall())).plan.moved == ["cube"]


def test_idan_recovers_from_failed_motions_and_keeps_its_depth_limit(monkeypatch):
    scene, add, calls = example_scene("pick-and-place"), MotionPlanBuilder.add, []

    def failing_twice(self, move):
        calls.append(move)
        self.culprit = move.pick
        return len(calls) > 2 and add(self, move)

    assert "depth limit of 1" in tamp(scene, depth=1).reason
    monkeypatch.setattr(MotionPlanBuilder, "add", failing_twice)
    assert len(planned(scene).graphs) > 2
    assert calls[0].pick is not calls[1].pick


def test_robots_share_the_targets_and_work_at_once():
    scene = small(other=cube(0.45, 0.1), lid=cube(0.45, 0.1, 0.05))
    robots = {**scene.robots, "far": Robot("kuka", Pose.at(1.1, 0, 0, 3.14))}
    with World(replace(scene, robots=robots)) as world:
        poses = {body: world.poses[body] for body in scene.movable}
        assert allocate(Mover(Samplers(world)), ["lid", "other"], poses) == {
            "lid": "arm",
            "other": "far",
        }
    assert (
        len({step.by for step in planned(example_scene("clutter", size=8, robots=2)).plan.steps})
        == 2
    )
    result = planned(example_scene("packaging", size=7, robots=3), planner="mr-gtamp")
    assert result.plan.makespan < 0.9 * sum(s.times[-1] - s.times[0] for s in result.plan.steps)
    graph = result.graphs[0]
    assert graph.sharing == "reuse" and 3 < solve(graph).cost <= result.cost
    assert "bar1" in to_pddl(graph).domain


def test_guided_placement_needs_fewer_samples():
    samples = Counter()
    for placement in "guided", "uniform":
        for seed in range(3):
            result = planned(
                example_scene("tool-transfer", seed=seed), placement=placement, motions=False
            )
            samples[placement] += result.report.streams["placement"].calls
    assert 2 * samples["guided"] < samples["uniform"]


def test_many_goals_need_less_travel_than_the_nearest():
    scene = example_scene("mosaic-cell", size=8)
    assert planned(scene).plan.travel < planned(scene, multi_goal=False).plan.travel


def test_the_arm_that_can_reach_is_chosen_and_else_the_person():
    with World(example_scene("table-cell")) as world:
        manager = TaskManager(example_cell("table"), simulator=ArmSimulator(world))
        texts = [message.text for message in simulate(manager)]
    assert manager.state == "finished"
    for agent, leg in ("left_arm", 1), ("right_arm", 2), ("human", 4):
        assert {f"{agent}: fetch leg{leg}", f"{agent}: screw leg{leg}"} <= set(texts)


def test_bad_options():
    for options, message in [
        ({"planner": "iden"}, "did you mean 'idan'"),
        ({"placement": "best"}, "guided"),
        ({"depth": 0}, "not a depth"),
    ]:
        with pytest.raises(InputError, match=message):
            tamp(small(), **options)
    with pytest.raises(TypeError, match="Scene"):
        tamp(example("table"))


def test_every_size_and_seed_of_a_scene_starts_free():
    for name in example_scenes():
        for seed in range(3):
            World(example_scene(name, seed=seed)).close()
        assert example_scene(name, seed=1) == example_scene(name, seed=1) != example_scene(name)
