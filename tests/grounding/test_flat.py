"""The flat problem has the transitions that the definitions give, state by state."""

from itertools import pairwise

import pytest

from and_or.base.costs import scaled
from and_or.base.deadline import Deadline
from and_or.base.errors import LimitError
from and_or.grounding.flat import flat_problem
from and_or.lifted.model import cost_digits
from and_or.translators import parse_problem
from hard_to_ground import blocks, tricky
from progression import World
from random_problems import random_classical


def lists(ragged):
    starts, items = (part.tolist() for part in ragged)
    return [items[start:end] for start, end in pairwise(starts)]


class FlatWorld:
    def __init__(self, flat):
        self.flat, self.conditions = flat, lists(flat.conditions)
        self.choices, self.effects = lists(flat.choices), lists(flat.effects)
        self.conditionals, self.rules = lists(flat.conditionals), flat.rules.tolist()

    def holds(self, condition, facts):
        return all(
            (item // 2 in facts) != item % 2
            if item >= 0
            else any(self.holds(option, facts) for option in self.choices[~item])
            for item in self.conditions[condition]
        )

    def closed(self, state):
        facts, rules = set(state), [self.rules[i : i + 3] for i in range(0, len(self.rules), 3)]
        for stratum in sorted(set(self.rules[2::3])):
            while new := {f for c, f, s in rules if s == stratum and self.holds(c, facts)} - facts:
                facts |= new
        return facts

    def moves(self, state):
        flat, facts = self.flat, self.closed(state)
        for operator, cost in enumerate(flat.costs):
            if self.holds(flat.preconditions[operator], facts):
                pairs, fired = self.conditionals[operator], list(self.effects[operator])
                fired += [
                    x for c, x in zip(pairs[::2], pairs[1::2], strict=True) if self.holds(c, facts)
                ]
                after = state - {x // 2 for x in fired if x % 2} | {
                    x // 2 for x in fired if not x % 2
                }
                yield flat.call(operator), (cost, after)


def assert_same_transitions(problem, most=12):
    flat, world = flat_problem(problem, Deadline()), World(problem)
    other, digits = FlatWorld(flat), cost_digits(problem)
    fixed = problem.init - set(map(flat.atom, range(len(flat.predicates))))
    states = [frozenset(flat.init)]
    for state in states:
        atoms = fixed.union(map(flat.atom, state))
        assert other.holds(flat.goal, other.closed(state)) == world.holds(
            problem.goal, {}, world.closed(atoms)
        )
        moves = dict(other.moves(state))
        assert {c: (cost, fixed.union(map(flat.atom, s))) for c, (cost, s) in moves.items()} == {
            call: (scaled(cost, digits), after)
            for call in world.calls()
            for cost, after in world.apply(call, atoms)
        }
        for _, after in moves.values():
            if after not in states and len(states) < most:
                states.append(after)


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_random_problems(first):
    for seed in range(first, first + 100):
        assert_same_transitions(random_classical(seed))


def test_recursion_through_forall_shadowed_variables_and_long_costs():
    assert_same_transitions(problem := parse_problem(*tricky()), most=40)
    assert max(flat_problem(problem, Deadline()).costs) > 10**39


def test_static_comparisons_are_folded():
    problem = parse_problem(
        """(define (domain d) (:predicates (p ?a ?b)) (:functions (f ?a))
        (:action a :parameters (?a ?b) :precondition (not (<= (/ 6 (f ?a)) (f ?b)))
          :effect (p ?a ?b)))""",
        """(define (problem q) (:domain d) (:objects zero one three unset)
        (:init (= (f zero) 0) (= (f one) 1) (= (f three) 3)) (:goal (p one one)))""",
    )
    flat = flat_problem(problem, Deadline())
    assert {flat.call(n).args for n in range(len(flat.costs))} == {
        *(("one", other) for other in ("zero", "one", "three")),
        *(("three", other) for other in ("zero", "one")),
    }


def test_only_what_a_disjunction_can_reach_is_made():
    size = 3000  # all pairs would be over the limit
    problem = parse_problem(
        """(define (domain d) (:predicates (at ?a) (road ?a ?b))
        (:action go :parameters (?a ?b) :precondition (and (at ?a) (or (road ?a ?b) (road ?b ?a)))
          :effect (and (not (at ?a)) (at ?b))))""",
        f"""(define (problem q) (:domain d) (:objects {" ".join(f"o{n}" for n in range(size))})
        (:init (at o0) {" ".join(f"(road o{n} o{n - 1})" for n in range(1, size))})
        (:goal (at o9)))""",
    )
    assert len(flat_problem(problem, Deadline()).costs) == 2 * (size - 1)


def test_the_limit(monkeypatch):
    monkeypatch.setenv("ANDOR_MAX_GROUNDING", "100")
    with pytest.raises(LimitError, match=r"over 100 facts.*ANDOR_MAX_GROUNDING"):
        flat_problem(parse_problem(*blocks(10)), Deadline())
