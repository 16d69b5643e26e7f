"""Our engines inside Unified Planning."""

import io
import re
import subprocess
import sys
from fractions import Fraction
from functools import cache
from importlib import import_module
from importlib.util import find_spec

import pytest

from and_or.translators import from_up, to_up
from outside import PROJECT, require_planner
from samples import detour, errand, flat_errand


@pytest.fixture(scope="module")
def up():
    import unified_planning.shortcuts as up

    from and_or.planners.plugin import register

    up.get_environment().credits_stream = None
    register()
    register()
    return up


@cache
def cases():
    from unified_planning.test.examples import get_example_problems

    # These import each other as if their folder were the top.
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(find_spec("up_test_cases").submodule_search_locations[0])
        more = import_module("builtin.hierarchical").get_test_cases()
    return {**get_example_problems(), **more}


@pytest.mark.filterwarnings("ignore:We cannot establish")
def test_every_example_is_solved_or_truthfully_refused(up):
    from and_or.planners.plugin import OptimalPlanner

    solved = hierarchical = timed = 0
    for name, case in cases().items():
        problem = case.problem
        proves = case.optimum is not None and OptimalPlanner.supports(problem.kind)
        with up.OneshotPlanner(name="and-or-opt" if proves else "and-or") as planner:
            result = planner.solve(problem, timeout=60)
            # A kind does not show whether timed goals and intermediate conditions can be kept.
            is_exact = problem.kind.features & {
                "TIMED_GOALS",
                "INTERMEDIATE_CONDITIONS_AND_EFFECTS",
            }
            is_refused = result.status.name == "UNSUPPORTED_PROBLEM"
            assert is_refused != planner.supports(problem.kind) or is_exact, name
        if result.status.name == "UNSUPPORTED_PROBLEM":
            assert result.plan is None and "cannot hold" in result.log_messages[0].message
        elif not case.solvable:
            how = "INCOMPLETELY" if problem.kind.has_continuous_time() else "PROVEN"
            assert result.status.name == f"UNSOLVABLE_{how}", name
        else:
            solved += 1
            assert up.PlanValidator(name="and-or-val").validate(problem, result.plan), name
            if result.plan.kind.name == "TIME_TRIGGERED_PLAN":
                timed += 1
                theirs = up.PlanValidator(name="up_time_triggered_validator")
                assert not theirs.supports(problem.kind) or theirs.validate(problem, result.plan), (
                    name
                )
                continue
            # Theirs knows no hierarchies, but it can still judge the actions.
            theirs, is_htn = (
                up.PlanValidator(name="sequential_plan_validator"),
                problem.kind.has_hierarchical(),
            )
            theirs.skip_checks = is_htn
            flat = result.plan.action_plan if is_htn else result.plan
            assert (
                theirs.validate(flattened(problem) if is_htn else problem, flat).status.name
                == "VALID"
            ), name
            hierarchical += is_htn
            if proves:
                assert (result.status.name, Fraction(result.metrics["cost"])) == (
                    "SOLVED_OPTIMALLY",
                    case.optimum,
                ), name
    assert solved > 50 and hierarchical > 8 and timed > 9


def flattened(problem):
    from unified_planning.model import Problem

    flat = Problem(problem.name)
    for fluent in problem.fluents:
        flat.add_fluent(fluent)
    flat.add_actions(problem.actions)
    flat.add_objects(problem.all_objects)
    for fluent, value in problem.initial_values.items():
        flat.set_initial_value(fluent, value)
    for goal in problem.goals:
        flat.add_goal(goal)
    return flat


def test_engines_are_chosen_by_kind(up):
    from unified_planning.environment import Environment

    from and_or.planners.plugin import register

    register(environment := Environment())
    environment.factory.preference_list = [
        n for n in environment.factory.engines if n.startswith("and-or")
    ]
    kind = to_up(errand()).problem.kind
    assert environment.factory.OneshotPlanner(problem_kind=kind).name == "and-or"
    assert (
        environment.factory.OneshotPlanner(
            problem_kind=kind, optimality_guarantee="SOLVED_OPTIMALLY"
        ).name
        == "and-or-opt"
    )
    assert environment.factory.AnytimePlanner(problem_kind=kind).name == "and-or"
    assert (
        environment.factory.PlanValidator(problem_kind=kind, plan_kind="HIERARCHICAL_PLAN").name
        == "and-or-val"
    )
    problem = to_up(flat_errand(), environment=environment).problem
    assert len(environment.factory.OneshotPlanner(name="and-or").solve(problem).plan.actions) == 5


