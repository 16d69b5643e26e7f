"""Write every form of a report."""

from pathlib import Path

from and_or.errors import InputError, StrPath, expect
from and_or.translators.output import write_files

from . import tables
from .scores import Comparison

PLOT_FORMATS = ("svg", "pdf")


def write_report(comparison: Comparison, folder: StrPath, *, plots: str = "svg") -> None:
    """Write ``report.html``, ``.md`` and ``.tex``, ``summary.csv``, ``runs.csv`` and the plots.

    `plots` is ``svg`` or ``pdf``.
    """
    from .page import html_text
    from .plots import plots as draw

    expect(comparison, Comparison, "make one with `compare`, or with `Comparison(load_runs(...))`")
    if plots not in PLOT_FORMATS:
        raise InputError(f"{plots!r} is not a format for plots", "use svg or pdf")
    pictures = draw(comparison, {"svg", plots})
    files: dict[str, str | bytes] = {
        "report.html": html_text(
            comparison, {name: each["svg"] for name, each in pictures.items()}
        ),
        "report.md": tables.markdown_text(comparison),
        "report.tex": tables.latex_text(comparison),
        "summary.csv": tables.csv_text(tables.summary(comparison)),
        "runs.csv": tables.csv_text(tables.all_runs(comparison)),
        **{f"{name}.{plots}": each[plots] for name, each in pictures.items()},
    }
    write_files({Path(folder, name): content for name, content in files.items()})
