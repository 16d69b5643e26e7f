"""The native solver for lifted problems."""

import re
import subprocess
import sys
import threading
from dataclasses import replace
from decimal import Decimal
from functools import partial

import pytest

import exhaustive
from and_or import InputError
from and_or.base.costs import unscaled
from and_or.base.deadline import Deadline
from and_or.lifted import Atom, solve, solve_anytime, validate
from and_or.search.control.incumbent import Incumbent
from and_or.search.control.time_sharing import time_sharing
from and_or.search.hierarchical import HierarchicalPortfolio
from and_or.translators import load_problem, parse_problem, to_hddl, to_pddl
from outside import data, fast_downward, problem_of, problem_rows
from progression import UNKNOWN, optimum
from random_graphs import random_graph
from random_problems import random_hierarchy
from samples import COURIER, ERRAND, counter, detour, errand, flat_errand

SHAPES = [
    (recursion, partial) for partial in (False, True) for recursion in ("none", "tail", "general")
]


def named(method, *options):
    def run(problem, incumbent, thread):
        return getattr(HierarchicalPortfolio(problem, incumbent), method)(*options, thread)

    return run


#: Each search, and whether it finds the optimum.
GROUND = [
    (named("greedy"), False),
    (named("improving"), True),
    *((named("cheapest", flag), True) for flag in (True, False)),
]
CHART = [
    (named("complete", lambda search: search.depth_first()), False),
    *((named("complete", lambda s, f=flag: s.novel_first(f)), False) for flag in (True, False)),
    (named("cheapest_in_chart"), True),
]


def alone(problem, search):
    """The cost that one search finds. Progression need not end on a recursive hierarchy."""
    incumbent, outcome = Incumbent(problem), None
    with time_sharing() as searches:
        searches.add(partial(search, problem, incumbent))
        while outcome is None and incumbent.nodes < 3000:
            outcome = searches.play(Deadline())
    if outcome is None:
        return UNKNOWN
    assert isinstance(outcome, bool), outcome
    cost = incumbent.plan and unscaled(incumbent.limit, incumbent.digits)
    assert incumbent.plan is None or validate(problem, incumbent.plan).cost == cost
    return cost


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_each_search_agrees_with_exhaustive_search(shape):
    solved = 0
    for seed in range(120):
        problem = random_hierarchy(seed, *shape, adl=seed % 2)
        wanted = optimum(problem, most_nodes=400)
        for search, is_optimal in GROUND + CHART * (not shape[1]):
            if UNKNOWN not in (wanted, cost := wanted == UNKNOWN or alone(problem, search)):
                assert cost == wanted if is_optimal or wanted is None else cost >= wanted, seed
        solved += wanted not in (None, UNKNOWN)
    assert solved > 15


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_exhaustive_search_and_fast_downward_agree_with_the_whole(shape, tmp_path):
    compared = {True: 0, False: 0}
    for seed in range(200, 400):
        problem = random_hierarchy(seed, *shape, adl=seed % 2)
        wanted = optimum(problem, most_nodes=300)
        if wanted == UNKNOWN or compared[wanted is None] == 6:
            continue
        result = solve(problem, optimal=True, timeout=60)
        assert (result.status, result.cost) == (
            "unsolvable" if wanted is None else "optimal",
            wanted,
        ), seed
        (export := to_pddl(problem, bound=3)).write(tmp_path)
        plan = fast_downward(tmp_path, "astar(blind())")
        assert (plan and export.decode(plan.read_text()).cost) == wanted, seed
        compared[wanted is None] += 1
    assert compared == {True: 6, False: 6}


def test_the_hierarchies_of_graphs():
    """They have many alternatives of different costs, which share their subtasks."""
    answers = 0
    for seed in range(300):
        graph = random_graph(seed)
        export, wanted = to_hddl(graph), exhaustive.optimum(graph)
        for search in (search for search, is_optimal in GROUND + CHART if is_optimal):
            cost = alone(export.model, search)
            assert cost in (UNKNOWN, wanted and wanted * export.scale), seed
            answers += cost != UNKNOWN
    assert answers > 1100


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        *[
            ("abort-iteration", 1),
            ("arguments", 1),
            ("constants", 1),
            ("empty-methods-empty-plan", 0),
        ],
        *[("forall", 1), ("forall2", 1), ("only-primitive", 1), ("sortof", 1), ("synonymes", 8)],
    ],
)
def test_the_feature_tests(name, cost):
    problem = load_problem(
        *(data(f"hddl/feature-tests/{name}{end}.hddl") for end in ("-domain", ""))
    )
    assert solve(problem, optimal=True).cost == cost
    assert validate(problem, solve(problem).plan)


@pytest.mark.parametrize("row", problem_rows("classical/optimal.tsv"))
def test_published_classical_problems(row):
    problem = problem_of(row)
    first = solve(problem, timeout=120)
    assert first.cost >= int(row["cost"])
    result = solve(problem, optimal=True, timeout=1.5)
    if result.plan is None:  # a slow machine must still give a plan and a bound to judge
        result = next(solve_anytime(problem, timeout=120))
    assert (result.bound or 0) <= int(row["cost"]) <= result.cost
    assert (result.status == "optimal") == (result.bound == int(row["cost"]) == result.cost)


#: Out of reach, or slow: see the benchmarks.
HARD = r"Freecell|Factories.*11|pcp02|partial-order/Monroe"


