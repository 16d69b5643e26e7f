"""The examples in the manual and in docstrings do what they say."""

import doctest
import importlib
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from and_or.compare import load_experiment
from outside import PROJECT, require_planner

#: A fenced block, with the line of prose that leads to it.
BLOCK = re.compile(r"(?P<lead>.*)\n\n?^```(?P<language>\w+)\n(?P<text>(?s:.*?))^```", re.M)
#: The leads "Save this as `NAME`:" and "Add this to `NAME`:".
FILE = re.compile(r"(save|add) this [\w ]*?(?:as|to) `([\w.]+)`:$", re.I)
#: What a Python block prints stands in a comment after `print`, or on lines of its own.
PRINTED = re.compile(r"^(?: *print.*  )?# (.*)", re.M)
COMMAND = re.compile(r"^\$ andor (.*)\n((?:[^$].*\n)*)", re.M)


def blocks(page):
    return list(BLOCK.finditer((PROJECT / page).read_text()))


PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in PROJECT.glob("docs/*.md"))]
EXAMPLES = [
    page
    for page in PAGES
    if page != "docs/api.md"
    and any(block["language"] in ("python", "console") for block in blocks(page))
]


def check_command(line, shown):
    """A transcript shows the start of the output, with `...` for what it leaves out."""
    for planner in re.findall(r"--planner ([\w-]+)", line):
        if planner not in ("idan", "mr-gtamp"):
            require_planner(planner)
    command = [sys.executable, "-m", "and_or.cli", *shlex.split(line, comments=True)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    output, failure = done.stdout + done.stderr, re.search(r"# exits with (\d)", line)
    assert done.returncode == (int(failure[1]) if failure else 0), f"{line}\n{output}"
    pattern = ".*".join(map(re.escape, shown.split("...")))
    assert re.match(pattern, output, re.S), f"{line}\n{output}"


@pytest.mark.parametrize("page", EXAMPLES)
def test_a_reader_can_follow_the_page(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page):
        language, text = block["language"], block["text"]
        if file := FILE.search(block["lead"]):
            with Path(file[2]).open("a" if file[1].lower() == "add" else "w") as stream:
                stream.write(text)
        elif language == "python":
            exec(text, names)
            assert capsys.readouterr().out.splitlines() == PRINTED.findall(text)
        elif language == "console":
            assert len(COMMAND.findall(text)) == len(re.findall(r"^\$", text, re.M))
            for line, shown in COMMAND.findall(text):
                check_command(line, shown)
        else:
            assert language != "yaml", f"the page does not say where to save:\n{text}"


def test_links_lead_somewhere():
    for page in (PROJECT / name for name in PAGES):
        for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.is_file(), f"{page.name}: {file}"
            heads = re.findall(r"^#+ (.*)", target.read_text(), re.M) if anchor else [""]
            slugs = [re.sub(r"[^\w -]", "", head).lower().replace(" ", "-") for head in heads]
            assert anchor in slugs, f"{page.name}: {file}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (PROJECT / "README.md").read_text()
    assert [page for page in PAGES[1:] if f"]({page})" not in readme] == []


def test_the_sample_experiments(tmp_path):
    [sample] = [block["text"] for block in blocks("docs/compare.md") if block["language"] == "yaml"]
    (tmp_path / "e.yaml").write_text(sample)
    assert load_experiment(tmp_path / "e.yaml").planners[2].command.startswith(f"{tmp_path}/plan ")
    assert len(load_experiment(PROJECT / "benchmarks/assembly.yaml").planners) == 5


@pytest.mark.parametrize(
    "module",
    [
        "graph.actions",
        "graph.model",
        "binding.front",
        "solver.ranking",
        "online.live",
        "cells.knowledge",
    ],
)
def test_docstrings(module):
    failed, attempted = doctest.testmod(importlib.import_module(f"and_or.{module}"))
    assert (failed, attempted > 0) == (0, True)
