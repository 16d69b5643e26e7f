"""What every encoding returns: a problem, and the way back for its plans."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from and_or.lifted import Plan, Problem

P = TypeVar("P", covariant=True)
#: Of ``names.json``.
NAMES_VERSION = 1
#: Its entries whose keys are names of a role.
_KEYED_BY = {"terms": ("nodes",), "tasks": ("tasks", "operators"), "methods": ("methods",)}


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
    #: Words, in lower case, that a plan may have in place of the names that `problem` has for them.
    respelled: Mapping[str, str] = field(default_factory=dict)
    #: What predicates, functions, actions and methods are for, in a text that people will edit.
    notes: Mapping[str, str] = field(default_factory=dict)

    def then(self, step: "Callable[[Problem], Encoding[Plan]]") -> "Encoding[P]":
        after = step(self.problem)
        return Encoding(
            after.problem,
            lambda plan: self.back(after.back(plan)),
            self.digits + after.digits,
            self.bound if after.bound is None else after.bound,
            {**self.remarks, **after.remarks},
            lambda: _merged(self.legend(), after.legend()),
            after.respelled,
            self.notes,
        )


def _merged(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    """After a second renaming, each new name leads straight to what it stands for."""
    legend = first | second
    if "renamed" in second:
        legend["renamed"] = {role: dict(names) for role, names in first.get("renamed", {}).items()}
        for role, names in second["renamed"].items():
            known = legend["renamed"].setdefault(role, {})
            known |= {new: known.pop(old.lower(), old) for new, old in names.items()}
            for key in (key for key in _KEYED_BY.get(role, ()) if key in first):
                moved = {old.lower(): new for new, old in names.items()}
                legend[key] = {moved.get(name, name): entry for name, entry in first[key].items()}
    return legend


def same_plans(problem: Problem, digits: int = 0) -> Encoding[Plan]:
    """For a rewriting that leaves the names and parameters of actions and methods as they were."""
    return Encoding(problem, lambda plan: plan, digits)