@pytest.mark.parametrize(
    "row", problem_rows("hddl/instances.tsv", lambda row: not re.search(HARD, row["problem"]))
)
def test_published_hierarchies(row):
    problem = problem_of(row)
    result = solve(problem, timeout=120)
    if not re.search("Player.*006-006", row["problem"]):
        assert validate(problem, result.plan).cost == result.cost
        return
    # The player can only walk on the first floor, and from there not reach the roof.
    floors = {
        (name, *(arg.split("-")[1] for arg in args[:2]))
        for name, args in problem.init
        if name in ("neighbour", "reachable", "player-at")
    }
    assert {floor for floor in floors if floor[0] == "player-at"} == {("player-at", "1")}
    assert all(a == b for name, a, b in floors - {("player-at", "1")} if name == "neighbour")
    assert ("reachable", "1", problem.network.tasks[0].args[5].split("-")[1]) not in floors
    assert result.status == "unsolvable"


def test_left_recursion_ends():
    assert solve(errand(), optimal=True).cost == Decimal("6.5")
    loop = ERRAND.replace("(Road A B)", "(Road A B) (Road B A) (= (Length B A) 0)")
    assert (
        solve(parse_problem(COURIER, loop.replace("(Lies Box D))", "(At A))"))).status
        == "unsolvable"
    )


def test_a_plan_that_must_interleave():
    problem = parse_problem(
        """(define (domain d) (:predicates (p) (q) (r)) (:task one) (:task two)
        (:method m1 :task (one) :ordered-subtasks (and (a) (c)))
        (:method m2 :task (two) :precondition (p) :subtasks (b))
        (:action a :effect (p)) (:action b :effect (q))
        (:action c :precondition (q) :effect (not (p))))""",
        "(define (problem p) (:domain d) (:htn :subtasks (and (two) (one))))",
    )
    assert [name for name, _ in solve(problem).plan.actions] == ["a", "b", "c"]


def test_a_plan_of_any_depth():
    count = 5000
    problem = parse_problem(
        """(define (domain d) (:predicates (next ?a ?b) (last ?a)) (:task down :parameters (?a))
        (:method more :parameters (?a ?b) :task (down ?a) :precondition (next ?a ?b)
          :ordered-subtasks (and (down ?b) (up)))
        (:method stop :parameters (?a) :task (down ?a) :precondition (last ?a)) (:action up))""",
        f"""(define (problem p) (:domain d) (:objects {" ".join(f"n{i}" for i in range(count + 1))})
        (:htn :subtasks (down n0))
        (:init (last n{count}) {" ".join(f"(next n{i} n{i + 1})" for i in range(count))}))""",
    )
    assert solve(problem, optimal=True).cost == count


def test_names_may_look_like_code():
    odd = "x\"'+__import__['os'].boom#"
    texts = (
        re.sub("Box|Road|Carry|Drive|before", lambda m: odd + m[0], text)
        for text in (COURIER, ERRAND)
    )
    assert solve(parse_problem(*texts)).plan.actions[1].name == odd + "Drive"


def test_anytime():
    results = [(result.status, result.cost) for result in solve_anytime(detour())]
    assert results[0] == ("solved", 9)
    assert results[-1] == ("optimal", 2)
    assert [
        r.status for r in solve_anytime(replace(flat_errand(), goal=Atom("Road", ("A", "A"))))
    ] == ["unsolvable"]


def test_no_search_outlives_its_run():
    before = set(threading.enumerate())
    results = solve_anytime(detour())
    next(results)
    results.close()
    solve(parse_problem(*counter(40, hierarchical=True)), timeout=0.5)
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()


@pytest.mark.parametrize("hierarchical", [False, True])
def test_unsolvable_needs_the_whole_search(hierarchical):
    assert solve(parse_problem(*counter(6, hierarchical))).status == "unsolvable"
    hard, reports = parse_problem(*counter(40, hierarchical)), []
    assert solve(hard, timeout=0).status == "timeout"
    assert solve(hard, timeout=2.5, progress=reports.append).status == "timeout"
    assert reports[-1].nodes > 0
    assert solve(hard, memory=1, timeout=100).status == "out-of-memory"
    with pytest.raises(InputError, match="not a memory limit"):
        solve(hard, memory=0)


def test_a_hard_limit_on_memory_is_a_status(tmp_path):
    (tmp_path / "hard.hddl").write_text("".join(counter(60, hierarchical=True)))
    script = """import resource
from and_or.lifted import solve
from and_or.translators import load_model
resource.setrlimit(resource.RLIMIT_AS, (350 * 2**20,) * 2)
print(solve(load_model("hard.hddl"), timeout=200).status)"""
    assert (
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=tmp_path, text=True, timeout=250
        )
        == "out-of-memory\n"
    )


def test_a_long_search_with_derived_predicates(tmp_path):
    """It outlasts the turn in which the problem was grounded."""
    domain, problem = counter(40, hierarchical=False)
    domain = domain.replace("(on ?x))", "(on ?x) (lit ?x)) (:derived (lit ?x) (on ?x))", 1)
    (tmp_path / "p.pddl").write_text(domain + problem)
    command = [sys.executable, "-m", "and_or.cli", "solve", tmp_path / "p.pddl", "--timeout", "1.5"]
    assert subprocess.run(command, capture_output=True, timeout=100).returncode == 3


def test_a_plan_too_long_for_the_limits():
    tasks = "".join(
        f"(:task t{n + 1}) (:method m{n} :task (t{n + 1}) :ordered-subtasks (and (t{n}) (t{n})))"
        for n in range(40)
    )
    problem = parse_problem(
        f"(define (domain d) (:action t0) {tasks})",
        "(define (problem p) (:domain d) (:htn :subtasks (t40)))",
    )
    assert solve(problem, timeout=1).status == "timeout"
