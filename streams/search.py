"""Planning with streams, after Garrett, Lozano-Pérez and Kaelbling (2020).

The lazy algorithm plans as if streams succeeded, and then calls those that the plan needs. The
incremental one calls all, level by level, and plans on what is certain. Streams with fluents can
only be called for a plan, in both. Levels rise while there is no plan, so each stream that can give
more is asked again in the end.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from and_or.base.result import Status
from and_or.graph.result import Result
from and_or.lifted import Atom, Plan, Problem
from and_or.lifted.conditions import bound
from and_or.lifted.model import universe_of
from and_or.lifted.plan import PlanFault
from and_or.lifted.validation import carried_out
from and_or.planners import solve_with
from and_or.search.run import solve_for

from .assumptions import Assumptions
from .binding import Binder
from .knowledge import CertifiedFacts
from .optimistic_facts import OptimisticFacts, StreamCall
from .support import Support

ALGORITHMS = ("lazy", "incremental")
#: The lazy algorithm also calls what has been due for so many levels, since a plan may need several
#: samples where it has only one placeholder.
LAG = 6
#: Seconds of work for one discrete search, at first. They double whenever they run out.
PATIENCE = 5.0
#: For a cheap plan, the first search has all placeholders up to this level.
DEPTH = 6


class StreamSearch:
    """`veto` sees each plan, and may name a sample that is of no use after all.

    In a graph, one placeholder does for any number of samples, since no step needs two to differ.
    """

    def __init__(
        self,
        knowledge: CertifiedFacts,
        algorithm: str,
        planner: str,
        optimal: bool,
        veto: Callable[[Plan], str | None] = lambda _: None,
        is_graph: bool = False,
    ) -> None:
        self.knowledge, self._planner, self._optimal, self._veto = knowledge, planner, optimal, veto
        self._assumptions, self._lazy = Assumptions(knowledge.setting), algorithm == "lazy"
        streams = knowledge.setting.streams
        self._rules = {stream.name for stream in streams if not stream.sampler}
        self._hopeful = {s.name for s in streams if self._lazy or s.fluents or not s.sampler}
        self._relevant = set() if self._lazy else set(knowledge.setting.named)
        self._level, self._patience, self._is_graph = 0, PATIENCE, is_graph
        #: Whether to look for a plan without the objects that none has cared about.
        self._focused = False
        #: Whether the next level keeps the failures that more samples might undo.
        self._is_firm = True
        self._local: list[Atom] = []
        #: What the discrete planner said, if it failed.
        self.notes: tuple[str, ...] = ()

    def run(self) -> Plan | Status:
        """Raises `TimeoutError`."""
        while self._optimal and self._level < DEPTH and self._optimistic().cut:
            self._level += 1
        hopeless = None
        while True:
            optimistic = self._optimistic() if self._lazy else self._sampled()
            problem = optimistic.problem()
            state = problem.init, self.knowledge.exact
            found = None if state == hopeless else self._solve(problem, self._optimal)
            if found and found.plan:
                hopeless = None
                if plan := self._realise(optimistic, problem, found.plan):
                    return plan
            elif found and found.status not in (Status.UNSOLVABLE, Status.GAVE_UP, Status.TIMEOUT):
                self.notes = found.notes
                return found.status
            elif optimistic.narrowed:
                self._focused = False
            elif found and found.status is Status.TIMEOUT:
                self._patience *= 2
                self._widen(optimistic)
            else:
                proved = not found or found.status is Status.UNSOLVABLE
                hopeless = state if proved else None
                if (proved and self._is_stuck()) or not self._widen(optimistic):
                    if found and not proved:
                        doubt = "the discrete planner found no plan, which is no proof"
                        self.notes = doubt, *found.notes
                    instances = self.knowledge.instances.values()
                    sampled = any(i.stream.varies or i.undecided for i in instances)
                    return Status.UNSOLVABLE if proved and not sampled else Status.GAVE_UP

    def certain(self) -> Problem:
        """The problem with all that is certified; and, of one state, what the plan needs."""
        knowledge = self.knowledge
        problem = knowledge.setting.with_facts([*knowledge.facts, *self._local])
        known = universe_of(problem).types.keys()
        values = {term: cost for term, cost in knowledge.costs.items() if known >= {*term.args}}
        return replace(problem, values=values)

    def _optimistic(self, hopeful: Collection[str] | None = None) -> OptimisticFacts:
        hopeful = self._hopeful if hopeful is None else hopeful
        return OptimisticFacts(
            self.knowledge, self._assumptions, self._level, self._relevant, hopeful, self._focused
        )

    def _sampled(self) -> OptimisticFacts:
        """Once all calls up to the level are made, and all tests."""
        knowledge = self.knowledge
        while (certain := self._optimistic(self._rules)).due:
            self._draw(certain.due)
        for test in self._assumptions.tests.values():
            for inputs in certain.inputs(test):
                if not (instance := knowledge.instance(test, inputs)).exhausted:
                    knowledge.draw(instance, 0)
        return self._optimistic()

    def _draw(self, calls: Iterable[StreamCall]) -> None:
        for call in calls:
            self.knowledge.draw(self.knowledge.instance(call.stream, call.inputs), call.level)
            self.knowledge.put_off(call.stream, call.inputs)

    def _solve(self, problem: Problem, optimal: bool) -> Result[Plan]:
        left = self.knowledge.deadline.left
        if self._planner == "native":
            found = solve_for(problem, self._patience, optimal=optimal, timeout=left)
        else:
            timeout = min(self._patience, left)
            found = solve_with(problem, self._planner, optimal=optimal, timeout=timeout)
        if found.plan is None:
            self.knowledge.deadline.check()
        return found

    def _is_stuck(self) -> bool:
        """Whether claims leave a graph no plan, even if each stream that is not spent succeeds."""
        knowledge = self.knowledge
        if not (self._is_graph and knowledge.claims.have_clashed):
            return False
        if any(failure.is_guess or not failure.spent for failure in knowledge.failed.values()):
            return False
        if not all(knowledge.claims.suspects.values()):
            return False
        every = [stream.name for stream in knowledge.setting.streams]
        for level in range(self._level, self._level + DEPTH):
            hoped = OptimisticFacts(
                knowledge, self._assumptions, level, self._relevant, every, False
            )
            if not hoped.cut:
                return self._solve(hoped.problem(), False).status is Status.UNSOLVABLE
        return False

    def _widen(self, optimistic: OptimisticFacts) -> bool:
        """There is no plan at this level. False if there will be none at any other."""
        knowledge = self.knowledge
        due = [c for c in optimistic.due if not optimistic.cut or c.level + LAG <= self._level]
        self._draw(due)
        failed, self._level = knowledge.failed, self._level + 1
        # What samplers have blamed is dear to learn again, so the guesses go first.
        kept = {k: f for k, f in failed.items() if f.spent or (self._is_firm and not f.is_guess)}
        exact = any(failure.is_guess for failure in kept.values())
        retry = not all(f.spent for f in failed.values()) or exact > knowledge.exact
        suspects = knowledge.claims.suspects
        retry |= not all(suspects.values())
        knowledge.claims.suspects = {pair: spent for pair, spent in suspects.items() if spent}
        self._is_firm = not (self._is_firm and failed)
        knowledge.failed, knowledge.exact = kept, exact
        return bool(optimistic.cut or due or retry)

    def _realise(self, optimistic: OptimisticFacts, problem: Problem, plan: Plan) -> Plan | None:
        support = Support(self._assumptions, optimistic, problem, plan)
        self._relevant.update(*(call.inputs for call in support.calls if call.outputs))
        self._focused = True
        if any(call.shared for call in support.calls):
            return None
        binder = Binder(self.knowledge, support.calls, support.actions)
        if not binder.run():
            if binder.blamed - self._relevant:  # the next plan may have to move bystanders
                self._relevant |= binder.blamed
                self._focused = False
            return None
        names = binder.names
        made = [replace(d, task=bound(d.task, names), args=None) for d in support.decompositions]
        plan = Plan(tuple(bound(call, names) for call in support.actions), plan.roots, tuple(made))
        # Growing the facts applies the rules to the samples, and `costs` the functions.
        self._optimistic(self._rules).costs()
        self._local = list(binder.local_facts())
        try:
            plan = carried_out(self.certain(), plan)
        except PlanFault:  # two placeholders got one value, or a sample brought a fact that harms
            binder.draw_more()
        else:
            if (useless := self._veto(plan)) is None:
                return plan
            self.knowledge.forget(useless)
        self._local = []
        return None
