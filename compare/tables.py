"""A comparison as tables for the terminal, CSV, Markdown and LaTeX. Names always stay text."""

import csv
import io
import re
from decimal import Decimal

from and_or.base.costs import as_number, spelled

from .records import PHASES
from .scores import Comparison, runs_of

Entry = str | int | float | Decimal | None
#: The heads, and then the rows.
Table = list[list[Entry]]

#: In every report, so that a later one replaces no file but ours.
MARK = "Written by andor report"
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}


def summary(comparison: Comparison) -> Table:
    heads = ["planner", "models", "solved", "optimal", "unsolvable", "cost ratio", "quality"]
    rows: Table = [[*heads, "agility", "total s", "search s", "no answer"]]
    for s in comparison.scores:
        counts = (
            int(n) if n == int(n) else round(n, 1) for n in (s.solved, s.optimal, s.unsolvable)
        )
        failures = ", ".join(f"{count} {status}" for status, count in sorted(s.failures.items()))
        scores = s.cost_ratio, s.quality, s.agility, s.seconds, s.search_seconds
        rows.append([s.planner, s.models, *counts, *scores, failures])
    return rows


def by_model(comparison: Comparison) -> Table:
    """For each planner, its median seconds, and its first run's cost or status and makespan."""
    is_timed = any("makespan" in run.measures for run in comparison.runs)
    columns = ("cost", "makespan", "s") if is_timed else ("cost", "s")
    maximized = {run.model for run in comparison.runs if run.maximize}
    heads = ["model", *(["metric"] if maximized else [])]
    rows: Table = [[*heads, *(f"{p}: {what}" for p in comparison.planners for what in columns)]]
    for model in comparison.models:
        rows.append([model])
        if maximized:
            rows[-1].append("maximised" if model in maximized else "minimised")
        for planner in comparison.planners:
            runs = runs_of(comparison, model, planner)[:1]
            rows[-1].append(next((str(r.status) if r.cost is None else r.cost for r in runs), None))
            if is_timed:
                spans = (run.measures["makespan"] for run in runs if "makespan" in run.measures)
                rows[-1].append(next(map(as_number, spans), None))
            rows[-1].append(comparison.seconds(model, planner))
    return rows


def all_runs(comparison: Comparison) -> Table:
    heads = ["model", "planner", "repeat", "status", "cost", "bound", "total s"]
    measures = list(dict.fromkeys(name for run in comparison.runs for name in run.measures))
    heads += [*(f"{phase} s" for phase in PHASES), "CPU s", "peak MB", *measures]
    rows: Table = [[*heads, "encoding", "notes"]]
    for r in comparison.runs:
        times = r.seconds, *map(r.phases.get, PHASES), r.cpu_seconds
        peak = None if r.megabytes is None else round(r.megabytes)
        outcome = r.model, r.planner, r.repeat, str(r.status), r.cost, r.bound
        measured = *times, peak, *map(r.measures.get, measures)
        rows.append([*outcome, *measured, r.encoding, "; ".join(r.notes)])
    return rows


def legend(comparison: Comparison) -> str:
    ratio = "Cost ratio: geometric mean of cost over the best cost found."
    if any(run.maximize for run in comparison.runs):
        ratio += " Where a metric is maximised, of the best over the cost."
    return f"{ratio} Quality and agility: IPC scores. {_times(comparison)}"


def _times(comparison: Comparison) -> str:
    limits = " or ".join(f"{seconds:g}" for seconds in sorted({r.timeout for r in comparison.runs}))
    common = len(comparison.common)
    return f"Limit: {limits} s. Times: medians where all answered ({common} of the models)."


def shown(entry: Entry) -> str:
    if isinstance(entry, float):
        digits = 1 if entry >= 10 else 2 if entry >= 0.1 or not entry else 3 if entry >= 0.01 else 4
        return f"{entry:.{digits}f}"
    if isinstance(entry, int | Decimal):
        return spelled(entry)
    return "".join(character if character.isprintable() else " " for character in entry or "")


def numeric_columns(table: Table) -> list[bool]:
    return [
        any(isinstance(c, int | float | Decimal) for c in column)
        for column in zip(*table, strict=True)
    ]


def terminal_text(comparison: Comparison) -> str:
    table = summary(comparison)
    texts = [list(map(shown, row)) for row in table]
    layout = [
        (max(map(len, column)), right)
        for column, right in zip(zip(*texts, strict=True), numeric_columns(table), strict=True)
    ]
    lines = [f"DISAGREEMENT {shown(text)}" for text in comparison.disagreements]
    lines += [f"caution: {text}" for text in comparison.cautions]
    for row in texts:
        entries = (
            t.rjust(w) if right else t.ljust(w) for t, (w, right) in zip(row, layout, strict=True)
        )
        lines.append("  ".join(entries).rstrip())
    return "\n".join([*lines, _times(comparison)])


def csv_text(table: Table) -> str:
    """A spreadsheet would take text that begins with a sign for a formula, so that gets a `'`."""

    def safe(entry: Entry) -> object:
        if isinstance(entry, str):
            return f"'{entry}" if re.match(r"\s*[=+\-@]|[\t\r]", entry) else entry
        return spelled(entry) if isinstance(entry, int | Decimal) else entry

    file = io.StringIO()
    csv.writer(file).writerows(map(safe, row) for row in table)
    return file.getvalue()


def markdown_text(comparison: Comparison) -> str:
    def text(entry: Entry) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", shown(entry))

    def lines(table: Table) -> list[str]:
        rows = [f"| {' | '.join(map(text, row))} |" for row in table]
        rule = " | ".join("---:" if right else "---" for right in numeric_columns(table))
        return [rows[0], f"| {rule} |", *rows[1:], ""]

    flags = [f"**Disagreement.** {text(entry)}\n" for entry in comparison.disagreements]
    flags += [f"**Caution:** {entry}.\n" for entry in comparison.cautions]
    scores = [*lines(summary(comparison)), legend(comparison), ""]
    return "\n".join([*flags, *scores, *lines(by_model(comparison)), f"<!-- {MARK} -->\n"])


def latex_text(comparison: Comparison) -> str:
    """A `tabular` of the summary, for the package booktabs."""

    def text(entry: Entry) -> str:
        return "".join(_LATEX.get(character, character) for character in shown(entry))

    table = summary(comparison)
    rows = [" & ".join(map(text, row)) + r" \\" for row in table]
    columns = "".join("r" if right else "l" for right in numeric_columns(table))
    lines = [rf"\textbf{{Disagreement.}} {text(entry)}\par" for entry in comparison.disagreements]
    lines += [rf"\textbf{{Caution:}} {text(entry)}.\par" for entry in comparison.cautions]
    lines += [
        f"% {MARK}. For the caption: {legend(comparison)}",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        rows[0],
    ]
    return "\n".join([*lines, r"\midrule", *rows[1:], r"\bottomrule", r"\end{tabular}", ""])
