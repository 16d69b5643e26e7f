"""The validator on plans that can be judged by eye, and each way in which VAL differs."""

from decimal import Decimal

import pytest

from and_or import LimitError
from and_or.translators import validate_file
from outside import problem_of, val_value

ACTIONS = {
    "ge": ("(>= (x) 5.0001)", ""),
    "gt": ("(> (x) 5)", ""),
    "one": ("(or (> (u) 0) (> (x) 0))", ""),
    "unset": ("(not (and (> (u) 0) (> (x) 0)))", ""),
    "each": ("(forall (?t - thing) (> (w ?t) 0))", ""),
    "needp": ("(p)", ""),
    "addp": ("(and)", "(p)"),
    "add": ("(and)", "(increase (y) 1)"),
    "double": ("(and)", "(increase (y) (y))"),
    "set": ("(and)", "(assign (y) 1)"),
    "twice": ("(and)", "(assign (y) 1) (assign (y) 1)"),
    "mixed": ("(and)", "(assign (y) 1) (increase (y) 1)"),
    "swap": ("(and)", "(assign (y) (x)) (assign (x) (y))"),
    "bump": ("(and)", "(increase (u) 1)"),
    "divide": ("(and)", "(assign (x) (/ 1 (y)))"),
    "third": ("(and)", "(assign (y) (/ 1 3))"),
    "square": ("(and)", "(scale-up (x) (x))"),
}
FLOW = "(decrease (z) (* #t 1))"
DURATIVE = {
    "wait": ("(= ?duration (/ 10 3))", "", ""),
    "back": ("(= ?duration (- (y) 2))", "", ""),
    "hold": ("(<= ?duration 20)", "(over all (p))", ""),
    "drain": ("(<= ?duration 20)", "(over all (>= (z) 0))", FLOW),
    "strict": ("(<= ?duration 20)", "(over all (> (z) 0))", FLOW),
    "gap": ("(<= ?duration 20)", "(over all (or (> (z) 3.1) (< (z) 3)))", FLOW),
    "curve": ("(<= ?duration 20)", "(over all (> (* (- (z) 2) (- (z) 2)) 0.01))", FLOW),
}


def judged(folder, plan, init="", goal="", metric="(total-time)", **options):
    """One action to a line, from line 3 on. Durative ones are there only for a plan with times."""
    lines = [
        f"(:action {name} :parameters () :precondition {needs} :effect (and (g) {does}))"
        for name, (needs, does) in ACTIONS.items()
    ]
    lines += [
        f"(:durative-action {name} :parameters () :duration {lasts} :condition (and {needs})"
        f" :effect (and (at end (g)) {does}))"
        for name, (lasts, needs, does) in (DURATIVE.items() if ":" in plan else ())
    ]
    files = {name: folder / f"{name}.pddl" for name in ("domain", "problem")}
    files["domain"].write_text(
        "(define (domain d) (:requirements :adl :fluents :durative-actions :timed-initial-literals"
        " :duration-inequalities) (:types thing)\n(:predicates (p) (g))"
        " (:functions (x) (y) (z) (u) (w ?t - thing))\n" + "\n".join(lines) + ")"
    )
    files["problem"].write_text(
        f"(define (problem p) (:domain d) (:objects a b - thing) (:init (= (x) 5) (= (y) 0) "
        f"(= (z) 5) (= (w a) 1) {init}) (:goal (and (g) {goal})) (:metric minimize {metric}))"
    )
    (folder / "plan").write_text(plan.replace(", ", "\n") + "\n")
    return validate_file(problem_of(files), folder / "plan", **options)


@pytest.mark.parametrize(
    ("plan", "options", "cost"),
    [
        ("(swap)", {"metric": "(- (x) (y))"}, "-5"),
        ("(third), (add)", {"metric": "(y)"}, "1.333333333"),
        ("(add), (add), (add)", {}, "3"),
        ("1: (add), 1: (add)", {"metric": "(y)"}, "2"),
        ("0: (wait) [3.333]", {}, "3.333"),
        ("0: (wait) [3.33]", {"tolerance": 0.01}, "3.33"),
        ("0: (drain) [5.0004]", {}, "5.0004"),
        ("0: (strict) [5]", {}, "5"),
        ("0: (drain) [3], 1: (drain) [1]", {"metric": "(z)"}, "1"),
        ("1: (hold) [2]", {"init": "(at 1 (p)) (at 3 (not (p)))"}, "3"),
        ("1: (add)", {"init": "(at 9 (p))", "goal": "(p)"}, "1"),
        ("1: (addp), 1.0002: (needp) [1]", {}, "1.0002"),
    ],
)
def test_values(plan, options, cost, tmp_path):
    assert judged(tmp_path, plan, **options).cost == Decimal(cost)
    theirs = val_value(tmp_path, "plan", str(options.get("tolerance", 0.001)))
    assert theirs == pytest.approx(float(cost), abs=1e-4)


