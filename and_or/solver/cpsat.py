"""The hard cases of ``consume`` and ``reuse`` as 0-1 programs, solved by CP-SAT."""

from collections import Counter
from collections.abc import Callable, Container, Iterable
from typing import Any, NamedTuple

from ..base.deadline import Deadline
from ..base.digraphs import components
from ..graph.tables import LEAF
from .indexed_graph import UNSOLVABLE, Choice, IndexedGraph, Outcome

#: Objectives stay below this, where CP-SAT's floating-point reports of them are exact.
MAX_OBJECTIVE = 2**50
#: The effort for a first plan, in CP-SAT's deterministic seconds.
LOCAL_SEARCH_WORK = 0.3


def improve(
    indexed: IndexedGraph,
    best: Outcome,
    deadline: Deadline,
    shareable: Container[int] = (),
    work: float | None = None,
) -> Outcome:
    """Go on from `best` to a proof, or to a limit. Only `shareable` nodes feed two arcs."""
    try:
        program = GraphProgram(indexed, shareable, deadline)
    except TimeoutError:
        return best
    if best.choice is None and (choice := program.any_solution()):
        best = best.merged(Outcome(0, choice, indexed.cost_once(choice)))
    return _optimum(program, best, work)


def through(
    indexed: IndexedGraph, nodes: Iterable[int], arcs: Iterable[int], shareable: Container[int]
) -> int | None:
    """The least cost of a solution that has one of these nodes or arcs."""
    program = GraphProgram(indexed, shareable, Deadline())
    program.forbid_strays()
    wanted = [*map(program.nodes.get, nodes), *map(program.arcs.get, arcs)]
    program.model.add_bool_or([var for var in wanted if var is not None])
    return _optimum(program, Outcome(0)).cost


def _optimum(program: "GraphProgram", best: Outcome, work: float | None = None) -> Outcome:
    def attempt(objective: Any) -> tuple[int | None, bool]:
        nonlocal best
        bound, choice, proved = program.minimize(objective, best.choice, work)
        if choice:
            best = best.merged(Outcome(0, choice, program.indexed.cost_once(choice)))
        return bound, proved and not best.proved

    bound = least_sum(program.model, program.costs(), attempt)
    return UNSOLVABLE if bound is None else best.merged(Outcome(bound))


