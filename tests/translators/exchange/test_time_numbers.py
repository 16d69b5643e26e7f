"""Numbers and time, to and from Unified Planning and Tarski."""

import random
from dataclasses import fields, is_dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import product

import pytest

from and_or import AndOrError, UnsupportedError, lifted
from and_or.lifted import Atom, Comparison, Operation, Plan, Timing
from and_or.lifted.conditions import And, conjuncts
from and_or.lifted.expressions import TOTAL_TIME
from and_or.lifted.model import Objective, has_time_or_numbers, is_temporal, universe_of
from and_or.translators import (
    from_tarski,
    from_up,
    parse_problem,
    plan_from_up,
    plan_to_up,
    to_tarski,
    to_up,
)
from and_or.translators.compilers.names import distinct_names
from and_or.translators.compilers.types import tree_types
from and_or.translators.exchange.plain_numbers import with_plain_objective, without_duration_terms
from outside import data, first_of_each, problem_of, problem_rows


@pytest.fixture(scope="module")
def up():
    import unified_planning.shortcuts as up

    up.get_environment().credits_stream = None
    return up


def plain(value):
    """Without what has no meaning: which way round a comparison stands, and how sums nest."""
    if isinstance(value, Comparison) and value.operator[0] == ">":
        return plain(Comparison(value.operator.replace(">", "<"), value.right, value.left))
    if isinstance(value, Operation):
        parts = [plain(part) for part in value.parts]
        if value.operator in "+*":
            nested = (p[1] if type(p) is tuple and p[0] == value.operator else [p] for p in parts)
            parts = [part for some in nested for part in some]
        return value.operator, parts[1:] if value.operator == "-" and parts[0] == 0 else parts
    if isinstance(value, And):
        parts = [plain(part) for part in dict.fromkeys(value.parts)]
        return parts[0] if len(parts) == 1 else parts
    if is_dataclass(value):
        return [type(value), *(plain(getattr(value, f.name)) for f in fields(value) if f.compare)]
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    return [plain(part) for part in value] if type(value) is tuple else value


def essence(problem):
    domain, objective = problem.domain, problem.objective
    members = universe_of(problem).members
    values = {f: n for f, n in problem.values.items() if not f.name.startswith("duration-of-")}
    return {
        "objects": {kind: set(members(kind)) for kind in domain.types if members(kind)},
        "actions": plain(dict(domain.actions) | dict(domain.durative_actions)),
        "start": (problem.init, values, set(problem.timed)),
        "goal": plain(And(conjuncts(problem.goal))),
        "metric": (
            problem.metric,
            objective != Objective(TOTAL_TIME) and plain(objective or False),
        ),
    }


ROWS = [
    *first_of_each("time-numbers/instances.tsv"),
    *problem_rows("robotics-pddl/instances.tsv", lambda row: row["verdict"] == "plan"),
]


@pytest.mark.parametrize("row", ROWS)
def test_published_problems_come_back_from_unified_planning(row):
    problem = problem_of(row)
    try:
        again = from_up(to_up(problem).problem)
    except UnsupportedError as error:
        assert "total-time" in str(error) or "duration" in str(error)
        assert is_temporal(problem)
        return
    # Unified Planning has no `?duration`, no `either` and no name in two roles.
    if has_time_or_numbers(problem):
        problem = without_duration_terms(with_plain_objective(problem))
        assert essence(again) == essence(tree_types(problem).then(distinct_names).problem)


@pytest.mark.parametrize("row", [r for r in ROWS if "numeric/" in r.id] or ROWS[:1])
def test_published_problems_come_back_from_tarski(row):
    problem = problem_of(row)
    again, was = essence(from_tarski(to_tarski(problem).problem)), essence(problem)
    assert again == was


def test_tarskis_reader_and_ours_agree():
    from tarski.io import PDDLReader

    row = next(r.values[0] for r in ROWS if "numeric/delivery" in r.id or len(ROWS) < 3)
    reader = PDDLReader(raise_on_error=True, strict_with_requirements=False, case_insensitive=True)
    theirs = from_tarski(reader.read_problem(*(str(data(row[k])) for k in ("domain", "problem"))))
    plan = lifted.solve(problem_of(row), timeout=60).plan
    assert lifted.validate(theirs, plan).cost == plan.cost
    assert not lifted.validate(theirs, replace(plan, actions=plan.actions[1:]))
    with pytest.raises(UnsupportedError, match="no durative actions"):
        to_tarski(charging("(= ?duration 2)"))


def jugs(up, seed):
    """Bounded fluents, thirds, and effects that may meet in one fluent."""
    rng, jug, problem = random.Random(seed), up.UserType("Jug"), up.Problem("jugs")
    unit = rng.choice([1, Fraction(1, 3), Fraction(1, 2)])
    kind = up.IntType if unit == 1 else up.RealType
    level = up.Fluent("level", kind(rng.choice([0, None]), rng.choice([3, 4]) * unit), of=jug)
    problem.add_fluent(level, default_initial_value=unit)
    one, _ = (problem.add_object(name, jug) for name in "ab")
    each = up.Variable("each", jug)
    pour, rain, copy = (up.InstantaneousAction(n, x=jug, y=jug) for n in ("pour", "rain", "copy"))
    pour.add_decrease_effect(level(pour.x), unit)
    pour.add_increase_effect(level(pour.y), 2 * unit, rng.choice([True, level(pour.x) > unit]))
    rain.add_increase_effect(level(each), unit, level(each) < level(rain.x) * 2, forall=[each])
    copy.add_effect(level(copy.x), level(copy.y) * 2 - unit)
    problem.add_actions([pour, rain, copy])
    problem.add_goal(level(one) >= 2 * unit)
    costs = {pour: rng.choice([1, -1, Fraction(1, 4)]), rain: rng.choice([2, 7]), copy: 0}
    problem.add_quality_metric(up.MinimizeActionCosts(costs))
    return problem


