"""The XML of BehaviorTree.CPP, written and read."""

import os
import warnings
from itertools import combinations
from xml.etree import ElementTree

import pytest

from and_or import (
    Action,
    AndOrError,
    AndOrWarning,
    Graph,
    InputError,
    Option,
    UnsupportedError,
    Variable,
    best_plans,
    solve,
)
from and_or.domains import example
from and_or.translators import load, save, to_py_trees
from and_or.translators.formats import glance
from random_cells import optimum, random_cell
from random_graphs import RULES, random_graph

SEEDS = range(int(os.environ.get("TREE_SEEDS", 60)))


@pytest.fixture
def read(tmp_path):
    def read(body, rest="", version=4):
        stated = ' BTCPP_format="4"' if version == 4 else ""
        head = f'<root{stated} main_tree_to_execute="Main">\n<BehaviorTree ID="Main">\n'
        (tmp_path / "tree.xml").write_text(f"{head}{body}\n</BehaviorTree>\n{rest}</root>")
        return load(tmp_path / "tree.xml")

    return read


def said(plan):
    return [str(work) for _, step in plan.walk() for work in step.actions]


def ways(graph):
    return [", ".join(said(plan)) for plan in best_plans(graph)]


def test_an_export_read_back_has_the_optimum_and_the_leaves_of_the_py_trees_tree(tmp_path):
    path = tmp_path / "tree.xml"
    for seed in SEEDS:
        graph, cell = random_graph(seed, [*RULES, None][seed % 4]), random_cell(seed)
        for model, best in (graph, solve(graph).cost), (cell, optimum(cell)):
            if best is not None:
                with warnings.catch_warnings(action="ignore"):
                    save(model, path, format="bt")
                    root = to_py_trees(model, print)
                back = load(path)
                assert {solve(back, sharing=rule).cost for rule in RULES} == {best}, seed
                teams = [
                    "+".join(node.work.team) for node in root.iterate() if "work" in vars(node)
                ]
                assert teams == list(written_teams(ElementTree.parse(path).getroot())), seed


def written_teams(root):
    """Of the actions in order, with sub-trees spelled out. Each port must be declared."""
    trees = {tree.get("ID"): tree for tree in root.findall("BehaviorTree")}
    ports = {m.get("ID"): {port.get("name") for port in m} for m in root.findall("*/Action")}

    def walk(tree):
        for node in tree.iter():
            if node.tag == "SubTree":
                yield from walk(trees[node.get("ID")])
            elif node.tag in ports:
                assert set(node.attrib) - {"_description"} <= ports[node.tag]
                yield node.get("by", "")

    return walk(trees[root.get("main_tree_to_execute")])


def test_teams_costs_durations_and_arguments_travel(tmp_path):
    options = [Option("left+right", "0.5", (2, "3.5")), Option("human", 2, 4)]
    args = ['a "b" <c> & d', Variable("tool", "tool"), *map(str, range(10))]
    inner, graph = Graph("fitted", name="fit it"), Graph("done")
    inner.add_arc("fitted", actions=[action := Action("fit", args, by=options)])
    graph.add_arc("done", subgraph=inner)
    save(graph, tmp_path / "tree.xml")
    assert '<SubTree ID="fit_it" tool="{tool}"/>' in (tmp_path / "tree.xml").read_text()
    (outer,) = load(tmp_path / "tree.xml").arcs.values()
    assert [arc.actions for arc in outer.subgraph.arcs.values()] == [(action,)]


def test_names_that_the_library_refuses_are_changed_with_a_warning(tmp_path):
    graph = Graph("done")
    graph.add_arc("done", actions=["pick up", "pick_up", "Sequence", "3d.scan"])
    with pytest.warns(AndOrWarning, match="'pick up as pick_up_2'"):
        save(graph, tmp_path / "tree.xml")
    assert ways(load(tmp_path / "tree.xml")) == ["pick_up_2, pick_up, Sequence_2, n3d_scan"]


