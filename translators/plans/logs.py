"""Find the plan in all that a planner prints."""

import re

from and_or.base.errors import InputError

_COLOUR = re.compile(r"\x1b\[[\d;]*m")
#: What stands before each plan of POPF, OPTIC, TFD, LPG, ENHSP and Aries.
_HEADING = re.compile(
    r";;;; Solution Found|; Plan found with metric|Found new plan:|Rescheduled Plan:"
    r"|[Pp]lan computed:|Found Plan:|^Problem Solved|\*\*\*\* Plan \*\*\*\*"
)
#: Kairos prints its plans one after another, each under its cost.
_COST = re.compile(r"; cost = ")
_TIMED = re.compile(r"\s*-?[\d.]+(?:[eE][+-]?\d+)?\s*:\s*\(")
_NO_PLAN = re.compile(r"(?:;; )?(?:problem unsolvable|unsolvable problem|no solution)", re.I)


def last_plan(text: str) -> str:
    """The text, in which all but the last plan is blanked. Planners print their best one last."""
    if not _HEADING.search(text) and text.count("; cost = ") < 2 and not _NO_PLAN.search(text):
        return text
    lines = _COLOUR.sub("", text).split("\n")
    steps = [number for number, line in enumerate(lines) if _TIMED.match(line)]
    headings = [n for n, line in enumerate(lines) if _is_heading(line)]
    if not headings:
        if not steps:
            for number, line in enumerate(lines, 1):
                if _NO_PLAN.match(line):
                    raise InputError("the planner says that it found no plan", line=number)
            return text
        costs = [n for n, line in enumerate(lines[: steps[-1]]) if _COST.match(line)]
        first = costs[-1] if costs and costs[0] < steps[0] else 0
        return "\n" * first + "\n".join(lines[first:])
    # A planner that was stopped may have announced a plan that it never printed.
    start = max((n for n in headings if steps and n < steps[-1]), default=None)
    if start is None:
        is_plain = any(line.lstrip().startswith("(") for line in lines)
        return text if is_plain or steps else ""
    kept = set()
    for number in range(steps[-1], start, -1):
        if _TIMED.match(line := lines[number]):
            kept.add(number)
        elif line.strip() and not line.lstrip().startswith(";"):
            break
    return "\n".join(line if number in kept else "" for number, line in enumerate(lines))


def _is_heading(line: str) -> bool:
    return _HEADING.search(line) is not None and not _TIMED.match(line)
