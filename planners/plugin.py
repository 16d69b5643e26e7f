"""Our solver, validator and hierarchy compiler as engines of Unified Planning.

Call `register` once, or name the classes in ``up.ini``.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import Enum, auto
from typing import IO, Any

from unified_planning import engines
from unified_planning.engines import mixins, results
from unified_planning.environment import get_environment
from unified_planning.exceptions import UPUnsupportedProblemTypeError, UPUsageError, UPValueError
from unified_planning.plans import Plan, PlanKind

from and_or import lifted
from and_or.base.deadline import Deadline, check_memory
from and_or.base.errors import AndOrError, InputError, excerpt, warn
from and_or.base.result import Status
from and_or.graph.result import Result
from and_or.lifted.model import is_temporal
from and_or.translators.exchange.from_up import FEATURES, from_up
from and_or.translators.exchange.to_up import to_up
from and_or.translators.exchange.up_plans import as_up_plan
from and_or.translators.export.exporting import to_pddl

from .proofs import is_out_of_reach
from .self_overlap import one_at_a_time, overlapping_step
from .up_kinds import PROVED, TAKEN, flattened_kind, is_within, kind_with
from .up_validation import validation_result

__all__ = ["Compilation", "HierarchyRemover", "OptimalPlanner", "Planner", "Validator", "register"]

_Outcome = results.PlanGenerationResultStatus
_OUTCOMES = {
    Status.OPTIMAL: _Outcome.SOLVED_OPTIMALLY,
    Status.SOLVED: _Outcome.SOLVED_SATISFICING,
    Status.UNSOLVABLE: _Outcome.UNSOLVABLE_PROVEN,
    Status.GAVE_UP: _Outcome.UNSOLVABLE_INCOMPLETELY,
    Status.ERROR: _Outcome.INTERNAL_ERROR,
    Status.TIMEOUT: _Outcome.TIMEOUT,
    Status.OUT_OF_MEMORY: _Outcome.MEMOUT,
    Status.UNSUPPORTED: _Outcome.UNSUPPORTED_PROBLEM,
}


def register(environment: Any = None) -> None:
    """Add ``and-or``, ``and-or-opt``, ``and-or-val`` and ``and-or-flat`` to the factory."""
    factory = get_environment(environment).factory
    for engine in (Planner, OptimalPlanner, Validator, HierarchyRemover):
        if engine.NAME not in factory.engines:
            factory.add_engine(engine.NAME, __name__, engine.__name__)


@contextmanager
def _their_errors(refusal: type[Exception] = UPUnsupportedProblemTypeError) -> Iterator[None]:
    """Whoever calls an engine catches Unified Planning's exceptions, not ours."""
    try:
        yield
    except InputError as error:
        raise UPValueError(str(error)) from None
    except AndOrError as error:
        raise refusal(str(error)) from None


class _Engine(engines.Engine):
    NAME = ""
    _TAKES = TAKEN

    def __init__(self, **params: Any) -> None:
        engines.Engine.__init__(self)
        self._ignore(params)

    def _ignore(self, arguments: dict[str, Any]) -> None:
        for name, value in arguments.items():
            if value is not None:
                warn(f"{self.NAME} does not take {name!r}, and ignores it")

    @property
    def name(self) -> str:
        return self.NAME

    @classmethod
    def supported_kind(cls) -> Any:
        return kind_with(cls._TAKES)

    @classmethod
    def supports(cls, problem_kind: Any) -> bool:
        return is_within(problem_kind, cls._TAKES)


