"""Users' own robots: their frames, their joints' rules, and malformed trees."""

import re
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from and_or import AndOrWarning, InputError
from and_or.sim import Body, Plan, Pose, Scene, Step, World, replay
from and_or.sim.bullet import bullet
from and_or.sim.geometry import gap
from and_or.sim.world import engine_of
from and_or.streams import tamp
from arms import HOME, RODS, frame, joint, robot, solid, urdf
from scenes import small, wall

NAMES = [row[0] for row in RODS]


def alone(arm, **bodies):
    return Scene({"arm": arm}, bodies)


def speck(point):
    return Body(Pose.at(*point[:3]), box=(0.004,) * 3)


def moving(*path):
    return Plan((Step("move", "arm", tuple(range(0, 10 * len(path), 10)), path=path),))


def rows(plan):
    return np.array([conf for step in plan.steps for conf in step.path])


def mimic(leader, multiplier=1, offset=0):
    return {"more": f'<mimic joint="{leader}" multiplier="{multiplier}" offset="{offset}"/>'}


@pytest.mark.parametrize("seed", range(3))
def test_inertial_frames_change_neither_kinematics_nor_collisions(seed, tmp_path):
    random = Random(seed)

    def three(most):
        return " ".join(str(random.uniform(-most, most)) for _ in range(3))

    def weighed(match):
        mass = '<mass value="2"/><inertia ixx="1" iyy="2" izz="2" ixy="0" ixz="0" iyz="0"/>'
        return f'{match[0]}<inertial><origin xyz="{three(0.3)}" rpy="{three(3)}"/>{mass}</inertial>'

    plain = urdf(twist={"axis": "0 .6 2"})
    plain = re.sub('rpy="0 0 0"', lambda _: f'rpy="{three(0.2)}"', plain, count=6)
    text = re.sub(r'<link name="\w+">', weighed, plain)
    confs = [[random.uniform(-2, 2) for _ in NAMES] for _ in range(300)]
    with World(small(robot(tmp_path, plain), wall=wall(0.2))) as world:
        hits = world.collisions("arm", confs)
    with World(small(robot(tmp_path, text), wall=wall(0.2))) as world:
        assert world.collisions("arm", confs) == hits and {None, "table"} <= {*hits}
        for conf in [conf for conf, hit in zip(confs, hits, strict=True) if not hit][:8]:
            values, pose = dict(zip(NAMES, conf, strict=True)), world.tool_pose("arm", conf)
            for point in np.eye(3):
                due = frame(text, "palm", values) @ [*np.add(point, (0, 0, 0.08)), 1]
                assert pose.apply(point) == pytest.approx(due[:3], abs=1e-5)
            assert (
                max(gap(world.tool_pose("arm", world.inverse_kinematics("arm", pose)), pose)) < 1e-3
            )
            world.place("cube", Pose.at(*(frame(text, "stick", values) @ (0, 0, 0.2, 1))[:3]))
            assert world.collision("arm", conf) == "cube"
            world.place("cube", Pose.at(0, 0, 9))


@pytest.mark.parametrize("planner", ["idan", "lazy"])
def test_locked_and_mimicking_joints_keep_their_rules(planner, tmp_path):
    """`tip` undoes half of `lift`, and its limits are the tighter."""
    tip = joint("tip", "boom", "knee", at="0 0 .38", limits=(-0.5, 0.3), **mimic("lift", -0.5, 0.1))
    text = urdf(tip, {"knee": ""}, bend={"parent": "knee", "at": "0 0 0"}, twist={"limits": (0, 0)})
    scene = small(robot(tmp_path, text, home=(0, 0.2, 0, *HOME[2:])), wall=wall(0.25))
    plan = tamp(scene, planner=planner).plan
    _, lift, tip, _, twist, *_ = rows(plan).T
    assert tip == pytest.approx(0.1 - lift / 2) and np.ptp(lift) > 0.1
    assert not twist.any() and -0.5 <= tip.min() <= tip.max() <= 0.3
    first = plan.steps[0]
    for place, message in (2, "tip is at .* mimics lift"), (4, "twist is at 0.002, .* locked"):
        last = list(first.path[-1])
        last[place] += 0.002
        bent = replace(first, path=(*first.path[:-1], tuple(last)))
        assert re.search(message, replay(scene, Plan((bent, *plan.steps[1:]))).message)


