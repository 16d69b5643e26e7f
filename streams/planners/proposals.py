"""The symbolic side of planning a model in a scene: the cheapest plan that heeds some lessons."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

from and_or import lifted
from and_or.base.costs import Cost
from and_or.base.deadline import Deadline
from and_or.base.errors import InputError
from and_or.base.result import Status
from and_or.cells.model import Cell, index_of
from and_or.graph.plan import Assignment, Plan
from and_or.graph.result import Result
from and_or.lifted.model import has_time_or_numbers
from and_or.lifted.validation import carried_out
from and_or.planners.external import solve_with
from and_or.scheduling.model import Round, Schedule
from and_or.scheduling.moments import ScheduleFault
from and_or.scheduling.precedence_graph import PrecedenceGraph
from and_or.scheduling.rules import Rules
from and_or.scheduling.sequence import OrderedAction, sequence_of, whole_plan
from and_or.search.run import SolverRun
from and_or.sim.skills import Deed
from and_or.translators.compilers.encoding import same_plans
from and_or.translators.compilers.strips import ground_strips
from and_or.translators.temporal.sequential import SequentialEncoding

from .casting import Cast
from .lessons import Lesson, constrained

#: Seconds of work for the search for the cheapest plan; and for breaking ties between such plans.
PATIENCE, TIED = 3.0, 0.5
#: Nor may it take more than this share of the time that is left.
SHARE = 0.3


@dataclass(frozen=True, slots=True)
class Proposal:
    """A valid plan of the model, and an order in which to do its actions."""

    plan: Plan | lifted.Plan
    sequence: Sequence[OrderedAction]
    rounds: tuple[Round, ...] = ()
    #: By its place in the sequence: how long an action takes, unless a robot's motions decide that.
    seconds: Mapping[int, float] = field(default_factory=dict)

    @property
    def cost(self) -> Cost | None:
        return self.plan.cost


class Proposer(Protocol):
    #: The cost of the model's best plan, whatever the geometry, once that is proved.
    optimum: Cost | None
    #: What it leaves out of the model. No plan is then called optimal.
    notes: tuple[str, ...]

    def propose(self, lessons: Collection[Lesson], deadline: Deadline) -> Result[Proposal]:
        """Without lessons, ``unsolvable`` holds for the model. It may raise `TimeoutError`."""


def actions_of(plan: lifted.Plan) -> list[OrderedAction]:
    """One after another; or by their starts, each after those that have ended by then."""
    actions = [Assignment(name, args) for name, args in plan.actions]
    if (times := plan.times) is None:
        return [OrderedAction(a, n, (n - 1,) if n else ()) for n, a in enumerate(actions)]
    order, sequence = sorted(range(len(times)), key=lambda n: times[n].start), []
    for place, number in enumerate(order):
        after = (p for p in range(place) if times[order[p]].end <= times[number].start)
        sequence.append(OrderedAction(actions[number], number, tuple(after)))
    return sequence


class _Search:
    """Solves one lifted problem under ever more lessons. Costs below `unit` only break ties."""

    def __init__(
        self,
        problem: lifted.Problem,
        works: dict[lifted.Atom, Assignment],
        cast: Cast,
        planner: str,
        unit: int = 0,
    ) -> None:
        self._problem, self._planner, self._unit = problem, planner, unit
        self._deeds = {call: cast.deeds[work] for call, work in works.items() if work in cast.deeds}
        barred = Deed("barred")
        self._deeds |= {call: barred for call, work in works.items() if work in cast.barred}
        self._given = [Lesson(barred, (), "")] if cast.barred else []
        #: The cost of each plan that was proved the best, by its lessons. More never make it less.
        self.floors: dict[frozenset[Lesson], Cost] = {}

    def plan(self, lessons: Collection[Lesson], deadline: Deadline) -> Result[lifted.Plan]:
        key, problem = frozenset(lessons), self._problem
        if lessons or self._given:
            problem = constrained(problem, self._deeds, [*self._given, *lessons])
        if self._planner == "native":
            floors = {cost for learnt, cost in self.floors.items() if learnt <= key}
            result = _native(problem, floors, self._unit, deadline)
        else:
            result = _external(problem, self._planner, problem is not self._problem, deadline)
        if result.status is Status.OPTIMAL and result.cost is not None:
            self.floors[key] = result.cost
        return result


def _native(
    problem: lifted.Problem, floors: Collection[Cost], unit: int, deadline: Deadline
) -> Result[lifted.Plan]:
    run = SolverRun(problem, SHARE * deadline.left, None, None, PATIENCE)
    for result in run.results(optimal=True, hurry=True):
        if result.cost is None:
            continue
        if result.cost in floors:
            return replace(result, status=Status.OPTIMAL, notes=())
        if unit and result.cost // unit in {floor // unit for floor in floors}:
            run.work = min(run.work, TIED)
    if result.plan or result.status is Status.UNSOLVABLE:
        return result
    return lifted.solve(problem, timeout=deadline.left)


def _external(
    problem: lifted.Problem, planner: str, is_rewritten: bool, deadline: Deadline
) -> Result[lifted.Plan]:
    """Planners multiply out a schema's disjunctions, and each lesson has added one."""
    encoding = same_plans(problem)
    if is_rewritten and problem.network is None and not has_time_or_numbers(problem):
        encoding = ground_strips(problem, deadline)
    result = solve_with(encoding.problem, planner, timeout=deadline.left)
    plan = result.plan and carried_out(problem, encoding.back(result.plan))
    return replace(result, plan=plan)


def _with(result: Result[Any], propose: Callable[[Any], Proposal]) -> Result[Proposal]:
    return replace(result, plan=result.plan and propose(result.plan))


