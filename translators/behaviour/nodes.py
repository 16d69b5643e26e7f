"""The nodes of the tree for one copy of a graph."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from and_or.base.costs import Cost
from and_or.cells.binding import Binding, BindingRule, assigned
from and_or.graph.actions import Action, Option

from .arranging import Piece, arranged, merged
from .guards import Guard, Guards
from .layout import TreeSlot
from .model import (
    BOUND,
    MADE,
    NOTHING,
    SPARE,
    USED,
    ActionLeaf,
    ControlNode,
    FlagChange,
    FlagCheck,
    Flow,
    SubTree,
    combined,
)
from .objects import JobBinding, Spot, TreeCopy, TreeJob
from .routes import TreeTask


class TreeObjects(NamedTuple):
    rule: BindingRule
    jobs: Mapping[Spot, TreeJob]
    guards: Guards


class TreeStyle(NamedTuple):
    objects: TreeObjects | None
    #: If not, every arc gets the action ``make``.
    has_actions: bool


class CopyBuilder:
    """None stands for work that cannot be done, for lack of objects."""

    def __init__(
        self, copy: TreeCopy, inner: Mapping[TreeCopy, Piece | None], style: TreeStyle
    ) -> None:
        self._copy, self._layout, self._inner, self._style = copy, copy.layout, inner, style
        layout = copy.layout
        self._pieces: dict[TreeTask, Piece | None] = {}
        #: The tasks that can be done, and those that can by their own arc.
        self._possible: set[TreeTask] = set()
        self._by_own_arc: set[TreeTask] = set()
        self._repeated = {task for task in layout.repeated if not layout.is_at_hand(task)}
        self._optional = {task for task in layout.optional if not layout.is_at_hand(task)}
        self._flags = {self._made(t) for t in (*self._repeated, *self._optional)}
        self._flags.update(self._used(c) for found in layout.contested.values() for c in found)
        if style.objects:
            self._flags |= style.objects.guards.flags(copy)
            self._flags |= set() if copy.within else style.objects.guards.flags(None)

    def subtree(self) -> Piece | None:
        awaited: dict[TreeTask, int] = {}
        for task in self._layout.tasks:
            awaited[task] = 0
            for other in task.needs():
                awaited[task] |= awaited[other] | other.bit
            if piece := self._task(task):
                self._possible.add(task)
            self._pieces[task] = piece and piece._replace(tasks=task.bit, awaits=awaited[task])
        if (whole := self._pieces[self._layout.routes.root]) is None:
            return None
        start = FlagChange(tuple(sorted(self._flags)), False) if self._flags else NOTHING
        body = combined(Flow.SEQUENCE, [start, whole.node])
        shared = frozenset(claim for claim in whole.claims if claim[0] != "flag")
        return Piece(SubTree(self._layout.graph.name, body), claims=shared)

    def kept(self) -> Iterator[TreeTask]:
        """The tasks whose arcs are in the sub-tree, once that is built."""
        stack = [self._layout.routes.root]
        while stack:
            if (task := stack.pop()) in self._possible:
                before, own, other = self._layout.slots[task]
                stack += (*before.members, *other.members)
                if task in self._by_own_arc:
                    stack += own.members
                    yield task

    def _made(self, task: TreeTask) -> str:
        return MADE + self._layout.word(task)

    def _used(self, task: TreeTask) -> str:
        return USED + self._layout.word(task)

    def _task(self, task: TreeTask) -> Piece | None:
        before, _, _ = self._layout.slots[task]
        node = self._layout.graph.nodes[task.step.node]
        other = task.alternative and self._pieces.pop(task.alternative)
        ways = [way for way in (self._by_arc(task), other) if way]
        choice = merged(Flow.FALLBACK, ways, node.name) if len(ways) > 1 else next(iter(ways), None)
        parts = [self._members(before), choice]
        if task.replaces:
            return _in_sequence(parts)
        verb = "reach" if task.arc else "take"
        parts.append(_step(self._actions(before, node.actions), f"{verb} {node.name}", node.cost))
        piece = _in_sequence([*parts, self._raised([self._made(task)])])
        if piece and task in self._repeated:
            once = combined(Flow.SEQUENCE, [piece.node], node.name, unless=self._made(task))
            piece = piece._replace(node=once)
        if piece and task in self._optional:
            piece = piece._replace(node=ControlNode(Flow.ATTEMPT, (piece.node,)))
        return piece

    def _by_arc(self, task: TreeTask) -> Piece | None:
        if (arc := task.arc) is None:
            return Piece(NOTHING)
        own, cost = self._layout.slots[task].own, arc.cost
        work = self._actions(own, arc.actions)
        if arc.subgraph:
            work, cost = [self._inner[self._copy.inner[task]], *work], 0
        elif not work and (cost or not self._style.has_actions):
            make = Action("make", [arc.parent, arc.name], cost=cost)
            work, cost = [_teams(make, {}, make.options)], 0
        # An optional child within `own` has yet to be tried.
        optional = [child for child in task.children if child in self._optional]
        late = [self._made(child) for child in optional if child in own.members]
        early = [self._made(child) for child in optional if child not in own.members]
        off = [self._used(child) for child in self._layout.contested.get(task, ())]
        piece = _in_sequence(
            [
                _checked(early, off),
                self._members(own),
                _checked(late, []),
                _step(work, arc.name, cost),
                self._raised(list(map(self._used, self._layout.spent.get(task, ())))),
            ]
        )
        if piece:
            self._by_own_arc.add(task)
        return piece

    def _members(self, slot: TreeSlot) -> Piece | None:
        pieces = [(task, self._pieces.pop(task)) for task in slot.members]
        if any(piece is None and task not in self._optional for task, piece in pieces):
            return None
        return arranged(piece for _, piece in pieces if piece)

    def _actions(self, slot: TreeSlot, actions: tuple[Action, ...]) -> list[Piece | None]:
        if not (actions and (objects := self._style.objects)):
            return [_teams(action, {}, action.options) for action in actions]
        job, choices = objects.jobs[Spot(self._copy, slot)], self._copy.bindings[slot]
        ways = [
            _guarded(work, objects.guards.of(job, choice.binding), choice.is_spare)
            for choice, work in _attempts(actions, choices, objects.rule)
        ]
        return [merged(Flow.FALLBACK, ways, actions[0].name) if ways else None]

    def _raised(self, flags: list[str]) -> Piece:
        wanted = tuple(flag for flag in dict.fromkeys(flags) if flag in self._flags)
        return Piece(FlagChange(wanted) if wanted else NOTHING, claims=_claims("flag", wanted))


def _attempts(
    actions: tuple[Action, ...], choices: list[JobBinding], rule: BindingRule
) -> Iterator[tuple[JobBinding, Piece]]:
    """For a single action, a cheap team with a spare object comes before a dear team."""

    def able(action: Action, choice: JobBinding) -> list[Option]:
        return [o for o in action.options if rule.allows(action, o.team, choice.binding)]

    if len(actions) > 1:
        for choice in choices:
            work = [_teams(action, choice.binding, able(action, choice)) for action in actions]
            yield choice, merged(Flow.SEQUENCE, work)
        return
    pairs = [
        (choice, option)
        for choice in choices
        for option in sorted(able(actions[0], choice), key=lambda option: option.cost)
    ]
    pairs[1:] = sorted(pairs[1:], key=lambda pair: pair[1].cost)
    for choice, run in groupby(pairs, key=lambda pair: pair[0]):
        yield choice, _teams(actions[0], choice.binding, [option for _, option in run])


def _teams(action: Action, binding: Binding, options: Iterable[Option]) -> Piece:
    """A fallback over them, cheapest first."""
    teams = [
        Piece(
            ActionLeaf(action, option, assigned(action, option.team, binding)),
            claims=_claims("agent", option.team),
        )
        for option in sorted(options, key=lambda option: option.cost)
    ]
    return merged(Flow.FALLBACK, teams, action.name)


def _guarded(work: Piece, guard: Guard, is_spare: bool) -> Piece:
    if guard == Guard():
        return work
    either = (
        merged(Flow.FALLBACK, [_checked([], [off]), _checked([on], [])])
        for off, on in guard.off_unless
    )
    change = FlagChange(guard.raised) if guard.raised else NOTHING
    after = Piece(change, claims=_claims("flag", guard.raised))
    parts = [_checked([], list(guard.off)), *either, work, after]
    return merged(Flow.SEQUENCE, parts, SPARE if is_spare else "")


def _checked(on: list[str], off: list[str]) -> Piece:
    check = FlagCheck(tuple(dict.fromkeys(on)), tuple(dict.fromkeys(off)))
    return Piece(check if on or off else NOTHING, claims=_claims("flag", check.off))


def _claims(kind: str, names: tuple[str, ...]) -> frozenset[tuple[str, str]]:
    return frozenset(
        ("object" if kind == "flag" and name.startswith(BOUND) else kind, name) for name in names
    )


def _in_sequence(parts: list[Piece | None]) -> Piece | None:
    return None if None in parts else merged(Flow.SEQUENCE, list(filter(None, parts)))


def _step(work: list[Piece | None], name: str, cost: Cost) -> Piece | None:
    piece = _in_sequence(work)
    return piece and piece._replace(node=combined(Flow.SEQUENCE, [piece.node], name, cost))
