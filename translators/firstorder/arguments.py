"""The parameters that an action's arguments give, and the properties that they must have."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from and_or.cells.binding import REACH, BindingRule, assigned, parts_of, value_text, variables
from and_or.cells.model import Cell, index_of
from and_or.graph.actions import Action, Argument, Variable

from .moves import CopyJob, Holder


class Slot(NamedTuple):
    """One parameter of an action, where it is done: a variable, or else one object."""

    holder: Holder | None
    thing: str = ""


class View(NamedTuple):
    """An argument with several parts, where it has other properties than its variable's object."""

    argument: Argument
    variable: Variable


class Signature(NamedTuple):
    """Actions with the same one share an operator."""

    name: str
    views: tuple[View | None, ...]


class Requirement(NamedTuple):
    key: str
    #: As text, since a value may be a list.
    value: str


class Arguments:
    """It learns what each property allows by asking the rule of a cell that requires only that."""

    def __init__(self, cell: Cell) -> None:
        self.cell, self.rule = cell, index_of(cell).rule
        self.agents = index_of(cell).workers
        self._reach = self._rule_for({})
        self._rules = {
            Requirement(key, value_text(value)): self._rule_for({"*": {key: value}})
            for wanted in cell.requires.values()
            for key, value in wanted.items()
        }
        self._views: dict[View, bool] = {}

    def _rule_for(self, requires: dict[str, dict[str, Any]]) -> BindingRule:
        cell = replace(self.cell, requires=requires) if self.cell.requires else self.cell
        return index_of(cell).rule

    def of(self, job: CopyJob, action: Action) -> tuple[Signature, tuple[Slot, ...]]:
        in_hand = self.rule.in_hand([action], job.copy.part)
        views, slots = list[View | None](), list[Slot]()
        for arg, text in zip(action.args, assigned(action, (), {}).args, strict=True):
            own = variables([Action(action.name, [arg])])
            bound = [variable for variable in own if variable in job.holders or variable in in_hand]
            for variable in bound:
                slots.append(Slot(job.holders.get(variable), in_hand.get(variable, "")))
                views.append(self._view(View(arg, variable)))
            if not bound:
                slots.append(Slot(None, text))
                views.append(None)
        return Signature(action.name, tuple(views)), tuple(slots)

    def things(self, slot: Slot) -> tuple[str, ...]:
        return self.rule.candidates(slot.holder.variable) if slot.holder else (slot.thing,)

    def required(self, action: str) -> list[Requirement]:
        wanted = self.rule.required(action)
        return [Requirement(key, value_text(value)) for key, value in wanted.items()]

    def reaching(self, thing: str, view: View | None = None) -> list[str]:
        """The agents that may handle it."""
        return [agent for agent in self.agents if _allows(self._reach, thing, view, agent)]

    def meets(self, thing: str, requirement: Requirement, view: View | None = None) -> bool:
        return _allows(self._rules[requirement], thing, view)

    def has_reach(self, thing: str, view: View | None) -> bool:
        is_limited = len(self.reaching(thing, view)) < len(self.agents)
        return is_limited or REACH in self.cell.knowledge.properties(thing)

    def _view(self, view: View) -> View | None:
        if len(parts_of(view.argument)) == 1:
            return None
        if view not in self._views:
            things = [*self.rule.candidates(view.variable), *index_of(self.cell).part_names]
            self._views[view] = any(
                list(self._verdicts(thing, view)) != list(self._verdicts(thing, None))
                for thing in things
            )
        return view if self._views[view] else None

    def _verdicts(self, thing: str, view: View | None) -> Iterator[object]:
        yield self.reaching(thing, view)
        yield from (self.meets(thing, requirement, view) for requirement in self._rules)


def _allows(rule: BindingRule, thing: str, view: View | None, *team: str) -> bool:
    if view is None:
        return rule.allows(Action("*", [thing]), team, {})
    return rule.allows(Action("*", [view.argument]), team, {view.variable: thing})
