"""The validator's moments and tasks, and how long a task may take beside the others."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ..base.costs import Cost, spelled, total
from ..base.digraphs import reached
from ..graph.plan import Assignment
from .rules import Rules, Terms


class ScheduleFault(Exception):
    """Why a schedule is invalid."""


class DelayFault(ScheduleFault):
    """A task lacks the time that its overlaps add."""


@dataclass(eq=False, slots=True)
class Moment:
    """A point in the order of work; or, with `terms`, a task."""

    after: "list[Moment]"
    terms: Terms | None = None
    start: Cost = 0
    end: Cost = 0
    path: tuple[str, ...] = ()
    #: A task's action, with its objects.
    work: Assignment | None = None

    def __str__(self) -> str:
        work = self.work or ""
        return f"'{work}' of {'/'.join(self.path)} ({spelled(self.start)} to {spelled(self.end)})"


def terms_of(task: Moment) -> Terms:
    assert task.terms is not None
    return task.terms


def _waits_for(task: Moment, other: Moment) -> bool:
    """Whether a task that starts as another ends could not have started sooner."""
    if task.start != other.end:
        return False
    one, two = terms_of(task), terms_of(other)
    if set(one.work.team) & set(two.work.team) or set(one.areas) & set(two.areas):
        return True
    return other in reached(task, lambda moment: (m for m in moment.after if m.end == task.start))


def check_durations(
    rules: Rules, tasks: Iterable[Moment], meetings: Iterable[tuple[Moment, Moment]]
) -> None:
    """An overlap's delay must be allowed for. A gain may be, and can end a task as it begins."""
    delays = [
        (slowed, other, delay)
        for pair in meetings
        for slowed, other in (pair, pair[::-1])
        if (delay := rules.delay(terms_of(slowed), terms_of(other)))
        and not (_waits_for(slowed, other) or _waits_for(other, slowed))
    ]
    cut_short = {
        slowed
        for slowed, other, delay in delays
        if delay < 0 and max(slowed.start, other.start) == slowed.end
    }
    to_least: dict[Moment, list[Cost]] = defaultdict(list)
    to_most: dict[Moment, list[Cost]] = defaultdict(list)
    causes: dict[Moment, Moment] = {}
    for slowed, other, delay in delays:
        begin = max(slowed.start, other.start)
        ended = {task for task in (slowed, other) if task.end == begin}
        if ended <= cut_short:
            (to_most if delay > 0 else to_least)[slowed].append(delay)
        if delay > 0 and not ended:
            to_least[slowed].append(delay)
            causes.setdefault(slowed, other)
    for task in tasks:
        own_least, own_most = terms_of(task).duration
        least, most = total(own_least, *to_least[task]), total(own_most, *to_most[task])
        if task.end < total(task.start, least):
            fault = f"{task} takes less than {spelled(least)}"
            if task in causes:
                raise DelayFault(f"{fault}, which it needs beside {causes[task]}")
            raise ScheduleFault(fault)
        if task.end > total(task.start, most):
            raise ScheduleFault(f"{task} takes more than {spelled(most)}")
