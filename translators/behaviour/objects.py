"""The objects that the actions of a tree name: those of the plan, and others for its alternatives.

Work in different arms of a fallback is never in one plan, so it may have the same objects. Each
job has one binding that fits all the others, and *spare* ones, which several jobs may contend for.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from and_or.base.costs import Cost, total
from and_or.cells.binding import Binding, BindingRule, Scope, bound_parts, parts_of
from and_or.graph.actions import Action, Team, Variable
from and_or.graph.plan import Assignment

from .layout import TreeLayout, TreeSlot
from .routes import TreeTask

#: A job has at most this many bindings, unless it must follow a named variable.
_MOST = 16


class JobBinding(NamedTuple):
    binding: Binding
    is_spare: bool


@dataclass(eq=False, slots=True)
class TreeCopy:
    """One mention of a graph."""

    layout: TreeLayout
    part: str
    #: The slot of each arc that it lies within, from the top.
    within: "tuple[Spot, ...]"
    is_planned: bool
    inner: "dict[TreeTask, TreeCopy]" = field(default_factory=dict)
    #: For the actions of an arc by its `own` slot, and of a node by `before`. The best is first.
    bindings: dict[TreeSlot, list[JobBinding]] = field(default_factory=dict)


class Spot(NamedTuple):
    copy: TreeCopy
    slot: TreeSlot


class TreeJob(NamedTuple):
    """The actions of an arc or of a node."""

    spot: Spot
    actions: tuple[Action, ...]
    #: Jobs of one copy and one owner share their named variables.
    owner: str


class _Use(NamedTuple):
    job: TreeJob
    variable: Variable
    name: str


class _Given(NamedTuple):
    """What earlier jobs may have given to a named variable."""

    names: list[str]
    #: Whether one of them is sure to have been done.
    is_settled: bool


class ObjectChooser:
    """The jobs of the plan are to be recorded first; the others chosen in the order of the tree.

    Then each gets its spares, in that order too.
    """

    def __init__(self, rule: BindingRule) -> None:
        self.rule = rule
        self._of_object: dict[str, list[_Use]] = {}
        self._of_copy: dict[TreeCopy, list[_Use]] = {}
        #: How many jobs have an object, be it only as a spare.
        self._offers = Counter[str]()
        #: The objects that named variables may get, each with a job that may give it.
        self._given: dict[tuple[TreeCopy, str, Variable], dict[TreeJob, list[str]]] = {}
        self._kinds = {name: kind for kind, names in enumerate(rule.classes) for name in names}

    def record(self, job: TreeJob, done: Sequence[Assignment]) -> None:
        binding = self.rule.in_hand(job.actions, job.spot.copy.part)
        free = self.rule.to_bind(job.actions)
        for action, work in zip(job.actions, done, strict=True):
            for arg, text in zip(action.args, work.args, strict=True):
                new = [v for v in parts_of(arg) if v in free and v not in binding]
                wanted = [v for v in dict.fromkeys(new) if isinstance(v, Variable)]
                likely = ([n for n in self.rule.candidates(v) if n in text] for v in wanted)
                tries = (binding | dict(zip(wanted, n, strict=True)) for n in product(*likely))
                binding = next(one for one in tries if "-".join(bound_parts(arg, one)) == text)
        self._keep(job, binding)

    def choose(self, job: TreeJob) -> None:
        """A named variable keeps its object where it can. Next, the cost decides."""
        in_hand = self.rule.in_hand(job.actions, job.spot.copy.part)
        free = self.rule.to_bind(job.actions)
        own = self._of_copy.get(job.spot.copy, [])
        had = {(use.variable, use.name) for use in own if self._is_named(use.variable)}
        best: tuple[tuple[int, Cost], Binding] | None = None
        for names in product(*(self._choices(job, v, own, len(free) + 1) for v in free)):
            binding = in_hand | dict(zip(free, names, strict=True))
            if len(set(binding.values())) < len(binding):
                continue
            if (cost := self._price(job, binding)) is not None:
                rank = -len(had.intersection(binding.items())), cost
                best = (rank, binding) if best is None or rank < best[0] else best
        if best is None:
            job.spot.copy.bindings[job.spot.slot] = []
        else:
            self._keep(job, best[1])

    def add_spares(self, job: TreeJob) -> None:
        """So that each team which some free objects allow is there, with one more object to try."""
        choices = job.spot.copy.bindings[job.spot.slot]
        in_hand = self.rule.in_hand(job.actions, job.spot.copy.part)
        free = self.rule.to_bind(job.actions)
        given = {v: self._given_before(job, v) for v in free if self._is_named(v)}
        priced = []
        for names in product(*(self._spares(job, v, given.get(v), len(free) + 1) for v in free)):
            binding = in_hand | dict(zip(free, names, strict=True))
            cost = self._price(job, binding) if len(set(binding.values())) == len(binding) else None
            if cost is not None and all(binding != choice.binding for choice in choices):
                priced.append((cost, binding))
        kept = [(choice.binding, self._teams(job, choice.binding)) for choice in choices]
        followed = [v for v, before in given.items() if before and before.names]
        for _, binding in sorted(priced, key=lambda pair: pair[0]):
            teams = self._teams(job, binding)
            # Once a variable has its object, only bindings that agree with it are of use.
            peers = [(b, t) for b, t in kept if all(b[v] == binding[v] for v in followed)]
            able = [other for other, allowed in peers if teams <= allowed]
            tried = [({other[v] for other in able}, binding[v]) for v in free]
            is_new = not able or any(len(had) < 2 and name not in had for had, name in tried)
            if not peers or (is_new and len(kept) < _MOST):
                kept.append((binding, teams))
                choices.append(JobBinding(binding, True))
                self._offers.update(binding[v] for v in free)
        for variable in given:
            key = job.spot.copy, job.owner, variable
            self._given.setdefault(key, {})[job] = [binding[variable] for binding, _ in kept]

    def _given_before(self, job: TreeJob, variable: Variable) -> _Given:
        earlier = self._given.get((job.spot.copy, job.owner, variable), {})
        jobs = [other for other in earlier if not _parting(other, job)]
        names = dict.fromkeys(name for other in jobs for name in earlier[other])
        return _Given(list(names), any(_stands_with(other, job) for other in jobs))

    def _spares(
        self, job: TreeJob, variable: Variable, given: _Given | None, most: int
    ) -> Iterator[str]:
        """The objects that it has come first, and then those that the fewest other jobs have."""
        own = [choice.binding[variable] for choice in job.spot.copy.bindings[job.spot.slot]]
        had = dict.fromkeys([*own, *(given.names if given else ())])
        yield from had
        if given and given.is_settled:
            return
        uses = self._of_copy.get(job.spot.copy, []) if given else []
        same = [use.job for use in uses if self._is_same(use, job, variable)]
        later = [other for other in same if _stands_with(other, job)]
        counts = Counter[int | None]()
        for name in sorted(self.rule.candidates(variable), key=self._offers.__getitem__):
            if name in had or counts[kind := self._kinds.get(name)] >= most:
                continue
            if any(_stands_with(use.job, job) for use in self._clashes(job, variable, name)):
                continue
            counts[kind] += 1
            if all(self._price(other, {variable: name}) is not None for other in later):
                yield name

    def _teams(self, job: TreeJob, binding: Binding) -> set[tuple[int, Team]]:
        return {
            (place, option.team)
            for place, action in enumerate(job.actions)
            for option in action.options
            if self.rule.allows(action, option.team, binding)
        }

    def _choices(
        self, job: TreeJob, variable: Variable, own: list[_Use], most: int
    ) -> Iterator[str]:
        """Those of the work that it replaces come first. Of others, a few of each kind will do."""
        same = [use for use in own if self._is_same(use, job, variable)]
        fixed = [use.name for use in same if _parting(use.job, job) is None]
        near = [use.name for use in own if _parting(use.job, job)]
        candidates = self.rule.candidates(variable)
        liked = dict.fromkeys([*(use.name for use in same), *near])
        counts: dict[int | None, int] = {}
        for name in dict.fromkeys([*(n for n in liked if n in candidates), *candidates]):
            kind = self._kinds.get(name)
            if any(name != other for other in fixed) or counts.get(kind, 0) >= most + len(same):
                continue
            if all(_parting(use.job, job) for use in self._clashes(job, variable, name)):
                counts[kind] = counts.get(kind, 0) + 1
                yield name

    def _clashes(self, job: TreeJob, variable: Variable, name: str) -> Iterator[_Use]:
        """The uses that no plan has together with this one."""
        for use in self._of_object.get(name, ()):
            is_held = _are_neighbours(use.job, job) and (
                self._is_named(variable) or self._is_named(use.variable)
            )
            if (is_held or self.rule.is_exclusive(name)) and not self._is_same(use, job, variable):
                yield use

    def _is_named(self, variable: Variable) -> bool:
        return self.rule.scope(variable) is Scope.COPY

    def _is_same(self, use: _Use, job: TreeJob, variable: Variable) -> bool:
        is_alike = use.variable == variable and self._is_named(variable)
        return is_alike and _are_neighbours(use.job, job)

    def _price(self, job: TreeJob, binding: Binding) -> Cost | None:
        prices = [
            [option.cost for option in a.options if self.rule.allows(a, option.team, binding)]
            for a in job.actions
        ]
        return total(*map(min, prices)) if all(prices) else None

    def _keep(self, job: TreeJob, binding: Binding) -> None:
        job.spot.copy.bindings[job.spot.slot] = [JobBinding(binding, False)]
        for variable in self.rule.to_bind(job.actions):
            use = _Use(job, variable, binding[variable])
            self._offers[use.name] += 1
            self._of_object.setdefault(use.name, []).append(use)
            self._of_copy.setdefault(job.spot.copy, []).append(use)


def _are_neighbours(one: TreeJob, two: TreeJob) -> bool:
    return one.spot.copy is two.spot.copy and one.owner == two.owner


def are_apart(one: TreeJob, two: TreeJob) -> bool:
    """Whether one is only tried if the other has failed."""
    return _parting(one, two) == one.spot or _parting(two, one) == two.spot


def _stands_with(other: TreeJob, job: TreeJob) -> bool:
    """Whether `other` is in the rest of the plan that is followed when `job` is tried."""
    if other is job or _parting(other, job):
        return False
    return next(_detours(other), None) in (None, *_detours(job))


def _detours(job: TreeJob) -> Iterator[Spot]:
    """The alternatives that it lies within, the innermost first."""
    for copy, start in reversed((*job.spot.copy.within, job.spot)):
        slot = None if start.task.is_planned else start
        while slot:
            if slot is copy.layout.slots[slot.task].other:
                yield Spot(copy, slot)
            slot = slot.outer


def _parting(earlier: TreeJob, later: TreeJob) -> Spot | None:
    """The arc whose work has `earlier`, if `later` lies in an alternative to it."""
    ways = ((*job.spot.copy.within, job.spot) for job in (earlier, later))
    for one, two in zip(*ways, strict=False):
        if one.slot is not two.slot:
            fork = one.copy.layout.parting(one.slot, two.slot)
            return fork and Spot(one.copy, one.copy.layout.slots[fork].own)
    return None
