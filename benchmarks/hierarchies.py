"""Fast Downward on the classical form of the first problem of each IPC 2020 HTN domain.

hierarchies.py FOLDER, where FOLDER has instances.tsv
"""

import csv
import sys
import warnings
from pathlib import Path

from and_or.lifted import summarize
from and_or.planners import solve_with
from and_or.translators import load_problem
from measure import header, row

SECONDS = 30


def main(folder):
    warnings.simplefilter("ignore")
    first = {}
    with (folder / "instances.tsv").open() as file:
        for entry in csv.DictReader(file, delimiter="\t"):
            first.setdefault(Path(entry["problem"]).parent, entry)
    header("domain", "recursion", "status", "actions", "seconds")
    for domain, entry in first.items():
        problem = load_problem(folder / entry["domain"], folder / entry["problem"])
        result = solve_with(problem, "fast-downward", timeout=SECONDS)
        row(
            domain,
            summarize(problem).recursion,
            result.status,
            result.cost,
            f"{result.seconds:.1f}",
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