class ProblemProposer:
    """For PDDL and HDDL."""

    def __init__(self, problem: lifted.Problem, cast: Cast, planner: str) -> None:
        works = {lifted.Atom(w.action, w.args): w for w in (*cast.deeds, *cast.barred)}
        self._problem, self._cast, self._planner = problem, cast, planner
        self._search = _Search(problem, works, cast, planner)
        self.notes: tuple[str, ...] = ()
        self.optimum: Cost | None = None

    def propose(self, lessons: Collection[Lesson], deadline: Deadline) -> Result[Proposal]:
        result = self._search.plan(lessons, deadline)
        if result.status is Status.OPTIMAL and not lessons and not self._cast.barred:
            self.optimum = result.cost
        if result.status is Status.UNSOLVABLE and not lessons and self._cast.barred:
            bare = solve_with(self._problem, self._planner, timeout=deadline.left)
            return _barred(self._cast, bare.plan) if bare.plan else _with(bare, self._proposal)
        return _with(result, self._proposal)

    def _proposal(self, found: lifted.Plan) -> Proposal:
        plan = carried_out(self._problem, found)
        return Proposal(plan, actions_of(plan))


def _barred(cast: Cast, plan: lifted.Plan) -> Result[Proposal]:
    """The model has a plan, but none without the actions that the scene cannot do."""
    actions = (step.action for step in actions_of(plan))
    causes = dict.fromkeys(cast.barred[action] for action in actions if action in cast.barred)
    return Result(status=Status.GAVE_UP, notes=tuple(causes))


class CellProposer:
    """For graphs and cells. The first plan is that of `solve`, which is far the quicker."""

    def __init__(self, cell: Cell, rules: Rules, cast: Cast, planner: str) -> None:
        self._cell, self._rules, self._cast, self._planner = cell, rules, cast, planner
        self._encoded: tuple[SequentialEncoding, _Search] | None = None
        self._first: Result[Plan] | None = None
        left_out = "the cell's deadlines are left out; follow a schedule, which keeps them"
        self.notes: tuple[str, ...] = (left_out,) if cell.deadlines else ()
        self.optimum: Cost | None = None

    def propose(self, lessons: Collection[Lesson], deadline: Deadline) -> Result[Proposal]:
        first = self._solved(deadline)
        if first.plan is None:
            return _with(first, lambda plan: plan)
        if not lessons and (proposal := self._as_it_is):
            return _with(first, lambda _: proposal)
        if self._encoded is None:
            encoding = SequentialEncoding(PrecedenceGraph(self._rules, deadline), deadline)
            search = _Search(
                encoding.problem, encoding.actions, self._cast, self._planner, encoding.unit
            )
            if self.optimum is not None:
                search.floors[frozenset()] = encoding.price(self.optimum)
            self._encoded = encoding, search
        encoding, search = self._encoded
        result = search.plan(lessons, deadline)
        if result.status is Status.UNSOLVABLE and not lessons:
            note = "no plan keeps the cell's order and what its teams must go on with"
            return Result(status=Status.UNSOLVABLE, notes=(note,))
        return _with(result, lambda plan: scheduled(self._rules, encoding.back(plan)))

    def _solved(self, deadline: Deadline) -> Result[Plan]:
        if self._first is None:
            share = min(2 * PATIENCE, SHARE * deadline.left)
            quick = self._planner == "native" and solve_with(self._cell, "native", timeout=share)
            if quick and quick.status is not Status.TIMEOUT:
                self._first = quick
            else:
                self._first = solve_with(self._cell, self._planner, timeout=deadline.left)
            self.optimum = self._first.cost if self._first.status is Status.OPTIMAL else None
        return self._first

    @cached_property
    def _as_it_is(self) -> Proposal | None:
        """The first plan, if the cell is one graph and allows its actions in their own order."""
        plan, (first, *others) = self._first and self._first.plan, self._rules.rounds()
        if plan and not others and first[2] is index_of(self._cell).whole.graph:
            actions = [action for _, step in plan.walk() for action in step.actions]
            rounds, times = (Round(1, first[1], plan),), [(n, n + 1) for n in range(len(actions))]
            with suppress(ScheduleFault):
                return Proposal(plan, sequence_of(self._rules, rounds, times), rounds)
        return None


def scheduled(rules: Rules, schedule: Schedule) -> Proposal:
    times = [(task.start, task.end) for task in schedule.tasks]
    sequence = sequence_of(rules, schedule.rounds, times)
    return Proposal(whole_plan(rules, schedule.rounds), sequence, schedule.rounds)


class ScheduleProposer:
    """It has one plan. A task waits for all that the schedule ends before its start."""

    optimum: Cost | None = None
    notes: tuple[str, ...] = ()

    def __init__(self, rules: Rules, schedule: Schedule) -> None:
        try:
            proposal = scheduled(rules, schedule)
        except ScheduleFault as fault:
            raise InputError(f"the schedule is not one of this model: {fault}") from None
        tasks = [schedule.tasks[step.number] for step in proposal.sequence]
        sequence = [
            replace(step, after=tuple(p for p in range(n) if tasks[p].end <= tasks[n].start))
            for n, step in enumerate(proposal.sequence)
        ]
        seconds = {place: float(task.end - task.start) for place, task in enumerate(tasks)}
        self._proposal = replace(proposal, sequence=sequence, seconds=seconds)

    def propose(self, lessons: Collection[Lesson], deadline: Deadline) -> Result[Proposal]:
        if lessons:
            return Result(status=Status.GAVE_UP)
        return Result(status=Status.SOLVED, plan=self._proposal)
