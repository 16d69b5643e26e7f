"""The lifted encoding, against exhaustive search, Fast Downward, VAL and the native search."""

import json
import re
from itertools import product
from random import Random

import pytest
from unified_planning.shortcuts import OneshotPlanner

import exhaustive
import random_cells
from and_or import Action, AndOrWarning, Graph, InputError, Variable, lifted, solve, validate
from and_or.compare import Experiment, Family, compare
from and_or.domains import example_cell
from and_or.online import Cell, Knowledge
from and_or.planners import solve_with
from and_or.planners.plugin import register
from and_or.translators import (
    load,
    load_cell,
    load_plan,
    load_problem,
    save,
    save_plan,
    to_hddl,
    to_pddl,
    to_up,
    validate_file,
)
from outside import PROJECT, fast_downward, require_planner, val_cost
from random_graphs import RULES, random_graph

WHEEL, PART = Variable("wheel", "wheel"), Variable("part", "part")


def cart(*wheels, action="mount"):
    """Two wheels are needed. The robot is cheaper, but reaches only the near one."""
    graph, known = Graph("two_wheels"), Knowledge(exclusive="wheel")
    mount = Action(action, [WHEEL], by={"robot": 1, "human": 5})
    graph.add_arc("one_wheel", ["frame"], actions=[mount])
    graph.add_arc("two_wheels", ["one_wheel"], actions=[mount])
    for wheel in wheels or ("near", "far"):
        reach = ["robot", "human"] if wheel == "near" else ["human"]
        known.add(wheel, "wheel", {"reachable_by": reach, "heavy": wheel == "near"})
    return Cell.of(graph, knowledge=known)


def work(plan):
    return sorted(str(action) for _, step in plan.walk() for action in step.actions)


def natively(model, export):
    result = lifted.solve(export.model, optimal=True)
    if result.status == "unsolvable":
        return None
    plan = export.decode(result.plan)
    assert result.status == "optimal"
    assert result.cost == validate(model, plan).cost * export.scale == plan.cost * export.scale
    return plan.cost


def by_fast_downward(model, folder):
    export = to_pddl(model, encoding="lifted")
    export.write(folder)
    if (path := fast_downward(folder)) is None:
        return None
    plan = load_plan(model, path)
    assert val_cost(folder, path) == plan.cost * export.scale
    assert validate(model, plan).cost == plan.cost
    return plan.cost


def tangled_cell(seed):
    """What `random_cell` lacks: entanglement, arguments of two variables, parts that are pieces."""
    random = Random(seed)
    known = Knowledge({"leg": "piece", "part": "piece"}, exclusive=random.choice([[], ["leg"]]))
    for name, kind in [("a", "leg"), ("b", "leg"), ("c", "leg"), ("p1", "part"), ("a-top", "spot")]:
        reach = random.sample(["left", "right"], random.randint(1, 2))
        known.add(name, kind, {"reachable_by": reach, "colour": random.choice(["red"] * 3 + [7])})
    leg, piece = random_cells.LEG, random_cells.PIECE
    args = [leg, piece, PART, (leg, "top"), (leg, piece), (PART, "top"), "a", *random_cells.NAMED]

    def graph():
        made = Graph("n0", sharing="reuse")
        for parent, child in [("n0", "n1"), ("n0", "n1"), ("n1", "n2")]:
            teams = random.choice([{"left": 1, "right": 3}, {"left+right": 1, "right": 2}, ()])
            own = random.choices(args, k=random.randint(0, 2))
            made.add_arc(parent, [child], actions=[Action("fit", own, by=teams)])
        return made

    return Cell(
        {"one": graph(), "two": graph()},
        entangled={"two/n2": "one/n1"},
        parts=["p1"],
        knowledge=known,
        requires=random.choice([{}, {"fit": {"colour": "red"}}]),
    )


@pytest.mark.parametrize("seed", range(40))
def test_cells_keep_their_optimum(seed, tmp_path):
    cell = random_cells.random_cell(seed)
    best = random_cells.optimum(cell)
    assert natively(cell, to_hddl(cell, encoding="lifted")) == best
    assert natively(cell, to_pddl(cell, encoding="lifted")) == best
    assert seed >= 8 or by_fast_downward(cell, tmp_path) == best


