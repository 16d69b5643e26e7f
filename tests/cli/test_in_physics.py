import json
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image

from and_or.translators import load_motion_plan, load_scene, save_scene, to_joint_trajectories
from scenes import cube, small


def test_a_plan_in_physics(andor, monkeypatch):
    monkeypatch.setattr("and_or.sim.pictures.MAX_FRAMES", 1)
    save_scene(small(), "scene.yaml")
    save_scene(small(cube=cube(0.45, -0.25, mass=5)), "heavy.yaml")
    andor("tamp scene.yaml --plan plan.json")
    good = andor("validate scene.yaml --plan plan.json --physics --json")
    assert (good.code, good.data["valid"], good.data["physics"]["disturbed"]) == (0, True, [])
    assert good.data["physics"]["bodies"]["cube"]["error"] < 0.001
    bad = andor("validate heavy.yaml --plan plan.json --physics")
    assert bad.code == 1 and "arm loses cube: it weighs 49.1 N" in bad.out.splitlines()[0]
    ends = []
    for scene in "scene", "heavy":
        andor(f"draw {scene}.yaml --plan plan.json --physics -o run.gif")
        with Image.open("run.gif") as film:
            film.seek(1)
            ends.append(np.asarray(film.convert("RGB"), int))
    assert (abs(ends[0] - ends[1]).max(axis=2) > 40).sum() > 30
    for line in [
        "validate tea.yaml --plan plan.json --physics",
        "validate scene.yaml --plan plan.json --physics --no-motions",
        "draw scene.yaml --physics -o run.gif",
    ]:
        assert "--physics" in andor(line).err


def test_a_plan_for_ros(andor):
    save_scene(small(), "scene.yaml")
    andor("tamp scene.yaml --plan plan.json --ros first.json")
    andor("convert scene.yaml --plan plan.json --to ros -o second.json")
    data, plan = json.loads(Path("first.json").read_text()), load_motion_plan("plan.json")
    assert data == json.loads(Path("second.json").read_text())
    assert data == to_joint_trajectories(load_scene("scene.yaml"), plan)
    assert [event["kind"] for event in data["events"]] == ["grasp", "release"]
    message = data["trajectories"]["arm"]
    assert message["joint_names"] == [f"panda_joint{number}" for number in range(1, 8)]
    points = message["points"]
    times = [p["time_from_start"]["sec"] + p["time_from_start"]["nanosec"] / 1e9 for p in points]
    assert all(a < b for a, b in pairwise(times)) and abs(times[-1] - plan.makespan) < 1e-8
    # A controller joins the points by cubics, whose middles must be on the plan's path.
    for (start, one), (end, two) in pairwise(zip(times, points, strict=True)):
        bulge = np.subtract(one["velocities"], two["velocities"]) * (end - start) / 8
        assert abs(bulge).max() < 0.005
    speeds = np.array([point["velocities"] for point in points])
    gone = ((speeds[1:] + speeds[:-1]) / 2 * np.diff(times)[:, None]).sum(axis=0)
    assert np.allclose(
        gone, np.subtract(points[-1]["positions"], points[0]["positions"]), atol=0.02
    )
    save_scene(small(cube=cube(0.4, -0.35)), "other.yaml")
    assert "not valid" in andor("convert other.yaml --plan plan.json --to ros -o x.json").err
    assert "--plan" in andor("convert scene.yaml --to ros -o x.json").err
