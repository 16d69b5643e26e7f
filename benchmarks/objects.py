"""The first-order table, whose legs only some agents reach: solved, and exported as lifted PDDL."""

import json
import subprocess
from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from and_or.domains import example_cell
from and_or.online import Knowledge
from and_or.translators import save, to_hddl, to_pddl
from measure import ANDOR, header, medians, row

#: Seconds for Fast Downward.
LIMIT = 10


def table(legs):
    """Each leg is within reach of one or two of the three agents, by lot."""
    cell, random = example_cell("first-order-table", size=legs), Random(legs)
    known = Knowledge(exclusive="leg")
    for number in range(1, legs + 1):
        reach = random.sample(cell.agents, random.randint(1, 2))
        known.add(f"leg{number}", "leg", {"reachable_by": reach})
    return replace(cell, knowledge=known)


def measured(path, planners):
    answers = {}

    def solving(planner):
        def job():
            command = ANDOR, "solve", path, "--planner", planner, "--timeout", str(LIMIT), "--json"
            answers[planner] = json.loads(subprocess.run(command, capture_output=True).stdout)

        return job

    seconds = medians(*map(solving, planners), runs=3)
    for planner, taken in zip(planners, seconds, strict=True):
        answer = answers[planner]
        cost = "" if answer["cost"] is None else f" {answer['cost']}"
        yield f"{answer['status']}{cost} in {taken:.2f} s"


if __name__ == "__main__":
    planners = "native", "fast-downward-opt", "fast-downward"
    header("legs", *planners, "PDDL domain, bytes", "HDDL domain, bytes")
    with TemporaryDirectory() as folder:
        for legs in 4, 9, 16, 30, 100:
            cell, path = table(legs), Path(folder, "table.yaml")
            save(cell, path)
            sizes = (len(export(cell).domain) for export in (to_pddl, to_hddl))
            row(legs, *measured(path, planners), *sizes)
