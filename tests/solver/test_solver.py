from decimal import Decimal
from random import Random

import pytest

import exhaustive
from and_or import Graph, solve, validate
from and_or.base.deadline import Deadline
from and_or.domains import example
from and_or.solver import cpsat, hard, overlap, reuse
from and_or.solver import nested as nesting
from and_or.solver.indexed_graph import Outcome
from random_graphs import RULES, random_graph
from samples import bike, diamond, doubling, nested, tea


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(hard, "improve", lambda *_: pytest.fail("the cheap answer was enough"))


@pytest.mark.parametrize(("rule", "cost"), [("consume", 9), ("reuse", 6), ("repeat", 8)])
def test_the_rules_differ(rule, cost):
    for result in solve(bike(rule)), solve(bike(), sharing=rule):
        assert (result.status, result.cost, result.bound) == ("optimal", cost, cost)


def test_a_subgraph_replaces_the_written_cost_and_actions_add_to_it():
    result = solve(tea())
    assert result.cost == Decimal("4.5")
    assert [(depth, str(step)) for depth, step in result.plan.walk()] == [
        (0, "take tap"),
        (1, "take cold"),
        (1, "make hot by kettle"),
        (0, "make water by heat"),
        (0, "take bag"),
        (0, "make tea by brew"),
    ]
    assert str(result.plan.steps[-1].actions[0]) == "pour cup by robot"


def agrees_with_exhaustive_search(graph):
    result, expected = solve(graph), exhaustive.optimum(graph)
    if expected is None:
        return result.status == "unsolvable" and result.reason.node in result.reason.text
    return (result.status, result.cost) == ("optimal", expected)


@pytest.mark.parametrize("rule", [*RULES, None])
def test_random_graphs(rule):
    graphs = [random_graph(seed, rule) for seed in range(700)]
    assert [i for i, graph in enumerate(graphs) if not agrees_with_exhaustive_search(graph)] == []


def test_the_random_graphs_tell_the_rules_apart():
    answers = [[solve(random_graph(seed, rule)).cost for rule in RULES] for seed in range(100)]
    assert sum(len(set(costs)) == 3 for costs in answers) >= 10
    assert sum(costs[0] is None for costs in answers) >= 10


@pytest.mark.parametrize("rule", ["consume", "reuse"])
@pytest.mark.parametrize("limit", [cpsat.MAX_OBJECTIVE, 20_000], ids=["whole", "in-digits"])
def test_cp_sat_alone(rule, limit, monkeypatch):
    def optimum(level, deadline):
        shareable = overlap.shareable_nodes(level, deadline) if rule == "reuse" else ()
        return cpsat.improve(level, Outcome(0), deadline, shareable)

    monkeypatch.setattr(nesting, "optimum", optimum)
    monkeypatch.setattr(overlap, "BLOCK", 2)
    monkeypatch.setattr(cpsat, "MAX_OBJECTIVE", limit)
    for seed in range(250):
        graph = random_graph(seed, rule)
        assert solve(graph).cost == exhaustive.optimum(graph), seed


def test_spans_in_place_of_masks(monkeypatch):
    monkeypatch.setattr(overlap, "MAX_BITS", 0)
    assert all(agrees_with_exhaustive_search(random_graph(seed, "reuse")) for seed in range(300))


def test_branching_on_shared_nodes_alone(monkeypatch):
    monkeypatch.setattr(reuse, "_lower_bound", lambda *_: 0)
    for seed in range(1200):
        assert agrees_with_exhaustive_search(random_graph(seed, "reuse", depth=0)), seed


def with_tools(prices):
    """A chain in which some arcs need a tool. A tool without a price is not to be had."""
    random, plain = Random(1), example("chain", size=22)
    graph = Graph(plain.root, sharing="reuse")
    for tool, price in prices.items():
        graph.add_node(tool, 10**6 if price is None else price)
    for arc in plain.arcs.values():
        tools = [tool for tool in prices if random.random() < 0.3]
        graph.add_arc(arc.parent, [*arc.children, *tools], arc.cost)
    return graph


@pytest.mark.parametrize("search", ["branching", "hard"])
def test_a_few_tools_in_a_large_assembly(search, request, monkeypatch):
    if search == "branching":
        request.getfixturevalue("no_search")
    else:
        monkeypatch.setattr(reuse, "MAX_SHARED", 0)
    costs = [
        solve(with_tools({"drill": drill, "clamp": clamp}), sharing="repeat").cost
        + 5 * (drill == 0)
        + 30 * (clamp == 0)
        for drill in (0, None)
        for clamp in (0, None)
    ]
    result = solve(with_tools({"drill": 5, "clamp": 30}))
    assert (result.status, result.cost) == ("optimal", min(costs))


def test_a_first_plan_comes_before_the_proof(monkeypatch):
    monkeypatch.setattr(hard, "MAX_TOTAL", 0)
    monkeypatch.setattr(cpsat.GraphProgram, "minimize", lambda *_: (0, None, False))
    assert solve(example("scarce-parts", size=200)).status == "solved"


