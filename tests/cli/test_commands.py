import signal
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

from and_or.domains import example
from and_or.translators import load, save
from outside import fast_downward
from samples import bike, doubling, tea


def test_solve(andor):
    done = andor("solve tea.yaml")
    assert done.code == 0
    assert done.out.startswith("status:  optimal\ncost:    4.5\n")
    assert "    make hot by kettle\n" in done.out


def test_solve_as_json(andor):
    data = andor("solve tea.yaml --json --optimal --timeout 5").data
    assert (data["status"], data["cost"], data["version"]) == ("optimal", Decimal("4.5"), 1)
    assert data["seconds"] >= 0
    assert [step["depth"] for step in data["steps"]] == [0, 1, 1, 0, 0, 0]
    assert data["steps"][-1]["actions"] == [{"action": "pour", "args": ["cup"], "team": ["robot"]}]


def test_unsolvable(andor):
    done = andor("solve diamond.yaml --json --plan p")
    assert (done.code, done.data["status"], done.data["cost"]) == (1, "unsolvable", None)
    assert done.data["reason"]["other_rules"] == {"reuse": 8, "repeat": 13}
    assert not Path("p").exists()
    assert "compete for 'base'" in andor("solve diamond.yaml").out
    assert andor("solve diamond.yaml --sharing reuse --json").data["cost"] == 8


def test_time_outs(andor):
    andor("example set-cover --size 100 -o hard.json")
    done = andor("solve hard.json --timeout 0 --json")
    assert (done.code, done.data["status"]) == (0, "solved")
    assert done.data["bound"] < done.data["cost"]
    done = andor("solve hard.json --timeout 0.2 --planner pyperplan-opt --json")
    assert (done.code, done.data["status"]) == (3, "timeout")


@pytest.mark.parametrize("planner", ["native", "pyperplan"])
def test_solve_then_validate(planner, andor):
    assert andor(f"solve bike.yaml --planner {planner} --plan out/p").code == 0
    done = andor("validate bike.yaml --plan out/p")
    assert (done.code, done.out) == (0, "valid: cost 9\n")
    done = andor("validate tea.yaml --plan out/p")
    assert done.code == 1
    assert done.out.startswith("invalid: out/p:2: step 1 (take stand)")
    assert andor("validate tea.yaml --plan out/p --json").data["step"] == 1


def test_convert_plan_validate(andor):
    assert "times 10" in andor("convert tea.yaml --to pddl -o d --detail action").out
    plan = fast_downward(Path("d"))
    assert andor(f"validate tea.yaml --plan {plan} --json").data["cost"] == Decimal("4.5")


def test_convert_keeps_the_rule(andor):
    for target in "--to json -o a", "-o b.yml", "--to genova -o c":
        assert andor(f"convert bike.yaml --sharing reuse {target}").code == 0
        assert load(target.split()[-1]) == bike("reuse")


def test_info(andor):
    data = andor("info tea.yaml --json").data
    assert (data["nodes"], data["arcs"], data["paths"]) == (4, 2, 2)
    assert "agents:     left, right, robot" in andor("info tea.yaml").out


def test_numbers_of_any_length_are_printed(andor):
    save(example("tower", size=15_000), "tower.json")
    assert "about 2.818e+4515" in andor("info tower.json").out
    data = andor("info tower.json --json").data
    assert (data["paths"], data["notes"]) == (None, ["there are about 2.818e+4515 paths"])
    save(doubling(15_000, "repeat"), "doubling.json")
    assert "cost:    28179608" in andor("solve doubling.json").out


def test_example(andor):
    assert "nested-table" in andor("example").out
    Path("t").write_text(andor("example table --size 2").out)
    assert load("t") == example("table", size=2)


BAD_FILES = {
    "undeclared": (b"g 1 a\na 0\nh 1 a 1 -\nb\n", 4),
    "duplicate": (b"version: 1\nroot: a\nnodes:\n  a: 1\n  a: 2\n", 5),
    "negative": (b"g 1 a\na -1\n", 2),
    "nan": (b'{"version": 1, "root": "a",\n"nodes": {"a": NaN}}', 2),
    "missing": (b"g 1 a\na 0\nh 0 a 1 nowhere\n", 3),
    "itself": (b"g 1 a\na 0\nh 0 a 1 bad\n", 3),
    "truncated": (b'{"version": 1,\n"root": "a', 2),
    "binary": (b"\x89PNG\r\n\x1a\n\x00", 2),
}