@pytest.mark.parametrize(("rule", "seed"), list(product([*RULES, None], range(12))))
def test_graphs_keep_their_optimum(rule, seed, tmp_path):
    graph = random_graph(seed, rule)
    best = exhaustive.optimum(graph)
    assert natively(graph, to_hddl(graph, encoding="lifted")) == best
    assert natively(graph, to_pddl(graph, encoding="lifted")) == best
    assert seed >= 1 or by_fast_downward(graph, tmp_path) == best


@pytest.mark.parametrize("seed", range(16))
def test_entangled_cells_keep_their_optimum(seed, tmp_path):
    cell = tangled_cell(seed)
    assert natively(cell, to_hddl(cell)) == (best := solve(cell).cost)
    assert seed >= 2 or by_fast_downward(cell, tmp_path) == best


def test_the_cart_is_one_operator_and_its_plan_has_nothing_else(tmp_path):
    mount = to_pddl(cart()).model.domain.actions
    assert [(name, [p.type for p in own.parameters]) for name, own in mount.items()] == [
        ("mount", ["wheel", "agent", "stage", "stage"])
    ]
    assert "(reachable_by ?wheel ?agent)" in to_pddl(cart()).domain
    assert by_fast_downward(cart(), tmp_path) == 6
    steps = re.findall(r"\((\w+ \w+ \w+) \w+ \w+\)", (tmp_path / "sas_plan").read_text())
    assert sorted(steps) == ["mount far human", "mount near robot"]
    assert by_fast_downward(cart("near"), tmp_path) is None


def test_a_precondition_of_ones_own(tmp_path):
    to_pddl(cart()).write(tmp_path)
    domain = tmp_path / "domain.pddl"
    own = "(or (not (heavy ?wheel)) (strong ?agent)) (unused ?wheel)\n"
    text = domain.read_text().replace("      (unused ?wheel)\n", own)
    domain.write_text(text.replace("(:predicates", "(:predicates (strong ?a - agent)"))
    problem = tmp_path / "problem.pddl"
    problem.write_text(problem.read_text().replace("(:init", "(:init (strong human)"))
    plan = load_plan(cart(), fast_downward(tmp_path))
    assert (plan.cost, work(plan)) == (10, ["mount far by human", "mount near by human"])


@pytest.mark.parametrize("export", [to_pddl, to_hddl])
def test_the_domain_does_not_grow(export):
    cells = [example_cell("first-order-table", size=legs) for legs in (4, 9, 100)]
    assert len({export(cell).domain for cell in cells}) == 1
    assert set(export(cells[0]).model.domain.actions) == {
        *("place", "fetch", "present", "screw", "turn_over")
    }


def test_a_table_with_legs_that_only_the_person_reaches(tmp_path):
    cell = example_cell("first-order-table", size=9)
    for leg in "leg2", "leg7":
        cell.knowledge.add(leg, properties={"reachable_by": ["human"]})
    assert by_fast_downward(cell, tmp_path) == 1 + 7 * 1.5 + 2 * 5 + 1


@pytest.mark.parametrize("action", ["take", "make", "at", "wheel", "near", "current", "9 ü", "Do"])
def test_names_that_mean_something_else(action, tmp_path):
    cell = cart("near", "outset", "Near", "robot", "object", action=action)
    export = to_pddl(cell)
    export.write(tmp_path)
    assert load_problem(tmp_path / "domain.pddl", tmp_path / "problem.pddl") == export.model
    if action in ("take", "9 ü"):
        assert by_fast_downward(cell, tmp_path) == 6
    save_plan(lifted.solve(export.model, optimal=True).plan, tmp_path / "plan")
    assert f"{action} near by robot" in work(load_plan(cell, tmp_path / "plan"))


