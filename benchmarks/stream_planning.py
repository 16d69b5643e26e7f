"""PDDLStream's KUKA problem with both algorithms; and collision checks against PyBullet's own."""

import sys
from pathlib import Path
from random import Random
from statistics import median

from and_or.sim import Body, Pose, Robot, Scene, World, replay
from and_or.sim.bullet import bullet
from and_or.streams import solve
from measure import header, medians, row
from pddlstream_problems import kuka, kuka_motions, kuka_scene

SEEDS, LIMIT, CHECKS = 20, 20, 5_000


def planning(folder):
    header("distractors", "algorithm", f"solved of {SEEDS}", "median s", "slowest s", "calls")
    for distractors in 0, 10:
        results = {"lazy": [], "incremental": []}
        for seed in range(SEEDS):
            scene = kuka_scene(seed, distractors)
            for algorithm, own in results.items():
                with World(scene) as world:
                    problem = kuka(folder, world, seed)
                    own.append(solve(problem, algorithm=algorithm, seed=seed, timeout=LIMIT))
                assert not own[-1].plan or replay(scene, kuka_motions(own[-1].steps))
        for algorithm, own in results.items():
            times = [result.seconds for result in own]
            calls = median(sum(use.calls for use in r.report.streams.values()) for r in own)
            solved = sum(result.plan is not None for result in own)
            row(distractors, algorithm, solved, f"{median(times):.2f}", f"{max(times):.2f}", calls)


def collisions():
    """A Panda among 20 boxes. The plain loop checks less: not the arm against itself."""
    p, random = bullet(), Random(0)
    spots = [(x, y) for x in (-0.6, -0.3, 0, 0.3, 0.6) for y in (-0.6, -0.35, 0.35, 0.6)]
    boxes = {
        f"box{n}": Body(Pose.at(*at, random.uniform(0.1, 0.6)), box=(0.1,) * 3)
        for n, at in enumerate(spots)
    }
    with World(Scene({"arm": Robot("panda")}, boxes)) as world:
        arm, client = world._arms["arm"], world._client
        confs = [tuple(map(random.uniform, arm.lower, arm.upper)) for _ in range(CHECKS)]

        def plain():
            for conf in confs:
                arm.set(conf)
                p.performCollisionDetection(client)
                p.getContactPoints(arm.body, physicsClientId=client)

        ours, theirs = medians(lambda: world.collisions("arm", confs), plain, runs=7)
    header("collision checks", "configurations a second")
    row("ours", f"{CHECKS / ours:,.0f}")
    row("performCollisionDetection", f"{CHECKS / theirs:,.0f}")
    row("ratio", f"{theirs / ours:.2f}")


if __name__ == "__main__":
    collisions()
    planning(Path(sys.argv[1], "pybullet/kuka"))
