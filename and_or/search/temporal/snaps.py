"""Durative actions and timed effects as instant operators: in halves, or compressed into one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from itertools import groupby

from ...grounding.arithmetic import Number, compared, constant_of, exact, linear
from ...grounding.instances import GroundAction
from ...grounding.numeric import GroundModel
from ...lifted.conditions import (
    FALSE,
    TRUE,
    Atom,
    Comparison,
    Condition,
    all_of,
    comparisons,
    conjuncts,
    literals,
)
from ...lifted.expressions import DURATION, Expression, Operation
from ...lifted.model import DurativeAction, Effect, Update
from ..numeric.metric import spelled_out
from .compression import ADDITIVE, compressed, functions_of, lasting, reads_duration

#: The most durations that are tried for an action that may choose one.
_CHOICES = 6
#: The work of compressing an action.
_COMPRESSING = 40_000


class SnapKind(IntEnum):
    INSTANT = 0
    WHOLE = 1
    START = 2
    END = 3
    TIMED = 4


@dataclass(frozen=True, slots=True)
class Snap:
    """An end stands right after its start."""

    kind: SnapKind
    action: GroundAction
    #: For a whole action or a start: comparisons with ``?duration`` on the left.
    duration: Condition = TRUE
    #: For a start: what must hold from then on.
    invariant: Condition = TRUE
    #: For a timed effect.
    time: Number = 0
    #: For a start or an end: whether it may have to come at one time with others of its kind.
    is_joint: bool = False
    #: If values that flow are left out: the action with them, and which of its cases this is.
    original: GroundAction | None = None
    case: int = 0


def ripe(call: Atom, case: int = 0) -> Atom:
    """The fact that lets an action end."""
    return Atom("(ripe)", (str(case), call.name, *call.args))


def remembered(call: Atom) -> Atom:
    """The function that keeps a running action's duration, if that depends on the state."""
    return Atom("(duration)", (call.name, *call.args))


def fixed_duration(action: DurativeAction) -> Expression | None:
    given = (part for part in conjuncts(action.duration) if isinstance(part, Comparison))
    return next((part.right for part in given if part.operator == "="), None)


def is_flowing(action: DurativeAction) -> bool:
    """Whether values depend on the times that the plan chooses."""
    return bool(action.rates) or (fixed_duration(action) is None and reads_duration(action))


def duration_readers(model: GroundModel) -> set[str]:
    """The names of the only actions whose instances may read their durations."""
    actions = model.grounder.problem.domain.durative_actions
    return {name for name, action in actions.items() if reads_duration(action)}


def instants(model: GroundModel) -> list[Snap]:
    """With the timed effects. Those on one atom follow each other, and each owes the next."""
    snaps = [Snap(SnapKind.INSTANT, action) for action in model.actions]
    ordered = sorted(model.timed, key=lambda timed: (timed.atom, timed.time, timed.value))
    for atom, chain in groupby(ordered, lambda timed: timed.atom):
        for number, (time, value) in enumerate({t.time: t.value for t in chain}.items()):
            done = [Atom("(passed)", (str(n), atom.name, *atom.args)) for n in (number, number + 1)]
            effects = [Effect(done[1])]
            updates = () if isinstance(value, bool) else (Update("assign", atom, value),)
            if isinstance(value, bool):
                effects.append(Effect(atom, value))
            action = GroundAction(atom, done[0] if number else TRUE, tuple(effects), 0, updates)
            snaps.append(Snap(SnapKind.TIMED, action, time=exact(time)))
    return snaps


def halves(
    call: Atom, action: DurativeAction, joint: tuple[bool, bool] = (False, False), case: int = 0
) -> list[Snap]:
    """`joint` is for the start and for the end."""
    duration = fixed_duration(action) if reads_duration(action) else None
    first = GroundAction(call, action.at_start, action.start_effects, 0, action.start_updates)
    first = lasting(first, duration)
    if duration is not None and constant_of(duration) is None:
        kept = Update("assign", remembered(call), duration)
        first, duration = replace(first, updates=(*first.updates, kept)), remembered(call)
    invariant = lasting(GroundAction(call, action.over_all, (), 0), duration).precondition
    # The invariant holds right up to the end, unless there is no time between that and the start,
    # or another end of the same time has come first.
    lows = (constant_of(p.right) for p in comparisons(action.duration) if "<" not in p.operator)
    lasts = not joint[1] and any(low is not None and low > 0 for low in lows)
    needs = all_of([ripe(call, case), action.at_end, action.over_all if lasts else TRUE])
    last = lasting(GroundAction(call, needs, action.end_effects, 0, action.end_updates), duration)
    return [
        Snap(SnapKind.START, first, action.duration, invariant, is_joint=joint[0], case=case),
        Snap(SnapKind.END, last, is_joint=joint[1]),
    ]


