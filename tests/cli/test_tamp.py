import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from and_or.compare import load_runs
from and_or.domains import example_scene, example_scenes
from and_or.translators import load_scene, save_scene


def test_from_a_scene_to_a_checked_plan_and_its_pictures(andor, monkeypatch):
    monkeypatch.setattr("and_or.sim.pictures.MAX_FRAMES", 4)
    assert "clutter" in andor("example").out
    andor("example pick-and-place -o scene.yaml")
    found = andor("tamp scene.yaml --plan plan.json --graph step.yaml --json").data
    assert (found["status"], found["cost"], found["moved"]) == (
        "solved",
        2,
        ["block1", "goal_block"],
    )
    assert found["streams"]["replay"]["successes"] == 1 and found["steps"][0]["by"] == "arm"
    assert andor("validate scene.yaml --plan plan.json").out.startswith("valid: makespan")
    assert andor("solve step.yaml").code == 0
    andor("draw scene.yaml -o scene.png"), andor("draw scene.yaml --plan plan.json -o plan.gif")
    with Image.open("scene.png") as still, Image.open("plan.gif") as film:
        assert (len(still.getcolors(10**6)) > 100, film.n_frames) == (True, 5)
    andor("example pick-and-place --seed 1 -o other.yaml")
    wrong = andor("validate other.yaml --plan plan.json")
    assert (wrong.code, wrong.out.startswith("invalid: plan.json: step")) == (1, True)
    assert "andor tamp" in andor("solve scene.yaml").err
    andor("tamp scene.yaml --planner lazy --pddl out")
    assert "(pick arm goal_block" in andor("solve out").out


def test_failures_explain_themselves(andor):
    andor("example pick-and-place -o scene.yaml")
    text = Path("scene.yaml").read_text()
    for old, new, code, message in [
        ("centre: [0.5, 0.28]", "centre: [0.79, 0.54]", 3, "reach for arm, goal_block elsewhere"),
        ("0.09]", "0.07]", 2, "bad.yaml: the scene starts in collision: 'goal_block' and 'block1'"),
        ("model: panda", "model: my arm.urdf", 2, "my arm.urdf: this URDF file is missing"),
        ("movable", "moveable", 2, "bad.yaml:8: a body has no key 'moveable'; did you mean"),
        ("in: tray", "in: try", 2, "bad.yaml:13: there is no region 'try'"),
        ("0.15]", "high]", 2, "bad.yaml:7: 'high' is not a number"),
    ]:
        Path("bad.yaml").write_text(text.replace(old, new))
        result = andor("tamp bad.yaml --timeout 5")
        assert (result.code, message in result.out + result.err) == (code, True), result


def test_without_pybullet_only_scenes_are_missed(tmp_path):
    code = "import sys; sys.modules['pybullet'] = None; from and_or.cli import main; main()"

    def run(line):
        command = [sys.executable, "-c", code, *line.split()]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    for line in "example hanoi -o scene.yaml", "example table -o table.yaml", "solve table.yaml":
        assert run(line).returncode == 0
    for line in "tamp scene.yaml", "draw scene.yaml -o scene.png":
        assert (run(line).returncode, "pip install pybullet" in run(line).stderr) == (2, True)


def test_planners_side_by_side(andor):
    andor("example pick-and-place -o scene.yaml")
    planners = "idan+uniform,mr-gtamp"
    andor(f"compare scene.yaml tea.yaml --family hanoi:2 --planners {planners} --jobs 2 -o out")
    runs = {(Path(run.model).name[:3], run.planner[:2]): run for run in load_runs("out")}
    assert (runs["han", "id"].cost, runs["sce", "mr"].measures["moved"]) == (3, 2)
    assert runs["han", "mr"].status == runs["tea", "id"].status == "unsupported"
    assert "makespan" in Path("out/runs.csv").read_text()


def test_the_task_manager_asks_a_scene(andor):
    andor("example table -o table.yaml"), andor("example table-cell -o cell.yaml")
    assert "human: fetch leg4" in andor("run table.yaml --scene cell.yaml --simulate").out


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_scenes_are_saved_whole(suffix, tmp_path):
    for name in example_scenes():
        save_scene(scene := example_scene(name), tmp_path / f"scene.{suffix}")
        assert load_scene(tmp_path / f"scene.{suffix}") == scene


def test_paths_count_from_the_scenes_folder(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/scene.yaml").write_text(
        "version: 1\nrobots: {arm: {model: arm.urdf}}\nbodies: {}"
    )
    save_scene(load_scene(tmp_path / "a/scene.yaml"), tmp_path / "scene.yaml")
    assert "a/arm.urdf" in (tmp_path / "scene.yaml").read_text()


def test_no_output_replaces_a_mesh_or_another_output(andor):
    andor("example pick-and-place -o scene.yaml")
    rock = "v 0 0 0\nv .1 0 0\nv 0 .1 0\nv 0 0 .1\nf 1 2 3\nf 1 2 4\nf 2 3 4\nf 1 3 4\n"
    Path("rock.obj").write_text(rock)
    text = Path("scene.yaml").read_text()
    Path("scene.yaml").write_text(
        text.replace("bodies:\n", "bodies:\n  rock: {mesh: rock.obj, at: [2, 2, 0]}\n")
    )
    assert "would overwrite the model" in andor("tamp scene.yaml --plan rock.obj").err
    assert Path("rock.obj").read_text() == rock
    assert "a path of its own" in andor("tamp scene.yaml --plan q.json --graph ./q.json").err
