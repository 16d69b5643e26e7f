"""Arguments and options that several commands have."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from and_or import Sharing
from and_or.translators.classical.export import DETAILS, ENCODINGS

F = TypeVar("F", bound=Callable[..., Any])

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def model_options(command: F) -> F:
    command = click.option(
        "--actions", metavar="FOLDER", help="The folder of a Genova graph's action lists."
    )(command)
    command = click.option(
        "--sharing",
        type=click.Choice([rule.value for rule in Sharing]),
        help="Replace the sharing rule of the graph and of its sub-graphs.",
    )(command)
    return click.argument("model")(command)


def pddl_options(command: F) -> F:
    """Options of `to_pddl`. Those that are not given arrive as None: see `given`."""
    command = click.option(
        "--strips", is_flag=True, default=None, help="Leave the costs out of the PDDL."
    )(command)
    command = click.option(
        "--detail",
        type=click.Choice(DETAILS),
        help="PDDL operators for each arc (default), or for each action and team.",
    )(command)
    return click.option(
        "--encoding",
        type=click.Choice(list(ENCODINGS)),
        help="PDDL that planners solve best (default), or that keeps every interleaving.",
    )(command)


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
