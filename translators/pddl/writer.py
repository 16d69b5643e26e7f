"""Write a domain or a problem as PDDL, or as HDDL if it has a hierarchy."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from and_or.costs import spelled
from and_or.lifted.conditions import (
    OBJECT,
    TRUE,
    Atom,
    Condition,
    Not,
    conjuncts,
    of_type,
    type_test,
    type_text,
    typed_list,
)
from and_or.lifted.dependencies import cycles
from and_or.lifted.features import requirements
from and_or.lifted.model import Action, Domain, Effect, Method, Network, Parameters, Problem

WIDTH = 90


def domain_parts(
    model: Domain | Problem, header: Sequence[str] = (), remarks: Mapping[str, str] | None = None
) -> Iterator[str]:
    """The text in pieces. Given a problem, the requirements cover that too.

    `header` and the `remarks` on predicates become comments.
    """
    domain, needs = model if isinstance(model, Domain) else model.domain, requirements(model)
    typed, remarks = "typing" in needs, remarks or {}
    lines = [*(f"; {line}" for line in header), f"(define (domain {domain.name})"]
    lines.append("  (:requirements " + "\n    ".join(_wrapped(f":{name}" for name in needs)) + ")")
    lines += _section(":types", _declarations(_parents_first(domain.types), typed))
    lines += _section(":constants", _declarations(domain.constants, typed))
    predicates = [
        _signature(name, parameters) + (f"  ; {remarks[name]}" if name in remarks else "")
        for name, parameters in domain.predicates.items()
    ]
    lines += _section(":predicates", predicates)
    if "action-costs" in needs:
        functions = {"total-cost": (), **domain.functions}.items()
        lines += _section(":functions", [f"{_signature(*entry)} - number" for entry in functions])
    yield "\n".join([*lines, ""])
    for name, parameters in domain.tasks.items():
        yield f"  (:task {name} :parameters ({typed_list(parameters)}))\n"
    for name, method in domain.methods.items():
        yield _definition(f":method {name}", _method_parts(method))
    for rule in domain.rules:
        head = _signature(rule.predicate, rule.parameters)
        yield _definition(f":derived {head}", [_conjunction(map(str, conjuncts(rule.body)))])
    for name, action in domain.actions.items():
        yield _definition(f":action {name}", _action_parts(action))
    yield ")\n"


def problem_text(problem: Problem) -> str:
    domain = problem.domain
    lines = [f"(define (problem {problem.name})", f"  (:domain {domain.name})"]
    lines += _section(":objects", _declarations(problem.objects, bool(domain.types)))
    if problem.network is not None:
        parameters = f":parameters ({typed_list(problem.parameters)})"
        lines.append(
            _definition(":htn", [parameters, *_network_parts(problem.network)]).strip("\n")
        )
    groups = groupby(sorted(problem.init), lambda atom: atom.name)
    init = [line for _, atoms in groups for line in _wrapped(map(str, atoms))]
    init += [f"(= {atom} {spelled(value)})" for atom, value in problem.values.items()]
    if problem.metric or any(action.cost for action in domain.actions.values()):
        init.append("(= (total-cost) 0)")
    lines += _section(":init", init) or ["  (:init)"]
    if problem.network is None or problem.goal != TRUE:
        lines.append(f"  (:goal {_conjunction(map(str, conjuncts(problem.goal)))})")
    return "\n".join([*lines, *["  (:metric minimize (total-cost))"] * problem.metric, ")", ""])


def _parents_first(types: Mapping[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """Some readers know a parent only once it has been declared."""
    groups = cycles(types, types)
    return {name: types[name] or (OBJECT,) for group in groups for name in group}


def _declarations(typing: Mapping[str, tuple[str, ...]], typed: bool) -> list[str]:
    """A name with several types is declared once for each."""
    pairs = ((name, kind) for name, kinds in typing.items() for kind in kinds or (OBJECT,))
    return [
        f"{line} - {kind}" if typed else line
        for kind, group in groupby(pairs, lambda pair: pair[1])
        for line in _wrapped(name for name, _ in group)
    ]


def _section(key: str, lines: list[str]) -> list[str]:
    return [f"  ({key}", *(f"    {line}" for line in lines), "  )"] if lines else []


def _definition(title: str, parts: Iterable[str]) -> str:
    return "\n    ".join([f"\n  ({title}", *parts]) + ")\n"


def _signature(name: str, parameters: Parameters) -> str:
    return f"({name} {typed_list(parameters)})" if parameters else f"({name})"


def _action_parts(action: Action) -> Iterator[str]:
    yield f":parameters ({typed_list(action.parameters)})"
    yield f":precondition {_conjunction(map(str, conjuncts(action.precondition)))}"
    costs = (str(term) if isinstance(term, Atom) else spelled(term) for term in action.cost)
    increases = (f"(increase (total-cost) {cost})" for cost in costs)
    yield f":effect {_conjunction([*_effects(action.effects), *increases])}"


def _effects(effects: Iterable[Effect]) -> Iterator[str]:
    for (parameters, condition), group in groupby(effects, lambda e: (e.parameters, e.condition)):
        texts = [str(effect.atom) if effect.add else f"(not {effect.atom})" for effect in group]
        if not parameters and condition == TRUE:
            yield from texts
            continue
        text = texts[0] if len(texts) == 1 else f"(and {' '.join(texts)})"
        text = text if condition == TRUE else f"(when {condition} {text})"
        yield f"(forall ({typed_list(parameters)}) {text})" if parameters else text


def _method_parts(method: Method) -> Iterator[str]:
    yield f":parameters ({typed_list(method.parameters)})"
    yield f":task {method.task}"
    if method.precondition != TRUE:
        yield f":precondition {_conjunction(map(str, conjuncts(method.precondition)))}"
    yield from _network_parts(method.network)


def _network_parts(network: Network) -> Iterator[str]:
    if network.order == Network.ordered(*network.tasks).order:
        yield f":ordered-subtasks {_conjunction(map(str, network.tasks))}"
    else:
        labelled = (f"(task{number} {task})" for number, task in enumerate(network.tasks))
        yield f":subtasks {_conjunction(labelled)}"
        if network.order:
            pairs = (f"(< task{first} task{second})" for first, second in sorted(network.order))
            yield f":ordering {_conjunction(pairs)}"
    if network.constraints != TRUE:
        yield f":constraints {_conjunction(map(_constraint, conjuncts(network.constraints)))}"


def _constraint(condition: Condition) -> str:
    if isinstance(condition, Not):
        return f"(not {_constraint(condition.part)})"
    test = type_test(condition)
    if test and condition == of_type(*test):
        return f"(sortof {test[0]} - {type_text(test[1])})"
    return str(condition)


def _conjunction(parts: Iterable[str]) -> str:
    lines = "\n      ".join(_wrapped(parts))
    return f"(and {lines})" if lines else "(and)"


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) >= WIDTH:
            yield line
            line = ""
        line = f"{line} {word}" if line else word
    if line:
        yield line
