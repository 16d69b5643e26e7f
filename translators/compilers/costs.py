"""Whole costs, or none."""

from dataclasses import replace
from decimal import localcontext
from itertools import product

from and_or.costs import EXACT, Cost, scaled
from and_or.lifted import Action, Atom, Plan, Problem
from and_or.lifted.conditions import Binding, all_of, bound, is_variable, names_of

from ..encoding import Encoding, same_plans
from .rewriting import FreshNames, with_domain


def whole_costs(problem: Problem) -> Encoding[Plan]:
    """Costs times the least power of ten that makes them whole, and one term for each action."""
    if not problem.metric:
        return same_plans(without_costs(problem))
    digits, fresh = problem._digits, FreshNames(problem)
    actions, functions = dict(problem.domain.actions), dict(problem.domain.functions)
    values: dict[Atom, Cost] = {a: scaled(value, digits) for a, value in problem.values.items()}
    for name, action in actions.items():
        terms = [term for term in action.cost if isinstance(term, Atom)]
        fixed = sum(scaled(term, digits) for term in action.cost if not isinstance(term, Atom))
        if len(terms) + bool(fixed) > 1:
            used = tuple(p for p in action.parameters if any(p.name in t.args for t in terms))
            total = Atom(fresh(f"cost-of-{name}"), names_of(used))
            functions[total.name] = used
            values |= {bound(total, b): cost for b, cost in _sums(terms, fixed, values)}
            terms = [total]
        actions[name] = replace(action, cost=tuple(terms) or (fixed,) * bool(action.cost))
    problem = with_domain(replace(problem, values=values), actions=actions, functions=functions)
    return same_plans(problem, digits)


def _sums(terms: list[Atom], fixed: int, values: dict[Atom, Cost]) -> list[tuple[Binding, Cost]]:
    """Each binding under which all the terms have values, with the sum."""
    sums: list[tuple[Binding, Cost]] = [({}, fixed)]
    for term in terms:
        table = [(atom, value) for atom, value in values.items() if atom.name == term.name]
        grown: list[tuple[Binding, Cost]] = []
        for known, total in sums:
            for atom, value in table:
                pairs = zip(term.args, atom.args, strict=True)
                binding = {**{a: b for a, b in pairs if is_variable(a)}, **known}
                if bound(term, binding) == atom:
                    grown.append((binding, total + value))
        sums = grown
    return sums


def with_defined_costs(problem: Problem) -> Problem:
    """Actions test a static fact for each function that lacks some values, so it may have any."""
    domain, fresh, members = problem.domain, FreshNames(problem), problem._universe.members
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
    with localcontext(EXACT):
        sums = [
            sum(most.get(t.name, 0) if isinstance(t, Atom) else t for t in cost) for cost in costs
        ]
    return max(sums, default=0) if problem.metric else 1