def test_bounds_and_fractions_mean_what_they_mean_to_unified_planning(up):
    from unified_planning.engines import SequentialPlanValidator
    from unified_planning.plans import ActionInstance, SequentialPlan

    verdicts = []
    for seed in range(12):
        problem, rng = jugs(up, seed), random.Random(seed)
        model, pairs = from_up(problem), list(product(problem.all_objects, repeat=2))
        for _ in range(10):
            actions = rng.choices(problem.actions, k=rng.randint(1, 4))
            plan = SequentialPlan([ActionInstance(a, rng.choice(pairs)) for a in actions])
            theirs = SequentialPlanValidator().validate(problem, plan)
            ours = lifted.validate(model, plan_from_up(plan))
            verdicts.append(ours.valid)
            assert ours.valid == bool(theirs), (seed, plan)
            assert not ours or [ours.cost] == list(theirs.metric_evaluations.values())
    assert 20 < sum(verdicts) < 100


def test_timed_goals_mean_what_they_mean_to_unified_planning(up):
    from unified_planning.engines.plan_validator import TimeTriggeredPlanValidator
    from unified_planning.plans import ActionInstance, TimeTriggeredPlan

    verdicts = []
    for seed in range(60):
        rng, problem, lamp = random.Random(seed), up.Problem("lamps"), up.UserType("Lamp")
        lit = problem.add_fluent("lit", of=lamp, default_initial_value=rng.random() < 0.5)
        lamps = [problem.add_object(name, lamp) for name in "ab"]
        swap = up.DurativeAction("swap", x=lamp, y=lamp)
        swap.set_fixed_duration(2)
        swap.add_effect(rng.choice([up.StartTiming(), up.EndTiming()]), lit(swap.x), False)
        swap.add_effect(up.EndTiming(), lit(swap.y), True)
        problem.add_action(swap)
        problem.add_timed_effect(
            up.GlobalStartTiming(rng.randint(1, 12)), lit(lamps[0]), seed % 3 > 0
        )
        first = up.GlobalStartTiming(5)
        last = rng.choice([first, up.GlobalStartTiming(9), up.GlobalEndTiming()])
        goal = rng.choice([lit(lamps[0]), up.Not(lit(lamps[0]))])
        problem.add_timed_goal(up.ClosedTimeInterval(first, last), goal)
        model = from_up(problem)
        for _ in range(3):
            starts = [rng.randint(0, 10) + Fraction(n, 4) for n in (1, 2)]
            steps = [(t, ActionInstance(swap, rng.choices(lamps, k=2)), 2) for t in starts]
            plan = TimeTriggeredPlan(steps)
            verdicts.append(lifted.validate(model, plan_from_up(plan)).valid)
            assert verdicts[-1] == bool(TimeTriggeredPlanValidator().validate(problem, plan)), seed
    assert 20 < sum(verdicts) < 160


def charging(duration, effect="(at end (increase (level) (* 3 ?duration)))", metric=""):
    return parse_problem(
        f"""(define (domain d) (:requirements :fluents :durative-actions) (:functions (level))
        (:durative-action charge :parameters () :duration {duration} :condition (and)
          :effect (and (at start (decrease (level) 1)) {effect})))""",
        f"(define (problem p) (:domain d) (:init (= (level) 2)) (:goal (>= (level) 8)) {metric})",
    )


def test_a_rounded_duration_becomes_exact_and_comes_back(up):
    from unified_planning.engines.plan_validator import TimeTriggeredPlanValidator

    problem = charging("(= ?duration (/ (- 10 (level)) 3))")
    bridge = to_up(problem)
    plan = Plan((Atom("charge"),), times=(Timing(1, Decimal("2.667")),))
    theirs = plan_to_up(plan, bridge.problem)
    assert [(start, length) for start, _, length in theirs.timed_actions] == [(1, Fraction(8, 3))]
    verdict = TimeTriggeredPlanValidator().validate(bridge.problem, theirs)
    *_, last = verdict.trace.values()
    assert verdict and last.get_value(bridge.problem.fluent("level")()).constant_value() == 9
    assert bridge.decode(theirs).makespan == Decimal("3.666666667")


@pytest.mark.parametrize(("low", "high"), list(product((">", ">="), ("<", "<="))))
def test_open_and_closed_durations(low, high):
    problem = charging(
        f"(and ({low} ?duration 1) ({high} ?duration 4.5))", "(increase (level) (* #t 2))"
    )
    theirs = to_up(problem).problem
    span = theirs.action("charge").duration
    assert (span.is_left_open(), span.is_right_open()) == (low == ">", high == "<")
    assert essence(from_up(theirs)) == essence(problem)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (["(>= ?duration 1)", ""], "without an upper bound"),
        (["(<= ?duration 5)"], "chooses its duration"),
        (["(= ?duration 5)", "", "(:metric minimize (+ (level) (total-time)))"], "total-time"),
        (["(= ?duration 5)", "(at start (assign (level) 2))"], "conflict"),
    ],
)
def test_what_unified_planning_cannot_hold_is_refused_by_name(parts, message):
    with pytest.raises(AndOrError, match=message):
        to_up(charging(*parts))