def test_anytime(up):
    problem = to_up(detour()).problem
    *early, last = up.AnytimePlanner(name="and-or").get_solutions(
        problem, output_stream=io.StringIO()
    )
    costs = [int(result.metrics["cost"]) for result in early]
    assert costs == sorted(set(costs), reverse=True) and costs[0] == 9
    assert {result.status.name for result in early} == {"INTERMEDIATE"}
    assert (last.status.name, last.metrics["cost"]) == ("SOLVED_OPTIMALLY", "2")
    assert up.OneshotPlanner(name="and-or").solve(problem, timeout=0).status.name == "TIMEOUT"


def test_the_validator_rejects_what_is_no_decomposition(up):
    from unified_planning.plans import HierarchicalPlan, SequentialPlan
    from unified_planning.plans.hierarchical_plan import Decomposition

    problem, validator = to_up(errand()).problem, up.PlanValidator(name="and-or-val")
    plan = up.OneshotPlanner(name="and-or").solve(problem).plan
    assert list(validator.validate(problem, plan).metric_evaluations.values()) == [Fraction(13, 2)]
    actions = plan.action_plan.actions
    for bad in [
        HierarchicalPlan(SequentialPlan([]), Decomposition()),
        HierarchicalPlan(plan.action_plan, Decomposition()),
        HierarchicalPlan(SequentialPlan(actions[::-1]), plan.decomposition),
        HierarchicalPlan(SequentialPlan(actions[:-1]), plan.decomposition),
        plan.action_plan,
    ]:
        result = validator.validate(problem, bad)
        assert result.status.name == "INVALID" and result.log_messages[0].message


def test_the_compiler_lets_a_classical_engine_solve_a_hierarchy(up):
    require_planner("fast-downward")
    for problem in to_up(errand()).problem, cases()["htn-go"].problem:
        with up.Compiler(name="and-or-flat", params={"bound": 3}) as compiler:
            compiled = compiler.compile(problem)
        assert compiled.problem.kind <= compiler.resulting_problem_kind(problem.kind)
        assert compiled.metrics.get("bound", "3") == "3"
        theirs = up.OneshotPlanner(name="fast-downward").solve(compiled.problem).plan
        plan = compiled.plan_back_conversion(theirs)
        assert up.PlanValidator(name="and-or-val").validate(problem, plan).status.name == "VALID"


@pytest.mark.filterwarnings("ignore:We cannot establish")
def test_a_choice_by_name_is_still_checked(up):
    from unified_planning.exceptions import UPUnsupportedProblemTypeError

    numeric = cases()["basic_oversubscription"]
    with pytest.raises(UPUnsupportedProblemTypeError):
        up.PlanValidator(name="and-or-val").validate(numeric.problem, numeric.valid_plans[0])
    with pytest.raises(UPUnsupportedProblemTypeError):
        up.Compiler(name="and-or-flat").compile(to_up(flat_errand()).problem)


def test_object_fluents_and_arithmetic_in_costs(up):
    place = up.UserType("Spot")
    here, mark = up.Fluent("here", place), up.Fluent("mark", place, of=place)
    height = up.Fluent("height", up.IntType(), of=place)
    problem = up.Problem("hop")
    a, b, c = (problem.add_object(name, place) for name in "abc")
    problem.add_fluent(here, default_initial_value=a)
    problem.add_fluent(mark, default_initial_value=c)
    problem.add_fluent(height, default_initial_value=3)
    problem.set_initial_value(mark(a), b)
    follow, torn = (
        up.InstantaneousAction("follow"),
        up.InstantaneousAction("torn", x=place, y=place),
    )
    follow.add_effect(here, mark(here))
    torn.add_effect(mark(torn.x), c)
    torn.add_effect(mark(torn.y), b, up.Equals(here, a))
    torn.add_precondition(up.Equals(torn.x, torn.y))
    problem.add_actions([follow, torn])
    problem.add_goal(up.Equals(here, c))
    problem.add_quality_metric(
        up.MinimizeActionCosts({follow: 10, torn: height(torn.x) * 2 / 4 - 1})
    )
    result = up.OneshotPlanner(name="and-or-opt").solve(problem)
    assert result.metrics["cost"] == "20"  # `torn` would give a mark two values
    problem.set_initial_value(here, b)
    problem.set_initial_value(mark(b), a)
    assert up.OneshotPlanner(name="and-or-opt").solve(problem).metrics["cost"] == "10.5"


