from dataclasses import replace
from itertools import product
from random import Random

import pytest

from and_or import (
    Action,
    AndOrWarning,
    Graph,
    InputError,
    UnsupportedError,
    best_plans,
    lifted,
    solve,
)
from and_or.domains import example_cell, examples
from and_or.online import Cell, TaskManager, simulate
from and_or.planners import solve_with
from and_or.translators import load, load_cell, load_problem, save, to_hddl, to_pddl
from outside import fast_downward, val_cost


def graph_of(root, *arcs, sharing="consume"):
    """Each arc is its parent, its cost and its children, as text."""
    graph = Graph(root, sharing=sharing)
    for parent, cost, *children in map(str.split, arcs):
        graph.add_arc(
            parent, children, cost, actions=[Action(f"make_{parent}", by=f"agent_{root}")]
        )
    return graph


def test_waiting_in_a_circle_is_refused():
    graphs = {"a": graph_of("x", "x 1 from_b"), "b": graph_of("y", "y 1 from_a")}
    with pytest.raises(InputError, match=r"deadlock.*a/from_b for b/y, and b/from_a for a/x"):
        Cell(graphs, entangled={"a/from_b": "b/y", "b/from_a": "a/x"})


def test_waiting_for_what_may_never_come_is_refused():
    graphs = {"a": graph_of("x", "x 1 p", "x 1 q"), "b": graph_of("y", "y 1 wait")}
    with pytest.raises(InputError, match=r"could wait for ever.*can finish without 'p'"):
        Cell(graphs, entangled={"b/wait": "a/p"})


def test_graphs_may_wait_for_each_other_in_turn():
    graphs = {"a": graph_of("x", "half 1 s", "x 1 half from_b"), "b": graph_of("y", "y 1 from_a")}
    cell = Cell(graphs, entangled={"a/from_b": "b/y", "b/from_a": "a/half"})
    order = ["make_half", "make_y", "make_x"]
    assert [m.action.action for m in simulate(TaskManager(cell)) if m.id] == order
    assert [w.action for _, s in solve(cell.to_graph()).plan.walk() for w in s.actions] == order


def test_a_graph_reacts_to_the_way_that_another_takes():
    graphs = {
        "a": graph_of("x", "x 0 good", "x 0 bad", "good 1 s", "bad 2 s"),
        "b": graph_of("y", "y 9 if_good", "y 1 if_bad"),
    }
    cell = Cell(graphs, entangled={"b/if_good": "a/good", "b/if_bad": "a/bad"})
    assert solve(cell.to_graph()).cost == 3
    manager = TaskManager(cell)
    list(simulate(manager))
    assert (manager.state, manager.spent, manager.optimal) == ("finished", 10, False)


def test_a_circle_with_a_way_out_is_left_at_run_time():
    graphs = {"a": graph_of("x", "x 1 from_b", "x 5 alone"), "b": graph_of("y", "y 1 from_a")}
    cell = Cell(graphs, entangled={"a/from_b": "b/y", "b/from_a": "a/x"})
    manager = TaskManager(cell)
    list(simulate(manager))
    assert manager.spent == solve(cell.to_graph()).cost == 6


def test_undoing_a_node_takes_back_the_leaf_that_follows_it():
    manager = TaskManager(example_cell("inspection", size=1))
    manager.start()
    while manager.requests[0].graph == "fetch":
        manager.report("done", id=manager.requests[0].id)
    said = manager.report("branch", name="repeat", graph="fetch")
    assert [m.text for m in said if m.id] == [
        "cancel grasp part1 by right_arm",
        "human: put_down part1",
    ]


def test_a_graph_that_shares_nodes_is_joined_whole_or_refused():
    scarce = graph_of("x", "x 0 l r", "l 1 s", "l 4 t", "r 1 s")
    graphs = {"a": scarce, "b": graph_of("y", "y 1 wait")}
    assert solve(Cell(graphs, entangled={"b/wait": "a/x"}).to_graph()).cost == 6
    with pytest.raises(UnsupportedError, match="entangle only its root"):
        Cell(graphs, entangled={"b/wait": "a/l"}).to_graph()


def tree(random, name):
    """Nothing is shared. Each node has one or two arcs, over nodes of their own."""
    graph, todo = Graph("n", name=name), ["n"]
    for node in todo:
        for way in "ab"[: random.choice([0, 1, 2, 2]) if 1 < len(node) < 4 else 2 * (node == "n")]:
            children = [f"{node}{way}{k}" for k in range(random.randint(1, 2))]
            graph.add_arc(node, children, random.randint(0, 9))
            todo += children
    return graph


