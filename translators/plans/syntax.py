"""The IPC plan format: one call in parentheses to a line, and comments after `;`."""

import json
import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from and_or.base.errors import InputError, excerpt

from ..syntax.jsontext import to_json

VERSION = 1
HEADER = "; and-or-plan version"

_BARE = r'[^\s();"]+'
_WORD = rf'"(?:[^"\\]|\\.)*+"|{_BARE}+'
_NUMBER = r"-?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d{1,2})?"
#: LPG writes `[D:2.0; C:1.0]` on the screen, and in its files may add a parenthesis.
_DURATION = rf"\[\s*(?:D:\s*)?({_NUMBER})\s*(?:;\s*C:\s*{_NUMBER}\s*)?\]\)?"
#: Some planners put a time before the call and a duration after it.
_LINE = re.compile(
    rf"(?:({_NUMBER})\s*:\s*)?\(((?:\s*+(?:{_WORD}))++)\s*\)\s*(?:{_DURATION}\s*)?(?:;.*)?"
)


@dataclass(frozen=True, slots=True)
class PlanLine:
    line: int
    #: These are as written, with their quotes.
    name: str
    args: tuple[str, ...]
    time: Decimal | None = None
    duration: Decimal | None = None

    @property
    def head(self) -> str:
        return self.name.lower()

    def __str__(self) -> str:
        return f"({' '.join([self.head, *self.args])})"


class BadStep(InputError):
    """A plan that can be read, but is no solution. Without a `step`, it stops too soon."""

    def __init__(
        self, cause: str, remedy: str = "", step: int | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, remedy, line=line)
        self.step = step
        #: Each step can be done, but the goal does not hold after them.
        self.misses_goal = False


def calls(text: str) -> list[PlanLine]:
    """In the order of their times, if they have any."""
    found: list[PlanLine] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith(";"):
            continue
        match = _LINE.fullmatch(line)
        if match is None:
            cause = f"{excerpt(line)} is not a step of a plan"
            form = "0.000: (action ...) [5.000]" if line[0].isdecimal() else "(action ...)"
            raise InputError(cause, f"write one `{form}` to a line", line=number)
        head, *args = re.findall(_WORD, match[2])
        time, duration = (Decimal(word) if word else None for word in (match[1], match[3]))
        found.append(PlanLine(number, head, tuple(args), time, duration))
        if (found[0].time is None) != (found[-1].time is None):
            raise InputError("only some steps have a time", "give all one, or none", line=number)
    return sorted(found, key=lambda call: call.time or 0)


def shares_times(steps: list[PlanLine]) -> bool:
    return any(one.time is not None and one.time == other.time for one, other in pairwise(steps))


def quoted(name: str) -> str:
    return name if re.fullmatch(_BARE, name) and not name.startswith(":") else to_json(name)


def unquoted(word: str, line: int) -> str:
    try:
        return str(json.loads(word, strict=False)) if word.startswith('"') else word
    except ValueError:
        raise InputError(f"{word} has a bad escape", "write \\ as \\\\", line=line) from None
