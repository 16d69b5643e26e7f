"""Read PDDL of 10,000 ground actions: we, Tarski and Unified Planning. Takes some minutes."""

import tempfile
from pathlib import Path

from tarski.io import PDDLReader as TarskiReader
from unified_planning.io import PDDLReader

from and_or import Graph
from and_or.translators import load_problem, to_pddl, to_up
from measure import header, medians, row


def export(actions, folder):
    """A graph with two arcs for each node; each arc becomes one operator."""
    graph = Graph("n0", name="ground")
    for node in range(actions // 2):
        graph.add_arc(f"n{node}", [f"n{2 * node + 1}", f"n{2 * node + 2}"], 1 + node % 7)
        graph.add_arc(f"n{node}", [f"n{2 * node + 1}"], 5 + node % 11)
    to_pddl(graph, encoding="any-order").write(folder)
    files = str(folder / "domain.pddl"), str(folder / "problem.pddl")
    assert len(load_problem(*files).domain.actions) == actions
    return files


def main(folder):
    small, files, large = (export(n, folder / str(n)) for n in (1000, 10_000, 100_000))
    tenth, ours, tenfold = medians(
        *(lambda f=f: load_problem(*f) for f in (small, files, large)), runs=5
    )
    problem = load_problem(*files)
    tarski, theirs, bridge = medians(
        lambda: TarskiReader(raise_on_error=True, strict_with_requirements=False).read_problem(
            *files
        ),
        lambda: PDDLReader().parse_problem(*files),
        lambda: to_up(problem),
        runs=1,
    )
    megabytes = sum(Path(file).stat().st_size for file in files) / 1e6
    header(f"10,000 ground actions, {megabytes:.1f} MB", "seconds", "times ours")
    for name, seconds in [
        ("`load_problem`", ours),
        ("Tarski's `PDDLReader`", tarski),
        ("Unified Planning's `PDDLReader`", theirs),
        ("`load_problem`, then `to_up`", ours + bridge),
        ("`load_problem`, 1,000 actions", tenth),
        ("`load_problem`, 100,000 actions", tenfold),
    ]:
        row(name, f"{seconds:.3g}", f"{seconds / ours:.3g}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
