import math
from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest

from and_or import InputError, UnsupportedError
from and_or.sim import Body, Grasp, Pose, Robot, Scene, World
from and_or.sim.bullet import bullet, bundled
from and_or.sim.geometry import between, gap
from and_or.sim.world import engine_of
from scenes import TABLE, cube, small, wall

ROBOTS = [Robot("panda"), Robot("kuka"), Robot("xarm6"), Robot("kuka", floor=(-1, -1, 1, 1))]
DOWN = {"roll": math.pi}


def random_confs(world, count):
    arm, random = engine_of(world).arms["arm"], Random(0)
    return [tuple(map(random.uniform, arm.lower, arm.upper)) for _ in range(count)]


@pytest.mark.parametrize("robot", ROBOTS)
def test_inverse_kinematics_keeps_pose_and_limits(robot):
    random = Random(1)
    with World(Scene({"arm": robot}, {})) as world:
        for seed in range(15):
            x, y, yaw = random.uniform(0.45, 0.55), random.uniform(-0.3, 0.3), random.uniform(-1, 1)
            target = Pose.at(x, y, 0.25, yaw, **DOWN)
            conf = world.inverse_kinematics("arm", target, seed=seed)
            assert max(gap(world.tool_pose("arm", conf), target)) < 1e-3
            assert engine_of(world).arms["arm"].within_limits(conf)
        assert world.inverse_kinematics("arm", Pose.at(4, 0, 0)) is None


@pytest.mark.parametrize("robot", ROBOTS)
def test_collisions_agree_with_asking_pybullet_about_every_pair(robot):
    other = Robot("kuka", Pose.at(0.2, 0.7, 0))
    scene = small(robot, wall=wall())
    with World(replace(scene, robots={**scene.robots, "other": other})) as world:
        p, arm, confs = bullet(), engine_of(world).arms["arm"], random_confs(world, 800)
        found = world.collisions("arm", confs)
        for conf, hit in zip(confs, found, strict=True):
            world.move("arm", conf)
            on = {"physicsClientId": engine_of(world).client}
            others = (body for name, body in engine_of(world).ids.items() if name != "arm")
            points = [x for body in others for x in p.getClosestPoints(arm.body, body, 0, **on)]
            itself = any(p.getClosestPoints(arm.body, arm.body, 0, *two, **on) for two in arm.pairs)
            assert (hit is not None) == (itself or any(x[3] in arm.moving for x in points))
    assert {None, "wall", "other"} <= set(found)


def test_what_is_held_collides_too():
    with World(small(wall=wall(0.2), rod=Body(Pose.at(0, 1, 0.2), box=(0.02, 0.02, 0.4)))) as world:
        conf = world.inverse_kinematics("arm", Pose.at(0.5, 0, 0.4, **DOWN))
        assert world.collision("arm", conf) is None
        assert world.collision("arm", conf, Grasp("rod", Pose.at(0, 0, 0.19), 0.02)) == "wall"


def test_a_motion_goes_round_a_wall_to_the_nearest_goal_and_changes_nothing():
    with World(small(wall=wall(0.45))) as world, World(small()) as second:
        start, *goals = (
            world.inverse_kinematics("arm", Pose.at(x, y, 0.15, **DOWN))
            for x, y in [(0.5, -0.25), (0.5, 0.25), (0.3, -0.45)]
        )
        probe = [between(start, goals[0], n / 20) for n in range(21)]
        before = world.collisions("arm", probe), engine_of(world).arms["arm"].tool_pose()
        assert "wall" in before[0] and not any(second.collisions("arm", probe))
        path = world.motion("arm", start, goals[:1], seed=3)
        fine = [between(a, b, n / 100) for a, b in pairwise(path) for n in range(101)]
        assert (path[0], path[-1], any(world.collisions("arm", fine))) == (start, goals[0], False)
        assert world.motion("arm", start, goals[:1], seed=3) == path
        assert world.motion("arm", start, goals)[-1] == goals[1]
        assert (world.collisions("arm", probe), engine_of(world).arms["arm"].tool_pose()) == before


