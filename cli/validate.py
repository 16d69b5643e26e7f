"""`andor validate`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from and_or import Verdict, translators
from and_or.base.costs import Cost, as_cost, spelled
from and_or.translators.formats import role_of
from and_or.translators.syntax.source import Source

from .options import (
    given,
    is_scene,
    json_option,
    load_whole,
    model_options,
    one_cell,
    scene_errors,
    temporal_option,
)
from .printing import makespan_of, print_json

if TYPE_CHECKING:
    from and_or.cells.model import Cell


@click.command()
@model_options
@click.option(
    "--plan",
    required=True,
    metavar="FILE",
    help="A plan of ours, or from a planner that solved the model or an export of it.",
)
@click.option(
    "--tolerance",
    metavar="T",
    help="In temporal PDDL: how far a duration may be off (default 0.001).",
)
@temporal_option
@click.option("--no-motions", is_flag=True, help="In a scene: let robots jump between approaches.")
@json_option
def validate(
    model: tuple[str, ...],
    sharing: str | None,
    actions: str | None,
    plan: str,
    tolerance: str | None,
    temporal: bool,
    no_motions: bool,
    as_json: bool,
) -> int:
    """Price a plan or a schedule, or replay one in a scene; or name its first fault."""
    sources, written = list(map(Source, model)), Source(plan)
    if tolerance is not None and (
        temporal or is_scene(sources) or role_of(written).kind == "schedule"
    ):
        raise click.UsageError("--tolerance is for the plans of PDDL problems.")
    if is_scene(sources):
        return _replay(sources[0], written, not no_motions, as_json)
    if no_motions:
        raise click.UsageError("--no-motions is for scenes.")
    if temporal or role_of(written).kind == "schedule":
        return _validate_schedule(one_cell(sources, sharing, actions), written, as_json)
    return _validate_plan(load_whole(sources, sharing, actions), written, tolerance, as_json)


def _validate_plan(model: Any, path: Source, tolerance: str | None, as_json: bool) -> int:
    from and_or.translators.export.plan_reader import refusal
    from and_or.translators.plans.syntax import BadStep

    try:
        plan = translators.load_plan(model, path, **given({"tolerance": tolerance}))
    except BadStep as bad:
        return _tell(refusal(bad), path, as_json)
    return _tell(Verdict(valid=True, cost=plan.cost), path, as_json, **makespan_of(plan))


def _replay(path: Source, plan_file: Source, motions: bool, as_json: bool) -> int:
    from and_or.sim import replay

    scene, plan = translators.load_scene(path), translators.load_motion_plan(plan_file)
    with scene_errors(path):
        verdict = replay(scene, plan, motions=motions)
    makespan = {"makespan": as_cost(round(plan.makespan, 3))} if verdict else {}
    return _tell(verdict, plan_file, as_json, **makespan)


def _validate_schedule(cell: "Cell", path: Source, as_json: bool) -> int:
    from and_or.translators.schedules import InvalidScheduleError

    try:
        schedule = translators.load_schedule(cell, path)
    except InvalidScheduleError as error:
        return _tell(Verdict(valid=False, line=error.line, message=error.cause), path, as_json)
    return _tell(Verdict(valid=True, cost=schedule.cost), path, as_json, makespan=schedule.makespan)


def _tell(verdict: Verdict, plan: Source, as_json: bool, **more: Cost) -> int:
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
