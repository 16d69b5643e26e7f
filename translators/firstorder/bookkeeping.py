"""The operators for moves that are no action of the user's. A domain has only those it needs."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from and_or.lifted import Action, Atom, Effect, Parameter
from and_or.lifted.conditions import EQUALS, Condition, Not, all_of

from .moves import Kind
from .vocabulary import Vocabulary

#: The sort of each parameter.
_SORTS = {
    **dict.fromkeys(["?from", "?to", "?node", "?site", "?stage"], "stage"),
    **dict.fromkeys(["?x", "?part"], "item"),
    "?variable": "variable",
    "?copy": "copy",
}
#: Each predicate's parameters and meaning.
_PREDICATES = {
    "current": ("?stage", "the work has got this far"),
    "unused": ("?x", "it is exclusive, and no step has had it"),
    "unmade": ("?node", "several arcs need this node, and it may be taken or made"),
    "kept": ("?node", "it is made, and may be used again"),
    "waiting": ("?node ?site", "the work has turned aside at the site to make the node"),
    "stands-for": ("?variable ?x", "the variable has this object"),
    "vacant": ("?variable", "it has no object"),
    "candidate": ("?variable ?x", "the object is of the variable's type"),
    "lendable": ("?x ?copy", "it is not exclusive, and no variable of this graph has it"),
    "belongs-to": ("?variable ?copy", "the variables of one graph must differ"),
    "exclusive": ("?x", "it is bound only once"),
    "milestone": ("?stage", "tasks begin here"),
    "in-between": ("?stage", "it lies between two milestones"),
    "reusable": ("?x", "it is not exclusive"),
}


class _Schema(NamedTuple):
    note: str
    #: The parameters that a move fixes, before its stages; and those that a planner chooses.
    fixed: str = ""
    free: str = ""
    #: Predicates, each with the parameters that it is declared with.
    needs: str = ""
    takes: str = ""
    gives: str = ""


_SCHEMAS = {
    Kind.ADVANCE: _Schema("An arc or a leaf without actions."),
    Kind.TAKE: _Schema("Use up a leaf that several arcs need.", "?node", takes="unmade"),
    Kind.START: _Schema(
        "Turn aside to make a node that several arcs need.",
        "?node",
        takes="unmade",
        gives="waiting",
    ),
    Kind.USE_UP: _Schema("Go back with it. It serves this arc alone.", "?site", takes="waiting"),
    Kind.KEEP: _Schema(
        "Go back with it. Other arcs may use it too.", "?site", takes="waiting", gives="kept"
    ),
    Kind.USE_ONE: _Schema(
        "Go back with it. Other arcs must make it again.", "?site", takes="waiting", gives="unmade"
    ),
    Kind.REUSE: _Schema("Use a node that has been made.", "?node", needs="kept"),
    Kind.FORGET: _Schema("Clear a sub-graph for its next run.", "?node", gives="unmade"),
    Kind.CHOOSE: _Schema(
        "Give a variable an exclusive object.",
        *("?variable", "?x", "candidate", "vacant unused", "stands-for"),
    ),
    Kind.RELEASE: _Schema(
        "The variable is done with it.", "?variable", "?x", "exclusive", "stands-for", "vacant"
    ),
    Kind.BORROW: _Schema(
        "Give a variable an object that may serve again.",
        *("?variable", "?x ?copy", "candidate belongs-to", "vacant lendable", "stands-for"),
    ),
    Kind.RETURN: _Schema(
        "Other variables may have it now.",
        *("?variable", "?x ?copy", "belongs-to reusable", "stands-for", "vacant lendable"),
    ),
    Kind.OMIT: _Schema("A variable that no step uses needs no object.", "?variable", "", "vacant"),
    Kind.DIFFER: _Schema(
        "A variable's object is not the part in hand.", "?variable ?part", "?x", "stands-for"
    ),
}
#: These begin at the node that has just been made.
USES = (Kind.USE_UP, Kind.KEEP, Kind.USE_ONE)


def typed(words: Vocabulary, names: str) -> list[Parameter]:
    return [Parameter(name, words.own_type(_SORTS[name])) for name in names.split()]


def fact(words: Vocabulary, predicate: str, *args: str) -> Atom:
    """One of the encoding's own; by default, of the parameters that it is declared with."""
    names, note = _PREDICATES[predicate]
    declared = words.predicate(predicate, note, *typed(words, names))
    return Atom(declared.name, args or declared.args)


def operator(
    words: Vocabulary,
    parameters: Sequence[Parameter],
    needs: Iterable[Condition],
    effects: Iterable[Effect],
    cost: Atom | None,
) -> Action:
    """It also takes the work from one stage to the next."""
    here, there = fact(words, "current", "?from"), fact(words, "current", "?to")
    moved = Effect(here, False), Effect(there)
    costs = (cost,) if cost else ()
    return Action(tuple(parameters), all_of([here, *needs]), (*moved, *effects), costs)


def own_operator(words: Vocabulary, kind: Kind, name: str) -> tuple[Action, Atom]:
    """The operator, and the fact that says where it applies."""
    schema, fixed = _SCHEMAS[kind], typed(words, f"{_SCHEMAS[kind].fixed} ?from ?to")
    words.notes[name] = schema.note
    may = words.predicate(f"may-{name}", "where", *fixed)
    same = {"?node": "?from"} if kind in USES else {"?site": "?from"}

    def facts(names: str) -> list[Atom]:
        atoms = (fact(words, name) for name in names.split())
        return [Atom(atom.name, tuple(map(same.get, atom.args, atom.args))) for atom in atoms]

    needs: list[Condition] = [may, *facts(schema.needs), *facts(schema.takes)]
    lost = facts(schema.takes) + facts("kept" if kind is Kind.FORGET else "")
    effects = [*(Effect(atom, False) for atom in lost), *map(Effect, facts(schema.gives))]
    if kind is Kind.DIFFER:
        needs.append(Not(Atom(EQUALS, ("?x", "?part"))))
    cost = None
    if kind is Kind.ADVANCE:
        cost = words.function(f"{name}-cost", "of the arc and its node", *fixed)
    return operator(words, [*typed(words, schema.free), *fixed], needs, effects, cost), may