def test_rules_in_a_row_a_leader_off_the_chain_and_a_lock_away_from_zero(tmp_path):
    text = urdf(
        joint("motor", "foot", "rotor", limits=(-0.2, 0.4)),
        {"rotor": ""},
        lift=mimic("motor", 2),
        nod=mimic("lift", -1, 1.7),
        twist={"limits": (0.3, 0.3)},
    )
    with pytest.warns(AndOrWarning, match="home of 'arm' is corrected: twist"):
        World(alone(robot(tmp_path, text))).close()
    home = (0, 0.2, 1.2, 0.3, 1.5, 0)
    scene, good = alone(robot(tmp_path, text, home=home)), (0.4, 0.7, 1, 0.3, 1, 0.5)
    assert replay(scene, moving(home, good))
    assert "beyond its limits" in replay(scene, moving(home, (0, 0.9, 1, 0.3, 0.8, 0))).message
    with World(scene) as world:
        found = world.inverse_kinematics("arm", world.tool_pose("arm", good))
        assert found == pytest.approx(good, abs=0.01)
        broken = (*good[:4], 1.2, 0)
        assert world.motion("arm", home, [broken]) is world.motion("arm", broken, [home]) is None


@pytest.mark.parametrize("parent", ["foot", "column"])
def test_a_rod_beside_the_arm_swings_with_its_leader(parent, tmp_path):
    rod = joint("crank", parent, "rod", at="0 .3 .05", limits=(-9, 9), **mimic("spin", 3))
    text = urdf(rod, {"rod": solid('<box size=".01 .01 .9"/>', "0 0 .45")})
    scene = alone(
        robot(tmp_path, text), pin=speck(frame(text, "rod", {"crank": 1}) @ (0, 0, 0.85, 1))
    )
    with World(scene) as world:
        confs = [(*HOME[:5], spin) for spin in (0.25, 1 / 3, 0.4)]
        assert world.collisions("arm", confs) == [None, "pin", None]
    assert replay(scene, moving(HOME, confs[0]))
    assert "hits pin" in replay(scene, moving(HOME, (*HOME[:5], 0.9))).message


def test_a_long_aerial_does_not_slip_through_between_two_looks(tmp_path):
    mast = joint("mount", "column", "aerial", limits=(0.5, 0.5), axis="0 0 1")
    text = urdf(mast, {"aerial": solid('<box size="9 .004 .004"/>', "-4.5 0 .1")})
    for angle in 0.13, 0.31, 0.47:
        pin = speck(frame(text, "aerial", {"mount": 0.5, "waist": angle}) @ (-8.9, 0, 0.1, 1))
        scene = alone(robot(tmp_path, text), pin=pin)
        assert "hits pin" in replay(scene, moving(HOME, (0.6, *HOME[1:]))).message


def test_fingers_keep_their_rule_and_their_limits(tmp_path):
    mirrored = {"axis": "0 1 0", "limits": (-0.04, 0), **mimic("thumb", -1)}
    scene = small(robot(tmp_path, urdf(index=mirrored)))
    with World(scene) as world:
        arm = engine_of(world).arms["arm"]
        values = [bullet().getJointState(arm.body, j, arm.client)[0] for j in arm.fingers]
    assert values == pytest.approx([0.04, -0.04])
    plan = tamp(scene).plan
    ajar = small(robot(tmp_path, urdf(thumb={"limits": (0.03, 0.045)})))
    assert not replay(ajar, plan) and "too thin" in tamp(ajar).reason
    uneven = small(robot(tmp_path, urdf(index=mimic("thumb", 0.5))))
    assert tamp(uneven).status == "solved"


def test_joints_without_limits(tmp_path):
    turned = moving(HOME, (*HOME[:5], 4))
    for fields in {"kind": "continuous", "limits": (0, 0)}, {"limits": (0, -1)}:
        assert replay(alone(robot(tmp_path, urdf(spin=fields))), turned)
    bare = urdf(spin={"limits": (7, 7)}).replace('lower="7" upper="7"', "")
    for text, warning in (bare, "locked at 0"), (urdf(spin={"limits": (1, -1)}), "from -1 to 1"):
        with pytest.warns(AndOrWarning, match=warning):
            assert "spin is at 4" in replay(alone(robot(tmp_path, text)), turned).message


