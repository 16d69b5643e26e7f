"""Comparisons of functions that never change, as static facts."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from and_or.base.errors import LimitError
from and_or.lifted import Atom, Comparison, Condition, Exists, Forall, Not, Parameter, Plan, Problem
from and_or.lifted.arithmetic import RELATIONS, NoValue, evaluated
from and_or.lifted.conditions import Binding, bound, comparisons, normal, rebuilt, unified
from and_or.lifted.durative import sides_in
from and_or.lifted.expressions import functions_in
from and_or.lifted.features import refuse_time_and_numbers
from and_or.lifted.model import cost_functions, is_numeric, is_temporal, universe_of, updates_of

from .encoding import Encoding, same_plans
from .rewriting import FreshNames, Scope, with_conditions, with_domain

#: The combinations of values that one comparison may have.
MAX_CASES = 1_000_000


def without_numbers(problem: Problem, who: str, remedy: str = "") -> Problem:
    """The problem with facts and costs alone, and the same plans; or `who` refuses it by name."""
    problem = static_comparisons(problem).problem
    refuse_time_and_numbers(problem, who, remedy)
    return problem


def static_comparisons(problem: Problem) -> Encoding[Plan]:
    """Only if nothing else is left of time and numbers then. Any other problem stays as it is."""
    domain = problem.domain
    if (
        not is_numeric(problem)
        or is_temporal(problem)
        or problem.objective
        or any(updates_of(domain))
    ):
        return same_plans(problem)
    facts = _Facts(problem)
    problem, costs = with_conditions(problem, facts.condition), cost_functions(domain)
    values = {atom: value for atom, value in problem.values.items() if atom.name in costs}
    return same_plans(
        with_domain(
            replace(problem, init=problem.init | facts.true, values=values),
            predicates={**domain.predicates, **facts.predicates},
            functions={name: old for name, old in domain.functions.items() if name in costs},
        )
    )


class _Facts:
    """A negated comparison gets a predicate of its own: without a value, neither of them holds."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.fresh = problem, FreshNames(problem)
        self.predicates: dict[str, tuple[Parameter, ...]] = {}
        self.true: set[Atom] = set()
        self.known: dict[tuple[Comparison, bool, tuple[Parameter, ...]], Atom] = {}
        self.tables: dict[str, list[Atom]] = {}
        for atom in problem.values:
            self.tables.setdefault(atom.name, []).append(atom)

    def condition(self, condition: Condition, scope: Scope) -> Condition:
        return self.replaced(normal(condition), scope) if any(comparisons(condition)) else condition

    def replaced(self, condition: Condition, scope: Scope) -> Condition:
        if isinstance(condition, Comparison):
            return self.fact(condition, True, scope)
        if isinstance(condition, Not) and isinstance(condition.part, Comparison):
            return self.fact(condition.part, False, scope)
        if isinstance(condition, Exists | Forall):
            scope = {**scope, **dict(condition.parameters)}
        return rebuilt(condition, lambda part: self.replaced(part, scope))

    def fact(self, test: Comparison, outcome: bool, scope: Scope) -> Atom:
        functions = list(dict.fromkeys(f for side in sides_in(test) for f in functions_in(side)))
        variables = tuple(dict.fromkeys(t for f in functions for t in f.args if t in scope))
        parameters = tuple(Parameter(name, scope[name]) for name in variables)
        if (key := (test, outcome, parameters)) not in self.known:
            words = dict.fromkeys(function.name for function in functions[:3])
            fact = self.known[key] = Atom(self.fresh("-".join([*words, "ok"])), variables)
            self.predicates[fact.name], members = parameters, universe_of(self.problem).members
            for binding in self.bindings(test, functions):
                fits = all(binding[name] in members(kind) for name, kind in parameters)
                if fits and self.truth(test, binding) is outcome:
                    self.true.add(bound(fact, binding))
        return self.known[key]

    def bindings(self, test: Comparison, functions: list[Atom]) -> list[Binding]:
        """Those under which all the functions have values."""
        found: list[Binding] = [{}]
        for function in functions:
            grown: list[Binding] = []
            for binding in found:
                grown += self.extended(binding, bound(function, binding))
                if len(grown) > MAX_CASES:
                    cause = f"{test} has over {MAX_CASES:,} cases to write out as facts"
                    raise LimitError(cause, "use a planner that has numbers")
            found = grown
        return found

    def extended(self, binding: Binding, pattern: Atom) -> Iterator[Binding]:
        is_ground = not any(term[0] == "?" for term in pattern.args)
        for atom in [pattern] if is_ground else self.tables.get(pattern.name, ()):
            if atom in self.problem.values and (more := unified(pattern, atom)) is not None:
                yield {**binding, **more}

    def truth(self, test: Comparison, binding: Binding) -> bool | None:
        def value(function: Atom) -> Fraction:
            return Fraction(self.problem.values[bound(function, binding)])

        try:
            left, right = (evaluated(side, value) for side in sides_in(test))
        except NoValue:
            return None
        return RELATIONS[test.operator](left, right)
