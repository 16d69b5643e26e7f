"""The kernels for hierarchies: the orders that prove nothing, both ways, and large numbers."""

from dataclasses import replace

import pytest

from and_or.base.deadline import Deadline
from and_or.grounding.flat_hierarchy import flat_hierarchy
from and_or.kernels import hierarchies
from and_or.kernels.loading import interpreted
from and_or.lifted import solve, validate
from and_or.search.chart.plans import chart_plan
from and_or.search.chart.stages import Program
from and_or.search.control.incumbent import Incumbent
from and_or.translators import parse_problem
from progression import UNKNOWN, optimum
from random_problems import random_hierarchy

CEILING = 1 << 59


def chart_plans(unit, problem, report):
    """Those of each order in turn, with their costs."""
    incumbent = Incumbent(problem)
    program = Program(problem, incumbent, CEILING, Deadline())
    search = unit.ChartSearch(program, unit.Meter(report))
    for order in (
        search.depth_first,
        lambda: search.cheapest(incumbent, 1),
        lambda: search.novel_first(True),
        lambda: search.nested(True, False, 7, 1000),
        lambda: search.nested(False, True, 0, 1000),
    ):
        if (cost := order()) >= 0:
            yield chart_plan(program, search, Deadline()), incumbent.metric(cost)


def plans_of(unit, problem, report):
    search = unit.ProgressionSearch(
        flat_hierarchy(problem, CEILING, Deadline()), unit.Meter(report)
    )
    moves = search.greedy() >= 0 and search.moves()
    return (
        moves,
        search.cheapest(Incumbent(problem), 0, True),
        [*chart_plans(unit, problem, report)],
    )


def test_every_order_gives_valid_plans_at_their_cost():
    found = 0
    for seed in range(150):
        problem = random_hierarchy(seed, "general", seed % 3 == 0, adl=seed % 2)
        for plan, cost in chart_plans(hierarchies, problem, bool):
            assert validate(problem, plan).cost == cost, seed
            found += 1
    assert found > 100


def test_both_ways_do_the_same_work_for_the_same_plans():
    for seed in range(40):
        problem, work = random_hierarchy(seed, "none", seed % 3 == 0, adl=seed % 2), ([], [])
        plans = plans_of(hierarchies, problem, work[0].append)
        assert plans == plans_of(interpreted("hierarchies"), problem, work[1].append), seed
        assert work[0] == work[1]


@pytest.mark.parametrize("unit", [10**8, 10**30])
def test_costs_too_large_for_a_word(unit):
    for seed in range(25):
        problem = random_hierarchy(seed, "none", seed % 2, adl=False)
        actions = {
            name: replace(action, cost=(unit + number,))
            for number, (name, action) in enumerate(problem.domain.actions.items())
        }
        problem = replace(problem, domain=replace(problem.domain, actions=actions), metric=True)
        if (wanted := optimum(problem, most_nodes=400)) != UNKNOWN:
            assert solve(problem, optimal=True).cost == wanted, seed


def walk(count, edges, goal):
    """`go` first tries to go on, so depth-first search takes the long way."""
    return parse_problem(
        """(define (domain d) (:predicates (at ?a) (road ?a ?b)) (:task go :parameters (?a))
        (:method on :parameters (?a ?b ?c) :task (go ?c)
          :ordered-subtasks (and (move ?a ?b) (go ?c)))
        (:method stop :parameters (?a) :task (go ?a) :precondition (at ?a))
        (:action move :parameters (?a ?b) :precondition (and (at ?a) (road ?a ?b))
          :effect (and (not (at ?a)) (at ?b))))""",
        f"""(define (problem p) (:domain d) (:objects {" ".join(f"n{i}" for i in range(count))})
        (:htn :subtasks (go n{goal}))
        (:init (at n0) {" ".join(f"(road n{a} n{b})" for a, b in edges)}))""",
    )


def test_a_detour_is_cut_among_the_states_of_the_plan():
    edges = [*((i, i + 1) for i in range(39)), (3, 40), (40, 30)]
    plans = chart_plans(hierarchies, walk(41, edges, 39), bool)
    assert [next(plans)[1], next(plans)[1]] == [39, 14]


def test_a_stage_with_more_results_than_one_expansion_takes():
    problem = walk(1001, [*((0, i) for i in range(1, 1000)), (999, 1000)], 1000)
    assert [cost for _, cost in chart_plans(hierarchies, problem, bool)][:3] == [2, 2, 2]
