"""One run of a comparison, in a process of its own.

    python -m and_or.compare.trial FOLDER START_TIME

It reads ``job.json`` and writes ``result.json``. When its standard input closes, which happens
however the harness ends, it ends too, and the planner's supervisor with it.
"""

import json
import os
import resource
import select
import shutil
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, NamedTuple

from and_or.base.collector import collector_paused
from and_or.base.deadline import VALIDATION_GUARDS, Deadline
from and_or.base.errors import AndOrError, UnsupportedError
from and_or.base.result import BaseResult, Status, record
from and_or.graph.result import Result
from and_or.planners.catalog import ExternalPlanner, optimal_variant
from and_or.planners.external import solve_with
from and_or.translators.export.work import work_of
from and_or.translators.graphfile.reader import read_data
from and_or.translators.syntax.document import parse_json
from and_or.translators.syntax.jsontext import to_json

from .planner_config import PlannerConfig

JOB, RESULT = "job.json", "result.json"
#: An empty file has the one name while a plan is being validated, and the other afterwards.
VALIDATING, VALIDATED = "validating", "validated"

#: A `cell` is to be scheduled. One with `objects` is to be solved, as a graph is. A `joined` one
#: is a model in a scene.
ModelKind = Literal["graph", "objects", "lifted", "cell", "scene", "joined"]
IN_SCENES = ("scene", "joined")


class Job(NamedTuple):
    """All that a run needs, so that it can be sent anywhere."""

    config: PlannerConfig
    kind: ModelKind
    #: The model, the names of its files, and its seed if it was generated.
    texts: list[str]
    files: list[str]
    seed: int
    repeat: int
    timeout: float
    memory: int | None
    optimal: bool

    def write(self, folder: Path) -> None:
        (folder / JOB).write_text(json.dumps(self._asdict(), default=vars))

    @staticmethod
    def read(folder: Path) -> "Job":
        data = json.loads((folder / JOB).read_bytes())
        data["config"]["unsolvable"] = tuple(data["config"]["unsolvable"])
        return Job(**data | {"config": PlannerConfig(**data["config"])})


class Trial:
    def __init__(self, folder: Path, spawned: float) -> None:
        self.folder, self.spawned, self.job = folder, spawned, Job.read(folder)
        self.is_native = self.job.config.planner == "native"
        #: The fields of its `Run` that a result does not have; and seconds, by phase.
        self.facts: dict[str, Any] = {}
        self.phases: dict[str, float] = {}
        self._validation, self._finishing = 0.0, threading.Lock()

    def run(self) -> None:
        threading.Thread(target=self._watch, daemon=True).start()
        warnings.simplefilter("ignore")
        VALIDATION_GUARDS.append(self._validating)
        result: BaseResult
        try:
            result = self._in_scene() if self.job.kind in IN_SCENES else self._on_model()
        except TimeoutError:
            result = Result(status=Status.TIMEOUT)
        except MemoryError:
            result = Result(status=Status.OUT_OF_MEMORY)
        except AndOrError as error:
            status = Status.UNSUPPORTED if isinstance(error, UnsupportedError) else Status.ERROR
            result = Result(status=status, notes=(str(error),))
        outcome = record(result, "status", "cost", "bound", "notes", "reason", "phases")
        if reason := outcome.pop("reason"):
            outcome["notes"].append(str(reason))
        if "search" not in self.phases:
            for name, seconds in (outcome["phases"] or {"search": result.seconds}).items():
                self.phases[name] = self.phases.get(name, 0) + seconds
        phases = {name: round(seconds, 6) for name, seconds in self.phases.items()}
        self._finish(outcome | self.facts | {"phases": phases})

    def _started(self, *modules: str) -> Deadline:
        """What the run will need is loaded now, so that it counts as start-up."""
        for module in modules:
            import_module(module)
        self.phases["start-up"] = time.time() - self.spawned
        return Deadline(self.job.timeout)

    def _on_model(self) -> BaseResult:
        job = self.job
        deadline = self._started(*_modules(job.kind, self.is_native))
        self.facts["encoding"] = "as it is" if self.is_native else None
        model = _read(job, deadline)
        self.phases["reading"], self.facts["size"] = deadline.elapsed, _size(job, model)
        if job.kind == "lifted" and model.objective is not None:
            self.facts["maximize"] = model.objective.maximize
        deadline.check()
        result = (_schedule if job.kind == "cell" else _solve)(model, job, deadline)
        if not self.is_native:
            self.facts["encoding"] = result.encoding if isinstance(result, Result) else "temporal"
        # A search that is cut off may take a moment to hand over its plan. A proof gets no grace.
        late = deadline.elapsed - self._validation - job.timeout
        grace = 1 if result.status is Status.SOLVED else 0
        if late > grace and result.status is not Status.TIMEOUT:
            phases = record(result)["phases"]
            return Result(status=Status.TIMEOUT, phases=phases, seconds=result.seconds)
        if job.kind == "lifted" and isinstance(result, Result):
            makespan = getattr(result.plan, "makespan", None)
            self.facts["measures"] = {} if makespan is None else {"makespan": float(makespan)}
        return result

    def _in_scene(self) -> BaseResult:
        from and_or.sim.bullet import bullet
        from and_or.streams.planners.names import options_of
        from and_or.translators.scenes import load_scene
        from and_or.translators.syntax.source import Source

        job = self.job
        if job.config.planner is None:
            raise UnsupportedError("a command cannot be given a scene")
        options = options_of(job.config.planner)
        bullet()
        from and_or.streams.planners.solving import tamp

        late = ["ortools.sat.python.cp_model"] if options["planner"] == "mr-gtamp" else []
        late += ["and_or.streams.planners.joining"] if job.kind == "joined" else []
        deadline = self._started(*late)
        scene = load_scene(Source(Path("/scene.json"), job.texts[0]))
        if job.kind == "joined":
            kind: ModelKind = "lifted" if len(job.texts) == 3 else "cell"
            options["model"] = _read(job._replace(kind=kind, texts=job.texts[1:]), deadline)
            if job.optimal and options["planner"] != "native":
                options["planner"] = optimal_variant(options["planner"])
        result = tamp(scene, seed=job.seed + job.repeat, timeout=job.timeout, **options)
        plan, usage = result.plan, result.report.streams
        replay = usage["replay"].seconds if "replay" in usage else 0.0
        self.phases |= {"search": result.seconds - replay, "validation": replay}
        measures = {"placement samples": usage["placement"].calls if "placement" in usage else 0.0}
        if plan:
            measures |= {"moved": len(plan.moved), "makespan": plan.makespan, "travel": plan.travel}
        self.facts["measures"] = {name: round(value, 3) for name, value in measures.items()}
        self.facts |= {"size": len(scene.movable), "encoding": "scene"}
        return result

    @contextmanager
    def _validating(self) -> Iterator[None]:
        """A plan that was found in time counts, however long it takes us to validate it."""
        sign, start = self.folder / VALIDATING, time.perf_counter()
        sign.touch()
        try:
            yield
        finally:
            sign.touch()
            sign.replace(self.folder / VALIDATED)
            self._validation += time.perf_counter() - start

    def _watch(self) -> None:
        megabytes = self.job.memory
        while not select.select([0], [], [], 0.1 if megabytes else None)[0]:
            if megabytes and _own_peak() > megabytes:
                self._finish({"status": Status.OUT_OF_MEMORY})
        shutil.rmtree(self.folder, ignore_errors=True)
        os._exit(1)

    def _finish(self, outcome: dict[str, Any]) -> None:
        """It leaves at once: clearing up a large search is no part of a run."""
        with self._finishing:
            outcome["megabytes"] = round(max(_own_peak(), _peak(resource.RUSAGE_CHILDREN)), 1)
            (self.folder / RESULT).write_text(to_json(outcome), encoding="utf-8")
            os._exit(0)


