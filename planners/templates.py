"""Any program as a planner, given the command that runs it."""

import re
import shlex
from collections.abc import Collection
from pathlib import Path

from and_or.errors import InputError, suggestion
from and_or.result import Status
from and_or.translators.options import MAX_PLANNER_COST

from .catalog import ADL, COST_FUNCTIONS, DOMAIN, PLAN, PROBLEM, Job, Planner, by_log
from .process import LOG, Exit

INPUTS = ("pddl", "strips", "hddl")
_FIELDS = ("domain", "problem", "plan", "timeout", "memory", "seed")
_FIELD = re.compile(r"\{(\w+)\}")
_STEP = re.compile(r"^\s*(?:[\d.]+\s*:\s*)?\([^()]*\)\s*(?:\[[\d.]+\])?\s*$", re.MULTILINE)


def words_of(template: str) -> list[str]:
    """Split as a shell would, though none is run."""
    try:
        words = shlex.split(template)
    except ValueError as error:
        raise InputError(f"the command {template!r} cannot be read ({error})") from None
    fields = _FIELD.findall(template)
    for name in fields:
        if name not in _FIELDS:
            remedy = suggestion(name, _FIELDS, f"use {', '.join(_FIELDS)}")
            raise InputError(f"a command has no field {{{name}}}", remedy)
    if not {"domain", "problem"} <= {*fields}:
        raise InputError(f"the command {template!r} gets no task", "add {domain} and {problem}")
    return words


def command_planner(
    template: str, input: str, optimal: bool, unsolvable: Collection[int], seed: int
) -> Planner:
    """Its plan is the last valid one of ``{plan}`` and ``{plan}.N``, or else its output."""
    words, files = words_of(template), (DOMAIN, PROBLEM)
    reads = ADL | {COST_FUNCTIONS} if input != "strips" else frozenset()
    if input == "hddl":
        files = "domain.hddl", "problem.hddl"
        reads = frozenset(
            {"hierarchy", "method-preconditions", "negative-preconditions", "equality"}
        )
        reads |= {"universal-preconditions", COST_FUNCTIONS}

    def command(job: Job) -> list[str]:
        values = *files, PLAN, max(1, int(min(job.seconds, 10**9))), job.megabytes or 10**6, seed
        known = dict(zip(_FIELDS, map(str, values), strict=True))
        return [_FIELD.sub(lambda match: known[match[1]], word) for word in words]

    def plans(folder: Path, end: Exit) -> list[str]:
        if "{plan}" in template:
            paths = [p for p in folder.glob(f"{PLAN}*") if p.name == PLAN or p.suffix[1:].isdigit()]
            paths.sort(key=lambda path: (len(path.name), path.name), reverse=True)
            return [path.read_text(errors="replace") for path in paths]
        log = (folder / LOG).read_text(errors="replace")
        return list(
            filter(
                None, [log if re.search(r"^\s*==>", log, re.M) else "\n".join(_STEP.findall(log))]
            )
        )

    def failure(end: Exit) -> Status:
        if end.code in unsolvable:
            return Status.UNSOLVABLE
        status = by_log(end)
        return Status.GAVE_UP if status is Status.ERROR and end.code == 0 else status

    return Planner(
        module="and_or",
        command=command,
        failure=failure,
        max_cost=None if input == "strips" else MAX_PLANNER_COST,
        files=files,
        plans=plans,
        reads=reads,
        classical=input != "hddl",
        optimal=optimal,
    )