def joint_optimum(graphs, links):
    """Every pair of solutions, where b's leaves need their nodes in a's."""
    plans = [[(p.cost, {s.node for s in p.steps}) for p in best_plans(g)] for g in graphs.values()]
    return min(
        (
            one + two
            for (one, made), (two, used) in product(*plans)
            if all(node[2:] in made for leaf, node in links.items() if leaf[2:] in used)
        ),
        default=None,
    )


def test_the_joined_graph_has_the_optimum_over_all_pairs_of_solutions():
    accepted = 0
    for seed in range(120):
        random = Random(seed)
        graphs = {name: tree(random, name) for name in "ab"}
        leaves = [node for node in graphs["b"].nodes if not graphs["b"].arcs_of(node)]
        chosen = random.sample(leaves, random.randint(1, 2))
        links = {f"b/{leaf}": f"a/{random.choice(list(graphs['a'].nodes))}" for leaf in chosen}
        try:
            cell = Cell(graphs, entangled=links)
        except InputError:
            continue
        accepted += 1
        assert solve(cell.to_graph()).cost == joint_optimum(graphs, links)
        manager = TaskManager(cell)
        list(simulate(manager))
        assert manager.state == "finished"
    assert accepted > 60


@pytest.mark.parametrize("events", [0, 9, 17])
def test_a_cell_and_what_remains_of_it_go_through_pddl_and_hddl(events, tmp_path):
    manager = TaskManager(example_cell("inspection", size=2))
    manager.start()
    for _ in range(events):
        manager.report("done", id=manager.requests[0].id)
    with pytest.warns(AndOrWarning, match="leaves out the cell's objects"):
        rest = manager.remaining()
    assert solve_with(rest, "pyperplan").plan
    to_pddl(rest, encoding="any-order").write(tmp_path)
    assert val_cost(tmp_path, fast_downward(tmp_path)) == manager.cost
    to_hddl(rest).write(tmp_path / "h")
    problem = load_problem(tmp_path / "h/domain.hddl", tmp_path / "h/problem.hddl")
    assert lifted.solve(problem, optimal=True).cost == manager.cost


@pytest.mark.parametrize("suffix", ["yaml", "json"])
@pytest.mark.parametrize("name", examples())
@pytest.mark.filterwarnings("ignore:.*one graph leaves out")
def test_cells_are_saved_whole(name, suffix, tmp_path):
    cell = replace(example_cell(name, size=2), retries=2, timeouts={"*": "2.5"}, people=["human"])
    save(cell, path := tmp_path / f"cell.{suffix}")
    assert load_cell(path) == cell
    assert load(path) == cell.to_graph()


CELL = """\
version: 1
graphs:
  work:
    root: done
    nodes: [done, start]
    arcs:
      - {name: tidy, parent: done, children: [start], cost: 2}
objects: {a: block, b: {type: block, properties: {mass: 1.5, red: true}}}
facts: ["(on a b)"]
domain: |
  (define (domain d) (:requirements :typing) (:types block) (:predicates (on ?a ?b - block))
    (:action swap :parameters (?a ?b - block) :precondition (on ?a ?b)
      :effect (and (not (on ?a ?b)) (on ?b ?a))))
goals:
  work/tidy: {goal: (on b a), by: arm}
branches:
  again: {merge: previous, on: wave}
"""


def test_goals_in_a_file(tmp_path):
    (tmp_path / "a.yaml").write_text(CELL)
    cell = load_cell(tmp_path / "a.yaml")
    assert cell.knowledge.properties("b") == {"mass": 1.5, "red": True}
    assert [m.text for m in simulate(TaskManager(cell)) if m.id] == ["arm: swap a b"]
    save(cell, tmp_path / "b.yaml")
    assert load_cell(tmp_path / "b.yaml") == cell


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("facts:", "fact:", 9, "did you mean 'facts'"),
        ("[done, start]", "[done]", 7, "'start' is not declared"),
        ("(on b a)", "(on b c)", 15, "'c' is not declared"),
        ("work/tidy", "work/tidi", 14, "did you mean 'work/tidy'"),
        ("merge: previous", "merge: previus", 17, "did you mean 'previous'"),
        ("(:types block)", "(:types block", 10, "of the domain"),
        ("facts:", "entangled: {work/start: other/x}\nfacts:", 9, "names no node"),
        ("facts:", "timeouts: {swop: 3}\nfacts:", 9, "did you mean 'swap'"),
        ("facts:", "parts: 1.5\nfacts:", 9, "not a whole number"),
        ("facts:", "types: {a: b, b: a}\nfacts:", 9, "lies below itself"),
    ],
)
def test_errors_have_their_line(old, new, line, message, tmp_path):
    (tmp_path / "a.yaml").write_text(CELL.replace(old, new))
    with pytest.raises(InputError, match=message) as error:
        load_cell(tmp_path / "a.yaml")
    assert error.value.line == line
