"""The names, types, objects and facts of the problem, declared as they come to be needed."""

from collections.abc import Hashable, Iterable

from and_or.cells.knowledge import Knowledge
from and_or.lifted import Atom, Parameter
from and_or.lifted.conditions import OBJECT

from ..syntax.naming import HDDL_KEYWORDS, PDDL_KEYWORDS, RESERVED, Namer, slug

RESERVED_WORDS = frozenset({*RESERVED, *PDDL_KEYWORDS, *HDDL_KEYWORDS})


class Vocabulary:
    """No name has two roles, which some readers refuse. Whoever asks first gets a name."""

    def __init__(self, knowledge: Knowledge) -> None:
        self.knowledge, self._kinds = knowledge, knowledge.objects
        self._namer = Namer(RESERVED_WORDS)
        self._names: dict[Hashable, str] = {}
        self.types: dict[str, tuple[str, ...]] = {}
        self.objects: dict[str, tuple[str, ...]] = {}
        self.constants: dict[str, tuple[str, ...]] = {}
        self.predicates: dict[str, tuple[Parameter, ...]] = {}
        self.functions: dict[str, tuple[Parameter, ...]] = {}
        self.init: set[Atom] = set()
        self.values: dict[Atom, int] = {}
        #: What each predicate, function and operator is for.
        self.notes: dict[str, str] = {}
        #: The user's spelling of each object and agent.
        self.originals: dict[str, str] = {}

    def name(self, role: str, wish: str, key: Hashable = None) -> str:
        """The same for the same `key`, by default the wish. If that is taken, the role is added."""
        key = role, wish if key is None else key
        if key not in self._names:
            name = slug(wish)
            is_free = name[0].isalpha() and len(name) < 100 and self._namer.claim(name)
            self._names[key] = name if is_free else self._namer(f"{name}-{role}")
        return self._names[key]

    def own_type(self, wish: str) -> str:
        """One of the encoding's."""
        self.types.setdefault(name := self.name("sort", wish), (OBJECT,))
        return name

    def type(self, kind: str | None) -> str:
        """One of the user's; for None, the one above them all."""
        above = self.own_type("item")
        for name in reversed(self.knowledge.ancestry(kind)) if kind else ():
            self.types.setdefault(self.name("type", name), (above,))
            above = self.name("type", name)
        return above

    def common_kind(self, things: Iterable[str], kinds: Iterable[str]) -> str | None:
        """The lowest of the user's types that has all these objects and types, if there is one."""
        own = {*map(self._kinds.get, things), *kinds}
        lines = [self.knowledge.ancestry(kind) if kind else [] for kind in own]
        return next((kind for kind in lines[0] if all(kind in line for line in lines)), None)

    def thing_name(self, thing: str) -> str:
        """A variable that stays open, such as ``$pose``, is the object ``some-pose``."""
        return self.name("item", thing.replace("$", "some-"), thing)

    def thing(self, thing: str) -> str:
        if (name := self.thing_name(thing)) not in self.objects:
            self.objects[name], self.originals[name] = (self.type(self._kinds.get(thing)),), thing
        return name

    def agent(self, agent: str) -> str:
        """Without a name, the one who does an action that has no team."""
        name = self.object("agent", agent or "nobody", agent)
        self.originals[name] = agent
        return name

    def object(self, sort: str, wish: str, key: Hashable = None) -> str:
        """One of an `own_type`."""
        if (name := self.name(sort, wish, key)) not in self.constants:
            self.objects.setdefault(name, (self.own_type(sort),))
        return name

    def constant(self, sort: str, wish: str) -> str:
        """An `object` that the domain mentions."""
        if (name := self.object(sort, wish)) in self.objects:
            self.constants[name] = self.objects.pop(name)
        return name

    def predicate(self, wish: str, note: str, *parameters: Parameter, key: Hashable = None) -> Atom:
        """Declare it, and give it with these parameters."""
        name = self.name("fact", wish, key)
        self.predicates.setdefault(name, parameters)
        self.notes.setdefault(name, note)
        return Atom(name, tuple(parameter.name for parameter in parameters))

    def function(self, wish: str, note: str, *parameters: Parameter) -> Atom:
        name = self.name("value", wish)
        self.functions[name], self.notes[name] = parameters, note
        return Atom(name, tuple(parameter.name for parameter in parameters))

    def state(self, predicate: Atom, *args: str) -> None:
        """It holds of these objects at the start."""
        self.init.add(Atom(predicate.name, args))