PAIR = '<link name="a"/><link name="b"/>'
BALL = solid('<sphere radius=".02"/>')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (urdf('<link name="lamp"/>'), ":19: no joint leads from 'foot' to 'lamp'"),
        (urdf(PAIR + joint("ab", "a", "b")), ":19: no joint leads from 'foot' to 'a'"),
        (urdf(PAIR + joint("ab", "a", "b") + joint("ba", "b", "a")), ":19: .*'ba' closes a loop"),
        (urdf(joint("back", "palm", "foot")), ":19: .*'back' closes a loop"),
        (urdf(joint("own", "a", "a"), {"a": ""}), "'own' closes a loop"),
        (urdf(joint("brace", "foot", "stick")), ":19: .*'bend' and 'brace' both lead to"),
        (urdf(bend={"parent": "bom"}), ":13: .*'bom', which is missing; did you mean 'boom'"),
        (urdf(joint("x", "palm", "nothing")), ":19: .*'nothing', which is missing"),
        (urdf('<link name="boom"/>'), ":19: there is a second link 'boom'"),
        (urdf(joint("nod", "palm", "a"), {"a": ""}), "there is a second joint 'nod'"),
        (urdf("<link/>"), ":19: this link has no name"),
        (urdf().replace("cuff", "c" * 2000), ":6: this link's name is too long"),
        (urdf('<joint name="x" type="fixed"/>'), ":19: the joint 'x' has no parent"),
        (urdf(nod={"kind": "revolut"}), ":15: .*did you mean 'revolute'"),
        (urdf(nod={"axis": "0 0 0"}), ":15: the axis of 'nod' has no length"),
        (urdf(nod={"at": "0 0 ${height}"}), ":15: the `xyz` of <origin>"),
        (urdf(nod=mimic("lft")), ":15: .*did you mean 'lift'"),
        (urdf(nod=mimic("lift"), lift=mimic("nod")), "mimics itself"),
        (urdf(nod=mimic("lift", 1, 7)), "no value keeps both .* 'lift' and 'nod'"),
        (urdf(thumb={"limits": (0, 0)}), "cannot both open and close"),
        (re.sub("<collision>.*</collision>", "", urdf()), "collision shapes are missing"),
        (urdf().replace("collision>", "colision>"), ":2: .*<colision>; did you mean 'collision'"),
        (urdf(links={"cuff": BALL + "<Collision/>"}), ":6: .*did you mean 'collision'"),
        (urdf(links={"cuff": "<collisions/>"}), ":6: .*did you mean 'collision'"),
        (urdf(links={"cuff": BALL.replace("origin", "orign")}), ":6: .*did you mean 'origin'"),
        (urdf(links={"cuff": BALL.replace("sphere", "Sphere")}), ":6: .*did you mean 'sphere'"),
        (urdf(links={"cuff": solid('<mesh sacle="2"/>')}), ":6: .*did you mean 'scale'"),
        (urdf(nod={"more": '<Mimic joint="lift"/>'}), ":15: .*<Mimic>; did you mean 'mimic'"),
        (urdf(nod={"more": '<mimic ofset="1"/>'}), ":15: .*`ofset`; did you mean 'offset'"),
        (urdf().replace("upper", "uper"), ":11: .*did you mean 'upper'"),
        (urdf().replace("rpy", "ryp"), ":11: .*did you mean 'rpy'"),
        ('<robot name="none"/>', ":1: this is no <robot> with links"),
    ],
    ids=lambda value: value if len(value) < 70 else "",
)
def test_a_malformed_robot_is_named_before_pybullet_crashes_on_it(text, message, tmp_path):
    with pytest.raises(InputError, match=rf"rods\.urdf.*{message}"):
        World(alone(robot(tmp_path, text)))


def test_the_words_of_other_programs_are_ignored(tmp_path):
    extra = '<gazebo><colision/></gazebo><transmission><joint nme="nod"/></transmission>'
    cuff = BALL + "<contact/><collision_checking/><self_collision_checking/><drake:collision/>"
    text = urdf(extra, {"cuff": cuff}, nod={"more": "<dynamics/><joint_properties/>"})
    text = text.replace("<limit", '<limit power="1" acceleration="1"')
    World(alone(robot(tmp_path, text))).close()


def test_visual_shapes_stand_in_for_missing_collision_shapes(tmp_path):
    rod = solid('<cylinder radius=".02" length=".3"/>', "0 0 .16", "visual")
    pin = speck(frame(urdf(), "stick", dict(zip(NAMES, HOME, strict=True))) @ (0, 0, 0.16, 1))
    for text in urdf(links={"stick": rod}), urdf().replace("collision>", "visual>"):
        with (
            pytest.warns(AndOrWarning, match="collision shapes are missing for .*'stick'"),
            pytest.raises(InputError, match="starts in collision"),
        ):
            World(alone(robot(tmp_path, text), pin=pin))
    with pytest.warns(AndOrWarning) as caught:
        assert tamp(small(robot(tmp_path, text))).status == "solved"
    assert len(caught) == 1
    with pytest.raises(InputError, match="did you mean 'origin'"), pytest.warns(AndOrWarning):
        World(alone(robot(tmp_path, urdf(links={"stick": rod.replace("origin", "Origin")}))))
    marked = urdf(joint("glue", "palm", "marker", "fixed"), {"marker": rod})
    with pytest.warns(AndOrWarning, match="not checked for 'marker'"):
        World(alone(robot(tmp_path, marked))).close()
