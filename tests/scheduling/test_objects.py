import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

from and_or import Action, Graph, InputError, Option, Variable
from and_or.domains import example_cell
from and_or.online import Cell, Knowledge
from and_or.planners import schedule_with
from and_or.scheduling import (
    Dispatcher,
    best_schedules,
    execute,
    pareto_front,
    random_schedule,
    schedule,
    validate,
)
from and_or.translators import load_cell, load_schedule, save_schedule, to_temporal
from outside import require_planner, val_makespan
from random_cells import random_cell
from schedules_with_objects import least_makespan
from scheduling_by_hand import TooLarge

STORED = Path(__file__).parents[1] / "stored"
WHEEL, A, B = Variable("wheel", "wheel"), Variable("a", "wheel"), Variable("b", "wheel")
BOTH = {"near": ["robot", "human"], "far": ["human"]}


def cart(wheels=BOTH, steps=([WHEEL], [WHEEL]), exclusive="wheel", **fields):
    """A chain with one `mount` for each list of arguments."""
    known, graph = Knowledge(exclusive=exclusive), Graph(f"n{len(steps)}", name="cart")
    for name, agents in wheels.items():
        known.add(name, "wheel", {"reachable_by": agents, "true": name != "far"})
    for n, args in enumerate(steps):
        by = [Option("robot", 1, 1), Option("human", 5, 5 + n)]
        graph.add_arc(f"n{n + 1}", [f"n{n}"], actions=[Action("mount", args, by=by)])
    return Cell.of(graph, knowledge=known, **fields)


def written(found):
    return [str(task) for task in found.tasks]


def test_the_makespan_equals_exhaustive_search():
    outcomes = []
    for seed in range(120):
        with suppress(TooLarge):
            cell = random_cell(seed)
            expected, result = least_makespan(cell, 5), schedule(cell)
            assert result.makespan == expected
            assert result.status == ("unsolvable" if expected is None else "optimal")
            outcomes.append(result.status)
    assert outcomes.count("optimal") > 50
    assert outcomes.count("unsolvable") > 10


def test_the_person_mounts_the_wheel_that_the_robot_does_not_reach():
    found = schedule(cart()).schedule
    assert (found.cost, written(found)) == (6, ["mount far by human", "mount near by robot"])
    plan = found.rounds[0].plan
    assert [work for step in plan.steps for work in step.actions] == [t.action for t in found.tasks]
    assert "mount far" in found._repr_svg_()
    assert [result.makespan for result in best_schedules(cart(), 9)] == [6, 7, 11]
    assert written(pareto_front(cart()).schedules[0]) == written(found)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (cart({"near": BOTH["near"]}), "the type 'wheel' runs out"),
        (cart(requires={"mount": {"true": True}}), "far has `true: false`"),
        (cart({"near": ["crane"]}, [[WHEEL]]), "reachable_by"),
        (cart(deadlines={"cart/n2": 5}), "after its deadline of 5"),
    ],
)
def test_the_reason_names_what_runs_out(cell, cause):
    result = schedule(cell)
    assert (result.status, cause in result.reason) == ("unsolvable", True)


def test_no_other_variable_of_its_step_gets_the_part_in_hand():
    steps = [[Variable("part", "part"), WHEEL], [WHEEL]]
    found = schedule(cart(steps=steps, exclusive=(), parts=["near"])).schedule
    assert written(found) == ["mount near far by human", "mount near by robot"]


def test_entangled_graphs_draw_on_the_same_objects():
    graphs = {name: cart(steps=[[WHEEL]]).graphs["cart"] for name in ("front", "rear")}
    cell = Cell(graphs, entangled={"rear/n0": "front/n1"}, knowledge=cart().knowledge)
    assert schedule(cell).makespan == 6
    assert "'wheel' runs out" in schedule(replace(cell, parts=2)).reason


def test_many_objects_get_a_proof():
    assert schedule(example_cell("first-order-balls", size=100)).bound == 100 * 10
    cell, known = example_cell("first-order-table", size=40), Knowledge(exclusive="leg")
    for n in range(40):
        known.add(
            f"leg{n}", "leg", {"reachable_by": [["left_arm"], ["right_arm"], ["human"]][n % 3]}
        )
    result = schedule(replace(cell, knowledge=known), timeout=None)
    assert (result.status, result.makespan) == ("optimal", 7 + 27 * 12 + 13 * 16 + 6)


def renamed(found, *args):
    """The same times and teams, with other arguments."""
    (row,), tasks = found.rounds, zip(found.tasks, args, strict=True)
    tasks = [replace(t, action=replace(t.action, args=tuple(a.split()))) for t, a in tasks]
    work = (task.action for task in tasks)
    steps = [replace(s, actions=tuple(next(work) for _ in s.actions)) for s in row.plan.steps]
    plan = replace(row.plan, steps=tuple(steps))
    return replace(found, rounds=(row._replace(plan=plan),), tasks=tuple(tasks))


EASY = dict.fromkeys(["x", "y", "z"], BOTH["near"])


