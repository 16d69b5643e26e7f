"""The temporal planner on problems that can be solved by eye, and on published ones."""

import re
import shutil
from decimal import Decimal
from itertools import islice

import pytest

from and_or import Status, lifted
from and_or.translators import load_problem, parse_problem, save_plan
from outside import data, problem_rows, val_value

pytestmark = pytest.mark.filterwarnings("ignore::and_or.AndOrWarning")


def action(name, duration, condition="", effect="", parameters=""):
    limits = duration if "?duration" in str(duration) else f"(= ?duration {duration})"
    return (
        f"\n(:durative-action {name} :parameters ({parameters}) :duration {limits}"
        f" :condition (and {condition}) :effect (and {effect}))"
    )


@pytest.fixture
def solved(tmp_path):
    """VAL must accept the plan, at the cost that we give."""

    def solve(actions, init, goal, metric="minimize (total-time)", **options):
        texts = (
            "(define (domain d) (:requirements :adl :fluents :durative-actions :derived-predicates"
            " :duration-inequalities :continuous-effects :timed-initial-literals) (:constants a b)"
            " (:predicates (p) (q) (r) (s) (free ?x) (done ?x)) (:functions (f) (g) (size ?x))"
            f"{actions})",
            f"(define (problem p) (:domain d) (:init {init}) (:goal (and {goal}))"
            f" (:metric {metric}))",
        )
        result = lifted.solve(parse_problem(*texts), timeout=60, **options)
        if result.plan and ":derived " not in actions:
            for name, text in zip(("domain", "problem"), texts, strict=True):
                (tmp_path / f"{name}.pddl").write_text(text)
            save_plan(result.plan, tmp_path / "plan")
            assert val_value(tmp_path, "plan", "0.0001") == pytest.approx(
                float(result.cost), abs=1e-3
            )
        return result

    return solve


WORK = action(
    "work",
    4,
    "(at start (free ?r))",
    "(at start (not (free ?r))) (at end (free ?r)) (at end (done ?x))",
    "?r ?x",
)
LIGHT = action(
    "light", 5, "(at start (p))", "(at start (not (p))) (at start (q)) (at end (not (q)))"
)
MEND = WORK.replace("(at start (free ?r))", "(at start (free ?r)) (over all (q))", 1)
BOTH = "(done a) (done b)"


def test_two_robots_work_at_once(solved):
    assert solved(WORK, "(free a) (free b)", BOTH).cost == 4
    alone = solved(WORK, "(free a)", BOTH, optimal=True)
    assert (alone.status, alone.cost) == (Status.OPTIMAL, Decimal("8.001"))


def test_required_concurrency(solved):
    assert solved(LIGHT + MEND, "(p) (free a) (free b)", BOTH).cost == 5
    result = solved(LIGHT + MEND, "(p) (free a)", BOTH)
    assert result.status is Status.UNSOLVABLE
    assert "in the time that the durations allow" in result.reason.text


def test_a_window_that_opens_late_pulls_a_start_along(solved):
    hand_over = action("hand", 2, "(over all (q)) (at start (r))", "(at end (s))")
    result = solved(LIGHT + hand_over, "(p) (at 20 (r))", "(s)")
    assert [time.start for time in result.plan.times] == [Decimal("17.001"), Decimal("20.001")]


@pytest.mark.parametrize(("closing", "cost"), [("18.001", "18.001"), ("18", None)])
def test_a_deadline(solved, closing, cost):
    result = solved(MEND, f"(free a) (at 10 (q)) (at {closing} (not (q)))", BOTH)
    assert result.cost == (cost and Decimal(cost))
    assert result.status is (Status.SOLVED if cost else Status.UNSOLVABLE)


def test_the_gap_shrinks_only_where_it_must(solved):
    result = solved(MEND, "(free a) (q) (at 8.0005 (not (q)))", BOTH)
    assert result.cost == Decimal("8.0001")


def test_a_timed_fluent():
    domain = "(define (domain d) (:predicates (s)) (:functions (f))"
    domain += action("go", "(f)", "(at start (< (f) 5))", "(at end (s))") + ")"
    problem = "(define (problem p) (:domain d) (:init (= (f) 9) (at 3 (= (f) 2))) (:goal (s)))"
    assert lifted.solve(parse_problem(domain, problem)).cost == Decimal("5.001")


