"""Ground actions with numbers, compiled for search.

    ground = NumericProblem(grounder, actions, values)
    relaxed = subgoaling(ground)
    bits, values = ground.start
    bits, values, cost = ground.stepper.tried(0, bits, values)  # or None

A state is packed bits and a tuple of values. Facts, derived facts, comparisons and "has a value"
are all facts, so the stepper judges any test. `actions` may be made up, with facts of their own:
the halves of durative actions, say, with ``?duration`` replaced. Whatever changes a function from
outside must be among them too, if only roughly, since bounds and dead ends are inferred from them.
Call `test` for any other condition before `subgoaling`, and name the functions that it reads in
`watched`. `value` reads a state.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from math import floor, inf, lcm

from ...grounding.arithmetic import Number, compared, exact, linear
from ...grounding.instances import GroundAction, Grounder
from ...grounding.intervals import (
    Limit,
    change_of,
    known_from,
    plus,
    range_of,
    reachable_ranges,
    result_of,
)
from ...kernels.numeric import Meter, Stepper
from ...lifted.conditions import (
    FALSE,
    TRUE,
    And,
    Comparison,
    Condition,
    Or,
    all_of,
    any_of,
    conjuncts,
)
from ...lifted.expressions import Atom, Expression, Operation, functions_in
from ...lifted.model import Effect, Update
from .gauges import Gauges, Threshold, Values, consequences, quotient
from .logic import Bits, GroundLogic, Test, ragged
from .metric import Tariff, spelled_out
from .operators import NumericOperator, SharedUpdates, UpdateGroup
from .updates import ADDITIVE, clashes, divisors, relevant

State = tuple[Bits, tuple[Number, ...]]
#: How many implied comparisons are added to the goal, and to a precondition.
_FOR_GOAL, _FOR_ACTION = 800, 4
MOST_BITS = 4096
#: Kernels get costs of so many bits at most.
_COST_BITS = 32
#: The work of compiling an action.
_COMPILING = 20_000
_SIGNS = {"<": (-1,), "<=": (-1,), "=": (1, -1), ">=": (1,), ">": (1,)}


class NumericProblem(GroundLogic):
    def __init__(
        self,
        grounder: Grounder,
        actions: Sequence[GroundAction],
        values: Mapping[Atom, Number],
        tariff: Tariff | None = None,
        watched: Iterable[Atom] = (),
    ) -> None:
        """`values` are the first ones. Without a `tariff`, each step is free."""
        super().__init__(grounder)
        self.tariff = tariff = tariff or Tariff()
        self._values, self._lowered = values, dict[Comparison, Condition]()
        functions = relevant(grounder, actions, [*watched, *functions_in(tariff.rest)], tariff)
        updates = dict.fromkeys(update for action in actions for update in action.updates)
        sums = {u: terms for u in updates if (terms := linear(u.value))}
        steps = (terms.constant for u, terms in sums.items() if u.function in functions)
        scale = _unit([*steps, *(values.get(function, 0) for function in functions)])
        self.gauges = Gauges(functions, scale, self.fact)
        #: Costs are this many times too large.
        self.unit = _unit(
            tariff.rates.get(u.function, 0) * number
            for u, terms in sums.items()
            for number in (terms.constant, *(quotient(w, scale) for w in terms.weights.values()))
        )
        kept = [
            replace(a, updates=tuple(u for u in a.updates if u.function in functions))
            for a in actions
            if a.updates
        ]
        self.ranges = reachable_ranges(kept, values, grounder.deadline)
        self._thresholds: dict[Condition, Threshold] = {}
        self.add_rules()
        goal = all_of([grounder.condition(grounder.problem.goal, {}), self._defined(tariff.rest)])
        self.goal = self._strengthened(goal, _FOR_GOAL)
        #: What is left to pay in the last state, and the least that it can be.
        self.rest = self.gauges.reading(tariff.rest, self.unit)
        self.least_rest = range_of(tariff.rest, self.ranges, {}).low * self.unit
        #: Whether no step can cost less than nothing.
        self.is_monotone = True
        #: Whether a step was left out for the size of its numbers. Nothing is proved after that.
        self.is_cut, self._work = False, 0
        self._updates: dict[tuple[Update, ...], SharedUpdates] = {}
        self.operators = list(map(self._compiled, actions))

    def finish(self) -> None:
        """Once all conditions have their tests. It sets `stepper` and `start`."""
        gauges, operators = self.gauges, self.operators
        #: The kernels' costs are rounded down by so many bits.
        self.coarseness = max(
            0, max((o.cost for o in operators), default=0).bit_length() - _COST_BITS
        )
        self.problem = self.flat(
            self.goal,
            [operator.call for operator in operators],
            [operator.test for operator in operators],
            [operator.effects for operator in operators],
            [operator.cost >> self.coarseness for operator in operators],
        )
        touches = ragged([[i for c in op.changes for i in c.touches] for op in operators])
        prices = [
            None if more or first.varying or first.surcharge else first.price
            for first, *more in (operator.changes for operator in operators)
        ]
        numbers = touches, [op.changes[0].fixed for op in operators], prices, self._changed
        meter = Meter(self.spend)
        self.readings = gauges.readings(meter)
        self.stepper = Stepper(self.problem, self.readings, numbers, meter)
        values = tuple(exact(self._values.get(f, 0) * gauges.scale) for f in gauges.positions)
        self.start: State = self.stepper.initial(values), values

    def worked(self, work: int) -> int:
        """Report that many nanoseconds. Gives them, with all the kernels' since the last call."""
        self.spend(work)
        work, self._work = self._work, 0
        return work

    def spend(self, work: int) -> None:
        self._work += work
        self.grounder.deadline.spend(work)

    def _changed(self, number: int, bits: Bits, values: Values) -> tuple[Values, Number] | None:
        """The next values and the cost, if they have values."""
        changes, holds, new = self.operators[number].changes, self.stepper.holds, list(values)
        cost: Number = 0
        for change in changes:
            self.spend(1500 * (1 + len(change.varying)))
            if change is not changes[0]:
                if not holds(change.when, bits):
                    continue
                if not holds(change.needs, bits):
                    return None
                for position in change.resets:
                    new[position] = values[position]
            for position, amount in change.fixed:
                new[position] += amount
            for position, read in change.varying:
                new[position] += read(values)
            if change.explodes and any(_is_huge(new[position]) for position in change.touches):
                self.is_cut = True
                return None
            cost += change.price if change.surcharge is None else change.surcharge(values)
        return tuple(new), cost

    def has(self, bits: Bits, fact: Atom) -> bool:
        if fact not in self.facts:
            return fact in self.grounder.problem.init
        return self.stepper.has(self.facts[fact], bits)

    def usual_prices(self, values: Values) -> list[Number]:
        """What each operator would cost at these values, if all its updates took place."""
        prices: list[Number] = []
        for operator in self.operators:
            try:
                prices.append(
                    sum(c.surcharge(values) if c.surcharge else c.price for c in operator.changes)
                )
            except ZeroDivisionError:
                prices.append(operator.cost)
        return prices

    def value(self, state: State, function: Atom) -> Number | None:
        if function not in self._values and not self.has(state[0], _has_value(function)):
            return None
        return quotient(state[1][self.gauges.positions[function]], self.gauges.scale)

    def test(self, condition: Condition) -> Test:
        return super().test(self._as_facts(condition))

    def _as_facts(self, condition: Condition) -> Condition:
        if isinstance(condition, And | Or):
            join = all_of if isinstance(condition, And) else any_of
            return join(map(self._as_facts, condition.parts))
        if not isinstance(condition, Comparison):
            return condition
        if condition not in self._lowered:
            self.grounder.deadline.check()
            difference = Operation("-", (condition.left, condition.right))
            parts: list[Condition] = list(self._set(difference))
            low, high = range_of(difference, self.ranges, {})
            strict = "=" not in condition.operator
            for sign in _SIGNS[condition.operator]:
                most = high if sign > 0 else -low
                found = self.gauges.at_least_zero(difference, sign, strict)
                if found is False or most < 0 or (strict and not most):
                    parts.append(FALSE)
                elif found is not True:
                    parts.append(self.gauges.fact(found))
                    self._thresholds[parts[-1]] = found
            self._lowered[condition] = all_of(parts)
        return self._lowered[condition]

    def _strengthened(self, condition: Condition, most: int) -> Test:
        if all(type(part) is Atom for part in conjuncts(condition)):
            return super().test(condition)
        parts = conjuncts(self._as_facts(condition))
        given = [self._thresholds[part] for part in parts if part in self._thresholds]
        implied = consequences(self.gauges, given, most) if len(given) > 1 else ()
        return super().test(all_of([*parts, *map(self.gauges.fact, implied)]))

    def _set(self, expression: Expression) -> list[Atom]:
        return [_has_value(f) for f in functions_in(expression) if f not in self._values]

    def _defined(self, expression: Expression) -> Condition:
        zeros = (compared("=", divisor, 0, False) for divisor in divisors(expression))
        return all_of([*self._set(expression), *zeros])

    def _compiled(self, action: GroundAction) -> NumericOperator:
        self.grounder.deadline.spend(_COMPILING)
        if (made := self._updates.get(action.updates)) is None:
            made = self._updates[action.updates] = self._grouped(action.updates)
        least: Limit = 0
        for when, price in made.prices:
            low: Limit
            if isinstance(price, int | Fraction):
                low = price
            else:
                known = known_from([*conjuncts(action.precondition), *conjuncts(when)])
                low = range_of(price, self.ranges, known).low
            least = plus(least, low if when == TRUE else min(low, 0))
        self.is_monotone &= least >= 0
        needs = (
            action.precondition if made.needs == TRUE else all_of([action.precondition, made.needs])
        )
        test = self._strengthened(needs, _FOR_ACTION)
        effects = self.fact_changes((*action.effects, *made.effects))
        cost = floor(least * self.unit) if 0 < least < inf else 0
        return NumericOperator(action.call, test, effects, cost, made.changes)

    def _grouped(self, updates: tuple[Update, ...]) -> SharedUpdates:
        groups: dict[Condition, list[Update]] = {TRUE: []}
        effects = []
        for update in updates:
            self.grounder.deadline.spend(3 * _COMPILING)
            groups.setdefault(update.condition, []).append(update)
            if update.function not in self._values:
                effects.append(Effect(_has_value(update.function), True, update.condition))
        needs = {
            when: all_of(self._defined(result_of(u)) for u in some) for when, some in groups.items()
        }
        for when, agreement in clashes(updates):
            groups.setdefault(when, [])
            needs[when] = all_of([needs.get(when, TRUE), agreement])
        changes, prices = [], list[tuple[Condition, Expression | Fraction]]()
        for when, some in groups.items():
            price = self._price(some) if needs[when] != FALSE else 0
            terms = linear(price)
            prices.append((when, terms.constant if terms and not terms.weights else price))
            changes.append(self._change(when, needs[when], some, price))
        return SharedUpdates(needs[TRUE], tuple(changes), effects, prices)

    def _price(self, updates: Sequence[Update]) -> Expression:
        rates = self.tariff.rates
        paid = (update for update in updates if update.function in rates)
        terms = [Operation("*", (spelled_out(rates[u.function]), change_of(u))) for u in paid]
        return Operation("+", (0, *terms)) if terms else 0

    def _change(
        self, when: Condition, needs: Condition, updates: Sequence[Update], price: Expression
    ) -> UpdateGroup:
        gauges, amounts = self.gauges, dict[int, Expression]()
        for update in updates if needs != FALSE else ():
            if (position := gauges.positions.get(update.function)) is not None:
                amount, earlier = change_of(update), amounts.get(position)
                amounts[position] = (
                    amount
                    if earlier is None or update.operator not in ADDITIVE
                    else Operation("+", (earlier, amount))
                )
        fixed, varying = [], []
        for position, amount in amounts.items():
            if (terms := linear(amount)) and not any(terms.weights.values()):
                fixed.append((position, exact(terms.constant * gauges.scale)))
            else:
                varying.append((position, gauges.reading(amount, gauges.scale)))
        terms = linear(price)
        return UpdateGroup(
            self.test(when),
            self.test(needs),
            tuple(fixed),
            tuple(varying),
            amounts,
            exact(terms.constant * self.unit) if terms else 0,
            None if terms and not terms.weights else gauges.reading(price, self.unit),
            tuple(amounts),
            tuple(
                gauges.positions[u.function]
                for u in updates
                if u.operator not in ADDITIVE and u.function in gauges.positions
            ),
            any(linear(amounts[position]) is None for position, _ in varying),
        )


def _is_huge(number: Number) -> bool:
    return max(number.numerator.bit_length(), number.denominator.bit_length()) > MOST_BITS


def _has_value(function: Atom) -> Atom:
    return Atom("(set)", (function.name, *function.args))


def _unit(numbers: Iterable[Number]) -> int:
    """What makes them all whole, unless that is so large that fractions are quicker."""
    unit = 1
    for below in sorted({number.denominator for number in numbers}):
        unit = larger if (larger := lcm(unit, below)) < 10**24 else unit
    return unit
