"""Verdicts on piles, against formulas and against PyBullet's gravity."""

import math
from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from and_or import InputError
from and_or.sim import Body, Pose, statics
from and_or.sim.masses import DENSITY, mass_properties
from and_or.translators import load_scene, save_scene
from piles import clear_verdict, drift, judging, random_ladder, random_pile, with_friction
from scenes import cube, small


def verdict(**bodies):
    with judging(bodies) as (judge, poses):
        collapse = judge.collapse(poses)
    return collapse and collapse.how


def prism(path, outline, triangles, depth=0.05):
    """An OBJ file of an outline in x and z, drawn out along y."""
    count = len(outline)
    lines = [f"v {x} {y} {z}" for y in (-depth / 2, depth / 2) for x, z in outline]
    faces = [*triangles, *([n + count for n in face[::-1]] for face in triangles)]
    faces += [[n, n + count, (n + 1) % count + count, (n + 1) % count] for n in range(count)]
    path.write_text("\n".join(lines + ["f " + " ".join(str(n + 1) for n in f) for f in faces]))
    return str(path)


def test_random_piles_stand_or_fall_as_in_pybullet():
    seen = Counter()
    for seed in range(12):
        bodies = (random_pile if seed % 4 else random_ladder)(Random(seed))
        if (stands := clear_verdict(bodies)) is not None:
            assert stands == (drift(with_friction(bodies, 1), 0.6) < 0.005), seed
            seen[stands] += 1
    assert min(seen[True], seen[False]) >= 2


@pytest.mark.parametrize(("share", "how"), [(0.97, None), (1.03, "topple")])
def test_the_harmonic_stack(share, how):
    bodies, x = {"0": cube(0, 0)}, 0
    for level in range(1, 5):
        x += share * 0.025 / (5 - level)
        bodies[str(level)] = cube(x, 0, 0.05 * level)
    assert verdict(**bodies) == how


def test_a_plain_stack_needs_no_linear_program(monkeypatch):
    monkeypatch.delattr(statics, "unbalanced")
    assert verdict(a=cube(0, 0), b=cube(0.01, 0, 0.05), c=cube(0, 0.01, 0.1)) is None


@pytest.mark.parametrize(
    ("form", "height", "friction", "how"),
    [
        ({"box": (0.05,) * 3}, 0.025, 1.02 * math.tan(0.3), None),
        ({"box": (0.05,) * 3}, 0.025, 0.98 * math.tan(0.3), "slide"),
        ({"cylinder": (0.02, 0.12)}, 0.06, 0.6, None),
        ({"cylinder": (0.02, 0.14)}, 0.07, 0.6, "topple"),
    ],
)
def test_on_a_slope(form, height, friction, how):
    slope = Pose.at(0, 0, 0.3, 1.0, 0.3)
    body = Body(slope.then(Pose.at(0, 0, height + 0.01)), movable=True, friction=friction, **form)
    assert verdict(ramp=Body(slope, box=(0.4, 0.4, 0.02)), body=body) == how


def test_rollers():
    def roller(x, y=0.0, z=0.02):
        return Body(Pose.at(x, y, z, roll=math.pi / 2), cylinder=(0.02, 0.1), movable=True)

    board = Body(Pose.at(0.02, 0, 0.045), box=(0.3, 0.08, 0.01), movable=True)
    assert verdict(a=roller(-0.1), b=roller(0.1), board=board) is None
    assert verdict(a=roller(0), board=board) == "topple"
    slope, lying = Pose.at(0, 0, 0.3, pitch=0.04), roller(0, z=0.03)
    ramp = Body(slope, box=(0.4, 0.4, 0.02))
    assert verdict(ramp=ramp, a=replace(lying, pose=slope.then(lying.pose))) == "topple"


def test_walls_alone_hold_nothing_up():
    walls = {str(x): Body(Pose.at(x, 0, 0.2), box=(0.05, 0.2, 0.4)) for x in (-0.05, 0.05)}
    assert verdict(a=cube(0, 0, 0.2), **walls) == "fall"


def test_meshes_bear_and_rest_by_their_faces(tmp_path):
    corner = [(0, 0), (0.2, 0), (0.2, 0.02), (0.04, 0.02), (0.04, 0.1), (0, 0.1)]
    step = Body(
        Pose(), mesh=prism(tmp_path / "l.obj", corner, [(0, 1, 2), (0, 2, 3), (0, 3, 4), (0, 4, 5)])
    )
    on_step = [verdict(step=step, a=cube(x, 0, 0.02)) for x in (0.1, 0.195, 0.205)]
    assert on_step == [None, None, "topple"]
    for lean, how in (0.04, None), (0.06, "topple"):
        slanted = [(0, 0), (0.05, 0), (0.05 + lean, 0.1), (lean, 0.1)]
        mesh = prism(tmp_path / f"{lean}.obj", slanted, [(0, 1, 2), (0, 2, 3)])
        assert verdict(tower=Body(Pose(), mesh=mesh, movable=True)) == how


def test_a_mesh_weighs_as_its_volume(tmp_path):
    wedge = prism(tmp_path / "wedge.obj", [(0, 0), (0.3, 0), (0, 0.06)], [(0, 1, 2)])
    found = mass_properties(Body(Pose(), mesh=wedge, scale=2))
    assert found.mass == pytest.approx(DENSITY * 8 * 0.009 * 0.05)
    assert found.centre == pytest.approx((0.2, 0, 0.04))


def test_masses_in_files(tmp_path):
    scene = small(cube=cube(0.4, 0, mass=2.5, centre_of_mass=(0.01, 0, 0), friction=0.2))
    save_scene(scene, path := tmp_path / "heavy.yaml")
    assert load_scene(path).bodies["cube"] == scene.bodies["cube"]
    path.write_text(path.read_text().replace("2.5", "-1"))
    with pytest.raises(InputError, match="is not a mass"):
        load_scene(path)
