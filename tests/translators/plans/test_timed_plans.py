"""Timed plans as planners print them, and as PlanSys2 and ROSPlan read them.

The stored logs of Kairos and ENHSP are their own. The others follow their planners' layouts.
"""

from decimal import Decimal

import pytest

from and_or import InputError
from and_or.lifted import Atom, Plan, Timing
from and_or.translators import load_model, load_plan, save_plan, validate_file
from readers import STORED

ROBOTS = load_model(STORED / "robots-1")


@pytest.mark.parametrize("planner", ["popf", "optic", "tfd", "lpg", "lpg-file", "aries"])
def test_the_last_plan_of_a_log(planner):
    plan = load_plan(ROBOTS, STORED / f"robots-1-{planner}.plan")
    assert (len(plan.actions), plan.makespan) == (5, Decimal("16.002"))
    assert (plan.actions[-1].args, plan.times[-1]) == (("ada", "lab"), Timing(Decimal("13.002"), 3))


def test_enhsp():
    plan = load_plan(load_model(STORED / "jugs-1"), STORED / "jugs-1-enhsp.plan")
    assert (plan.cost, plan.times) == (4, None)


def test_kairos_and_our_own_form(tmp_path):
    text = (STORED / "robots-1-kairos.plan").read_text()
    (tmp_path / "two").write_text(text.replace("13.001:", "50:") + text)
    save_plan(load_plan(ROBOTS, tmp_path / "two"), tmp_path / "ours")
    assert (tmp_path / "ours").read_text() == (STORED / "robots-1.plan").read_text()


def test_a_fault_has_its_line_in_the_log(tmp_path):
    text = (STORED / "robots-1-optic.plan").read_text().replace("\n13.002:", "\n12:")
    (tmp_path / "log").write_text(text)
    verdict = validate_file(ROBOTS, tmp_path / "log")
    assert text.split("\n")[verdict.line - 1].startswith("12: (inspect ada lab)")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "Number of literals: 8\n;; Problem unsolvable!\n",
            "log:2: the planner says that it found",
        ),
        (";;;; Solution Found\n0.0: (charge ada hall) [8", "log:2: .* is not a step"),
        ("0: (charge ada hall) [8,0]", r"write one `0.000: \(action"),
        ("0: (charge ada hall) [1e999999999]", "is not a step"),
        ("(charge ada hall)", "log:1: the problem is temporal"),
        ("0: (charge ada hall)", "lacks its duration"),
        ("\n0: (charge ada hall) [-8]", "log:2: .* has the negative duration -8"),
        ("-1: (charge ada hall) [8]", "starts before the time 0"),
    ],
)
def test_bad_files(text, cause, tmp_path):
    (tmp_path / "log").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_plan(ROBOTS, tmp_path / "log")


def as_plansys2_reads(text):
    """Its terminal takes every line for a step, and all after `[` but one letter for a number."""
    for line in text.splitlines():
        call = line[line.index("(") : line.index(")") + 1]
        yield float(line[: line.index(":")]), call, float(line[line.index("[") + 1 : -1])


def as_rosplan_reads(text):
    """Its parser stops at an empty line, skips one that lacks a mark, and splits at each space."""
    for line in text.split("\n\n")[0].splitlines():
        if set("[]():") <= set(line):
            words = line.partition("(")[2].partition(")")[0].split(" ")
            yield float(line.split(":")[0]), words, float(line.split("[")[1].split("]")[0])


def test_plansys2_and_rosplan_get_every_step(tmp_path):
    times = Timing(Decimal("2.00005")), Timing(0, Decimal("1e3"))
    save_plan(Plan((Atom("beep"), Atom("go", ("a", "b"))), cost=7, times=times), tmp_path / "p")
    text = (tmp_path / "p").read_text()
    assert list(as_plansys2_reads(text)) == [(0, "(go a b)", 1000), (2.00005, "(beep)", 0)]
    assert list(as_rosplan_reads(text)) == [(0, ["go", "a", "b"], 1000), (2.00005, ["beep"], 0)]
