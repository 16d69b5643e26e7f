"""Unified Planning, Tarski, networkx and GraphML."""

import re
from dataclasses import replace
from decimal import Decimal

import networkx as nx
import pytest

from and_or import AndOrWarning, Graph, InputError, UnsupportedError, solve, translators
from and_or.domains import example
from and_or.lifted import validate
from and_or.translators import load, load_plan, save, to_graph, to_hddl, to_pddl
from outside import fast_downward, first_of_each, problem_of, problem_rows, val_cost
from progression import UNKNOWN, optimum
from random_graphs import RULES, random_graph
from random_problems import random_classical, random_hierarchy
from samples import ERRAND_PLAN, awkward, bike, errand, flat_errand, tea


def search_for(row):
    return "astar(blind())" if re.search("adl|gripper", row["domain"]) else "astar(lmcut())"


@pytest.mark.parametrize("row", problem_rows("classical/optimal.tsv"))
def test_fast_downward_after_a_trip_through_unified_planning(row, tmp_path):
    problem = problem_of(row)
    to_pddl(translators.from_up(translators.to_up(problem).problem)).write(tmp_path)
    assert val_cost(tmp_path, fast_downward(tmp_path, search_for(row))) == int(row["cost"])


@pytest.mark.parametrize("row", first_of_each("classical/optimal.tsv"))
def test_unified_plannings_own_writer_reader_and_validator(row, tmp_path):
    from unified_planning.engines import SequentialPlanValidator
    from unified_planning.io import PDDLReader, PDDLWriter

    bridge = translators.to_up(problem_of(row))
    writer = PDDLWriter(bridge.problem)
    writer.write_domain(str(tmp_path / "domain.pddl"))
    writer.write_problem(str(tmp_path / "problem.pddl"))
    text = fast_downward(tmp_path, search_for(row)).read_text()
    theirs = PDDLReader().parse_plan_string(bridge.problem, text, writer.get_item_named)
    assert bridge.decode(theirs).cost == int(row["cost"])
    again = translators.plan_to_up(translators.plan_from_up(theirs), bridge.problem)
    assert again == theirs
    assert SequentialPlanValidator().validate(bridge.problem, again).status.name == "VALID"


@pytest.mark.parametrize(
    "row", first_of_each("hddl/instances.tsv", lambda row: "Monroe" not in row["domain"])
)
def test_published_hierarchies_go_through_unified_planning(row):
    problem = problem_of(row)
    again = translators.from_up(translators.to_up(problem).problem)
    assert len(again.domain.methods) == len(problem.domain.methods)
    if not re.search("Player|Freecell", row["domain"]):
        assert solve(to_graph(again).graph).cost == solve(to_graph(problem).graph).cost


@pytest.mark.parametrize("library", ["up", "tarski"])
def test_random_problems_keep_their_optimum(library):
    compared = 0
    for seed in range(200):
        classical = seed % 2 or library == "tarski"
        problem = random_classical(seed) if classical else random_hierarchy(seed, "tail", seed % 4)
        try:
            bridge = getattr(translators, f"to_{library}")(problem)
        except UnsupportedError as error:
            assert library == "up" and "recursive" in str(error)
            continue
        again = getattr(translators, f"from_{library}")(bridge.problem)
        costs = [optimum(each, most_nodes=300) for each in (problem, again)]
        if UNKNOWN not in costs:
            assert costs[1] == (costs[0] and costs[0] * bridge.scale), seed
            compared += 1
    assert compared > 100


def test_hierarchical_plans_both_ways():
    plan, bridge = to_hddl(errand()).decode(ERRAND_PLAN), translators.to_up(errand())
    theirs = translators.plan_to_up(plan, bridge.problem)
    assert [instance.method.name for _, instance in theirs.methods()][:3] == [
        "Carry",
        "Stay",
        "Via",
    ]
    back = bridge.decode(theirs)
    assert (back.actions, back.cost) == (plan.actions, Decimal("6.5"))
    with pytest.raises(InputError, match="no solution"):
        translators.plan_to_up(replace(plan, actions=plan.actions[::-1]), bridge.problem)


@pytest.mark.parametrize("rule", RULES)
def test_a_graph_comes_back_from_unified_planning(rule):
    graph = bike(rule)
    graph.add_node("floor", "0.25")
    problem = translators.to_up(to_hddl(graph)).problem
    assert problem.kind.has_hierarchical()
    assert to_graph(translators.from_up(problem)).graph == graph


