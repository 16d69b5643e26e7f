"""One look-ahead: a best solution of the rest of a run, which is kept while the run follows it.

It names no objects, so the run may take any that leave enough for the steps to come.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from ..base.costs import Cost, total, unscaled
from ..base.deadline import Deadline
from ..binding.explanation import shortage
from ..binding.layout import BoundChoice
from ..binding.matching import match
from ..binding.search import BindingSearch
from ..graph.hierarchy import decimal_places
from ..graph.model import tables_of
from . import lookup
from .action_state_table import Row
from .agenda import CopyAgenda, DueStep, Given
from .graph_instance import GraphInstance, StepRef
from .rest import BRANCH, RestOfCell, RoundLeft

if TYPE_CHECKING:
    from .cell_executor import CellExecutor
    from .graph_executor import GraphExecutor

#: A toll this many places below any cost settles ties, or free work might be redone for ever.
TOLL_PLACES = 5


class Outlook:
    def __init__(
        self, run: "CellExecutor", rows: Mapping[str, Row], far: bool, deadline: Deadline
    ) -> None:
        """The `rows` count as done, and their cost is none of its own."""
        self._places = decimal_places(run.context.index.all_graphs())
        toll = unscaled(1, self._places + TOLL_PLACES)
        self._rule, self._rest = run.context.rule, RestOfCell(run, rows, far, toll)
        rest, self.far = self._rest, far
        search = BindingSearch(rest.whole, self._rule, deadline, rest.narrow, rest.tried)
        found, self._stock = search.best(), search.stock
        self.is_hopeless, self.has_plan = found.bound is None, found.best is not None
        self.is_exact = found.proved and rest.is_exact
        self._cost = found.best.cost if found.best else 0
        #: By a graph's name and the number of a part.
        self._tops: dict[tuple[str, int], CopyAgenda] = {}
        if found.best and len(rest.stages) == 1:
            self._enter(rest.stages[0], found.best)
        elif found.best:
            for arc, way in found.best.ways.items():
                assert way.inner is not None
                self._enter(rest.stages[arc], way.inner)
        self._agendas = list(self._tops.values())
        #: The exclusive objects that were given out since.
        self._taken = 0

    @property
    def cost(self) -> Cost:
        return self._without_tolls(self._cost)

    @cached_property
    def shortage(self) -> str:
        """What runs out, if it is hopeless."""
        rest = self._rest
        found = shortage(rest.whole, self._rule, Deadline(), rest.narrow, rest.tried)
        return found.text if found.types or found.properties else "too much has failed"

    def covers(self, executor: "GraphExecutor") -> bool:
        return executor.idle or self._top(executor) is not None

    def share(self, executor: "GraphExecutor") -> Cost:
        """What it has in store for one graph and its part in hand."""
        own = (self._tops.get((executor.name, number)) for number in (BRANCH, executor.part))
        return self._without_tolls(sum(agenda.cost for agenda in own if agenda))

    def steps(self, executor: "GraphExecutor") -> Iterator[tuple[StepRef, bool]]:
        """Its feasible steps in order, each with whether it is an arc to be begun anew."""
        top = self._top(executor)
        stack = [(executor.progress.top, top, iter(top.dues))] if top else []
        while stack:
            instance, agenda, dues = stack[-1]
            if (due := next(dues, None)) is None:
                stack.pop()
            elif instance.state.is_feasible(due.item):
                step, due = StepRef(instance, due.item), agenda.find(due.item) or due
                copy = instance.open(due.item) if due.way.inner else None
                if copy and copy.begun and not (due.begun or due.inner):
                    yield step, True
                elif copy and not copy.state.finished:
                    inner = self._inner(due)
                    stack.append((copy, inner, iter(inner.dues)))
                else:
                    yield step, False

    def due(self, executor: "GraphExecutor", step: StepRef) -> DueStep | None:
        agenda = self._agenda(executor, step.instance)
        due = agenda.find(step.item) if agenda else None
        return None if due and due.way.inner and self._inner(due).dues else due

    def fits(self, executor: "GraphExecutor", row: Row) -> bool:
        """Whether the row costs what was foreseen, and leaves the objects that the rest needs."""
        agenda, due = self._agenda(executor, row.step.instance), self.due(executor, row.step)
        if not (agenda and due) or row.seen or lookup.prerequisites(row.step) != []:
            return False
        if total(*(o.cost for o in row.staff)) != total(*(o.cost for o in due.way.options)):
            return False
        if not due.way.masks or not row.binding.keys() >= due.way.masks.keys():
            return not due.way.masks
        given = self._given(agenda, due, row)
        if (scarce := agenda.demands(given, due)) is None:
            return False
        taken = self._taken | given.every & self._stock.exclusive
        if taken == self._taken:
            return True
        for other in self._agendas:
            scarce += [] if other is agenda else other.demands(other.given) or []
        return match([mask & ~taken for mask in scarce]) is not None

    def take(self, executor: "GraphExecutor", row: Row) -> None:
        """A row that fits is under way from now on."""
        agenda, due = self._agenda(executor, row.step.instance), self.due(executor, row.step)
        assert agenda is not None
        assert due is not None
        agenda.given = self._given(agenda, due, row)
        self._taken |= agenda.given.every & self._stock.exclusive
        self._strike(executor, row.step)
        self._rest.assumed.append(row.step)

    def did(self, executor: "GraphExecutor", step: StepRef) -> bool:
        """A step is about to be done. Gives whether that was foreseen."""
        if step in self._rest.assumed:
            self._rest.assumed.remove(step)
            return True
        return not step.actions and self._strike(executor, step)

    def _without_tolls(self, cost: int) -> Cost:
        places = min(self._places, self._stock.digits)
        return unscaled(cost // 10 ** (self._stock.digits - places), places)

    def _strike(self, executor: "GraphExecutor", step: StepRef) -> bool:
        top, agenda = self._top(executor), self._agenda(executor, step.instance)
        if not (top and agenda and (due := self.due(executor, step))):
            return False
        if due.inner:
            self._agendas.remove(due.inner)
        agenda.strike(due)
        top.cost, self._cost = top.cost - due.cost, self._cost - due.cost
        return True

    def _given(self, agenda: CopyAgenda, due: DueStep, row: Row) -> Given:
        things = {variable: self._stock.mask([row.binding[variable]]) for variable in due.way.masks}
        named = {**agenda.given.named, **{variable: things[variable] for variable in due.way.named}}
        return Given(named, agenda.given.every | sum(things.values()))

    def _top(self, executor: "GraphExecutor") -> CopyAgenda | None:
        return self._tops.get(
            (executor.name, BRANCH if executor.progress.branch else executor.part)
        )

    def _agenda(self, executor: "GraphExecutor", instance: GraphInstance) -> CopyAgenda | None:
        agenda = self._top(executor)
        for step in reversed(list(instance.trail())):
            due = agenda and agenda.find(step.item)
            agenda = self._inner(due) if due else None
        return agenda

    def _inner(self, due: DueStep) -> CopyAgenda:
        if due.inner is None:
            assert due.way.inner is not None
            due.inner = CopyAgenda(due.way.inner, self._rest)
            self._agendas.append(due.inner)
        return due.inner

    def _enter(self, stage: RoundLeft, solution: BoundChoice) -> None:
        """Part the solution of graphs that were joined."""
        is_joined = all(stage.joined is not graph for graph in stage.graphs.values())
        if is_joined and "finish" not in stage.joined.arcs:  # a choice among cases
            (solution,) = (way.inner for way in solution.ways.values() if way.inner)
        tables = tables_of(solution.layout.graph)
        for name, graph in stage.graphs.items():
            arc = tables.arc_ids.get(f"{name}/all", -1)
            if is_joined and tables.subgraphs.get(arc) is graph:
                inner = solution.ways[arc].inner
                assert inner is not None
                agenda = CopyAgenda(inner, self._rest)
            else:
                agenda = CopyAgenda(solution, self._rest, name if is_joined else "")
            self._tops[name, stage.number] = agenda
