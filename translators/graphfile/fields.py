"""Take typed values out of a document. An error learns its place on the way up."""

import re
from collections.abc import Callable, Collection
from typing import Any, TypeVar

from and_or.errors import AndOrError, InputError, UnsupportedError, excerpt, listing, suggestion
from and_or.names import as_name

from .document import Place

T = TypeVar("T")


class Misplaced(Exception):
    """An error, and the keys that lead to it from the part being read."""

    def __init__(self, error: AndOrError, *place: str | int) -> None:
        self.error = error
        self.place: Place = place


def within(key: str | int, read: Callable[..., T], *args: Any) -> T:
    """Call `read`, and put `key` in front of the place of any error."""
    try:
        return read(*args)
    except AndOrError as error:
        raise Misplaced(error, key) from None
    except Misplaced as inner:
        raise Misplaced(inner.error, key, *inner.place) from None


def get(data: dict[str, Any], key: str, read: Callable[[Any], object], default: Any) -> Any:
    return within(key, read, data[key]) if key in data else default


def each(data: object, read: Callable[[Any], T]) -> list[T]:
    if not isinstance(data, list):
        raise InputError(f"expected a list, found {excerpt(data)}", "write [a, b], or [] for none")
    return [within(index, read, item) for index, item in enumerate(data)]


def mapping(data: object, what: str) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise InputError(
            f"expected {what}, found {excerpt(data)}", "write it as `key: value` pairs"
        )
    return data


def record(
    data: object, what: str, keys: Collection[str], required: Collection[str] = ()
) -> dict[str, Any]:
    """A mapping with the required keys and no unknown one."""
    fields = mapping(data, what)
    for key in fields:
        if key == "<<":
            error = UnsupportedError("YAML merge keys are not read", "use an alias for each value")
            raise Misplaced(error, key)
        if key not in keys:
            remedy = suggestion(key, keys, f"the keys are {listing(keys, 10)}")
            raise Misplaced(InputError(f"{what} has no key {excerpt(key)}", remedy), key)
    for key in required:
        if key not in fields:
            raise InputError(f"{what} lacks {key!r}", "add it, unless the file was cut short")
    return fields


def name(value: object) -> str:
    """A name. JSON may give it as a whole number."""
    return str(value) if type(value) is int else as_name(value)


def priced(data: dict[str, Any], read: Callable[[str, Any], T]) -> list[T]:
    """Read names with optional costs, refusing two slips that would read as more free names."""
    before = None
    for key, value in data.items():
        if value == "" and re.search(r":[\d.]+$", key):
            raise Misplaced(
                InputError(f"{key!r} is read as one name", "put a space after ':'"), key
            )
        if value == "" and key.isdecimal() and isinstance(before, str) and before.isdecimal():
            cause = f"'{before},{key}' is read as a cost and a name"
            raise Misplaced(InputError(cause, f"write {before}.{key}, or give {key!r} a cost"), key)
        before = value
    return [within(key, read, key, value) for key, value in data.items()]


def is_blank(value: object) -> bool:
    return value in (None, "", "~", "null")
