"""Let several searches share one core.

Each is a plain function that looks at its `SearchThread` now and then. Threads only keep their
places: just one runs at a time. A turn ends after a certain amount of work, which the search
counts itself, so the clock never decides which plan is found.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock, Thread, local
from typing import Any, TypeVar

from ...base.deadline import Deadline

#: Work, in nanoseconds of a typical core: a turn, and what a `check` stands for.
TURN, CHECK = 20_000_000, 5_000
#: Seconds after which a search halts within its turn, for a look at the limits.
_HALT = 0.05
#: How long to wait for an ended search to clear up. It does the rest in the background.
_PATIENCE = 0.03

Store = list[Any] | set[Any] | dict[Any, Any]
S = TypeVar("S", bound=Store)

_current = local()


class _Stopped(BaseException):
    """Unwinds a search that is no longer wanted."""


class SearchThread(Deadline):
    def __init__(self, search: "Callable[[SearchThread], bool]", share: float) -> None:
        super().__init__()
        #: It has had `used` work, and its turn ends at `due`.
        self.share, self.used, self.due = share, 0.0, 0.0
        #: Once it has ended: whether it has seen all that there is, or why it failed.
        self.outcome: bool | BaseException | None = None
        # Plain locks as signals, since they work even when no memory is left.
        self._search, self._back, self._go = search, Lock(), Lock()
        self._back.acquire()
        self._go.acquire()
        self._worker: Thread | None = None
        self._until, self._stopped = 0.0, False
        self._stores: list[Store] = []

    def keep(self, store: S) -> S:
        """Note a container that may grow large, so that it is emptied bit by bit in the end.

        Freeing it at once would hold up the whole program, long past its time limit.
        """
        self._stores.append(store)
        return store

    def check(self) -> None:
        self.spend(CHECK)

    def spend(self, work: int) -> None:
        thread = _current.thread  # what one search has built, such as a space, serves others
        thread.used += work
        if thread.used >= thread.due or time.perf_counter() > thread._until:
            thread._halt()

    def pause(self) -> None:
        """End the turn now."""
        thread = _current.thread
        thread.due = thread.used
        thread._halt()

    @contextmanager
    def undisturbed(self) -> Iterator[None]:
        """The turn lasts until this is done, unless a limit ends it."""
        due, self.due = self.due, math.inf
        yield
        self.due = due

    def _halt(self) -> None:
        if not self._stopped:
            self._back.release()
            self._go.acquire()
        if self._stopped:
            raise _Stopped

    def take(self, seconds: float) -> None:
        """Run the search until its turn ends, or for about that long."""
        self._until = time.perf_counter() + seconds
        if self._worker is None:
            worker = Thread(target=self._run, daemon=True)
            try:
                worker.start()
            except RuntimeError:  # there is no room for its stack
                raise MemoryError from None
            self._worker = worker
        else:
            self._go.release()
        while not self._back.acquire(timeout=1) and self._worker.is_alive():
            pass
        if self.outcome is None and not self._worker.is_alive():  # it could not even say why
            self.outcome = MemoryError()

    def stop(self) -> None:
        self._stopped, self._until = True, 0.0
        if self._go.locked():
            self._go.release()

    def wait(self, seconds: float | None) -> None:
        """For it to give its memory back."""
        if self._worker is not None:
            self._worker.join(seconds)

    def _run(self) -> None:
        _current.thread = self
        try:
            self.outcome = self._search(self)
        except MemoryError:
            self._clear()
            self.outcome = MemoryError()  # without a traceback, which keeps all of the search
        except _Stopped:
            self.outcome = False
        except BaseException as error:
            self.outcome = error
        if not self._stopped:
            self._back.release()
        self._clear()

    def _clear(self) -> None:
        for store in self._stores:
            remove = store.popitem if isinstance(store, dict) else store.pop
            while store:
                remove()


Search = Callable[[SearchThread], bool]


class TimeSharing:
    """The searches that are still under way."""

    def __init__(self) -> None:
        self.running: list[SearchThread] = []
        self.all: list[SearchThread] = []

    def add(self, search: Search, share: float = 1) -> None:
        thread = SearchThread(search, share)
        thread.used = share * min((other.used / other.share for other in self.running), default=0)
        self.running.append(thread)
        self.all.append(thread)

    def play(
        self, deadline: Deadline, watch: Callable[[], None] = lambda: None
    ) -> bool | BaseException | None:
        """A turn for the search that has had least of its share. Gives its outcome, if it ends.

        Only the deadline cuts the turn short. `watch` is called many times a second.
        """
        thread = min(self.running, key=lambda thread: thread.used / thread.share)
        thread.due = thread.used + TURN
        while thread.outcome is None and thread.used < thread.due and not deadline.passed:
            watch()
            thread.take(min(_HALT, deadline.left))
        if thread.outcome is not None:
            self.running.remove(thread)
        return thread.outcome


@contextmanager
def time_sharing() -> Iterator[TimeSharing]:
    searches = TimeSharing()
    patience: float | None = _PATIENCE
    try:
        yield searches
    except MemoryError:
        patience = None
        raise
    finally:
        for thread in searches.running:
            thread.stop()
        for thread in searches.all:
            thread.wait(patience)
