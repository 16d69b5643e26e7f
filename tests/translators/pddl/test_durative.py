"""Reading, checking and writing PDDL 2.1 and 2.2."""

import warnings
from dataclasses import replace
from decimal import Decimal

import pytest

from and_or import AndOrError, AndOrWarning, InputError, UnsupportedError, lifted
from and_or.lifted import Atom, Comparison, Objective, Operation, TimedEffect, Update, summarize
from and_or.lifted.checks import check
from and_or.translators import format_domain, format_problem, load_model, parse_problem, to_pddl
from outside import problem_of, problem_rows, val_verdict
from readers import SAMPLES, STORED

DOMAIN = """(define (domain d) (:types t) (:constants start - t)
(:predicates (p ?x - t) (q) (r) (at ?x ?y - t)) (:functions (f) (g ?x - t) (h) - number)
(:action i :precondition {pre} :effect {instant})
(:durative-action a :parameters (?y - t)
:duration {duration}
:condition {condition}
:effect {effect})
{more})"""
PROBLEM = """(define (problem p) (:domain d) (:objects o - t)
(:init {values} {init})
(:goal {goal})
{metric})"""
PARTS = dict.fromkeys(["pre", "instant", "condition", "effect", "goal"], "()")
PARTS |= dict.fromkeys(["more", "init", "metric"], "")
PARTS |= {"duration": "(= ?duration 2)", "values": "(= (f) 1) (= (h) 2) (= (g o) 3)"}
F, H, COST = Atom("f"), Atom("h"), Atom("total-cost")
LEAST_COST = "(:metric minimize (total-cost))"


def read(**parts):
    return parse_problem(DOMAIN.format_map(PARTS | parts), PROBLEM.format_map(PARTS | parts))


def rewritten(problem):
    with warnings.catch_warnings(action="ignore", category=AndOrWarning):
        return parse_problem(format_domain(problem), format_problem(problem))


def val_reads(problem, folder):
    to_pddl(problem).write(folder)
    (folder / "plan").write_text("")
    val_verdict(folder, "plan")


@pytest.mark.parametrize(
    "row",
    [*problem_rows("robotics-pddl/instances.tsv"), *problem_rows("time-numbers/instances.tsv")],
)
def test_published_problems(row, tmp_path):
    if row.get("verdict") == "refused":
        with pytest.raises(AndOrError, match=r"\.pddl:\d+: "):
            problem_of(row)
        return
    problem = problem_of(row)
    assert rewritten(problem) == check(replace(problem))
    val_reads(problem, tmp_path)


def test_each_part_lands_in_its_place():
    problem = load_model(STORED / "rover-1")
    drive, charge = problem.domain.durative_actions["drive"], Atom("charge", ("?r",))
    way = Operation("/", (Atom("distance", ("?from", "?to")), Atom("speed")))
    assert drive.duration == Comparison("=", Atom("?duration"), way)
    assert (drive.at_start, drive.over_all) == (
        Atom("at", ("?r", "?from")),
        Comparison(">=", charge, 0),
    )
    assert drive.rates == (Update("decrease", charge, Decimal("1.5")),)
    assert problem.timed == (
        TimedEffect(20, Atom("sunny", ("base",)), False),
        TimedEffect(30, Atom("speed"), 2),
    )
    parts = drive, drive.duration, drive.over_all, *drive.rates, problem.objective
    assert [part.origin.line for part in parts] == [7, 9, 10, 12, 6]
    summary = summarize(problem)
    assert (summary.kind, summary.actions, summary.durative, summary.timed) == ("temporal", 3, 2, 2)
    assert " ".join(summary.requirements[2:]) == (
        "fluents durative-actions duration-inequalities continuous-effects timed-initial-literals"
    )


