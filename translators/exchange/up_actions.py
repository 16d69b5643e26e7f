"""Read the instant and durative actions of Unified Planning, and its timed effects."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import unified_planning.model as up

from and_or.lifted.conditions import TRUE, Atom, Comparison, Condition, Forall, all_of
from and_or.lifted.expressions import DURATION
from and_or.lifted.model import Action, DurativeAction, Effect, TimedEffect, Update

from .bounds import NumberRange, within_bounds
from .decimals import constant, decimal, decimal_factor, meant
from .refusals import unsupported
from .up_expressions import Expressions, is_number


class ActionReader(Expressions):
    def __init__(self, problem: Any) -> None:
        super().__init__(problem)
        self.valued = {fluent.name for fluent in problem.fluents if fluent.type.is_user_type()}
        self.changing = {f.name for f in set(problem.fluents) - problem.get_static_fluents()}

    def ranges(self) -> dict[str, NumberRange]:
        found = {}
        for fluent in (fluent for fluent in self.problem.fluents if is_number(fluent)):
            sides, factor = (fluent.type.lower_bound, fluent.type.upper_bound), self.factor(fluent)
            if sides != (None, None):
                limits = (None if s is None else constant(meant(s) * factor) for s in sides)
                found[fluent.name] = NumberRange(*limits)
        return found

    def is_static(self, node: Any) -> bool:
        fluents = self.problem.environment.free_vars_extractor.get(node)
        return not any(part.fluent().name in self.changing for part in fluents)

    def happening(self, conditions: Iterable[Any], changes: Iterable[Any]) -> Action:
        """An instant action, or one end of a durative one; without its parameters."""
        effects: list[Effect] = []
        updates: list[Update] = []
        for change in changes:
            if is_number(change.fluent):
                updates.append(self.update(change))
            else:
                effects += self.effects(change)
        needs = [self.conjunction(conditions), *self.consistent(effects, self.valued)]
        needs += within_bounds(updates, self.ranges()) if updates else ()
        return Action((), all_of(needs), tuple(effects), (), tuple(updates))

    def action(self, action: Any) -> Action:
        if not isinstance(action, up.InstantaneousAction) or action.simulated_effect is not None:
            raise unsupported(f"the action {action.name!r} of the class {type(action).__name__}")
        parameters = self.enter(action.parameters)
        return replace(self.happening(action.preconditions, action.effects), parameters=parameters)

    def durative(self, action: Any) -> DurativeAction:
        parameters = self.enter(action.parameters)
        first, between, last = self._conditions(action)
        changes: dict[bool, list[Any]] = {False: [], True: []}
        for timing, effects in action.effects.items():
            if (is_end := _end_of(action, timing)) is None:
                raise _intermediate(action, f"an effect at {timing}")
            changes[is_end] += effects
        start, end = self.happening(first, changes[False]), self.happening(last, changes[True])
        rates: list[Update] = []
        for span, effects in action.continuous_effects.items():
            if (_end_of(action, span.lower), _end_of(action, span.upper)) != (False, True):
                raise _intermediate(action, f"a continuous effect over {span}")
            rates += map(self.update, effects)
        kept = all_of(self._in_range(rate) for rate in rates)
        return DurativeAction(
            parameters=parameters,
            duration=self._duration(action.duration),
            at_start=start.precondition,
            over_all=all_of([self.conjunction(between), kept]),
            at_end=end.precondition,
            start_effects=start.effects,
            end_effects=end.effects,
            start_updates=start.updates,
            end_updates=end.updates,
            rates=tuple(rates),
        )

    def _conditions(self, action: Any) -> tuple[list[Any], list[Any], list[Any]]:
        """Those at its start, over all, and at its end."""
        first: list[Any] = []
        between: list[Any] = []
        last: list[Any] = []
        for span, conditions in action.conditions.items():
            ends = _end_of(action, span.lower), _end_of(action, span.upper)
            if ends == (False, True):
                first += () if span.is_left_open() else conditions
                between += conditions
                last += () if span.is_right_open() else conditions
            elif ends in ((False, False), (True, True)):
                if not (span.is_left_open() or span.is_right_open()):
                    (last if ends[0] else first).extend(conditions)
            elif all(map(self.is_static, conditions)):  # then it does not matter when
                first += conditions
            else:
                raise _intermediate(action, f"a condition over {span}")
        return first, between, last

    def _in_range(self, rate: Update) -> Condition:
        if (limits := self.ranges().get(rate.function.name)) is None:
            return TRUE
        kept = limits.around(rate.function)
        return Forall(rate.parameters, kept) if rate.parameters else kept

    def _duration(self, span: Any) -> Condition:
        lower, upper = self.number(span.lower), self.number(span.upper)
        if lower == upper and not (span.is_left_open() or span.is_right_open()):
            return Comparison("=", DURATION, lower)
        least = Comparison(">" if span.is_left_open() else ">=", DURATION, lower)
        return all_of([least, Comparison("<" if span.is_right_open() else "<=", DURATION, upper)])

    def timed_effects(self) -> Iterator[TimedEffect]:
        for timing, effects in self.problem.timed_effects.items():
            time = decimal(time_of(timing))
            for effect in (one for each in effects for one in each.expand_effect(self.problem)):
                atom, value = self.atom(effect.fluent), effect.value
                if effect.is_conditional() or not effect.is_assignment() or not value.is_constant():
                    raise unsupported(f"TIMED_EFFECTS that depend on the state ({effect})")
                if value.is_object_exp():
                    for item in self.problem.objects(effect.fluent.type):
                        fact = Atom(atom.name, (*atom.args, item.name))
                        yield TimedEffect(time, fact, item == value.object())
                elif value.is_bool_constant():
                    yield TimedEffect(time, atom, value.is_true())
                else:
                    number = meant(value.constant_value()) * self.factor(atom)
                    yield TimedEffect(time, atom, decimal(number))


def time_of(timing: Any) -> Fraction:
    """Counted from the start of the plan."""
    time = meant(timing.delay)
    if not timing.is_from_start() or time < 0 or decimal_factor(time) != 1:
        raise unsupported(f"the time {timing}, not a decimal number from the start")
    return time


def _end_of(action: Any, timing: Any) -> bool | None:
    """Whether the time is the action's end and not its start. None if it is neither."""
    span = action.duration
    if timing.is_global():
        return None
    if not timing.delay:
        return bool(timing.is_from_end())
    if span.lower == span.upper and span.lower.is_constant():
        length = span.lower.constant_value()
        if timing.delay == (length if timing.is_from_start() else -length):
            return bool(timing.is_from_start())
    return None


def _intermediate(action: Any, what: str) -> Exception:
    return unsupported(f"INTERMEDIATE_CONDITIONS_AND_EFFECTS ({action.name!r} has {what})")
