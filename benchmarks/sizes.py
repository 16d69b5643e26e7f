"""Time and memory of `andor` on each kind of input, at a usual size and at ten times that."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

from and_or.domains import example, example_cell
from and_or.translators import save, to_hddl, to_pddl
from measure import ANDOR, header, peak_gigabytes, row


def graph(suffix):
    def write(folder, size):
        save(example("table", size=size), path := folder / f"table.{suffix}", sharing="reuse")
        return ["info", path]

    return write


def export(translate):
    def write(folder, size):
        translate(example("table", size=size)).write(folder / translate.__name__)
        return ["info", folder / translate.__name__]

    return write


def aliased(folder, size):
    arcs = (f"  - {{parent: n{n}, children: [n{n + 1}], actions: *work}}\n" for n in range(size))
    nodes = ", ".join(f"n{n}" for n in range(size + 1))
    first = f"  - {{parent: n0, children: [], actions: &work [{', '.join(['{name: a}'] * 20)}]}}\n"
    text = f"version: 1\nroot: n0\nnodes: [{nodes}]\narcs:\n{first}{''.join(arcs)}"
    (folder / "aliased.yaml").write_text(text)
    return ["info", folder / "aliased.yaml"]


def copies(folder, size):
    save(example("nested-table", size=size), folder / "nested.json")
    return ["convert", folder / "nested.json", "--to", "pddl", "-o", folder / "copies"]


def cell(folder, size):
    save(example_cell("mosaic", size=size), folder / "cell.yaml")
    return ["schedule", folder / "cell.yaml"]


def grounding(folder, size):
    objects = " ".join(f"o{n}" for n in range(round(size**0.5)))
    (folder / "pairs.pddl").write_text(
        "(define (domain d) (:predicates (p ?a ?b))"
        " (:action a :parameters (?a ?b) :effect (p ?a ?b)))"
        f"(define (problem q) (:domain d) (:objects {objects}) (:goal (p o1 o2)))"
    )
    return ["solve", folder / "pairs.pddl"]


CASES = [
    *(
        (f"read {name}: legs of a table", graph(name), 1_000)
        for name in ("yaml", "json", "graphml")
    ),
    ("read PDDL: the same", export(to_pddl), 200),
    ("read HDDL: the same", export(to_hddl), 200),
    ("read YAML: aliases of 20 actions", aliased, 1_000),
    ("export PDDL: copies of a sub-graph", copies, 200),
    ("schedule: cubes of a mosaic", cell, 50),
    ("ground and solve: actions", grounding, 10_000),
]


def measured(words):
    start = time.perf_counter()
    gigabytes = peak_gigabytes(ANDOR, *map(str, words))
    return f"{time.perf_counter() - start:.1f} s, {1000 * gigabytes:.0f} MB"


if __name__ == "__main__":
    header("work", "usual size", "takes", "ten times that takes")
    for title, write, size in CASES:
        with TemporaryDirectory() as name:
            row(title, f"{size:,}", *(measured(write(Path(name), n)) for n in (size, 10 * size)))
