"""A lifted problem as a ground graph: its decompositions, or its facts and actions."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice

from and_or.base.collector import collector_paused
from and_or.base.costs import Cost
from and_or.base.deadline import Deadline
from and_or.base.errors import InputError, LimitError
from and_or.base.names import free_name
from and_or.graph.actions import Action
from and_or.graph.model import Graph, Sharing
from and_or.graph.plan import Plan
from and_or.graph.validation import validate
from and_or.grounding.decomposition import ROOT, GroundMethod, ground_hierarchy
from and_or.grounding.instances import GroundAction, Grounder
from and_or.lifted import Atom, Condition, Not, Or, Problem
from and_or.lifted import Plan as LiftedPlan
from and_or.lifted.checks import check
from and_or.lifted.conditions import TRUE, conjuncts
from and_or.lifted.model import top_method
from and_or.lifted.plan import Draft, PlanFault
from and_or.lifted.validation import carried_out

from ..compilers.comparisons import without_numbers
from .read_back import as_decomposition, read_back
from .unfolding import unfolded

#: A plan of a graph may stand for a tree that is exponentially larger.
MAX_STEPS = 5_000_000


@dataclass(frozen=True)
class Grounding:
    """A problem as a ground graph, with the way back for its plans. `to_graph` returns it."""

    graph: Graph
    #: If not, the graph is a relaxation: it drops the state, and its optimum is a lower bound.
    exact: bool
    #: The same in words.
    note: str
    _problem: Problem = field(repr=False)
    _back: Callable[[Plan], LiftedPlan] = field(repr=False)

    def decode(self, plan: Plan) -> LiftedPlan:
        """The problem's plan that a plan of the graph stands for, validated.

        Raises `InputError` if there is none, as happens with a relaxation.
        """
        verdict = validate(self.graph, plan)
        if not verdict:
            raise InputError(f"the plan is no solution of the graph: {verdict.message}")
        if sum(step.times for _, step in islice(plan.walk(), MAX_STEPS + 1)) > MAX_STEPS:
            raise LimitError(f"the plan has over {MAX_STEPS:,} steps")
        try:
            return carried_out(self._problem, self._back(plan))
        except PlanFault as fault:
            raise InputError(f"the plan solves only the relaxation: {fault.message}") from None


@collector_paused()
def to_graph(problem: Problem) -> Grounding:
    """Ground a problem, as far as its initial state can reach.

    A hierarchy gives its decomposition graph, under ``repeat``; one that `to_hddl` made gives its
    graph again. A classical problem gives the graph of its facts and actions without deletes, under
    ``reuse``, where its optimum is h+. Under ``repeat`` that graph's optimum is h-add.
    """
    deadline = Deadline()
    problem = without_numbers(check(problem), "a graph")
    if problem.network is None:
        return _Relaxation(problem, deadline).grounding()
    if found := read_back(problem, deadline):
        note = "this is the graph that the hierarchy was made from"
        return Grounding(
            found.top.graph, True, note, problem, lambda plan: as_decomposition(found, plan)
        )
    return _decompositions(problem, deadline)


class _Nodes(dict[object, str]):
    """The graph's nodes, by what they stand for."""

    def __init__(self, problem: Problem, sharing: Sharing) -> None:
        self.graph = Graph(problem.name, sharing=sharing)

    def add(self, key: object, wish: str, cost: Cost = 0, action: Atom | None = None) -> str:
        name = self[key] = free_name(wish, self.graph.nodes)
        self.graph.add_node(
            name, cost, actions=[Action(action.name, action.args)] if action else []
        )
        return name

    def block(self, node: str) -> None:
        """A node without arcs would be a leaf, and so free."""
        if not self.graph.arcs_of(node):
            self.graph.add_arc(node, [node], name=free_name(f"no way to {node}", self.graph.arcs))


def _words(atom: Atom) -> str:
    return " ".join([atom.name, *atom.args])


