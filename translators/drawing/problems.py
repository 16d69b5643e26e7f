"""A lifted problem as a graph to look at."""

from and_or.base.names import free_name
from and_or.graph.model import Graph, Sharing
from and_or.lifted import Atom, Effect, Plan, Problem, Update
from and_or.lifted.conditions import And, Condition, comparisons, literals, names_of
from and_or.lifted.expressions import functions_in
from and_or.lifted.model import has_time_or_numbers, signature_of
from and_or.solver.native import solve

from ..hierarchical.to_graph import to_graph
from .view import Marks, marks_of


def outline(problem: Problem, plan: Plan | None) -> tuple[Graph, Marks, str]:
    """The graph, what the plan uses of it, and what it shows."""
    marks, domain = Marks(), problem.domain
    if problem.network is None and has_time_or_numbers(problem):
        return *_schemas(problem, plan), "actions, with what they need and what they bring about"
    if problem.network is None:
        graph, marks = _relaxed(problem, plan)
        return graph, marks, "facts and actions, without deletes"
    calls = *domain.tasks, *domain.actions
    names = {task: " ".join([task, *names_of(signature_of(domain, task))]) for task in calls}
    root = free_name(problem.name, set(names.values()))
    start = free_name("initial network", domain.methods)
    graph = Graph(root, name=problem.name, sharing=Sharing.REPEAT)
    graph.add_arc(root, dict.fromkeys(names[t.name] for t in problem.network.tasks), name=start)
    for name, method in domain.methods.items():
        below = (names[method.network.tasks[position].name] for position in method.network.sequence)
        graph.add_arc(names[method.task.name], below, name=name)
    if plan is not None:
        used = (*plan.actions, *(made.task for made in plan.decompositions))
        marks.nodes = {graph.root, *(names[task.name] for task in used)}
        marks.arcs = dict.fromkeys([start, *(made.method for made in plan.decompositions)], ())
    return graph, marks, "tasks and methods"


def _schemas(problem: Problem, plan: Plan | None) -> tuple[Graph, Marks]:
    """A node for each predicate and function that the goal rests on, and an arc for each action
    that adds or changes it. Deletes, and predicates that never change, are left out.
    """
    domain = problem.domain
    ways: dict[str, dict[str, Condition]] = {}
    for name, one in domain.actions.items():
        for made in _made(one.effects, one.updates):
            ways.setdefault(made, {})[name] = one.precondition
    for name, long in domain.durative_actions.items():
        updates = long.start_updates + long.end_updates + long.rates
        for made in _made(long.start_effects + long.end_effects, updates):
            ways.setdefault(made, {})[name] = And((long.at_start, long.over_all, long.at_end))
    for rule in domain.rules:
        ways.setdefault(rule.predicate, {})[f"rule {len(ways.get(rule.predicate, ())) + 1}"] = (
            rule.body
        )
    for timed in problem.timed:
        ways.setdefault(timed.atom.name, {})["in time"] = And()

    def needs(condition: Condition) -> list[str]:
        sides = (side for part in comparisons(condition) for side in (part.left, part.right))
        atoms = [atom for atom, positive in literals(condition) if positive]
        atoms += (function for side in sides for function in functions_in(side))
        return list(dict.fromkeys(atom.name for atom in atoms if atom.name in ways))

    used = {name for name, _ in plan.actions} if plan else set()
    graph, marks = (
        Graph(free_name("goal", ways), name=problem.name, sharing=Sharing.REPEAT),
        Marks(),
    )
    names = needs(problem.goal)
    top = graph.add_arc(graph.root, names, name="all of")
    if plan:
        marks.nodes, marks.arcs = {graph.root, *names}, {top: ()}
    for made in names:
        for way, condition in ways[made].items():
            below = [name for name in needs(condition) if name != made]
            arc = graph.add_arc(made, below, name=f"{way}: {made}")
            names += (name for name in below if name not in names)
            if way in used:
                marks.nodes.update([made, *below])
                marks.arcs[arc] = ()
    return graph, marks


def _made(effects: tuple[Effect, ...], updates: tuple[Update, ...]) -> list[str]:
    return [e.atom.name for e in effects if e.add] + [update.function.name for update in updates]


def _relaxed(problem: Problem, plan: Plan | None) -> tuple[Graph, Marks]:
    """The marks show how the plan's actions lead to the goal, leaving out those that undo."""
    full = to_graph(problem).graph
    graph, usable = (Graph(full.root, sharing=full.sharing) for _ in range(2))
    done = set(plan.actions) if plan else set()
    for arc in full.arcs.values():
        actions = full.nodes[arc.parent].actions
        name = graph.add_arc(arc.parent, arc.children, arc.cost, name=arc.name.removeprefix("arc"))
        is_done = all(Atom(action.name, tuple(map(str, action.args))) in done for action in actions)
        usable.add_arc(arc.parent, arc.children if is_done else [arc.parent], arc.cost, name=name)
    found = solve(usable, sharing=Sharing.REPEAT).plan if plan else None
    return graph, marks_of(usable, found)[id(usable)] if found else Marks()
