"""Past a limit the refusal is clear, and comes within caps on memory and processor time."""

import json
import resource
import subprocess
import sys

import pytest

from and_or import InputError, LimitError
from and_or.translators import load, load_model, load_product, save
from readers import SAMPLES, STORED
from samples import nested

HEAD = "version: 1\nroot: a\nnodes: [a]\n"


def aliases():
    levels = (f"x{n}: &x{n} [{', '.join([f'*x{n - 1}'] * 9)}]\n" for n in range(1, 30))
    return HEAD + "x0: &x0 [a]\n" + "".join(levels)


def entities(root):
    levels = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 9}">' for n in range(1, 30))
    return f'<!DOCTYPE x [<!ENTITY e0 "a">{levels}]>\n<{root}>&e29;</{root}>'


def wide(objects):
    names = " ".join(f"o{n}" for n in range(objects))
    return f"""(define (domain d) (:predicates (p ?a ?b ?c ?d ?e))
      (:action a :parameters (?a ?b ?c ?d ?e) :effect (p ?a ?b ?c ?d ?e)))
    (define (problem q) (:domain d) (:objects {names}) (:goal (p o1 o2 o3 o4 o5)))"""


def deep(depth):
    condition = "(not " * depth + "(p)" + ")" * depth
    return f"(define (domain d) (:predicates (p)) (:action a :precondition {condition}))"


def sparse(path):
    with path.open("wb") as file:
        file.truncate(10**10)


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (1500 * 2**20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


@pytest.mark.parametrize(
    ("name", "content", "command", "limit"),
    [
        ("big.yaml", sparse, "info", "FILE_MB"),
        ("deep.yaml", lambda: HEAD + "arcs: " + "[" * 10**6, "info", "NESTING"),
        ("deep.json", lambda: '{"arcs": ' + "[" * 10**6, "info", "NESTING"),
        ("deep.pddl", lambda: deep(10**5), "info", "CONDITION_DEPTH"),
        ("laughs.yaml", aliases, "info", "ALIASES"),
        ("laughs.graphml", lambda: entities("graphml"), "info", "ENTITIES"),
        ("laughs.xml", lambda: entities("comp_config"), "info", "ENTITIES"),
        (
            "copies.yaml",
            lambda path: save(nested(40, 2), path),
            "convert --to pddl -o out",
            "EXPANSION",
        ),
        ("wide.pddl", lambda: wide(100), "convert --to pddl --strips -o out", "GROUNDING"),
    ],
)
def test_a_refusal(name, content, command, limit, tmp_path):
    path = tmp_path / name
    content(path) if content.__code__.co_argcount else path.write_text(content())
    line = [sys.executable, "-m", "and_or.cli", *command.split(), name]
    end = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, preexec_fn=capped)
    assert (end.returncode in (2, 3), f"raise ANDOR_MAX_{limit}" in end.stderr) == (True, True)
    assert list(tmp_path.iterdir()) == [path]


def test_a_stream_without_end_is_refused():
    with pytest.raises(InputError, match="binary data"):
        load("/dev/zero")


def test_limits_can_be_lowered_and_raised(monkeypatch, tmp_path):
    (tmp_path / "d.pddl").write_text(deep(150))
    with pytest.raises(LimitError, match=r"d\.pddl:1: conditions nest over 100 deep"):
        load_model(tmp_path / "d.pddl")
    monkeypatch.setenv("ANDOR_MAX_CONDITION_DEPTH", "150")
    assert list(load_model(tmp_path / "d.pddl").actions) == ["a"]
    for value, kind, message in (
        ("0", LimitError, "over 0 MB"),
        ("lots", InputError, "whole number"),
    ):
        monkeypatch.setenv("ANDOR_MAX_FILE_MB", value)
        with pytest.raises(kind, match=message):
            load(STORED / "tea-1.yaml")


def test_a_few_entities_are_read(tmp_path):
    text = (SAMPLES / "table.xml").read_text().replace("Dowel", "&rod;")
    declared = '<!DOCTYPE task [<!ENTITY start "Do">\n<!ENTITY rod "&start;wel">]><task>'
    (tmp_path / "table.xml").write_text(text.replace("<task>", declared))
    assert load_product(tmp_path / "table.xml") == load_product(SAMPLES / "table.xml")


def test_loading_runs_no_code(tmp_path):
    mark = tmp_path / "ran"
    (tmp_path / "g.yaml").write_text(HEAD + f"name: !!python/object/apply:os.mkdir ['{mark}']")
    with pytest.raises(InputError, match="is not a name"):
        load(tmp_path / "g.yaml")
    assert not mark.exists()


@pytest.mark.parametrize("name", ["tea", '[[{"[', "]\\", '\\"]]]]'])
def test_json_nests_as_deep_as_yaml(name, monkeypatch, tmp_path):
    graph = {
        "version": 1,
        "root": name,
        "nodes": [name],
        "arcs": [{"parent": name, "children": []}],
    }
    for path in tmp_path / "g.json", tmp_path / "g.yaml":
        path.write_text(json.dumps(graph))
        monkeypatch.setenv("ANDOR_MAX_NESTING", "4")
        assert load(path).root == name
        monkeypatch.setenv("ANDOR_MAX_NESTING", "3")
        with pytest.raises(InputError, match=":1: nested over 3 deep"):
            load(path)
