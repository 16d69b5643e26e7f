"""The native solver and pyperplan on classical problems, as whole processes.

native_classical.py FOLDER, where FOLDER has optimal.tsv, blocks, gripper, logistics00
"""

import csv
import json
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from random import Random

from measure import ANDOR, header, row

SECONDS, GREEDY_SECONDS = 10, 30


def timed(command, limit):
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit)
    except subprocess.TimeoutExpired:
        return None, ""
    return time.perf_counter() - start, done.stdout


def native(files, limit, *options):
    seconds, text = timed([ANDOR, "solve", *files, "--json", *options], limit)
    return seconds, json.loads(text) if text else {"status": "timeout"}


def pyperplan(files, limit, search, heuristic):
    """It writes its plan beside the problem, so it gets copies."""
    with tempfile.TemporaryDirectory() as folder:
        copies = [shutil.copy(file, folder) for file in files]
        command = [sys.executable, "-m", "pyperplan", "-s", search, "-H", heuristic, *copies]
        seconds, _ = timed(command, limit)
        return seconds if Path(copies[1] + ".soln").exists() else None


def coverage(folder):
    header("problem", "any plan", "`--optimal`", "pyperplan, A* and LM-cut")
    totals = [0, 0, 0]
    with (folder / "optimal.tsv").open() as file:
        for entry in csv.DictReader(file, delimiter="\t"):
            files = folder / entry["domain"], folder / entry["problem"]
            (quick, found), (slow, best) = (native(files, SECONDS, *o) for o in ([], ["--optimal"]))
            assert quick is None or found["cost"] >= int(entry["cost"])
            assert slow is None or (best["status"], best["cost"]) == ("optimal", int(entry["cost"]))
            times = [quick, slow, pyperplan(files, SECONDS, "astar", "lmcut")]
            row(entry["problem"], *("-" if t is None else f"{t:.2f}" for t in times))
            totals = [total + (t is not None) for total, t in zip(totals, times, strict=True)]
    row("solved", *totals)


def gripper(size, random):
    balls = [f"b{i}" for i in range(size)]
    init = ["room a", "room b", "at-robby a", "gripper l", "gripper r", "free l", "free r"]
    init += [fact for ball in balls for fact in (f"ball {ball}", f"at {ball} a")]
    return "gripper-strips", ["a", "b", "l", "r", *balls], init, [f"at {ball} b" for ball in balls]


def blocks(size, random):
    names = [f"b{i}" for i in range(size)]

    def towers():
        order = random.sample(names, size)
        return [order[start : start + 4] for start in range(0, size, 4)]

    init, goal = ["handempty"], [f"on {a} {b}" for tower in towers() for a, b in pairwise(tower)]
    for tower in towers():
        init += [
            f"clear {tower[0]}",
            f"ontable {tower[-1]}",
            *(f"on {a} {b}" for a, b in pairwise(tower)),
        ]
    return "blocks", names, init, goal


def logistics(size, random):
    cities, parcels = range(size // 3), [f"p{i}" for i in range(size)]
    places = [f"{kind}{city}" for city in cities for kind in ("port", "depot")]
    init = ["airplane plane", "at plane port0", *(f"location {place}" for place in places)]
    for n in cities:
        init += [f"city c{n}", f"truck t{n}", f"at t{n} depot{n}", f"airport port{n}"]
        init += [f"in-city port{n} c{n}", f"in-city depot{n} c{n}"]
    init += [fact for p in parcels for fact in (f"package {p}", f"at {p} {random.choice(places)}")]
    objects = ["plane", *places, *parcels, *(f"{kind}{n}" for n in cities for kind in "ct")]
    return "logistics", objects, init, [f"at {p} {random.choice(places)}" for p in parcels]


def greedy(folder, scratch):
    header("problem", "native", "steps", "pyperplan, greedy and hFF", "ratio")
    for domain, make, sizes in [
        ("gripper", gripper, [30, 45, 60]),
        ("blocks", blocks, [12, 16, 20]),
        ("logistics00", logistics, [15, 21, 27]),
    ]:
        for size in sizes:
            name, objects, *parts = make(size, Random(size))
            init, goal = (" ".join(f"({fact})" for fact in facts) for facts in parts)
            text = f"(:objects {' '.join(objects)}) (:init {init}) (:goal (and {goal}))"
            (scratch / "p.pddl").write_text(f"(define (problem p) (:domain {name}) {text})")
            files = folder / domain / "domain.pddl", scratch / "p.pddl"
            (ours, result), theirs = (
                native(files, GREEDY_SECONDS),
                pyperplan(files, GREEDY_SECONDS, "gbf", "hff"),
            )
            ratio = ours and f"{'over ' * (not theirs)}{(theirs or GREEDY_SECONDS) / ours:.1f}"
            row(
                f"{domain} {size}",
                ours and f"{ours:.2f}",
                result.get("cost"),
                f"{theirs:.2f}" if theirs else "-",
                ratio,
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        greedy(Path(sys.argv[1]), Path(name))
    coverage(Path(sys.argv[1]))
