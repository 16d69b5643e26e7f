"""A ground problem as arrays of numbers, which is how the kernels take it."""

from array import array
from functools import partial

from ..base.costs import scaled
from ..base.deadline import Deadline
from ..kernels.flat import FlatProblem
from ..kernels.grounding import Instantiation
from ..lifted.conditions import Atom, bound, is_variable, literals, names_of, normal
from ..lifted.dependencies import strata
from ..lifted.model import Action, Problem, Rule, cost_digits, fluents_of
from .clauses import DatalogProgram, effect_groups
from .encoding import ALWAYS, NumberedProblem


class Schemas:
    """The actions of a problem in numbers, as the kernels instantiate them."""

    def __init__(self, numbered: NumberedProblem) -> None:
        self._numbered, self._digits = numbered, cost_digits(numbered.problem)
        #: The number of each cost, as a whole number.
        self.costs: dict[int, int] = {}

    def cost(self, action: Action) -> int:
        """Its number, or `~memo` for that."""
        if not self._numbered.problem.metric:
            return self.costs.setdefault(1, len(self.costs))
        functions = [term for term in action.cost if isinstance(term, Atom)]
        answer = partial(_cost, self._numbered.problem, self._digits, self.costs, action)
        if not functions:
            return answer({})
        return ~self._numbered.memo(
            {t for f in functions for t in f.args if is_variable(t)}, answer
        )

    def effects(self, action: Action) -> list[list[int]]:
        numbered, groups = self._numbered, list[list[int]]()
        for parameters, condition, effects in effect_groups(action.effects):
            body, formula = -1, ALWAYS
            if groups:
                scope = names_of(action.parameters + parameters)
                if parameters:
                    tested, rest = numbered.split(condition)
                    body = numbered.body(parameters, tested)
                formula = numbered.conjunction(rest if parameters else [condition], scope)
            groups.append(
                [body, formula, *[2 * numbered.atom(e.atom) + (not e.add) for e in effects]]
            )
        return groups


def _cost(
    problem: Problem, digits: int, costs: dict[int, int], action: Action, binding: dict[str, str]
) -> int:
    terms = (problem.values[bound(t, binding)] if isinstance(t, Atom) else t for t in action.cost)
    return costs.setdefault(sum(scaled(term, digits) for term in terms), len(costs))


def flat_problem(problem: Problem, deadline: Deadline) -> FlatProblem:
    """The part of a classical problem that its initial state may reach."""
    fluents, static, changing = _sorted_rules(problem)
    numbered = NumberedProblem(problem, deadline, fluents)
    base, program, schemas = numbered.base, DatalogProgram(numbered), Schemas(numbered)
    initial = [base.size(table) for table in numbered.tables.values()]
    for rules in static:
        program.add_stratum(rules)
    actions = {n: _add_action(program, action) for n, action in problem.domain.actions.items()}
    derivations = [
        (*_add_rule(program, rule), stratum)
        for stratum, rules in enumerate(changing)
        for rule in rules
    ]
    program.fixpoint.close(False)
    program.fixpoint.run()

    firsts, predicates, init = array("i", [-1]) * len(numbered.tables), array("i"), array("i")
    for name, table in numbered.tables.items():
        if name in fluents:
            firsts[table] = len(predicates)
            init.extend(range(len(predicates), len(predicates) + initial[table]))
            predicates += array("i", [table]) * base.size(table)
    made = Instantiation(numbered.formulas, firsts, len(predicates))
    for name, (table, call, precondition) in actions.items():
        if base.size(table):
            action = problem.domain.actions[name]
            made.add_operators(call, precondition, schemas.effects(action), schemas.cost(action))
    for derivation in derivations:
        made.add_rules(*derivation)
    goal = made.goal(numbered.formula(normal(problem.goal), ()))

    vectors, terms = made.vectors(), numbered.terms
    preconditions, tables, rows, costs = vectors["operators"]
    names = dict(enumerate(numbered.tables)) | {table: n for n, (table, _, _) in actions.items()}
    return FlatProblem(
        predicates=predicates,
        init=init,
        goal=goal,
        conditions=vectors["conditions"],
        choices=vectors["choices"],
        preconditions=preconditions,
        effects=vectors["effects"],
        conditionals=vectors["conditionals"],
        costs=list(map(list(schemas.costs).__getitem__, costs.tolist())),
        rules=vectors["rules"][0],
        call=lambda n: Atom(names[tables[n]], terms.row(tables[n], rows[n])),
        atom=lambda n: Atom(names[t := predicates[n]], terms.row(t, n - firsts[t])),
    )


def _sorted_rules(problem: Problem) -> tuple[set[str], list[list[Rule]], list[list[Rule]]]:
    """The predicates that can change; the strata that read none of them; the other strata."""
    fluents, static, changing = set(fluents_of(problem.domain)), [], []
    for rules in strata(problem.domain):
        own = {rule.predicate for rule in rules}
        if fluents.isdisjoint({a.name for rule in rules for a, _ in literals(rule.body)} - own):
            fluents -= own
            static.append(rules)
        else:
            changing.append(rules)
    return fluents, static, changing


def _add_action(program: DatalogProgram, action: Action) -> tuple[int, int, int]:
    """Gives the table of its calls, their atom, and what the joins leave of its precondition."""
    numbered, parameters = program.numbered, action.parameters
    (table, call), precondition = numbered.call(parameters), normal(action.precondition)
    (_, _, plain), *groups = effect_groups(effect for effect in action.effects if effect.add)
    heads, scope = [call, *[numbered.atom(effect.atom) for effect in plain]], names_of(parameters)
    priced = [numbered.has_value(term) for term in action.cost if isinstance(term, Atom)]
    program.add_relaxed(parameters, precondition, heads, scope, priced)
    for more, condition, effects in groups:
        for atom in (effect.atom for effect in effects):
            program.add_relaxed(
                parameters + more, condition, [numbered.atom(atom)], atom.args, [call]
            )
    return table, call, numbered.conjunction(numbered.split(precondition)[1], scope)


def _add_rule(program: DatalogProgram, rule: Rule) -> tuple[int, int, int]:
    """Gives the atom of its calls, its formula and its head."""
    numbered, scope, body = program.numbered, names_of(rule.parameters), normal(rule.body)
    call, head = numbered.call(rule.parameters)[1], numbered.atom(Atom(rule.predicate, scope))
    program.add_relaxed(rule.parameters, body, [call, head], scope)
    return call, numbered.formula(body, scope), head
