"""Each classical search alone, against exhaustive search; and the whole, against Fast Downward."""

import os
from functools import partial

import pytest

from and_or.base.deadline import Deadline
from and_or.grounding.flat import flat_problem
from and_or.kernels import classical
from and_or.kernels.loading import interpreted
from and_or.lifted import Plan, solve, validate
from and_or.translators import load_problem, parse_problem, validate_file
from machines import Machine
from outside import data, fast_downward
from progression import UNKNOWN, optimum
from random_problems import random_classical

RUNS = int(os.environ.get("FUZZ_RUNS", 150))
ANY = 10**12


def plan_of(search, *limit):
    while search.advance(*limit):
        pass
    return search.plan()


def plans_of(unit, flat, spend=lambda work: None):
    """The plans of the two searches that find the best, and those of the others."""
    space = unit.StateSpace(flat, spend, 10**9)
    best = [plan_of(unit.AStarSearch(space, is_informed), ANY) for is_informed in (True, False)]
    others = [
        plan_of(unit.AlternationSearch(space, space.landmarks(), False, 0)),
        plan_of(unit.AlternationSearch(space, None, True, 1)),
        plan_of(unit.WidthSearch(space, 1)),
        plan_of(unit.WeightedSearch(space, 10), ANY),
    ]
    shorten = partial(unit.PlanShortener(space).shortened, budget=10**6)
    return best, others + [plan and shorten(plan) for plan in others]


def check(problem, wanted):
    flat = flat_problem(problem, Deadline())

    def cost(plan):
        verdict = validate(problem, Plan(tuple(map(flat.call, plan))))
        assert verdict, verdict
        return verdict.cost

    best, others = plans_of(classical, flat)
    if wanted is None:
        assert {*best, *others} == {None}
    else:
        assert list(map(cost, best)) == [wanted, wanted]
        costs = list(map(cost, others))
        assert all(map(lambda first, short: wanted <= short <= first, costs[:4], costs[4:]))


def test_each_search_agrees_with_dijkstra():
    answers = []
    for seed in range(RUNS):
        machine = Machine(seed, adl=seed % 3)
        answers.append(machine.optimum())
        check(parse_problem(*machine.texts()), answers[-1])
    assert RUNS / 5 < answers.count(None) < RUNS * 4 / 5


def test_each_search_agrees_with_exhaustive_search_of_lifted_problems():
    for seed in range(RUNS):
        problem = random_classical(seed)
        if (wanted := optimum(problem, most_nodes=400)) != UNKNOWN:
            check(problem, wanted)


def test_both_ways_do_the_same_work_for_the_same_plans():
    problems = [parse_problem(*Machine(seed).texts()) for seed in range(12)]
    problems.append(
        load_problem(*(data(f"classical/depot/{n}.pddl") for n in ("domain", "pfile1")))
    )
    for problem in problems:
        flat, work = flat_problem(problem, Deadline()), ([], [])
        plans = plans_of(classical, flat, work[0].append)
        assert plans == plans_of(interpreted("classical"), flat, work[1].append)
        assert work[0] == work[1]


@pytest.mark.parametrize("unit", [10**12, 10**30])
def test_costs_too_large_for_a_word(unit):
    for seed in range(15):
        machine = Machine(seed, unit=unit)
        assert solve(parse_problem(*machine.texts()), optimal=True).cost == machine.optimum(), seed


def test_optimal_costs_are_those_of_fast_downward(tmp_path):
    machines = (Machine(seed, adl=False) for seed in range(1000, 2000))
    for _, machine in zip(range(6), filter(Machine.optimum, machines), strict=False):
        for name, text in zip(("domain", "problem"), machine.texts(), strict=True):
            (tmp_path / f"{name}.pddl").write_text(text)
        problem = parse_problem(*machine.texts())
        result = solve(problem, optimal=True)
        theirs = validate_file(problem, fast_downward(tmp_path))
        assert (result.status, result.cost) == ("optimal", theirs.cost)


def test_a_detour_is_taken_out():
    rooms = [f"r{n}" for n in range(8)]
    doors = " ".join(f"(door r{n} r{(n + k) % 8})" for n in range(8) for k in (1, 7))
    problem = parse_problem(
        """(define (domain d) (:predicates (in ?a) (door ?a ?b)) (:action go :parameters (?a ?b)
        :precondition (and (in ?a) (door ?a ?b)) :effect (and (not (in ?a)) (in ?b))))""",
        f"""(define (problem p) (:domain d) (:objects {" ".join(rooms)})
        (:init (in r0) {doors}) (:goal (in r6)))""",
    )
    flat = flat_problem(problem, Deadline())
    numbers = {flat.call(number).args: number for number in range(len(flat.costs))}
    long_way = [numbers[f"r{n}", f"r{n + 1}"] for n in range(6)]
    shortener = classical.PlanShortener(classical.StateSpace(flat, lambda work: None, 0))
    assert shortener.shortened(long_way, 10**6) == [numbers["r0", "r7"], numbers["r7", "r6"]]


def test_mutexes_rule_out_steps_that_only_lead_to_dead_ends():
    """Nobody can stand on a painted tile, so the row must be painted from its far end."""
    problem = parse_problem(
        """(define (domain d) (:predicates (on ?a) (bare ?a) (painted ?a) (next ?a ?b))
        (:action go :parameters (?a ?b) :precondition (and (on ?a) (next ?a ?b) (bare ?b))
          :effect (and (not (on ?a)) (on ?b) (bare ?a) (not (bare ?b))))
        (:action paint :parameters (?a ?b) :precondition (and (on ?a) (next ?a ?b) (bare ?b))
          :effect (and (painted ?b) (not (bare ?b)))))""",
        """(define (problem p) (:domain d) (:objects a b c)
        (:init (on a) (bare b) (bare c) (next a b) (next b a) (next b c) (next c b))
        (:goal (and (on a) (painted b) (painted c))))""",
    )
    flat = flat_problem(problem, Deadline())
    sizes = [classical.StateSpace(flat, lambda work: None, effort).size()[1] for effort in (0, ANY)]
    assert sizes == [7, 6]  # without (paint c b)
