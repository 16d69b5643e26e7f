"""What the steps of one plan need and change, in terms of facts alone."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import product

from and_or.lifted import And, Atom, Condition, Exists, Forall, Not, Or, Problem
from and_or.lifted.conditions import (
    EQUALS,
    FALSE,
    TRUE,
    Binding,
    all_of,
    any_of,
    bound,
    names_of,
)
from and_or.lifted.model import Parameters, fluents_of, universe_of


@dataclass(frozen=True, slots=True)
class GroundStep:
    precondition: Condition
    #: When it adds each fact, and when it deletes it. An add wins.
    adds: dict[Atom, Condition]
    deletes: dict[Atom, Condition]

    def changes(self, state: Container[Atom]) -> dict[Atom, bool]:
        """The facts that it sets in this state, with their values."""
        gone = {fact: False for fact, when in self.deletes.items() if is_true(when, state)}
        return gone | {fact: True for fact, when in self.adds.items() if is_true(when, state)}


def is_true(condition: Condition, state: Container[Atom]) -> bool:
    """Of a ground condition."""
    if isinstance(condition, Atom):
        return condition in state
    if isinstance(condition, Not):
        return not is_true(condition.part, state)
    assert isinstance(condition, And | Or)
    values = (is_true(part, state) for part in condition.parts)
    return all(values) if isinstance(condition, And) else any(values)


class StepGrounder:
    """For a problem without derived predicates. Facts that no action changes are worked out."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.changing = problem, fluents_of(problem.domain)

    def step(self, call: Atom) -> GroundStep:
        action = self.problem.domain.actions[call.name]
        binding = dict(zip(names_of(action.parameters), call.args, strict=True))
        step = GroundStep(self.condition(action.precondition, binding), {}, {})
        for effect in action.effects:
            table = step.adds if effect.add else step.deletes
            for inner in self._bindings(effect.parameters, binding):
                if (when := self.condition(effect.condition, inner)) != FALSE:
                    fact = bound(effect.atom, inner)
                    table[fact] = any_of([table.get(fact, FALSE), when])
        return step

    def condition(self, condition: Condition, binding: Binding, positive: bool = True) -> Condition:
        """Without quantifiers, and with `Not` around facts only."""
        if isinstance(condition, Not):
            return self.condition(condition.part, binding, not positive)
        if isinstance(condition, Atom):
            fact = bound(condition, binding)
            if fact.name in self.changing:
                return fact if positive else Not(fact)
            holds = len(set(fact.args)) == 1 if fact.name == EQUALS else fact in self.problem.init
            return TRUE if holds == positive else FALSE
        if isinstance(condition, And | Or):
            join = all_of if isinstance(condition, And) == positive else any_of
            return join(self.condition(part, binding, positive) for part in condition.parts)
        assert isinstance(condition, Exists | Forall), "numbers are judged order by order"
        join = any_of if isinstance(condition, Exists) == positive else all_of
        bindings = self._bindings(condition.parameters, binding)
        return join(self.condition(condition.body, inner, positive) for inner in bindings)

    def _bindings(self, parameters: Parameters, outer: Binding) -> Iterator[Binding]:
        for row in product(*(universe_of(self.problem).members(kind) for _, kind in parameters)):
            yield {**outer, **dict(zip(names_of(parameters), row, strict=True))}
