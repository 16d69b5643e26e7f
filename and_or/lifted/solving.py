"""The front door of the native solver for lifted problems. The searches load on first use."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..costs import Cost, spelled
from ..result import Result
from .model import Problem
from .plan import Plan


@dataclass(frozen=True, slots=True, kw_only=True)
class Progress:
    seconds: float
    #: Search nodes so far.
    nodes: int
    #: The best plan's cost, and what no plan costs less than.
    cost: Cost | None
    bound: Cost

    def __str__(self) -> str:
        best = (
            ""
            if self.cost is None
            else f", best cost {spelled(self.cost)}, bound {spelled(self.bound)}"
        )
        return f"{self.seconds:.0f} s: {self.nodes:,} nodes{best}"


def solve(
    problem: Problem,
    *,
    optimal: bool = False,
    timeout: float | None = None,
    memory: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result[Plan]:
    """Find a plan or, if `optimal`, the cheapest; or prove that there is none.

    `timeout` is in seconds, and `memory` is in megabytes for the whole process. When either ends
    the search, the result has the best plan and bound so far. `progress` is called once a second.
    """
    from ..search.run import Run

    *_, last = Run(problem, timeout, memory, progress).results(optimal, hurry=False)
    return last


def solve_anytime(
    problem: Problem,
    *,
    timeout: float | None = None,
    memory: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Iterator[Result[Plan]]:
    """A result for each plan that is cheaper than the last, and then that of an optimal `solve`."""
    from ..search.run import Run

    return Run(problem, timeout, memory, progress).results(optimal=True, hurry=True)
