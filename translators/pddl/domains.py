"""Read `(define (domain ...) ...)`."""

from and_or.base.errors import InputError
from and_or.base.names import free_name
from and_or.lifted.checks import TIMED_HIERARCHY, check_rates
from and_or.lifted.conditions import OBJECT, TRUE, Condition, Parameter
from and_or.lifted.dependencies import cycles, strata
from and_or.lifted.expressions import TOTAL_COST, TOTAL_TIME
from and_or.lifted.model import (
    Action,
    Domain,
    DurativeAction,
    Method,
    Parameters,
    Rule,
    cost_functions,
    updates_of,
)
from and_or.lifted.universe import Universe

from ..syntax.naming import CONNECTIVES
from .durative import DurativeReader
from .effects import Changes, Context, read_effects, with_cost_as_fluent
from .formulas import read_condition
from .networks import NETWORK_KEYS, read_network, read_parts
from .sections import read_sections
from .symbols import Scope, Symbols, SymbolTable, merged
from .syntax import Form, PddlText, is_name

_SECTIONS = (
    *(":requirements", ":types", ":constants", ":predicates", ":functions"),
    *(":derived", ":action", ":durative-action", ":task", ":method"),
)


def read_domain(source: PddlText, define: Form, name: str) -> tuple[Domain, Symbols]:
    """Objects that the domain leaves to its problems to declare stand among its constants.

    What `:requirements` says is not needed.
    """
    sections, symbols = read_sections(source, define, _SECTIONS), Symbols(source)
    types = _types(symbols, sections[":types"])
    constants: dict[str, tuple[str, ...]] = {}
    for form in sections[":constants"]:
        symbols.declare_objects(form, constants)
    borrowed = symbols.borrowed = {}
    predicates = _signatures(symbols, sections[":predicates"], symbols.predicates)
    functions = _signatures(symbols, sections[":functions"], symbols.functions)
    heads = [_rule_head(symbols, form, predicates) for form in sections[":derived"]]
    rules = [
        Rule(predicate, parameters, read_condition(symbols, form[2], form, scope))
        for form, (predicate, parameters, scope) in zip(sections[":derived"], heads, strict=True)
    ]
    actions = dict(_action(symbols, form) for form in sections[":action"])
    if sections[":durative-action"] and (sections[":task"] or sections[":method"]):
        raise source.unsupported(sections[":durative-action"][0], TIMED_HIERARCHY)
    durative = dict(_durative(symbols, form, predicates) for form in sections[":durative-action"])
    tasks = dict(_task(symbols, form) for form in sections[":task"])
    method_names = SymbolTable("method", ":method")
    methods = dict(_method(symbols, form, method_names, tasks) for form in sections[":method"])
    for function, arity in symbols.functions.entries.values():
        functions.setdefault(function, tuple(Parameter(f"?x{i + 1}") for i in range(arity)))
    domain = Domain(
        name=name,
        types=types,
        constants=constants | dict.fromkeys(borrowed, (OBJECT,)),
        predicates=predicates,
        functions=functions,
        rules=tuple(rules),
        actions=actions,
        tasks=tasks,
        methods=methods,
        durative_actions=durative,
    )
    try:
        strata(domain)
    except InputError as error:
        raise source.error(sections[":derived"][0], error.cause, error.remedy) from None
    check_rates(durative.values())
    changed = {update.function.name for update in updates_of(domain)}
    if symbols.cost_is_fluent or (changed and changed & cost_functions(domain)):
        domain = with_cost_as_fluent(domain)
    return domain, symbols


def _types(symbols: Symbols, forms: list[Form]) -> dict[str, tuple[str, ...]]:
    """A parent needs no declaration, and a type that is declared again gains parents."""
    source = symbols.source
    declared = [(form, *entry) for form in forms for entry in source.typed(form[1:], form)]
    # VAL and Fast Downward take `object` for a type like any other, once it is given a parent.
    if any(w.lower() == OBJECT and {p.lower() for p in ps} - {OBJECT} for _, w, ps in declared):
        taken = {name.lower() for _, word, parents in declared for name in (word, *parents)}
        symbols.types.entries[OBJECT] = free_name(OBJECT, taken), 0
    types: dict[str, tuple[str, ...]] = {}
    for form, word, written in declared:
        if not is_name(word):
            raise source.error(form, f"{word!r} is not a name for a type", at=word)
        name = symbols.types.declare(word)
        parents = tuple(p for p in map(symbols.types.declare, written) if p != name)
        types[name] = merged(types.get(name, ()), parents)
        for parent in parents:
            types.setdefault(parent, (OBJECT,))
    types.pop(OBJECT, None)
    if (default := symbols.types.spelling(OBJECT)) != OBJECT:
        above = Universe(types).above(default)
        types |= {t: (default,) for t in types if types[t] == (OBJECT,) and t not in above}
    for group in cycles(types, types):
        if len(group) > 1:
            cause = f"the type {group[0]!r} is its own ancestor"
            raise source.error(forms[0], cause, "break the cycle", group[0])
    return types


