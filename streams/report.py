"""What the streams did, and what stood in the way."""

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Usage:
    calls: int
    successes: int
    seconds: float


@dataclass(frozen=True, slots=True)
class Blocked:
    stream: str
    #: The named objects that its inputs are, or were sampled for.
    objects: tuple[str, ...]
    reason: str
    times: int

    def __str__(self) -> str:
        objects = f" for {', '.join(self.objects)}" if self.objects else ""
        return f"{self.stream}{objects}: {self.reason} ({self.times}x)"


@dataclass(frozen=True, slots=True)
class Report:
    """How often each stream was called, with what success, and why it failed."""

    streams: Mapping[str, Usage]
    #: The failures. First come clashes between steps; then those of streams that never succeeded
    #: for their objects.
    blocked: tuple[Blocked, ...]

    def __str__(self) -> str:
        width = max(map(len, ["stream", *self.streams]))
        lines = [f"{'stream':{width}}  calls  successes  seconds"]
        for name, use in self.streams.items():
            lines.append(f"{name:{width}}  {use.calls:5}  {use.successes:9}  {use.seconds:7.2f}")
        return "\n".join(lines + [f"blocked: {blocked}" for blocked in self.blocked[:3]])


class Tally:
    def __init__(self) -> None:
        #: The calls, the successes and the seconds.
        self._usage: dict[str, tuple[int, int, float]] = {}
        self._failures: Counter[tuple[str, tuple[str, ...], str]] = Counter()
        self._successes: set[tuple[str, tuple[str, ...]]] = set()
        self._overruled: set[tuple[str, tuple[str, ...], str]] = set()

    def timed(self, stream: str, work: Callable[[], T], good: Callable[[T], object] = bool) -> T:
        start, success = time.perf_counter(), False
        try:
            success = bool(good(found := work()))
        finally:
            calls, successes, seconds = self._usage.get(stream, (0, 0, 0.0))
            seconds += time.perf_counter() - start
            self._usage[stream] = calls + 1, successes + success, seconds
        return found

    def note(self, stream: str, objects: Sequence[str], failure: str | None) -> None:
        if failure is None:
            self._successes.add((stream, tuple(objects)))
        else:
            self._failures[stream, tuple(objects), failure] += 1

    def overrule(self, stream: str, objects: Sequence[str], failure: str) -> None:
        """A sample is of no use in a plan, which tells more than the attempts that failed."""
        self._failures[key := (stream, tuple(objects), failure)] += 1
        self._overruled.add(key)

    def report(self) -> Report:
        rows = self._failures.most_common()
        rows.sort(key=lambda row: (row[0] not in self._overruled, row[0][:2] in self._successes))
        usage = {stream: Usage(*counts) for stream, counts in self._usage.items()}
        return Report(usage, tuple(Blocked(*key, times) for key, times in rows))
