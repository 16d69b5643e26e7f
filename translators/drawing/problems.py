"""A lifted problem as a graph to look at."""

from and_or.graph import Graph, Sharing
from and_or.lifted import Atom, Plan, Problem
from and_or.lifted.conditions import names_of
from and_or.names import free_name

from ..hierarchical.to_graph import to_graph
from .view import Marks


def outline(problem: Problem, plan: Plan | None) -> tuple[Graph, Marks, str]:
    """The graph, what the plan uses of it, and what it shows."""
    marks, domain = Marks(), problem.domain
    if problem.network is None:
        graph = to_graph(problem).graph
        done = set(plan.actions) if plan else set()
        for node in graph.nodes.values():
            if any(
                Atom(action.name, tuple(map(str, action.args))) in done for action in node.actions
            ):
                marks.nodes.add(node.name)
                marks.arcs |= {arc.name: () for arc in graph.arcs_of(node.name)}
        return graph, marks, "facts and actions, without deletes"
    names = {
        t: " ".join([t, *names_of(domain._signature(t))]) for t in (*domain.tasks, *domain.actions)
    }
    graph = Graph(
        free_name(problem.name, set(names.values())), name=problem.name, sharing=Sharing.REPEAT
    )
    start = free_name("initial network", domain.methods)
    graph.add_arc(
        graph.root, dict.fromkeys(names[task.name] for task in problem.network.tasks), name=start
    )
    for name, method in domain.methods.items():
        below = (names[method.network.tasks[position].name] for position in method.network.sequence)
        graph.add_arc(names[method.task.name], below, name=name)
    if plan is not None:
        used = (*plan.actions, *(made.task for made in plan.decompositions))
        marks.nodes = {graph.root, *(names[task.name] for task in used)}
        marks.arcs = dict.fromkeys([start, *(made.method for made in plan.decompositions)], ())
    return graph, marks, "tasks and methods"
