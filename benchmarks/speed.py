"""Start-up, solving and reading, each as a ratio to a baseline in the same run."""

import json
import math
import os
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from and_or import Sharing, solve
from and_or.domains import example
from and_or.translators import load, save
from measure import ANDOR, header, medians, peak_gigabytes, process, row

RUNS = 5
#: Chains of this many parts have 1,004,731 and 102,340 arcs.
LARGE, SMALL = 182, 85
GENOVA_TABLE = "genova/andor/TRO-TableAssembly/10Leg/TableAssembly.txt"


def report(what, ours, baseline, theirs):
    row(what, f"{ours:.3f} s", f"{baseline}: {theirs:.3f} s", f"{ours / theirs:.2f}")


def start_up(folder):
    save(example("table", size=10), folder / "table.yaml")
    tables = {"bundled, YAML": folder / "table.yaml"}
    if (published := Path(os.environ.get("ANDOR_DATA", "../shared/data"), GENOVA_TABLE)).exists():
        tables["Genova"] = published
    for name, path in tables.items():
        jobs = process(ANDOR, "solve", path), process(sys.executable, "-c", "pass")
        ours, python = medians(*jobs, runs=21)
        what = f"`andor solve`, 10-leg table ({name})"
        report(what, ours, "`python -c pass`", python)


def bare_loop(arcs, leaves, root):
    """The least work that finds a chain's optimum: the arcs come sorted, and have two children."""
    best = dict(leaves)
    for parent, left, right, cost in arcs:
        value = cost + best[left] + best[right]
        if value < best.get(parent, math.inf):
            best[parent] = value
    return best[root]


def chains(folder):
    large, small = example("chain", size=LARGE), example("chain", size=SMALL)
    arcs = [(arc.parent, *arc.children, arc.cost) for arc in large.arcs.values()]
    leaves = {node.name: node.cost for node in large.nodes.values() if node.cost}
    loop = partial(bare_loop, arcs, leaves, large.root)
    for rule in Sharing:
        job = partial(solve, large, sharing=rule)
        assert (job().status, job().cost) == ("optimal", loop())
        ours, bare, tenth = medians(job, loop, partial(solve, small, sharing=rule), runs=RUNS)
        report(f"solve {len(arcs):,} arcs, `{rule}`", ours, "bare loop", bare)
        report("the same", ours, f"{len(small.arcs):,} arcs", tenth)
    save(large, folder / "large.json")
    save(small, folder / "small.json")


def reading(folder):
    text = (folder / "large.json").read_text()
    jobs = [partial(load, folder / name) for name in ("large.json", "small.json")]
    ours, tenth, parse = medians(*jobs, partial(json.loads, text), runs=RUNS)
    report(f"read those arcs from JSON ({len(text) / 1e6:.0f} MB)", ours, "`json.loads`", parse)
    report("the same", ours, "a tenth of the arcs", tenth)
    peak = peak_gigabytes(ANDOR, "solve", folder / "large.json", "--sharing", "reuse")
    row("`andor solve` on that file, peak memory", f"{peak:.2f} GB", "", "")


def towers():
    deep, shallow = example("tower", size=100_000), example("tower", size=10_000)
    for rule in Sharing:
        jobs = [partial(solve, graph, sharing=rule) for graph in (deep, shallow)]
        assert jobs[0]().status == "optimal"
        ours, tenth = medians(*jobs, runs=RUNS)
        report(f"solve a chain 100,000 deep, `{rule}`", ours, "10,000 deep", tenth)


if __name__ == "__main__":
    header("work", "ours", "baseline", "ratio")
    with TemporaryDirectory() as name:
        for part in start_up, chains, reading:
            part(Path(name))
    towers()
