"""Ground facts, conditions and effects by their numbers, as `FlatProblem` has them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain

from ...grounding.instances import Grounder
from ...kernels.flat import FlatProblem, Ragged
from ...lifted.conditions import TRUE, Atom, Condition, Not, Or, conjuncts
from ...lifted.dependencies import strata
from ...lifted.model import Effect

#: The number of a condition.
Test = int
#: Which facts hold, packed.
Bits = bytes


@dataclass(frozen=True, slots=True)
class FactChanges:
    #: The literals that an operator always makes true; a test and a literal for each other one.
    sure: tuple[int, ...]
    conditional: tuple[int, ...]


def ragged(lists: Sequence[Sequence[int]]) -> Ragged:
    return [0, *accumulate(map(len, lists))], list(chain.from_iterable(lists))


class GroundLogic:
    def __init__(self, grounder: Grounder) -> None:
        self.grounder = grounder
        self.facts: dict[Atom, int] = {}
        #: Each test has literals and negated choices, and each choice has tests.
        self.conditions: list[tuple[int, ...]] = [()]
        self._tests: dict[tuple[int, ...], Test] = {(): 0}
        self._choices: list[tuple[Test, ...]] = []
        self._numbers: dict[tuple[Test, ...], int] = {}
        #: The stratum, the test and the fact of each rule.
        self.rules: list[tuple[int, Test, int]] = []

    def add_rules(self) -> None:
        domain = self.grounder.problem.domain
        layers = {rule.predicate: n for n, rules in enumerate(strata(domain)) for rule in rules}
        for fact, body in self.grounder.rules():
            self.grounder.deadline.check()
            self.rules.append((layers[fact.name], self.test(body), self.fact(fact)))
        self.rules.sort(key=lambda rule: rule[0])

    def fact(self, atom: Atom) -> int:
        return self.facts.setdefault(atom, len(self.facts))

    def test(self, condition: Condition) -> Test:
        """It recurses over the condition."""
        items: dict[int, None] = {}
        for part in conjuncts(condition):
            if isinstance(part, Atom):
                items[2 * self.fact(part)] = None
            elif isinstance(part, Not):
                assert isinstance(part.part, Atom)
                items[2 * self.fact(part.part) + 1] = None
            else:
                assert isinstance(part, Or)
                items[self._choice(tuple(map(self.test, part.parts)))] = None
        if any(item ^ 1 in items for item in items if item >= 0):
            items = {self._choice(()): None}
        if (test := self._tests.get(key := tuple(items))) is None:
            test = self._tests[key] = len(self.conditions)
            self.conditions.append(key)
        return test

    def _choice(self, tests: tuple[Test, ...]) -> int:
        if tests not in self._numbers:
            self._numbers[tests] = len(self._choices)
            self._choices.append(tests)
        return ~self._numbers[tests]

    def literals(self, tests: Iterable[Test]) -> Iterator[int]:
        """Those that stand anywhere in them."""
        stack = list(tests)
        while stack:
            for item in self.conditions[stack.pop()]:
                if item >= 0:
                    yield item
                else:
                    stack += self._choices[~item]

    def fact_changes(self, effects: Iterable[Effect]) -> FactChanges:
        sure, conditional = dict[int, int](), list[int]()
        for effect in effects:
            fact = self.fact(effect.atom)
            literal = 2 * fact + (not effect.add)
            if effect.condition is not TRUE and effect.condition != TRUE:
                conditional += (self.test(effect.condition), literal)
            elif effect.add or fact not in sure:
                sure[fact] = literal
        return FactChanges(tuple(sure.values()), tuple(conditional))

    def flat(
        self,
        goal: Test,
        calls: Sequence[Atom],
        tests: Sequence[Test],
        effects: Sequence[FactChanges],
        costs: Sequence[int],
    ) -> FlatProblem:
        """Once all facts have their numbers. The sequences go by operator."""
        init, atoms = self.grounder.problem.init, list(self.facts)
        names = {name: n for n, name in enumerate(dict.fromkeys(atom.name for atom in atoms))}
        return FlatProblem(
            predicates=[names[atom.name] for atom in atoms],
            init=[fact for fact, atom in enumerate(atoms) if atom in init],
            goal=goal,
            conditions=ragged(self.conditions),
            choices=ragged(self._choices),
            preconditions=tests,
            effects=ragged([changes.sure for changes in effects]),
            conditionals=ragged([changes.conditional for changes in effects]),
            costs=costs,
            rules=[number for layer, test, fact in self.rules for number in (test, fact, layer)],
            call=calls.__getitem__,
            atom=atoms.__getitem__,
        )
