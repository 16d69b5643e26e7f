"""The subgoaling relaxation: a comparison is reached by repeating an action that moves its gauge.

``subgoaling(ground).estimate(bits, values, weights)`` gives h-add, h-mrp and the relaxed plan. An
action whose effect depends on the state first needs the comparison under which it helps. No state
from which the goal can be reached is ever taken for a dead end.
"""

from collections.abc import Collection, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from ...grounding.arithmetic import Number, linear
from ...grounding.intervals import range_of
from ...lifted.expressions import Expression, Operation
from ..ground.masks import bits_of
from ..ground.problem import GroundOperator
from ..ground.relaxed import NOBODY, UNREACHED, Relaxed
from .gauges import Gauge, Reading, Threshold, Values, Weights
from .metric import spelled_out
from .problem import Change, NumericOperator, NumericProblem

#: The most comparisons that are made up as subgoals, and the most repetitions that are counted.
_SUBGOALS, _MOST = 2000, 1 << 20
#: Repetitions that are assumed of an action that does not help as things stand.
_GUESS = 2


class Estimate(NamedTuple):
    #: The weight of the relaxed plan with its repetitions (h-mrp), and that of h-add.
    cost: int
    additive: int
    #: How often each operator is used, in an order in which they might be done.
    steps: dict[int, int]


class Help(NamedTuple):
    """What a change can do for comparisons. A side is a gauge and a direction: see `side_of`."""

    gives: list[Threshold]
    fixed: list[tuple[int, Number]]
    varying: list[tuple[int, Reading]]


#: By the subgoal that must be met first, if any.
Helps = dict[Threshold | None, Help]


def subgoaling(ground: NumericProblem) -> "Subgoaling":
    """With each operator under its position. Call it before ``ground.initial()``."""
    relaxed = Subgoaling(ground)
    for number, operator in enumerate(ground.operators):
        ground.grounder.deadline.check()
        relaxed.add_operator(operator, number)
    relaxed.finish()
    return relaxed


