"""Public names that load on first use, since some need libraries that take seconds."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any, Generic, TypeVar

T = TypeVar("T")


def on_first_use(
    package: str, homes: Mapping[str, Sequence[str]]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """A package's ``__getattr__`` and ``__dir__``. `homes` has the names in each of its modules."""

    def get(name: str) -> object:
        for module, names in homes.items():
            if name in names:
                return getattr(import_module(f".{module}", package), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    def names() -> list[str]:
        return sorted({*vars(sys.modules[package]), *(n for own in homes.values() for n in own)})

    return get, names


def on_first_call(module: str, function: str) -> Callable[..., Any]:
    """The function, without importing its module yet."""
    return lambda *args, **options: getattr(import_module(module), function)(*args, **options)


class computed_once(Generic[T]):
    """Like `cached_property`, but without the lock that Python 3.11 shares among all instances.

    A search that is paused inside such a property would keep the others out for ever.
    """

    def __init__(self, method: Callable[[Any], T]) -> None:
        self._method = method

    def __get__(self, instance: object, owner: type | None = None) -> T:
        value = instance.__dict__[self._method.__name__] = self._method(instance)
        return value
