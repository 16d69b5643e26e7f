"""External planners on problems with time and numbers."""

import pytest

from and_or import Status, UnsupportedError, solve
from and_or.compare import Comparison, Experiment, Run, compare, load_runs, write_report
from and_or.domains import example
from and_or.planners import catalog, schedule_with, solve_with
from and_or.translators import parse_problem
from outside import require_planner
from samples import flat_errand

TANK = """(define (domain tank) (:requirements :fluents) (:functions (level) (spent) (step))
  (:action sip :parameters () :precondition (<= (level) 8)
    :effect (and (increase (level) (step)) (increase (spent) 1)))
  (:action gulp :parameters () :precondition (<= (level) 2)
    :effect (and (increase (level) 6) (increase (spent) 5))))"""
CELLAR = """(define (domain cellar) (:requirements :durative-actions :fluents)
  (:predicates (light) (unused) (mended)) (:functions (wax))
  (:durative-action burn :parameters () :duration (= ?duration 5)
    :condition (and (at start (unused)) (at start (>= (wax) 1)))
    :effect (and (at start (not (unused))) (at start (light)) (at end (not (light)))
      (at end (decrease (wax) 1))))
  (:durative-action mend :parameters () :duration (= ?duration {})
    :condition (over all (light)) :effect (at end (mended))))"""


def tank_text(goal="(= (level) 6)", metric="minimize (spent)", step=2):
    return f"""(define (problem p) (:domain tank)
      (:init (= (level) 0) (= (spent) 0) (= (step) {step})) (:goal {goal}) (:metric {metric}))"""


def tank(**options):
    return parse_problem(TANK, tank_text(**options))


def cellar_texts(mending=4, init="(unused)"):
    problem = f"(define (problem p) (:domain cellar) (:init {init} (= (wax) 2)) (:goal (mended)))"
    return CELLAR.format(mending), problem


def run(problem, planner, **options):
    require_planner(planner)
    return solve_with(problem, planner, timeout=60, **options)


@pytest.mark.parametrize("planner", ["kairos", "aries"])
def test_actions_that_must_overlap(planner):
    result = run(parse_problem(*cellar_texts()), planner)
    assert (result.status, result.cost) == (Status.SOLVED, result.plan.makespan)
    assert sorted(time.duration for time in result.plan.times) == [4, 5]


def test_aries_keeps_apart_facts_that_can_hold_together():
    domain = """(define (domain d) (:requirements :typing :durative-actions) (:types robot room)
      (:predicates (in ?r - robot ?a - room) (door ?a ?b - room) (low ?r - robot) (full ?r - robot))
      (:durative-action move :parameters (?r - robot ?a ?b - room) :duration (= ?duration 5)
        :condition (and (at start (in ?r ?a)) (at start (door ?a ?b)) (over all (full ?r)))
        :effect (and (at start (not (in ?r ?a))) (at end (in ?r ?b))))
      (:durative-action charge :parameters (?r - robot ?a - room) :duration (= ?duration 5)
        :condition (at start (in ?r ?a))
        :effect (and (at end (not (low ?r))) (at end (full ?r)))))"""
    problem = """(define (problem p) (:domain d) (:objects ada - robot hall lab - room)
      (:init (in ada hall) (door hall lab) (low ada)) (:goal (in ada lab)))"""
    assert run(parse_problem(domain, problem), "aries").status is Status.SOLVED


def test_an_engine_refuses_with_the_cause_alone():
    domain, problem = cellar_texts()
    domain = domain.replace("(= ?duration 5)", "(<= ?duration 5)").replace(
        "(wax) 1))))", "(wax) ?duration))))"
    )
    result = run(parse_problem(domain, problem), "aries")
    assert result.status is Status.UNSUPPORTED and result.notes[0].startswith("'burn' chooses")


@pytest.mark.parametrize("planner", ["kairos", "enhsp"])
def test_numbers(planner):
    assert run(tank(), planner).cost in (3, 5)
    assert run(tank(goal="(= (level) 5)"), planner).status is Status.UNSOLVABLE


