"""A ground problem as arrays of numbers, which is how the kernels take it."""

from array import array

from ..base.deadline import Deadline
from ..kernels.flat import FlatProblem
from ..kernels.grounding import Instantiation
from ..lifted.conditions import Atom, names_of, normal
from ..lifted.model import Action, Problem, Rule
from .clauses import DatalogProgram, effect_groups
from .encoding import NumberedProblem
from .schemas import Prices, effects_of, priced_by, sorted_rules


def flat_problem(problem: Problem, deadline: Deadline) -> FlatProblem:
    """The part of a classical problem that its initial state may reach."""
    fluents, static, changing = sorted_rules(problem)
    numbered = NumberedProblem(problem, deadline, fluents)
    base, program, prices = numbered.base, DatalogProgram(numbered), Prices(problem)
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
            made.add_operators(
                call, precondition, effects_of(action, numbered), prices.of(action, numbered)
            )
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
        costs=list(map(prices.costs.__getitem__, costs.tolist())),
        rules=vectors["rules"][0],
        call=lambda n: Atom(names[tables[n]], terms.row(tables[n], rows[n])),
        atom=lambda n: Atom(names[t := predicates[n]], terms.row(t, n - firsts[t])),
    )


def _add_action(program: DatalogProgram, action: Action) -> tuple[int, int, int]:
    """Gives the table of its calls, their atom, and what the joins leave of its precondition."""
    numbered, parameters = program.numbered, action.parameters
    (table, call), precondition = numbered.call(parameters), normal(action.precondition)
    (_, _, plain), *groups = effect_groups(effect for effect in action.effects if effect.add)
    heads, scope = [call, *[numbered.atom(effect.atom) for effect in plain]], names_of(parameters)
    priced = list(map(numbered.has_value, priced_by(action)))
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
