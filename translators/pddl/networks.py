"""Read the `:key value` parts of a definition, and HDDL's task networks among them."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from and_or.base.errors import InputError, listing, suggestion
from and_or.lifted.checks import TIMED_HIERARCHY
from and_or.lifted.conditions import EQUALS, TRUE, Atom, Condition, comparisons, literals
from and_or.lifted.model import TaskNetwork

from ..syntax.naming import CONNECTIVES
from .formulas import read_condition
from .symbols import Scope, Symbols
from .syntax import Form, Item, PddlText

_SYNONYMS = {
    ":tasks": ":subtasks",
    ":ordered-tasks": ":ordered-subtasks",
    ":order": ":ordering",
}
#: Parts of definitions in other dialects.
_REFUSED = {
    **dict.fromkeys([":observe", ":observes", ":observation", ":sense"], "sensing actions"),
    **dict.fromkeys([":causal-links", ":causallinks"], "causal links"),
    ":agent": "the agents of multi-agent PDDL",
    ":vars": "PDDL 1.2 local variables",
    ":expansion": "PDDL 1.2 expansions",
    ":effect": "effects of methods",
}
NETWORK_KEYS = (":subtasks", ":ordered-subtasks", ":ordering", ":constraints")


def read_parts(
    source: PddlText, form: Form, items: Sequence[Item], keys: Collection[str]
) -> dict[str, Form]:
    """Keys may come in any order, and a key without a value counts as absent."""
    parts: dict[str, Form] = {}
    seen: set[str] = set()
    key = ""
    for item in items:
        if isinstance(item, Form):
            if not key:
                if item.head.startswith(":"):
                    raise source.error(form, f"{form!r} is not closed", "add the missing `)`")
                remedy = "check the parentheses, and join several parts with `and`"
                raise source.error(item, f"{item!r} follows no keyword", remedy)
            parts[key], key = item, ""
            continue
        key = _SYNONYMS.get(item.lower(), item.lower())
        if key not in keys:
            if key in _REFUSED or (key == ":duration" and form.head != ":action"):
                raise source.unsupported(form, _REFUSED.get(key, TIMED_HIERARCHY), at=item)
            remedy = suggestion(key, keys, f"its parts are {listing(keys, 9)}")
            if form.head == ":action" and key in (":duration", ":condition"):
                remedy = f"{remedy}; for one that takes time, write :durative-action"
            elif ":duration" in seen - parts.keys():
                remedy = "write :duration (= ?duration VALUE)"
            raise source.error(form, f"{form.head} has no part {item!r}", remedy, item)
        if key in seen:
            raise source.error(form, f"{form!r} has {item} twice", "keep one", item)
        seen.add(key)
    return parts


def read_network(
    symbols: Symbols, parts: dict[str, Form], owner: Form, scope: Scope
) -> TaskNetwork:
    source = symbols.source
    if ":subtasks" in parts and ":ordered-subtasks" in parts:
        raise source.error(owner, f"{owner!r} has two lists of subtasks", "keep one")
    tasks: list[Atom] = []
    labels: dict[str, int] = {}
    listed = parts.get(":subtasks") or parts.get(":ordered-subtasks") or Form()
    for form in source.conjoined(listed, owner, "a subtask"):
        if len(form) == 2 and isinstance(form[1], Form):
            label = source.name(form, 0, "a subtask")
            if labels.setdefault(label.lower(), len(tasks)) != len(tasks):
                raise source.error(form, f"two subtasks are labelled {label!r}", "rename one")
            form = form[1]
        if form.head in CONNECTIVES and form.head not in symbols.tasks:
            remedy = "list tasks and actions, and give each alternative a method of its own"
            raise source.error(form, f"`{form.head}` cannot stand among subtasks", remedy)
        tasks.append(symbols.atom(form, symbols.tasks, scope))
    order = set(pairwise(range(len(tasks)))) if ":ordered-subtasks" in parts else set()
    for form in source.conjoined(parts.get(":ordering", Form()), owner, "an ordering"):
        order.update(_pairs(source, form, labels))
    constraints: Condition = TRUE
    if ":constraints" in parts:
        constraints = read_condition(symbols, parts[":constraints"], owner, scope)
        facts = (atom for atom, _ in literals(constraints) if atom.name != EQUALS)
        if any(facts) or any(comparisons(constraints)):
            remedy = "use = and sortof here, and put the rest in :precondition"
            raise source.unsupported(parts[":constraints"], "constraints on the state", remedy)
    network = TaskNetwork(tuple(tasks), frozenset(order), constraints)
    try:
        network.sequence  # noqa: B018
    except InputError as error:
        raise source.error(parts[":ordering"], error.cause, error.remedy) from None
    return network


def _pairs(source: PddlText, form: Form, labels: dict[str, int]) -> Iterator[tuple[int, int]]:
    """`(< a b)` or `(a < b)`; also with `>`, and as a chain."""
    words = re.findall(r"[<>]|[^\s<>]+", " ".join(map(str, form)))
    prefix = words[0] in ("<", ">")
    signs, names = ({words[0]}, words[1:]) if prefix else (set(words[1::2]), words[::2])
    if signs not in ({"<"}, {">"}) or len(names) < 2 or not (prefix or len(words) % 2):
        raise source.error(form, f"{form!r} is not an ordering", "write (< first second)")
    for name in names:
        if name.lower() not in labels:
            remedy = suggestion(name, labels, "label one, as in (first (task ...))")
            raise source.error(form, f"no subtask is labelled {name!r}", remedy)
    positions = [labels[name.lower()] for name in names]
    return pairwise(positions if signs == {"<"} else reversed(positions))
