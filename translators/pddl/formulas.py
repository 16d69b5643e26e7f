"""Read conditions and facts."""

from and_or.lifted.conditions import (
    COMPARISONS,
    EQUALS,
    Atom,
    Condition,
    Exists,
    Forall,
    Not,
    all_of,
    any_of,
    of_type,
)
from and_or.lifted.model import UPDATES, Parameters

from ..syntax.naming import CONNECTIVES
from .arithmetic import is_numeric, read_comparison
from .symbols import Scope, Symbols
from .syntax import Form, Item

#: Words of the parts of PDDL that we refuse. A predicate may still have such a name.
_REFUSED = {
    **dict.fromkeys(["oneof", "probabilistic", "unknown"], "uncertain effects and facts"),
    "preference": "preferences",
    **dict.fromkeys(
        ["always", "sometime", "within", "at-most-once", "sometime-after", "sometime-before"],
        "trajectory constraints",
    ),
}
#: For a word of PDDL where a predicate must stand: what to write, by the place.
_MISPLACED = {
    "a condition": "move it to the effect, or write `imply` for `when`",
    "an effect": "an effect has facts, `not`, `and`, `when`, `forall`, and updates like `increase`",
    "an effect's `not`": "delete each fact by a `not` of its own",
    "the initial state": "list the facts that hold, one by one",
}


def read_condition(
    symbols: Symbols, item: Item, owner: Form, scope: Scope, depth: int = 0
) -> Condition:
    source = symbols.source
    form = source.form(item, owner, "a condition")
    head = form.head
    if head in symbols.predicates.entries:
        return symbols.atom(form, symbols.predicates, scope)
    source.check_depth(form, depth)

    def part(inner: Item, scope: Scope = scope) -> Condition:
        return read_condition(symbols, inner, form, scope, depth + 1)

    if head == "and" or not form:
        return all_of([part(inner) for inner in source.conjoined(form, owner, "a condition")])
    if head == "or":
        return any_of([part(inner) for inner in form[1:]])
    if head == "not":
        source.expect(form, "(not CONDITION)")
        return Not(part(form[1]))
    if head == "imply":
        source.expect(form, "(imply CONDITION CONDITION)")
        return any_of([Not(part(form[1])), part(form[2])])
    if head in ("exists", "forall"):
        source.expect(form, f"({head} VARIABLES CONDITION)")
        parameters, inside = read_quantified(symbols, form, scope)
        return (Exists if head == "exists" else Forall)(parameters, part(form[2], inside))
    if head in COMPARISONS:
        if head == EQUALS:
            source.expect(form, "(= TERM TERM)")
        if head != EQUALS or any(is_numeric(symbols, side, scope) for side in form[1:]):
            return read_comparison(symbols, form, scope, depth)
        return Atom(EQUALS, tuple(symbols.term(side, form, scope) for side in form[1:]))
    if head in ("sortof", "typeof") and len(typed := source.typed(form[1:], form)) == 1:
        return of_type(symbols.term(typed[0][0], form, scope), symbols.type(typed[0][1], form))
    return _predicate(symbols, form, scope, "a condition")


def read_quantified(symbols: Symbols, form: Form, scope: Scope) -> tuple[Parameters, Scope]:
    return symbols.parameters(symbols.source.form(form[1], form, "variables"), form, scope)


def _predicate(symbols: Symbols, form: Form, scope: Scope, place: str) -> Atom:
    if form.head not in symbols.predicates.entries:
        if form.head in (*CONNECTIVES, *UPDATES, *COMPARISONS, "either"):
            cause = f"`{form.head}` cannot stand in {place}"
            remedy = "it belongs after a `-`" if form.head == "either" else _MISPLACED[place]
            raise symbols.source.error(form, cause, remedy)
        symbols.source.check_untimed(form)
        if form.head in symbols.functions:
            cause = f"{form[0]!r} is a function, so it is neither true nor false"
            raise symbols.source.error(form, cause, "compare it with a value, or give it one")
        if form.head in _REFUSED:
            raise symbols.source.unsupported(form, _REFUSED[form.head])
        if form and isinstance(form[0], Form):
            remedy = "join several parts with `and`, and use one pair of parentheses for each"
            raise symbols.source.error(form, f"{form!r} begins with no word", remedy)
    return symbols.atom(form, symbols.predicates, scope)


def read_fact(symbols: Symbols, form: Form, scope: Scope, place: str = "the initial state") -> Atom:
    """An atom of an effect or of the initial state."""
    atom = _predicate(symbols, form, scope, place)
    if atom.name in symbols.derived:
        cause = f"{atom.name!r} is derived, so it cannot be set"
        raise symbols.source.error(form, cause, "set a predicate that its rule reads")
    return atom
