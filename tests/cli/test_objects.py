"""Cells with objects in the commands that take any model, and the slips in their files."""

import re
from pathlib import Path

import pytest

from and_or import AndOrWarning, solve
from and_or.translators import load, load_cell, save
from samples import cart

CELL = """\
format: and-or-cell
version: 1
graphs:
  cart:
    root: rolling
    nodes: [rolling]
    arcs:
      - parent: rolling
        children: []
        actions:
          - {name: lift, args: [frame], by: robot}
          - {name: mount, args: [$wheel], by: robot}
objects:
  near: {type: wheel, properties: {reachable_by: [robot]}}
  spare: wheel
"""


def test_a_plan_names_its_objects_and_is_checked_by_them(andor):
    save(cart("near", "far"), "cart.yaml")
    solved = andor("solve cart.yaml --plan cart.plan --json")
    assert (solved.data["status"], solved.data["cost"], solved.err) == ("optimal", 6, "")
    assert andor("validate cart.yaml --plan cart.plan").out == "valid: cost 6\n"
    Path("bad.plan").write_text(Path("cart.plan").read_text().replace("far", "near"))
    refused = andor("validate cart.yaml --plan bad.plan")
    assert refused.code == 1
    assert "'near' is exclusive" in refused.out


def test_too_few_objects_are_unsolvable(andor):
    save(cart("near"), "cart.yaml")
    result = andor("solve cart.yaml")
    assert result.code == 1
    assert "the type 'wheel' runs out" in result.out


def test_a_picture_and_a_summary_have_the_objects(andor):
    save(cart("near", "far"), "cart.yaml")
    assert andor("draw cart.yaml -o cart.dot").err == ""
    assert "mount far: human (5)" in Path("cart.dot").read_text()
    assert "mount far: human" in solve(cart("near", "far")).plan._repr_svg_()
    assert andor("info cart.yaml --json").data["objects"] == {"wheel": 2}


def test_one_graph_says_when_the_objects_bear_on_its_plans(tmp_path):
    save(cart("near", "far"), tmp_path / "cart.yaml")
    for as_graph in cart("near", "far").to_graph, lambda: load(tmp_path / "cart.yaml"):
        with pytest.warns(AndOrWarning, match=r"objects \(`exclusive`, `reachable_by`\)"):
            assert solve(as_graph()).cost == 2
    (tmp_path / "any.yaml").write_text(CELL)
    assert load(tmp_path / "any.yaml").root == "rolling"  # any wheel will do, so no warning


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("$wheel", "$w:whel", r"yaml:12: the type 'whel' is unknown.*did you mean 'wheel'"),
        ("spare: wheel", "spare: weel", r"yaml:15: the type 'weel' of 'spare' is not declared"),
        ("$wheel", "$wheel-grasp", r"yaml:12: .*write \[\$wheel, grasp\]"),
        ("$wheel", '"$wheel:wheel"', r"yaml:12: .* is bound anew for each step"),
        ("$wheel", '"?wheel"', r"yaml:12: '\?wheel' is no object; .* write \$wheel"),
        ("$wheel", '"$w:wheel", "$w:part"', r"yaml:12: the type 'part' is unknown"),
        ("[frame]", "[naer]", r"yaml:11: 'naer' is no object; did you mean 'near'"),
        ("spare: wheel", "spare: wheel\nexclusive: [spare]", r"yaml:16: 'spare' is an object"),
        ("spare: wheel", "spare: wheel\nparts: [near, spar]", r"yaml:16: the part 'spar'"),
        ("spare: wheel", "spare: {type: wheel, properties: {reachable-by: []}}", "'reachable_by'"),
        ("[robot]", '"robot, human"', r"yaml:14: .*list the agents one by one"),
        ("[robot]", "[robott]", r"yaml:14: no action is by 'robott'.*did you mean 'robot'"),
    ],
)
def test_a_slip_in_a_type_or_an_agent_gets_its_line(tmp_path, old, new, message):
    (tmp_path / "cell.yaml").write_text(CELL.replace(old, new))
    with pytest.warns(AndOrWarning) as caught:
        load_cell(tmp_path / "cell.yaml")
    assert any(re.search(message, str(warning.message)) for warning in caught)


def test_solve_says_when_it_leaves_out_that_a_team_holds_on(andor):
    held = CELL.replace("[frame], by: robot", "[frame], by: human") + "holds: [lift]"
    Path("held.yaml").write_text(held)
    assert "leaves out the cell's 'holds'" in andor("solve held.yaml").err


def test_null_for_who_reaches_an_object_leaves_that_out(andor):
    Path("cell.yaml").write_text(CELL.replace("[robot]", "null").replace("  spare: wheel\n", ""))
    assert "mount near by robot" in andor("solve cell.yaml").out
