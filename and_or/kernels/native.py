"""C's types and vectors, as Python has them. In a compiled unit, native.pxi stands in its place."""

from collections.abc import Iterable
from math import atan2, cos, fabs, sin, sqrt
from typing import Any, Self, TypeVar, final

T = TypeVar("T")
N = TypeVar("N", int, float)

i32 = int
i64 = int
#: Only `wrapped` may overflow.
u64 = int
f64 = float
#: Pointers to a vector's elements, valid until it grows. They can only be indexed, from 0.
IntArray = list[int]
LongArray = list[int]
WordArray = list[int]
FloatArray = list[float]


def cclass(thing: T) -> T:
    """A class whose annotated attributes are a C struct, which only kernels can see."""
    return thing


def cfunc(thing: T) -> T:
    """A function that only kernels can call."""
    return thing


def ccall(thing: T) -> T:
    """A function that kernels call at C's speed, and Python can call too."""
    return thing


def inline(thing: T) -> T:
    return thing


def bit(position: i32) -> u64:
    return 1 << position


def lowest_bit(word: u64) -> i32:
    return (word & -word).bit_length() - 1


def bit_count(word: u64) -> i32:
    return word.bit_count()


def wrapped(word: u64) -> u64:
    return word & 0xFFFFFFFFFFFFFFFF


def as_word(value: i64) -> u64:
    """The 64 bits of a number of either sign."""
    return value & 0xFFFFFFFFFFFFFFFF


class _Vector(list[N]):
    """Kernels use `append`, `pop()`, `clear` and what is defined here, and index `data`."""

    __slots__ = ()

    def __init__(self, values: Iterable[N] = ()) -> None:
        plain: Any = values.tolist() if hasattr(values, "tolist") else values
        super().__init__(plain)

    @property
    def data(self) -> Self:
        return self

    @property
    def size(self) -> int:
        return len(self)

    def resize(self, size: i64, value: N) -> None:
        """New elements get `value`."""
        del self[size:]
        self.extend([value] * (size - len(self)))

    def reset(self, size: i64, value: N) -> None:
        """All elements get `value`."""
        self[:] = [value] * size

    def assign(self, other: Self) -> None:
        self[:] = other

    def tolist(self) -> list[N]:
        return self[:]


class Ints(_Vector[int]):
    __slots__ = ()


class Longs(_Vector[int]):
    __slots__ = ()


class Words(_Vector[int]):
    __slots__ = ()


class Floats(_Vector[float]):
    __slots__ = ()


__all__ = [
    "FloatArray",
    "Floats",
    "IntArray",
    "Ints",
    "LongArray",
    "Longs",
    "WordArray",
    "Words",
    "as_word",
    "atan2",
    "bit",
    "bit_count",
    "ccall",
    "cclass",
    "cfunc",
    "cos",
    "f64",
    "fabs",
    "final",
    "i32",
    "i64",
    "inline",
    "lowest_bit",
    "sin",
    "sqrt",
    "u64",
    "wrapped",
]