def test_unified_plannings_examples_are_read_or_refused_by_name():
    from unified_planning.test.examples import get_example_problems

    read = 0
    # The first two have steps that interfere at one time; the plan of the third misses its goal.
    disputed = "temporal_conditional", "logistic", "basic_undef_numeric"
    for name, case in get_example_problems().items():
        try:
            problem = translators.from_up(case.problem)
        except UnsupportedError as error:
            assert "cannot hold" in str(error)
            continue
        read += 1
        verdicts = [validate(problem, translators.plan_from_up(p)) for p in case.valid_plans]
        assert all(verdicts) == (name not in disputed), name
        assert not any(validate(problem, translators.plan_from_up(p)) for p in case.invalid_plans)
    assert read > 40


def test_unified_planning_removes_negations_wrongly():
    """Why we have a compiler of our own: here the fact and its negation both end up true."""
    from unified_planning.engines import CompilationKind
    from unified_planning.engines.compilers import NegativeConditionsRemover

    problem = translators.parse_problem(
        """(define (domain d) (:predicates (in ?x))
        (:action go :parameters (?a ?b) :precondition (in ?a)
          :effect (and (not (in ?a)) (in ?b))))""",
        "(define (problem p) (:domain d) (:objects a) (:init (in a)) (:goal (not (in a))))",
    )
    kind = CompilationKind.NEGATIVE_CONDITIONS_REMOVING
    theirs = NegativeConditionsRemover().compile(translators.to_up(problem).problem, kind).problem
    assert optimum(translators.from_up(theirs)) == 1
    assert optimum(problem) is optimum(to_pddl(problem, strips=True).model) is None


def tarski_reads(domain, problem):
    from tarski.io import PDDLReader

    reader = PDDLReader(raise_on_error=True, strict_with_requirements=False, case_insensitive=True)
    return reader.read_problem(str(domain), str(problem))


@pytest.mark.parametrize("encoding", ["depth-first", "any-order"])
def test_tarski_reads_our_graph_exports_and_val_accepts_the_plans(encoding, tmp_path):
    for graph in [tea(), awkward(), example("table"), *(bike(rule) for rule in RULES)]:
        export = to_pddl(graph, encoding=encoding, detail="action")
        export.write(tmp_path)
        theirs = tarski_reads(tmp_path / "domain.pddl", tmp_path / "problem.pddl")
        to_pddl(translators.from_tarski(theirs)).write(tmp_path / "again")
        plan = fast_downward(tmp_path / "again") if len(graph.nodes) < 50 else None
        assert len(theirs.actions) == len(export.model.domain.actions)
        if plan:
            assert val_cost(tmp_path, plan) == solve(graph).cost * export.scale
            assert load_plan(graph, plan).cost == solve(graph).cost


@pytest.mark.parametrize("row", first_of_each("classical/optimal.tsv"))
def test_published_problems_go_through_tarski(row, tmp_path):
    to_pddl(translators.from_tarski(translators.to_tarski(problem_of(row)).problem)).write(tmp_path)
    assert val_cost(tmp_path, fast_downward(tmp_path, search_for(row))) == int(row["cost"])


def test_tarskis_own_search_solves_our_problem():
    from tarski.search import GroundForwardSearchModel
    from tarski.syntax import symref
    from tarski.syntax.transform.action_grounding import ground_schema_into_plain_operator

    bridge = translators.to_tarski(flat_errand())
    model, state, plan = GroundForwardSearchModel(bridge.problem, []), bridge.problem.init, []
    for name, *args in map(
        str.split, ["Load Box A", "Drive A B", "Drive B C", "Drive C D", "Unload Box D"]
    ):
        schema = bridge.problem.get_action(name)
        binding = {
            symref(p): bridge.problem.language.get(a)
            for p, a in zip(schema.parameters, args, strict=True)
        }
        model.operators = [ground_schema_into_plain_operator(schema, binding)]
        ((operator, state),) = model.successors(state)
        plan.append(operator)
    assert model.is_goal(state)
    assert bridge.decode(plan).cost == Decimal("6.5")
    with pytest.raises(UnsupportedError, match="no hierarchies"):
        translators.to_tarski(errand())


