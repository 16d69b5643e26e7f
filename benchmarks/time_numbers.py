"""The native solver and Kairos on numeric and temporal problems: whole processes, on one core.

time_numbers.py FOLDER [PATTERN], where FOLDER has time-numbers and robotics-pddl. Each planner
gives its first plan, and our validator judges and prices them all. PATTERN picks problems by path.
"""

import csv
import os
import re
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

from and_or import AndOrError, AndOrWarning
from and_or.translators import load_problem, validate_file
from measure import ANDOR, header, row

SECONDS = 10
KAIROS = str(Path(sys.executable).with_name("kairos"))


class Outcome(NamedTuple):
    verdict: str
    seconds: float
    metric: float | None = None

    def cells(self):
        shown = self.verdict if self.metric is None else f"{self.metric:.7g}"
        return "-" if self.verdict == "timeout" else f"{self.seconds:.2f}", shown


def on_one_core():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def run(command, plan, problem):
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=SECONDS)
    except subprocess.TimeoutExpired:
        return Outcome("timeout", SECONDS)
    seconds = time.perf_counter() - start
    if done.returncode or not plan.exists():
        said = re.search(r"status: +(\S+)", done.stdout)
        theirs = {10: "unsolvable", 11: "timeout", 14: "gave-up"}.get(done.returncode, "refused")
        return Outcome(said[1] if said else theirs, seconds)
    if problem is None:
        return Outcome("unchecked", seconds)
    verdict = validate_file(problem, plan)
    if not verdict:
        verdict = validate_file(problem, plan, tolerance="0.000001")
    return Outcome("plan", seconds, float(verdict.cost)) if verdict else Outcome("invalid", seconds)


def compared(files, scratch):
    """Our outcome, that of Kairos, and our metric over its own, where less is better."""
    try:
        problem = load_problem(*files)
    except AndOrError:
        problem = None
    mine, other = scratch / "native.plan", scratch / "kairos.plan"
    for path in mine, other:
        path.unlink(missing_ok=True)
    ours = run(
        [ANDOR, "solve", *files, "--plan", mine, "--timeout", str(SECONDS - 0.3)], mine, problem
    )
    options = "--no-anytime", "--threads", "1", "--timeout", str(SECONDS), "--output", other
    theirs = run([KAIROS, "solve", *files, *options], other, problem)
    assert ours.verdict != "invalid", files
    if ours.metric is None or theirs.metric is None:
        return ours, theirs, None
    if ours.metric == theirs.metric:
        return ours, theirs, 1.0
    if min(ours.metric, theirs.metric) <= 0:
        return ours, theirs, None
    ratio = ours.metric / theirs.metric
    return ours, theirs, 1 / ratio if problem.objective and problem.objective.maximize else ratio


def table(folder, pattern, scratch):
    header(folder.name, "native, s", "metric", "Kairos, s", "metric", "ratio")
    with (folder / "instances.tsv").open() as file:
        entries = list(csv.DictReader(file, delimiter="\t"))
    groups = {}
    for entry in entries:
        if re.search(pattern, f"{folder.name}/{entry['problem']}"):
            files = folder / entry["domain"], folder / entry["problem"]
            found = compared(files, scratch)
            group = folder.name if "verdict" in entry else entry["problem"].split("/")[0]
            groups.setdefault(group, []).append(found)
            ours, theirs, ratio = found
            name = entry["domain" if "verdict" in entry else "problem"]
            row(name, *ours.cells(), *theirs.cells(), f"{ratio:.2f}" if ratio else "-")
    return groups


def summary(groups):
    header(
        "problems", "how many", "decided: native", "Kairos", "ratio", "seconds: native", "Kairos"
    )
    for name, results in groups.items():
        decided = [sum(r[n].verdict in ("plan", "unsolvable") for r in results) for n in (0, 1)]
        both = [result for result in results if result[2]]
        figures = ["-"] * 3
        if both:
            seconds = (median(result[n].seconds for result in both) for n in (0, 1))
            figures = [f"{x:.2f}" for x in (geometric_mean(r[2] for r in both), *seconds)]
        row(name, len(results), *decided, *figures)


if __name__ == "__main__":
    warnings.simplefilter("ignore", AndOrWarning)
    on_one_core()
    data, pattern = Path(sys.argv[1]), "".join(sys.argv[2:3])
    groups = {}
    with tempfile.TemporaryDirectory() as name:
        for collection in "time-numbers", "robotics-pddl":
            groups |= table(data / collection, pattern, Path(name))
    summary(groups)
