"""Schedule with an external planner, on the temporal export."""

from dataclasses import replace

from and_or.base.deadline import Deadline
from and_or.base.errors import InputError, UnsupportedError
from and_or.base.result import Status
from and_or.cells.model import Cell
from and_or.graph.model import Graph
from and_or.scheduling.model import ScheduleResult
from and_or.scheduling.solving import TIMEOUT, schedule
from and_or.translators.cellfile.writer import cell_text
from and_or.translators.temporal.export import SynergyError, encoding_of, to_temporal

from . import process
from .catalog import CELL, ENGINE, ExternalPlanner, find, plan_file, planner_name
from .runner import PlannerRun, PlannerTask, Runner


def schedule_with(
    model: Graph | Cell, planner: str, *, timeout: float | None = TIMEOUT, memory: int | None = None
) -> ScheduleResult:
    """Schedule with ``native``, ``kairos``, or an engine of Unified Planning that has durations.

    ``kairos`` and ``aries`` give their first plan, and ``aries-opt`` its best within the time. PDDL
    keeps actions a little apart, so no verdict of a planner is a proof: a plan is ``solved``.
    """
    deadline = Deadline(timeout)
    if (planner := planner_name(planner)) == "native":
        if memory is not None:
            raise InputError("memory applies to external planners only", "leave it out")
        return schedule(model, timeout=timeout)
    process.check_limit(memory)
    return schedule_by(model, planner, _engine_for(planner, deadline), Runner(deadline, memory))


def _engine_for(name: str, deadline: Deadline) -> ExternalPlanner:
    engine, improves = name.removesuffix("-opt"), name.endswith("-opt")
    if improves and deadline.left == float("inf"):
        raise UnsupportedError(
            f"{name} never ends its search for a better schedule", "give a timeout"
        )
    planner = find(name)
    if not planner.is_engine and "durative-actions" in planner.reads:
        return planner
    verb = "improve" if improves else "schedule"
    return replace(
        planner,
        command=lambda job: [*ENGINE, verb, engine, str(job.seconds)],
        plans=plan_file,
        java=False,
        is_engine=True,
    )


def schedule_by(
    model: Graph | Cell, name: str, planner: ExternalPlanner, runner: Runner
) -> ScheduleResult:
    with runner.phase("translation"):
        cell = model if isinstance(model, Cell) else Cell.of(model)
        export, (domain, problem) = to_temporal(cell), planner.files
        encoded, text = encoding_of(export), cell_text(cell, "json")
        task = PlannerTask(
            files={domain: [export.domain], problem: [export.problem], CELL: [text]},
            actions=[operator.name for operator in encoded.operators],
            decode=export.schedule,
            cost=lambda found: found.makespan,
        )
    try:
        run = runner.run(planner, task)
    except TimeoutError:
        run = PlannerRun(None, Status.TIMEOUT)
    # The export is not the whole model: a planner proves nothing, and knows of no synergies.
    is_blameless = run.status is Status.ERROR and isinstance(run.fault, SynergyError)
    return ScheduleResult(
        status=Status.GAVE_UP if is_blameless or run.status is Status.UNSOLVABLE else run.status,
        schedule=run.plan,
        seconds=runner.deadline.elapsed,
        planner=name,
        notes=tuple(encoded.network.rules.notes) if run.plan else run.notes,
        phases=dict(runner.phases),
    )
