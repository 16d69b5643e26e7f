"""Parts are inspected for defects and sorted, after Karami's thesis (Genova, 2022, chapters 4, 5).

The states and the agents are his. The costs and the durations are ours.
"""

from random import Random
from typing import Any

from and_or import Action, Graph, Variable
from and_or.cells.knowledge import Knowledge
from and_or.cells.model import Branch, Cell

_PART = Variable("part", "part")
_VERDICTS = "sound", "faulty", "unclear"


def concurrent_inspection(parts: int, random: Random) -> Cell:
    """A mobile robot fetches the next part while a two-armed one inspects the last."""
    fetch = Graph("on_table", name="fetch")
    for name, parent, child, actions in [
        ("drive_out", "at_part", "in_warehouse", [_act("drive_to", "mobile_base", 24, _PART)]),
        ("pick", "picked", "at_part", [_act("pick", "mobile_arm", 14, _PART)]),
        ("drive_back", "at_person", "picked", [_act("drive_to", "mobile_base", 24, "cell")]),
        (
            "hand_over",
            "taken",
            "at_person",
            [_act("pick_up", "human", 4, _PART), _act("release", "mobile_arm", 3, _PART)],
        ),
        ("lay_out", "on_table", "taken", [_act("put_down", "human", 4, _PART)]),
    ]:
        fetch.add_arc(parent, [child], name=name, actions=actions)
    end = Graph("checked", name="end")
    end.add_arc("checked", ["all_sorted"], name="check", actions=[_act("check_boxes", "human", 8)])
    return _cell(
        f"inspection_{parts}",
        {"fetch": fetch, "inspect": _inspect()},
        parts,
        random,
        entangled={"inspect/new_part": "fetch/on_table"},
        end=end,
    )


def branched_inspection(parts: int, random: Random) -> Cell:
    """The person raises the left arm to teach a pose by hand, the right one to repeat a step."""
    teach = Graph("depart_taught", name="teach")
    before = "teaching"
    for pose in "approach", "actuate", "depart":
        actions = [
            _act("cuff", "human", 5),
            _act("uncuff", "human", 1),
            _act("register", "right_arm", 1, pose),
        ]
        teach.add_arc(f"{pose}_taught", [before], name=f"teach_{pose}", actions=actions)
        before = f"{pose}_taught"
    branches = {
        "teach": Branch("next", teach, on="raise_left_arm"),
        "again": Branch("previous", on=["raise_right_arm", "cuff", "uncuff"]),
    }
    graphs = {"inspect": _inspect()}
    return _cell(f"branched_inspection_{parts}", graphs, parts, random, branches=branches)


def _cell(name: str, graphs: dict[str, Graph], parts: int, random: Random, **fields: Any) -> Cell:
    known = Knowledge()
    names = [f"part{number}" for number in range(1, parts + 1)]
    for part in names:
        known.add(part, "part", {"verdict": random.choices(_VERDICTS, [3, 2, 1])[0]})
    for number, place in enumerate(["camera", "faulty_box", "sound_box"]):
        known.add(place, "place", {"pose": [0.6, (0, -0.5, 0.5)[number], (0.5, 0.1, 0.1)[number]]})
    requires = {f"is_{verdict}": {"verdict": verdict} for verdict in _VERDICTS}
    return Cell(graphs, name=name, parts=names, knowledge=known, requires=requires, **fields)


def _inspect() -> Graph:
    graph = Graph("sorted", name="inspect")
    right, left = "right_arm", "left_arm"
    for name, parent, child, actions in [
        ("grasp", "grasped", "new_part", [_act("grasp", right, 12, _PART)]),
        ("show", "shown", "grasped", [_act("move_to", right, 14, "camera-pose")]),
        *((f"find_{v}", v, "shown", [_act(f"is_{v}", right, 4, _PART)]) for v in _VERDICTS),
        (
            "reject",
            "sorted",
            "faulty",
            [_act("move_to", right, 14, "faulty_box-pose"), _act("drop", right, 3, _PART)],
        ),
        ("change_hands", "in_left_hand", "sound", [_act("pass_on", f"{left}+{right}", 12, _PART)]),
        (
            "accept",
            "sorted",
            "in_left_hand",
            [_act("move_to", left, 14, "sound_box-pose"), _act("drop", left, 3, _PART)],
        ),
        (
            "ask_person",
            "sorted",
            "unclear",
            [_act("present", right, 10, _PART), _act("assess", "human", 12, _PART)],
        ),
    ]:
        graph.add_arc(parent, [child], name=name, actions=actions)
    return graph


def _act(name: str, team: str, seconds: int, *args: str | Variable) -> Action:
    return Action(name, args, by=team, cost=1, duration=(seconds, seconds + seconds // 5))