@pytest.mark.parametrize("kind", BAD_FILES)
def test_bad_input_is_located_and_leaves_output_alone(kind, andor):
    data, line = BAD_FILES[kind]
    Path("bad.txt").write_bytes(data)
    andor("convert tea.yaml --to pddl -o d")
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    for command in [
        "convert bad.txt --to pddl -o d",
        "convert bad.txt -o tea.yaml",
        "solve bad.txt --plan tea.yaml",
        "validate bad.txt --plan tea.yaml",
        "info bad.txt --json",
    ]:
        done = andor(command)
        assert (done.code, done.err.count("\n")) == (2, 1)
        assert done.err.startswith(f"error: bad.txt:{line}: ")
    assert (done.data["status"], done.data["line"]) == ("error", line)
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve nowhere.yaml", "nowhere.yaml: cannot be read"),
        ("solve .", "this is a folder"),
        ("solve tea.yaml --planner lama", "no planner 'lama'"),
        ("solve tea.yaml --sharing all --json", "'all' is not one of"),
        ("solve tea.yaml --timeout -1", "not a time limit"),
        ("solve tea.yaml --strips", "external planners only"),
        ("solve tea.yaml --plan tea.yaml", "would overwrite the model"),
        ("convert tea.yaml --to pddl -o bike.yaml", "a file stands where a folder is needed"),
        ("convert tea.yaml -o t.json --strips", "goes with --to pddl"),
        ("convert tea.yaml -o t.xyz", "names no format"),
        ("validate tea.yaml --plan bike.yaml", "bike.yaml:1: "),
        ("solve tea.yaml --plan -", "'-' is not a path"),
        ("example -o t.yaml", "Name an example"),
    ],
)
def test_bad_usage(line, message, andor):
    done = andor(line)
    assert done.code == 2
    assert message in done.err


def test_no_output_replaces_a_subgraph_file(andor):
    arcs = "[{parent: a, children: [], subgraph: tea.yaml}]"
    Path("top.yaml").write_text(f"version: 1\nroot: a\nnodes: [a]\narcs: {arcs}")
    assert "would overwrite the model" in andor("solve top.yaml --plan tea.yaml").err
    assert load("tea.yaml") == tea()


@pytest.mark.parametrize("line", ["example tower --size 5000", "--help", "solve none.yaml --json"])
def test_a_closed_pipe_is_not_taken_for_no_plan(line):
    command = [sys.executable, "-m", "and_or.cli", *line.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        child.stdout.close()
    assert child.returncode == -signal.SIGPIPE


def test_warnings_stay_off_standard_output(andor):
    Path("g.txt").write_text("g 9 a\na 1\nh 0 a 1 -\n")
    done = andor("solve g.txt --json")
    assert done.data["cost"] == 2
    assert done.err == "warning: g.txt:1: the header says 9 nodes, but the file lists 1\n"


def test_draw(andor):
    assert andor("draw tea.yaml -o tea.svg --open").out == "wrote tea.svg\n"
    assert (
        "a plan of cost 4.5" in Path("tea.svg").read_text()
        and "kettle" in Path("tea.svg").read_text()
    )
    assert "no plan is marked" in andor("draw diamond.yaml -o d.dot").err
    assert "names no picture" in andor("draw tea.yaml -o tea.bmp").err


def test_compare_and_report(andor):
    done = andor("compare tea.yaml --family set-cover:2-3 --seeds 0,3 --planners native")
    assert (done.code, done.out.splitlines()[1].split()[:4]) == (0, ["native", "5", "5", "5"])
    page = Path("results/report.html").read_bytes()
    Path("results/report.html").unlink()
    Path("tea.yaml").unlink()
    assert andor("report results").out == done.out
    assert Path("results/report.html").read_bytes() == page
    assert "Write --family" in andor("compare --family table").err
