"""Our solver, validator and hierarchy compiler as engines of Unified Planning.

Call `register` once, or name the classes in ``up.ini``.
"""

from collections.abc import Iterator
from enum import Enum, auto
from fractions import Fraction
from typing import IO, Any

from unified_planning import engines
from unified_planning.engines import mixins, results
from unified_planning.environment import get_environment
from unified_planning.exceptions import UPUnsupportedProblemTypeError
from unified_planning.model import ProblemKind
from unified_planning.model.problem_kind_versioning import LATEST_PROBLEM_KIND_VERSION
from unified_planning.plans import PlanKind

from and_or import lifted
from and_or.deadline import Deadline
from and_or.errors import AndOrError, InputError
from and_or.result import Result, Status
from and_or.translators.exchange.from_up import FEATURES, from_up
from and_or.translators.exchange.to_up import to_up
from and_or.translators.exchange.up_plans import as_up_plan, plan_from_up
from and_or.translators.exporting import to_pddl

__all__ = ["Compilation", "HierarchyRemover", "OptimalPlanner", "Planner", "Validator", "register"]

_Outcome = results.PlanGenerationResultStatus
_OUTCOMES = {
    Status.OPTIMAL: _Outcome.SOLVED_OPTIMALLY,
    Status.SOLVED: _Outcome.SOLVED_SATISFICING,
    Status.UNSOLVABLE: _Outcome.UNSOLVABLE_PROVEN,
    Status.TIMEOUT: _Outcome.TIMEOUT,
    Status.OUT_OF_MEMORY: _Outcome.MEMOUT,
    Status.UNSUPPORTED: _Outcome.UNSUPPORTED_PROBLEM,
}
_HIERARCHY = {
    *("HIERARCHICAL", "METHOD_PRECONDITIONS", "TASK_NETWORK_CONSTRAINTS"),
    *("INITIAL_TASK_NETWORK_VARIABLES", "TASK_ORDER_TOTAL", "TASK_ORDER_PARTIAL"),
}


def register(environment: Any = None) -> None:
    """Add ``and-or``, ``and-or-opt``, ``and-or-val`` and ``and-or-flat`` to the factory."""
    factory = get_environment(environment).factory
    for engine in (Planner, OptimalPlanner, Validator, HierarchyRemover):
        if engine.NAME not in factory.engines:
            factory.add_engine(engine.NAME, __name__, engine.__name__)


def _kind(features: Any) -> Any:
    return ProblemKind(set(features), version=LATEST_PROBLEM_KIND_VERSION)


class _Engine(engines.Engine):
    NAME = ""

    @property
    def name(self) -> str:
        return self.NAME

    @staticmethod
    def supported_kind() -> Any:
        return _kind(FEATURES)

    @staticmethod
    def supports(problem_kind: Any) -> bool:
        return bool(problem_kind <= _kind(FEATURES))


class Planner(_Engine, mixins.OneshotPlannerMixin, mixins.AnytimePlannerMixin):
    """Any plan or, as an anytime planner, better and better ones. `memory` is in megabytes."""

    NAME = "and-or"

    def __init__(self, memory: int | None = None) -> None:
        _Engine.__init__(self)
        mixins.OneshotPlannerMixin.__init__(self)
        self._memory = memory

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
    ) -> Any:
        *_, last = self._results(problem, timeout, output_stream, anytime=False)
        return last

    def _get_solutions(
        self, problem: Any, timeout: float | None = None, output_stream: IO[str] | None = None
    ) -> Iterator[Any]:
        return self._results(problem, timeout, output_stream, anytime=True)

    def _results(
        self, problem: Any, timeout: float | None, stream: IO[str] | None, anytime: bool
    ) -> Iterator[Any]:
        deadline = Deadline(timeout)
        try:
            model = from_up(problem)
        except AndOrError as error:  # a choice by name is not checked for us
            yield self._report(Result(status=Status.UNSUPPORTED, notes=(str(error),)), problem)
            return

        def show(progress: lifted.Progress) -> None:
            if stream is not None:
                stream.write(f"{progress}\n")

        if not anytime:
            optimal = self.satisfies(engines.OptimalityGuarantee.SOLVED_OPTIMALLY)
            result = lifted.solve(
                model, optimal=optimal, timeout=deadline.left, memory=self._memory, progress=show
            )
            yield self._report(result, problem)
            return
        best = None
        for result in lifted.solve_anytime(
            model, timeout=deadline.left, memory=self._memory, progress=show
        ):
            is_news = result.status is Status.SOLVED and result.cost != best
            best = result.cost
            yield self._report(result, problem, _Outcome.INTERMEDIATE if is_news else None)

    def _report(self, result: Result[lifted.Plan], problem: Any, outcome: Any = None) -> Any:
        metrics = {
            "engine_internal_time": str(result.seconds),
            "cost": result.cost,
            "bound": result.bound,
        }
        return results.PlanGenerationResult(
            outcome or _OUTCOMES[result.status],
            result.plan and as_up_plan(result.plan, problem),
            self.name,
            {key: str(value) for key, value in metrics.items() if value is not None},
            [results.LogMessage(results.LogLevel.INFO, note) for note in result.notes],
        )