@pytest.mark.parametrize(
    ("part", "spellings"),
    [
        ("effect", "(increase (f) (* #t 1)); (increase f (* 1 #T)); (over all (increase (f) #t))"),
        (
            "effect",
            "(decrease (f) (* #t (* 2 (h)))); (decrease (f) (* 2 #t h));"
            "(decrease (f) (* (* #t 2) (h)))",
        ),
        (
            "effect",
            "(forall (?x - t) (when (at end (p ?x)) (at end (q))));"
            "(at end (forall (?x - t) (when (p ?x) (q))));"
            "(forall (?x - t) (at end (when (at end (p ?x)) (q))))",
        ),
        ("effect", "(when (at start (q)) (at end (r))); (at end (when (at start (q)) (r)))"),
        ("effect", "(at end (assign (f) (+ 1 -2 (- (h)) (* 2 3 ?duration))))"),
        ("effect", "(increase (f) (* #t (/ 6 ?duration)))"),
        ("condition", "(); (and); (at start (and)); (over all ())"),
        ("condition", "(forall (?x - t) (over all (p ?x))); (OVER ALL (forall (?x - t) (p ?x)))"),
        ("condition", "(not (at start (q))); (at start(not(q)))"),
        ("condition", "(imply (at end (q)) (at end (r))); (at end (or (not (q)) (r)))"),
        ("condition", "(at start (at start ?y)); (and (at start (and (at start ?y))))"),
        ("duration", "(= ?duration 2); (at start (=?duration 2.0)); (and (= 2 ?Duration))"),
        (
            "duration",
            "(and (< ?duration (h)) (at end (>= ?duration 1)));"
            "(and (at end (<= 1 ?duration)) (> h ?duration))",
        ),
        ("duration", "(); (and)"),
        ("pre", "(= (f) (h)); (= f h); (= (F) h)"),
        ("init", "(at 1 (= (f) -3)) (at 1 (q)); (at 1.0 (and (= f (- 3)) (q)))"),
        ("metric", "; (:metric minimize total-time); (:metric MINIMIZE (total-time))"),
        (
            "metric",
            "(:metric maximize (- (+ f total-time 1)));"
            "(:metric maximize (- (+ (f) (total-time) 1)))",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*overlaps itself")
def test_spellings_of_one_thing(part, spellings, tmp_path):
    first, *others = (read(**{part: text}) for text in spellings.split(";"))
    assert all(other == first for other in [*others, rewritten(first)])
    val_reads(first, tmp_path)


@pytest.mark.parametrize(
    ("parts", "is_cost"),
    [
        ({}, True),
        ({"effect": "(at end (increase (f) 1))"}, True),
        ({"effect": "(at end (increase (h) 1))"}, False),
        ({"effect": "(at end (increase (total-cost) 1))"}, False),
        ({"pre": "(< (total-cost) 9)"}, False),
        ({"goal": "(< total-cost 9)"}, False),
        ({"init": "(= (total-cost) 4)"}, False),
        ({"init": "(at 3 (= (h) 4))"}, False),
    ],
)
def test_total_cost_is_a_function_only_if_it_must_be(parts, is_cost):
    problem = read(instant="(increase (total-cost) (+ (h) 1))", metric=LEAST_COST, **parts)
    action = problem.domain.actions["i"]
    if is_cost:
        assert (action.cost, problem.metric, problem.objective) == ((H, 1), True, None)
    else:
        assert action.updates == (Update("increase", COST, Operation("+", (H, 1))),)
        assert (action.cost, problem.metric, problem.objective) == ((), False, Objective(COST))
    assert rewritten(problem) == problem


@pytest.mark.parametrize("held", [True, False])
@pytest.mark.filterwarnings("ignore:.*overlaps itself")
def test_an_end_effect_remembers_its_condition_from_the_start(held, tmp_path):
    effect = f"(and (at start {'(not (q))' if held else '(q)'}) (when (at start (q)) (at end (r))))"
    parts = PARTS | {"effect": effect, "init": "(q)" * held, "goal": "(r)"}
    plan = lifted.Plan((Atom("a", ("o",)),), times=(lifted.Timing(1, 2),))
    assert bool(lifted.validate(read(**parts), plan)) == held
    to_pddl(read(**parts)).write(tmp_path)
    (tmp_path / "plan").write_text("1: (a o) [2]\n")
    assert val_verdict(tmp_path, "plan") == held


@pytest.mark.parametrize(
    ("part", "text", "kind", "message"),
    [
        ("pre", "(> (/ (f) (- 2 2)) 1)", InputError, ":3: .* divides by zero"),
        ("instant", "(scale-down (f) 0)", InputError, ":3: .* divides by zero"),
        ("duration", "(= ?duration (- 1 3))", InputError, ":5: the duration of 'a' is negative"),
        ("duration", "5", InputError, r":5: .*write :duration \(= \?duration"),
        ("duration", "(= (f) 5)", InputError, ":5: .* is not a duration"),
        ("effect", "(increase (f) (* #t #t))", UnsupportedError, ":7: non-linear"),
        ("effect", "(increase (f) (/ 1 #t))", UnsupportedError, ":7: non-linear"),
        ("effect", "(increase (f) (* #t (f)))", UnsupportedError, ":7: non-linear"),
        ("effect", "(at end (increase (f) (* #t 2)))", InputError, ":7: #t cannot stand here"),
        ("effect", "(increase (f) 2)", InputError, ":7: .* does not say when it happens"),
        ("effect", "(when (at end (q)) (at start (r)))", InputError, ":7: .* at the end"),
        ("effect", "(when (over all (q)) (at end (r)))", UnsupportedError, ":7: .*`over all`"),
        ("effect", "(when (at start (q)) (increase (f) #t))", UnsupportedError, ":7: conditional"),
        ("effect", "(at end (at start (q)))", InputError, ":7: `at start` stands inside"),
        ("condition", "(q)", InputError, ":6: .* does not say when it must hold"),
        (
            "condition",
            "(or (at start (q)) (at end (r)))",
            UnsupportedError,
            ":6: .*different times",
        ),
        ("condition", "(preference x (at start (q)))", UnsupportedError, ":6: preferences"),
        ("pre", "(at start (q))", InputError, ":3: `at start` cannot stand here"),
        ("pre", "(> ?duration 1)", InputError, r":3: \?duration cannot stand here"),
        ("pre", "(> (q) 1)", InputError, ":3: 'q' is a predicate"),
        ("pre", "(f)", InputError, ":3: 'f' is a function"),
        ("pre", "(> (sqrt (f)) 1)", UnsupportedError, ":3: operators such as `sqrt`"),
        ("more", "(:process flow)", UnsupportedError, ":8: processes"),
        ("more", "(:event spill)", UnsupportedError, ":8: events"),
        ("more", "(:task go)", UnsupportedError, ":4: durative actions .* in a hierarchy"),
        ("more", "(:functions (owner) - t)", UnsupportedError, ":8: .* values are objects"),
        ("init", "(at -1 (q))", InputError, ":2: the time -1 is negative"),
        ("init", "(at 1 (q)) (at 1 (not (q)))", InputError, ":2: .* two values at the time 1"),
        ("metric", "(:metric minimize (is-violated x))", UnsupportedError, ":4: preferences"),
    ],
)
def test_faults_have_their_line(part, text, kind, message):
    with pytest.raises(kind, match=message):
        read(**{part: text})


def test_an_action_that_remembers_does_not_overlap_itself():
    with pytest.warns(AndOrWarning, match=":4: .* plans in which it overlaps itself are left out"):
        problem = read(effect="(when (at start (q)) (at end (r)))")
    for start, is_valid in (2, False), (4, True):
        times = lifted.Timing(1, 2), lifted.Timing(start, 2)
        plan = lifted.Plan((Atom("a", ("o",)),) * 2, times=times)
        assert bool(lifted.validate(problem, plan)) == is_valid


def test_a_function_without_any_value_is_warned_of():
    with pytest.warns(AndOrWarning, match="<domain>:5: the function 'h' is never given a value"):
        read(values="", duration="(= ?duration (h))")
    read(values="", duration="(= ?duration (h))", instant="(assign (h) 1)")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"duration": 5}, "is not a duration"),
        ({"duration": Comparison("=", Atom("?duration"), -1)}, "is negative"),
        ({"at_end": Comparison("!=", F, 1)}, "is no operator"),
        ({"over_all": Comparison("<", Atom("fuel"), 1)}, "no function 'fuel'"),
        ({"end_updates": (Update("assign", F, 0.1),)}, "is not exact"),
        ({"end_updates": (Update("assign", F, Operation("/", (H, 0))),)}, "divides by zero"),
        ({"end_updates": (Update("assign", F, Atom("total-time")),)}, "no function 'total-time'"),
        ({"rates": (Update("assign", F, 1),)}, "is no operator"),
        ({"rates": (Update("increase", F, F),)}, "non-linear"),
    ],
)
def test_a_problem_that_is_built_by_hand_is_checked(change, message):
    problem = read()
    actions = {"a": replace(problem.domain.durative_actions["a"], **change)}
    with pytest.raises(AndOrError, match=message):
        summarize(replace(problem, domain=replace(problem.domain, durative_actions=actions)))


def test_an_export_mends_names_and_types_and_takes_timed_plans_back(tmp_path):
    text = (SAMPLES / "ferry.pddl").read_text()
    for old, new in [
        ("(:types boat box)", "(:types boat box raft)"),
        ("(?b - boat)", "(?b - (either boat raft))"),
        ("cross\n", "after\n"),
        ("fuel", "name"),
        ("skiff", "2nd"),
        ("(open)", "(is.open)"),
    ]:
        text = text.replace(old, new)
    (tmp_path / "odd.pddl").write_text(text)
    export = to_pddl(load_model(tmp_path / "odd.pddl"))
    export.write(tmp_path)
    (boat, _), (cross,) = export.model.objects, export.model.domain.durative_actions
    (tmp_path / "plan").write_text(f"1: (stow crate {boat})\n3: ({cross} {boat}) [2]\n")
    assert val_verdict(tmp_path, "plan")
    plan = export.decode((tmp_path / "plan").read_text())
    assert (plan.actions[1], plan.times[1]) == (Atom("after", ("2nd",)), lifted.Timing(3, 2))
    assert plan.cost == Decimal("1.5") - 5 - 1
