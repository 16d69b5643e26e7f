"""`andor validate`."""

import warnings
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from and_or import AndOrError, Verdict, translators
from and_or.costs import Cost, spelled
from and_or.translators.text import read_text

from .options import json_option, load_whole, model_options, one_cell, temporal_option
from .printing import print_json

if TYPE_CHECKING:
    from and_or.online import Cell


@click.command()
@model_options
@click.option(
    "--plan",
    required=True,
    metavar="FILE",
    help="A plan of ours, or from a planner that solved the model or an export of it.",
)
@temporal_option
@json_option
def validate(
    model: tuple[str, ...],
    sharing: str | None,
    actions: str | None,
    plan: str,
    temporal: bool,
    as_json: bool,
) -> int:
    """Price a plan or a schedule on the model, or name its first fault."""
    if temporal or _is_schedule(plan):
        return _validate_schedule(one_cell(model, sharing, actions), plan, as_json)
    verdict = translators.validate_file(load_whole(model, sharing, actions), plan)
    return _tell(verdict, plan, as_json)


def _is_schedule(path: str) -> bool:
    """A pipe can be read only once, so it is not looked into."""
    with suppress(OSError, AndOrError), warnings.catch_warnings(action="ignore"):
        return Path(path).is_file() and '"and-or-schedule"' in read_text(path)
    return False


def _validate_schedule(cell: "Cell", path: str, as_json: bool) -> int:
    from and_or.translators.schedules import InvalidScheduleError

    try:
        schedule = translators.load_schedule(cell, path)
    except InvalidScheduleError as error:
        return _tell(Verdict(valid=False, line=error.line, message=error.cause), path, as_json)
    return _tell(Verdict(valid=True, cost=schedule.cost), path, as_json, makespan=schedule.makespan)


def _tell(verdict: Verdict, plan: str, as_json: bool, **more: Cost) -> int:
    if as_json:
        print_json("verdict", asdict(verdict) | more)
    elif verdict.cost is not None:
        figures = more | {"cost": verdict.cost}
        click.echo(
            f"valid: {', '.join(f'{key} {spelled(value)}' for key, value in figures.items())}"
        )
    else:
        line = f":{verdict.line}" if verdict.line else ""
        click.echo(f"invalid: {plan}{line}: {verdict.message}")
    return 0 if verdict else 1