def test_the_manuals_up_ini(tmp_path):
    (ini,) = re.findall(
        r"^```ini\n(.*?)^```", (PROJECT / "docs/plugin.md").read_text(), re.M | re.S
    )
    (tmp_path / "up.ini").write_text(ini)
    (tmp_path / "main.py").write_text(
        "from unified_planning.shortcuts import get_environment\n"
        "print(*(name for name in get_environment().factory.engines if name.startswith('and-or')))"
    )
    found = subprocess.check_output([sys.executable, "main.py"], cwd=tmp_path, text=True)
    assert found.split() == ["and-or", "and-or-opt", "and-or-val", "and-or-flat"]


def test_a_new_value_is_not_also_deleted(up):
    """ENHSP lets the delete win."""
    require_planner("enhsp")
    gear = up.UserType("Gear")
    engaged, shift = up.Fluent("engaged", gear), up.InstantaneousAction("shift", to=gear)
    shift.add_effect(engaged, shift.to)
    problem = up.Problem("gearbox")
    low, high = (problem.add_object(name, gear) for name in ("low", "high"))
    problem.add_fluent(engaged, default_initial_value=low)
    problem.add_action(shift)
    problem.add_goal(up.And(up.Equals(engaged, high), up.Not(up.Equals(engaged, low))))
    bridge = to_up(from_up(problem))
    assert bridge.decode(up.OneshotPlanner(name="enhsp").solve(bridge.problem).plan).cost == 1


def test_what_an_engine_ignores_gets_a_warning(up):
    problem = to_up(flat_errand()).problem
    planner, stream = up.OneshotPlanner(name="and-or", params={"memory": "8000"}), io.StringIO()
    plan = planner.solve(problem, output_stream=stream).plan
    assert "cost 6.5" in stream.getvalue()
    for name, value in ("heuristic", len), ("warm_start_plan", plan), ("seed", 0):
        with pytest.warns(UserWarning, match=name):
            assert planner.solve(problem, **{name: value}).plan
        with pytest.warns(UserWarning, match=name):
            assert list(up.AnytimePlanner(name="and-or").get_solutions(problem, **{name: value}))
    for make, name in [
        (up.OneshotPlanner, "and-or-opt"),
        (up.PlanValidator, "and-or-val"),
        (up.Compiler, "and-or-flat"),
    ]:
        with pytest.warns(UserWarning, match=f"{name} does not take 'weight'"):
            make(name=name, params={"weight": 2})


def test_only_unified_plannings_exceptions_leave_the_plugin(up):
    from unified_planning.exceptions import UPException
    from unified_planning.plans import SequentialPlan

    problem = to_up(errand()).problem
    back = up.Compiler(name="and-or-flat").compile(problem).plan_back_conversion
    for message, slip in [
        ("memory limit", lambda: up.OneshotPlanner(name="and-or", params={"memory": "much"})),
        ("time limit", lambda: up.OneshotPlanner(name="and-or").solve(problem, timeout=-1)),
        ("time limit", lambda: next(up.AnytimePlanner(name="and-or").get_solutions(problem, "1s"))),
        ("bound", lambda: up.Compiler(name="and-or-flat", params={"bound": -1}).compile(problem)),
        ("goal", lambda: back(SequentialPlan([]))),
        ("not a plan", lambda: back(None)),
    ]:
        with pytest.raises(UPException, match=message):
            slip()
