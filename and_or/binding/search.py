"""The cheapest arcs, teams and objects of a cell, innermost graphs first.

A sub-graph that takes no exclusive object is solved once. One that does gives its arc a way for
each of its solutions that no other beats in both cost and demands; if those are too many, each of
its copies goes into the integer program.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from ..base.deadline import Deadline
from ..cells.binding import BindingRule, Scope, variables
from ..cells.whole import Whole
from ..graph.actions import Variable
from ..graph.hierarchy import decimal_places, needed_graphs
from ..graph.model import Graph, tables_of
from ..graph.plan import Assignment
from ..graph.tables import StepId, is_arc, node_of, node_step
from ..solver.indexed_graph import index_graph
from ..solver.nested import optimum, solve_nested
from ..solver.residual import ResidualProblem
from .enumeration import TooManySolutionsError, solutions
from .layout import BestFound, BindingLayout, BoundChoice, steps_of
from .matching import asks_no_more
from .prices import by_prices
from .ways import StepWay, Stock, unbeaten

#: A sub-graph with more unbeaten solutions than this is opened instead.
MAX_WAYS = 64

#: The objects to which a variable is confined in one step of a graph; None if it is not.
Narrowing = Callable[[Graph, StepId, Variable], Collection[str] | None]
#: What has been tried for one step of a graph, and is not to be tried again.
Tried = Callable[[Graph, StepId], Collection[Assignment]]


class BindingSearch:
    def __init__(
        self,
        whole: Whole,
        rule: BindingRule,
        deadline: Deadline,
        narrow: Narrowing | None = None,
        tried: Tried | None = None,
    ) -> None:
        self._whole, self._rule, self._deadline, self._narrow = whole, rule, deadline, narrow
        self._tried = tried
        self._graphs = needed_graphs(whole.graph)
        self.stock = Stock(rule, decimal_places(self._graphs))
        #: By the `id` of each graph: how long its own variables keep their objects.
        self._scopes = {
            id(graph): set(map(rule.scope, variables(tables_of(graph).all_actions())))
            for graph in self._graphs
        }
        #: The graphs that have ``$part``, at any depth.
        self._by_part: set[int] = set()
        for graph in self._graphs:
            inner = map(id, tables_of(graph).subgraphs.values())
            if Scope.PART in self._scopes[id(graph)] or not self._by_part.isdisjoint(inner):
                self._by_part.add(id(graph))
        #: By a graph's `id` and its part: its unbeaten solutions, or else its layout.
        self._inner: dict[tuple[int, str], Sequence[BoundChoice] | BindingLayout] = {}
        self._is_exact = True

    def best(self) -> BestFound:
        top, found = self._whole.graph, BestFound(0)
        try:
            for graph, part in self._subgraphs():
                layout = self._layout(graph, part)
                self._inner[id(graph), part] = self._summary(layout)
            found = self._optimum(self._layout(top, self._whole.part))
        except TimeoutError:
            self._is_exact = False
        if self._is_exact:
            return found
        return BestFound(solve_nested(top, Deadline(0)).top.bound, found.best)

    def _subgraphs(self) -> Iterator[tuple[Graph, str]]:
        """Inner ones first, each with every part that makes a difference to it."""
        parts: dict[int, dict[str, None]] = {id(self._whole.graph): {self._whole.part: None}}
        for graph in reversed(self._graphs):
            for arc, inner in tables_of(graph).subgraphs.items():
                below = (self._part_below(graph, arc, part) for part in parts[id(graph)])
                parts.setdefault(id(inner), {}).update(dict.fromkeys(below))
        return ((graph, part) for graph in self._graphs[:-1] for part in parts[id(graph)])

    def _part_below(self, graph: Graph, arc: int, part: str) -> str:
        tables = tables_of(graph)
        if id(tables.subgraphs[arc]) not in self._by_part:
            return ""
        return self._whole.part_below(graph, tables.arc_names[arc], part)

    def _layout(self, graph: Graph, part: str) -> BindingLayout:
        tables = tables_of(graph)
        steps = chain(map(node_step, tables.node_actions), tables.arc_actions, tables.subgraphs)
        ways = {step: self._ways(graph, step, part) for step in steps}
        opened, around = {}, dict[tuple[int, int], list[StepWay]]()
        for arc, subgraph in tables.subgraphs.items():
            inner = self._inner.get((id(subgraph), self._part_below(graph, arc, part)), ())
            if isinstance(inner, BindingLayout):
                opened[arc] = inner
                continue
            key = id(ways[arc]), id(inner)
            if key not in around:
                around[key] = unbeaten(way.around(each) for way in ways[arc] for each in inner)
            ways[arc] = around[key]
        free = dict.fromkeys(map(id, tables.subgraphs.values()), 0)
        indexed = index_graph(graph, self.stock.digits, free)
        barred = {step for step, found in ways.items() if not found}
        allowed = {
            node: [arc for arc in tables.arcs_of[node] if arc not in barred]
            for node in {tables.parents[step] for step in barred if is_arc(step)}
        }
        allowed |= {node_of(step): [] for step in barred if not is_arc(step)}
        owners = {step: self._whole.owner(graph, tables.step_name(step)) for step in ways}
        residual = ResidualProblem.of(indexed.restricted(allowed))
        layout = BindingLayout(graph, part, residual, ways, owners, opened, self.stock.exclusive)
        return layout.with_each_use(self._deadline)

    def _ways(self, graph: Graph, step: StepId, part: str) -> list[StepWay]:
        actions, within = tables_of(graph).step_actions(step), {}
        for variable in self._rule.to_bind(actions) if self._narrow else ():
            assert self._narrow is not None
            if (names := self._narrow(graph, step, variable)) is not None:
                within[variable] = self.stock.mask(names)
        has_named = Scope.COPY in self._scopes[id(graph)]
        failed = self._tried(graph, step) if self._tried else ()
        return self.stock.ways(actions, part, within, has_named, failed)

    def _summary(self, layout: BindingLayout) -> Sequence[BoundChoice] | BindingLayout:
        if not layout.is_scarce:
            found = self._optimum(layout)
            self._is_exact &= found.proved
            return [found.best] if found.best else []
        if layout.opened:
            return layout
        kept: list[BoundChoice] = []
        try:
            for solution in solutions(layout, self._deadline):
                if not any(asks_no_more(other.scarce, solution.scarce) for other in kept):
                    kept.append(solution)
                if len(kept) > MAX_WAYS:
                    return layout
                if not solution.scarce:
                    break
        except TooManySolutionsError:
            return layout
        return kept

    def _optimum(self, layout: BindingLayout) -> BestFound:
        if layout.is_free:
            return self._step_by_step(layout)
        found = BestFound(0)
        if not layout.opened:
            if not layout.has_named and (found := by_prices(layout, self._deadline)).proved:
                return found
            with suppress(TooManySolutionsError, TimeoutError):
                best = next(solutions(layout, self._deadline), None)
                return BestFound(None if best is None else best.cost, best)
        from .program import by_program

        found = by_program(layout, found, self._deadline)
        self._is_exact &= found.proved or bool(found.bound)
        return found

    def _step_by_step(self, layout: BindingLayout) -> BestFound:
        outcome = optimum(layout.priced(), self._deadline)
        if outcome.choice is None or outcome.cost is None:
            return BestFound(outcome.bound)
        ways = {step: layout.ways_of(step)[0] for step in steps_of(outcome.choice)}
        once = BoundChoice.of(layout, outcome.choice, ways)
        return BestFound(outcome.bound, replace(once, cost=outcome.cost))
