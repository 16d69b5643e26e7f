"""Where a search over sequences of happenings may have passed a plan by.

Any plan is such a sequence, in the order of its times, and the network asks no more of it than the
plan must meet. The exceptions are named here, and a search that met one has proved nothing.
"""

from collections.abc import Iterable, Mapping

from ...lifted.conditions import TRUE, Atom, literals
from ...lifted.model import Effect, Update
from ..ground.masks import passes
from .snaps import SnapKind, fixed_duration
from .space import Prefix, TimedSpace

OVERLAP = "an action can overlap itself more often than was tried"
TOGETHER = "happenings at one and the same time might keep an invariant that each breaks alone"
TIMELESS = "an action might take no time at all"
ROUNDED = "some durations were rounded"
CONDITIONAL = "conditional effects were kept apart whether or not they take place"
FLOWING = "continuous effects and chosen durations were not searched in full"
NOT_LINEAR = "the metric rewards a longer plan, or is not linear in the makespan"
Literal = tuple[Atom, bool]


class Doubts:
    def __init__(self, space: TimedSpace) -> None:
        self._space, task = space, space.task
        actions = task.model.durative_actions
        self._actions = {step: actions[task.snaps[step].action.call] for step in task.running}
        effects = [effect for snap in task.snaps for effect in snap.action.effects]
        self._done = {(effect.atom, effect.add) for effect in effects}
        parts: list[Effect | Update] = [*effects]
        parts += (update for snap in task.snaps for update in snap.action.updates)
        self._is_conditional = any(part.condition != TRUE for part in parts)
        kept = {step: set(literals(action.over_all)) for step, action in self._actions.items()}
        gives = {s: {(e.atom, e.add) for e in a.start_effects} for s, a in self._actions.items()}
        harms = {s: {(e.atom, not e.add) for e in a.end_effects} for s, a in self._actions.items()}
        #: The starts that may need each other for their invariants, and the ends likewise.
        self._mutual = _circular(gives, kept) | {step + 1 for step in _circular(harms, kept)}

    def about_all(self, is_timed: bool) -> str | None:
        """`is_timed` says whether the result rests on the times, and not only on the order."""
        if is_timed and self._space.has_rounded:
            return ROUNDED
        if is_timed and self._is_conditional:
            return CONDITIONAL
        return TIMELESS if is_timed and self._space.has_stretched else None

    def is_needless(self, prefix: Prefix, step: int) -> bool:
        """Whether it starts a second copy, which can only repeat what the first does for good."""
        if not prefix.bits & self._space.task.running.get(step, 0):
            return False
        action = self._actions[step]
        return (
            self._space.task.is_steady[step]
            and fixed_duration(action) is not None
            and not (action.start_updates or action.end_updates or action.rates)
            and all(
                effect.condition == TRUE and (effect.atom, not effect.add) not in self._done
                for effect in action.start_effects + action.end_effects
            )
        )

    def about(self, prefix: Prefix, step: int) -> str | None:
        """For a step whose test passes, but which the space refuses."""
        space, task = self._space, self._space.task
        made = task.ground.successor(task.operators[step], prefix.bits, prefix.values)
        if made is None:
            return None
        running = [anchor.step for anchor in prefix.network.anchors]
        if task.kinds[step] is SnapKind.END:
            running.remove(step - 1)
        elif task.kinds[step] is SnapKind.START:
            running.append(step)
            space.limits(step, (prefix.bits, prefix.values))  # it notes one that may take no time
        broken = [start for start in running if not passes(task.invariants[start], made[0])]
        if not broken:
            return OVERLAP if running.count(step) > space.most_copies(step) else None
        return self.about_invariants(step, broken)

    def about_invariants(self, step: int, broken: list[int]) -> str | None:
        """Whether something at the step's own time might excuse those of these running actions."""
        task = self._space.task
        if step in broken and step in self._space.timeless:
            return TIMELESS
        if step in self._mutual or (task.kinds[step] is SnapKind.END and step - 1 in broken):
            return TOGETHER
        return TOGETHER if any(task.use(start).entangled for start in broken) else None


def _circular(acts: Mapping[int, set[Literal]], kept: Mapping[int, set[Literal]]) -> set[int]:
    """At least all steps on a circle of those that act on what another one keeps."""
    left = set(acts)

    def owners(sets: Mapping[int, set[Literal]]) -> dict[Literal, set[int]]:
        found: dict[Literal, set[int]] = {}
        for step in left:
            for literal in sets[step]:
                found.setdefault(literal, set()).add(step)
        return found

    def has_other(step: int, own: Iterable[Literal], others: dict[Literal, set[int]]) -> bool:
        return any(other != step for literal in own for other in others.get(literal, ()))

    while True:
        actors, keepers = owners(acts), owners(kept)
        core = {s for s in left if has_other(s, acts[s], keepers) and has_other(s, kept[s], actors)}
        if core == left:
            return core
        left = core
