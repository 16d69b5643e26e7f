"""A time limit that is passed down to the work it bounds."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from .errors import InputError, excerpt


class Deadline:
    def __init__(self, timeout: float | None = None) -> None:
        if timeout is not None and not timeout >= 0:
            raise InputError(f"{excerpt(timeout)} is not a time limit", "give seconds, 0 or more")
        self._start = time.perf_counter()
        self._timeout = math.inf if timeout is None else float(timeout)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def left(self) -> float:
        """Seconds to go; infinite without a limit."""
        return max(0.0, self._timeout - self.elapsed)

    @property
    def passed(self) -> bool:
        return not self.left

    def check(self) -> None:
        """Raise `TimeoutError` if the time is up. Whoever set the limit catches it."""
        if self.passed:
            raise TimeoutError

    def spend(self, work: int) -> None:
        """`check`, after about that many nanoseconds of work. Searches take turns by it."""
        self.check()


def check_memory(megabytes: object) -> None:
    """The other limit that solvers and planners take."""
    is_number = isinstance(megabytes, int | float) and not isinstance(megabytes, bool)
    if megabytes is not None and not (is_number and 0 < megabytes < 2**40):  # type: ignore[operator]
        raise InputError(f"{excerpt(megabytes)} is not a memory limit", "give megabytes, above 0")


#: Whoever enforces a limit from outside adds a context here, in which it holds off.
VALIDATION_GUARDS: list[Callable[[], AbstractContextManager[None]]] = []


@contextmanager
def validating() -> Iterator[None]:
    """Around the validation of a plan that a search has found. No time limit ends that."""
    with ExitStack() as stack:
        for guard in VALIDATION_GUARDS:
            stack.enter_context(guard())
        yield
