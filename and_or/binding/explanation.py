"""Say which types or properties run out: drop each in turn, and see whether a solution appears."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from ..base.deadline import Deadline
from ..base.errors import listing
from ..cells.binding import REACH, BindingRule, Scope
from ..cells.knowledge import Knowledge
from ..cells.whole import Whole
from ..graph.actions import Action, Variable
from ..graph.hierarchy import needed_graphs
from ..graph.model import tables_of
from ..solver.explain import SECONDS
from .search import BindingSearch, Narrowing, Tried


class Shortage(NamedTuple):
    """Types and properties that together leave no solution."""

    types: list[str]
    properties: list[str]
    text: str


class _Lenient(BindingRule):
    """The rule for some types and properties only."""

    def __init__(self, rule: BindingRule, types: Collection[str], keys: Collection[str]) -> None:
        known = rule.knowledge
        lenient = Knowledge(known.types, exclusive=known.exclusive)
        for name, kind in known.objects.items():
            lenient.add(name, kind, {k: v for k, v in known.properties(name).items() if k in keys})
        super().__init__(rule.index, lenient, rule.has_named_parts)
        self._strict, self._types = rule, types

    def scope(self, variable: Variable) -> Scope:
        scope = self._strict.scope(variable)
        return scope if scope is Scope.PART or variable.type in self._types else Scope.OPEN


def shortage(
    whole: Whole,
    rule: BindingRule,
    deadline: Deadline,
    narrow: Narrowing | None = None,
    tried: Tried | None = None,
) -> Shortage:
    """For a cell that has no solution, though its graph has one."""
    deadline = Deadline(min(SECONDS, deadline.left))
    graphs = needed_graphs(whole.graph)
    actions = list(dict.fromkeys(a for graph in graphs for a in tables_of(graph).all_actions()))
    types = list(dict.fromkeys(variable.type for variable in rule.to_bind(actions)))
    wanted = (key for properties in rule.index.cell.requires.values() for key in properties)
    had = {key for name in rule.knowledge.objects for key in rule.knowledge.properties(name)}
    keys = [key for key in dict.fromkeys([REACH, *wanted]) if key in had]
    for kept in keys, types:
        for word in list(kept):
            place = kept.index(word)
            del kept[place]
            search = BindingSearch(whole, _Lenient(rule, types, keys), deadline, narrow, tried)
            if search.best().bound is not None:
                kept.insert(place, word)
    return Shortage(types, keys, _text(_Lenient(rule, types, keys), actions, types, keys))


def _text(rule: BindingRule, actions: list[Action], types: list[str], keys: list[str]) -> str:
    stocks = []
    for kind in types:
        names = rule.candidates(Variable(kind, kind))
        has = f"the cell has {len(names)}: {listing(names)}" if names else "the cell has none"
        once = ", and binds each only once" if names and all(map(rule.is_exclusive, names)) else ""
        stocks.append(f"the type {kind!r} runs out ({has}{once})")
    if not keys:
        return f"every solution needs more objects: {', or '.join(stocks)}"
    given = " and ".join(f"`{key}`" for key in keys)
    objections = list(dict.fromkeys(filter(None, _objections(rule, actions))))
    examples = "; ".join(objections[:3]) + ("; ..." if len(objections) > 3 else "")
    text = f"with {given}, {', or '.join(stocks)}" if stocks else f"{given} leaves no solution"
    return f"{text}: {examples}"


def _objections(rule: BindingRule, actions: list[Action]) -> Iterator[str]:
    for action in actions:
        bindings = [rule.in_hand([action], part) for part in rule.index.part_names]
        bindings += ({v: name} for v in rule.to_bind([action]) for name in rule.candidates(v))
        for binding in [{}, *bindings]:
            yield from (rule.objection(action, option.team, binding) for option in action.options)
