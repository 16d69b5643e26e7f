"""On numeric and timed plans, and on mutants of them, our verdict and value are VAL's.

The problems here stay clear of the differences that test_time_and_numbers.py lists.
"""

import os
import random
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from and_or import lifted
from and_or.lifted import Atom, Plan, Timing
from and_or.translators import load_plan, save_plan, validate_file
from and_or.translators.plans.lifted import read_plan
from outside import DATA, data, problem_of, require, val_value

SEEDS = range(int(os.environ.get("ANDOR_SEEDS", "12")))
FACTS, FUNCTIONS = ["(p ?o)", "(q ?o)", "(r)"], ["(x ?o)", "(y)"]


def kairos(folder):
    """Its first plan, as a file; or None."""
    command = Path(sys.executable).with_name("kairos")
    require(command.exists(), "Kairos")
    options = ["--no-anytime", "--threads", "1", "--timeout", "5"]
    files = [folder / "domain.pddl", folder / "problem.pddl"]
    done = subprocess.run([command, *files, *options], capture_output=True, text=True)
    (folder / "kairos.plan").write_text(done.stdout)
    return None if done.returncode else folder / "kairos.plan"


def mutant(plan, rng, calls):
    steps = list(zip(plan.actions, plan.times or [None] * len(plan.actions), strict=True))
    index, beside = rng.randrange(len(steps)), rng.choice(steps)[1]
    call, time = steps[index]
    kind = rng.choice(["drop", "repeat", "swap", "replace", *["move", "stretch"] * 2 * bool(time)])
    if kind == "drop" and len(steps) > 1:
        del steps[index]
    elif kind == "repeat":
        steps.insert(index, (call, time and replace(time, start=beside.end + Decimal("0.25"))))
    elif kind == "swap" and not time:
        steps.insert(rng.randrange(len(steps)), steps.pop(index))
    elif kind == "replace":
        steps[index] = rng.choice([c for c in calls if not time or c.name == call.name]), time
    elif kind == "stretch" and time.duration:
        change = Decimal(rng.choice(["0.5", "-0.25", "0.01", "1"]))
        steps[index] = call, replace(time, duration=abs(time.duration + change))
    elif time:
        anchor = rng.choice([beside.start, beside.end]) - rng.choice([0, time.duration or 0])
        start = anchor + Decimal(rng.choice(["0", "0", "0.01", "-0.01", "0.5"]))
        steps[index] = call, replace(time, start=max(start, 0))
    actions, times = zip(*steps, strict=True)
    return Plan(actions, times=times if plan.times else None)


def agree(problem, folder, plan):
    """Whether both accept the plan, which they must do at one value."""
    save_plan(plan, path := folder / "mutant.plan")
    ours, theirs = validate_file(problem, path, tolerance=0.001), val_value(folder, path, "0.001")
    assert ours.valid == (theirs is not None), f"{ours}\n{path.read_text()}"
    late = [t for t in problem.timed if not isinstance(t.value, bool) and t.time >= plan.makespan]
    # Without a metric, VAL counts the steps of a temporal plan too.
    if ours and not late and (not plan.times or ":metric" in (folder / "problem.pddl").read_text()):
        assert float(ours.cost) == pytest.approx(theirs, rel=1e-5, abs=1e-6), path.read_text()
    return ours.valid


@pytest.mark.parametrize(
    "name",
    [
        "temporal/depots-time-simple",
        "temporal/match-cellar",
        "temporal/pipesworld-no-tankage-temporal-deadlines",
        "temporal/rovers-time",
        "temporal/satellite-time",
        "temporal/zenotravel-time",
        "numeric/counters",
        "numeric/delivery",
        "numeric/tpp",
        "numeric/zenotravel",
    ],
)
def test_mutants_of_kairos_plans(name, tmp_path):
    home = data(f"time-numbers/{name}")
    rows = data("time-numbers/instances.tsv").read_text()
    first = re.search(rf"{name}/(\S+)\t[\d.]+\t", rows)[1]
    files = {"domain": tmp_path / "domain.pddl", "problem": tmp_path / "problem.pddl"}
    # VAL takes `>` for `>=`.
    files["domain"].write_text(re.sub(r"\(([<>])\s", r"(\1= ", (home / "domain.pddl").read_text()))
    shutil.copy(home / first, files["problem"])
    problem = problem_of(files)
    plan, rng = load_plan(problem, kairos(tmp_path)), random.Random(name)
    assert agree(problem, tmp_path, plan)
    verdicts = [agree(problem, tmp_path, mutant(plan, rng, plan.actions)) for _ in SEEDS]
    assert not all(verdicts)


def condition(rng):
    kind = rng.random()
    if kind < 0.45:
        return rng.choice(["{}", "{}", "(not {})"]).format(rng.choice(FACTS))
    left = rng.choice([*FUNCTIONS, "(+ (x ?o) (y))", "(- (* 2 (y)) (x ?o))"])
    # No value comes near the bound, where VAL forgives more than we do.
    text = f"({rng.choice(['<', '<=', '>=', '>'])} {left} {rng.randint(-2, 9)}.137)"
    return text if kind < 0.9 else f"(or {text} {rng.choice(FACTS)})"


