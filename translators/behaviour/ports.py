"""What the attributes of a node say: its arguments, its team and its price."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from and_or.base.costs import Cost, as_cost
from and_or.base.xmltree import XmlElement
from and_or.graph.actions import Action, Option, Variable

from .dialect import TEAM_PORT
from .document import NodeModel

_KEY = re.compile(r"\$?\{\s*(.+?)\s*\}")
_NUMBER = r"[-+.\d][^\s,]*"
_PRICE = re.compile(rf"cost ({_NUMBER})(?:, duration ({_NUMBER})(?: to ({_NUMBER}))?)?")


class Blackboard(NamedTuple):
    """What the keys of one mention of a tree stand for. Any other key is a variable."""

    entries: tuple[tuple[str, str | Variable], ...] = ()

    def entry(self, key: str) -> str | Variable:
        name = key.lstrip("@$").replace(":", "_") or "key"
        return dict(self.entries).get(key, Variable(name, name))

    def value(self, port: str, text: str) -> str | Variable:
        text = " ".join(text.split())
        if found := _KEY.fullmatch(text):
            return self.entry(port if found[1] == "=" else found[1])
        return self.entry(port) if text == "=" else text


def _ports(element: XmlElement, model: NodeModel | None) -> dict[str, str]:
    """In the order of the model, which gives defaults; the rest as they are written."""
    found: Mapping[str, str | None] = {**(model.ports if model else {}), **element.attrib}
    return {
        port: text
        for port, text in found.items()
        if text and text.strip() and port not in ("ID", "name") and not port.startswith("_")
    }


def remapped(
    element: XmlElement, model: NodeModel | None, outer: Blackboard, version: int
) -> Blackboard:
    """The blackboard within a sub-tree."""
    switches = ("_autoremap", "__autoremap", "__shared_blackboard")
    is_shared = any(element.get(key, "").lower() in ("true", "1") for key in switches)
    entries = dict(outer.entries) if is_shared else {}
    for port, text in _ports(element, model).items():
        if is_shared and port not in element.attrib:
            continue
        names_key = version == 3 and element.name == "SubTree" and not _KEY.fullmatch(text)
        entries[port] = outer.entry(text) if names_key else outer.value(port, text)
    changed = ((key, value) for key, value in entries.items() if value != Blackboard().entry(key))
    return Blackboard(tuple(sorted(changed, key=lambda entry: entry[0])))


def price_of(element: XmlElement, default: Cost) -> Option:
    """By a description such as ``cost 2, duration 3 to 5``. Any other is prose."""
    found = _PRICE.fullmatch(" ".join(element.get("_description", "").split()))
    if found is None:
        return Option((), default)
    return Option((), as_cost(found[1]), found[2] and (found[2], found[3] or found[2]))


def action_of(
    name: str, element: XmlElement, model: NodeModel | None, board: Blackboard, cost: Cost
) -> Action:
    ports = _ports(element, model)
    if all(re.fullmatch(rf"arg\d{{1,6}}|{TEAM_PORT}", port) for port in ports):
        # Editors sort attributes as text.
        ports = dict(sorted(ports.items(), key=lambda item: (len(item[0]), item[0])))
    values = {port: board.value(port, text) for port, text in ports.items()}
    team = values.pop(TEAM_PORT) if isinstance(values.get(TEAM_PORT), str) else ()
    price = price_of(element, cost)
    return Action(name, values.values(), by=[Option(team, price.cost, price.duration)])  # type: ignore[arg-type]
