"""How results look: as text for people, and as JSON for programs."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from and_or import Plan
from and_or.base.costs import Cost, spelled
from and_or.graph.plan import outline
from and_or.translators.syntax.jsontext import to_json

if TYPE_CHECKING:
    from and_or import lifted

#: The version of every JSON object that a command prints.
VERSION = 1
MAX_TEXT_LINES = 200
MAX_JSON_STEPS = 1_000_000


def print_json(kind: str, fields: dict[str, Any]) -> None:
    text = to_json({"format": f"and-or-{kind}", "version": VERSION, **fields})
    click.echo(text.encode())  # JSON is UTF-8 whatever the terminal's encoding


def print_fields(fields: Iterable[tuple[str, object]]) -> None:
    """Two columns. Fields without a value are left out."""
    rows = [(name, value) for name, value in fields if value not in (None, "")]
    width = max(len(name) for name, _ in rows) + 2
    for name, value in rows:
        text = spelled(value) if isinstance(value, int | Decimal) else value
        click.echo(f"{name + ':':<{width}}{text}")


def short(number: int) -> str:
    return spelled(number) if number < 10**30 else f"about {Decimal(number):.3e}"


def print_lines(lines: Iterable[str], count: str, option: str = "--plan") -> None:
    """The first of them. If there are more, their `count` and the `option` that writes them."""
    first = list(islice(lines, MAX_TEXT_LINES + 1))
    if len(first) > MAX_TEXT_LINES:
        first[-1] = f"  ... {count} in all; {option} FILE writes them"
    for line in first:
        click.echo(line)


def print_plan(plan: "Plan | lifted.Plan") -> None:
    if isinstance(plan, Plan):
        print_lines(_plan_lines(plan), f"{short(plan.size)} steps")
    elif plan.times:
        from and_or.translators.plans.lifted import plan_text

        print_lines(
            (f"  {line}" for line in plan_text(plan).splitlines()), f"{len(plan.times)} steps"
        )
    else:
        actions = plan.actions or ["no action is needed"]
        print_lines((f"  {action}" for action in actions), f"{len(actions)} steps")


def makespan_of(plan: "Plan | lifted.Plan | None") -> dict[str, Cost]:
    """As a field, which only a temporal plan has."""
    makespan = None if plan is None or isinstance(plan, Plan) else plan.makespan
    return {} if makespan is None else {"makespan": makespan}


def _plan_lines(plan: Plan) -> Iterator[str]:
    for depth, step, opens in outline(plan):
        indent = "  " * (depth + 1)
        if opens:
            yield f"{indent}inside {step.arc}:"
            continue
        yield f"{indent}{step}" + (f", {short(step.times)} times" if step.times > 1 else "")
        yield from (f"{indent}  - {work}" for work in step.actions)


def actions_data(plan: "lifted.Plan") -> dict[str, Any]:
    data: dict[str, Any] = {
        "steps": [{"action": name, "args": args} for name, args in plan.actions]
    }
    for step, time in zip(data["steps"], plan.times or (), strict=False):
        step.update(start=time.start, duration=time.duration)
    data |= makespan_of(plan)
    if plan.roots is not None:
        data["roots"] = plan.roots
        data["decompositions"] = [
            {"task": d.task.name, "args": d.task.args, "method": d.method, "subtasks": d.subtasks}
            for d in plan.decompositions
        ]
    return data
