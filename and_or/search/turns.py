"""Let several searches share one core.

Each is a plain function that looks at its `Turn` now and then. Threads serve only to keep its place:
just one runs at a time, and it hands over inside `check`.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, repeat
from threading import Semaphore, Thread

from ..deadline import Deadline

#: Seconds. The first search has a head start, so an easy problem always gets the same plan.
FIRST_TURN, TURN = 0.25, 0.05


class _Stopped(BaseException):
    """Unwinds a search that is no longer wanted."""


class Turn(Deadline):
    def __init__(self, search: "Callable[[Turn], bool]", share: float, back: Semaphore) -> None:
        super().__init__()
        self.share, self.used = share, 0.0
        #: Once it has ended: whether it has seen all that there is, or why it failed.
        self.outcome: bool | BaseException | None = None
        #: Much cheaper than `check`, which it calls once in a while. It returns None.
        self.tick: Callable[[], None] = chain.from_iterable(
            repeat(None, 200) for _ in iter(self.check, True)
        ).__next__
        self._search, self._back, self._go = search, back, Semaphore(0)
        self._thread: Thread | None = None
        self._until, self._stopped = 0.0, False

    def check(self) -> None:
        if time.perf_counter() > self._until:
            self.pause()

    def pause(self) -> None:
        if not self._stopped:
            self._back.release()
            self._go.acquire()
        if self._stopped:
            raise _Stopped

    def take(self, seconds: float) -> None:
        """Run the search for about that long."""
        start = time.perf_counter()
        self._until = start + seconds
        if self._thread is None:
            thread = Thread(target=self._run, daemon=True)
            try:
                thread.start()
            except RuntimeError:  # there is no room for its stack
                raise MemoryError from None
            self._thread = thread
        else:
            self._go.release()
        self._back.acquire()
        self.used += time.perf_counter() - start

    def stop(self) -> None:
        self._stopped, self._until = True, 0.0
        self._go.release()
        if self._thread is not None:
            self._thread.join()

    def _run(self) -> None:
        try:
            self.outcome = self._search(self)
        except BaseException as error:
            # A traceback would keep all of the search's memory.
            self.outcome = MemoryError() if isinstance(error, MemoryError) else error
        finally:
            self._back.release()


Search = Callable[[Turn], bool]


class Table:
    """The searches that are still under way."""

    def __init__(self) -> None:
        self.turns: list[Turn] = []
        self._back = Semaphore(0)
        self._is_first = True

    def add(self, search: Search, share: float = 1) -> None:
        turn = Turn(search, share, self._back)
        turn.used = share * min((other.used / other.share for other in self.turns), default=0)
        self.turns.append(turn)

    def play(self, most: float) -> bool | BaseException | None:
        """One turn for the search that has had least of its share. Gives its outcome, if it ends."""
        turn = min(self.turns, key=lambda turn: turn.used / turn.share)
        turn.take(min(most, FIRST_TURN if self._is_first else TURN))
        self._is_first = False
        if turn.outcome is not None:
            self.turns.remove(turn)
        return turn.outcome


@contextmanager
def table() -> Iterator[Table]:
    searches = Table()
    try:
        yield searches
    finally:
        for turn in searches.turns:
            turn.stop()
