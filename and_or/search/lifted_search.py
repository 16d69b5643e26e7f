"""Search for classical problems that are too large to ground, after Powerlifted (Corrêa et al.).

Each search has tables of its own, since it may be paused in the middle of a join.
"""

from dataclasses import replace
from itertools import count
from typing import NamedTuple

from ..base.deadline import Deadline
from ..base.errors import LimitError
from ..base.limits import GROUNDING
from ..grounding.clauses import DatalogProgram
from ..grounding.encoding import NumberedProblem
from ..grounding.schemas import Prices, effects_of, priced_by, sorted_rules
from ..kernels.grounding import LiftedSpace, LiftedUniformCost, LiftedWidthSearch
from ..lifted.conditions import (
    Atom,
    Condition,
    Not,
    all_of,
    binding_of,
    conjuncts,
    free_variables,
    names_of,
    normal,
)
from ..lifted.model import Action, Problem
from ..lifted.plan import Plan
from .control.incumbent import Incumbent
from .lifted_relaxation import LiftedRelaxation


class LiftedGuide(NamedTuple):
    """Which relaxed plans a search follows."""

    is_unary: bool
    to_nearest: bool


#: None stands for novelty and the number of goals alone.
GUIDES = LiftedGuide(True, False), LiftedGuide(True, True), LiftedGuide(False, True), None
#: A search ends if the relaxation of one state makes more rows, since it would hardly get on.
_RELAXED = 500_000
#: The most moves of a schema in a state, at first.
_BREADTH = 10_000
#: A dearer step counts as this much in the kernel, so that no sum has too many bits.
_DEAREST = 2**31


def lifted_by_width(
    problem: Problem, incumbent: Incumbent, thread: Deadline, guide: LiftedGuide | None = GUIDES[0]
) -> bool:
    """Any plan. If it has left out moves and finds none, it begins anew and leaves out fewer."""
    for again in count():
        task, planner = _LiftedTask(problem, thread), None
        if guide is not None:
            task.numbered.base.count(max(0, GROUNDING.value - _RELAXED), 0)
            relaxation = LiftedRelaxation(task.numbered, task.fluents, guide.is_unary)
            planner = relaxation.planner(guide.to_nearest)
        weight = 1000 if guide is not None and guide.to_nearest else 1
        try:
            search = LiftedWidthSearch(task.begun(), planner, weight, _BREADTH * 8**again)
            while search.advance():
                incumbent.nodes += 1
        except LimitError:
            break
        if (end := search.end()) is not None:
            incumbent.offer(*task.plan(end))
            break
        if search.is_exhaustive():
            return True
    return False


def lifted_cheapest(problem: Problem, incumbent: Incumbent, thread: Deadline) -> bool:
    """Uniform-cost search. True if no plan is cheaper than the best one."""
    task = _LiftedTask(problem, thread)
    search = LiftedUniformCost(task.begun(), lambda n: min(task.prices.costs[n], _DEAREST))
    while search.advance(int(min(incumbent.limit, 2**62))):
        incumbent.nodes += 1
        incumbent.bound = max(incumbent.bound, search.bound())
    if (end := search.end()) is None:
        return True
    incumbent.offer(*task.plan(end))
    if incumbent.limit > search.bound():
        incumbent.doubt = "without grounding, costs this large allow no proof"
    return incumbent.limit <= search.bound()


def within(problem: Problem, plan: Plan) -> Problem:
    """The problem in which only the plan's steps can be done, in any order."""
    predicates, actions = dict(problem.domain.predicates), {}
    for name, action in problem.domain.actions.items():
        is_step = Atom(f"plan\n{name}", names_of(action.parameters))  # no other name has two lines
        predicates[is_step.name] = action.parameters
        actions[name] = replace(action, precondition=all_of([is_step, action.precondition]))
    domain = replace(problem.domain, predicates=predicates, actions=actions)
    steps = (Atom(f"plan\n{name}", args) for name, args in plan.actions)
    return replace(problem, domain=domain, init=problem.init.union(steps))


class _LiftedTask:
    def __init__(self, problem: Problem, thread: Deadline) -> None:
        self.fluents, static, changing = sorted_rules(problem)
        self.numbered = numbered = NumberedProblem(problem, thread, ())
        self.prices, self._problem = Prices(problem), problem
        once, always = DatalogProgram(numbered), DatalogProgram(numbered)
        for program, strata in (once, static), (always, changing):
            for rules in strata:
                program.add_stratum(rules)
        once.fixpoint.run()
        derived = dict.fromkeys(rule.predicate for rules in changing for rule in rules)
        self._basic = {
            n: t for n, t in numbered.tables.items() if n in self.fluents and n not in derived
        }
        tables = [numbered.tables[name] for name in derived]
        self._space = LiftedSpace(numbered.formulas, always.fixpoint, tables)
        for action in problem.domain.actions.values():
            thread.check()
            self._space.add_schema(self._head(action), effects_of(action, numbered))

    def begun(self) -> LiftedSpace:
        """In its first state."""
        numbered, plain, rest = self.numbered, [], []
        for part in conjuncts(normal(self._problem.goal)):
            atom = part.part if isinstance(part, Not) else part
            if isinstance(atom, Atom) and atom.name in self._basic:
                plain.append(numbered.formula(part, ()))
            else:
                rest.append(part)
        self._space.begin(self._basic.values(), plain, numbered.conjunction(rest, ()))
        return self._space

    def plan(self, state: int) -> tuple[Plan, int]:
        """That which leads to the state, and its cost."""
        schemas, names = list(self._problem.domain.actions.items()), self.numbered.terms.names
        calls, cost = [], 0
        for schema, *objects in self._space.path(state):
            (name, action), args = schemas[schema], tuple(names[number] for number in objects)
            calls.append(Atom(name, args))
            cost += self.prices.costs[
                self.prices.number(action, binding_of(action.parameters, args))
            ]
        return Plan(tuple(calls)), cost

    def _head(self, action: Action) -> list[int]:
        """Of moves that differ only in variables that just the join reads, one is enough."""
        numbered, names = self.numbered, names_of(action.parameters)
        literals, tests = numbered.split(normal(action.precondition))
        literals += [2 * numbered.has_value(function) for function in priced_by(action)]
        read: list[Condition] = [*tests, *priced_by(action)]
        read += (part for effect in action.effects for part in (effect.atom, effect.condition))
        body = numbered.body(action.parameters, literals, set().union(*map(free_variables, read)))
        test, cost = numbered.conjunction(tests, names), self.prices.of(action, numbered)
        return [body, test, cost, *numbered.terms.of(names)]
