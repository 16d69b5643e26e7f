"""Read numbers, functions, and the arithmetic over them."""

import re

from and_or.base.costs import Cost, as_cost, as_number
from and_or.base.errors import InputError
from and_or.lifted.conditions import Atom, Comparison
from and_or.lifted.expressions import (
    DURATION,
    ELAPSED,
    OPERATORS,
    TOTAL_COST,
    TOTAL_TIME,
    Expression,
    Operation,
    constant,
)

from .symbols import Scope, Symbols
from .syntax import Form, Item

_NUMBER = re.compile(r"[+-]?[\d.]")
#: Where the built-in quantities may stand.
_PLACES = {
    DURATION.name: "a durative action",
    ELAPSED.name: "a continuous effect, as in (increase (f) (* #t 2)) with no `at` around it",
    TOTAL_TIME.name: "the :metric",
}
#: What some planners add to PDDL's arithmetic.
_BEYOND = ("^", "abs", "sqrt", "exp", "log", "sin", "cos", "tan", "min", "max", "mod", "%")


def word_of(item: Item) -> str:
    """In lower case, a word that stands alone or alone in parentheses."""
    return item.lower() if isinstance(item, str) else item.head if len(item) == 1 else ""


def is_number(item: Item) -> bool:
    return isinstance(item, str) and _NUMBER.match(item) is not None


def read_number(symbols: Symbols, item: Item, owner: Form, is_cost: bool = False) -> Cost:
    if isinstance(item, Form) or not _NUMBER.match(item):
        raise symbols.source.error(owner, f"expected a number, found {item!r}", at=item)
    try:
        return as_cost(item) if is_cost else as_number(item)
    except InputError as error:
        raise symbols.source.error(owner, error.cause, error.remedy, item) from None


def is_numeric(symbols: Symbols, item: Item, scope: Scope) -> bool:
    """Whether a side of `=` is a quantity, and not an object."""
    if isinstance(item, Form):
        return True
    if (key := item.lower()) in scope or key in symbols.objects.entries:
        return False
    return key in symbols.functions or key in (*_PLACES, TOTAL_COST.name) or is_number(item)


def read_function(symbols: Symbols, item: Item, owner: Form, scope: Scope) -> Atom:
    """One without arguments needs no parentheses."""
    source, word = symbols.source, word_of(item)
    if word == TOTAL_COST.name:
        symbols.cost_is_fluent = True
        return TOTAL_COST
    if word in _PLACES:
        raise source.error(owner, f"{word} cannot stand here", f"use it in {_PLACES[word]}", item)
    if isinstance(item, str):
        if is_number(item) or item[0] == "?" or item in symbols.objects:
            cause = f"expected a function, found {item!r}"
            raise source.error(owner, cause, "write one like (battery ?robot)", item)
        if item not in symbols.functions:
            raise symbols.functions.unknown(source, owner, item)
        item = Form([item])
        item.start = owner.start
    elif item.head not in symbols.functions:
        if item.head in symbols.predicates:
            cause = f"{item[0]!r} is a predicate, so it has no numeric value"
            raise source.error(item, cause, "declare it with :functions")
        if item.head in _BEYOND:
            raise source.unsupported(item, f"operators such as `{item.head}`", "use + - * and /")
        if item.head == "is-violated":
            raise source.unsupported(item, "preferences")
    return symbols.atom(item, symbols.functions, scope)


def read_expression(
    symbols: Symbols, item: Item, owner: Form, scope: Scope, depth: int = 0
) -> Expression:
    source, word = symbols.source, word_of(item)
    if word in symbols.built_in:
        return Atom(word)
    if word and is_number(word) and word not in symbols.functions:
        return read_number(symbols, word, owner)
    if isinstance(item, str) or item.head not in OPERATORS:
        function = read_function(symbols, item, owner, scope)
        symbols.read.setdefault(function.name, item if isinstance(item, Form) else owner)
        return function
    source.check_depth(item, depth)
    parts = tuple([read_expression(symbols, part, item, scope, depth + 1) for part in item[1:]])
    if len(parts) < (1 if item.head == "-" else 2) or (item.head in "-/" and len(parts) > 2):
        raise source.error(item, f"{item!r} is malformed", f"write ({item.head} VALUE VALUE)")
    if item.head == "/" and constant(parts[1]) == 0:
        raise source.error(item, f"{Operation('/', parts)} divides by zero", "change the divisor")
    return Operation(item.head, parts)


def read_comparison(symbols: Symbols, form: Form, scope: Scope, depth: int = 0) -> Comparison:
    symbols.source.expect(form, f"({form.head} VALUE VALUE)")
    left, right = (read_expression(symbols, side, form, scope, depth) for side in form[1:])
    return Comparison(form.head, left, right, origin=symbols.source.origin(form))