def test_costs_beyond_64_bits(monkeypatch):
    monkeypatch.setattr(reuse, "MAX_SHARED", 0)
    for seed in range(10):
        random, graph = Random(seed), Graph("all", sharing="reuse")
        graph.add_arc("all", [f"job{job}" for job in range(6)])
        for tool in range(6):
            graph.add_node(f"tool{tool}", f"{10**20}.{random.getrandbits(64)}")
            for job in tool, (tool + 1) % 6, (tool + 3) % 6:
                graph.add_arc(f"job{job}", [f"tool{tool}"])
        assert agrees_with_exhaustive_search(graph)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("name", "size"), [("chain", 25), ("tower", 20_000), ("table", 300)])
def test_graphs_without_overlap_need_no_search(name, size, rule, no_search):
    graph = example(name, size=size)
    result = solve(graph, sharing=rule)
    assert (result.status, result.cost) == ("optimal", solve(graph, sharing="repeat").cost)


def test_sharing_that_no_solution_escapes_needs_no_search(no_search):
    assert solve(diamond("reuse")).cost == 8
    assert solve(doubling(5000, "reuse")).cost == 1
    assert solve(bike("consume")).cost == 9


def test_an_exponential_tree_stays_compact():
    result = solve(doubling(3000, "repeat"))
    assert result.cost == 2**3000
    assert [step.times for step in result.plan.steps[-3:]] == [4, 2, 1]


def test_each_distinct_subgraph_is_solved_once():
    result = solve(nested(200, mentions=2))
    assert result.cost == 2**200
    assert result.plan.size > 2**200
    assert str(next(result.plan.walk())[1]) == "take s0"


def test_subgraphs_nest_deeper_than_the_stack():
    graph = nested(5000)
    result = solve(graph)
    assert result.cost == 1
    assert max(depth for depth, _ in result.plan.walk()) == 5000
    assert result.plan == solve(graph).plan


@pytest.mark.parametrize("timeout", [0, 1])
def test_a_time_out_gives_the_best_plan_and_a_bound(timeout):
    graph = example("set-cover", size=1500)
    result = solve(graph, timeout=timeout)
    assert result.status == "solved"
    assert 0 < result.bound < result.cost == validate(graph, result.plan).cost


def test_a_time_out_in_a_subgraph_is_not_called_optimal():
    inner, graph = example("set-cover", size=40), Graph("done")
    best = solve(inner).cost
    graph.add_arc("done", subgraph=inner)
    graph.add_arc("done", cost=best + 1)
    result = solve(graph, timeout=0)
    assert result.status == "solved"
    assert result.bound <= best < result.cost


def test_a_time_out_without_a_plan_proves_nothing():
    result = solve(pigeons(8), timeout=0)
    assert (result.status, result.cost, result.bound) == ("timeout", None, 0)


def pigeons(holes):
    graph = Graph("all")
    graph.add_arc("all", [f"pigeon{i}" for i in range(holes + 1)])
    for pigeon in range(holes + 1):
        for hole in range(holes):
            graph.add_arc(f"pigeon{pigeon}", [f"hole{hole}"])
    return graph


def test_too_few_parts():
    reason = solve(pigeons(12)).reason
    assert reason.node.startswith("hole")
    assert "also contested" not in reason.text


def test_the_reason_names_the_rivals_and_the_other_rules():
    result = solve(diamond())
    assert (result.status, result.plan, result.bound) == ("unsolvable", None, None)
    assert (result.reason.node, result.reason.arcs) == ("base", ("go_left", "go_right"))
    assert result.reason.other_rules == {"reuse": 8, "repeat": 13}


def test_the_reason_skips_a_conflict_that_can_be_avoided():
    both = Graph("both")
    both.add_arc("both", ["bike", "top"])
    for part in bike(), diamond():
        for arc in part.arcs.values():
            both.add_arc(arc.parent, arc.children, arc.cost)
    assert solve(both).reason.node == "base"
    assert "stand" not in solve(both).reason.text


def test_the_reason_reaches_into_subgraphs():
    graph = Graph("done")
    graph.add_arc("done", subgraph=diamond())
    reason = solve(graph).reason
    assert (reason.graph, reason.node, reason.other_rules["reuse"]) == ("top", "base", 8)


def test_the_reason_for_a_cycle():
    graph = Graph("meal")
    graph.add_arc("meal", ["egg"], name="cook")
    graph.add_arc("egg", ["hen"], name="lay")
    graph.add_arc("hen", ["egg", "corn"], name="hatch")
    reason = solve(graph).reason
    assert (reason.node, reason.arcs, reason.other_rules) == ("egg", ("lay", "hatch"), {})


@pytest.mark.parametrize("timeout", [-1, float("nan")])
def test_bad_time_limits(timeout):
    with pytest.raises(ValueError, match="time limit"):
        Deadline(timeout)
