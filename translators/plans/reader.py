"""Read a plan file, ours or a planner's, and check it against the graph."""

import re
from itertools import product

from and_or.errors import AndOrError, InputError, StrPath, UnsupportedError, warn
from and_or.graph import Graph, Sharing
from and_or.hierarchy import under
from and_or.plan import Plan
from and_or.validation import Verdict, validate

from ..classical.export import DETAILS, ENCODINGS, to_pddl
from ..text import line_at, read_text
from .steps import FORMS, read_steps
from .syntax import HEADER, VERSION, BadStep, Call, calls


def load_plan(graph: Graph, path: StrPath, *, sharing: Sharing | str | None = None) -> Plan:
    """The validated plan in a file, with its cost. Raises `InputError` if it is no solution.

    The file is in our form, or as a planner wrote it for any PDDL export of `graph`.
    """
    graph, text = under(graph, sharing), read_text(path)
    try:
        headed, steps = _has_header(text), calls(text)
        if headed or not steps or any(call.args and call.head in FORMS for call in steps):
            return _ours(graph, steps)
        return _planners(graph, steps, path)
    except AndOrError as error:
        raise error.at(path, error.line) from None


def validate_file(graph: Graph, path: StrPath, *, sharing: Sharing | str | None = None) -> Verdict:
    """Like `load_plan`, but a plan that can be read and is no solution gives a false verdict."""
    try:
        return Verdict(valid=True, cost=load_plan(graph, path, sharing=sharing).cost)
    except BadStep as bad:
        message = "; ".join(filter(None, [bad.cause, bad.remedy]))
        return Verdict(valid=False, step=bad.step, line=bad.line, message=message)


def _has_header(text: str) -> bool:
    found = re.search(rf"^{HEADER} +(\S*)", text, re.MULTILINE)
    if found and found[1] != str(VERSION):
        line = line_at(text, found.start())
        if found[1].isdecimal() and found[1].strip("0"):
            cause = f"plan format version {found[1]} is newer than this release reads ({VERSION})"
            raise UnsupportedError(cause, "upgrade up-and-or", line=line)
        raise InputError(f"there is no version {found[1]!r}", f"use {VERSION}", line=line)
    return found is not None


def _ours(graph: Graph, steps: list[Call]) -> Plan:
    plan, ends = read_steps(steps)
    verdict = validate(graph, plan)
    if verdict:
        return Plan(plan.steps, verdict.cost)
    rules = [rule for rule in Sharing if validate(graph, plan, sharing=rule)]
    remedy = f"the plan would be valid under {rules[0]}" if rules else ""
    call = None if verdict.step is None else ends[verdict.step - 1]
    raise BadStep(verdict.message, remedy, verdict.step, call)


def _planners(graph: Graph, steps: list[Call], path: StrPath) -> Plan:
    """Exports are deterministic, so the one that the plan is for can be made again."""
    faults = []
    for detail, encoding in product(DETAILS, ENCODINGS):
        export = to_pddl(graph, encoding=encoding, detail=detail)
        try:
            plan, note = export._decode(steps)
        except BadStep as bad:
            known = sum(call.head in export._task.operators for call in steps)
            faults.append((known, bad.step or len(steps) + 1, bad))
            continue
        if note:
            warn(note, path)
        return plan
    raise max(faults, key=lambda fault: fault[:2])[2]
