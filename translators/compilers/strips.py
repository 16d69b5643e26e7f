"""A problem as ground STRIPS with positive conditions, which every planner reads.

A disjunction becomes an operator for each of its cases, and so does each way that the conditions of
effects can fall. A fact that must be false somewhere gets a twin that holds when it does not. In a
hierarchy, an action of several operators becomes a task with a method for each.
"""

from itertools import takewhile
from typing import NamedTuple

from and_or.base.costs import Cost
from and_or.base.deadline import Deadline
from and_or.grounding.decomposition import ROOT, GroundMethod, ground_hierarchy
from and_or.grounding.instances import GroundAction, Grounder
from and_or.lifted.conditions import OBJECT, Atom, Condition, Parameter, all_of
from and_or.lifted.model import Action, Domain, Effect, Method, Problem, TaskNetwork, top_method
from and_or.lifted.plan import Draft, Plan

from .cases import Case, cases_of, outcomes_of
from .comparisons import without_numbers
from .encoding import Encoding
from .quantifiers import without_rules
from .rewriting import FreshNames


def ground_strips(problem: Problem, deadline: Deadline) -> Encoding[Plan]:
    problem = without_rules(without_numbers(problem, "STRIPS")).problem
    if problem.network is None:
        grounder = Grounder(problem, deadline)
        task = _Strips(problem, grounder)
        for action in grounder.actions():
            task.add_action(action)
        task.add_goal()
        return Encoding(task.finished(None), task.sequence)
    hierarchy = ground_hierarchy(problem, deadline)
    task = _Strips(problem, hierarchy.grounder)
    names = {call: task.add_task(call) for call in dict.fromkeys([ROOT, *hierarchy.methods])}
    for call, action in hierarchy.actions.items():
        names[call] = task.one_of(call, task.add_action(action))
    for ways in hierarchy.methods.values():
        for way in ways:
            task.add_method(way, names)
    checks = task.add_goal()
    last = [] if checks is None else [task.one_of(Atom("check-goal"), checks)]
    return Encoding(task.finished(TaskNetwork.ordered(names[ROOT], *last)), task.decomposition)


class _Operator(NamedTuple):
    case: Case
    outcome: Case
    cost: Cost


class _Method(NamedTuple):
    task: Atom
    case: Case
    network: TaskNetwork


class _Strips:
    def __init__(self, problem: Problem, grounder: Grounder) -> None:
        self.problem, self.grounder, self.fresh = problem, grounder, FreshNames(problem)
        self.operators: dict[str, _Operator] = {}
        self.methods: dict[str, _Method] = {}
        self.tasks: dict[str, tuple[()]] = {}
        self.goal: Case = {}
        #: What operators and methods stand for. Those that we add are absent.
        self.calls: dict[str, Atom] = {}
        self.ways: dict[str, GroundMethod] = {}

    def name(self, call: Atom) -> str:
        self.grounder.reachable.count(1)
        return self.fresh("_".join([call.name or "all", *(call.args or ["ground"])]))

    def add_action(self, action: GroundAction) -> list[str]:
        made = {self.name(action.call): _Operator(*o, action.cost) for o in outcomes_of(action)}
        self.operators |= made
        self.calls |= dict.fromkeys(made, action.call)
        return list(made)

    def add_goal(self) -> list[str] | None:
        """Unless it is one conjunction, operators test it. Every plan then has one step more."""
        cases = cases_of(self.grounder.condition(self.problem.goal, {}), "the goal")
        if len(cases) == 1 and (cases[0] or self.problem.network):
            self.goal = cases[0]
            return None
        self.goal = {Atom(self.fresh("goal-reached")): True}
        made = {self.fresh("reach-goal"): _Operator(case, self.goal, 0) for case in cases}
        self.operators |= made
        return list(made)

    def add_task(self, call: Atom) -> Atom:
        name = self.name(call)
        self.tasks[name] = ()
        return Atom(name)

    def one_of(self, call: Atom, operators: list[str]) -> Atom:
        if len(operators) == 1:
            return Atom(operators[0])
        task = self.add_task(call)
        for name in operators:
            self.methods[self.fresh(f"by-{name}")] = _Method(
                task, {}, TaskNetwork.ordered(Atom(name))
            )
        return task

    def add_method(self, way: GroundMethod, names: dict[Atom, Atom]) -> None:
        method = self.problem.domain.methods.get(way.call.name, top_method(self.problem))
        network = TaskNetwork(tuple(names[task] for task in way.subtasks), method.network.order)
        for case in cases_of(way.precondition, str(way.call)):
            name = self.name(way.call)
            self.methods[name], self.ways[name] = _Method(names[way.task], case, network), way

    def finished(self, network: TaskNetwork | None) -> Problem:
        problem = self.problem
        tested = [self.goal, *(operator.case for operator in self.operators.values())]
        tested += [method.case for method in self.methods.values()]
        negated = dict.fromkeys(atom for case in tested for atom, true in case.items() if not true)
        twins = {name: self.fresh(f"not-{name}") for name in dict.fromkeys(a.name for a in negated)}

        def fact(atom: Atom, true: bool) -> Atom:
            return atom if true else Atom(twins[atom.name], atom.args)

        def condition(case: Case) -> Condition:
            return all_of(fact(*pair) for pair in case.items())

        actions = {}
        for name, (case, outcome, cost) in self.operators.items():
            effects = [Effect(atom, true) for atom, true in outcome.items()]
            effects += [
                Effect(fact(a, False), not true) for a, true in outcome.items() if a in negated
            ]
            terms = (cost,) if problem.metric else ()
            actions[name] = Action((), condition(case), tuple(effects), terms)
        facts = dict.fromkeys(fact(*pair) for case in tested for pair in case.items())
        facts |= dict.fromkeys(
            effect.atom for action in actions.values() for effect in action.effects
        )
        absent = (fact(atom, False) for atom in negated if atom not in problem.init)
        domain = Domain(
            name=problem.domain.name,
            constants={term: (OBJECT,) for atom in facts for term in atom.args},
            predicates={
                a.name: tuple(Parameter(f"?x{i}") for i in range(len(a.args))) for a in facts
            },
            actions=actions,
            tasks=self.tasks,
            methods={
                n: Method((), t, net, condition(case)) for n, (t, case, net) in self.methods.items()
            },
        )
        return Problem(
            name=problem.name,
            domain=domain,
            init=problem.init.intersection(facts).union(absent),
            goal=condition(self.goal),
            network=network,
            metric=problem.metric,
        )

    def sequence(self, plan: Plan) -> Plan:
        """Nothing counts after the goal has been reached."""
        steps = takewhile(lambda step: step.name in self.calls, plan.actions)
        return Plan(tuple(self.calls[step.name] for step in steps))

    def decomposition(self, plan: Plan) -> Plan:
        draft, count = Draft(), len(plan.actions)
        numbers = dict(enumerate(map(draft.act, self.sequence(plan).actions)))
        lists: dict[int, list[int]] = {}
        for step, made in enumerate(plan.decompositions, count):
            if (way := self.ways.get(made.method)) is not None:
                lists[step] = []
                if way.task != ROOT:
                    numbers[step] = draft.decompose(
                        way.task, way.call.name, lists[step], way.call.args
                    )
            elif made.subtasks[0] in numbers:
                numbers[step] = numbers[made.subtasks[0]]
        for step, subtasks in lists.items():
            subtasks += [numbers[child] for child in plan.decompositions[step - count].subtasks]
        return draft.plan(lists[(plan.roots or ())[0]])
