"""`andor solve`."""

from dataclasses import asdict
from typing import Any

import click

from and_or import Result, Status
from and_or.planners import solve_with
from and_or.translators import load, save_plan

from .options import given, json_option, model_options, pddl_options
from .printing import MAX_JSON_STEPS, print_fields, print_json, print_plan, short, steps_data

_EXIT_CODES = {
    Status.OPTIMAL: 0,
    Status.SOLVED: 0,
    Status.UNSOLVABLE: 1,
    Status.GAVE_UP: 1,
    Status.UNSUPPORTED: 2,
    Status.TIMEOUT: 3,
    Status.OUT_OF_MEMORY: 3,
    Status.ERROR: 3,
}


@click.command()
@model_options
@click.option(
    "--planner",
    default="native",
    metavar="NAME",
    help="native (default), pyperplan, fast-downward, symk or enhsp; add -opt for optimal search.",
)
@click.option("--optimal", is_flag=True, help="Insist on a planner that proves the optimum.")
@click.option("--timeout", type=float, metavar="S", help="Stop the search after S seconds.")
@click.option("--memory", type=int, metavar="MB", help="Limit an external planner's memory.")
@pddl_options
@click.option("--plan", "plan_file", metavar="FILE", help="Write the plan to FILE.")
@json_option
def solve(
    model: str,
    sharing: str | None,
    actions: str | None,
    planner: str,
    plan_file: str | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Find the cheapest plan, or the reason why there is none."""
    graph = load(model, sharing=sharing, actions=actions)
    result = solve_with(graph, planner, **given(options))
    if plan_file is not None and result.plan:
        save_plan(result.plan, plan_file)
    if as_json:
        print_json("result", _data(result) | {"sharing": graph.sharing})
        return _EXIT_CODES[result.status]
    print_fields(
        [
            ("status", result.status),
            ("cost", result.cost),
            ("bound", None if result.status is Status.OPTIMAL else result.bound),
            ("reason", result.reason),
            ("planner", f"{result.planner}, under {graph.sharing}, in {result.seconds:.3f} s"),
            *(("note", note) for note in result.notes),
        ]
    )
    if result.plan:
        click.echo("plan:")
        print_plan(result.plan)
    return _EXIT_CODES[result.status]


def _data(result: Result) -> dict[str, Any]:
    notes = list(result.notes)
    if result.plan and result.plan.size > MAX_JSON_STEPS:
        notes.append(
            f"only the first {MAX_JSON_STEPS} of {short(result.plan.size)} steps are listed"
        )
    return {
        "status": result.status,
        "cost": result.cost,
        "bound": result.bound,
        "seconds": round(result.seconds, 6),
        "planner": result.planner,
        "reason": result.reason and asdict(result.reason),
        "notes": notes,
        "steps": steps_data(result.plan) if result.plan else [],
    }
