"""A ground problem as arrays of numbers, which is how the kernels take it."""

from array import array
from collections.abc import Iterable

from ..base.costs import scaled
from ..base.deadline import Deadline
from ..kernels.flat import FlatProblem, Ragged
from ..lifted.conditions import TRUE, Atom, Condition, Not, Or, conjuncts
from ..lifted.dependencies import strata
from ..lifted.model import Problem, cost_digits
from .instances import GroundAction, Grounder


class Flattener:
    """Numbers facts, conditions and operators in the order in which they come."""

    def __init__(self, grounder: Grounder) -> None:
        self.facts: dict[Atom, int] = {}
        self.calls: list[Atom] = []
        self._grounder, self._digits = grounder, cost_digits(grounder.problem)
        self._conditions, self._choices = _empty(), _empty()
        self._effects, self._conditionals = _empty(), _empty()
        self._preconditions, self._costs = array("i"), list[int]()
        self._known: dict[Condition, int] = {}

    def condition(self, condition: Condition) -> int:
        return _added(self._conditions, [self._item(part) for part in conjuncts(condition)])

    def operator(self, action: GroundAction) -> int:
        plain: dict[int, None] = {}
        pairs: list[int] = []
        conditions: dict[Condition, int] = {}
        for effect in action.effects:
            literal, when = self._literal(effect.atom) + (not effect.add), effect.condition
            if when == TRUE:
                plain[literal] = None
            else:
                if when not in conditions:
                    conditions[when] = self.condition(when)
                pairs += conditions[when], literal
        self.calls.append(action.call)
        self._costs.append(scaled(action.cost, self._digits))
        self._preconditions.append(self.condition(action.precondition))
        _added(self._conditionals, pairs)
        return _added(self._effects, [x for x in plain if not (x & 1 and x - 1 in plain)])

    def finished(self) -> FlatProblem:
        problem = self._grounder.problem
        layers = {r.predicate: n for n, rules in enumerate(strata(problem.domain)) for r in rules}
        rules = array("i")
        for fact, body in sorted(self._grounder.rules(), key=lambda rule: layers[rule[0].name]):
            for part in body.parts if isinstance(body, Or) else [body]:
                rules.extend((self.condition(part), self._literal(fact) // 2, layers[fact.name]))
        goal = self.condition(self._grounder.condition(problem.goal, {}))
        atoms, predicates = (
            list(self.facts),
            {n: i for i, n in enumerate(problem.domain.predicates)},
        )
        return FlatProblem(
            predicates=[predicates[atom.name] for atom in atoms],
            init=[fact for fact, atom in enumerate(atoms) if atom in problem.init],
            goal=goal,
            conditions=self._conditions,
            choices=self._choices,
            preconditions=self._preconditions,
            effects=self._effects,
            conditionals=self._conditionals,
            costs=self._costs,
            rules=rules,
            call=self.calls.__getitem__,
            atom=atoms.__getitem__,
        )

    def _literal(self, atom: Atom) -> int:
        return 2 * self.facts.setdefault(atom, len(self.facts))

    def _item(self, part: Condition) -> int:
        if isinstance(part, Atom):
            return self._literal(part)
        if isinstance(part, Not):
            assert isinstance(part.part, Atom)
            return self._literal(part.part) + 1
        assert isinstance(part, Or)
        if part not in self._known:
            self._grounder.deadline.check()
            self._known[part] = ~_added(self._choices, list(map(self.condition, part.parts)))
        return self._known[part]


def flat_problem(problem: Problem, deadline: Deadline) -> FlatProblem:
    """The part of a classical problem that its initial state may reach."""
    grounder = Grounder(problem, deadline)
    flattener = Flattener(grounder)
    for action in grounder.actions():
        flattener.operator(action)
    return flattener.finished()


def _empty() -> Ragged:
    return array("i", [0]), array("i")


def _added(lists: Ragged, items: Iterable[int]) -> int:
    lists[1].extend(items)
    lists[0].append(len(lists[1]))
    return len(lists[0]) - 2
