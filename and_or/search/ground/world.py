"""Ground facts as bits, and conditions, actions and rules as masks over them."""

from dataclasses import dataclass

from ...grounding.instances import GroundAction, Grounder
from ...lifted.conditions import TRUE, Atom, Condition, Not, Or, conjuncts
from ...lifted.dependencies import strata
from ..board import Board

#: The bits that matter, those of them that must be set, and lists of tests of which one must pass.
Test = tuple[int, int, tuple[tuple["Test", ...], ...]]


def passes(test: Test, state: int) -> bool:
    mask, wanted, choices = test
    return state & mask == wanted and (
        not choices or all(any(passes(one, state) for one in choice) for choice in choices)
    )


def bits_of(mask: int) -> list[int]:
    if mask.bit_count() * 16 > mask.bit_length():
        return [bit for bit, digit in enumerate(bin(mask)[:1:-1]) if digit == "1"]
    bits = []
    while mask:
        bits.append(mask.bit_length() - 1)
        mask ^= 1 << bits[-1]
    return bits[::-1]


@dataclass(frozen=True, slots=True)
class Operator:
    call: Atom
    test: Test
    #: The bits that it leaves as they are, and those that it sets.
    keeps: int
    adds: int
    #: Each with its test, and the bits that it clears and sets.
    conditional: tuple[tuple[Test, int, int], ...]
    cost: int


class World:
    def __init__(self, grounder: Grounder, board: Board) -> None:
        self.grounder, self._board = grounder, board
        self.bits: dict[Atom, int] = {}
        problem = grounder.problem
        layers = {r.predicate: n for n, rules in enumerate(strata(problem.domain)) for r in rules}
        #: For each stratum, its rules as a test and the mask of the fact that it derives.
        self.rules: list[list[tuple[Test, int]]] = [[] for _ in set(layers.values())]
        for fact, body in grounder.rules():
            self.rules[layers[fact.name]].append((self.test(body), self.mask(fact)))
        self.derived = sum({head for rules in self.rules for _, head in rules})
        self.goal = self.test(grounder.condition(problem.goal, {}))

    def mask(self, fact: Atom) -> int:
        if fact not in self.bits:
            self.grounder.deadline.check()
            self.bits[fact] = len(self.bits)
        return 1 << self.bits[fact]

    def start(self) -> int:
        """Once all facts have their bits."""
        init = self.grounder.problem.init
        return self.closed(sum(1 << bit for fact, bit in self.bits.items() if fact in init))

    def test(self, condition: Condition) -> Test:
        true = false = 0
        choices = []
        for part in conjuncts(condition):
            if isinstance(part, Atom):
                true |= self.mask(part)
            elif isinstance(part, Not):
                assert isinstance(part.part, Atom)
                false |= self.mask(part.part)
            else:
                assert isinstance(part, Or)
                choices.append(tuple(map(self.test, part.parts)))
        return true | false, true, ((),) if true & false else tuple(choices)

    def operator(self, action: GroundAction) -> Operator:
        masks: dict[Condition, list[int]] = {}
        plain = [0, 0]
        for effect in action.effects:
            when = effect.condition
            pair = plain if when is TRUE or when == TRUE else masks.setdefault(when, [0, 0])
            pair[effect.add] |= self.mask(effect.atom)
        conditional = tuple((self.test(when), pair[0], pair[1]) for when, pair in masks.items())
        test, cost = self.test(action.precondition), self._board.whole(action.cost)
        return Operator(action.call, test, ~plain[0], plain[1], conditional, cost)

    def after(self, operator: Operator, state: int) -> int:
        keeps, adds = operator.keeps, operator.adds
        for test, cleared, set_ in operator.conditional:
            if passes(test, state):
                keeps, adds = keeps & ~cleared, adds | set_
        state = state & keeps | adds
        return self.closed(state) if self.derived else state

    def closed(self, state: int) -> int:
        state &= ~self.derived
        for rules in self.rules:
            before = -1
            while before != state:
                self.grounder.deadline.check()
                before = state
                for test, head in rules:
                    if not state & head and passes(test, state):
                        state |= head
        return state
