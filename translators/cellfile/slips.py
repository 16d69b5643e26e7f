"""Likely slips in a cell. Its names may get their meaning during a run, so none is an error."""

from collections.abc import Iterable, Iterator, Sequence

from and_or.base.errors import listing, slips, suggestion, warn
from and_or.cells.binding import REACH, Scope, parts_of, variables
from and_or.cells.model import Cell, index_of
from and_or.graph.actions import Action, Variable
from and_or.graph.model import tables_of

from ..graphfile.reader import WrittenGraph
from ..syntax.document import Document, Place


def warn_of_slips(cell: Cell, document: Document, graphs: Sequence[WrittenGraph]) -> None:
    for place, text in [*_near_misses(cell), *_idle_objects(cell), *_unknown_agents(cell)]:
        warn(text, document.file, document.line(place))
    for variable, text in _unbound(cell):
        source, place = _first_use(variable, graphs) or (document, ("graphs",))
        warn(text, source.file, source.line(place))


def _near_misses(cell: Cell) -> Iterator[tuple[Place, str]]:
    known = cell.knowledge
    had = {key for thing in known.objects for key in known.properties(thing)}
    wanted = {key for properties in cell.requires.values() for key in properties}
    people = cell.people or ()
    agents = (*index_of(cell).workers, *known.instances("agent")) if people else ()
    for place, what, used, others in [
        ("requires", "no object has the property", wanted, had),
        ("objects", "nothing asks for the property", had, {REACH}),
        ("people", "no action is by", people, agents),
        ("exclusive", "no object has the type", known.exclusive, _types(cell)),
    ]:
        for word, remedy in slips(sorted(used), others):
            yield (place,), f"{what} {word!r}; {remedy}"


def _types(cell: Cell) -> list[str]:
    known = cell.knowledge
    own = (*known.objects.values(), *known.types)
    return list(dict.fromkeys(kind for name in own for kind in known.ancestry(name)))


def _unbound(cell: Cell) -> Iterator[tuple[Variable, str]]:
    """In a cell without objects, all variables are meant for the robot."""
    index = index_of(cell)
    used = variables(index.actions()) if cell.knowledge.objects else []
    for variable in {v.type: v for v in used if index.rule.scope(v) is Scope.OPEN}.values():
        remedy = suggestion(variable.type, _types(cell), "add objects of it, or list it in `types`")
        cause = f"the type {variable.type!r} is unknown, so {variable} gets no object"
        yield variable, f"{cause}; {remedy}"
    for variable in variables(tables_of(cell.end).all_actions()) if cell.end else ():
        if index.rule.scope(variable) is Scope.PART:
            yield variable, f"no part is in hand at the `end`, so {variable} gets no object there"


def _idle_objects(cell: Cell) -> Iterator[tuple[Place, str]]:
    """Those of a type that is not declared, and that nothing asks for. A planner may use any."""
    known, index = cell.knowledge, index_of(cell)
    if not known.objects or cell.domain is not None:
        return
    actions = list(index.actions())
    declared = [*known.types, *known.types.values(), *(v.type for v in variables(actions))]
    if not declared:  # then types say nothing in this cell
        return
    texts = {p for a in actions for arg in a.args for p in parts_of(arg) if isinstance(p, str)}
    named = {*texts, *(text.rpartition("-")[0] for text in texts), *index.part_names, *cell.agents}
    in_use = {*declared, *known.exclusive, *(known.objects.get(name) for name in named)}
    idle: dict[str, list[str]] = {}
    for name, kind in known.objects.items():
        if kind not in in_use:
            idle.setdefault(kind, []).append(name)
    for kind, names in idle.items():
        remedy = suggestion(kind, declared, "list it in `types`")
        cause = f"the type {kind!r} of {listing(names)} is not declared, and no variable has it"
        yield ("objects", names[0], "type"), f"{cause}; {remedy}"


def _unknown_agents(cell: Cell) -> Iterator[tuple[Place, str]]:
    first: dict[str, str] = {}
    for name in cell.knowledge.objects:
        reach = cell.knowledge.properties(name).get(REACH, ())
        for agent in map(str, reach if isinstance(reach, list | tuple) else [reach]):
            first.setdefault(agent, name)
    for agent, name in first.items():
        for _, remedy in slips([agent], cell.agents):
            place = "objects", name, "properties", REACH
            yield place, f"no action is by {agent!r}, who reaches {name!r}; {remedy}"


def _first_use(variable: Variable, graphs: Iterable[WrittenGraph]) -> tuple[Document, Place] | None:
    for written in graphs:
        tables = tables_of(written.graph)
        steps: list[tuple[Place, tuple[Action, ...]]]
        steps = [(("nodes", tables.node_names[n]), own) for n, own in tables.node_actions.items()]
        steps += ((("arcs", arc), own) for arc, own in tables.arc_actions.items())
        for place, actions in steps:
            for number, action in enumerate(actions):
                if variable in variables([action]):
                    whole = (*written.place, *place, "actions", number, "args")
                    return written.scope.document, whole
    return None
