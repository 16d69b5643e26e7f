"""The plans of a schedule's rounds, judged together, since all of them draw on the same objects."""

from collections.abc import Iterable, Sequence

from ..base.costs import Cost, total
from ..binding.validation import checked
from ..cells.model import index_of
from ..graph.model import Graph
from ..graph.plan import Plan, Step
from ..graph.validation import validate
from .model import Round
from .moments import ScheduleFault
from .rules import Rules


def priced(rules: Rules, rounds: Sequence[Round]) -> tuple[Cost, list[Round]]:
    """Their cost, and the rounds with objects for the variables that they leave open."""
    wanted = list(rules.rounds())
    if [row[:2] for row in rounds] != [row[:2] for row in wanted]:
        raise ScheduleFault(
            "it does not have one plan for each part and graph, in the cell's order"
        )
    if rules.binding.bears:
        return _with_objects(rules, rounds)
    costs = []
    for (_, name, graph), (*_, plan) in zip(wanted, rounds, strict=True):
        verdict = validate(graph, plan)
        if verdict.cost is None:
            raise ScheduleFault(f"in the plan of {name!r}, {verdict.message}")
        costs.append(verdict.cost)
    return total(*costs), list(rounds)


def _with_objects(rules: Rules, rounds: Sequence[Round]) -> tuple[Cost, list[Round]]:
    """Without its entanglement, a cell as one graph has each round as a sub-graph."""
    cell, parts = rules.disentangled, rules.index.part_count
    whole, width = index_of(cell).whole.graph, len(cell.graphs)
    plans = [row.plan for row in rounds]
    has_stages = len(plans) > width
    if width > 1:
        side_by_side = _inner_graphs(whole)[0] if has_stages else whole
        groups = (plans[part * width : (part + 1) * width] for part in range(parts))
        plans = [*(_around(side_by_side, group) for group in groups), *plans[parts * width :]]
    verdict, filled = checked(cell, _around(whole, plans) if has_stages else plans[0])
    if verdict.cost is None:
        raise ScheduleFault(f"in its plans, {verdict.message}")
    plans = _inner_plans([filled]) if has_stages else [filled]
    if width > 1:
        plans = [*_inner_plans(plans[:parts]), *plans[parts:]]
    return verdict.cost, [row._replace(plan=plan) for row, plan in zip(rounds, plans, strict=True)]


def _around(graph: Graph, plans: Iterable[Plan]) -> Plan:
    """The plan of a graph that only holds sub-graphs, given theirs."""
    arcs, inner = sorted(graph.arcs.values(), key=lambda arc: not arc.subgraph), iter(plans)
    return Plan(tuple(Step(arc.parent, arc.name, inner=next(inner, None)) for arc in arcs))


def _inner_graphs(graph: Graph) -> list[Graph]:
    return [arc.subgraph for arc in graph.arcs.values() if arc.subgraph]


def _inner_plans(plans: Iterable[Plan]) -> list[Plan]:
    return [step.inner for plan in plans for step in plan.steps if step.inner]
