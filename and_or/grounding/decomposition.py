"""The ground tasks and methods that a plan could use: the task decomposition graph."""

from dataclasses import dataclass

from ..base.deadline import Deadline
from ..lifted.conditions import FALSE, Atom, Condition, all_of, binding_of, bound, names_of
from ..lifted.implied import TOP, Literal, implied
from ..lifted.model import Method, Problem, fluents_of, top_method, universe_of
from .instances import GroundAction, Grounder
from .joins import Conjunction, Query, Relation

#: The task whose methods are the instances of the initial network.
ROOT = Atom(TOP)


@dataclass(frozen=True, slots=True, eq=False)
class GroundMethod:
    call: Atom
    task: Atom
    precondition: Condition
    #: As the method lists them.
    subtasks: tuple[Atom, ...]


@dataclass(frozen=True, slots=True)
class Hierarchy:
    grounder: Grounder
    #: Every task here comes down to actions. If ROOT is absent, the problem has no plan.
    methods: dict[Atom, list[GroundMethod]]
    actions: dict[Atom, GroundAction]


def ground_hierarchy(problem: Problem, deadline: Deadline) -> Hierarchy:
    return Decomposer(problem, deadline).below(ROOT)


class Decomposer:
    """From the top down, with the conditions of subtasks pulled up; then it prunes from below."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        domain = problem.domain
        needs = implied(problem, lambda need: need[1] or need[0].name not in fluents_of(domain))
        #: Those that the initial network reaches and that can come down to actions, by name alone.
        self.methods = {name: domain.methods.get(name, top_method(problem)) for name in needs}
        used = {task.name for method in self.methods.values() for task in method.network.tasks}
        self.grounder = Grounder(problem, deadline, [n for n in domain.actions if n in used])
        self._queries: dict[str, dict[str, Query]] = {}
        for name, method in self.methods.items():
            query = _query(self.grounder, method, needs[name])
            self._queries.setdefault(method.task.name, {})[name] = query

    def below(self, root: Atom) -> Hierarchy:
        grounder, found = self.grounder, list[GroundMethod]()
        actions: dict[Atom, GroundAction | None] = {}
        seen, wanted = {root}, {root.name: [root.args]}
        while wanted:
            task = next(iter(wanted))
            rows = wanted.pop(task)
            for name, query in self._queries.get(task, {}).items():
                for args in grounder.reachable.solutions(query, rows):
                    if made := _instance(grounder, Atom(name, args), self.methods[name], actions):
                        found.append(made)
                        for subtask in made.subtasks:
                            if subtask not in seen and subtask not in actions:
                                seen.add(subtask)
                                wanted.setdefault(subtask.name, []).append(subtask.args)
        possible = {call: action for call, action in actions.items() if action}
        return pruned(grounder, found, possible, root)


def _query(grounder: Grounder, method: Method, needs: list[Literal]) -> Query:
    domain, universe = grounder.problem.domain, universe_of(grounder.problem)
    body = grounder.reachable.body(method.parameters, needs)
    present, domains = list(body.present), dict(body.domains)
    for task in method.network.tasks:
        if task.name in domain.actions:
            present.append((grounder.reachable.actions[task.name], task.args))
            continue
        for term, (_, kind) in zip(task.args, domain.tasks[task.name], strict=True):
            members = universe.members(kind)
            if term in domains:
                domains[term] = {value: None for value in domains[term] if value in members}
            elif term not in members:
                present.append((Relation(), ()))
    body = Conjunction(body.terms, domains, present, body.absent)
    return Query(body, method.task.args, names_of(method.parameters))


def _instance(
    grounder: Grounder, call: Atom, method: Method, actions: dict[Atom, GroundAction | None]
) -> GroundMethod | None:
    grounder.deadline.spend(8000 + 2000 * len(method.network.tasks))
    grounder.reachable.count(1)
    binding = binding_of(method.parameters, call.args)
    conditions = method.network.constraints, method.precondition
    precondition = all_of(grounder.condition(part, binding) for part in conditions)
    if precondition == FALSE:
        return None
    subtasks = tuple([bound(task, binding) for task in method.network.tasks])
    for subtask in subtasks:
        if subtask.name in grounder.problem.domain.actions:
            if subtask not in actions:
                actions[subtask] = grounder.action(subtask)
            if actions[subtask] is None:
                return None
    return GroundMethod(call, bound(method.task, binding), precondition, subtasks)


def pruned(
    grounder: Grounder,
    found: list[GroundMethod],
    actions: dict[Atom, GroundAction],
    root: Atom = ROOT,
) -> Hierarchy:
    """Keep the methods that come down to `actions`, and of those the ones that `root` reaches."""
    missing: dict[GroundMethod, int] = {}
    users: dict[Atom, list[GroundMethod]] = {}
    for method in found:
        below = {task for task in method.subtasks if task not in actions}
        missing[method] = len(below)
        for task in below:
            users.setdefault(task, []).append(method)
    complete = [method for method in found if not missing[method]]
    for method in complete:
        for user in users.pop(method.task, ()):
            missing[user] -= 1
            if not missing[user]:
                complete.append(user)
    grounder.deadline.check()
    ways: dict[Atom, list[GroundMethod]] = {}
    for method in found:
        if not missing[method]:
            ways.setdefault(method.task, []).append(method)
    order = [root] if root in ways else []
    methods, kept = {task: ways[task] for task in order}, {}
    for task in order:
        for method in methods[task]:
            for subtask in method.subtasks:
                if subtask in actions:
                    kept[subtask] = actions[subtask]
                elif subtask not in methods:
                    methods[subtask] = ways[subtask]
                    order.append(subtask)
    return Hierarchy(grounder, methods, kept)