def test_plans_of_every_export_open_against_the_cell(tmp_path):
    cell, path = cart(), tmp_path / "plan"
    exports = [to_pddl(cell), to_hddl(cell), to_pddl(cell, strips=True)]
    for export, encoding in [
        (to_pddl, "depth-first"),
        (to_pddl, "any-order"),
        (to_hddl, "depth-first"),
    ]:
        with pytest.warns(AndOrWarning, match="leaves out the cell's objects"):
            exports.append(export(cell, encoding=encoding))
    for export in exports:
        save_plan(lifted.solve(export.model, optimal=True).plan, path)
        plan = load_plan(cell, path)
        assert plan.cost == validate(cell, plan).cost and "$" not in "".join(work(plan))
        assert plan.cost == 6 or not export.model.metric
        assert not validate_file(cart("near"), path)


def test_a_plan_that_breaks_the_rule_is_refused_with_its_line(tmp_path):
    path = tmp_path / "plan"
    path.write_text("(mount near robot outset one_wheel)\n(mount far robot one_wheel two_wheels)\n")
    verdict = validate_file(cart(), path)
    assert (verdict.valid, verdict.line) == (
        False,
        2,
    ) and "reachable_by far robot" in verdict.message
    save_plan(solve(cart()).plan, path)
    assert validate_file(cart(), path).cost == 6
    path.write_text(path.read_text().replace("human", "robot"))
    verdict = validate_file(cart(), path)
    assert verdict.line and "far is not reachable_by robot" in verdict.message


@pytest.mark.parametrize("form", ["pddl", "hddl"])
def test_stored_plans_open(form):
    stored = PROJECT / f"tests/stored/table-2-lifted-{form}.plan"
    assert load_plan(example_cell("first-order-table", size=2), stored).cost == 5


def test_the_folder_of_a_hierarchy_reads_back(tmp_path):
    cell, graph = example_cell("first-order-table"), random_graph(3)
    to_hddl(cell).write(tmp_path)
    assert load_cell(tmp_path) == cell
    assert json.loads((tmp_path / "names.json").read_text())["objects"]["leg1"] == "leg1"
    problem = tmp_path / "problem.hddl"
    problem.write_text(problem.read_text().replace(") 50)", ") 1)").replace(") 30)", ") 1)"))
    with pytest.warns(AndOrWarning, match="has changed"), pytest.raises(InputError):
        load_cell(tmp_path)
    to_hddl(graph, encoding="lifted").write(tmp_path)
    assert load(tmp_path) == graph


@pytest.mark.parametrize("export", [lambda cell: cell, to_hddl])
def test_unified_planning_gets_the_lifted_problem(export):
    bridge = to_up(export(cart()))
    assert [p.name for p in bridge.problem.action("mount").parameters][:2] == ["wheel", "agent"]
    register()
    with OneshotPlanner(name="and-or-opt") as planner:
        plan = bridge.decode(planner.solve(bridge.problem).plan)
    assert (plan.cost, work(plan)) == (6, ["mount far by human", "mount near by robot"])


@pytest.mark.parametrize(
    ("planner", "status"),
    [("native", "optimal"), ("fast-downward-opt", "optimal"), ("pyperplan", "solved")],
)
def test_planners_solve_the_cell(planner, status):
    require_planner(planner)
    result = solve_with(cart(), planner)
    assert result.status == status and validate(cart(), result.plan).cost == result.cost
    assert result.cost == 6 or status == "solved"
    assert solve_with(cart("near"), planner).status == "unsolvable"


def test_an_encoding_without_objects_proves_only_what_holds_for_the_cell():
    require_planner("fast-downward-opt")

    def solved(cell):
        result = solve_with(cell, "fast-downward-opt", encoding="depth-first")
        return result.status, result.cost, result.bound

    assert solved(cart()) == ("solved", 6, 2)
    assert solved(cart("near")) == ("gave-up", None, 2)
    assert solved(example_cell("first-order-table")) == ("optimal", 8, 8)


def test_compare_keeps_the_objects(tmp_path):
    require_planner("fast-downward-opt")
    save(cart(), tmp_path / "cart.yaml")
    models = [tmp_path / "cart.yaml", Family("first-order-table", (4,))]
    experiment = Experiment(models=models, planners=["native", "fast-downward-opt"])
    runs = compare(experiment, tmp_path / "results").runs
    assert (
        sorted((run.status, run.cost) for run in runs)
        == [("optimal", 6)] * 2 + [("optimal", 8)] * 2
    )
    assert {run.encoding for run in runs} == {"as it is", "PDDL, lifted"}
