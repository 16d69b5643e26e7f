"""What lies behind an export: the model, its encoding, and what planners must know of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, cast

from and_or import lifted
from and_or.base.costs import Cost, scaled, spelled, unscaled
from and_or.base.deadline import Deadline
from and_or.graph.hierarchy import needed_graphs
from and_or.graph.model import Graph, Sharing
from and_or.graph.plan import Plan, Step, outline
from and_or.graph.result import P
from and_or.graph.validation import validate
from and_or.lifted.validation import carried_out, certified
from and_or.solver.nested import solve_nested

from ..compilers.costs import dearest_action, without_costs
from ..compilers.encoding import Encoding
from ..pddl.writer import domain_parts, problem_text
from ..plans.lifted import WrittenPlan
from ..plans.syntax import BadStep

if TYPE_CHECKING:
    from and_or.cells.model import Cell

#: Of a lifted problem, a planner must be able to add up this many of the dearest action.
_ROOM = 100


class Decoded(NamedTuple, Generic[P]):
    plan: P
    #: What the planner's plan costs, if it has steps that this one does without.
    paid: Cost | None = None

    @property
    def is_trimmed(self) -> bool:
        return self.paid is not None

    @property
    def note(self) -> str:
        cost = spelled(self.paid or 0)
        return f"steps that the solution does not need were left out; with them it costs {cost}"


@dataclass(frozen=True)
class Translation(Generic[P]):
    source: Graph | lifted.Problem
    encoding: Encoding[P]
    #: Whether the costs are left out.
    strips: bool = False
    #: Comments at the top of the domain.
    header: Sequence[str] = ()
    #: If the source is the graph of a cell with objects: that cell, which judges the plans.
    cell: "Cell | None" = None
    #: Whether the teams in a plan are the planner's choice. If not, the cell's rule chooses.
    has_teams: bool = True

    @cached_property
    def model(self) -> lifted.Problem:
        return without_costs(self.encoding.problem) if self.strips else self.encoding.problem

    @property
    def scale(self) -> int:
        return int(10**self.encoding.digits)

    @property
    def files(self) -> tuple[str, str, str]:
        suffix = "hddl" if self.model.network is not None else "pddl"
        return f"domain.{suffix}", f"problem.{suffix}", "names.json"

    @property
    def keeps_costs(self) -> bool:
        """Without costs, a planner counts steps. That is right where each action costs 1."""
        return not (self.strips and self.encoding.problem.metric)

    def then(self, step: Callable[[lifted.Problem], Encoding[lifted.Plan]]) -> "Translation[P]":
        """Rewritten once more. The header may no longer be true, and is dropped."""
        return replace(self, encoding=self.encoding.then(step), header=())

    def domain_parts(self) -> Iterator[str]:
        return domain_parts(
            self.model, self.header, self.encoding.remarks, notes=self.encoding.notes
        )

    def problem_text(self) -> str:
        return problem_text(self.model, notes=self.encoding.notes)

    def may_overflow(self) -> bool:
        """Whether one plan can cost more than all operators together."""
        if not isinstance(self.source, Graph):
            return True
        graphs = needed_graphs(self.source)
        shared = len(graphs) > 1 and self.model.network is not None
        return shared or any(graph.sharing is Sharing.REPEAT for graph in graphs)

    def total_cost(self) -> int:
        """How high a planner may have to count."""
        problem = self.model
        if not problem.metric:
            return 0
        if not isinstance(self.source, Graph):
            return int(dearest_action(problem) * _ROOM)
        costs = (term for action in problem.domain.actions.values() for term in action.cost)
        total = sum(cost for cost in costs if isinstance(cost, int))
        total += int(sum(problem.values.values()))
        if self.may_overflow():
            quick = solve_nested(self.source, Deadline(0))
            plan = unscaled(quick.top.cost or quick.top.bound or 0, quick.digits)
            total += scaled(plan, self.encoding.digits)
        return total

    def decode(self, written: WrittenPlan) -> Decoded[P]:
        """The source's plan, validated. Raises `BadStep` if the planner's is no solution."""
        source, encoding = self.source, self.encoding
        try:
            theirs = written.respelled(encoding.respelled).checked(encoding.problem)
        except BadStep as bad:
            if isinstance(source, Graph) and bad.misses_goal:
                raise BadStep(f"the plan ends without making the root {source.root!r}") from None
            raise
        plan: Any = encoding.back(theirs)
        if not isinstance(source, Graph):
            # A planner's durations are rounded further than our own.
            check = certified if plan.times is None else carried_out
            return Decoded(cast("P", check(source, plan)))
        assert isinstance(theirs.cost, int)
        paid = unscaled(theirs.cost, encoding.digits)
        if self.cell is not None:
            plan = with_objects(self.cell, plan if self.has_teams else without_teams(plan))
            return Decoded(plan, paid if plan.cost < paid else None)
        verdict = validate(source, plan)
        if verdict.cost is None or verdict.cost > paid:
            raise RuntimeError(
                f"a plan of the export fails on the graph, which is a bug: {verdict}"
            )
        found = cast("P", Plan(plan.steps, verdict.cost, _graph=source))
        return Decoded(found, paid if verdict.cost < paid else None)


def with_objects(cell: "Cell", plan: Plan) -> Plan:
    """With the cheapest of all that it leaves open. Raises `BadStep` if the cell forbids it."""
    from and_or.binding.validation import checked

    verdict, filled = checked(cell, plan)
    if not verdict:
        raise BadStep(verdict.message)
    return filled


def without_teams(plan: Plan) -> Plan:
    stack: list[list[Step]] = [[]]
    for _, step, opens in outline(plan):
        if opens:
            stack.append([])
        else:
            inner = step.inner and Plan(tuple(stack.pop()))
            stack[-1].append(replace(step, actions=(), inner=inner))
    return Plan(tuple(stack[0]))
