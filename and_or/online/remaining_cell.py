"""What is left of a run as a cell of its own, with the objects that are still to be had."""

from copy import deepcopy

from ..base.errors import warn
from ..base.names import free_name
from ..cells.binding import Scope, variables
from ..cells.knowledge import Knowledge
from ..cells.model import Cell
from ..graph.actions import Action, Variable
from ..graph.hierarchy import all_graphs
from ..graph.model import Graph, tables_of
from .cell_executor import CellExecutor
from .choice import with_objects
from .rest import RestOfCell


def remaining_cell(run: CellExecutor) -> Cell:
    """It has one graph, for one part."""
    context, rest = run.context, RestOfCell(run, {}, far=True)
    rule, cell = context.rule, context.cell
    graph = Graph(f"after_{len(rest.stages)}" if rest.stages else "finished", name=cell.name)
    for number, stage in enumerate(rest.stages):
        inner = _for_part(stage.joined, stage.part) if rule.has_named_parts else stage.joined
        before = [f"after_{number}"] if number else []
        graph.add_arc(f"after_{number + 1}", before, name=f"stage{number + 1}", subgraph=inner)
        graph = inner if len(rest.stages) == 1 else graph
    known = deepcopy(context.knowledge)
    used = free_name("used", {*known.types, *known.types.values(), *known.objects.values()})
    for name, kind in known.objects.items():
        if name in rest.gone or name not in rule.candidates(Variable(kind, kind)):
            known.types[used] = f"{used}_or_reserved"  # a file has to declare its types
            known.add(name, used)
    _keep_types(known, run)
    if lost := [*rest.narrowings(), *_other_losses(run, rest)]:
        warn(f"the remaining cell leaves out {', and '.join(lost)}")
    names = {action.name for own in all_graphs(graph) for action in tables_of(own).all_actions()}
    requires = {key: own for key, own in cell.requires.items() if key == "*" or key in names}
    return Cell.of(graph, name=cell.name, knowledge=known, requires=requires, people=cell.people)


def _keep_types(known: Knowledge, run: CellExecutor) -> None:
    """A file knows a type that has no objects left only if it lists that type."""
    listed = {*known.types, *known.types.values(), *known.exclusive}
    for variable in run.context.rule.to_bind(run.context.index.actions()):
        if variable.type not in listed and not known.instances(variable.type):
            known.exclusive = (*known.exclusive, variable.type)
            listed.add(variable.type)


def _other_losses(run: CellExecutor, rest: RestOfCell) -> list[str]:
    rule, lost = run.context.rule, []
    if run.context.unknowns:
        lost.append("the objects that are not known")
    elif not rest.is_exact:
        lost.append("how far a step has come, or what waits for another graph")
    naming = [
        graph
        for graph in run.context.cell.graphs.values()
        if Scope.COPY in map(rule.scope, variables(tables_of(graph).all_actions()))
    ]
    if run.context.cell.entangled and naming and len(run.graphs) > 1:
        lost.append("that entangled graphs each have their own named variables")
    return lost


def _for_part(top: Graph, part: str) -> Graph:
    """With the part in place of ``$part``. One without a name is of a type that is not bound."""
    done: dict[int, Graph] = {}

    def settled(actions: tuple[Action, ...]) -> list[Action]:
        thing = part or Variable("part", "unnamed_part")
        binding = {variable: thing for variable in variables(actions) if variable.name == "part"}
        return [with_objects(action, binding) for action in actions]

    for graph in all_graphs(top):
        new = done[id(graph)] = Graph(graph.root, name=graph.name, sharing=graph.sharing)
        for name, node in graph.nodes.items():
            new.add_node(name, node.cost, actions=settled(node.actions))
        for name, arc in graph.arcs.items():
            inner, actions = done.get(id(arc.subgraph)), settled(arc.actions)
            new.add_arc(
                arc.parent, arc.children, arc.cost, name=name, actions=actions, subgraph=inner
            )
    return done[id(top)]
