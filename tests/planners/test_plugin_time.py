"""Our engines on Unified Planning's problems with time and numbers."""

from fractions import Fraction

import pytest
import unified_planning.shortcuts as up
from unified_planning.plans import PartialOrderPlan, SequentialPlan, TimeTriggeredPlan

from and_or.planners.plugin import OptimalPlanner, Planner, Validator


def oven(baking=Fraction(7, 3), closes=10):
    """Two loaves must bake while the oven is hot, which the clock decides."""
    problem, loaf = up.Problem("oven"), up.UserType("Loaf")
    hot = problem.add_fluent("hot", default_initial_value=False)
    baked = problem.add_fluent("baked", of=loaf, default_initial_value=False)
    length = problem.add_fluent("length", up.RealType(), of=loaf, default_initial_value=baking)
    bake = up.DurativeAction("bake", it=loaf)
    bake.set_fixed_duration(length(bake.it))
    bake.add_condition(up.ClosedTimeInterval(up.StartTiming(), up.EndTiming()), hot)
    bake.add_effect(up.EndTiming(), baked(bake.it), True)
    problem.add_action(bake)
    for name in "ab":
        problem.add_goal(baked(problem.add_object(name, loaf)))
    problem.add_timed_effect(up.GlobalStartTiming(7), hot, True)
    problem.add_timed_effect(up.GlobalStartTiming(closes), hot, False)
    problem.add_quality_metric(up.MinimizeMakespan())
    return problem


def tank():
    problem = up.Problem("tank")
    level = problem.add_fluent("level", up.IntType(0, 5), default_initial_value=1)
    double, add = up.InstantaneousAction("double"), up.InstantaneousAction("add")
    double.add_effect(level, level * 2)
    add.add_increase_effect(level, 1)
    problem.add_actions([double, add])
    problem.add_goal(level >= 4)
    return problem, double, add


def test_a_timed_plan_has_exact_durations():
    problem = oven()
    assert Planner.supports(problem.kind) and not OptimalPlanner.supports(problem.kind)
    for result in Planner().solve(problem), list(Planner().get_solutions(problem, 30))[-1]:
        assert result.status.name == "SOLVED_SATISFICING" and "bound" not in result.metrics
        assert [length for *_, length in result.plan.timed_actions] == [Fraction(7, 3)] * 2
        theirs = up.PlanValidator(name="up_time_triggered_validator").validate(problem, result.plan)
        ours = Validator().validate(problem, result.plan)
        assert theirs and ours and ours.metric_evaluations == theirs.metric_evaluations


def test_only_what_is_out_of_reach_is_proved_unsolvable():
    problem = oven(closes=9)
    assert Planner().solve(problem, timeout=30).status.name == "UNSOLVABLE_INCOMPLETELY"
    problem.add_goal(problem.add_fluent("sold", default_initial_value=False))
    assert Planner().solve(problem, timeout=30).status.name == "UNSOLVABLE_PROVEN"


@pytest.mark.parametrize(
    ("start", "length", "status"),
    [
        (Fraction(22, 3), Fraction(7, 3), "VALID"),
        (Fraction(15, 2), Fraction("2.333"), "INVALID"),
        (7, Fraction(7, 3), "INVALID"),
        (8, Fraction(7, 3), "INVALID"),
        (Fraction(23, 3), Fraction(7, 3), "UNKNOWN"),  # it ends just as the oven goes out
    ],
)
def test_the_validator_on_times(start, length, status):
    problem = oven()
    steps = [problem.action("bake")(loaf) for loaf in problem.all_objects]
    plan = TimeTriggeredPlan([(Fraction(start), step, length) for step in steps])
    assert Validator().validate(problem, plan).status.name == status
    assert Validator().validate(problem, SequentialPlan(steps)).status.name == "INVALID"


def test_the_validator_tries_every_order_of_numeric_steps():
    problem, double, add = tank()
    first, second, third = add(), double(), add()
    for order, status in [
        ({first: [second], second: [third], third: []}, "VALID"),
        ({first: [second], second: [], third: []}, "INVALID"),  # 6 is too much
    ]:
        assert Validator().validate(problem, PartialOrderPlan(order)).status.name == status
    # Each step reads the level to keep its bound, so PDDL lets none of them coincide.
    for steps, status in [([add(), add(), add()], "UNKNOWN"), ([add(), double()], "INVALID")]:
        plan = TimeTriggeredPlan([(Fraction(0), step, None) for step in steps])
        assert Validator().validate(problem, plan).status.name == status


def test_metrics():
    problem, double, add = tank()
    level = problem.fluent("level")
    problem.add_quality_metric(up.MinimizeActionCosts({double: 3, add: 1}))
    result = OptimalPlanner().solve(problem)
    assert (result.status.name, result.metrics["cost"]) == ("SOLVED_OPTIMALLY", "3")
    problem.clear_quality_metrics()
    problem.add_quality_metric(up.MaximizeExpressionOnFinalState(level - 9))
    *_, last = Planner().get_solutions(problem, 30)
    assert list(Validator().validate(problem, last.plan).metric_evaluations.values()) == [-4]


def test_an_action_overlaps_itself_only_where_the_problem_allows_it():
    problem = oven(baking=2)
    count = problem.add_fluent("count", up.IntType(), default_initial_value=0)
    problem.action("bake").add_increase_effect(up.EndTiming(), count, 1)
    problem.add_goal(count >= 3)
    assert Planner().solve(problem, timeout=30).plan is None
    problem.self_overlapping = True
    plan = Planner().solve(problem, timeout=30).plan
    assert Validator().validate(problem, plan)
    problem.self_overlapping = False
    assert "overlaps itself" in Validator().validate(problem, plan).log_messages[0].message
