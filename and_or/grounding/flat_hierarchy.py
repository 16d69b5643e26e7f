"""A ground hierarchy as arrays of numbers, which is how the kernels take it."""

from array import array
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from ..base.costs import scaled
from ..base.deadline import Deadline
from ..base.digraphs import tree_costs
from ..kernels.flat import FlatProblem, Ragged
from ..lifted.conditions import TRUE, Atom, Condition, Not, Or, conjuncts
from ..lifted.dependencies import is_totally_ordered, strata
from ..lifted.model import Problem, TaskNetwork, cost_digits, successors, top_method
from .decomposition import ROOT, GroundMethod, ground_hierarchy
from .instances import GroundAction, Grounder


class FlatHierarchy(NamedTuple):
    """Tasks are numbered: first the `actions`, then the other operators, which are guards, then
    the root and the other compound ones. A task's methods have consecutive numbers."""

    problem: FlatProblem
    actions: int
    is_total: bool
    #: For each task, its first method, with one more for the end; and the least that it costs.
    methods: Sequence[int]
    least: Sequence[int]
    #: Costs stop here.
    ceiling: int
    #: For each method: its condition; the guard that stands for that if it may wait, or -1; its
    #: subtasks, in the order of its sequence; and where they begin in `orders`.
    conditions: Sequence[int]
    guards: Sequence[int]
    subtasks: Ragged
    shapes: Sequence[int]
    #: For a subtask, how far ahead those lie that directly follow it.
    orders: list[list[int]]
    sources: list[GroundMethod]


def flat_hierarchy(problem: Problem, ceiling: int, deadline: Deadline) -> FlatHierarchy:
    hierarchy, is_total = ground_hierarchy(problem, deadline), is_totally_ordered(problem)
    flat, ways = _Operators(hierarchy.grounder), {ROOT: [], **hierarchy.methods}
    numbers = {call: flat.operator(action) for call, action in hierarchy.actions.items()}
    sources = list(chain.from_iterable(ways.values()))
    tests: dict[Condition, tuple[int, int]] = {}
    conditions, guards, shapes, subtasks = array("i"), array("i"), array("i"), _empty()
    for method in sources:
        deadline.check()
        if (test := tests.get(condition := method.precondition)) is None:
            waits = not is_total and condition != TRUE
            guard = flat.operator(GroundAction(ROOT, condition, (), 0)) if waits else -1
            test = tests[condition] = flat.condition(condition), guard
        conditions.append(test[0])
        guards.append(test[1])
    methods = array("i", [0]) * (len(flat.costs) + 1)
    for task, own in ways.items():
        numbers[task] = len(methods) - 1
        methods.append(methods[-1] + len(own))
    orders, firsts = list[list[int]](), dict[str, int]()
    arcs = [(task, list[int](), cost) for task, cost in enumerate(flat.costs)]
    for method in sources:
        deadline.check()
        network = network_of(problem, method)
        if method.call.name not in firsts:
            firsts[method.call.name] = len(orders)
            orders += _offsets(network)
        shapes.append(firsts[method.call.name])
        below = [numbers[method.subtasks[position]] for position in network.sequence]
        _added(subtasks, below)
        arcs.append((numbers[method.task], below, 0))
    least = tree_costs(arcs, deadline.check)
    return FlatHierarchy(
        problem=flat.finished(),
        actions=len(hierarchy.actions),
        is_total=is_total,
        methods=methods,
        least=[min(least.get(task, 0), ceiling) for task in range(len(methods) - 1)],
        ceiling=ceiling,
        conditions=conditions,
        guards=guards,
        subtasks=subtasks,
        shapes=shapes,
        orders=orders,
        sources=sources,
    )


def network_of(problem: Problem, method: GroundMethod) -> TaskNetwork:
    return problem.domain.methods.get(method.call.name, top_method(problem)).network


def _offsets(network: TaskNetwork) -> list[list[int]]:
    rank = {position: number for number, position in enumerate(network.sequence)}
    return [sorted(rank[later] - rank[p] for later in successors(network)[p]) for p in rank]


class _Operators:
    """Numbers facts, conditions and operators in the order in which they come."""

    def __init__(self, grounder: Grounder) -> None:
        self.facts: dict[Atom, int] = {}
        self.calls: list[Atom] = []
        self._grounder, self._digits = grounder, cost_digits(grounder.problem)
        self._conditions, self._choices = _empty(), _empty()
        self._effects, self._conditionals = _empty(), _empty()
        self._preconditions, self.costs = array("i"), list[int]()
        self._known: dict[Condition, int] = {}

    def condition(self, condition: Condition) -> int:
        return _added(self._conditions, [self._item(part) for part in conjuncts(condition)])

    def operator(self, action: GroundAction) -> int:
        self._grounder.deadline.spend(20_000)
        plain: dict[int, None] = {}
        pairs: list[int] = []
        conditions: dict[Condition, int] = {}
        for effect in action.effects:
            literal, when = self._literal(effect.atom) + (not effect.add), effect.condition
            if when == TRUE:
                plain[literal] = None
            else:
                if when not in conditions:
                    conditions[when] = self.condition(when)
                pairs += conditions[when], literal
        self.calls.append(action.call)
        self.costs.append(scaled(action.cost, self._digits))
        self._preconditions.append(self.condition(action.precondition))
        _added(self._conditionals, pairs)
        return _added(self._effects, [x for x in plain if not (x & 1 and x - 1 in plain)])

    def finished(self) -> FlatProblem:
        problem = self._grounder.problem
        layers = {r.predicate: n for n, rules in enumerate(strata(problem.domain)) for r in rules}
        rules = array("i")
        for fact, body in sorted(self._grounder.rules(), key=lambda rule: layers[rule[0].name]):
            for part in body.parts if isinstance(body, Or) else [body]:
                rules.extend((self.condition(part), self._literal(fact) // 2, layers[fact.name]))
        goal = self.condition(self._grounder.condition(problem.goal, {}))
        atoms, predicates = (
            list(self.facts),
            {n: i for i, n in enumerate(problem.domain.predicates)},
        )
        return FlatProblem(
            predicates=[predicates[atom.name] for atom in atoms],
            init=[fact for fact, atom in enumerate(atoms) if atom in problem.init],
            goal=goal,
            conditions=self._conditions,
            choices=self._choices,
            preconditions=self._preconditions,
            effects=self._effects,
            conditionals=self._conditionals,
            costs=self.costs,
            rules=rules,
            call=self.calls.__getitem__,
            atom=atoms.__getitem__,
        )

    def _literal(self, atom: Atom) -> int:
        return 2 * self.facts.setdefault(atom, len(self.facts))

    def _item(self, part: Condition) -> int:
        if isinstance(part, Atom):
            return self._literal(part)
        if isinstance(part, Not):
            assert isinstance(part.part, Atom)
            return self._literal(part.part) + 1
        assert isinstance(part, Or)
        if part not in self._known:
            self._grounder.deadline.check()
            self._known[part] = ~_added(self._choices, list(map(self.condition, part.parts)))
        return self._known[part]


def _empty() -> Ragged:
    return array("i", [0]), array("i")


def _added(lists: Ragged, items: Iterable[int]) -> int:
    lists[1].extend(items)
    lists[0].append(len(lists[1]))
    return len(lists[0]) - 2
