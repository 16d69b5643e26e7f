"""A ground STRIPS task with costs and positive conditions, and its PDDL text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

#: A predicate and its one argument. With 0-ary predicates, Fast Downward's search for invariants
#: does not end on graphs of fifty arcs.
Fact = tuple[str, str]


@dataclass(frozen=True, slots=True)
class Change:
    """What must hold, and what is then added and deleted."""

    pre: tuple[Fact, ...] = ()
    add: tuple[Fact, ...] = ()
    delete: tuple[Fact, ...] = ()

    def __add__(self, other: "Change") -> "Change":
        return Change(self.pre + other.pre, self.add + other.add, self.delete + other.delete)


def together(changes: Sequence[Change]) -> Change:
    """The sum of many changes, in linear time."""
    return Change(
        tuple(fact for change in changes for fact in change.pre),
        tuple(fact for change in changes for fact in change.add),
        tuple(fact for change in changes for fact in change.delete),
    )


def needs(*facts: Fact) -> Change:
    return Change(pre=facts)


def gives(*facts: Fact) -> Change:
    return Change(add=facts)


def takes(*facts: Fact) -> Change:
    return Change(pre=facts, delete=facts)


@dataclass(frozen=True, slots=True)
class Operator:
    name: str
    change: Change
    cost: int


@dataclass(frozen=True, slots=True)
class Task:
    name: str
    comment: list[str]
    #: The constants of each type.
    constants: dict[str, list[str]]
    #: Each predicate's type and meaning.
    predicates: dict[str, tuple[str, str]]
    operators: dict[str, Operator]
    init: list[Fact]
    goal: Fact


def domain_parts(task: Task, costs: bool) -> Iterator[str]:
    """The text in pieces: the declarations, each operator, and the end."""
    types = [kind for kind, names in task.constants.items() if names]
    lines = [f"; {line}" for line in task.comment]
    lines += [
        f"(define (domain {task.name})",
        f"  (:requirements :strips :typing{' :action-costs' * costs})",
        f"  (:types {' '.join(types)} - object)",
        "  (:constants",
    ]
    for kind in types:
        lines += [f"    {line} - {kind}" for line in _wrapped(task.constants[kind])]
    lines += ["  )", "  (:predicates"]
    for name, (kind, meaning) in task.predicates.items():
        lines.append(f"    ({name} ?{kind[0]} - {kind})  ; {meaning}")
    yield "\n".join([*lines, "  )", *["  (:functions (total-cost) - number)"] * costs, ""])
    for operator in task.operators.values():
        change = operator.change
        added = set(change.add)
        effects = [f"(not {_atom(fact)})" for fact in change.delete if fact not in added]
        effects += map(_atom, change.add)
        effects += [f"(increase (total-cost) {operator.cost})"] * costs
        yield (
            f"\n  (:action {operator.name}\n"
            "    :parameters ()\n"
            f"    :precondition {_conjunction(map(_atom, change.pre))}\n"
            f"    :effect {_conjunction(effects)})\n"
        )
    yield ")\n"


def problem_text(task: Task, costs: bool) -> str:
    lines = [f"(define (problem {task.name}-problem)", f"  (:domain {task.name})", "  (:init"]
    for _, facts in groupby(sorted(task.init, key=lambda fact: fact[0]), lambda fact: fact[0]):
        lines += [f"    {line}" for line in _wrapped(map(_atom, facts))]
    lines += [*["    (= (total-cost) 0)"] * costs, "  )", f"  (:goal (and {_atom(task.goal)}))"]
    return "\n".join([*lines, *["  (:metric minimize (total-cost))"] * costs, ")", ""])


def _atom(fact: Fact) -> str:
    return f"({fact[0]} {fact[1]})"


def _conjunction(parts: Iterable[str]) -> str:
    return "(and " + "\n      ".join(_wrapped(dict.fromkeys(parts))) + ")"


def _wrapped(words: Iterable[str], width: int = 80) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) >= width:
            yield line
            line = ""
        line = f"{line} {word}" if line else word
    yield line
