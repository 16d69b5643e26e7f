"""Read a plan file, ours or a planner's, and check it against the model."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from math import inf
from typing import TYPE_CHECKING, NamedTuple, overload

from and_or import lifted
from and_or.base.costs import CostLike, as_cost
from and_or.base.deadline import Deadline
from and_or.base.errors import (
    AndOrError,
    InputError,
    LimitError,
    StrPath,
    UnsupportedError,
    too_new,
    warn,
)
from and_or.base.result import Verdict
from and_or.base.text import line_at
from and_or.graph.model import Graph, Sharing
from and_or.graph.plan import Plan
from and_or.graph.result import P
from and_or.graph.validation import validate
from and_or.lifted.checks import check
from and_or.lifted.model import has_time_or_numbers

from ..compilers.options import (
    DETAILS,
    ENCODINGS,
    GROUND_ENCODINGS,
    LIFTED,
    MAX_BOUND,
    refuse_for_problems,
)
from ..firstorder.moves import START
from ..plans.lifted import WrittenPlan, is_hierarchical, read_plan
from ..plans.logs import last_plan
from ..plans.steps import FORMS, in_own_names, read_steps
from ..plans.syntax import HEADER, VERSION, BadStep, PlanLine, calls, shares_times
from ..syntax.source import Source
from .exporting import graph_export, to_hddl, to_pddl
from .pddl_export import PddlExport, translation_of
from .work import WorkModel, work_of

if TYPE_CHECKING:
    from and_or.cells.model import Cell


class _Misfit(NamedTuple):
    """How far a plan fits a problem: the steps whose names it knows, and the first bad step."""

    known: int
    step: float
    fault: BadStep


@overload
def load_plan(
    graph: "Graph | Cell", path: StrPath, *, sharing: Sharing | str | None = None
) -> Plan: ...
@overload
def load_plan(
    graph: lifted.Problem, path: StrPath, *, tolerance: CostLike | None = None
) -> lifted.Plan: ...
def load_plan(
    graph: "Graph | Cell | lifted.Problem",
    path: StrPath,
    *,
    sharing: Sharing | str | None = None,
    tolerance: CostLike | None = None,
) -> Plan | lifted.Plan:
    """The validated plan in a file, with its cost. Raises `InputError` if it is no solution.

    The file is as `save_plan` writes it, or as a planner wrote it for any export of the model.
    Where it leaves a cell's objects open, the cheapest that fit are filled in. Of a planner's whole
    log, the last plan counts. `tolerance` is for temporal plans, as in `lifted.validate`.
    """
    return _load(graph, path, sharing, tolerance)


def validate_file(
    graph: "Graph | Cell | lifted.Problem",
    path: StrPath,
    *,
    sharing: Sharing | str | None = None,
    tolerance: CostLike | None = None,
) -> Verdict:
    """Like `load_plan`, but a plan that can be read and is no solution gives a false verdict."""
    try:
        return Verdict(valid=True, cost=_load(graph, path, sharing, tolerance).cost)
    except BadStep as bad:
        return refusal(bad)


def refusal(bad: BadStep) -> Verdict:
    message = "; ".join(filter(None, [bad.cause, bad.remedy]))
    return Verdict(valid=False, step=bad.step, line=bad.line, message=message)


def _load(
    model: "Graph | Cell | lifted.Problem",
    path: StrPath,
    sharing: Sharing | str | None,
    tolerance: CostLike | None,
) -> Plan | lifted.Plan:
    tolerance = None if tolerance is None else as_cost(tolerance, "tolerance")
    if isinstance(model, lifted.Problem):
        refuse_for_problems(check(model), sharing, ENCODINGS[0], DETAILS[0], None)
    else:
        work = work_of(model, sharing)
    text = Source.of(path).text
    try:
        if isinstance(model, lifted.Problem):
            written = read_plan(text, model)
            if has_time_or_numbers(model):  # it has no export under other names
                return written.checked(model, tolerance)
            return _for_problem(model, written, path)
        if not is_hierarchical(text):
            headed = _has_header(text)
            steps = calls(text if headed else last_plan(text))
            if headed or not steps or _look_like_ours(work, steps):
                return _ours(work, steps)
        written = read_plan(text)
        return _planners(_graph_exports(work, written), written, path)
    except AndOrError as error:
        raise error.at(path, error.line) from None


def _look_like_ours(work: WorkModel, steps: list[PlanLine]) -> bool:
    """The lifted encoding has the user's actions, which may be called `take` or `make` too."""
    if not any(call.args and call.head in FORMS for call in steps):
        return False
    # Every plan of that encoding leaves from its first stage.
    return not (len(steps[0].args) > 1 and _is_start(steps[0].args[-2], work))


