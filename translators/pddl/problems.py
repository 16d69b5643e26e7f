"""Read `(define (problem ...) ...)`."""

from dataclasses import replace
from decimal import Decimal

from and_or.base.costs import Cost, as_number
from and_or.lifted.checks import TIMED_HIERARCHY, trust
from and_or.lifted.conditions import EQUALS, OBJECT, TRUE, Atom
from and_or.lifted.expressions import TOTAL_COST, TOTAL_TIME
from and_or.lifted.model import (
    Domain,
    Objective,
    Parameters,
    Problem,
    TaskNetwork,
    TimedEffect,
    cost_functions,
    is_temporal,
)
from and_or.lifted.universe import Universe

from .arithmetic import read_expression, read_function, read_number, word_of
from .effects import with_cost_as_fluent
from .formulas import read_condition, read_fact
from .networks import NETWORK_KEYS, read_network, read_parts
from .sections import only, read_sections
from .symbols import Symbols, merged
from .syntax import Form

_SECTIONS = (":domain", ":requirements", ":objects", ":htn", ":init", ":goal", ":metric")


def read_problem(
    symbols: Symbols, define: Form, name: str, domain: Domain, borrowed: set[str]
) -> Problem:
    """Those of the `borrowed` constants that the problem declares are taken out of the set."""
    source = symbols.source
    sections = read_sections(source, define, _SECTIONS)
    named = only(source, sections[":domain"])
    if named and source.name(named, 1, "a domain").lower() != domain.name.lower():
        source.warn(named, f"the problem is for the domain {named[1]!r}, not {domain.name!r}")
    objects: dict[str, tuple[str, ...]] = {}
    for form in sections[":objects"]:
        symbols.declare_objects(form, objects)
    lent = {key: objects.pop(key) for key in sorted(borrowed) if key in objects}
    domain = replace(domain, constants={**domain.constants, **lent})
    borrowed.difference_update(lent)
    above = Universe(domain.types).above
    for key in objects.keys() & domain.constants.keys():  # declared again: keep only what is new
        new = [k for k in objects[key] if not any(k in above(c) for c in domain.constants[key])]
        objects[key] = merged((), tuple(new))
        if objects[key] == (OBJECT,):
            del objects[key]
    start = _InitialState(symbols, sections[":init"], cost_functions(domain))
    goal, htn = only(source, sections[":goal"]), only(source, sections[":htn"])
    if goal is None and htn is None:
        raise source.error(define, "the problem has neither :goal nor :htn", "add one")
    if goal and len(goal) > 2:
        raise source.error(goal, "the goal has several parts", "join them with `and`")
    network, parameters = _initial_network(symbols, htn) if htn else (None, ())
    if network is None and domain.methods:
        source.warn(define, "the problem has no :htn, so the domain's methods are not used")
    if htn and (start.timed or domain.durative_actions):
        raise source.unsupported(htn, TIMED_HIERARCHY)
    wanted = read_condition(symbols, goal[1], goal, {}) if goal and goal[1:] else TRUE
    objective = _objective(symbols, measure := only(source, sections[":metric"]))
    if symbols.cost_is_fluent:
        domain = with_cost_as_fluent(domain)
    if TOTAL_COST.name in domain.functions:
        start.values.setdefault(TOTAL_COST, 0)
    metric = objective == Objective(TOTAL_COST) and TOTAL_COST.name not in domain.functions
    if objective and measure and not metric:  # which spares a classical problem the count of lines
        objective = replace(objective, origin=source.origin(measure))
    problem = Problem(
        name=name,
        domain=domain,
        objects=objects,
        init=frozenset(start.facts),
        values=start.values,
        goal=wanted,
        network=network,
        parameters=parameters,
        metric=metric,
        objective=None if metric else objective,
        timed=tuple(start.timed.values()),
    )
    if not (objective or is_temporal(problem)) and any(a.cost for a in domain.actions.values()):
        source.warn(define, "without (:metric minimize (total-cost)), each action costs 1")
    return trust(problem)


