"""Carry out one run in a fresh process, on whichever machine this is."""

import json
import os
import platform
import re
import subprocess
import sys
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from functools import cache
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from and_or import __version__
from and_or.base.result import Status
from and_or.kernels.loading import are_compiled
from and_or.planners.catalog import PLANNERS

from .trial import IN_SCENES, RESULT, VALIDATED, VALIDATING, Job

#: Seconds past its limit, or past a validation, after which a run is killed.
GRACE = 5


class Children:
    """The processes under way, so that an interrupted comparison can end them."""

    def __init__(self) -> None:
        self.running: set[subprocess.Popen[bytes]] = set()
        self.closed = False

    def close(self) -> None:
        self.closed = True
        for child in list(self.running):
            _kill(child)


def _kill(child: "subprocess.Popen[bytes]") -> None:
    """Its planner's supervisor then sees its input close, and ends all the planner's processes."""
    if child.returncode is None:
        with suppress(ProcessLookupError):
            os.kill(child.pid, 9)


def carry_out(job: Job, children: Children | None = None) -> dict[str, Any]:
    """The measured fields of a `Run`."""
    children, started = children or Children(), datetime.now(UTC).isoformat(timespec="seconds")
    with TemporaryDirectory(prefix="andor-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        job.write(folder)
        with (folder / "log").open("wb") as log:
            start = time.perf_counter()
            child = subprocess.Popen(
                [sys.executable, "-P", "-m", "and_or.compare.trial", folder, str(time.time())],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        children.running.add(child)
        ended, killed = threading.Event(), threading.Event()

        def enforce(seconds: float) -> None:
            while not ended.wait(seconds):
                if not (seconds := _respite(folder)):
                    killed.set()
                    _kill(child)
                    return

        limit = 0 if children.closed else job.timeout * 1.1 + GRACE
        threading.Thread(target=enforce, args=[limit], daemon=True).start()
        with child:
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
        seconds = time.perf_counter() - start
        ended.set()
        children.running.remove(child)
        if child.returncode == 0 and (folder / RESULT).exists():
            outcome = json.loads((folder / RESULT).read_bytes(), parse_float=Decimal)
        elif killed.is_set():
            outcome = {"status": Status.TIMEOUT, "notes": ["it overran the limit, and was killed"]}
        else:
            tail = "\n".join((folder / "log").read_text(errors="replace").strip().splitlines()[-5:])
            note = f"it exited with code {child.returncode}\n{tail}".strip()
            outcome = {"status": Status.ERROR, "notes": [note]}
    times = {"seconds": round(seconds, 6), "cpu_seconds": round(usage.ru_utime + usage.ru_stime, 6)}
    versions = _versions(job.config.planner, job.kind in IN_SCENES)
    return {**outcome, **times, "started": started, "machine": _machine(), "versions": versions}


def _respite(folder: Path) -> float:
    """The seconds that a trial past its limit still gets, since it has a plan to validate."""
    if (folder / VALIDATING).exists():
        return GRACE
    with suppress(OSError):
        return max(0.0, (folder / VALIDATED).stat().st_mtime + GRACE - time.time())
    return 0


@cache
def _machine() -> dict[str, Any]:
    processor = platform.machine()
    with suppress(OSError, TypeError):
        processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[1]  # type: ignore[index]
    gigabytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    system = f"{platform.system()} {platform.release()}"
    return {
        "host": platform.node(),
        "system": system,
        "processor": processor,
        "cores": os.cpu_count(),
        "gigabytes": round(gigabytes),
    }


@cache
def _versions(planner: str | None, is_scene: bool) -> dict[str, str]:
    packages = ["ortools"] if planner == "native" else []
    if planner in PLANNERS:
        packages = [PLANNERS[planner].package or PLANNERS[planner].module]
        if PLANNERS[planner].is_engine:
            packages.append("unified_planning")
    elif planner not in (None, "native"):
        packages = ["unified_planning", f"up_{re.split(r'[^a-z]', planner or '')[0]}"]
    if is_scene:
        packages.append("pybullet")
    found = {"python": platform.python_version(), "up-and-or": __version__}
    if planner == "native" or is_scene:
        found["kernels"] = "compiled" if are_compiled() else "Python"
    for package in packages:
        with suppress(metadata.PackageNotFoundError):
            found[package.replace("_", "-")] = metadata.version(package)
    return found
