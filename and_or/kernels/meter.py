"""Work is counted, not timed, so that turns fall alike on every machine and in both ways."""

from collections.abc import Callable

from .native import cclass, cfunc, final, i32, i64, inline

#: A unit of work is about a nanosecond, if compiled.
_QUANTUM: i64 = 100_000


@final
@cclass
class Meter:
    """Passes the work on to `Deadline.spend`, which may pause the kernel, or end it by raising."""

    _report: Callable[[int], object]
    _work: i64

    def __init__(self, report: Callable[[int], object]) -> None:
        self._report, self._work = report, 0

    @cfunc
    @inline
    def spend(self, work: i64) -> i32:
        self._work += work
        if self._work >= _QUANTUM:
            work, self._work = self._work, 0
            self._report(work)
        return 0