def test_a_long_chain_stays_shallow(tmp_path):
    save(table := example("table", size=100), tmp_path / "tree.xml")
    assert "\n" + " " * 30 not in (tmp_path / "tree.xml").read_text()
    assert solve(load(tmp_path / "tree.xml")).cost == solve(table).cost


def test_both_forms_of_nodes_and_their_variants(read):
    body = """<Control ID="SequenceWithMemory">
      <ReactiveFallback><Condition ID="IsOpen"/>
        <Action ID="Open" name="x" door="d"/></ReactiveFallback>
      <SequenceStar><Ready/><Go speed="2" to="{goal}"/><AlwaysSuccess/></SequenceStar>
      <Fallback><AlwaysFailure/><Wave by="left"/></Fallback></Control>"""
    models = """<TreeNodesModel><Condition ID="Ready"/><Action ID="Go"><input_port name="to"/>
      <input_port name="speed"/><input_port name="gait" default="walk"/>
      </Action></TreeNodesModel>"""
    rest = "Ready, Go $goal 2 walk, Wave by left"
    assert ways(graph := read(body, models)) == [f"IsOpen, {rest}", f"Open d, {rest}"]
    assert solve(graph).cost == 2


@pytest.mark.parametrize(
    ("version", "mention", "wanted"),
    [
        (4, '<SubTree ID="Inner" a="cup" b="{goal}"/>', "Use cup $goal"),
        (4, '<SubTree ID="Middle" a="cup" b="tray"/>', "Use cup tray"),
        (4, '<SubTree ID="Private" a="cup" b="tray"/>', "Use $a tray"),
        (3, '<SubTree ID="Inner" a="cup"/>', "Use $cup $b"),
        (3, '<SubTreePlus ID="Inner" a="cup" b="{goal}"/>', "Use cup $goal"),
        (3, "<Inner/>", "Use $a $b"),
    ],
)
def test_ports_of_sub_trees(read, version, mention, wanted):
    trees = """<BehaviorTree ID="Inner"><Use what="{a}" on="{b}"/></BehaviorTree>
      <BehaviorTree ID="Middle"><SubTree ID="Inner" _autoremap="true"/></BehaviorTree>
      <BehaviorTree ID="Private"><SubTree ID="Inner" b="{=}"/></BehaviorTree>"""
    assert ways(read(mention, trees, version)) == [wanted]


@pytest.mark.parametrize(
    ("port", "needed"),
    [("", 4), ('success_count="1"', 1), ('threshold="2"', 2), ('success_threshold="-2"', 3)],
)
def test_a_parallel_node_needs_as_many_as_its_threshold(read, port, needed):
    graph = read(f"<Sequence><Z/><Parallel {port}><A/><B/><C/><D/></Parallel></Sequence>")
    found = [said(plan) for plan in best_plans(graph)]
    assert {names[0] for names in found} == {"Z"}
    assert sorted(tuple(sorted(names[1:])) for names in found) == [*combinations("ABCD", needed)]


def test_included_files_even_in_a_circle(read, tmp_path, monkeypatch):
    (share := tmp_path / "share/kit").mkdir(parents=True)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    (share / "a.xml").write_text('<root><include path="b.xml"/><include path="a.xml"/></root>')
    (share / "b.xml").write_text('<root>\n<BehaviorTree ID="B"><Wave/></BehaviorTree></root>')
    include = '<include ros_pkg="kit" path="a.xml"/>'
    assert ways(read('<SubTree ID="B"/>', include)) == ["Wave"]
    (share / "b.xml").write_text('<root>\n<BehaviorTree ID="B"><Repeat/></BehaviorTree></root>')
    with pytest.raises(UnsupportedError, match=r"b\.xml:2: the node Repeat"):
        read('<SubTree ID="B"/>', include)


