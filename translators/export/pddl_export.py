"""A model as PDDL or HDDL text, with the way back for plans."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic

from and_or import lifted
from and_or.base.collector import collector_paused
from and_or.base.errors import InputError, StrPath, warn
from and_or.base.output import write_files
from and_or.graph.model import Graph
from and_or.graph.result import P
from and_or.lifted.model import cost_digits, has_time_or_numbers

from ..compilers.encoding import NAMES_VERSION, Encoding
from ..compilers.options import MAX_PLANNER_COST
from ..plans.lifted import WrittenPlan, read_plan
from ..syntax.jsontext import escaped
from .translation import Translation


class PddlExport(Generic[P]):
    """What `to_pddl` and `to_hddl` return. The same model and options always give the same text."""

    def __init__(
        self,
        source: Graph | lifted.Problem,
        encoding: Encoding[P],
        strips: bool = False,
        header: Sequence[str] = (),
        options: dict[str, Any] | None = None,
    ) -> None:
        self._translation: Translation[P] = Translation(source, encoding, strips, header)
        self._options = options or {}

    @property
    def model(self) -> lifted.Problem:
        """The problem that the text describes."""
        return self._translation.model

    @cached_property
    def domain(self) -> str:
        """The text of the domain's file."""
        with collector_paused():
            return "".join(self._translation.domain_parts())

    @cached_property
    def problem(self) -> str:
        """The text of the problem's file."""
        return self._translation.problem_text()

    @property
    def scale(self) -> int:
        """A cost in the text is the model's times this power of ten."""
        return self._translation.scale

    @property
    def bound(self) -> int | None:
        """None if the export is exact. Otherwise it lacks plans with more recursive calls open."""
        return self._translation.encoding.bound

    @cached_property
    def names(self) -> dict[str, Any]:
        """The content of ``names.json``: what the text's names, in lower case, stand for."""
        return {
            "format": "and-or-pddl-names",
            "version": NAMES_VERSION,
            **self._options,
            "scale": None if self._translation.strips else self.scale,
            **self._translation.encoding.legend(),
        }

    def write(self, folder: StrPath) -> None:
        """Write ``domain.pddl``, ``problem.pddl`` (or ``.hddl``) and ``names.json``."""
        other = "domain.pddl" if self.model.network is not None else "domain.hddl"
        if all(os.path.lexists(Path(folder, name)) for name in (other, "names.json")):
            cause = "this folder holds another export, whose names.json would be lost"
            raise InputError(cause, "choose another folder", file=folder)
        names = escaped(json.dumps(self.names, indent=1, ensure_ascii=False)) + "\n"
        paths = [Path(folder, name) for name in self._translation.files]
        write_files(dict(zip(paths, [self.domain, self.problem, names], strict=True)))
        if has_time_or_numbers(self.model):
            return
        if cost_digits(replace(self.model, metric=True)):
            text = "some costs are not whole, which Fast Downward and pandaPIparser do not read"
            warn(
                f"{text}; use a smaller unit, or `andor solve --planner`, which scales them", folder
            )
        if self._translation.total_cost() > MAX_PLANNER_COST:
            text = f"scaled by {self.scale}, the costs add up to more than most planners can hold"
            warn(f"{text}; round them, or use a larger unit", folder)

    def decode(self, plan: str | lifted.Plan) -> P:
        """The plan of the model that a planner's plan, or its text, stands for.

        It is validated and has its true cost. Raises `InputError`, naming the first bad step, if
        the planner's plan does not solve this export.
        """
        problem = self._translation.encoding.problem
        written = read_plan(plan, problem) if isinstance(plan, str) else WrittenPlan(plan)
        decoded = self._translation.decode(written)
        if decoded.is_trimmed:
            warn(decoded.note)
        return decoded.plan


def export_of(translation: Translation[P], options: dict[str, Any] | None = None) -> PddlExport[P]:
    export = PddlExport(translation.source, translation.encoding, options=options)
    export._translation = translation
    return export


def translation_of(export: PddlExport[P]) -> Translation[P]:
    return export._translation
