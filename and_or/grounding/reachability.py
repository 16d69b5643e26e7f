"""The facts and actions that can be reached if nothing is ever deleted: semi-naive Datalog.

Of a condition, only its plain conjuncts are tested, so the result may hold more than is reachable.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..base.deadline import Deadline
from ..lifted.conditions import EQUALS, TRUE, Atom, Condition, Not, all_of, names_of
from ..lifted.dependencies import clauses_of
from ..lifted.implied import Literal, plain_literals
from ..lifted.model import Action, Parameters, Problem, fluents_of, universe_of
from .joins import Conjunction, Query, Relation, Row, new_terms, picker


@dataclass(eq=False, slots=True)
class _Clause:
    body: Conjunction
    #: The relation that its solutions go to, and the terms of their rows.
    target: Relation
    head: tuple[str, ...]
    #: How many of the body's ground atoms are not yet reached. They are not among its patterns.
    missing: int = 0
    #: For a pattern that has new rows: the query, and how many rows there were when it was planned.
    queries: dict[int, tuple[Query, int]] = field(default_factory=dict)


class Reachable:
    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self.problem, self.deadline, self.terms = problem, deadline, new_terms(deadline)
        self.facts = {name: Relation() for name in problem.domain.predicates}
        for name, args in sorted(problem.init):
            self.facts[name].rows[args] = None
        timed = [effect for effect in problem.timed if isinstance(effect.value, bool)]
        for name, args in (effect.atom for effect in timed if effect.value):
            self.facts[name].rows[args] = None
        #: The predicates whose facts can change.
        self.fluents = fluents_of(problem.domain).union(effect.atom.name for effect in timed)
        self.facts[EQUALS] = Relation((name, name) for name in universe_of(problem).types)
        #: The arguments of each action, and of each rule, by its position.
        self.actions = {
            name: Relation() for name in (*problem.domain.actions, *problem.domain.durative_actions)
        }
        self.rules = [Relation() for _ in problem.domain.rules]

    def body(self, parameters: Parameters, literals: Iterable[Literal]) -> Conjunction:
        """All that can be tested without knowing the state: not that a fluent is false."""
        fluents, members = self.fluents, universe_of(self.problem).members
        present, absent = [], []
        for (name, args), positive in literals:
            if positive:
                present.append((self.facts[name], args))
            elif name not in fluents:
                absent.append((self.facts[name], args))
        return Conjunction(
            self.terms, {name: members(kind) for name, kind in parameters}, present, absent
        )

    def solutions(self, query: Query, rows: Iterable[Row]) -> list[Row]:
        found: list[Row] = []
        for batch in query.run(rows):
            found += batch
            self.count(0, len(found))
        return found

    def count(self, kept: int, passing: int = 0) -> None:
        """Towards the limit."""
        self.terms.base.count(kept, passing)

    def explore(self, actions: Iterable[str]) -> None:
        """Reach the fixed point of these actions and of all rules."""
        self._new: dict[Relation, list[Row]] = {}
        self._readers: dict[Relation, list[tuple[_Clause, int]]] = {}
        self._waiting: dict[tuple[Relation, Row], list[_Clause]] = {}
        #: The plain add effects of the actions, and the heads of the rules.
        self._follows: dict[Relation, tuple[tuple[str, ...], list[Atom]]] = {}
        clauses = []
        for name in actions:
            self.deadline.check()
            action, calls = self._instant(name), self.actions[name]
            head, plain = names_of(action.parameters), []
            clauses.append(self._clause(action.parameters, action.precondition, calls, head))
            for effect in (effect for effect in action.effects if effect.add):
                if effect.condition == TRUE and not effect.parameters:
                    plain.append(effect.atom)
                else:
                    scope, target = action.parameters + effect.parameters, effect.atom
                    more = [(calls, head)]
                    clauses.append(
                        self._clause(
                            scope, effect.condition, self.facts[target.name], target.args, more
                        )
                    )
            self._follows[calls] = head, plain
        for rule, calls in zip(self.problem.domain.rules, self.rules, strict=True):
            head = names_of(rule.parameters)
            clauses += [self._clause(c.parameters, c.body, calls, head) for c in clauses_of(rule)]
            self._follows[calls] = head, [Atom(rule.predicate, head)]
        for clause in [clause for clause in clauses if not clause.missing]:
            self._start(clause)
        while self._new:
            relation = next(iter(self._new))
            self._spread(relation, self._new.pop(relation))

    def _instant(self, name: str) -> Action:
        """A durative action does all at once, and needs only what its start cannot lead to."""
        domain = self.problem.domain
        if name in domain.actions:
            return domain.actions[name]
        action = domain.durative_actions[name]
        starts = (e for other in domain.durative_actions.values() for e in other.start_effects)
        early = {e.atom.name for e in starts if e.add} | {r.predicate for r in domain.rules}
        later = [pair for pair in plain_literals(action.over_all) if pair[0].name not in early]
        later += [p for p in plain_literals(action.at_end) if p[0].name not in self.fluents]
        needs = [action.at_start, *(atom if positive else Not(atom) for atom, positive in later)]
        return Action(action.parameters, all_of(needs), action.start_effects + action.end_effects)

    def _clause(
        self,
        parameters: Parameters,
        condition: Condition,
        target: Relation,
        head: tuple[str, ...],
        more: Sequence[tuple[Relation, tuple[str, ...]]] = (),
    ) -> _Clause:
        body = self.body(parameters, plain_literals(condition))
        patterns: list[tuple[Relation, tuple[str, ...]]] = []
        clause = _Clause(Conjunction(self.terms, body.domains, patterns, body.absent), target, head)
        for relation, args in [*more, *body.present]:
            if any(term[0] == "?" for term in args):
                self._readers.setdefault(relation, []).append((clause, len(patterns)))
                patterns.append((relation, args))
            elif args not in relation.rows:
                self._waiting.setdefault((relation, args), []).append(clause)
                clause.missing += 1
        return clause

    def _start(self, clause: _Clause) -> None:
        self.deadline.check()
        self._add(clause.target, self.solutions(Query(clause.body, (), clause.head), [()]))

    def _add(self, relation: Relation, rows: Iterable[Row]) -> None:
        if new := relation.add(rows):
            self.count(len(new))
            self._new.setdefault(relation, []).extend(new)

    def _spread(self, relation: Relation, rows: list[Row]) -> None:
        head, atoms = self._follows.get(relation, ((), []))
        self.deadline.spend(5000 + 1000 * len(rows) * (1 + len(atoms)))
        for name, args in atoms:
            constants = tuple(term for term in args if term[0] != "?")
            pick = picker([(head + constants).index(term) for term in args])
            self._add(self.facts[name], [pick(row + constants) for row in rows])
        for clause, position in self._readers.get(relation, ()):
            if not clause.missing:
                self._add(clause.target, self.solutions(self._query(clause, position), rows))
        for row in rows if self._waiting else ():
            for clause in self._waiting.pop((relation, row), ()):
                clause.missing -= 1
                if not clause.missing:
                    self._start(clause)

    def _query(self, clause: _Clause, position: int) -> Query:
        """A query is planned anew whenever its relations have doubled."""
        body = clause.body
        size = sum(len(relation.rows) for relation, _ in body.present)
        if position not in clause.queries or size > 2 * clause.queries[position][1]:
            others = [pattern for i, pattern in enumerate(body.present) if i != position]
            rest = Conjunction(self.terms, body.domains, others, body.absent)
            clause.queries[position] = Query(rest, body.present[position][1], clause.head), size
        return clause.queries[position][0]
