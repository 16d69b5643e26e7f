"""One registry tells every file's format, for every command."""

import json
import subprocess
import sys

import pytest

from and_or import InputError
from and_or.cli import main
from and_or.translators import load, load_cell, load_model, save
from and_or.translators.formats import identify
from and_or.translators.syntax import source as sources
from and_or.translators.syntax.source import Source
from samples import tea

#: A format with a line `parent <- cost` for each arc. Its one entry is all that knows of it.
TOY = """
import sys
from and_or import Graph
from and_or.translators import load, load_cell, load_model, save
from and_or.translators.formats import FORMATS, Format

def read(source, options):
    rows = [line.split(" <- ") for line in source.text.splitlines()[1:]]
    graph = Graph(rows[0][0])
    for parent, cost in rows:
        graph.add_arc(parent, [], int(cost))
    return graph

def write(graph, path):
    return {path: "TOY\\n" + "".join(f"{a.parent} <- {a.cost}\\n" for a in graph.arcs.values())}

FORMATS.insert(0, Format("toy", "graph", lambda s: s.head == "TOY", read, write, (".toy",)))
"""
COMMAND = "from and_or.cli import main; main()"
MODEL = "TOY\ntea <- 5\ntea <- 3\n"


@pytest.fixture
def with_toy(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "tea.any").write_text(MODEL)

    def run(line="", code=COMMAND):
        command = [sys.executable, "-c", TOY + code, *line.split()]
        done = subprocess.run(command, cwd=tmp_path, input="", capture_output=True, text=True)
        return " ".join((done.stdout + done.stderr).split())

    return run


def test_one_entry_adds_a_format_to_the_library(with_toy, tmp_path):
    code = """
graph = load("models/tea.any")
save(graph, "out.toy")
print(len(load_model("out.toy").arcs), list(load_cell("out.toy").graphs))
save(graph, "out.what")
"""
    told = with_toy(code=code)
    assert (
        told.startswith("2 ['tea']")
        and "choose toy, yaml, json, genova, graphml, bt or dot" in told
    )
    assert (tmp_path / "out.toy").read_text() == MODEL


def test_one_entry_adds_a_format_to_every_command(with_toy, tmp_path):
    for line, expected in [
        ("solve models/tea.any --plan tea.plan", "cost: 3"),
        ("info models/tea.any", "arcs: 2"),
        ("validate models/tea.any --plan tea.plan", "valid: cost 3"),
        ("draw models/tea.any -o tea.dot", "wrote tea.dot"),
        ("schedule models/tea.any", "status: optimal"),
        ("run models/tea.any --simulate", '"cost": 3'),
        ("convert models/tea.any -o tea.yaml", "wrote"),
        ("convert tea.yaml -o by-suffix.toy", "wrote"),
        ("convert tea.yaml --to toy -o by-name", "wrote"),
        ("convert tea.yaml -o tea.what", "add --to pddl, hddl, toy, yaml"),
        ("convert --help", "hddl|toy|yaml"),
        ("example --help", "A .toy, .yaml"),
        ("--help", "a graph in toy, YAML"),
    ]:
        assert expected in with_toy(line), line
    assert (tmp_path / "by-suffix.toy").read_text() == (tmp_path / "by-name").read_text() == MODEL


@pytest.mark.parametrize("path", ["models", "models/tea.any"])
def test_one_entry_adds_a_format_to_comparisons(with_toy, tmp_path, path):
    told = with_toy(f"compare {path} --planners native")
    assert "left out" not in told
    run = json.loads((tmp_path / "results" / "results.jsonl").read_text())
    assert (run["model"], run["status"], run["cost"]) == ("models/tea.any", "optimal", 3)


@pytest.mark.parametrize(
    ("name", "text", "format"),
    [
        ("a.txt", "graphs: {}\nformat: AND-OR-Product\n", "product"),
        ("a.txt", '{"graphs": {}}', "cell"),
        ("a.json", "root: a\nmodels: []\n", "yaml"),
        ("a.yaml", "tea 1 tea\ntea 0\n", "genova"),
        ("a.yaml", "; tea 1\n(define (domain d))\n", "pddl"),
        ("a.plan", "0.000: (move a b) [5.000]\n", "pddl"),
        ("a.plan", '; not an "and-or-schedule"\n(take a)\n', "pddl"),
        ("a.plan", '{"steps": [], "format": "and-or-schedule", "plans": [', "schedule"),
        ("a.graphml", "<!-- note: 1 -->\n<comp_config/>", "costa"),
        ("a.HDDL", "words", "pddl"),
        ("a.json", "[1]", "json"),
    ],
)
def test_a_stated_format_counts_first_then_the_content_then_the_suffix(name, text, format):
    assert identify(Source(name, text)).name == format


@pytest.mark.parametrize("line", ["solve", "info", "validate --plan tea.plan", "draw -o tea.dot"])
def test_a_model_is_read_and_parsed_once(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tea(), "tea.json")
    data = json.loads((tmp_path / "tea.json").read_text())
    del data["format"]
    (tmp_path / "tea.json").write_text(json.dumps(data))
    with pytest.raises(SystemExit):
        main(["solve", "tea.json", "--plan", "tea.plan"])
    calls, read, parse = [], sources.read_text, sources.parse_json
    monkeypatch.setattr(sources, "read_text", lambda path: calls.append(path) or read(path))
    monkeypatch.setattr(sources, "parse_json", lambda *args: calls.append("parse") or parse(*args))
    with pytest.raises(SystemExit, match="0"):
        main([*line.split(), "tea.json"])
    assert calls.count("tea.json") == calls.count("parse") == 1


@pytest.mark.parametrize("read", [load, load_cell, load_model])
@pytest.mark.parametrize(
    ("name", "remedy"),
    [("a.pddl", "give PDDL or HDDL"), ("a.hddl", "give PDDL or HDDL"), ("a.yaml", "example table")],
)
def test_an_empty_file_is_told_what_its_suffix_asks_for(read, name, remedy, tmp_path):
    (tmp_path / name).write_text("\n")
    with pytest.raises(InputError, match=f"the file is empty; .*{remedy}"):
        read(tmp_path / name)
