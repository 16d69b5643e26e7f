"""The moves as a hierarchy: a stage is a task, and each move that leads to it is a method."""

from collections.abc import Iterator

from and_or.lifted import Atom, Method, TaskNetwork
from and_or.lifted.conditions import all_of

from .bookkeeping import USES, fact, typed
from .moves import Kind
from .operators import Operators


def methods(operators: Operators, task: str) -> Iterator[tuple[str, Method]]:
    words = operators.words

    def achieve(stage: str) -> Atom:
        return Atom(task, (stage,))

    def named(wish: str, note: str) -> str:
        words.notes[name := words.name("method", wish)] = note
        return name

    stage = tuple(typed(words, "?stage"))
    there = Method(stage, achieve("?stage"), TaskNetwork(), fact(words, "current"))
    yield named("already-there", "The work starts at this stage."), there
    starts = [name for name, kind in operators.kinds.items() if kind is Kind.START]
    for name, action in operators.actions.items():
        parameters, permits = action.parameters, [operators.permits[name]]
        subtasks = [achieve("?from"), Atom(name, tuple(p.name for p in parameters))]
        note = f"Get to the stage before {name}, and do it."
        if name in starts:
            continue
        if operators.kinds.get(name) in USES:
            aside = "?from", "?site", "?stage"
            parameters, note = parameters + stage, "Get to the site, make the node, and go back."
            permits.append(Atom(operators.permits[starts[0]].name, aside))
            subtasks[:0] = achieve("?site"), Atom(starts[0], aside)
        network = TaskNetwork.ordered(*subtasks)
        yield (
            named(f"by-{name}", note),
            Method(parameters, achieve("?to"), network, all_of(permits)),
        )