def _decompositions(problem: Problem, deadline: Deadline) -> Grounding:
    hierarchy, nodes = ground_hierarchy(problem, deadline), _Nodes(problem, Sharing.REPEAT)
    graph = nodes.graph
    nodes[ROOT] = graph.root
    for task in hierarchy.methods:
        if task != ROOT:
            nodes.add(task, _words(task))
    for call, action in hierarchy.actions.items():
        nodes.add(call, _words(call), action.cost, call)
    methods: dict[str | None, GroundMethod] = {}
    for task, ways in hierarchy.methods.items():
        for way in ways:
            name = free_name(_words(way.call).strip() or "initial network", graph.arcs)
            graph.add_arc(nodes[task], [nodes[subtask] for subtask in way.subtasks], name=name)
            methods[name] = way
    nodes.block(graph.root)
    tests = [way.precondition for way in methods.values()]
    tests += [action.precondition for action in hierarchy.actions.values()]
    exact = all(test == TRUE for test in [*tests, hierarchy.grounder.condition(problem.goal, {})])

    def back(plan: Plan) -> LiftedPlan:
        draft, top = Draft(), unfolded(graph, plan)
        stack, roots = [(top, ROOT, [0], 0)], []
        while stack:
            made, task, siblings, position = stack.pop()
            if made.step.arc is None:
                siblings[position] = draft.act(task)
                continue
            way, steps = methods[made.step.arc], [0] * len(made.inputs)
            if made is top:
                roots = steps
            else:
                siblings[position] = draft.decompose(task, way.call.name, steps, way.call.args)
            order = problem.domain.methods.get(way.call.name, top_method(problem)).network.sequence
            stack += [(made.inputs[i], way.subtasks[i], steps, i) for i in reversed(order)]
        return draft.plan(roots)

    note = "no condition depends on the state, so the graph has the problem's plans and costs"
    if not exact:
        note = "the graph is a relaxation that drops the state, so its optimum is a lower bound"
    return Grounding(graph, exact, note, problem, back)


class _Relaxation:
    """A fact is made by any action that adds it; an action is made from its preconditions."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self.problem, self.grounder = problem, Grounder(problem, deadline)
        self.nodes = _Nodes(problem, Sharing.REUSE)
        self.graph = self.nodes.graph
        self.calls: dict[str, Atom] = {}
        self.wanted: list[Atom] = []

    def grounding(self) -> Grounding:
        graph, problem = self.graph, self.problem
        #: For each fact, what derives it, or an action and the condition of its effect.
        ways: dict[Atom, list[tuple[GroundAction | None, Condition]]] = {}
        for action in self.grounder.actions():
            for effect in action.effects:
                if effect.add:
                    ways.setdefault(effect.atom, []).append((action, effect.condition))
        for fact, body in self.grounder.rules():
            ways.setdefault(fact, []).append((None, body))
        self.graph.add_arc(graph.root, self._needs(self.grounder.condition(problem.goal, {})))
        for fact in self.wanted:  # grows: only what the goal needs is in the graph
            if fact not in problem.init:
                for cause, condition in ways.get(fact, ()):
                    deed = [self._action(cause)] if cause else []
                    self.graph.add_arc(self.nodes[fact], deed + self._needs(condition))
                self.nodes.block(self.nodes[fact])
        note = (
            "the graph is a relaxation that drops deletes and negative conditions, "
            "so its optimum under reuse is a lower bound"
        )
        return Grounding(graph, False, note, problem, self._back)

    def _action(self, action: GroundAction) -> str:
        if ("do", action.call) not in self.nodes:
            node = self.nodes.add(("do", action.call), f"do {_words(action.call)}", 0, action.call)
            self.calls[node] = action.call
            self.graph.add_arc(node, self._needs(action.precondition), action.cost)
        return self.nodes["do", action.call]

    def _needs(self, condition: Condition) -> list[str]:
        return [self._node(part) for part in conjuncts(condition) if not isinstance(part, Not)]

    def _node(self, condition: Condition) -> str:
        if condition not in self.nodes:
            if isinstance(condition, Atom):
                self.nodes.add(condition, _words(condition))
                self.wanted.append(condition)
            else:
                assert isinstance(condition, Or)
                node = self.nodes.add(condition, "one of")
                for part in condition.parts:
                    self.graph.add_arc(node, self._needs(part))
                self.nodes.block(node)
        return self.nodes[condition]

    def _back(self, plan: Plan) -> LiftedPlan:
        return LiftedPlan(
            tuple(self.calls[step.node] for step in plan.steps if step.node in self.calls)
        )
