"""What the benchmarks share: timing, and a Markdown table that is printed as it grows."""

import gc
import os
import platform
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

ANDOR = str(Path(sys.executable).with_name("andor"))


def medians(*jobs, runs):
    """The median seconds of each job. Jobs take turns, so that drift affects them alike."""
    times = [[] for _ in jobs]
    for _ in range(runs):
        for job, taken in zip(jobs, times, strict=True):
            gc.collect()
            start = time.perf_counter()
            result = job()
            taken.append(time.perf_counter() - start)
            del result
    return [median(taken) for taken in times]


def process(*command):
    return lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def peak_gigabytes(*command):
    """A fresh parent starts the command, since a child's peak begins at its parent's size."""
    code = (
        "import resource, subprocess, sys\n"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)\n"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = int(subprocess.check_output([sys.executable, "-c", code, *command]))
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def header(*columns):
    print(f"\nPython {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
