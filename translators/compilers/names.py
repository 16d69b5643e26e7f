"""Choose the names that a problem needs in a file, for a planner or in a library."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from and_or.lifted import Plan, Problem
from and_or.lifted.features import has_costs, requirements, scopes
from and_or.lifted.model import is_numeric, universe_of

from ..syntax.naming import (
    CONNECTIVES,
    HDDL_KEYWORDS,
    PDDL_KEYWORDS,
    PHRASES,
    RESERVED,
    Namer,
    claim_name,
    slug,
)
from .encoding import Encoding
from .renaming import Renaming

_READABLE = re.compile(r"[^\s();?:-][^\s();?]*")
_PORTABLE = re.compile(r"[A-Za-z][\w-]{0,119}", re.ASCII)
_STANDARD = re.compile(r"[A-Za-z][\w-]*", re.ASCII)
#: Words that would mean something else where a name of the role stands.
_MEANINGFUL = {
    "predicates": CONNECTIVES,
    "tasks": ["and"],
    "types": ["object"],
    "functions": ["total-cost", "total-time", "#t", "+", "*", "/"],
}

Changes = Callable[[Iterable[str]], dict[str, str]]


def readable_names(problem: Problem) -> Renaming:
    """The fewest changes after which our own reader reads the problem as it is."""
    changed = {
        role: _legal(_READABLE, Namer(_MEANINGFUL.get(role, ())))(names)
        for role, names in _roles(problem).items()
    }
    return _with_variables(problem, Renaming(**changed), _READABLE)


def portable_names(problem: Problem, reserved: Iterable[str] = RESERVED) -> Encoding[Plan]:
    """Names that planners read: plain letters, no reserved word, and each in one role."""
    renaming = _by_role(problem, _legal(_PORTABLE, Namer(reserved)))
    changed = dict(renaming.predicates)
    # Every reader has learnt that this word of temporal PDDL is also the commonest predicate.
    changed.pop(next((name for name in changed if name.lower() == "at"), ""), None)
    return _with_variables(problem, replace(renaming, predicates=changed), _PORTABLE).encode(
        problem
    )


def standard_names(problem: Problem) -> Encoding[Plan]:
    """The fewest changes after which VAL and Fast Downward, or pandaPIparser, read the names.

    A word is changed in every role, so a plan that still has the old names has only one reading.
    """
    roles = {role: list(names) for role, names in _roles(problem).items()}
    roles["titles"] = [problem.domain.name, problem.name]
    variables = sorted({name[1:] for scope in scopes(problem) for name, _ in scope})
    words = {name.lower() for names in (*roles.values(), variables) for name in names}
    refused = set(PDDL_KEYWORDS if problem.network is None else HDDL_KEYWORDS)
    heads = {name.lower() for role in ("tasks", "predicates", "functions") for name in roles[role]}
    refused.update(second for first in heads & PHRASES.keys() for second in PHRASES[first])
    if "total-cost" in words and {"action-costs", "fluents"}.intersection(requirements(problem)):
        refused.add("total-cost")
    namer, new = Namer({"object", *words, *refused}), dict[str, str]()

    def changes(names: Iterable[str]) -> dict[str, str]:
        lost = [name for name in names if name.lower() in refused or not _STANDARD.fullmatch(name)]
        for name in lost:
            if name.lower() not in new:
                new[name.lower()] = namer(slug(name))
        return {name: new[name.lower()] for name in lost}

    changed = {role: changes(names) for role, names in roles.items()}
    changed["terms"] |= {f"?{old}": f"?{name}" for old, name in changes(variables).items()}
    # Once VAL has seen a function, it takes its name for that function in every other role too.
    others = (names for role, names in roles.items() if role != "functions")
    taken = {name.lower() for names in (*others, variables) for name in names}
    changed["functions"] |= {f: namer(slug(f)) for f in roles["functions"] if f.lower() in taken}
    return replace(Renaming(**changed).encode(problem), respelled=new)


def distinct_names(problem: Problem) -> Encoding[Plan]:
    """For libraries that take any text as a name, but not the same in two roles."""
    taken = {"object"}

    def changes(names: Iterable[str]) -> dict[str, str]:
        lost = [name for name in names if name in taken]
        taken.update(names)
        return {name: claim_name(name, taken) for name in lost}

    return _by_role(problem, changes).encode(problem)


def _by_role(problem: Problem, changes: Changes) -> Renaming:
    return Renaming(**{role: changes(names) for role, names in _roles(problem).items()})


def _roles(problem: Problem) -> dict[str, Iterable[str]]:
    """What a plan mentions has the first claim on its name."""
    domain = problem.domain
    return {
        "tasks": [*domain.actions, *domain.durative_actions, *domain.tasks],
        "terms": universe_of(problem).types,
        "methods": domain.methods,
        "predicates": domain.predicates,
        "types": domain.types,
        "functions": [name for name in domain.functions if not _is_the_total(problem, name)],
    }


def _is_the_total(problem: Problem, function: str) -> bool:
    """Where no action has a `cost`, ``total-cost`` is free to be a function like any other."""
    is_free = function == "total-cost" and not problem.domain.functions[function]
    return is_free and is_numeric(problem) and not has_costs(problem)


def _legal(pattern: re.Pattern[str], namer: Namer) -> Changes:
    def changes(names: Iterable[str]) -> dict[str, str]:
        lost = [
            n for n in names if not (pattern.fullmatch(n) and n.isprintable() and namer.claim(n))
        ]
        return {name: namer(slug(name)) for name in lost}

    return changes


def _with_variables(problem: Problem, renaming: Renaming, pattern: re.Pattern[str]) -> Renaming:
    """Also the names of the domain and the problem. `?X` and `?x` clash only if they meet."""
    groups = [{name[1:] for name, _ in scope} for scope in scopes(problem)]
    names = sorted(set().union(*groups))
    terms = dict(renaming.terms)
    clash = any(len({name.lower() for name in group}) < len(group) for group in groups)
    if clash or not all(map(pattern.fullmatch, names)):
        terms |= {f"?{old}": f"?{new}" for old, new in _legal(pattern, Namer(()))(names).items()}
    titles = [name for name in (problem.domain.name, problem.name) if not pattern.fullmatch(name)]
    return replace(renaming, terms=terms, titles={name: Namer()(slug(name)) for name in titles})
