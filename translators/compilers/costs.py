"""Whole costs, or none."""

from dataclasses import replace
from itertools import product

from and_or.base.costs import Cost, scaled, total
from and_or.lifted import Action, Atom, Plan, Problem
from and_or.lifted.conditions import Binding, all_of, bound, names_of, unified
from and_or.lifted.features import refuse_time_and_numbers
from and_or.lifted.model import cost_digits, cost_functions, has_time_or_numbers, universe_of

from .encoding import Encoding, same_plans
from .rewriting import FreshNames, with_domain


def whole_costs(problem: Problem) -> Encoding[Plan]:
    """Costs times the least power of ten that makes them whole, and one term for each action.

    Where there are other numbers, planners take decimals, and costs stay as they are.
    """
    if has_time_or_numbers(problem):
        return standard_costs(problem)
    if not problem.metric:
        return same_plans(without_costs(problem))
    digits, problem = cost_digits(problem), standard_costs(problem).problem
    values: dict[Atom, Cost] = {a: scaled(value, digits) for a, value in problem.values.items()}
    actions = {
        name: replace(
            a, cost=tuple(t if isinstance(t, Atom) else scaled(t, digits) for t in a.cost)
        )
        for name, a in problem.domain.actions.items()
    }
    return same_plans(with_domain(replace(problem, values=values), actions=actions), digits)


def standard_costs(problem: Problem) -> Encoding[Plan]:
    """One term for each action, since Fast Downward would count only the last.

    In a classical problem, a function that is no cost goes if it has a value that could not be one.
    """
    fresh, costs = FreshNames(problem), cost_functions(problem.domain)
    idle = {a.name for a, v in problem.values.items() if v < 0 or not isinstance(v, int)} - costs
    idle = set() if idle and has_time_or_numbers(problem) else idle
    values = {atom: value for atom, value in problem.values.items() if atom.name not in idle}
    functions = {name: old for name, old in problem.domain.functions.items() if name not in idle}
    actions = dict(problem.domain.actions)
    for name, action in actions.items():
        if len(action.cost) < 2:
            continue
        terms = [term for term in action.cost if isinstance(term, Atom)]
        fixed = total(*(term for term in action.cost if not isinstance(term, Atom)))
        if len(terms) + bool(fixed) > 1:
            used = tuple(p for p in action.parameters if any(p.name in t.args for t in terms))
            whole = Atom(fresh(f"cost-of-{name}"), names_of(used))
            functions[whole.name] = used
            for binding, cost in _sums(terms, fixed, values):
                if all(binding[p.name] in universe_of(problem).members(p.type) for p in used):
                    values[bound(whole, binding)] = cost
            terms = [whole]
        actions[name] = replace(action, cost=tuple(terms) or (fixed,))
    problem = with_domain(replace(problem, values=values), actions=actions, functions=functions)
    return same_plans(problem)


def _sums(terms: list[Atom], fixed: Cost, values: dict[Atom, Cost]) -> list[tuple[Binding, Cost]]:
    """Each binding under which all the terms have values, with the sum."""
    sums: list[tuple[Binding, Cost]] = [({}, fixed)]
    for term in terms:
        table = [(atom, value) for atom, value in values.items() if atom.name == term.name]
        grown: list[tuple[Binding, Cost]] = []
        for known, so_far in sums:
            for atom, value in table:
                if (more := unified(bound(term, known), atom)) is not None:
                    grown.append(({**known, **more}, total(so_far, value)))
        sums = grown
    return sums


def with_defined_costs(problem: Problem) -> Problem:
    """Actions test a static fact for each function that lacks some values, so it may have any."""
    domain, fresh, members = problem.domain, FreshNames(problem), universe_of(problem).members
    known = {}
    for action in domain.actions.values():
        for term in (term for term in action.cost if isinstance(term, Atom)):
            scope = dict(action.parameters)
            rows = product(*(members(scope[a]) if a in scope else [a] for a in term.args))
            if term.name not in known and any(
                Atom(term.name, row) not in problem.values for row in rows
            ):
                known[term.name] = fresh(f"has-{term.name}")
    actions = dict(domain.actions)
    for name, action in actions.items():
        terms = (term for term in action.cost if isinstance(term, Atom) and term.name in known)
        if tests := [Atom(known[term.name], term.args) for term in terms]:
            actions[name] = replace(action, precondition=all_of([action.precondition, *tests]))
    init = problem.init.union(Atom(known[f], args) for f, args in problem.values if f in known)
    more = {test: domain.functions[name] for name, test in known.items()}
    return with_domain(
        replace(problem, init=init), predicates={**domain.predicates, **more}, actions=actions
    )


def without_costs(problem: Problem) -> Problem:
    """Each action costs 1, and is applicable just where it was."""
    refuse_time_and_numbers(problem, "PDDL without costs")
    problem = with_defined_costs(problem) if problem.domain.functions else problem
    actions = {
        name: Action(a.parameters, a.precondition, a.effects)
        for name, a in problem.domain.actions.items()
    }
    return with_domain(replace(problem, values={}, metric=False), functions={}, actions=actions)


def dearest_action(problem: Problem) -> Cost:
    """No action costs more."""
    most: dict[str, Cost] = {}
    for atom, value in problem.values.items():
        most[atom.name] = max(value, most.get(atom.name, 0))
    costs = (action.cost for action in problem.domain.actions.values())
    sums = (total(*(most.get(t.name, 0) if isinstance(t, Atom) else t for t in c)) for c in costs)
    return max(sums, default=0) if problem.metric else 1
