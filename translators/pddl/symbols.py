"""What a domain and its problem declare. A name is found in any case, and keeps its spelling."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from and_or.base.errors import AndOrError, suggestion
from and_or.base.names import free_name
from and_or.lifted.conditions import OBJECT, Atom, Parameter, Type, names_of
from and_or.lifted.model import Domain, Parameters

from .syntax import Form, Item, PddlText, is_name

#: The variables in reach, by their name in lower case.
Scope = Mapping[str, Parameter]


class SymbolTable:
    """The names of one role, each with its number of arguments."""

    def __init__(self, role: str, section: str) -> None:
        self.role, self.section = role, section
        self.entries: dict[str, tuple[str, int]] = {}

    def declare(self, name: str, arity: int = 0) -> str:
        return self.entries.setdefault(name.lower(), (name, arity))[0]

    def __contains__(self, name: str) -> bool:
        return name.lower() in self.entries

    def spelling(self, name: str) -> str:
        """As declared, or else as given."""
        return self.entries.get(name.lower(), (name,))[0]

    def stuck(self, name: str) -> str:
        """A remedy, if the name is declared with a comma or a dash stuck to it."""
        for key, (spelled, _) in self.entries.items():
            if "," in key and name.lower() in key.split(","):
                return f"the comma makes {spelled!r} one name, so separate names by spaces alone"
            if key == f"{name.lower()}-":
                return f"the dash makes {spelled!r} one name, so put a space before it"
        return ""

    def unknown(self, source: PddlText, form: Form, name: str) -> AndOrError:
        known = (spelled for spelled, _ in self.entries.values())
        remedy = self.stuck(name) or suggestion(name, known, f"declare it with {self.section}")
        return source.error(form, f"the {self.role} {name!r} is not declared", remedy, name)


class Use(NamedTuple):
    """An atom, and where it stands."""

    table: SymbolTable
    atom: Atom
    form: Form
    scope: Scope


class Symbols:
    def __init__(self, source: PddlText, domain: Domain | None = None) -> None:
        self.source = source
        self.types = SymbolTable("type", ":types")
        self.objects = SymbolTable("object", ":constants or :objects")
        self.predicates = SymbolTable("predicate", ":predicates")
        self.functions = SymbolTable("function", ":functions")
        self.tasks = SymbolTable("task or action", ":task or :action")
        self.types.declare(OBJECT)
        #: While a domain is read: the objects that it uses without declaring them, and where.
        self.borrowed: dict[str, Form] | None = None
        self.derived: set[str] = set()
        #: Which of `?duration`, `#t` and `total-time` the expression at hand may have.
        self.built_in: tuple[str, ...] = ()
        #: The functions whose values are needed, apart from costs, each with the first place.
        self.read: dict[str, Form] = {}
        #: Whether more is done with `total-cost` than to add up costs. If not, none is negative.
        self.cost_is_fluent = False
        self.negative_costs: list[tuple[Item, Form]] = []
        #: Their types are checked in the end, when all objects are known.
        self.uses: list[Use] = []
        #: A ground domain names each fact many times, and one use of it is enough.
        self._ground: dict[tuple[SymbolTable, str, tuple[str, ...]], Atom] = {}
        if domain:
            self._recall(domain)

    def _recall(self, domain: Domain) -> None:
        for table, names in [(self.types, domain.types), (self.objects, domain.constants)]:
            for name in names:
                table.declare(name)
        for table, signatures in self.signatures(domain).items():
            for name, parameters in signatures.items():
                table.declare(name, len(parameters))
        self.derived = {rule.predicate for rule in domain.rules}

    def signatures(self, domain: Domain) -> dict[SymbolTable, Mapping[str, Parameters]]:
        actions = {name: action.parameters for name, action in domain.actions.items()}
        actions |= {name: action.parameters for name, action in domain.durative_actions.items()}
        tasks = {**actions, **domain.tasks}
        return {
            self.predicates: domain.predicates,
            self.functions: domain.functions,
            self.tasks: tasks,
        }

    def kinds(self, written: tuple[str, ...], owner: Form) -> tuple[str, ...]:
        for kind in written:
            if kind not in self.types:
                if kind.lower() == "number":
                    raise self.source.unsupported(owner, "numeric arguments")
                raise self.types.unknown(self.source, owner, kind)
        return tuple(dict.fromkeys(map(self.types.spelling, written or (OBJECT,))))

    def type(self, written: tuple[str, ...], owner: Form) -> Type:
        kinds = self.kinds(written, owner)
        return kinds[0] if len(kinds) == 1 else kinds

    def parameters(
        self, items: Sequence[Item], owner: Form, outer: Scope, repeats: bool = False
    ) -> tuple[Parameters, Scope]:
        """The variables, and `outer` with them added. One that would hide another is renamed."""
        if not items:
            return (), outer
        found, scope, own = [], dict(outer), set()
        taken = {name.lower() for name, _ in outer.values()}
        for word, kinds in self.source.typed(items, owner):
            if word[0] != "?" or word == "?" or not word.isprintable():
                remedy = "write `?name`, or `?name - type`"
                raise self.source.error(owner, f"{word!r} is not a variable", remedy, word)
            key = word.lower()
            if key in own and not repeats:
                raise self.source.error(owner, f"the variable {word} is listed twice", "rename one")
            own.add(key)
            if key in scope:  # out of reach, but its name stays taken
                scope[f" {scope[key].name}"] = scope[key]
            name = word + free_name(key, taken)[len(key) :]
            scope[key] = Parameter(name, self.type(kinds, owner))
            taken.add(name.lower())
            found.append(scope[key])
        return tuple(found), scope

    def declare_objects(self, form: Form, into: dict[str, tuple[str, ...]]) -> None:
        """An object that is declared again has all the types that it was given."""
        for word, written in self.source.typed(form[1:], form):
            if not is_name(word):
                raise self.source.error(form, f"{word!r} is not a name for an object", at=word)
            name = self.objects.declare(word)
            into[name] = merged(into.get(name, ()), self.kinds(written, form))

    def atom(self, form: Form, table: SymbolTable, scope: Scope) -> Atom:
        entry = table.entries.get(form.head)
        if entry is None:
            raise table.unknown(self.source, form, self.source.name(form, 0, f"a {table.role}"))
        if len(form) - 1 != entry[1]:
            self.source.check_untimed(form)
            cause = f"{form!r} has {len(form) - 1} arguments, but {entry[0]!r} takes {entry[1]}"
            raise self.source.error(form, cause, "make them agree")
        args = tuple([self.term(word, form, scope) for word in form[1:]])
        if scope or (atom := self._ground.get((table, entry[0], args))) is None:
            atom = self._ground[table, entry[0], args] = Atom(entry[0], args)
            self.uses.append(Use(table, atom, form, scope))
        return atom

    def term(self, word: Item, owner: Form, scope: Scope) -> str:
        if isinstance(word, Form):
            self.source.check_untimed(owner)
            if word.head in self.functions:
                raise self.source.unsupported(word, "functions as arguments")
            cause = f"expected an object or a variable, found {word!r}"
            raise self.source.error(word, cause, "check the parentheses")
        key = word.lower()
        if key in scope:
            return scope[key].name
        if entry := self.objects.entries.get(key):
            return entry[0]
        if word[0] == "?":
            remedy = suggestion(word, names_of(scope.values()), "add it to the parameters")
            raise self.source.error(owner, f"the variable {word} is not declared", remedy, word)
        if self.borrowed is None or not is_name(word):
            raise self.objects.unknown(self.source, owner, word)
        self.borrowed[word] = owner
        return self.objects.declare(word)


def merged(old: tuple[str, ...], new: tuple[str, ...]) -> tuple[str, ...]:
    """Types without repeats, and without ``object`` beside another."""
    return tuple(kind for kind in dict.fromkeys(old + new) if kind != OBJECT) or (OBJECT,)
