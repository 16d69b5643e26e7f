"""Check that a model that was built by hand declares all that it uses."""

from collections.abc import Callable, Iterable, Mapping

from ..base.costs import Cost, as_cost, as_number
from ..base.errors import InputError, UnsupportedError, excerpt, expect, suggestion
from ..base.names import as_name
from .conditions import (
    COMPARISONS,
    EQUALS,
    OBJECT,
    TRUE,
    And,
    Atom,
    Comparison,
    Condition,
    Not,
    Or,
    Parameter,
    comparisons,
    conjuncts,
    is_variable,
    literals,
    names_of,
)
from .dependencies import strata
from .durative import bounds_duration, parts_as_actions
from .expressions import (
    DURATION,
    TOTAL_COST,
    TOTAL_TIME,
    Expression,
    Operation,
    constant,
    functions_in,
)
from .model import (
    UPDATES,
    Action,
    DurativeAction,
    Effect,
    Method,
    Parameters,
    Problem,
    Update,
    cost_functions,
    is_temporal,
    top_method,
    universe_of,
)
from .universe import alternatives

TIMED_HIERARCHY = "durative actions and timed facts in a hierarchy"


def check(problem: Problem) -> Problem:
    """Raise `InputError` if `problem` is malformed. One that has passed is not checked again."""
    expect(problem, Problem, "read one with `and_or.translators.load_problem`")
    if "_checked" not in vars(problem):
        _Checker(problem).run()
        trust(problem)
    return problem


def trust(problem: Problem) -> Problem:
    """For a reader that has made the same checks itself, with lines for its messages."""
    vars(problem)["_checked"] = True
    return problem


def check_rates(actions: Iterable[DurativeAction]) -> None:
    """Between two happenings, each function must change along a straight line."""
    rates = [rate for action in actions for rate in action.rates]
    flowing = {rate.function.name for rate in rates}
    for rate in rates:
        for function in (f for f in functions_in(rate.value) if f.name in flowing):
            error = UnsupportedError(
                "non-linear continuous effects are not supported: "
                f"the rate of {rate.function} has {function}, which changes continuously too",
                "use a rate that stays the same between the starts and ends of actions",
            )
            raise error.at(*rate.origin) if rate.origin else error


