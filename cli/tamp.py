"""`andor tamp`."""

import os
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from and_or import UnsupportedError, translators
from and_or.base.result import record

from .options import EXIT_CODES, choice, given, json_option, scene_errors
from .printing import print_fields, print_json, print_lines

if TYPE_CHECKING:
    from and_or.streams import TampResult


@click.command()
@click.argument("scene")
@click.option(
    "--planner",
    metavar="NAME",
    help="idan (default), mr-gtamp, lazy or incremental; or a PDDL planner, to serve lazy.",
)
@click.option("--placement", type=choice(["guided", "uniform"]), help="Default: guided.")
@click.option("--seed", type=int, default=0, metavar="N", help="The same seed gives the same plan.")
@click.option("--timeout", type=click.FloatRange(min=0), metavar="S", help="Seconds (default 120).")
@click.option("--depth", type=click.IntRange(min=1), metavar="N", help="For idan: the most graphs.")
@click.option("--nearest", is_flag=True, help="For idan: take the nearest body, not the best goal.")
@click.option("--no-motions", is_flag=True, help="Plan only the straight approaches.")
@click.option("--plan", "plan_file", metavar="FILE", help="Write the plan and its motions as JSON.")
@click.option("--ros", metavar="FILE", help="Write the motions as ROS JointTrajectory messages.")
@click.option("--graph", metavar="FILE", help="Write the last AND/OR graph of idan or mr-gtamp.")
@click.option("--pddl", metavar="FOLDER", help="Write lazy's problem, with its certified facts.")
@click.option("--window", is_flag=True, help="Show the plan in PyBullet's window.")
@json_option
def tamp(
    scene: str,
    nearest: bool,
    no_motions: bool,
    plan_file: str | None,
    ros: str | None,
    graph: str | None,
    pddl: str | None,
    window: bool,
    as_json: bool,
    **options: Any,
) -> int:
    """Plan picks, placements and motions in a scene, and check them by replay."""
    from and_or import sim, streams
    from and_or.sim.bullet import bullet

    bullet()
    loaded = translators.load_scene(scene)
    has_graphs = (options["planner"] or "idan").lower() in ("idan", "mr-gtamp")
    if (graph and not has_graphs) or (pddl and has_graphs):
        raise UnsupportedError(
            "--graph is for idan and mr-gtamp, and --pddl for the other planners"
        )
    if ros and no_motions:
        raise click.UsageError("--ros needs motions: leave out --no-motions.")
    outputs = [os.path.realpath(path) for path in (plan_file, ros, graph, pddl) if path]
    if len(set(outputs)) < len(outputs):
        raise click.UsageError("Give each output a path of its own.")
    with scene_errors(scene):
        result = streams.tamp(
            loaded, motions=not no_motions, multi_goal=not nearest, **given(options)
        )
    if plan_file and result.plan:
        translators.save_motion_plan(result.plan, plan_file)
    if ros and result.plan:
        translators.save_joint_trajectories(loaded, result.plan, ros)
    if graph and result.graphs:
        translators.save(result.graphs[-1], graph)
    if pddl and result.problem:
        translators.to_pddl(result.problem).write(pddl)
    if as_json:
        print_json("tamp", _data(result))
    else:
        _print(result)
    if window and result.plan:
        sim.watch(loaded, result.plan)
    return EXIT_CODES[result.status]


def _data(result: "TampResult") -> dict[str, Any]:
    plan = result.plan
    steps = [
        {"kind": s.kind, "by": s.by, "body": s.body, "start": s.times[0], "end": s.times[-1]}
        for s in (plan.steps if plan else ())
    ]
    return {
        **record(result, "status", "cost", "planner", "reason"),
        **{key: getattr(plan, key, None) for key in ("moved", "makespan", "travel")},
        **record(result, "seconds"),
        "graphs": len(result.graphs),
        "steps": steps,
        **asdict(result.report),
    }


def _print(result: "TampResult") -> None:
    plan = result.plan
    print_fields(
        [
            ("status", result.status),
            ("picks", result.cost),
            ("makespan", plan and f"{plan.makespan:.1f} s"),
            ("reason", result.reason),
            ("planner", f"{result.planner}, in {result.seconds:.2f} s"),
        ]
    )
    if plan is None:
        click.echo(result.report)
        return
    steps = [step for step in plan.steps if not step.path]
    print_lines((f"{step.times[0]:7.1f} s  {step}" for step in steps), str(len(steps)))
