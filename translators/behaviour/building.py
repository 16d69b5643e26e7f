"""From a graph or a cell to its behaviour tree."""

from collections.abc import Iterator
from typing import cast

from and_or.base.digraphs import reached
from and_or.base.errors import UnsupportedError, listing, warn
from and_or.base.limits import TREE
from and_or.binding.front import solve
from and_or.cells.binding import BindingRule
from and_or.cells.model import Cell, index_of
from and_or.cells.whole import Whole
from and_or.graph.hierarchy import needed_graphs
from and_or.graph.model import Graph, tables_of
from and_or.graph.plan import Plan

from .arranging import Piece
from .guards import Guards
from .layout import TreeLayout
from .model import SubTree, size_of
from .nodes import CopyBuilder, TreeObjects, TreeStyle
from .objects import ObjectChooser, Spot, TreeCopy, TreeJob
from .routes import Routes, too_large

#: The fields of a cell that only `run` or `schedule` keeps.
_NOT_KEPT = (
    *("incoming", "timeouts", "retries", "branches", "goals"),
    *("before", "deadlines", "areas", "synergy", "control", "holds"),
)


def tree_of(model: Graph | Cell) -> SubTree:
    """The tree that carries out an optimal plan. What it cannot keep is told in warnings."""
    graph, whole, rule = cast("Graph", model), None, None
    if isinstance(model, Cell):
        if dropped := [key for key in _NOT_KEPT if getattr(model, key)]:
            warn(f"a behaviour tree does not keep the cell's {listing(dropped, 11)}")
        index = index_of(model)
        graph = index.whole.graph
        if index.rule.bears:
            whole, rule = index.whole, index.rule
    graphs = needed_graphs(graph)
    result = solve(model if rule else graph)
    if result.plan is None:
        cause = f"there is no plan for a behaviour tree to carry out: {result.reason}"
        raise UnsupportedError(cause if result.reason else f"solving ended as {result.status}")
    copies = _copies(graph, result.plan, whole)
    objects = _bind(copies, rule, whole) if rule and whole else None
    style = TreeStyle(objects, any(any(tables_of(one).all_actions()) for one in graphs))
    pieces: dict[TreeCopy, Piece | None] = {}
    builders = {copy: CopyBuilder(copy, pieces, style) for copy in copies}
    for copy, builder in builders.items():
        pieces[copy] = builder.subtree()
    kept: dict[int, set[str | None]] = {}
    for copy in reached(
        copies[-1], lambda one: (one.inner[t] for t in builders[one].kept() if t in one.inner)
    ):
        arcs = (task.step.arc for task in builders[copy].kept())
        kept.setdefault(id(copy.layout.graph), set()).update(arcs)
    tree = cast("SubTree", cast("Piece", pieces[copies[-1]]).node)
    if size_of(tree) > TREE.value:
        raise too_large("nodes")
    _warn_of_arcs(_lacking(model, graphs, kept), any(copy.layout.routes.is_cut for copy in copies))
    return tree


def _copies(top: Graph, plan: Plan, whole: Whole | None) -> list[TreeCopy]:
    """Inner ones first. Without objects, mentions that have the same plan are one copy."""
    plans: dict[int, Plan | None] = {}
    layouts: dict[tuple[int, int], TreeLayout] = {}
    shared: dict[TreeLayout, TreeCopy] = {}

    def plan_of(graph: Graph) -> Plan | None:
        if id(graph) not in plans:
            plans[id(graph)] = solve(graph).plan
        return plans[id(graph)]

    def layout_of(graph: Graph, plan: Plan) -> TreeLayout:
        if (key := (id(graph), id(plan))) not in layouts:
            layouts[key] = TreeLayout(Routes(graph, plan, plan_of))
        return layouts[key]

    copies = [TreeCopy(layout_of(top, plan), whole.part if whole else "", (), True)]
    left = TREE.value
    for copy in copies:
        if (left := left - len(copy.layout.tasks)) < 0:
            raise too_large("steps")
        for task in copy.layout.in_turn:
            if task.arc and task.arc.subgraph:
                inner = task.step.inner or cast("Plan", plan_of(task.arc.subgraph))
                layout = layout_of(task.arc.subgraph, inner)
                if whole:
                    part = whole.part_below(copy.layout.graph, task.arc.name, copy.part)
                    within = (*copy.within, Spot(copy, copy.layout.slots[task].own))
                    copies.append(TreeCopy(layout, part, within, copy.is_planned & task.is_planned))
                elif layout not in shared:
                    copies.append(shared.setdefault(layout, TreeCopy(layout, "", (), False)))
                copy.inner[task] = copies[-1] if whole else shared[layout]
    ranks = {id(graph): rank for rank, graph in enumerate(needed_graphs(top))}
    return sorted(copies, key=lambda copy: ranks[id(copy.layout.graph)])


