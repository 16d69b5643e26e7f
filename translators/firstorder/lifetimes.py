"""Which variables the user's actions can bind by themselves, as a person would have them do.

That takes a parameter which, wherever its action is done, is always or never the first use of its
variable, and likewise the last. Parameters that share variables stand or fall together. All other
variables get their objects by moves of their own.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from and_or.base.digraphs import reached
from and_or.cells.binding import BindingRule
from and_or.graph.actions import Action, Variable

from .arguments import Arguments, Signature, Slot
from .course import may_be_the_part
from .moves import Course, Holder, StageMove, WorkStage


class Position(NamedTuple):
    """A parameter of an operator."""

    signature: Signature
    number: int


class ParameterRole(NamedTuple):
    """What an operator does with a variable's object."""

    binds: bool
    releases: bool
    variable: Variable
    #: The first parameter that has this variable. It names the fact that holds the object.
    group: Position


@dataclass(frozen=True)
class Lifetimes:
    roles: dict[Position, ParameterRole]
    #: The variables that need moves of their own.
    chosen: dict[Holder, None]


class _Link(NamedTuple):
    """A move or, without one, the run of a sub-graph."""

    source: WorkStage
    target: WorkStage
    move: StageMove | None


class _Life(NamedTuple):
    #: For each use: whether it is the first, and the last. None if that depends on the way taken.
    uses: dict[StageMove, tuple[bool, bool] | None]
    #: The moves that come while it has its object; None stands for those of a sub-graph.
    during: set[StageMove | None]


def lifetimes(course: Course, arguments: Arguments) -> Lifetimes:
    slots: dict[Position, list[tuple[StageMove, Slot]]] = {}
    uses: dict[Holder, list[tuple[StageMove, Position]]] = {}
    for job in course.jobs:
        for move in job.moves:
            assert isinstance(move.what, Action)
            signature, own = arguments.of(job, move.what)
            for number, slot in enumerate(own):
                slots.setdefault(position := Position(signature, number), []).append((move, slot))
                if slot.holder:
                    uses.setdefault(slot.holder, []).append((move, position))
    holders = {p: dict.fromkeys(s.holder for _, s in own if s.holder) for p, own in slots.items()}
    linked = {p: dict.fromkeys(q for h in own for _, q in uses[h]) for p, own in holders.items()}
    found, seen, rivals = Lifetimes({}, {}), set[Position](), set(_rivals(course, arguments.rule))
    for first in (position for position in slots if holders[position] and position not in seen):
        seen.update(group := reached(first, linked.__getitem__))
        members = {holder: uses[holder] for position in group for holder in holders[position]}
        is_plain = (
            rivals.isdisjoint(members)
            and all(slot.holder for position in group for _, slot in slots[position])
            and _are_alike({holder.variable for holder in members}, arguments.rule)
        )
        if roles := is_plain and _roles(course, members, first):
            found.roles.update(roles)
        else:
            found.chosen.update(dict.fromkeys(members))
    return found


def _are_alike(variables: Collection[Variable], rule: BindingRule) -> bool:
    """Whether their one type says which objects they may have, and whether those are used up."""
    first = next(iter(variables))
    sorts = set(map(rule.is_exclusive, rule.knowledge.instances(first.type)))
    return len(sorts) < 2 and all(variable.type == first.type for variable in variables)


def _rivals(course: Course, rule: BindingRule) -> Iterator[Holder]:
    """The variables that must differ from another, which being exclusive does not see to."""
    lendable: dict[Variable, set[str]] = {}
    scopes: dict[tuple[int, str], dict[Variable, list[Holder]]] = {}
    for job in course.jobs:
        for variable, holder in job.holders.items():
            if variable not in lendable:
                names = rule.candidates(variable)
                lendable[variable] = {name for name in names if not rule.is_exclusive(name)}
            scopes.setdefault((holder.copy, holder.owner), {}).setdefault(variable, []).append(
                holder
            )
            if may_be_the_part(rule, job, holder):
                yield holder
        for one, other in combinations(job.holders, 2):
            if not lendable[one].isdisjoint(lendable[other]):
                yield from (job.holders[one], job.holders[other])
    for scope in scopes.values():
        for one, other in combinations(scope, 2):
            has_named = None in (scope[one][0].job, scope[other][0].job)
            if has_named and not lendable[one].isdisjoint(lendable[other]):
                yield from (*scope[one], *scope[other])


def _roles(
    course: Course, members: Mapping[Holder, list[tuple[StageMove, Position]]], group: Position
) -> dict[Position, ParameterRole]:
    """Empty unless each parameter has one role, and no two variables have objects at once."""
    roles: dict[Position, ParameterRole] = {}
    users = [move for uses in members.values() for move, _ in uses]
    deepest, moves = max(course.copies[holder.copy].depth for holder in members), set(users)
    if len(moves) < len(users):
        return {}
    variable = next(iter(members)).variable
    for holder, uses in members.items():
        own = {move for move, _ in uses}
        life = _life(course, holder, own)
        if not moves.isdisjoint(life.during - own):
            return {}
        if None in life.during and course.copies[holder.copy].depth < deepest:
            return {}
        for move, position in uses:
            if (ends := life.uses[move]) is None:
                return {}
            role = ParameterRole(*ends, variable, group)
            if roles.setdefault(position, role) != role:
                return {}
    return roles


def _life(course: Course, holder: Holder, uses: Collection[StageMove]) -> _Life:
    if holder.job is None:
        copy = course.copies[holder.copy]
        start, end, moves = copy.start, copy.end, copy.moves
        links = [_Link(inner.start, inner.end, None) for inner in copy.inner.values()]
    else:
        job = course.jobs[holder.job]
        start, end, moves, links = job.moves[0].source, job.moves[-1].target, job.moves, []
    links += (_Link(move.source, move.target, move) for move in moves)
    before = _used(start, links, uses)
    after = _used(end, [_Link(target, source, move) for source, target, move in links], uses)

    def ends(move: StageMove) -> tuple[bool, bool] | None:
        sides = (move.source, before), (move.target, after)
        if any({(stage, True), (stage, False)} <= states for stage, states in sides):
            return None
        return (move.source, True) not in before, (move.target, True) not in after

    during = {
        m for source, target, m in links if (source, True) in before and (target, True) in after
    }
    return _Life({move: ends(move) for move in uses}, during)


def _used(
    start: WorkStage, links: list[_Link], uses: Collection[StageMove]
) -> set[tuple[WorkStage, bool]]:
    """Each stage that can be reached, with whether there was one of the `uses` on the way."""
    leaving: dict[WorkStage, list[_Link]] = {}
    for link in links:
        leaving.setdefault(link.source, []).append(link)

    def further(state: tuple[WorkStage, bool]) -> Iterator[tuple[WorkStage, bool]]:
        stage, is_used = state
        return ((link.target, is_used or link.move in uses) for link in leaving.get(stage, ()))

    return set(reached((start, False), further))
