"""Check the objects that a plan names against the rule. It shares nothing with the search."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..base.errors import listing
from ..base.result import Verdict
from ..cells.binding import Binding, BindingRule, Scope, assigned, read_binding
from ..cells.whole import Whole
from ..graph.actions import Action, Variable
from ..graph.model import Graph
from ..graph.plan import Assignment, Plan, Step
from ..graph.validation import verdict_on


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


class ObjectCheck:
    def __init__(self, whole: Whole, rule: BindingRule, plan: Plan) -> None:
        self._whole, self._rule = whole, rule
        #: Whether the plan leaves an object or a team to be chosen, or ``$part`` unnamed.
        self.is_open = False
        #: The step in hand, and its number.
        self._step: Step | None = None
        self._number = 0
        #: The exclusive objects in the order in which they are bound, with the step's number.
        self._taken: dict[str, int] = {}
        self._order: list[str] = []
        #: By graph, plan and part: the exclusive objects of each mention that has been walked.
        self._walked: dict[tuple[int, int, str], list[str]] = {}
        #: If the plan `is_open`, it speaks only for what the plan does say.
        self.verdict = verdict_on(whole.graph, plan, reads_args=False)
        try:
            self._walk_all(_Mention(whole.graph, plan, whole.part, 0))
        except _ObjectFault as fault:
            if self.verdict.step is None or self._number < self.verdict.step:
                message = f"step {self._number} ({self._step}): {fault}"
                self.verdict = Verdict(valid=False, step=self._number, message=message)

    def _walk_all(self, top: _Mention) -> None:
        stack = [(top, 0, self._walk(top))]
        while stack:
            mention, before, walk = stack[-1]
            if (inner := next(walk, None)) is None:
                self._walked[_key(mention)] = self._order[before:]
                stack.pop()
            else:
                stack.append((inner, len(self._order), self._walk(inner)))

    def _walk(self, mention: _Mention) -> Iterator[_Mention]:
        """Yields each sub-graph that must be walked first."""
        graph, number = mention.graph, mention.offset
        holders: dict[str, _Holder] = {}
        for step in mention.plan.steps:
            start, number = number, number + 1 + (step.inner.size if step.inner else 0)
            node, arc = graph.nodes.get(step.node), graph.arcs.get(step.arc or "")
            before, again = len(self._order), None
            if arc and arc.subgraph and step.inner:
                part = self._whole.part_below(graph, arc.name, mention.part)
                below = _Mention(arc.subgraph, step.inner, part, start)
                if (again := self._walked.get(_key(below))) is None:
                    yield below
            self._step, self._number = step, number
            for name in again or ():
                self._take(name)
            once, done = self._order[before:], 0
            for owner in (owner for owner in (arc, node) if owner and owner.actions):
                holder = holders.setdefault(self._whole.owner(graph, owner.name), _Holder())
                work = step.actions[done : done + len(owner.actions)]
                once += self._check(owner.actions, work, mention.part, holder)
                done += len(owner.actions)
            if once and step.times != 1:
                raise _ObjectFault(f"{once[0]!r} is exclusive, and cannot serve each time")

    def _check(
        self, actions: Sequence[Action], work: Sequence[Assignment], part: str, holder: _Holder
    ) -> list[str]:
        """Gives the exclusive objects that serve this step alone."""
        rule = self._rule
        binding, once = rule.in_hand(actions, part), []
        for action, done in zip(actions, work, strict=False):
            if (own := read_binding(action, done, rule)) is None:
                raise _ObjectFault(f"the action due is '{assigned(action, (), {})}', not '{done}'")
            self.is_open |= not own.keys() >= {
                *rule.to_bind([action]),
                *rule.in_hand([action], part),
            }
            for variable, name in own.items():
                if variable not in binding:
                    once += self._bind(variable, name, binding, holder)
                elif binding[variable] != name:
                    raise _ObjectFault(f"{variable} is {binding[variable]!r} here, not {name!r}")
        self.is_open |= not work
        for action, done in zip(actions, work, strict=False):
            if objection := rule.objection(action, tuple(done.team), binding):
                raise _ObjectFault(f"'{done}' is not allowed: {objection}")
        return once

    def _bind(self, variable: Variable, name: str, binding: Binding, holder: _Holder) -> list[str]:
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
            self._take(name)
            return [] if is_named else [name]
        return []

    def _take(self, name: str) -> None:
        if name in self._taken:
            raise _ObjectFault(
                f"{name!r} is exclusive, and step {self._taken[name]} has it already"
            )
        self._taken[name] = self._number
        self._order.append(name)


def _key(mention: _Mention) -> tuple[int, int, str]:
    return id(mention.graph), id(mention.plan), mention.part
