"""The binding rule: which objects the variables in actions' arguments may have.

Solving, validating, scheduling, running and exporting all ask this module. The rule does not
depend on the order of the steps:

- ``$leg`` gets an object for one step, ``$l:leg`` for one copy of its graph, and ``$part`` is the
  part in hand. A variable of a type that the cell does not know stays as it is.
- The variables of a step have different objects. The object of a named variable serves no other
  variable in that copy.
- An exclusive object is bound once in the whole cell.
- A team does an action only if what is known of each of its objects allows that.
"""

import re
from collections.abc import Iterable, Mapping
from enum import Enum
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

from ..graph.actions import Action, Argument, Team, Variable
from ..graph.model import tables_of
from ..graph.plan import Assignment
from .knowledge import Knowledge, agree, covers, has_object, is_exclusive

if TYPE_CHECKING:
    from .index import CellIndex

Binding = dict[Variable, str]

REACH = "reachable_by"


class Scope(Enum):
    """For how long a variable keeps its object."""

    STEP = "one step: the actions of an arc, or those of a node"
    COPY = "one copy of its graph, without the sub-graphs"
    PART = "the part in hand"
    OPEN = "it gets none"


class BindingRule:
    """The rule for one cell, by a knowledge base that does not change while it is asked."""

    def __init__(
        self,
        index: "CellIndex",
        knowledge: Knowledge,
        has_named_parts: bool,
        parts: Iterable[str] = (),
    ) -> None:
        """`parts` are those that have come during a run."""
        self._part_names = {*index.part_names, *filter(None, parts)}
        self.index, self.knowledge, self.has_named_parts = index, knowledge, has_named_parts
        self._candidates: dict[str, tuple[str, ...]] = {}

    def scope(self, variable: Variable) -> Scope:
        if variable.name == "part" and self.has_named_parts:
            return Scope.PART
        if not covers(self.knowledge, variable.type):
            return Scope.OPEN
        return Scope.STEP if variable.name == variable.type else Scope.COPY

    def to_bind(self, actions: Iterable[Action]) -> list[Variable]:
        """The variables for which an object is to be chosen."""
        return [v for v in variables(actions) if self.scope(v) in (Scope.STEP, Scope.COPY)]

    def in_hand(self, actions: Iterable[Action], part: str) -> Binding:
        """``$part``, if these actions have it. Without a `part`, it stays as it is."""
        return {v: part for v in variables(actions) if part and self.scope(v) is Scope.PART}

    def candidates(self, variable: Variable) -> tuple[str, ...]:
        """The objects of its type, in the order in which they were added."""
        if variable.type not in self._candidates:
            names = self.knowledge.instances(variable.type)
            self._candidates[variable.type] = tuple(n for n in names if n not in self._reserved)
        return self._candidates[variable.type]

    def is_exclusive(self, name: str) -> bool:
        return is_exclusive(self.knowledge, name)

    def required(self, action: str) -> dict[str, object]:
        """The properties that the action's objects must have."""
        requires = self.index.cell.requires
        return {**requires.get("*", {}), **requires.get(action, {})}

    def allows(self, action: Action, team: Team, binding: Mapping[Variable, str]) -> bool:
        """Each object counts by itself, so a partial binding is allowed if some whole one is."""
        return not self.objection(action, team, binding)

    def objection(self, action: Action, team: Team, binding: Mapping[Variable, str]) -> str:
        """What speaks against it, such as ``robot does not reach far``. Empty if nothing does."""
        wanted = self.required(action.name)
        for arg in action.args:
            parts = parts_of(arg)
            things = [binding[p] for p in parts if isinstance(p, Variable) and p in binding]
            written = [] if isinstance(parts[0], Variable) else ["-".join(map(str, parts))]
            for text in (*written, *things):
                if found := self._objection(text, team, wanted):
                    return found
        return ""

    @cached_property
    def bears(self) -> bool:
        """Whether it binds any variable, or rules out any team. If not, a cell is just graphs."""
        return (self.has_named_parts or self.knowledge != Knowledge()) and any(
            any(self.scope(v) is not Scope.OPEN for v in variables([action]))
            or not all(self.allows(action, option.team, {}) for option in action.options)
            for action in self._actions
        )

    @cached_property
    def restrictions(self) -> list[str]:
        """What may make a plan of the bare graphs no plan of the cell, in the cell's own words."""
        if not self.bears:
            return []
        found: dict[str, None] = {}
        for action in self._actions:
            cases = [{v: name} for v in self.to_bind([action]) for name in self.candidates(v)]
            if any(self.is_exclusive(name) for case in cases for name in case.values()):
                found["`exclusive`"] = None
            cases += ({}, *(self.in_hand([action], part) for part in self._parts))
            for option, case in product(action.options, cases):
                if objection := self.objection(action, option.team, case):
                    found[f"`{REACH}`" if REACH in objection else "`requires`"] = None
        for graph in self.index.all_graphs():
            own = variables(tables_of(graph).all_actions())
            bound = [variable for variable in own if self.scope(variable) is not Scope.OPEN]
            for variable in self.to_bind(tables_of(graph).all_actions()):
                names = set(self.candidates(variable))
                rivals = [
                    v for v in bound if v == variable or names.intersection(self.candidates(v))
                ]
                if len(rivals) > len(names):
                    found["how many there are"] = None
        return list(found)

    @cached_property
    def classes(self) -> list[tuple[str, ...]]:
        """The candidates of all variables, in groups that no action can tell apart."""
        uses = {
            (Action(action.name, action.args), option.team, variable): None
            for action in self._actions
            for variable in self.to_bind([action])
            for option in action.options
        }
        fits: dict[str, list[int]] = {}
        for number, (action, team, variable) in enumerate(uses):
            for name in self.candidates(variable):
                allowed = self.allows(action, team, {variable: name})
                fits.setdefault(name, []).append(number if allowed else ~number)
        groups: dict[tuple[object, ...], list[str]] = {}
        for name in filter(fits.__contains__, self.knowledge.objects):
            key = self.is_exclusive(name), name in self._parts and name, *fits[name]
            groups.setdefault(key, []).append(name)
        return list(map(tuple, groups.values()))

    @cached_property
    def _actions(self) -> list[Action]:
        return list(dict.fromkeys(self.index.actions()))

    @cached_property
    def _parts(self) -> frozenset[str]:
        """The named parts, if ``$part`` stands for them."""
        is_used = any(variable.name == "part" for variable in variables(self._actions))
        return frozenset(self._part_names if is_used else ())

    @cached_property
    def _reserved(self) -> frozenset[str]:
        """Being ``$part`` is the one binding of an exclusive part."""
        return frozenset(filter(self.is_exclusive, self._parts))

    def _objection(self, text: str, team: Team, wanted: Mapping[str, object]) -> str:
        """A property that an object lacks rules nothing out."""
        is_whole = has_object(self.knowledge, text) or text in self._part_names
        name = text if is_whole else text.rpartition("-")[0]
        known = self.knowledge.properties(name)
        reach = team if known.get(REACH) is None else known[REACH]
        able = reach if isinstance(reach, list | tuple) else [reach]
        for agent in team:
            if agent not in able:
                return f"{name} is not {REACH} {agent}"
        for key, value in wanted.items():
            if not agree(known.get(key, value), value):
                return f"{name} has `{key}: {value_text(known[key])}`, not {value_text(value)}"
        return ""