def test_an_action_overlaps_itself(solved):
    pump = action(
        "pump", 5, "(over all (q))", "(at start (r)) (at end (not (r))) (at end (increase (f) 1))"
    )
    user = action("use", 1, "(at start (r))", "(at end (s))")
    result = solved(pump + user, "(= (f) 0) (q) (at 6 (not (q)))", "(= (f) 2) (s)")
    assert result.cost < 6


@pytest.mark.parametrize("lets_go", [False, True])
def test_starts_that_need_each_other_come_at_one_time(solved, lets_go):
    def lift(own, other, needs, done):
        ending = f"(at end (not {own}))" if lets_go else ""
        effect = f"(at start {own}) {ending} (at end {done})"
        return action(f"lift{own[1]}", 2, f"(over all {other}) {needs}", effect)

    both = lift("(p)", "(q)", "", "(done a)") + lift("(q)", "(p)", "(at start (r))", "(done b)")
    result = solved(both, "(at 3 (r))", BOTH)
    assert [time.start for time in result.plan.times] == [Decimal("3.001")] * 2


def test_a_load_needs_two_carriers_throughout(solved):
    carry = action(
        "carry",
        4,
        "(at start (free ?x)) (over all (>= (f) 2))",
        "(at start (not (free ?x))) (at start (increase (f) 1)) (at end (decrease (f) 1))"
        " (at end (done ?x))",
        "?x",
    )
    assert solved(carry, "(free a) (free b) (= (f) 0)", "(done a)").cost == 4


CHARGE = action(
    "charge",
    "(and (>= ?duration 1) (<= ?duration 50))",
    "(at start (p))",
    "(at start (not (p))) (increase (f) (* #t 2))",
)


def test_a_chosen_duration_just_reaches_what_is_needed(solved):
    assert solved(CHARGE, "(p) (= (f) 1)", "(>= (f) 10)").cost == Decimal("4.5")
    by_effect = CHARGE.replace("(increase (f) (* #t 2))", "(at end (increase (f) (* ?duration 3)))")
    assert solved(by_effect, "(p) (= (f) 0)", "(>= (f) 10)").cost == Decimal("3.333334")


def test_continuous_effects_that_must_overlap(solved):
    burn = action(
        "burn",
        10,
        "(over all (>= (f) 0)) (over all (<= (f) 6))",
        "(decrease (f) (* #t 1)) (at end (s))",
    )
    result = solved(CHARGE + burn, "(p) (= (f) 3)", "(s)")
    assert result.cost == 10 and len(result.plan.actions) == 2


def test_a_value_is_read_while_it_flows(solved):
    rise = action("rise", 10, "(at start (p))", "(at start (not (p))) (increase (f) (* #t 1))")
    note = "(:action note :parameters () :precondition (and (> (f) 3) (< (f) 4)) :effect (s))"
    result = solved(rise + note, "(p) (= (f) 0)", "(s)")
    assert 3 < result.plan.times[1].start < 4


def test_derived_facts_and_conditional_effects(solved):
    rule = "(:derived (r) (and (done a) (done b)))"
    finish = action("finish", 1, "(over all (r))", "(when (at end (free a)) (at end (s)))")
    assert solved(rule + WORK + finish, "(free a) (free b)", "(s)").cost == 5


@pytest.mark.parametrize(
    ("metric", "cost"),
    [
        ("minimize (total-time)", 1),
        ("minimize (+ (total-time) (f))", 6),
        ("maximize (- 0 (f))", -1),
    ],
)
def test_the_metric_decides(solved, metric, cost):
    ways = "".join(
        action(
            name,
            time,
            "(at start (p))",
            f"(at start (not (p))) (at end (s)) (at end (increase (f) {fuel}))",
        )
        for name, time, fuel in [("run", 1, 9), ("walk", 3, 3), ("crawl", 9, 1)]
    )
    result = solved(ways, "(p) (= (f) 0)", "(s)", metric, optimal=True)
    assert (result.status, result.cost, result.bound) == (Status.OPTIMAL, cost, cost)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ("(= (size a) -3) (= (g) 1)", "is negative, -3"),
        ("(= (g) 1)", "(size a) was never set"),
        ("(= (size a) 3) (= (g) 0)", "divides by zero"),
    ],
)
def test_a_bad_duration_is_named(solved, values, cause):
    result = solved(
        action("make", "(/ (size ?x) (g))", "", "(at end (done ?x))", "?x"), values, "(done a)"
    )
    assert result.status is Status.UNSOLVABLE
    assert all(part in result.reason.text for part in ("(make a)", "<domain>:2", cause))


