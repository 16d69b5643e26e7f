"""Likely slips in a cell. Its names may get their meaning during a run, so none is an error."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from string import digits
from typing import NamedTuple

from and_or.base.errors import listing, slips, suggestion, warn
from and_or.cells.binding import REACH, Scope, parts_of, variables
from and_or.cells.knowledge import has_object
from and_or.cells.model import Cell, index_of
from and_or.graph.actions import Action, Variable
from and_or.graph.model import tables_of

from ..graphfile.reader import WrittenGraph
from ..syntax.document import Document, Place


def warn_of_slips(cell: Cell, document: Document, graphs: Sequence[WrittenGraph]) -> None:
    for find in _near_misses, _idle_objects, _unknown_agents, _objects_for_types:
        for place, text in find(cell):
            warn(text, document.file, document.line(place))
    said = set()
    for argument in _arguments(graphs) if cell.knowledge.objects or cell.end else ():
        if (text := _about(argument, cell)) and text not in said:
            said.add(text)
            source = argument.graph.scope.document
            warn(text, source.file, source.line(argument.place))


def _near_misses(cell: Cell) -> Iterator[tuple[Place, str]]:
    known = cell.knowledge
    had = {key for thing in known.objects for key in known.properties(thing)}
    wanted = {key for properties in cell.requires.values() for key in properties}
    people = cell.people or ()
    agents = (*index_of(cell).workers, *known.instances("agent")) if people else ()
    for place, what, used, others in [
        ("requires", "no object has the property", wanted, had),
        ("objects", "nothing asks for the property", had - {REACH}, {REACH}),
        ("people", "no action is by", people, agents),
        ("exclusive", "no object has the type", known.exclusive, _types(cell)),
    ]:
        for word, remedy in slips(sorted(used), others):
            yield (place,), f"{what} {word!r}; {remedy}"


def _types(cell: Cell) -> list[str]:
    known = cell.knowledge
    own = (*known.objects.values(), *known.types)
    return list(dict.fromkeys(kind for name in own for kind in known.ancestry(name)))


def _objects_for_types(cell: Cell) -> Iterator[tuple[Place, str]]:
    objects, parts = cell.knowledge.objects, index_of(cell).part_names
    for name in cell.knowledge.exclusive:
        if name in objects and name not in _types(cell):
            yield ("exclusive",), f"{name!r} is an object; list its type, {objects[name]!r}"
    if not objects.keys().isdisjoint(parts):
        for word, remedy in slips(parts, objects):
            yield ("parts",), f"the part {word!r} is no object; {remedy}"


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
        reach = cell.knowledge.properties(name).get(REACH) or ()
        for agent in map(str, reach if isinstance(reach, list | tuple) else [reach]):
            first.setdefault(agent, name)
    for agent, name in first.items():
        remedies = [remedy for _, remedy in slips([agent], cell.agents)]
        if agent not in cell.agents and not {*agent}.isdisjoint(",+"):
            remedies = ["list the agents one by one, like [left, right]"]
        for remedy in remedies:
            place = "objects", name, "properties", REACH
            yield place, f"no action is by {agent!r}, who reaches {name!r}; {remedy}"


class _WrittenArgument(NamedTuple):
    """Or one part of an argument."""

    value: str | Variable
    text: str
    graph: WrittenGraph
    place: Place
    #: The variables that come before it in its graph, by their names.
    earlier: Mapping[str, Variable]


def _arguments(graphs: Iterable[WrittenGraph]) -> Iterator[_WrittenArgument]:
    """Each different one of each graph, where it first stands."""
    for graph in graphs:
        tables, seen, earlier = tables_of(graph.graph), set(), dict[str, Variable]()
        steps: list[tuple[Place, tuple[Action, ...]]]
        steps = [(("nodes", tables.node_names[n]), own) for n, own in tables.node_actions.items()]
        steps += ((("arcs", arc), own) for arc, own in tables.arc_actions.items())
        for (kind, key), actions in steps:
            rows = graph.data[str(kind)]
            written = str(rows[key] if kind == "arcs" or key in rows else "")
            for number, action in enumerate(actions):
                for value in (part for arg in action.args for part in parts_of(arg)):
                    text = str(value)
                    if isinstance(value, Variable) and f"{text}:{value.type}'" in written:
                        text += f":{value.type}"
                    if text not in seen:
                        seen.add(text)
                        place = *graph.place, kind, key, "actions", number, "args"
                        yield _WrittenArgument(value, text, graph, place, earlier)
                    if isinstance(value, Variable):
                        earlier.setdefault(value.name, value)


def _about(argument: _WrittenArgument, cell: Cell) -> str:
    """In a cell without objects, all variables are meant for the robot."""
    value, index = argument.value, index_of(cell)
    if isinstance(value, str):
        return _about_a_name(value, cell)
    scope, types = index.rule.scope(value), _types(cell)
    if scope is Scope.PART:
        is_late = argument.graph.graph is cell.end
        return f"no part is in hand at the `end`, so {value} gets no object" if is_late else ""
    if scope is Scope.OPEN and types:
        kind, _, key = value.type.rpartition("-")
        remedy = suggestion(value.type, types, "add objects of it, or list it in `types`")
        if kind in types:
            remedy = f"for a property, write [{str(value).removesuffix('-' + key)}, {key}]"
        return f"the type {value.type!r} is unknown, so {value} gets no object; {remedy}"
    if scope is Scope.STEP and argument.text != str(value):
        remedy = f"to keep one object, name it otherwise, like $the_{value.type}:{value.type}"
        return f"{argument.text} is {value}, and is bound anew for each step; {remedy}"
    if (namesake := argument.earlier.get(value.name, value)) != value:
        return f"{namesake} and {value} are two variables; give them one type, or two names"
    return ""


def _about_a_name(name: str, cell: Cell) -> str:
    known = cell.knowledge
    if has_object(known, name) or has_object(known, name.rpartition("-")[0]):
        return ""
    kind = name.removeprefix("?")
    if (name != kind or kind in known.exclusive) and kind in _types(cell):
        return f"{name!r} is no object; for any object of that type, write ${kind}"
    for _, remedy in slips([name], known.objects):
        if name.rstrip(digits) not in {thing.rstrip(digits) for thing in known.objects}:
            return f"{name!r} is no object; {remedy}"
    return ""
