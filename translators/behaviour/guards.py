"""The flags by which a tree keeps the binding rule, once a failure has changed who has what."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from and_or.cells.binding import Binding, BindingRule, Scope
from and_or.graph.actions import Variable

from ..syntax.naming import claim_name, slug
from .model import BOUND, HAS
from .objects import TreeCopy, TreeJob, are_apart


class Guard(NamedTuple):
    """For a job with one binding."""

    off: tuple[str, ...] = ()
    #: Each flag is to be off unless the second is on: a named variable may have its object again.
    off_unless: tuple[tuple[str, str], ...] = ()
    raised: tuple[str, ...] = ()


class _ObjectHolder(NamedTuple):
    copy: TreeCopy
    owner: str
    variable: Variable


class Guards:
    """There are flags only for objects that two jobs may contend for."""

    def __init__(self, rule: BindingRule, jobs: Iterable[TreeJob]) -> None:
        self._rule = rule
        self._holders: dict[str, dict[_ObjectHolder, list[TreeJob]]] = {}
        self._objects: dict[_ObjectHolder, dict[str, list[TreeJob]]] = {}
        self._words: dict[tuple[object, ...], str] = {}
        self._taken: dict[TreeCopy | None, set[str]] = {}
        self._flags: dict[TreeCopy | None, set[str]] = {}
        uses = {
            (job, name, variable): None
            for job in jobs
            for choice in job.spot.copy.bindings[job.spot.slot]
            for variable, name in self._bound(choice.binding)
        }
        for job, name, variable in uses:
            holder = _ObjectHolder(job.spot.copy, job.owner, variable)
            own = self._objects.setdefault(holder, {}).setdefault(name, [])
            self._holders.setdefault(name, {})[holder] = own
            own.append(job)
        self._asked = {use: self._ask(*use) for use in uses}

    def flags(self, copy: TreeCopy | None) -> set[str]:
        """Those of a copy; or without one, those that all copies share."""
        return self._flags.get(copy, set())

    def of(self, job: TreeJob, binding: Binding) -> Guard:
        found = [self._asked[job, name, variable] for variable, name in self._bound(binding)]
        keys = (
            key
            for variable, name in self._bound(binding)
            for key in ((name,), (_ObjectHolder(job.spot.copy, job.owner, variable), name))
        )
        return Guard(
            tuple(flag for guard in found for flag in guard.off),
            tuple(pair for guard in found for pair in guard.off_unless),
            tuple(self._words[key] for key in keys if key in self._words),
        )

    def _bound(self, binding: Binding) -> Iterator[tuple[Variable, str]]:
        return ((v, name) for v, name in binding.items() if self._rule.scope(v) is not Scope.PART)

    def _ask(self, job: TreeJob, name: str, variable: Variable) -> Guard:
        own = _ObjectHolder(job.spot.copy, job.owner, variable)
        is_named = self._rule.scope(variable) is Scope.COPY

        def contend(jobs: list[TreeJob]) -> bool:
            return any(other is not job and not are_apart(other, job) for other in jobs)

        objects = self._objects[own].items() if is_named else ()
        off = [self._has(own, other) for other, jobs in objects if other != name and contend(jobs)]
        rivals = (pair for pair in self._holders[name].items() if not (is_named and pair[0] == own))
        if not self._rule.is_exclusive(name):
            off += (
                self._has(holder, name)
                for holder, jobs in rivals
                if holder[:2] == own[:2]
                and (is_named or self._rule.scope(holder.variable) is Scope.COPY)
                and contend(jobs)
            )
        elif any(contend(jobs) for _, jobs in rivals):
            bound = self._word((name,), BOUND + name, None)
            if is_named and contend(self._objects[own][name]):
                return Guard(tuple(off), ((bound, self._has(own, name)),))
            off.append(bound)
        return Guard(tuple(off))

    def _has(self, holder: _ObjectHolder, name: str) -> str:
        return self._word((holder, name), f"{HAS}{holder.variable.name}_{name}", holder.copy)

    def _word(self, key: tuple[object, ...], wish: str, copy: TreeCopy | None) -> str:
        if key not in self._words:
            prefix, _, rest = wish.partition("_")
            word = f"{prefix}_{slug(rest)}".replace("-", "_")
            self._words[key] = claim_name(word, self._taken.setdefault(copy, set()))
            self._flags.setdefault(copy, set()).add(self._words[key])
        return self._words[key]
