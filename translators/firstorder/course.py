"""Lay a graph out as moves, in the order of work: an arc's children, its sub-graph, its actions.

A node that all its arcs need at the same stage is made on the way, and the arc is chosen
afterwards. So a chain of alternatives needs no moves but its actions. For any other node the work
turns aside, and comes back. Only those nodes can be needed twice, so the sharing rule is theirs.
"""

from collections import Counter
from collections.abc import Collection, Iterator

from and_or.base.costs import scaled
from and_or.base.deadline import Deadline
from and_or.base.digraphs import components
from and_or.cells.binding import BindingRule, Scope
from and_or.cells.whole import Whole
from and_or.graph.actions import Action
from and_or.graph.model import Graph, Sharing, tables_of
from and_or.graph.tables import LEAF

from ..classical.copies import MAX_PREFIX, check_expansion
from .moves import START, CopyJob, Course, Ending, GraphCopy, Holder, Kind, StageMove, WorkStage

_USES = {Sharing.CONSUME: Kind.USE_UP, Sharing.REUSE: Kind.KEEP, Sharing.REPEAT: Kind.USE_ONE}


def course_of(
    whole: Whole, rule: BindingRule, digits: int, chosen: Collection[Holder], deadline: Deadline
) -> Course:
    """The `chosen` variables get their objects by moves of their own."""
    check_expansion(whole.graph)
    top = GraphCopy(whole.graph, WorkStage(START), WorkStage(whole.graph.root), part=whole.part)
    course = Course([top], [], [])
    named: dict[int, list[Holder]] = {}
    for holder in (holder for holder in chosen if holder.job is None):
        named.setdefault(holder.copy, []).append(holder)
    for copy in course.copies:
        layout = _CopyLayout(course, copy, whole, rule, digits, chosen)
        layout.add_moves(named.get(copy.number, []), deadline)
    return course


