"""`andor validate`."""

from dataclasses import asdict

import click

from and_or.costs import spelled
from and_or.translators import load, validate_file

from .options import json_option, model_options
from .printing import print_json


@click.command()
@model_options
@click.option(
    "--plan",
    required=True,
    metavar="FILE",
    help="A plan from `andor solve --plan`, or from a planner that solved a PDDL export.",
)
@json_option
def validate(model: str, sharing: str | None, actions: str | None, plan: str, as_json: bool) -> int:
    """Price a plan on the graph, or name its first bad step."""
    verdict = validate_file(load(model, sharing=sharing, actions=actions), plan)
    if as_json:
        print_json("verdict", asdict(verdict))
    elif verdict.cost is not None:
        click.echo(f"valid: cost {spelled(verdict.cost)}")
    else:
        line = f":{verdict.line}" if verdict.line else ""
        click.echo(f"invalid: {plan}{line}: {verdict.message}")
    return 0 if verdict else 1
