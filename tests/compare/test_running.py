"""Comparisons with real processes."""

import json
import os
import shlex
import signal
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import psutil
import pytest

from and_or import AndOrWarning, InputError, UnsupportedError
from and_or.compare import (
    Comparison,
    Experiment,
    Family,
    PlannerConfig,
    compare,
    load_experiment,
    load_runs,
)
from and_or.compare.models import find_models
from and_or.compare.records import PHASES, appending, was_refused
from and_or.translators import save, to_pddl
from outside import data, genova, require_planner
from processes import STUBBORN, wait_for
from samples import COURIER, ERRAND, bike, counter, diamond, flat_errand, tea

pytestmark = pytest.mark.filterwarnings("ignore:.* left out", "ignore:.* not whole")
ANDOR = [sys.executable, "-m", "and_or.cli"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tea(), "set/tea.yaml")
    save(diamond(), "set/more/diamond.json")
    to_pddl(flat_errand()).write("set/flat")
    Path("set/p1-domain.hddl").write_text(COURIER)
    Path("set/p1.hddl").write_text(ERRAND)
    Path("set/README.txt").write_text("These are our models.\n")


def script(name, code, **options):
    Path(f"{name}.py").write_text(code)
    args = options.pop("args", "")
    command = f"{shlex.quote(sys.executable)} ./{name}.py {args} {{domain}} {{problem}}"
    return PlannerConfig(name, command=command, **options)


def outcomes(comparison):
    return {(run.model, run.planner, run.repeat): (run.status, run.cost) for run in comparison.runs}


def lines(folder="out"):
    path = Path(folder, "results.jsonl")
    return path.read_text().splitlines() if path.exists() else []


def test_every_kind_of_model_and_what_is_recorded():
    require_planner("fast-downward-opt")
    planners = ["native", "fast-downward-opt:any-order"]
    experiment = Experiment(
        models=["set", Family("table", [1, 2])], planners=planners, optimal=True
    )
    seen = []
    result = compare(experiment, "out", jobs=2, progress=lambda *counts: seen.append(counts))
    costs = {
        "set/flat/problem.pddl": "6.5",
        "set/p1.hddl": "6.5",
        "set/tea.yaml": "4.5",
        "table-1": "3.5",
        "table-2": "5",
    }
    assert {(r.model, r.cost) for r in result.runs} == {
        ("set/more/diamond.json", None),
        *((m, Decimal(c)) for m, c in costs.items()),
    }
    assert (seen[0], seen[-1], result.disagreements) == ((0, 12), (12, 12), ())
    assert {run.encoding for run in result.runs} == {
        "as it is",
        "PDDL, any-order, by arc",
        "PDDL, lifted",
        "PDDL, from HDDL, lifted, bound 4",
    }
    run = result.runs[-1]
    assert set(run.phases) == set(PHASES) and sum(run.phases.values()) <= run.seconds
    assert run.cpu_seconds > 0 and run.megabytes > 5
    assert "up-fast-downward" in run.versions and run.machine["cores"] == os.cpu_count()
    assert {r.planner for r in result.runs if "kernels" in r.versions} == {"native"}


def test_only_what_has_changed_runs_again():
    experiment = Experiment(models=["set/tea.yaml", "set/more"], planners=["native"], repeats=2)
    compare(experiment, "out")
    first = lines()
    compare(replace(experiment, timeout=60.0), "out")
    assert lines() == first and len(first) == 4
    save(bike(), "set/tea.yaml")
    assert {run.cost for run in compare(experiment, "out").runs} == {9, None}
    assert len(lines()) == 6
    assert {run.cost for run in compare(replace(experiment, sharing="reuse"), "out").runs} == {6, 8}
    save(tea(), "set/tea.yaml")
    assert {run.cost for run in compare(experiment, "out").runs} == {Decimal("4.5"), None}
    assert sorted(lines()[10:]) == sorted(first)  # taken back, and not run again
    compare(replace(experiment, timeout=30), "out")
    assert len(lines()) == 18


@pytest.mark.parametrize("cut", [1, 40, -1, -30])
def test_a_torn_line(cut):
    save(tea(), "set/thé.yaml")
    experiment = Experiment(models=["set/tea.yaml", "set/thé.yaml"], planners=["native"])
    compare(experiment, "out")
    first, second = lines()
    Path("out/results.jsonl").write_text(f"{first}\n{second[:cut]}")
    with pytest.warns(AndOrWarning, match=":2: this line was cut short"):
        assert len(compare(experiment, "out").runs) == 2
    assert lines()[0] == first and len(load_runs("out")) == len(lines()) == 2


