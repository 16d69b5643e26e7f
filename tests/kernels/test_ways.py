"""Compiled or not, and under any load, the command gives one plan. Limits and Ctrl-C end it."""

import ast
import json
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryFile

import pytest

from and_or.kernels import loading
from outside import data
from samples import counter

COMMAND = [sys.executable, "-m", "and_or.cli"]
FOLDER = Path(loading.__file__).parent


def started(*arguments, **environment):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *arguments], env=os.environ | environment, **pipes)


def plan_of(child):
    result = json.loads(child.communicate(timeout=300)[0])
    assert result["status"] in ("solved", "optimal")
    return result["steps"]


def files(folder, problem):
    return data(f"{folder}/domain.pddl"), data(f"{folder}/{problem}.pddl")


def test_the_version_says_which_way():
    assert "kernels: Python" in started("--version", ANDOR_KERNELS="python").communicate()[0]
    if os.environ.get("CI"):
        assert "kernels: compiled" in started("--version").communicate()[0]


def test_both_ways_give_the_same_plan():
    arguments = "solve", *files("classical/depot", "pfile2"), "--json"
    assert plan_of(started(*arguments)) == plan_of(started(*arguments, ANDOR_KERNELS="python"))


@pytest.mark.parametrize(
    ("folder", "problem"),
    [("numeric/zenotravel", "pfile1"), ("temporal/rovers-time", "instance-1")],
)
def test_both_ways_and_any_hash_order_give_the_same_plan_with_numbers(folder, problem):
    arguments = "solve", *files(f"time-numbers/{folder}", problem), "--json"
    compiled = plan_of(started(*arguments, PYTHONHASHSEED="1"))
    assert compiled == plan_of(started(*arguments, PYTHONHASHSEED="2", ANDOR_KERNELS="python"))


def test_the_plan_does_not_depend_on_the_load():
    """The searches take dozens of turns here. One run is held up, over and over."""
    arguments = "solve", *files("satisficing/depot", "pfile6"), "--json"
    calm, held = (started(*arguments, PYTHONHASHSEED=seed) for seed in "12")
    for pause in (0.003, 0.06, 0.02) * 12:
        held.send_signal(signal.SIGSTOP)
        time.sleep(pause)
        held.send_signal(signal.SIGCONT)
        time.sleep(0.02)
    assert plan_of(calm) == plan_of(held)


def test_the_motions_do_not_depend_on_the_load():
    """A stack needs the solver, and then samplers and paths. One run is held up until it ends."""
    script = """from and_or.domains import example_scene
from and_or.streams import tamp
print([(s.kind, s.times, s.path) for s in tamp(example_scene("hanoi", size=2)).plan.steps])"""
    command, pauses = [sys.executable, "-c", script], cycle((0.003, 0.06, 0.02))
    with TemporaryFile() as output, subprocess.Popen(command, stdout=output) as held:
        while held.poll() is None:
            held.send_signal(signal.SIGSTOP)
            time.sleep(next(pauses))
            held.send_signal(signal.SIGCONT)
            time.sleep(0.02)
        output.seek(0)
        assert output.read() == subprocess.check_output(command)


@pytest.mark.parametrize("way", ["compiled", "python"])
def test_ctrl_c_ends_a_kernel(way, tmp_path):
    (tmp_path / "p.pddl").write_text("".join(counter(60, hierarchical=False)))
    script = """import sys
from and_or.lifted import solve
from and_or.translators import load_model
solve(load_model(sys.argv[1]), progress=lambda progress: print(progress, flush=True))"""
    command = [sys.executable, "-c", script, tmp_path / "p.pddl"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    child = subprocess.Popen(command, env=os.environ | {"ANDOR_KERNELS": way}, **pipes)
    try:
        assert "nodes" in child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in child.communicate(timeout=60)[1]
    finally:
        child.kill()


def top_level_names(path):
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.AnnAssign):
            yield node.target.id


def test_no_two_kernels_share_a_name():
    """A unit's files are compiled as one, where the later name would hide the earlier."""
    names = Counter(name for path in FOLDER.glob("*.py") for name in top_level_names(path))
    assert [name for name, count in names.items() if count > 1] == []