class Compressor:
    """Splits only the actions that others may have to overlap. Some plans are lost that way."""

    def __init__(self, model: GroundModel) -> None:
        self._model = model
        rules = list(model.grounder.rules())
        bodies = [body for _, body in rules]
        self._derived = {fact.name for fact, _ in rules}
        self._ruling = {*(fact for b in bodies for fact, _ in literals(b)), *functions_of(bodies)}
        #: By literal and by function: up to two of the actions that need it.
        self._users: dict[tuple[Atom, bool] | Atom, set[Atom | None]] = {}
        #: By function: the values that it is compared with.
        self._levels: dict[Atom, dict[Number, None]] = {}
        self._note(None, [*bodies, model.goal], is_needed=False)
        self._note(None, bodies)
        for instant in model.actions:
            self._note(instant.call, [instant.precondition, *_conditions(instant.effects)])
        for call, action in model.durative_actions.items():
            whens = _conditions(action.start_effects + action.end_effects)
            self._note(call, [action.at_start, action.over_all, action.at_end, *whens])

    def _note(self, call: Atom | None, conditions: list[Condition], is_needed: bool = True) -> None:
        self._model.grounder.deadline.check()
        parts = [part for condition in conditions for part in conjuncts(condition)]
        keys: list[tuple[Atom, bool] | Atom] = [(p, True) for p in parts if isinstance(p, Atom)]
        others = [part for part in parts if not isinstance(part, Atom)]
        if others:
            keys += (*(key for part in others for key in literals(part)), *functions_of(others))
        for key in keys if is_needed else ():
            if len(users := self._users.setdefault(key, set())) < 2:
                users.add(call)
        for part in (part for other in others for part in comparisons(other)):
            terms = linear(Operation("-", (part.left, part.right)))
            if terms and len(terms.weights) == 1 and all(terms.weights.values()):
                ((function, weight),) = terms.weights.items()
                level = exact(Fraction(-terms.constant, weight))
                self._levels.setdefault(function, {})[level] = None

    def snaps(self) -> list[Snap]:
        found = instants(self._model)
        reading = duration_readers(self._model)
        for call, action in self._model.durative_actions.items():
            self._model.grounder.deadline.spend(_COMPRESSING)
            reads = call.name in reading and reads_duration(action)
            wholes = list(self._wholes(call, action, reads))
            if (reads and is_flowing(action)) or (wholes and not self._is_envelope(call, action)):
                found += wholes
                continue
            first, last = halves(call, action)
            # The relaxation should know that the invariant must hold before it can start.
            ahead = DurativeAction(
                duration=TRUE,
                over_all=first.invariant,
                start_effects=first.action.effects,
                start_updates=first.action.updates,
            )
            if needs := compressed(call, ahead, None, self._derived):
                both = all_of([first.action.precondition, needs.precondition])
                first = replace(first, action=replace(first.action, precondition=both))
            found += [first, last]
        return found

    def _wholes(self, call: Atom, action: DurativeAction, reads: bool) -> Iterator[Snap]:
        changed = [effect.atom for effect in action.start_effects]
        changed += (update.function for update in action.start_updates + action.rates)
        derived = () if self._ruling.isdisjoint(changed) else self._derived
        if not reads:
            choices: list[Expression | None] = [None]
        else:
            fixed = fixed_duration(action)
            choices = [fixed] if fixed is not None else [*self._durations(action)]
        for duration in choices:
            whole, limits = compressed(call, action, duration, derived), action.duration
            if whole and duration is not None and fixed_duration(action) is None:
                allowed = lasting(GroundAction(call, limits, (), 0), duration).precondition
                needs = all_of([whole.precondition, allowed, compared(">", duration, 0, True)])
                whole = replace(whole, precondition=needs)
                limits = Comparison("=", DURATION, duration)
            if whole and whole.precondition != FALSE:
                yield Snap(SnapKind.WHOLE, whole, limits)

    def _durations(self, action: DurativeAction) -> list[Expression]:
        """Those that take a function just to a value that it is compared with, and the limits."""
        speeds = [(update, constant_of(update.value)) for update in action.rates]
        for update in action.start_updates + action.end_updates:
            if update.operator in ADDITIVE and (terms := linear(update.value)):
                speeds.append((update, terms.weights.get(DURATION)))
        found: list[Expression] = []
        for update, speed in speeds:
            for level in self._levels.get(update.function, ()) if speed else ():
                assert speed
                gap = Operation("-", (spelled_out(level), update.function))
                found.append(_over(gap, speed if update.operator == "increase" else -speed))
        return [*found[-_CHOICES:], *(part.right for part in comparisons(action.duration))]

    def _is_envelope(self, call: Atom, action: DurativeAction) -> bool:
        """Whether its start gives others something that they cannot simply have after its end."""

        def is_wanted(key: tuple[Atom, bool] | Atom) -> bool:
            return any(user != call for user in self._users.get(key, ()))

        taken = {(effect.atom, not effect.add) for effect in action.end_effects}
        held = {*conjuncts(action.at_start), *conjuncts(action.over_all)}
        waits = not held.issuperset(conjuncts(action.at_end))
        for effect in action.start_effects:
            given = effect.atom, effect.add
            if (waits or given in taken) and is_wanted(given) and not _repeats(action, effect):
                return True
        undone = {(u.function, u.operator) for u in action.end_updates}
        return any(
            update.operator != "decrease"
            and is_wanted(update.function)
            and any(f == update.function and how != "increase" for f, how in undone)
            and update.function not in functions_of([action.at_start])
            for update in action.start_updates
        )


def _repeats(action: DurativeAction, effect: Effect) -> bool:
    """Whether the effect only repeats what had to hold already."""
    return effect.add and effect.atom in conjuncts(action.at_start)


def _conditions(effects: tuple[Effect, ...]) -> list[Condition]:
    return [effect.condition for effect in effects if effect.condition is not TRUE]


def _over(expression: Expression, number: Number) -> Expression:
    return Operation("/", (expression, spelled_out(number)))
