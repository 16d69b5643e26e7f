"""A planner with its settings, as an experiment lists it and a trial gets it."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from and_or.base.errors import InputError, excerpt, suggestion
from and_or.base.names import as_name, keyword
from and_or.planners.catalog import INPUTS
from and_or.translators.compilers.options import DETAILS, ENCODINGS, UNCHOSEN, is_unchosen


@dataclass(frozen=True)
class PlannerConfig:
    """A planner with its settings. `name` is what reports call it."""

    name: str
    #: ``native`` or an engine of Unified Planning; by default, the `name`.
    planner: str | None = None
    #: As for `to_pddl`. Each applies only to the models that it is for.
    encoding: str = UNCHOSEN
    detail: str = DETAILS[0]
    strips: bool = False
    bound: int | None = None
    #: Instead of a `planner`: a command with {domain}, {problem} and, if it wants them, {plan},
    #: {timeout}, {memory} and {seed}.
    command: str | None = None
    #: What the command reads: ``pddl``, ``strips`` or ``hddl``.
    input: str = "pddl"
    #: Whether the command's plans are the cheapest, and the exit codes that prove there is none.
    optimal: bool = False
    unsolvable: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        as_name(self.name, "a planner")
        for key, known in [("encoding", ENCODINGS), ("detail", DETAILS), ("input", INPUTS)]:
            if (value := keyword(getattr(self, key), known)) not in known:
                raise InputError(f"{excerpt(value)} is not one of {', '.join(known)}")
            if not is_unchosen(getattr(self, key)):
                object.__setattr__(self, key, value)
        if self.command is not None:
            from and_or.planners.templates import words_of

            words_of(self.command)
            if self.planner is not None:
                raise InputError(f"{self.name!r} has both a planner and a command", "keep one")
        elif (self.input, self.optimal, self.unsolvable) != ("pddl", False, ()):
            raise InputError("input, optimal and unsolvable describe a command", "give one")
        if self.bound is not None:
            check_at_least(0, self.bound, "bound")

    @staticmethod
    def parse(text: str) -> "PlannerConfig":
        """A name, then any of ``:ENCODING``, ``:action``, ``:strips`` and ``:bound=N``."""
        planner, *options = text.strip().split(":")
        changes: dict[str, Any] = {}
        for option in map(str.lower, options):
            if option in (*ENCODINGS, *DETAILS):
                changes["encoding" if option in ENCODINGS else "detail"] = option
            elif option == "strips":
                changes["strips"] = True
            elif option.startswith("bound="):
                changes["bound"] = whole_number(option.removeprefix("bound="))
            else:
                known = [*ENCODINGS, *DETAILS, "strips", "bound=N"]
                remedy = suggestion(option, known, f"use {', '.join(known)}")
                raise InputError(f"{planner} has no option {option!r}", remedy)
        return PlannerConfig(text.strip(), planner, **changes)


def check_at_least(least: int, value: object, what: str) -> None:
    if type(value) is not int or value < least:
        raise InputError(
            f"{excerpt(value)} is not a {what}", f"give a whole number, {least} or more"
        )


def whole_number(value: object) -> int:
    value = str(value).removesuffix(".0") if type(value) in (int, Decimal) else value
    if not (isinstance(value, str) and value.isascii() and value.isdecimal() and len(value) < 19):
        raise InputError(f"{excerpt(value)} is not a whole number", "write it like 12")
    return int(value)
