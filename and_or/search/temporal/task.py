"""Snap actions compiled for search, with their relaxation and what the metric charges."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ...grounding.arithmetic import Number, constant_of, evaluated
from ...grounding.numeric import GroundModel
from ...lifted.conditions import Condition, comparisons
from ...lifted.expressions import TOTAL_TIME, Atom, Expression, Operation, functions_in
from ..ground.masks import bits_of, passes
from ..ground.spaces import waiting_lists
from ..numeric.metric import priced
from ..numeric.problem import NumericProblem, State
from ..numeric.subgoaling import Subgoaling
from ..numeric.updates import divisors
from .footprints import Footprints, Occupation
from .snaps import Snap, SnapKind, ripe


class TemporalTask:
    """A step is the number of a snap, and of its operator."""

    def __init__(
        self,
        model: GroundModel,
        snaps: Sequence[Snap],
        footprints: Footprints,
        goal: Condition | None = None,
    ) -> None:
        self.model, self.snaps, self.footprints = model, snaps, footprints
        grounder, deadline = model.grounder, model.grounder.deadline
        counted, values, tariff = priced(grounder, [snap.action for snap in snaps])
        actions = [
            replace(a, updates=tuple([u for u in a.updates if u.function != TOTAL_TIME]))
            for a in counted
        ]
        #: What a unit of makespan costs. If the metric is not linear, nothing is known of it.
        self.time_price: Number = tariff.rates.get(TOTAL_TIME, 0)
        self.is_linear = TOTAL_TIME not in functions_in(tariff.rest) and self.time_price >= 0
        if TOTAL_TIME in functions_in(tariff.rest):
            tariff = replace(tariff, rest=_without_makespan(tariff.rest))
        limits = [[part.right for part in comparisons(snap.duration)] for snap in snaps]
        watched = [f for some in limits for limit in some for f in functions_in(limit)]
        for snap in snaps:
            for part in comparisons(snap.invariant):
                watched += (*functions_in(part.left), *functions_in(part.right))
        self.ground = ground = NumericProblem(grounder, actions, values, tariff, watched)
        if goal is not None:
            ground.goal = ground.test(goal)
        self.operators, self.kinds = ground.operators, [snap.kind for snap in snaps]
        self.deletes = [~operator.keeps & ~operator.adds for operator in self.operators]
        starts = [step for step, kind in enumerate(self.kinds) if kind is SnapKind.START]
        self.invariants = {step: ground.test(snaps[step].invariant) for step in starts}
        #: By start: the bit that is set while the action runs.
        self.running = {
            step: ground.mask(ripe(snaps[step].action.call, snaps[step].case)) for step in starts
        }
        #: The steps that may break an invariant, if others of the same time then mend it.
        self.joint = {step for step, snap in enumerate(snaps) if snap.is_joint}
        #: By their times: the timed effects, each with the bit that says that it has passed.
        timed = (step for step, kind in enumerate(self.kinds) if kind is SnapKind.TIMED)
        self.timed = {
            step: ground.mask(snaps[step].action.effects[0].atom)
            for step in sorted(timed, key=lambda step: snaps[step].time)
        }
        #: The timed effects that nothing is gained by: they only take away, and are the last.
        self.closings = self._closings()
        self.relaxed = relaxed = Subgoaling(ground)
        #: By start: the arc from its having started to its being ripe, and the node of its end.
        self.waiting_arcs, self.ended = dict[int, int](), dict[int, int]()
        for step, operator in enumerate(self.operators):
            deadline.check()
            also = [relaxed.add_node()] if step in self.running or step - 1 in self.running else []
            relaxed.add_operator(operator, step, also)
            if step in self.running:
                self.waiting_arcs[step] = relaxed.add_arc(also, bits_of(self.running[step]))
            elif also:
                self.ended[step - 1] = also[0]
        relaxed.finish()
        self.initial = ground.initial()
        self._waiting, self._keys = waiting_lists(self.operators, deadline)
        self._uses: list[Occupation | None] = [None] * len(snaps)
        #: Whether the limits of its duration are the same in all states.
        self.is_steady = [all(constant_of(limit) is not None for limit in some) for some in limits]

    def _closings(self) -> set[int]:
        if not self.timed or self.ground.strata:
            return set()
        tests = [self.ground.goal, *self.invariants.values()]
        for operator in self.operators:
            tests += (operator.test, *(test for test, _, _ in operator.conditional))
            tests += (change.when for change in operator.changes)
        # It may matter to have a fact gone, or to add it again afterwards.
        matters = 0
        for mask, wanted, choices in tests:
            matters |= mask & ~wanted
            tests += (one for choice in choices for one in choice)
        for step, operator in enumerate(self.operators):
            for adds in operator.adds, *(adds for _, _, adds in operator.conditional):
                matters |= 0 if step in self.timed else adds
        last = {self.snaps[step].action.call: step for step in self.timed}.values()
        return {step for step in last if self.deletes[step] & ~matters}

    def applicable(self, bits: int) -> Iterator[int]:
        for key in (-1, *bits_of(bits & self._keys)):
            for step, mask, wanted in self._waiting[key]:
                if bits & mask == wanted and passes(self.operators[step].test, bits):
                    yield step

    def reaches_goal(self, state: State, steps: Iterable[int]) -> bool:
        """By those of the steps that can be done, and with no regard to time."""
        bits, values = state
        for step in steps:
            operator = self.operators[step]
            if passes(operator.test, bits) and (
                made := self.ground.successor(operator, bits, values)
            ):
                bits, values, _ = made
        return passes(self.ground.goal, bits)

    def use(self, step: int) -> Occupation:
        if (found := self._uses[step]) is None:
            action = self.snaps[step].action
            if self.kinds[step] is not SnapKind.TIMED:
                found = self.footprints.of_action(action.call)
            else:
                value = next((e.add for e in action.effects if e.atom == action.call), None)
                found = self.footprints.of_timed(action.call, value)
            self._uses[step] = found
        return found

    def value(self, expression: Expression, state: State) -> Number | None:
        def read(function: Atom) -> Number | None:
            return self.ground.value(state, function)

        return evaluated(expression, read)


def _without_makespan(metric: Expression) -> Expression:
    """No state tells the makespan. This is 0, and has a value wherever the metric may have one."""
    reads = (Operation("*", (0, f)) for f in functions_in(metric) if f != TOTAL_TIME)
    below = (part for part in divisors(metric) if TOTAL_TIME not in functions_in(part))
    return Operation("+", (0, 0, *reads, *(Operation("/", (0, part)) for part in below)))
