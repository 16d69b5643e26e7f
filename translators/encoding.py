"""What every encoding returns: a problem, and the way back for its plans."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from and_or.lifted import Plan, Problem

P = TypeVar("P", covariant=True)
#: Of ``names.json``.
NAMES_VERSION = 1


@dataclass(frozen=True)
class Encoding(Generic[P]):
    problem: Problem
    #: From a valid plan of `problem` to a plan of the model that was encoded.
    back: Callable[[Plan], P]
    #: Costs are the model's times ten to this power.
    digits: int = 0
    #: If set, only the plans within this bound have a counterpart in `problem`.
    bound: int | None = None
    #: What the predicates mean, for comments.
    remarks: Mapping[str, str] = field(default_factory=dict)
    #: What the new names stand for, as entries of ``names.json``.
    legend: Callable[[], dict[str, Any]] = dict

    def then(self, step: "Callable[[Problem], Encoding[Plan]]") -> "Encoding[P]":
        after = step(self.problem)
        return Encoding(
            after.problem,
            lambda plan: self.back(after.back(plan)),
            self.digits + after.digits,
            self.bound if after.bound is None else after.bound,
            {**self.remarks, **after.remarks},
            lambda: self.legend() | after.legend(),
        )


def same_plans(problem: Problem, digits: int = 0) -> Encoding[Plan]:
    """For a rewriting that leaves the names and parameters of actions and methods as they were."""
    return Encoding(problem, lambda plan: plan, digits)
