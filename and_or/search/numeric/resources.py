"""Functions of which more, or less, is never worse, and the states that this lets us drop."""

from operator import ge

from ...grounding.arithmetic import linear
from ...lifted.expressions import functions_in
from .gauges import Values
from .problem import NumericProblem, State

#: How many states with the same facts a new one is compared with.
_RIVALS = 40


class Frontier:
    """The states seen, and with them all that differ only by having less of a good thing."""

    def __init__(
        self, ground: NumericProblem, signs: list[int], store: dict[object, list[Values]]
    ) -> None:
        """`signs` are the problem's `preferences`."""
        self._ordered = [(i, sign) for i, sign in enumerate(signs) if sign]
        self._others = [i for i, sign in enumerate(signs) if not sign]
        self._ground, self._store = ground, store

    def admits(self, state: State) -> bool:
        """Note the state, unless one that was noted can do all that it can."""
        if not self._ordered:
            return True
        bits, values = state
        key = self._ground.stepper.without_comparisons(bits), *[values[i] for i in self._others]
        own, rivals = (
            [sign * values[i] for i, sign in self._ordered],
            self._store.setdefault(key, []),
        )
        self._ground.spend(2500 + 40 * len(values) + 400 * len(rivals))
        if any(all(map(ge, rival, own)) for rival in rivals):
            return False
        rivals[:] = [own, *[r for r in rivals[:_RIVALS] if not all(map(ge, own, r))]]
        return True


def preferences(ground: NumericProblem) -> list[int]:
    """By position: 1 if more of it never keeps a plan from working, -1 if less never does, or 0."""
    gauges, changes = ground.gauges, [c for op in ground.operators for c in op.changes]
    needs = [ground.goal, *(op.test for op in ground.operators), *(c.needs for c in changes)]
    switches = [test for op in ground.operators for test in op.effects.conditional[::2]]
    switches += [*(test for _, test, _ in ground.rules), *(change.when for change in changes)]
    wanted, either = ({n >> 1 for n in ground.literals({*tests})} for tests in (needs, switches))
    signs: list[set[int]] = [set() for _ in gauges.positions]
    for one, fact in gauges.facts.items():
        number, weights = ground.facts[fact], one.gauge.weights
        if number in either or (number in wanted and weights is None):
            for position in one.gauge.positions:
                signs[position] |= {1, -1}
        elif number in wanted:
            for position, weight in weights or ():
                signs[position].add(1 if weight * one.sign > 0 else -1)
    for change in changes:
        for position, _ in change.varying:
            terms = linear(change.amounts[position])
            for function in functions_in(change.amounts[position]):
                is_refill = (
                    terms
                    and gauges.positions[function] == position
                    and terms.weights[function] == -1
                )
                signs[gauges.positions[function]] |= set() if is_refill else {1, -1}
    return [sum(some) for some in signs]