def effects(rng, values):
    found = [
        rng.choice(["{}", "{}", "(not {})"]).format(f) for f in rng.sample(FACTS, rng.randint(0, 1))
    ]
    for function in rng.sample(FUNCTIONS, rng.randint(0, 1)):
        operator = rng.choice(["increase", "increase", "decrease", "decrease", "assign"])
        others = [value for value in values if function not in value]
        found.append(f"({operator} {function} {rng.choice(others)})")
    return found


def instant_action(rng, name):
    first, second = (effects(rng, ["1", "2.5", "(y)", "(/ (x ?o) 2)"]) for _ in range(2))
    done = [*first, "(done ?o)"] if first else [f"(when {condition(rng)} (and {' '.join(second)}))"]
    return f"""(:action {name} :parameters (?o - thing) :precondition {condition(rng)}
        :effect (and {" ".join(done)}))"""


def durative_action(rng, name, flows):
    duration = rng.choice(
        ["(= ?duration 2)", "(= ?duration (size ?o))", "(and (>= ?duration 1) (<= ?duration 3))"]
    )
    times = rng.sample(["at start", "over all", "at end"], rng.randint(0, 2))
    needs = [f"({time} {condition(rng)})" for time in times]
    # VAL misjudges disjunctions of continuously changing values.
    needs = [need for need in needs if not (flows and need.startswith("(over all (or"))]
    done = [
        f"(at {end} {e})"
        for end in ("start", "end")
        for e in effects(rng, ["1", "(y)", "?duration"])
    ]
    if flows and rng.random() < 0.6:
        rate = f"(* #t {rng.choice(['1', '(size ?o)'])})"
        done.append(f"({rng.choice(['increase', 'decrease'])} {rng.choice(FUNCTIONS)} {rate})")
    return f"""(:durative-action {name} :parameters (?o - thing) :duration {duration}
        :condition (and {" ".join(needs)}) :effect (and (at end (done ?o)) {" ".join(done)}))"""


def random_problem(rng, folder, kind):
    actions = [instant_action(rng, f"i{n}") for n in range(4 if kind == "numeric" else 1)]
    timed = []
    if kind != "numeric":
        actions += [durative_action(rng, f"d{n}", kind == "continuous") for n in range(3)]
        timed = rng.sample(
            ["(at 2 (r))", "(at 3 (not (p a)))", "(at 4.5 (= (y) 3))"], rng.randint(0, 2)
        )
    facts = rng.sample(["(p a)", "(p b)", "(q a)", "(q b)", "(r)"], 3)
    values = [f"(= {function} {rng.randint(0, 6)})" for function in ("(x a)", "(x b)", "(y)")]
    metric = rng.choice(
        ["minimize (total-time)", "maximize (- (y) (x a))", "minimize (+ (y) (* 2 (total-time)))"]
    )
    (folder / "domain.pddl").write_text(
        f"""(define (domain d) (:requirements :adl :fluents :durative-actions :duration-inequalities
          :timed-initial-literals :continuous-effects) (:types thing)
        (:predicates (p ?o - thing) (q ?o - thing) (r) (done ?o - thing))
        (:functions (x ?o - thing) (y) (size ?o - thing)) {" ".join(actions)})"""
    )
    (folder / "problem.pddl").write_text(
        f"""(define (problem p) (:domain d) (:objects a b - thing)
        (:init (= (size a) 1) (= (size b) 2) {" ".join(facts + values + timed)})
        (:goal (and (done a) (done b))) (:metric {metric}))"""
    )
    return problem_of({"domain": folder / "domain.pddl", "problem": folder / "problem.pddl"})


def grown(problem, rng, calls):
    """A crowded plan, which we accept but for the goal."""
    aimless, is_timed = replace(problem, goal=lifted.And()), bool(problem.domain.durative_actions)
    plan = Plan((), times=() if is_timed else None)
    for _ in range(40):
        call, start = rng.choice(calls), Decimal(rng.randint(1, 12)) / 2
        time = Timing(start, rng.choice([1, 2]) if call.name[0] == "d" else None)
        longer = Plan((*plan.actions, call), times=(*plan.times, time) if is_timed else None)
        if len(plan.actions) < 7 and lifted.validate(aimless, longer):
            plan = longer
    return plan


@pytest.mark.parametrize("kind", ["numeric", "temporal", "continuous"])
def test_random_problems(kind, tmp_path):
    require(DATA.is_dir(), "the public data")
    verdicts = []
    for seed in SEEDS:
        rng = random.Random(f"{kind} {seed}")
        problem = random_problem(rng, tmp_path, kind)
        names = [*problem.domain.actions, *problem.domain.durative_actions]
        calls = [Atom(name, (thing,)) for name in names for thing in "ab"]
        plans = [grown(problem, rng, calls)]
        if seed % 3 == 0 and (found := kairos(tmp_path)):
            plans.append(read_plan(found.read_text()).plan)
        for plan in (plan for plan in plans if plan.actions):
            plan = plan if kind != "numeric" else Plan(plan.actions)
            for one in plan, *(mutant(plan, rng, calls) for _ in range(5)):
                verdicts.append(agree(problem, tmp_path, one))
    assert len(verdicts) / 5 < sum(verdicts) < len(verdicts) * 0.9