def _signatures(symbols: Symbols, forms: list[Form], table: SymbolTable) -> dict[str, Parameters]:
    source = symbols.source
    found: dict[str, Parameters] = {}
    for form in forms:
        for item in form[1:]:
            if table is symbols.functions and isinstance(item, str):
                if item.lstrip("-").lower() in ("", "number", "int", "integer", "float", "real"):
                    continue
                raise source.unsupported(form, "functions whose values are objects")
            entry = source.form(item, form, f"a {table.role}, as in (name ?x ?y)")
            name = source.name(entry, 0, f"a {table.role}")
            if entry.head in (CONNECTIVES if table is symbols.predicates else ("+", "*", "/")):
                raise source.error(entry, f"{name!r} is a word of PDDL", "choose another name")
            parameters, _ = symbols.parameters(entry[1:], entry, {}, repeats=True)
            if table is symbols.functions and entry.head in (TOTAL_COST.name, TOTAL_TIME.name):
                continue
            first = found.setdefault(table.declare(name, len(parameters)), parameters)
            if len(first) != len(parameters):
                cause = f"the {table.role} {name!r} is declared again with other arguments"
                raise source.error(entry, cause, "rename one")
    return found


def _rule_head(
    symbols: Symbols, form: Form, predicates: dict[str, Parameters]
) -> tuple[str, Parameters, Scope]:
    source = symbols.source
    if len(form) != 3:
        raise source.error(form, f"{form!r} is malformed", "write (:derived (name ?x) CONDITION)")
    head = source.form(form[1], form, "a predicate with its variables")
    parameters, scope = symbols.parameters(head[1:], head, {})
    if head.head in CONNECTIVES:
        raise source.error(head, f"{head[0]!r} is a word of PDDL", "derive a single predicate")
    name = symbols.predicates.declare(source.name(head, 0, "a predicate"), len(parameters))
    if len(predicates.setdefault(name, parameters)) != len(parameters):
        cause = (
            f"{head!r} has {len(parameters)} arguments, but {name!r} takes {len(predicates[name])}"
        )
        raise source.error(head, cause, "make them agree")
    symbols.derived.add(name)
    return name, parameters, scope


def _begin(
    symbols: Symbols, form: Form, table: SymbolTable, *keys: str
) -> tuple[str, dict[str, Form], Parameters, Scope]:
    """Declare an action, task or method."""
    source = symbols.source
    source.deadline.check()
    name = source.name(form, 1, f"the {form.head[1:]}")
    if name.lower() == "and" and table is symbols.tasks:
        raise source.error(form, f"{name!r} is a word of PDDL", "choose another name")
    if name in table:
        raise source.error(form, f"there is already a {table.role} {name!r}", "rename one")
    parts = read_parts(source, form, form[2:], (":parameters", *keys))
    listed = parts.get(":parameters")
    parameters, scope = symbols.parameters(listed or (), listed or form, {})
    return table.declare(name, len(parameters)), parts, parameters, scope


def _precondition(symbols: Symbols, parts: dict[str, Form], owner: Form, scope: Scope) -> Condition:
    if ":precondition" not in parts:
        return TRUE
    return read_condition(symbols, parts[":precondition"], owner, scope)


def _action(symbols: Symbols, form: Form) -> tuple[str, Action]:
    name, parts, parameters, scope = _begin(
        symbols, form, symbols.tasks, ":precondition", ":effect"
    )
    precondition = _precondition(symbols, parts, form, scope)
    made = Changes([], [], [])
    read_effects(symbols, parts.get(":effect", Form()), form, Context(scope), made)
    cost, updates = tuple(made.cost or ()), tuple(made.updates)
    return name, Action(parameters, precondition, tuple(made.effects), cost, updates)


def _durative(
    symbols: Symbols, form: Form, predicates: dict[str, Parameters]
) -> tuple[str, DurativeAction]:
    keys = (":duration", ":condition", ":effect")
    name, parts, parameters, scope = _begin(symbols, form, symbols.tasks, *keys)
    return name, DurativeReader(symbols, name, parameters, predicates).read(form, parts, scope)


def _task(symbols: Symbols, form: Form) -> tuple[str, Parameters]:
    name, parts, parameters, _ = _begin(symbols, form, symbols.tasks, ":precondition", ":effect")
    for key in (":precondition", ":effect"):
        if any(symbols.source.conjoined(parts.get(key, Form()), form, "a condition")):
            what = "preconditions and effects of compound tasks"
            raise symbols.source.unsupported(parts[key], what, "move them to methods and actions")
    return name, parameters


def _method(
    symbols: Symbols, form: Form, names: SymbolTable, tasks: dict[str, Parameters]
) -> tuple[str, Method]:
    keys = (":task", ":precondition", *NETWORK_KEYS)
    name, parts, parameters, scope = _begin(symbols, form, names, *keys)
    if ":task" not in parts:
        raise symbols.source.error(form, f"the method {name!r} has no :task", "add it")
    task = symbols.atom(parts[":task"], symbols.tasks, scope)
    if task.name not in tasks:
        cause = f"{task.name!r} is an action, so it has no methods"
        raise symbols.source.error(parts[":task"], cause, "declare a :task")
    network = read_network(symbols, parts, form, scope)
    return name, Method(parameters, task, network, _precondition(symbols, parts, form, scope))
