"""Write out quantifiers over the objects, and derived predicates in their places."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product
from math import prod

from and_or.base.errors import LimitError, UnsupportedError
from and_or.base.limits import CONDITION_DEPTH
from and_or.lifted.conditions import (
    EQUALS,
    FALSE,
    TRUE,
    And,
    Atom,
    Comparison,
    Condition,
    Exists,
    Forall,
    Not,
    Or,
    Parameter,
    all_of,
    any_of,
    bound,
    bound_expression,
    literals,
    names_of,
    rebuilt,
    substituted,
    type_test,
    walk,
)
from and_or.lifted.dependencies import strata
from and_or.lifted.model import Action, Effect, Parameters, Problem, Rule, fluents_of, universe_of
from and_or.lifted.plan import Plan

from .encoding import Encoding, same_plans
from .rewriting import Change, Scope, with_actions, with_conditions, with_constants, with_domain

#: The parts that one condition may have once it is written out.
MAX_PARTS = 200_000


def without_quantifiers(problem: Problem) -> Encoding[Plan]:
    def action(old: Action) -> Action:
        effects, updates = written_out(problem, old.effects), written_out(problem, old.updates)
        return replace(old, effects=tuple(effects), updates=tuple(updates))

    problem = with_conditions(problem, lambda condition, _: expanded(problem, condition))
    problem = with_actions(problem, action)
    methods = {
        name: replace(
            m, network=replace(m.network, constraints=expanded(problem, m.network.constraints))
        )
        for name, m in problem.domain.methods.items()
    }
    return same_plans(with_constants(with_domain(problem, methods=methods)))


def expanded(problem: Problem, condition: Condition) -> Condition:
    """The condition without quantifiers, and without the static facts that it then spells out."""
    if isinstance(condition, Atom):
        if condition.name in fluents_of(problem.domain) or any(t[0] == "?" for t in condition.args):
            return condition
        if problem.timed and any(timed.atom == condition for timed in problem.timed):
            return condition
        true = (
            len(set(condition.args)) == 1 if condition.name == EQUALS else condition in problem.init
        )
        return TRUE if true else FALSE
    if test := type_test(condition):
        members = universe_of(problem).members(test[1])
        return any_of(expanded(problem, Atom(EQUALS, (test[0], member))) for member in members)
    if isinstance(condition, Exists | Forall):
        body = expanded(problem, condition.body)
        join = any_of if isinstance(condition, Exists) else all_of
        choices = _choices(problem, condition.parameters, _size(body))
        return join(expanded(problem, substituted(body, choice)) for choice in choices)
    return rebuilt(condition, lambda part: expanded(problem, part))


def written_out(problem: Problem, effects: tuple[Change, ...]) -> Iterator[Change]:
    for effect in effects:
        for choice in _choices(problem, effect.parameters, _size(effect.condition)):
            when = expanded(problem, substituted(effect.condition, choice))
            if when == FALSE:
                continue
            if isinstance(effect, Effect):
                yield Effect(bound(effect.atom, choice), effect.add, when)
            else:
                function, value = (
                    bound(effect.function, choice),
                    bound_expression(effect.value, choice),
                )
                yield replace(effect, function=function, value=value, condition=when, parameters=())


def _choices(problem: Problem, parameters: Parameters, size: int) -> Iterator[dict[str, str]]:
    domains = [universe_of(problem).members(kind) for _, kind in parameters]
    if prod(map(len, domains)) * size > MAX_PARTS:
        raise _too_large("a quantifier")
    return (dict(zip(names_of(parameters), row, strict=True)) for row in product(*domains))


def without_rules(problem: Problem) -> Encoding[Plan]:
    """Derived predicates give way to their definitions. Recursive ones are refused."""
    if not problem.domain.rules:
        return same_plans(problem)
    known: dict[str, list[Rule]] = {}

    def inlined(condition: Condition, scope: Scope) -> Condition:
        if isinstance(condition, Atom) and condition.name in known:
            return any_of(
                _applied(problem, rule, condition.args, scope) for rule in known[condition.name]
            )
        if isinstance(condition, Exists | Forall):
            scope = {**scope, **dict(condition.parameters)}
        return rebuilt(condition, lambda part: inlined(part, scope))

    for rules in strata(problem.domain):
        names = {rule.predicate for rule in rules}
        if any(atom.name in names for rule in rules for atom, _ in literals(rule.body)):
            raise UnsupportedError(
                f"the derived predicate {rules[0].predicate!r} is recursive",
                "use a planner that has derived predicates, such as fast-downward",
            )
        rules = [replace(rule, body=inlined(rule.body, dict(rule.parameters))) for rule in rules]
        if any(
            _size(rule.body) > MAX_PARTS or _depth(rule.body) > CONDITION_DEPTH.value
            for rule in rules
        ):
            raise _too_large(f"the derived predicate {rules[0].predicate!r}")
        known[rules[0].predicate] = rules
    predicates = {name: p for name, p in problem.domain.predicates.items() if name not in known}
    return same_plans(
        with_conditions(with_domain(problem, rules=(), predicates=predicates), inlined)
    )


def one_rule_each(problem: Problem) -> Encoding[Plan]:
    """Each derived predicate gets one rule, whose variables have no types."""
    domain = problem.domain
    rules, predicates = [], dict(domain.predicates)
    for name in dict.fromkeys(rule.predicate for rule in domain.rules):
        head = predicates[name] = tuple(Parameter(old.name) for old in predicates[name])
        own = (rule for rule in domain.rules if rule.predicate == name)
        rules.append(
            Rule(name, head, any_of(_applied(problem, r, names_of(head), {}) for r in own))
        )
    return same_plans(with_domain(problem, rules=tuple(rules), predicates=predicates))


def _applied(problem: Problem, rule: Rule, args: tuple[str, ...], scope: Scope) -> Condition:
    """The condition under which a rule derives its predicate of `args`."""
    pairs = list(zip(rule.parameters, args, strict=True))
    tests = [universe_of(problem).test(term, kind, scope) for (_, kind), term in pairs]
    return all_of([*tests, substituted(rule.body, {name: term for (name, _), term in pairs})])


def _size(condition: Condition) -> int:
    return sum(1 for _ in islice(walk(condition), MAX_PARTS + 1))


def _depth(condition: Condition) -> int:
    if isinstance(condition, And | Or):
        return 1 + max(map(_depth, condition.parts), default=0)
    if isinstance(condition, Atom | Comparison):
        return 0
    return 1 + _depth(condition.part if isinstance(condition, Not) else condition.body)


def _too_large(what: str) -> LimitError:
    return LimitError(f"{what} is too large to write out", "use a planner that takes it as it is")