def test_a_duration_that_the_state_makes_negative(solved):
    make = action("make", "(- 2 (f))", "", "(at end (s)) (at end (increase (f) 1))")
    assert "is negative, -3" in solved(make, "(= (f) 5)", "(s)").reason.text


def test_a_value_that_flows_but_was_never_set(solved):
    use = action("use", 1, "(at start (>= (f) 3))", "(at end (s)) (at end (assign (f) 0))")
    result = solved(CHARGE + use, "(p)", "(s)")
    assert result.status is Status.UNSOLVABLE
    assert "(f) (<domain>:2), which has no value" in result.reason.text


@pytest.mark.parametrize(
    ("condition", "effect"),
    [
        ("(at start (>= (size ?r) 5))", ""),
        ("", "(at end (increase (size ?r) 5))"),
        ("(over all (>= (size ?r) 0))", "(decrease (size ?r) (* #t 1))"),
    ],
)
@pytest.mark.parametrize("free", ["(free b)", "(free a) (free b)"])
def test_a_value_that_one_object_lacks_is_named(solved, condition, effect, free):
    effect += " (at start (not (free ?r))) (at end (done ?x))"
    work = action("work", 1, f"(at start (free ?r)) {condition}", effect, "?r ?x")
    result = solved(work, f"{free} (= (size a) 9)", BOTH)
    assert result.status is Status.UNSOLVABLE
    assert "(size b) was never set (<domain>:2)" in result.reason.text


ZERO = "(:action zero :parameters () :effect (and (p) (assign (g) 0)))"


@pytest.mark.parametrize(
    ("actions", "first"),
    [
        (action("go", 2, "", "(at end (s)) (increase (f) (* #t (/ 1 (g))))"), 0),
        (action("go", "(/ 1 (g))", "(at start (p))", "(at end (s))") + ZERO, 1),
        ("\n(:action go :precondition (p) :effect (and (s) (assign (f) (/ 1 (g)))))" + ZERO, 1),
    ],
)
def test_a_division_by_zero_is_named(solved, actions, first):
    result = solved(actions, f"(= (f) 0) (= (g) {first})", "(s)")
    assert "(/ 1 (g)) divides by zero (<domain>:2)" in result.reason.text


@pytest.mark.parametrize("above", ["1", "(f)"])
def test_a_metric_may_divide_by_the_makespan(solved, above):
    go = action(
        "go", 2, "(at start (p))", "(at start (not (p))) (at end (s)) (at end (increase (f) 1))"
    )
    metric = f"maximize (/ {above} (total-time))"
    assert solved(go, "(p) (= (f) 0)", "(s)", metric).cost == Decimal("0.5")


def test_numbers_that_grow_too_large_leave_no_proof(solved):
    square = action(
        "square",
        1,
        "(at start (p))",
        "(at start (not (p))) (at end (p)) (at end (assign (f) (* (f) (f))))"
        " (at end (increase (g) 1))",
    )
    result = solved(square, "(p) (= (f) 2) (= (g) 0)", "(>= (g) 20) (> (f) 2)")
    assert result.status is Status.GAVE_UP and "bits" in result.notes[0]


def test_the_best_plan_does_not_spend_the_tolerance(solved):
    charge = CHARGE.replace("(* #t 2)", "(* #t 3)")
    assert solved(charge, "(p) (= (f) 0)", "(>= (f) 10)", optimal=True).cost == Decimal("3.333334")


def test_a_rate_changes_on_the_way(solved):
    drive = action("drive", 10, "(at start (p))", "(at start (not (p))) (increase (f) (* #t (g)))")
    boost = "(:action boost :parameters () :precondition (and (not (p)) (< (g) 2))"
    boost += " :effect (and (increase (g) 1)))"
    assert solved(drive + boost, "(p) (= (f) 0) (= (g) 1)", "(>= (f) 15)").cost == 10


