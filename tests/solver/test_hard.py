"""The branch and bound for `consume` and `reuse`, and its turns with CP-SAT."""

import os
import subprocess
import sys
from random import Random

import pytest

import exhaustive
from and_or import Graph, solve
from and_or.base.deadline import Deadline
from and_or.domains import example
from and_or.kernels.graphs import PackingSearch
from and_or.solver import cpsat, hard, nested, overlap
from and_or.solver.cheapest import cheapest
from and_or.solver.consume import contested
from and_or.solver.indexed_graph import UNSOLVABLE, Outcome, index_graph
from and_or.solver.packed import PackedGraph
from random_graphs import random_graph

RULES = ["consume", "reuse"]


def shareable(graph):
    return overlap.shareable_nodes(graph, Deadline()) if graph.sharing == "reuse" else ()


def from_nothing(graph, deadline):
    """Without the cheap bounds and plans that settle most small graphs."""
    values = cheapest(graph)
    if values.costs[graph.root] is None:
        return UNSOLVABLE
    return hard.improve(graph, values, Outcome(0), deadline, shareable(graph))


def layered(seed, rule, width=12, depth=3):
    """Goals that compete for, or share, nodes on every level below them."""
    random, graph = Random(seed), Graph("all", sharing=rule)
    layers = [[f"n{d}_{i}" for i in range(width * (1 + 2 * d))] for d in range(depth + 1)]
    graph.add_arc("all", layers[0])
    for level, layer in enumerate(layers):
        below = [node for lower in layers[level + 1 : level + 3] for node in lower]
        for node in layer:
            graph.add_node(node, random.choice([0, 0, 3, 10]))
            for _ in range(random.randint(2, 4) if below else 0):
                children = random.sample(below, random.randint(1, 3))
                graph.add_arc(node, children, random.randint(0, 9))
    return graph


@pytest.mark.parametrize("rule", RULES)
def test_it_agrees_with_exhaustive_search(rule, monkeypatch):
    monkeypatch.setattr(nested, "optimum", from_nothing)
    for seed in range(1000, 1200):
        graph = random_graph(seed, rule, depth=0, actions=False)
        assert solve(graph).cost == exhaustive.optimum(graph), seed


@pytest.mark.parametrize("rule", RULES)
def test_it_agrees_with_cp_sat(rule):
    family = "scarce-parts" if rule == "consume" else "set-cover"
    for seed in range(6):
        for graph in layered(seed, rule, width=5), example(family, size=30, seed=seed):
            indexed = index_graph(graph, 0, {})
            ours = from_nothing(indexed, Deadline())
            theirs = cpsat.improve(indexed, Outcome(0), Deadline(), shareable(indexed))
            assert (ours.cost, ours.bound) == (theirs.cost, theirs.bound), seed


def test_short_turns_give_the_same_optimum_and_always_the_same_plan(monkeypatch):
    graph = example("scarce-parts", size=40)
    whole = solve(graph)
    monkeypatch.setattr(hard, "SEARCH_WORK", 1)
    monkeypatch.setattr(hard, "CP_SAT_WORK", 0.002)
    one, two = solve(graph), solve(graph)
    assert (one.status, one.cost, one.plan) == ("optimal", whole.cost, two.plan)


def test_local_search_gives_a_good_plan_long_before_the_proof():
    graph = index_graph(example("scarce-parts", size=200), 0, {})
    packed = PackedGraph(graph, cheapest(graph).order, (), Deadline())
    search = PackingSearch(*packed.columns(), packed.total + 1, Deadline().spend)
    bound = search.first_bound()
    search.negotiate(5 * 10**7)
    choice = packed.choice(search.best_arcs())
    assert not contested(graph, choice)
    assert bound < graph.cost_once(choice) == search.best_cost() < 1.2 * bound


def test_both_ways_give_the_same_plans_without_cp_sat():
    code = (
        "import sys, and_or, and_or.domains as d\n"
        "for name, size in ('scarce-parts', 20), ('set-cover', 36), ('chain', 9):\n"
        "    print(and_or.solve(d.example(name, size=size)).plan.steps)\n"
        "assert 'ortools' not in sys.modules"
    )
    one, two = (
        subprocess.check_output(
            [sys.executable, "-c", code],
            env=os.environ | {"ANDOR_KERNELS": way, "PYTHONHASHSEED": seed},
        )
        for way, seed in (("python", "1"), ("compiled", "2"))
    )
    assert one == two


@pytest.mark.parametrize("rule", ["repeat", *RULES])
@pytest.mark.parametrize("cycle", [False, True])
@pytest.mark.parametrize("cost", [2**61, 2**62 - 1, 2**63 - 1, 2**64])
def test_sums_around_64_bits(rule, cycle, cost):
    graph = Graph("all", sharing=rule)
    if cycle:
        graph.add_arc("all", ["all"])
    graph.add_arc("all", list("abcde"), cost)
    for node in "abcde":
        graph.add_node(node, cost)
    assert solve(graph).cost == 6 * cost
