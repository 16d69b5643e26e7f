"""Slips that leave a file readable, but would make its problem unsolvable without a word."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from operator import contains

from and_or.lifted.conditions import OBJECT, Type, type_text
from and_or.lifted.expressions import TOTAL_COST
from and_or.lifted.model import Domain, Problem, updates_of
from and_or.lifted.universe import Universe

from .arithmetic import read_number
from .symbols import Symbols, Use
from .syntax import Form, PddlText, stray_remedy

_DECLARATIONS = (":types", ":constants", ":objects")
#: One slip in a declaration can spoil thousands of facts.
_MOST_WARNINGS = 5


def check_declared_words(definitions: Sequence[tuple[PddlText, Form]]) -> None:
    """In a list of objects or types any word passes for a name, even the mark of a comment.

    So an odd word must be used somewhere to count as one.
    """
    sections = [(s, part) for s, define in definitions for part in define if isinstance(part, Form)]
    lists = [(source, form) for source, form in sections if form.head in _DECLARATIONS]
    types = {word.lower() for _, form in lists if form.head == ":types" for word in _words([form])}
    odd = [
        (source, form, word)
        for source, form in lists
        for word, _ in source.typed(form[1:], form)
        if stray_remedy(word) or (form.head != ":types" and word.lower() in types)
    ]
    if not odd:
        return
    elsewhere = [form for _, form in sections if form.head not in _DECLARATIONS]
    used = {word.lower() for word in _words(elsewhere, types=False)}
    named = {word.lower() for word in _words(elsewhere)}
    for source, form, word in odd:
        if remedy := stray_remedy(word):
            if word.lower() not in named:
                raise source.error(form, f"{word!r} is not a name", remedy, word)
        elif word.lower() not in used and _follows_a_name(form, word):
            text = f"the type {word!r} is declared as an object; is a `-` missing before it?"
            source.warn(form, text, word)


def _words(forms: Iterable[Form], types: bool = True) -> Iterator[str]:
    stack = list(forms)
    while stack:
        before: object = None
        for item in stack.pop():
            if isinstance(item, Form):
                stack.append(item)
            elif types or before != "-":
                yield item
            before = item


def _follows_a_name(form: Form, word: str) -> bool:
    """Unlike `lamp - lamp`, `desk lamp` looks like an object with its type."""
    at = form.index(word) if word in form else 0
    return at > 1 and "-" not in form[at - 2 : at]


def check_costs(domain: Domain, *files: Symbols) -> None:
    """Whether a number is a cost, and so may not be negative, is known only in the end."""
    for symbols in files if TOTAL_COST.name not in domain.functions else ():
        for number, form in symbols.negative_costs:
            read_number(symbols, number, form, is_cost=True)


def warn_of_unset(problem: Problem, *files: Symbols) -> None:
    if not any(symbols.read for symbols in files):
        return
    known = {atom.name for atom in problem.values} | {timed.atom.name for timed in problem.timed}
    known |= {u.function.name for u in updates_of(problem.domain) if u.operator == "assign"}
    for symbols in files:
        for name, form in symbols.read.items():
            if name not in known:
                known.add(name)
                text = f"the function {name!r} is never given a value, so what needs it fails"
                symbols.source.warn(form, f"{text}; set it in :init")


def warn_of_slips(domain: Domain, universe: Universe, *files: Symbols) -> None:
    for symbols in files:
        slips = _ill_typed(symbols, domain, universe) if domain.types else iter(())
        for form, text in islice(slips, _MOST_WARNINGS):
            symbols.source.warn(form, text)
        if more := sum(1 for _ in slips):
            symbols.source.warn(form, f"{more:,} more arguments after this have the wrong type")
    lacking = domain.tasks.keys() - {method.task.name for method in domain.methods.values()}
    for symbols in files if lacking else ():
        for use in symbols.uses:
            if use.table is symbols.tasks and use.atom.name in lacking:
                lacking.remove(use.atom.name)
                text = f"the task {use.atom.name!r} has no method, so it can never be done"
                symbols.source.warn(use.form, text)


def _ill_typed(symbols: Symbols, domain: Domain, universe: Universe) -> Iterator[tuple[Form, str]]:
    """Arguments that cannot have the declared type. One that is only wider is no slip."""
    signatures = symbols.signatures(domain)
    members = cache(lambda signature: [universe.members(kind) for _, kind in signature])
    for number, use in enumerate(symbols.uses):
        if not number % 1000:
            symbols.source.deadline.check()
        signature = signatures[use.table][use.atom.name]
        if all(map(contains, members(signature), use.atom.args)):
            continue
        for term, (_, wanted) in zip(use.atom.args, signature, strict=True):
            if found := _misfit(term, wanted, use, universe, symbols):
                has = f"in {use.atom}, {term} has the type {type_text(found)}"
                takes = f"{use.atom.name!r} takes the type {type_text(wanted)} there"
                yield use.form, f"{has}, but {takes}"
                break


def _misfit(term: str, wanted: Type, use: Use, universe: Universe, symbols: Symbols) -> Type | None:
    if term[0] == "?":
        kind = next(p.type for p in use.scope.values() if p.name == term)
        return None if universe.overlap(kind, wanted) else kind
    if term in universe.members(wanted):
        return None
    kinds = universe.types[term]
    if kinds == (OBJECT,) and term in (symbols.borrowed or ()):  # a problem may give it its type
        return None
    return kinds[0] if len(kinds) == 1 else kinds
