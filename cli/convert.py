"""`andor convert`."""

from pathlib import Path
from typing import Any

import click

from and_or.translators import load, save, to_pddl
from and_or.translators.files import SUFFIXES

from .options import given, model_options, pddl_options


@click.command()
@model_options
@click.option(
    "--to",
    "format",
    type=click.Choice(["pddl", "yaml", "json", "genova"], case_sensitive=False),
    help="The format to write. By default, the one that the suffix of PATH names.",
)
@click.option("-o", "--output", required=True, metavar="PATH", help="A file; for PDDL, a folder.")
@pddl_options
def convert(
    model: str,
    sharing: str | None,
    actions: str | None,
    format: str | None,
    output: str,
    **options: Any,
) -> None:
    """Write a graph as PDDL, or in another graph format."""
    options = given(options)
    if options and format != "pddl":
        raise click.UsageError(f"--{next(iter(options))} goes with --to pddl.")
    if format is None and Path(output).suffix.lower() not in SUFFIXES:
        raise click.UsageError(f"{output!r} names no format: add --to pddl, yaml, json or genova.")
    graph = load(model, sharing=sharing, actions=actions)
    if format != "pddl":
        save(graph, output, format=format)
        click.echo(f"wrote {output}")
        return
    export = to_pddl(graph, **options)
    export.write(output)
    click.echo(f"wrote domain.pddl, problem.pddl and names.json in {output}")
    if "strips" in options:
        click.echo("costs are left out: `andor validate` gives the true cost of a plan")
    elif export.scale > 1:
        click.echo(f"costs in the PDDL are the graph's times {export.scale}")