class Planner(_Engine, mixins.OneshotPlannerMixin, mixins.AnytimePlannerMixin):
    """Any plan or, as an anytime planner, better and better ones. `memory` is in megabytes."""

    NAME = "and-or"

    def __init__(self, memory: int | None = None, **params: Any) -> None:
        _Engine.__init__(self, **params)
        mixins.OneshotPlannerMixin.__init__(self)
        self._memory = _whole(memory)
        with _their_errors():
            check_memory(self._memory)

    @staticmethod
    def satisfies(optimality_guarantee: Any) -> bool:
        return bool(optimality_guarantee == engines.OptimalityGuarantee.SATISFICING)

    @staticmethod
    def ensures(anytime_guarantee: Any) -> bool:
        return bool(anytime_guarantee == engines.AnytimeGuarantee.INCREASING_QUALITY)

    def _solve(
        self,
        problem: Any,
        heuristic: Any = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
        **others: Any,
    ) -> Any:
        self._ignore({"heuristic": heuristic, **others})
        *_, last = self._results(problem, timeout, output_stream, anytime=False)
        return last

    def _get_solutions(
        self,
        problem: Any,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
        **others: Any,
    ) -> Iterator[Any]:
        self._ignore(others)
        return self._results(problem, timeout, output_stream, anytime=True)

    # Without these, Unified Planning would drop the other arguments before we saw them.
    _solve_with_params = _solve
    _get_solutions_with_params = _get_solutions

    def _results(
        self, problem: Any, timeout: float | None, stream: IO[str] | None, anytime: bool
    ) -> Iterator[Any]:
        try:
            deadline = Deadline(timeout)
        except (InputError, TypeError):
            cause = f"{excerpt(timeout)} is not a time limit; give seconds, 0 or more"
            raise UPValueError(cause) from None
        try:
            for report in self._search(problem, deadline, stream, anytime):
                if stream is not None:
                    cost = f", cost {report.metrics['cost']}" if report.plan is not None else ""
                    stream.write(f"{report.status.name}{cost}\n")
                yield report
        except AndOrError as error:  # a choice by name is not checked for us
            yield self._report(Result(status=Status.UNSUPPORTED, notes=(str(error),)), None)

    def _search(
        self, problem: Any, deadline: Deadline, stream: IO[str] | None, anytime: bool
    ) -> Iterator[Any]:
        model = from_up(problem)

        def show(progress: lifted.Progress) -> None:
            if stream is not None:
                stream.write(f"{progress}\n")

        def search(task: lifted.Problem) -> Iterable[Result[lifted.Plan]]:
            limits: dict[str, Any] = {"timeout": deadline.left, "memory": self._memory}
            if anytime:
                return lifted.solve_anytime(task, progress=show, **limits)
            optimal = self.satisfies(engines.OptimalityGuarantee.SOLVED_OPTIMALLY)
            return [lifted.solve(task, optimal=optimal, progress=show, **limits)]

        best = None
        for result in search(model) if problem.self_overlapping else _apart(search, model):
            is_news = anytime and result.status is Status.SOLVED and result.cost != best
            best, plan = result.cost, result.plan and as_up_plan(result.plan, model, problem)
            outcome = _Outcome.INTERMEDIATE if is_news else None
            yield self._report(_for_their_time(result, model), plan, outcome)

    def _report(self, result: Result[lifted.Plan], plan: Any, outcome: Any = None) -> Any:
        metrics = {
            "engine_internal_time": str(result.seconds),
            "cost": result.cost,
            "bound": result.bound,
            "makespan": result.plan and result.plan.makespan,
        }
        return results.PlanGenerationResult(
            outcome or _OUTCOMES[result.status],
            plan,
            self.name,
            {key: str(value) for key, value in metrics.items() if value is not None},
            [results.LogMessage(results.LogLevel.INFO, note) for note in result.notes],
        )


class OptimalPlanner(Planner):
    """The cheapest plan. Without a metric, that is the shortest."""

    NAME = "and-or-opt"
    _TAKES = PROVED

    @staticmethod
    def satisfies(optimality_guarantee: Any) -> bool:
        return True


class Validator(_Engine, mixins.PlanValidatorMixin):
    """For sequential, partial-order and timed plans, and hierarchical plans made of them."""

    NAME = "and-or-val"

    @staticmethod
    def supports_plan(plan_kind: Any) -> bool:
        return plan_kind in (
            PlanKind.HIERARCHICAL_PLAN,
            PlanKind.SEQUENTIAL_PLAN,
            PlanKind.PARTIAL_ORDER_PLAN,
            PlanKind.TIME_TRIGGERED_PLAN,
        )

    def _validate(self, problem: Any, plan: Any) -> Any:
        model = _supported(problem)
        with _their_errors(UPUsageError):
            return validation_result(problem, model, plan, self.name)


