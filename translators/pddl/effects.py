"""Read what happens at one instant: facts, updates of functions, and costs."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from and_or.base.costs import Cost
from and_or.lifted.conditions import TRUE, Atom, Condition, all_of
from and_or.lifted.expressions import OPERATORS, TOTAL_COST, Operation, constant
from and_or.lifted.model import UPDATES, Action, Domain, Effect, Parameters, Update

from .arithmetic import (
    is_number,
    read_expression,
    read_function,
    read_number,
    word_of,
)
from .formulas import read_condition, read_fact, read_quantified
from .symbols import Scope, Symbols
from .syntax import Form, Item


class Context(NamedTuple):
    """What the `forall`s and `when`s around an effect say."""

    scope: Scope
    when: Condition = TRUE
    each: Parameters = ()
    depth: int = 0

    def provided(self, condition: Condition) -> "Context":
        both = all_of([self.when, condition])
        return Context(self.scope, TRUE if both == TRUE else both, self.each, self.depth + 1)

    def for_all(self, more: Parameters, scope: Scope) -> "Context":
        return Context(scope, self.when, self.each + more, self.depth + 1)


@dataclass(slots=True)
class Changes:
    effects: list[Effect] = field(default_factory=list)
    updates: list[Update] = field(default_factory=list)
    #: The terms of an instant action's cost. None in a durative action, which has none.
    cost: list[Cost | Atom] | None = None


def read_effects(
    symbols: Symbols, item: Item, owner: Form, context: Context, into: Changes
) -> None:
    source = symbols.source
    scope, when, each, depth = context
    if depth:
        source.check_depth(owner, depth)
    for form in source.conjoined(item, owner, "an effect"):
        # A predicate may be called `assign`, but has no function for its argument.
        if (head := form.head) in symbols.predicates.entries and not (
            head in UPDATES and len(form) == 3 and isinstance(form[1], Form)
        ):
            head = ""
        if head == "not":
            source.expect(form, "(not ATOM)")
            atom = source.form(form[1], form, "an atom")
            fact = read_fact(symbols, atom, scope, "an effect's `not`")
            into.effects.append(Effect(fact, False, when, each))
        elif head == "when":
            source.expect(form, "(when CONDITION EFFECT)")
            condition = read_condition(symbols, form[1], form, scope, depth)
            read_effects(symbols, form[2], form, context.provided(condition), into)
        elif head == "forall":
            source.expect(form, "(forall VARIABLES EFFECT)")
            inner = context.for_all(*read_quantified(symbols, form, scope))
            read_effects(symbols, form[2], form, inner, into)
        elif head in UPDATES:
            source.expect(form, f"({head} FUNCTION VALUE)")
            is_plain = head == "increase" and not each and when is TRUE
            if into.cost is not None and is_plain and (terms := _cost_terms(symbols, form, scope)):
                into.cost += terms
            else:
                into.updates.append(read_update(symbols, form, context))
        else:
            fact = read_fact(symbols, form, scope, "an effect")
            into.effects.append(Effect(fact, True, when, each))


def read_update(symbols: Symbols, form: Form, context: Context) -> Update:
    source = symbols.source
    function = read_function(symbols, form[1], form, context.scope)
    value = read_expression(symbols, form[2], form, context.scope, context.depth)
    if form.head == "scale-down" and constant(value) == 0:
        raise source.error(form, f"scaling {function} down by 0 divides by zero", "use a factor")
    if form.head != "assign":
        symbols.read.setdefault(function.name, form)
    origin = source.origin(form)
    return Update(form.head, function, value, context.when, context.each, origin=origin)


def _cost_terms(symbols: Symbols, form: Form, scope: Scope) -> list[Cost | Atom]:
    """Nothing, unless this increases the total cost by a sum of numbers and functions."""
    if word_of(form[1]) != TOTAL_COST.name:
        return []
    terms: list[Cost | Atom] = []
    stack = [form[2]]
    while stack:
        term = stack.pop()
        if is_number(term):
            terms.append(number := read_number(symbols, term, form))
            if number < 0:
                symbols.negative_costs.append((term, form))
        elif isinstance(term, str) or term.head in (*OPERATORS, TOTAL_COST.name):
            if isinstance(term, Form) and term.head == "+":
                stack += term[:0:-1]
            elif isinstance(term, str) and term in symbols.functions:
                terms.append(read_function(symbols, term, form, scope))
            else:
                return []
        else:
            name = symbols.source.name(term, 0, "a function")
            if name not in symbols.functions:
                symbols.source.warn(term, f"the function {name!r} is not declared in :functions")
                symbols.functions.declare(name, len(term) - 1)
            terms.append(symbols.atom(term, symbols.functions, scope))
    return terms


def with_cost_as_fluent(domain: Domain) -> Domain:
    """For a model that does more with `total-cost` than to add up fixed costs."""

    def updated(action: Action) -> Action:
        if not action.cost:
            return action
        value = action.cost[0] if len(action.cost) == 1 else Operation("+", action.cost)
        increase = Update("increase", TOTAL_COST, value)
        return replace(action, cost=(), updates=(*action.updates, increase))

    actions = {name: updated(action) for name, action in domain.actions.items()}
    return replace(domain, actions=actions, functions={**domain.functions, TOTAL_COST.name: ()})
