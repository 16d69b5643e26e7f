"""The costs and effects of action schemas in numbers, for grounding and for lifted search."""

from functools import partial

from ..base.costs import scaled
from ..lifted.conditions import Atom, Binding, bound, is_variable, literals, names_of
from ..lifted.dependencies import strata
from ..lifted.model import Action, Problem, Rule, cost_digits, fluents_of
from .clauses import effect_groups
from .encoding import ALWAYS, NumberedProblem


class Prices:
    """Numbers the costs of actions, which are whole, as they come."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._digits = problem, cost_digits(problem)
        self._numbers: dict[int, int] = {}
        self.costs: list[int] = []

    def of(self, action: Action, numbered: NumberedProblem) -> int:
        """The number of its cost, or `~memo` for that."""
        functions = priced_by(action) if self._problem.metric else []
        variables = {term for function in functions for term in function.args if is_variable(term)}
        if not variables:
            return self.number(action, {})
        return ~numbered.memo(variables, partial(self.number, action))

    def number(self, action: Action, binding: Binding) -> int:
        """A function without a value counts as 0, since the action cannot be done anyway."""
        cost, values = 1, self._problem.values
        if self._problem.metric:
            terms = (
                values.get(bound(t, binding), 0) if isinstance(t, Atom) else t for t in action.cost
            )
            cost = sum(scaled(term, self._digits) for term in terms)
        if cost not in self._numbers:
            self._numbers[cost] = len(self.costs)
            self.costs.append(cost)
        return self._numbers[cost]


def priced_by(action: Action) -> list[Atom]:
    return [term for term in action.cost if isinstance(term, Atom)]


def effects_of(action: Action, numbered: NumberedProblem) -> list[list[int]]:
    """Each group has a body or -1, a formula, and literals."""
    groups: list[list[int]] = []
    for parameters, condition, effects in effect_groups(action.effects):
        body, formula = -1, ALWAYS
        if groups:
            rest = [condition]
            if parameters:
                tested, rest = numbered.split(condition)
                body = numbered.body(parameters, tested)
            formula = numbered.conjunction(rest, names_of(action.parameters + parameters))
        groups.append([body, formula, *[2 * numbered.atom(e.atom) + (not e.add) for e in effects]])
    return groups


def sorted_rules(problem: Problem) -> tuple[set[str], list[list[Rule]], list[list[Rule]]]:
    """The predicates that can change; the strata that read none of them; the other strata."""
    fluents, static, changing = set(fluents_of(problem.domain)), [], []
    for rules in strata(problem.domain):
        own = {rule.predicate for rule in rules}
        if fluents.isdisjoint({a.name for rule in rules for a, _ in literals(rule.body)} - own):
            fluents -= own
            static.append(rules)
        else:
            changing.append(rules)
    return fluents, static, changing
