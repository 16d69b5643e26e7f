"""The numeric planner, against exhaustive search and VAL."""

from decimal import Decimal
from fractions import Fraction

import pytest

from and_or.base.result import Status
from and_or.lifted import solve, solve_anytime
from and_or.translators import parse_problem
from outside import data, problem_of, problem_rows, val_value
from random_numeric import RandomNumeric, TooLarge

pytestmark = pytest.mark.filterwarnings("ignore::and_or.AndOrWarning")


def small(actions, init, goal, metric=""):
    return parse_problem(
        f"(define (domain d) (:predicates (p) (q)) (:functions (x) (y) (k))\n{actions})",
        f"(define (problem p) (:domain d) (:init {init}) (:goal {goal}) {metric})",
    )


def by_val(folder, texts, plan):
    for name, text in zip(["domain.pddl", "problem.pddl"], texts, strict=True):
        (folder / name).write_text(text)
    (folder / "plan").write_text("".join(f"{step}\n" for step in plan.actions))
    return val_value(folder, "plan", "0.0001")


@pytest.mark.parametrize("hierarchical", [False, True])
@pytest.mark.parametrize("fuel", [False, True])
def test_verdict_and_optimum_are_those_of_exhaustive_search(fuel, hierarchical):
    statuses = []
    for seed in range(40):
        made = RandomNumeric(seed, fuel, hierarchical)
        try:
            best = made.optimum(300)
        except TooLarge:
            continue
        result = solve(parse_problem(*made.texts()), optimal=True, timeout=60)
        statuses.append(result.status)
        if best is None:
            assert result.status is Status.UNSOLVABLE and result.reason, seed
        else:
            assert result.status is Status.OPTIMAL, seed
            assert abs(Fraction(result.cost) - best) < 1e-9, seed
    assert min(map(statuses.count, [Status.OPTIMAL, Status.UNSOLVABLE])) >= 8


def test_val_accepts_the_plans_of_random_problems(tmp_path):
    accepted = 0
    for seed in range(40):
        made = RandomNumeric(seed, tame=True)
        if (plan := solve(parse_problem(*made.texts())).plan) and plan.actions:
            value = by_val(tmp_path, made.texts(), plan)
            assert value is not None, seed
            if "total-time" not in made.texts()[1] and made.metric:
                assert value == pytest.approx(float(plan.cost), rel=1e-4), seed
            accepted += 1
    assert accepted >= 10


def is_chosen(row):
    return row["problem"].startswith("numeric") and row["kairos_value"][0].isdigit()


@pytest.mark.parametrize("row", problem_rows("time-numbers/instances.tsv", is_chosen)[1::2])
def test_competition_problems_get_good_plans_that_val_accepts(row, tmp_path):
    plan = solve(problem_of(row), timeout=120).plan
    texts = [data(row[key]).read_text() for key in ("domain", "problem")]
    assert by_val(tmp_path, texts, plan) == pytest.approx(float(plan.cost), rel=1e-4)
    assert plan.cost <= 1.5 * float(row["kairos_value"])
    assert "rover" not in row["problem"] or solve(problem_of(row), timeout=120).plan == plan


UP = "(:action up :precondition (< (x) 10) :effect (increase (x) 1))"


@pytest.mark.parametrize(
    "actions, init, goal, metric, cause",
    [
        (UP, "(= (x) 0)", "(> (x) 11)", "", "(x) stays between 0 and 11"),
        (
            "(:action a :precondition (> (k) 3) :effect (p))",
            "(= (k) 2)",
            "(p)",
            "",
            "(k) is always 2",
        ),
        (
            "(:action a :precondition (> (k) 3) :effect (p))",
            "",
            "(p)",
            "",
            "(k) was never set (<domain>:2)",
        ),
        (
            "(:action a :effect (and (p) (increase (x) 1)))",
            "",
            "(p)",
            "",
            "(x) was never set (<domain>:2)",
        ),
        (
            "(:action a :effect (and (p) (assign (x) (/ 1 (k)))))",
            "(= (k) 0)",
            "(p)",
            "",
            "divides by zero (<domain>:2)",
        ),
        (UP, "(= (x) 0)", "(> (x) 1)", "(:metric minimize (y))", "the metric has no value: (y)"),
        (UP, "(= (x) 0)", "(= (x) 0.5)", "", "no order of actions"),
    ],
)
def test_the_reason_names_the_cause(actions, init, goal, metric, cause):
    result = solve(small(actions, init, goal, metric), timeout=60)
    assert result.status is Status.UNSOLVABLE and cause in result.reason.text


