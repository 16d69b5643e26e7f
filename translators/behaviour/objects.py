"""The objects that the actions of a tree name: those of the plan, and others for its alternatives.

Work in different arms of a fallback is never in one plan, so it may have the same objects.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from and_or.base.costs import Cost, total
from and_or.cells.binding import Binding, BindingRule, Scope, bound_parts, parts_of
from and_or.graph.actions import Action, Variable
from and_or.graph.plan import Assignment

from .layout import TreeLayout, TreeSlot
from .routes import TreeTask


@dataclass(eq=False, slots=True)
class TreeCopy:
    """One mention of a graph."""

    layout: TreeLayout
    part: str
    #: The slot of each arc that it lies within, from the top.
    within: "tuple[Spot, ...]"
    is_planned: bool
    inner: "dict[TreeTask, TreeCopy]" = field(default_factory=dict)
    #: For the actions of an arc by its `own` slot, and of a node by `before`. None if none fits.
    bindings: dict[TreeSlot, Binding | None] = field(default_factory=dict)
    #: For a task, those that have used up its objects if they were finished.
    rivals: dict[TreeTask, list[TreeTask]] = field(default_factory=dict)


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


class ObjectChooser:
    """The jobs of the plan are to be recorded first; the others chosen in the order of the tree."""

    def __init__(self, rule: BindingRule) -> None:
        self.rule = rule
        self._of_object: dict[str, list[_Use]] = {}
        self._of_copy: dict[TreeCopy, list[_Use]] = {}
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
            job.spot.copy.bindings[job.spot.slot] = None
        else:
            self._keep(job, best[1])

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
        job.spot.copy.bindings[job.spot.slot] = binding
        new = [
            _Use(job, variable, binding[variable]) for variable in self.rule.to_bind(job.actions)
        ]
        for _, variable, name in new:
            for use in self._clashes(job, variable, name) if self.rule.is_exclusive(name) else ():
                if found := _parting(use.job, job):
                    copy, fork, earlier, later = found
                    if earlier is not fork:
                        copy.rivals.setdefault(later, []).append(earlier)
        for use in new:
            self._of_object.setdefault(use.name, []).append(use)
            self._of_copy.setdefault(job.spot.copy, []).append(use)


def _are_neighbours(one: TreeJob, two: TreeJob) -> bool:
    return one.spot.copy is two.spot.copy and one.owner == two.owner


class _Parting(NamedTuple):
    copy: TreeCopy
    fork: TreeTask
    earlier: TreeTask
    later: TreeTask


def _parting(earlier: TreeJob, later: TreeJob) -> _Parting | None:
    """Where `later` lies in an alternative to the work that has `earlier`."""
    ways = ((*job.spot.copy.within, job.spot) for job in (earlier, later))
    for one, two in zip(*ways, strict=False):
        if one.slot is not two.slot:
            fork = one.copy.layout.parting(one.slot, two.slot)
            return fork and _Parting(one.copy, fork, one.slot.task, two.slot.task)
    return None
