"""`andor run`."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from and_or import Status, translators
from and_or.base.deadline import Deadline
from and_or.planners import solve_with

from .options import json_option, model_options, one_cell, scene_errors
from .printing import print_json

if TYPE_CHECKING:
    from and_or.online import Message, TaskManager
    from and_or.streams import ArmSimulator


@click.command()
@model_options
@click.option("--events", metavar="FILE", help="Read events, as JSON lines; - is standard input.")
@click.option("--simulate", is_flag=True, help="Let simulated agents follow the suggestions.")
@click.option("--seed", type=int, default=0, metavar="N", help="The seed of their durations.")
@click.option("--journal", metavar="FILE", help="Keep the run in FILE; go on from it if it exists.")
@click.option("--planner", metavar="NAME", help="The planner for arcs that have only a goal.")
@click.option("--scene", metavar="FILE", help="Try the robots' actions in this scene first.")
@json_option
def run(
    model: tuple[str, ...],
    sharing: str | None,
    actions: str | None,
    events: str | None,
    simulate: bool,
    seed: int,
    journal: str | None,
    planner: str | None,
    scene: str | None,
    as_json: bool,
) -> int:
    """Carry out a graph or a cell with people and robots.

    In a terminal it asks what happened. Otherwise it reads events and writes commands, as JSON
    lines. With no events at all, simulated agents follow its suggestions.
    """
    from and_or import online

    from . import feeding

    if events is not None and simulate:
        raise click.UsageError("Give --events or --simulate, not both.")
    clock, cell = Deadline(), one_cell(model, sharing, actions)
    talks = events is None and not simulate and sys.stdin is not None and sys.stdin.isatty()
    with ExitStack() as stack:
        lines = None if simulate or talks else feeding.open_events(events, stack)
        log = None if journal is None else stack.enter_context(translators.Journal(journal, cell))
        simulator = None if scene is None else _simulator(scene, seed, stack)
        manager = online.TaskManager(
            cell, simulator=simulator, planner=_planner(planner), journal=log
        )
        messages: Iterator[Message]
        if talks:
            messages = feeding.from_terminal(manager)
        elif lines is None:
            messages = online.simulate(manager, seed=seed)
        else:
            messages = feeding.from_lines(manager, lines, log, seed if events is None else None)
        as_text = talks or (events is None and sys.stdout.isatty())
        kept = []
        for message in messages:
            if as_json:
                kept.append(message.data())
            if talks or (as_text and not as_json):
                number = f"[{message.id}] " if message.id else ""
                click.echo(number + message.text, err=as_json)
            elif not as_json:
                print_json("message", message.data())
    outcome = _outcome(manager) | {"seconds": round(clock.elapsed, 6)}
    if as_json:
        print_json("execution", outcome | {"messages": kept})
    elif as_text:
        click.echo(f"status: {outcome['status']}")
    else:
        print_json("message", {"type": "end", **outcome})
    return 0 if manager.state == "finished" else 1


def _simulator(path: str, seed: int, stack: ExitStack) -> "ArmSimulator":
    from and_or import sim, streams

    with scene_errors(path):
        world = stack.enter_context(sim.World(translators.load_scene(path)))
    return streams.ArmSimulator(world, seed=seed)


def _planner(name: str | None) -> Any:
    if name in (None, "native"):
        return None
    from and_or.online.planned import SECONDS
    from and_or.planners.catalog import find

    find(str(name))  # so that a wrong name is told now, and not in the middle of the work
    return partial(solve_with, planner=name, timeout=SECONDS)


def _outcome(manager: "TaskManager") -> dict[str, Any]:
    from and_or.online.manager import context_of, is_hopeless

    finished = manager.state == "finished"
    status = Status.UNSOLVABLE if is_hopeless(manager) else Status.GAVE_UP
    reason = manager.reason or context_of(manager).ahead.shortage
    if finished:
        status = Status.OPTIMAL if manager.optimal else Status.SOLVED
    return {
        "status": status,
        "cost": manager.spent if finished else None,
        "state": manager.state,
        "mode": manager.mode,
        "spent": manager.spent,
        "remaining": manager.cost,
        "time": manager.time,
        "reason": reason or (None if finished else "the events ended before the work did"),
    }