def test_a_long_way_is_jumped_and_its_length_proved():
    problem = small("(:action up :effect (increase (x) 0.1))", "(= (x) 0)", "(= (x) 300)")
    result = solve(problem, optimal=True, timeout=60)
    assert (result.status, result.cost) == (Status.OPTIMAL, 3000)


def test_thirds_are_exact():
    actions = "(:action a :precondition (> (x) 0.05) :effect (scale-down (x) 3))"
    result = solve(small(actions, "(= (x) 1)", "(= (* 9 (x)) 1)", "(:metric minimize (x))"))
    assert result.cost == Decimal("0.111111111")


def test_anytime_raises_a_maximised_metric_to_its_upper_bound():
    actions = "(:action up :precondition (< (x) 30000) :effect (increase (x) 2))"
    results = list(
        solve_anytime(small(actions, "(= (x) 29000)", "(> (x) 0)", "(:metric maximize (x))"))
    )
    costs = [result.cost for result in results]
    assert costs == sorted(costs) and len(set(costs[:-1])) == len(costs) - 1
    assert (results[-1].status, costs[-1], results[-1].bound) == (Status.OPTIMAL, 30000, 30000)


def test_a_metric_without_a_limit_is_never_optimal():
    problem = small(
        "(:action up :effect (increase (x) 1))", "(= (x) 0)", "(and)", "(:metric maximize (x))"
    )
    results = solve_anytime(problem)
    first, second = next(results), next(results)
    results.close()
    assert first.cost < second.cost and (second.status, second.bound) == (Status.SOLVED, None)


def test_numbers_too_large_to_follow_prove_nothing():
    result = solve(small("(:action a :effect (scale-up (x) (x)))", "(= (x) 2)", "(= (x) 5)"))
    assert result.status is Status.OUT_OF_MEMORY and "bits" in result.notes[0]


def test_numbers_that_never_change_go_to_the_classical_searches(monkeypatch):
    monkeypatch.setattr("and_or.search.numeric.planner.NumericPortfolio", None)
    actions = """(:action far :precondition (> (k) 3) :effect (q))
        (:action a :precondition (<= (k) 3) :effect (p))
        (:action b :precondition (p) :effect (q))"""
    assert solve(small(actions, "(= (k) 3)", "(q)"), optimal=True).cost == 2


@pytest.mark.parametrize("first", [2**53, 10**38])
def test_comparisons_that_floats_cannot_tell_apart_are_exact(first):
    actions = f"(:action up :precondition (< (x) {first + 9}) :effect (increase (x) 1))"
    init = f"(= (x) {first}) (= (y) {first})"
    result = solve(small(actions, init, f"(> (x) {first + 2})"), optimal=True, timeout=60)
    assert (result.status, result.cost) == (Status.OPTIMAL, 3)
    result = solve(small(actions, init, f"(> (x) {first + 9})"), timeout=60)
    assert result.status is Status.UNSOLVABLE


def test_costs_beyond_64_bits_differ_in_their_last_digit():
    actions = f"""(:action far :effect (and (q) (increase (x) 1) (increase (y) {2 * 10**30 + 1})))
        (:action a :effect (and (p) (increase (y) {10**30})))
        (:action b :precondition (and (p) (< (x) 1)) :effect (and (q) (increase (y) {10**30})))"""
    problem = small(actions, "(= (x) 0) (= (y) 0)", "(q)", "(:metric minimize (y))")
    result = solve(problem, optimal=True, timeout=60)
    assert (result.status, result.cost) == (Status.OPTIMAL, 2 * 10**30)


def test_a_derived_fact_can_be_undone_by_a_number():
    problem = small(f"(:derived (p) (< (x) 3)) {UP}", "(= (x) 0)", "(not (p))")
    assert solve(problem, optimal=True, timeout=60).cost == 3


def test_a_constant_may_be_too_large_for_a_float():
    huge = f"(* {'(k) ' * 12})"
    problem = small(
        f"(:action a :effect (increase (x) {huge}))",
        f"(= (x) 0) (= (k) {10**38})",
        f"(> (x) {huge})",
    )
    assert solve(problem, optimal=True).cost == 2
