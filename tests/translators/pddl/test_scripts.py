"""Scripts for PlanSys2's terminal, as problems."""

from dataclasses import replace

import pytest

from and_or import AndOrError, AndOrWarning
from and_or.lifted import Atom
from and_or.translators import load_model, parse_problem
from readers import STORED

ROVER = STORED / "rover-1"
DOMAIN, SCRIPT = ((ROVER / name).read_text() for name in ("domain.pddl", "commands.txt"))


def read(old="", new=""):
    assert old in SCRIPT
    return parse_problem(DOMAIN, SCRIPT.replace(old, new))


def test_a_script_says_what_a_problem_does():
    problem = replace(load_model(ROVER), name="commands", timed=(), objective=None)
    assert load_model(ROVER / "domain.pddl", ROVER / "commands.txt") == problem
    assert load_model(ROVER / "commands.txt", ROVER / "domain.pddl") == problem


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("set ", "> set  "),
        ("; One", "# One"),
        ("(and(sampled ridge))", "(and\n\n  (sampled ridge) ; at last\n)"),
        ("set goal", "set goal (sunny ridge)\nget problem goal\ncheck actors\nset goal"),
        ("set function (= (speed)", "set function (= (speed) 9)\nset function (= (SPEED)"),
        ("get plan", "set predicate (sunny ridge)\nremove predicate (sunny  Ridge)"),
        (
            "get plan",
            "set function (= (distance ridge base) 1)\nremove function (distance ridge base)",
        ),
        ("get plan", "set instance bo rover\nset predicate (at bo base)\nremove instance bo"),
    ],
)
def test_what_leaves_the_problem_as_it_was(old, new):
    assert read(old, new) == read()


def test_what_follows_a_run_is_left_out():
    with pytest.warns(AndOrWarning, match=":15: .* at the `run` in line 14"):
        assert read("run\n", "run\nset goal (sampled base)").goal == Atom("sampled", ("ridge",))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("set instance ada rover", "", ":6: the object 'ada' is not declared; .*`set instance`"),
        ("ridge site", "ridge hill", ":4: the type 'hill' is not declared"),
        ("ridge site", "ridge - site", ":4: .* write `set instance NAME TYPE`"),
        ("ridge site", "ada site", ":4: 'ada' has the type rover since line 2"),
        ("(sunny base)", "(sunny base", ":7: .* is malformed"),
        ("set predicate (sunny", "set predicat (sunny", ":7: .*'set predicate'"),
        ("(speed) 2.5", "(speed) fast", ":10: expected a number"),
        ("(sampled ridge))", "\n(sampled ridge base))", ":13: .* takes 1"),
        ("(sampled ridge))", "(sampled ridge)))", ":12: .* is malformed"),
        ("get plan", "remove goal", "sets no goal"),
        ("get plan", "source more", ":13: scripts within scripts"),
    ],
)
def test_faults_have_their_line(old, new, message):
    with pytest.raises(AndOrError, match=message):
        read(old, new)
