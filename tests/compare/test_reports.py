"""Scores, and reports in every form."""

import csv
import math
import os
import re
import shutil
import subprocess
from decimal import Decimal
from html import unescape
from xml.etree.ElementTree import parse

import pytest

from and_or import InputError, Status
from and_or.compare import Comparison, Run, write_report
from outside import require

ODD = r"=1+1 <script>alert(1)</script> & $x_1$ | 50% \input{x}"


def run(model, planner, status, cost=None, seconds=0.5, **more):
    return Run(
        model=model,
        planner=planner,
        status=Status(status),
        cost=cost,
        seconds=seconds,
        timeout=100,
        **more,
    )


def comparison(second="b"):
    return Comparison(
        [
            run("m10", "a", "optimal", 10, size=10, family=second),
            run("m10", second, "solved", 40, 10, size=10, family=second),
            run("m2", "a", "optimal", Decimal("2.5"), 2, size=2, family=second),
            run("m2", second, "solved", Decimal("2.5"), size=2, family=second),
            run("m2", second, "timeout", None, 100, repeat=1, notes=(second,)),
            run(second, "a", "unsolvable"),
            run(second, second, "gave-up"),
        ]
    )


def test_scores():
    result = comparison()
    a, b = result.scores
    assert (result.models, result.common, result.disagreements) == (
        ("b", "m2", "m10"),
        ("m10",),
        (),
    )
    assert (a.solved, a.optimal, a.unsolvable, a.quality, a.cost_ratio) == (2, 2, 1, 2, 1)
    assert a.agility == pytest.approx(2 - math.log(2) / math.log(100))
    assert (b.solved, b.quality, b.agility, b.cost_ratio) == pytest.approx((1.5, 0.75, 1, 2))
    assert (b.failures, b.seconds) == ({"timeout": 1, "gave-up": 1}, 10)


@pytest.mark.parametrize(
    ("other", "agrees"),
    [
        (run("m", "b", "solved", 9), True),
        (run("m", "b", "timeout", bound=5), True),
        (run("m", "b", "solved", 4), False),
        (run("m", "b", "optimal", 6), False),
        (run("m", "b", "unsolvable"), False),
        (run("m", "b", "timeout", bound=6), False),
    ],
)
def test_disagreements(other, agrees, tmp_path):
    result = Comparison([run("m", "a", "optimal", 5), other])
    write_report(result, tmp_path)
    assert (not result.disagreements) == agrees
    for name in "report.md", "report.tex":
        assert ("Disagreement" in (tmp_path / name).read_text().splitlines()[0]) != agrees
    assert ("Planners disagree" in (tmp_path / "report.html").read_text()) != agrees


def test_names_stay_text(tmp_path):
    write_report(comparison(ODD), tmp_path)
    assert "<script>alert" not in (tmp_path / "report.html").read_text()
    with (tmp_path / "runs.csv").open(newline="") as file:
        assert f"'{ODD}" in {row["model"] for row in csv.DictReader(file)}
    assert (
        r"\& \$x\_1\$ \textbar{} 50\% \textbackslash{}input\{x\}"
        in (tmp_path / "report.tex").read_text()
    )
    assert r"\<script\>alert(1)\</script\> \& \$x\_1\$ \|" in (tmp_path / "report.md").read_text()
    for name in "cactus", "scatter", "scaling":
        assert any(
            ODD in (e.text or "") for e in parse(tmp_path / f"{name}.svg").iterfind(".//{*}text")
        )


def test_plots_as_pdf_and_runs_without_any_answer(tmp_path):
    write_report(comparison(), tmp_path, plots="pdf")
    assert {path.name for path in tmp_path.glob("*.pdf")} == {
        "cactus.pdf",
        "scatter.pdf",
        "scaling.pdf",
    }
    write_report(
        Comparison([run("m", name, "error", seconds=0) for name in "ab"]), tmp_path / "none"
    )
    assert "1 error" in (tmp_path / "none/report.md").read_text()


def test_the_page_works_offline_in_a_browser(tmp_path):
    require(browser := shutil.which("chromium"), "Chromium")
    write_report(comparison(ODD), tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert not re.search(r'(src|href)="(?!#|data:)|@import|url\((?!#)', page)
    clicks = """<script>
    const shown = (column) => [...runs.tBodies[0].rows].filter((row) => !row.hidden)
      .map((row) => row.cells[column].textContent).join();
    const found = [], cost = runs.tHead.rows[0].cells[4];
    const box = document.querySelector("[data-for=runs]");
    cost.click(); found.push(shown(4)); cost.click(); found.push(shown(4));
    box.value = "M2 optimal"; box.dispatchEvent(new Event("input")); found.push(shown(0));
    document.title = found.join(";");
    </script>"""
    (tmp_path / "tried.html").write_text(page.replace("</body>", f"{clicks}</body>"))
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += [
        "--disable-background-networking",
        "--disable-component-update",
        "--enable-logging=stderr",
    ]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    done = subprocess.run(
        [browser, *flags, "--dump-dom", (tmp_path / "tried.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert "CONSOLE" not in done.stderr
    assert (
        unescape(re.search("<title>(.*?)</title>", done.stdout)[1])
        == "2.5,2.5,10,40,,,;40,10,2.5,2.5,,,;m2"
    )


def test_old_plots_go_and_the_users_files_stay(tmp_path):
    write_report(comparison(), tmp_path)
    write_report(Comparison([run("m", "a", "optimal", 1)]), tmp_path, plots="pdf")
    assert [path.name for path in tmp_path.glob("*.[sp][vd][gf]")] == ["cactus.pdf"]
    write_report(comparison(), tmp_path, plots="pdf")
    (tmp_path / "report.tex").write_text("my paper")
    with pytest.raises(InputError, match="would be overwritten"):
        write_report(comparison(), tmp_path)
    assert (tmp_path / "report.tex").read_text() == "my paper"


def test_scaling_counts_the_seeds_that_nobody_solved():
    from and_or.compare.plots import scaling

    runs = [run(f"m{size}", "a", "optimal", 1, family="f", size=size) for size in (1, 2, 3)]
    runs += [run(f"m3-{seed}", "a", "timeout", family="f", size=3) for seed in (1, 2)]
    assert list(scaling(Comparison(runs)).axes[0].lines[0].get_xdata()) == [1, 2]
