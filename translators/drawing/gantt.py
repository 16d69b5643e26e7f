"""A schedule or a temporal plan as a Gantt chart: a row for each agent."""

import io
import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from and_or.base.costs import Cost, spelled
from and_or.lifted.plan import Plan, doers_of

from .style import COLOURS, STYLE, undated

if TYPE_CHECKING:
    from and_or.scheduling import Schedule

#: Inches: the chart's width, and that of a letter in a label.
WIDTH, LETTER = 12, 0.062
MAX_LEGEND = 12


class Bar(NamedTuple):
    action: str
    args: tuple[str, ...]
    start: Cost
    end: Cost
    #: The time that it takes at least.
    least: Cost


def gantt(schedule: "Schedule", format: str) -> bytes:
    """The pale end of a bar is the time that the task may not need."""
    rows: dict[str, list[Bar]] = {}
    for task in sorted(schedule.tasks, key=lambda task: task.start):
        bar = Bar(task.action.action, task.action.args, task.start, task.end, task.duration[0])
        for agent in task.action.team or [_spare_row(rows, bar)]:
            rows.setdefault(agent, []).append(bar)
    names = list(dict.fromkeys(task.action.action for task in schedule.tasks))
    synergy = f", synergy {spelled(schedule.synergy)}" if schedule.synergy else ""
    return _chart(rows, names, schedule.makespan, synergy, format)


def plan_gantt(plan: Plan, format: str) -> bytes:
    """A step that nobody is seen to do stands in a row of its action. An instant is a diamond."""
    lanes: dict[str, list[list[Bar]]] = {}
    steps = zip(plan.actions, plan.times or (), doers_of(plan), strict=True)
    for (name, args), time, team in sorted(steps, key=lambda step: step[1].start):
        rest = tuple(arg for arg in args if arg not in team)
        bar = Bar(name, rest, time.start, time.end, time.duration or 0)
        for agent in team or [f"({name})"]:
            own = lanes.setdefault(agent, [])
            if (lane := next((one for one in own if one[-1].end <= bar.start), None)) is None:
                own.append(lane := [])
            lane.append(bar)
    rows = {
        f"{agent}, also ({number})" if number else agent: lane
        for agent in sorted(lanes, key=lambda agent: (agent[0] == "(", len(agent), agent))
        for number, lane in enumerate(lanes[agent])
    }
    names = list(dict.fromkeys(name for name, _ in plan.actions))
    metric = "" if plan.cost in (None, plan.makespan) else f", cost {spelled(plan.cost or 0)}"
    return _chart(rows, names, plan.makespan or 0, metric, format)


def _chart(
    rows: dict[str, list[Bar]], names: list[str], makespan: Cost, more: str, format: str
) -> bytes:
    colours = {name: COLOURS[number % len(COLOURS)] for number, name in enumerate(names)}
    file, span = io.BytesIO(), float(makespan) or 1.0
    with rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(WIDTH, min(60, 1.5 + 0.5 * len(rows))), layout="constrained")
        axes = figure.subplots()
        for row, bars in enumerate(rows.values()):
            band, shades = (row - 0.35, 0.7), [colours[bar.action] for bar in bars]
            whole, sure = [], []
            for bar in bars:
                start, length = float(bar.start), float(bar.end - bar.start)
                whole.append((start, length))
                sure.append((start, min(length, float(bar.least))))
                room = int(length / span * (WIDTH - 1) / LETTER)
                if not length:
                    axes.plot(start, row, "D", color=colours[bar.action], mec="w", clip_on=False)
                elif label := _label(bar, room, len(names) > len(COLOURS)):
                    ink = "white" if colours[bar.action] == "#000000" else "black"
                    axes.text(
                        start + length / 2, row, label, ha="center", va="center", size=7, color=ink
                    )
            for spans, alpha in (whole, 0.3), (sure, 0.55):
                axes.broken_barh(spans, band, facecolors=shades, alpha=alpha, linewidth=0)
            axes.broken_barh(whole, band, facecolors="none", edgecolor="white", linewidth=0.5)
        axes.set_yticks(range(len(rows)), list(rows))
        axes.set(xlim=(0, span), ylim=(len(rows) - 0.4, -0.6), xlabel="time")
        axes.grid(axis="y", visible=False)
        axes.set_axisbelow(True)
        axes.set_title(f"makespan {spelled(makespan)}{more}", loc="left")
        if 0 < len(names) <= MAX_LEGEND:
            keys: Any = [Patch(color=colours[name], alpha=0.7) for name in names]
            figure.legend(keys, [f" {name}" for name in names], loc="outside lower center", ncols=6)
        figure.savefig(file, format=format, dpi=130, metadata=undated(format))
    return file.getvalue()


def _spare_row(rows: dict[str, list[Bar]], bar: Bar) -> str:
    """Tasks that need nobody can overlap, so they take as many rows as they must."""
    number = 1
    while (name := f"(no agent {number})") in rows and rows[name][-1].end > bar.start:
        number += 1
    return name


def _label(bar: Bar, room: int, named: bool) -> str:
    name, args = bar.action, bar.args
    shorter = [name] if named else [" ".join(args), *args[1:2], *args[:1]]
    texts = [" ".join([name, *args]), *shorter]
    return next((text for text in texts if len(text) <= room), "")


def gantt_svg(timed: "Schedule | Plan") -> str:
    return (plan_gantt(timed, "svg") if isinstance(timed, Plan) else gantt(timed, "svg")).decode()
