"""No process outlives a run, however the run ends."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from and_or.domains import example
from and_or.planners import supervisor
from and_or.planners.process import run
from and_or.translators import save
from outside import require_planner
from processes import STUBBORN, wait_for


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands orphans to their ancestor")
@pytest.mark.parametrize(("sleep", "limit", "code"), [("120", 2, None), ("0", 60, 0)])
def test_orphans_are_killed(sleep, limit, code, tmp_path):
    end = run([sys.executable, "-c", STUBBORN, sleep], tmp_path, limit, None)
    assert end.code == code
    assert [psutil.pid_exists(int(pid)) for pid in end.log.split()] == [False, False]


@pytest.mark.parametrize(("said", "kept"), [(b"", False), (b".", True)])
def test_the_folder_goes_when_the_input_closes_without_a_word(said, kept, tmp_path):
    """The supervisor may see that before the system has given it a new parent."""
    folder = tmp_path / "run"
    folder.mkdir()
    command = [sys.executable, "-P", supervisor.__file__, "0", folder, "sleep", "120"]
    assert subprocess.run(command, input=said).returncode == supervisor.STOPPED
    assert folder.exists() == kept


def test_a_program_that_dies_of_closed_pipes_can_run_planners(tmp_path):
    script = """import pathlib, signal
from and_or.planners.process import run
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
print(run(["false"], pathlib.Path.cwd(), 60, None).code)"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path) == b"1\n"


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def start_solving(folder, *options):
    save(example("set-cover", size=600), folder / "hard.json")
    (folder / "temp").mkdir()
    return psutil.Popen(
        [sys.executable, "-m", "and_or.cli", "solve", folder / "hard.json", *options],
        env=os.environ | {"TMPDIR": str(folder / "temp")},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )


@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_signal_stops_fast_downward(number, code, tmp_path):
    require_planner("fast-downward-opt")
    command = start_solving(tmp_path, "--planner", "fast-downward-opt")

    def searching():
        with suppress(psutil.NoSuchProcess):
            family = command.children(recursive=True)
            return any(process.name() == "downward" for process in family) and family

    family = wait_for(searching)
    command.send_signal(number)
    assert command.communicate()[0].strip() == b""
    assert command.returncode == code
    if number == signal.SIGKILL:
        wait_for(lambda: not any(map(alive, family)))
    assert not any(map(alive, family))
    assert list((tmp_path / "temp").iterdir()) == []


def test_ctrl_c_stops_the_native_search(tmp_path):
    command = start_solving(tmp_path)
    wait_for(lambda: command.cpu_times().user > 2.5)
    command.send_signal(signal.SIGINT)
    assert command.communicate(timeout=30)[0].strip() == b""
    assert command.returncode == 130