def _bind(copies: list[TreeCopy], rule: BindingRule, whole: Whole) -> TreeObjects:
    chooser, jobs, later = ObjectChooser(rule), list(_jobs_in_turn(copies[-1], whole)), []
    for job in jobs:
        copy, slot = job.spot
        if copy.is_planned and slot.task.is_planned:
            done, count = slot.task.step.actions, len(job.actions)
            is_of_arc = slot is copy.layout.slots[slot.task].own
            chooser.record(job, done[:count] if is_of_arc else done[-count:])
        else:
            later.append(job)
    for job in later:
        chooser.choose(job)
    for job in jobs:
        chooser.add_spares(job)
    return TreeObjects(rule, {job.spot: job for job in jobs}, Guards(rule, jobs))


def _jobs_in_turn(top: TreeCopy, whole: Whole) -> Iterator[TreeJob]:
    stack: list[TreeCopy | TreeJob] = [top]
    while stack:
        if isinstance(copy := stack.pop(), TreeJob):
            yield copy
            continue
        graph = copy.layout.graph
        for task in reversed(copy.layout.in_turn):
            before, own, _ = copy.layout.slots[task]
            node = graph.nodes[task.step.node]
            if node.actions and not task.replaces:
                stack.append(
                    TreeJob(Spot(copy, before), node.actions, whole.owner(graph, node.name))
                )
            if (arc := task.arc) and arc.actions:
                stack.append(TreeJob(Spot(copy, own), arc.actions, whole.owner(graph, arc.name)))
            if task in copy.inner:
                stack.append(copy.inner[task])


def _lacking(
    model: Graph | Cell, graphs: list[Graph], kept: dict[int, set[str | None]]
) -> list[str]:
    """The user's arcs that the tree has nowhere. A cell's one graph may have each several times."""
    own, spelled_out = set(map(id, graphs)), set()
    if isinstance(model, Cell):
        own = set(map(id, index_of(model).all_graphs()))
        spelled_out = {f"{key}/{arc}" for key, one in model.graphs.items() for arc in one.arcs}
    is_there: dict[str, bool] = {}
    for graph in reversed(graphs):
        is_own, tables = id(graph) in own, tables_of(graph)
        if is_own and id(graph) not in kept:  # the arc that mentions it is named
            continue
        prefix = f"{graph.name}/" if is_own and graph is not graphs[-1] else ""
        for name in (tables.arc_names[a] for n in tables.reachable() for a in tables.arcs_of[n]):
            if is_own or name in spelled_out:
                has = name in kept.get(id(graph), ())
                is_there[prefix + name] = has or is_there.get(prefix + name, False)
    return [name for name, has in is_there.items() if not has]


def _warn_of_arcs(lacking: list[str], is_cut: bool) -> None:
    if is_cut:
        which = f", and wholly lacks {listing(lacking)}" if lacking else ""
        warn(f"to stay small, the behaviour tree has only some of the alternatives{which}")
    elif lacking:
        warn(
            f"the behaviour tree lacks the arc{'s' * (len(lacking) > 1)} {listing(lacking)}, for "
            "want of nodes or objects that the rest of the plan leaves free"
        )