class _InitialState:
    def __init__(self, symbols: Symbols, sections: list[Form], costs: set[str]) -> None:
        self.symbols, self.costs, source = symbols, costs, symbols.source
        self.facts: set[Atom] = set()
        self.values: dict[Atom, Cost] = {}
        self.timed: dict[tuple[Cost, Atom, bool], TimedEffect] = {}
        false: dict[Atom, Form] = {}
        for section in sections:
            for item in section[1:]:
                source.deadline.check()
                for form in source.conjoined(item, section, "a fact"):
                    head, nested = form.head, isinstance(form[-1], Form)
                    if head == "not" and len(form) == 2:
                        false[read_fact(symbols, source.form(form[1], form, "a fact"), {})] = form
                    elif head == "at" and nested:
                        self.add_timed(form)
                    elif head == EQUALS and len(form) == 3:
                        self.set_value(form)
                    else:
                        self.facts.add(read_fact(symbols, form, {}))
        for atom, form in false.items():
            if atom in self.facts:
                raise source.error(form, f"{atom} is both true and false at the start", "keep one")

    def set_value(self, form: Form) -> None:
        symbols = self.symbols
        if type(head := form[1]) is Form and head.head in symbols.functions.entries:
            atom = symbols.atom(head, symbols.functions, {})
        elif word_of(head) in (TOTAL_COST.name, TOTAL_TIME.name) and not self.number(form):
            return
        else:
            atom = read_function(symbols, head, form, {})
        value = self.number(form)
        if value < 0 and atom.name in self.costs:
            symbols.negative_costs.append((str(value), form))
        if self.values.setdefault(atom, value) != value:
            raise symbols.source.error(form, f"{atom} is given two values", "keep one")

    def number(self, form: Form) -> Cost:
        """VAL writes a negative one as `(- 3)`."""
        if isinstance(item := form[2], Form) and item.head == "-" and len(item) == 2:
            return as_number(Decimal(read_number(self.symbols, item[1], item)).copy_negate())
        return read_number(self.symbols, item, form)

    def add_timed(self, whole: Form) -> None:
        symbols, source = self.symbols, self.symbols.source
        source.expect(whole, "(at TIME FACT)")
        if (time := read_number(symbols, whole[1], whole)) < 0:
            raise source.error(whole, f"the time {time} is negative", "use zero or more")
        for form in source.conjoined(whole[2], whole, "a fact"):
            if form.head == EQUALS and len(form) == 3:
                function = read_function(symbols, form[1], form, {})
                symbols.cost_is_fluent |= function.name in self.costs
                effect = TimedEffect(time, function, self.number(form))
            elif form.head == "not" and len(form) == 2:
                fact = read_fact(symbols, source.form(form[1], form, "a fact"), {})
                effect = TimedEffect(time, fact, False)
            else:
                effect = TimedEffect(time, read_fact(symbols, form, {}))
            if self.timed.setdefault((time, effect.atom, form.head == EQUALS), effect) != effect:
                cause = f"{effect.atom} is given two values at the time {time}"
                raise source.error(form, cause, "keep one")


def _initial_network(symbols: Symbols, form: Form) -> tuple[TaskNetwork, Parameters]:
    parts = read_parts(symbols.source, form, form[1:], (":parameters", *NETWORK_KEYS))
    parameters, scope = symbols.parameters(parts.get(":parameters", ()), form, {})
    return read_network(symbols, parts, form, scope), parameters


def _objective(symbols: Symbols, form: Form | None) -> Objective | None:
    """None for the least time, which is also what a problem without a metric asks for."""
    if form is None:
        return None
    if len(form) != 3 or word_of(form[1]) not in ("minimize", "maximize"):
        remedy = "write (:metric minimize VALUE) or (:metric maximize VALUE)"
        raise symbols.source.error(form, f"{form!r} is malformed", remedy)
    symbols.built_in = (TOTAL_TIME.name, TOTAL_COST.name)
    expression = read_expression(symbols, form[2], form, {})
    symbols.built_in = ()
    objective = Objective(expression, word_of(form[1]) == "maximize")
    return None if objective == Objective(TOTAL_TIME) else objective
