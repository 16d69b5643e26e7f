"""From a graph or a cell to its behaviour tree."""

from collections.abc import Iterator
from typing import cast

from and_or.base.errors import UnsupportedError, listing, warn
from and_or.base.limits import TREE
from and_or.binding.front import solve
from and_or.cells.model import Cell, index_of
from and_or.cells.whole import Whole
from and_or.graph.hierarchy import needed_graphs
from and_or.graph.model import Graph, tables_of
from and_or.graph.plan import Plan

from .arranging import Piece
from .layout import TreeLayout
from .model import SubTree, size_of
from .nodes import CopyBuilder, TreeStyle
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
    if rule and whole:
        _bind(copies, ObjectChooser(rule), whole)
    style = TreeStyle(rule, any(any(tables_of(one).all_actions()) for one in graphs))
    pieces: dict[TreeCopy, Piece | None] = {}
    kept: dict[int, set[str]] = {}
    for copy in copies:
        builder = CopyBuilder(copy, pieces, style)
        pieces[copy] = builder.subtree()
        kept.setdefault(id(copy.layout.graph), set()).update(builder.arcs)
    tree = cast("SubTree", cast("Piece", pieces[copies[-1]]).node)
    if size_of(tree) > TREE.value:
        raise too_large("nodes")
    _warn_of_arcs(graphs, kept, any(copy.layout.routes.is_cut for copy in copies))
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


def _bind(copies: list[TreeCopy], chooser: ObjectChooser, whole: Whole) -> None:
    later = []
    for job in _jobs_in_turn(copies[-1], whole):
        copy, slot = job.spot
        if copy.is_planned and slot.task.is_planned:
            done, count = slot.task.step.actions, len(job.actions)
            is_of_arc = slot is copy.layout.slots[slot.task].own
            chooser.record(job, done[:count] if is_of_arc else done[-count:])
        else:
            later.append(job)
    for job in later:
        chooser.choose(job)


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


def _warn_of_arcs(graphs: list[Graph], kept: dict[int, set[str]], is_cut: bool) -> None:
    lacking = []
    for graph in (graph for graph in reversed(graphs) if id(graph) in kept):
        tables, prefix = tables_of(graph), "" if graph is graphs[-1] else f"{graph.name}/"
        names = (tables.arc_names[a] for node in tables.reachable() for a in tables.arcs_of[node])
        lacking += [prefix + name for name in names if name not in kept[id(graph)]]
    if is_cut:
        which = f", and wholly lacks {listing(lacking)}" if lacking else ""
        warn(f"to stay small, the behaviour tree has only some of the alternatives{which}")
    elif lacking:
        warn(
            f"the behaviour tree lacks the arc{'s' * (len(lacking) > 1)} {listing(lacking)}, for "
            "want of nodes or objects that the rest of the plan leaves free"
        )
