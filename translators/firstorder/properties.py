"""The objects' properties as predicates, for preconditions: ours, and those that a user adds."""

from collections.abc import Collection, Sequence

from and_or.cells.binding import REACH, parts_of, value_text
from and_or.lifted import Atom, Parameter

from .arguments import Arguments, Requirement, View
from .vocabulary import Vocabulary


class Properties:
    """One whose values are true and false is a predicate of an object; any other, of two."""

    def __init__(self, arguments: Arguments, words: Vocabulary, has_nobody: bool) -> None:
        self.arguments, self.words, self.has_nobody = arguments, words, has_nobody
        cell = arguments.cell
        self.known = {name: cell.knowledge.properties(name) for name in cell.knowledge.objects}
        wanted = [pair for own in cell.requires.values() for pair in own.items()]
        self.valued = {key for key, value in wanted if value is not True}
        self.valued.update(
            key for own in self.known.values() for key, v in own.items() if not isinstance(v, bool)
        )

    def add_known(self) -> None:
        """Numbers and lists, such as poses, are left out unless they are required."""
        for thing, own in self.known.items():
            self.words.thing(thing)
            for key, value in own.items():
                if key == REACH:
                    self._reach([thing], None)
                elif isinstance(value, bool | str):
                    predicate = self._predicate(key, None)
                    if value is not False or key in self.valued:
                        self._state(predicate, thing, key, value_text(value))

    def conditions(
        self,
        action: str,
        name: str,
        things: Collection[str],
        view: View | None,
        team: Sequence[str],
    ) -> list[Atom]:
        """What the parameter `name` must meet, which stands for one of `things`."""
        arguments, found = self.arguments, list[Atom]()
        if team and any(arguments.has_reach(thing, view) for thing in things):
            reach = self._reach(things, view)
            found += [Atom(reach.name, (name, agent)) for agent in team]
        for wanted in arguments.required(action):
            fit = [thing for thing in things if arguments.meets(thing, wanted, view)]
            if len(fit) < len(things) or any(wanted.key in self.known.get(t, ()) for t in things):
                found.append(self._required(wanted, name, fit, view))
        return found

    def _reach(self, things: Collection[str], view: View | None) -> Atom:
        words = self.words
        parameters = Parameter("?x", words.type(None)), Parameter("?a", words.own_type("agent"))
        note = "the agent may handle it"
        reach = words.predicate(_viewed(REACH, view), note, *parameters, key=(REACH, view, True))
        for thing in things:
            for agent in [*self.arguments.reaching(thing, view), *([""] * self.has_nobody)]:
                words.state(reach, words.thing(thing), words.agent(agent))
        return reach

    def _required(self, wanted: Requirement, name: str, fit: list[str], view: View | None) -> Atom:
        predicate = self._predicate(wanted.key, view)
        self.words.notes[predicate.name] = "a property; an object that lacks it meets a requirement"
        for thing in fit:
            self._state(predicate, thing, *wanted)
        value = [self.words.constant("value", wanted.value)] if wanted.key in self.valued else []
        return Atom(predicate.name, (name, *value))

    def _predicate(self, key: str, view: View | None) -> Atom:
        words = self.words
        parameters = [Parameter("?x", words.type(None))]
        if key in self.valued:
            parameters.append(Parameter("?v", words.own_type("value")))
        return words.predicate(_viewed(str(key), view), "a property", *parameters, key=(key, view))

    def _state(self, predicate: Atom, thing: str, key: str, value: str) -> None:
        values = [self.words.object("value", value)] if key in self.valued else []
        self.words.state(predicate, self.words.thing(thing), *values)


def _viewed(key: str, view: View | None) -> str:
    parts = parts_of(view.argument) if view else ()
    return "-".join([key, *(part if isinstance(part, str) else part.name for part in parts)])
