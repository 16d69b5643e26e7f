"""Snap actions compiled for search, with their relaxation and what the metric charges."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from ...grounding.arithmetic import Number, constant_of, evaluated
from ...grounding.numeric import GroundModel
from ...kernels.numeric import Scout
from ...lifted.conditions import Condition, comparisons
from ...lifted.expressions import TOTAL_TIME, Atom, Expression, Operation, functions_in
from ..numeric.logic import Bits
from ..numeric.metric import priced
from ..numeric.problem import NumericProblem, State
from ..numeric.resources import preferences
from ..numeric.subgoaling import NOBODY, Subgoaling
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
        grounder = model.grounder
        actions, values, tariff = priced(
            grounder, [snap.action for snap in snaps], counts_steps=False
        )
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
        starts = [step for step, kind in enumerate(self.kinds) if kind is SnapKind.START]
        self.invariants = {step: ground.test(snaps[step].invariant) for step in starts}
        #: By start: the fact that is set while the action runs.
        self.running = {
            step: ground.fact(ripe(snaps[step].action.call, snaps[step].case)) for step in starts
        }
        #: The steps that may break an invariant, if others of the same time then mend it.
        self.joint = {step for step, snap in enumerate(snaps) if snap.is_joint}
        #: By their times: the timed effects, each with the fact that says that it has passed.
        timed = (step for step, kind in enumerate(self.kinds) if kind is SnapKind.TIMED)
        self.timed = {
            step: ground.fact(snaps[step].action.effects[0].atom)
            for step in sorted(timed, key=lambda step: snaps[step].time)
        }
        #: The timed effects that nothing is gained by: they only take away, and are the last.
        self.closings = self._closings()
        self.relaxed = relaxed = Subgoaling(ground)
        #: By start: the arc from its having started to its being ripe, and the node of its end.
        self.waiting_arcs, self.ended = dict[int, int](), dict[int, int]()
        graph = relaxed.graph
        for step, fact in self.running.items():
            graph.give(relaxed.arcs[step], started := graph.add_node())
            self.waiting_arcs[step] = graph.add_arc([started], [2 * fact], NOBODY)
            self.ended[step] = graph.add_node()
            graph.give(relaxed.arcs[step + 1], self.ended[step])
        for step, fact in self.timed.items():
            graph.expire(fact, relaxed.arcs[step])
        relaxed.finish()
        self.initial, self.stepper = ground.start, ground.stepper
        self.scout, self.preferences = Scout(ground.stepper), preferences(ground)
        #: Whether mutexes show that no plan goes on from a step and its state.
        self.is_hopeless: Callable[[int, Bits], bool] = lambda step, bits: False
        self._uses: list[Occupation | None] = [None] * len(snaps)
        #: Whether the limits of its duration are the same in all states.
        self.is_steady = [all(constant_of(limit) is not None for limit in some) for some in limits]

    def _closings(self) -> set[int]:
        if not self.timed or self.ground.rules:
            return set()
        tests = [self.ground.goal, *self.invariants.values()]
        for operator in self.operators:
            tests += (operator.test, *operator.effects.conditional[::2])
            tests += (change.when for change in operator.changes)
        # It may matter to have a fact gone, or to add it again afterwards.
        matters = {literal >> 1 for literal in self.ground.literals({*tests}) if literal & 1}
        for step, operator in enumerate(self.operators):
            literals = (*operator.effects.sure, *operator.effects.conditional[1::2])
            if step not in self.timed:
                matters.update(literal >> 1 for literal in literals if not literal & 1)
        last = {self.snaps[step].action.call: step for step in self.timed}.values()
        return {step for step in last if not matters.issuperset(self.operators[step].deletes)}

    def is_goal(self, bits: Bits) -> bool:
        return self.stepper.holds(self.ground.goal, bits)

    def has_passed(self, step: int, bits: Bits) -> bool:
        """Whether it is a timed effect that has taken place."""
        return step in self.timed and self.stepper.has(self.timed[step], bits)

    def is_kept(self, start: int, bits: Bits) -> bool:
        """Whether the invariant holds."""
        return self.stepper.holds(self.invariants[start], bits)

    def reaches_goal(self, state: State, steps: Iterable[int]) -> bool:
        """By those of the steps that can be done, and with no regard to time."""
        return self.is_goal(self.stepper.followed(steps, *state)[1][0])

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