def test_results_that_must_not_be_touched():
    experiment = Experiment(models=["set/tea.yaml"], planners=["native"])
    compare(experiment, "out")
    with appending(Path("out")), pytest.raises(InputError, match="another comparison"):
        compare(experiment, "out")
    (line,) = lines()
    for text, message in [
        ("my notes", "not the record"),
        (line.replace('"version": 1', '"version": 2'), "newer"),
    ]:
        Path("out/results.jsonl").write_text(text)
        with pytest.raises((InputError, UnsupportedError), match=message):
            compare(experiment, "out")
        assert lines() == [text]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_an_interrupted_comparison_leaves_no_process_and_resumes(how, tmp_path):
    code = f"import os, sys\nif os.path.exists({str(tmp_path / 'quick')!r}): sys.exit(0)\n"
    stubborn = script("stubborn", code + STUBBORN, args="120")
    command = [
        *ANDOR,
        "compare",
        "set/tea.yaml",
        "set/more",
        "--command",
        f"stubborn={stubborn.command}",
        "-o",
        "out",
    ]
    harness = subprocess.Popen(command)

    def family():
        found = psutil.Process(harness.pid).children(recursive=True)
        return len(lines()) == 1 and len(found) >= 4 and found  # run, supervisor, planner, orphan

    below, (first,) = wait_for(family), lines()
    harness.send_signal(how)
    assert harness.wait() in (-9, 130)
    wait_for(lambda: not any(p.is_running() and p.status() != psutil.STATUS_ZOMBIE for p in below))
    assert lines() == [first]
    Path("quick").touch()
    assert subprocess.run(command).returncode == 0
    assert lines()[0] == first and len(lines()) == len(load_runs("out")) == 4


def test_one_planners_trouble_is_a_row(tmp_path):
    pids = tmp_path / "pids"
    planners = [
        script(
            "hang", f"import sys; sys.stdout = open({str(pids)!r}, 'w')\n{STUBBORN}", args="120"
        ),
        script("crash", "import os; os.abort()"),
        script("greedy", "bytearray(10**10)"),
        script("liar", "print('(no-such-action)')"),
        script("silent", ""),
        script("regicide", "import os, psutil; os.kill(psutil.Process().parent().ppid(), 9)"),
        "native",
    ]
    Path("set/bad.yaml").write_text("version: 1\nroot: a\nnodes: [b]")
    result = compare(
        Experiment(
            models=["set/tea.yaml", "set/bad.yaml"], planners=planners, timeout=3, memory=500
        ),
        "out",
        jobs=2,
    )
    statuses = [run.status for run in result.runs]
    assert statuses[:7] == ["error"] * 7 and "bad.yaml:2" in result.runs[0].notes[0]
    assert statuses[7:] == [
        "timeout",
        "error",
        "out-of-memory",
        "error",
        "gave-up",
        "error",
        "optimal",
    ]
    assert [psutil.pid_exists(int(pid)) for pid in pids.read_text().split()] == [False, False]


def test_the_native_solver_is_held_to_the_limits_too():
    Path("hard.pddl").write_text("".join(counter(40, hierarchical=False)))
    for limits, status in [({"timeout": 1}, "timeout"), ({"memory": 40}, "out-of-memory")]:
        (run,) = compare(Experiment(models="hard.pddl", planners="native", **limits), status).runs
        assert run.status == status