def test_networkx_and_graphml_keep_everything(tmp_path):
    precise = Graph("a")
    precise.add_arc("a", ["b", "b", "a"], "0.12345678901234567890123", name="a")
    for graph in [tea(), awkward(), precise, *map(random_graph, range(60))]:
        network = translators.to_networkx(graph)
        assert translators.from_networkx(network) == graph
        save(graph, tmp_path / "g.graphml")
        assert load(tmp_path / "g.graphml") == graph
    nx.write_graphml(translators.to_networkx(tea()), tmp_path / "theirs.xml")
    assert load(tmp_path / "theirs.xml") == tea()


def test_a_users_own_network():
    network = nx.DiGraph([("table", "glue"), ("table", "screw"), ("glue", "top"), ("screw", "top")])
    network.add_edge("screw", "kit", weight=0.5)
    network.add_edge("table", "bought", cost=9)
    network.add_edges_from([("kit", 1), ("kit", 2)])
    network.add_nodes_from(
        [
            ("glue", {"type": "AND", "cost": 7}),
            ("screw", {"kind": "and"}),
            ("kit", {"kind": "and", "cost": 1}),
        ]
    )
    network.nodes[2]["weight"] = 2
    graph = translators.from_networkx(network, sharing="reuse")
    assert (graph.root, graph.arcs["screw"].children, solve(graph).cost) == (
        "table",
        ("top", "kit"),
        Decimal("3.5"),
    )
    assert solve(translators.from_networkx(network, root="kit")).cost == 3
    for bad, message in [
        (network.reverse(), "the root could be"),
        (network.to_undirected(), "not directed"),
    ]:
        with pytest.raises(InputError, match=message):
            translators.from_networkx(bad)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:900], r"g.graphml:\d+: this is not XML"),
        (lambda text: text.replace(">or<", ">xor<"), r"g.graphml:\d+: .* of the kind 'xor'"),
        (lambda text: text.replace(">1.0<", ">one<"), "not GraphML"),
        (lambda text: text.replace(">1.0<", ">-1<"), "is negative"),
        (
            lambda text: text.replace("<graphml", '<!DOCTYPE a [<!ENTITY b SYSTEM "c">]><graphml'),
            "entities",
        ),
    ],
)
def test_bad_graphml(change, message, tmp_path):
    path = tmp_path / "g.graphml"
    graph = bike()
    graph.add_node("floor", "0.5")
    save(graph, path)
    path.write_text(change(path.read_text()))
    with pytest.raises((InputError, UnsupportedError), match=message):
        load(path)


def test_a_hand_built_tarski_problem():
    from tarski import fstrips, syntax
    from tarski.fstrips.action import AdditiveActionCost

    language = fstrips.language("d", ["equality", "arithmetic"])
    sorts = [language.sort(name) for name in "ab"]
    one, _ = (language.constant(f"o{sort.name}", sort) for sort in sorts)
    lit, done = language.predicate("lit", "object"), language.predicate("done")
    x, y = (language.variable("x", sort) for sort in sorts)
    problem = fstrips.create_fstrips_problem(language, "p", "d")
    cost = AdditiveActionCost(language.constant(5, language.Integer))
    problem.action("go", [x], syntax.exists(y, lit(x) & ~lit(y)), [fstrips.AddEffect(done())], cost)
    problem.init.add(lit, one)
    problem.goal = done()
    with pytest.warns(AndOrWarning, match="no metric"):
        assert optimum(translators.from_tarski(problem)) == 1
    with pytest.raises(TypeError, match=r"Problem of tarski; see .*from_tarski"):
        to_pddl(problem)


def test_a_float_cost_means_its_shortest_spelling():
    from unified_planning.model import InstantaneousAction, Problem, metrics

    problem, action = Problem("p"), InstantaneousAction("a")
    problem.add_action(action)
    problem.add_quality_metric(metrics.MinimizeActionCosts({action: 0.1}))
    assert translators.from_up(problem).domain.actions["a"].cost == (Decimal("0.1"),)


def test_graphml_with_numbers_and_defaults(tmp_path):
    network = nx.DiGraph([(0, 1), (0, 2)], root=0, node_default={"kind": "and", "cost": 2})
    network.nodes[0].update(kind="and", cost=1)
    nx.write_graphml(network, path := tmp_path / "g.graphml")
    assert solve(load(path)).cost == 5
    path.write_text(path.read_text().replace('for="node"', 'for="all"'))
    assert solve(load(path)).cost == 9  # the two edges have the default cost too
