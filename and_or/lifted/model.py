"""The lifted problem: a first-order AND/OR graph with a world state.

A task is a node with parameters and a method is an arc. Classical PDDL is the case without them.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from heapq import heappop, heappush

from ..base import digraphs
from ..base.costs import Cost, places
from ..base.errors import InputError
from .conditions import TRUE, Atom, Condition, Parameter, comparisons
from .expressions import Expression, Origin
from .universe import Universe

Parameters = tuple[Parameter, ...]


@dataclass(frozen=True, slots=True)
class Effect:
    """For all `parameters` for which `condition` held, `atom` is added or deleted.

    An atom that an action both deletes and adds is true afterwards.
    """

    atom: Atom
    add: bool = True
    condition: Condition = TRUE
    parameters: Parameters = ()


UPDATES = ("assign", "increase", "decrease", "scale-up", "scale-down")


@dataclass(frozen=True, slots=True)
class Update:
    """A numeric effect: for all `parameters` for which `condition` held, `function` changes.

    `operator` is ``assign``, ``increase``, ``decrease``, ``scale-up`` or ``scale-down``. `value` is
    worked out in the state before the action.
    """

    operator: str
    function: Atom
    value: Expression
    condition: Condition = TRUE
    parameters: Parameters = ()
    origin: Origin | None = field(default=None, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class Action:
    """An action schema, as PDDL's ``:action``."""

    parameters: Parameters = ()
    precondition: Condition = TRUE
    effects: tuple[Effect, ...] = ()
    #: Numbers and functions, to be added up. Where a function has no value, it is not applicable.
    cost: tuple[Cost | Atom, ...] = ()
    updates: tuple[Update, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class DurativeAction:
    """PDDL 2.1's ``:durative-action``. Its conditions and values may have ``?duration``."""

    parameters: Parameters = ()
    #: Comparisons with ``?duration`` on the left, which must hold as it starts.
    duration: Condition
    #: What must hold as it starts, strictly between its start and its end, and as it ends.
    at_start: Condition = TRUE
    over_all: Condition = TRUE
    at_end: Condition = TRUE
    #: The condition of an effect or an update is judged when that is due.
    start_effects: tuple[Effect, ...] = ()
    end_effects: tuple[Effect, ...] = ()
    start_updates: tuple[Update, ...] = ()
    end_updates: tuple[Update, ...] = ()
    #: Continuous effects: an ``increase`` or a ``decrease`` by `value` in each unit of time.
    rates: tuple[Update, ...] = ()
    origin: Origin | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class TimedEffect:
    """A timed initial literal or fluent: at `time`, whatever the plan does, `atom` gets `value`."""

    time: Cost
    atom: Atom
    #: True or False for a fact, a number for a function.
    value: bool | Cost = True


@dataclass(frozen=True, slots=True)
class Objective:
    """A ``:metric``, worked out at the end of the plan."""

    expression: Expression
    maximize: bool = False
    origin: Origin | None = field(default=None, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class Rule:
    """The derived `predicate` holds of those `parameters` for which `body` does."""

    predicate: str
    parameters: Parameters
    body: Condition


@dataclass(frozen=True)
class TaskNetwork:
    """Tasks and actions that must all be done. `order` has (earlier, later) pairs of positions."""

    tasks: tuple[Atom, ...] = ()
    order: frozenset[tuple[int, int]] = frozenset()
    #: A condition on the variables alone: equalities and types.
    constraints: Condition = TRUE

    @staticmethod
    def ordered(*tasks: Atom, constraints: Condition = TRUE) -> "TaskNetwork":
        """The tasks one after another."""
        return TaskNetwork(tasks, frozenset((i - 1, i) for i in range(1, len(tasks))), constraints)

    @cached_property
    def _earlier(self) -> list[list[int]]:
        earlier: list[list[int]] = [[] for _ in self.tasks]
        for first, second in sorted(self.order):
            earlier[second].append(first)
        return earlier

    @cached_property
    def _later(self) -> list[list[int]]:
        return list(digraphs.successors(dict(enumerate(self._earlier))).values())

    @cached_property
    def sequence(self) -> tuple[int, ...]:
        """The positions in an order in which they may be done; as written, where that is one."""
        waiting = list(map(len, self._earlier))
        ready, done = [i for i, count in enumerate(waiting) if not count], []
        while ready:
            done.append(heappop(ready))
            for later in self._later[done[-1]]:
                waiting[later] -= 1
                if not waiting[later]:
                    heappush(ready, later)
        if len(done) < len(self.tasks):
            raise InputError("the ordering has a cycle", "remove one of its constraints")
        return tuple(done)

    @cached_property
    def is_total(self) -> bool:
        return self.order.issuperset(zip(self.sequence, self.sequence[1:], strict=False))


def predecessors(network: TaskNetwork) -> list[list[int]]:
    """For each position, those that `order` puts directly before it."""
    return network._earlier


def successors(network: TaskNetwork) -> list[list[int]]:
    return network._later


@dataclass(frozen=True, slots=True)
class Method:
    """One way to do `task`. The precondition must hold at some point before its first action."""

    parameters: Parameters
    task: Atom
    network: TaskNetwork = TaskNetwork()
    precondition: Condition = TRUE


@dataclass(frozen=True, kw_only=True)
class Domain:
    """Everything by its name, as it was spelled where it was declared."""

    name: str
    #: The parents of each type. The type ``object`` is above all and is not listed.
    types: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: The types of each constant.
    constants: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    predicates: Mapping[str, Parameters] = field(default_factory=dict)
    functions: Mapping[str, Parameters] = field(default_factory=dict)
    rules: tuple[Rule, ...] = ()
    actions: Mapping[str, Action] = field(default_factory=dict)
    tasks: Mapping[str, Parameters] = field(default_factory=dict)
    methods: Mapping[str, Method] = field(default_factory=dict)
    durative_actions: Mapping[str, DurativeAction] = field(default_factory=dict)

    def __repr__(self) -> str:
        actions = len(self.actions) + len(self.durative_actions)
        return f"<Domain {self.name!r}: {actions} actions, {len(self.methods)} methods>"

    @cached_property
    def _methods_of(self) -> dict[str, dict[str, Method]]:
        found: dict[str, dict[str, Method]] = {task: {} for task in self.tasks}
        for name, method in self.methods.items():
            found[method.task.name][name] = method
        return found

    @cached_property
    def _fluents(self) -> frozenset[str]:
        effects = [action.effects for action in self.actions.values()]
        effects += (a.start_effects + a.end_effects for a in self.durative_actions.values())
        changed = (effect.atom.name for some in effects for effect in some)
        return frozenset([*changed, *(rule.predicate for rule in self.rules)])


def methods_of(domain: Domain) -> dict[str, dict[str, Method]]:
    """For each task, its methods by name."""
    return domain._methods_of


def fluents_of(domain: Domain) -> frozenset[str]:
    """The predicates that effects change or rules derive. The others only timed effects can."""
    return domain._fluents


def signature_of(domain: Domain, task: str) -> Parameters:
    return domain.tasks[task] if task in domain.tasks else domain.actions[task].parameters


def cost_functions(domain: Domain) -> set[str]:
    """The functions that some action's cost has. Any other has no bearing on plans."""
    terms = (term for action in domain.actions.values() for term in action.cost)
    return {term.name for term in terms if isinstance(term, Atom)}


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A domain with objects, an initial state, and a goal or an initial task network or both."""

    name: str
    domain: Domain
    #: The types of each object, apart from what the domain's constants say.
    objects: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    init: frozenset[Atom] = frozenset()
    #: The initial values of the domain's functions. One that is not listed has none.
    values: Mapping[Atom, Cost] = field(default_factory=dict)
    goal: Condition = TRUE
    #: The initial network and its variables. Without one the problem is classical.
    network: TaskNetwork | None = None
    parameters: Parameters = ()
    #: Whether the actions' costs count. If not, each action costs 1.
    metric: bool = False
    #: Any other metric than that. Without either, a temporal plan costs its makespan.
    objective: Objective | None = None
    timed: tuple[TimedEffect, ...] = ()

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {kind_of(self)}, in the domain {self.domain.name!r}>"

    @cached_property
    def _universe(self) -> Universe:
        return Universe(self.domain.types, self.domain.constants, self.objects)

    @cached_property
    def _is_numeric(self) -> bool:
        if self.objective or any(updates_of(self.domain)):
            return True
        return any(any(comparisons(c)) for c in conditions_of(self) if c is not TRUE)

    @cached_property
    def _top(self) -> Method:
        return Method(self.parameters, Atom(""), self.network or TaskNetwork())


def universe_of(problem: Problem) -> Universe:
    return problem._universe


def is_temporal(problem: Problem) -> bool:
    """Whether its plans have times."""
    return bool(problem.domain.durative_actions or problem.timed)


def is_numeric(problem: Problem) -> bool:
    """Whether it has numbers beyond the costs and the durations of its actions."""
    return problem._is_numeric


def has_time_or_numbers(problem: Problem) -> bool:
    return is_temporal(problem) or is_numeric(problem)


def kind_of(problem: Problem) -> str:
    if problem.network is not None:
        return "hierarchical"
    return "temporal" if is_temporal(problem) else "numeric" if is_numeric(problem) else "classical"


def updates_of(domain: Domain) -> Iterator[Update]:
    for action in domain.actions.values():
        yield from action.updates
    for durative in domain.durative_actions.values():
        yield from (*durative.start_updates, *durative.end_updates, *durative.rates)


def conditions_of(problem: Problem) -> Iterator[Condition]:
    """All that speak of the state, apart from durations."""
    domain = problem.domain
    yield problem.goal
    yield from (rule.body for rule in domain.rules)
    yield from (method.precondition for method in domain.methods.values())
    for action in domain.actions.values():
        yield action.precondition
        yield from (effect.condition for effect in action.effects)
    for durative in domain.durative_actions.values():
        yield from (durative.at_start, durative.over_all, durative.at_end)
        yield from (effect.condition for effect in durative.start_effects + durative.end_effects)
    yield from (update.condition for update in updates_of(domain))


def top_method(problem: Problem) -> Method:
    """The initial network, as the method of a task without a name."""
    return problem._top


def cost_digits(problem: Problem) -> int:
    """The most decimal places that a cost has."""
    if not problem.metric:
        return 0
    terms = (term for action in problem.domain.actions.values() for term in action.cost)
    fixed = (term for term in terms if not isinstance(term, Atom))
    costs = cost_functions(problem.domain)
    values = (value for atom, value in problem.values.items() if atom.name in costs)
    return max(map(places, [*values, *fixed]), default=0)