class Subgoaling(Relaxed):
    """As a plain `Relaxed`, one step reaches each comparison that it helps. That suits LM-cut."""

    def __init__(self, ground: NumericProblem) -> None:
        self._numeric, self._gauges = ground, ground.gauges
        #: The gauges that some action sets anew, whatever they were.
        self.reset: set[Gauge] = set()
        self._room = len(ground.gauges.facts) + _SUBGOALS
        changes = [(c, len(op.changes) == 1) for op in ground.operators for c in op.changes]
        # Subgoals may have subgoals, but those have none, so that the last round sees them all.
        for may_add in True, True, False:
            count, self._may_add = len(ground.gauges.facts), may_add
            self._helps = {id(change): self._helps_of(change, alone) for change, alone in changes}
            if count == len(ground.gauges.facts):
                break
        super().__init__(ground)
        self.nodes = {one: ground.bits[fact] for one, fact in ground.gauges.facts.items()}
        self._compared = sum(1 << bit for bit in self.nodes.values())
        self._wants = {
            bit: (one.gauge.read, side_of(one), one.sign, one.level + one.strict)
            for one, bit in self.nodes.items()
        }
        self._numeric_arcs: dict[int, tuple[int, Help]] = {}

    def _helps_of(self, change: Change, is_alone: bool) -> Helps:
        self._numeric.grounder.deadline.check()
        helps: Helps = {}

        def under(subgoal: Threshold | bool) -> Help:
            if (
                isinstance(subgoal, Threshold)
                and self._may_add
                and len(self._gauges.facts) < self._room
            ):
                self._gauges.fact(subgoal)
            key = (
                subgoal
                if isinstance(subgoal, Threshold) and subgoal in self._gauges.facts
                else None
            )
            return Help([], [], []) if subgoal is False else helps.setdefault(key, Help([], [], []))

        fixed, readers = dict(change.fixed), self._gauges.readers
        for gauge in dict.fromkeys([g for position in change.touches for g in readers[position]]):
            signs = dict.fromkeys(one.sign for one in gauge.thresholds)
            if gauge.weights is None:
                for sign in signs:
                    under(True).varying.append(
                        (2 * gauge.number + (sign < 0), _trial(gauge, change, sign))
                    )
                continue
            moved = [(i, weight) for i, weight in gauge.weights if i in change.amounts]
            if all(i in fixed for i, _ in moved):
                if amount := sum(weight * fixed[i] for i, weight in moved):
                    under(True).fixed.append((2 * gauge.number + (amount < 0), abs(amount)))
                continue
            terms = (
                Operation("*", (spelled_out(weight), change.amounts[i])) for i, weight in moved
            )
            drift = Operation("+", (0, *terms))
            result = self._result(gauge.weights, drift)
            if is_alone and result and any(i not in result[0] for i, _ in moved):
                self.reset.add(gauge)
                for one in list(gauge.thresholds):
                    under(self._regressed(one, *result)).gives.append(one)
                continue
            low, high = range_of(drift, self._numeric.ranges, {})
            for sign in (sign for sign in signs if (high if sign > 0 else -low) > 0):
                subgoal = self._gauges.at_least_zero(drift, sign, True) if result else True
                under(subgoal).varying.append(
                    (2 * gauge.number + (sign < 0), _trial(gauge, change, sign))
                )
        return helps

    def _result(
        self, weights: Weights, drift: Expression
    ) -> tuple[dict[int, Number], Number] | None:
        """The gauge after a change, as weights and a constant over the state before."""
        if (terms := linear(drift)) is None:
            return None
        total = dict(weights)
        for position, weight in self._gauges.weights(terms):
            total[position] = total.get(position, 0) + weight
        return {i: w for i, w in total.items() if w}, terms.constant * self._gauges.scale

    def _regressed(
        self, one: Threshold, weights: dict[int, Number], constant: Number
    ) -> Threshold | bool:
        level = one.level - one.sign * constant
        if not weights:
            return level < 0 if one.strict else level <= 0
        signed = tuple(sorted((i, weight * one.sign) for i, weight in weights.items()))
        return self._gauges.threshold(signed, level, one.strict)

    def add_operator(self, operator: GroundOperator, owner: int, also: Sequence[int] = ()) -> int:
        changes = operator.changes if isinstance(operator, NumericOperator) else ()
        cases = [(c, *pair) for c in changes for pair in self._helps[id(c)].items()]
        is_plain = all(change is changes[0] and subgoal is None for change, subgoal, _ in cases)
        done = [] if is_plain else [self.add_node()]
        main = super().add_operator(operator, owner, [*also, *done])
        for change, subgoal, help_ in cases:
            arc = main
            if change is not changes[0] or subgoal:
                first = [self.nodes[subgoal]] if subgoal else []
                arc = self.add_arc([*done, *first, *self.nodes_of(change.when)], [])
            self.gives[arc] += [self.nodes[one] for one in help_.gives]
            if help_.fixed or help_.varying:
                self._numeric_arcs[arc] = main, help_
        return main

    def finish(self) -> None:
        super().finish()
        self._surely = [list(nodes) for nodes in self.gives]
        #: By arc: its operator's own arc, and how far it moves which sides.
        self.moves: list[tuple[int, Help] | None] = list(
            map(self._numeric_arcs.get, range(len(self.gives)))
        )
        sides: dict[int, list[int]] = {}
        for one, node in self.nodes.items():
            sides.setdefault(side_of(one), []).append(node)
        for arc, (_, help_) in self._numeric_arcs.items():
            for side, _ in (*help_.fixed, *help_.varying):
                self.gives[arc] += sides.get(side, ())

        #: About the work of one estimate.
        self.effort = 100 + 2 * sum(self.counts) + sum(map(len, self.gives)) + 4 * len(self.nodes)

    def weights(self, of_owners: Sequence[int] | None = None) -> list[int]:
        """For `estimate`, from a weight above 0 for each operator. By default each has 1."""
        known = dict(enumerate(of_owners or ()))
        return [0 if owner == NOBODY else known.get(owner, 1) for owner in self.owners]

    def estimate(
        self,
        bits: int,
        values: Values,
        weights: list[int],
        goals: Collection[int] | None = None,
        counts: list[int] | None = None,
    ) -> Estimate | None:
        """None at a dead end. `goals` are nodes, as from `nodes_of`; by default the problem's."""
        goals = self.goal if goals is None else goals
        users, gives, moves = self.users, self._surely, self.moves
        counts, sums = (counts or self.counts)[:], weights[:]
        distance, supporter = [UNREACHED] * len(users), [NOBODY] * len(users)
        gaps, times = self._gaps(bits, values), dict[int, int]()
        buckets, levels = {0: self.holding(bits)}, [0]
        for node in buckets[0]:
            distance[node] = 0
        missing = set(goals)
        while missing:
            if not levels:
                return None
            level = heappop(levels)
            bucket = [node for node in buckets.pop(level) if distance[node] == level]
            missing.difference_update(bucket)
            for node in bucket if missing else ():
                for arc in users[node]:
                    counts[arc] = count = counts[arc] - 1
                    sums[arc] += level
                    if count:
                        continue
                    total = sums[arc]
                    for target in gives[arc]:
                        if total < distance[target]:
                            distance[target], supporter[target], times[target] = total, arc, 1
                            if total in buckets:
                                buckets[total].append(target)
                            else:
                                buckets[total] = [target]
                                heappush(levels, total)
                    if (move := moves[arc]) is None:
                        continue
                    main, (_, amounts, varying) = move
                    if varying:
                        amounts = amounts + [(s, read(values)) for s, read in varying if s in gaps]
                    for side, amount in amounts:
                        for target, gap in gaps.get(side, ()):
                            if total >= distance[target]:
                                continue
                            repeats = min(-(-gap // amount), _MOST) if amount > 0 else _GUESS
                            reach = total + (repeats - 1) * weights[main]
                            if reach < distance[target]:
                                distance[target], supporter[target], times[target] = (
                                    reach,
                                    arc,
                                    repeats,
                                )
                                if reach in buckets:
                                    buckets[reach].append(target)
                                else:
                                    buckets[reach] = [target]
                                    heappush(levels, reach)
        used, stack = dict[int, int](), list(goals)
        while stack:
            if (arc := supporter[node := stack.pop()]) != NOBODY:
                supporter[node] = NOBODY
                if arc not in used:
                    used[arc] = 1
                    stack += self.needs[arc]
                if (move := moves[arc]) and times[node] > used.get(move[0], 1):
                    if move[0] not in used:
                        stack += self.needs[move[0]]
                    used[move[0]] = times[node]
        owners = self.owners
        order = sorted(used, key=lambda arc: sums[arc] - weights[arc])
        return Estimate(
            sum([weights[arc] * repeats for arc, repeats in used.items()]),
            sum(map(distance.__getitem__, goals)),
            {owners[arc]: used[arc] for arc in order if owners[arc] != NOBODY},
        )

    def _gaps(self, bits: int, values: Values) -> dict[int, list[tuple[int, Number]]]:
        """By side: the comparisons that do not hold, and by how much."""
        gaps: dict[int, list[tuple[int, Number]]] = {}
        for bit in bits_of(self._compared & ~bits):
            read, side, sign, level = self._wants[bit]
            try:
                gap = level - sign * read(values)
            except ZeroDivisionError:
                gap = 1
            gaps.setdefault(side, []).append((bit, gap))
        return gaps


def side_of(threshold: Threshold) -> int:
    return 2 * threshold.gauge.number + (threshold.sign < 0)


def _trial(gauge: Gauge, change: Change, sign: int) -> Reading:
    """How far the change would move the gauge, in the direction of `sign`."""

    def moved(values: Values) -> Number:
        after = list(values)
        try:
            for position, amount in change.fixed:
                after[position] += amount
            for position, read in change.varying:
                after[position] += read(values)
            return sign * (gauge.read(after) - gauge.read(values))
        except ZeroDivisionError:
            return 0

    return moved
