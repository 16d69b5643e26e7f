"""`andor schedule`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from and_or import Status, planners, translators
from and_or.base.costs import spelled
from and_or.base.output import write_files
from and_or.base.result import record
from and_or.planners.catalog import planner_name

from .options import EXIT_CODES, choice, given, json_option, model_options, one_cell, scene_errors
from .printing import MAX_TEXT_LINES, print_fields, print_json

if TYPE_CHECKING:
    from and_or.online import Cell
    from and_or.scheduling import Execution, Schedule, ScheduleResult
    from and_or.sim import Scene

    from .workcell import InScene

#: Of an execution, with their units.
_MEASURES = {"execution_time": "", "idle_time": " %", "concurrent_time": " %", "replans": ""}
_IN_A_SCENE = {"stops": "", "stopped": " s", "robot_time": " s", "travel": " rad"}
_NO_SCHEDULE: dict[str, Any] = {"makespan": None, "synergy": None, "cost": None, "steps": []}


@click.command()
@model_options
@click.option(
    "--planner",
    type=planner_name,
    default="native",
    metavar="NAME",
    help="native, kairos, aries or aries-opt.",
)
@click.option(
    "--timeout",
    type=float,
    metavar="S",
    help="Stop after S seconds (default 20; 120 for a product in a scene).",
)
@click.option("--best", type=click.IntRange(min=1), metavar="K", help="The K shortest schedules.")
@click.option("--pareto", is_flag=True, help="The Pareto front of makespan against synergy.")
@click.option("--simulate", type=click.IntRange(min=1), metavar="N", help="Execute it N times.")
@click.option("--seed", type=int, default=0, metavar="N", help="The seed of the first execution.")
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    metavar="FILE",
    help="A Gantt chart (.svg, .png, .pdf), a plan for the temporal export (.plan), or JSON.",
)
@click.option("--scene", metavar="FILE", help="Take durations and synergies from its motions.")
@click.option(
    "--synergies",
    type=choice(["estimate", "learn", "given"]),
    help="With --scene: estimate them (default), learn them from random runs, or keep the model's.",
)
@click.option("--cell", "cell_file", metavar="FILE", help="With --scene: write the timed cell.")
@click.option("--plan", metavar="FILE", help="With --scene: write the motions.")
@click.option(
    "--remove", multiple=True, metavar="BODY@S", help="With --scene: it vanishes after S seconds."
)
@json_option
def schedule(
    model: tuple[str, ...],
    sharing: str | None,
    actions: str | None,
    scene: str | None,
    **options: Any,
) -> int:
    """Choose arcs, teams, objects and times for the least makespan."""
    own = {key: options.pop(key) for key in ("synergies", "cell_file", "plan", "remove")}
    if scene is None:
        if any(own.values()):
            raise click.UsageError("--synergies, --cell, --plan and --remove need --scene.")
        return schedule_cell(one_cell(model, sharing, actions), **options)
    from and_or.streams.planners.assembling import is_assembly

    cell, loaded = one_cell(model, sharing, actions), translators.load_scene(scene)
    in_a_loop = own["synergies"] or own["remove"] or options["simulate"] or options["pareto"]
    if is_assembly(cell, loaded) and not in_a_loop:
        with scene_errors(scene):
            return _lead_times(cell, loaded, own["plan"], own["cell_file"], options)
    if (own["plan"] or own["remove"]) and not options["simulate"]:
        raise click.UsageError("--plan and --remove are for runs: add --simulate 1.")
    from and_or.streams import Workcell

    from .workcell import InScene, removals_of

    own["remove"] = removals_of(own["remove"])
    with scene_errors(scene), Workcell(cell, loaded, seed=options["seed"]) as workcell:
        in_scene = InScene(workcell, options["seed"], **own)
        return schedule_cell(in_scene.cell or cell, **options, in_scene=in_scene)


def _lead_times(
    cell: "Cell", scene: "Scene", plan: str | None, cell_file: str | None, options: dict[str, Any]
) -> int:
    from and_or.streams import lead_times

    from .lead_times import as_result, more_data, print_ranks, write_plans

    if options["planner"] != "native":
        raise click.UsageError("A product in a scene is for the native scheduler.")
    limits = given({key: options[key] for key in ("seed", "timeout")})
    found = lead_times(cell, scene, options["best"] or 1, **limits)
    write_plans(found, plan, cell_file)
    result = as_result(found)
    data = _written(found.cell or cell, result, more_data(found), options["outputs"])
    if options["as_json"]:
        print_json("schedule", data)
    else:
        _print(result, [], {}, partial(print_ranks, found))
    return EXIT_CODES[result.status]


def schedule_cell(
    cell: "Cell",
    planner: str,
    timeout: float | None,
    outputs: tuple[str, ...],
    as_json: bool,
    best: int | None = None,
    pareto: bool = False,
    simulate: int | None = None,
    seed: int = 0,
    memory: int | None = None,
    in_scene: "InScene | None" = None,
) -> int:
    from and_or import scheduling
    from and_or.scheduling.solving import TIMEOUT
    from and_or.translators.schedules import schedule_data

    if (best and pareto) or ((best or pareto) and planner != "native"):
        raise click.UsageError("--best and --pareto are for the native scheduler, one at a time.")
    timeout, more = TIMEOUT if timeout is None else timeout, dict[str, Any]()
    others: list[Schedule] = []
    if in_scene and in_scene.cell is None:
        result = scheduling.ScheduleResult(status=Status.GAVE_UP, reason=in_scene.reason)
    elif best:
        result, *rest = scheduling.best_schedules(cell, best, timeout=timeout)
        others = [found.schedule for found in rest if found.schedule]
        more["complete"] = all(found.status is Status.OPTIMAL for found in (result, *rest))
    elif pareto:
        front = scheduling.pareto_front(cell, timeout=timeout)
        result, others, more["complete"] = front.shortest, list(front.schedules[1:]), front.complete
    else:
        result = planners.schedule_with(cell, planner, timeout=timeout, memory=memory)
    if (found := result.schedule) and simulate:
        from statistics import fmean

        run = in_scene.run if in_scene else scheduling.execute
        runs: list[Execution] = [run(cell, found, seed=seed + number) for number in range(simulate)]
        more["simulation"] = {
            key: round(fmean(float(getattr(r, key)) for r in runs), 2) for key in _MEASURES
        }
        late = [(seed + number, run.missed) for number, run in enumerate(runs) if run.missed]
        more["simulation"]["late_runs"] = len(late)
        if late:
            first, missed = late[0]
            note = f"{len(late)} of {simulate} simulated runs miss a deadline; with --seed {first}"
            result = replace(result, notes=(*result.notes, f"{note}, {'; '.join(missed)}"))
    if in_scene:
        result = in_scene.annotated(result, more)
    if best or pareto:
        more["others"] = list(map(schedule_data, others))
    data = _written(cell, result, more, outputs)
    if as_json:
        print_json("schedule", data)
    else:
        _print(result, others, more)
        if in_scene:
            in_scene.print()
    return EXIT_CODES[result.status]


def _written(
    cell: "Cell", result: "ScheduleResult", more: dict[str, Any], outputs: tuple[str, ...]
) -> dict[str, Any]:
    """The result as JSON has it, once it is in each of the `outputs`."""
    from and_or.translators.schedules import schedule_data, write_schedule

    data = record(result, "status", "bound", "planner", "reason", "notes", "seconds") | more
    last = {"others": data.pop("others")} if "others" in data else {}
    data |= (schedule_data(found) if (found := result.schedule) else _NO_SCHEDULE) | last
    if found:
        for path in map(Path, outputs):
            if path.suffix.lower() == ".plan":
                write_files({path: translators.to_temporal(cell).plan(found)})
            else:
                write_schedule(found, path, data)
    return data


def _print(
    result: "ScheduleResult",
    others: "list[Schedule]",
    more: dict[str, Any],
    print_ranks: Callable[[], None] | None = None,
) -> None:
    found = result.schedule
    simulation = more.get("simulation")
    units = {k: unit for k, unit in (_MEASURES | _IN_A_SCENE).items() if k in (simulation or ())}
    means = {key: f"{simulation[key]:g}{unit}" for key, unit in units.items() if simulation}
    print_fields(
        [
            ("status", result.status),
            ("makespan", result.makespan),
            ("bound", None if result.status is Status.OPTIMAL else result.bound),
            ("synergy", found and (found.synergy or None)),
            ("cost", found and found.cost),
            ("reason", result.reason),
            ("planner", f"{result.planner}, in {result.seconds:.3f} s"),
            *(("note", note) for note in result.notes),
            *((f"mean {key.replace('_', ' ')}", text) for key, text in means.items()),
        ]
    )
    if print_ranks:
        print_ranks()
    elif found and "complete" in more:
        click.echo("makespan  synergy     cost" + ("" if more["complete"] else "  (not proved)"))
        for one in found, *others:
            click.echo(
                "{:>8} {:>8} {:>8}".format(*map(spelled, (one.makespan, one.synergy, one.cost)))
            )
    if found:
        tasks = sorted(found.tasks, key=lambda task: (task.start, task.end))
        rows = [("start", "end", "start window", "action")]
        rows += [
            (spelled(t.start), spelled(t.end), " to ".join(map(spelled, t.window)), str(t))
            for t in tasks[:MAX_TEXT_LINES]
        ]
        width = max(8, *(len(time) for row in rows for time in row[:2]))
        room = max(13, *(len(window) for _, _, window, _ in rows))
        for start, end, window, action in rows:
            click.echo(f"{start:>{width}} {end:>{width}}  {window:<{room}}  {action}")
        if len(tasks) > MAX_TEXT_LINES:
            click.echo(f"  ... {len(tasks)} tasks in all; -o FILE writes them")