@pytest.mark.parametrize(
    ("plan", "options", "line", "message"),
    [
        ("(add), (ge)", {}, 2, "needs (>= (x) 5.0001), which does not hold: (x) is 5 (see "),
        ("(ge)", {}, 1, "domain.pddl:3)"),
        ("(unset)", {}, 1, "(u) was never set"),
        ("(each)", {}, 1, "needs (> (w b) 0), which does not hold: (w b) was never set"),
        ("(bump)", {}, 1, "has no value for its increase of (u): (u) was never set"),
        ("(divide)", {}, 1, "(/ 1 (y)) divides by zero, (y) is 0 (see "),
        ("(mixed)", {}, 1, "changes (y) in two ways"),
        ("(add)", {"goal": "(> (y) 1)"}, None, "the goal (> (y) 1): (y) is 1"),
        ("(add)", {"metric": "(u)"}, None, "the metric has no value"),
        ("0: (back) [2]", {}, 1, "would have a negative duration"),
        ("0: (wait) [3.33]", {}, 1, "lasts 3.33, but needs"),
        ("0: (wait) [3.333]", {"tolerance": 0}, 1, "which comes to 3.333333333"),
        (
            "1: (addp), 1.0001: (needp)",
            {"tolerance": 0.001},
            2,
            "depends on (p), which step 1 (addp) sets",
        ),
        ("1: (add), 1: (set)", {}, 1, "at time 1, step 1 (add) changes (y), which step 2"),
        ("1: (set), 1: (set)", {}, 2, "assigns (y)"),
        ("1: (add), 1: (back) [1]", {}, 2, "at its start, depends on (y)"),
        ("2: (needp)", {"init": "(p) (at 2 (not (p)))"}, 1, "the timed effect on (p)"),
        ("0: (hold) [3]", {"init": "(p) (at 2 (not (p)))"}, 1, "at time 2, step 1 (hold), through"),
        ("0: (drain) [9]", {}, 1, "it fails from time 5 on"),
        ("0: (drain) [4], 1: (drain) [4]", {}, 1, "it fails from time 3 on"),
        ("0: (gap) [5]", {}, 1, "at time 1.9, step 1 (gap)"),
        ("0: (curve) [9]", {}, 1, "at time 2.9, step 1 (curve)"),
        ("1: (addp)", {"init": "(at 9 (not (p)))", "goal": "(p)"}, None, "reaching the goal (p)"),
    ],
)
def test_faults(plan, options, line, message, tmp_path):
    verdict = judged(tmp_path, plan, **options)
    assert (verdict.valid, verdict.line) == (False, line) and message in verdict.message


@pytest.mark.parametrize(
    ("plan", "is_valid"),
    [
        pytest.param("(gt)", False, id="VAL takes > for >="),
        pytest.param("0: (strict) [5.0005]", False, id="also in an invariant"),
        pytest.param("(ge)", False, id="VAL forgives values that nobody rounded"),
        pytest.param("(bump)", False, id="VAL increases what was never set"),
        pytest.param("(divide)", False, id="VAL divides by zero"),
        pytest.param("1: (double), 1: (add)", False, id="VAL misses that an increase reads itself"),
        pytest.param("(one)", True, id="VAL gives up at an unset value that does not matter"),
        pytest.param("(twice)", True, id="VAL refuses one assignment made twice"),
    ],
)
def test_where_val_differs(plan, is_valid, tmp_path):
    assert judged(tmp_path, plan).valid == is_valid
    assert (val_value(tmp_path, "plan", "0.001") is None) == is_valid


def test_val_reads_the_metric_before_a_late_timed_fluent(tmp_path):
    """It judges the goal after it, as we do both."""
    assert judged(tmp_path, "1: (add)", "(at 9 (= (y) 7))", "(= (y) 7)", "(y)").cost == 7
    assert val_value(tmp_path, "plan", "0.001") == 1


def test_close_times_are_told_apart_unless_a_tolerance_is_stated(tmp_path):
    assert judged(tmp_path, "1: (addp), 1.000001: (needp)")
    assert not judged(tmp_path, "1.000001: (addp), 1.000001: (needp)")


def test_values_cannot_fill_the_memory(tmp_path):
    with pytest.raises(LimitError, match=r"gives \(x\) a value of over"):
        judged(tmp_path, "(square)\n" * 40)


def tank(folder, actions, init, plan):
    files = {name: folder / f"{name}.pddl" for name in ("domain", "problem")}
    files["domain"].write_text(
        f"""(define (domain d) (:types tank) (:predicates (low ?t - tank) (alarm) (rang))
        (:functions (level ?t - tank))
        (:derived (low ?t - tank) (< (level ?t) 2))
        (:derived (alarm) (exists (?t - tank) (low ?t))) {actions})"""
    )
    files["problem"].write_text(
        f"""(define (problem p) (:domain d) (:objects a b - tank) {init}
        (:init (= (level a) 3) (= (level b) 9)) (:goal (not (rang))))"""
    )
    (folder / "plan").write_text(plan)
    return validate_file(problem_of(files), folder / "plan")


def test_a_hierarchy_with_derived_facts_and_conditional_effects(tmp_path):
    actions = """(:task use :parameters (?t - tank))
    (:method calmly :parameters (?t - tank) :task (use ?t)
      :precondition (and (not (alarm)) (> (level ?t) 0)) :ordered-subtasks (draw ?t))
    (:action draw :parameters (?t - tank)
      :effect (and (decrease (level ?t) 2) (when (> (level ?t) 6) (increase (level ?t) 1))))"""

    def verdict(first, second):
        network = f"(:htn :ordered-subtasks (and (use {first}) (use {second})))"
        steps = f"0 draw {first}\n1 draw {second}\nroot 2 3\n"
        made = f"2 use {first} -> calmly 0\n3 use {second} -> calmly 1\n"
        return tank(tmp_path, actions, network, f"==>\n{steps}{made}<==")

    assert verdict("b", "a").cost == 2
    assert "(not (alarm))" in verdict("a", "b").message


def test_a_derived_invariant_under_continuous_change(tmp_path):
    actions = """(:durative-action leak :parameters (?t - tank) :duration (<= ?duration 9)
      :condition (over all (not (alarm))) :effect (decrease (level ?t) (* #t 2)))"""
    assert tank(tmp_path, actions, "", "0: (leak b) [3.5]")
    assert "fails from time 3.5 on" in tank(tmp_path, actions, "", "0: (leak b) [3.6]").message
