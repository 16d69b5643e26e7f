"""First-order conditions. A term is an object's name, or a variable's, which begins with `?`.

Functions here recurse over a condition. Readers call `check_depth`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, cast

from ..base.errors import LimitError
from ..base.limits import CONDITION_DEPTH
from ..base.names import free_name
from .expressions import Atom as Atom
from .expressions import Expression, Origin, expression_text, functions_in, with_functions

OBJECT = "object"
EQUALS = "="

#: The name of a type, or several for ``either``.
Type = str | tuple[str, ...]
Binding = Mapping[str, str]


class Parameter(NamedTuple):
    """A variable, whose name begins with ``?``, and its type: a name, or several for ``either``."""

    name: str
    type: Type = OBJECT


class _Compound:
    __slots__ = ()

    def __str__(self) -> str:
        return text_of(cast("Condition", self))


@dataclass(frozen=True, slots=True)
class Not(_Compound):
    """True if its part is false."""

    part: "Condition"


@dataclass(frozen=True, slots=True)
class And(_Compound):
    """True if all of its parts are, and so without parts."""

    parts: tuple["Condition", ...] = ()


@dataclass(frozen=True, slots=True)
class Or(_Compound):
    """True if one of its parts is, and so never without parts."""

    parts: tuple["Condition", ...] = ()


@dataclass(frozen=True, slots=True)
class Exists(_Compound):
    """True if the body is, for some objects of the parameters' types."""

    parameters: tuple[Parameter, ...]
    body: "Condition"


@dataclass(frozen=True, slots=True)
class Forall(_Compound):
    """True if the body is, for all objects of the parameters' types."""

    parameters: tuple[Parameter, ...]
    body: "Condition"


@dataclass(frozen=True, slots=True)
class Comparison(_Compound):
    """``<``, ``<=``, ``=``, ``>=`` or ``>`` between two numeric expressions.

    If a function in it has no value, neither it nor its negation holds.
    """

    operator: str
    left: Expression
    right: Expression
    origin: Origin | None = field(default=None, compare=False, repr=False, kw_only=True)


#: An `Atom`, `Comparison`, `Not`, `And`, `Or`, `Exists` or `Forall`.
Condition = Atom | Comparison | Not | And | Or | Exists | Forall
COMPARISONS = ("<", "<=", "=", ">=", ">")
TRUE, FALSE = And(), Or()


def check_depth(depth: int) -> None:
    if depth > (most := CONDITION_DEPTH.value):
        raise LimitError(
            f"conditions nest over {most} deep", CONDITION_DEPTH.remedy("flatten them")
        )


def text_of(condition: Condition, typed: bool = False) -> str:
    """As PDDL. If `typed`, even the type ``object`` is written."""
    match condition:
        case Atom():
            return str(condition)
        case Comparison(operator, left, right):
            return f"({operator} {expression_text(left)} {expression_text(right)})"
        case Not(part):
            parts = [text_of(part, typed)]
        case And() | Or():
            parts = [text_of(part, typed) for part in condition.parts]
        case _:
            parts = [f"({typed_list(condition.parameters, typed)})", text_of(condition.body, typed)]
    return f"({' '.join([type(condition).__name__.lower(), *parts])})"


def type_text(kind: Type) -> str:
    return kind if isinstance(kind, str) else f"(either {' '.join(kind)})"


def typed_list(parameters: tuple[Parameter, ...], typed: bool) -> str:
    if not typed and all(kind == OBJECT for _, kind in parameters):
        return " ".join(names_of(parameters))
    return " ".join(f"{name} - {type_text(kind)}" for name, kind in parameters)


def names_of(parameters: Iterable[Parameter]) -> tuple[str, ...]:
    return tuple([name for name, _ in parameters])


def binding_of(parameters: Iterable[Parameter], terms: Iterable[str]) -> dict[str, str]:
    return {name: term for (name, _), term in zip(parameters, terms, strict=True)}


def is_variable(term: str) -> bool:
    return term[0] == "?"


def conjuncts(condition: Condition) -> tuple[Condition, ...]:
    return condition.parts if isinstance(condition, And) else (condition,)


def all_of(parts: Iterable[Condition]) -> Condition:
    """The conjunction: flat, without repeats, and FALSE as soon as a part is."""
    return _joined(And, Or, parts)


def any_of(parts: Iterable[Condition]) -> Condition:
    return _joined(Or, And, parts)


def _joined(kind: type[And | Or], dual: type[And | Or], parts: Iterable[Condition]) -> Condition:
    flat: list[Condition] = []
    for part in parts:
        if type(part) is Atom:
            flat.append(part)
        elif isinstance(part, kind):
            flat += part.parts
        elif isinstance(part, dual) and not part.parts:
            return part
        else:
            flat.append(part)
    unique = tuple(dict.fromkeys(flat))
    return unique[0] if len(unique) == 1 else kind(unique)


