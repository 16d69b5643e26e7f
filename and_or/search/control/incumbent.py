"""What the searches share: the best plan, the best bound, and costs as whole numbers."""

import math
from fractions import Fraction

from ...base.costs import Cost, scaled
from ...graph.result import Reason
from ...lifted.arithmetic import as_decimal
from ...lifted.model import Problem, cost_digits
from ...lifted.plan import Plan


class Incumbent:
    def __init__(self, problem: Problem) -> None:
        self.digits = cost_digits(problem)
        self.plan: Plan | None = None
        #: Only plans that cost less are of interest.
        self.limit: float | Fraction = math.inf
        #: No plan costs less.
        self.bound: float | Fraction = 0
        #: A search's cost stands for `offset` plus that many `unit`s, which are negative if the
        #: metric is maximised.
        self.offset, self.unit = Fraction(0), Fraction(1, 10**self.digits)
        self.nodes = 0
        #: Whether each plan is reported as it comes, so that none should wait to be shortened.
        self.is_awaited = False
        #: Why searches that have all ended proved nothing; and why there is no plan, if they know.
        self.doubt: str | None = None
        self.reason: Reason | None = None

    def whole(self, cost: Cost) -> int:
        return scaled(cost, self.digits)

    def metric(self, cost: float | Fraction) -> Cost | None:
        """What a search's cost stands for. None if it is infinite."""
        return (
            None if abs(cost) == math.inf else as_decimal(self.offset + Fraction(cost) * self.unit)
        )

    def offer(self, plan: Plan, cost: float | Fraction) -> None:
        if cost < self.limit:
            self.plan, self.limit = plan, cost
