"""A lifted problem in numbers, as the kernels for joins take it."""

from collections.abc import Callable, Collection, Iterable, Sequence

from ..base.deadline import Deadline
from ..base.limits import GROUNDING
from ..kernels.grounding import Formulas
from ..lifted.conditions import (
    EQUALS,
    And,
    Atom,
    Comparison,
    Condition,
    Exists,
    Forall,
    Not,
    Or,
    all_of,
    apart,
    bound,
    conjuncts,
    free_variables,
    names_of,
    negation,
    substituted,
)
from ..lifted.model import Parameters, Problem, universe_of
from .arithmetic import RELATIONS, Number, evaluated, exact
from .terms import Row, TermNumbers

#: The formula that always holds.
ALWAYS = -1


class NumberedProblem:
    """Its tables begin with the initial facts. Conditions come in negation normal form.

    The table of a predicate in `loose` has what may hold. Any other has just what does.
    """

    def __init__(self, problem: Problem, deadline: Deadline, loose: Collection[str]) -> None:
        self.problem, self.deadline, self.loose = problem, deadline, set(loose)
        self.terms = terms = TermNumbers(deadline.spend, GROUNDING.value)
        self.base, self.formulas = terms.base, Formulas(terms.base)
        objects = universe_of(problem).types
        terms.of(objects)
        rows: dict[str, list[Row]] = {}
        for name, args in problem.init:
            rows.setdefault(name, []).append(args)
        #: The tables of the predicates come first, in their order.
        self.tables = {
            name: terms.table(len(parameters), sorted(rows.pop(name, ())))
            for name, parameters in problem.domain.predicates.items()
        }
        self.tables[EQUALS] = terms.table(2, [(name, name) for name in objects])
        self._functions: dict[str, int] = {}
        self._atoms: dict[Atom, int] = {}

    def add_loose(self, predicate: str, arity: int) -> None:
        self.tables[predicate] = self.base.add_table(arity)
        self.loose.add(predicate)

    def atom(self, atom: Atom) -> int:
        if (number := self._atoms.get(atom)) is None:
            number = self._atoms[atom] = self.pattern(self.tables[atom.name], atom.args)
        return number

    def pattern(self, table: int, args: Iterable[str]) -> int:
        return self.base.add_atom(table, self.terms.of(args))

    def call(self, parameters: Parameters) -> tuple[int, int]:
        """A new table for the arguments of a schema, and its atom."""
        table = self.base.add_table(len(parameters))
        return table, self.pattern(table, names_of(parameters))

    def has_value(self, function: Atom) -> int:
        """The atom that says so."""
        if function.name not in self._functions:
            rows = [atom.args for atom in self.problem.values if atom.name == function.name]
            self._functions[function.name] = self.terms.table(len(function.args), rows)
        return self.pattern(self._functions[function.name], function.args)

    def split(self, condition: Condition) -> tuple[list[int], list[Condition]]:
        """The literals that a join can test, and the conjuncts that it leaves open."""
        literals, rest = [], []
        for part in conjuncts(condition):
            atom = part.part if isinstance(part, Not) else part
            is_open = not isinstance(atom, Atom) or atom.name in self.loose
            if isinstance(atom, Atom) and (atom is part or not is_open):
                literals.append(2 * self.atom(atom) + (atom is not part))
            if is_open:
                rest.append(part)
        return literals, rest

    def body(
        self, parameters: Parameters, literals: Iterable[int], wanted: Collection[str] | None = None
    ) -> int:
        """What a join solves. Of its variables, only the `wanted` matter; by default all."""
        members, set_of = universe_of(self.problem).members, self.terms.set_of
        types = [2 * self.pattern(set_of(members(kind)), [name]) for name, kind in parameters]
        names = names_of(parameters)
        first = [name for name in names if wanted is None or name in wanted]
        variables = self.terms.of(dict.fromkeys([*first, *names]))
        return self.formulas.add_body([*literals, *types], variables, len(first))

    def conjunction(self, parts: Sequence[Condition], scope: Collection[str]) -> int:
        """The formula, where the variables of `scope` are bound."""
        formulas = [self.formula(part, scope) for part in parts]
        if len(formulas) > 1:
            return self.formulas.add_junction(False, formulas)
        return formulas[0] if formulas else ALWAYS

    def formula(self, condition: Condition, scope: Collection[str]) -> int:
        if isinstance(condition, Atom):
            return 2 * self.atom(condition)
        if isinstance(condition, Not):
            if isinstance(condition.part, Atom):
                return 2 * self.atom(condition.part) + 1
            assert isinstance(condition.part, Comparison)
            return self._comparison(condition.part, False)
        if isinstance(condition, Comparison):
            return self._comparison(condition, True)
        if isinstance(condition, And):
            return self.conjunction(condition.parts, scope)
        if isinstance(condition, Or):
            parts = [self.formula(part, scope) for part in condition.parts]
            return self.formulas.add_junction(True, parts)
        # Only possible witnesses and counterexamples matter.
        self.deadline.check()
        exists, parameters, inner = isinstance(condition, Exists), *_opened(condition, scope)
        literals, rest = self.split(inner if exists else negation(inner))
        inner = all_of(rest) if exists else negation(all_of(rest))
        body = self.body(parameters, literals, free_variables(inner))
        formula = self.formula(inner, {*scope, *names_of(parameters)})
        memo = self.formulas.add_memo(self.terms.of(sorted(free_variables(condition))))
        return self.formulas.add_quantifier(exists, body, formula, memo)

    def memo(self, variables: Iterable[str], answer: Callable[[dict[str, str]], int]) -> int:
        """The kernels ask for the `answer` once for each binding of the variables."""
        names, name_of = sorted(variables), self.terms.names.__getitem__
        return self.formulas.add_memo(
            self.terms.of(names),
            lambda objects: answer(dict(zip(names, map(name_of, objects), strict=True))),
        )

    def _comparison(self, comparison: Comparison, positive: bool) -> int:
        """Of functions that never change."""
        values = self.problem.values

        def answer(binding: dict[str, str]) -> int:
            def value(function: Atom) -> Number | None:
                found = values.get(bound(function, binding))
                return None if found is None else exact(found)

            left, right = evaluated(comparison.left, value), evaluated(comparison.right, value)
            if left is None or right is None:
                return False
            return RELATIONS[comparison.operator](left, right) == positive

        return self.formulas.add_question(self.memo(free_variables(comparison), answer))


def _opened(condition: Exists | Forall, scope: Collection[str]) -> tuple[Parameters, Condition]:
    """Its variables and body, with other names for variables that are bound already."""
    if not any(name in scope for name, _ in condition.parameters):
        return condition.parameters, condition.body
    parameters, renaming = apart(condition.parameters, {name: name for name in scope})
    return parameters, substituted(condition.body, renaming)
