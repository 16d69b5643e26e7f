"""Who does each step of a temporal plan. PDDL does not say, so this is a guess, for pictures."""

import re
from collections import Counter

from .conditions import OBJECT, Atom
from .model import Problem, universe_of

_AGENT = re.compile(
    r"(^|[-_])(\w*bot|agent|vehicle|u[ags]v|auv|agv|amr|drone|rover|arm|human|worker|operator)s?$",
    re.IGNORECASE,
)


def doers(problem: Problem, calls: tuple[Atom, ...]) -> tuple[tuple[str, ...], ...]:
    """The arguments of a type that is named like an agent's, or else of the type that most steps
    have once, and none twice: a place is left and reached, but a truck only drives.
    """
    domain, members = problem.domain, universe_of(problem).members
    kinds = [kind for kind in domain.types if kind != OBJECT]

    def of_types(*some: str) -> tuple[tuple[str, ...], ...]:
        return tuple(
            tuple(arg for arg in dict.fromkeys(args) if any(arg in members(k) for k in some))
            for _, args in calls
        )

    if any(named := of_types(*filter(_AGENT.search, kinds))):
        return named
    best, score = of_types(), (len(calls) / 2, 0, 0)
    for found in map(of_types, kinds):
        sizes = Counter(map(len, found))
        leading = sum(who == call.args[:1] for who, call in zip(found, calls, strict=True) if who)
        if sizes.keys() <= {0, 1} and (new := (sizes[1], leading, -len(set(found)))) > score:
            best, score = found, new
    return best