class OptimalPlanner(Planner):
    """The cheapest plan. Without a metric, that is the shortest."""

    NAME = "and-or-opt"

    @staticmethod
    def satisfies(optimality_guarantee: Any) -> bool:
        return True


class Validator(_Engine, mixins.PlanValidatorMixin):
    """For hierarchical plans, with their decompositions, and for sequential ones."""

    NAME = "and-or-val"

    @staticmethod
    def supports_plan(plan_kind: Any) -> bool:
        return plan_kind in (PlanKind.HIERARCHICAL_PLAN, PlanKind.SEQUENTIAL_PLAN)

    def _validate(self, problem: Any, plan: Any) -> Any:
        model = _supported(problem)
        try:
            ours = plan_from_up(plan)
        except InputError as error:
            return self._invalid(str(error))
        verdict = lifted.validate(model, ours)
        if verdict.cost is None:
            return self._invalid(verdict.message)
        cost = verdict.cost if isinstance(verdict.cost, int) else Fraction(verdict.cost)
        values = dict.fromkeys(problem.quality_metrics, cost) or None
        return results.ValidationResult(results.ValidationResultStatus.VALID, self.name, [], values)

    def _invalid(self, message: str) -> Any:
        log = [results.LogMessage(results.LogLevel.INFO, message)]
        return results.ValidationResult(results.ValidationResultStatus.INVALID, self.name, log)


class Compilation(Enum):
    """Unified Planning has no `CompilationKind` for this."""

    HIERARCHY_REMOVING = auto()


class HierarchyRemover(_Engine, mixins.CompilerMixin):
    """A hierarchy as a classical problem, as by `to_pddl`. `metrics` give the scale and bound."""

    NAME = "and-or-flat"

    def __init__(self, bound: int | None = None) -> None:
        _Engine.__init__(self)
        mixins.CompilerMixin.__init__(self, Compilation.HIERARCHY_REMOVING)
        self._bound = bound

    @staticmethod
    def supported_kind() -> Any:
        return _kind(FEATURES - {"ACTION_BASED"})

    @staticmethod
    def supports(problem_kind: Any) -> bool:
        return bool(problem_kind <= HierarchyRemover.supported_kind())

    @staticmethod
    def supports_compilation(compilation_kind: Any) -> bool:
        return compilation_kind is Compilation.HIERARCHY_REMOVING

    @staticmethod
    def resulting_problem_kind(problem_kind: Any, compilation_kind: Any = None) -> Any:
        """What the result may have."""
        gone = {name for name in FEATURES if "ASSIGNMENTS" in name or name == "OBJECT_FLUENTS"}
        new = {
            "ACTION_BASED",
            "FLAT_TYPING",
            "HIERARCHICAL_TYPING",
            "ACTIONS_COST",
            "INT_NUMBERS_IN_ACTIONS_COST",
        }
        if gone & problem_kind.features:
            new |= {
                name
                for name in FEATURES
                if name.endswith(("_CONDITIONS", "_EFFECTS", "EQUALITIES"))
            }
        if "TASK_NETWORK_CONSTRAINTS" in problem_kind.features:
            new |= {name for name in FEATURES if name.endswith(("_CONDITIONS", "EQUALITIES"))}
        return _kind(problem_kind.features - _HIERARCHY - gone | new)

    def _compile(self, problem: Any, compilation_kind: Any) -> Any:
        model = _supported(problem)
        if model.network is None:
            raise UPUnsupportedProblemTypeError(f"{self.name} needs a HierarchicalProblem")
        bridge = to_up(to_pddl(model, bound=self._bound), environment=problem.environment)
        metrics, log = {"scale": str(bridge.scale)}, []
        if bridge.bound is not None:
            metrics["bound"] = str(bridge.bound)
            text = f"the result lacks plans with over {bridge.bound} recursive calls open at once"
            log.append(results.LogMessage(results.LogLevel.WARNING, text))

        def back(plan: Any) -> Any:
            found = bridge.decode(plan)
            assert isinstance(found, lifted.Plan)
            return as_up_plan(found, problem)

        return results.CompilerResult(bridge.problem, None, self.name, log, metrics, back)


def _supported(problem: Any) -> lifted.Problem:
    try:
        return from_up(problem)
    except AndOrError as error:
        raise UPUnsupportedProblemTypeError(str(error)) from None
