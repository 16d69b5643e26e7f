"""A slip in a file never changes the answer in silence, and its message names the cause."""

import json
from pathlib import Path

import pytest

GRAPH = "version: 1\nroot: a\nnodes: [a]\n"
CELL = """version: 1
graphs:
  g: {root: a, nodes: [a], arcs: [{parent: a, children: [], actions: [{name: keep, by: human}]}]}
objects: {p: {type: part, properties: {sound: true}}}
"""
TREE = (
    '{"name": "t", "nodes": {"name": "a", "combination": "Sequential",'
    ' "children": [{"name": "x", "attributes": ["Human"]}]}}'
)


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new, 1))


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        (GRAPH.replace("version", "versionn"), 2, "f:1: a graph has no key 'versionn'; did you"),
        (GRAPH.replace(" a", "\u202fa"), 2, "replace the character U+202F"),
        ('{"version":\u202f1}', 2, "replace the character U+202F"),
        ("version: 1\nroot: \u00e9\nnodes: [e\u0301]", 2, r"'\xe9' and 'e\u0301' only look alike"),
        (
            GRAPH + "arcs: [{parent: a, children: [], actions: [{name: x, by: {r: 5, cost: 3}}]}]",
            0,
            "'cost' under `by` is read as an agent",
        ),
        ("# andor 1 sharng: reuse\nG 1 a\na 0\n", 2, "f:1: '# andor 1 sharng: reuse' is not read"),
        (CELL + "requires: {keep: {suond: true}}", 0, "f:5: no object has the property 'suond'"),
        (CELL.replace("sound: true", "reachable-by: arm"), 0, "did you mean 'reachable_by'?"),
        (CELL + "people: [humna]", 0, "no action is by 'humna'; did you mean 'human'?"),
        (CELL + "exclusive: [prat]", 0, "did you mean 'part'?"),
        (TREE.replace("Human", "humna"), 0, "did you mean 'human'?"),
        (TREE.replace("nodes", "nods"), 2, "did you mean 'nodes'?"),
        (TREE.replace("combination", "combinaton"), 2, "did you mean 'combination'?"),
    ],
)
def test_a_slip_in_a_model(text, code, message, andor):
    Path("f").write_text(text)
    done = andor("solve f")
    assert (done.code, message in done.err) == (code, True), done


def test_words_that_are_no_slips(andor):
    Path("f").write_text(CELL + "requires: {keep: {painted: true}}\npeople: [human, human2]")
    assert andor("solve f").err == ""
    Path("f").write_text(TREE)
    assert "x by human" in andor("solve f").out
    Path("f").write_text("# format: and-or-scene is for tamp\n" + GRAPH)
    assert andor("draw f -o f.dot").code == 0
    Path("f").write_text('version: 1\npeople: {P1: ["RH_P1\tknife\tcut\ttomato"]}')
    assert andor("solve f").code == 0


def test_graphml(andor):
    for old, new, code, message in [
        ('attr.name="cost"', 'attr.name="Cost"', 0, "'Cost' is not read; did you mean 'cost'?"),
        (">or</data>", '>or</data><data key="d6">and</data>', 2, "has the key 'd6' twice"),
        ('[{"name"', '[{"name": "x", "name"', 2, "each key once"),
    ]:
        andor("convert tea.yaml -o g.graphml")
        edit("g.graphml", old, new)
        done = andor("solve g.graphml")
        assert (done.code, message in done.err) == (code, True), done


def test_events_journals_and_schedules(andor):
    Path("events").write_text('{"event": "failed", "event": "done", "id": 1}')
    assert "each key once" in andor("run tea.yaml --events events --journal j").out
    edit("j", '"model"', '"model": 0, "model"')
    assert "j:1: this is not a line" in andor("run tea.yaml --events events --journal j").err
    andor("schedule tea.yaml -o s.json")
    edit("s.json", '"arc": null', '"arc": []')
    assert "[] is not a name" in andor("validate tea.yaml --plan s.json").err


def test_the_names_of_an_export(andor):
    for old, new, message in [
        ('"version": 1', '"version": 2', "names.json: format version 2 is newer"),
        ('"graph": {', '"grahp": {', "did you mean 'graph'?"),
    ]:
        andor("convert tea.yaml --to hddl -o h")
        edit("h/names.json", old, new)
        assert message in andor("convert h -o back.yaml").err


def test_files_that_are_found_by_name_may_have_capital_suffixes(andor):
    andor("example nested-table -o genova/t.txt")
    andor("convert tea.yaml --to pddl -o pddl")
    andor("convert tea.yaml --to hddl -o hddl")
    costs = [
        andor(f"solve {model} --json").data["cost"] for model in ("genova/t.txt", "pddl", "hddl")
    ]
    for path in list(Path().glob("*/**/*.*")):
        path.rename(path.with_suffix(path.suffix.upper()))
    for model, cost in zip(("genova/t.TXT", "pddl", "hddl"), costs, strict=True):
        assert andor(f"solve {model} --json").data["cost"] == cost


def test_windows_1252_with_a_pair_that_is_also_utf_8(andor):
    Path("f").write_text("# „Fuß“\nversion: 1\nroot: Tür\nnodes: [Tür]", encoding="cp1252")
    assert "Tür" in andor("info f").out


def test_an_experiment_in_json_and_a_limit_that_is_raised(andor, monkeypatch):
    fields = {"models": ["tea.yaml"], "planners": ["pyperplan"], "timeout": 60.5, "repeats": 1.0}
    Path("e.json").write_text(json.dumps({"format": "and-or-experiment", "version": 1} | fields))
    with monkeypatch.context() as patch:
        patch.setenv("ANDOR_MAX_EXPANSION", "3")
        assert "raise ANDOR_MAX_EXPANSION" in andor("compare e.json").err
    andor("compare e.json")
    runs = map(json.loads, Path("results/results.jsonl").read_text().splitlines())
    assert [run["status"] for run in runs] == ["error", "solved"]
    edit("results/results.jsonl", '"cost"', '"cots"')
    assert "jsonl:1: a run has no key 'cots'; did you mean 'cost'?" in andor("report results").err
