"""A relaxed plan spends the same fuel again and again. This adds the refuelling."""

from typing import Any

from .exploring import BEYOND, Exploration, times_in
from .native import Floats, Ints, Longs, cclass, cfunc, f64, fabs, final, i32, i64
from .readings import rough
from .relaxing import single

#: How often supplies are added for what earlier supplies use up.
_SUPPLY_ROUNDS: i32 = 3


@final
@cclass
class Balance:
    """A stock is twice a position, plus 1 if it is the negated value that may run out."""

    _found: Exploration
    #: For each stock: the least that it can be; the node that whatever raises it gives, or -1;
    #: whether anything does; and the last estimate that has made up for it.
    _floors: Floats
    _supplies: Ints
    _is_given: Ints
    _settled: Longs
    _estimates: i64
    #: The positions that the plan shifts; by position the sum, that of the sizes, and the steps.
    _places: Ints
    _net: Floats
    _turnover: Floats
    _steps: Floats
    #: The steps that cannot be paid for, and whether the way to a supply takes more than is left.
    _unpaid: i64
    _is_stranded: bool
    #: For each arc, its repetitions on the way to a supply.
    _way: Ints

    def __init__(self, found: Exploration, stocks: Any) -> None:
        """`stocks` has each with its floor, its supply, and whether that is given."""
        count = found.subgoals.stepper.readings.values.size
        self._found, self._estimates, self._places = found, 0, Ints()
        self._floors, self._supplies = Floats([0.0] * 2 * count), Ints([-1] * 2 * count)
        self._is_given, self._settled = Ints([0] * 2 * count), Longs([0] * 2 * count)
        self._net, self._turnover = Floats([0.0] * count), Floats([0.0] * count)
        self._steps, self._way = Floats([0.0] * count), Ints([0] * found.used.size)
        for stock, floor, supply, is_given in stocks:
            self._floors.data[stock], self._supplies.data[stock] = rough(floor), supply
            self._is_given.data[stock] = is_given

    def summed(self, goals: Ints, is_balanced: bool) -> Any:
        """h-mrp, h-add, and whether the state seems stranded. None at a dead end."""
        found = self._found
        if not found.reach(goals):
            return None
        additive: i64 = 0
        for i in range(goals.size - 1, -1, -1):
            additive = min(additive + found.distances.data[goals.data[i]], BEYOND)
            found.support(goals.data[i])
        weight = found.weight()
        if not is_balanced or not found.plan.size:
            return weight, additive, False
        self._estimates, self._unpaid, self._is_stranded = self._estimates + 1, 0, False
        for _ in range(_SUPPLY_ROUNDS):
            if not self._settle():
                break
        steps: i64 = 0
        for i in range(found.plan.size):
            steps += found.used.data[found.plan.data[i]]
        each: i64 = max(1, min(weight // steps, 1 << 24))
        more: i64 = found.weight() - weight + 2 * min(self._unpaid, 1 << 24) * each
        return weight + more, additive + more, self._is_stranded

    @cfunc
    def _settle(self) -> bool:
        """Whether anything was lacking."""
        values, is_lacking = self._found.subgoals.stepper.readings.values.data, False
        self._add_up()
        for i in range(self._places.size):
            place = self._places.data[i]
            change = self._net.data[place]
            stock, sign = 2 * place + (1 if change > 0 else 0), -1.0 if change > 0 else 1.0
            lack = self._floors.data[stock] - sign * (values[place] + change)
            if change == 0 or lack <= 0 or self._supplies.data[stock] < 0:
                continue
            if self._settled.data[stock] != self._estimates:
                self._settled.data[stock], is_lacking = self._estimates, True
                self._fetch(stock, sign, lack)
        return is_lacking

    @cfunc
    def _add_up(self) -> i32:
        found, subgoals, work = self._found, self._found.subgoals, 0
        while self._places.size:
            place = self._places.pop()
            self._net.data[place] = self._turnover.data[place] = self._steps.data[place] = 0.0
        for i in range(found.plan.size):
            arc = found.plan.data[i]
            for j in range(subgoals.shifts.start(arc), subgoals.shifts.end(arc)):
                shift, work = subgoals.shifts.items.data[j], work + 10
                place = subgoals.shifted.data[shift]
                amount = subgoals.shift_amounts.data[shift] * found.used.data[arc]
                if self._steps.data[place] == 0:
                    self._places.append(place)
                self._net.data[place] += amount
                self._turnover.data[place] += fabs(amount)
                self._steps.data[place] += found.used.data[arc]
        return subgoals.stepper.meter.spend(work)

    @cfunc
    def _fetch(self, stock: i32, sign: f64, lack: f64) -> i32:
        found, place, supply = self._found, stock >> 1, self._supplies.data[stock]
        if not found.reach(single(supply)):
            self._unpaid += times_in(lack * self._steps.data[place], self._turnover.data[place])
            if self._is_given.data[stock]:
                self._is_stranded = True
            return 0
        arc = found.supporters.data[supply]
        value = found.subgoals.stepper.readings.values.data[place]
        if sign * (value + self._fare(arc, place)) < self._floors.data[stock]:
            self._is_stranded = True
        earlier, amount = found.used.data[arc], sign * self._shift_of(arc, place)
        found.support(supply)
        if amount > 0:
            found.used.data[arc] = min(earlier + times_in(lack, amount), 1 << 20)
        return 0

    @cfunc
    def _fare(self, last: i32, place: i32) -> f64:
        """What the way to an arc adds to a position."""
        found, way, arcs, done = self._found, self._way.data, single(last), 0
        needs, mains = found.subgoals.graph.needs, found.subgoals.mains.data
        while done < arcs.size:
            arc, done = arcs.data[done], done + 1
            for i in range(needs.start(arc), needs.end(arc)):
                giver = found.supporters.data[needs.items.data[i]]
                if giver >= 0 and not way[giver]:
                    way[giver] = 1
                    arcs.append(giver)
                if giver >= 0 and mains[giver] >= 0:
                    if not way[mains[giver]]:
                        arcs.append(mains[giver])
                    way[mains[giver]] = max(
                        way[mains[giver]], found.times.data[needs.items.data[i]]
                    )
        fare: f64 = 0.0
        for i in range(1, arcs.size):
            fare += self._shift_of(arcs.data[i], place) * way[arcs.data[i]]
            way[arcs.data[i]] = 0
        found.subgoals.stepper.meter.spend(200 + 30 * arcs.size)
        return fare

    @cfunc
    def _shift_of(self, arc: i32, place: i32) -> f64:
        subgoals = self._found.subgoals
        for i in range(subgoals.shifts.start(arc), subgoals.shifts.end(arc)):
            if subgoals.shifted.data[subgoals.shifts.items.data[i]] == place:
                return subgoals.shift_amounts.data[subgoals.shifts.items.data[i]]
        return 0.0
