"""Solve a graph with a named planner: export, run, map the plan back, validate."""

import os
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from and_or import solve
from and_or.costs import scaled
from and_or.deadline import Deadline
from and_or.errors import InputError, UnsupportedError
from and_or.graph import Graph, Sharing
from and_or.hierarchy import under
from and_or.result import Result, Status
from and_or.translators.classical.export import PddlExport
from and_or.translators.classical.strips import domain_parts, problem_text
from and_or.translators.plans.syntax import calls

from . import process
from .catalog import DOMAIN, PLAN, PROBLEM, Planner, command_of, find


def solve_with(
    graph: Graph,
    planner: str,
    *,
    sharing: Sharing | str | None = None,
    timeout: float | None = None,
    memory: int | None = None,
    optimal: bool = False,
    encoding: str = "depth-first",
    detail: str = "arc",
    strips: bool = False,
) -> Result:
    """Solve `graph` with ``native`` or with an external planner, by its Unified Planning name.

    `timeout` is in seconds and `memory` in megabytes. `optimal` takes the planner's ``-opt``
    variant. The other options are those of `to_pddl`. A planner's failure is a status; an unknown
    or missing planner raises an error that says how to get it.
    """
    if planner == "native":
        if memory or strips or (encoding, detail) != ("depth-first", "arc"):
            cause = "memory, encoding, detail and strips apply to external planners only"
            raise InputError(cause, "name a planner, or leave them out")
        return solve(graph, sharing=sharing, timeout=timeout)
    deadline = Deadline(timeout)
    if memory is not None and not 0 < memory < 2**40:
        raise InputError(f"{memory} is not a memory limit", "give megabytes, above 0")
    engine = find(planner)
    if optimal and not engine.optimal:
        planner = planner.removesuffix("-opt") + "-opt"
        engine = find(planner)
    if os.name != "posix":
        raise UnsupportedError("external planners need Linux or macOS", "on Windows, use WSL")
    strips = strips or engine.max_cost is None
    try:
        if optimal and strips:
            note = f"{planner} would ignore the costs, so it cannot prove a plan the cheapest"
            result = Result(status=Status.UNSUPPORTED, notes=(note,))
        else:
            export = PddlExport(under(graph, sharing), encoding, detail, strips, deadline)
            result = _solve(export, engine, deadline, memory)
    except TimeoutError:
        result = Result(status=Status.TIMEOUT)
    return replace(result, planner=planner, seconds=deadline.elapsed)


def _solve(export: PddlExport, engine: Planner, deadline: Deadline, memory: int | None) -> Result:
    if export._total_cost() > (engine.max_cost or 0):
        note = (
            f"scaled by {export.scale}, the costs add up to more than the planner holds exactly "
            f"({engine.max_cost}); round them, or leave them out with strips"
        )
        return Result(status=Status.UNSUPPORTED, notes=(note,))
    costs = not export._strips
    result = _run(export, costs, engine, deadline, memory)
    # An overflow looks like a dead end. Whether there is a plan does not depend on the costs.
    if result.status is Status.UNSOLVABLE and (engine.confirmed_by or (costs and export._repeats)):
        engine = find(engine.confirmed_by) if engine.confirmed_by else engine
        return _run(export, False, engine, deadline, memory)
    return result


def _run(
    export: PddlExport, costs: bool, engine: Planner, deadline: Deadline, memory: int | None
) -> Result:
    with TemporaryDirectory(prefix="andor-") as name:
        folder = Path(name)
        with (folder / DOMAIN).open("w", encoding="ascii") as file:
            for part in domain_parts(export._task, costs):
                deadline.check()
                file.write(part)
        (folder / PROBLEM).write_text(problem_text(export._task, costs), encoding="ascii")
        limit = None if engine.java or memory is None else int(memory * 2**20)
        end = process.run(command_of(engine, memory), folder, deadline.left, limit)
        if end.code is None:
            return Result(status=Status.TIMEOUT)
        if end.code == 0 and (folder / PLAN).exists():
            return _judge(export, costs, engine, (folder / PLAN).read_text(errors="replace"))
    status = engine.failure(end)
    if status in (Status.ERROR, Status.UNSUPPORTED):
        tail = "\n".join(end.log.strip().splitlines()[-8:])
        return Result(status=status, notes=(f"it exited with code {end.code}, saying:\n{tail}",))
    return Result(status=status)


def _judge(export: PddlExport, costs: bool, engine: Planner, text: str) -> Result:
    try:
        plan, note = export._decode(calls(text))
    except InputError as error:
        return Result(status=Status.ERROR, notes=(f"its plan is invalid: {error}",))
    notes = [note] if note else []
    if not costs:
        notes.append("the planner ignored the costs; this is the true cost of the plan it found")
    # The estimate of the total can be too low where a hard graph is repeated.
    exact = scaled(plan.cost or 0, export._builder.digits) <= (engine.max_cost or 0)
    if engine.optimal and exact and not notes:
        return Result(status=Status.OPTIMAL, plan=plan, bound=plan.cost)
    return Result(status=Status.SOLVED, plan=plan, notes=tuple(notes))