class _Checker:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.domain = problem, problem.domain
        self.objects = universe_of(problem).types
        self.predicates = {**self.domain.predicates, EQUALS: (Parameter("?a"), Parameter("?b"))}
        self.derived = {rule.predicate for rule in self.domain.rules}
        self.tasks = {name: action.parameters for name, action in self.domain.actions.items()}
        self.costs = cost_functions(self.domain)
        self.where = "the declarations"
        #: The quantities that need no declaration at the place in hand.
        self.built_in: tuple[Atom, ...] = ()

    def fail(self, cause: str, remedy: str = "") -> InputError:
        return InputError(f"{cause}, in {self.where}", remedy)

    def run(self) -> None:
        problem, domain = self.problem, self.domain
        names = [domain.types, self.objects, domain.predicates, domain.functions, self.tasks]
        for group in (
            [domain.name, problem.name],
            *names,
            domain.tasks,
            domain.methods,
            domain.durative_actions,
        ):
            for name in group:
                if is_variable(as_name(name)):
                    raise self.fail(f"{name!r} begins like a variable", "rename it")
        for name in domain.tasks.keys() & self.tasks.keys():
            raise self.fail(f"{name!r} is both a task and an action", "rename one")
        for name in domain.durative_actions.keys() & self.tasks.keys():
            raise self.fail(f"{name!r} is both a durative action and an instant one", "rename one")
        if is_temporal(problem) and (domain.tasks or problem.network is not None):
            raise UnsupportedError(f"{TIMED_HIERARCHY} are not supported")
        self.tasks |= domain.tasks
        self.types(
            kind for kinds in (*domain.types.values(), *self.objects.values()) for kind in kinds
        )
        for table in (domain.predicates, domain.functions, domain.tasks):
            for parameters in table.values():
                self.scope(parameters, set())
        for rule in domain.rules:
            self.where = f"the rule for {rule.predicate!r}"
            scope = self.scope(rule.parameters, set())
            head = Atom(rule.predicate, names_of(rule.parameters))
            self.atom(head, domain.predicates, "predicate", scope)
            self.condition(rule.body, scope)
        strata(domain)
        for name, action in domain.actions.items():
            self.where = f"the action {name!r}"
            self.action(action)
        for name, durative in domain.durative_actions.items():
            self.where = f"the durative action {name!r}"
            self.durative_action(durative)
        check_rates(domain.durative_actions.values())
        for name, method in domain.methods.items():
            self.where = f"the method {name!r}"
            self.atom(method.task, domain.tasks, "task", self.method(method))
        self.where = "the problem"
        self.method(top_method(problem))
        self.condition(problem.goal, set())
        for atom in problem.init:
            self.fact(atom, set())
        for atom, value in problem.values.items():
            self.atom(atom, domain.functions, "function", set())
            self.cost(value, as_cost if atom.name in self.costs else as_number)
        self.timed_effects()
        self.objective()

    def timed_effects(self) -> None:
        for timed in self.problem.timed:
            self.cost(timed.time, lambda time: as_cost(time, "time"))
            if isinstance(timed.value, bool):
                self.fact(timed.atom, set())
            else:
                self.changed(timed.atom, set())
                self.cost(timed.value, as_number)

    def objective(self) -> None:
        if self.problem.objective is not None:
            if self.problem.metric:
                raise self.fail("there is both a `metric` and an `objective`", "keep one")
            self.where, self.built_in = "the objective", (TOTAL_TIME, TOTAL_COST)
            self.expression(self.problem.objective.expression, set())

    def types(self, kinds: Iterable[str]) -> None:
        for kind in kinds:
            if kind != OBJECT and kind not in self.domain.types:
                remedy = suggestion(kind, self.domain.types, "declare it")
                raise self.fail(f"there is no type {kind!r}", remedy)

    def scope(self, parameters: Parameters, outer: set[str]) -> set[str]:
        if not parameters:
            return outer
        names = names_of(parameters)
        if len(set(names)) < len(names) or not all(name.startswith("?") for name in names):
            raise self.fail(f"{names} are not distinct variables", "begin each with '?'")
        self.types(part for _, kind in parameters for part in alternatives(kind))
        return outer.union(names)

    def atom(self, atom: Atom, table: Mapping[str, Parameters], what: str, scope: set[str]) -> None:
        if atom.name not in table:
            raise self.fail(f"there is no {what} {atom.name!r}", suggestion(atom.name, table, ""))
        if not isinstance(atom.args, tuple) or len(atom.args) != len(table[atom.name]):
            raise self.fail(f"{atom} needs a tuple of {len(table[atom.name])} arguments")
        for term in atom.args:
            if term not in scope and term not in self.objects:
                raise self.fail(f"{term!r} is not declared")

    def fact(self, atom: Atom, scope: set[str]) -> None:
        self.atom(atom, self.domain.predicates, "predicate", scope)
        if atom.name in self.derived:
            raise self.fail(f"the derived predicate {atom.name!r} is set")

    def condition(self, condition: Condition, scope: set[str]) -> None:
        if isinstance(condition, Atom):
            self.atom(condition, self.predicates, "predicate", scope)
        elif isinstance(condition, And | Or):
            for part in condition.parts:
                self.condition(part, scope)
        elif isinstance(condition, Not):
            self.condition(condition.part, scope)
        elif isinstance(condition, Comparison):
            self.operator(condition.operator, COMPARISONS)
            self.expression(condition.left, scope)
            self.expression(condition.right, scope)
        else:
            self.condition(condition.body, self.scope(condition.parameters, scope))

    def operator(self, word: str, known: Iterable[str]) -> None:
        if word not in known:
            raise self.fail(f"{excerpt(word)} is no operator here", f"use {', '.join(known)}")

    def expression(self, expression: Expression, scope: set[str]) -> None:
        if isinstance(expression, Operation):
            sign, count = expression.operator, len(expression.parts)
            self.operator(sign, ("+", "-", "*", "/"))
            for part in expression.parts:
                self.expression(part, scope)
            if count < (1 if sign == "-" else 2) or (sign in "-/" and count > 2):
                raise self.fail(f"{expression} has {count} parts", "give two")
            if sign == "/" and constant(expression.parts[1]) == 0:
                raise self.fail(f"{expression} divides by zero", "change the divisor")
        elif not isinstance(expression, Atom):
            self.cost(expression, as_number)
        elif expression not in self.built_in:
            self.atom(expression, self.domain.functions, "function", scope)

    def changed(self, function: Atom, scope: set[str]) -> None:
        self.atom(function, self.domain.functions, "function", scope)
        if function.name in self.costs:
            remedy = "write that cost as an update of a function"
            raise self.fail(f"{function} changes, and is part of an action's `cost`", remedy)

    def cost(self, value: object, read: Callable[[object], Cost] = as_cost) -> None:
        if type(read(value)) is not type(value) and isinstance(value, float | str):
            raise self.fail(
                f"the {'cost' if read is as_cost else 'number'} {value!r} is not exact",
                "give an int or a Decimal",
            )

    def action(self, action: Action) -> None:
        scope = self.scope(action.parameters, set())
        self.condition(action.precondition, scope)
        for effect in action.effects:
            self.fact(effect.atom, self.inside(effect, scope))
        for update in action.updates:
            self.operator(update.operator, UPDATES)
            self.changed(update.function, inner := self.inside(update, scope))
            self.expression(update.value, inner)
        for term in action.cost:
            if isinstance(term, Atom):
                self.atom(term, self.domain.functions, "function", scope)
            else:
                self.cost(term)

    def inside(self, effect: Effect | Update, scope: set[str]) -> set[str]:
        if not scope.isdisjoint(names_of(effect.parameters)):
            raise self.fail("a variable of an effect hides a parameter", "rename it")
        inner = self.scope(effect.parameters, scope)
        if effect.condition is not TRUE:
            self.condition(effect.condition, inner)
        return inner

    def durative_action(self, action: DurativeAction) -> None:
        bounds = conjuncts(action.duration)
        if not all(map(bounds_duration, bounds)):
            remedy = "write Comparison('=', Atom('?duration'), VALUE), or join bounds with And"
            raise self.fail(f"{excerpt(action.duration)} is not a duration", remedy)
        self.built_in = (DURATION,)
        for part in parts_as_actions(action):
            self.action(part)
        self.built_in = ()
        for bound in comparisons(action.duration):
            if bound.operator[0] != ">" and (constant(bound.right) or 0) < 0:
                raise self.fail(f"the duration is negative in {bound}", "use zero or more")
        for rate in action.rates:
            self.operator(rate.operator, ("increase", "decrease"))
            if rate.condition != TRUE:
                cause = f"conditional continuous effects are not supported, in {self.where}"
                raise UnsupportedError(cause, "split the action in two cases")

    def method(self, method: Method) -> set[str]:
        scope, network = self.scope(method.parameters, set()), method.network
        self.condition(method.precondition, scope)
        self.condition(network.constraints, scope)
        facts = (atom for atom, _ in literals(network.constraints) if atom.name != EQUALS)
        if any(facts) or any(comparisons(network.constraints)):
            raise self.fail("a constraint speaks of the state", "make it a precondition")
        for task in network.tasks:
            self.atom(task, self.tasks, "task or action", scope)
        if not all(0 <= end < len(network.tasks) for pair in network.order for end in pair):
            raise self.fail("the order names a position that the network does not have")
        try:
            network.sequence  # noqa: B018
        except InputError as error:
            raise self.fail(error.cause, error.remedy) from None
        return scope
