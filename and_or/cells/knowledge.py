"""The knowledge base: objects with types and properties, and facts for planning."""

import re
from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Any

from ..base.errors import InputError, excerpt, suggestion
from ..base.names import TRUTHS, as_name, as_names, check_name

#: A predicate and its objects.
Fact = tuple[str, ...]

_NUMBER = re.compile(r"-?(0|[1-9]\d{0,99})(\.\d+)?([eE][+-]?\d{1,2})?", re.ASCII)


class Knowledge:
    """The objects in a workspace, with their types and properties, and facts for planning.

    `types` gives each type its parent. An object of an `exclusive` type is bound only once.

    >>> known = Knowledge({"leg": "part"})
    >>> known.add("leg1", "leg", {"grasp": [0.4, 0.1]})
    >>> known.instances("part"), known.properties("leg1")["grasp"]
    (['leg1'], [0.4, 0.1])
    """

    def __init__(
        self,
        types: Mapping[str, str] | None = None,
        *,
        exclusive: Iterable[str] = (),
        facts: Iterable[Fact | str] = (),
    ) -> None:
        self.types = {as_name(k, "a type"): as_name(v, "a type") for k, v in (types or {}).items()}
        for kind in self.types:
            if self.types.get(self.ancestry(kind)[-1]):
                raise InputError(f"the type {kind!r} lies below itself", "check its parents")
        self.exclusive = as_names(exclusive, "a type")
        self.facts = set(map(as_fact, facts))
        self._objects: dict[str, tuple[str, dict[str, Any]]] = {}
        self._had: set[str] = set()
        self._changes = 0

    @property
    def objects(self) -> dict[str, str]:
        """Each object's type."""
        return {name: kind for name, (kind, _) in self._objects.items()}

    def add(
        self, name: str, type: str | None = None, properties: Mapping[str, Any] | None = None
    ) -> None:
        """Add an object, or update one: its other properties stay."""
        if type is None and as_name(name, "an object") not in self._objects:
            remedy = suggestion(name, self._objects, "give its type")
            raise InputError(f"the object {name!r} is new", remedy)
        if not isinstance(properties, Mapping | None):
            raise InputError(f"{excerpt(properties)} are no properties", "give `key: value` pairs")
        old = self._objects.get(as_name(name, "an object"), ("", {}))
        kind = old[0] if type is None else as_name(type, "a type")
        self._objects[name] = kind, old[1] | deepcopy(dict(properties or {}))
        self._had.update(self.ancestry(kind))
        self._changes += 1

    def remove(self, name: str) -> None:
        """Forget an object, and the facts about it."""
        check_name(as_name(name, "an object"), self._objects, "object")
        del self._objects[name]
        self._changes += 1
        self.facts = {fact for fact in self.facts if name not in fact[1:]}

    def properties(self, name: str) -> Mapping[str, Any]:
        """An unknown object has none."""
        return self._objects[name][1] if name in self._objects else {}

    def instances(self, type: str) -> list[str]:
        """The objects of a type and of those below it, in the order in which they were added."""
        return [name for name, (kind, _) in self._objects.items() if type in self.ancestry(kind)]

    def ancestry(self, type: str) -> list[str]:
        """The type, its parent, and so on."""
        kinds = [type]
        while kinds[-1] in self.types and self.types[kinds[-1]] not in kinds:
            kinds.append(self.types[kinds[-1]])
        return kinds

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Knowledge):
            return NotImplemented
        parts = "types", "exclusive", "facts", "_objects"
        return all(getattr(self, part) == getattr(other, part) for part in parts)

    def __repr__(self) -> str:
        return f"<Knowledge: {len(self._objects)} objects, {len(self.facts)} facts>"


def revision_of(known: Knowledge) -> object:
    """It changes whenever the objects or the types do."""
    return known._changes, tuple(known.exclusive), *known.types.items()


def covers(known: Knowledge, type: str) -> bool:
    """Whether variables of the type are ours to bind, even if no object of it is left."""
    return type in {*known._had, *known.types, *known.types.values(), *known.exclusive}


def has_object(known: Knowledge, name: str) -> bool:
    return name in known._objects


def is_exclusive(known: Knowledge, name: str) -> bool:
    kinds = known.ancestry(known._objects[name][0]) if name in known._objects else []
    return any(kind in known.exclusive for kind in kinds)


def agree(first: object, second: object) -> bool:
    """Whether two values of a property say the same, as ``yes``, ``On`` and true do."""
    if first == second:
        return True
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(agree, first, second))
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(agree(first[k], second[k]) for k in first)
    return _meaning(first) == _meaning(second)


def _meaning(value: object) -> object:
    return TRUTHS.get(value.lower(), as_number(value)) if isinstance(value, str) else value


def as_number(text: str) -> int | float | str:
    """The number that the text spells as JSON would, or else the text."""
    if not _NUMBER.fullmatch(text):
        return text
    return int(text) if text.lstrip("-").isdecimal() else float(text)


def as_fact(value: object) -> Fact:
    """A fact from ``"(on a b)"`` or from its words."""
    words = value
    if isinstance(value, str):
        words = value.strip().removeprefix("(").removesuffix(")").split()
    if (
        not isinstance(words, list | tuple)
        or not words
        or not all(isinstance(word, str) and word and not {*word} & {*"() "} for word in words)
    ):
        raise InputError(f"{excerpt(value)} is not a fact", "write it like (on a b)")
    return tuple(words)


def fact_text(fact: Fact) -> str:
    return f"({' '.join(fact)})"
