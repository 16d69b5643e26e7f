"""What a happening must wait for, and what must wait for it.

Each fact and function has four clocks: when it may next be read, be relied on by an invariant, be
added or increased, and be deleted or assigned. They come from the lifted actions, because even a
fact that never holds may not be deleted at the moment at which it is read.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from ...grounding.numeric import GroundModel
from ...lifted.conditions import (
    TRUE,
    And,
    Atom,
    Binding,
    Comparison,
    Condition,
    Not,
    Or,
    binding_of,
    bound,
    conjuncts,
    names_of,
)
from ...lifted.expressions import functions_in
from ...lifted.model import Effect, Parameters, Update, fluents_of, universe_of, updates_of
from .compression import ADDITIVE

#: When the last action ends, and by how much a timed effect would come too late.
MAKESPAN, LATENESS = 0, 1
READ, HOLD, RAISE, LOWER = range(4)


class Footprint(NamedTuple):
    waits: tuple[int, ...]
    #: The clocks that it moves to a little after its own time, and to that time itself.
    strict: tuple[int, ...]
    weak: tuple[int, ...]
    #: What it may change, each by its first clock.
    writes: frozenset[int]


class Occupation(NamedTuple):
    """The footprints of an action. One without a duration has only a start."""

    start: Footprint
    end: Footprint
    #: What its invariant reads; and that part whose changes must keep their order meanwhile.
    guarded: frozenset[int]
    entangled: frozenset[int]
    #: Whether its end interferes with its own start.
    is_tied: bool


_NOTHING = Footprint((), (), (), frozenset())


class _Marks:
    def __init__(self) -> None:
        self.waits: set[int] = set()
        self.strict: set[int] = set()
        self.weak = {MAKESPAN}
        self.writes: set[int] = set()

    def read(self, variables: Iterable[int]) -> None:
        for variable in variables:
            self.waits.add(variable + READ)
            self.strict.update((variable + RAISE, variable + LOWER))

    def write(self, variable: int, way: int, commutes: bool = True) -> None:
        self.waits.add(variable + way)
        self.strict.update(variable + w for w in (READ, RAISE, LOWER) if w != way or not commutes)
        self.weak.add(variable + HOLD)
        self.writes.add(variable)

    def footprint(self) -> Footprint:
        clocks = (
            tuple(sorted(some)) for some in (self.waits, self.strict, self.weak - self.strict)
        )
        return Footprint(next(clocks), next(clocks), next(clocks), frozenset(self.writes))


class Footprints:
    """They are worked out when first asked for: a search applies few of all actions."""

    def __init__(self, model: GroundModel) -> None:
        self._model, problem = model, model.grounder.problem
        self._domain, self._universe = problem.domain, universe_of(problem)
        self._derived = {rule.predicate for rule in problem.domain.rules}
        self._changing = {*fluents_of(problem.domain), *(timed.atom.name for timed in model.timed)}
        self._changing.update(update.function.name for update in updates_of(problem.domain))
        self._instants = {action.call: action for action in model.actions}
        self._variables: dict[Atom, int] = {}
        self._known: dict[Atom, Occupation] = {}

    def variable(self, atom: Atom) -> int:
        """Its first clock."""
        return self._variables.setdefault(atom, 4 * len(self._variables) + 4)

    def of_timed(self, atom: Atom, value: bool | None) -> Occupation:
        """`value` is None for a function."""
        marks = _Marks()
        marks.weak.clear()
        marks.write(self.variable(atom), RAISE if value else LOWER, value is not None)
        return Occupation(marks.footprint(), _NOTHING, frozenset(), frozenset(), False)

    def of_action(self, call: Atom) -> Occupation:
        if call not in self._known:
            is_instant = call in self._instants
            self._known[call] = self._instant(call) if is_instant else self._durative(call)
        return self._known[call]

    def _instant(self, call: Atom) -> Occupation:
        action, ground = self._domain.actions[call.name], self._instants[call]
        binding, marks = binding_of(action.parameters, call.args), _Marks()
        marks.read(self._reads(action.precondition, binding))
        self._change(
            marks, action.effects + action.updates, ground.effects + ground.updates, binding
        )
        return Occupation(marks.footprint(), _NOTHING, frozenset(), frozenset(), False)

    def _durative(self, call: Atom) -> Occupation:
        action = self._domain.durative_actions[call.name]
        ground = self._model.durative_actions[call]
        binding, first, last = binding_of(action.parameters, call.args), _Marks(), _Marks()
        first.read(self._reads(And((action.duration, action.at_start)), binding))
        last.read(self._reads(action.at_end, binding))
        lifted = action.start_effects + action.start_updates
        self._change(first, lifted, ground.start_effects + ground.start_updates, binding)
        lifted = action.end_effects + action.end_updates
        self._change(last, lifted, ground.end_effects + ground.end_updates, binding)
        guarded, entangled = set[int](), set[int]()
        for part in conjuncts(ground.over_all):
            fact = part.part if isinstance(part, Not) else part
            if isinstance(fact, Atom) and fact.name not in self._derived:
                guarded.add(variable := self.variable(fact))
                last.weak.add(variable + (LOWER if fact is part else RAISE))
            else:
                entangled.update(self._reads(part, {}))
        for rate in ground.rates:
            entangled.update(self._reads(And((rate.condition, Comparison("=", rate.value, 0))), {}))
            # Nothing happens to the value at either end, so that others need not keep a distance.
            variable = self.variable(rate.function)
            for marks in first, last:
                marks.waits.add(variable + RAISE)
                marks.weak.update((variable + READ, variable + HOLD, variable + LOWER))
                marks.writes.add(variable)
        guarded |= entangled
        first.waits.update(variable + HOLD for variable in guarded)
        last.waits.update(variable + HOLD for variable in entangled)
        for marks in first, last:
            marks.weak.update(variable + way for variable in entangled for way in (RAISE, LOWER))
        is_tied = not first.strict.isdisjoint(last.waits)
        ends = first.footprint(), last.footprint()
        return Occupation(*ends, frozenset(guarded), frozenset(entangled), is_tied)

    def _change(
        self,
        marks: _Marks,
        lifted: Iterable[Effect | Update],
        ground: Iterable[Effect | Update],
        binding: Binding,
    ) -> None:
        for part in ground:
            if isinstance(part, Effect):
                marks.write(self.variable(part.atom), RAISE if part.add else LOWER)
            else:
                adds = part.operator in ADDITIVE
                marks.write(self.variable(part.function), RAISE if adds else LOWER, adds)
        for part in lifted:
            for inner in self._bindings(part.parameters, binding):
                if part.condition is not TRUE:
                    marks.read(self._reads(part.condition, inner))
                if isinstance(part, Update):
                    marks.read(self._reads(Comparison("=", part.value, 0), inner))
                elif not part.add and self._model.grounder.condition(part.condition, inner) == TRUE:
                    marks.write(self.variable(bound(part.atom, inner)), LOWER)

    def _bindings(self, parameters: Parameters, binding: Binding) -> Iterator[Binding]:
        for row in product(*(self._universe.members(kind) for _, kind in parameters)):
            self._model.grounder.deadline.check()
            yield {**binding, **dict(zip(names_of(parameters), row, strict=True))}

    def _reads(self, condition: Condition, binding: Binding) -> set[int]:
        """A derived fact reads all that it may rest on."""
        found, stack = dict[Atom, None](), [(condition, binding)]
        while stack:
            part, binding = stack.pop()
            if isinstance(part, Atom):
                if part.name in self._changing and (fact := bound(part, binding)) not in found:
                    found[fact] = None
                    for rule in self._domain.rules if fact.name in self._derived else ():
                        if rule.predicate == fact.name:
                            stack.append((rule.body, binding_of(rule.parameters, fact.args)))
            elif isinstance(part, Comparison):
                functions = (*functions_in(part.left), *functions_in(part.right))
                found.update(
                    (bound(f, binding), None) for f in functions if f.name in self._changing
                )
            elif isinstance(part, Not):
                stack.append((part.part, binding))
            elif isinstance(part, And | Or):
                stack += [(inner, binding) for inner in part.parts]
            else:
                stack += [(part.body, inner) for inner in self._bindings(part.parameters, binding)]
        return {self.variable(atom) for atom in found if atom.name not in self._derived}
