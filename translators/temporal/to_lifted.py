"""The temporal export as a lifted problem."""

from collections.abc import Iterable
from functools import cache

from and_or.lifted.conditions import OBJECT, Atom, Comparison, Parameter, all_of
from and_or.lifted.expressions import DURATION
from and_or.lifted.model import Action, Domain, DurativeAction, Effect, Problem, TimedEffect

from .encoding import PREDICATES, TYPE, Encoded, Fact


def lifted_problem(encoded: Encoded) -> Problem:
    atom = cache(lambda fact: Atom(fact[0], fact[1:]))  # each stands in many operators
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
                duration=Comparison("=", DURATION, operator.duration),
                at_start=all_of(first),
                at_end=all_of(last),
                start_effects=deletes,
                end_effects=adds,
            )
    domain = Domain(
        name=encoded.title,
        types={TYPE: (OBJECT,)},
        constants=dict.fromkeys(encoded.objects, (TYPE,)),
        predicates=dict.fromkeys(PREDICATES, (Parameter("?x", TYPE),)),
        actions=instant,
        durative_actions=durative,
    )
    init, goal = frozenset(atoms(encoded.init)), all_of(atoms(encoded.goal))
    ends = (TimedEffect(time, atom(fact), False) for fact, time in encoded.deadlines.items())
    name = f"{encoded.title}-problem"
    return Problem(name=name, domain=domain, init=init, goal=goal, timed=tuple(ends))
