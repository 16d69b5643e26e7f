"""The clocks of a temporal network, as a dict of exact ticks, with any number of digits."""

from typing import Any

from .native import ccall, i32


@ccall
def latest(column: dict[Any, Any], clocks: tuple[Any, ...], time: Any) -> Any:
    for clock in clocks:
        if (other := column.get(clock)) is not None and other > time:
            time = other
    return time


@ccall
def hold_back(column: dict[Any, Any], clocks: tuple[Any, ...], time: Any) -> i32:
    for clock in clocks:
        if (other := column.get(clock)) is None or other < time:
            column[clock] = time
    return 0


@ccall
def push(column: dict[Any, Any], footprint: Any, time: Any, gap: Any) -> i32:
    hold_back(column, footprint.weak, time)
    return hold_back(column, footprint.strict, time + gap)