@pytest.mark.parametrize(
    ("when", "goal"),
    [("(and (> (f) 4) (< (f) 6))", "(s)"), ("(or (<= (f) 4) (>= (f) 6))", "(not (s)) (not (p))")],
)
def test_an_effect_depends_on_a_value_that_flows(solved, when, goal):
    rise = CHARGE.replace("(increase", f"(when (at end {when}) (at end (s))) (increase")
    assert 2 < solved(rise, "(p) (= (f) 0)", goal).cost < 3


def test_a_metric_without_a_bound():
    problem = parse_problem(
        "(define (domain d) (:predicates (s)) (:functions (f))"
        " (:action earn :effect (and (s) (increase (f) 1))))",
        "(define (problem p) (:domain d) (:init (= (f) 0)) (:goal (s)) (:metric maximize (f)))",
    )
    assert lifted.solve(problem).cost == 1
    result = lifted.solve(problem, optimal=True, timeout=1)
    assert result.status is Status.SOLVED and "ran out before the proof" in result.notes[-1]


def test_the_reason_follows_durative_actions(solved):
    text = solved(LIGHT + MEND, "(free a)", "(done a)").reason.text
    assert "(light) needs (p)" in text


def test_anytime_improves_on_the_one_first_plan():
    folder = data("time-numbers/temporal/rovers-time")
    problem = load_problem(folder / "domain.pddl", folder / "instance-6.pddl")
    first, second = islice(lifted.solve_anytime(problem, timeout=60), 2)
    assert first.plan == lifted.solve(problem).plan
    assert second.bound < second.cost < first.cost


def is_decided(row):
    return "durative" in row["features"] and row["verdict"] in ("plan", "unsolvable")


@pytest.mark.parametrize(
    "row",
    [
        *problem_rows("robotics-pddl/instances.tsv", is_decided),
        *problem_rows(
            "time-numbers/instances.tsv",
            lambda row: (
                row["problem"].endswith("-1.pddl")
                and bool(re.search("depots|rovers|pipes|match", row["problem"]))
            ),
        ),
    ],
)
def test_published_problems(row, tmp_path):
    files = [shutil.copy(data(row[key]), tmp_path / f"{key}.pddl") for key in ("domain", "problem")]
    result = lifted.solve(load_problem(*files))
    if row.get("verdict") == "unsolvable":
        assert result.status is Status.UNSOLVABLE and result.reason.node
    elif result.plan.actions:
        save_plan(result.plan, tmp_path / "plan")
        is_fine = any(0 < (time.duration or 1) < 0.0001 for time in result.plan.times)
        assert val_value(tmp_path, "plan", "0.000001" if is_fine else "0.0001") is not None


def test_dead_ends_that_only_mutexes_show_are_avoided(tmp_path):
    for name, source in ("domain", "domain"), ("problem", "instance-6"):
        shutil.copy(
            data(f"time-numbers/temporal/floor-tile/{source}.pddl"), tmp_path / f"{name}.pddl"
        )
    problem = load_problem(tmp_path / "domain.pddl", tmp_path / "problem.pddl")
    result = lifted.solve(problem, timeout=60)
    save_plan(result.plan, tmp_path / "plan")
    assert val_value(tmp_path, "plan", "0.0001") == pytest.approx(float(result.cost), abs=1e-3)


@pytest.mark.parametrize("power", [2, 12])
def test_a_duration_too_long_to_count_proves_nothing(power):
    step = action("a", f"(* {'(k) ' * power})", effect="(at end (p))")
    problem = parse_problem(
        f"(define (domain d) (:predicates (p)) (:functions (k)) {step})",
        f"(define (problem p) (:domain d) (:init (= (k) {10**38})) (:goal (p)))",
    )
    result = lifted.solve(problem, timeout=60)
    assert result.status is Status.GAVE_UP and "too long" in result.notes[0]


@pytest.mark.parametrize("time", [0, 1])
def test_a_price_may_be_too_large_for_a_float(time):
    step = action("a", 1, effect=f"(at end (p)) (at end (increase (f) (* {'(k) ' * 12})))")
    problem = parse_problem(
        f"(define (domain d) (:predicates (p)) (:functions (f) (k)) {step})",
        f"(define (problem p) (:domain d) (:init (= (f) 0) (= (k) {10**38})) (:goal (p))"
        f" (:metric minimize (+ (f) (* {time} (total-time)))))",
    )
    assert lifted.solve(problem, timeout=60).cost == 10**456 + time
