"""Check the objects that a plan names against the rule. It shares nothing with the search."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..base.errors import listing
from ..base.result import Verdict
from ..cells.binding import Binding, BindingRule, Scope, assigned, read_binding
from ..cells.whole import Whole
from ..graph.actions import Action, Variable
from ..graph.model import Graph
from ..graph.plan import Assignment, Plan, Step
from ..graph.validation import validate


class _ObjectFault(Exception):
    pass


class _Mention(NamedTuple):
    graph: Graph
    plan: Plan
    part: str
    #: The number of steps before it.
    offset: int


@dataclass(slots=True)
class _Holder:
    """What the variables of one copy have had."""

    named: Binding = field(default_factory=dict)
    had: dict[str, Variable] = field(default_factory=dict)


class _Read(NamedTuple):
    #: With the variables as the graph has them.
    plan: Plan
    exclusive: Sequence[str]


class ObjectCheck:
    def __init__(self, whole: Whole, rule: BindingRule, plan: Plan) -> None:
        self._whole, self._rule = whole, rule
        #: Whether the plan leaves an object or a team to be chosen, or ``$part`` unnamed.
        self.is_open = False
        self._fault: Verdict | None = None
        #: The exclusive objects in the order in which they are bound, with the step's number.
        self._taken: dict[str, int] = {}
        self._order: list[str] = []
        self._read: dict[tuple[int, int, str], _Read] = {}
        plain = validate(
            whole.graph, self._without_objects(_Mention(whole.graph, plan, whole.part, 0))
        )
        is_earlier = self._fault is not None and (self._fault.step or 0) < (plain.step or 1e100)
        #: If the plan `is_open`, the steps that leave nothing open are all that it speaks for.
        self.verdict = self._fault if self._fault is not None and is_earlier else plain

    def _without_objects(self, top: _Mention) -> Plan:
        stack = [(top, len(self._order), self._walk(top))]
        while stack:
            mention, before, walk = stack[-1]
            try:
                inner = next(walk)
            except StopIteration as end:
                self._read[_key(mention)] = _Read(end.value, self._order[before:])
                stack.pop()
            else:
                stack.append((inner, len(self._order), self._walk(inner)))
        return self._read[_key(top)].plan

    def _walk(self, mention: _Mention) -> Generator[_Mention, None, Plan]:
        graph, number, steps = mention.graph, mention.offset, []
        holders: dict[str, _Holder] = {}
        for step in mention.plan.steps:
            start, number = number, number + 1 + (step.inner.size if step.inner else 0)
            node, arc = graph.nodes.get(step.node), graph.arcs.get(step.arc or "")
            before, inner, again = len(self._order), step.inner, list[str]()
            if arc and arc.subgraph and inner:
                part = self._whole.part_below(graph, arc.name, mention.part)
                below = _Mention(arc.subgraph, inner, part, start)
                if _key(below) in self._read:
                    again += self._read[_key(below)].exclusive
                else:
                    yield below
                inner = self._read[_key(below)].plan
            work, done = list(step.actions), 0
            try:
                for name in again:
                    self._take(name, number)
                once = self._order[before:]
                for owner in (owner for owner in (arc, node) if owner and owner.actions):
                    holder = holders.setdefault(self._whole.owner(graph, owner.name), _Holder())
                    own = slice(done, done := done + len(owner.actions))
                    found = self._bindings(owner.actions, work[own])
                    said, work[own] = work[own], self._as_written(owner.actions, work[own], found)
                    once += self._check(owner.actions, said, found, mention.part, holder, number)
                if once and step.times != 1:
                    raise _ObjectFault(f"{once[0]!r} is exclusive, and cannot serve each time")
            except _ObjectFault as fault:
                self._blame(step, number, str(fault))
            steps.append(replace(step, actions=tuple(work), inner=inner))
        return Plan(tuple(steps))

    def _bindings(
        self, actions: Sequence[Action], work: Sequence[Assignment]
    ) -> list[Binding | None]:
        """None where the plan has another action than the one that is due."""
        pairs = zip(actions, work, strict=False)
        return [read_binding(action, done, self._rule) for action, done in pairs]

    def _as_written(
        self, actions: Sequence[Action], work: Sequence[Assignment], found: Sequence[Binding | None]
    ) -> list[Assignment]:
        rows = zip(actions, work, found, strict=False)
        return [done if own is None else assigned(a, done.team, {}) for a, done, own in rows]

    def _check(
        self,
        actions: Sequence[Action],
        work: Sequence[Assignment],
        found: Sequence[Binding | None],
        part: str,
        holder: _Holder,
        number: int,
    ) -> list[str]:
        """Gives the exclusive objects that serve this step alone."""
        rule = self._rule
        binding, once = rule.in_hand(actions, part), []
        for action, own in zip(actions, found, strict=False):
            wanted = [*rule.to_bind([action]), *rule.in_hand([action], part)]
            self.is_open |= any(variable not in (own or ()) for variable in wanted)
            for variable, name in (own or {}).items():
                if variable not in binding:
                    once += self._bind(variable, name, binding, holder, number)
                elif binding[variable] != name:
                    raise _ObjectFault(f"{variable} is {binding[variable]!r} here, not {name!r}")
        self.is_open |= not work
        for action, done in zip(actions, work, strict=False):
            if objection := rule.objection(action, tuple(done.team), binding):
                raise _ObjectFault(f"'{done}' is not allowed: {objection}")
        return once

    def _bind(
        self, variable: Variable, name: str, binding: Binding, holder: _Holder, number: int
    ) -> list[str]:
        rule = self._rule
        if rule.scope(variable) is Scope.PART:
            raise _ObjectFault(f"no part is in hand, so {variable} cannot be {name!r}")
        if name not in (candidates := rule.candidates(variable)):
            others = f"it may be {listing(candidates)}" if candidates else "the cell has none"
            raise _ObjectFault(f"{name!r} is no object for {variable}: {others}")
        if holder.named.get(variable, name) != name:
            raise _ObjectFault(
                f"{variable} is {holder.named[variable]!r} in this copy, not {name!r}"
            )
        is_named, before = rule.scope(variable) is Scope.COPY, holder.had.get(name, variable)
        rivals = [other for other, thing in binding.items() if thing == name]
        if before != variable and (is_named or before in holder.named):
            rivals.append(before)
        if rivals:
            raise _ObjectFault(f"{variable} and {rivals[0]} must differ, but both are {name!r}")
        is_new = variable not in holder.named
        binding[variable], holder.had[name] = name, variable
        if is_named:
            holder.named[variable] = name
        if is_new and rule.is_exclusive(name):
            self._take(name, number)
            return [] if is_named else [name]
        return []

    def _take(self, name: str, number: int) -> None:
        if name in self._taken:
            raise _ObjectFault(
                f"{name!r} is exclusive, and step {self._taken[name]} has it already"
            )
        self._taken[name] = number
        self._order.append(name)

    def _blame(self, step: Step, number: int, cause: str) -> None:
        if self._fault is None:
            message = f"step {number} ({step}): {cause}"
            self._fault = Verdict(valid=False, step=number, message=message)


def _key(mention: _Mention) -> tuple[int, int, str]:
    return id(mention.graph), id(mention.plan), mention.part
