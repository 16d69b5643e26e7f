"""What `andor compare` adds to a run, and how long a large report takes."""

import tempfile
from itertools import count
from pathlib import Path
from random import Random

from and_or import Status
from and_or.compare import Experiment, Run, compare
from and_or.compare.records import PHASES, appending
from and_or.domains import example
from and_or.translators import save
from measure import ANDOR, header, medians, process, row

RUNS = 20


def overhead(folder):
    save(example("table"), model := folder / "table.json")
    fresh = (folder / str(number) for number in count())
    header("planner", "a run of `compare`", "`andor solve`", "added")
    for planner in ["native", "pyperplan"]:
        experiment = Experiment(models=[model], planners=[planner], repeats=RUNS)
        solve = process(ANDOR, "solve", model, "--planner", planner)
        ours, alone = medians(
            lambda e=experiment: compare(e, next(fresh)),
            lambda s=solve: [s() for _ in range(RUNS)],
            runs=3,
        )
        row(planner, *(f"{seconds / RUNS:.3f} s" for seconds in (ours, alone, ours - alone)))


def report(folder):
    random = Random(0)
    with appending(folder) as (_, append):
        for model in range(2000):
            for planner in range(5):
                seconds = random.lognormvariate(planner / 2, 1.5)
                outcome = (
                    {"status": Status.SOLVED, "cost": random.randint(10, 20)}
                    if seconds < 60
                    else {"status": Status.TIMEOUT}
                )
                family = f"family{model % 4}" if model % 5 else None
                times = {
                    "seconds": seconds,
                    "phases": dict.fromkeys(PHASES, seconds / 5),
                    "timeout": 60,
                }
                append(
                    Run(
                        model=f"m{model}",
                        planner=f"p{planner}",
                        family=family,
                        size=model // 20 + 1,
                        **outcome,
                        **times,
                    )
                )
    (seconds,) = medians(process(ANDOR, "report", folder), runs=3)
    header("runs", "`andor report`", "report.html")
    row("10,000", f"{seconds:.1f} s", f"{(folder / 'report.html').stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        overhead(Path(name))
        report(Path(name, "large"))
