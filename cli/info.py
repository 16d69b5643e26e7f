"""`andor info`."""

from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING, cast

import click

from and_or import Graph, summarize
from and_or.base.errors import listing
from and_or.binding.front import is_cell
from and_or.translators.files import read_any, with_objects

from .options import graph_of, json_option, model_options
from .printing import print_fields, print_json, short

if TYPE_CHECKING:
    from and_or.lifted import Domain, Problem

#: Python's own JSON reader refuses a longer integer.
MAX_JSON_DIGITS = 4300


@click.command()
@model_options
@json_option
def info(model: tuple[str, ...], sharing: str | None, actions: str | None, as_json: bool) -> None:
    """Describe a model: its size, and its paths or its features; or a robot's arms."""
    if len(model) == 1 and model[0].lower().endswith((".urdf", ".xacro")):
        _describe_robot(model[0], as_json)
        return
    loaded = with_objects(read_any(model, sharing, actions), model[0])
    if graph := graph_of(loaded):
        objects = Counter(loaded.knowledge.objects.values() if is_cell(loaded) else ())
        _describe_graph(graph, objects, as_json)
    else:
        _describe_lifted(cast("Domain | Problem", loaded), as_json)


def _describe_robot(path: str, as_json: bool) -> None:
    from and_or.sim import describe_robot

    arms = describe_robot(path)
    if as_json:
        print_json("robot-info", {"arms": [asdict(arm) for arm in arms]})
        return
    for number, arm in enumerate(arms, 1):
        joints = (j.name if j.kind == "revolute" else f"{j.name} ({j.kind})" for j in arm.joints)
        least = f"from {arm.narrowest:g} to " if arm.narrowest else ""
        print_fields(
            [
                ("arm", f"{number} of {len(arms)}" if len(arms) > 1 else None),
                ("joints", ", ".join(joints)),
                ("tool", arm.tool),
                ("gripper", arm.gripper),
                ("fingers", ", ".join(arm.fingers)),
                ("pads", ", ".join(arm.pads)),
                ("opening", f"{least}{arm.opening:g} m" if arm.fingers else None),
                ("point", _row(arm.point)),
                ("approach", _row(arm.approach)),
                ("closing", arm.closing and _row(arm.closing)),
                ("reach", f"{arm.reach:.3g} m"),
                ("home", _row(arm.home)),
                ("touching", ", ".join(map(" with ".join, arm.touching))),
            ]
        )


def _row(values: tuple[float, ...]) -> str:
    return f"[{', '.join(f'{value:g}' for value in values)}]"


def _describe_lifted(model: "Domain | Problem", as_json: bool) -> None:
    from and_or import lifted

    facts = lifted.summarize(model)
    data = asdict(facts)
    if as_json:
        # As a first-order graph: tasks and actions are its nodes, and methods its arcs.
        sizes = {"nodes": facts.tasks + facts.actions, "arcs": facts.methods, "paths": None}
        print_json("problem-info", data | sizes)
    else:
        data["requirements"] = " ".join(f":{name}" for name in facts.requirements)
        print_fields((name, value or None) for name, value in data.items())


def _describe_graph(graph: Graph, objects: Counter[str], as_json: bool) -> None:
    """`objects` counts a cell's by their types."""
    facts = summarize(graph)
    if as_json:
        data = asdict(facts) | ({"objects": dict(objects)} if objects else {})
        if facts.paths and facts.paths >= 10**MAX_JSON_DIGITS:
            data |= {"paths": None, "notes": [f"there are {short(facts.paths)} paths"]}
        print_json("info", data)
        return
    nesting = (
        f"{facts.subgraphs} distinct, {facts.depth} deep; {short(facts.expanded_arcs)} arcs in all"
    )
    print_fields(
        [
            ("name", facts.name),
            ("root", facts.root),
            ("sharing", facts.sharing),
            ("nodes", facts.nodes),
            ("leaves", facts.leaves),
            ("arcs", facts.arcs),
            ("paths", None if facts.paths is None else short(facts.paths)),
            ("cycles", "yes" if facts.cyclic else "no"),
            ("unreachable", listing(facts.unreachable)),
            ("sub-graphs", nesting if facts.subgraphs else None),
            ("actions", facts.actions or None),
            ("agents", ", ".join(facts.agents)),
            ("objects", ", ".join(f"{count} {kind}" for kind, count in objects.items())),
            *(("note", note) for note in facts.notes),
        ]
    )
