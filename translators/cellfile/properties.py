"""The values of objects' properties: as they are read, and as an earlier release read them."""

from copy import deepcopy
from dataclasses import replace
from decimal import Decimal
from math import isfinite
from typing import Any

from and_or.base.errors import InputError
from and_or.cells.knowledge import Knowledge, as_number
from and_or.cells.model import Cell

from ..syntax.fields import each, keyed, mapping
from ..syntax.tokens import Unquoted


class WrittenKnowledge(Knowledge):
    """That of a file. It keeps the `objects` and `requires` as they are written there."""

    written: dict[str, Any]


def read_properties(data: object) -> dict[str, Any]:
    found = keyed(data, "properties", _value)
    agents = mapping(data, "properties").get("reachable_by")
    if isinstance(agents, Unquoted) and agents.meaning is None:
        return found
    if agents and isinstance(agents, str | int | list):  # an agent may be called `1` or `True`
        found["reachable_by"] = each(agents, _agent) if isinstance(agents, list) else _agent(agents)
    return found


def as_formerly_read(cell: Cell) -> Cell:
    """With `True`, `~` and the like as text, as in the hash of a journal that was begun then."""
    if not isinstance(cell.knowledge, WrittenKnowledge):
        return cell
    known, written = deepcopy(cell.knowledge), cell.knowledge.written
    for thing, body in written["objects"].items():
        if isinstance(body, dict) and thing in known.objects:
            known.add(thing, properties=_former_value(body.get("properties", {})))
    return replace(cell, knowledge=known, requires=_former_value(written["requires"]))


def _agent(data: object) -> object:
    return str(data) if isinstance(data, str) or type(data) is int else _value(data)


def _value(data: object) -> object:
    """Text that spells a number, ``true`` or ``false`` is that; unquoted, as YAML has it."""
    if isinstance(data, Unquoted):
        return data.meaning
    if isinstance(data, str):
        return {"true": True, "false": False}.get(data, as_number(data))
    if isinstance(data, list):
        return each(data, _value)
    if isinstance(data, dict):
        return read_properties(data)
    if isinstance(data, Decimal) and not isfinite(data):
        raise InputError(f"{data} is not a finite number")
    if isinstance(data, Decimal):
        return int(data) if str(data).lstrip("-").isdecimal() else float(data)
    return data


def _former_value(data: object) -> Any:
    if isinstance(data, dict):
        return {key: _former_value(value) for key, value in data.items()}
    if isinstance(data, list):
        return list(map(_former_value, data))
    return _value(str(data) if isinstance(data, Unquoted) else data)
