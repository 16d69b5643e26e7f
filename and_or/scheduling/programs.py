"""Scheduling as CP-SAT models: one that only chooses steps and teams, and one with times too."""

import os
from collections.abc import Iterable
from math import gcd
from typing import Any

from ortools.sat.python import cp_model

from ..components import components
from ..costs import Cost, places, scaled
from ..deadline import Deadline
from ..errors import LimitError
from ..graph import Sharing
from ..solver.cpsat import MAX_OBJECTIVE, new_solver, solve_interruptibly
from .network import Network, Step
from .solution import Past, Picks, Solution, own_cost


class Choices:
    """A relaxation: each agent and area has all its work to do, but nothing has a time.

    `makespan` is then a lower bound, and the steps and teams are a good start.
    """

    def __init__(self, network: Network, past: Past, deadline: Deadline) -> None:
        self.network, self.past, self.deadline = network, past, deadline
        self.model: Any = cp_model.CpModel()
        model, yes = self.model, self.model.new_constant(1)
        self.used = {
            step: yes if step.certain else model.new_bool_var("") for step in network.steps
        }
        self.modes: dict[int, list[Any]] = {}
        self._choose_steps()
        self._choose_teams()
        self._forbid_circles()
        lengths = [[past.length(t, mode) for mode in network.points[t].modes] for t in self.modes]
        self.horizon = sum(max(row, default=0) for row in lengths)
        if self.horizon * (len(lengths) + 1) >= MAX_OBJECTIVE:
            raise LimitError("the durations have too many digits to be scheduled", "round them")
        # A shortest schedule starts each task when another ends, so it ends on this grid.
        self.grid = gcd(*(length for row in lengths for length in row)) or 1
        if any(value < 0 for *_, value in network.synergy):
            self.grid = 1
        self.makespan = self.grid * model.new_int_var(0, self.horizon // self.grid, "")
        self._bound_by_loads()

    def solve(
        self, objective: Any, seconds: float, work: float | None = None
    ) -> tuple[Any, int | None, bool]:
        """The solver if it found a solution; a bound, None if there is no solution; and if proved.

        With `work`, in CP-SAT's own units of effort, the answer is the same on every run.
        """
        self.model.minimize(objective)
        solver = new_solver(seconds, work, 1 if work else max(4, min(16, os.cpu_count() or 1)))
        status = solve_interruptibly(solver, self.model) if seconds else cp_model.UNKNOWN
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model, which is a bug: {self.model.validate()}")
        if status == cp_model.INFEASIBLE:
            return None, None, True
        if status == cp_model.UNKNOWN:
            return None, -MAX_OBJECTIVE, False
        return solver, round(solver.best_objective_bound), status == cp_model.OPTIMAL

    def picks(self, solver: Any) -> Picks:
        steps = frozenset(step for step, used in self.used.items() if solver.value(used))
        chosen = (
            (task, i)
            for task, row in self.modes.items()
            for i, x in enumerate(row)
            if solver.value(x)
        )
        return Picks(steps, dict(chosen))

    def rule_out(self, picks: Picks) -> None:
        """From now on, some arc or team must differ."""
        arcs = [self.used[step] for step in self.network.steps if step in picks.steps]
        teams = [self.modes[task][mode] for task, mode in picks.modes.items()]
        self.model.add_bool_or([~literal for literal in (*arcs, *teams)])

    def cost(self) -> Any:
        """In some whole unit."""
        terms = [(self.used[step], own_cost(step)) for step in self.network.steps]
        for task, row in self.modes.items():
            modes = self.network.points[task].modes
            terms += [(x, mode.terms.cost) for x, mode in zip(row, modes, strict=True)]
        return weighted(terms)[0]

    def _choose_steps(self) -> None:
        model, used = self.model, self.used
        users: dict[Step, list[Any]] = {step: [] for step in used if step.item < 0}
        for root in self.network.roots:
            users[root].append(used[root])
        for step in used:
            self.deadline.check()
            if not step.possible:
                model.add(used[step] == 0)
            if step.item >= 0:
                for child in (*(step.below or ()), *filter(None, [step.needs])):
                    users[child].append(used[step])
            elif step.below is not None:
                model.add(sum(used[arc] for arc in step.below) == used[step])
            elif step.needs:
                model.add_implication(used[step], used[step.needs])
        for node, arcs in users.items():
            if node.graph.sharing is Sharing.REUSE:
                model.add_max_equality(used[node], arcs)
            else:
                model.add(sum(arcs) == used[node])

    def _choose_teams(self) -> None:
        model, points = self.model, self.network.points
        for task, point in enumerate(points):
            if point.action:
                used, several = self.used[point.step], len(point.modes) > 1
                self.modes[task] = [
                    model.new_bool_var("") if several else used for _ in point.modes
                ]
                if several:
                    model.add(sum(self.modes[task]) == used)
        for task, row in self.modes.items():
            for mode, literal in zip(points[task].modes, row, strict=True):
                if then := self.network.held_by(task, mode):
                    pairs = zip(points[then].modes, self.modes[then], strict=True)
                    same = [
                        x for m, x in pairs if set(m.terms.work.team) == set(mode.terms.work.team)
                    ]
                    model.add_bool_or([~literal, *same])
        for task, (index, _) in self.past.begun.items():
            model.add(self.modes[task][index] == 1)
        for task, index in self.past.refused:
            model.add(self.modes[task][index] == 0)

    def _forbid_circles(self) -> None:
        """Times alone would allow a circle of steps that take none."""
        points = self.network.points
        earlier = [*(tuple(point.earlier) for point in points), tuple(range(len(points)))]
        self.groups = components(len(points), [[n] for n in range(len(earlier))], earlier)[:-1]
        for group in self.groups:
            rank = {n: self.model.new_int_var(0, len(group), "") for n in group if len(group) > 1}
            for number in rank:
                for other in rank.keys() & earlier[number]:
                    self.model.add(rank[other] < rank[number]).only_enforce_if(
                        self._both(other, number)
                    )

    def _both(self, one: int, two: int) -> list[Any]:
        steps = dict.fromkeys(self.network.points[number].step for number in (one, two))
        return [self.used[step] for step in steps if not step.certain]

    def _bound_by_loads(self) -> None:
        """A resource can start no sooner than its first task, and work follows its last."""
        points = self.network.points
        least = [
            min((self.past.length(n, m) for m in p.modes), default=0) for n, p in enumerate(points)
        ]
        order = [number for group in self.groups for number in group]
        self.heads, tails = [0] * len(points), [0] * len(points)
        for number in order:
            point = points[number]
            sure = point.after + [n for n in point.after_any if points[n].step.certain]
            ends = [self.heads[n] + least[n] for n in sure]
            one = min((self.heads[n] + least[n] for n in point.after_one), default=0)
            self.heads[number] = max([one, *ends])
        for number in reversed(order):
            point = points[number]
            for other in point.earlier:
                step = points[other].step
                if point.step.certain or step is point.step or other in point.after_one:
                    tails[other] = max(tails[other], tails[number] + least[number])
        loads: dict[str, list[tuple[int, int, Any]]] = {}
        for task, row in self.modes.items():
            for mode, literal in zip(points[task].modes, row, strict=True):
                for resource in mode.resources:
                    loads.setdefault(resource, []).append(
                        (task, self.past.length(task, mode), literal)
                    )
        for rows in loads.values():
            busy = self.model.new_bool_var("")
            self.model.add_max_equality(busy, [literal for *_, literal in rows])
            rest = min(self.heads[t] for t, *_ in rows) + min(tails[t] for t, *_ in rows)
            self.model.add(
                weighted((x, length) for _, length, x in rows)[0] + rest * busy <= self.makespan
            )
        given = (n for n, point in enumerate(points) if point.step.certain)
        self.model.add(self.makespan >= max(self.heads[n] + least[n] for n in given))


class Times(Choices):
    """The whole problem."""

    def __init__(self, network: Network, past: Past, deadline: Deadline) -> None:
        super().__init__(network, past, deadline)
        model, points = self.model, network.points
        self.starts = [model.new_int_var(0, self.horizon, "") for _ in points]
        self.ends = list(self.starts)
        self._intervals: dict[str, list[Any]] = {}
        self._overlaps: list[tuple[Any, Cost]] | None = None
        for task in self.modes:
            deadline.check()
            self._place(task)
        for number, point in enumerate(points):
            deadline.check()
            there = self._both(number, number)
            for other in point.earlier:
                when = there if other in point.after else self._both(other, number)
                model.add(self.starts[number] >= self.ends[other]).only_enforce_if(when)
            if (limit := past.deadline(network, number)) is not None:
                model.add(self.ends[number] <= min(limit, self.horizon)).only_enforce_if(there)
        for intervals in self._intervals.values():
            model.add_no_overlap(intervals)
        for root in network.roots:
            model.add(self.ends[root.end] <= self.makespan)

    def synergy(self) -> tuple[Any, int]:
        """The sum over overlapping pairs, scaled by 10 to the power that comes with it."""
        model, starts, ends = self.model, self.starts, self.ends
        if self._overlaps is None:
            self._overlaps = []
            for one, i, two, j, value in self.network.synergy:
                if not all(
                    self.past.length(t, self.network.points[t].modes[m])
                    for t, m in [(one, i), (two, j)]
                ):
                    continue
                overlap, there = model.new_bool_var(""), [self.modes[one][i], self.modes[two][j]]
                self._overlaps.append((overlap, value))
                if value > 0:
                    first, second = model.new_bool_var(""), model.new_bool_var("")
                    model.add(ends[one] <= starts[two]).only_enforce_if(first)
                    model.add(ends[two] <= starts[one]).only_enforce_if(second)
                    model.add_bool_or([first, second, overlap, *(~literal for literal in there)])
                else:
                    model.add_bool_and(there).only_enforce_if(overlap)
                    model.add(starts[one] < ends[two]).only_enforce_if(overlap)
                    model.add(starts[two] < ends[one]).only_enforce_if(overlap)
        return weighted(self._overlaps)

    def solution(self, solver: Any) -> Solution:
        picks = self.picks(solver)
        there = [n for n, point in enumerate(self.network.points) if point.step in picks.steps]
        starts, ends = (
            {n: solver.value(row[n]) for n in there} for row in (self.starts, self.ends)
        )
        return Solution(picks, starts, ends)

    def hint(self, solution: Solution | None) -> None:
        self.model.clear_hints()
        if solution is None:
            return
        picks = solution.picks
        hints = [(used, step in picks.steps) for step, used in self.used.items()]
        for task, row in self.modes.items():
            hints += [(x, picks.modes.get(task) == index) for index, x in enumerate(row)]
        values = [
            *hints,
            *((start, solution.starts.get(n, 0)) for n, start in enumerate(self.starts)),
        ]
        for variable, value in {
            variable.index: (variable, value) for variable, value in values
        }.values():
            self.model.add_hint(variable, value)

    def _place(self, task: int) -> None:
        model, modes, start = self.model, self.network.points[task].modes, self.starts[task]
        lengths = [self.past.length(task, mode) for mode in modes]
        if len(set(lengths)) > 1:
            length = model.new_int_var_from_domain(cp_model.Domain.from_values(lengths), "")
            for literal, own in zip(self.modes[task], lengths, strict=True):
                model.add(length == own).only_enforce_if(literal)
            self.ends[task] = start + length
        else:
            self.ends[task] = start + sum(lengths[:1])
        if task in self.past.begun:
            model.add(start == 0)
        for mode, literal, own in zip(modes, self.modes[task], lengths, strict=True):
            if own:
                interval = model.new_optional_fixed_size_interval_var(start, own, literal, "")
                self._occupy(mode.resources, interval)
            if then := self.network.held_by(task, mode):
                ways = self.network.points[then].modes
                if any(m.terms.kinds or m.terms.areas for m in ways):  # it may have to wait
                    gap = model.new_int_var(0, self.horizon, "")
                    wait = model.new_optional_interval_var(
                        start + own, gap, self.starts[then], literal, ""
                    )
                    self._occupy(mode.terms.work.team, wait)
                else:
                    model.add(self.starts[then] == start + own).only_enforce_if(literal)

    def _occupy(self, resources: Iterable[str], interval: Any) -> None:
        for resource in resources:
            self._intervals.setdefault(resource, []).append(interval)


def weighted(terms: Iterable[tuple[Any, Cost]]) -> tuple[Any, int]:
    """A sum with whole weights, and the power of 10 by which they were scaled."""
    rows = [(variable, weight) for variable, weight in terms if weight]
    digits = max((places(weight) for _, weight in rows), default=0)
    weights = [scaled(weight, digits) for _, weight in rows]
    if sum(map(abs, weights)) >= MAX_OBJECTIVE:
        raise LimitError(
            "the costs or synergies have too many digits to be scheduled", "round them"
        )
    return cp_model.LinearExpr.weighted_sum([variable for variable, _ in rows], weights), digits
