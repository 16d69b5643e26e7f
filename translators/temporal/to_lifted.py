"""The temporal export as a lifted problem."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import ceil

from and_or.base.costs import Cost
from and_or.lifted.conditions import OBJECT, Atom, Comparison, Parameter, all_of
from and_or.lifted.expressions import DURATION, TOTAL_TIME
from and_or.lifted.model import (
    Action,
    Domain,
    DurativeAction,
    Effect,
    Objective,
    Problem,
    TimedEffect,
)

from .encoding import PREDICATES, TYPE, Encoded, Fact


def lifted_problem(encoded: Encoded) -> Problem:
    problem = _undeclared(encoded, lambda fact: Atom(fact[0], fact[1:]), lambda duration: duration)
    domain = replace(
        problem.domain,
        types={TYPE: (OBJECT,)},
        constants=dict.fromkeys(encoded.objects, (TYPE,)),
        predicates=dict.fromkeys(PREDICATES, (Parameter("?x", TYPE),)),
    )
    return replace(problem, name=f"{encoded.title}-problem", domain=domain)


def ground_problem(encoded: Encoded, scale: int) -> Problem:
    """For engines: each fact is a predicate of its own, and times are scaled to whole ones."""
    predicates: dict[str, tuple[()]] = {}

    def atom(fact: Fact) -> Atom:
        predicates["--".join(fact)] = ()
        return Atom("--".join(fact))

    problem = _undeclared(encoded, atom, lambda duration: ceil(Fraction(duration) * scale))
    timed = (replace(end, time=int(Fraction(end.time) * scale)) for end in problem.timed)
    return replace(
        problem,
        domain=replace(problem.domain, predicates=predicates),
        timed=tuple(timed),
        objective=Objective(TOTAL_TIME),
    )


def _undeclared(
    encoded: Encoded, as_atom: Callable[[Fact], Atom], as_duration: Callable[[Cost], Cost]
) -> Problem:
    atom = cache(as_atom)  # each stands in many operators
    effect = cache(lambda fact, add: Effect(atom(fact), add))

    def atoms(facts: Iterable[Fact]) -> tuple[Atom, ...]:
        return tuple(map(atom, facts))

    instant, durative = dict[str, Action](), dict[str, DurativeAction]()
    for operator in encoded.operators:
        first, last = atoms(operator.needs + operator.takes), atoms(operator.needs_at_end)
        deletes = tuple(effect(fact, False) for fact in operator.takes)
        adds = tuple(effect(fact, True) for fact in dict.fromkeys(operator.gives))
        if operator.duration is None:
            instant[operator.name] = Action((), all_of(first + last), deletes + adds)
        else:
            durative[operator.name] = DurativeAction(
                duration=Comparison("=", DURATION, as_duration(operator.duration)),
                at_start=all_of(first),
                at_end=all_of(last),
                start_effects=deletes,
                end_effects=adds,
            )
    ends = tuple(TimedEffect(time, atom(fact), False) for fact, time in encoded.deadlines.items())
    return Problem(
        name=encoded.title,
        domain=Domain(name=encoded.title, actions=instant, durative_actions=durative),
        init=frozenset(atoms(encoded.init)),
        goal=all_of(atoms(encoded.goal)),
        objective=None if durative or ends else Objective(TOTAL_TIME),
        timed=ends,
    )
