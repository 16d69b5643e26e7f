"""The options of exports, and the models that each is for."""

from typing import TYPE_CHECKING

from and_or.base.errors import InputError, excerpt
from and_or.base.names import keyword
from and_or.graph.model import Sharing

if TYPE_CHECKING:
    from and_or.lifted import Problem


class _Unchosen(str):
    """A graph's encoding, unless one is named. A cell with objects then gets the lifted one."""

    __slots__ = ()


UNCHOSEN = _Unchosen("depth-first")
LIFTED = "lifted"
GROUND_ENCODINGS = ("depth-first", "any-order")
ENCODINGS = (*GROUND_ENCODINGS, LIFTED)
DETAILS = ("arc", "action")
#: Fast Downward and SymK keep the cost of a path in 30 signed bits.
MAX_PLANNER_COST = 2**29 - 1
#: The recursive calls that may be open at once in an export, unless the user says otherwise.
DEFAULT_BOUND = 8
#: A bound that is raised step by step goes no higher.
MAX_BOUND = 1024


def is_unchosen(encoding: str) -> bool:
    return isinstance(encoding, _Unchosen)


def encoding_for(encoding: str, has_objects: bool) -> str:
    if is_unchosen(encoding):
        return LIFTED if has_objects else ENCODINGS[0]
    if (encoding := keyword(encoding, ENCODINGS)) not in ENCODINGS:
        raise InputError(
            f"{encoding!r} is not an encoding", f"use {', '.join(GROUND_ENCODINGS)} or {LIFTED}"
        )
    return encoding


def refuse_for_graphs(bound: int | None) -> None:
    if bound is not None:
        raise InputError(
            "a bound is for hierarchical problems, and this is a graph", "leave it out"
        )


def refuse_for_problems(
    problem: "Problem", sharing: Sharing | str | None, encoding: str, detail: str, bound: int | None
) -> None:
    if (sharing, encoding, detail) != (None, ENCODINGS[0], DETAILS[0]):
        cause = "sharing, encoding and detail are for graphs, and this is PDDL or HDDL"
        raise InputError(cause, "leave them out")
    if bound is not None and problem.network is None:
        from and_or.lifted.model import kind_of

        cause = f"a bound is for hierarchical problems, and this one is {kind_of(problem)}"
        raise InputError(cause, "leave it out")
    if bound is not None and (type(bound) is not int or bound < 0):
        raise InputError(f"{excerpt(bound)} is not a bound", "give a whole number, 0 or more")
