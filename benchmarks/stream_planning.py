"""PDDLStream's KUKA problem with both algorithms; and collision checks against PyBullet's own.

`python benchmarks/stream_planning.py [PDDLSTREAM]`: without that folder, only the checks are run.
"""

import math
import sys
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from random import Random
from statistics import median

from and_or.sim import Body, Pose, Robot, Scene, World, replay
from and_or.sim.bullet import bullet
from and_or.sim.geometry import between
from and_or.sim.motion import MARGINS
from and_or.sim.world import engine_of
from and_or.streams import solve
from measure import header, medians, row
from pddlstream_problems import kuka, kuka_motions, kuka_scene

SEEDS, LIMIT = 20, 20
CHECKS, RUNS = 5_000, 7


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
    random = Random(0)
    places = [(x, y) for x in (-0.6, -0.3, 0, 0.3, 0.6) for y in (-0.6, -0.35, 0.35, 0.6)]
    boxes = {
        f"box{n}": Body(Pose.at(*at, random.uniform(0.1, 0.6)), box=(0.1,) * 3)
        for n, at in enumerate(places)
    }
    header("configurations", "ours, a second", "the plain loop", "with the arm against itself")
    with World(Scene({"arm": Robot("panda")}, boxes)) as world:
        arm = engine_of(world).arms["arm"]

        def anywhere():
            return [tuple(map(random.uniform, arm.lower, arm.upper)) for _ in range(CHECKS)]

        def on_edges(looks=lambda start, end: 50):
            """Along straight segments between free configurations."""
            confs = anywhere()[: CHECKS // 10]
            hits = world.collisions("arm", confs)
            free = [conf for conf, hit in zip(confs, hits, strict=True) if not hit]
            edges = ((a, b, looks(a, b)) for a, b in pairwise(free))
            every = (between(a, b, n / count) for a, b, count in edges for n in range(count))
            return list(islice(every, CHECKS))

        def on_edges_as_closely_as_planners_look():
            return on_edges(lambda start, end: math.ceil(arm.sweep(start, end) / (2 * MARGINS[0])))

        for make in on_edges, on_edges_as_closely_as_planners_look, anywhere:
            ours, *theirs = rates(world, [make() for _ in range(RUNS)])
            cells = (f"{rate:,.0f} (ours: {ours / rate:.2f}x)" for rate in theirs)
            row(make.__name__.replace("_", " "), f"{ours:,.0f}", *cells)


def rates(world, batches):
    """Each run has new configurations, so that nothing is answered from memory."""
    p, arm = bullet(), engine_of(world).arms["arm"]
    client = arm.client
    first, second, third = (iter(batches) for _ in range(3))
    near = partial(p.getClosestPoints, arm.body, arm.body, 0, physicsClientId=client)

    def plain(batch, pairs):
        for conf in batch:
            arm.set(conf)
            p.performCollisionDetection(client)
            if not p.getContactPoints(arm.body, physicsClientId=client) and pairs:
                any(near(*pair) for pair in pairs)

    times = medians(
        lambda: world.collisions("arm", next(first)),
        lambda: plain(next(second), ()),
        lambda: plain(next(third), arm.pairs),
        runs=RUNS,
    )
    return [CHECKS / seconds for seconds in times]


if __name__ == "__main__":
    collisions()
    if sys.argv[1:]:
        planning(Path(sys.argv[1], "pybullet/kuka"))