@pytest.mark.parametrize(
    ("options", "status", "cost"),
    [
        ({}, Status.OPTIMAL, 3),
        ({"metric": "maximize (- 1 (spent))"}, Status.OPTIMAL, -2),
        ({"metric": "minimize (+ (spent) (* 2 (total-time)))"}, Status.OPTIMAL, 7),
        ({"metric": "maximize (spent)"}, Status.SOLVED, None),
        ({"step": 1.5}, Status.SOLVED, None),
    ],
)
def test_optimal_only_with_proof(options, status, cost):
    result = run(tank(**options), "enhsp", optimal=True)
    assert result.status is status
    assert result.cost == cost if cost else "has not proved" in result.notes[0]


def test_unsolvable_only_with_proof():
    too_slow = run(parse_problem(*cellar_texts(mending=6)), "kairos")
    assert too_slow.status is Status.GAVE_UP
    domain, problem = cellar_texts(init="")
    unlit = parse_problem(domain, problem.replace("(mended)", "(light)"))
    assert run(unlit, "kairos").status is Status.UNSOLVABLE
    rounded = run(tank(goal="(= (level) 0.15)", step=0.1), "kairos")
    assert rounded.status is Status.GAVE_UP and "rounds" in rounded.notes[0]


@pytest.mark.parametrize(
    ("planner", "lacks"),
    [
        ("pyperplan", "numeric fluents"),
        ("fast-downward", "numeric fluents"),
        ("enhsp", "durative actions"),
        ("aries-opt", "durative actions"),
    ],
)
def test_a_lack_is_named(planner, lacks):
    result = run(parse_problem(*cellar_texts()), planner)
    assert result.status is Status.UNSUPPORTED and lacks in result.notes[0]


def test_kairos_takes_every_kind_of_model():
    graph = example("table", size=2)
    assert run(graph, "kairos").cost >= solve(graph).cost
    assert run(flat_errand(), "kairos").status is Status.SOLVED
    assert run(graph, "kairos", optimal=True).status is Status.UNSUPPORTED
    assert schedule_with(graph, "kairos", timeout=60).status is Status.SOLVED


def test_a_missing_kairos_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(catalog, "find_spec", lambda _: None)
    with pytest.raises(UnsupportedError, match=r"not installed.*pip install kairos-planner"):
        solve_with(tank(), "kairos")


def test_a_comparison_ranks_by_the_metric(tmp_path):
    require_planner("kairos")
    files = {"tank/domain": TANK, "tank/p": tank_text(metric="maximize (- 1 (spent))")}
    files |= dict(zip(["cellar/domain", "cellar/p"], cellar_texts(), strict=True))
    for name, text in files.items():
        (path := tmp_path / "models" / f"{name}.pddl").parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    experiment = Experiment(models=[tmp_path / "models"], planners=["native", "kairos"])
    comparison = compare(experiment, tmp_path / "out")
    assert [score.solved for score in comparison.scores] == [2, 2] and not comparison.disagreements
    for stored in load_runs(tmp_path / "out"):
        if "tank" in stored.model:
            assert stored.maximize and stored.cost in (-2, -4)
        else:
            assert not stored.maximize and stored.measures == {"makespan": float(stored.cost)}
    write_report(comparison, tmp_path / "out")
    assert "kairos: makespan" in (tmp_path / "out/report.md").read_text()


@pytest.mark.parametrize(
    ("maximize", "best", "other", "quality"),
    [
        (True, 8, 2, 0.25),
        (True, -2, -8, 0.25),
        (True, 8, 0, 0),
        (True, 0, -1, 0),
        (True, 3, -3, 0),
        (False, -8, -2, 0.25),
        (False, -3, 3, 0),
        (False, 0, 0, 1),
    ],
)
def test_quality_with_any_sign(maximize, best, other, quality):
    comparison = Comparison(
        Run(model="m", planner=name, status=Status.OPTIMAL, cost=cost, maximize=maximize)
        for name, cost in [("a", best), ("b", other)]
    )
    assert [score.quality for score in comparison.scores] == [1, quality]
    assert [text[:9] for text in comparison.disagreements] == ["m: b says"] * (best != other)
    assert comparison.scores[1].cost_ratio == (4 if min(best, other) > 0 else None)
