"""Timed motions keep their limits and their paths, and are not much slower than they must be."""

import math
from itertools import pairwise
from random import Random

import numpy as np
import pytest

from and_or import InputError
from and_or.sim import Plan, Robot, World, replay
from and_or.sim.bullet import bundled
from and_or.sim.timing import trajectories
from and_or.sim.world import engine_of
from and_or.streams import tamp
from and_or.translators import load_scene, save_scene
from scenes import small, wall

CORNER = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0)]


def peaks(times, path):
    """Each joint's greatest speed and acceleration, from rest to rest."""
    spans = np.diff(times)
    speeds = np.pad(np.diff(path, axis=0) / spans[:, None], ((1, 1), (0, 0)))
    around = np.convolve(spans, [0.5, 0.5])
    return abs(speeds).max(axis=0), abs(np.diff(speeds, axis=0) / around[:, None]).max(axis=0)


def off_the_path(point, path):
    distances = []
    for start, end in pairwise(np.array(path)):
        share = np.clip((point - start) @ (end - start) / ((end - start) ** 2).sum(), 0, 1)
        distances.append(math.dist(point, start + share * (end - start)))
    return min(distances)


@pytest.mark.parametrize("seed", range(60))
def test_random_paths_keep_their_limits(seed):
    random = Random(seed)
    count, path = random.randint(1, 7), []
    for _ in range(random.randint(2, 8)):
        last, scale = path[-1] if path else (0.0,) * count, random.choice([1e-7, 0.02, 1, 1])
        path.append(tuple(value + scale * random.uniform(-1, 1) for value in last))
    speeds, accelerations = ([random.uniform(0.2, 5) for _ in range(count)] for _ in range(2))
    is_free = random.choice([None, lambda _: True, lambda _: random.random() < 0.4])
    found = trajectories(path, speeds, accelerations, is_free)
    assert (found[0].path[0], found[-1].path[-1]) == (path[0], path[-1])
    assert all(one.path[-1] == two.path[0] for one, two in pairwise(found))
    for times, rows in found:
        assert times[0] == 0 and min(np.diff(times)) > 1e-3
        fastest, hardest = peaks(times, rows)
        assert (fastest <= np.multiply(speeds, 1 + 1e-6)).all()
        assert (hardest <= np.multiply(accelerations, 1 + 1e-6)).all()


@pytest.mark.parametrize(("length", "seconds"), [(10, 10 / 2 + 2 / 4), (0.25, 0.5)])
def test_a_line_takes_the_least_time_in_few_rows(length, seconds):
    ((times, rows),) = trajectories([(0.0, 0.0), (length, length / 2)], [2, 2], [4, 4])
    assert times[-1] == pytest.approx(seconds) and len(rows) < 20


def test_a_corner_is_blended_only_where_there_is_room():
    limits = [1, 1], [2, 2]
    (blended,) = trajectories(CORNER, *limits, lambda _: True)
    stopping = trajectories(CORNER, *limits, lambda _: False)
    assert [one.path[-1] for one in stopping] == CORNER[1:]
    assert blended.times[-1] < sum(one.times[-1] for one in stopping)
    assert max(off_the_path(row, CORNER) for one in stopping for row in one.path) < 1e-12

    def is_free(rows):
        return all(off_the_path(row, CORNER) < 0.05 for row in rows)

    (tight,) = trajectories(CORNER, *limits, is_free)
    assert is_free(tight.path) and not is_free(blended.path)


def test_the_scenes_limits_bind_the_planner_and_the_replay(tmp_path):
    scene = small(Robot("panda", speed=0.8, acceleration=[1, 1, 1, 2, 2, 2, 2]), wall=wall())
    save_scene(scene, tmp_path / "scene.yaml")
    assert load_scene(tmp_path / "scene.yaml").robots == scene.robots
    moves = [step for step in tamp(scene).plan.steps if step.path]
    fastest, hardest = np.max([peaks(move.times, move.path) for move in moves], axis=0)
    assert fastest.max() == pytest.approx(0.7 * 0.8)
    assert max(hardest / [1, 1, 1, 2, 2, 2, 2]) == pytest.approx(1)
    usual = tamp(small(wall=wall())).plan
    verdict = replay(small(Robot("panda", acceleration=1), wall=wall()), Plan(usual.steps))
    assert "exceeds its acceleration limit" in verdict.message
    with pytest.raises(InputError, match="has 2 values"):
        World(small(Robot("panda", acceleration=[1, 2])))


def test_approaches_are_straight():
    scene = small()
    steps = tamp(scene).plan.steps
    with World(scene) as world:
        for number in (number for number, step in enumerate(steps) if not step.path):
            for move in steps[number - 1], steps[number + 1]:
                points = np.array([world.tool_pose("arm", row).position for row in move.path])
                assert max(off_the_path(point, points[[0, -1]]) for point in points) < 1e-3


def test_a_urdfs_accelerations_are_read(tmp_path):
    source = bundled("kuka_iiwa/model.urdf")
    text = source.read_text().replace('filename="', f'filename="{source.parent}/')
    text = text.replace("<limit ", '<limit acceleration="0.5" ', 1)
    (tmp_path / "arm.urdf").write_text(text)
    with World(small(Robot(str(tmp_path / "arm.urdf")))) as world:
        assert engine_of(world).arms["arm"].accelerations == (0.5, *[4.0] * 6)
