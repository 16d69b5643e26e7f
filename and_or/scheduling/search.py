"""The search for short schedules.

Steps and teams that balance the load are put in order by list scheduling. That often meets the
bound from the loads, which proves it. If not, CP-SAT goes on from there with the whole problem.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from typing import TypeVar

from ..costs import Cost, scaled, total
from ..deadline import Deadline
from .greedy import ListScheduler
from .network import Network
from .programs import Choices, Times, weighted
from .solution import Past, Picks, Solution, own_cost, tightened

P = TypeVar("P", bound=Choices)

#: CP-SAT's effort for the loads alone, and for a cheaper schedule among the shortest.
BALANCING_WORK, THRIFT_WORK = 2.0, 1.0
#: List scheduling places about this many points in all, in at most this many passes.
GREEDY_POINTS, GREEDY_PASSES = 30_000, 40


@dataclass(frozen=True, slots=True)
class Found:
    solution: Solution | None
    #: On the makespan; None if there is no schedule.
    bound: int | None
    #: Whether no schedule as short has less synergy.
    least_synergy: bool = True

    @property
    def proved(self) -> bool:
        return self.bound == (self.solution.makespan if self.solution else None)


class Search:
    def __init__(self, network: Network, deadline: Deadline, past: Past | None = None) -> None:
        self.network, self.deadline, self.past = network, deadline, past or Past()
        #: With an effort, each call of CP-SAT stops there, and gives the same on every run.
        self.effort: float | None = None
        #: Hears of each better schedule, with the bound so far.
        self.report: Callable[[Solution, int], object] = lambda *_: None
        self._ruled_out: list[Picks] = []

    def best(self, share: float = 1.0) -> Found:
        """The least makespan, then synergy, then cost, in a `share` of the time that is left."""
        clock = Deadline(self.deadline.left * share)
        found = self._start(clock)
        costly = self._has_costs_to_choose()
        if found.bound is None or (found.proved and not (self.network.synergy or costly)):
            return found
        try:
            program = self._program(Times, clock)
        except TimeoutError:
            return Found(found.solution, found.bound, not self.network.synergy)
        if not found.proved:
            part = 0.5 if self.network.synergy else 0.9 if costly else 1
            found = self._shortest(program, found, clock.left * part)
        if found.solution is None:
            return found
        solution, least = found.solution, True
        program.model.add(program.makespan <= solution.makespan)
        if self.network.synergy:
            solution, least = self._calmest(program, solution, clock.left * (0.9 if costly else 1))
        if costly:
            program.hint(solution)
            solver, *_ = program.solve(program.cost(), clock.left, THRIFT_WORK)
            if solver and program.picks(solver).cost(self.network) < solution.picks.cost(
                self.network
            ):
                solution = self._solution(program, solver)
        return Found(solution, found.bound, least)

    def ranked(self, count: int) -> Iterator[Found]:
        """Each differs from those before it in an arc or a team."""
        for left in range(count, 0, -1):
            found = self.best(1 / left)
            yield found
            if found.solution is None:
                return
            self._ruled_out.append(found.solution.picks)

    def front(self) -> tuple[Found, list[Solution], bool]:
        """The best schedule; each longer one that has less synergy; and whether that is proved."""
        first = self.best(1 / 4)
        if first.solution is None or not self.network.synergy:
            return first, list(filter(None, [first.solution])), first.proved
        points, proved, bound = (
            [first.solution],
            first.proved and first.least_synergy,
            first.bound or 0,
        )
        while not self.deadline.passed:
            try:
                program = self._program(Times, self.deadline)
            except TimeoutError:
                break
            synergy, digits = program.synergy()
            program.model.add(synergy < scaled(points[-1].synergy(self.network), digits))
            found = self._shortest(program, Found(None, bound), self.deadline.left / 4)
            if found.bound is None:
                return first, _undominated(self.network, points), proved
            if found.solution:
                program.model.add(program.makespan <= found.solution.makespan)
                solution, least = self._calmest(program, found.solution, self.deadline.left / 4)
                points.append(solution)
                proved, bound = proved and found.proved and least, found.bound
        return first, _undominated(self.network, points), False

    def any(self, random: Random) -> Solution | None:
        """Random steps, teams and order. How much goes to people is itself drawn evenly."""
        program, people = (
            self._program(Choices, self.deadline),
            set(self.network.rules.cell._people),
        )
        share = random.random()
        terms = [(used, random.randrange(3)) for used in program.used.values()]
        for task, row in program.modes.items():
            for mode, literal in zip(self.network.points[task].modes, row, strict=True):
                manual = not people.isdisjoint(mode.terms.work.team)
                terms.append((literal, round(1000 * (random.random() if manual else share))))
        solver, *_ = program.solve(weighted(terms)[0], self.deadline.left, BALANCING_WORK)
        lister = solver and ListScheduler(self.network, program.picks(solver), self.past)
        return lister.run(random, noise=1, any_team=False) if lister else None

    def _program(self, kind: type[P], clock: Deadline) -> P:
        program = kind(self.network, self.past, clock)
        for picks in self._ruled_out:
            program.rule_out(picks)
        return program

    def _start(self, clock: Deadline) -> Found:
        try:
            program = self._program(Choices, clock)
        except TimeoutError:
            return Found(None, 0)
        solver, bound, _ = program.solve(program.makespan, clock.left, BALANCING_WORK)
        if solver is None:
            return Found(None, bound and 0)
        lister, random = ListScheduler(self.network, program.picks(solver), self.past), Random(0)
        tried: list[tuple[int, Cost, int, Solution]] = []
        for number in range(max(2, min(GREEDY_PASSES, GREEDY_POINTS // len(self.network.points)))):
            noise = 0 if number < 2 else random.random() ** 4
            if solution := lister.run(random, noise, any_team=number % 2 > len(self._ruled_out)):
                tried.append((solution.makespan, solution.synergy(self.network), number, solution))
            if clock.passed or (tried and min(tried)[:2] <= (bound or 0, 0)):
                break
        best = min(tried)[3] if tried else None
        if best:
            self.report(best, bound or 0)
        return Found(best, bound)

    def _shortest(self, program: Times, found: Found, seconds: float) -> Found:
        program.model.add(program.makespan >= (found.bound or 0))
        if found.solution:
            program.model.add(program.makespan <= found.solution.makespan)
        program.hint(found.solution)
        solver, bound, _ = program.solve(program.makespan, seconds, self.effort)
        if bound is None:
            return Found(None, None)
        bound, solution = max(bound, found.bound or 0), found.solution
        if solver and (solution is None or solver.objective_value < solution.makespan):
            solution = self._solution(program, solver)
            self.report(solution, bound)
        return Found(solution, bound)

    def _calmest(self, program: Times, solution: Solution, seconds: float) -> tuple[Solution, bool]:
        synergy, digits = program.synergy()
        if solution.synergy(self.network) == total(
            *(min(0, row[4]) for row in self.network.synergy)
        ):
            program.model.add(synergy <= scaled(solution.synergy(self.network), digits))
            return solution, True
        program.hint(solution)
        solver, _, proved = program.solve(synergy, seconds, self.effort)
        other = self._solution(program, solver) if solver else solution
        best = min(solution, other, key=lambda one: one.synergy(self.network))
        program.model.add(synergy <= scaled(best.synergy(self.network), digits))
        return best, proved

    def _solution(self, program: Times, solver: object) -> Solution:
        return tightened(self.network, program.solution(solver), self.past)

    def _has_costs_to_choose(self) -> bool:
        points = self.network.points
        unsure = (step for step in self.network.steps if not step.certain)
        return any(len({mode.terms.cost for mode in point.modes}) > 1 for point in points) or any(
            own_cost(step) or any(m.terms.cost for t in step.tasks for m in points[t].modes)
            for step in unsure
        )


def _undominated(network: Network, points: list[Solution]) -> list[Solution]:
    kept: list[tuple[Cost, Solution]] = []
    for point in sorted(points, key=lambda point: (point.makespan, point.synergy(network))):
        if not kept or point.synergy(network) < kept[-1][0]:
            kept.append((point.synergy(network), point))
    return [point for _, point in kept]
