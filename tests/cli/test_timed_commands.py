"""`solve`, `validate` and `draw` on problems with time and numbers."""

import shutil
from decimal import Decimal
from pathlib import Path

import pytest

from and_or import lifted
from and_or.lifted.doers import doers
from and_or.translators import load_model, load_plan, load_problem
from outside import data
from readers import STORED


@pytest.fixture(autouse=True)
def samples(andor):
    for name in "robots", "jugs":
        shutil.copytree(STORED / f"{name}-1", name)
    shutil.copy(STORED / "robots-1.plan", "p")


def test_validate(andor):
    assert andor("validate robots --plan p").out == "valid: makespan 16.001, cost 16.001\n"
    assert andor("validate robots --plan p --json").data["makespan"] == Decimal("16.001")
    Path("p").write_text(Path("p").read_text().replace("[3.000]", "[3.004]"))
    assert andor("validate robots --plan p").out.startswith("invalid: p:4: at time 10, step 4")
    assert andor("validate robots --plan p --tolerance 0.005").code == 0
    for wrong in "-1", "much", "1 --temporal":
        done = andor(f"validate robots --plan p --tolerance {wrong}")
        assert done.code == 2 and "tolerance" in done.err


def test_solve_gives_starts_and_durations(andor):
    found = andor("solve robots --json --plan found").data
    assert found["makespan"] == max(step["start"] + step["duration"] for step in found["steps"])
    text = andor("solve robots").out
    assert f"makespan: {found['makespan']}\n" in text
    assert all(f"  {line}\n" in text for line in Path("found").read_text().splitlines())


def test_anytime_with_a_maximised_metric(andor):
    path = Path("jugs/problem.pddl")
    path.write_text(path.read_text().replace("minimize (effort)", "maximize (- 3 (effort))"))
    done = andor("solve jugs --anytime --timeout 1 --plan best")
    assert done.err.endswith("a plan of value -1\n")
    assert andor("validate jugs --plan best").out == "valid: cost -1\n"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("robots --plan p", [">makespan 16.001<", ">ada<", ">bob<", "move hall store"]),
        ("robots --no-plan", [">battery<", "charge: battery"]),
        ("jugs", [">water<", "a plan of cost 4"]),
    ],
)
def test_draw(andor, line, words):
    assert andor(f"draw {line} -o picture.svg").code == 0
    assert [word for word in words if word not in Path("picture.svg").read_text()] == []


def test_notebooks():
    problem = load_model("robots")
    assert ">ada<" in load_plan(problem, "p")._repr_svg_()
    assert ">ada<" in lifted.solve(problem)._repr_svg_()
    assert lifted.solve(load_model("jugs"))._repr_svg_() is None


def test_who_acts_where_no_type_is_named_like_an_agent():
    home = data("time-numbers/temporal/zenotravel-time")
    problem = load_problem(home / "domain.pddl", home / "instance-1.pddl")
    calls = ("board", ("person1", "plane1", "city0")), ("fly", ("plane1", "city0", "city1"))
    assert doers(problem, tuple(lifted.Atom(*call) for call in calls)) == (("plane1",),) * 2