def _modules(kind: ModelKind, is_native: bool) -> Iterator[str]:
    if kind == "cell":
        yield from ("and_or.translators.files", "and_or.planners.temporal")
    elif not is_native:
        yield "and_or.planners.solving"
    if kind == "lifted":
        yield "and_or.translators.pddl.reader"
    if kind == "objects":
        yield from ("and_or.translators.files", "and_or.binding.validation")
        yield "and_or.binding.solving" if is_native else "and_or.translators.firstorder.encode"
    elif is_native and kind == "cell":
        yield "and_or.scheduling.search"
    elif is_native and kind != "graph":
        yield from ("and_or.search.run", "and_or.search.classical")


def _read(job: Job, deadline: Deadline) -> Any:
    if job.kind == "graph":
        with collector_paused():
            return read_data(parse_json(job.texts[0], Path("graph")).data, Path("graph"))
    if job.kind in ("cell", "objects"):
        from and_or.translators.files import load_cell
        from and_or.translators.syntax.source import Source

        return load_cell(Source(Path("cell.json"), job.texts[0]))
    from and_or.translators.pddl.reader import read_model

    return read_model(list(zip(job.texts, job.files, strict=True)), deadline)


def _size(job: Job, model: Any) -> int:
    if job.kind in ("cell", "objects"):
        return sum(len(graph.arcs) for graph in model.graphs.values())
    if job.kind == "graph":
        return len(model.arcs)
    from and_or.lifted.model import universe_of

    return len(universe_of(model).types)


def _command(job: Job) -> ExternalPlanner:
    from and_or.planners.templates import command_planner

    own = job.config
    return command_planner(own.command or "", own.input, own.optimal, own.unsolvable, job.repeat)


def _schedule(cell: Any, job: Job, deadline: Deadline) -> BaseResult:
    """It is told of a little less time, as it takes all it gets and must still hand over."""
    from and_or.planners.runner import Runner
    from and_or.planners.temporal import schedule_by, schedule_with

    if (name := job.config.planner) is None:
        return schedule_by(cell, job.config.name, _command(job), Runner(deadline, job.memory))
    left, memory = max(deadline.left * 0.9, deadline.left - 1), job.memory
    name = optimal_variant(name) if job.optimal else name
    return schedule_with(cell, name, timeout=left, memory=None if name == "native" else memory)


def _solve(model: Any, job: Job, deadline: Deadline) -> BaseResult:
    config = job.config
    is_work = job.kind != "lifted"
    bound = None if is_work or model.network is None else config.bound
    if config.planner is None:
        from and_or.planners.runner import Runner
        from and_or.planners.solving import ExternalSolver

        runner = Runner(deadline, job.memory)
        solver = ExternalSolver(config.name, _command(job), runner, False, config.strips)
        return solver.solve(
            work_of(model, None) if is_work else model, config.encoding, config.detail, bound
        )
    options: dict[str, Any] = {"optimal": job.optimal, "strips": config.strips, "bound": bound}
    if config.planner != "native":
        options["memory"] = job.memory
    if is_work:
        options |= {"encoding": config.encoding, "detail": config.detail}
    result: BaseResult = solve_with(model, config.planner, timeout=deadline.left, **options)
    return result


def _own_peak() -> float:
    """On Linux, `getrusage` would count the size of the harness that started this process."""
    with suppress(OSError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    return _peak(resource.RUSAGE_SELF)


def _peak(who: int) -> float:
    return resource.getrusage(who).ru_maxrss / (2**20 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    Trial(Path(sys.argv[1]), float(sys.argv[2])).run()
