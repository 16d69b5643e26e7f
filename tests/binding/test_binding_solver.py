"""`solve` on cells with objects, against exhaustive search and sums that can be done by hand."""

from fractions import Fraction
from functools import cache
from itertools import permutations
from random import Random

import pytest

from and_or import Action, Graph, Variable, solve, validate
from and_or.binding import enumeration, prices
from and_or.binding.matching import match, match_beside, members
from and_or.domains import example_cell
from and_or.online import Cell, Knowledge
from random_cells import optimum, random_cell
from samples import cart

LEG, NAMED = Variable("leg", "leg"), Variable("l", "leg")
AGENTS = ["left_arm", "right_arm", "human"]


@cache
def known_answer(seed):
    cell = random_cell(seed)
    return cell, optimum(cell)


def work_of(plan):
    return [str(work) for _, step in plan.walk() for work in step.actions]


def chain(*steps, **fields):
    graph = Graph(f"s{len(steps)}")
    for number, actions in enumerate(steps):
        graph.add_arc(f"s{number + 1}", [f"s{number}"], actions=actions)
    return Cell.of(graph, **fields)


def legs(*reaches, exclusive="leg"):
    known = Knowledge(exclusive=exclusive)
    for number, reach in enumerate(reaches, 1):
        known.add(f"leg{number}", "leg", {"reachable_by": reach})
    return known


@pytest.mark.parametrize("without", [(), ("prices",), ("prices", "enumeration")], ids=str)
def test_the_optimum_is_that_of_exhaustive_search(without, monkeypatch):
    if "prices" in without:
        monkeypatch.setattr(prices, "ROUNDS", 0)
    if "enumeration" in without:
        monkeypatch.setattr(enumeration, "WORK", 0)
    for cell, best in map(known_answer, range(120)):
        result = solve(cell)
        assert result.status == ("unsolvable" if best is None else "optimal")
        assert best is None or Fraction(result.cost) == best == validate(cell, result.plan).cost


def test_the_person_mounts_the_wheel_that_the_robot_cannot_reach():
    result = solve(cart("near", "far"))
    assert (result.status, result.cost) == ("optimal", 6)
    assert sorted(work_of(result.plan)) == ["mount far by human", "mount near by robot"]


def test_the_reason_names_the_type_that_runs_out():
    reason = solve(cart("near")).reason
    assert reason.node == "wheel"
    assert "the type 'wheel' runs out (the cell has 1: 'near'" in reason.text
    assert "reachable_by" not in reason.text


def test_the_reason_names_the_property_that_is_to_blame_and_no_other():
    known = legs(AGENTS, ["human"])
    known.add("leg1", properties={"sound": False})
    screw = [Action("screw", [LEG], by="human")]
    cell = chain(screw, screw, knowledge=known, requires={"screw": {"sound": True}})
    text = solve(cell).reason.text
    assert "with `sound`, the type 'leg' runs out" in text
    assert "leg1 has `sound: false`" in text
    assert "reachable_by" not in text


@pytest.mark.parametrize("order", [[LEG, NAMED], [NAMED, LEG]], ids=str)
def test_a_named_variable_keeps_its_object_to_itself_in_any_order(order):
    steps = [[Action("touch", [variable], by="human")] for variable in order]
    assert solve(chain(*steps, knowledge=legs(AGENTS, exclusive=()))).status == "unsolvable"
    plan = solve(chain(*steps, knowledge=legs(AGENTS, AGENTS, exclusive=()))).plan
    assert sorted(work_of(plan)) == ["touch leg1 by human", "touch leg2 by human"]


def test_entangled_graphs_each_have_their_own_named_variable():
    graphs = {}
    for name in "first", "second":
        graphs[name] = Graph("done", name=name)
        graphs[name].add_arc("done", ["ready"], actions=[Action(name, [NAMED], by="human")])
    entangled = {"second/ready": "first/done"}
    plan = solve(Cell(graphs, entangled=entangled, knowledge=legs(AGENTS, AGENTS))).plan
    assert work_of(plan) == ["first leg1 by human", "second leg2 by human"]
    shared = legs(AGENTS, exclusive=())
    assert solve(Cell(graphs, entangled=entangled, knowledge=shared)).status == "optimal"


def test_each_part_is_sorted_by_its_own_verdict():
    cell = example_cell("inspection", size=6)
    found = [work.split()[:2] for work in work_of(solve(cell).plan) if work.startswith("is_")]
    assert found == [[f"is_{cell.knowledge.properties(p)['verdict']}", p] for p in cell.parts]


@pytest.mark.parametrize("size", [4, 30, 100])
def test_a_table_costs_what_its_legs_cost(size):
    random = Random(size)
    reaches = [random.sample(AGENTS, random.randint(1, 2)) for _ in range(size)]
    table = example_cell("first-order-table", size=size)
    result = solve(Cell(table.graphs, knowledge=legs(*reaches)))
    by_hand = 2 + sum(5 if reach == ["human"] else 1.5 for reach in reaches)
    assert (result.status, result.cost) == ("optimal", by_hand)


def test_nesting_multiplies_the_plan_but_not_the_work():
    graph = Graph("done")
    graph.add_arc("done", [], actions=[Action("wipe", [NAMED], by="human", cost=1)])
    for depth in range(1200):
        inner, graph = graph, Graph("done", name=f"level{depth}")
        graph.add_arc("done", ["half"], subgraph=inner)
        graph.add_arc("half", [], subgraph=inner)
    assert solve(Cell.of(graph, knowledge=legs(AGENTS, exclusive=()))).cost == 2**1200


def test_without_time_there_is_a_true_bound_and_no_claim():
    result = solve(cart("near", "far"), timeout=0)
    assert result.status == "timeout"
    assert 2 <= result.bound <= 6


def test_matching_agrees_with_trying_every_order():
    def fits(masks, things):
        return any(all(map(int.__and__, masks, some)) for some in permutations(things, len(masks)))

    random, things = Random(0), list(members(0b11111))
    for _ in range(300):
        masks, *steps = ([random.randrange(32) for _ in range(n)] for n in (3, 2, 1))
        assert (match(masks) is not None) == fits(masks, things)
        possible = [
            list(some)
            for some in permutations(things, 3)
            if all(map(int.__and__, masks, some))
            and all(fits(step, set(things) - set(some)) for step in steps)
        ]
        assert match_beside(masks, steps) in (possible or [None])


def test_a_bound_object_has_its_own_properties_whatever_dashes_there_are():
    known = legs(["human"])
    known.add("leg1-grasp", "pose", {"reachable_by": ["left_arm"]})
    known.add("leg1-x", "part", {"reachable_by": None})
    by = {"left_arm": 1, "human": 5}
    assert solve(chain([Action("take", [(LEG, "grasp")], by=by)], knowledge=known)).cost == 5
    take = Action("take", [Variable("part", "part")], by=by)
    for part in "leg1-x", "leg1-y":
        assert solve(chain([take], knowledge=known, parts=[part])).cost == 1