def _is_start(word: str, work: WorkModel) -> bool:
    return word.lower().startswith(START) and word not in work.graph.nodes


def _graph_exports(work: WorkModel, written: WrittenPlan) -> Iterator[PddlExport[Plan]]:
    """Only the lifted encoding has parameters, and only as STRIPS does it lose them."""
    hierarchical = written.plan.roots is not None
    is_lifted = any(action.args for action in written.plan.actions)
    if is_lifted:
        yield graph_export(work, LIFTED, DETAILS[0], False, hierarchical, Deadline())
    for detail, encoding in product(DETAILS, GROUND_ENCODINGS[: 1 if hierarchical else None]):
        yield graph_export(work, encoding, detail, False, hierarchical, Deadline())
    if not (is_lifted or hierarchical):
        with suppress(LimitError):
            yield graph_export(work, LIFTED, DETAILS[0], True, False, Deadline())


def _has_header(text: str) -> bool:
    found = re.search(rf"^{HEADER} +(\S*)", text, re.MULTILINE)
    if found and found[1] != str(VERSION):
        line = line_at(text, found.start())
        if found[1].isdecimal() and found[1].strip("0"):
            raise too_new(found[1], VERSION, "plan format", line=line)
        raise InputError(f"there is no version {found[1]!r}", f"use {VERSION}", line=line)
    return found is not None


def _ours(work: WorkModel, steps: list[PlanLine]) -> Plan:
    graph = work.graph
    if shares_times(steps):
        warn("steps with the same time are taken one after another, as they are written")
    plan, ends = read_steps(steps)
    plan = in_own_names(graph, plan)
    if work.cell is None:
        verdict = validate(graph, plan)
    else:
        from and_or.binding.validation import checked

        verdict, plan = checked(work.cell, plan)
    if verdict:
        return Plan(plan.steps, verdict.cost, _graph=graph)
    rules = [rule for rule in Sharing if validate(graph, plan, sharing=rule)]
    rules = [] if work.cell and validate(graph, plan) else rules
    remedy = f"the plan would be valid under {rules[0]}" if rules else ""
    line = None if verdict.step is None else ends[verdict.step - 1].line
    raise BadStep(verdict.message, remedy, verdict.step, line)


def _for_problem(problem: lifted.Problem, written: WrittenPlan, path: StrPath) -> lifted.Plan:
    try:
        return written.checked(problem)
    except BadStep as bad:
        same_kind = (written.plan.roots is None) == (problem.network is None)
        known = written.known_to(problem)
        if same_kind and known == len(written.lines) and not written.has_strangers(problem):
            raise
        return _planners(_exports(problem, written), written, path, _Misfit(known, inf, bad))


def _exports(problem: lifted.Problem, written: WrittenPlan) -> Iterator[PddlExport[lifted.Plan]]:
    """A plan within a bound is a plan within any higher one, under the same names."""
    if written.plan.roots is not None:
        yield to_hddl(problem)
        return
    for strips in (False, True):
        with suppress(LimitError, UnsupportedError):
            bound = None if problem.network is None else 1
            while True:
                yield (export := to_pddl(problem, strips=strips, bound=bound))
                encoding = translation_of(export).encoding
                names, steps = encoding.problem, written.respelled(encoding.respelled)
                if export.bound is None or export.bound >= MAX_BOUND or not steps.known_to(names):
                    break
                if steps.known_to(names) == len(steps.lines) and not steps.has_strangers(names):
                    return
                bound = 2 * export.bound


def _planners(
    exports: Iterator[PddlExport[P]], written: WrittenPlan, path: StrPath, *own: _Misfit
) -> P:
    """Exports are deterministic, so the one that the plan is for can be made again.

    If none fits, the fault is that of the likeliest: the one that knows most of the plan's steps.
    """
    misfits = list(own)
    for translation in map(translation_of, exports):
        try:
            decoded = translation.decode(written)
        except BadStep as bad:
            known = written.known_to(translation.encoding.problem)
            misfits.append(_Misfit(known, bad.step or len(written.lines) + 1, bad))
            continue
        if decoded.is_trimmed:
            warn(decoded.note, path)
        return decoded.plan
    raise max(misfits, key=lambda misfit: (misfit.known, misfit.step)).fault