@pytest.mark.parametrize(
    ("cell", "args", "message"),
    [
        (cart(), ["near", "far"], "far is not reachable_by robot"),
        (cart(), ["near", "near"], "'near' is exclusive"),
        (cart(), ["frame", "near"], "'frame' is no object for $wheel"),
        (cart(EASY, [[A], [A]]), ["x", "y"], "in this copy"),
        (cart(EASY, [[A], [WHEEL]], ()), ["x", "x"], "must differ"),
        (cart(EASY, [[A, B]], ()), ["x x"], "must differ"),
        (cart(steps=[[WHEEL]], requires={"*": {"true": False}}), ["near"], "`true: true`"),
    ],
)
def test_the_validator_rejects_other_objects(cell, args, message):
    assert message in validate(cell, renamed(schedule(cell).schedule, *args)).message


def test_tasks_must_name_the_objects_of_the_plans(tmp_path):
    cell, path = cart(EASY), tmp_path / "s.json"
    found = schedule(cell).schedule
    other = renamed(found, "z", "x")
    assert validate(cell, other)
    assert "is listed as" in validate(cell, replace(found, tasks=other.tasks)).message
    save_schedule(other, path)
    assert load_schedule(cell, path) == other
    stored = json.loads(path.read_text())
    stored["steps"][0]["args"] = ["y"]
    path.write_text(json.dumps(stored))
    with pytest.raises(InputError, match="`steps` has 'mount y by robot'"):
        load_schedule(cell, path)


def test_open_variables_are_filled_in_if_objects_fit(tmp_path):
    path = tmp_path / "s.json"
    save_schedule(renamed(schedule(cart()).schedule, "$wheel", "$wheel"), path)
    assert load_schedule(cart(), path) == schedule(cart()).schedule
    save_schedule(renamed(schedule(cart(EASY)).schedule, "$wheel", "$wheel"), path)
    with pytest.raises(InputError, match="no objects fit"):
        load_schedule(cart(), path)


@pytest.mark.parametrize("form", ["", "-open"])
@pytest.mark.parametrize("kind", ["schedule.json", "temporal.plan"])
def test_stored_schedules_open_with_objects(form, kind):
    found = load_schedule(load_cell(STORED / "balls-1.yaml"), STORED / f"balls-1{form}-{kind}")
    used = {name for task in found.tasks for name in task.action.args}
    assert (found.makespan, used) == (20, {"ball1", "ball2", "box1", "box2"})


def test_replanning_keeps_the_objects_that_are_in_use():
    cell = cart(EASY, [[A], [WHEEL], [A]])
    dispatcher = Dispatcher(cell, renamed(schedule(cell).schedule, "z", "x", "z"))
    for time in 0, 10, 20:
        dispatcher.start(task := dispatcher.ready[0], time)
        dispatcher.finish(task, time + 9)
    first, second, third = (task.action.args for task in dispatcher.record().tasks)
    assert (dispatcher.replans >= 3, first, third) == (True, ("z",), ("z",))
    assert second != first


def test_a_refusal_moves_the_objects_between_the_teams():
    dispatcher = Dispatcher(cart(), schedule(cart()).schedule)
    dispatcher.refuse(dispatcher.ready[0], 0)
    assert [str(task) for task in dispatcher.ready] == ["mount near by robot"]
    dispatcher.start(task := dispatcher.ready[0], 0)
    dispatcher.finish(task, 1)
    dispatcher.refuse(dispatcher.ready[0], 1)
    assert dispatcher.stuck


def test_random_schedules_keep_the_rule_through_refusals():
    replans = 0
    for seed in range(40):
        if schedule(cell := random_cell(seed)).schedule:
            run = execute(cell, random_schedule(cell, seed=seed), seed=seed, refusals=0.5)
            assert run.record is None or validate(cell, run.record)
            replans += run.replans
    assert replans > 3


def test_val_and_we_agree_on_the_objects_of_temporal_plans(tmp_path):
    verdicts, random = [], Random(0)
    for seed in range(60):
        if not (found := schedule(cell := random_cell(seed)).schedule):
            continue
        export = to_temporal(cell)
        export.write(tmp_path)
        (tmp_path / "plan").write_text(text := export.plan(found))
        assert val_makespan(tmp_path, "plan") is not None or not found.tasks
        assert written(export.schedule(text)) == written(found)
        names = list(json.loads((tmp_path / "names.json").read_text()).get("bindings", ()))
        for old in (name for name in names if f"({name})" in text):
            new = random.choice([n for n in names if n.split("-to-")[0] == old.split("-to-")[0]])
            (tmp_path / "plan").write_text(changed := text.replace(f"({old})", f"({new})"))
            ours = False
            with suppress(InputError):
                ours = bool(export.schedule(changed))
            assert ours == (val_makespan(tmp_path, "plan") is not None)
            verdicts.append(ours)
    assert min(verdicts.count(True), verdicts.count(False)) > 10


def test_aries_keeps_the_rule():
    require_planner("aries")
    result = schedule_with(cart(), "aries", timeout=60)
    assert "mount far by human" in written(result.schedule)