def test_any_program_is_a_planner_and_false_claims_are_flagged():
    Path("exp.yaml").write_text(f"""format: and-or-experiment
version: 1
models: [set/tea.yaml]
planners:
  - native
  - name: boaster
    optimal: yes
    command: {sys.executable} ./boaster.py {{domain}} {{problem}} {{plan}}
  - {{name: doubter, unsolvable: [11], command: "sh -c 'exit 11' {{domain}} {{problem}}"}}
  - name: ours
    input: hddl
    command: {" ".join(ANDOR)} solve {{domain}} {{problem}} --optimal --plan /dev/stdout
""")
    steps = ["begin-brew", "begin-heat", "make-heat-hot-by-pan", "make-water-by-heat"]
    plan = "".join(f"({s})\n" for s in [*steps, "continue-brew-1", "take-bag", "make-tea-by-brew"])
    Path("boaster.py").write_text(f"import sys; open(sys.argv[3] + '.2', 'w').write({plan!r})")
    done = subprocess.run(
        [*ANDOR, "compare", "exp.yaml", "-o", "out"], capture_output=True, text=True
    )
    assert done.returncode == 1, done.stderr
    assert done.stdout.splitlines()[:2] == [
        f"DISAGREEMENT set/tea.yaml: {claim}, but native has a valid plan of cost 4.5"
        for claim in ("boaster says that the optimum is 7", "doubter says that there is no plan")
    ]
    assert load_runs("out")[-1].cost == Decimal("4.5")
    assert subprocess.run([*ANDOR, "report", "out"], capture_output=True).returncode == 1


def test_a_dask_cluster_gives_the_same_even_if_a_worker_is_killed(tmp_path):
    experiment = Experiment(
        models=["set", Family("table", [1, 2, 3])], planners=["native", "pyperplan"]
    )
    local = compare(experiment, "local", jobs=2)
    (elsewhere := tmp_path / "elsewhere").mkdir()
    common = ["--scheduler-file", "cluster.json", "--host", "127.0.0.1", "--no-dashboard"]

    def start(role, *options):
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{role}",
            *common,
            "--dashboard-address",
            "127.0.0.1:0",
            *options,
        ]
        return subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL)

    cluster = [
        start("scheduler", "--port", "0"),
        *(start("worker", "--no-nanny", "--nthreads", "1") for _ in "12"),
    ]
    try:
        from distributed import Client

        with Client(scheduler_file=str(elsewhere / "cluster.json"), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        address = json.loads((elsewhere / "cluster.json").read_text())["address"]

        def meddle(done, _):
            if not done:  # workers must not need the files
                Path("set").rename("hidden")
            if done == 4:
                wait_for(psutil.Process(cluster[1].pid).children)
                cluster[1].kill()

        remote = compare(experiment, "remote", scheduler=address, progress=meddle)
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert outcomes(remote) == outcomes(local) and len(lines("remote")) == 14


@pytest.mark.parametrize("table", ["hddl/instances.tsv", "classical/optimal.tsv"])
def test_problems_are_paired_as_the_ipc_lays_them_out(table):
    folder = data(table).parent
    pairs = {tuple(path.resolve() for path in model.files) for model in find_models([folder])}
    rows = [line.split("\t") for line in data(table).read_text().splitlines()]
    columns = [rows[0].index(name) for name in ("domain", "problem")]
    assert pairs >= {tuple((folder / row[c]).resolve() for c in columns) for row in rows[1:]}


def test_graphs_are_told_from_other_files():
    names = {model.name.removeprefix("genova/") for model in find_models([genova("")])}
    assert names == {
        line.split("\t")[0] for line in genova("expected.tsv").read_text().splitlines()[1:]
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("timout: 5", ":4: .* did you mean 'timeout'"),
        ("timeout: soon", ":4: 'soon' is not a number"),
        ("repeats: 0", "not a number of repeats"),
        ("planners:\n  - symk:anyorder", ":5: .* did you mean 'any-order'"),
        ("planners:\n  - {name: a, command: 'x {domian}'}", ":5: .* did you mean 'domain'"),
        ("planners:\n  - {name: a, optimal: true}", "describe a command"),
    ],
)
def test_slips_in_an_experiment(text, message):
    Path("e.yaml").write_text(f"format: and-or-experiment\nversion: 1\nmodels: [set]\n{text}")
    with pytest.raises(InputError, match=message):
        load_experiment("e.yaml")


@pytest.mark.parametrize(
    ("models", "planners", "message"),
    [
        (["nowhere"], ["native"], "no such file"),
        (["set/p1-domain.hddl"], ["native"], "a domain alone"),
        (["set"], ["native", "native"], "two planners"),
        (["set"], ["native:strips"], "leave out its options"),
        (["set"], [PlannerConfig("a", command="./nothing {domain} {problem}")], "no program"),
    ],
)
def test_nothing_runs_after_a_slip(models, planners, message):
    with pytest.raises(InputError, match=message):
        compare(Experiment(models=models, planners=planners), "out")
    assert not Path("out").exists()


