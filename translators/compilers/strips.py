"""A classical problem as ground STRIPS with positive conditions, which every planner reads.

A disjunction becomes an operator for each of its cases, and so does each way that the conditions of
effects can fall. A fact that must be false somewhere gets a twin that holds when it does not.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from and_or.costs import Cost
from and_or.deadline import Deadline
from and_or.errors import LimitError
from and_or.grounding.instances import Grounder
from and_or.lifted import (
    Action,
    And,
    Atom,
    Condition,
    Domain,
    Effect,
    Not,
    Or,
    Parameter,
    Plan,
    Problem,
)
from and_or.lifted.conditions import FALSE, OBJECT, TRUE, all_of, literals, rebuilt

from ..encoding import Encoding
from .quantifiers import without_rules
from .rewriting import FreshNames

#: The operators that one ground action may become.
MAX_CASES = 5000

#: The facts that a case fixes, with their truth.
Case = dict[Atom, bool]


def ground_strips(problem: Problem, deadline: Deadline) -> Encoding[Plan]:
    problem = without_rules(problem).problem
    grounder, fresh = Grounder(problem, deadline), FreshNames(problem)
    operators: dict[str, tuple[Case, Case, Cost]] = {}
    calls: dict[str, Atom] = {}
    for action in grounder.actions():
        cases = (
            split
            for case in _cases(action.precondition, str(action.call))
            for split in _outcomes(case, action.effects)
        )
        for number, (case, outcome) in enumerate(cases):
            _check(number, str(action.call))
            grounder.reachable.count(1)
            name = fresh(
                "_".join(
                    [action.call.name, *action.call.args, *["ground"] * (not action.call.args)]
                )
            )
            operators[name], calls[name] = (case, outcome, action.cost), action.call
    goals = _cases(grounder.condition(problem.goal, {}), "the goal")
    if len(goals) != 1 or not goals[0]:
        reached = {Atom(fresh("goal-reached")): True}
        operators |= {fresh("reach-goal"): (case, reached, 0) for case in goals}
        goals = [reached]

    def back(plan: Plan) -> Plan:
        """Nothing counts after the goal has been reached."""
        steps = takewhile(lambda step: step.name in calls, plan.actions)
        return Plan(tuple(calls[step.name] for step in steps))

    return Encoding(_positive(problem, operators, goals[0], fresh), back)


def _positive(
    problem: Problem, operators: dict[str, tuple[Case, Case, Cost]], goal: Case, fresh: FreshNames
) -> Problem:
    tested = [goal, *(case for case, _, _ in operators.values())]
    twins: dict[str, str] = {}
    negated = dict.fromkeys(atom for case in tested for atom, true in case.items() if not true)
    for atom in negated:
        if atom.name not in twins:
            twins[atom.name] = fresh(f"not-{atom.name}")

    def fact(atom: Atom, true: bool) -> Atom:
        return atom if true else Atom(twins[atom.name], atom.args)

    actions = {}
    for name, (case, outcome, cost) in operators.items():
        effects = [Effect(atom, true) for atom, true in outcome.items()]
        effects += [Effect(fact(a, False), not true) for a, true in outcome.items() if a in negated]
        precondition = all_of(fact(*pair) for pair in case.items())
        # Without a metric every operator counts, and that only adds one to every plan.
        actions[name] = Action((), precondition, tuple(effects), (cost,) * problem.metric)
    facts = dict.fromkeys(fact(*pair) for case in tested for pair in case.items())
    facts |= dict.fromkeys(effect.atom for action in actions.values() for effect in action.effects)
    absent = (fact(atom, False) for atom in negated if atom not in problem.init)
    domain = Domain(
        name=problem.domain.name,
        constants={term: (OBJECT,) for atom in facts for term in atom.args},
        predicates={a.name: tuple(Parameter(f"?x{i}") for i in range(len(a.args))) for a in facts},
        actions=actions,
    )
    return Problem(
        name=problem.name,
        domain=domain,
        init=problem.init.intersection(facts).union(absent),
        goal=all_of(fact(*pair) for pair in goal.items()),
        metric=problem.metric,
    )


def _cases(condition: Condition, owner: str) -> list[Case]:
    """The disjunctive normal form of a ground condition."""
    if isinstance(condition, Or):
        return [case for part in condition.parts for case in _cases(part, owner)]
    if not isinstance(condition, And):
        return [dict(literals(condition))]
    plain = [
        pair for part in condition.parts if isinstance(part, Atom | Not) for pair in literals(part)
    ]
    cases = [dict(plain)] if len(dict(plain)) == len(plain) else []
    for part in (part for part in condition.parts if isinstance(part, Or)):
        grown = []
        for case in cases:
            grown += [case | more for more in _cases(_given(part, case), owner)]
            _check(len(grown), owner)
        cases = grown
    return cases


def _given(condition: Condition, case: Case) -> Condition:
    if isinstance(condition, Atom) and condition in case:
        return TRUE if case[condition] else FALSE
    return rebuilt(condition, lambda part: _given(part, case))


def _outcomes(start: Case, effects: tuple[Effect, ...]) -> Iterator[tuple[Case, Case]]:
    """Split a case until it decides every effect. Gives each case with what it then sets."""
    stack = [(start, effects)]
    while stack:
        case, effects = stack.pop()
        decided = (
            e if e.condition == TRUE else replace(e, condition=_given(e.condition, case))
            for e in effects
        )
        effects = tuple(effect for effect in decided if effect.condition != FALSE)
        atom = next((atom for effect in effects for atom, _ in literals(effect.condition)), None)
        if atom is None:
            yield case, {effect.atom: effect.add for effect in sorted(effects, key=lambda e: e.add)}
        else:
            stack += [(case | {atom: true}, effects) for true in (False, True)]


def _check(count: int, owner: str) -> None:
    if count > MAX_CASES:
        raise LimitError(
            f"in STRIPS, {owner} would need over {MAX_CASES:,} operators",
            "use a planner that has disjunctions and conditional effects, such as fast-downward",
        )
