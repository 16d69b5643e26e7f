"""The lifted searches against exhaustive search, and on problems that cannot be ground."""

import json
import os
import subprocess
import sys
from functools import partial

import pytest

import hard_to_ground
from and_or import Status
from and_or.base.deadline import Deadline
from and_or.lifted import Plan, solve, validate
from and_or.search.control.incumbent import Incumbent
from and_or.search.lifted_search import GUIDES, lifted_by_width, lifted_cheapest
from and_or.translators import parse_problem
from progression import UNKNOWN, optimum
from random_problems import random_classical

SEARCHES = [lifted_cheapest, *(partial(lifted_by_width, guide=guide) for guide in GUIDES)]


def assert_agrees(problem):
    if (least := optimum(problem, most_nodes=100)) == UNKNOWN:
        return
    for search in SEARCHES:
        best = Incumbent(problem)
        is_proof = search(problem, best, Deadline())
        assert is_proof == (least is None or search is lifted_cheapest)
        assert (best.plan is None) == (least is None)
        if best.plan is not None:
            assert validate(problem, best.plan).cost == best.metric(best.limit)
            assert not is_proof or best.metric(best.limit) == least


@pytest.mark.parametrize("first", [0, 60])
def test_random_problems(first):
    for seed in range(first, first + 60):
        assert_agrees(random_classical(seed))


@pytest.mark.parametrize(
    "texts",
    [
        hard_to_ground.blocks(100),
        hard_to_ground.logistics(80, 2),
        hard_to_ground.visits(6),
        hard_to_ground.snacks(3, 4),
        hard_to_ground.reactions(300),
    ],
    ids=["blocks", "logistics", "visits", "snacks", "reactions"],
)
def test_a_plan_is_found_beyond_the_limit_of_grounding(texts, monkeypatch):
    monkeypatch.setenv("ANDOR_MAX_GROUNDING", "5000")
    problem = parse_problem(*texts)
    assert validate(problem, solve(problem).plan)


def test_the_optimum_is_proved_beyond_the_limit_of_grounding(monkeypatch):
    monkeypatch.setenv("ANDOR_MAX_GROUNDING", "100")
    result = solve(parse_problem(*hard_to_ground.blocks(12, 3)), optimal=True)
    assert (result.status, result.cost) == (Status.OPTIMAL, 4)


def test_moves_that_were_left_out_are_tried_in_the_end():
    """Only the last of 11,025 moves, which is past the first breadth, leads to the goal."""
    objects = " ".join(f"o{n}" for n in range(105))
    problem = parse_problem(
        "(define (domain d) (:predicates (p ?a ?b) (used)) (:action a :parameters (?a ?b)"
        " :precondition (not (used)) :effect (and (used) (p ?a ?b))))",
        f"(define (problem q) (:domain d) (:objects {objects}) (:goal (p o104 o104)))",
    )
    assert not lifted_by_width(problem, best := Incumbent(problem), Deadline(), None)
    assert best.limit == 1


def test_costs_too_long_for_the_kernel_give_a_plan_but_no_proof():
    problem = parse_problem(*hard_to_ground.tricky())
    for search in SEARCHES:
        assert not search(problem, best := Incumbent(problem), Deadline())
        assert validate(problem, best.plan).cost == best.metric(best.limit)


def test_both_ways_give_the_same_plan(tmp_path):
    (path := tmp_path / "p.pddl").write_text("".join(hard_to_ground.logistics(8, 1)))
    command = [sys.executable, "-m", "and_or.cli", "solve", path, "--json"]
    plans = []
    for way in "compiled", "python":
        environment = os.environ | {"ANDOR_KERNELS": way, "ANDOR_MAX_GROUNDING": "120"}
        plans.append(json.loads(subprocess.check_output(command, env=environment))["steps"])
    assert plans[0] == plans[1] != []


def test_a_lifted_plan_loses_its_needless_steps(monkeypatch):
    monkeypatch.setenv("ANDOR_MAX_GROUNDING", "5000")
    problem = parse_problem(*hard_to_ground.logistics(80, 2))
    steps = solve(problem).plan.actions
    for position in range(len(steps)):
        assert not validate(problem, Plan(steps[:position] + steps[position + 1 :]))
