"""`andor validate`."""

from dataclasses import asdict

import click

from and_or import translators
from and_or.costs import spelled

from .options import json_option, load_whole, model_options
from .printing import print_json


@click.command()
@model_options
@click.option(
    "--plan",
    required=True,
    metavar="FILE",
    help="A plan of ours, or from a planner that solved the model or an export of it.",
)
@json_option
def validate(
    model: tuple[str, ...], sharing: str | None, actions: str | None, plan: str, as_json: bool
) -> int:
    """Price a plan on the model, or name its first bad step."""
    verdict = translators.validate_file(load_whole(model, sharing, actions), plan)
    if as_json:
        print_json("verdict", asdict(verdict))
    elif verdict.cost is not None:
        click.echo(f"valid: cost {spelled(verdict.cost)}")
    else:
        line = f":{verdict.line}" if verdict.line else ""
        click.echo(f"invalid: {plan}{line}: {verdict.message}")
    return 0 if verdict else 1