def least_sum(
    model: Any, terms: list[tuple[Any, int]], attempt: Callable[[Any], tuple[int | None, bool]]
) -> int | None:
    """A bound on a weighted sum, which is its minimum if every attempt ends in a proof.

    An `attempt` minimises an objective, and gives its bound and whether to go on. Costs too long
    for 64 bits are settled from their leading digits down: the leading part of the optimum exceeds
    the least such part by less than the number of terms.
    """
    paid = 0
    while True:
        total = sum(weight for _, weight in terms)
        unit = 1 << (total * len(terms) // MAX_OBJECTIVE).bit_length()
        leading = weighted([(var, weight // unit) for var, weight in terms])
        bound, go_on = attempt(leading)
        if bound is None:
            return None
        paid += bound * unit
        if unit == 1 or not go_on:
            return paid
        excess = model.new_int_var(0, len(terms), "")
        model.add(leading == bound + excess)
        terms = [(excess, unit), *((var, weight % unit) for var, weight in terms if weight % unit)]


def fewest_conflicts(indexed: IndexedGraph, start: Choice, deadline: Deadline) -> Choice:
    """The choice that needs the fewest nodes more than once, as far as time allows."""
    try:
        program = GraphProgram(indexed, range(len(indexed.arcs_of)), deadline)
    except TimeoutError:
        return start
    flags = []
    for users in program.users.values():
        if len(users) > 1:
            flags.append((program.model.new_bool_var(""), 1))
            uses = weighted([(program.arcs[arc], 1) for arc in users])
            program.model.add(uses <= 1).only_enforce_if(~flags[-1][0])
    return program.minimize(weighted(flags), start)[1] or start


class GraphProgram:
    """A variable for each node that is used and for each arc that is chosen."""

    def __init__(
        self,
        indexed: IndexedGraph,
        shareable: Container[int],
        deadline: Deadline,
        model: Any = None,
        active: Any = None,
    ) -> None:
        """As part of a larger `model`, it is solved only if the literal `active` holds."""
        self.indexed, self.deadline = indexed, deadline
        self.deadline.check()
        from ortools.sat.python import cp_model

        self.api: Any = cp_model
        self.model = self.api.CpModel() if model is None else model
        self.groups = groups = components(indexed.root, indexed.arcs_of, indexed.children)
        self.nodes = {node: self.model.new_bool_var("") for group in groups for node in group}
        self.arcs: dict[int, Any] = {}
        self.users: dict[int, list[int]] = {node: [] for node in self.nodes}
        self.model.add(self.nodes[indexed.root] == (1 if active is None else active))
        for node in self.nodes:
            self._choose_one_arc(node)
        for node in self.nodes:
            deadline.check()
            (self._feed_any_arcs if node in shareable else self._feed_one_arc)(node)
        for group in groups:
            if len(group) > 1 and any(node in shareable for node in group):
                self._forbid_cycles(group)

    def forbid_strays(self) -> None:
        """Rule out nodes that do not lead to the root. Only a forced solution would have any."""
        for node, used in self.nodes.items():
            if node != self.indexed.root:
                self.model.add_bool_or([~used, *(self.arcs[arc] for arc in self.users[node])])
        for group in self.groups:
            if len(group) > 1:
                self._forbid_cycles(group)

    def _choose_one_arc(self, node: int) -> None:
        self.deadline.check()
        arcs = self.indexed.arcs_of[node]
        if arcs is None:
            return
        arcs = [arc for arc in arcs if node not in self.indexed.children[arc]]
        for arc in arcs:
            self.arcs[arc] = self.model.new_bool_var("")
            for child in self.indexed.children[arc]:
                self.users[child].append(arc)
        self.model.add_exactly_one([~self.nodes[node], *(self.arcs[arc] for arc in arcs)])

    def _feed_one_arc(self, node: int) -> None:
        """If each of its nodes has one consumer, and the root none, no solution enters a cycle."""
        uses = weighted([(self.arcs[a], times) for a, times in Counter(self.users[node]).items()])
        self.model.add(uses == (0 if node == self.indexed.root else self.nodes[node]))

    def _feed_any_arcs(self, node: int) -> None:
        """Arcs of one parent exclude each other, so one row serves them all: a tighter LP."""
        by_parent: dict[int, list[Any]] = {}
        for arc in dict.fromkeys(self.users[node]):
            by_parent.setdefault(self.indexed.parents[arc], []).append(self.arcs[arc])
        for chosen in by_parent.values():
            self.model.add_at_most_one([~self.nodes[node], *chosen])

    def _forbid_cycles(self, group: list[int]) -> None:
        height = {node: self.model.new_int_var(0, len(group) - 1, "") for node in group}
        for node in group:
            self.deadline.check()
            for arc in self.users[node]:
                if (parent := self.indexed.parents[arc]) in height:
                    self.model.add(height[parent] > height[node]).only_enforce_if(self.arcs[arc])

    def costs(self) -> list[tuple[Any, int]]:
        nodes = [(used, self.indexed.node_costs[node]) for node, used in self.nodes.items()]
        return nodes + [(used, self.indexed.arc_costs[arc]) for arc, used in self.arcs.items()]

    def any_solution(self) -> Choice | None:
        """Local search finds a first plan far sooner than a search that is out to prove one."""
        solver = new_solver(self.deadline.left, LOCAL_SEARCH_WORK)
        solver.parameters.use_ls_only = True
        found = solve_interruptibly(solver, self.model) in (self.api.OPTIMAL, self.api.FEASIBLE)
        return self.choice(solver) if found else None

    def minimize(
        self, objective: Any, hint: Choice | None, work: float | None = None
    ) -> tuple[int | None, Choice | None, bool]:
        """The bound (None if there is no solution), the best choice, and whether they meet."""
        self.model.clear_hints()
        if hint:
            for arc, chosen in self.arcs.items():
                self.model.add_hint(chosen, hint.get(self.indexed.parents[arc]) == arc)
            for node, used in self.nodes.items():
                self.model.add_hint(used, node in hint)
        bound, solver, proved = minimize(self.model, objective, self.deadline, work)
        return bound, solver and self.choice(solver), proved

    def choice(self, solver: Any) -> Choice | None:
        picks = dict.fromkeys(self.nodes, LEAF)
        picks |= {self.indexed.parents[a]: a for a, var in self.arcs.items() if solver.value(var)}
        return self.indexed.follow(picks)


class Minimum(NamedTuple):
    #: None if there is no solution.
    bound: int | None
    #: It has the best solution; None if none was found.
    solver: Any
    proved: bool


def minimize(model: Any, objective: Any, deadline: Deadline, work: float | None = None) -> Minimum:
    from ortools.sat.python import cp_model

    if deadline.passed:
        return Minimum(0, None, False)
    model.minimize(objective)
    solver = new_solver(deadline.left, work)
    # These programs are proved by their LP, so it gets every row from the start, and is kept
    # quick by having cuts at the root only.
    solver.parameters.linearization_level = 2
    solver.parameters.add_lp_constraints_lazily = False
    solver.parameters.root_lp_iterations = 100_000
    solver.parameters.only_add_cuts_at_level_zero = True
    status = solve_interruptibly(solver, model)
    if status == cp_model.INFEASIBLE:
        return Minimum(None, None, True)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model, which is a bug: {model.validate()}")
    bound = max(0, round(solver.best_objective_bound))
    return Minimum(
        bound, None if status == cp_model.UNKNOWN else solver, status == cp_model.OPTIMAL
    )


def weighted(terms: list[tuple[Any, int]]) -> Any:
    from ortools.sat.python.cp_model import LinearExpr

    return LinearExpr.weighted_sum([var for var, _ in terms], [weight for _, weight in terms])


def new_solver(seconds: float, work: float | None = None, workers: int = 1) -> Any:
    """With one worker, and `work` in CP-SAT's own units of effort, every run gives the same."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.catch_sigint_signal = False
    solver.parameters.num_workers = workers
    if work:
        solver.parameters.max_deterministic_time = work
    return solver


def solve_interruptibly(solver: Any, model: Any) -> Any:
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