@pytest.mark.parametrize(
    ("body", "kind", "line", "words"),
    [
        ("<Sequence>\n<A>\n</Sequence>", InputError, 5, "<A> of line 4 is not closed before </Seq"),
        ("<Sequence><A/>\n</Sequnce>", InputError, 4, "</Sequnce> does not close <Sequence> of"),
        ("<A x=1/>", InputError, 3, "mend this line"),
        ("<Sequence>\n<Fallback/></Sequence>", InputError, 4, "Fallback has no children"),
        ("<A/><B/>", InputError, 2, "has 2 top nodes"),
        ("<Fallback><A/>\n<Action/></Fallback>", InputError, 4, "<Action> has no ID"),
        ('<Action ID="A"><B/></Action>', InputError, 3, "has children"),
        ('<SubTree ID="Mian"/>', InputError, 3, "no tree 'Mian'; did you mean 'Main'"),
        ('<Sequence>\n<SubTree ID="Main"/></Sequence>', InputError, 4, "includes itself"),
        ('<Parallel success_count="3"><A/><B/></Parallel>', InputError, 3, "has 2 children"),
        ('<Parallel success_count="{n}"><A/></Parallel>', InputError, 3, "not a whole number"),
        ('<A _description="cost -1"/>', InputError, 3, "is negative"),
        ("<Fallback>\n<Inverter><A/></Inverter></Fallback>", UnsupportedError, 4, "node Inverter"),
        ("<ForceSuccess><A/></ForceSuccess>", UnsupportedError, 3, "node ForceSuccess"),
        ('<Control ID="RoundRobin"><A/></Control>', UnsupportedError, 3, "node RoundRobin"),
        ("<Sequnce><A/><B/></Sequnce>", UnsupportedError, 3, "did you mean 'Sequence'"),
        ('<Fallback>\n<A _skipIf="x"/></Fallback>', UnsupportedError, 4, "_skipIf on A"),
    ],
)
def test_a_fault_has_its_file_line_and_cause(read, body, kind, line, words):
    with pytest.raises(kind, match=words) as caught:
        read(body)
    assert (caught.value.file[-8:], caught.value.line) == ("tree.xml", line)


TWO = '<BehaviorTree ID="A"><X/></BehaviorTree>\n<BehaviorTree ID="B">{}</BehaviorTree>'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<root BTCPP_format="5"><BehaviorTree/></root>', ":1: .* version 5 is newer"),
        (f"<root>{TWO.format('<Y/>')}</root>", ":1: any of 'A' and 'B' could be the main tree"),
        ("<root>" + TWO.replace('"B"', '"A"') + "</root>", ":2: the tree 'A' is defined twice"),
        ('<root BTCPP_format="4">\n<include path="no.xml"/></root>', ":2: the included file"),
        ("<root><TreeNodesModel/></root>", ":1: there is no <BehaviorTree>"),
    ],
)
def test_faults_of_a_whole_file(text, words, tmp_path):
    (path := tmp_path / "tree.xml").write_text(text)
    with pytest.raises(AndOrError, match=words):
        load(path)


def test_the_main_tree_is_the_one_that_no_other_mentions(tmp_path):
    (path := tmp_path / "tree.xml").write_text(f"<root>{TWO.format('<A/>')}</root>")
    assert load(path).name == "B"


def test_among_other_files_only_a_whole_tree_is_a_model(read, tmp_path):
    read("<A/>")
    (tmp_path / "nodes.xml").write_text("<root><TreeNodesModel/></root>")
    assert [glance(tmp_path / name).kind for name in ("tree.xml", "nodes.xml")] == ["graph", None]


def test_depth_is_no_limit(read):
    graph = read("<Sequence><A/><Fallback><B/>" * 1500 + "</Fallback></Sequence>" * 1500)
    assert solve(graph).cost == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("<root>\n<BehaviorTree><A/>\n", "<BehaviorTree> of line 2 is not closed.*cut short"),
        ("<root><BehaviorTree><A/></BehaviorTree></root></root>", "</root> closes nothing"),
    ],
)
def test_a_file_that_ends_early_or_late_names_the_tag(tmp_path, text, words):
    (tmp_path / "tree.xml").write_text(text)
    with pytest.raises(InputError, match=words):
        load(tmp_path / "tree.xml")


def test_a_tree_that_always_fails_says_where(read):
    reason = solve(read("<Sequence><A/>\n<AlwaysFailure/></Sequence>")).reason
    assert str(reason) == "there is no way to 'the success of AlwaysFailure in line 4'"
