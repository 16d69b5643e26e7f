"""A run says what runs out, also if a person then stands in."""

from and_or import Action, Graph, Variable
from and_or.online import Cell, Knowledge, TaskManager, simulate


def test_the_note_comes_before_a_person_is_asked():
    graph, known = Graph("cart"), Knowledge()
    graph.add_arc("cart", actions=[Action("mount", [Variable("wheel", "wheel")], by="robot")])
    known.add("far", "wheel", {"reachable_by": ["human"]})
    said = list(simulate(TaskManager(Cell({"cart": graph}, knowledge=known, people=["human"]))))
    assert [message.kind for message in said] == ["note", "failed", "ask", "solved", "finished"]
    assert "the type 'wheel' runs out" in said[0].text
