"""Where a search over sequences of happenings may have passed a plan by.

Any plan is such a sequence, in the order of its times, and the network asks no more of it than the
plan must meet. The exceptions are named here, and a search that met one has proved nothing.
"""

from ...lifted.conditions import TRUE
from ...lifted.model import Effect, Update
from ..numeric.problem import MOST_BITS
from .prefixes import Prefix
from .snaps import SnapKind, fixed_duration
from .space import TimedSpace
from .together import mutual_calls

OVERLAP = "an action can overlap itself more often than was tried"
TOGETHER = "happenings at one and the same time might keep an invariant that each breaks alone"
TIMELESS = "an action might take no time at all"
ROUNDED = "some durations were rounded"
CONDITIONAL = "conditional effects were kept apart whether or not they take place"
FLOWING = "continuous effects and chosen durations were not searched in full"
NOT_LINEAR = "the metric rewards a longer plan, or is not linear in the makespan"
CUT = f"some steps were left out, since they make numbers of over {MOST_BITS} bits or last too long"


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
        starts, ends = mutual_calls(task.model, with_numbers=False)
        calls = {step: task.snaps[step].action.call for step in task.running}
        #: The starts that may need each other for their invariants, and the ends likewise.
        self._mutual = {step for step, call in calls.items() if call in starts}
        self._mutual.update(step + 1 for step, call in calls.items() if call in ends)

    def about_all(self, is_timed: bool) -> str | None:
        """`is_timed` says whether the result rests on the times, and not only on the order."""
        if is_timed and self._space.has_rounded:
            return ROUNDED
        if is_timed and self._is_conditional:
            return CONDITIONAL
        return TIMELESS if is_timed and self._space.has_stretched else None

    def is_needless(self, prefix: Prefix, step: int) -> bool:
        """Whether it starts a second copy, which can only repeat what the first does for good."""
        if all(anchor.step != step for anchor in prefix.anchors):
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
        """For a step whose test passes, but which is refused or breaks an invariant."""
        space, task = self._space, self._space.task
        made = task.stepper.successor(step, prefix.bits, prefix.values)
        if made is None:
            return None
        running = [anchor.step for anchor in prefix.anchors]
        if task.kinds[step] is SnapKind.END:
            running.remove(step - 1)
        elif task.kinds[step] is SnapKind.START:
            running.append(step)
            space.limits(step, (prefix.bits, prefix.values))  # it notes one that may take no time
        broken = [start for start in running if not task.is_kept(start, made[0])]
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
