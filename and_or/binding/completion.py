"""Choose the objects and teams that a plan leaves open: solve the graph of just its steps."""

from dataclasses import replace

from ..base.deadline import Deadline
from ..cells.binding import Binding, BindingRule, read_binding
from ..cells.whole import Whole
from ..graph.actions import Action, Option, Variable
from ..graph.model import Graph, tables_of
from ..graph.plan import Plan, Step
from ..graph.tables import StepId, node_step
from .naming import plan_of
from .search import BindingSearch


class Completion:
    """For a plan whose arcs and teams are valid on the cell's graph."""

    def __init__(self, whole: Whole, rule: BindingRule, plan: Plan) -> None:
        self._source, self._rule = whole, rule
        #: By the `id` of a chain: the plan whose steps it has.
        self._plans: dict[int, Plan] = {}
        self._given: dict[tuple[int, StepId], Binding] = {}
        self._rounds: dict[str, str] = {}
        chains: dict[tuple[int, int], Graph] = {}
        stack = [(whole.graph, plan)]
        while stack:
            graph, own = stack[-1]
            below = [(graph.arcs[s.arc or ""].subgraph, s.inner) for s in own.steps if s.inner]
            missing = [(g, p) for g, p in below if g and (id(g), id(p)) not in chains]
            if missing:
                stack += missing
            elif (id(stack.pop()[0]), id(own)) not in chains:
                chains[id(graph), id(own)] = self._chain(graph, own, chains)
        top = chains[id(whole.graph), id(plan)]
        self.whole = Whole(top, whole.part, self._rounds, self._plans.keys())

    def narrow(self, graph: Graph, step: StepId, variable: Variable) -> list[str] | None:
        name = self._given.get((id(graph), step), {}).get(variable)
        return None if name is None else [name]

    def plan(self) -> Plan | None:
        """The cheapest. None if no objects fit."""
        search = BindingSearch(self.whole, self._rule, Deadline(), self.narrow)
        if (solution := search.best().best) is None:
            return None
        top, filled = plan_of(solution, search.stock), dict[int, Plan]()
        stack = [(self.whole.graph, top)]
        while stack:
            chain, solved = stack[-1]
            steps = [(chain.arcs[s.arc].subgraph, s) for s in solved.steps if s.arc]
            missing = [
                (g, s.inner) for g, s in steps if g and s.inner and id(s.inner) not in filled
            ]
            if missing:
                stack += missing
                continue
            stack.pop()
            pairs = zip(self._plans[id(chain)].steps, solved.steps[1:], strict=True)
            filled[id(solved)] = Plan(
                tuple(
                    replace(own, actions=new.actions, inner=filled.get(id(new.inner)))
                    for own, new in pairs
                )
            )
        return filled[id(top)]

    def _chain(self, graph: Graph, plan: Plan, chains: dict[tuple[int, int], Graph]) -> Graph:
        """A node and an arc for each step, under names that tell their owners."""
        owner = self._source.owner
        nodes = [f"{owner(graph, s.node)}/{number}" for number, s in enumerate(plan.steps)]
        chain = Graph(nodes[-1], name=graph.name)
        tables = tables_of(chain)
        for number, (step, before) in enumerate(zip(plan.steps, ["start", *nodes], strict=False)):
            arc = graph.arcs.get(step.arc or "")
            first = arc.actions if arc else ()
            actions, bindings = self._settled(first + graph.nodes[step.node].actions, step)
            inner = chains[id(arc.subgraph), id(step.inner)] if arc and step.inner else None
            node, name = nodes[number], f"{owner(graph, step.arc or '')}/{number}"
            chain.add_node(node, actions=actions[len(first) :])
            chain.add_arc(node, [before], name=name, actions=actions[: len(first)], subgraph=inner)
            arc_item, node_item = tables.arc_ids[name], node_step(tables.node_ids[node])
            for index, binding in enumerate(bindings):
                item = arc_item if index < len(first) else node_item
                self._given.setdefault((id(chain), item), {}).update(binding)
            if graph is self._source.graph and arc:
                self._rounds[name] = self._source.part_below(graph, arc.name, self._source.part)
        self._plans[id(chain)] = plan
        return chain

    def _settled(
        self, actions: tuple[Action, ...], step: Step
    ) -> tuple[list[Action], list[Binding]]:
        """Its actions with the teams that the step allows them, and the objects that it names."""
        settled, bindings = [], []
        for action, work in zip(actions, step.actions or [None] * len(actions), strict=True):
            options = [
                Option(option.team, option.cost * step.times)
                for option in action.options
                if work is None or sorted(option.team) == sorted(work.team)
            ]
            settled.append(Action(action.name, action.args, by=options))
            bindings.append((work and read_binding(action, work, self._rule)) or {})
        return settled, bindings