class _CopyLayout:
    def __init__(
        self,
        course: Course,
        copy: GraphCopy,
        whole: Whole,
        rule: BindingRule,
        digits: int,
        chosen: Collection[Holder],
    ) -> None:
        self.course, self.copy, self.whole, self.rule = course, copy, whole, rule
        self.digits, self.chosen, self.tables = digits, chosen, tables_of(copy.graph)
        #: For each node: the stages at which it is needed, each with the stage at which it is had.
        self.sites: dict[int, dict[WorkStage, WorkStage]] = {}
        self.guarded: list[WorkStage] = []

    def add_moves(self, named: list[Holder], deadline: Deadline) -> None:
        copy, tables = self.copy, self.tables
        groups = components(tables.root, tables.arcs_of, tables.children)
        free = {node for group in groups for node in group if _is_free(copy.graph, node)}
        copy.given = free - _contested(copy.graph, groups, free)
        stage = copy.start
        for holder in named:
            stage = self._bind(holder, stage, f"{copy.prefix}{holder.variable.name}-chosen")
        stage = self._after(stage, tables.root)
        for group in reversed(groups):
            deadline.check()
            self._add_group([node for node in group if node not in copy.given], free)
        for holder in named:
            stage = self._unbind(holder, stage, f"{copy.prefix}{holder.variable.name}-released")
        for node in self.guarded if copy.rerun and copy.graph.sharing is not Sharing.REPEAT else ():
            stage = self._move(Kind.FORGET, stage, f"{node.name}-forgotten", node=node).target
        if stage.name == copy.end.name:
            stage.name += "-made"
        self._move(Kind.ADVANCE, stage, copy.end)
        self.course.shared.extend(self.guarded)

    def _name(self, node: int) -> str:
        return self.copy.prefix + self.tables.node_names[node]

    def _after(self, site: WorkStage, node: int) -> WorkStage:
        sites = self.sites.setdefault(node, {})
        if site not in sites:
            sites[site] = WorkStage(self._name(node))
        return sites[site]

    def _move(
        self,
        what: Action | Kind,
        source: WorkStage,
        target: WorkStage | str,
        *,
        node: WorkStage | None = None,
        holder: Holder | None = None,
    ) -> StageMove:
        stage = WorkStage(target) if isinstance(target, str) else target
        self.copy.moves.append(move := StageMove(what, source, stage, node=node, holder=holder))
        return move

    def _add_group(self, group: list[int], free: Collection[int]) -> None:
        """All arcs from above have been laid out; on a cycle, not yet those from within."""
        aside: dict[int, tuple[WorkStage, WorkStage]] = {}
        for node in group:
            sites = self.sites.get(node, {})
            if len(group) == 1 and len(sites) < 2:
                for site, after in sites.items():
                    self._add_ways(node, site, after)
                continue
            aside[node] = WorkStage(f"{self._name(node)}-wanted"), WorkStage(self._name(node))
            if node not in free:
                self._add_ways(node, *aside[node])
        for node, (wanted, made) in aside.items():
            self.guarded.append(made)
            for number, (site, after) in enumerate(self.sites.get(node, {}).items(), 1):
                after.name += f"-use{number}"
                if node in free:
                    take = self._move(Kind.TAKE, site, after, node=made)
                    take.endings.append(Ending(self.copy, node, LEAF))
                    continue
                self._move(Kind.START, site, wanted, node=made)
                self._move(_USES[self.copy.graph.sharing], made, after, node=made).site = site
                if self.copy.graph.sharing is Sharing.REUSE:
                    self._move(Kind.REUSE, site, after, node=made)

    def _add_ways(self, node: int, start: WorkStage, end: WorkStage) -> None:
        tables = self.tables
        for arc in tables.arcs_of[node] or [LEAF]:
            children, stage = () if arc == LEAF else tables.children[arc], start
            if node in children:
                continue
            for child in (child for child in children if child not in self.copy.given):
                stage = self._after(stage, child)
            self._add_step(node, arc, stage, end)

    def _add_step(self, node: int, arc: int, stage: WorkStage, end: WorkStage) -> None:
        tables, copy = self.tables, self.copy
        own = tables.node_names[node] if arc == LEAF else tables.arc_names[arc]
        label, costs = copy.prefix + own, [tables.node_costs[node]]
        if arc in tables.subgraphs:
            stage = self._mention(arc, stage, label).end
        elif arc != LEAF:
            costs.append(tables.arc_costs[arc])
        first = len(copy.moves)
        if actions := tables.arc_actions.get(arc):
            stage = self._add_job(own, actions, stage, label)
        if actions := tables.node_actions.get(node):
            stage = self._add_job(tables.node_names[node], actions, stage, label)
        if len(copy.moves) == first:
            self._move(Kind.ADVANCE, stage, end)
        moves = copy.moves[first:]
        for move in moves:
            move.target = end if move.target is stage else move.target
        payer = next((move for move in moves if isinstance(move.what, Action)), moves[0])
        payer.cost = sum(scaled(cost, self.digits) for cost in costs)
        # Only an exclusive and another object may give two last moves.
        for move in (move for move in moves if move.target is end):
            move.endings.append(Ending(copy, node, arc))

    def _mention(self, arc: int, start: WorkStage, label: str) -> GraphCopy:
        outer, copies = self.copy, self.course.copies
        outer.inner[arc] = GraphCopy(
            self.tables.subgraphs[arc],
            start,
            WorkStage(f"{label}-done"),
            number=len(copies),
            depth=outer.depth + 1,
            prefix=f"{label}-" if len(label) < MAX_PREFIX else f"copy{len(copies)}-",
            part=self.whole.part_below(outer.graph, self.tables.arc_names[arc], outer.part),
            rerun=outer.rerun or outer.graph.sharing is Sharing.REPEAT,
        )
        copies.append(outer.inner[arc])
        return outer.inner[arc]

    def _add_job(
        self, step: str, actions: tuple[Action, ...], stage: WorkStage, label: str
    ) -> WorkStage:
        copy, rule, jobs = self.copy, self.rule, self.course.jobs
        owner = self.whole.owner(copy.graph, step)
        holders = {
            v: Holder(copy.number, owner, v, len(jobs) if rule.scope(v) is Scope.STEP else None)
            for v in rule.to_bind(actions)
        }
        jobs.append(job := CopyJob(copy, actions, holders))
        chosen = [holder for holder in holders.values() if holder in self.chosen]
        for holder in chosen:
            name = f"{label}-{holder.variable.name}"
            if holder.job is not None:
                stage = self._bind(holder, stage, f"{name}-chosen")
            if may_be_the_part(rule, job, holder):
                move = self._move(Kind.DIFFER, stage, f"{name}-checked", holder=holder)
                move.job, stage = job, move.target
        for action in actions:
            job.moves.append(move := self._move(action, stage, f"{label}-after-{action.name}"))
            move.job, stage = job, move.target
        for holder in (holder for holder in chosen if holder.job is not None):
            stage = self._unbind(holder, stage, f"{label}-{holder.variable.name}-released")
        return stage

    def _bind(self, holder: Holder, stage: WorkStage, name: str) -> WorkStage:
        return self._one_of(holder, stage, WorkStage(name), Kind.CHOOSE, Kind.BORROW)

    def _unbind(self, holder: Holder, stage: WorkStage, name: str) -> WorkStage:
        return self._one_of(holder, stage, WorkStage(name), Kind.RELEASE, Kind.RETURN)

    def _one_of(
        self, holder: Holder, source: WorkStage, target: WorkStage, exclusive: Kind, other: Kind
    ) -> WorkStage:
        """A named variable needs no object if the solution has none of its steps."""
        sorts = set(map(self.rule.is_exclusive, self.rule.candidates(holder.variable))) or {True}
        kinds = [exclusive if sort else other for sort in sorted(sorts)]
        for kind in [*kinds, *([Kind.OMIT] if holder.job is None else [])]:
            self._move(kind, source, target, holder=holder)
        return target


def may_be_the_part(rule: BindingRule, job: CopyJob, holder: Holder) -> bool:
    """Whether the job has ``$part``, and the variable must be kept from having that object."""
    part = job.copy.part
    return bool(rule.in_hand(job.actions, part)) and part in rule.candidates(holder.variable)


def _is_free(graph: Graph, node: int) -> bool:
    tables = tables_of(graph)
    has_work = tables.arcs_of[node] or tables.node_costs[node] or node in tables.node_actions
    return not has_work and node != tables.root


def _contested(graph: Graph, groups: list[list[int]], leaves: Collection[int]) -> set[int]:
    """Under ``consume``, those of the `leaves` that lie below two children of one arc."""
    if graph.sharing is not Sharing.CONSUME:
        return set()
    tables = tables_of(graph)

    def arcs(group: list[int]) -> Iterator[tuple[int, ...]]:
        return (tables.children[arc] for node in group for arc in tables.arcs_of[node] or ())

    uses = Counter(child for group in groups for children in arcs(group) for child in children)
    shared = [leaf for leaf in leaves if uses[leaf] > 1]
    below, twice = {leaf: 1 << bit for bit, leaf in enumerate(shared)}, 0
    for group in groups:
        union = 0
        for child in (child for children in arcs(group) for child in children):
            union |= below.get(child, 0)
        below |= dict.fromkeys(group if union else (), union)
        for children in arcs(group):
            seen = 0
            for child in children:
                twice |= seen & below.get(child, 0)
                seen |= below.get(child, 0)
    return {leaf for bit, leaf in enumerate(shared) if twice >> bit & 1}
