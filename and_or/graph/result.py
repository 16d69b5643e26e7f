"""What a solver or a planner reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, Protocol

from ..base.costs import Cost
from ..base.result import BaseResult, Status
from .model import Sharing
from .plan import Plan


class AnyPlan(Protocol):
    """A graph's plan, or a lifted problem's."""

    @property
    def cost(self) -> Cost | None: ...


if TYPE_CHECKING:
    from typing_extensions import TypeVar

    P = TypeVar("P", bound=AnyPlan, default=Plan)
else:
    from typing import TypeVar

    P = TypeVar("P")


@dataclass(frozen=True, slots=True, kw_only=True)
class Reason:
    """Why a graph or a lifted problem has no solution."""

    text: str
    #: The name of the graph, sub-graph or problem at fault.
    graph: str
    #: The node that `arcs` compete for, or that they cannot make because they form a cycle.
    #: In a problem, the goal or task that is out of reach, and the actions and methods on the way.
    node: str
    arcs: tuple[str, ...]
    #: The cost of a solution under each other rule that has one.
    other_rules: Mapping[Sharing, Cost] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, slots=True, kw_only=True)
class Result(BaseResult, Generic[P]):
    """How a search ended, with its validated `plan` if it found one.

    `status` tells a proof from giving up. Without a plan, `reason` or `notes` may say why.
    """

    status: Status
    #: The plan's cost on the model, as the validator priced it.
    cost: Cost | None = field(init=False)
    plan: P | None = field(default=None, repr=False)
    #: No plan costs less than this.
    bound: Cost | None = None
    seconds: float = 0.0
    planner: str = "native"
    reason: Reason | None = None
    #: Anything else that the user should know, such as that costs were ignored.
    notes: tuple[str, ...] = ()
    #: For an external planner: the form in which it got the model, and the seconds that went into
    #: ``translation``, ``start-up``, ``search`` and ``validation``.
    encoding: str | None = field(default=None, repr=False)
    phases: Mapping[str, float] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "cost", None if self.plan is None else self.plan.cost)

    def _repr_svg_(self) -> str | None:
        drawn: str | None = getattr(self.plan, "_repr_svg_", lambda: None)()
        return drawn
