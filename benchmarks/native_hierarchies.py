"""The native solver and Aries on the IPC's HTN problems: 10 s each, whole process, one core.

    native_hierarchies.py FOLDER [PLANNER ...], where FOLDER has instances.tsv

Every plan is validated by a second process. One run goes on each core.
"""

import csv
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import Queue
from statistics import median

from measure import ANDOR, header, row

SECONDS = 10
PEERS = ["hypertension", "lilotane", "pandadealer"]


def run(files, planner, cores):
    """The seconds to a valid plan and its cost, or else a word."""
    core = cores.get()
    try:
        with tempfile.TemporaryDirectory() as folder:
            plan, start = Path(folder, "plan"), time.perf_counter()
            command = ["taskset", "-c", str(core), ANDOR, "solve", *files, "--planner", planner]
            try:
                done = subprocess.run(
                    [*command, "--plan", plan], capture_output=True, timeout=SECONDS
                )
            except subprocess.TimeoutExpired:
                return "timeout"
            seconds = time.perf_counter() - start
            if not plan.exists():
                return (done.stdout.decode().split() or ["", "error"])[1]
            subprocess.run(
                [ANDOR, "validate", *files, "--plan", plan], capture_output=True, check=True
            )
            return seconds, re.search(r"cost: +(\S+)", done.stdout.decode())[1]
    finally:
        cores.put(core)


def main(folder, planners):
    with (folder / "instances.tsv").open() as file:
        entries = list(csv.DictReader(file, delimiter="\t"))
    for entry in entries:
        entry.setdefault("set", entry["problem"].split("/")[0])
    peers = [peer for peer in PEERS if peer in entries[0]]
    cores = Queue()
    for core in os.sched_getaffinity(0):
        cores.put(core)

    def both(entry):
        return [
            run([folder / entry["domain"], folder / entry["problem"]], name, cores)
            for name in planners
        ]

    solved, times = Counter(), {name: [] for name in planners}
    header("problem", *planners)
    with ThreadPoolExecutor(cores.qsize()) as pool:
        for entry, results in zip(entries, pool.map(both, entries), strict=True):
            row(
                entry["problem"],
                *(r if isinstance(r, str) else f"{r[0]:.2f} s, cost {r[1]}" for r in results),
            )
            for name, result in zip(planners, results, strict=True):
                if not isinstance(result, str):
                    solved[entry["set"], name] += 1
                    times[name].append(result[0])
            solved.update((entry["set"], peer) for peer in peers if entry[peer] not in ("", "-"))
    header("set", "problems", *planners, *(f"{peer} (recorded)" for peer in peers))
    for name, count in Counter(entry["set"] for entry in entries).items():
        row(name, count, *(solved[name, solver] for solver in [*planners, *peers]))
    row(
        "median seconds of those solved",
        "",
        *(f"{median(times[name] or [0]):.2f}" for name in planners),
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or ["native", "aries"])
