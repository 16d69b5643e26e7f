import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from and_or.domains import example_cell
from and_or.translators import save

ANDOR = [sys.executable, "-m", "and_or.cli"]


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


def write_events(*events):
    Path("events.jsonl").write_text("".join(f"{json.dumps(event)}\n" for event in events))


def test_without_events_simulated_agents_finish(andor):
    andor("example inspection -o cell.yaml")
    done = andor("run cell.yaml --json")
    assert (done.code, done.data["status"], done.data["cost"]) == (0, "optimal", 47)
    *messages, last = lines(andor("run tea.yaml").out)
    assert (messages[-1]["type"], last["status"], last["cost"]) == ("finished", "optimal", 4.5)
    assert andor("run tea.yaml --simulate --events x").code == 2


def test_no_solution_is_said_at_once(andor):
    stuck = andor("run diamond.yaml --json")
    assert (stuck.code, stuck.data["status"], stuck.data["cost"]) == (1, "unsolvable", None)
    assert "compete" in stuck.data["reason"]


def test_a_file_of_events_is_resumed_where_it_stopped_and_the_rest_exports(andor):
    andor("example table --size 1 -o t.yaml")
    events = [
        {"event": "done", "id": 1},
        "nonsense",
        {"event": "done", "action": "fetch", "agent": "human"},
    ]
    write_events(*events)
    first = andor("run t.yaml --events events.jsonl --journal j.jsonl")
    assert (first.code, lines(first.out)[-1]["status"]) == (1, "gave-up")
    assert [m["type"] for m in lines(first.out)].count("refused") == 1
    assert andor("convert t.yaml --journal j.jsonl --to hddl -o rest").code == 0
    assert andor("solve rest --optimal --json").data["cost"] == 25  # in tenths
    write_events(*events, {"event": "done", "id": 3}, {"event": "done", "id": 4})
    second = lines(andor("run t.yaml --events events.jsonl --journal j.jsonl").out)
    assert [m["type"] for m in second[:2]] == ["resumed", "suggest"]
    assert (second[-1]["status"], second[-1]["cost"]) == ("solved", 7)
    write_events(events[0], {"event": "status"}, events[2], {"event": "done", "id": 3})
    edited = andor("run t.yaml --events events.jsonl --journal j.jsonl")
    assert (edited.code, "changed from event 2 on" in edited.err) == (2, True)


@pytest.mark.parametrize("journal", ["tea.yaml", "bike.yaml", "events.jsonl"])
def test_another_file_is_never_taken_for_the_journal(andor, journal):
    write_events({"event": "status"})
    before = Path(journal).read_bytes()
    assert andor(f"run tea.yaml --events events.jsonl --journal {journal}").code == 2
    assert Path(journal).read_bytes() == before


def test_a_cell_converts_as_a_cell_and_solves_as_a_graph(andor):
    andor("example inspection -o cell.yaml")
    andor("convert cell.yaml -o cell.json")
    assert json.loads(Path("cell.json").read_text())["entangled"]
    assert andor("solve cell.json --planner pyperplan --json").data["status"] == "solved"


def drive(folder, *options):
    command = [*ANDOR, "run", "cell.yaml", "--events", "-", *options]
    return subprocess.Popen(
        command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def next_request(process):
    return next(
        m for m in map(json.loads, process.stdout) if m["type"] in ("command", "suggest", "end")
    )


def test_a_robot_stack_drives_it_through_a_pipe_and_a_kill_loses_nothing(tmp_path):
    save(example_cell("first-order-table", size=2), tmp_path / "cell.yaml")
    done = []
    for _ in range(2):
        with drive(tmp_path, "--journal", "j") as process:
            request = next_request(process)
            assert request["id"] == len(done) + 1
            for _ in range(3):
                done.append(request["action"])
                print(
                    json.dumps({"event": "done", "id": request["id"]}),
                    file=process.stdin,
                    flush=True,
                )
                request = next_request(process)
            if request["type"] == "end":
                break
            process.send_signal(signal.SIGKILL)
    assert (process.returncode, request["cost"]) == (0, 5)
    assert done == ["place", *["fetch", "screw"] * 2, "turn_over"]


def test_a_silent_robot_times_out_by_the_clock(tmp_path):
    save(example_cell("balls"), tmp_path / "cell.yaml")
    with (tmp_path / "cell.yaml").open("a") as file:
        file.write("timeouts: 0.05\n")
    with drive(tmp_path) as process:
        assert [next_request(process)["team"] for _ in range(2)] == [["left_arm"], ["right_arm"]]
        process.kill()


def test_in_a_terminal(tmp_path):
    save(example_cell("table", size=1), tmp_path / "cell.yaml")
    keys, terminal = pty.openpty()
    os.write(keys, b"\nstauts\nstatus\ndid fetch leg1 by human\nhelp\ndone\n4\n")
    done = subprocess.run(
        [*ANDOR, "run", "cell.yaml"],
        cwd=tmp_path,
        stdin=terminal,
        capture_output=True,
        text=True,
        timeout=60,
    )
    os.close(keys), os.close(terminal)
    for text in [
        "did you mean 'status'",
        "6  solve human_mounts_leg1",
        "[2] cancel fetch",
        "cost of 7",
    ]:
        assert text in done.stdout
    assert done.returncode == 0


@pytest.mark.parametrize("way", ["file", "redirected", "pipe"])
def test_an_event_that_cannot_be_used_names_its_line(andor, way):
    Path("job.yaml").write_text(
        "version: 1\nroot: b\nnodes: [a, b]\narcs:\n"
        "- {parent: a, children: [], actions: [{name: weld, by: robot}]}\n"
        "- {parent: b, children: [a], actions: [{name: wipe, by: human}]}\n"
    )
    events = ["", "junk", "", '{"event": "done", "action": "wipe"}', '{"event": "resume"}']
    events += [f'{{"event": "done", "id": {number}}}' for number in (9, 2, 3, 3)]
    Path("events.jsonl").write_bytes("\r\n".join([*events, ""]).encode())
    name, command = "<stdin>", [*ANDOR, "run", "job.yaml", "--events", "-"]
    if way == "file":
        name = "events.jsonl"
        said = andor("run job.yaml --events events.jsonl --json").data["messages"]
    else:
        with Path("events.jsonl").open("rb") as file:
            feed = {"input": file.read()} if way == "pipe" else {"stdin": file}
            said = lines(subprocess.run(command, capture_output=True, check=True, **feed).stdout)
    placed = [message for message in said if "line" in message]
    assert [(m["type"], m["line"]) for m in placed] == [
        ("refused", 2),
        ("mode", 4),
        ("refused", 6),
        ("refused", 9),
    ]
    assert all(m["file"] == name and m["text"].startswith(f"{name}:{m['line']}: ") for m in placed)
