"""Rules and actions as Datalog clauses, for the kernel that finds their fixed point."""

from collections.abc import Collection, Container, Iterable, Sequence

from ..kernels.grounding import Fixpoint
from ..lifted.conditions import (
    TRUE,
    And,
    Atom,
    Condition,
    Exists,
    Forall,
    Not,
    Or,
    all_of,
    conjuncts,
    free_variables,
    literals,
    names_of,
    normal,
    rebuilt,
)
from ..lifted.dependencies import clauses_of
from ..lifted.model import Effect, Parameters, Rule
from .encoding import NumberedProblem

#: The effects that have the same variables and condition.
EffectGroup = tuple[Parameters, Condition, list[Effect]]


class DatalogProgram:
    def __init__(self, numbered: NumberedProblem) -> None:
        self.numbered, self.fixpoint = numbered, Fixpoint(numbered.formulas)

    def add_stratum(self, rules: Sequence[Rule]) -> None:
        """Derive exactly what holds. The rules read no loose predicate."""
        numbered, own, repeats = self.numbered, {rule.predicate for rule in rules}, False
        for rule in rules:
            for head, parameters, body in clauses_of(rule):
                tests = [part for part in conjuncts(body) if not _is_literal(part)]
                repeats |= any(atom.name in own for atom, _ in literals(And(tuple(tests))))
                self.add(parameters, body, tests, [numbered.atom(head)], head.args)
        self.fixpoint.close(repeats)

    def add_relaxed(
        self,
        parameters: Parameters,
        condition: Condition,
        heads: Sequence[int],
        wanted: Collection[str],
        given: Sequence[int] = (),
    ) -> None:
        """Reach the heads where the atoms `given` are reached and the condition may hold."""
        loose = self.numbered.loose
        if all(map(_is_literal, conjuncts(condition))):
            self.add(parameters, condition, (), heads, wanted, given)
            return
        for _, scope, body in clauses_of(Rule("", parameters, _weakened(condition, loose, True))):
            tests = (_weakened(p, loose, False) for p in conjuncts(body) if not _is_literal(p))
            self.add(scope, body, conjuncts(all_of(tests)), heads, wanted, given)

    def add(
        self,
        parameters: Parameters,
        condition: Condition,
        tests: Sequence[Condition],
        heads: Sequence[int],
        wanted: Collection[str],
        given: Sequence[int] = (),
    ) -> None:
        """One clause. It joins the condition's plain literals, and then tries the `tests`."""
        numbered = self.numbered
        numbered.deadline.check()
        found = [*(2 * atom for atom in given), *numbered.split(condition)[0]]
        test = numbered.conjunction(tests, names_of(parameters))
        if tests:
            wanted = set(wanted).union(*map(free_variables, tests))
        self.fixpoint.add(numbered.body(parameters, found, wanted), test, heads)


def effect_groups(effects: Iterable[Effect]) -> list[EffectGroup]:
    """The first group has the plain ones. Conditions come in negation normal form."""
    plain: list[Effect] = []
    others: dict[tuple[Parameters, Condition], list[Effect]] = {}
    for effect in effects:
        if not effect.parameters and (effect.condition is TRUE or effect.condition == TRUE):
            plain.append(effect)
        else:
            others.setdefault((effect.parameters, effect.condition), []).append(effect)
    groups = [(scope, normal(when), some) for (scope, when), some in others.items()]
    return [((), TRUE, plain), *groups]


def _is_literal(part: Condition) -> bool:
    return isinstance(part.part if isinstance(part, Not) else part, Atom)


def _weakened(condition: Condition, loose: Container[str], keep: bool) -> Condition:
    """With TRUE for the literals of loose predicates. It may `keep` those that a join can test."""
    if isinstance(condition, Atom):
        return condition if keep or condition.name not in loose else TRUE
    if isinstance(condition, Not):
        is_loose = isinstance(condition.part, Atom) and condition.part.name in loose
        return TRUE if is_loose else condition
    keep = keep and not isinstance(condition, Forall)
    # Without variables there is little to save, and each disjunction multiplies the clauses.
    keep = keep and not (isinstance(condition, Or) and not free_variables(condition))
    weak = rebuilt(condition, lambda part: _weakened(part, loose, keep))
    return TRUE if isinstance(weak, Exists | Forall) and weak.body == TRUE else weak