class Compilation(Enum):
    """What `HierarchyRemover` does, for which Unified Planning has no `CompilationKind`."""

    HIERARCHY_REMOVING = auto()


class HierarchyRemover(_Engine, mixins.CompilerMixin):
    """A hierarchy as a classical problem, as by `to_pddl`. `metrics` give the scale and bound."""

    NAME = "and-or-flat"
    _TAKES = FEATURES - {"ACTION_BASED"}

    def __init__(self, bound: int | None = None, **params: Any) -> None:
        _Engine.__init__(self, **params)
        mixins.CompilerMixin.__init__(self, Compilation.HIERARCHY_REMOVING)
        self._bound = _whole(bound)

    @staticmethod
    def supports_compilation(compilation_kind: Any) -> bool:
        return compilation_kind is Compilation.HIERARCHY_REMOVING

    @staticmethod
    def resulting_problem_kind(problem_kind: Any, compilation_kind: Any = None) -> Any:
        return flattened_kind(problem_kind)

    def _compile(self, problem: Any, compilation_kind: Any) -> Any:
        model = _supported(problem)
        if model.network is None:
            raise UPUnsupportedProblemTypeError(f"{self.name} needs a HierarchicalProblem")
        with _their_errors():
            bridge = to_up(to_pddl(model, bound=self._bound), environment=problem.environment)
        metrics, log = {"scale": str(bridge.scale)}, []
        if bridge.bound is not None:
            metrics["bound"] = str(bridge.bound)
            text = f"the result lacks plans with over {bridge.bound} recursive calls open at once"
            log.append(results.LogMessage(results.LogLevel.WARNING, text))

        def back(plan: Any) -> Any:
            if not isinstance(plan, Plan):
                raise UPUsageError(
                    f"{excerpt(plan)} is not a plan; a result has its own in `.plan`"
                )
            with _their_errors(UPUsageError):
                found = bridge.decode(plan)
            assert isinstance(found, lifted.Plan)
            return as_up_plan(found, model, problem)

        return results.CompilerResult(bridge.problem, None, self.name, log, metrics, back)


def _apart(
    search: Callable[[lifted.Problem], Iterable[Result[lifted.Plan]]], model: lifted.Problem
) -> Iterator[Result[lifted.Plan]]:
    """Results in which no action overlaps itself. Few do, so that is barred only once one has."""
    kept = None
    for result in search(model):
        if result.plan is not None and overlapping_step(result.plan) is not None:
            break
        yield (kept := result)
    else:
        return
    sign = -1 if model.objective and model.objective.maximize else 1
    is_last = False
    for result in search(one_at_a_time(model)):
        is_last = (
            kept is None
            or kept.cost is None
            or (result.cost is not None and sign * result.cost <= sign * kept.cost)
        )
        if is_last:
            yield (kept := result)
    if kept is not None and not is_last:
        yield kept


def _for_their_time(result: Result[lifted.Plan], model: lifted.Problem) -> Result[lifted.Plan]:
    """Unified Planning allows more timed plans than PDDL, so most proofs do not carry over."""
    if not is_temporal(model):
        return result
    if result.status is Status.UNSOLVABLE and not is_out_of_reach(model, Deadline(None)):
        note = "there is no plan in which steps that interfere have different times"
        return replace(result, status=Status.GAVE_UP, notes=(*result.notes, note))
    status = Status.SOLVED if result.status is Status.OPTIMAL else result.status
    return replace(result, status=status, bound=None)


def _whole(value: Any) -> Any:
    """Unified Planning's parameters are often strings."""
    return int(value) if isinstance(value, str) and value.isdecimal() else value


def _supported(problem: Any) -> lifted.Problem:
    try:
        return from_up(problem)
    except AndOrError as error:
        raise UPUnsupportedProblemTypeError(str(error)) from None
