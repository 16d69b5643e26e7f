"""What the searches share: the best plan, the best bound, and costs as whole numbers."""

import math
from collections.abc import Iterator

from ..costs import Cost, places, scaled
from ..lifted.conditions import Atom
from ..lifted.model import Problem
from ..lifted.plan import Plan


class Board:
    def __init__(self, problem: Problem) -> None:
        self.digits = max(map(places, _numbers(problem)), default=0) if problem.metric else 0
        self.plan: Plan | None = None
        #: Only plans that cost less are of interest.
        self.limit: float = math.inf
        #: No plan costs less.
        self.bound = 0
        self.nodes = 0

    def whole(self, cost: Cost) -> int:
        return scaled(cost, self.digits)

    def offer(self, plan: Plan, cost: int) -> None:
        if cost < self.limit:
            self.plan, self.limit = plan, cost


def _numbers(problem: Problem) -> Iterator[Cost]:
    yield from problem.values.values()
    for action in problem.domain.actions.values():
        yield from (term for term in action.cost if not isinstance(term, Atom))
