"""The hard cases of ``consume`` and ``reuse`` as 0-1 programs, solved by CP-SAT."""

from collections import Counter
from dataclasses import replace
from typing import Any

from ..components import components
from ..deadline import Deadline
from ..graph import Sharing
from ..tables import LEAF
from .level import UNSOLVABLE, Choice, Level, Outcome

#: Objectives stay below this, where CP-SAT's floating-point reports of them are exact.
MAX_OBJECTIVE = 2**50


def improve(level: Level, best: Outcome, deadline: Deadline) -> Outcome:
    """Go on from `best` to a proof, or to the deadline."""
    try:
        program = _Program(level, deadline)
    except TimeoutError:
        return best
    terms = [(used, level.node_costs[node]) for node, used in program.nodes.items()]
    terms += [(chosen, level.arc_costs[arc]) for arc, chosen in program.arcs.items()]
    paid = 0
    while True:
        # Costs too long for 64 bits are settled from their leading digits down. The leading part
        # of the optimum exceeds the least such part by less than the number of terms.
        total = sum(weight for _, weight in terms)
        unit = 1 << (total * len(terms) // MAX_OBJECTIVE).bit_length()
        leading = program.sum([(var, weight // unit) for var, weight in terms])
        bound, choice, proved = program.minimize(leading, best.choice)
        if bound is None:
            return UNSOLVABLE
        paid += bound * unit
        best = best.merged(Outcome(paid, choice, level.cost_once(choice) if choice else None))
        if best.proved or not proved:
            return best
        excess = program.model.new_int_var(0, len(terms), "")
        program.model.add(leading == bound + excess)
        terms = [(excess, unit), *((var, weight % unit) for var, weight in terms if weight % unit)]


def fewest_conflicts(level: Level, start: Choice, deadline: Deadline) -> Choice:
    """The choice that needs the fewest nodes more than once, as far as time allows."""
    try:
        program = _Program(replace(level, sharing=Sharing.REUSE), deadline)
    except TimeoutError:
        return start
    flags = []
    for users in program.users.values():
        if len(users) > 1:
            flags.append((program.model.new_bool_var(""), 1))
            uses = program.sum([(program.arcs[arc], 1) for arc in users])
            program.model.add(uses <= 1).only_enforce_if(~flags[-1][0])
    return program.minimize(program.sum(flags), start)[1] or start


class _Program:
    """A variable for each node that is used and for each arc that is chosen."""

    def __init__(self, level: Level, deadline: Deadline) -> None:
        self.level, self.deadline = level, deadline
        self._check_time()
        from ortools.sat.python import cp_model

        self.api: Any = cp_model
        self.model = self.api.CpModel()
        groups = components(level.root, level.arcs_of, level.children)
        self.nodes = {node: self.model.new_bool_var("") for group in groups for node in group}
        self.arcs: dict[int, Any] = {}
        self.users: dict[int, list[int]] = {node: [] for node in self.nodes}
        self.model.add(self.nodes[level.root] == 1)
        for node in self.nodes:
            self._choose_one_arc(node)
        if level.sharing is Sharing.CONSUME:
            self._feed_one_arc()
        else:
            self._need_children()
            for group in groups:
                self._forbid_cycles(group)

    def _check_time(self) -> None:
        if self.deadline.passed:
            raise TimeoutError

    def _choose_one_arc(self, node: int) -> None:
        self._check_time()
        arcs = self.level.arcs_of[node]
        if arcs is None:
            return
        arcs = [arc for arc in arcs if node not in self.level.children[arc]]
        for arc in arcs:
            self.arcs[arc] = self.model.new_bool_var("")
            for child in self.level.children[arc]:
                self.users[child].append(arc)
        self.model.add_exactly_one([~self.nodes[node], *(self.arcs[arc] for arc in arcs)])

    def _feed_one_arc(self) -> None:
        """With one consumer for each node and none for the root, no cycle hangs from the root."""
        for node, users in self.users.items():
            self._check_time()
            uses = self.sum([(self.arcs[arc], times) for arc, times in Counter(users).items()])
            self.model.add(uses == (0 if node == self.level.root else self.nodes[node]))

    def _need_children(self) -> None:
        """Arcs of one parent exclude each other, so one row serves them all: a tighter LP."""
        for node, users in self.users.items():
            self._check_time()
            by_parent: dict[int, list[Any]] = {}
            for arc in dict.fromkeys(users):
                by_parent.setdefault(self.level.parents[arc], []).append(self.arcs[arc])
            for chosen in by_parent.values():
                self.model.add_at_most_one([~self.nodes[node], *chosen])

    def _forbid_cycles(self, group: list[int]) -> None:
        if len(group) == 1:
            return
        height = {node: self.model.new_int_var(0, len(group) - 1, "") for node in group}
        for node in group:
            self._check_time()
            for arc in self.users[node]:
                if (parent := self.level.parents[arc]) in height:
                    self.model.add(height[parent] > height[node]).only_enforce_if(self.arcs[arc])

    def sum(self, terms: list[tuple[Any, int]]) -> Any:
        return self.api.LinearExpr.weighted_sum([v for v, _ in terms], [w for _, w in terms])

    def minimize(
        self, objective: Any, hint: Choice | None
    ) -> tuple[int | None, Choice | None, bool]:
        """The bound (None if there is no solution), the best choice, and whether they meet."""
        if self.deadline.passed:
            return 0, None, False
        self.model.minimize(objective)
        self.model.clear_hints()
        if hint:
            for arc, chosen in self.arcs.items():
                self.model.add_hint(chosen, hint.get(self.level.parents[arc]) == arc)
            for node, used in self.nodes.items():
                self.model.add_hint(used, node in hint)
        solver = self.api.CpSolver()
        solver.parameters.max_time_in_seconds = self.deadline.left
        solver.parameters.catch_sigint_signal = False
        # One worker gives the same plan on every run. These programs are proved by their LP, so
        # it gets every row from the start, and is kept quick by having cuts at the root only.
        solver.parameters.num_workers = 1
        solver.parameters.linearization_level = 2
        solver.parameters.add_lp_constraints_lazily = False
        solver.parameters.root_lp_iterations = 100_000
        solver.parameters.only_add_cuts_at_level_zero = True
        status = _solve_interruptibly(solver, self.model)
        if status == self.api.INFEASIBLE:
            return None, None, True
        if status == self.api.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model, which is a bug: {self.model.validate()}")
        bound = max(0, round(solver.best_objective_bound))
        if status == self.api.UNKNOWN:
            return bound, None, False
        picks = dict.fromkeys(self.nodes, LEAF)
        picks |= {self.level.parents[a]: a for a, var in self.arcs.items() if solver.value(var)}
        return bound, self.level.follow(picks), status == self.api.OPTIMAL


def _solve_interruptibly(solver: Any, model: Any) -> Any:
    """Search in a thread, so that Ctrl-C reaches Python and is not mistaken for a time-out."""
    from concurrent.futures import ThreadPoolExecutor, wait

    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(solver.solve, model)
        try:
            return search.result()
        finally:
            while not search.done():
                solver.stop_search()
                wait([search], 0.05)
