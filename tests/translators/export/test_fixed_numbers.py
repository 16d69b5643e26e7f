"""What knows only facts and costs compiles fixed numbers away, and refuses the rest by name."""

import pytest

from and_or import UnsupportedError, lifted, solve
from and_or.streams import StreamProblem
from and_or.streams import solve as solve_with_streams
from and_or.translators import load_model, parse_problem, to_graph, to_hddl, to_pddl
from outside import fast_downward
from readers import STORED

DOMAIN = """(define (domain lift) (:types arm box) (:predicates (up ?b - box))
(:functions (mass ?b - box) (payload ?a - arm) (wage ?a - arm))
(:action lift :parameters (?a - arm ?b - box) :precondition TEST
 :effect (and (up ?b) (increase (total-cost) (wage ?a)))))"""
PROBLEM = """(define (problem two) (:domain lift) (:objects weak strong idle - arm cup keg - box)
(:init (= (mass cup) 0.3) (= (mass keg) 20) (= (payload weak) 0.3) (= (payload strong) 25)
 (= (wage idle) 0) (= (wage weak) 1) (= (wage strong) 5))
(:goal (and (up cup) (up keg))) (:metric minimize (total-cost)))"""


@pytest.mark.parametrize(
    ("test", "cost"),
    [
        ("(<= (mass ?b) (payload ?a))", 6),
        ("(not (>= (mass ?b) (payload ?a)))", 10),
        (
            "(forall (?c - box) (imply (= ?c ?b) (>= (/ (payload ?a) (mass ?c)) (+ 0.7 0.2 0.1))))",
            6,
        ),
    ],
)
def test_fixed_comparisons_become_facts(test, cost, tmp_path):
    """The idle arm is free, but has no payload: neither a comparison nor its negation holds."""
    problem = parse_problem(DOMAIN.replace("TEST", test), PROBLEM)
    export = to_pddl(problem)
    export.write(tmp_path)
    assert export.decode(fast_downward(tmp_path, "astar(blind())").read_text()).cost == cost
    assert solve(to_graph(problem).graph).cost == cost
    strips = to_pddl(problem, strips=True)
    assert strips.decode(lifted.solve(strips.model).plan).cost >= cost


@pytest.mark.parametrize(
    "translate",
    [
        to_graph,
        to_hddl,
        lambda problem: to_pddl(problem, strips=True),
        lambda problem: solve_with_streams(StreamProblem(problem, [])),
    ],
)
def test_time_is_refused_by_name(translate):
    with pytest.raises(
        UnsupportedError, match=r"domain.pddl:7: .* durative actions, such as 'drive'"
    ):
        translate(load_model(STORED / "rover-1"))


def test_a_hierarchy_keeps_its_numbers():
    domain = DOMAIN.replace("TEST", "(<= (mass ?b) (payload ?a))")
    tiring = domain.replace("(and (up ?b)", "(and (up ?b) (decrease (payload ?a) 1)")
    export = to_hddl(parse_problem(tiring, PROBLEM))
    hierarchy = parse_problem(export.domain, export.problem)
    assert hierarchy == export.model and len(hierarchy.domain.actions["lift"].updates) == 1
    with pytest.raises(UnsupportedError, match=r"functions that change, such as \(payload \?a\)"):
        to_pddl(hierarchy)
