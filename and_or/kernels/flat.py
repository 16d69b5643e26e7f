"""The form in which a ground problem passes to a unit. This file is never compiled."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

#: The `starts` and `items` of `Lists`: vectors, or arrays of C integers.
Ragged = tuple[Any, Any]


class FlatProblem(NamedTuple):
    """The literal `2 * fact` says that the fact holds, and `2 * fact + 1` that it does not."""

    #: For each fact, a number for its predicate.
    predicates: Sequence[int]
    #: The facts that hold at the start, but for derived ones.
    init: Sequence[int]
    goal: int
    #: All items of a condition must hold. Each is a literal, or `~choice`.
    conditions: Ragged
    #: One of a choice's conditions must hold.
    choices: Ragged
    #: For each operator: its condition; the literals that it always makes true, of which no two
    #: contradict; a condition and a literal for each other effect; its cost. Adding beats deleting.
    preconditions: Sequence[int]
    effects: Ragged
    conditionals: Ragged
    costs: Sequence[int]
    #: A condition, the fact that it derives, and the stratum, for each rule. Strata ascend.
    rules: Sequence[int]
    #: The `Atom` of an operator, and of a fact.
    call: Callable[[int], Any]
    atom: Callable[[int], Any]