def value_text(value: object) -> str:
    """A property's value as a file has it."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def assigned(action: Action, team: Team, binding: Mapping[Variable, str]) -> Assignment:
    texts = ["-".join(bound_parts(arg, binding)) for arg in action.args]
    return Assignment(action.name, tuple(texts), team)


def read_binding(action: Action, work: Assignment, rule: BindingRule) -> Binding | None:
    """The objects that `work` has for the action's variables. None if it is another action."""
    if work.action != action.name or len(work.args) != len(action.args):
        return None
    binding: Binding = {}
    for arg, text in zip(action.args, work.args, strict=True):
        parts = parts_of(arg)
        free = [p for p in parts if isinstance(p, Variable) and rule.scope(p) is not Scope.OPEN]
        name = ".+"
        if len(free) > 1:  # a dash may be part of a name, or stand between two
            names = [*rule.knowledge.objects, *map(str, free), *rule.index.part_names]
            name = "|".join(map(re.escape, names))
        pattern = "-".join(f"({name})" if p in free else re.escape(str(p)) for p in parts)
        if (found := re.fullmatch(pattern, text, re.DOTALL)) is None:
            return None
        for variable, thing in zip(free, found.groups(), strict=True):
            if thing != str(variable) and binding.setdefault(variable, thing) != thing:
                return None
    return binding


def bound_parts(arg: Argument, binding: Mapping[Variable, str]) -> list[str]:
    return [binding.get(p, str(p)) if isinstance(p, Variable) else p for p in parts_of(arg)]


def variables(actions: Iterable[Action]) -> list[Variable]:
    parts = (part for action in actions for arg in action.args for part in parts_of(arg))
    return list(dict.fromkeys(part for part in parts if isinstance(part, Variable)))


def parts_of(arg: Argument) -> tuple[str | Variable, ...]:
    return arg if isinstance(arg, tuple) else (arg,)
