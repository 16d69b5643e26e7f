"""The folder of an export stands for its model, and no tree is made of a relaxation."""

import pytest
from click.testing import CliRunner

from and_or import AndOrWarning, UnsupportedError, solve
from and_or.cli.convert import convert
from and_or.online import TaskManager, simulate
from and_or.translators import load_cell, save, to_pddl

CART = """
format: and-or-cell
version: 1
graphs:
  cart:
    root: rolling
    nodes: [rolling, half]
    arcs:
      - parent: half
        children: []
        actions: &m [{name: mount, args: [$wheel], by: {robot: 1, human: 4}}]
      - {parent: rolling, children: [half], actions: *m}
exclusive: [wheel]
objects:
  near: {type: wheel, properties: {reachable_by: [robot, human]}}
  far: {type: wheel, properties: {reachable_by: [human]}}
"""
HIERARCHY = """(define (domain d) (:requirements :hierarchy) (:task both :parameters ())
  (:method m :parameters () :task (both) :%s (and (wash) (dry)))
  (:action wash :parameters ()) (:action dry :parameters ()))"""


@pytest.fixture
def cart(tmp_path):
    (tmp_path / "cart.yaml").write_text(CART)
    return load_cell(tmp_path / "cart.yaml")


def tree_of(folder, *options):
    arguments = [str(folder), "-o", str(folder / "tree.xml"), *options]
    CliRunner().invoke(convert, arguments, catch_exceptions=False)
    return (folder / "tree.xml").read_text()


@pytest.mark.parametrize("strips", [False, True])
def test_a_cell_is_read_back_from_its_pddl(cart, tmp_path, strips):
    to_pddl(cart, strips=strips).write(tmp_path / "out")
    save(cart, tmp_path / "direct.xml")
    assert tree_of(tmp_path / "out") == (tmp_path / "direct.xml").read_text()
    list(simulate(manager := TaskManager(load_cell(tmp_path / "out"))))
    assert manager.spent == 5


@pytest.mark.filterwarnings("ignore:the encoding")
@pytest.mark.parametrize("encoding", ["depth-first", "any-order"])
@pytest.mark.parametrize("detail", ["arc", "action"])
def test_a_graph_is_read_back_from_its_pddl(cart, tmp_path, encoding, detail):
    to_pddl(cart.graphs["cart"], encoding=encoding, detail=detail).write(tmp_path / "out")
    assert solve(load_cell(tmp_path / "out")).cost == 2


def test_edited_pddl_gives_no_tree_and_no_cell(cart, tmp_path):
    to_pddl(cart).write(folder := tmp_path / "out")
    problem = folder / "problem.pddl"
    problem.write_text(problem.read_text().replace(" - wheel", " third - wheel"))
    for read, words in (tree_of, "is a relaxation"), (load_cell, "holds PDDL, but no graph"):
        warns = pytest.warns(AndOrWarning, match="the PDDL has changed")
        with warns, pytest.raises(UnsupportedError, match=words):
            read(folder)


def test_a_hierarchy_gives_a_tree_only_if_its_graph_drops_nothing(tmp_path):
    problem = "(define (problem p) (:domain d) (:htn :subtasks (both)) (:init))"
    (tmp_path / "problem.hddl").write_text(problem)
    (tmp_path / "domain.hddl").write_text(HIERARCHY % "subtasks")
    assert "<wash" in tree_of(tmp_path)
    with pytest.raises(UnsupportedError, match="leave out --sharing"):
        tree_of(tmp_path, "--sharing", "reuse")
    (tmp_path / "domain.hddl").write_text(HIERARCHY % "ordered-subtasks")
    with pytest.raises(UnsupportedError, match="drops the order"):
        tree_of(tmp_path)
