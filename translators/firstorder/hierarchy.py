"""The moves as a hierarchy: a stage is a task, and each move that leads to it is a method.

The stages that every solution passes are the initial tasks, and no method looks back beyond one
of them. Otherwise a planner that unfolds all methods would multiply the choices of all steps.
"""

from collections.abc import Iterator
from graphlib import TopologicalSorter

from and_or.base.digraphs import reached
from and_or.lifted import Atom, Method, Parameter, TaskNetwork
from and_or.lifted.conditions import all_of, names_of

from .bookkeeping import USES, fact, typed
from .moves import Kind, StageMove, WorkStage
from .operators import Operators


class StageHierarchy:
    def __init__(self, operators: Operators) -> None:
        self.operators, self.words = operators, operators.words
        self.achieve, self.prepare = (self.words.name("task", t) for t in ("achieve", "be-at"))
        self.stage = tuple(typed(self.words, "?stage"))
        self.tasks: dict[str, tuple[Parameter, ...]] = dict.fromkeys(
            [self.achieve, self.prepare], self.stage
        )
        self.methods = dict(self._methods())

    def _named(self, wish: str, note: str) -> str:
        self.words.notes[name := self.words.name("method", wish)] = note
        return name

    def _methods(self) -> Iterator[tuple[str, Method]]:
        operators, stage = self.operators, self.stage
        starts = [name for name, kind in operators.kinds.items() if kind is Kind.START]
        for name, action in operators.actions.items():
            if name in starts:
                continue
            parameters, permits = action.parameters, [operators.permits[name]]
            subtasks = [Atom(self.prepare, ("?from",)), Atom(name, names_of(parameters))]
            note = f"Be at the stage before {name}, and do it."
            if operators.kinds.get(name) in USES:
                aside = "?from", "?site", "?stage"
                parameters, note = parameters + stage, "From the site, make the node and go back."
                permits.append(Atom(operators.permits[starts[0]].name, aside))
                subtasks[:0] = Atom(self.prepare, ("?site",)), Atom(starts[0], aside)
            task, network = Atom(self.achieve, ("?to",)), TaskNetwork.ordered(*subtasks)
            yield (
                self._named(f"by-{name}", note),
                Method(parameters, task, network, all_of(permits)),
            )
        task, first = Atom(self.prepare, ("?stage",)), Atom(self.achieve, ("?stage",))
        yield (
            self._named("already-there", "An earlier task has left the work at this stage."),
            Method(stage, task, TaskNetwork(), fact(self.words, "milestone")),
        )
        yield (
            self._named("on-the-way", "Any other stage must be achieved first."),
            Method(stage, task, TaskNetwork.ordered(first), fact(self.words, "in-between")),
        )

    def network(self) -> TaskNetwork:
        """The initial one. It also states which stages are milestones."""
        operators, words, top = self.operators, self.words, self.operators.course.copies[0]
        passed = _always_passed(operators.moves, top.start, top.end)
        settled = {top.start, *passed, *(m.target for m in operators.moves if m.what is Kind.START)}
        for stage in dict.fromkeys(move.source for move in operators.moves):
            sort = "milestone" if stage in settled else "in-between"
            words.init.add(fact(words, sort, operators.stage(stage)))
        return TaskNetwork.ordered(*(Atom(self.achieve, (operators.stage(s),)) for s in passed))


def _always_passed(moves: list[StageMove], start: WorkStage, end: WorkStage) -> list[WorkStage]:
    """In their order: the stages after `start` that all ways to `end` have, and `end` itself."""
    later: dict[WorkStage, list[WorkStage]] = {}
    for move in (move for move in moves if move.what is not Kind.START):
        later.setdefault(move.site or move.source, []).append(move.target)
    earlier: dict[WorkStage, list[WorkStage]] = {end: []}
    for stage in reached(start, lambda stage: later.get(stage, ())):
        for target in later.get(stage, ()):
            earlier.setdefault(target, []).append(stage)
    found, due = [], {end}
    for stage in reversed(list(TopologicalSorter(earlier).static_order())):
        if stage in due and stage is not start:
            found += [stage] if len(due) == 1 else []
            due.remove(stage)
            due.update(earlier[stage])
    return found[::-1]
