"""Write a domain or a problem as PDDL, or as HDDL if it has a hierarchy."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from and_or.base.costs import spelled
from and_or.lifted.conditions import (
    OBJECT,
    TRUE,
    Atom,
    Condition,
    Not,
    conjuncts,
    of_type,
    text_of,
    type_test,
    type_text,
    typed_list,
)
from and_or.lifted.dependencies import cycles
from and_or.lifted.durative import bounds_duration
from and_or.lifted.expressions import ELAPSED, Operation, expression_text
from and_or.lifted.features import has_costs, metric_text, requirements
from and_or.lifted.model import (
    Action,
    Domain,
    DurativeAction,
    Effect,
    Method,
    Parameters,
    Problem,
    TaskNetwork,
    Update,
)

WIDTH = 90


def domain_parts(
    model: Domain | Problem,
    header: Sequence[str] = (),
    remarks: Mapping[str, str] | None = None,
    notes: Mapping[str, str] | None = None,
    also_requires: Sequence[str] = (),
) -> Iterator[str]:
    """The text in pieces. Given a problem, the requirements cover that too.

    `header` and the `remarks` on predicates become comments. With `notes`, which may be on any
    name, each condition and effect has a line of its own.
    """
    problem = model if isinstance(model, Problem) else Problem(name="", domain=model)
    domain = problem.domain
    needs = dict.fromkeys([*requirements(problem), *also_requires])
    write, remarks, notes = _Writer(domain, bool(notes)), notes or remarks or {}, notes or {}
    lines = [*(f"; {line}" for line in header), f"(define (domain {domain.name})"]
    lines.append("  (:requirements " + "\n    ".join(_wrapped(f":{name}" for name in needs)) + ")")
    # Some readers know a parent only once it has been declared.
    types = {
        name: domain.types[name] for group in cycles(domain.types, domain.types) for name in group
    }
    lines += _section(":types", write.declarations(types))
    lines += _section(":constants", write.declarations(domain.constants))
    predicates = [
        write.signature(name, parameters) + _comment(remarks.get(name))
        for name, parameters in domain.predicates.items()
    ]
    lines += _section(":predicates", predicates)
    if "action-costs" in needs:
        functions = {"total-cost": (), **domain.functions}.items()
        lines += _section(":functions", [f"{write.signature(*f)} - number" for f in functions])
    else:  # PDDL 2.1 has no `- number`
        lines += _section(":functions", [write.signature(*f) for f in domain.functions.items()])
    yield "\n".join([*lines, ""])
    for name, parameters in domain.tasks.items():
        yield f"  (:task {name} {write.parameters(parameters)})\n"
    for name, method in domain.methods.items():
        yield _definition(f":method {name}", write.method(method), notes.get(name))
    for rule in domain.rules:
        head = write.signature(rule.predicate, rule.parameters)
        yield _definition(f":derived {head}", [write.conjunction(rule.body)])
    for name, action in domain.actions.items():
        yield _definition(f":action {name}", write.action(action), notes.get(name))
    for name, durative in domain.durative_actions.items():
        yield _definition(f":durative-action {name}", write.durative_action(durative))
    yield ")\n"


def problem_text(problem: Problem, notes: Mapping[str, str] | None = None) -> str:
    """With `notes`, the facts stand in the order of the declarations, under those comments."""
    domain, write = problem.domain, _Writer(problem.domain)
    lines = [f"(define (problem {problem.name})", f"  (:domain {domain.name})"]
    lines += _section(":objects", write.declarations(problem.objects))
    if problem.network is not None:
        parts = [write.parameters(problem.parameters), *write.network(problem.network)]
        lines.append(_definition(":htn", parts).strip("\n"))
    groups = groupby(sorted(problem.init), lambda atom: atom.name)
    init = [line for _, atoms in groups for line in _wrapped(map(str, atoms))]
    init += [f"(= {atom} {spelled(value)})" for atom, value in problem.values.items()]
    init = list(_annotated(problem, notes)) if notes else init
    for timed in problem.timed:
        if isinstance(timed.value, bool):
            init.append(
                f"(at {spelled(timed.time)} {timed.atom if timed.value else Not(timed.atom)})"
            )
        else:
            init.append(f"(at {spelled(timed.time)} (= {timed.atom} {spelled(timed.value)}))")
    if has_costs(problem):
        init.append("(= (total-cost) 0)")
    lines += _section(":init", init) or ["  (:init)"]
    if problem.network is None or problem.goal != TRUE:
        lines.append(f"  (:goal {write.conjunction(problem.goal)})")
    if metric := metric_text(problem):
        lines.append(f"  (:metric {metric})")
    return "\n".join([*lines, ")", ""])


def _annotated(problem: Problem, notes: Mapping[str, str]) -> Iterator[str]:
    rank = {name: n for n, name in enumerate([*problem.domain.constants, *problem.objects])}

    def order(atom: Atom) -> list[int]:
        """A long fact is about its last two objects."""
        return [rank[name] for name in (*atom.args[-2:], *atom.args)]

    groups: dict[str, list[Atom]] = {
        name: [] for name in (*problem.domain.predicates, *problem.domain.functions)
    }
    for atom in sorted([*problem.init, *problem.values], key=order):
        groups[atom.name].append(atom)
    for name, atoms in groups.items():
        if atoms and name in notes:
            yield f"; {name}: {notes[name]}"
        if name in problem.domain.functions:
            yield from (f"(= {atom} {spelled(problem.values[atom])})" for atom in atoms)
        else:
            is_long = bool(atoms) and len(atoms[0].args) > 2
            yield from map(str, atoms) if is_long else _wrapped(map(str, atoms))


def _effect_text(effect: Effect | Update) -> str:
    if isinstance(effect, Update):
        return f"({effect.operator} {effect.function} {expression_text(effect.value)})"
    return str(effect.atom) if effect.add else f"(not {effect.atom})"


def _comment(text: str | None) -> str:
    return f"  ; {text}" if text else ""


class _Writer:
    """Strict readers want a type on everything in a typed domain, and on nothing in any other."""

    def __init__(self, domain: Domain, roomy: bool = False) -> None:
        self.typed, self.roomy = bool(domain.types), roomy

    def declarations(self, typing: Mapping[str, tuple[str, ...]]) -> list[str]:
        """A name with several types is declared once for each."""
        pairs = ((name, kind) for name, kinds in typing.items() for kind in kinds or (OBJECT,))
        return [
            f"{line} - {kind}" if self.typed else line
            for kind, group in groupby(pairs, lambda pair: pair[1])
            for line in _wrapped(name for name, _ in group)
        ]

    def signature(self, name: str, parameters: Parameters) -> str:
        return f"({name} {self.variables(parameters)})" if parameters else f"({name})"

    def parameters(self, parameters: Parameters) -> str:
        return f":parameters ({self.variables(parameters)})"

    def variables(self, parameters: Parameters) -> str:
        if not self.roomy:
            return typed_list(parameters, self.typed)
        groups = groupby(parameters, lambda parameter: type_text(parameter.type))
        return " ".join(f"{' '.join(p.name for p in group)} - {kind}" for kind, group in groups)

    def conjunction(self, condition: Condition) -> str:
        return _and((text_of(part, self.typed) for part in conjuncts(condition)), self.roomy)

    def action(self, action: Action) -> Iterator[str]:
        yield self.parameters(action.parameters)
        yield f":precondition {self.conjunction(action.precondition)}"
        costs = (str(term) if isinstance(term, Atom) else spelled(term) for term in action.cost)
        increases = (f"(increase (total-cost) {cost})" for cost in costs)
        effects = self.effects((*action.effects, *action.updates))
        yield f":effect {_and([*effects, *increases], self.roomy)}"

    def durative_action(self, action: DurativeAction) -> Iterator[str]:
        yield self.parameters(action.parameters)
        last = conjuncts(action.at_end)
        bounds = [*map(str, conjuncts(action.duration))]
        bounds += [f"(at end {part})" for part in last if bounds_duration(part)]
        yield f":duration {bounds[0] if len(bounds) == 1 else _and(bounds) if bounds else '()'}"
        due = [("at start", part) for part in conjuncts(action.at_start)]
        due += [("over all", part) for part in conjuncts(action.over_all)]
        due += [("at end", part) for part in last if not bounds_duration(part)]
        yield f":condition {_and(f'({time} {text_of(part, self.typed)})' for time, part in due)}"
        effects = [
            *self.effects((*action.start_effects, *action.start_updates), "at start"),
            *self.effects((*action.end_effects, *action.end_updates), "at end"),
            *self.effects(
                replace(r, value=Operation("*", (ELAPSED, r.value))) for r in action.rates
            ),
        ]
        yield f":effect {_and(effects)}"

    def effects(self, effects: Iterable[Effect | Update], time: str = "") -> Iterator[str]:
        """Strict readers want `forall` and `when` outside of the `time`."""
        timed = f"({time} {{}})" if time else "{}"
        for (each, when), group in groupby(effects, lambda e: (e.parameters, e.condition)):
            texts = [timed.format(_effect_text(effect)) for effect in group]
            if not each and when == TRUE:
                yield from texts
                continue
            text = texts[0] if len(texts) == 1 else f"(and {' '.join(texts)})"
            if when != TRUE:
                text = f"(when {timed.format(text_of(when, self.typed))} {text})"
            yield f"(forall ({typed_list(each, self.typed)}) {text})" if each else text

    def method(self, method: Method) -> Iterator[str]:
        yield self.parameters(method.parameters)
        yield f":task {method.task}"
        if method.precondition != TRUE:
            yield f":precondition {self.conjunction(method.precondition)}"
        yield from self.network(method.network)

    def network(self, network: TaskNetwork) -> Iterator[str]:
        if network.order == TaskNetwork.ordered(*network.tasks).order:
            yield f":ordered-subtasks {_and(map(str, network.tasks), self.roomy)}"
        else:
            yield f":subtasks {_and(f'(task{n} {task})' for n, task in enumerate(network.tasks))}"
            if network.order:
                yield f":ordering {_and(f'(< task{a} task{b})' for a, b in sorted(network.order))}"
        if network.constraints != TRUE:
            yield f":constraints {_and(map(self.constraint, conjuncts(network.constraints)))}"

    def constraint(self, condition: Condition) -> str:
        if isinstance(condition, Not):
            return f"(not {self.constraint(condition.part)})"
        test = type_test(condition)
        if test and condition == of_type(*test):
            return f"(sortof {test[0]} - {type_text(test[1])})"
        return text_of(condition, self.typed)


def _section(key: str, lines: list[str]) -> list[str]:
    return [f"  ({key}", *(f"    {line}" for line in lines), "  )"] if lines else []


def _definition(title: str, parts: Iterable[str], note: str | None = None) -> str:
    above = f"\n{_comment(note)}" if note else ""
    return "\n    ".join([f"{above}\n  ({title}", *parts]) + ")\n"


def _and(parts: Iterable[str], roomy: bool = False) -> str:
    lines = "\n      ".join(parts if roomy else _wrapped(parts))
    if roomy and "\n" in lines:
        return f"(and\n      {lines})"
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
