"""The papers' scenes over ten seeds: `python benchmarks/tamp.py FOLDER [JOBS] [NAME...]`.

Names choose scenes (`clutter`, or one row's title, such as "clutter 64") and planners (`idan`).
It goes through `compare`, so a second run with the same folder does only what is missing.
"""

import sys
from pathlib import Path
from statistics import median

from and_or.compare import Experiment, compare
from and_or.domains import example_scene
from and_or.translators import save_scene
from measure import header, row

SEEDS = range(10)
#: Seconds: for the papers' planners, and for the general one, which is the baseline.
LIMIT, BASELINE = 60, 10
BOTH = ["idan", "mr-gtamp"]
#: A scene, its size and robots, and the planners besides the baseline.
CASES = [
    ("clutter", 64, 1, BOTH),
    ("clutter", 64, 2, ["idan"]),
    ("hanoi", 6, None, ["idan"]),
    ("blocks", 10, None, ["idan"]),
    ("sort", 7, None, BOTH),
    ("non-monotonic", 4, None, ["idan"]),
    ("kitchen", 2, None, ["idan"]),
    ("packaging", 10, 2, ["mr-gtamp+no-motions", *BOTH]),
    ("packaging", 10, 6, BOTH),
    ("box-moving", 6, None, BOTH),
    ("retrieval", 11, None, ["idan+no-motions", "idan+no-motions+uniform", *BOTH]),
    ("tool-transfer", 7, None, ["idan", "idan+uniform"]),
    ("roof-bolting", 3, None, BOTH),
    ("mosaic-cell", 16, None, ["idan", "idan+nearest"]),
]
MEASURES = "moved", "makespan", "travel", "placement samples"


def runs_of(folder, jobs, case, planners, limit):
    name, size, robots, _ = case
    files = [folder / f"{name}-{size}-{robots or 1}-seed{seed}.yaml" for seed in SEEDS]
    for seed, file in zip(SEEDS, files, strict=True):
        save_scene(example_scene(name, size=size, seed=seed, robots=robots), file)
    experiment = Experiment(models=files, planners=planners, timeout=limit)
    return compare(experiment, folder, jobs=jobs).runs


def report(case, planner, runs):
    """Times are over all runs, with the replay and without start-up; the rest over those solved."""
    solved = [run for run in runs if run.cost is not None]
    seconds = median(run.seconds - run.phases.get("start-up", 0) for run in runs)
    values = [[run.cost for run in solved], *([r.measures[m] for r in solved] for m in MEASURES)]
    figures = (f"{median(own):.3g}" if own else "" for own in values)
    row(title_of(case), planner, len(solved), f"{seconds:.2f}", *figures)


def title_of(case):
    name, size, robots, _ = case
    return f"{name} {size}" if robots in (None, 1) else f"{name} {size}, {robots} arms"


def main(folder, jobs="1", *names):
    header("scene", "planner", "solved", "seconds", "picks", *MEASURES)
    chosen = {"lazy", *(planner for case in CASES for planner in case[3])}.intersection(names)
    scenes = set(names) - chosen
    for case in (case for case in CASES if {case[0], title_of(case)} & scenes or not scenes):
        for every, limit in (case[3], LIMIT), (["lazy"], BASELINE):
            if not (planners := [planner for planner in every if planner in chosen or not chosen]):
                continue
            runs = runs_of(Path(folder), int(jobs), case, planners, limit)
            for planner in planners:
                report(case, planner, [run for run in runs if run.planner == planner])


if __name__ == "__main__":
    main(*sys.argv[1:])