def test_a_users_own_urdf_and_mesh(tmp_path):
    robot = Robot(str(bundled("kuka_iiwa/model.urdf")), tool="lbr_iiwa_link_7", tcp=0.047)
    duck = Body(Pose.at(0, 0, 1.2), mesh=str(bundled("duck.obj")), scale=0.2)
    with pytest.raises(
        InputError, match=r"starts in collision: 'duck' and 'arm' overlap by \d+ mm"
    ):
        World(Scene({"arm": robot}, {"duck": duck}))
    (tmp_path / "bad.urdf").write_text("<robot")
    for name, message in ("none.urdf", "is missing"), ("bad.urdf", "cannot load"):
        with pytest.raises(InputError, match=f"{name}.*{message}"):
            World(Scene({"arm": Robot(str(tmp_path / name))}, {}))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: World(small(other=cube(0.46, -0.25))), "'cube' and 'other' overlap by 40 mm"),
        (lambda: World(small(Robot(tool="hand"))), "has no link 'hand'"),
        (lambda: World(small(Robot(home=[0, 0]))), "has 2 values; give 7"),
        (lambda: World(small(Robot(home=[9] * 7))), "beyond its limits"),
        (lambda: World(small(tray=(5, 5))), "the region 'tray' is not on 'table'"),
        (lambda: World(small(Robot(fingers=["panda_joint7"]))), "is on one of its fingers"),
        (lambda: Robot(floor=(1, 1, -1, -1)), "has no area"),
        (lambda: Robot("pamda"), "did you mean 'panda'"),
        (lambda: Body(Pose(), box=(1, 1, -1)), "is not a box"),
        (lambda: Body(Pose()), "has one shape"),
        (lambda: Scene({}, {"table": TABLE}), "has no robot"),
        (lambda: small(cube=cube(0, 1, on="try")), "did you mean 'tray'"),
    ],
)
def test_bad_scenes(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_an_empty_stl_is_refused_before_pybullet_crashes_on_it(tmp_path):
    (tmp_path / "m.stl").write_text("solid m\n" + " " * 200 + "endsolid m\n")
    link = (
        '<link name="a"><collision><geometry><mesh filename="m.stl"/></geometry></collision></link>'
    )
    (tmp_path / "r.urdf").write_text(f'<robot name="r">{link}</robot>')
    mesh = Body(Pose.at(1, 1, 1), mesh=str(tmp_path / "m.stl"))
    for scene in small(mesh=mesh), small(Robot(str(tmp_path / "r.urdf"))):
        with pytest.raises(InputError, match=r"m\.stl: this mesh has no faces"):
            World(scene)


def test_a_window_needs_a_display(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setattr("sys.platform", "linux")
    with pytest.raises(UnsupportedError, match="no display"):
        World(small(), window=True)


def test_angles_come_back():
    random = Random(0)
    for pitch in [math.pi / 2, -math.pi / 2, *(random.uniform(-3, 3) for _ in range(50))]:
        pose = Pose.at(0, 0, 0, random.uniform(-3, 3), pitch, random.uniform(-3, 3))
        assert gap(pose, Pose.at(0, 0, 0, *pose.angles))[1] < 1e-6


SPIKE = "v 0 0 -.3\nv .03 -.03 0\nv 0 .03 0\nv -.03 0 0\nf 1 2 3\nf 1 2 4\nf 2 3 4\nf 1 3 4\n"


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("utf-8", "\r")]
)
def test_meshes_and_urdf_however_they_were_saved(encoding, end, tmp_path):
    """The spike's first vertex is its tip, and only that reaches the table."""
    solid = '<geometry><mesh filename="spike.OBJ"/></geometry>'
    urdf = bundled("kuka_iiwa/model.urdf").read_text()
    urdf = urdf.replace('"meshes/', f'"{bundled("kuka_iiwa/meshes")}/')
    tip = f'<link name="tip"><collision><origin xyz="0 0 1"/>{solid}</collision></link>'
    joint = (
        '<joint name="j" type="fixed"><parent link="lbr_iiwa_link_0"/><child link="tip"/></joint>'
    )
    urdf = urdf.replace("</robot>", f"{tip}{joint}</robot>")
    for name, text in ("spike.OBJ", SPIKE), ("arm.urdf", urdf):
        (tmp_path / name).write_text(text, encoding=encoding, newline=end)
    spike = Body(Pose.at(0.6, 0.3, 0.29), mesh=str(tmp_path / "spike.OBJ"), movable=True)
    with pytest.raises(InputError, match=r"starts in collision: .*'spike'"):
        World(small(spike=spike))
    ball = Body(Pose.at(0, 0, 0.72), box=(0.02, 0.02, 0.02), movable=True)
    robot = Robot(str(tmp_path / "arm.urdf"), tool="lbr_iiwa_link_7", home=[0, 1.5, 0, 0, 0, 0, 0])
    with pytest.raises(InputError, match=r"starts in collision: .*'ball'"):
        World(Scene({"arm": robot}, {"ball": ball}))