def test_an_anytime_planners_last_valid_plan_counts():
    steps = ["Load Box A", "Drive A B", "Drive B C", "Drive C D", "Unload Box D"]
    files = {".1": "".join(f"({step})\n" for step in steps), ".2": "(Load Bo", ".log": "done"}
    write = "open(sys.argv[1] + end, 'w').write(text)"
    code = f"import sys, time\nfor end, text in {files}.items(): {write}"
    lingering = script("lingering", f"{code}\ntime.sleep(120)", args="{plan}", optimal=True)
    (run,) = compare(Experiment(models="set/flat", planners=lingering, timeout=3), "out").runs
    assert (run.status, run.cost) == ("solved", Decimal("6.5"))


def test_only_what_was_asked_for_is_reported_and_late_answers_are_none():
    compare(Experiment(models="set/tea.yaml", planners="native"), "out")
    with pytest.warns(AndOrWarning, match="the same as table-1"):
        result = compare(
            Experiment(models=Family("table", [1], [0, 1]), planners="native", timeout=1e-6), "out"
        )
    assert [(run.model, run.status) for run in result.runs] == [("table-1", "timeout")]
    assert not result.cautions and "time limit" in Comparison(load_runs("out")).cautions[0]


#: Python runs this as it starts. The first validation then outlasts the limit and its grace.
SLOW_VALIDATOR = """import sys, time
if "and_or.compare.trial" in sys.orig_argv:
    from and_or.lifted import validation
    quick, delays = validation.carried_out, iter([10])
    validation.carried_out = lambda *a, **k: time.sleep(next(delays, 0)) or quick(*a, **k)
"""


def test_a_plan_that_is_slow_to_validate_counts(monkeypatch, tmp_path):
    Path("sitecustomize.py").write_text(SLOW_VALIDATOR)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    plan = "(Load Box A)\n(Drive A B)\n(Drive B C)\n(Drive C D)\n(Unload Box D)"
    planners = ["native", script("prompt", f"print({plan!r})")]
    result = compare(Experiment(models="set/flat", planners=planners, timeout=4), "out", jobs=2)
    assert [(run.status, run.seconds > 10) for run in result.runs] == [("solved", True)] * 2
    assert result.runs[1].phases["validation"] >= 10


def test_a_run_that_a_limit_refused_is_repeated(monkeypatch):
    experiment = Experiment(models="set/tea.yaml", planners="native", temporal=True)
    with monkeypatch.context() as limited:
        limited.setenv("ANDOR_MAX_SCHEDULED", "1")
        assert was_refused(*compare(experiment, "out").runs)
    (line,) = lines()
    reworded = json.loads(line) | {"notes": ["too large"]}
    earlier = {key: value for key, value in json.loads(line).items() if key != "refused"}
    for stored in reworded, earlier:
        Path("out/results.jsonl").write_text(json.dumps(stored) + "\n")
        (run,) = compare(experiment, "out").runs
        assert run.status == "optimal" and not was_refused(run)


def test_domains_links_and_strays():
    for name in "domain_p1", "domain_p2", "mine", "inner/courier":
        Path("ipc", f"{name}.hddl").parent.mkdir(exist_ok=True)
        Path("ipc", f"{name}.hddl").write_text(COURIER)
    for name in "p1.hddl", "p2.hddl", "inner/P3.HDDL":
        Path("ipc", name).write_text(ERRAND)
    Path("ipc/domain.hddl").write_text("(define (domain other))")
    Path("ipc/inner/again").symlink_to("..")

    def pairs(*paths):
        return [[file.stem for file in model.files] for model in find_models(paths)]

    assert pairs("ipc/domain_p1.hddl", "ipc/domain_p2.hddl", "ipc/p1.hddl", "ipc/p2.hddl") == [
        ["domain_p1", "p1"],
        ["domain_p2", "p2"],
    ]
    assert {domain for domain, _ in pairs("ipc/mine.hddl", "ipc")} == {"mine"}
    assert pairs("ipc") == [["courier", "P3"], ["domain_p1", "p1"], ["domain_p2", "p2"]]
    Path("set/more/linked").symlink_to("../flat")
    Path("set/more/empty.pddl").touch()
    with pytest.warns(AndOrWarning, match="empty.pddl: left out"):
        assert pairs("set/more") == [["diamond"], ["domain", "problem"]]