def normal(condition: Condition, positive: bool = True) -> Condition:
    """The condition, or its negation, with `Not` around atoms and comparisons only."""
    match condition:
        case Atom() | Comparison():
            return condition if positive else Not(condition)
        case Not(part):
            return normal(part, not positive)
        case And(parts) | Or(parts):
            join = all_of if isinstance(condition, And) == positive else any_of
            return join([normal(part, positive) for part in parts])
        case _:
            kind = Exists if isinstance(condition, Exists) == positive else Forall
            return kind(condition.parameters, normal(condition.body, positive))


def negation(condition: Condition) -> Condition:
    return normal(condition, positive=False)


def rebuilt(condition: Condition, change: Callable[[Condition], Condition]) -> Condition:
    """The condition with `change` applied to each of its direct parts."""
    match condition:
        case Atom() | Comparison():
            return condition
        case Not(part):
            part = change(part)
            return negation(part) if part in (TRUE, FALSE) else Not(part)
        case And(parts):
            return all_of(map(change, parts))
        case Or(parts):
            return any_of(map(change, parts))
        case _:
            return type(condition)(condition.parameters, change(condition.body))


def walk(condition: Condition) -> Iterator[tuple[Condition, bool]]:
    """Every part at any depth, and whether it stands under an even number of negations."""
    stack = [(condition, True)]
    while stack:
        part, positive = stack.pop()
        yield part, positive
        if isinstance(part, And | Or):
            stack += [(inner, positive) for inner in reversed(part.parts)]
        elif isinstance(part, Not):
            stack.append((part.part, not positive))
        elif isinstance(part, Exists | Forall):
            stack.append((part.body, positive))


def literals(condition: Condition) -> Iterator[tuple[Atom, bool]]:
    return ((part, positive) for part, positive in walk(condition) if isinstance(part, Atom))


def comparisons(condition: Condition) -> Iterator[Comparison]:
    return (part for part, _ in walk(condition) if isinstance(part, Comparison))


def free_variables(condition: Condition) -> set[str]:
    match condition:
        case Atom(_, args):
            return {term for term in args if term[0] == "?"}
        case Comparison(_, left, right):
            functions = (*functions_in(left), *functions_in(right))
            return {term for _, args in functions for term in args if term[0] == "?"}
        case Not(part):
            return free_variables(part)
        case And(parts) | Or(parts):
            return set().union(*map(free_variables, parts))
        case _:
            return free_variables(condition.body).difference(names_of(condition.parameters))


def bound(atom: Atom, binding: Binding) -> Atom:
    return Atom(atom.name, tuple(map(binding.get, atom.args, atom.args)))


def bound_expression(expression: Expression, binding: Binding) -> Expression:
    return with_functions(expression, lambda atom: bound(atom, binding))


def unified(pattern: Atom, fact: Atom) -> dict[str, str] | None:
    """The values under which the pattern is the fact, if there are any."""
    if pattern.name != fact.name:
        return None
    binding: dict[str, str] = {}
    for term, value in zip(pattern.args, fact.args, strict=True):
        if (binding.setdefault(term, value) if term[0] == "?" else term) != value:
            return None
    return binding


def apart(
    parameters: tuple[Parameter, ...], binding: Binding
) -> tuple[tuple[Parameter, ...], Binding]:
    """Quantified variables under names that capture no term of `binding`, and the inner binding."""
    inner, terms = dict(binding), set(binding.values())
    taken = {*terms, *binding, *names_of(parameters)}
    for name, _ in parameters:
        inner[name] = free_name(name, taken) if name in terms else name
        taken.add(inner[name])
    return tuple(Parameter(inner[name], kind) for name, kind in parameters), inner


def substituted(condition: Condition, binding: Binding) -> Condition:
    if isinstance(condition, Atom):
        return bound(condition, binding)
    if isinstance(condition, Comparison):
        sides = (bound_expression(side, binding) for side in (condition.left, condition.right))
        return Comparison(condition.operator, *sides, origin=condition.origin)
    if isinstance(condition, Exists | Forall):
        free = {name: name for name in free_variables(condition)}
        parameters, inner = apart(condition.parameters, {**free, **binding})
        return type(condition)(parameters, substituted(condition.body, inner))
    return rebuilt(condition, lambda part: substituted(part, binding))


def of_type(term: str, kind: Type) -> Exists:
    """HDDL's ``(sortof TERM - KIND)``: some object of the type equals the term."""
    other = free_name("?sort", [term])
    return Exists((Parameter(other, kind),), Atom(EQUALS, (other, term)))


def type_test(condition: Condition) -> tuple[str, Type] | None:
    """The term and the type, if `of_type` made this condition."""
    match condition:
        case Exists([(other, kind)], Atom("=", [first, term])) if first == other != term:
            return term, kind
    return None
