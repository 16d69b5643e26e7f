"""Solve a graph or a lifted problem with an external planner, and judge what its answer proves."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from and_or import lifted
from and_or.base.costs import scaled
from and_or.base.errors import LimitError, UnsupportedError
from and_or.base.result import Status
from and_or.graph.plan import Plan
from and_or.graph.result import P, Result
from and_or.grounding.explanation import why_unsolvable
from and_or.lifted.dependencies import recursion
from and_or.lifted.durative import all_actions
from and_or.lifted.features import requirements
from and_or.lifted.model import has_time_or_numbers
from and_or.translators.compilers.comparisons import static_comparisons
from and_or.translators.compilers.options import LIFTED, MAX_BOUND, encoding_for
from and_or.translators.export.translation import Decoded, Translation, with_objects, without_teams
from and_or.translators.export.work import WorkModel
from and_or.translators.plans.lifted import read_plan
from and_or.translators.plans.syntax import BadStep

from .catalog import ExternalPlanner, find
from .preparing import graph_for, problem_for
from .proofs import doubt, is_out_of_reach
from .runner import PlannerTask, Runner

if TYPE_CHECKING:
    from and_or.cells.model import Cell


@dataclass
class ExternalSolver:
    name: str
    planner: ExternalPlanner
    runner: Runner
    #: Whether the user insists on a proof of the optimum.
    optimal: bool
    strips: bool
    #: The form of the last task.
    form: str | None = None

    def __post_init__(self) -> None:
        self.strips |= self.planner.max_cost is None
        self.deadline = self.runner.deadline

    def solve(
        self, model: WorkModel | lifted.Problem, encoding: str, detail: str, bound: int | None
    ) -> Result[Any]:
        result: Result[Any]
        try:
            if isinstance(model, WorkModel):
                result = self._solve_graph(model, encoding, detail)
            else:
                result = self._solve_problem(model, bound)
        except TimeoutError:
            result = Result(status=Status.TIMEOUT)
        seconds, phases = self.deadline.elapsed, dict(self.runner.phases)
        return replace(
            result, planner=self.name, seconds=seconds, encoding=self.form, phases=phases
        )

    def _solve_graph(self, work: WorkModel, encoding: str, detail: str) -> Result[Plan]:
        encoding = encoding_for(encoding, work.cell is not None)
        if self.optimal and self.strips:
            return self._ignores_costs()
        with self.runner.phase("translation"):
            export = graph_for(self.planner, work, encoding, detail, self.strips, self.deadline)
        self.form = f"{'HDDL' if export.model.network else f'PDDL, {encoding}'}, by {detail}"
        if encoding == LIFTED:
            self.form = f"{'HDDL' if export.model.network else 'PDDL'}, {LIFTED}"
        if self.strips:
            self.form += ", no costs"
        if work.cell is None or encoding == LIFTED:
            return self._solve(export)
        return _in_cell(work.cell, self._solve(replace(export, cell=None)), encoding)

    def _solve_problem(self, problem: lifted.Problem, fixed: int | None) -> Result[lifted.Plan]:
        """A failure within a bound says nothing about plans beyond it."""
        bound, tried = 1 if fixed is None else fixed, None
        while True:
            try:
                with self.runner.phase("translation"):
                    export = problem_for(self.planner, problem, bound, self.strips, self.deadline)
            except UnsupportedError as error:
                return _unsupported(str(error))
            except LimitError as error:
                if tried is None:
                    raise
                return Result(status=Status.GAVE_UP, notes=(_none_within(tried), str(error)))
            self.form = _form(problem, export)
            if self.optimal and not export.keeps_costs:
                return self._ignores_costs()
            result = self._solve(export)
            if result.status is not Status.UNSOLVABLE:
                return result
            if has_time_or_numbers(export.model):
                return self._without_plan(problem, export)
            if export.encoding.bound is None:
                plain = static_comparisons(problem).problem
                return replace(result, reason=why_unsolvable(plain, self.deadline))
            if fixed is not None or bound >= MAX_BOUND:
                return Result(status=Status.GAVE_UP, notes=(_none_within(bound),))
            bound, tried = 2 * bound, bound

    def _without_plan(
        self, problem: lifted.Problem, export: Translation[lifted.Plan]
    ) -> Result[lifted.Plan]:
        """What it means that the planner calls a problem with time or numbers unsolvable."""
        if not is_out_of_reach(problem, self.deadline):
            if (name := self.planner.confirmed_by) is not None:
                second = ExternalSolver(name, find(name), self.runner, False, self.strips)
                return second._solve_problem(problem, None)
            if why := doubt(self.planner, export.model, of_optimum=False):
                note = f"the planner says that there is no plan, which is no proof, since {why}"
                return Result(status=Status.GAVE_UP, notes=(note,))
        return Result(status=Status.UNSOLVABLE)

    def _ignores_costs(self) -> Result[Any]:
        return _unsupported(
            f"{self.name} would ignore the costs, so it cannot prove a plan the cheapest"
        )

    def _solve(self, export: Translation[P]) -> Result[P]:
        planner = self.planner
        if export.total_cost() > (planner.max_cost or 0):
            return _unsupported(
                f"scaled by {export.scale}, the costs add up to more than the planner holds "
                f"exactly ({planner.max_cost}); round them, or leave them out with strips"
            )
        endless = planner.is_engine and planner.optimal and recursion(export.model) != "none"
        if endless and self.deadline.left == float("inf"):
            return _unsupported(
                f"on a recursive hierarchy {self.name} never ends its search; give a timeout"
            )
        result = self._run(export, planner)
        if has_time_or_numbers(export.model):
            return result
        # An overflow looks like a dead end. Whether there is a plan does not depend on the costs.
        doubtful = planner.confirmed_by or (export.model.metric and export.may_overflow())
        if result.status is Status.UNSOLVABLE and doubtful and export.encoding.bound is None:
            second = find(planner.confirmed_by) if planner.confirmed_by else planner
            return self._run(replace(export, strips=True, header=()), second)
        return result

    def _run(self, export: Translation[P], planner: ExternalPlanner) -> Result[P]:
        domain, problem = planner.files
        objective = getattr(export.source, "objective", None)
        sign = -1 if objective and objective.maximize else 1
        with self.runner.phase("translation"):
            self.deadline.check()
            task = PlannerTask(
                files={domain: export.domain_parts(), problem: [export.problem_text()]},
                actions=[*export.model.domain.actions, *export.model.domain.durative_actions],
                needs=requirements(export.model),
                decode=lambda text: export.decode(read_plan(text).in_sequence()),
                cost=lambda decoded: sign * (decoded.plan.cost or 0),
            )
        run = self.runner.run(planner, task)
        if run.plan is None:
            return Result(status=run.status, notes=run.notes)
        return _judge(export, planner, run.plan, run.finished)


def _in_cell(cell: "Cell", result: Result[Plan], encoding: str) -> Result[Plan]:
    """Without the objects a cell is only easier, so a bound and a lack of plans hold for it too."""
    if result.plan is None:
        return result
    note = f"the encoding {encoding} leaves out the cell's objects, which {LIFTED} keeps"
    try:
        plan = with_objects(cell, without_teams(result.plan))
    except BadStep as bad:
        notes = (*result.notes, note, f"the planner's plan does not fit them: {bad.cause}")
        return Result(status=Status.GAVE_UP, bound=result.bound, notes=notes)
    status = result.status if plan.cost == result.bound else Status.SOLVED
    return replace(result, status=status, plan=plan, notes=(*result.notes, note))


def _unsupported(note: str) -> Result[Any]:
    return Result(status=Status.UNSUPPORTED, notes=(note,))


def _form(problem: lifted.Problem, export: Translation[lifted.Plan]) -> str:
    model = export.model
    words = ["HDDL" if model.network else "PDDL"]
    if bool(model.network) != bool(problem.network):
        words.append(f"from {'HDDL' if problem.network else 'PDDL'}")
    words.append("lifted" if any(a.parameters for a in all_actions(model.domain)) else "ground")
    if export.encoding.bound is not None:
        words.append(f"bound {export.encoding.bound}")
    if not export.keeps_costs:
        words.append("no costs")
    return ", ".join(words)


def _none_within(bound: int) -> str:
    return f"there is no plan within the bound of {bound} open recursive calls"


def _judge(
    export: Translation[P], planner: ExternalPlanner, decoded: Decoded[P], finished: bool
) -> Result[P]:
    plan, bound = decoded.plan, export.encoding.bound
    # The estimate of the total can be too low where a hard graph is repeated.
    paid = scaled(plan.cost or 0, export.encoding.digits) if export.model.metric else 0
    exact = export.keeps_costs and bound is None and paid <= (planner.max_cost or 0)
    why = doubt(planner, export.model, of_optimum=True) if planner.optimal and finished else None
    if planner.optimal and finished and exact and not decoded.is_trimmed and why is None:
        return Result(status=Status.OPTIMAL, plan=plan, bound=plan.cost)
    notes = [decoded.note] if decoded.is_trimmed else []
    if why is not None:
        notes.append(f"the planner has not proved this plan the best, since {why}")
    if planner.optimal and not finished:
        notes.append("the planner stopped before it had proved this plan the cheapest")
    if not export.keeps_costs:
        notes.append("the planner ignored the costs; this is the true cost of the plan it found")
    if bound is not None:
        notes.append(f"the planner saw only plans within the bound of {bound} open recursive calls")
    return Result(status=Status.SOLVED, plan=plan, notes=tuple(notes))
