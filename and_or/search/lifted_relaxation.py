"""The delete relaxation of a lifted problem, as a Datalog program without ground actions.

If it is unary (Lauer et al.), a fact that can change falls apart into one for each argument, so
that the program makes only a few rows for each object. The goal's facts stay whole.
"""

from collections.abc import Collection, Iterator

from ..grounding.clauses import DatalogProgram, effect_groups
from ..grounding.encoding import NumberedProblem
from ..kernels.grounding import LiftedPlanner
from ..lifted.conditions import (
    EQUALS,
    TRUE,
    Atom,
    Condition,
    Not,
    Parameter,
    all_of,
    conjuncts,
    free_variables,
    literals,
    names_of,
    normal,
    rebuilt,
)
from ..lifted.model import Parameters

#: Conjuncts that share no variable with any others, and their variables.
_Component = tuple[Parameters, Condition]


class LiftedRelaxation:
    """Its own predicates have a space in their names, so that they are none of the problem's."""

    def __init__(self, numbered: NumberedProblem, fluents: Collection[str], is_unary: bool) -> None:
        self._numbered, self._fluents, self._is_unary = numbered, fluents, is_unary
        self._program = DatalogProgram(numbered)
        goals, rows = list[Condition](), dict[str, list[tuple[str, ...]]]()
        for part in conjuncts(normal(numbered.problem.goal)):
            if isinstance(part, Atom) and part.name in fluents:
                rows.setdefault(part.name, []).append(part.args)
                goals.append(_whole(part))
            else:
                goals.append(self._relaxed(part))
        self._goal = all_of(goals)
        #: For each predicate, a table of its facts in the goal.
        self._wanted = {name: numbered.terms.table(len(own[0]), own) for name, own in rows.items()}
        #: The table and the atom that say that a component can be met.
        self._met: dict[_Component, tuple[int, int]] = {}

    def planner(self, to_nearest: bool) -> LiftedPlanner:
        """Its plans lead to the whole goal, or only `to_nearest` fact that the state lacks."""
        numbered, rules, images = self._numbered, list(self._rules()), []
        conditions = [self._goal, *(needs for _, needs, _ in rules)]
        read = {atom.name for condition in conditions for atom, _ in literals(condition)}
        for name, parameters in numbered.problem.domain.predicates.items():
            fact = Atom(name, names_of(_places(len(parameters))))
            parts = [part for part in self._images(fact) if part.name in read]
            for part in parts:
                numbered.add_loose(part.name, len(part.args))
            images.append([numbered.atom(atom) for atom in [fact, *parts]])
        tables = [table for name, table in numbered.tables.items() if name in numbered.loose]
        goal, done = numbered.call(())
        self._program.add_relaxed((), self._goal, [done], ())
        for name, table in self._wanted.items() if to_nearest else ():
            scope = _places(len(numbered.problem.domain.predicates[name]))
            fact = Atom(name, names_of(scope))
            wanted, lacked = numbered.pattern(table, fact.args), all_of([_whole(fact), Not(fact)])
            self._program.add(scope, lacked, (), [done], (), [wanted])
        for parameters, needs, facts in rules:
            components = _components(parameters, needs)
            for fact in facts:
                for head in self._images(fact):
                    if head.name in read and head not in conjuncts(needs):
                        self._reach(head, fact, components)
        self._program.fixpoint.close(False)
        tables += [goal, *(table for table, _ in self._met.values())]
        return LiftedPlanner(numbered.base, self._program.fixpoint, goal, tables, images)

    def _rules(self) -> Iterator[tuple[Parameters, Condition, list[Atom]]]:
        domain = self._numbered.problem.domain
        for action in domain.actions.values():
            precondition = self._relaxed(normal(action.precondition))
            for more, condition, effects in effect_groups(e for e in action.effects if e.add):
                needs = all_of([precondition, self._relaxed(condition)])
                yield action.parameters + more, needs, [effect.atom for effect in effects]
        for rule in domain.rules:
            head = Atom(rule.predicate, names_of(rule.parameters))
            yield rule.parameters, self._relaxed(normal(rule.body)), [head]

    def _reach(self, head: Atom, fact: Atom, components: list[_Component]) -> None:
        """The clause joins only what bears on the head's variables, and waits for the rest."""
        numbered, scope, needs, given = self._numbered, Parameters(), [], []
        if self._is_split(fact) and head == _whole(fact):
            given.append(numbered.pattern(self._wanted[fact.name], fact.args))
        for component in components:
            parameters, condition = component
            if not parameters or any(name in head.args for name, _ in parameters):
                scope += parameters
                needs.append(condition)
                continue
            if component not in self._met:
                self._met[component] = numbered.call(())
                self._program.add_relaxed(parameters, condition, [self._met[component][1]], ())
            given.append(self._met[component][1])
        self._program.add_relaxed(scope, all_of(needs), [numbered.atom(head)], head.args, given)

    def _is_split(self, fact: Atom) -> bool:
        return self._is_unary and len(fact.args) > 1

    def _parts(self, fact: Atom) -> list[Atom]:
        if not self._is_split(fact):
            return [_whole(fact)]
        return [Atom(f"{fact.name} {place}", (term,)) for place, term in enumerate(fact.args)]

    def _images(self, fact: Atom) -> list[Atom]:
        if fact.name not in self._fluents:
            return []
        return self._parts(fact) + [_whole(fact)] * (
            self._is_split(fact) and fact.name in self._wanted
        )

    def _relaxed(self, condition: Condition) -> Condition:
        """Inequalities go too, since they tie variables together."""
        if isinstance(condition, Atom):
            return all_of(self._parts(condition)) if condition.name in self._fluents else condition
        if isinstance(condition, Not):
            name = condition.part.name if isinstance(condition.part, Atom) else None
            return TRUE if name == EQUALS or name in self._fluents else condition
        return rebuilt(condition, self._relaxed)


def _places(count: int) -> Parameters:
    return tuple(Parameter(f"? {place}") for place in range(count))


def _whole(fact: Atom) -> Atom:
    return Atom(f"{fact.name} all", fact.args)


def _components(parameters: Parameters, condition: Condition) -> list[_Component]:
    parts = [(part, free_variables(part)) for part in conjuncts(condition)]
    groups = [{name} for name in names_of(parameters)]
    for _, own in parts:
        if own:
            joined = own.union(*(group for group in groups if group & own))
            groups = [group for group in groups if not group & own] + [joined]
    found: list[_Component] = [((), all_of(part for part, own in parts if not own))]
    for group in groups:
        scope = tuple(parameter for parameter in parameters if parameter.name in group)
        found.append((scope, all_of(part for part, own in parts if own & group)))
    return found
