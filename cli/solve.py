"""`andor solve`."""

import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from and_or import Plan, Result, Status
from and_or.base.costs import spelled
from and_or.base.deadline import Deadline
from and_or.base.result import record
from and_or.planners import solve_with
from and_or.planners.catalog import optimal_variant, planner_name
from and_or.translators import save_plan
from and_or.translators.plans.writer import steps_data

from .options import (
    EXIT_CODES,
    given,
    graph_of,
    json_option,
    load_whole,
    model_options,
    one_cell,
    pddl_options,
    temporal_option,
)
from .printing import (
    MAX_JSON_STEPS,
    actions_data,
    makespan_of,
    print_fields,
    print_json,
    print_plan,
    short,
)
from .schedule import schedule_cell

if TYPE_CHECKING:
    from and_or import lifted

#: Seconds between two lines of progress where they cannot overwrite each other.
LOG_EVERY = 5


@click.command()
@model_options
@click.option(
    "--planner",
    type=planner_name,
    default="native",
    metavar="NAME",
    help="native (default), pyperplan, fast-downward, symk, enhsp or aries, with -opt for optimal "
    "search; kairos; or another engine of Unified Planning.",
)
@click.option("--optimal", is_flag=True, help="Insist on a proof that the plan is the cheapest.")
@click.option("--anytime", is_flag=True, help="Report, and write, each better plan until the best.")
@click.option("--timeout", type=float, metavar="S", help="Stop after S seconds.")
@click.option("--memory", type=int, metavar="MB", help="Limit the memory of the search.")
@pddl_options
@temporal_option
@click.option("--plan", "plan_file", metavar="FILE", help="Write the plan to FILE.")
@json_option
def solve(
    model: tuple[str, ...],
    sharing: str | None,
    actions: str | None,
    planner: str,
    plan_file: str | None,
    as_json: bool,
    anytime: bool,
    timeout: float | None,
    **options: Any,
) -> int:
    """Find a plan, or prove that there is none. For a graph, native finds the cheapest."""
    deadline, options, rule = Deadline(timeout), given(options), None
    if options.pop("temporal", False):
        if options.pop("optimal"):
            planner = optimal_variant(planner)
        if anytime or options.keys() - {"memory"}:
            raise click.UsageError("--temporal takes no --anytime, and no options of an export.")
        outputs = () if plan_file is None else (plan_file,)
        return schedule_cell(
            one_cell(model, sharing, actions), planner, timeout, outputs, as_json, **options
        )
    result: Result[Any]
    try:
        loaded: Any = load_whole(model, sharing, actions, deadline)
    except TimeoutError:
        result = Result(status=Status.TIMEOUT, planner=planner, seconds=deadline.elapsed)
    else:
        graph = graph_of(loaded)
        rule = graph and graph.sharing
        if anytime and (rule or planner != "native"):
            raise click.UsageError("--anytime is for the native solver on PDDL and HDDL.")
        if graph is not None:
            result = solve_with(loaded, planner, timeout=timeout, **options)
        elif planner == "native" and options.keys() <= {"optimal", "memory"}:
            result = _search(loaded, deadline, anytime, plan_file, **options)
        else:
            result = solve_with(loaded, planner, timeout=deadline.left, **options)
    if plan_file is not None and result.plan:
        save_plan(result.plan, plan_file)
    if as_json:
        print_json("result", _data(result) | {"sharing": rule})
        return EXIT_CODES[result.status]
    under = f", under {rule}" if rule else ""
    print_fields(
        [
            ("status", result.status),
            *makespan_of(result.plan).items(),
            ("cost", result.cost),
            ("bound", None if result.status is Status.OPTIMAL else result.bound),
            ("reason", result.reason),
            ("planner", f"{result.planner}{under}, in {result.seconds:.3f} s"),
            *(("note", note) for note in result.notes),
        ]
    )
    if result.plan:
        click.echo("plan:")
        print_plan(result.plan)
    return EXIT_CODES[result.status]


def _data(result: Result[Any]) -> dict[str, Any]:
    data = record(result, "status", "cost", "bound", "seconds", "planner", "reason", "notes")
    data["reason"], plan = result.reason and asdict(result.reason), result.plan
    if not isinstance(plan, Plan):
        return data | ({"steps": []} if plan is None else actions_data(plan))
    if plan.size > MAX_JSON_STEPS:
        note = f"only the first {MAX_JSON_STEPS} of {short(plan.size)} steps are listed"
        data["notes"].append(note)
    return data | {"steps": steps_data(plan, MAX_JSON_STEPS)}


def _search(
    problem: "lifted.Problem",
    deadline: Deadline,
    anytime: bool,
    plan_file: str | None,
    optimal: bool = False,
    memory: int | None = None,
) -> "Result[lifted.Plan]":
    """The native search of a lifted problem, with its progress on standard error."""
    from and_or.lifted import solve, solve_anytime

    line = _StatusLine()
    try:
        if not anytime:
            return solve(
                problem, optimal=optimal, timeout=deadline.left, memory=memory, progress=line.show
            )
        best = None
        for result in solve_anytime(
            problem, timeout=deadline.left, memory=memory, progress=line.show
        ):
            if result.plan and result.cost is not None and result.cost != best:
                best = result.cost
                line.clear()
                found = _found(problem, result.plan, spelled(best))
                click.echo(f"{result.seconds:.1f} s: {found}", err=True)
                if plan_file is not None:
                    save_plan(result.plan, plan_file)
        return result
    finally:
        line.clear()


def _found(problem: "lifted.Problem", plan: "lifted.Plan", cost: str) -> str:
    is_gain = problem.objective is not None and problem.objective.maximize
    text = f"a plan of {'value' if is_gain else 'cost'} {cost}"
    return text if plan.makespan is None else f"{text} and makespan {spelled(plan.makespan)}"


class _StatusLine:
    def __init__(self) -> None:
        self._is_terminal, self._width, self._due = sys.stderr.isatty(), 0, float(LOG_EVERY)

    def show(self, progress: "lifted.Progress") -> None:
        text = str(progress)
        if self._is_terminal:
            click.echo(f"\r{text:<{self._width}}", nl=False, err=True)
            self._width = len(text)
        elif progress.seconds >= self._due:
            self._due = progress.seconds + LOG_EVERY
            click.echo(text, err=True)

    def clear(self) -> None:
        if self._width:
            click.echo(f"\r{'':<{self._width}}\r", nl=False, err=True)
            self._width = 0
