"""`andor info`."""

from dataclasses import asdict

import click

from and_or import summarize
from and_or.errors import listing
from and_or.translators import load

from .options import json_option, model_options
from .printing import print_fields, print_json, short

#: Python's own JSON reader refuses a longer integer.
MAX_JSON_DIGITS = 4300


@click.command()
@model_options
@json_option
def info(model: str, sharing: str | None, actions: str | None, as_json: bool) -> None:
    """Describe a graph: its size, its agents and its number of paths."""
    facts = summarize(load(model, sharing=sharing, actions=actions))
    if as_json:
        data = asdict(facts)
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
            *(("note", note) for note in facts.notes),
        ]
    )
